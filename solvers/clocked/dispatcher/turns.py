"""Whether a waiting truck may be called to a door. No priority and no plan sets these rules aside."""

from math import inf

from dockd.solvers.clocked.dispatcher.worth import must_dock_now
from dockd.solvers.clocked.rules.admission import kept_room
from dockd.solvers.clocked.rules.doors import fits, trailer_busy
from dockd.solvers.clocked.rules.loading import choose_stop, docked_room, lacking, needed
from dockd.solvers.clocked.rules.lots import at_hand
from dockd.solvers.clocked.rules.room import sort_freight, sure_room_elsewhere
from dockd.solvers.clocked.rules.rows import INBOUND, LEAVING, NOBODY, YARD, Dock
from dockd.solvers.clocked.rules.stays import too_late
from dockd.solvers.kernel import inlined, inner

DUE_SLACK_S = 0.01
"""Plan files round their times."""


@inner
def mind_queues(dock: Dock) -> None:
    """Find whose turn it is on a side that queues, and how long the most overdue inbound trucks have waited."""
    rules, tally = dock.rules[0], dock.tally[0]
    tally.first_inbound, tally.first_outbound, tally.due_by = NOBODY, NOBODY, inf
    for door in dock.doors:
        door.due_by, door.pinned = inf, False
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.pin != NOBODY:
            dock.doors[truck.pin].pinned = True
        if truck.side == INBOUND:
            if tally.first_inbound == NOBODY:
                tally.first_inbound = number
            due = truck.call_by <= tally.now + DUE_SLACK_S and truck.status == YARD
            if due and not trailer_busy(dock, number, NOBODY):
                if truck.pin == NOBODY:
                    tally.due_by = min(tally.due_by, truck.call_by)
                else:
                    dock.doors[truck.pin].due_by = min(dock.doors[truck.pin].due_by, truck.call_by)
            continue
        if truck.first_stop < truck.last_stop:
            choose_stop(dock, number)
        if rules.outbound_queues and tally.first_outbound == NOBODY and not too_late(dock, number, rules.swap_s):
            tally.first_outbound = number if needed(dock, number) else NOBODY


@inlined
def due_by(dock: Dock, door: int) -> float:
    """No inbound truck that can wait until after this is called to a door."""
    return float(min(dock.tally[0].due_by, dock.doors[door].due_by))


@inner
def _is_sure_to_leave(dock: Dock, number: int) -> bool:
    """Whether an outbound truck would get what it needs with no other inbound truck docked."""
    truck = dock.trucks[number]
    to, single_stop = truck.destination, truck.first_stop == truck.last_stop
    destination = dock.destinations[to]
    supply = at_hand(dock, to) - docked_room(dock, to, False)
    if single_stop and not destination.open and destination.waiting <= at_hand(dock, to):
        return True
    if truck.cut_off < inf and supply > 0 and must_dock_now(dock, number):
        return True
    # What it would turn away may be the very freight that is at hand, and a bill may not be all there.
    supply -= destination.waiting - sort_freight(dock, number, to)[0] + _incomplete(dock, to)
    if supply >= truck.room and not kept_room(dock, number):
        return True
    rest_has_room = destination.waiting - supply <= sure_room_elsewhere(dock, number, to)
    return bool(single_stop and supply >= lacking(dock, number) and rest_has_room)


@inner
def _incomplete(dock: Dock, to: int) -> float:
    """A destination's freight at hand whose bills have pallets that are not."""
    number, places = dock.destinations[to].first_pallet, 0.0
    while number != NOBODY:
        lot = dock.lots[number]
        here = lot.truck == NOBODY or dock.trucks[lot.truck].status > YARD
        if here and not lot.bound and lot.bill != NOBODY and dock.bills[lot.bill].away:
            places += lot.size
        number = lot.next_pallet
    return places


@inner
def _leaves_inbound_a_door(dock: Dock, number: int, door: int) -> bool:
    """An outbound truck may take a flex door only if inbound trucks keep one, or if it is sure to leave again."""
    tally = dock.tally[0]
    if not dock.doors[door].takes_inbound:
        return True
    awaited = tally.open_ended or tally.waiting_inbound > 0
    if not awaited:
        for destination in dock.destinations:
            awaited |= destination.open
    kept = False
    for other in range(len(dock.doors)):
        spec = dock.doors[other]
        if other != door and spec.takes_inbound and not spec.blocked:
            holder = dock.trucks[spec.truck]
            if spec.truck == NOBODY or holder.status == LEAVING or (holder.side == INBOUND and not holder.held):
                kept = True
                break
    if dock.doors[door].pinned:
        for other in dock.queue[: tally.waiting]:
            kept &= dock.trucks[other].side != INBOUND or dock.trucks[other].pin != door
    return not awaited or kept or _is_sure_to_leave(dock, number)


@inner
def may_load_at(dock: Dock, number: int, door: int, stripped: int) -> bool:
    """For an outbound truck that a tractor brings, or that takes over the trailer of this inbound one."""
    rules, tally = dock.rules[0], dock.tally[0]
    if dock.trucks[number].status != YARD or not fits(dock, number, door) or trailer_busy(dock, number, stripped):
        return False
    if too_late(dock, number, rules.swap_s if stripped == NOBODY else rules.reload_s):
        return False
    if rules.outbound_queues and number != tally.first_outbound:
        return False
    return needed(dock, number) and (not rules.has_flex or _leaves_inbound_a_door(dock, number, door))


@inner
def may_call(dock: Dock, number: int, door: int) -> bool:
    truck = dock.trucks[number]
    if truck.side != INBOUND:
        return may_load_at(dock, number, door, NOBODY)
    if truck.status != YARD or not fits(dock, number, door) or trailer_busy(dock, number, NOBODY):
        return False
    in_turn = not dock.rules[0].inbound_queues or number == dock.tally[0].first_inbound
    return bool(in_turn and truck.call_by <= due_by(dock, door))
