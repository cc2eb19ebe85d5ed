import math
import threading
from dataclasses import replace

import pytest

import dockd
from dockd import Budget, Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.budget import Deadline
from dockd.solvers.generate.shapes import generate
from dockd.solvers.untimed.heuristics import NAMES, search
from dockd.solvers.untimed.operators import NAMES as OPERATORS
from tests.problems import awkward, doors

SHORT = Budget(iterations=1500)


def solved(problem, solver="auto", budget=SHORT, seed=0, warm_start=None):
    plan = dockd.solve(problem, budget, seed, warm_start, solver=solver)
    dockd.check(problem, plan)
    return plan


def docked(plan):
    return [step.truck for step in plan.steps if step.op == "dock"]


def objective(plan, timing):
    return plan.moves * timing.move_s + timing.shift_weight * timing.forklifts * plan.shift_s


@pytest.mark.parametrize("solver", NAMES)
def test_every_plan_keeps_every_rule(solver):
    plans = [solved(awkward(seed, floor_limit=False), solver, seed=seed) for seed in range(250)]
    assert sum(plan.direct for plan in plans) > 0
    assert any(plan.short for plan in plans)
    assert any(plan.left_behind for plan in plans)


def test_a_limited_floor_is_never_exceeded_and_auto_finds_a_plan_whenever_a_rule_does():
    outcomes = set()
    for seed in range(600):
        if (problem := awkward(seed)).floor_capacity is not None:
            found = {}
            for solver in NAMES:
                try:
                    found[solver] = bool(solved(problem, solver))
                except dockd.NoPlan as error:
                    found[solver] = False
                    assert "would free it" in str(error)
            assert found["auto"] or not any(found.values()), seed
            outcomes.add(found["auto"])
    assert outcomes == {True, False}


def test_no_plan_names_the_truck_the_floor_needed_and_the_cure():
    problem = Problem(doors=doors(), inbound=(Inbound("T1", {"A": 5}),), outbound=(), floor_capacity=3)
    with pytest.raises(dockd.NoPlan, match=r"emptying truck T1 needs 5 floor places.*outbound truck for A"):
        solved(problem)


def test_a_tight_floor_is_met_by_loading_from_it_early():
    problem = Problem(
        doors=doors(),
        inbound=(Inbound("T1", {"A": 2, "B": 4}), Inbound("T2", {"A": 4})),
        outbound=(Outbound("LA", "A", 10), Outbound("LB", "B", 4)),
        inbound_order="fcfs",
        outbound_order="fcfs",
        floor={"A": 4},
        floor_capacity=4,
    )
    assert [step.op for step in solved(problem).steps if step.quantity][:3] == ["transfer", "retrieve", "store"]


@pytest.mark.parametrize("seed", range(6))
def test_auto_reaches_the_proved_optimum_of_small_problems(seed):
    problem = generate("general", seed, trucks=10, doors=4, destinations=4, capacity=10)
    proved = dockd.solve(problem, 60, solver="exact")
    assert proved.optimal
    assert solved(problem, budget=Budget(iterations=60_000)).direct == proved.direct


@pytest.mark.parametrize("shape", ["general", "satellite", "sparse"])
def test_the_solvers_rank_as_they_should(shape):
    problem = generate(shape, 1)
    fifo, satellite, vns, auto = (
        solved(problem, name, Budget(iterations=40_000)).direct for name in ("fifo", "satellite", "vns", "auto")
    )
    assert fifo < satellite < min(vns, auto)


@pytest.mark.parametrize("order", ["free", "fcfs"])
def test_on_a_clock_it_saves_moves_and_finishes_sooner(order):
    problem = generate("shift", 2, inbound_order=order)
    fifo, auto = solved(problem, "fifo"), solved(problem, budget=Budget(iterations=80_000))
    assert auto.moves < 0.95 * fifo.moves
    assert auto.shift_s < fifo.shift_s


def test_shift_weight_trades_moves_for_time():
    problem = generate("shift", 3)
    thrifty, quick = (
        solved(replace(problem, timing=replace(problem.timing, shift_weight=weight)), budget=Budget(iterations=60_000))
        for weight in (0, 1)
    )
    assert thrifty.moves < quick.moves
    assert quick.shift_s < thrifty.shift_s


