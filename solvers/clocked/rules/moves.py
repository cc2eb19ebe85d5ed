"""A forklift's task from start to end: the drive, the queue at the door, the pick-up, the scan and the put-down."""

from math import inf

from dockd.solvers.clocked.rules.crew import leave_idle, rest, scrambled, uneven
from dockd.solvers.clocked.rules.lots import free_lot, metres, stage, take_room, unlink
from dockd.solvers.clocked.rules.room import book, keep_room
from dockd.solvers.clocked.rules.rows import (
    BUSY,
    DROPPING,
    HOLDING,
    NOBODY,
    OFFLINE,
    PICKING,
    TASK,
    TO_SOURCE,
    TO_TARGET,
    Dock,
)
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import AIM, DISPATCH


@inlined
def handling_s(dock: Dock, place: int) -> float:
    return float(dock.rules[0].door_s if place < len(dock.doors) else dock.rules[0].lane_s)


@inlined
def queue_s(dock: Dock, number: int, arrives: float) -> float:
    """About how long one more forklift at a truck's door would queue, or keep another queueing."""
    rules, truck = dock.rules[0], dock.trucks[number]
    if truck.crew < rules.per_door or not rules.pace_s:
        return 0.0
    inside, least = 0, inf
    for other in range(dock.arrivals.shape[1]):
        overlap = rules.door_s - abs(arrives - dock.arrivals[truck.door, other])
        if overlap > 0:
            inside, least = inside + 1, min(least, overlap)
    return float(least + (inside - rules.per_door) * rules.door_s / rules.per_door) if inside >= rules.per_door else 0.0


@inner
def _send_to(dock: Dock, number: int, arrives: float, takes_s: float) -> float:
    """Count a forklift in at a truck. Returns when it should get inside."""
    truck = dock.trucks[number]
    enters, oldest = arrives + queue_s(dock, number, arrives), 0
    for other in range(dock.arrivals.shape[1]):
        if dock.arrivals[truck.door, other] < dock.arrivals[truck.door, oldest]:
            oldest = other
    dock.arrivals[truck.door, oldest] = enters
    truck.crew, truck.busy_until = truck.crew + 1, max(truck.busy_until, enters + takes_s)
    return enters


@inner
def _claim_target(dock: Dock, number: int, leaves: float) -> float:
    """Keep room for a forklift's freight where it is going. Returns when it should be put down."""
    tally, forklift = dock.tally[0], dock.forklifts[number]
    units = forklift.units
    arrives = leaves + metres(dock, forklift.begins, forklift.ends) * dock.rules[0].pace_s
    takes_s = units * handling_s(dock, forklift.ends)
    if forklift.target == NOBODY:
        take_room(dock, forklift.ends, forklift.lot, units)
        return float(arrives + takes_s)
    book(dock, forklift.target, forklift.lot, units)
    dock.trucks[forklift.target].shared -= units
    tally.transfers += forklift.source != NOBODY
    return float(_send_to(dock, forklift.target, arrives, takes_s) + takes_s)


@inlined
def _promise(dock: Dock, number: int, units: int) -> None:
    lot = dock.lots[number]
    lot.units, lot.promised = lot.units - units, lot.promised + units
    if lot.truck == NOBODY:
        dock.destinations[lot.destination].on_floor -= units * lot.size
    else:
        dock.destinations[lot.destination].at_doors -= units * lot.size


@inner
def begin(dock: Dock, number: int) -> float:
    """Set a forklift off from where it stands, on the task in its row. Returns when that should end."""
    rules, tally, forklift = dock.rules[0], dock.tally[0], dock.forklifts[number]
    forklift.phase, forklift.sent_at, forklift.picked_at, forklift.scanned = TO_SOURCE, forklift.since, inf, False
    arrives = forklift.since + metres(dock, forklift.at, forklift.begins) * rules.pace_s
    takes_s = forklift.units * handling_s(dock, forklift.begins)
    dock.due[number] = arrives
    tally.tasks += 1
    # A forklift that is late is still on its way.
    enters = max(arrives, tally.now - takes_s) if rules.pace_s else arrives
    if forklift.source != NOBODY:
        enters = _send_to(dock, forklift.source, enters, takes_s if rules.pace_s else 2 * takes_s)
    if forklift.lot == NOBODY:
        tally.unloads += 1
        return float(enters + takes_s)
    _promise(dock, forklift.lot, forklift.units)
    return _claim_target(dock, number, enters + takes_s)


