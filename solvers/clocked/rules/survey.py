"""From the facts about a dock to everything that the kernel keeps track of."""

from math import inf

from dockd.solvers.clocked.rules.loading import book_room, join_docked, leave_docked
from dockd.solvers.clocked.rules.lots import free_lot, middle, take_room
from dockd.solvers.clocked.rules.moves import begin, carry_on
from dockd.solvers.clocked.rules.rows import (
    ABSENT,
    BUSY,
    CALLED,
    EPSILON_S,
    EXPECTED,
    GONE,
    HOLDING,
    IDLE,
    INBOUND,
    LEAVING,
    NOBODY,
    OFFLINE,
    OUTBOUND,
    TO_SOURCE,
    UNDESCRIBED,
    YARD,
    Dock,
)
from dockd.solvers.clocked.rules.stays import fits
from dockd.solvers.kernel import inner, kernel
from dockd.solvers.pointer import by_pointer


@inner
def _has_a_door(dock: Dock, number: int) -> bool:
    """Whether the plan can count on some door for a truck."""
    for door in range(len(dock.doors)):
        spec, side = dock.doors[door], dock.trucks[number].side
        if (spec.takes_inbound if side == INBOUND else spec.takes_outbound) and fits(dock, number, door):
            holder = dock.trucks[spec.truck]
            if spec.truck == NOBODY or not (holder.held or holder.ready_at == inf):
                return True
    return False


