"""Following a plan that gives the order in which trucks dock and leave.

That order settles who gets what: a truck that leaves first exchanges all that it can with the partners that leave
soonest, and the floor gives or takes the rest. Forklifts then take the most pressing share that can be worked.
"""

from math import inf

from dockd.solvers.clocked.dispatcher.jobs import refuses, task_units
from dockd.solvers.clocked.rules.admission import admits, aged_lot, is_loading
from dockd.solvers.clocked.rules.lots import floor_room, metres, middle
from dockd.solvers.clocked.rules.moves import issue
from dockd.solvers.clocked.rules.rows import (
    ADMITTED,
    CALLED,
    DOCKED,
    INBOUND,
    LEAVING,
    NOBODY,
    OUTBOUND,
    TO_SOURCE,
    UNLIMITED,
    Dock,
)
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH


@inner
def _enter(dock: Dock, door: int, number: int) -> None:
    dock.doors[door].present = number
    if number != NOBODY:
        truck = dock.trucks[number]
        truck.unshared, truck.shared, lot = int(truck.room), UNLIMITED, truck.first_lot
        while lot != NOBODY:
            dock.lots[lot].unshared, lot = dock.lots[lot].units, dock.lots[lot].next


@inner
def _share(dock: Dock, source: int, lot: int, target: int, units: int, staged_before: int) -> None:
    """Only what the trucks at the doors can do among themselves is listed."""
    tally, listed = dock.tally[0], True
    if source != NOBODY:
        dock.lots[lot].unshared -= units
        listed &= dock.trucks[source].status >= CALLED
    if target != NOBODY:
        dock.trucks[target].unshared -= units
        listed &= dock.trucks[target].status >= CALLED
    if listed and units and tally.shares < len(dock.shares):
        share = dock.shares[tally.shares]
        share.source, share.lot, share.target, share.units = source, lot, target, units
        share.staged_before, tally.shares = staged_before, tally.shares + 1


@inlined
def _leaves(dock: Dock, door: int) -> int:
    """Orders the trucks that are present. An inbound truck that the plan does not know goes before those that stay."""
    truck = dock.trucks[dock.doors[door].present]
    return int((truck.leaves - (truck.leaves == UNLIMITED and truck.side == INBOUND)) * len(dock.doors) + door)


@inner
def _exchange(dock: Dock, door: int) -> None:
    number, after = dock.doors[door].present, -1
    truck = dock.trucks[number]
    while True:
        partner, soonest = NOBODY, 2**62
        for other in range(len(dock.doors)):
            if dock.doors[other].present != NOBODY and after < _leaves(dock, other) < soonest:
                candidate = dock.trucks[dock.doors[other].present]
                meets = candidate.docks < truck.leaves or (candidate.docks == UNLIMITED and candidate.status >= CALLED)
                if candidate.side != truck.side and meets:
                    partner, soonest = dock.doors[other].present, _leaves(dock, other)
        if partner == NOBODY:
            return
        source, target = (number, partner) if truck.side == INBOUND else (partner, number)
        lot, after = dock.trucks[source].first_lot, soonest
        while lot != NOBODY and dock.lots[lot].destination != dock.trucks[target].destination:
            lot = dock.lots[lot].next
        if lot != NOBODY and max(dock.trucks[source].ready_at, dock.tally[0].now) < dock.trucks[target].cut_off:
            _share(dock, source, lot, target, min(dock.lots[lot].unshared, dock.trucks[target].unshared), 0)


@inlined
def _fetch(dock: Dock, number: int, most: int) -> int:
    pile = dock.destinations[dock.trucks[number].destination]
    units: int = max(0, min(most, pile.unshared, dock.trucks[number].unshared))
    pile.unshared -= units
    _share(dock, NOBODY, NOBODY, number, units, 0)
    return units


@inner
def share_out(dock: Dock) -> None:
    tally, staged, room = dock.tally[0], 0, floor_room(dock)
    tally.shares, tally.shares_due = 0, False
    for pile in dock.destinations:
        pile.unshared = int(pile.on_floor)
    for forklift in dock.forklifts:
        if forklift.phase >= TO_SOURCE and forklift.target == NOBODY and forklift.lot != NOBODY:
            dock.destinations[dock.lots[forklift.lot].destination].unshared += forklift.units
        elif forklift.phase >= TO_SOURCE and forklift.source == NOBODY:
            room += forklift.units
    for door in range(len(dock.doors)):
        number = dock.doors[door].truck
        if number == NOBODY or dock.trucks[number].status == LEAVING:
            _enter(dock, door, dock.doors[door].next_planned)
        else:
            _enter(dock, door, number if dock.trucks[number].workable else NOBODY)
    for _ in range(DISPATCH.turns_ahead * len(dock.doors) + 8):
        door = NOBODY
        for other in range(len(dock.doors)):
            if dock.doors[other].present != NOBODY and (door == NOBODY or _leaves(dock, other) < _leaves(dock, door)):
                door = other
        if door == NOBODY:
            return
        number = dock.doors[door].present
        truck = dock.trucks[number]
        _exchange(dock, door)
        if truck.side == OUTBOUND:
            room += _fetch(dock, number, UNLIMITED)
            truck.shared = int(truck.room) - truck.unshared if truck.leaves < UNLIMITED else UNLIMITED
        lot, rest = truck.first_lot, 0
        while lot != NOBODY:
            rest, lot = rest + dock.lots[lot].unshared, dock.lots[lot].next
        for other in dock.doors:
            if rest > room and other.present != NOBODY and dock.trucks[other.present].side == OUTBOUND:
                room += _fetch(dock, other.present, rest - room)
        lot = truck.first_lot
        while lot != NOBODY:
            dock.destinations[dock.lots[lot].destination].unshared += dock.lots[lot].unshared
            _share(dock, number, lot, NOBODY, dock.lots[lot].unshared, staged)
            lot = dock.lots[lot].next
        staged, room = staged + rest, room - rest
        _enter(dock, door, dock.doors[door].next_planned if truck.status >= CALLED else truck.next_planned)


