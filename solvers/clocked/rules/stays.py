"""A truck's stay as time passes: it arrives, queues, is called, docks and goes."""

from math import inf

from dockd.solvers.clocked.rules.crew import mind_breaks, uneven
from dockd.solvers.clocked.rules.loading import count_shortfall, join_docked, needed
from dockd.solvers.clocked.rules.lots import free_lot, unlink
from dockd.solvers.clocked.rules.room import book, count_waiting, keep_room, offer_room, withdraw_room
from dockd.solvers.clocked.rules.rows import (
    ABSENT,
    CALL,
    CALLED,
    DOCKED,
    EPSILON_S,
    EXPECTED,
    GONE,
    INBOUND,
    LEAVING,
    NOBODY,
    OUTBOUND,
    RELEASE,
    RELOADED,
    YARD,
    Dock,
)
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH


@inlined
def note(dock: Dock, kind: int, number: int, why: int, reloads: int) -> None:
    tally = dock.tally[0]
    if tally.decisions < len(dock.log):
        row = dock.log[tally.decisions]
        row.kind, row.at, row.truck, row.place = kind, tally.now, number, dock.trucks[number].door
        row.why, row.reloads = why, reloads
    tally.decisions += 1


@inlined
def _is_heir(dock: Dock, number: int) -> bool:
    truck = dock.trucks[number]
    return bool(truck.side == OUTBOUND and truck.own_trailer and dock.rules[0].has_flex)


