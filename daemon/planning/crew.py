"""Issues tasks to idle forklifts, and only such as can be done beside all that are open."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dockd.daemon.terminal.state import Forklift, Task, Terminal, route
from dockd.daemon.terminal.stock import Stock
from dockd.solvers.layout import distances


class Move(NamedTuple):
    inbound: str | None
    outbound: str | None
    destination: str
    units: int


class Crew:
    def __init__(self, terminal: Terminal, stock: Stock, revision: int) -> None:
        self._terminal, self._stock, self._revision = terminal, stock, revision
        online = (forklift for forklift in terminal.forklifts.values() if forklift.status == "online")
        self.idle = sorted((forklift for forklift in online if not forklift.task), key=lambda forklift: forklift.since)
        self.issued: list[Task] = []
        self.workable = {
            truck.id
            for truck in (terminal.at_doors() if self.idle else ())
            if truck.status == "docked" and not (truck.dismissed or terminal.doors[str(truck.door)].blocked)
        }
        self._metres = distances(tuple((door.x, door.y) for door in terminal.config.doors))
        self._places: dict[str | None, int] = {door.id: place for place, door in enumerate(terminal.config.doors)}

    def take(self, moves: Iterable[Move]) -> None:
        """Issue the moves that can be done, in order, while forklifts last."""
        config, stock = self._terminal.config, self._stock
        tasks: list[tuple[Forklift, Task]] = []
        for move in moves if self.idle else ():
            if not (self._has_place(move.inbound) and self._has_place(move.outbound)):
                continue
            units = min(move.units, config.max_task_quantity, stock.movable(*move[:3]))
            forklift = next((forklift for forklift in self.idle if not self._refuses(forklift, move)), None)
            if units > 0 and forklift:
                self.idle.remove(forklift)
                tasks.append((forklift, self._task(move._replace(units=units), len(tasks))))
                stock.reserve(tasks[-1][1])
            if not self.idle:
                break
        for forklift, task in self._nearest(tasks):
            self._issue(forklift, task)

    def all_refuse(self, move: Move) -> bool:
        return all(self._refuses(forklift, move) for forklift in self.idle)

    def _has_place(self, truck: str | None) -> bool:
        most = self._terminal.config.timing.forklifts_per_door
        return truck is None or (truck in self.workable and self._stock.crew[truck] < most)

    def _refuses(self, forklift: Forklift, move: Move) -> bool:
        return bool(forklift.refused) and forklift.refused.get(route(*move[:3]), 0) > self._terminal.now

    def _task(self, move: Move, pending: int) -> Task:
        terminal = self._terminal
        number = terminal.shift.tasks + pending + 1
        return Task(
            # The count alone would repeat after a restore from backup.
            id=f"{np.base_repr(self._revision, 36).lower()}-{number}",
            forklift="",
            quantity=move.units,
            destination=move.destination,
            inbound=move.inbound,
            outbound=move.outbound,
            from_door=None if move.inbound is None else terminal.trucks[move.inbound].door,
            to_door=None if move.outbound is None else terminal.trucks[move.outbound].door,
            issued_at=terminal.now,
            number=number,
        )

    def _nearest(self, tasks: list[tuple[Forklift, Task]]) -> list[tuple[Forklift, Task]]:
        """Share the chosen tasks out again, the shortest approach first."""
        forklifts = [forklift for forklift, _ in tasks] + self.idle
        if self._metres is None or any(forklift.refused for forklift in forklifts):
            return tasks
        pairs = [(forklift, task) for forklift in forklifts for _, task in tasks]
        pairs.sort(key=lambda pair: self._between(pair[0].at, pair[1].from_door))
        shared: dict[str, tuple[Forklift, Task]] = {}
        free = {forklift.id: forklift for forklift in forklifts}
        for forklift, task in pairs:
            if task.id not in shared and forklift.id in free:
                shared[task.id] = free.pop(forklift.id), task
        self.idle = list(free.values())
        return list(shared.values())

    def _between(self, one: str | None, other: str | None) -> float:
        if self._metres is None:
            return 0.0
        return float(self._metres[self._places.get(one, -1), self._places.get(other, -1)])

    def _issue(self, forklift: Forklift, task: Task) -> None:
        terminal, shift = self._terminal, self._terminal.shift
        trips = (2 * task.quantity - 1) * self._between(task.from_door, task.to_door)
        metres = self._between(forklift.at, task.from_door) + trips
        self.issued.append(terminal.tasks.put(replace(task, forklift=forklift.id)))
        terminal.edit_shift(tasks=shift.tasks + 1, metres=shift.metres + metres)
        terminal.forklifts.edit(forklift.id, task=task.id, since=terminal.now)
        terminal.notice("task.issued", task=task.id, forklift=forklift.id, op=task.op, quantity=task.quantity)
