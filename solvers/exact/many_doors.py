"""Proves small problems with any number of doors, in either order, by dynamic programming over events."""

import math
from itertools import pairwise

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.bounds import Proof
from dockd.solvers.exact.labels import BOUND, EVENT, NEXT, PARENT, Dock, Draft, Layer, extend
from dockd.solvers.exact.schedule import Event, plan_of
from dockd.solvers.exact.yard import Yard
from dockd.solvers.kernel import Array

_MOST_TRUCKS = 62
"""A side's trucks are the bits of one word."""
_MOST_INBOUND_DOORS = 8
_MOST_KEYS = 1e10
_LAYER_BYTES = 200 << 20
_TRAIL_BYTES = 200 << 20
_LABELS_PER_CALL = 256


def fits(yard: Yard) -> bool:
    """Whether the programme is exact for the yard, and has some hope of finishing."""
    if max(len(yard.inbound), len(yard.outbound)) > _MOST_TRUCKS or yard.inbound_doors > _MOST_INBOUND_DOORS:
        return False
    # A large truck that stays while a small one comes and goes may have to refuse freight, which no label does.
    if yard.outbound_doors > 1 and not all(yard.alike):
        return False
    inbound = _arrangements(yard.inbound_twins, yard.inbound_doors, yard.inbound_fcfs)
    return inbound * _arrangements(yard.outbound_twins, yard.outbound_doors, yard.outbound_fcfs) <= _MOST_KEYS


def prove(yard: Yard, proof: Proof, deadline: Deadline) -> None:
    """Close the proof, or narrow it until time or memory runs out. An iteration is one label extended."""
    dock = _dock(yard)
    width = yard.inbound_doors * len(yard.destinations) + yard.outbound_doors
    draft = Draft(
        np.zeros(4, np.int64),
        np.zeros(width, np.int32),
        np.zeros(NEXT, np.int32),
        *np.zeros((4, len(yard.destinations)), np.int64),
    )
    now = _layer(1, width)
    now.size[0], now.facts[0, BOUND] = 1, proof.bound
    trail: list[tuple[Array, Array]] = []
    extended = 0
    while (size := int(now.size[0])) and not proof.closed:
        if sum(parents.nbytes + events.nbytes for parents, events in trail) > _TRAIL_BYTES:
            return
        trail.append((now.facts[:size, PARENT].copy(), now.facts[:size, EVENT].astype(np.int8)))
        then = _layer(size * _most_successors(yard), width)
        for first in range(0, size, _LABELS_PER_CALL):
            if deadline.over(extended):
                return
            last = min(size, first + _LABELS_PER_CALL)
            finished = extend(dock, draft, now, first, last, then, proof.direct)
            extended += last - first
            if finished >= 0:
                proof.offer(plan_of(yard, _events(yard, trail, finished)))
            if then.size[1]:
                return
        now = then
        proof.tighten(int(now.facts[: now.size[0], BOUND].max(initial=0)))


def _arrangements(twins: list[list[int]], doors: int, fcfs: bool) -> int:
    """Roughly, the ways in which a side's trucks can be waiting, docked or gone."""
    trucks = sum(map(len, twins))
    called = trucks if fcfs else math.prod(len(group) + 1 for group in twins)
    return called * math.comb(min(len(twins) + doors - 1, (trucks + doors) // 2), doors - fcfs)


def _most_successors(yard: Yard) -> int:
    ways_to_fill = yard.inbound_doors << yard.inbound_doors - 1
    return max(len(yard.inbound), len(yard.outbound), yard.inbound_doors + yard.outbound_doors * ways_to_fill)


def _dock(yard: Yard) -> Dock:
    def after(trucks: range, lines: list[list[int]]) -> Array:
        masks = np.zeros(len(trucks), np.int64)
        for line in lines:
            for earlier, later in pairwise(line):
                masks[later] = 1 << earlier
        return masks

    return Dock(
        lots=np.array([[lots.get(destination, 0) for destination in yard.destinations] for lots in yard.lots]),
        inbound_after=after(yard.inbound, [list(yard.inbound)] if yard.inbound_fcfs else yard.inbound_twins),
        bound_for=np.array(yard.bound_for),
        capacity=np.array(yard.capacity),
        outbound_after=after(yard.outbound, [] if yard.outbound_fcfs else yard.outbound_twins),
        supply=np.array(yard.supply),
        inbound_doors=yard.inbound_doors,
        outbound_doors=yard.outbound_doors,
        outbound_fcfs=yard.outbound_fcfs,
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


def _events(yard: Yard, trail: list[tuple[Array, Array]], label: int) -> list[Event]:
    events = []
    for parents, trucks in trail[:0:-1]:
        truck, label = int(trucks[label]), parents[label]
        outbound = truck - len(yard.inbound)
        events.append(Event("inbound", truck) if outbound < 0 else Event("outbound", outbound))
    return events[::-1]