@inner
def _nearest_idle(dock: Dock, source: int, target: int, lot: int) -> int:
    best, least = NOBODY, inf
    begins = dock.lots[lot].place if source == NOBODY else dock.trucks[source].door
    for number in dock.idle[: dock.tally[0].idle]:
        empty_m = -1.0 if dock.forklifts[number].strips == begins else metres(dock, dock.forklifts[number].at, begins)
        if empty_m < least and not refuses(dock, number, source, target, dock.lots[lot].destination):
            best, least = number, empty_m
    return best


@inlined
def _places(dock: Dock, number: int, soon: float) -> tuple[int, int]:
    """How many more forklifts a truck can have now, and a moment from now."""
    if number == NOBODY:
        return UNLIMITED, UNLIMITED
    truck, most = dock.trucks[number], dock.rules[0].most_crew
    if truck.status == DOCKED:
        return int(most - truck.crew), int(most - truck.planned_crew)
    return 0, int(most - truck.planned_crew) if truck.status == CALLED and abs(truck.ready_at - soon) <= 2 * (
        soon - dock.tally[0].now
    ) else 0


@inner
def _look_a_moment_ahead(dock: Dock, moment_s: float) -> int:
    """Count out the forklifts that are about to finish, and return how many they are."""
    rules, finishing = dock.rules[0], 0
    for door in dock.doors:
        if door.truck != NOBODY:
            dock.trucks[door.truck].planned_crew = dock.trucks[door.truck].crew
    for forklift in dock.forklifts:
        ends_at = forklift.sent_at + forklift.units * rules.move_s
        if forklift.phase >= TO_SOURCE and abs(ends_at - dock.tally[0].now) <= moment_s:
            finishing += 1
            if forklift.source != NOBODY:
                dock.trucks[forklift.source].planned_crew -= 1
            if forklift.target != NOBODY:
                dock.trucks[forklift.target].planned_crew -= 1
    return finishing


@inner
def _load_aged(dock: Dock) -> None:
    for door in dock.doors:
        target = door.truck
        while target != NOBODY and dock.trucks[target].side == OUTBOUND and dock.trucks[target].workable:
            lot = aged_lot(dock, target)
            if lot == NOBODY or _places(dock, target, dock.tally[0].now)[0] <= 0:
                break
            forklift = _nearest_idle(dock, NOBODY, target, lot)
            if forklift == NOBODY:
                return
            units = task_units(dock, NOBODY, target, dock.lots[lot].units, NOBODY)
            issue(dock, forklift, NOBODY, lot, target, units, NOBODY, ADMITTED)
            dock.tally[0].shares_due = True


@inner
def follow_shares(dock: Dock) -> None:
    """Give the idle forklifts the most pressing shares. Where time costs nothing, floor moves wait until they are the
    most pressing of all, in case news or a better plan makes them needless."""
    rules, tally = dock.rules[0], dock.tally[0]
    _load_aged(dock)
    if tally.shares_due:
        share_out(dock)
    moment_s = DISPATCH.moment * rules.move_s
    free, first, overtakes = tally.idle + _look_a_moment_ahead(dock, moment_s), NOBODY, False
    for turn in range(tally.shares):
        share = dock.shares[turn]
        source, target, units = share.source, share.target, share.units
        if not tally.idle or not free:
            return
        if not units or (target != NOBODY and not is_loading(dock, target)):
            continue
        if first == NOBODY:
            first = turn
        as_first = source == dock.shares[first].source and target == dock.shares[first].target
        if not rules.shift_weight and (source == NOBODY or target == NOBODY) and not as_first:
            continue
        while units > 0 and free and tally.idle:
            now_in, soon_in = _places(dock, source, tally.now + moment_s)
            now_out, soon_out = _places(dock, target, tally.now + moment_s)
            lot, most = share.lot, units
            if source == NOBODY:
                lot = dock.destinations[dock.trucks[target].destination].first_lot
                while lot != NOBODY and not dock.lots[lot].units:
                    lot = dock.lots[lot].next
            elif target == NOBODY:
                most = min(units, floor_room(dock) - share.staged_before)
            elif aged_lot(dock, target) != NOBODY:
                break
            if (
                min(soon_in, soon_out, most) <= 0
                or lot == NOBODY
                or (target != NOBODY and not admits(dock, target, lot))
            ):
                break
            most = task_units(dock, source, target, min(most, dock.lots[lot].units), middle(dock))
            if rules.shift_weight and overtakes:
                most = 1  # the more pressing share must not wait for a long task
            if min(now_in, now_out) > 0:
                forklift = _nearest_idle(dock, source, target, lot)
                if forklift == NOBODY:
                    break
                issue(dock, forklift, source, lot, target, most, middle(dock), ADMITTED)
                share.units -= most
            units, free = units - most, free - 1
            if source != NOBODY:
                dock.trucks[source].planned_crew += 1
            if target != NOBODY:
                dock.trucks[target].planned_crew += 1
        overtakes |= units > 0
