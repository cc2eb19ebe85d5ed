"""Plans on a physical dock: each rule by itself, and all of them together before the checker."""

from dataclasses import replace
from itertools import pairwise

import pytest

import dockd
from dockd import Budget, Door, Inbound, Lane, Outbound, Pallet, Problem, Timing
from dockd.solvers.generate.shapes import DOCKS, generate
from tests.problems import physical
from tests.solvers.untimed.test_heuristics import NAMES, solved

I1, O1, O2 = Door("I1", "inbound", 0, 0), Door("O1", "outbound", 0, 20), Door("O2", "outbound", 40, 20)
DRIVEN = Timing(forklifts=1, swap_s=100, speed_m_s=2)


def pallets(destinations, weight_kg=0, prefix="p"):
    return tuple(Pallet(f"{prefix}{n}", to, weight_kg) for n, to in enumerate(destinations))


def moves(plan, *ops):
    return [step for step in plan.steps if step.quantity and step.op in (ops or (step.op,))]


def cost_s(plan, timing):
    return (
        sum(step.end_s - step.start_s for step in moves(plan)) + timing.shift_weight * timing.forklifts * plan.shift_s
    )


@pytest.mark.parametrize("solver", NAMES)
class TestRules:
    def test_a_move_takes_the_empty_drive_the_pick_up_the_loaded_drive_and_the_put_down(self, solver):
        inbound, outbound = (Inbound("T", pallets=pallets("AA")),), (Outbound("L", "A", 2),)
        plan = solved(Problem(doors=(I1, O1), inbound=inbound, outbound=outbound, timing=DRIVEN), solver)
        # The forklift starts in the middle, 10 m from each door.
        assert [step.end_s - step.start_s for step in moves(plan)] == [5 + 40 + 10 + 40, 10 + 40 + 10 + 40]

    def test_forklifts_queue_for_a_place_in_the_trailer(self, solver):
        timing = replace(DRIVEN, forklifts=4, forklifts_per_door=1)
        inbound, outbound = (Inbound("T", pallets=pallets("AAAA")),), (Outbound("L", "A", 4),)
        plan = solved(Problem(doors=(I1, O1), inbound=inbound, outbound=outbound, timing=timing), solver)
        picked = sorted(step.picked_s for step in moves(plan, "transfer", "store"))
        assert min(later - sooner for sooner, later in pairwise(picked)) >= 40

    @pytest.mark.parametrize(("stowage", "reach", "staged"), [("listed", 1, 2), ("listed", 2, 1), ("open", 1, 0)])
    def test_only_what_is_within_reach_of_the_tail_comes_off(self, solver, stowage, reach, staged):
        problem = Problem(
            doors=(replace(I1, truck="T"), replace(O1, truck="L")),
            inbound=(Inbound("T", pallets=pallets("BBA"), stowage=stowage),),
            outbound=(Outbound("L", "A", 1),),
            timing=DRIVEN,
            reach=reach,
        )
        ops = [step.op for step in moves(solved(problem, solver))]
        assert ops.index("transfer") >= staged
        assert solver != "fifo" or ops.index("transfer") == staged

    def test_a_truck_leaves_below_its_least_load_once_it_is_full_by_weight(self, solver):
        outbound = tuple(Outbound(name, "A", 4, max_weight_kg=1000) for name in ("L1", "L2"))
        problem = Problem(doors=(I1, O1), inbound=(Inbound("T", pallets=pallets("AAAA", 400)),), outbound=outbound)
        loaded = [step.outbound for step in moves(solved(problem, solver), "transfer", "retrieve")]
        assert sorted(loaded) == ["L1", "L1", "L2", "L2"]

    def test_the_last_stop_is_loaded_first(self, solver):
        inbound = (Inbound("T", pallets=pallets("ABCABC"), stowage="listed"),)
        outbound = (Outbound("L", capacity=6, stops=("A", "B", "C")),)
        plan = solved(Problem(doors=(I1, O1), inbound=inbound, outbound=outbound, timing=DRIVEN), solver)
        assert "".join(step.destination for step in moves(plan, "transfer", "retrieve")) == "CCBBAA"

    def test_a_standing_door_takes_only_its_destinations(self, solver):
        gates = I1, replace(O1, destinations=("B",)), O2
        outbound = Outbound("A1", "A", 2), Outbound("A2", "A", 2)
        plan = solved(Problem(doors=gates, inbound=(Inbound("T", {"A": 4}),), outbound=outbound), solver)
        assert [step.door for step in plan.steps if step.op == "dock" and step.truck != "T"] == ["O2", "O2"]

    def test_a_full_lane_sends_freight_to_the_next(self, solver):
        lanes = Lane("near", 0, 5, 2), Lane("far", 90, 5)
        problem = Problem(doors=(I1, O1), inbound=(Inbound("T", {"A": 3}),), outbound=(), lanes=lanes, timing=DRIVEN)
        assert [step.lane for step in moves(solved(problem, solver))] == ["near", "near", "far"]

    def test_ship_to_names_travel_with_their_route(self, solver):
        inbound = (Inbound("T", pallets=pallets(["0042", "0057", "YYZ"])),)
        routes = {"YYZ": ("0042", "0057")}
        plan = solved(
            Problem(doors=(I1, O1), inbound=inbound, outbound=(Outbound("L", "YYZ", 3),), routes=routes), solver
        )
        assert (len(moves(plan, "transfer", "retrieve")), plan.left_behind) == (3, {})

    def test_freight_that_has_lain_too_long_is_loaded_first(self, solver):
        problem = Problem(
            doors=(I1, O1),
            inbound=(Inbound("T", {"A": 8}),),
            outbound=tuple(Outbound(f"L{n}", "A", 4) for n in range(3)),
            floor={"A": 4},
            timing=Timing(forklifts=1),
            max_floor_s=60,
        )
        loading = moves(solved(problem, solver), "transfer", "retrieve")
        assert {step.op for step in loading if step.outbound == loading[0].outbound} == {"retrieve"}

    def test_two_visits_of_a_trailer_are_never_at_doors_together(self, solver):
        inbound, outbound = (Inbound("T", {"A": 2}, trailer="V"),), (Outbound("L", "A", 2, trailer="V"),)
        plan = solved(Problem(doors=(I1, O1), inbound=inbound, outbound=outbound), solver)
        visits = [(step.op, step.truck) for step in plan.steps if step.truck]
        assert visits == [("dock", "T"), ("release", "T"), ("dock", "L"), ("release", "L")]

    def test_a_held_truck_is_not_released(self, solver):
        gates = replace(I1, truck="T", held=True), replace(O1, truck="L", held=True)
        plan = solved(
            Problem(doors=gates, inbound=(Inbound("T", {"A": 2}),), outbound=(Outbound("L", "A", 2),)), solver
        )
        assert ({step.op for step in plan.steps}, plan.direct) == ({"transfer"}, 2)


