"""Plans with every rule at once, judged by the checker."""

import pytest

from dockd import Budget, NoPlan, check, solve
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
