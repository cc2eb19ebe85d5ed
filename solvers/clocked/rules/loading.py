"""An outbound truck's load: the stop that it is loading, what it lacks, and whether it is needed."""

from math import ceil, inf

from dockd.solvers.amounts import SPACE
from dockd.solvers.clocked.rules.admission import kept_room, room_for_earlier
from dockd.solvers.clocked.rules.lots import at_hand
from dockd.solvers.clocked.rules.room import fit, likely_load, room_is_sure, some_fits, sort_freight
from dockd.solvers.clocked.rules.rows import ADMITTED, CALLED, DOCKED, NOBODY, Dock
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH


@inner
def join_docked(dock: Dock, number: int) -> None:
    truck = dock.trucks[number]
    destination = dock.destinations[truck.destination]
    # The first wins a tie. A forecast must have them as the next look at a live terminal will: by their rows.
    before, after = NOBODY, destination.first_docked
    while after > number and not dock.tally[0].is_whole:
        before, after = after, dock.trucks[after].next_docked
    truck.next_docked, destination.last_door = after, truck.door
    if before == NOBODY:
        destination.first_docked = number
    else:
        dock.trucks[before].next_docked = number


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
def is_loaded(dock: Dock, number: int) -> bool:
    """An outbound truck has freight aboard, or on its way."""
    truck = dock.trucks[number]
    return bool(truck.spare[SPACE] < truck.limits[SPACE])


@inlined
def lacking(dock: Dock, number: int) -> float:
    """Places short of its least load."""
    truck = dock.trucks[number]
    least = truck.least if truck.least or is_loaded(dock, number) else 1
    return float(max(0.0, least - truck.capacity + truck.room))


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
    presses, chosen = slack_s(dock, number) <= 0, truck.last_stop
    for stop in range(truck.last_stop, truck.first_stop - 1, -1):
        known = ready = 0.0
        for earlier in range(truck.first_stop, stop):
            to = dock.stops[earlier]
            if some_fits(dock, number, to):
                known, ready = known + dock.destinations[to].waiting, ready + at_hand(dock, to)
        to = dock.stops[stop]
        if some_fits(dock, number, to):
            has_room = _smallest_waiting(dock, number, to) <= truck.room - room_for_earlier(dock, number, stop)
            stays = has_room and not (presses and ready and not at_hand(dock, to))
        else:
            stays = dock.destinations[to].open and not presses and known < lacking(dock, number)
        if stays or truck.owed:
            chosen = stop
            break
    turn_to_stop(dock, number, chosen, False)


@inner
def _smallest_waiting(dock: Dock, target: int, to: int) -> float:
    """The places of the smallest lot or bill that waits for a destination and fits a truck."""
    destination = dock.destinations[to]
    least, number = 1.0 if destination.counted else inf, destination.first_pallet
    while number != NOBODY:
        lot = dock.lots[number]
        if not lot.bound and fit(dock, target, number) == ADMITTED:
            least = min(least, lot.size if lot.bill == NOBODY else dock.bills[lot.bill].size)
        number = lot.next_pallet
    return least


@inner
def turn_to_stop(dock: Dock, number: int, stop: int, gives_way: bool) -> None:
    truck = dock.trucks[number]
    at_door = truck.workable and (truck.status == CALLED or truck.status == DOCKED)
    if at_door:
        leave_docked(dock, number)
    truck.stop, truck.destination, truck.gives_way = stop, dock.stops[stop], gives_way
    if at_door:
        join_docked(dock, number)


@inner
def docked_room(dock: Dock, to: int, surely: bool) -> float:
    """The places that a destination's trucks at the doors will fill: `surely`, or else by the look of it."""
    number, places = dock.destinations[to].first_docked, 0.0
    while number != NOBODY:
        truck = dock.trucks[number]
        if surely:
            places += max(0.0, truck.least - truck.capacity + truck.room) if room_is_sure(dock, number) else 0.0
        elif max(dock.tally[0].now, truck.ready_at) + dock.rules[0].last_task_s <= truck.cut_off:
            places += likely_load(dock, number, truck.room - kept_room(dock, number))
        number = truck.next_docked
    return places


@inner
def _turned_away_by_all(dock: Dock, number: int, to: int) -> bool:
    """Whether a waiting truck could take freight that no truck at a door can."""
    destination = dock.destinations[to]
    lot = destination.first_pallet
    while lot != NOBODY:
        freight = dock.lots[lot]
        if not freight.bound and fit(dock, number, lot) == ADMITTED:
            other = destination.first_docked
            while other != NOBODY and fit(dock, other, lot) != ADMITTED:
                other = dock.trucks[other].next_docked
            if other == NOBODY:
                return True
        lot = freight.next_pallet
    return False


@inner
def needed(dock: Dock, number: int) -> bool:
    """Whether there is freight for a waiting truck beyond what the trucks at the doors will take. A truck that its
    queue passes by cannot come back, so there it is needed on any doubt."""
    rules, truck = dock.rules[0], dock.trucks[number]
    if is_loaded(dock, number) and must_return(dock, number):
        return True
    for stop in range(truck.first_stop, truck.last_stop + 1):
        to = dock.stops[stop]
        if not (rules.outbound_queues or to == truck.destination):
            continue
        fitting, destination = sort_freight(dock, number, to)[0], dock.destinations[to]
        if not fitting:
            continue
        if fitting > docked_room(dock, to, rules.outbound_queues):
            return True
        other = destination.first_docked
        if other != NOBODY and sort_freight(dock, other, to)[0] < destination.waiting:
            return _turned_away_by_all(dock, number, to)
    return False


@inlined
def must_return(dock: Dock, number: int) -> bool:
    """A part load in the yard needs a door again: for the rest of a bill, or because only there is it told to leave."""
    rules, truck = dock.rules[0], dock.trucks[number]
    due = truck.cut_off - dock.tally[0].now <= DISPATCH.pressing_s + rules.swap_s
    return bool(truck.owed or due or not truck.room or not dock.destinations[truck.destination].open)


@inner
def count_shortfall(dock: Dock, number: int) -> None:
    """At a truck's cut-off. It is short of its least load, or of the freight that no other truck can take."""
    truck, unshipped, stranded, missed = dock.trucks[number], 0.0, 0.0, 0.0
    for stop in range(truck.first_stop, truck.last_stop + 1):
        destination, fitting = dock.destinations[dock.stops[stop]], sort_freight(dock, number, dock.stops[stop])[0]
        if fitting:
            unshipped += fitting
            stranded += max(0.0, destination.waiting - destination.booked_room + truck.room)
            here = max(
                0.0, min(truck.room - missed, fitting, destination.waiting - destination.on_road - destination.missed)
            )
            missed, destination.missed = missed + here, destination.missed + here
    truck.short = ceil(min(truck.room, unshipped, max(lacking(dock, number), stranded)))
    truck.missed = ceil(missed)
