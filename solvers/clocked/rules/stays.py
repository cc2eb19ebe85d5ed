"""A truck's visit: it arrives, is called, docks, and is released once the rules allow."""

from math import inf

from dockd.solvers.clocked.rules.loading import (
    book_room,
    choose_stop,
    join_docked,
    lacking,
    leave_docked,
    needed,
    shortfall,
)
from dockd.solvers.clocked.rules.lots import at_hand, jammed, some_fits, weigh
from dockd.solvers.clocked.rules.rows import (
    CALL,
    CALLED,
    CUT_OFF,
    DISMISSED,
    DOCKED,
    EMPTY,
    EPSILON_S,
    EXPECTED,
    FULL,
    GONE,
    HEAVY,
    HOLDING,
    INBOUND,
    LAST_LOAD,
    LEAVING,
    LISTED,
    NOBODY,
    NOT_NEEDED,
    OUTBOUND,
    PART_LOAD,
    RELEASE,
    YARD,
    Dock,
)
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

STAYS = -1


@inner
def fits(dock: Dock, number: int, door: int) -> bool:
    """Whether a door could ever take a truck."""
    truck, spec = dock.trucks[number], dock.doors[door]
    if spec.blocked or (truck.pin != NOBODY and truck.pin != door):
        return False
    if truck.side == INBOUND:
        return bool(spec.takes_inbound)
    for stop in range(truck.first_stop, truck.last_stop + 1 if spec.first_standing < spec.end_standing else 0):
        listed = False
        for standing in range(spec.first_standing, spec.end_standing):
            listed |= dock.stops[standing] == dock.stops[stop]
        if not listed:
            return False
    return bool(spec.takes_outbound)


@inner
def trailer_busy(dock: Dock, number: int) -> bool:
    """Another visit of the same trailer has a door, or has yet to be emptied."""
    truck = dock.trucks[number]
    other = truck.same_trailer
    while other != NOBODY and other != number:
        visit = dock.trucks[other]
        # In a problem, a truck with no cut-off could wait for ever for freight that its own trailer is to bring.
        comes = visit.status == YARD or (visit.status == EXPECTED and dock.tally[0].is_whole and truck.cut_off == inf)
        if visit.status >= CALLED or (truck.side == OUTBOUND and visit.side == INBOUND and comes):
            return True
        other = visit.same_trailer
    return False


@inlined
def _note(dock: Dock, kind: int, number: int, why: int) -> None:
    tally = dock.tally[0]
    if tally.decisions < len(dock.log):
        row = dock.log[tally.decisions]
        row.kind, row.at, row.truck, row.place, row.why = kind, tally.now, number, dock.trucks[number].door, why
    tally.decisions += 1


@inner
def _leave_queue(dock: Dock, number: int) -> None:
    tally, truck, kept = dock.tally[0], dock.trucks[number], 0
    for other in dock.queue[: tally.waiting]:
        if other != number:
            dock.queue[kept], kept = other, kept + 1
    tally.waiting, tally.waiting_inbound = kept, tally.waiting_inbound - (truck.side == INBOUND)
    if truck.planned_door != NOBODY:
        door = dock.doors[truck.planned_door]
        other = door.next_planned
        if other == number:
            door.next_planned = truck.next_planned
        while other != NOBODY and other != number:
            if dock.trucks[other].next_planned == number:
                dock.trucks[other].next_planned = truck.next_planned
                break
            other = dock.trucks[other].next_planned
    tally.calls_due = tally.releases_due = tally.shares_due = True


@inner
def pass_over(dock: Dock, number: int) -> None:
    """A waiting outbound truck will not dock."""
    truck = dock.trucks[number]
    if truck.cut_off < inf and needed(dock, number):
        truck.short = shortfall(dock, number)
    book_room(dock, number, -truck.room)
    _leave_queue(dock, number)
    truck.status = GONE


@inner
def call(dock: Dock, number: int, door: int) -> None:
    rules, tally, truck = dock.rules[0], dock.tally[0], dock.trucks[number]
    turn = 0
    while rules.outbound_queues and truck.side == OUTBOUND and dock.queue[turn] != number:
        if dock.trucks[dock.queue[turn]].side == OUTBOUND:
            pass_over(dock, dock.queue[turn])
        else:
            turn += 1
    _leave_queue(dock, number)
    truck.status, truck.door, truck.called_at, truck.ready_at = CALLED, door, tally.now, tally.now + rules.swap_s
    dock.doors[door].truck, tally.swaps = number, tally.swaps + 1
    tally.timer_at = min(tally.timer_at, truck.ready_at)
    if truck.side == OUTBOUND:
        join_docked(dock, number)
    tally.yard_units -= truck.units
    lot = truck.first_lot
    while lot != NOBODY:
        dock.destinations[dock.lots[lot].destination].at_doors += dock.lots[lot].units
        lot = dock.lots[lot].next
    _note(dock, CALL, number, 0)


