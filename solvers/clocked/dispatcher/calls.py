"""Which waiting truck a free door may take, and which it gets."""

from math import inf

from dockd.solvers.clocked.dispatcher.worth import (
    goes_first,
    inbound_worth,
    look_inbound,
    look_outbound,
    outbound_worth,
    travel_m,
)
from dockd.solvers.clocked.rules.loading import choose_stop, docked_room, lacking, needed
from dockd.solvers.clocked.rules.lots import at_hand
from dockd.solvers.clocked.rules.rows import EXPECTED, INBOUND, LEAVING, NOBODY, OUTBOUND, YARD, Dock
from dockd.solvers.clocked.rules.stays import call, fits, too_late, trailer_busy
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

DUE_SLACK_S = 0.01
"""Plan files round their times."""


@inner
def _mind_queues(dock: Dock) -> None:
    """Find whose turn it is on a side that queues, and how long the most overdue inbound truck has waited."""
    rules, tally = dock.rules[0], dock.tally[0]
    tally.first_inbound, tally.first_outbound, tally.due_by = NOBODY, NOBODY, inf
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side == INBOUND:
            if tally.first_inbound == NOBODY:
                tally.first_inbound = number
            if truck.call_by <= tally.now + DUE_SLACK_S and truck.status == YARD and not trailer_busy(dock, number):
                tally.due_by = min(tally.due_by, truck.call_by)
            continue
        if truck.first_stop < truck.last_stop:
            choose_stop(dock, number)
        if rules.outbound_queues and tally.first_outbound == NOBODY and not too_late(dock, number):
            tally.first_outbound = number if needed(dock, number) else NOBODY


@inner
def _leaves_inbound_a_door(dock: Dock, number: int, door: int) -> bool:
    """An outbound truck may take a flex door only if inbound trucks keep one, or if it is sure to leave again."""
    tally, truck = dock.tally[0], dock.trucks[number]
    destination = dock.destinations[truck.destination]
    awaited = tally.open_ended or tally.waiting_inbound > 0
    for other in dock.destinations:
        awaited |= other.open
    if not dock.doors[door].takes_inbound or not awaited:
        return True
    kept = False
    for other in range(len(dock.doors)):
        spec = dock.doors[other]
        if other != door and spec.takes_inbound and not spec.blocked:
            holder = dock.trucks[spec.truck]
            kept |= spec.truck == NOBODY or holder.status == LEAVING or (holder.side == INBOUND and not holder.held)
    for other in dock.queue[: tally.waiting]:
        kept &= dock.trucks[other].side != INBOUND or dock.trucks[other].pin != door
    if kept:
        return True
    supply = at_hand(dock, truck.destination) - docked_room(dock, truck.destination, False)
    plain = truck.first_stop == truck.last_stop
    if supply >= truck.room and not truck.kept_room:
        return True
    if plain and not destination.open and destination.waiting <= at_hand(dock, truck.destination):
        return True
    spare = destination.sure_room - truck.room * (truck.cut_off == inf and truck.spare_kg == inf)
    if plain and supply >= lacking(dock, number) and destination.waiting - supply <= spare:
        return True
    return bool(supply > 0 and truck.cut_off < inf and outbound_worth(dock, number, door) > 1e8)


@inner
def may_call(dock: Dock, number: int, door: int) -> bool:
    """The rules that no priority and no plan can set aside."""
    rules, tally, truck = dock.rules[0], dock.tally[0], dock.trucks[number]
    if truck.status != YARD or not fits(dock, number, door) or trailer_busy(dock, number):
        return False
    if truck.side == INBOUND:
        return bool(truck.call_by <= tally.due_by and (not rules.inbound_queues or number == tally.first_inbound))
    if too_late(dock, number) or (rules.outbound_queues and number != tally.first_outbound):
        return False
    return needed(dock, number) and (not rules.has_flex or _leaves_inbound_a_door(dock, number, door))


@inlined
def _unplanned(dock: Dock, number: int, last_resort: bool) -> bool:
    """A truck that the plan has for another door is left to it. Where a search has only picked the next trucks, a
    side that has no choice takes its turn all the same."""
    tally, truck = dock.tally[0], dock.trucks[number]
    overdue = truck.side == INBOUND and truck.call_by <= tally.due_by < inf
    return bool(truck.planned_door == NOBODY or last_resort or overdue)


@inner
def _best_inbound(dock: Dock, door: int, last_resort: bool) -> int:
    best, seen = NOBODY, 0
    for number in dock.queue[: dock.tally[0].waiting]:
        truck = dock.trucks[number]
        if truck.side == INBOUND and _unplanned(dock, number, last_resort) and may_call(dock, number, door):
            if not seen:
                look_inbound(dock, door)
            truck.worth, seen = inbound_worth(dock, number), seen + 1
            if best == NOBODY or truck.worth > dock.trucks[best].worth:
                best = number
            if seen == DISPATCH.trucks_compared:
                break
    return best