@inner
def carry_on(dock: Dock, number: int) -> float:
    """The same for a forklift that has its pallet on the forks."""
    forklift = dock.forklifts[number]
    forklift.phase = TO_TARGET
    dock.due[number] = forklift.since + metres(dock, forklift.begins, forklift.ends) * dock.rules[0].pace_s
    dock.tally[0].tasks += 1
    return _claim_target(dock, number, forklift.since)


@inner
def commit(dock: Dock, number: int, ends_at: float, why: int) -> None:
    """Log the task that a forklift has just been set off on, and keep the room for the rest of its bill."""
    tally, forklift = dock.tally[0], dock.forklifts[number]
    if forklift.target != NOBODY and dock.lots[forklift.lot].bill != NOBODY:
        keep_room(dock, dock.lots[forklift.lot].bill)
        if dock.trucks[forklift.target].cut_off < tally.now + DISPATCH.finish_sight_s:
            tally.reviewed_at = -inf
    forklift.decision = tally.decisions if tally.decisions < len(dock.log) else NOBODY
    tally.decisions += 1
    if forklift.decision != NOBODY:
        row = dock.log[forklift.decision]
        row.kind, row.at, row.forklift, row.units = TASK, forklift.sent_at, number, forklift.units
        row.truck, row.place, row.target, row.ends = forklift.source, forklift.begins, forklift.target, forklift.ends
        row.lot, row.picked_at, row.ended_at, row.why = forklift.lot, forklift.picked_at, ends_at, why
        row.destination = NOBODY if forklift.lot == NOBODY else dock.lots[forklift.lot].destination


@inner
def issue(dock: Dock, number: int, source: int, lot: int, target: int, units: int, lane: int, why: int) -> None:
    """Give an idle forklift a task."""
    tally, forklift = dock.tally[0], dock.forklifts[number]
    leave_idle(dock, number)
    forklift.source, forklift.lot, forklift.target, forklift.units = source, lot, target, units
    forklift.begins = dock.lots[lot].place if source == NOBODY else dock.trucks[source].door
    forklift.ends, forklift.since = lane if target == NOBODY else dock.trucks[target].door, tally.now
    commit(dock, number, begin(dock, number), why)


@inlined
def _get_in(dock: Dock, place: int, arrives: float, units: int) -> float:
    """Queue for a place in the trailer. Returns when the forklift is out again."""
    takes_s, soonest = units * handling_s(dock, place) * uneven(dock, -1 - dock.tally[0].decisions), 0
    if place >= len(dock.doors) or not dock.rules[0].pace_s:
        return arrives + takes_s
    for other in range(dock.inside.shape[1]):
        if dock.inside[place, other] < dock.inside[place, soonest]:
            soonest = other
    dock.inside[place, soonest] = max(arrives, dock.inside[place, soonest]) + takes_s
    return float(dock.inside[place, soonest])


@inlined
def _is_partly_off(dock: Dock, bill: int) -> bool:
    return bool(bill != NOBODY and dock.bills[bill].opened)


@inner
def _at_the_tail(dock: Dock, source: int) -> int:
    """The guess depends only on the seed, the truck and how far it is unloaded, so every plan meets the same one.
    A bill's pallets are taken to stand together."""
    truck, seed, free, first = dock.trucks[source], dock.tally[0].seed, 0, NOBODY
    number = truck.first_lot
    while number != NOBODY:
        if first == NOBODY and dock.lots[number].units:
            first = number
        if seed and dock.lots[number].units and _is_partly_off(dock, dock.lots[number].bill):
            return int(number)
        free, number = free + dock.lots[number].units, dock.lots[number].next
    if first == NOBODY or (dock.lots[first].single and not seed):
        return first
    draw, number = scrambled(seed * 1_000_003 + source * 8191 + free) * free >> 31, first
    while draw >= dock.lots[number].units:
        draw, number = draw - dock.lots[number].units, dock.lots[number].next
    return int(number)


