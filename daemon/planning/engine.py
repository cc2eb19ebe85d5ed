"""The terminal and its current policy. The daemon and the simulator both drive this, from one thread."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event as Flag
from typing import Any

from dockd.daemon.planning import views, yard
from dockd.daemon.planning.dispatch import dispatch, end_pauses
from dockd.daemon.planning.forecast import Forecast, ForecastJob, forecast
from dockd.daemon.planning.mirror import Mirror, empty_model
from dockd.daemon.terminal import labels
from dockd.daemon.terminal.access import SUPERVISOR, Grant
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import Event
from dockd.daemon.terminal.handlers.apply import apply
from dockd.daemon.terminal.handlers.clock import expire, forget
from dockd.daemon.terminal.state import Notice, Terminal
from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.clocked.dispatcher.decisions import Outlook
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import BASELINES
from dockd.solvers.clocked.search.live import Found, replan, searches, to_plan_on
from dockd.solvers.clocked.search.plans import warm_up
from dockd.solvers.clocked.search.proposals import suits_turns

PLAN_AGE_S = 30
"""The outlook is worked out again this often, even when nothing has happened but time."""
FORGET_EVERY_S = 600


@dataclass(frozen=True)
class Changes:
    """What must be stored, in one write, before anything about it is published."""

    records: dict[str, str | None]
    notices: list[Notice]


@dataclass(frozen=True)
class SearchJob:
    """A search of what remains. It changes nothing that the engine holds, so any thread may run it."""

    latest: Callable[[], Snapshot]
    policy: Policy
    config: TerminalConfig

    def run(
        self,
        seconds: float,
        seed: int,
        cancel: Flag | None = None,
        iterations: int | None = None,
        workers: int = 1,
        give_way: Callable[[], object] = lambda: None,
    ) -> Found:
        seen: dict[Snapshot, Snapshot] = {}

        def planned() -> Snapshot:
            if (snapshot := self.latest()) not in seen:
                seen[snapshot] = to_plan_on(snapshot, self.config.horizon_trucks)
            return seen[snapshot]

        deadline = Deadline(Budget(seconds, iterations, cancel, workers), give_way)
        return replan(planned, self.policy, self.config.solver, deadline, seed)


class Engine:
    def __init__(self, config: TerminalConfig, records: dict[str, str] | None = None) -> None:
        self.config = config
        self.terminal = Terminal(config, records)
        self.transitions = 0
        """Goes up whenever the state changes in a way that is worth a new search."""
        self._mirror, self._messages = Mirror(self.terminal), views.Messages(self.terminal)
        self._latest = self._mirror.snapshot()
        self._policy = self._latest.rule(config.solver)
        self._changed_at = self._forgot_at = 0.0
        self._forecast = Forecast()

    @staticmethod
    def warm_up(config: TerminalConfig | None = None) -> None:
        """Compile or load all the kernels, or those that one terminal may use, so that no event waits for them."""
        labels.warm_up()
        warm_up(turns=config is None or suits_turns(empty_model(config).snapshot(0, open_ended=True)))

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
        released = dispatch(terminal, self._look(), self._policy, revision)
        if end_pauses(terminal) or (released and terminal.swaps_in_one_move):
            dispatch(terminal, self._look(), self._policy, revision)
        yard.hand_out(terminal, revision)
        ages = terminal.trucks or terminal.floor or self._forecast.alerts
        if terminal.mark() != mark or (ages and abs(terminal.now - self._changed_at) >= PLAN_AGE_S):
            self._changed()

    def take_changes(self) -> Changes:
        notices, self.terminal.notices = self.terminal.notices, []
        return Changes(self.terminal.take_changes(), notices)

    def search_job(self) -> SearchJob | None:
        """None when there is nothing to choose, or the solver is a rule that `decide` runs itself."""
        if self.config.solver in BASELINES or not searches(self._look(), self.config.solver):
            return None
        return SearchJob(lambda: self._latest, self._policy, self.config)

    def adopt(self, found: Found) -> float:
        """Go by a search's result from now on. Returns its gain, in forklift moves."""
        self._policy = found.policy
        return found.gain

    def forecast_job(self) -> ForecastJob:
        return ForecastJob(self._look(), self._policy, self.config.horizon_trucks)

    def refresh_forecast(self, outlook: Outlook | None = None) -> None:
        """Bring the `plan` topic, the alerts and each door's `next` up to date, from a forecast job's result.
        Without one the job is run here, which takes tens of milliseconds on a large terminal."""
        self._forecast = forecast(self.terminal, outlook or self.forecast_job().run(), self._forecast)
        self._messages.foresee(self._forecast.next_at)

    @property
    def forecast(self) -> Forecast:
        return self._forecast

    def door_messages(self) -> dict[str, dict[str, Any]]:
        """Each door's message but for its revision, by door id. One that has not changed is the same object as
        before, so change none."""
        return self._messages.doors()

    def forklift_messages(self) -> dict[str, dict[str, Any]]:
        return self._messages.forklifts()

    def plan_message(self) -> dict[str, Any]:
        return views.plan(self._forecast)

    def _look(self) -> Snapshot:
        was_night, self._latest = self._latest.is_night, self._mirror.snapshot()
        if self._latest.is_night != was_night:
            self._policy = self._latest.rule(self.config.solver)
        return self._latest

    def _changed(self) -> None:
        self._changed_at = self.terminal.now
        self.transitions += 1

    def _read_clock(self, wall: float) -> None:
        if self.config.clock == "wall":
            self.terminal.pass_time(wall)
