"""How the cut-offs stand: which freight is urgent, which is past saving, and how long fetching can be put off."""

from math import inf

from dockd.solvers.clocked.rules.rows import INBOUND, NOBODY, OFFLINE, OUTBOUND, Dock
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH, FUTURES

HALF_HOUR_S = 1800


@inlined
def retrieval_s(dock: Dock) -> float:
    """A typical fetch from the floor."""
    rules = dock.rules[0]
    return float(rules.door_s + rules.lane_s + (rules.move_s - 2 * rules.door_s) / 2)


@inlined
def _note_cut_off(dock: Dock, number: int) -> None:
    tally, truck = dock.tally[0], dock.trucks[number]
    tally.has_cut_offs |= truck.cut_off < inf
    if truck.side == OUTBOUND and truck.workable and truck.room and tally.now < truck.cut_off < inf:
        tally.latest_cut_off = max(tally.latest_cut_off, truck.cut_off)
        for stop in range(truck.first_stop, truck.last_stop + 1):
            destination = dock.destinations[dock.stops[stop]]
            destination.due_at = min(destination.due_at, truck.cut_off)


@inlined
def _half_hour(dock: Dock, at: float) -> int:
    return min(len(dock.fetch_s) - 1, int((at - dock.tally[0].now) / HALF_HOUR_S))


@inner
def _review_destinations(dock: Dock, to_strip: int) -> None:
    rules, tally = dock.rules[0], dock.tally[0]
    crew = max(1, tally.crew)
    tally.backlog_s = tally.yard_units * rules.move_s / crew
    on_road, tally.first_cut_off = 0.0, inf
    for number in range(len(dock.fetch_s)):
        dock.fetch_s[number] = 0.0
    for destination in dock.destinations:
        on_road, tally.first_cut_off = on_road + destination.on_road, min(tally.first_cut_off, destination.due_at)
        if destination.due_at < inf:
            staged = min(destination.on_floor, destination.booked_room + destination.owed)
            dock.fetch_s[_half_hour(dock, destination.due_at)] += staged * retrieval_s(dock)
    for number in range(1, len(dock.fetch_s)):
        dock.fetch_s[number] += dock.fetch_s[number - 1]
    priorities, pressing, unstripped = dock.priorities[0], 0.0, 0.0
    backlog_s = max(0.0, (to_strip + priorities.urgent_road * on_road) * rules.move_s / crew + priorities.urgent_s)
    for destination in dock.destinations:
        destination.urgency, destination.slack_s = 0.0, inf
        if destination.due_at < inf:
            left_s, staged = destination.due_at - tally.now, min(destination.on_floor, destination.booked_room)
            own_s = staged * (retrieval_s(dock) / rules.per_door + rules.swap_s / DISPATCH.trailer_load)
            destination.slack_s = left_s - max(own_s, dock.fetch_s[_half_hour(dock, destination.due_at)] / crew)
            destination.urgency = min(DISPATCH.most_urgency, backlog_s / left_s)
        aboard = max(0.0, destination.waiting + destination.owed - destination.on_road - destination.on_floor)
        pressing, unstripped = pressing + aboard * destination.urgency, unstripped + aboard
    tally.pressure = pressing / max(1.0, unstripped)


@inner
def _unannounced(dock: Dock) -> float:
    """The freight that tonight's booked room suggests, beyond what is known. Last trailers leave half empty."""
    places = 0.0
    for destination in dock.destinations:
        if destination.open and destination.due_at < dock.tally[0].now + FUTURES.night_s:
            places += DISPATCH.packing * (destination.booked_room - DISPATCH.trailer_load / 2) - destination.waiting
    return max(0.0, places)


