"""One level of the beam search: list each state's choices, then make the most promising."""

from typing import NamedTuple

import numpy as np

from dockd.solvers.kernel import Array, copy_array, inlined, inner, kernel
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import INBOUND, NOBODY, OUTBOUND, Facts, State, copy_state, fingerprint, state_at
from dockd.solvers.untimed.evaluator import handling_cost, turn
from dockd.solvers.untimed.handling import exchange_all
from dockd.solvers.untimed.visit_rules import fits, lacks

CHOICE = np.dtype([("state", "i4"), ("door", "i4"), ("leaver", "i4"), ("newcomer", "i4")])
WEIGHTS = np.dtype([("stuck", "f8"), ("arrived", "f8"), ("floor", "f8")])
FAULT = 1e6
"""More than any part-made plan costs, so one that breaks a rule ranks last."""


class Level(NamedTuple):
    docks: State
    waiting: Array
    """By state and inbound truck: whether it is still to be called."""
    promise: Array
    """Lower is better."""


class Scratch(NamedTuple):
    weights: Array
    choices: Array
    promise: Array
    supply: Array
    room: Array
    seen: Array
    ranks: Array
    no_log: Array


@inlined
def _offer(scratch: Scratch, count: int, state: int, door: int, leaver: int, newcomer: int, promise: float) -> int:
    choice = scratch.choices[count]
    choice.state, choice.door, choice.leaver, choice.newcomer = state, door, leaver, newcomer
    scratch.promise[count] = promise
    return count + 1


@inner
def _door_choices(facts: Facts, level: Level, state: int, scratch: Scratch, door: int, count: int) -> int:
    dock, weights = state_at(level.docks, state), scratch.weights[0]
    bay, promise = dock.bays[door], level.promise[state]
    if bay.side == INBOUND:
        promise += bay.left * (1 - weights.stuck - weights.floor)
    elif bay.side == OUTBOUND and bay.left:
        on_floor = dock.piles[bay.destination].units
        if lacks(facts, dock, door) > on_floor:
            return count
        promise += weights.floor * min(on_floor, bay.left)
    if facts.doors[door].takes_in and dock.tally[0].waiting_in:
        seen = 0
        for truck in range(level.waiting.shape[1]):
            if level.waiting[state, truck]:
                units, stuck = facts.trucks[truck].units, 0
                for to in range(len(scratch.room)):
                    stuck += max(0, facts.freight[truck, to] - scratch.room[to])
                if fits(facts, truck, door):
                    after = promise + weights.stuck * stuck - weights.arrived * units
                    count = _offer(scratch, count, state, door, bay.label, truck, after)
                seen += 1
                if facts.rules[0].fcfs_in or seen == TURN_SEARCH.trucks_compared:
                    break
    if not facts.doors[door].takes_out:
        return count
    for to in range(len(dock.piles)):
        truck = dock.piles[to].next_truck
        if truck != NOBODY and dock.piles[to].unshipped > scratch.room[to] and fits(facts, truck, door):
            after = promise - weights.stuck * min(facts.trucks[truck].units, scratch.supply[to])
            count = _offer(scratch, count, state, door, bay.label, truck, after)
    return count


@inlined
def _survey(dock: State, scratch: Scratch) -> int:
    """Sum up freight and room by destination, and return the units aboard."""
    aboard = 0
    for to in range(len(scratch.supply)):
        scratch.supply[to] = scratch.room[to] = 0
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        if bay.side == OUTBOUND:
            scratch.room[bay.destination] += bay.left
        elif bay.left:
            aboard += bay.left
            for to in range(len(scratch.supply)):
                scratch.supply[to] += dock.cargo[door, to]
    return aboard


@kernel
def branch(facts: Facts, level: Level, states: int, scratch: Scratch) -> tuple[int, int, float]:
    """List the choices. Returns their number, and the best state that has none left with its cost."""
    count, ended, ended_cost = 0, NOBODY, np.inf
    one_state = len(facts.doors) * (len(facts.destinations) + len(facts.freight))
    if states == 1:
        exchange_all(facts, state_at(level.docks, 0), scratch.no_log, scratch.ranks)
    for state in range(states):
        if count + one_state > len(scratch.choices):
            break
        dock, before = state_at(level.docks, state), count
        aboard = _survey(dock, scratch)
        # Priority i: a truck that is done leaves, and nothing else is worth trying.
        for door in range(len(dock.bays)):
            if not dock.bays[door].left and count == before:
                count = _door_choices(facts, level, state, scratch, door, count)
        if count == before:
            for door in range(len(dock.bays)):
                count = _door_choices(facts, level, state, scratch, door, count)
        if count == before:
            tally = dock.tally[0]
            cost = handling_cost(facts, dock) + aboard + FAULT * (tally.faults + tally.waiting_in)
            if cost < ended_cost:
                ended, ended_cost = state, cost
    return count, ended, ended_cost


@inlined
def _first_sight(seen: Array, mark: int) -> bool:
    place = (mark >> 20) & (len(seen) - 1)
    while seen[place] != 0 and seen[place] != mark:
        place = (place + 1) & (len(seen) - 1)
    new = seen[place] == 0
    seen[place] = mark
    return bool(new)


@kernel
def advance(facts: Facts, here: Level, there: Level, scratch: Scratch, ranked: Array, width: int) -> int:
    """Make the ranked choices until `width` different states stand. Their choices move to the front of `ranked`."""
    made = 0
    seen = scratch.seen[: min(len(scratch.seen), 1 << int(np.log2(8 * width)))]
    for place in range(len(seen)):
        seen[place] = 0
    for place in ranked:
        choice = scratch.choices[place]
        parent, dock = state_at(here.docks, choice.state), state_at(there.docks, made)
        copy_state(parent, dock, False)
        turn(facts, dock, scratch.no_log, scratch.ranks, choice.door, choice.newcomer)
        if not _first_sight(seen, fingerprint(facts, dock)):
            continue
        copy_array(here.waiting[choice.state], there.waiting[made])
        spec = facts.trucks[choice.newcomer]
        if spec.side == INBOUND:
            there.waiting[made, choice.newcomer] = False
        else:
            dock.piles[spec.destination].next_truck = spec.queued_after
        there.promise[made] = scratch.promise[place] + FAULT * (dock.tally[0].faults - parent.tally[0].faults)
        ranked[made] = place
        made += 1
        if made == width:
            break
    return made
