"""Which of the plan's moves the idle forklifts should make now."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dockd.daemon.planning.crew import Crew, Move
from dockd.daemon.terminal.state import Task, Terminal
from dockd.solvers.kernel import Array
from dockd.solvers.untimed.arrays import FLOOR
from dockd.solvers.untimed.draft import Draft


def give_tasks(terminal: Terminal, crew: Crew, draft: Draft) -> None:
    """What a fresh plan books for its first slot is what can and should begin now."""
    rows = _rows_at_doors(draft)
    direct = (rows["source"] != FLOOR) & (rows["target"] != FLOOR)
    now = (rows["start"] == 0) & (direct | _floor_is_needed(terminal, draft, rows))
    crew.take(_moves(draft, rows[now]))
    if not draft.packed.clock_matters or any(forklift.refused for forklift in crew.idle) or terminal.at_a_standstill():
        crew.take(_moves(draft, rows[direct & ~now]))
    if terminal.at_a_standstill():
        # Planned work goes ahead of its time, and freight whose route was refused goes round by the floor.
        crew.take(_moves(draft, rows[~direct & ~now][:1]))
        crew.take(move._replace(outbound=None) for move in _moves(draft, rows[direct][:1]) if crew.all_refuse(move))


class Backlog:
    """A plan's moves among the trucks at the doors, less those given out since. On a large terminal it answers
    routine events in a fraction of the time that a fresh plan takes."""

    def __init__(self, draft: Draft, now: float) -> None:
        self.draft, self.since = draft, now
        self.issued: list[Task] = []

    def give_tasks(self, terminal: Terminal, crew: Crew) -> None:
        for task in self.issued:
            key = task.inbound, task.outbound, task.destination
            self._units[key] = self._units.get(key, 0) - task.quantity
        self.issued.clear()
        crew.take(self._moves(terminal.config.timing.forklifts_per_door))

    @cached_property
    def _units(self) -> dict[tuple[str | None, str | None, str], int]:
        """By route, the most pressing first."""
        units: dict[tuple[str | None, str | None, str], int] = {}
        for move in _moves(self.draft, _rows_at_doors(self.draft)):
            units[move[:3]] = units.get(move[:3], 0) + move.units
        return units

    def _moves(self, per_door: int) -> Iterator[Move]:
        for route, units in self._units.items():
            share = -(-units // per_door)
            while units > 0:
                yield Move(*route, min(share, units))
                units -= share


def _rows_at_doors(draft: Draft) -> Array:
    at_door = draft.packed.yard.trucks["found_docked"].astype(np.bool_)
    at_door[FLOOR] = True
    rows: Array = draft.moves[at_door[draft.moves["source"]] & at_door[draft.moves["target"]]]
    return rows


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
        inbound, outbound = None if source == FLOOR else names[source], None if target == FLOOR else names[target]
        yield from [Move(inbound, outbound, destinations[to], slots)] * crew
