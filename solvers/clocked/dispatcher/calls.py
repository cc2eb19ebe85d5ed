"""Which waiting truck is brought to which free door."""

from math import inf

from dockd.solvers.clocked.dispatcher.reloads import spares_door
from dockd.solvers.clocked.dispatcher.turns import due_by, may_call, mind_queues
from dockd.solvers.clocked.dispatcher.worth import (
    URGENT,
    goes_first,
    has_starved,
    inbound_worth,
    look_inbound,
    look_outbound,
    outbound_worth,
    strip_worth,
    travel_m,
    weighs_sides,
)
from dockd.solvers.clocked.rules.doors import is_free
from dockd.solvers.clocked.rules.loading import docked_room, is_loaded, needed
from dockd.solvers.clocked.rules.lots import is_reloadable
from dockd.solvers.clocked.rules.rows import EXPECTED, INBOUND, NOBODY, OUTBOUND, Dock
from dockd.solvers.clocked.rules.stays import call
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH


@inlined
def _unplanned(dock: Dock, number: int, door: int, last_resort: bool) -> bool:
    """A truck that the plan has for another door is left to it. Where a search has only picked the next trucks, a
    side that has no choice takes its turn all the same."""
    truck = dock.trucks[number]
    if truck.planned_door == NOBODY or last_resort:
        return True
    return bool(truck.call_by <= due_by(dock, door) < inf if truck.side == INBOUND else has_starved(dock, number))


@inner
def _best_inbound(dock: Dock, door: int, last_resort: bool) -> int:
    best, seen = NOBODY, 0
    if not (dock.doors[door].takes_inbound and dock.tally[0].waiting_inbound):
        return best
    for number in dock.queue[: dock.tally[0].waiting]:
        truck = dock.trucks[number]
        if truck.side == INBOUND and _unplanned(dock, number, door, last_resort) and may_call(dock, number, door):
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
    """Each destination puts up one truck. One whose freight is still far off gets no door yet, unless the tractors
    may be too busy later."""
    rules, tally, best = dock.rules[0], dock.tally[0], NOBODY
    if not (dock.doors[door].takes_outbound and tally.waiting > tally.waiting_inbound):
        return best
    look_outbound(dock, door)
    for destination in dock.destinations:
        destination.nominee = NOBODY
    early = rules.outbound_queues or (weighs_sides(dock) and not last_resort)
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side != OUTBOUND or not _unplanned(dock, number, door, last_resort):
            continue
        destination = dock.destinations[truck.destination]
        if destination.nominee == NOBODY or goes_first(dock, destination.nominee, number):
            here = destination.waiting - destination.on_road + destination.coming
            near = early or is_loaded(dock, number) or here > docked_room(dock, truck.destination, False)
            if (near or (here > 0 and destination.irregular > 0)) and may_call(dock, number, door):
                destination.nominee = number
    for destination in dock.destinations:
        number = destination.nominee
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
def _are_alike(dock: Dock, one: int, other: int) -> bool:
    door, spec = dock.doors[one], dock.doors[other]
    alike = spec.takes_inbound == door.takes_inbound and spec.takes_outbound == door.takes_outbound
    return bool(alike and spec.end_standing - spec.first_standing == door.end_standing - door.first_standing)


@inner
def _nearest_door(dock: Dock, number: int, door: int) -> int:
    """Of the free doors of the same kind, the one that shortens a truck's travel most."""
    best, least = door, inf
    for other in range(len(dock.doors)):
        spare = _are_alike(dock, door, other) and is_free(dock, other) and dock.doors[other].next_planned == NOBODY
        if other != door and spare and may_call(dock, number, other):
            if least == inf:  # mostly one door is free, and nothing need be measured
                least = travel_m(dock, number, door)
            driven_m = travel_m(dock, number, other)
            if driven_m < least or (driven_m == least and other < best):
                best, least = other, driven_m
    return best


@inner
def _planned_truck(dock: Dock, door: int, last_resort: bool) -> tuple[int, bool]:
    """The truck that the plan has for a door, if it can be called; and whether the door is to wait for it if not."""
    tally, number = dock.tally[0], dock.doors[door].next_planned
    if number != NOBODY and tally.open_ended:
        for other in dock.queue[: tally.waiting]:
            if dock.trucks[other].side == OUTBOUND and has_starved(dock, other) and may_call(dock, other, door):
                return int(other), False
    while number != NOBODY:
        truck = dock.trucks[number]
        if may_call(dock, number, door):
            return int(number), False
        if truck.side == INBOUND or needed(dock, number):
            soon = truck.status == EXPECTED and truck.ready_at <= tally.now + DISPATCH.waits_for_planned_s
            overtakes = truck.side == INBOUND and truck.call_by > due_by(dock, door)
            return NOBODY, bool(tally.follows and not overtakes and (soon or not last_resort))
        number = truck.next_planned
    return NOBODY, False


