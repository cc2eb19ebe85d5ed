"""Small problems with every rule, worked by the real engine in a world where things go wrong."""

from collections import Counter
from dataclasses import replace

import pytest

from dockd import Inbound, Outbound, Problem
from dockd.adapters.simulator.mishaps import UnluckyWorld
from dockd.adapters.simulator.scenario import LIFELIKE, Conditions
from dockd.adapters.simulator.shift import simulate
from dockd.solvers.generate.shapes import generate
from tests.adapters.simulator.stalls import fault_in_stall
from tests.problems import awkward, doors, physical, ruled

SEEDS = {"fifo": 70, "auto": 70, "satellite": 25, "vns": 25}


def physical_with_room(seed):
    return physical(seed, floor_limit=False)


def conditions(seed):
    return Conditions(
        late_s=900 * (seed % 2),
        move_noise=0.3 * (seed % 3 > 0),
        unannounced=0.4 * (seed % 5 == 0),
        lookahead=2 if seed % 7 == 0 else None,
        mishaps=0.25 * (seed % 4 > 0),
        out_of_order=0.7 * (seed % 3 < 2),
        restarts=0.1 * (seed % 5 < 3),
    )


def every_unit_is_where_it_really_is(world, engine):
    ledger, terminal = world.ledger, engine.terminal
    for truck in (*terminal.trucks.values(), *terminal.visits.values()):
        if truck.direction == "inbound":
            assert truck.freight == +ledger.aboard[truck.id]
        else:
            load = ledger.loaded[truck.id]
            assert truck.load == len(load)
            assert (truck.load_kg or 0) == pytest.approx(sum(pallet.weight_kg for pallet in load))
            assert truck.places == pytest.approx(ledger.loading.places(truck.id))
            assert [p.label for p in terminal.aboard(truck) if p.label] == [p.label for p in load if p.id]
    assert {truck.id: truck.door for truck in terminal.trucks.values() if truck.at_door} == ledger.door_of

    pallets = terminal.pallets.values()
    real = [(ledger.pallets[id_].label, "floor", lane) for id_, lane in ledger.lane_of.items()]
    real += [(p.label, "forks", forklift) for forklift, p in ledger.carried.items()]
    real += [(p.label, "outbound", truck) for truck, load in ledger.loaded.items() for p in load]
    real += [
        (p.label, "inbound", t)
        for t, stow in ledger.stows.items()
        if terminal.visit(t)
        for p in stow.inside + stow.beside
    ]
    assert Counter((p.label, p.where, p.holder) for p in pallets if p.label) == Counter(one for one in real if one[0])
    on_forks = {p.holder: p.destination for p in pallets if p.where == "forks"}
    assert on_forks == {forklift: pallet.destination for forklift, pallet in ledger.carried.items()}

    if not terminal.shift.paused and terminal.shift.tasks:
        assert {pile.id: pile.units for pile in terminal.floor.values()} == +ledger.floor
        unlabelled = Counter((p.holder, p.destination) for p in pallets if p.where == "floor" and not p.label)
        for pile in terminal.floor.values():
            for lane, units, _ in pile.batches:
                unlabelled[lane, pile.id] += units
        assert unlabelled == ledger.counted


def work(problem, seed, solver):
    """The world itself raises for a withdrawn commitment or an instruction that cannot be done."""
    seen = []

    def watch(world, engine):
        every_unit_is_where_it_really_is(world, engine)
        seen[:] = [world]

    score = simulate(problem, conditions(seed), seed, effort=20, watch=watch, solver=solver)
    [world] = seen
    assert score.finished or not (fault := fault_in_stall(world)), f"stalled: {fault}"
    assert problem.floor_capacity is None or score.floor_peak <= problem.floor_capacity
    assert score.dug == 0
    return world


@pytest.mark.parametrize("solver", SEEDS)
@pytest.mark.parametrize("make", [awkward, physical_with_room, physical])
def test_whatever_goes_wrong_no_unit_is_lost_no_promise_is_broken_and_the_shift_ends(make, solver):
    met = Counter()
    for seed in range(SEEDS[solver]):
        try:
            met += work(make(seed), seed, solver).mishaps
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert len(met) >= (10 if SEEDS[solver] >= 70 else 8)


def test_the_same_holds_with_bills_load_rules_and_a_yard():
    met = Counter()
    for seed in range(35):
        met += work(ruled(seed), seed, ("auto", "fifo", "satellite")[seed % 3]).mishaps
    assert {"trailer full", "parked", "tractor broken down"} <= met.keys()


@pytest.mark.parametrize("stowage", ["listed", "unknown"])
def test_a_lifelike_night_ends_with_its_bills_whole_and_its_trailers_reloaded(stowage):
    problem = generate("night", doors=8, destinations=4, trucks=10, forklifts=3, stowage=stowage, own_trailers=True)
    # Last loads stop waiting for a truck that is an hour late.
    score = simulate(problem, replace(LIFELIKE, stragglers=0), 0, effort=0, watch=every_unit_is_where_it_really_is)
    assert (score.finished, score.split_shipments, score.missed_pallets) == (True, 0, 0)
    assert score.yard_moves < len(problem.inbound) + score.trailers


@pytest.mark.parametrize(
    ("floor_capacity", "calls", "fault"),
    [
        (None, [], "T could be called"),
        (None, ["T"], "the freight on T could be staged"),
        (None, ["L"], "its own calls left it no way forward"),
        (0, ["L"], "its own calls left it no way forward"),
        (0, ["T"], None),
    ],
)
def test_a_stall_is_excused_by_a_full_floor_and_not_by_bad_calls(floor_capacity, calls, fault):
    trucks = {"inbound": (Inbound("T", {"A": 1}),), "outbound": (Outbound("L", "A", 1),)}
    world = UnluckyWorld(Problem(doors=doors(0, 0, 1), floor_capacity=floor_capacity, **trucks), Conditions(), 0)
    while event := world.step():
        for truck in calls if event["type"] == "dispatch.resumed" else ():
            world.hear({"door": "F1", "action": "dock", "truck": truck})
    assert (world.finished, fault_in_stall(world)) == (False, fault)