@pytest.mark.parametrize("solver", NAMES)
def test_every_plan_keeps_every_rule(solver):
    planned = 0
    for seed in range(200):
        problem = physical(seed)
        try:
            planned += bool(solved(problem, solver, seed=seed).moves)
        except dockd.NoPlan as error:
            assert "would free it" in str(error), seed
            assert problem.floor_capacity is not None or problem.lanes or obstructed(problem), seed
    assert planned > 120


def obstructed(problem):
    """Whether doors or trailers are tied up in a way that may leave no plan."""
    tied = any(truck.door or truck.trailer for truck in problem.trucks) or problem.outbound_order == "fcfs"
    return tied or any(door.destinations or door.role == "flex" for door in problem.doors)


@pytest.mark.parametrize("dock", ["8-listed", "10-unknown-fcfs", "30-listed-weighed"])
def test_priorities_beat_fifo_and_a_search_beats_both(dock):
    problem = generate("dock", 5, **DOCKS[dock] | {"trucks": 30})
    fifo, satellite, auto = (
        cost_s(solved(problem, name, Budget(iterations=300_000)), problem.timing)
        for name in ("fifo", "satellite", "auto")
    )
    assert auto < satellite < 0.95 * fifo


def test_both_neighbourhoods_of_the_search_find_gains():
    problem = generate("dock", 6, **DOCKS["8-listed"] | {"trucks": 20})
    plan = solved(problem, "vns", Budget(iterations=1_000_000))
    assert all(gains > 0 for _, gains in plan.operators.values())
    assert tuple(plan.operators) == ("priorities", "rollout")
    assert cost_s(plan, problem.timing) < cost_s(solved(problem, "satellite"), problem.timing)


def test_auto_is_never_worse_than_fifo_even_with_no_time_to_search():
    compared = 0
    for seed in range(200):
        problem = physical(seed, floor_limit=False)
        plain = not any(truck.eta_s for truck in problem.trucks) and not any(
            t.depart_by_s is not None for t in problem.outbound
        )
        try:
            fifo = solved(problem, "fifo")
        except dockd.NoPlan:
            continue
        auto = solved(problem, budget=Budget(iterations=0))
        if plain and fifo.steps and auto.left_behind == fifo.left_behind:
            assert cost_s(auto, problem.clock) <= cost_s(fifo, problem.clock) + 0.01, seed
            compared += 1
    assert compared > 30
