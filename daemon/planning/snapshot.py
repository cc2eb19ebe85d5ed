"""What remains to be done at the terminal, as a problem for the solvers."""

from collections import defaultdict
from math import inf
from typing import cast

from dockd.daemon.terminal.clock import expected_end, given_up, overdue, release_unanswered
from dockd.daemon.terminal.config import DoorConfig
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.daemon.terminal.stock import Stock
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing, Underway

HORIZON_UNITS = 50_000
"""Beside `horizon_trucks`, this bounds what one event costs."""
LONG_DOCK = 12
"""With fewer doors than this, weighing travel hinders the search by more than the metres are worth."""
MOMENT = 0.2
"""Of one move."""
SOON_S = 0.001
"""Whatever is late is expected at any moment, but not yet."""


class Snapshots:
    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._waiting: dict[str, tuple[Truck, Inbound | Outbound]] = {}
        """Most waiting trucks look the same from one event to the next."""

    def take(self) -> Problem:
        terminal, config = self._terminal, self._terminal.config
        stock = Stock(terminal)
        doors = {door.id: door for spec in config.doors if (door := self._door(spec))}
        at_doors = [terminal.trucks[door.truck] for door in doors.values() if door.truck is not None]
        at_doors.sort(key=lambda truck: (truck.status == "called", truck.since))
        inbound = [_inbound(truck, stock) for truck in at_doors if truck.direction == "inbound"]
        outbound = [_outbound(truck, terminal, stock) for truck in at_doors if truck.direction == "outbound"]
        waiting, awaited = self._sort_waiting(doors)
        units = 0
        for count, truck in enumerate(waiting["inbound"]):
            if count < config.horizon_trucks and units < HORIZON_UNITS:
                units += sum(truck.freight.values())
                inbound.append(cast(Inbound, self._planned(truck)))
            else:
                awaited.update(truck.freight)
        floor = {pile.id: pile.units - stock.taken[None, pile.id] for pile in terminal.floor.values()}
        for task in terminal.tasks.values():
            if task.outbound is None:
                floor[task.destination] = floor.get(task.destination, 0) + task.quantity
        outbound += self._enough_outbound(waiting["outbound"], inbound, outbound, floor)
        if len(self._waiting) > 2 * len(terminal.trucks):
            self._waiting.clear()
        crew = sum(forklift.status == "online" for forklift in terminal.forklifts.values())
        timing = config.timing
        weighs_travel = config.door_choice == "nearest" and len(config.doors) >= LONG_DOCK
        return Problem(
            doors=tuple(doors.values()),
            inbound=tuple(inbound),
            outbound=tuple(outbound),
            inbound_order=config.inbound_order,
            outbound_order=config.outbound_order,
            floor=floor,
            floor_capacity=config.floor_capacity,
            timing=Timing(max(1, crew), timing.move_s, timing.swap_s, timing.forklifts_per_door, timing.shift_weight),
            max_wait_s=config.max_wait_s,
            open_ended=not terminal.shift.closed or any(truck.direction is None for truck in terminal.at_doors()),
            awaited=frozenset(awaited),
            cut_off_margin_s=config.cut_off_margin_s,
            wait_weight=config.wait_weight * min(1, timing.shift_weight) + 0.01,
            travel_weight=config.travel_weight * min(1, timing.shift_weight) if weighs_travel else 0,
            underway=tuple(
                Underway(
                    _left_s(terminal, expected_end(terminal, task)),
                    task.from_door,
                    task.to_door,
                    task.destination,
                    task.quantity,
                )
                for task in terminal.tasks.values()
            ),
        )

    def _door(self, spec: DoorConfig) -> Door | None:
        """None for a door that the plan cannot count on."""
        terminal, id_, role, x, y = self._terminal, spec.id, spec.role, spec.x, spec.y
        door = terminal.doors[id_]
        truck = None if door.truck is None else terminal.trucks[door.truck]
        if door.blocked or (truck and (truck.direction is None or release_unanswered(terminal, truck))):
            return None
        if truck is None:
            return Door(id_, role, x, y, vacated_by=door.vacated_by)
        if truck.status == "releasing" or (not truck.held and (truck.dismissed or truck.cut_off)):
            return Door(id_, role, x, y, vacated_by=truck.id)
        docking_s = _left_s(terminal, truck.since + terminal.config.timing.swap_s)
        return Door(id_, role, x, y, truck.id, docking_s if truck.status == "called" else 0, held=truck.held)

    def _sort_waiting(self, doors: dict[str, Door]) -> tuple[dict[str, list[Truck]], set[str]]:
        """The trucks that can be planned, in their order, and the destinations of the freight that cannot be yet."""
        terminal, config = self._terminal, self._terminal.config
        sides = {side for side in ("inbound", "outbound") for door in doors.values() if _takes(door, side)}
        waiting: dict[str, list[Truck]] = {"inbound": [], "outbound": []}
        awaited: set[str] = set()
        for truck in terminal.trucks.values():
            if truck.door is not None:
                if truck.door not in doors and not truck.dismissed:
                    awaited.update(truck.freight)
            elif truck.cut_off or (truck.status == "expected" and given_up(terminal, truck)):
                continue
            elif (
                truck.held
                or truck.direction not in sides
                or (truck.status == "expected" and (truck.eta is None or overdue(terminal, truck)))
                or (truck.pin is not None and not (truck.pin in doors and _takes(doors[truck.pin], truck.direction)))
            ):
                awaited.update(truck.freight)
            else:
                waiting[truck.direction].append(truck)
        waiting["inbound"].sort(key=_by_arrival if config.inbound_order == "fcfs" else _by_urgency)
        waiting["outbound"].sort(key=_by_arrival if config.outbound_order == "fcfs" else _by_urgency)
        return waiting, awaited

    def _enough_outbound(
        self, waiting: list[Truck], inbound: list[Inbound], docked: list[Outbound], floor: dict[str, int]
    ) -> list[Outbound]:
        """Trucks for which no freight is known would only slow the search."""
        if len(waiting) <= len(inbound) > 50:
            return [cast(Outbound, self._planned(truck)) for truck in waiting]  # counting would cost more than it saves
        wanted = defaultdict[str, float](float, floor)
        for source in inbound:
            for destination, units in source.freight.items():
                wanted[destination] += units
        for target in docked:
            wanted[target.destination] -= max(0, target.least_load - target.loaded) * (target.depart_by_s is None)
        kept = []
        for truck in waiting:
            if wanted[truck.destination] > 0:
                # A truck with a cut-off or still on the road may not get its load, so keep a spare for it.
                sure = truck.depart_by is None and truck.status == "yard" and truck.retry_at is None
                wanted[truck.destination] -= max(1, truck.least_load) / (1 if sure else 2)
                kept.append(cast(Outbound, self._planned(truck)))
        return kept

    def _planned(self, truck: Truck) -> Inbound | Outbound:
        if (known := self._waiting.get(truck.id)) and known[0] is truck:
            return known[1]
        terminal, eta_s = self._terminal, 0.0
        if truck.status == "expected":
            eta_s = max(SOON_S, (truck.eta or 0) - terminal.now)
        elif truck.retry_at is not None and truck.retry_at > terminal.now:
            eta_s = truck.retry_at - terminal.now
        elif truck.urgent or terminal.config.max_wait_s is not None:
            eta_s = (truck.arrived_at or 0) - terminal.now - SOON_S
        planned: Inbound | Outbound
        if truck.direction == "inbound":
            planned = Inbound(truck.id, truck.freight, eta_s, truck.urgent, truck.pin)
        else:
            cut_off = _cut_off_s(truck, terminal)
            planned = Outbound(
                truck.id, truck.destination, truck.capacity, truck.min_load, cut_off, eta_s, truck.urgent, truck.pin, 0
            )
        if not eta_s and truck.depart_by is None:
            self._waiting[truck.id] = truck, planned
        return planned


