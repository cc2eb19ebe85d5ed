"""Whether tasks can be done together, going by the freight and the room that have been reported."""

from collections import Counter, defaultdict
from math import inf

from dockd.daemon.terminal.state import Pallet, Task, Terminal
from dockd.daemon.terminal.whereabouts import counted_aboard, counted_in_lane


class Stock:
    """Begins with nothing promised. `reserve` adds a task."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._coming = Counter[str | None]()
        """Units promised to a truck, or to the floor (None)."""
        self._counted = Counter[tuple[str | None, str | None, str]]()
        self._leaving = Counter[str | None]()
        self._to_lane = Counter[str | None]()
        self._coming_kg: defaultdict[str | None, float] = defaultdict(float)
        self._coming_for: dict[str | None, str] = {}

    def reserve(self, task: Task) -> None:
        if task.picked_at is None:
            self._leaving[task.inbound] += task.quantity
            self._counted[task.inbound, task.from_lane, task.destination] += task.quantity * (task.pallet is None)
        if task.op != "unload":
            self._coming[task.outbound] += task.quantity
            self._coming_for[task.outbound] = task.destination
            self._to_lane[task.to_lane] += task.quantity
            self._coming_kg[task.outbound] += self._weight_kg(task)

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
        room = self._floor_room(task.to_lane) if task.outbound is None else self._truck_room(task)
        return room >= task.quantity

    def could_have_moved(self, task: Task, units: int) -> int:
        """How many of these units a task that was taken back may have moved all the same."""
        pallet = self._terminal.pallets.get(task.pallet or "")
        if task.pallet is None:
            units = min(units, self._counted_at_source(task))
        elif not pallet or not _could_be_moved(pallet, task):
            return 0
        return max(0, units if task.outbound is None else min(units, self._truck_room(task)))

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

    def _truck_room(self, task: Task) -> int:
        truck = self._terminal.visit(task.outbound)
        if truck is None or task.destination not in truck.open_stops:
            return 0
        if self._coming_for.get(truck.id, task.destination) != task.destination:
            return 0  # tasks end in any order, so those for two stops could end in the wrong one
        weight_kg = (truck.load_kg or 0) + self._coming_kg[truck.id] + self._weight_kg(task)
        if weight_kg > (truck.max_weight_kg or inf) + 1e-6:
            return 0
        return truck.capacity - truck.load - self._coming[truck.id]

    def _floor_room(self, lane: str | None) -> float:
        """A place is free only once its unit is reported gone: open tasks may be done in any order."""
        config, in_lanes, room = self._terminal.config, self._terminal.in_lanes, float(2**31)
        if config.floor_capacity is not None:
            room = config.floor_capacity - in_lanes.total() - self._coming[None]
        for spec in config.lanes if lane else ():
            if spec.id == lane and spec.capacity is not None:
                room = min(room, spec.capacity - in_lanes[lane] - self._to_lane[lane])
        return room

    def _weight_kg(self, task: Task) -> float:
        return pallet.weight_kg if (pallet := self._terminal.pallets.get(task.pallet or "")) else 0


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
