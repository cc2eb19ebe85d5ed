"""Orders of trucks from the search over turns, for the kernel to follow and to judge.

That search knows only counts of freight that can all be reached, and moves that all take the same time. There it finds
orders that priorities and rollouts do not.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from dockd.solvers.amounts import NO_LIMIT, PARTS, SPACE
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy, Visit
from dockd.solvers.clocked.rules.priorities import Priorities
from dockd.solvers.clocked.rules.rows import FOR_EVER, NOBODY, UNLIMITED, Dock
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Underway
from dockd.solvers.tuning import DISPATCH, SEARCH
from dockd.solvers.untimed.arrays import CUT_OFF, DOCK, RELEASE
from dockd.solvers.untimed.draft import Draft
from dockd.solvers.untimed.order import Order
from dockd.solvers.untimed.travel import place_queues

SOON_S = 0.001
"""Whatever is late is expected at any moment, but not yet."""


def suits_turns(snapshot: Snapshot) -> bool:
    layout, timing, trucks = snapshot.model.layout, snapshot.model.timing, snapshot.trucks
    physical = timing.speed_m_s or layout.lanes or any(door.destinations for door in layout.doors)
    if physical or (timing.shift_weight and len(layout.doors) > SEARCH.small_doors):
        return False
    if snapshot.tally.tractors < UNLIMITED or len(snapshot.breaks) or snapshot.lots["single"].any():
        return False
    plain = (trucks["stowage"] == rows.OPEN) & (trucks["first_stop"] == trucks["last_stop"])
    plain &= (trucks["limits"][:, SPACE + 1 :] == NO_LIMIT).all(axis=1) & ~(trucks["own_trailer"] | trucks["parked"])
    # A part load in the yard is beyond it too, as is room that is no whole number of places.
    empty = trucks["spare"][:, SPACE] == trucks["limits"][:, SPACE]
    plain &= empty | ((trucks["door"] != NOBODY) & (trucks["spare"][:, SPACE] % PARTS == 0))
    return bool(plain.all())


def orders_of(snapshot: Snapshot) -> Callable[[], list[Order]]:
    """On demand, the orders in which `fifo` and the satellite's priorities work the trucks. These keep the crew busy,
    so the search over turns also starts from them."""

    def order(solver: str) -> Order:
        dock = snapshot.start(snapshot.rule(solver))
        work(dock, inf, FOR_EVER)
        names = []
        for times in dock.trucks["called_at"], dock.trucks["left_at"]:
            numbers = np.argsort(times, kind="stable")[: np.count_nonzero(times < inf)]
            names.append(tuple(str(snapshot.truck_names[number]) for number in numbers.tolist()))
        return Order(names[0], names[1])

    return lambda: [order("fifo"), order("satellite")]


def following(draft: Draft, snapshot: Snapshot, priorities: Priorities) -> Policy:
    """The policy that follows a draft. The rows of its log number the turns."""
    names, places, log = draft.packed.names, snapshot.model.places, draft.log
    doors = [places[draft.problem.doors[door].id] for door in place_queues(draft)[0]]
    leaving = np.flatnonzero((log["op"] == RELEASE) | (log["op"] == CUT_OFF))
    leaves = dict(zip(log["source"][leaving].tolist(), leaving.tolist(), strict=True))
    visits = {names[truck]: Visit(NOBODY, -1, turn) for truck, turn in leaves.items()}
    called, calls = set(draft.calls["source"].tolist()), np.flatnonzero(log["op"] == DOCK)
    for turn, (truck, queue) in zip(calls.tolist(), log[["source", "target"]][calls].tolist(), strict=True):
        if truck in called:
            visits[names[truck]] = Visit(doors[queue], turn, leaves.get(truck, UNLIMITED))
    return Policy(priorities, visits, follows=True, order=draft.order)


def what_remains(snapshot: Snapshot, priorities: Priorities) -> Problem:
    """A live terminal as a problem. Open tasks count as done, with their forklifts busy."""
    dock, layout = snapshot.start(Policy(priorities), stages=False), snapshot.model.layout
    names, places = [str(name) for name in snapshot.truck_names], [str(name) for name in snapshot.destination_names]
    now, moment_s = snapshot.tally.now, DISPATCH.moment * snapshot.model.timing.move_s
    trucks = [rows.Truck(*fields) for fields in dock.trucks.tolist()]

    def left_s(end: float) -> float:
        """What ends about now counts as ended, as it does for the dispatcher."""
        return SOON_S if end < now - moment_s else max(0, end - now - moment_s)

    doors, at_doors = [], []
    for spec, (blocked, number) in zip(layout.doors, dock.doors[["blocked", "truck"]].tolist(), strict=True):
        truck = trucks[max(0, number)]
        if blocked or (number != NOBODY and (truck.side == rows.UNDESCRIBED or truck.ready_at == inf)):
            continue
        if number == NOBODY or not truck.workable or truck.cut_off <= now:
            doors.append(Door(spec.id, spec.role, spec.x, spec.y, vacated_by=snapshot.vacated_by.get(spec.id)))
            doors[-1] = doors[-1] if number == NOBODY else replace(doors[-1], vacated_by=names[number])
        else:
            ready_s = left_s(truck.ready_at) if truck.status == rows.CALLED else 0
            doors.append(Door(spec.id, spec.role, spec.x, spec.y, names[number], ready_s, held=truck.held))
            at_doors.append(number)
    at_doors.sort(key=lambda number: (trucks[number].status == rows.CALLED, trucks[number].ready_at))
    freight, floor, underway = _freight(dock, places)
    inbound, outbound, usable = [], [], {door.id for door in doors}
    for number in at_doors + dock.queue[: dock.tally["waiting"][0]].tolist():
        truck, waits = trucks[number], trucks[number].status < rows.CALLED
        pin = layout.doors[truck.pin].id if waits and truck.pin != NOBODY else None
        if pin is not None and pin not in usable:
            continue
        urgent, eta_s = waits and (truck.call_by <= truck.arrived_at or truck.starves_at <= now), 0.0
        if truck.status == rows.EXPECTED:
            eta_s = truck.ready_at - now
        elif waits and truck.call_by < inf:
            eta_s = truck.arrived_at - now - SOON_S
        if truck.side == rows.INBOUND:
            inbound.append(Inbound(names[number], freight.get(number, {}), eta_s, urgent, pin))
        elif not waits or dock.destinations["waiting"][truck.destination]:
            cut_off_s, loaded = None if truck.cut_off == inf else truck.cut_off - now, truck.capacity - int(truck.room)
            load = places[truck.destination], truck.capacity, truck.least
            outbound.append(Outbound(names[number], *load, cut_off_s, eta_s, urgent, pin, 0 if waits else loaded))
    timing, open_ended = snapshot.model.timing, bool(dock.tally["open_ended"][0])
    shift_weight = timing.shift_weight * (SEARCH.open_proposal_weight if open_ended else SEARCH.proposal_weight)
    door_names = [*(door.id for door in layout.doors), None]
    return replace(
        layout,
        doors=tuple(doors),
        inbound=tuple(inbound),
        outbound=tuple(_enough(outbound, inbound, floor, {door.truck for door in doors})),
        floor=floor,
        timing=replace(timing, forklifts=max(1, int(dock.tally["crew"][0])), shift_weight=shift_weight),
        open_ended=open_ended,
        awaited=frozenset(places[to] for to in np.flatnonzero(dock.destinations["open"]).tolist()),
        underway=tuple(
            Underway(left_s(end), door_names[begins], door_names[ends], to, units)
            for end, begins, ends, to, units in underway
        ),
    )


def _freight(
    dock: Dock, places: list[str]
) -> tuple[dict[int, dict[str, int]], dict[str, int], list[tuple[float, int, int, str, int]]]:
    """What is aboard each truck and on the floor once the open tasks are done, and those tasks."""
    freight: dict[int, dict[str, int]] = {}
    for to, units, truck in dock.lots[["destination", "units", "truck"]].tolist():
        if to != NOBODY:
            counts = freight.setdefault(truck, {})
            counts[places[to]] = counts.get(places[to], 0) + units
    floor, underway, move_s = freight.pop(NOBODY, {}), [], float(dock.rules["move_s"][0])
    for forklift in (rows.Forklift(*fields) for fields in dock.forklifts.tolist()):
        if forklift.phase >= rows.TO_SOURCE:
            name, units = places[dock.lots["destination"][forklift.lot]], forklift.units
            underway.append((forklift.sent_at + units * move_s, forklift.begins, forklift.ends, name, units))
            if forklift.target == NOBODY:
                floor[name] = floor.get(name, 0) + units
    return freight, floor, underway


def _enough(
    outbound: list[Outbound], inbound: list[Inbound], floor: dict[str, int], docked: set[str | None]
) -> list[Outbound]:
    """Trucks for which no freight is known would only slow the search. Those in the yard are counted on first."""
    wanted: dict[str, float] = dict(floor)
    for source in inbound:
        for name, units in source.freight.items():
            wanted[name] = wanted.get(name, 0) + units
    kept = set()
    for truck in sorted(outbound, key=lambda t: (t.id not in docked, max(0, t.eta_s), t.depart_by_s or inf)):
        if truck.id in docked or wanted.get(truck.destination, 0) > 0:
            kept.add(truck.id)
            # A truck with a cut-off or still on the road may not get its load, so keep a spare for it.
            share = 1 if truck.depart_by_s is None and truck.eta_s <= 0 else 0 if truck.id in docked else 0.5
            lacks = max(0, truck.least_load - truck.loaded) if truck.id in docked else max(1, truck.least_load)
            wanted[truck.destination] = wanted.get(truck.destination, 0) - share * lacks
    return [truck for truck in outbound if truck.id in kept]
