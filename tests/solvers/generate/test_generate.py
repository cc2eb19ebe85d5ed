from collections import Counter
from dataclasses import replace

import pytest

from dockd.solvers.errors import BadInput
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, SHAPES, generate
from dockd.solvers.validation import validate


def arriving(problem):
    return sum((Counter(truck.freight) for truck in problem.inbound), Counter())


def room(problem):
    return sum((Counter({truck.destination: truck.capacity}) for truck in problem.outbound), Counter())


@pytest.mark.parametrize("shape", SHAPES)
def test_defaults_make_the_shape_and_the_freight_fills_every_truck(shape):
    problem, usual = generate(shape, 3), SHAPES[shape]
    assert (len(problem.trucks), len(problem.doors)) == (usual.trucks, usual.doors)
    assert len(room(problem)) == usual.destinations
    assert arriving(problem) == room(problem)
    assert (problem.timing is not None) == (shape == "shift")
    assert (problem.inbound_order == "fcfs") == (shape == "satellite")


@pytest.mark.parametrize("shape", SHAPES)
def test_the_seed_decides_the_problem(shape):
    assert generate(shape, 1) == generate(shape, 1) != generate(shape, 2)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("trucks", [2, 3, 9])
def test_tiny_and_odd_fleets(shape, trucks):
    problem = generate(shape, trucks=trucks, capacity=3, outbound_order="fcfs")
    assert len(problem.trucks) == trucks
    assert arriving(problem) == room(problem)


def test_inbound_trucks_are_full():
    assert {sum(truck.freight.values()) for truck in generate(capacity=33).inbound} == {33}


def test_balance_spreads_trucks_over_destinations():
    def fleet(balanced):
        return sorted(room(generate(trucks=40, destinations=5, capacity=1, balanced=balanced)).values())

    assert fleet(True) == [4] * 5
    assert fleet(False)[-1] >= 3 * fleet(False)[0]


def test_sparse_trucks_are_unequal_and_serve_few_destinations():
    problem = generate("sparse")
    assert len({truck.capacity for truck in problem.outbound}) > 10
    assert max(len(truck.freight) for truck in problem.inbound) < len(problem.outbound) / 2


def test_a_shift_takes_its_crew_and_order():
    problem = generate("shift", forklifts=9, inbound_order="fcfs")
    assert (problem.timing.forklifts, problem.inbound_order) == (9, "fcfs")


@pytest.mark.parametrize(
    "arguments",
    [
        {"shape": "round"},
        {"trucks": 1},
        {"trucks": 4.5},
        {"doors": 1},
        {"doors": 4, "shape": "single"},
        {"destinations": 6, "trucks": 10},
        {"capacity": 0},
        {"forklifts": 0},
        {"inbound_order": "lifo"},
        {"stowage": "listed"},
        {"stowage": "loose", "shape": "dock"},
        {"inbound_doors": 8, "doors": 8, "shape": "dock"},
        {"tractors": 2, "shape": "dock"},
        {"tractors": 0, "shape": "night"},
        {"ample": True},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(BadInput, match=f"^{next(iter(arguments))}:"):
        generate(**arguments)


@pytest.mark.parametrize("size", DOCKS.values(), ids=DOCKS)
def test_a_dock_has_its_size_and_just_enough_outbound_trucks(size):
    problem = generate("dock", 1, **size)
    validate(problem)
    stripped = [door for door in problem.doors if door.role == "inbound"]
    assert (len(problem.doors), len(stripped)) == (size["doors"], size["inbound_doors"])
    assert {door.y for door in stripped} == {0}
    assert stripped[0].x + stripped[-1].x == pytest.approx(max(door.x for door in problem.doors), abs=4)
    assert [len(truck.pallets) for truck in problem.inbound] == [26] * size["trucks"]
    assert all(truck.max_weight_kg for truck in problem.outbound) == size["weights"]
    units, places = arriving(problem), room(problem)
    assert all(places[to] >= units[to] and (size["weights"] or places[to] < units[to] + 26) for to in units)


@pytest.mark.parametrize(("doors", "inbound_doors"), [(2, 1), (3, 2), (7, 6)])
def test_tiny_and_odd_docks(doors, inbound_doors):
    problem = generate("dock", doors=doors, inbound_doors=inbound_doors, trucks=1, capacity=1, weights=True)
    validate(problem)
    assert len({(door.x, door.y) for door in problem.doors}) == doors
    assert problem.lanes


@pytest.mark.parametrize("size", NIGHTS.values(), ids=NIGHTS)
def test_a_night_has_a_wave_of_bills_and_trailers_for_all_of_them(size):
    problem = generate("night", 1, **size)
    validate(problem)
    pallets = [pallet for truck in problem.routed().inbound for pallet in truck.pallets]
    assert len(problem.doors) == size["doors"]
    assert {pallet.space for pallet in pallets} == {0.5, 1, 2}
    assert 0.3 < sum(pallet.label == pallet.shipment for pallet in pallets) / len(pallets) < 0.5
    assert 0.1 < sum(bool(pallet.classes) for pallet in pallets) / len(pallets) < 0.25
    places = room(problem)
    for pallet in pallets:
        places[pallet.destination] -= pallet.space
    assert all(0 < spare < 60 for spare in places.values())
    assert max(truck.eta_s for truck in problem.inbound) < min(truck.depart_by_s for truck in problem.outbound)
    assert sum(pause.forklifts for pause in problem.timing.breaks) == problem.timing.forklifts
    flags = {truck.own_trailer for truck in problem.trucks} | {door.role == "flex" for door in problem.doors}
    assert flags == {size.get("own_trailers", False)}


def test_an_ample_crew_meets_the_same_night():
    short, ample = generate("night", 2), generate("night", 2, ample=True)
    assert replace(ample, timing=short.timing) == short != generate("night", 3)
    assert (ample.timing.forklifts, ample.timing.tractors) == (12, 6) > (short.timing.forklifts, short.timing.tractors)


def test_a_tiny_night():
    validate(generate("night", doors=2, trucks=1, capacity=1))
