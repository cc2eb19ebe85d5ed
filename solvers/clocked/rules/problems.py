"""Writes a whole problem into the kernel's rows."""

from collections import defaultdict
from math import inf

import numpy as np

from dockd.solvers.clocked.rules import rows as row
from dockd.solvers.clocked.rules.kinds import less, together
from dockd.solvers.clocked.rules.model import STOWAGES, Model
from dockd.solvers.clocked.rules.rows import NOBODY, Vector, dtype_of
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing


def model_of(problem: Problem, timing: Timing) -> Model:
    """The problem must be `routed` already."""
    units = problem.total + sum(problem.floor.values())
    model = Model(problem, timing, 4 if units < 200_000 else units // 1000, problem.floor_limit_s, is_whole=True)
    _write_trucks(model, problem)
    for name, count in problem.floor.items():
        if count:
            model.lots.put((None, name), row.Lot(model.destinations.number(name), count, place=model.places[None]))
    limits = defaultdict[str, list[Vector]](list)
    for truck in problem.outbound:
        for name in truck.serves:
            limits[name].append(model.kinds.limits(truck))
    for name in [*limits, *sorted(problem.awaited)]:
        model.destinations.put(name, row.Destination(name in problem.awaited, False, *model.limits(limits[name])))
    model.doors["truck"] = [NOBODY if door.truck is None else model.trucks.number(door.truck) for door in problem.doors]
    model.doors["free_at"] = [door.ready_s for door in problem.doors]
    model.doors["blocked"] = [door.held and door.truck is None for door in problem.doors]
    for number in range(min(timing.forklifts, units + 1)):
        free_at = problem.underway[number].end_s if number < len(problem.underway) else 0
        model.forklifts.put(
            str(number), row.Forklift(row.BUSY if free_at > 0 else row.IDLE, model.places[None], free_at)
        )
    model.breaks = np.array(_breaks(timing, len(model.forklifts.keys)), dtype_of(row.Break))
    return model


def _write_trucks(model: Model, problem: Problem) -> None:
    busy = {
        door: task.end_s
        for task in sorted(problem.underway, key=lambda task: task.end_s)
        for door in (task.from_door, task.to_door)
    }
    at_door = {door.truck: number for number, door in enumerate(problem.doors)}
    trailers: dict[str, list[str]] = {}
    for place, truck in enumerate(problem.trucks):
        door, call_by = at_door.get(truck.id, NOBODY), problem.call_by_s(truck)
        ready_at = (
            truck.eta_s if door == NOBODY else max(problem.doors[door].ready_s, busy.get(problem.doors[door].id, 0))
        )
        statuses = (row.YARD, row.EXPECTED) if door == NOBODY else (row.DOCKED, row.CALLED)
        fields = row.Truck(
            status=statuses[ready_at > 0],
            door=door,
            pin=model.places[truck.door] if truck.door else NOBODY,
            held=door != NOBODY and problem.doors[door].held,
            on_site=door != NOBODY or truck.eta_s <= 0,
            own_trailer=truck.own_trailer,
            place=place,
            ready_at=ready_at,
            arrived_at=truck.eta_s,
            call_by=inf if call_by is None else call_by,
        )
        if truck.trailer is not None:
            trailers.setdefault(truck.trailer, []).append(truck.id)
        if isinstance(truck, Inbound):
            _write_inbound(model, truck, fields._replace(side=row.INBOUND, stowage=STOWAGES[problem.stowage_of(truck)]))
        else:
            _write_outbound(model, truck, fields._replace(side=row.OUTBOUND))
    for visits in trailers.values():
        model.link_trailer(visits)


def _write_inbound(model: Model, truck: Inbound, fields: row.Truck) -> None:
    number = model.trucks.put(truck.id, fields)
    for rank, pallet in enumerate(truck.pallets):
        to, bill = model.destinations.number(pallet.destination), NOBODY
        if pallet.shipment is not None:
            bill = model.bills.put((pallet.shipment, pallet.destination), row.Bill(to))
        model.lots.put(pallet.id, row.Lot(to, 1, number, NOBODY, True, rank, *model.kinds.of(pallet), bill))
    for name, count in () if truck.pallets else truck.freight.items():
        if count:
            model.lots.put((truck.id, name), row.Lot(model.destinations.number(name), count, number))


def _write_outbound(model: Model, truck: Outbound, fields: row.Truck) -> None:
    (first, end), limits = model.stops(truck.serves), model.kinds.limits(truck)
    fields = fields._replace(
        capacity=truck.capacity,
        least=truck.least_load,
        limits=limits,
        spare=less(limits, together((), truck.loaded)),
        cut_off=inf if truck.depart_by_s is None or fields.held else truck.depart_by_s,
        first_stop=first,
        last_stop=end - 1,
    )
    model.trucks.put(truck.id, fields)


def _breaks(timing: Timing, at_work: int) -> list[row.Break]:
    """Each break is taken by those who have gone longest without one. Only so many of the crew have any work."""
    back_at, taken = [-inf] * timing.forklifts if timing.breaks else [], []
    for away in sorted(timing.breaks, key=lambda away: away.from_s):
        for number in sorted(range(len(back_at)), key=lambda number: (back_at[number], -number))[: away.forklifts]:
            back_at[number] = max(back_at[number], away.to_s)
            taken.append(row.Break(number, away.from_s, away.to_s))
    return [away for away in taken if away.forklift < at_work]