def test_the_priority_heuristic_dispatches_the_truck_with_least_regret():
    # Both docked trucks can be filled from the floor. The next inbound truck has freight for A, so B goes.
    problem = Problem(
        doors=(
            Door("I1", "inbound", truck="T1"),
            Door("O1", "outbound", truck="A1"),
            Door("O2", "outbound", truck="B1"),
        ),
        inbound=(Inbound("T1", {"C": 4}), Inbound("T2", {"A": 4})),
        outbound=(Outbound("A1", "A", 4), Outbound("B1", "B", 4), Outbound("C1", "C", 4), Outbound("A2", "A", 4)),
        inbound_order="fcfs",
        floor={"A": 4, "B": 4},
    )
    plan = solved(problem, "satellite")
    assert next(step.truck for step in plan.steps if step.op == "release") == "B1"
    assert plan.direct == 8


@pytest.mark.parametrize("shape", ["general", "satellite", "shift"])
def test_a_seed_and_a_count_of_iterations_give_one_plan(shape):
    problem, budget = generate(shape, 4), Budget(iterations=20_000, workers=2)
    assert solved(problem, budget=budget, seed=5).steps == solved(problem, budget=budget, seed=5).steps
    assert solved(problem, budget=budget, seed=5).steps != solved(problem, budget=budget, seed=6).steps


@pytest.mark.parametrize("solver", ["vns", "auto"])
@pytest.mark.parametrize("shape", ["general", "satellite", "shift"])
def test_a_search_is_never_worse_than_its_warm_start(shape, solver):
    problem = generate(shape, 5)
    start = solved(problem, budget=Budget(iterations=50_000))
    from_a_file = dockd.Plan(steps=start.steps, direct=start.direct, total=start.total)
    for iterations, warm_start in (0, start), (300, start), (300, from_a_file):
        again = solved(problem, solver, Budget(iterations=iterations), 1, warm_start)
        if problem.timing:
            assert objective(again, problem.timing) <= objective(start, problem.timing)
        else:
            assert again.direct >= start.direct


def test_a_warm_start_survives_trucks_that_came_and_went():
    problem = generate("general", 6)
    start = solved(problem, budget=Budget(iterations=50_000))
    changed = replace(problem, inbound=(*problem.inbound[1:], Inbound("new", {"D01": 7})))
    plan = solved(changed, budget=Budget(iterations=0), warm_start=start)
    assert "new" in docked(plan)
    assert "T001" not in docked(plan)


def test_a_cancel_ends_a_search_that_has_no_other_limit():
    problem, cancel = generate("general", 7), threading.Event()
    timer = threading.Timer(0.05, cancel.set)
    timer.start()
    plan = solved(problem, "vns", Budget(math.inf, cancel=cancel))
    assert cancel.is_set()
    assert plan.direct >= solved(problem, "satellite").direct


def test_each_operator_is_tried_and_its_successes_counted():
    counts = solved(
        generate("general", 8, trucks=12, destinations=5, doors=4), "vns", Budget(iterations=250_000)
    ).operators
    assert tuple(counts) == OPERATORS
    assert all(tries > 0 and gains <= tries for tries, gains in counts.values())
    assert all(gains for name, (_, gains) in counts.items() if name != "perturbation")


@pytest.mark.parametrize("seed", range(40))
def test_scores_kept_turn_by_turn_agree_with_the_slow_way(seed, monkeypatch):
    monkeypatch.setattr("dockd.solvers.untimed.vns.AUDIT", True)
    problem = awkward(seed) if seed > 5 else generate(("general", "satellite", "shift")[seed % 3], seed)
    draft = search(problem, "vns", Deadline(Budget(iterations=4000)), seed)
    assert math.isfinite(draft.cost)


def test_the_audit_catches_a_wrong_score(monkeypatch):
    from dockd.solvers.untimed import vns

    def miscount(yard, walk, *rest):
        descend(yard, walk, *rest)
        walk.scores["cost"][0] += 1

    descend = vns.descend
    monkeypatch.setattr(vns, "AUDIT", True)
    monkeypatch.setattr(vns, "descend", miscount)
    with pytest.raises(AssertionError, match="the slow way"):
        solved(generate("general", 0), "vns")


