"""The sequential priority heuristic of thesis 4.3, from any state.

Given the order of an earlier plan it follows that as far as it still works, and so also repairs warm starts.
"""

from typing import NamedTuple

from dockd.solvers.kernel import Array, inlined, inner, kernel
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import INBOUND, NEITHER, NEVER, NOBODY, OUTBOUND, Facts, State
from dockd.solvers.untimed.choices import (
    TAKEN,
    demand,
    in_turn,
    pressing,
    queues,
    spare_for_outbound,
    useful,
    wants_inbound,
)
from dockd.solvers.untimed.handling import exchange_all
from dockd.solvers.untimed.turns import finish, turn
from dockd.solvers.untimed.visits import call_slot, fillable, fits

NOT_NOW = -3
"""A door has no newcomer at this point, but may have one later."""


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
    """Scratch, by door."""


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
    best, best_worth = NOBODY, -1e30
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
        worth = min(spec.units, build.wanted[to]) + 1e-2 * min(1, pile.units / spec.units)
        worth += 1e-3 * pile.unshipped / (pile.unshipped + spec.units) + 1e-5 / (1 + spec.last_slot)
        worth -= 1e7 * (slot - dock.bays[door].busy_until)
        if spec.cut_off != NEVER and slot + facts.rules[0].swap >= spec.last_slot:
            worth -= 1e18
        elif spec.cut_off != NEVER and pressing(facts, truck, max(slot, _now(dock))):
            worth += 2e6 + 4e6 / (1 + spec.last_slot)
        if worth > best_worth and useful(facts, dock, truck, door):
            best, best_worth = place, worth
    return best


@inner
def _newcomer(facts: Facts, dock: State, build: Build, door: int) -> int:
    """The place in the waiting list of the truck for this door, NOBODY, or NOT_NOW."""
    may_load = spare_for_outbound(facts, dock, build.waiting, door)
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
    """Lower leaves sooner: the thesis's priorities i to iii, each in its own band."""
    bay, band = dock.bays[door], 2.0**32
    if bay.side == NEITHER:
        return 0.0 if facts.doors[door].takes_in else 1.0
    if not bay.left:
        return 2.0 if bay.side == INBOUND else 3.0
    if bay.side == INBOUND:
        return float(2 * band + bay.left)
    spec = facts.trucks[bay.truck]
    if spec.last_slot <= _now(dock):
        return 4.0
    if fillable(facts, dock, door):
        return band + _regret(facts, dock, build, door)
    return float(3 * band + spec.cut_off)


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
    best, best_urgency = NOBODY, 1e30
    for door in range(len(dock.bays)):
        if dock.bays[door].label != NOBODY:
            urgency = _urgency(facts, dock, build, door)
            if build.passed[door]:
                urgency = 2.5 * 2.0**32 + build.passed[door] if build.passed[door] < NEVER else 2.0**35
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
