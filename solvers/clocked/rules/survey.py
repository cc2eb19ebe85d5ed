"""From the facts about a dock to everything that the kernel keeps track of."""

from math import inf

from dockd.solvers.amounts import PARTS
from dockd.solvers.clocked.rules.crew import back_at
from dockd.solvers.clocked.rules.doors import fits
from dockd.solvers.clocked.rules.loading import choose_stop, join_docked, lacking, turn_to_stop
from dockd.solvers.clocked.rules.lots import free_lot, link, take_room
from dockd.solvers.clocked.rules.moves import begin, carry_on
from dockd.solvers.clocked.rules.room import (
    count_kind,
    count_waiting,
    is_oversize,
    keep_room,
    measure_room,
    offer_room,
    only_places_count,
)
from dockd.solvers.clocked.rules.rows import (
    ABSENT,
    AMOUNTS,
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
from dockd.solvers.clocked.rules.stays import join_queue, pass_over_late
from dockd.solvers.kernel import inlined, inner, kernel
from dockd.solvers.pointer import by_pointer
from dockd.solvers.tuning import DISPATCH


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
def _survey_doors(dock: Dock) -> None:
    rules, tally = dock.rules[0], dock.tally[0]
    for door in dock.doors:
        tally.inbound_doors += door.takes_inbound and not door.blocked
        if door.truck != NOBODY:
            truck = dock.trucks[door.truck]
            tally.open_ended |= truck.side == UNDESCRIBED
            if truck.status == LEAVING and tally.now > truck.ready_at + rules.answer_s:
                truck.ready_at = inf
            tally.swaps += (truck.status == CALLED or truck.status == LEAVING) and truck.ready_at < inf
            tally.moving += truck.status == CALLED and not truck.reloading
            truck.workable = not (door.blocked or truck.dismissed or truck.parked or truck.status == LEAVING)
            truck.workable &= truck.side != UNDESCRIBED


@inner
def _survey_trucks(dock: Dock) -> None:
    rules, tally = dock.rules[0], dock.tally[0]
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.status == EXPECTED and tally.now >= truck.ready_at + rules.overdue_s:
            truck.given_up = tally.now >= truck.ready_at + rules.give_up_s
            truck.status = GONE if truck.given_up else ABSENT
        elif truck.status == EXPECTED or (truck.status == YARD and truck.ready_at > tally.now):
            truck.status, truck.ready_at = EXPECTED, max(truck.ready_at, tally.now + 10 * EPSILON_S)
        if truck.status == EXPECTED or truck.status == YARD:
            truck.workable = _has_a_door(dock, number)
            if truck.workable:
                tally.has_expected |= truck.status == EXPECTED
                join_queue(dock, number)
            else:
                truck.status = ABSENT
        if truck.side == OUTBOUND and truck.status != GONE:
            truck.stop, truck.destination = truck.last_stop, dock.stops[truck.last_stop]
            measure_room(truck)
            offer_room(dock, number, 1)
            tally.has_cut_offs |= truck.cut_off < inf
            # An order that was found for counts says nothing about other freight, or other limits.
            tally.follows &= only_places_count(truck) and truck.first_stop == truck.last_stop
            if truck.workable and truck.status >= CALLED:
                join_docked(dock, number)


@inlined
def _still_comes(dock: Dock, source: int) -> bool:
    """Whether an inbound truck will be stripped, sooner or later."""
    truck = dock.trucks[source]
    return bool(truck.status != GONE and not truck.dismissed and (truck.status != LEAVING or truck.parked))


@inner
def _survey_bills(dock: Dock) -> None:
    """Add each bill up, and let the pallets of one that need not or cannot stay whole travel by themselves."""
    for number in range(len(dock.lots)):
        lot = dock.lots[number]
        if lot.bill == NOBODY:
            continue
        if lot.truck != NOBODY and not _still_comes(dock, lot.truck):
            lot.bill = NOBODY
            continue
        bill, source = dock.bills[lot.bill], dock.trucks[lot.truck]
        lot.next_in_bill, bill.first_lot, bill.pallets = bill.first_lot, number, bill.pallets + 1
        bill.classes, bill.shuns = bill.classes | lot.classes, bill.shuns | lot.shuns
        for amount in range(AMOUNTS):
            bill.amounts[amount] += lot.amounts[amount]
        bill.opened |= lot.truck == NOBODY or bill.truck != NOBODY
        if lot.truck == NOBODY or source.workable or source.known_at > -inf:
            bill.size += lot.size
        bill.away += lot.truck != NOBODY and not (source.workable and source.status >= CALLED)
    for bill in dock.bills:
        if not bill.pallets:
            continue
        if bill.truck != NOBODY and not _still_comes(dock, bill.truck):
            bill.truck = NOBODY
        bill.oversize = is_oversize(dock, bill)
        if bill.loose or bill.oversize or (bill.pallets == 1 and bill.truck == NOBODY):
            bill.pallets, number = 0, bill.first_lot
            while number != NOBODY:
                dock.lots[number].bill, number = NOBODY, dock.lots[number].next_in_bill


@inner
def _survey_lots(dock: Dock) -> None:
    """From the last row to the first, as lots mostly lie in the order of their ranks."""
    tally = dock.tally[0]
    tally.floor_room = dock.rules[0].floor_capacity
    for lane in dock.places[len(dock.doors) :]:
        tally.lane_room += 0 if lane.holds else lane.room // PARTS
    for number in range(len(dock.lots) - 1, -1, -1):
        lot = dock.lots[number]
        if lot.destination == NOBODY:
            free_lot(dock, number)
            continue
        destination, size = dock.destinations[lot.destination], lot.units * lot.size
        if lot.truck != NOBODY:
            truck = dock.trucks[lot.truck]
            truck.units += lot.units
            tally.largest_truck = max(tally.largest_truck, truck.units)
            if truck.first_lot == NOBODY or lot.rank <= dock.lots[truck.first_lot].rank:
                lot.next, truck.first_lot = truck.first_lot, number
            else:
                truck.first_lot = link(dock, truck.first_lot, number)
            if truck.known_at > -inf:
                continue
            if not truck.workable:
                if _still_comes(dock, lot.truck):
                    destination.awaited += size
                destination.overdue |= truck.given_up
                if lot.bill != NOBODY:
                    count_kind(dock, number)
                continue
            if truck.status >= CALLED:
                destination.at_doors += size
            elif truck.status == EXPECTED:
                destination.on_road += size
            else:
                tally.yard_units += lot.units
        elif lot.place != NOBODY:
            destination.first_lot = link(dock, destination.first_lot, number)
            if lot.next == NOBODY:
                destination.last_lot = number
            destination.on_floor += size
            take_room(dock, lot.place, number, lot.units)
            tally.misplaced += destination.held and not dock.places[lot.place].holds
        count_waiting(dock, number)
    for destination in dock.destinations:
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
                take_room(dock, forklift.begins, forklift.lot, 1)  # the kernel frees a place when the task ends
            if forklift.phase == HOLDING:
                tally.holding += 1
            else:
                carry_on(dock, number)
        elif back_at(dock, number) > tally.now:
            dock.due[number] = back_at(dock, number)


@inner
def _survey_floor_times(dock: Dock) -> None:
    """Where trucks keep coming, there is always one with more freight than that of a quiet destination."""
    too_long_s = min(dock.rules[0].floor_limit_s, DISPATCH.starved_s)
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.side == OUTBOUND and truck.workable and truck.status <= CALLED:
            pile = dock.destinations[truck.destination]
            if pile.on_floor and pile.on_floor >= lacking(dock, number):
                truck.starves_at = dock.lots[pile.first_lot].rank + too_long_s
                dock.tally[0].has_starving = True


@kernel
def survey(arrays: Dock) -> None:
    dock = by_pointer(arrays)
    tally = dock.tally[0]
    tally.began_at = tally.ended_at = tally.worked_at = tally.timer_at = tally.now
    _survey_doors(dock)
    _survey_trucks(dock)
    if len(dock.bills):
        _survey_bills(dock)
    _survey_lots(dock)
    # Open tasks have their room first, as they are commitments.
    _survey_forklifts(dock)
    for bill in range(len(dock.bills)):
        keep_room(dock, bill)
    if tally.has_cut_offs:
        pass_over_late(dock)
    if tally.open_ended:
        _survey_floor_times(dock)
    for door in dock.doors:
        truck = dock.trucks[door.truck]
        if door.truck != NOBODY and truck.side == OUTBOUND and truck.workable:
            if truck.crew or truck.first_stop == truck.last_stop:
                turn_to_stop(dock, door.truck, truck.last_stop, False)
            else:
                choose_stop(dock, door.truck)