@inner
def _leave_source(dock: Dock, number: int) -> None:
    forklift = dock.forklifts[number]
    lot = dock.lots[forklift.lot]
    if forklift.source != NOBODY:
        truck = dock.trucks[forklift.source]
        truck.units, truck.crew = truck.units - forklift.units, truck.crew - 1
        dock.tally[0].releases_due |= truck.crew == 0
    if lot.bill != NOBODY:
        dock.bills[lot.bill].opened = True
    if lot.single:
        unlink(dock, forklift.lot)


@inner
def _scan(dock: Dock, number: int) -> None:
    tally, forklift = dock.tally[0], dock.forklifts[number]
    if forklift.lot == NOBODY:
        forklift.lot = _at_the_tail(dock, forklift.source)
        tally.unloads, tally.tasks = tally.unloads - 1, tally.tasks - 1
        if forklift.lot == NOBODY:
            dock.trucks[forklift.source].crew -= 1
            rest(dock, number)
            return
        _promise(dock, forklift.lot, 1)
        forklift.phase, dock.due[number], tally.holding = HOLDING, inf, tally.holding + 1
    forklift.scanned = True
    _leave_source(dock, number)


@inner
def _put_down(dock: Dock, number: int) -> None:
    tally, forklift = dock.tally[0], dock.forklifts[number]
    lot, units = dock.lots[forklift.lot], forklift.units
    to, size = lot.destination, units * lot.size
    if not forklift.scanned:
        _leave_source(dock, number)
    if forklift.source == NOBODY and forklift.begins >= len(dock.doors):
        take_room(dock, forklift.begins, forklift.lot, -units)
    if not lot.single:
        lot.promised -= units
        if not lot.units and not lot.promised:
            unlink(dock, forklift.lot)
            free_lot(dock, forklift.lot)
    if forklift.target == NOBODY:
        stage(dock, forklift.lot if lot.single else NOBODY, to, units, forklift.ends)
        tally.calls_due |= dock.rules[0].has_flex and not tally.review_s
    else:
        dock.trucks[forklift.target].crew -= 1
        dock.destinations[to].unshipped -= size
        if tally.now > dock.trucks[forklift.target].cut_off + AIM.grace_s:
            tally.late += units
        if forklift.source != NOBODY:
            tally.transfers, tally.direct = tally.transfers - 1, tally.direct + units
    tally.releases_due, tally.tasks, tally.moves = True, tally.tasks - 1, tally.moves + units
    tally.labour_s += tally.now - max(forklift.sent_at, tally.began_at)
    tally.worked_at = tally.ended_at = tally.now
    tally.metres += (2 * units - 1) * metres(dock, forklift.begins, forklift.ends)
    if forklift.decision != NOBODY:
        dock.log[forklift.decision].picked_at, dock.log[forklift.decision].ended_at = forklift.picked_at, tally.now
    forklift.at = forklift.ends
    rest(dock, number)


@inlined
def advance(dock: Dock, number: int) -> bool:
    """End a forklift's phase. True if the dispatcher would hear of it."""
    forklift, due = dock.forklifts[number], dock.due[number]
    if forklift.phase == TO_SOURCE:
        dock.tally[0].metres += metres(dock, forklift.at, forklift.begins)
        forklift.phase, forklift.at = PICKING, forklift.begins
        dock.due[number] = _get_in(dock, forklift.begins, due, forklift.units)
    elif forklift.phase == PICKING:
        forklift.picked_at = forklift.since = due
        forklift.phase = TO_TARGET
        if forklift.lot != NOBODY:
            dock.due[number] = due + metres(dock, forklift.begins, forklift.ends) * dock.rules[0].pace_s
        if forklift.lot == NOBODY or dock.lots[forklift.lot].single:
            _scan(dock, number)
            return True
    elif forklift.phase == TO_TARGET:
        forklift.phase, dock.due[number] = DROPPING, _get_in(dock, forklift.ends, due, forklift.units)
    elif forklift.phase == BUSY or forklift.phase == OFFLINE:
        rest(dock, number)
        return True
    else:
        _put_down(dock, number)
        return True
    return False
