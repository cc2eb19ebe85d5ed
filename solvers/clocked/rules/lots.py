"""Where lots lie: on trucks and in lanes, and the room that they take on the floor."""

from dockd.solvers.amounts import PARTS, SPACE
from dockd.solvers.clocked.rules.rows import AMOUNTS, DOCKED, HOLDING, INBOUND, LISTED, NOBODY, ONE_PLACE, Dock
from dockd.solvers.kernel import inlined, inner


@inlined
def metres(dock: Dock, one: int, other: int) -> float:
    here, there = dock.places[one], dock.places[other]
    return float(abs(here.x - there.x) + abs(here.y - there.y))


@inlined
def middle(dock: Dock) -> int:
    return len(dock.places) - 1


@inlined
def floor_room(dock: Dock) -> int:
    """How many more ordinary pallets can be staged."""
    tally = dock.tally[0]
    return int(min(tally.floor_room, tally.lane_room) - tally.unloads)


@inlined
def at_hand(dock: Dock, to: int) -> float:
    """Waiting freight that is at the doors or on the floor."""
    destination = dock.destinations[to]
    return float(max(0.0, destination.at_doors + destination.on_floor - destination.owed))


@inlined
def lane_takes(dock: Dock, lane: int, lot: int) -> bool:
    place, freight = dock.places[lane], dock.lots[lot]
    return bool(
        place.room >= freight.amounts[SPACE] and (not place.holds or dock.destinations[freight.destination].held)
    )


@inner
def _some_lane_takes(dock: Dock, lot: int) -> bool:
    for lane in range(len(dock.doors), len(dock.places)):  # noqa: SIM110 (numba has no generators)
        if lane_takes(dock, lane, lot):
            return True
    return False


@inlined
def can_stage(dock: Dock, lot: int, kept: int) -> bool:
    """Whether a unit of this lot has a place on the floor, beside so many that are kept for unknown pallets."""
    tally, freight = dock.tally[0], dock.lots[lot]
    if freight.amounts[SPACE] == PARTS and not dock.destinations[freight.destination].held:
        return bool(min(tally.floor_room, tally.lane_room) > kept)
    leaves_enough = not kept or tally.lane_room >= kept + freight.size
    return bool(tally.floor_room > kept and leaves_enough and _some_lane_takes(dock, lot))


@inner
def take_room(dock: Dock, place: int, lot: int, units: int) -> None:
    """Take the places of so many of a lot's units, or with fewer than none give them back. A lane may be overfull."""
    tally, lane = dock.tally[0], dock.places[place]
    tally.floor_room -= units
    if place == middle(dock) and not dock.rules[0].stages_in_middle:
        return
    room = lane.room - units * dock.lots[lot].amounts[SPACE]
    if not lane.holds:
        tally.lane_room += max(0, room) // PARTS - max(0, lane.room) // PARTS
    lane.room = room


@inner
def link(dock: Dock, first: int, number: int) -> int:
    """Link a lot into a list by its rank and then its row, and return the list's first."""
    lot, before, after = dock.lots[number], NOBODY, first
    while after != NOBODY and (dock.lots[after].rank, after) < (lot.rank, number):
        before, after = after, dock.lots[after].next
    lot.next = after
    if before == NOBODY:
        return number
    dock.lots[before].next = number
    return first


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


@inlined
def _new_count(dock: Dock) -> int:
    tally, number = dock.tally[0], dock.tally[0].spare_lot
    lot = dock.lots[number]
    tally.spare_lot, tally.spare_lots = lot.next, tally.spare_lots - 1
    lot.single, lot.size, lot.classes, lot.shuns, lot.bill = False, 1.0, 0, 0, NOBODY
    for amount in range(AMOUNTS):
        lot.amounts[amount] = ONE_PLACE[amount]
    return int(number)


@inner
def stage(dock: Dock, pallet: int, to: int, units: int, place: int) -> None:
    """Put a pallet down on the floor, or with NOBODY so many counted units."""
    tally, pile = dock.tally[0], dock.destinations[to]
    pile.on_floor += units if pallet == NOBODY else dock.lots[pallet].size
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
        number = _new_count(dock)
    lot = dock.lots[number]
    lot.destination, lot.units, lot.promised, lot.rank = to, units, 0, tally.now
    lot.truck, lot.place, lot.next = NOBODY, place, NOBODY
    if pile.last_lot == NOBODY:
        pile.first_lot = number
    elif lot.single and pile.last_lot > number and dock.lots[pile.last_lot].rank == lot.rank and not tally.is_whole:
        pile.first_lot = link(dock, pile.first_lot, number)  # as the next look at a live terminal will have it
        return
    else:
        dock.lots[pile.last_lot].next = number
    pile.last_lot = number


@inner
def jammed(dock: Dock) -> bool:
    """A driver has freight to take off a trailer or to put down, and the floor is too full for it."""
    tally = dock.tally[0]
    for forklift in dock.forklifts:
        if forklift.phase == HOLDING and not can_stage(dock, forklift.lot, tally.unloads):
            return True
    for door in dock.doors:
        truck = dock.trucks[door.truck]
        strips = door.truck != NOBODY and truck.status == DOCKED and truck.workable and truck.first_lot != NOBODY
        if strips and tally.idle and not can_stage(dock, truck.first_lot, tally.unloads):
            return True
    return False


@inlined
def is_reloadable(dock: Dock, number: int) -> bool:
    """A docked inbound truck's trailer could be loaded again where it stands."""
    truck = dock.trucks[number]
    stays = truck.own_trailer and truck.side == INBOUND and truck.status == DOCKED and truck.workable and not truck.held
    return bool(stays and dock.doors[truck.door].takes_outbound)


@inner
def nose_of(dock: Dock, source: int) -> tuple[int, int]:
    """The first of the lots for one destination that are sure to be the last aboard a truck, and their units."""
    truck, nose, units = dock.trucks[source], NOBODY, 0
    number = truck.first_lot
    while number != NOBODY:
        lot = dock.lots[number]
        if lot.units and (nose == NOBODY or lot.destination != dock.lots[nose].destination):
            if nose != NOBODY and truck.stowage != LISTED:
                return NOBODY, 0
            nose, units = number, 0
        number, units = lot.next, units + lot.units
    return int(nose), units
