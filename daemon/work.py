"""Gives idle forklifts their tasks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dockd.daemon.state import Forklift, Task, Terminal, route
from dockd.daemon.stock import Stock
from dockd.solvers.draft import Draft
from dockd.solvers.kernel import Array
from dockd.solvers.search.arrays import FLOOR
from dockd.solvers.travel import distances


class Move(NamedTuple):
    inbound: str | None
    outbound: str | None
    destination: str
    units: int


def give_tasks(terminal: Terminal, stock: Stock, plan: Callable[[], Draft], revision: int) -> None:
    idle = [forklift for forklift in terminal.forklifts.values() if forklift.status == "online" and not forklift.task]
    workable = {
        truck.id
        for truck in terminal.at_doors()
        if truck.status == "docked" and not (truck.dismissed or terminal.doors[str(truck.door)].blocked)
    }
    if not idle or not workable:
        return
    crew, draft = _Crew(terminal, stock, idle, revision), plan()
    at_door = np.zeros(len(draft.packed.yard.trucks), np.bool_)
    at_door[[truck for truck in draft.packed.start.bays["truck"].tolist() if draft.packed.names[truck] in workable]] = (
        True
    )
    at_door[FLOOR] = True
    rows = draft.moves[at_door[draft.moves["source"]] & at_door[draft.moves["target"]]]
    direct = (rows["source"] != FLOOR) & (rows["target"] != FLOOR)
    now = (rows["start"] == 0) & (direct | _floor_is_needed(terminal, draft, rows))
    crew.take(_moves(draft, rows[now]))
    crew.take(_moves(draft, rows[direct & ~now]))
    if terminal.at_a_standstill():
        # Nothing is under way. Planned work goes ahead of its time, and freight whose route was refused goes round.
        crew.take(_moves(draft, rows[~direct & ~now][:1]))
        crew.take(move._replace(outbound=None) for move in _moves(draft, rows[direct][:1]) if crew.all_refuse(move))


def _floor_is_needed(terminal: Terminal, draft: Draft, rows: Array) -> Array | bool:
    """A unit on the floor cannot be put back. Where time costs nothing, floor moves wait until their truck is the
    next to leave, in case news or a better plan makes them needless."""
    if draft.packed.clock_matters or terminal.config.solver == "fifo" or not len(draft.moves):
        return True
    first = draft.moves[0]
    needed: Array = (rows["source"] == first["source"]) & (rows["target"] == first["target"])
    return needed


def _moves(draft: Draft, rows: Array) -> Iterator[Move]:
    """One move for each forklift of each row."""
    names, destinations = draft.packed.names, draft.packed.destinations
    for _, source, target, to, _, slots, crew in rows.tolist():
        move = Move(
            None if source == FLOOR else names[source],
            None if target == FLOOR else names[target],
            destinations[to],
            slots,
        )
        yield from [move] * crew


class _Crew:
    def __init__(self, terminal: Terminal, stock: Stock, idle: list[Forklift], revision: int) -> None:
        self._terminal, self._stock, self._revision = terminal, stock, revision
        self._idle = sorted(idle, key=lambda forklift: forklift.since)
        self._metres = distances(tuple((door.x, door.y) for door in terminal.config.doors))
        self._places: dict[str | None, int] = {door.id: place for place, door in enumerate(terminal.config.doors)}
        self._issued = 0

    def take(self, moves: Iterator[Move]) -> None:
        """Issue the moves that can be done beside all open tasks, in order, while forklifts last."""
        config, stock, tasks = self._terminal.config, self._stock, []
        for move in moves if self._idle else ():
            trucks = [truck for truck in (move.inbound, move.outbound) if truck is not None]
            units = min(move.units, config.max_task_quantity, stock.movable(*move[:3]))
            if units <= 0 or any(stock.crew[truck] >= config.timing.forklifts_per_door for truck in trucks):
                continue
            if forklift := next((forklift for forklift in self._idle if not self._refuses(forklift, move)), None):
                self._idle.remove(forklift)
                tasks.append((forklift, self._task(move._replace(units=units), forklift)))
                stock.reserve(tasks[-1][1])
            if not self._idle:
                break
        for forklift, task in self._nearest(tasks):
            self._issue(forklift, task)

    def all_refuse(self, move: Move) -> bool:
        return all(self._refuses(forklift, move) for forklift in self._idle)

    def _refuses(self, forklift: Forklift, move: Move | Task) -> bool:
        if not forklift.refused:
            return False
        return forklift.refused.get(route(move.inbound, move.outbound, move.destination), 0) > self._terminal.now

    def _task(self, move: Move, forklift: Forklift) -> Task:
        terminal = self._terminal
        self._issued += 1
        return Task(
            id=f"{np.base_repr(self._revision, 36).lower()}-{self._issued}",
            forklift=forklift.id,
            quantity=move.units,
            destination=move.destination,
            inbound=move.inbound,
            outbound=move.outbound,
            from_door=None if move.inbound is None else terminal.trucks[move.inbound].door,
            to_door=None if move.outbound is None else terminal.trucks[move.outbound].door,
            issued_at=terminal.now,
            number=terminal.shift.tasks + 1,
        )

    def _nearest(self, tasks: list[tuple[Forklift, Task]]) -> list[tuple[Forklift, Task]]:
        """Share the chosen tasks out again, the shortest approach first."""
        forklifts = [forklift for forklift, _ in tasks] + self._idle
        if self._metres is None or any(forklift.refused for forklift in forklifts):
            return tasks
        pairs = [(forklift, task) for forklift in forklifts for _, task in tasks]
        pairs.sort(key=lambda pair: self._between(pair[0].at, pair[1].from_door))
        shared: dict[str, tuple[Forklift, Task]] = {}
        self._idle = forklifts
        for forklift, task in pairs:
            if task.id not in shared and forklift in self._idle:
                shared[task.id] = forklift, task
                self._idle.remove(forklift)
        return list(shared.values())

    def _between(self, one: str | None, other: str | None) -> float:
        return (
            0.0 if self._metres is None else float(self._metres[self._places.get(one, -1), self._places.get(other, -1)])
        )

    def _issue(self, forklift: Forklift, task: Task) -> None:
        terminal, shift = self._terminal, self._terminal.shift
        trips = (2 * task.quantity - 1) * self._between(task.from_door, task.to_door)
        metres = self._between(forklift.at, task.from_door) + trips
        task = terminal.tasks.put(replace(task, forklift=forklift.id, number=shift.tasks + 1))
        terminal.edit_shift(tasks=task.number, metres=shift.metres + metres)
        terminal.forklifts.edit(forklift.id, task=task.id, since=terminal.now)
        terminal.notice("task.issued", task=task.id, forklift=forklift.id, op=task.op, quantity=task.quantity)
