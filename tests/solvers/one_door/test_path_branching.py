from bisect import bisect_left
from functools import cache
from itertools import pairwise

import pytest

from dockd.solvers.errors import Unsupported
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof
from dockd.solvers.generate.shapes import generate
from dockd.solvers.one_door import path_rules
from dockd.solvers.one_door.model_z import ModelZ, Relaxed
from dockd.solvers.one_door.path_branching import PathBranching, pseudo_cost
from tests.solvers.exact.brute_force import awkward, make, one_door_schedules, optimum
from tests.solvers.exact.cases import run, unlimited

CANDIDATES = [
    *(generate("single", seed, trucks=8, destinations=2 + seed % 2, capacity=2 + seed % 4) for seed in range(6)),
    *(awkward(seed) for seed in range(24)),
]
YARDS = [yard for yard in map(Numbered, CANDIDATES) if not any(map(yard.may_skip, yard.outbound))]
each_yard = pytest.mark.parametrize("yard", YARDS, ids=range(len(YARDS)))


@cache
def schedules(yard):
    return list(one_door_schedules(yard))


@cache
def best_schedules(yard):
    best = optimum(yard.problem)
    return [schedule for schedule in schedules(yard) if schedule[0] == best]


def search(yard):
    model = ModelZ(yard)
    list(model.build())
    return PathBranching(model, Proof(listed_plan(yard), yard.problem.total + 1), unlimited(), 0)


@each_yard
def test_the_whole_algorithm_proves_the_optimum(yard):
    plan = run("path-branching", yard.problem)
    assert (plan.direct, plan.optimal) == (best_schedules(yard)[0][0], True)


@each_yard
def test_branching_alone_proves_the_optimum(yard):
    branching = search(yard)
    branching.branch()
    assert branching.proof.direct == branching.proof.bound == best_schedules(yard)[0][0]


@each_yard
def test_a_best_schedule_meets_every_row_of_the_relaxation_at_once(yard):
    model = search(yard).model
    kind_of = {truck: twins[0] for twins in yard.outbound_twins for truck in twins}

    def relaxed_value(inbound, outbound, path):
        for (turn, truck), variable in model.order.items():
            variable.SetLb(int(inbound[turn] == truck))
        for (turn, place), arcs in model.leave.items():
            for kind, arc in arcs.items():
                arc.SetUb(int(path[place] == turn and kind_of[outbound[place]] == kind))
        return model.relax({}, unlimited()).value

    assert any(relaxed_value(*schedule) == pytest.approx(direct) for direct, *schedule in best_schedules(yard))


@each_yard
def test_a_best_schedule_has_all_three_properties(yard):
    windows, stay, per_visit = path_rules.windows(yard), path_rules.longest_stay(yard), path_rules.most_departures(yard)
    assert any(
        all(turn in window for turn, window in zip(path, windows, strict=True))
        and all(later - earlier <= stay for earlier, later in pairwise(path[:-1]))
        and all(path.count(turn) <= per_visit for turn in yard.inbound[:-1])
        for *_, path in best_schedules(yard)
    )


@each_yard
def test_algorithm_1_and_properties_1_and_2_hold_for_every_schedule(yard):
    limits, earliest = list(path_rules.departure_limits(yard)), path_rules.earliest_places(yard)
    final = path_rules.final_departures(yard)
    distinct = {
        (tuple(yard.bound_for[truck] for truck in outbound), inbound, path)
        for _, inbound, outbound, path in schedules(yard)
    }
    for destinations, inbound, path in distinct:
        assert all(turn >= first for turn, first in zip(path, earliest, strict=True))
        assert path.count(yard.inbound[-1]) >= final
        for limit in limits:
            others = sum(truck not in limit.light for truck in inbound[: limit.unloaded])
            gone = destinations[: bisect_left(path, limit.unloaded)].count(limit.destination)
            assert gone <= limit.most + limit.per_other * others


def test_algorithm_1_writes_the_inequalities_of_the_thesis_example():
    rows = (6, 3, 1), (8, 2, 0), (3, 4, 3), (4, 2, 4), (5, 3, 2), (4, 6, 0)
    yard = Numbered(make([dict(zip("ABC", row, strict=True)) for row in rows], [(name, 10) for name in "AAABBC"]))
    limits = [limit for limit in path_rules.departure_limits(yard) if limit[:2] == (0, 2)]
    assert [limit[2:] for limit in limits] == [([1, 0, 4, 3, 5, 2], 1, 0), ([4, 3, 5, 2], 0, 1)]


def test_property_2_as_printed_loses_the_optimum():
    yard = Numbered(make([{"A": 2}, {"B": 2}, {"C": 2}], [("A", 2), ("B", 2), ("C", 2)]))
    as_printed = max(direct for direct, *_, path in schedules(yard) if path.count(2) >= len(yard.destinations))
    assert as_printed < run("path-branching", yard.problem).direct == 6


def test_inequality_3_12_spares_the_last_outbound_truck():
    # It is full after the first inbound truck, and no other can take its door.
    model = search(Numbered(make([{"A": 2}, {"A": 2}, {"A": 2}], [("A", 2)]))).model
    assert model.relax({}, unlimited()).value == pytest.approx(2)


@pytest.mark.parametrize("yard", YARDS[:8], ids=range(8))
def test_the_feasibility_model_and_its_frontier_agree_with_brute_force(yard):
    paths, branching = {path for *_, path in schedules(yard)}, search(yard)
    departures = [(place, turn) for place in yard.outbound[:-1] for turn in yard.inbound]
    possible = [any(path[place] == turn for path in paths) for place, turn in departures]
    assert [branching.feasible({place: turn}) for place, turn in departures] == possible
    branching.find_frontier()
    assert tuple(branching.frontier.values()) in paths
    assert [branching.feasible({place: turn}) for place, turn in departures] == possible


def test_diving_alone_improves_on_the_listed_orders_and_nears_the_optimum():
    searches = [search(yard) for yard in YARDS[:6]]
    listed = sum(branching.proof.direct for branching in searches)
    for branching in searches:
        branching.dive()
    best = sum(best_schedules(yard)[0][0] for yard in YARDS[:6])
    assert listed < 0.95 * best <= sum(branching.proof.direct for branching in searches)


def test_pseudo_cost_counts_the_transfers_that_a_departure_rules_out():
    moved = {(0, 0): 1, (1, 0): 2, (2, 0): 4, (0, 1): 8, (1, 1): 16, (2, 1): 32}
    assert pseudo_cost(Relaxed(63, {(1, 0): 0.75}, moved), 1, 0) == (4 + 8) / 0.25


def test_a_queue_with_a_truck_to_skip_is_refused():
    with pytest.raises(Unsupported, match=r"^outbound_order: .*'exact' can"):
        run("path-branching", make([{"A": 2}], [("A", 2), ("A", 2)], outbound_order="fcfs"))
