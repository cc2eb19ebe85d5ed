"""A shift to simulate: the problem as it was planned, and how real life departs from it."""

from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from pydantic import ValidationError

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.fields import explain
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Break, Problem, Timing

START = datetime(2027, 1, 4, 18, tzinfo=UTC)
STRAGGLE_S = 1800


@dataclass(frozen=True, kw_only=True)
class Conditions:
    late_s: float = 0
    """Trucks with an eta come up to this much before or after it."""
    stragglers: float = 0
    """The share of them that come later still, by half an hour on average."""
    notice_s: float | None = None
    """An inbound truck is announced this long before its eta. None: at the start."""
    uneven: float = 0
    """How widely the times of moves spread, with a long tail. Drivers then differ in pace, and yard moves vary too."""
    move_noise: float = 0
    """Each task takes up to this share more or less than planned."""
    unannounced: float = 0
    """The share of inbound trucks whose manifest is unknown until they arrive."""
    lookahead: int | None = None
    """The most inbound trucks in the yard. The others queue outside, unknown."""
    mishaps: float = 0
    """The chance that a truck, a call or a task goes wrong."""
    out_of_order: float = 0
    """The share of `listed` trucks on which some pallets are not where the list has them."""
    restarts: float = 0
    """The chance after each event that the engine is built again from its stored records, as after a crash."""


LIFELIKE = Conditions(late_s=900, stragglers=0.1, notice_s=5400, uneven=0.3, out_of_order=0.3)


def rota(timing: Timing) -> list[list[Break]]:
    """Each driver's breaks. A break goes to those who have had the fewest, among those who are not away already."""
    drivers: list[list[Break]] = [[] for _ in range(timing.forklifts)]
    for pause in sorted(timing.breaks, key=lambda pause: pause.from_s):
        present = (taken for taken in drivers if not taken or taken[-1].to_s <= pause.from_s)
        for taken in sorted(present, key=len)[: pause.forklifts]:
            taken.append(pause)
    return drivers


def timing_of(problem: Problem) -> Timing:
    return problem.timing or Timing()


def start_of(problem: Problem) -> float:
    return (problem.start or START).timestamp()


def config_for(problem: Problem, **settings: Any) -> TerminalConfig:
    """The terminal that works this problem, on the events' clock unless the settings say otherwise."""
    timing = {name: value for name, value in asdict(timing_of(problem)).items() if name not in ("forklifts", "breaks")}
    described = {
        "terminal": "simulated",
        "clock": "events",
        "doors": [
            {"id": door.id, "role": door.role, "x": door.x, "y": door.y, "destinations": door.destinations}
            for door in problem.doors
        ],
        "lanes": [asdict(lane) for lane in problem.lanes],
        "routes": dict(problem.routes),
        "stowage": problem.stowage,
        "reach": problem.reach,
        "keep_apart": problem.keep_apart,
        "amounts": problem.amounts,
        "shipment_wait_s": problem.shipment_wait_s,
        "max_floor_s": problem.max_floor_s,
        "inbound_order": problem.inbound_order,
        "outbound_order": problem.outbound_order,
        "floor_capacity": problem.floor_capacity,
        "max_wait_s": problem.max_wait_s,
        "timing": timing,
    }
    try:
        return TerminalConfig.model_validate(described | settings)
    except ValidationError as error:
        raise BadInput(f"this terminal cannot be simulated: {explain(error)}") from None
