"""When a docked truck is told to leave."""

from math import inf

from dockd.solvers.clocked.rules.doors import fits, other_visit
from dockd.solvers.clocked.rules.loading import choose_stop, count_shortfall, is_loaded, lacking, leave_docked, needed
from dockd.solvers.clocked.rules.lots import at_hand, jammed
from dockd.solvers.clocked.rules.room import (
    fit,
    has_weighed_out,
    is_nearly_full,
    may_weigh_out,
    some_fits,
    sort_freight,
    sure_room_elsewhere,
    withdraw_room,
)
from dockd.solvers.clocked.rules.rows import (
    ADMITTED,
    CALLED,
    CUT_OFF,
    DISMISSED,
    DOCKED,
    EMPTY,
    FULL,
    HOLDING,
    INBOUND,
    LAST_LOAD,
    LEAVING,
    LISTED,
    NO_FIT,
    NOBODY,
    NOT_NEEDED,
    OUTBOUND,
    PARKED,
    PART_LOAD,
    RELEASE,
    TWO_VISITS,
    YARD,
    Dock,
)
from dockd.solvers.clocked.rules.stays import note
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

STAYS = -1


@inlined
def _can_begin(dock: Dock, target: int, lot: int) -> bool:
    freight = dock.lots[lot]
    whole = freight.bill == NOBODY or not dock.bills[freight.bill].away
    return bool(freight.units and whole and fit(dock, target, lot) == ADMITTED)


@inner
def _fits_at_hand(dock: Dock, target: int) -> bool:
    """Whether a truck has room for anything that a forklift could get at now."""
    to = dock.trucks[target].destination
    lot = dock.destinations[to].first_lot
    while lot != NOBODY:
        if _can_begin(dock, target, lot):
            return True
        lot = dock.lots[lot].next
    if not dock.destinations[to].at_doors:
        return False
    for door in dock.doors:
        if door.truck != NOBODY and dock.trucks[door.truck].status == DOCKED and dock.trucks[door.truck].workable:
            truck = dock.trucks[door.truck]
            lot, left = truck.first_lot, dock.rules[0].reach if truck.stowage == LISTED else len(dock.lots)
            while lot != NOBODY and left:
                if dock.lots[lot].destination == to and _can_begin(dock, target, lot):
                    return True
                lot, left = dock.lots[lot].next, left - 1
    return False


@inlined
def _is_another_door(dock: Dock, number: int, door: int) -> bool:
    """Whether a waiting truck could use this door, and it is free or will be with no outbound truck sent off."""
    spec = dock.doors[door]
    holder = dock.trucks[spec.truck]
    comes_free = spec.truck == NOBODY or holder.status == LEAVING or holder.side == INBOUND
    has_role = dock.trucks[number].side == INBOUND or not spec.takes_inbound
    return bool(comes_free and has_role and fits(dock, number, door))


@inner
def _another_door(dock: Dock, number: int) -> int:
    for door in range(len(dock.doors)):
        if _is_another_door(dock, number, door):
            return door
    return NOBODY


@inner
def _door_is_wanted(dock: Dock, number: int, side: int) -> bool:
    """Whether a truck in the yard, of this side or with NOBODY of either, could use this one's door and no free one."""
    truck, served = dock.trucks[number], NOBODY
    for other in dock.queue[: dock.tally[0].waiting]:
        rival = dock.trucks[other]
        if rival.status != YARD or (side != NOBODY and rival.side != side) or not fits(dock, other, truck.door):
            continue
        has_freight = rival.side == INBOUND or rival.owed or at_hand(dock, rival.destination)
        if has_freight and (served == NOBODY or not _is_another_door(dock, other, served)):
            served = _another_door(dock, other)  # and most likely for the next truck too
            if served == NOBODY and (rival.side == INBOUND or needed(dock, other)):
                return True
    return False


@inner
def _waits_for_itself(dock: Dock, number: int) -> bool:
    """Its trailer's number is in the yard as a loaded inbound visit, which cannot dock before this one has gone; and
    no other freight is on its way for it."""
    truck, twin = dock.trucks[number], other_visit(dock, number, INBOUND)
    if twin == NOBODY or dock.trucks[twin].status != YARD:
        return False
    on_road = 0.0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        on_road += dock.destinations[dock.stops[stop]].on_road
    return not on_road


@inner
def _why_turning_away_leaves(dock: Dock, number: int, turns_away: int, others_can: bool, standstill: bool) -> int:
    """For a loaded truck that has no room for some of the freight that waits, and may yet get other freight."""
    tally, truck = dock.tally[0], dock.trucks[number]
    weighed_out, single_stop = has_weighed_out(dock, number, turns_away), truck.first_stop == truck.last_stop
    if not (weighed_out or is_nearly_full(dock, number)):
        stuck = standstill and not tally.is_whole and _door_is_wanted(dock, number, INBOUND)
        return NO_FIT if stuck and not _fits_at_hand(dock, number) else STAYS
    spent = weighed_out or truck.room <= DISPATCH.spent_room
    fitting = 0.0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        fitting += sort_freight(dock, number, dock.stops[stop])[0]
    if not fitting and (spent or (standstill and _door_is_wanted(dock, number, NOBODY))):
        return NO_FIT
    if not ((spent and others_can) or standstill) or not single_stop or _fits_at_hand(dock, number):
        return STAYS
    if others_can and (weighed_out or _door_is_wanted(dock, number, NOBODY)):
        return NO_FIT
    return NO_FIT if standstill and _door_is_wanted(dock, number, INBOUND) else STAYS