@inner
def _review_risks(dock: Dock, to_strip: int) -> None:
    """Set the work that has to be done by each cut-off against the time that the crew has for it."""
    tally, priorities = dock.tally[0], dock.priorities[0]
    crew, away_s, freight = tally.crew, 0.0, to_strip + _unannounced(dock)
    for away in dock.breaks:
        if tally.now < away.ends and away.begins < tally.latest_cut_off:
            crew += away.begins <= tally.now and dock.forklifts[away.forklift].phase == OFFLINE
            away_s += max(0.0, min(away.ends, tally.latest_cut_off) - max(away.begins, tally.now))
    room = room_s = 0.0
    for destination in dock.destinations:
        freight += destination.on_road
        if destination.due_at < inf:
            room, room_s = (
                room + destination.booked_room,
                room_s + destination.booked_room * (destination.due_at - tally.now),
            )
    crew_s = max(1, crew) * room_s / max(1.0, room) - away_s
    busy = (freight * dock.rules[0].move_s + dock.fetch_s[len(dock.fetch_s) - 1]) / max(1.0, crew_s)
    tally.overload = (
        max(-DISPATCH.most_overload, min(DISPATCH.most_overload, busy - DISPATCH.full_night)) if room else 0.0
    )
    work_s, tally.risk = priorities.risk_work * freight * dock.rules[0].move_s + away_s, 0.0
    for destination in dock.destinations:
        destination.risk = 0.0
        if destination.due_at < inf:
            takes_s = (work_s + dock.fetch_s[_half_hour(dock, destination.due_at)]) / max(1, crew)
            spare_s = destination.due_at - tally.now - takes_s
            destination.risk = min(DISPATCH.most_urgency, max(0.0, 1 - spare_s / priorities.risk_s))
            tally.risk = max(tally.risk, destination.risk)


@inlined
def is_stranded(dock: Dock, to: int, in_s: float) -> bool:
    """Whether freight that could be loaded in so many seconds has no truck that would still take it."""
    destination = dock.destinations[to]
    return bool(destination.booked_room <= 0 or destination.due_at < dock.tally[0].now + in_s)


@inner
def _review_inbound(dock: Dock, number: int) -> None:
    truck = dock.trucks[number]
    lot, urgency, risk, stranded, truck.owed_by = truck.first_lot, 0.0, 0.0, 0, inf
    while lot != NOBODY:
        aboard = dock.lots[lot]
        if aboard.units and aboard.bill != NOBODY and dock.bills[aboard.bill].kept:
            truck.owed_by = min(truck.owed_by, dock.trucks[dock.bills[aboard.bill].truck].cut_off)
        elif is_stranded(dock, aboard.destination, dock.rules[0].move_s):
            stranded += aboard.units
        else:
            urgency += aboard.units * dock.destinations[aboard.destination].urgency
            risk += aboard.units * dock.destinations[aboard.destination].risk
        lot = aboard.next
    units = max(1, truck.units)
    truck.urgency, truck.risk, truck.stranded = urgency / units, risk / units, stranded / units


@inner
def review_cut_offs(dock: Dock) -> None:
    tally, to_strip = dock.tally[0], dock.tally[0].yard_units
    tally.latest_cut_off, tally.has_cut_offs = -inf, False
    for destination in dock.destinations:
        destination.due_at = inf
    for number in dock.queue[: tally.waiting]:
        _note_cut_off(dock, number)
    for door in dock.doors:
        if door.truck != NOBODY:
            _note_cut_off(dock, door.truck)
            to_strip += dock.trucks[door.truck].units
    _review_destinations(dock, to_strip)
    if dock.priorities[0].risk_s > 0:
        _review_risks(dock, to_strip)
    for door in dock.doors:
        if door.truck != NOBODY and dock.trucks[door.truck].side == INBOUND:
            _review_inbound(dock, door.truck)


@inlined
def finishing_gain_s(dock: Dock, cut_off: float) -> float:
    """How much cheaper a job is that helps to finish a bill, for a truck with this cut-off. No priority outweighs it
    at the last."""
    near = 1 - (cut_off - dock.tally[0].now) / DISPATCH.finish_sight_s
    return float(DISPATCH.finish_gain_s * near**2 if near > 0 else 0.0)
