from threading import Event

import pytest
from ortools.sat.python import cp_model

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.exact import cp_sat, many_doors, sat
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.stage_model import StageModel
from dockd.solvers.generate.shapes import generate
from tests.solvers.exact.brute_force import make, optimum
from tests.solvers.exact.cases import DOORS, proved, run, solved


def model_from(problem, plan):
    stages = StageModel(Numbered(problem))
    list(stages.build())
    stages.aim(plan, problem.total)
    return stages.model


@pytest.mark.parametrize("doors", DOORS)
def test_the_model_matches_brute_force(doors):
    for seed in range(12):
        problem, best = solved(seed, doors)
        assert proved(cp_sat.prove, problem, 0) == best, seed


@pytest.mark.parametrize("doors", DOORS)
def test_the_hint_is_a_solution_as_good_as_its_plan(doors):
    for seed in range(12):
        problem, best = solved(seed, doors)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(model_from(problem, run("exact", problem))) == cp_model.OPTIMAL, seed
        assert solver.objective_value == best


@pytest.mark.parametrize("seed", range(4))
def test_fixed_orders_on_several_doors_agree_with_the_programme(seed):
    problem = generate(seed=seed, trucks=14, doors=4, destinations=4, inbound_order="fcfs", outbound_order="fcfs")
    assert proved(cp_sat.prove, problem, 0) == proved(many_doors.prove, problem)


def test_a_large_truck_refuses_freight_so_that_a_small_one_can_clear_the_queue():
    problem = make(
        [{"A": 2}, {"B": 2}, {"C": 3}, {"A": 4}],
        [("A", 4), ("B", 2), ("A", 2), ("C", 3)],
        doors=(1, 2),
        inbound_order="fcfs",
        outbound_order="fcfs",
    )
    assert run("exact", problem).direct == optimum(problem) == 9


def test_a_cancel_stops_a_search_that_has_begun(monkeypatch):
    problem, cancel, solve = generate(trucks=24), Event(), cp_model.CpSolver.solve
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *arguments: cancel.set() or solve(*arguments))
    answer = sat.run(model_from(problem, listed_plan(Numbered(problem))), Deadline(Budget(cancel=cancel)), 0)
    assert cancel.is_set()
    assert not answer.settled