@inner
def _join_queue(dock: Dock, number: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    turn = tally.waiting
    while turn and dock.trucks[dock.queue[turn - 1]].place > truck.place:
        dock.queue[turn], turn = dock.queue[turn - 1], turn - 1
    dock.queue[turn], tally.waiting = number, tally.waiting + 1
    tally.waiting_inbound += truck.side == INBOUND
    if truck.planned_door != NOBODY:
        door = dock.doors[truck.planned_door]
        before, after = NOBODY, door.next_planned
        while after != NOBODY and dock.trucks[after].docks < truck.docks:
            before, after = after, dock.trucks[after].next_planned
        truck.next_planned = after
        if before == NOBODY:
            door.next_planned = number
        else:
            dock.trucks[before].next_planned = number


@inner
def _survey_trucks(dock: Dock) -> None:
    rules, tally = dock.rules[0], dock.tally[0]
    for door in dock.doors:
        tally.inbound_doors += door.takes_inbound and not door.blocked
        if door.truck != NOBODY:
            truck = dock.trucks[door.truck]
            tally.open_ended |= truck.side == UNDESCRIBED
            if truck.status == LEAVING and tally.now > truck.ready_at + rules.answer_s:
                truck.ready_at = inf
            tally.swaps += (truck.status == CALLED or truck.status == LEAVING) and truck.ready_at < inf
            truck.workable = not (door.blocked or truck.dismissed or truck.status == LEAVING)
            truck.workable &= truck.side != UNDESCRIBED
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.status == EXPECTED and tally.now >= truck.ready_at + rules.overdue_s:
            truck.status = GONE if tally.now >= truck.ready_at + rules.give_up_s else ABSENT
        elif truck.status == EXPECTED or (truck.status == YARD and truck.ready_at > tally.now):
            truck.status, truck.ready_at = EXPECTED, max(truck.ready_at, tally.now + 10 * EPSILON_S)
        if truck.status == EXPECTED or truck.status == YARD:
            truck.workable = _has_a_door(dock, number)
            if truck.workable:
                tally.has_expected |= truck.status == EXPECTED
                _join_queue(dock, number)
            else:
                truck.status = ABSENT
        if truck.side == OUTBOUND and truck.status != GONE:
            truck.destination = dock.stops[truck.last_stop]
            if truck.workable:
                book_room(dock, number, truck.room)
                if truck.status >= CALLED:
                    join_docked(dock, number)


@inner
def _insert(dock: Dock, first: int, number: int) -> int:
    """Link a lot into a list by its rank, and return the list's first."""
    lot, before, after = dock.lots[number], NOBODY, first
    while after != NOBODY and dock.lots[after].rank < lot.rank:
        before, after = after, dock.lots[after].next
    lot.next = after
    if before == NOBODY:
        return number
    dock.lots[before].next = number
    return first


@inner
def _survey_lots(dock: Dock) -> None:
    """From the last row to the first, as lots mostly lie in the order of their ranks."""
    tally = dock.tally[0]
    tally.floor_room = dock.rules[0].floor_capacity
    for lane in range(len(dock.doors), max(middle(dock), len(dock.doors) + 1)):
        tally.lane_room += dock.places[lane].room
    for number in range(len(dock.lots) - 1, -1, -1):
        lot = dock.lots[number]
        if lot.destination == NOBODY:
            free_lot(dock, number)
            continue
        destination = dock.destinations[lot.destination]
        if lot.truck != NOBODY:
            truck = dock.trucks[lot.truck]
            truck.units += lot.units
            if lot.rank <= dock.lots[truck.first_lot].rank or truck.first_lot == NOBODY:
                lot.next, truck.first_lot = truck.first_lot, number
            else:
                truck.first_lot = _insert(dock, truck.first_lot, number)
            if not truck.workable:
                destination.awaited += lot.units * (GONE < truck.status < LEAVING and not truck.dismissed)
                continue
            destination.at_doors += lot.units * (truck.status >= CALLED)
            destination.on_road += lot.units * (truck.status == EXPECTED)
            tally.yard_units += lot.units * (truck.status == YARD)
        elif lot.place != NOBODY:
            destination.first_lot = _insert(dock, destination.first_lot, number)
            if lot.next == NOBODY:
                destination.last_lot = number
            destination.on_floor += lot.units
            take_room(dock, lot.place, lot.units)
        destination.waiting += lot.units
        destination.lightest_kg = min(destination.lightest_kg, lot.weight_kg)
        destination.heaviest_kg = max(destination.heaviest_kg, lot.weight_kg)
    for destination in dock.destinations:
        destination.unshipped = destination.waiting
        destination.open |= tally.open_ended or destination.awaited > 0


@inner
def _survey_forklifts(dock: Dock) -> None:
    tally = dock.tally[0]
    for number in range(len(dock.forklifts)):
        forklift = dock.forklifts[number]
        dock.due[number], forklift.sent_at = inf, forklift.since
        tally.crew += forklift.phase != OFFLINE
        if forklift.phase == IDLE:
            turn = tally.idle
            while turn and dock.forklifts[dock.idle[turn - 1]].since > forklift.since:
                dock.idle[turn], turn = dock.idle[turn - 1], turn - 1
            dock.idle[turn], tally.idle = number, tally.idle + 1
        elif forklift.phase == BUSY:
            dock.due[number] = forklift.since
        elif forklift.phase == TO_SOURCE:
            begin(dock, number)
        elif forklift.phase != OFFLINE:
            forklift.scanned, forklift.picked_at = True, forklift.since
            if forklift.begins >= len(dock.doors) and forklift.source == NOBODY:
                take_room(dock, forklift.begins, 1)  # the kernel frees a place when the task ends
            if forklift.phase == HOLDING:
                tally.holding += 1
            else:
                carry_on(dock, number)
        if forklift.phase >= TO_SOURCE and forklift.target != NOBODY:
            truck = dock.trucks[forklift.target]
            if truck.workable and truck.destination != dock.stops[truck.last_stop]:
                leave_docked(dock, forklift.target)
                truck.destination = dock.stops[truck.last_stop]
                join_docked(dock, forklift.target)


@kernel
def survey(arrays: Dock) -> None:
    dock = by_pointer(arrays)
    tally = dock.tally[0]
    tally.began_at = tally.ended_at = tally.worked_at = tally.timer_at = tally.now
    _survey_trucks(dock)
    _survey_lots(dock)
    _survey_forklifts(dock)
