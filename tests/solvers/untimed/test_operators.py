"""What each operator of the search over turns does to a plan."""

import numpy as np
import pytest

from dockd.solvers.generate.shapes import generate
from dockd.solvers.untimed import vns
from dockd.solvers.untimed.arrays import NOBODY
from dockd.solvers.untimed.draft import by_priority
from dockd.solvers.untimed.operators import NAMES
from dockd.solvers.untimed.pack import pack
from dockd.solvers.untimed.vns_loop import descend


def changes(operator, *, shakes=1, **shape):
    """Pairs of plans, before and after one use of the operator. A plan is a list of (leaves, docks)."""
    packed = pack(generate("general", 1, trucks=24, doors=4, destinations=5, **shape))
    start, found = by_priority(packed, clocked=False), []
    before = [*zip(*(side.tolist() for side in start.turns), strict=True)]
    for seed in range(200):
        walk = vns._walk(packed, *start.turns, seed)._replace(mix=np.array([NAMES.index(operator)]))
        descend(packed.facts, walk, 1, 0.0, len(before), shakes)
        after = [*zip(walk.turns.leaves.tolist(), walk.turns.docks.tolist(), strict=True)]
        if after != before:
            found.append((before, after, walk.scores["cost"][0] - start.cost))
    assert found
    return found


def changed_run(before, after):
    places = [place for place, (old, new) in enumerate(zip(before, after, strict=True)) if old != new]
    return before[places[0] : places[-1] + 1], after[places[0] : places[-1] + 1]


def rotations(old, new):
    return {by for by in range(1, len(old)) if old[by:] + old[:by] == new}


def stand_ins(before, after):
    """For trucks that take each other's whole stay: who takes whose."""
    pairs = {pair for old, new in zip(before, after, strict=True) for pair in zip(old, new, strict=True)}
    assert len(pairs) == len(dict(pairs))
    return {old: new for old, new in pairs if old != new}


def queues(turns):
    following = dict(turns)
    found = []
    for truck in sorted(following.keys() - following.values()):
        found.append([truck])
        while (truck := following[truck]) != NOBODY:
            found[-1].append(truck)
    return found


def test_ordering_moves_one_turn():
    for before, after, _ in changes("ordering"):
        old, new = changed_run(before, after)
        assert rotations(old, new) & {1, len(old) - 1}


def test_block_shift_moves_two_or_three_turns_together():
    for before, after, _ in changes("block-shift"):
        assert rotations(*changed_run(before, after)) & {2, 3}


def test_relocating_has_two_trucks_trade_their_stays():
    assert {len(stand_ins(before, after)) for before, after, _ in changes("relocating")} == {2}


def test_exchanging_passes_stays_round_three_trucks():
    assert max(len(stand_ins(before, after)) for before, after, _ in changes("exchanging")) == 3


def test_move_up_puts_a_truck_elsewhere_in_its_side_s_order():
    sizes = [len(stand_ins(before, after)) for before, after, _ in changes("move-up")]
    assert min(sizes) == 2
    assert max(sizes) > 3


@pytest.mark.parametrize(("operator", "side"), [("vicinity-departure", 0), ("vicinity-arrival", 1)])
def test_a_vicinity_swaps_two_departures_or_two_arrivals_and_nothing_else(operator, side):
    for before, after, _ in changes(operator):
        (one, other), (new_one, new_other) = zip(
            *(p for p in zip(before, after, strict=True) if p[0] != p[1]), strict=True
        )
        assert (new_one[side], new_other[side]) == (other[side], one[side])
        assert (new_one[1 - side], new_other[1 - side]) == (one[1 - side], other[1 - side])


def test_other_door_takes_one_truck_to_another_queue():
    def without(truck, turns):
        return [[other for other in queue if other != truck] for queue in queues(turns)]

    found = changes("other-door")
    for before, after, _ in found:
        assert any(without(truck, before) == without(truck, after) for _, truck in before)
    assert any([*map(len, queues(before))] != [*map(len, queues(after))] for before, after, _ in found)


def test_only_a_perturbation_takes_a_worse_plan_in_the_cold():
    assert max(loss for *_, loss in changes("relocating")) > 0
    assert max(loss for *_, loss in changes("relocating", shakes=0)) <= 0


@pytest.mark.parametrize("operator", NAMES[:-1])
def test_no_operator_breaks_first_come_first_served(operator):
    for _, after, _ in changes(operator, inbound_order="fcfs"):
        called = [truck for _, truck in after if 0 <= truck < 12]
        assert called == sorted(called)
        assert len(called) == 12
