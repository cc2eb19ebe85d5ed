"""The sequential priority heuristic of thesis 4.3, from any state.

Given the order of an earlier plan it follows that as far as it still works, and so also repairs warm starts.
"""

from math import inf
from typing import NamedTuple

from dockd.solvers.kernel import Array, inlined, inner, kernel
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import INBOUND, NEITHER, NEVER, NOBODY, OUTBOUND, Facts, State
from dockd.solvers.untimed.evaluator import finish, turn
from dockd.solvers.untimed.handling import exchange_all
from dockd.solvers.untimed.next_truck import (
    TAKEN,
    demand,
    in_turn,
    may_take_outbound,
    pressing,
    queues,
    useful,
    wants_inbound,
)
from dockd.solvers.untimed.visit_rules import call_slot, fillable, fits

NOT_NOW = -3
"""A door has no newcomer at this point, but may have one later."""

# What an outbound truck is worth beside its direct units. Each outweighs all those before it.
_EARLIER, _MORE_TO_COME, _ON_THE_FLOOR = 1e-5, 1e-3, 1e-2
_PRESSING, _MORE_PRESSING, _A_SLOT_S_WAIT, _TOO_LATE = 2e6, 4e6, 1e7, 1e18
# The thesis's priorities for leaving, each a band that is wider than any count or slot within it.
_BAND = 2.0**32
_FILLABLE, _PART_STRIPPED, _AWAITING, _UNFILLABLE, _STUCK = _BAND, 2 * _BAND, 2.5 * _BAND, 3 * _BAND, 8 * _BAND
_EMPTY_STRIP_DOOR, _EMPTY_LOAD_DOOR, _STRIPPED, _FULL, _CUT_OFF = 0.0, 1.0, 2.0, 3.0, 4.0


class Build(NamedTuple):
    waiting: Array
    """Trucks to call: first the `hinted` ones in the order of the earlier plan, then the rest as listed."""
    hinted: int
    ranks: Array
    """Each truck's place among the earlier plan's departures, or NEVER."""
    leaves: Array
    docks: Array
    """The turns, as they are made."""
    wanted: Array
    """Scratch, by destination."""
    passed: Array
    """By door: the slot until which it is passed over, or 0."""


@inlined
def _now(dock: State) -> int:
    return int(dock.tally[0].end)


@inner
def _best_inbound(facts: Facts, dock: State, build: Build, door: int) -> int:
    """Of the trucks that are here, the one with most freight for the docked outbound trucks."""
    for to in range(len(build.wanted)):
        build.wanted[to] = 0
    for other in range(len(dock.bays)):
        bay = dock.bays[other]
        if other != door and bay.side == OUTBOUND:
            build.wanted[bay.destination] += bay.left
    best, best_slot, best_share, seen = NOBODY, NEVER, -1.0, 0
    for place in range(len(build.waiting)):
        truck = build.waiting[place]
        if truck == TAKEN or facts.trucks[truck].side != INBOUND or not fits(facts, truck, door):
            continue
        if queues(facts, INBOUND):
            return place
        slot, matched = call_slot(facts, dock, door, truck), 0
        if slot > best_slot or (slot == best_slot and seen >= TURN_SEARCH.trucks_compared):
            continue
        seen += 1
        for to in range(len(build.wanted)):
            matched += min(facts.freight[truck, to], build.wanted[to])
        share = matched / max(1, facts.trucks[truck].units)
        if slot < best_slot or share > best_share:
            best, best_slot, best_share = place, slot, share
    return best


@inner
def _best_outbound(facts: Facts, dock: State, build: Build, door: int) -> int:
    """The truck that would take most units directly, unless a cut-off presses."""
    for to in range(len(build.wanted)):
        build.wanted[to] = NEVER
    best, best_worth = NOBODY, -inf
    for place in range(len(build.waiting)):
        truck = build.waiting[place]
        if truck == TAKEN or facts.trucks[truck].side != OUTBOUND or not fits(facts, truck, door):
            continue
        spec = facts.trucks[truck]
        to, slot = spec.destination, call_slot(facts, dock, door, truck)
        if build.wanted[to] == NEVER:
            build.wanted[to] = demand(dock, to, door)
        # Ties go to the destination with most on the floor, then with most to come, then to the earliest cut-off.
        pile = dock.piles[to]
        worth = min(spec.units, build.wanted[to]) + _ON_THE_FLOOR * min(1, pile.units / spec.units)
        worth += _MORE_TO_COME * pile.unshipped / (pile.unshipped + spec.units) + _EARLIER / (1 + spec.last_slot)
        worth -= _A_SLOT_S_WAIT * (slot - dock.bays[door].busy_until)
        if spec.cut_off != NEVER and slot + facts.rules[0].swap >= spec.last_slot:
            worth -= _TOO_LATE
        elif spec.cut_off != NEVER and pressing(facts, truck, max(slot, _now(dock))):
            worth += _PRESSING + _MORE_PRESSING / (1 + spec.last_slot)
        if worth > best_worth and useful(facts, dock, truck, door):
            best, best_worth = place, worth
    return best