@inner
def _light_enough_at_hand(dock: Dock, to: int, spare_kg: float) -> bool:
    lot = dock.destinations[to].first_lot
    while lot != NOBODY:
        if dock.lots[lot].units and dock.lots[lot].weight_kg <= spare_kg:
            return True
        lot = dock.lots[lot].next
    for door in dock.doors:
        if door.truck != NOBODY and dock.trucks[door.truck].status == DOCKED and dock.trucks[door.truck].workable:
            truck = dock.trucks[door.truck]
            lot, left = truck.first_lot, dock.rules[0].reach if truck.stowage == LISTED else len(dock.lots)
            while lot != NOBODY and left:
                aboard = dock.lots[lot]
                if aboard.destination == to and aboard.units and aboard.weight_kg <= spare_kg:
                    return True
                lot, left = aboard.next, left - 1
    return False


@inner
def _door_is_wanted(dock: Dock, number: int) -> bool:
    """Whether a truck in the yard could use this truck's door, and no free one."""
    truck = dock.trucks[number]
    for other in dock.queue[: dock.tally[0].waiting]:
        rival = dock.trucks[other]
        if rival.status != YARD or not fits(dock, other, truck.door):
            continue
        if rival.side == OUTBOUND and not (at_hand(dock, rival.destination) and needed(dock, other)):
            continue
        served = False
        for door in range(len(dock.doors)):
            holder = dock.doors[door].truck
            if holder == NOBODY or dock.trucks[holder].status == LEAVING or dock.trucks[holder].side == INBOUND:
                served |= fits(dock, other, door) and (rival.side == INBOUND or not dock.doors[door].takes_inbound)
        if not served:
            return True
    return False


@inner
def _why_loaded_leaves(dock: Dock, number: int, standstill: bool) -> int:
    """For an outbound truck that still has room."""
    tally, truck = dock.tally[0], dock.trucks[number]
    loaded, more = truck.room < truck.capacity, False
    fitting = unshipped = ready = too_heavy = 0
    others_can = True
    for stop in range(truck.first_stop, truck.last_stop + 1):
        to = dock.stops[stop]
        destination = dock.destinations[to]
        more |= destination.open
        fitting += destination.waiting * some_fits(dock, to, truck.spare_kg) + destination.awaited * (not loaded)
        unshipped, ready = unshipped + destination.unshipped, ready + at_hand(dock, to)
        if destination.waiting and truck.spare_kg < destination.heaviest_kg:
            weigh(dock, to)
            too_heavy += truck.spare_kg < destination.heaviest_kg
        if truck.cut_off < inf or too_heavy:
            others_can &= destination.waiting <= destination.booked_room - truck.room
        else:
            own = truck.room * (truck.spare_kg == inf and truck.first_stop == truck.last_stop)
            others_can &= destination.waiting <= destination.sure_room - own
    if not loaded:
        unused = not fitting and (too_heavy or not unshipped)
        return NOT_NEEDED if unused and (not more or _door_is_wanted(dock, number)) else STAYS
    if too_heavy and not fitting:
        return HEAVY
    replaceable = too_heavy and others_can and truck.first_stop == truck.last_stop
    if replaceable and not _light_enough_at_hand(dock, truck.destination, truck.spare_kg):
        return HEAVY
    if not unshipped and not more:
        return LAST_LOAD
    if standstill and not tally.is_whole and jammed(dock) and _door_is_wanted(dock, number):
        # The rest of its freight cannot get to it, and the next truck may make room on the floor.
        return HEAVY if too_heavy else STAYS if lacking(dock, number) else PART_LOAD
    if lacking(dock, number) or not others_can:
        return STAYS
    if tally.follows and not tally.shares_due and not standstill:
        return PART_LOAD if truck.shared <= 0 else STAYS
    return PART_LOAD if (standstill or not ready) and _door_is_wanted(dock, number) else STAYS


@inlined
def _on_forks_from(dock: Dock, number: int) -> bool:
    """A pallet from this truck still waits to be told where it goes. A plan lists each move before its truck leaves."""
    waits = False
    for forklift in dock.forklifts:
        waits |= forklift.phase == HOLDING and forklift.source == number
    return waits