def _left_s(terminal: Terminal, end: float) -> float:
    """What ends about now counts as ended, so that a forklift waits that moment for the task that the plan has for it
    and is not sent off on a worse one."""
    left_s, moment_s = end - terminal.now, MOMENT * terminal.config.timing.move_s
    return SOON_S if left_s < -moment_s else max(0, left_s - moment_s)


def _inbound(truck: Truck, stock: Stock) -> Inbound:
    if not stock.crew[truck.id]:
        return Inbound(truck.id, truck.freight)
    return Inbound(truck.id, {to: units - stock.taken.get((truck.id, to), 0) for to, units in truck.freight.items()})


def _outbound(truck: Truck, terminal: Terminal, stock: Stock) -> Outbound:
    cut_off = None if truck.held else _cut_off_s(truck, terminal)
    loaded = truck.load + stock.coming[truck.id]
    return Outbound(truck.id, truck.destination, truck.capacity, truck.min_load, cut_off, loaded=loaded)


def _cut_off_s(truck: Truck, terminal: Terminal) -> float | None:
    return None if truck.depart_by is None else truck.depart_by - terminal.now


def _takes(door: Door, side: str | None) -> bool:
    return door.role in (side, "flex") and not door.held


def _by_arrival(truck: Truck) -> tuple[float, int]:
    return (truck.eta or inf if truck.status == "expected" else 0), truck.place


def _by_urgency(truck: Truck) -> tuple[bool, float, float, int]:
    eta = (truck.eta or inf) if truck.status == "expected" else 0
    return not (truck.urgent or truck.pin), truck.depart_by or inf, eta, truck.place
