"""Which waiting truck a door may take. The priority heuristic and the beam share these rules."""

from dockd.solvers.kernel import Array, inlined, inner
from dockd.solvers.untimed.arrays import INBOUND, NEVER, NOBODY, OUTBOUND, Facts, State
from dockd.solvers.untimed.handling import supply
from dockd.solvers.untimed.visit_rules import call_slot, fits, needed

TAKEN = -2
"""Marks a truck's place in the waiting list once it has been called or passed over."""


@inlined
def queues(facts: Facts, side: int) -> bool:
    return bool(facts.rules[0].fcfs_in if side == INBOUND else facts.rules[0].fcfs_out)


@inlined
def useful(facts: Facts, dock: State, truck: int, door: int) -> bool:
    return bool(facts.trucks[truck].side == INBOUND or needed(facts, dock, truck, door))


@inlined
def demand(dock: State, to: int, door: int) -> int:
    """Units aboard the docked trucks beyond the room of the trucks at the other doors."""
    units = supply(dock, to)
    for other in range(len(dock.bays)):
        bay = dock.bays[other]
        if other != door and bay.side == OUTBOUND and bay.destination == to:
            units -= bay.left
    return units


@inlined
def pressing(facts: Facts, truck: int, slot: int) -> bool:
    """Whether a truck must dock about now to be loaded by its cut-off, as it could not after another truck."""
    rules, spec = facts.rules[0], facts.trucks[truck]
    loading = (3 * spec.units + rules.typical_load) / min(rules.per_door, rules.forklifts)
    return bool(spec.last_slot - slot <= 2 * rules.swap + loading)


@inner
def may_take_outbound(facts: Facts, dock: State, waiting: Array, door: int) -> bool:
    """A flex door may go to an outbound truck unless that could shut the inbound trucks out."""
    if not facts.doors[door].takes_in or not (dock.tally[0].waiting_in or facts.rules[0].open_ended):
        return True
    for truck in waiting:
        if truck != TAKEN and facts.trucks[truck].side == INBOUND and facts.trucks[truck].pin == door:
            return False
    for other in range(len(dock.bays)):
        bay = dock.bays[other]
        if other != door and facts.doors[other].takes_in and bay.side != OUTBOUND:
            return True
    return False


@inner
def wants_inbound(facts: Facts, dock: State, door: int) -> bool:
    """A flex door goes to the side that has fewer doors."""
    lead = 0
    for other in range(len(dock.bays)):
        side, spec = dock.bays[other].side, facts.doors[other]
        if other != door:
            if side == INBOUND or not spec.takes_out:
                lead += 1
            if side == OUTBOUND or not spec.takes_in:
                lead -= 1
    return lead <= 0


@inner
def in_turn(facts: Facts, dock: State, waiting: Array, door: int, place: int, cautious: bool) -> int:
    """The place of the truck that must be called instead of the one chosen, because it came first or is due; that
    same place if there is none; or NOBODY if that truck needs another door. `cautious` allows for the longest that
    the door's truck could yet take."""
    side = facts.trucks[waiting[place]].side
    queued = queues(facts, side)
    if not queued and (not facts.rules[0].has_waits or facts.trucks[waiting[place]].cut_off != NEVER):
        return place
    slot, first = call_slot(facts, dock, door, waiting[place]), place
    if cautious and side == INBOUND and dock.bays[door].left:
        bay, cut_off = dock.bays[door], facts.trucks[dock.bays[door].truck].cut_off
        for other_bay in dock.bays:
            slot = max(slot, other_bay.busy_until, dock.tally[0].end, cut_off if cut_off != NEVER else 0)
        slot += bay.left + (dock.tally[0].floor if facts.rules[0].floor_capacity != NEVER else 0)
    for other in range(len(waiting)):
        truck = waiting[other]
        if truck == TAKEN or facts.trucks[truck].side != side:
            continue
        spec = facts.trucks[truck]
        ahead = (
            truck < waiting[first] if queued else spec.call_by <= slot and spec.due < facts.trucks[waiting[first]].due
        )
        if ahead and useful(facts, dock, truck, door):
            first = other
    return first if fits(facts, waiting[first], door) else NOBODY