@pytest.mark.parametrize("solver", NAMES)
class TestRules:
    def test_a_truck_is_not_called_before_its_eta_and_others_go_first(self, solver):
        inbound = Inbound("late", {"A": 2}, eta_s=3000), Inbound("here", {"A": 2})
        plan = solved(
            Problem(doors=doors(), inbound=inbound, outbound=(Outbound("L", "A", 4),), timing=Timing()), solver
        )
        calls = {step.truck: step.start_s for step in plan.steps if step.op == "dock"}
        assert (calls["here"], calls["late"]) == (0, 3000)

    def test_a_truck_leaves_at_its_cut_off_with_what_it_could_get(self, solver):
        inbound = Inbound("here", {"A": 3}), Inbound("late", {"A": 5}, eta_s=9000)
        outbound = (Outbound("L", "A", 8, depart_by_s=2000),)
        plan = solved(Problem(doors=doors(), inbound=inbound, outbound=outbound, timing=Timing()), solver)
        assert [step.end_s for step in plan.steps if step.op == "release" and step.truck == "L"] == [2000]
        assert (plan.direct, plan.short, plan.left_behind) == (3, {"L": 5}, {"A": 5})

    def test_a_cut_off_outranks_savings(self, solver):
        inbound = Inbound("T1", {"A": 9, "B": 1}), Inbound("T2", {"B": 1})
        outbound = Outbound("LA", "A", 9), Outbound("LB", "B", 2, depart_by_s=1200)
        plan = solved(Problem(doors=doors(2, 1), inbound=inbound, outbound=outbound, timing=Timing()), solver)
        assert not plan.short
        assert docked(plan).index("LB") < docked(plan).index("LA")

    def test_of_like_trucks_the_earliest_cut_off_goes_first(self, solver):
        outbound = tuple(Outbound(f"L{hours}", "A", 2, depart_by_s=hours * 3600) for hours in (9, 5, 7))
        plan = solved(Problem(doors=doors(), inbound=(Inbound("T", {"A": 6}),), outbound=outbound), solver)
        assert [truck for truck in docked(plan) if truck != "T"] == ["L5", "L7", "L9"]

    def test_spare_trucks_never_dock_and_the_last_load_leaves_short(self, solver):
        outbound = tuple(Outbound(f"L{n}", to, 4) for n, to in enumerate("AAAAB"))
        plan = solved(Problem(doors=doors(1, 3), inbound=(Inbound("T", {"A": 6}),), outbound=outbound), solver)
        assert len(docked(plan)) == 3
        assert not plan.left_behind

    def test_a_single_flex_door_serves_both_sides(self, solver):
        problem = Problem(doors=doors(0, 0, 1), inbound=(Inbound("T", {"A": 3}),), outbound=(Outbound("L", "A", 3),))
        assert [step.op for step in solved(problem, solver).steps if step.quantity] == ["store", "retrieve"]

    def test_urgent_and_long_waiting_trucks_are_not_overtaken(self, solver):
        inbound = (
            Inbound("fits", {"A": 4}),
            Inbound("urgent", {"B": 4}, urgent=True),
            Inbound("old", {"C": 4}, eta_s=-900),
        )
        problem = Problem(doors=doors(), inbound=inbound, outbound=(Outbound("L", "A", 4),), max_wait_s=600)
        assert [truck for truck in docked(solved(problem, solver)) if truck != "L"] == ["old", "urgent", "fits"]

    def test_doors_are_chosen_to_shorten_travel(self, solver):
        far, near = Door("far", "outbound", 90, 20), Door("near", "outbound", 0, 20)
        problem = Problem(
            doors=(Door("I1", "inbound", 0, 0), far, near),
            inbound=(Inbound("T", {"A": 9, "B": 1}),),
            outbound=(Outbound("LA", "A", 9), Outbound("LB", "B", 1)),
        )
        plan = solved(problem, solver)
        assert {step.truck: step.door for step in plan.steps if step.op == "dock"}["LA"] == "near"
        assert plan.metres == 2 * (9 * 20 + 110)


def test_min_load_lets_a_truck_leave_early_for_another_destination():
    inbound = Inbound("T1", {"A": 3}), Inbound("T2", {"B": 4}), Inbound("T3", {"A": 3})
    outbound = Outbound("A1", "A", 6, 3), Outbound("B1", "B", 4), Outbound("A2", "A", 6, 3)
    problem = Problem(doors=doors(), inbound=inbound, outbound=outbound, inbound_order="fcfs")
    assert solved(problem).direct == 10
    assert solved(replace(problem, outbound=tuple(replace(truck, min_load=None) for truck in outbound))).direct == 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solver": "vsn"}, "did you mean 'vns'"),
        ({"budget": -1}, "0 seconds or more"),
        ({"budget": math.nan}, "0 seconds or more"),
        ({"budget": Budget()}, "needs a limit"),
        ({"problem": Problem(doors=doors() * 2, inbound=(), outbound=())}, "door 'I1': the id is used 2 times"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(dockd.BadInput, match=message):
        dockd.solve(**{"problem": generate("single")} | change)


def test_the_public_names_are_all_there():
    assert all(getattr(dockd, name) for name in dockd.__all__)
    with pytest.raises(AttributeError):
        _ = dockd.Engine
