"""Lots, and the counts by destination that follow them."""

from math import inf

from dockd.solvers.clocked.rules.rows import DOCKED, NOBODY, OUTBOUND, Dock
from dockd.solvers.kernel import inlined, inner

AGE_SLACK_S = 0.01
"""Plan files round their times."""


@inlined
def metres(dock: Dock, one: int, other: int) -> float:
    here, there = dock.places[one], dock.places[other]
    return float(abs(here.x - there.x) + abs(here.y - there.y))


@inlined
def middle(dock: Dock) -> int:
    return len(dock.places) - 1


@inlined
def floor_room(dock: Dock) -> int:
    tally = dock.tally[0]
    return int(min(tally.floor_room, tally.lane_room) - tally.unloads)


@inlined
def at_hand(dock: Dock, to: int) -> int:
    destination = dock.destinations[to]
    return int(destination.at_doors + destination.on_floor)


@inner
def take_room(dock: Dock, place: int, units: int) -> None:
    """Take places on the floor, or with fewer than none give them back. A lane may be overfull."""
    tally, lane = dock.tally[0], dock.places[place]
    tally.floor_room -= units
    if place != middle(dock) or middle(dock) == len(dock.doors):
        tally.lane_room += max(0, lane.room - units) - max(0, lane.room)
        lane.room -= units


@inner
def unlink(dock: Dock, number: int) -> None:
    """Take a lot that has run out off its truck or its pile."""
    lot, before = dock.lots[number], NOBODY
    pile = dock.destinations[lot.destination]
    other = pile.first_lot if lot.truck == NOBODY else dock.trucks[lot.truck].first_lot
    while other != number:
        before, other = other, dock.lots[other].next
    if before != NOBODY:
        dock.lots[before].next = lot.next
    elif lot.truck != NOBODY:
        dock.trucks[lot.truck].first_lot = lot.next
    else:
        pile.first_lot = lot.next
    if lot.truck == NOBODY and pile.last_lot == number:
        pile.last_lot = before
    lot.truck = lot.place = lot.next = NOBODY


@inlined
def free_lot(dock: Dock, number: int) -> None:
    tally, lot = dock.tally[0], dock.lots[number]
    lot.destination, lot.next = NOBODY, tally.spare_lot
    tally.spare_lot, tally.spare_lots = number, tally.spare_lots + 1


@inner
def stage(dock: Dock, pallet: int, to: int, units: int, place: int) -> None:
    """Put a pallet down on the floor, or with NOBODY so many counted units."""
    tally, pile = dock.tally[0], dock.destinations[to]
    pile.on_floor += units
    number = pallet
    if pallet == NOBODY:
        alike, other = NOBODY, pile.first_lot
        while other != NOBODY:
            if dock.lots[other].place == place and not dock.lots[other].single:
                alike = other
            other = dock.lots[other].next
        # One row is kept for each destination in each lane, so there is always one where none is alike.
        scarce = tally.spare_lots <= len(dock.destinations) * (len(dock.places) - len(dock.doors))
        if alike != NOBODY and (scarce or tally.now < dock.lots[alike].rank + dock.rules[0].batch_s):
            dock.lots[alike].units += units
            return
        number = tally.spare_lot
        tally.spare_lot, tally.spare_lots = dock.lots[number].next, tally.spare_lots - 1
        dock.lots[number].single, dock.lots[number].weight_kg = False, 0.0
    lot = dock.lots[number]
    lot.destination, lot.units, lot.promised, lot.rank = to, units, 0, tally.now
    lot.truck, lot.place, lot.next = NOBODY, place, NOBODY
    if pile.last_lot == NOBODY:
        pile.first_lot = number
    else:
        dock.lots[pile.last_lot].next = number
    pile.last_lot = number


@inlined
def aged_lot(dock: Dock, target: int) -> int:
    """The oldest lot for a truck that has lain too long, if any: nothing newer is loaded before it."""
    truck = dock.trucks[target]
    number, before = dock.destinations[truck.destination].first_lot, dock.tally[0].now - dock.rules[0].floor_limit_s
    while number != NOBODY and dock.lots[number].rank <= before + AGE_SLACK_S:
        if dock.lots[number].units and dock.lots[number].weight_kg <= truck.spare_kg:
            return int(number)
        number = dock.lots[number].next
    return NOBODY


@inner
def _spoken_for(dock: Dock, target: int) -> bool:
    """While outbound trucks hold every door that inbound ones could use, the freight that would fill one of them, and
    so free a door, goes to no other."""
    truck, needed_elsewhere = dock.trucks[target], False
    number, units = dock.destinations[truck.destination].first_docked, at_hand(dock, truck.destination)
    while number != NOBODY:
        rival = dock.trucks[number]
        plain = rival.cut_off == inf and rival.spare_kg == inf and rival.first_stop == rival.last_stop
        if plain and not rival.held and dock.doors[rival.door].takes_inbound and 0 < rival.room <= units:
            sooner = rival.room < truck.room or not dock.doors[truck.door].takes_inbound
            needed_elsewhere |= sooner and units < rival.room + truck.room
        number = rival.next_docked
    for door in dock.doors[: len(dock.doors) * needed_elsewhere]:
        if door.takes_inbound and not door.blocked:
            needed_elsewhere &= door.truck != NOBODY and dock.trucks[door.truck].side == OUTBOUND
    return bool(needed_elsewhere and truck.cut_off == inf)


@inlined
def takes(dock: Dock, target: int, weight_kg: float) -> bool:
    """Whether a truck that is at a door, or called to one, has room and time for one more unit."""
    truck, now = dock.trucks[target], dock.tally[0].now
    begins = now if truck.status == DOCKED else max(now, truck.ready_at)
    in_time = begins + dock.rules[0].longest_move_s <= truck.cut_off
    has_room = truck.room > truck.kept_room and weight_kg <= truck.spare_kg
    return bool(has_room and in_time and not (dock.rules[0].has_flex and _spoken_for(dock, target)))


@inner
def jammed(dock: Dock) -> bool:
    """The floor is full, and a driver has freight to take off a trailer or to put down."""
    tally, stuck = dock.tally[0], dock.tally[0].holding > 0
    for door in dock.doors:
        if door.truck != NOBODY:
            truck = dock.trucks[door.truck]
            stuck |= truck.status == DOCKED and truck.workable and truck.units > 0 and tally.idle > 0
    return bool(stuck and floor_room(dock) <= 0)


@inner
def weigh(dock: Dock, to: int) -> None:
    """Bring a destination's lightest and heaviest waiting unit up to date."""
    destination = dock.destinations[to]
    if not destination.weights_due:
        return
    destination.lightest_kg, destination.heaviest_kg, destination.weights_due = inf, 0.0, False
    for lot in dock.lots:
        waits = lot.destination == to and (not lot.bound if lot.single else lot.units > 0)
        if waits and (lot.truck == NOBODY or dock.trucks[lot.truck].workable):
            destination.lightest_kg = min(destination.lightest_kg, lot.weight_kg)
            destination.heaviest_kg = max(destination.heaviest_kg, lot.weight_kg)
    if destination.lightest_kg == inf and destination.waiting:
        destination.lightest_kg = 0.0  # counted units, on their way to the floor


@inlined
def some_fits(dock: Dock, to: int, spare_kg: float) -> bool:
    """Whether any unit that waits for a destination is light enough."""
    destination = dock.destinations[to]
    if destination.waiting and spare_kg < destination.heaviest_kg:
        weigh(dock, to)
        return bool(destination.lightest_kg <= spare_kg)
    return bool(destination.waiting)