@inner
def join_queue(dock: Dock, number: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    turn = tally.waiting
    while turn and dock.trucks[dock.queue[turn - 1]].place > truck.place:
        dock.queue[turn], turn = dock.queue[turn - 1], turn - 1
    dock.queue[turn], tally.waiting = number, tally.waiting + 1
    tally.waiting_inbound += truck.side == INBOUND
    tally.heirs += _is_heir(dock, number)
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
def _leave_queue(dock: Dock, number: int) -> None:
    tally, truck, kept = dock.tally[0], dock.trucks[number], 0
    for other in dock.queue[: tally.waiting]:
        if other != number:
            dock.queue[kept], kept = other, kept + 1
    tally.waiting, tally.waiting_inbound = kept, tally.waiting_inbound - (truck.side == INBOUND)
    tally.heirs -= _is_heir(dock, number)
    if truck.planned_door != NOBODY:
        door = dock.doors[truck.planned_door]
        other = door.next_planned
        if other == number:
            door.next_planned = truck.next_planned
        while other != NOBODY and other != number:
            if dock.trucks[other].next_planned == number:
                dock.trucks[other].next_planned = truck.next_planned
                break
            other = dock.trucks[other].next_planned
    tally.calls_due = tally.releases_due = tally.shares_due = True


@inner
def pass_over(dock: Dock, number: int) -> None:
    """A waiting outbound truck will not dock."""
    truck = dock.trucks[number]
    if truck.cut_off < inf and needed(dock, number):
        count_shortfall(dock, number)
    withdraw_room(dock, number)
    _leave_queue(dock, number)
    truck.status = GONE


@inner
def _send_for(dock: Dock, number: int, door: int, takes_s: float) -> None:
    rules, tally, truck = dock.rules[0], dock.tally[0], dock.trucks[number]
    turn = 0
    while rules.outbound_queues and truck.side == OUTBOUND and dock.queue[turn] != number:
        if dock.trucks[dock.queue[turn]].side == OUTBOUND:
            pass_over(dock, dock.queue[turn])
        else:
            turn += 1
    _leave_queue(dock, number)
    truck.status, truck.door, truck.called_at, truck.ready_at = CALLED, door, tally.now, tally.now + takes_s
    dock.doors[door].truck, tally.swaps = number, tally.swaps + 1
    tally.timer_at, tally.reviewed_at = min(tally.timer_at, truck.ready_at), -inf
    if truck.side == OUTBOUND:
        join_docked(dock, number)


@inner
def call(dock: Dock, number: int, door: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    _send_for(dock, number, door, dock.rules[0].swap_s * uneven(dock, number))
    tally.moving, tally.yard_moves = tally.moving + 1, tally.yard_moves + 1
    tally.yard_units -= truck.units
    lot = truck.first_lot
    while lot != NOBODY:
        aboard = dock.lots[lot]
        dock.destinations[aboard.destination].at_doors += aboard.units * aboard.size
        if aboard.bill != NOBODY:
            dock.bills[aboard.bill].away -= 1
        lot = aboard.next
    note(dock, CALL, number, 0, NOBODY)


@inner
def reload(dock: Dock, number: int, source: int) -> None:
    """An outbound truck takes a stripped trailer over where it stands, with what is left in it."""
    tally, truck, stripped = dock.tally[0], dock.trucks[number], dock.trucks[source]
    note(dock, RELEASE, source, RELOADED, NOBODY)
    stripped.status, stripped.left_at, truck.reloading = GONE, tally.now, True
    tally.stays_s += tally.now - tally.began_at
    tally.turns_s += tally.now + dock.rules[0].reload_s - stripped.arrived_at
    _change_trailer(dock, number, source)
    _send_for(dock, number, stripped.door, dock.rules[0].reload_s)
    note(dock, CALL, number, 0, source)
    lot = stripped.first_lot
    while lot != NOBODY:
        behind = dock.lots[lot].next
        if dock.lots[lot].units:
            _load_in_place(dock, number, lot)
        lot = behind


@inner
def _load_in_place(dock: Dock, number: int, lot: int) -> None:
    tally, aboard = dock.tally[0], dock.lots[lot]
    destination, size = dock.destinations[aboard.destination], aboard.units * aboard.size
    book(dock, number, lot, aboard.units)
    if aboard.bill != NOBODY:
        keep_room(dock, aboard.bill)
    destination.at_doors, destination.unshipped = destination.at_doors - size, destination.unshipped - size
    tally.direct, tally.headloaded = tally.direct + aboard.units, tally.headloaded + aboard.units
    dock.trucks[aboard.truck].units -= aboard.units
    aboard.units = 0
    if not aboard.promised:  # or else the last of its units that are on their way sees to that
        unlink(dock, lot)
        if not aboard.single:
            free_lot(dock, lot)


@inner
def _change_trailer(dock: Dock, number: int, source: int) -> None:
    """A truck leaves the ring of its old trailer's visits, and joins that of another's."""
    truck, stripped = dock.trucks[number], dock.trucks[source]
    before = truck.same_trailer
    if before != NOBODY:
        while dock.trucks[before].same_trailer != number:
            before = dock.trucks[before].same_trailer
        dock.trucks[before].same_trailer = truck.same_trailer
    truck.same_trailer = stripped.same_trailer
    if stripped.same_trailer != NOBODY:
        stripped.same_trailer = number


@inner
def _announce(dock: Dock) -> None:
    """Make known the trucks of a guessed future whose time has come."""
    tally = dock.tally[0]
    tally.news_at = inf
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.known_at > tally.now:
            tally.news_at = min(tally.news_at, truck.known_at)
        elif truck.known_at > -inf and truck.status == ABSENT:
            truck.status, truck.workable, tally.has_expected = EXPECTED, True, True
            join_queue(dock, number)
            lot = truck.first_lot
            while lot != NOBODY:
                aboard = dock.lots[lot]
                dock.destinations[aboard.destination].on_road += aboard.units * aboard.size
                count_waiting(dock, lot)
                lot = aboard.next
    if tally.news_at == inf:
        tally.open_ended = False
        for destination in dock.destinations:
            destination.open, destination.changes = destination.awaited > 0, destination.changes + 1


@inner
def _arrive(dock: Dock, number: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    truck.status, tally.yard_units, tally.reviewed_at = YARD, tally.yard_units + truck.units, -inf
    if not truck.on_site:
        truck.on_site, truck.arrived_at = True, tally.now
    lot = truck.first_lot
    while lot != NOBODY:
        aboard = dock.lots[lot]
        dock.destinations[aboard.destination].on_road -= aboard.units * aboard.size
        lot = aboard.next


@inner
def _leave_door(dock: Dock, door: int) -> None:
    tally, spec = dock.tally[0], dock.doors[door]
    number, truck = spec.truck, dock.trucks[spec.truck]
    truck.status, spec.truck, spec.free_at, tally.swaps = GONE, NOBODY, tally.now, tally.swaps - 1
    if truck.parked and truck.side == OUTBOUND:
        truck.status, truck.ready_at, truck.door = EXPECTED, tally.now + dock.rules[0].retry_s, NOBODY
        truck.parked, truck.workable, truck.planned_door = False, True, NOBODY
        offer_room(dock, number, 1)
        join_queue(dock, number)


@inlined
def too_late(dock: Dock, number: int, takes_s: float) -> bool:
    """A waiting truck that is docked so many seconds after its call could not get one unit before its cut-off."""
    truck = dock.trucks[number]
    return bool(max(dock.tally[0].now, truck.ready_at) + takes_s + dock.rules[0].last_task_s > truck.cut_off)


@inlined
def _next_look(dock: Dock, number: int, last_at: float) -> float:
    """When a truck with a cut-off is next looked at: after the last moment for something, or to choose its stop."""
    truck, now = dock.trucks[number], dock.tally[0].now + EPSILON_S
    soonest = last_at + 2 * EPSILON_S if last_at + 2 * EPSILON_S > now else inf
    if truck.first_stop < truck.last_stop:
        soonest = min(soonest, max(now + DISPATCH.look_again_s, truck.cut_off - DISPATCH.stop_sight_s))
    return float(soonest)


@inner
def _keep_time_at_doors(dock: Dock) -> float:
    rules, tally = dock.rules[0], dock.tally[0]
    now, soonest = tally.now + EPSILON_S, inf
    for number in range(len(dock.doors)):
        door = dock.doors[number]
        if door.truck == NOBODY:
            soonest = min(soonest, door.free_at if door.free_at > now else inf)
            continue
        truck = dock.trucks[door.truck]
        if truck.status == LEAVING and truck.ready_at < inf:
            _leave_door(dock, number)
        elif truck.status == CALLED and truck.ready_at <= now:
            truck.status, tally.swaps, tally.moving = DOCKED, tally.swaps - 1, tally.moving - (not truck.reloading)
        if truck.status == CALLED:
            soonest = min(soonest, truck.ready_at)
        elif truck.status == DOCKED and tally.now < truck.cut_off < inf:
            # From its last call for a task, its freight goes elsewhere.
            soonest = min(soonest, truck.cut_off, _next_look(dock, door.truck, truck.cut_off - rules.last_task_s))
        elif truck.status == DOCKED and truck.owed and tally.now < truck.cut_off + rules.bill_wait_s:
            soonest = min(soonest, truck.cut_off + rules.bill_wait_s)
    return soonest


@inlined
def _quickest_s(dock: Dock, number: int) -> float:
    rules = dock.rules[0]
    return float(min(rules.reload_s, rules.swap_s) if _is_heir(dock, number) else rules.swap_s)


@inner
def pass_over_late(dock: Dock) -> None:
    turn = 0
    while turn < dock.tally[0].waiting:
        number = dock.queue[turn]
        if dock.trucks[number].cut_off < inf and too_late(dock, number, _quickest_s(dock, number)):
            pass_over(dock, number)
        else:
            turn += 1


@inner
def keep_time(dock: Dock) -> None:
    """Let the trucks arrive, dock and leave whose time has come, and set the timer for the next."""
    rules, tally = dock.rules[0], dock.tally[0]
    if tally.news_at <= tally.now:
        _announce(dock)
    soonest = min(_keep_time_at_doors(dock), mind_breaks(dock), tally.news_at)
    if tally.has_cut_offs:
        pass_over_late(dock)
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.cut_off < inf:
            last_call_at = truck.cut_off - _quickest_s(dock, number) - rules.last_task_s
            soonest = min(soonest, _next_look(dock, number, last_call_at))
        if truck.status == EXPECTED and truck.ready_at <= tally.now:
            _arrive(dock, number)
        elif truck.status == EXPECTED:
            soonest = min(soonest, truck.ready_at)
    for refusal in dock.refusals:
        soonest = min(soonest, refusal.until if refusal.until > tally.now else inf)
    tally.timer_at, tally.calls_due, tally.releases_due = soonest, True, True
