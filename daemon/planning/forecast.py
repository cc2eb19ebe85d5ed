"""What the current policy says will happen, for people and their screens."""

from dataclasses import dataclass, field, replace

from dockd.daemon.planning.alerts.alert import Alert
from dockd.daemon.planning.alerts.raising import Lookout
from dockd.daemon.planning.mirror import HELD
from dockd.daemon.terminal.state import Terminal
from dockd.solvers.clocked.dispatcher.decisions import Outlook, Stay, foresee
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.search.live import to_plan_on

NEXT_TRUCKS = 3


@dataclass(frozen=True)
class ForecastJob:
    """Works all that is known through. It changes nothing that the engine holds, so any thread may run it."""

    snapshot: Snapshot
    policy: Policy
    horizon_trucks: int

    def run(self) -> Outlook:
        outlook = foresee(to_plan_on(self.snapshot, self.horizon_trucks), self.policy, self.snapshot)
        return replace(outlook, left_behind=_unheld(outlook.left_behind), aged=_unheld(outlook.aged))


def _unheld(counts: dict[str, int]) -> dict[str, int]:
    return {name: units for name, units in counts.items() if not name.startswith(HELD)}


@dataclass(frozen=True)
class Forecast:
    direct: int = 0
    total: int = 0
    planned: int = 0
    moves: int = 0
    end: float | None = None
    stays: list[Stay] = field(default_factory=list)
    next_at: dict[str, list[str]] = field(default_factory=dict)
    """By door: the trucks planned for it."""
    trailers: dict[str, str] = field(default_factory=dict)
    """By truck, where it has a number."""
    left_behind: dict[str, int] = field(default_factory=dict)
    alerts: list[Alert] = field(default_factory=list)
    """The most urgent first."""
    lookout: Lookout | None = field(default=None, compare=False)
    """Handed on from each forecast to the next."""


def forecast(terminal: Terminal, outlook: Outlook, before: Forecast) -> Forecast:
    """Also gives notice of each alert that is new."""
    next_at: dict[str, list[str]] = {}
    for stay in outlook.stays:
        if stay.call is not None and len(next_at.setdefault(stay.door, [])) < NEXT_TRUCKS:
            next_at[stay.door].append(stay.truck)
    lookout = before.lookout or Lookout(terminal)
    carried = sum(task.picked_at is not None and task.inbound is not None for task in terminal.tasks.values())
    aboard = sum(sum(truck.freight.values()) for truck in terminal.trucks.values() if truck.freight)
    return Forecast(
        direct=outlook.direct,
        total=max(outlook.planned, aboard + carried),
        planned=outlook.planned,
        moves=outlook.moves,
        end=outlook.end,
        stays=outlook.stays,
        next_at=next_at,
        trailers={truck.id: truck.trailer for truck in terminal.trucks.values() if truck.trailer},
        left_behind=outlook.left_behind,
        alerts=lookout.alerts(outlook),
        lookout=lookout,
    )