@inner
def _newcomer(facts: Facts, dock: State, build: Build, door: int) -> int:
    """The place in the waiting list of the truck for this door, NOBODY, or NOT_NOW."""
    may_load = may_take_outbound(facts, dock, build.waiting, door)
    place = NOBODY
    for hint in range(build.hinted):
        truck = build.waiting[hint]
        if truck != TAKEN and fits(facts, truck, door) and useful(facts, dock, truck, door):
            spec = facts.trucks[truck]
            at_hand = dock.piles[spec.destination].units + demand(dock, spec.destination, door) if not may_load else 0
            if may_load or spec.side == INBOUND or at_hand >= spec.units:
                place = hint
                break
    if place == NOBODY:
        takes = facts.doors[door]
        inbound = _best_inbound(facts, dock, build, door) if takes.takes_in else NOBODY
        outbound = _best_outbound(facts, dock, build, door) if takes.takes_out else NOBODY
        if inbound != NOBODY and (outbound == NOBODY or not may_load or wants_inbound(facts, dock, door)):
            place = inbound
        elif outbound != NOBODY and (may_load or not dock.tally[0].waiting_in):
            place = outbound
        else:
            return NOBODY if outbound == NOBODY else NOT_NOW
    place = in_turn(facts, dock, build.waiting, door, place, place >= build.hinted)
    return NOT_NOW if place == NOBODY else place


@inlined
def _regret(facts: Facts, dock: State, build: Build, door: int) -> int:
    """What a truck would get directly from the next inbound truck, if it stayed."""
    bay = dock.bays[door]
    for truck in build.waiting:
        if truck != TAKEN and facts.trucks[truck].side == INBOUND:
            return int(min(bay.left, facts.freight[truck, bay.destination]))
    return 0


@inner
def _urgency(facts: Facts, dock: State, build: Build, door: int) -> float:
    """Lower leaves sooner."""
    bay = dock.bays[door]
    if bay.side == NEITHER:
        return _EMPTY_STRIP_DOOR if facts.doors[door].takes_in else _EMPTY_LOAD_DOOR
    if not bay.left:
        return _STRIPPED if bay.side == INBOUND else _FULL
    if bay.side == INBOUND:
        return float(_PART_STRIPPED + bay.left)
    spec = facts.trucks[bay.truck]
    if spec.last_slot <= _now(dock):
        return _CUT_OFF
    if fillable(facts, dock, door):
        return _FILLABLE + _regret(facts, dock, build, door)
    return float(_UNFILLABLE + spec.cut_off)


@inlined
def _hinted_door(facts: Facts, dock: State, build: Build) -> int:
    best, best_rank = NOBODY, NEVER
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        if bay.label == NOBODY or build.passed[door]:
            continue
        # An empty door that the earlier plan did not know is filled first.
        rank = -1 if bay.side == NEITHER and build.ranks[bay.label] == NEVER else build.ranks[bay.label]
        if rank < best_rank and (
            bay.side != OUTBOUND or facts.trucks[bay.truck].cut_off != NEVER or fillable(facts, dock, door)
        ):
            best, best_rank = door, rank
    return best


@inlined
def _priority_door(facts: Facts, dock: State, build: Build) -> tuple[int, bool]:
    """The door to free, and whether that is a last resort."""
    best, best_urgency = NOBODY, inf
    for door in range(len(dock.bays)):
        if dock.bays[door].label != NOBODY:
            urgency = _urgency(facts, dock, build, door)
            if build.passed[door]:
                urgency = _AWAITING + build.passed[door] if build.passed[door] < NEVER else _STUCK
            if urgency < best_urgency:
                best, best_urgency = door, urgency
    return best, best != NOBODY and build.passed[best] != 0


@kernel
def build_turns(facts: Facts, dock: State, log: Array, build: Build) -> tuple[int, float]:
    """Make turns until every door is closed. Returns their number and their cost."""
    turns = 0
    for door in range(len(dock.bays)):
        build.passed[door] = 0
    while True:
        door, last_resort = (_hinted_door(facts, dock, build) if not dock.tally[0].eager else NOBODY), False
        by_rule = door == NOBODY
        if by_rule:
            exchange_all(facts, dock, log, build.ranks)
            door, last_resort = _priority_door(facts, dock, build)
        if door == NOBODY:
            return turns, finish(facts, dock, log)
        place = _newcomer(facts, dock, build, door)
        newcomer = build.waiting[place] if place >= 0 else NOBODY
        # A door whose truck is still on the road waits until the work at the other doors has caught up.
        eta = facts.trucks[newcomer].eta
        if not last_resort and (place == NOT_NOW or (by_rule and eta > max(_now(dock), dock.bays[door].busy_until))):
            build.passed[door] = NEVER if place == NOT_NOW else eta
            continue
        if place >= 0:
            build.waiting[place] = TAKEN
        build.leaves[turns], build.docks[turns] = dock.bays[door].label, newcomer
        turns += 1
        turn(facts, dock, log, build.ranks, door, newcomer)
        for other in range(len(dock.bays)):
            build.passed[other] = 0
