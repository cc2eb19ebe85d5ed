"""The solver `cp-sat`: the stage model, hinted by the heuristic."""

import math

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic, sat
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof, consult, quick_bound
from dockd.solvers.exact.stage_model import StageModel
from dockd.solvers.exact.stages import stage_count
from dockd.solvers.exact.support import require_support
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

_MOST_CELLS = 100_000
_CELLS_PER_S = 4_000
"""A model larger than this for its budget would hardly be built and presolved in time."""


def worth_building(numbered: Numbered, deadline: Deadline) -> bool:
    per_stage = sum(map(len, numbered.lots)) + 3 * (len(numbered.inbound) + len(numbered.outbound))
    return stage_count(numbered) * per_stage <= min(_MOST_CELLS, _CELLS_PER_S * deadline.left_s)


def prove(numbered: Numbered, proof: Proof, deadline: Deadline, seed: int) -> None:
    """Close the proof, or narrow it until the deadline. An iteration is one conflict."""
    if proof.closed or deadline.over():
        return
    began_s, stages = deadline.elapsed_s, StageModel(numbered)
    if not all(deadline.left_s for _ in stages.build()):
        return
    stages.aim(proof.plan, proof.bound)
    # CP-SAT sees the time only between its passes over the model, and one takes about as long as building did.
    answer = sat.run(stages.model, deadline.share(1, less_s=deadline.elapsed_s - began_s), seed)
    if answer.found:
        proof.offer(stages.plan(answer.solver))
        proof.tighten(math.floor(answer.solver.best_objective_bound + 0.5))


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "cp-sat")
    numbered = Numbered(problem)
    bound = quick_bound(numbered)
    if not worth_building(numbered, deadline):
        return Proof(consult(heuristic, deadline, 1), bound).result()
    proof = Proof(consult(heuristic, deadline, 0.2, most_s=len(problem.trucks) / 50), bound)
    prove(numbered, proof, deadline, seed)
    return proof.result()