@inner
def _call_or_ask(dock: Dock, number: int, door: int) -> None:
    nearest = _nearest_door(dock, number, door) if dock.rules[0].nearest else door
    if dock.tally[0].asks:
        dock.tally[0].asking, dock.best[0].source = nearest, number
    else:
        call(dock, number, nearest)


@inlined
def _forget_worth(dock: Dock) -> None:
    if dock.tally[0].asks:
        for truck in dock.trucks:
            truck.worth = -inf


@inner
def _fill_door(dock: Dock, door: int, last_resort: bool) -> bool:
    number, waits = _planned_truck(dock, door, last_resort)
    if number != NOBODY:
        call(dock, number, door)
        return True
    if waits:
        return False
    _forget_worth(dock)
    number, outbound = _best_inbound(dock, door, last_resort), _best_outbound(dock, door, last_resort)
    if outbound != NOBODY and (number == NOBODY or not _wants_inbound(dock, door)):
        number = outbound
    if number != NOBODY:
        _call_or_ask(dock, number, door)
    return number != NOBODY


@inner
def _stands_for_its_kind(dock: Dock, door: int) -> bool:
    """Of the free doors that would take the same trucks, only the one in the thick of the dock is weighed."""
    spec = dock.doors[door]
    if spec.pinned or spec.first_standing < spec.end_standing:
        return True
    for number in range(len(dock.doors)):
        other = dock.doors[number]
        nearer = other.across_m < spec.across_m or (other.across_m == spec.across_m and number < door)
        if nearer and not other.pinned and is_free(dock, number) and _are_alike(dock, door, number):
            return False
    return True


@inner
def _best_move(dock: Dock, last_resort: bool) -> tuple[int, int]:
    """One choice over all free doors of both sides: a truck and its door, or NOBODY if no move is worth a tractor."""
    priorities, best, where, most = dock.priorities[0], NOBODY, NOBODY, -inf if last_resort else 0.0
    trailers_come = False
    for spec in dock.doors:
        trailers_come |= spec.truck != NOBODY and is_reloadable(dock, spec.truck)
    for door in range(len(dock.doors)):
        if not (is_free(dock, door) and _stands_for_its_kind(dock, door)):
            continue
        number = _best_inbound(dock, door, last_resort)
        if number != NOBODY:
            truck = dock.trucks[number]
            worth = strip_worth(dock, number, door) + (URGENT if truck.call_by <= dock.tally[0].now else 0.0)
            if worth > most:
                best, where, most = number, door, worth
        number = _best_outbound(dock, door, last_resort)
        if number != NOBODY:
            worth = dock.trucks[number].worth - priorities.load_least
            if trailers_come and dock.trucks[number].own_trailer:
                noses = dock.destinations[dock.trucks[number].destination].noses
                worth -= priorities.reload_waits + priorities.reload_waits_nose * noses
            if worth > most and (last_resort or worth > URGENT / 2 or spares_door(dock, door)):
                best, where, most = number, door, worth
    return best, where


@inner
def _send_tractor(dock: Dock, last_resort: bool) -> bool:
    for door in range(len(dock.doors)):
        if is_free(dock, door) and dock.doors[door].next_planned != NOBODY:
            number, _ = _planned_truck(dock, door, last_resort)
            if number != NOBODY:
                call(dock, number, door)
                return True
    _forget_worth(dock)
    number, door = _best_move(dock, last_resort)
    if number != NOBODY:
        _call_or_ask(dock, number, door)
    return number != NOBODY


@inner
def _could_call(dock: Dock) -> bool:
    """Whether a truck in the yard could have a door, and its freight be worked."""
    for door in range(len(dock.doors)):
        if is_free(dock, door) and _stands_for_its_kind(dock, door):
            for number in dock.queue[: dock.tally[0].waiting]:
                truck = dock.trucks[number]
                has_work = truck.side == INBOUND or dock.destinations[truck.destination].on_floor > 0
                if has_work and may_call(dock, number, door):
                    return True
    return False


@inner
def call_trucks(dock: Dock, last_resort: bool) -> None:
    """Fill the free doors, as far as the tractors go."""
    tally = dock.tally[0]
    while tally.calls_due or last_resort:
        tally.calls_due, minded, called = False, False, False
        for door in range(len(dock.doors)):
            if not tally.waiting or tally.moving >= tally.tractors:
                break
            if not is_free(dock, door):
                continue
            if not minded:
                mind_queues(dock)
            if weighs_sides(dock):
                called = _send_tractor(dock, last_resort)
                break
            minded = not _fill_door(dock, door, last_resort)
            called |= not minded
            if tally.asking != NOBODY or (called and last_resort):
                break
        if tally.asking != NOBODY or (called and last_resort):
            tally.calls_due = True
            return
        last_resort = False


@inlined
def waits_for_tractor(dock: Dock) -> bool:
    tally = dock.tally[0]
    return bool(tally.idle and tally.moving >= tally.tractors and _could_call(dock))
