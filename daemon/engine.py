"""The terminal and its current plan. The daemon and the simulator both drive this, from one thread."""

from dataclasses import dataclass
from threading import Event as Flag
from typing import Any

from dockd.daemon import views
from dockd.daemon.access import SUPERVISOR, Grant
from dockd.daemon.apply import apply
from dockd.daemon.clock import expire, forget
from dockd.daemon.config import TerminalConfig
from dockd.daemon.dispatch import dispatch, end_pauses
from dockd.daemon.events import Event
from dockd.daemon.forecast import Forecast, forecast
from dockd.daemon.snapshot import Snapshots
from dockd.daemon.state import Notice, Terminal
from dockd.solvers.budget import Budget
from dockd.solvers.draft import Draft
from dockd.solvers.heuristics import follow, search, warm_up
from dockd.solvers.order import Order
from dockd.solvers.problem import Problem

FORECAST_AGE_S = 30
"""A plan is worked out again this often, even when nothing has happened but time."""
FORGET_EVERY_S = 600


@dataclass(frozen=True)
class Changes:
    """What must be stored, in one write, before anything about it is published."""

    records: dict[str, str | None]
    notices: list[Notice]


@dataclass(frozen=True)
class SearchJob:
    """A search of the remaining horizon. It shares nothing with the engine, so any thread may run it."""

    problem: Problem
    order: Order
    solver: str

    def run(self, seconds: float, seed: int, cancel: Flag | None = None, iterations: int | None = None) -> Order:
        return search(self.problem, self.solver, Budget(seconds, iterations, cancel), seed, self.order).order


class Engine:
    def __init__(self, config: TerminalConfig, records: dict[str, str] | None = None) -> None:
        self.config = config
        self.terminal = Terminal(config, records)
        self.transitions = 0
        """Goes up whenever the state changes in a way that is worth a new search."""
        self._snapshots = Snapshots(self.terminal)
        self._order: Order | None = None
        self._draft: Draft | None = None
        self._drafted_at = self._forgot_at = 0.0
        self._forecast = Forecast()

    @staticmethod
    def warm_up() -> None:
        """Compile or load the search, so that no event waits for it."""
        warm_up()

    def apply(self, event: Event, wall: float, grant: Grant = SUPERVISOR) -> None:
        """Take one event, or raise Rejected. Call `decide` after one event or after a batch."""
        self._read_clock(wall)
        apply(self.terminal, event, grant)
        self._changed()

    def decide(self, wall: float, revision: int) -> None:
        """Act on the time and issue what can be done now. Also call it about once a second, and after `adopt`.
        New tasks are named after `revision`, so never pass the same one twice."""
        terminal = self.terminal
        self._read_clock(wall)
        mark = terminal.mark()
        expire(terminal)
        if terminal.now >= self._forgot_at + FORGET_EVERY_S:
            self._forgot_at = terminal.now
            forget(terminal)
        if terminal.mark() != mark or (terminal.trucks and abs(terminal.now - self._drafted_at) >= FORECAST_AGE_S):
            self._changed()
        mark = terminal.mark()
        dispatch(terminal, self._current, revision)
        if end_pauses(terminal):
            self._changed()
            dispatch(terminal, self._current, revision)
        if terminal.mark() != mark:
            self._changed()

    def take_changes(self) -> Changes:
        notices, self.terminal.notices = self.terminal.notices, []
        return Changes(self.terminal.take_changes(), notices)

    def search_job(self) -> SearchJob | None:
        """None when there is nothing to choose, or the solver is a rule that `decide` runs itself."""
        if self.config.solver in ("fifo", "satellite") or not (draft := self._current()).has_choices:
            return None
        return SearchJob(draft.problem, draft.order, self.config.solver)

    def adopt(self, order: Order) -> float:
        """Take a search's result if it is better on the present state. Returns the gain, in forklift moves."""
        current = self._current()
        offered = current.reordered(order)
        if offered.score >= current.score:
            return 0
        self._draft, self._order = offered, offered.order
        return max(current.cost - offered.cost, 1e-6)

    def refresh_forecast(self) -> None:
        """Bring the `plan` topic, the alerts and each door's `next` up to date. It takes milliseconds on a large
        terminal, so call it a few times a second at most, after the receipts have gone."""
        self._forecast = forecast(self.terminal, self._current(), self._forecast)

    @property
    def forecast(self) -> Forecast:
        return self._forecast

    def door_messages(self) -> dict[str, dict[str, Any]]:
        """Each door's message but for its revision, by door id."""
        return views.doors(self.terminal, self._forecast)

    def forklift_messages(self) -> dict[str, dict[str, Any]]:
        return views.forklifts(self.terminal)

    def plan_message(self) -> dict[str, Any]:
        return views.plan(self._forecast)

    def _current(self) -> Draft:
        if self._draft is None:
            self._draft = follow(self._snapshots.take(), self.config.solver, self._order)
            self._order, self._drafted_at = self._draft.order, self.terminal.now
        return self._draft

    def _changed(self) -> None:
        self._draft, self._drafted_at = None, self.terminal.now
        self.transitions += 1

    def _read_clock(self, wall: float) -> None:
        if self.config.clock == "wall":
            self.terminal.pass_time(wall)