@inlined
def _may_hope(dock: Dock, number: int, standstill: bool) -> bool:
    """A truck that is long overdue may yet come before the cut-off. Waiting for it costs nothing at a spare door, and
    little at a wanted one while the crew has other work and no cut-off is near."""
    tally = dock.tally[0]
    unhurried = not standstill and tally.first_cut_off > tally.now + DISPATCH.hope_ends_s
    return bool(unhurried or not _door_is_wanted(dock, number, NOBODY))


@inner
def _why_unfilled_leaves(dock: Dock, number: int, standstill: bool) -> int:
    """For an outbound truck that still has room, and waits for no bill."""
    tally, truck = dock.tally[0], dock.trucks[number]
    more, others_can, turns_away = False, True, 0
    fitting = waiting = unshipped = awaited = ready = 0.0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        to = dock.stops[stop]
        destination, (places, reasons) = dock.destinations[to], sort_freight(dock, number, to)
        hopes = destination.overdue and truck.cut_off < inf and _may_hope(dock, number, standstill)
        more, turns_away, fitting = more or destination.open or hopes, turns_away | reasons, fitting + places
        waiting, unshipped = waiting + destination.waiting, unshipped + destination.unshipped
        awaited, ready = awaited + destination.awaited, ready + at_hand(dock, to)
        if truck.cut_off < inf or turns_away:
            packing = DISPATCH.packing if destination.irregular else 1.0
            others_can &= destination.waiting <= packing * (destination.booked_room - truck.room)
        else:
            others_can &= destination.waiting <= sure_room_elsewhere(dock, number, to)
    if standstill and not tally.is_whole and _waits_for_itself(dock, number):
        return TWO_VISITS
    if not is_loaded(dock, number):
        unused = not fitting and not awaited and (waiting or not unshipped)
        return NOT_NEEDED if unused and (not more or _door_is_wanted(dock, number, NOBODY)) else STAYS
    # What is on its way to another truck may yet come back.
    if not fitting and not more and unshipped <= waiting:
        return NO_FIT if turns_away else LAST_LOAD
    if turns_away and _why_turning_away_leaves(dock, number, turns_away, others_can, standstill) == NO_FIT:
        return NO_FIT
    if standstill and not tally.is_whole and jammed(dock) and _door_is_wanted(dock, number, NOBODY):
        # The rest of its freight cannot get to it, and the next truck may make room on the floor.
        return NO_FIT if turns_away else STAYS if lacking(dock, number) else PART_LOAD
    if lacking(dock, number) or not others_can:
        return STAYS
    if tally.follows and not tally.shares_due and not standstill:
        return PART_LOAD if truck.shared <= 0 else STAYS
    return PART_LOAD if (standstill or not ready) and _door_is_wanted(dock, number, NOBODY) else STAYS


@inlined
def _is_still_filling(dock: Dock, number: int) -> bool:
    """The usual case, which needs no closer look."""
    truck = dock.trucks[number]
    to = truck.destination
    if not lacking(dock, number):
        return False
    if truck.room > DISPATCH.spent_room and not may_weigh_out(dock, number, to):
        return bool((dock.destinations[to].open and is_loaded(dock, number)) or some_fits(dock, number, to))
    fitting, turns_away = sort_freight(dock, number, to)
    return bool(fitting and not turns_away)


@inlined
def _why_outbound_leaves(dock: Dock, number: int, standstill: bool) -> int:
    tally, truck = dock.tally[0], dock.trucks[number]
    if truck.owed:
        return CUT_OFF if truck.cut_off + dock.rules[0].bill_wait_s <= tally.now else STAYS
    if not truck.room:
        return FULL
    if truck.cut_off <= tally.now:
        if truck.workable:
            count_shortfall(dock, number)
        return CUT_OFF
    if not truck.workable:
        return STAYS
    changes = dock.destinations[truck.destination].changes
    if not standstill and (truck.filling_at == changes or _is_still_filling(dock, number)):
        truck.filling_at = changes if truck.first_stop == truck.last_stop else NOBODY
        return STAYS
    return _why_unfilled_leaves(dock, number, standstill)


@inlined
def on_forks_from(dock: Dock, number: int) -> bool:
    """A pallet from this truck still waits to be told where it goes. A plan lists each move before its truck leaves."""
    if dock.tally[0].is_whole and dock.tally[0].holding:
        for forklift in dock.forklifts:
            if forklift.phase == HOLDING and forklift.source == number:
                return True
    return False


@inner
def _release(dock: Dock, number: int, why: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    if truck.side == OUTBOUND and why != PARKED:
        if truck.workable:
            leave_docked(dock, number)
        withdraw_room(dock, number)
        truck.parked = False
    elif truck.side == INBOUND:
        tally.stays_s += tally.now - tally.began_at
        tally.turns_s += tally.now - truck.arrived_at
    truck.status, truck.ready_at, truck.left_at = LEAVING, tally.now, tally.now
    tally.swaps, tally.timer_at, tally.ended_at = tally.swaps + 1, tally.now, tally.now
    tally.shares_due = True
    note(dock, RELEASE, number, why, NOBODY)


@inner
def release_trucks(dock: Dock, standstill: bool) -> None:
    dock.tally[0].releases_due = False
    for door in dock.doors:
        number = door.truck
        if number == NOBODY:
            continue
        truck, why = dock.trucks[number], STAYS
        if truck.crew or truck.status == LEAVING:
            continue
        if truck.first_stop < truck.last_stop and truck.workable:
            choose_stop(dock, number)
        if truck.held or truck.status == CALLED:
            continue
        if truck.dismissed:
            why = DISMISSED
        elif truck.parked:
            why = PARKED
        elif truck.side == INBOUND:
            why = STAYS if truck.units or on_forks_from(dock, number) else EMPTY
        elif truck.side == OUTBOUND:
            why = _why_outbound_leaves(dock, number, standstill)
        if why != STAYS:
            _release(dock, number, why)
