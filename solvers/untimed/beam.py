"""Beam search over the priority heuristic's choices: which truck leaves next, and which takes its door.

It has no clock.
"""

import time
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.kernel import Array
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import NEVER, NOBODY, OUTBOUND, ROW, State, duplicate, room_for_states
from dockd.solvers.untimed.branching import CHOICE, WEIGHTS, Level, Scratch, advance, branch
from dockd.solvers.untimed.pack import Packed

MEMORY_BYTES = 48_000_000
"""The most that one level's states may take."""
_STATES_A_SECOND, _MOST_STATES = 4e6, 2e7
"""More than any machine makes; the most whose choices are kept, over all levels."""


class Weights(NamedTuple):
    """What a part-made plan is judged by, beside its cost so far. Each is per unit."""

    stuck: float = 0.3
    """Aboard a docked truck with no truck to go to."""
    arrived: float = 0.0
    """A credit for freight dealt with, so that a plan cannot look good by putting off the inbound trucks."""
    floor: float = 0.0
    """A credit for freight on the floor, which lets a truck be filled and its door freed at will."""


def beam(packed: Packed, deadline: Deadline, weights: Weights, width: int | None = None) -> tuple[Array, Array] | None:
    """The turns of the best plan found, up to its last call. With no `width`, the beam is as wide as time allows."""
    start, facts = _start(packed), packed.facts
    size = sum(array.nbytes for array in start) + len(packed.facts.freight) + TURN_SEARCH.choices_per_state * 16
    levels = len(packed.waiting)
    most = width or int(
        min(
            MEMORY_BYTES // size, 2 + deadline.left_s * _STATES_A_SECOND / max(1, levels), _MOST_STATES / max(1, levels)
        )
    )
    here, there = (_level(packed, start, max(1, most)) for _ in range(2))
    for states, state in zip(here.docks, start, strict=True):
        states[0] = state
    here.waiting[0] = packed.facts.trucks["found_docked"][: len(packed.facts.freight)] == 0
    here.promise[0] = 0
    scratch = _scratch(packed, most, weights)
    trail: list[Array] = []
    best, best_cost, count, state_s = None, np.inf, 1, 0.0
    while count:
        began = time.perf_counter()
        choices, ended, cost = branch(facts, here, count, scratch)
        if cost < best_cost:
            best, best_cost = (len(trail), ended), cost
        if deadline.left_s <= 0:
            return None
        fair = most if width else int(0.97 * deadline.left_s / (1 + levels - len(trail)) / state_s) if state_s else 8
        wanted = max(1, min(most, fair, 16 * count + 16 if not width else most))
        ranked = _lowest(scratch.promise[:choices], 2 * wanted)
        made = advance(facts, here, there, scratch, ranked, wanted)
        trail.append(scratch.choices[ranked[:made]])
        took = (time.perf_counter() - began) / max(1, (count + made) / 2)
        state_s = 0.6 * state_s + 0.4 * took if state_s else took
        here, there, count = there, here, made
    return None if best is None else _retrace(trail[: best[0]], best[1])


def _lowest(values: Array, count: int) -> Array:
    if len(values) <= count:
        return np.argsort(values)
    some = np.argpartition(values, count)[:count]
    return some[np.argsort(values[some])]


def _retrace(trail: list[Array], state: int) -> tuple[Array, Array]:
    path = np.empty(len(trail), CHOICE)
    for level in reversed(range(len(trail))):
        path[level] = trail[level][state]
        state = path[level]["state"]
    return path["leaver"], path["newcomer"]


def _start(packed: Packed) -> State:
    """The state at the start, with each destination's trucks chained in the order in which they are called."""
    start, trucks = duplicate(packed.start), packed.facts.trucks
    start.tally["eager"] = True
    start.piles["next_truck"] = NOBODY
    outbound = packed.waiting[trucks["side"][packed.waiting] == OUTBOUND]
    heads, after = start.piles["next_truck"], trucks["queued_after"]
    for truck, to in zip(outbound[::-1].tolist(), trucks["destination"][outbound[::-1]].tolist(), strict=True):
        after[truck], heads[to] = heads[to], truck
    return start._replace(crews=start.crews[:0].copy())


def _level(packed: Packed, start: State, size: int) -> Level:
    return Level(room_for_states(start, size), np.empty((size, len(packed.facts.freight)), np.bool_), np.empty(size))


def _scratch(packed: Packed, width: int, weights: Weights) -> Scratch:
    facts = packed.facts
    one_state = len(facts.doors) * (len(facts.destinations) + len(facts.freight))
    room = width * TURN_SEARCH.choices_per_state + one_state
    return Scratch(
        weights=np.array([tuple(weights)], WEIGHTS),
        choices=np.empty(room, CHOICE),
        promise=np.empty(room),
        supply=np.empty(len(facts.destinations), np.int32),
        room=np.empty(len(facts.destinations), np.int32),
        seen=np.empty(1 << (4 * width).bit_length(), np.int64),
        ranks=np.full(len(facts.trucks), NEVER, np.int32),
        no_log=np.empty(0, ROW),
    )
