"""An outbound truck's load: the room that it offers, the stop that it is loading, and whether it is needed."""

from math import inf

from dockd.solvers.clocked.rules.lots import at_hand, some_fits
from dockd.solvers.clocked.rules.rows import CALLED, DOCKED, NOBODY, Dock
from dockd.solvers.kernel import inlined, inner


@inner
def book_room(dock: Dock, number: int, units: int) -> None:
    """Count so many of a truck's places for each stop that it can still load, or with fewer than none take them off."""
    truck = dock.trucks[number]
    sure = truck.cut_off == inf and truck.spare_kg == inf and truck.first_stop == truck.last_stop
    for stop in range(truck.first_stop, truck.last_stop + 1):
        destination = dock.destinations[dock.stops[stop]]
        destination.booked_room += units
        destination.sure_room += units * sure


@inner
def join_docked(dock: Dock, number: int) -> None:
    truck = dock.trucks[number]
    destination = dock.destinations[truck.destination]
    truck.next_docked, destination.first_docked, destination.last_door = destination.first_docked, number, truck.door


@inner
def leave_docked(dock: Dock, number: int) -> None:
    truck = dock.trucks[number]
    destination = dock.destinations[truck.destination]
    if destination.first_docked == number:
        destination.first_docked = truck.next_docked
        return
    other = destination.first_docked
    while dock.trucks[other].next_docked != number:
        other = dock.trucks[other].next_docked
    dock.trucks[other].next_docked = truck.next_docked


@inlined
def lacking(dock: Dock, number: int) -> int:
    """Units short of its least load."""
    truck = dock.trucks[number]
    return int(max(0, max(1, truck.least) - truck.capacity + truck.room))


@inlined
def slack_s(dock: Dock, number: int) -> float:
    """How long the loading of a docked truck could be put off, and still end well before its cut-off."""
    rules, tally, truck = dock.rules[0], dock.tally[0], dock.trucks[number]
    left_s = truck.cut_off - tally.now
    loading_s = lacking(dock, number) * rules.move_s / max(1, min(rules.per_door, tally.crew))
    return float(left_s - min(rules.margin_s, left_s / 4) - loading_s)


@inner
def choose_stop(dock: Dock, number: int) -> None:
    """A truck with several stops loads the last of them that has freight, and keeps room for the earlier stops'
    freight that no other truck can take. It waits for more unless it can be filled, or its cut-off presses."""
    truck = dock.trucks[number]
    presses, chosen, kept = slack_s(dock, number) <= 0, truck.last_stop, 0
    for stop in range(truck.last_stop, truck.first_stop - 1, -1):
        known = ready = only_here = 0
        for earlier in range(truck.first_stop, stop):
            to = dock.stops[earlier]
            other = dock.destinations[to]
            if some_fits(dock, to, truck.spare_kg):
                known, ready = known + other.waiting, ready + at_hand(dock, to)
                only_here += max(0, other.waiting - other.booked_room + truck.room)
        to = dock.stops[stop]
        if some_fits(dock, to, truck.spare_kg):
            # If the truck cannot take both, the earlier stops get no more than half.
            own = max(0, dock.destinations[to].waiting - dock.destinations[to].booked_room + truck.room)
            keeps = min(only_here, max(truck.room - own, min(truck.room, truck.capacity // 2)))
            stays = truck.room > keeps and not (presses and ready and not at_hand(dock, to))
        else:
            keeps, stays = 0, dock.destinations[to].open and not presses and known < lacking(dock, number)
        if stays:
            chosen, kept = stop, keeps
            break
    turn_to_stop(dock, number, chosen, kept)


@inner
def turn_to_stop(dock: Dock, number: int, stop: int, kept_room: int) -> None:
    truck = dock.trucks[number]
    at_door = truck.status == CALLED or truck.status == DOCKED
    if at_door:
        leave_docked(dock, number)
    truck.destination, truck.kept_room = dock.stops[stop], kept_room
    if at_door:
        join_docked(dock, number)


@inner
def docked_room(dock: Dock, to: int, surely: bool) -> int:
    """The units that a destination's trucks at the doors will take: `surely`, or else by the look of it."""
    destination, units = dock.destinations[to], 0
    number = destination.first_docked
    while number != NOBODY:
        truck = dock.trucks[number]
        room = truck.room - truck.kept_room
        if surely:
            plain = truck.cut_off == inf and truck.spare_kg == inf and truck.first_stop == truck.last_stop
            room = max(0, truck.least - truck.capacity + truck.room) * plain
        elif max(dock.tally[0].now, truck.ready_at) + dock.rules[0].longest_move_s > truck.cut_off:
            room = 0
        elif truck.spare_kg < room * destination.heaviest_kg:
            typical_kg = (min(destination.lightest_kg, destination.heaviest_kg) + destination.heaviest_kg) / 2
            room = min(room, int(truck.spare_kg / typical_kg))
        units, number = units + room, truck.next_docked
    return units


@inner
def needed(dock: Dock, number: int) -> bool:
    """Whether there is freight for a waiting truck beyond what the trucks at the doors will take. A truck that its
    queue passes by cannot come back, so there it is needed on any doubt."""
    truck, queues = dock.trucks[number], dock.rules[0].outbound_queues
    for stop in range(truck.first_stop, truck.last_stop + 1):
        to = dock.stops[stop]
        counts = (queues or to == truck.destination) and some_fits(dock, to, truck.spare_kg)
        if counts and dock.destinations[to].waiting > docked_room(dock, to, queues):
            return True
    return False


@inner
def shortfall(dock: Dock, number: int) -> int:
    """The units that a truck lacks at its cut-off: of its least load, or of those that no other truck can take."""
    truck, unshipped, stranded = dock.trucks[number], 0, 0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        destination = dock.destinations[dock.stops[stop]]
        if some_fits(dock, dock.stops[stop], truck.spare_kg):
            unshipped += destination.waiting
            stranded += max(0, destination.waiting - destination.booked_room + truck.room)
    return int(min(truck.room, unshipped, max(lacking(dock, number), stranded)))
