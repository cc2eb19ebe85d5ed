"""The load rules: whether freight fits in a truck, and the room that it takes there.

Nothing else in the kernel knows an amount from another, or looks at a class to load a truck.
"""

from math import floor, inf
from typing import Any

from dockd.solvers.amounts import NO_LIMIT, PARTS, SPACE
from dockd.solvers.clocked.rules.rows import ADMITTED, AMOUNTS, CLASH, NOBODY, OTHER_TRUCK, OVER, SIZE_STEPS, Dock
from dockd.solvers.kernel import Array, inlined, inner

NEARLY_FULL = 0.75
"""The share of its places with which a truck that turns freight away may leave."""
NEARLY_SPENT = 0.5
"""The same for its limit on any other amount."""


@inlined
def misfit(spare: Array, shuns: int, freight: Any) -> int:
    """Why one unit of a lot, or all of a bill, does not fit into so much room beside freight that shuns these."""
    for amount in range(AMOUNTS):
        if freight.amounts[amount] > spare[amount]:
            return OVER + amount
    return CLASH if freight.classes & (shuns | freight.shuns) else ADMITTED


@inlined
def fit(dock: Dock, target: int, lot: int) -> int:
    """Why a truck has no room for a unit of a lot, and for the rest of its bill."""
    truck, freight = dock.trucks[target], dock.lots[lot]
    if freight.bill == NOBODY:
        return misfit(truck.spare, truck.shuns, freight)
    bill = dock.bills[freight.bill]
    if bill.kept:
        return ADMITTED if bill.truck == target else OTHER_TRUCK
    return misfit(truck.spare, truck.shuns, bill)


@inlined
def misfit_when_empty(dock: Dock, target: int, lot: int) -> int:
    limits, freight = dock.trucks[target].limits, dock.lots[lot]
    return misfit(limits, 0, freight) if freight.bill == NOBODY else misfit(limits, 0, dock.bills[freight.bill])


@inner
def is_oversize(dock: Dock, bill: Any) -> bool:
    """No truck for its destination could take all of a bill, with what is loaded of it."""
    destination = dock.destinations[bill.destination]
    oversize = destination.first_limits < destination.end_limits
    for truck in range(destination.first_limits, destination.end_limits):
        exceeds = False
        for amount in range(AMOUNTS):
            exceeds |= bill.amounts[amount] + bill.loaded[amount] > dock.limits[truck, amount]
        oversize &= exceeds
    return bool(oversize or (bill.classes | bill.loaded_classes) & bill.shuns)


@inlined
def is_irregular(lot: Any) -> bool:
    """Such a pallet may leave places empty that a count would fill."""
    return bool(lot.bill != NOBODY or lot.classes or lot.amounts[SPACE] != PARTS)


@inlined
def count_kind(dock: Dock, number: int) -> None:
    """Tell a lot's destination what sort of freight it has."""
    lot = dock.lots[number]
    destination = dock.destinations[lot.destination]
    destination.irregular += is_irregular(lot)
    destination.classes, destination.shuns = destination.classes | lot.classes, destination.shuns | lot.shuns
    for amount in range(AMOUNTS):
        whole = lot.amounts[amount] if lot.bill == NOBODY else dock.bills[lot.bill].amounts[amount]
        destination.amounts[amount] += lot.units * lot.amounts[amount]
        destination.largest[amount] = max(destination.largest[amount], whole)


@inlined
def count_waiting(dock: Dock, number: int) -> None:
    """A lot begins to wait for room in a truck."""
    lot = dock.lots[number]
    destination, size = dock.destinations[lot.destination], lot.units * lot.size
    destination.waiting, destination.unshipped = destination.waiting + size, destination.unshipped + size
    destination.changes += 1
    count_kind(dock, number)
    if lot.single:
        lot.next_pallet, destination.first_pallet, dock.tally[0].follows = destination.first_pallet, number, False
    else:
        destination.counted += lot.units


@inlined
def only_places_count(truck: Any) -> bool:
    others = NO_LIMIT
    for amount in range(SPACE + 1, AMOUNTS):
        others = min(others, truck.limits[amount])
    return bool(others == NO_LIMIT)


@inlined
def _is_plain(dock: Dock, number: int) -> bool:
    truck = dock.trucks[number]
    return bool(truck.cut_off == inf and truck.first_stop == truck.last_stop and only_places_count(truck))


@inlined
def room_is_sure(dock: Dock, number: int) -> bool:
    """Each of a truck's places will take a waiting unit, whichever comes and whenever."""
    return _is_plain(dock, number) and not dock.destinations[dock.trucks[number].destination].irregular