@inner
def _best_outbound(dock: Dock, door: int, last_resort: bool) -> int:
    """Each destination puts up one truck. One whose freight is still far off gets no door yet."""
    rules, tally, best = dock.rules[0], dock.tally[0], NOBODY
    look_outbound(dock, door)
    for destination in dock.destinations:
        destination.spare = NOBODY
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side != OUTBOUND or not _unplanned(dock, number, last_resort):
            continue
        destination = dock.destinations[truck.destination]
        if destination.spare == NOBODY or goes_first(dock, destination.spare, number):
            here = destination.waiting - destination.on_road + destination.coming
            near = rules.outbound_queues or here > docked_room(dock, truck.destination, False)
            if near and may_call(dock, number, door):
                destination.spare = number
    for destination in dock.destinations:
        number = destination.spare
        if number != NOBODY:
            dock.trucks[number].worth = outbound_worth(dock, number, door)
            if best == NOBODY or dock.trucks[number].worth > dock.trucks[best].worth:
                best = number
    return int(best)


@inner
def _wants_inbound(dock: Dock, door: int) -> bool:
    """A flex door goes to the side that has fewer doors."""
    lead = 0
    for other in range(len(dock.doors)):
        spec = dock.doors[other]
        if other != door and not spec.blocked:
            side = NOBODY if spec.truck == NOBODY else dock.trucks[spec.truck].side
            lead += (side == INBOUND or not spec.takes_outbound) - (side == OUTBOUND or not spec.takes_inbound)
    return lead <= 0


@inlined
def _is_free(dock: Dock, door: int) -> bool:
    spec = dock.doors[door]
    return bool(spec.truck == NOBODY and not spec.blocked and spec.free_at <= dock.tally[0].now + DUE_SLACK_S / 10)


@inner
def _nearest_door(dock: Dock, number: int, door: int) -> int:
    """Of the free doors of the same kind, the one that shortens a truck's travel most."""
    best, least, kind = door, inf, dock.doors[door]
    for other in range(len(dock.doors)):
        spec = dock.doors[other]
        alike = spec.takes_inbound == kind.takes_inbound and spec.takes_outbound == kind.takes_outbound
        alike &= spec.end_standing - spec.first_standing == kind.end_standing - kind.first_standing
        spare = alike and _is_free(dock, other) and spec.next_planned == NOBODY
        if other == door or (spare and may_call(dock, number, other)):
            driven_m = travel_m(dock, number, other)
            if driven_m < least:
                best, least = other, driven_m
    return best


@inner
def _planned_truck(dock: Dock, door: int, last_resort: bool) -> tuple[int, bool]:
    """The truck that the plan has for a door, if it can be called; and whether the door is to wait for it if not."""
    tally, number = dock.tally[0], dock.doors[door].next_planned
    while number != NOBODY:
        truck = dock.trucks[number]
        if may_call(dock, number, door):
            return int(number), False
        if truck.side == INBOUND or needed(dock, number):
            soon = truck.status == EXPECTED and truck.ready_at <= tally.now + DISPATCH.waits_for_planned_s
            overtakes = truck.side == INBOUND and truck.call_by > tally.due_by
            return NOBODY, bool(tally.follows and not overtakes and (soon or not last_resort))
        number = truck.next_planned
    return NOBODY, False


@inner
def _call_one(dock: Dock, door: int, last_resort: bool) -> bool:
    rules, tally, spec = dock.rules[0], dock.tally[0], dock.doors[door]
    number, waits = _planned_truck(dock, door, last_resort)
    if number != NOBODY:
        call(dock, number, door)
        return True
    if waits:
        return False
    if tally.asks:
        for truck in dock.trucks:
            truck.worth = -inf
    inbound = _best_inbound(dock, door, last_resort) if spec.takes_inbound and tally.waiting_inbound else NOBODY
    number = inbound
    if spec.takes_outbound and tally.waiting > tally.waiting_inbound:
        outbound = _best_outbound(dock, door, last_resort)
        if outbound != NOBODY and (inbound == NOBODY or not _wants_inbound(dock, door)):
            number = outbound
    if number == NOBODY:
        return False
    nearest = _nearest_door(dock, number, door) if rules.nearest else door
    if tally.asks:
        tally.asking, dock.best[0].source = nearest, number
    else:
        call(dock, number, nearest)
    return True


@inner
def call_trucks(dock: Dock, last_resort: bool) -> None:
    """Fill the free doors."""
    tally = dock.tally[0]
    while tally.calls_due or last_resort:
        tally.calls_due, minded, called = False, False, False
        for door in range(len(dock.doors) if tally.waiting else 0):
            if _is_free(dock, door):
                if not minded:
                    _mind_queues(dock)
                minded = not _call_one(dock, door, last_resort)
                called |= not minded
                if tally.asking != NOBODY or (called and last_resort):
                    tally.calls_due = True
                    return
        last_resort = False
