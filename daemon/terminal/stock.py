"""Whether tasks can be done together, going by the freight and the room that have been reported."""

from collections import Counter

from dockd.daemon.terminal.state import Pallet, Task, Terminal, Truck
from dockd.daemon.terminal.whereabouts import counted_aboard, counted_in_lane
from dockd.solvers.amounts import PARTS, SPACE
from dockd.solvers.check.loads import Cargo


class Stock:
    """Begins with nothing promised. `reserve` adds a task."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._to_floor = 0
        self._counted = Counter[tuple[str | None, str | None, str]]()
        self._leaving = Counter[str | None]()
        self._to_lane = Counter[str | None]()
        """In parts of a place."""
        self._loads: dict[str, Cargo] = {}
        """By outbound truck: what is aboard, and what is promised to it."""
        self._coming_for: dict[str | None, str] = {}

    def reserve(self, task: Task) -> None:
        if task.picked_at is None:
            self._leaving[task.inbound] += task.quantity
            self._counted[task.inbound, task.from_lane, task.destination] += task.quantity * (task.pallet is None)
        if task.op == "store":
            self._to_floor += task.quantity * _adds_to_floor(task)
            self._to_lane[task.to_lane] += self._cargo(task, task.quantity).amounts[SPACE]
        elif truck := self._terminal.visit(task.outbound):
            self._coming_for[truck.id] = task.destination
            self._loads[truck.id] = self._load(truck) + self._cargo(task, task.quantity)

    def covers(self, task: Task) -> bool:
        """Whether an open task can be done beside those that are reserved."""
        terminal = self._terminal
        if task.inbound and task.picked_at is None:
            aboard = sum(terminal.trucks[task.inbound].freight.values())
            if aboard - self._leaving[task.inbound] < task.quantity:
                return False
        if task.op == "unload":
            return True
        if task.pallet is None:
            if self._counted_at_source(task) < task.quantity:
                return False
        elif not _is_at_source(terminal.pallets.get(task.pallet), task) or self._is_buried(task):
            return False
        if task.outbound is None:
            return self._floor_takes(task)
        return self._truck_takes(task, task.quantity) and not terminal.trucks[task.outbound].filled

    def could_have_moved(self, task: Task, units: int) -> int:
        """How many of these units a task that was taken back may have moved all the same."""
        pallet = self._terminal.pallets.get(task.pallet or "")
        if task.pallet is None:
            units = min(units, self._counted_at_source(task))
        elif not pallet or not _could_be_moved(pallet, task):
            return 0
        return next((n for n in range(units, 0, -1) if task.outbound is None or self._truck_takes(task, n)), 0)

    def _is_buried(self, task: Task) -> bool:
        terminal = self._terminal
        truck = terminal.trucks.get(task.trucks[0] or "")
        if truck is None or terminal.stowage_of(truck) != "listed":
            return False
        return all(pallet.id != task.pallet for pallet in terminal.aboard(truck)[: terminal.config.reach])

    def _counted_at_source(self, task: Task) -> int:
        terminal, promised = self._terminal, self._counted[task.inbound, task.from_lane, task.destination]
        if task.inbound is None:
            return counted_in_lane(terminal, task.destination, task.from_lane) - promised
        truck = terminal.visit(task.inbound)
        return counted_aboard(terminal, truck, task.destination) - promised if truck else 0

    def _truck_takes(self, task: Task, units: int) -> bool:
        truck = self._terminal.visit(task.outbound)
        if truck is None or task.destination not in truck.open_stops:
            return False
        if self._coming_for.get(truck.id, task.destination) != task.destination:
            return False  # tasks end in any order, so those for two stops could end in the wrong one
        return self._terminal.config.load_rules.refusal(truck, self._load(truck) + self._cargo(task, units)) is None

    def _floor_takes(self, task: Task) -> bool:
        """A place is free only once its unit is reported gone: open tasks may be done in any order."""
        terminal, config, lane = self._terminal, self._terminal.config, task.to_lane
        units = terminal.in_lanes.total() + self._to_floor + task.quantity
        if config.floor_capacity is not None and _adds_to_floor(task) and units > config.floor_capacity:
            return False
        capacity = next((spec.capacity for spec in config.lanes if spec.id == lane), None) if lane else None
        coming = self._to_lane[lane] + self._cargo(task, task.quantity).amounts[SPACE]
        return capacity is None or round(terminal.places_in(lane) * PARTS) + coming <= capacity * PARTS

    def _load(self, truck: Truck) -> Cargo:
        if truck.id not in self._loads:
            self._loads[truck.id] = self._terminal.cargo(truck)
        return self._loads[truck.id]

    def _cargo(self, task: Task, units: int) -> Cargo:
        rules, pallet = self._terminal.config.load_rules, self._terminal.pallets.get(task.pallet or "")
        return rules.cargo([pallet]) if pallet else rules.cargo(counted=units)


def _adds_to_floor(task: Task) -> bool:
    """A pallet that goes from lane to lane counts as on the floor until it is scanned."""
    return task.inbound is not None or task.picked_at is not None


def _could_be_moved(pallet: Pallet, task: Task) -> bool:
    if pallet.where in ("outbound", "written_off") or (pallet.where == "forks" and pallet.holder != task.forklift):
        return False
    return task.outbound is None or (pallet.destination == task.destination and not pallet.held)


def _is_at_source(pallet: Pallet | None, task: Task) -> bool:
    if pallet is None or pallet.destination != task.destination or (pallet.held and task.outbound):
        return False
    if task.picked_at is not None:
        return (pallet.where, pallet.holder) == ("forks", task.forklift)
    return (pallet.where, pallet.holder) == (("inbound", task.inbound) if task.inbound else ("floor", task.from_lane))
