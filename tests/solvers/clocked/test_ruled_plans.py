"""Plans with every rule at once, judged by the checker."""

import pytest

from dockd import Budget, NoPlan, check, solve
from dockd.solvers.generate.shapes import generate
from tests.problems import ruled


@pytest.mark.parametrize("solver", ["satellite", "practice", "fifo", "auto"])
def test_every_plan_passes_the_checker(solver):
    planned = 0
    for seed in range(200):
        problem = ruled(seed)
        try:
            plan = solve(problem, Budget(iterations=300), seed, solver=solver)
        except NoPlan:
            continue
        check(problem, plan)
        planned += 1
    assert planned > 150


def test_cut_offs_are_kept_better_by_a_supervisor_than_by_fifo_and_best_by_the_planner():
    missed = dict.fromkeys(("satellite", "practice", "fifo"), 0)
    for seed in range(4):
        night = generate("night", seed, doors=12, destinations=10, trucks=40, stowage="listed", tractors=2)
        for solver in missed:
            plan = solve(night, solver=solver)
            assert not plan.split
            missed[solver] += sum(plan.left_behind.values())
    assert missed["satellite"] < missed["practice"] < missed["fifo"] / 2, missed
