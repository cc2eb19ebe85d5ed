"""The solver `exact`: the strongest proving method that fits the problem."""

from collections.abc import Callable

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.exact import Heuristic, cp_sat, many_doors, one_door, visit_labels
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof, consult, quick_bound
from dockd.solvers.exact.support import require_support
from dockd.solvers.generate.shapes import generate
from dockd.solvers.one_door import lua
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

Programme = Callable[[Numbered, Proof, Deadline], None]


def programme_for(numbered: Numbered) -> Programme | None:
    """The dynamic programme that suits the yard. Where one finishes, it is far quicker than CP-SAT."""
    if numbered.one_door and numbered.inbound_fcfs and numbered.outbound_fcfs:
        return lua.prove
    if visit_labels.fits(numbered):
        return one_door.prove
    return many_doors.prove if many_doors.fits(numbered) else None


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "exact")
    numbered = Numbered(problem)
    bound = quick_bound(numbered)
    if not bound:
        return Proof(listed_plan(numbered), 0).result()
    programme = programme_for(numbered)
    if programme is None:
        return cp_sat.solve(problem, deadline, seed, heuristic)
    proof = Proof(consult(heuristic, deadline, 0.2, most_s=len(problem.trucks) / 400), bound)
    if not proof.closed:
        programme(numbered, proof, deadline.share(0.85))
    if not proof.closed and not deadline.over():
        # Out of time, the rest buys a better plan. Out of memory, there may be time for CP-SAT as well.
        with_model = cp_sat.worth_building(numbered, deadline)
        proof.offer(consult(heuristic, deadline, 0.5 if with_model else 1))
        if with_model:
            cp_sat.prove(numbered, proof, deadline, seed)
    return proof.result()


def warm_up() -> None:
    """Load or compile every kernel."""
    numbered = Numbered(generate("single", trucks=8))
    one_door.warm_up(numbered)
    many_doors.prove(numbered, Proof(listed_plan(numbered), numbered.problem.total), Deadline(Budget()))
