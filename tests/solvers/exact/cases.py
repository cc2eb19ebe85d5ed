"""What the tests of the exact methods share."""

from functools import cache

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.check.replay import check
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof
from dockd.solvers.methods import METHODS
from tests.solvers.exact.brute_force import awkward, optimum

DOORS = (1, 1), (2, 1), (1, 2), (2, 2), (3, 1)


@cache
def solved(seed, doors=(1, 1), **fields):
    problem = awkward(seed, doors, **fields)
    return problem, optimum(problem)


def unlimited():
    return Deadline(Budget())


def run(name, problem, budget=None, seed=0):
    """The heuristic is a poor one, so that the method has to find the best plan itself."""
    plan = METHODS[name](problem, Deadline(budget or Budget()), seed, lambda _: listed_plan(Numbered(problem)))
    check(problem, plan)
    return plan


def proved(prove, problem, *arguments):
    """The optimum that a prover reaches with no help from the quick bound."""
    yard = Numbered(problem)
    proof = Proof(listed_plan(yard), problem.total + 1)
    prove(yard, proof, unlimited(), *arguments)
    check(problem, proof.plan)
    assert proof.bound == proof.direct
    return proof.direct
