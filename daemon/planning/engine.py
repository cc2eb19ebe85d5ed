"""The terminal and its current plan. The daemon and the simulator both drive this, from one thread."""

from dataclasses import dataclass
from threading import Event as Flag
from typing import Any

from dockd.daemon.planning import views
from dockd.daemon.planning.dispatch import dispatch, end_pauses
from dockd.daemon.planning.forecast import Forecast, forecast
from dockd.daemon.planning.snapshot import Snapshots
from dockd.daemon.planning.work import Backlog
from dockd.daemon.terminal.access import SUPERVISOR, Grant
from dockd.daemon.terminal.apply import apply
from dockd.daemon.terminal.clock import expire, forget
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import Event
from dockd.daemon.terminal.state import Notice, Terminal
from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.untimed.draft import Draft
from dockd.solvers.untimed.heuristics import follow, improve, warm_up
from dockd.solvers.untimed.order import Order

PLAN_AGE_S = 30
"""A plan is worked out again this often, even when nothing has happened but time."""
FORGET_EVERY_S = 600
LARGE = 200
"""With more trucks than this, ROUTINE events are answered from the last plan, and the search makes the next."""
ROUTINE = frozenset({"task.completed", "truck.docked", "truck.announced", "forklift.status", "clock.tick"})


@dataclass(frozen=True)
class Changes:
    """What must be stored, in one write, before anything about it is published."""

    records: dict[str, str | None]
    notices: list[Notice]


@dataclass(frozen=True)
class SearchJob:
    """A search of the remaining horizon. It changes nothing that the engine holds, so any thread may run it."""

    start: Draft
    solver: str

    @property
    def order(self) -> Order:
        return self.start.order

    def run(self, seconds: float, seed: int, cancel: Flag | None = None, iterations: int | None = None) -> Order:
        deadline = Deadline(Budget(seconds, iterations, cancel))
        return improve(self.start, self.solver, deadline, seed, warm=True).order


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
        self._backlog: Backlog | None = None
        self._heard: set[str] = set()

    @staticmethod
    def warm_up() -> None:
        """Compile or load the search, so that no event waits for it."""
        warm_up()

    def apply(self, event: Event, wall: float, grant: Grant = SUPERVISOR) -> None:
        """Take one event, or raise Rejected. Call `decide` after one event or after a batch."""
        self._read_clock(wall)
        apply(self.terminal, event, grant)
        self._heard.add(event.type)
        self._changed()

    def decide(self, wall: float, revision: int) -> None:
        """Act on the time and issue what can be done now. Also call it about once a second, and after `adopt`.
        New tasks are named after `revision`, so never pass the same one twice."""
        terminal, heard, self._heard = self.terminal, self._heard, set()
        self._read_clock(wall)
        mark = terminal.mark()
        expire(terminal)
        if terminal.now >= self._forgot_at + FORGET_EVERY_S:
            self._forgot_at = terminal.now
            forget(terminal)
        routine = bool(heard) and heard <= ROUTINE and terminal.mark() == mark
        if terminal.mark() != mark or (terminal.trucks and abs(terminal.now - self._drafted_at) >= PLAN_AGE_S):
            self._changed()
        if routine and self._backlog_will_do():
            self._dispatch(revision, self._backlog)
            if not terminal.at_a_standstill():
                return
        self._dispatch(revision)
        if end_pauses(terminal):
            self._changed()
            self._dispatch(revision)

    def take_changes(self) -> Changes:
        notices, self.terminal.notices = self.terminal.notices, []
        return Changes(self.terminal.take_changes(), notices)

    def search_job(self) -> SearchJob | None:
        """None when there is nothing to choose, or the solver is a rule that `decide` runs itself."""
        if self.config.solver in ("fifo", "satellite") or not (draft := self._current()).has_choices:
            return None
        return SearchJob(draft, self.config.solver)

    def adopt(self, order: Order) -> float:
        """Take a search's result if it is better on the present state. Returns the gain, in forklift moves."""
        current = self._current()
        offered = current.reordered(order)
        if offered.score >= current.score:
            return 0
        self._keep(offered)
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

    def _dispatch(self, revision: int, backlog: Backlog | None = None) -> None:
        mark = self.terminal.mark()
        issued = dispatch(self.terminal, self._current, revision, backlog)
        if self._backlog is not None:
            self._backlog.issued += issued
        if self.terminal.mark() != mark:
            self._changed()

    def _backlog_will_do(self) -> bool:
        """Not where floor moves must wait their turn, nor for FIFO, which reacts to each event."""
        config, backlog = self.config, self._backlog
        if backlog is None or len(self.terminal.trucks) <= LARGE or self.terminal.now > backlog.since + PLAN_AGE_S:
            return False
        return backlog.draft.packed.clock_matters and config.floor_capacity is None and config.solver != "fifo"

    def _current(self) -> Draft:
        return self._draft or self._keep(follow(self._snapshots.take(), self.config.solver, self._order))

    def _keep(self, draft: Draft) -> Draft:
        self._draft, self._order, self._drafted_at = draft, draft.order, self.terminal.now
        self._backlog = Backlog(draft, self.terminal.now)
        return draft

    def _changed(self) -> None:
        self._draft, self._drafted_at = None, self.terminal.now
        self.transitions += 1

    def _read_clock(self, wall: float) -> None:
        if self.config.clock == "wall":
            self.terminal.pass_time(wall)