@inlined
def sure_room_elsewhere(dock: Dock, number: int, to: int) -> float:
    """The waiting freight for a stop that the other trucks are sure to take."""
    destination, own = dock.destinations[to], floor(dock.trucks[number].room) if _is_plain(dock, number) else 0
    return 0.0 if destination.irregular else float(destination.sure_room - own)


@inner
def offer_room(dock: Dock, number: int, sign: int) -> None:
    """Count a truck's room for each stop that it can still load, or with a sign of -1 take it off."""
    truck = dock.trucks[number]
    if not truck.workable:
        return
    sure = floor(truck.room) if _is_plain(dock, number) else 0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        destination = dock.destinations[dock.stops[stop]]
        destination.booked_room += sign * truck.room
        destination.sure_room += sign * sure


@inlined
def measure_room(truck: Any) -> None:
    """Rounded up to a step, so that the last sliver is still some room."""
    truck.room = -(-max(0, truck.spare[SPACE]) * SIZE_STEPS // PARTS) / SIZE_STEPS


@inlined
def _fill(dock: Dock, target: int, freight: Any, units: int) -> None:
    """So many units of a lot, or one bill, wait no more and take their room."""
    truck, destination = dock.trucks[target], dock.destinations[freight.destination]
    offer_room(dock, target, -1)
    while dock.stops[truck.last_stop] != freight.destination and truck.last_stop > truck.first_stop:
        truck.last_stop -= 1
    for amount in range(AMOUNTS):
        truck.spare[amount] -= units * freight.amounts[amount]
        destination.amounts[amount] -= units * freight.amounts[amount]
    measure_room(truck)
    truck.shuns |= freight.shuns
    offer_room(dock, target, 1)
    destination.waiting -= units * freight.size
    destination.changes += 1


@inner
def book(dock: Dock, target: int, lot: int, units: int) -> None:
    """Promise a truck so many units of a lot. Their bill then rides it, and `keep_room` sees to the rest of that."""
    tally, truck, freight = dock.tally[0], dock.trucks[target], dock.lots[lot]
    destination = dock.destinations[freight.destination]
    freight.bound = freight.single
    if freight.bill != NOBODY and dock.bills[freight.bill].kept:
        truck.owed, tally.owed, destination.owed = truck.owed - 1, tally.owed - 1, destination.owed - freight.size
    else:
        _fill(dock, target, freight, units)
        destination.counted -= 0 if freight.single else units
        destination.irregular -= is_irregular(freight)
    if freight.bill != NOBODY:
        bill = dock.bills[freight.bill]
        bill.truck, bill.pallets, bill.size = target, bill.pallets - 1, bill.size - freight.size
        for amount in range(AMOUNTS):
            bill.amounts[amount] -= freight.amounts[amount]
    # The freight that a truck will take is no longer plain from its room, so another may be needed.
    unsure = destination.irregular or truck.first_stop < truck.last_stop or not only_places_count(truck)
    tally.calls_due |= bool(unsure and not tally.review_s)


@inner
def keep_room(dock: Dock, number: int) -> None:
    """Have a bill's truck keep the room for the rest of it. If it has none, the rest is a bill of its own."""
    bill = dock.bills[number]
    if bill.kept or bill.truck == NOBODY or not bill.pallets:
        return
    truck, destination = dock.trucks[bill.truck], dock.destinations[bill.destination]
    if dock.stops[truck.last_stop] != bill.destination or misfit(truck.spare, truck.shuns, bill) != ADMITTED:
        bill.truck = NOBODY
        return
    _fill(dock, bill.truck, bill, 1)
    bill.kept, truck.owed = True, truck.owed + bill.pallets
    destination.owed, destination.irregular = destination.owed + bill.size, destination.irregular - bill.pallets
    dock.tally[0].owed += bill.pallets
    dock.tally[0].calls_due |= not dock.tally[0].review_s


@inner
def withdraw_room(dock: Dock, number: int) -> None:
    """A truck will take nothing more. The rest of each bill that it has begun waits for another."""
    tally, truck = dock.tally[0], dock.trucks[number]
    offer_room(dock, number, -1)
    if not truck.owed:
        return
    for bill in dock.bills:
        if bill.kept and bill.truck == number and bill.pallets:
            destination = dock.destinations[bill.destination]
            bill.kept, bill.truck, tally.split = False, NOBODY, tally.split + 1
            destination.waiting, destination.owed = destination.waiting + bill.size, destination.owed - bill.size
            destination.irregular, destination.changes = destination.irregular + bill.pallets, destination.changes + 1
            for amount in range(AMOUNTS):
                destination.amounts[amount] += bill.amounts[amount]
    truck.short, truck.missed = truck.short + truck.owed, truck.missed + truck.owed
    tally.owed, truck.owed = tally.owed - truck.owed, 0


@inlined
def takes_all(dock: Dock, target: int, to: int) -> bool:
    """A quick look, which may say no where the answer is yes."""
    truck, destination = dock.trucks[target], dock.destinations[to]
    for amount in range(AMOUNTS):
        if destination.largest[amount] > truck.spare[amount]:
            return False
    return not destination.classes & (truck.shuns | destination.shuns)


@inlined
def _waits(dock: Dock, number: int) -> bool:
    lot = dock.lots[number]
    return bool(not lot.bound and (lot.bill == NOBODY or not dock.bills[lot.bill].kept))


@inner
def _sort_pallets(dock: Dock, target: int, to: int) -> tuple[float, int]:
    truck, destination = dock.trucks[target], dock.destinations[to]
    fitting, turns_away = 0.0, 0
    if truck.spare[SPACE] >= PARTS:
        fitting = float(destination.counted)
    elif destination.counted:
        turns_away = 1 << (OVER + SPACE)
    number, before = destination.first_pallet, NOBODY
    while number != NOBODY:
        lot = dock.lots[number]
        if not lot.bound:
            before = number
        elif before == NOBODY:  # it will never wait again
            destination.first_pallet = lot.next_pallet
        else:
            dock.lots[before].next_pallet = lot.next_pallet
        if _waits(dock, number):
            why = fit(dock, target, number)
            if why == ADMITTED:
                fitting += lot.size
            elif misfit_when_empty(dock, target, number) == ADMITTED:
                turns_away |= 1 << why
        number = lot.next_pallet
    return fitting, turns_away


@inner
def sort_freight(dock: Dock, target: int, to: int) -> tuple[float, int]:
    """For one of a truck's stops, what its row calls `fitting` and `turns_away`."""
    truck, destination = dock.trucks[target], dock.destinations[to]
    if takes_all(dock, target, to):
        return float(destination.waiting), 0
    if truck.first_stop < truck.last_stop:
        return _sort_pallets(dock, target, to)
    if truck.sorted_at != destination.changes:
        truck.fitting, truck.turns_away = _sort_pallets(dock, target, to)
        truck.sorted_at = destination.changes
    return float(truck.fitting), int(truck.turns_away)


@inner
def some_fits(dock: Dock, target: int, to: int) -> bool:
    """Mostly the first pallet answers this, which spares sorting them all."""
    destination = dock.destinations[to]
    number = destination.first_pallet
    if number != NOBODY and _waits(dock, number) and fit(dock, target, number) == ADMITTED:
        return True
    return sort_freight(dock, target, to)[0] > 0


@inlined
def may_weigh_out(dock: Dock, target: int, to: int) -> bool:
    """A quick look, which may say yes where the answer is no: some waiting freight is too much for an amount other
    than places."""
    truck, destination, over = dock.trucks[target], dock.destinations[to], False
    for amount in range(SPACE + 1, AMOUNTS):
        over |= destination.largest[amount] > truck.spare[amount]
    return bool(over)


@inner
def likely_load(dock: Dock, target: int, room: float) -> float:
    """How much of so many of its places a truck will fill with the waiting freight, by the look of it."""
    truck = dock.trucks[target]
    destination = dock.destinations[truck.destination]
    for amount in range(SPACE + 1, AMOUNTS):
        if truck.spare[amount] * destination.waiting < room * destination.amounts[amount]:
            room = float(floor(truck.spare[amount] * destination.waiting / destination.amounts[amount]))
    fitting = sort_freight(dock, target, truck.destination)[0]
    return min(room, fitting) if fitting < destination.waiting else room


@inlined
def has_weighed_out(dock: Dock, number: int, turns_away: int) -> bool:
    """It turns freight away for an amount other than places, of which it has a good part of its limit."""
    truck = dock.trucks[number]
    for amount in range(SPACE + 1, AMOUNTS):
        if turns_away & 1 << (OVER + amount) and truck.spare[amount] <= (1 - NEARLY_SPENT) * truck.limits[amount]:
            return True
    return False


@inlined
def is_nearly_full(dock: Dock, number: int) -> bool:
    truck = dock.trucks[number]
    return bool(truck.spare[SPACE] <= (1 - NEARLY_FULL) * truck.limits[SPACE])