@inner
def release_trucks(dock: Dock, standstill: bool) -> None:
    tally = dock.tally[0]
    tally.releases_due = False
    for door in dock.doors:
        number = door.truck
        if number == NOBODY:
            continue
        truck, why = dock.trucks[number], STAYS
        if truck.status != DOCKED or truck.crew:
            continue
        if truck.side == OUTBOUND and truck.workable and truck.first_stop < truck.last_stop:
            choose_stop(dock, number)
        if truck.held:
            continue
        if truck.dismissed:
            why = DISMISSED
        elif truck.side == INBOUND:
            why = STAYS if truck.units or (tally.is_whole and _on_forks_from(dock, number)) else EMPTY
        elif truck.side == OUTBOUND:
            if not truck.room:
                why = FULL
            elif truck.cut_off <= tally.now:
                why, truck.short = CUT_OFF, shortfall(dock, number) if truck.workable else 0
            elif truck.workable:
                destination = dock.destinations[truck.destination]
                fills = lacking(dock, number) and destination.waiting and truck.spare_kg >= destination.heaviest_kg
                why = STAYS if fills else _why_loaded_leaves(dock, number, standstill)
        if why == STAYS:
            continue
        if truck.side == OUTBOUND and truck.workable:
            leave_docked(dock, number)
            book_room(dock, number, -truck.room)
        elif truck.side == INBOUND:
            tally.stays_s += tally.now - tally.began_at
        truck.status, truck.ready_at, truck.left_at = LEAVING, tally.now, tally.now
        tally.swaps, tally.timer_at, tally.ended_at = tally.swaps + 1, tally.now, tally.now
        tally.shares_due = True
        _note(dock, RELEASE, number, why)


@inner
def _arrive(dock: Dock, number: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    truck.status, truck.arrived_at, tally.yard_units = YARD, tally.now, tally.yard_units + truck.units
    lot = truck.first_lot
    while lot != NOBODY:
        dock.destinations[dock.lots[lot].destination].on_road -= dock.lots[lot].units
        lot = dock.lots[lot].next


@inlined
def too_late(dock: Dock, number: int) -> bool:
    """A waiting truck could not get one unit before its cut-off."""
    rules, truck = dock.rules[0], dock.trucks[number]
    return bool(max(dock.tally[0].now, truck.ready_at) + rules.swap_s + rules.longest_move_s > truck.cut_off)


@inner
def keep_time(dock: Dock) -> None:
    """Let the trucks arrive, dock and leave whose time has come, and set the timer for the next."""
    rules, tally = dock.rules[0], dock.tally[0]
    now, soonest = tally.now + EPSILON_S, inf
    for door in dock.doors:
        if door.truck == NOBODY:
            soonest = min(soonest, door.free_at if door.free_at > now else inf)
            continue
        truck = dock.trucks[door.truck]
        if truck.status == LEAVING and truck.ready_at < inf:
            truck.status, door.truck, door.free_at, tally.swaps = GONE, NOBODY, tally.now, tally.swaps - 1
        elif truck.status == CALLED and truck.ready_at <= now:
            truck.status, tally.swaps = DOCKED, tally.swaps - 1
        if truck.status == CALLED:
            soonest = min(soonest, truck.ready_at)
        elif truck.status == DOCKED and tally.now < truck.cut_off < inf:
            # From its last call for a task, its freight goes elsewhere.
            last_task_at = truck.cut_off - rules.longest_move_s + 2 * EPSILON_S
            soonest = min(soonest, last_task_at if last_task_at > now else truck.cut_off)
            if truck.first_stop < truck.last_stop:
                soonest = min(soonest, max(now + DISPATCH.look_again_s, truck.cut_off - 40 * DISPATCH.look_again_s))
    turn = 0
    while turn < tally.waiting:
        number = dock.queue[turn]
        truck = dock.trucks[number]
        if truck.cut_off < inf and too_late(dock, number):
            pass_over(dock, number)
            continue
        if truck.status == EXPECTED and truck.ready_at <= tally.now:
            _arrive(dock, number)
        elif truck.status == EXPECTED:
            soonest = min(soonest, truck.ready_at)
        if truck.cut_off < inf:
            last_call_at = truck.cut_off - rules.swap_s - rules.longest_move_s
            soonest = min(soonest, last_call_at + 2 * EPSILON_S)
            if truck.first_stop < truck.last_stop:
                soonest = min(soonest, max(now + DISPATCH.look_again_s, truck.cut_off - 40 * DISPATCH.look_again_s))
        turn += 1
    for refusal in dock.refusals:
        soonest = min(soonest, refusal.until if refusal.until > tally.now else inf)
    tally.timer_at, tally.calls_due, tally.releases_due = soonest, True, True
