"""Whether a truck admits a lot now, and why not. Every way of loading asks here."""

from math import ceil, inf
from typing import Any

from dockd.solvers.clocked.rules.lots import at_hand
from dockd.solvers.clocked.rules.room import fit, misfit, room_is_sure, some_fits
from dockd.solvers.clocked.rules.rows import (
    ADMITTED,
    AMOUNTS,
    DOCKED,
    INCOMPLETE,
    KEPT,
    LISTED,
    NOBODY,
    OPEN,
    OTHER_TRUCK,
    OUTBOUND,
    TOO_LATE,
    Dock,
)
from dockd.solvers.kernel import inlined, inner

AGE_SLACK_S = 0.01
"""Plan files round their times."""


@inlined
def _only_here(dock: Dock, number: int, to: int) -> float:
    """The waiting freight for a stop that no other truck has room for."""
    destination = dock.destinations[to]
    return float(max(0.0, destination.waiting - destination.booked_room + dock.trucks[number].room))


@inner
def room_for_earlier(dock: Dock, number: int, stop: int) -> float:
    """The places that a truck keeps, while it loads a stop, for the earlier stops' freight that only it can take."""
    truck, wanted = dock.trucks[number], 0.0
    for earlier in range(truck.first_stop, stop):
        if some_fits(dock, number, dock.stops[earlier]):
            wanted += _only_here(dock, number, dock.stops[earlier])
    # If the truck cannot take both, the earlier stops get no more than half.
    unwanted = truck.room - _only_here(dock, number, dock.stops[stop])
    return float(min(wanted, max(unwanted, min(truck.room, truck.capacity // 2))))


@inlined
def kept_room(dock: Dock, number: int) -> float:
    """Worked out anew each time, so that a live terminal keeps what its forecast kept."""
    truck = dock.trucks[number]
    return 0.0 if truck.stop == truck.first_stop or truck.gives_way else room_for_earlier(dock, number, truck.stop)


@inner
def _spoken_for(dock: Dock, target: int) -> bool:
    """While outbound trucks hold every door that inbound ones could use, the freight that would fill one of them, and
    so free a door, goes to no other."""
    truck, needed_elsewhere = dock.trucks[target], False
    number, units = dock.destinations[truck.destination].first_docked, at_hand(dock, truck.destination)
    while number != NOBODY:
        rival = dock.trucks[number]
        frees_door = not rival.held and dock.doors[rival.door].takes_inbound and 0 < rival.room <= units
        if frees_door and room_is_sure(dock, number):
            sooner = rival.room < truck.room or not dock.doors[truck.door].takes_inbound
            needed_elsewhere |= sooner and units < rival.room + truck.room
        number = rival.next_docked
    if not needed_elsewhere:
        return False
    for door in dock.doors:
        if (
            door.takes_inbound
            and not door.blocked
            and (door.truck == NOBODY or dock.trucks[door.truck].side != OUTBOUND)
        ):
            return False
    return True


@inner
def _in_the_way(dock: Dock, source: int, bill: int) -> int:
    """The most pallets of other bills that may have to come off a truck before the last of this one."""
    truck, others, ahead = dock.trucks[source], 0, 0
    number = truck.first_lot
    while number != NOBODY:
        lot = dock.lots[number]
        if lot.bill == bill:
            ahead = others
        else:
            others += lot.units + lot.promised
        number = lot.next
    return ahead if truck.stowage == LISTED else others


@inlined
def _ends_in_time(dock: Dock, target: int, number: int, begins: float, counts: bool) -> bool:
    """Unless it `counts` the pallets that are in the bill's way, all on its trucks are taken to be."""
    rules, tally, truck, bill = dock.rules[0], dock.tally[0], dock.trucks[target], dock.bills[number]
    crew = max(1, tally.crew)
    abreast = min(rules.per_door, crew)
    lot, source, others = bill.first_lot, NOBODY, 0
    while lot != NOBODY:
        pallet = dock.lots[lot]
        if pallet.truck != NOBODY and pallet.truck != source and not pallet.bound:
            source = pallet.truck
            begins = max(begins, dock.trucks[source].ready_at if dock.trucks[source].status != DOCKED else begins)
            if dock.trucks[source].stowage != OPEN:
                others += _in_the_way(dock, source, number) if counts else dock.trucks[source].units
        lot = pallet.next_in_bill
    own = ceil(bill.pallets / abreast)
    worst = max((bill.pallets + others + truck.owed) / abreast, (bill.pallets + others + tally.owed) / crew)
    in_time = begins + (own - 1) * rules.move_s + rules.last_task_s <= truck.cut_off
    latest = begins + tally.caution * worst * rules.move_s + rules.last_task_s
    return bool(in_time and latest <= truck.cut_off + rules.bill_wait_s)


@inner
def _bill_in_time(dock: Dock, target: int, number: int, begins: float) -> bool:
    """The bill itself can be loaded by the cut-off; and if all goes badly, by the time that the truck stops waiting."""
    rules, tally = dock.rules[0], dock.tally[0]
    # Most bills are far from their cut-off, and need no closer look.
    most_tasks = dock.bills[number].pallets + tally.owed + tally.largest_truck
    if begins + rules.swap_s + most_tasks * rules.last_task_s < dock.trucks[target].cut_off:
        return True
    return _ends_in_time(dock, target, number, begins, False) or _ends_in_time(dock, target, number, begins, True)


@inlined
def _begins(dock: Dock, target: int) -> float:
    truck, now = dock.trucks[target], dock.tally[0].now
    return float(now if truck.status == DOCKED else max(now, truck.ready_at))


@inner
def refusal(dock: Dock, target: int, lot: int, takes_s: float) -> int:
    """For a truck that is at a door or called to one, and a unit that would be aboard in so many seconds."""
    rules, truck, freight = dock.rules[0], dock.trucks[target], dock.lots[lot]
    why, begins, size = fit(dock, target, lot), _begins(dock, target), freight.size
    if why != ADMITTED:
        return why
    if freight.bill != NOBODY and dock.bills[freight.bill].kept:
        return ADMITTED if begins + takes_s <= truck.cut_off + rules.bill_wait_s else TOO_LATE
    if begins + takes_s > truck.cut_off:
        return TOO_LATE
    if freight.bill != NOBODY:
        bill = dock.bills[freight.bill]
        if bill.away:
            return INCOMPLETE
        if truck.cut_off < inf and bill.pallets > 1 and not _bill_in_time(dock, target, freight.bill, begins):
            return TOO_LATE
        size = bill.size
    if truck.stop > truck.first_stop and size > truck.room - kept_room(dock, target):
        return KEPT
    return KEPT if rules.has_flex and truck.cut_off == inf and _spoken_for(dock, target) else ADMITTED


@inlined
def admits(dock: Dock, target: int, lot: int) -> bool:
    """The same for a unit that a forklift has yet to be sent for."""
    return refusal(dock, target, lot, dock.rules[0].last_task_s) == ADMITTED


@inner
def is_loading(dock: Dock, target: int) -> bool:
    """Whether a truck that is at a door, or called to one, may admit anything."""
    rules, truck = dock.rules[0], dock.trucks[target]
    if truck.owed:
        return True
    if truck.room <= kept_room(dock, target) or _begins(dock, target) + rules.last_task_s > truck.cut_off:
        return False
    return not (rules.has_flex and truck.cut_off == inf and _spoken_for(dock, target))


@inner
def _oldest_admitted(dock: Dock, target: int, before: float) -> int:
    number = dock.destinations[dock.trucks[target].destination].first_lot
    while number != NOBODY and dock.lots[number].rank <= before:
        if dock.lots[number].units and admits(dock, target, number):
            return int(number)
        number = dock.lots[number].next
    return NOBODY


@inlined
def aged_lot(dock: Dock, target: int) -> int:
    """The oldest lot for a truck that has lain too long, if any: nothing newer is loaded before it."""
    oldest = dock.destinations[dock.trucks[target].destination].first_lot
    before = dock.tally[0].now - dock.rules[0].floor_limit_s + AGE_SLACK_S
    return NOBODY if oldest == NOBODY or dock.lots[oldest].rank > before else _oldest_admitted(dock, target, before)


@inner
def headload_refusal(dock: Dock, target: int, first: int) -> int:
    """For a waiting truck, and the lots from this one to the nose of their trailer, with the rest of their bills."""
    truck, total, begins = dock.trucks[target], dock.sum[0], dock.tally[0].now + dock.rules[0].reload_s
    total.size, total.classes, total.shuns = 0.0, 0, 0
    for amount in range(AMOUNTS):
        total.amounts[amount] = 0
    number = first
    while number != NOBODY:
        lot, earlier = dock.lots[number], first
        while earlier != number and (lot.bill == NOBODY or dock.lots[earlier].bill != lot.bill):
            earlier = dock.lots[earlier].next
        if lot.bill == NOBODY:
            _add(total, lot, lot.units)
        elif earlier == number:
            bill = dock.bills[lot.bill]
            if bill.truck != NOBODY:
                return OTHER_TRUCK
            if bill.away:
                return INCOMPLETE
            if truck.cut_off < inf and not _bill_in_time(dock, target, lot.bill, begins):
                return TOO_LATE
            _add(total, bill, 1)
        number = lot.next
    why = misfit(truck.spare, truck.shuns, total)
    if why == ADMITTED and (total.size > truck.room - kept_room(dock, target) or _has_aged(dock, truck.destination)):
        return KEPT
    return why


@inlined
def _add(total: Any, freight: Any, units: int) -> None:
    total.size += units * freight.size
    total.classes, total.shuns = total.classes | freight.classes, total.shuns | freight.shuns
    for amount in range(AMOUNTS):
        total.amounts[amount] += units * freight.amounts[amount]


@inlined
def _has_aged(dock: Dock, to: int) -> bool:
    oldest, rules = dock.destinations[to].first_lot, dock.rules[0]
    by = dock.tally[0].now + rules.reload_s + AGE_SLACK_S
    return bool(oldest != NOBODY and dock.lots[oldest].rank + rules.floor_limit_s <= by)
