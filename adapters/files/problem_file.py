"""The problem file: JSON with dates, to a Problem with seconds from its start, and back."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from dockd.adapters.files.json_text import read_json
from dockd.adapters.files.record import FORMAT, Record, parse_record
from dockd.adapters.files.times import format_time
from dockd.daemon.terminal.fields import Count, Freight, Id, Number, Positive, Seconds, Time, Word
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import DockOrder, Door, Inbound, Outbound, Problem, Role, Timing
from dockd.solvers.validation import validate

MAX_DOORS = 1000
MAX_TRUCKS = 100_000
MAX_FORKLIFTS = 10_000
MAX_SPAN = timedelta(days=366)
NOMINAL_START = datetime(2000, 1, 1, tzinfo=UTC)
"""Written for a problem that has times and no date, since a file's times are dates."""
_DEFAULT = Timing()


class _Door(Record):
    id: Id
    role: Annotated[Role, Word]
    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("needs both x and y, or neither")
        return self


class _Truck(Record):
    id: Id
    eta: Time | None = None
    urgent: bool = False
    door: Id | None = None
    trailer: Any = None


class _Inbound(_Truck):
    freight: Freight


class _Outbound(_Truck):
    destination: Id
    capacity: Positive
    min_load: Count | None = None
    depart_by: Time | None = None


class _Timing(Record):
    forklifts: Positive = Field(_DEFAULT.forklifts, le=MAX_FORKLIFTS)
    move_s: Seconds = Field(_DEFAULT.move_s, gt=0)
    swap_s: Seconds = _DEFAULT.swap_s
    forklifts_per_door: Positive = _DEFAULT.forklifts_per_door
    shift_weight: Number = Field(_DEFAULT.shift_weight, ge=0, le=1000)
    speed_m_s: Number | None = Field(None, gt=0, le=1000)
    door_s: Seconds = _DEFAULT.door_s
    lane_s: Seconds = _DEFAULT.lane_s


class _Problem(Record):
    format: Positive = FORMAT
    doors: list[_Door] = Field(min_length=1, max_length=MAX_DOORS)
    inbound: list[_Inbound] = Field(max_length=MAX_TRUCKS)
    outbound: list[_Outbound] = Field(max_length=MAX_TRUCKS)
    inbound_order: Annotated[DockOrder, Word] = "free"
    outbound_order: Annotated[DockOrder, Word] = "free"
    floor: Freight = Field(default_factory=dict)
    floor_capacity: Count | None = None
    timing: _Timing | None = None
    start: Time | None = None
    max_wait_s: Seconds | None = None


def load_problem(path: str | Path) -> Problem:
    """Read a problem file. BadInput names the file, the place and the cause."""
    data = read_json(path)
    try:
        return parse_problem(data)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def parse_problem(data: Mapping[str, Any]) -> Problem:
    """The problem that a problem file's JSON describes."""
    file = parse_record(_Problem, data, "problem")
    start = _start(file)

    def seconds(truck: _Truck, field: str) -> float | None:
        moment: datetime | None = getattr(truck, field)
        if moment is None or start is None:
            return None
        if abs(moment - start) > MAX_SPAN:
            raise BadInput(
                f"truck {truck.id!r}: {field} {format_time(moment)} is over a year from the start, {format_time(start)}"
            )
        return (moment - start).total_seconds()

    problem = Problem(
        doors=tuple(Door(door.id, door.role, door.x, door.y) for door in file.doors),
        inbound=tuple(
            Inbound(truck.id, truck.freight, eta_s=seconds(truck, "eta") or 0, urgent=truck.urgent, door=truck.door)
            for truck in file.inbound
        ),
        outbound=tuple(
            Outbound(
                truck.id,
                truck.destination,
                truck.capacity,
                min_load=truck.min_load,
                depart_by_s=seconds(truck, "depart_by"),
                eta_s=seconds(truck, "eta") or 0,
                urgent=truck.urgent,
                door=truck.door,
            )
            for truck in file.outbound
        ),
        inbound_order=file.inbound_order,
        outbound_order=file.outbound_order,
        floor=file.floor,
        floor_capacity=file.floor_capacity,
        timing=None if file.timing is None else Timing(**dict(file.timing)),
        start=start,
        max_wait_s=file.max_wait_s,
    )
    validate(problem)
    return problem


def _start(file: _Problem) -> datetime | None:
    if file.start is not None:
        return file.start
    if etas := [truck.eta for truck in (*file.inbound, *file.outbound) if truck.eta is not None]:
        return min(etas)
    if any(truck.depart_by is not None for truck in file.outbound):
        now = datetime.now(UTC).replace(microsecond=0)
        warnings.warn(f"the problem has cut-offs and no start, so it starts now, at {format_time(now)}", stacklevel=3)
        return now
    return None


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """A problem file's JSON, without the fields that have their defaults."""
    if problem.open_ended or problem.underway or any(door.truck or door.ready_s for door in problem.doors):
        raise BadInput("a problem file cannot hold a shift that is under way")
    dated = any(truck.eta_s for truck in problem.trucks) or any(t.depart_by_s is not None for t in problem.outbound)
    start = problem.start or NOMINAL_START

    def moment(seconds: float | None) -> str | None:
        return None if seconds is None else format_time(start, seconds)

    def visit(truck: Inbound | Outbound) -> dict[str, Any]:
        return _set(eta=moment(truck.eta_s or None), urgent=truck.urgent or None, door=truck.door)

    return _set(
        format=FORMAT,
        start=moment(0) if dated or problem.start else None,
        timing=problem.timing
        and {name: _short(value) for name, value in asdict(problem.timing).items() if value is not None},
        inbound_order=None if problem.inbound_order == "free" else problem.inbound_order,
        outbound_order=None if problem.outbound_order == "free" else problem.outbound_order,
        max_wait_s=_short(problem.max_wait_s),
        floor_capacity=problem.floor_capacity,
        floor=dict(problem.floor) or None,
        doors=[_set(id=door.id, role=door.role, x=_short(door.x), y=_short(door.y)) for door in problem.doors],
        inbound=[{"id": truck.id, "freight": dict(truck.freight), **visit(truck)} for truck in problem.inbound],
        outbound=[
            _set(
                id=truck.id,
                destination=truck.destination,
                capacity=truck.capacity,
                min_load=truck.min_load,
                depart_by=moment(truck.depart_by_s),
                **visit(truck),
            )
            for truck in problem.outbound
        ],
    )


def _set(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _short(number: float | None) -> float | None:
    return int(number) if number is not None and float(number).is_integer() else number
