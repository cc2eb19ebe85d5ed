"""Proves small problems with any number of doors, in either order, by dynamic programming over events."""

import math
from itertools import pairwise

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.door_changes import DoorChange, plan_of
from dockd.solvers.exact.event_labels import BOUND, EVENT, NEXT, PARENT, Layer, NewLabel, TruckArrays, extend
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof
from dockd.solvers.kernel import Array

_MOST_TRUCKS = 62
"""A side's trucks are the bits of one word."""
_MOST_INBOUND_DOORS = 8
_MOST_KEYS = 1e10
_LAYER_BYTES = 200 << 20
_TRAIL_BYTES = 200 << 20
_LABELS_PER_CALL = 256


def fits(numbered: Numbered) -> bool:
    """Whether the programme is exact for the problem, and has some hope of finishing."""
    if (
        max(len(numbered.inbound), len(numbered.outbound)) > _MOST_TRUCKS
        or numbered.inbound_doors > _MOST_INBOUND_DOORS
    ):
        return False
    # A large truck that stays while a small one comes and goes may have to refuse freight, which no label does.
    if numbered.outbound_doors > 1 and not all(numbered.alike):
        return False
    inbound = _arrangements(numbered.inbound_twins, numbered.inbound_doors, numbered.inbound_fcfs)
    return (
        inbound * _arrangements(numbered.outbound_twins, numbered.outbound_doors, numbered.outbound_fcfs) <= _MOST_KEYS
    )


def prove(numbered: Numbered, proof: Proof, deadline: Deadline) -> None:
    """Close the proof, or narrow it until time or memory runs out. An iteration is one label extended."""
    dock = _dock(numbered)
    width = numbered.inbound_doors * len(numbered.destinations) + numbered.outbound_doors
    draft = NewLabel(
        np.zeros(4, np.int64),
        np.zeros(width, np.int32),
        np.zeros(NEXT, np.int32),
        *np.zeros((4, len(numbered.destinations)), np.int64),
    )
    now = _layer(1, width)
    now.size[0], now.facts[0, BOUND] = 1, proof.bound
    trail: list[tuple[Array, Array]] = []
    extended = 0
    while (size := int(now.size[0])) and not proof.closed:
        if sum(parents.nbytes + events.nbytes for parents, events in trail) > _TRAIL_BYTES:
            return
        trail.append((now.facts[:size, PARENT].copy(), now.facts[:size, EVENT].astype(np.int8)))
        then = _layer(size * _most_successors(numbered), width)
        for first in range(0, size, _LABELS_PER_CALL):
            if deadline.over(extended):
                return
            last = min(size, first + _LABELS_PER_CALL)
            finished = extend(dock, draft, now, first, last, then, proof.direct)
            extended += last - first
            if finished >= 0:
                proof.offer(plan_of(numbered, _events(numbered, trail, finished)))
            if then.size[1]:
                return
        now = then
        proof.tighten(int(now.facts[: now.size[0], BOUND].max(initial=0)))


def _arrangements(twins: list[list[int]], doors: int, fcfs: bool) -> int:
    """Roughly, the ways in which a side's trucks can be waiting, docked or gone."""
    trucks = sum(map(len, twins))
    called = trucks if fcfs else math.prod(len(group) + 1 for group in twins)
    return called * math.comb(min(len(twins) + doors - 1, (trucks + doors) // 2), doors - fcfs)


def _most_successors(numbered: Numbered) -> int:
    ways_to_fill = numbered.inbound_doors << numbered.inbound_doors - 1
    return max(
        len(numbered.inbound), len(numbered.outbound), numbered.inbound_doors + numbered.outbound_doors * ways_to_fill
    )


def _dock(numbered: Numbered) -> TruckArrays:
    def after(trucks: range, lines: list[list[int]]) -> Array:
        masks = np.zeros(len(trucks), np.int64)
        for line in lines:
            for earlier, later in pairwise(line):
                masks[later] = 1 << earlier
        return masks

    return TruckArrays(
        lots=np.array([[lots.get(destination, 0) for destination in numbered.destinations] for lots in numbered.lots]),
        inbound_after=after(
            numbered.inbound, [list(numbered.inbound)] if numbered.inbound_fcfs else numbered.inbound_twins
        ),
        bound_for=np.array(numbered.bound_for),
        capacity=np.array(numbered.capacity),
        outbound_after=after(numbered.outbound, [] if numbered.outbound_fcfs else numbered.outbound_twins),
        supply=np.array(numbered.supply),
        inbound_doors=numbered.inbound_doors,
        outbound_doors=numbered.outbound_doors,
        outbound_fcfs=numbered.outbound_fcfs,
    )


def _layer(labels: int, width: int) -> Layer:
    labels = min(labels, _LAYER_BYTES // (4 * 8 + 4 * (width + NEXT + 2)))
    return Layer(
        key=np.zeros((labels, 4), np.int64),
        stock=np.zeros((labels, width), np.int32),
        facts=np.zeros((labels, NEXT + 1), np.int32),
        heads=np.zeros(1 << labels.bit_length() - 1, np.int32),
        size=np.zeros(2, np.int64),
    )


def _events(numbered: Numbered, trail: list[tuple[Array, Array]], label: int) -> list[DoorChange]:
    events = []
    for parents, trucks in trail[:0:-1]:
        truck, label = int(trucks[label]), parents[label]
        outbound = truck - len(numbered.inbound)
        events.append(DoorChange("inbound", truck) if outbound < 0 else DoorChange("outbound", outbound))
    return events[::-1]
