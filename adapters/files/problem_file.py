"""The problem file: JSON with dates, to a Problem with seconds from its start, and back."""

import warnings
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from dockd.adapters.files.json_text import read_json
from dockd.adapters.files.record import FORMAT, LOAD_RULES_FORMAT, PHYSICAL_FORMAT, Record, parse_record
from dockd.adapters.files.times import format_time
from dockd.daemon.terminal.fields import (
    Count,
    Freight,
    Id,
    Note,
    Number,
    Positive,
    Seconds,
    Time,
    Weight,
    Word,
    to_id,
    to_list,
)
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import (
    Break,
    DockOrder,
    Door,
    Inbound,
    Lane,
    Outbound,
    Pallet,
    Problem,
    Role,
    Shipment,
    Stowage,
    Timing,
)
from dockd.solvers.validation import validate

MAX_DOORS = 1000
MAX_TRUCKS = 100_000
MAX_FORKLIFTS = 10_000
MAX_SPAN = timedelta(days=366)
NOMINAL_START = datetime(2000, 1, 1, tzinfo=UTC)
"""Written for a problem that has times and no date, since a file's times are dates."""
_DEFAULT = Timing()
_PLAIN = Problem(doors=(), inbound=(), outbound=())
_PLAIN_TIMING = ("forklifts", "move_s", "swap_s", "forklifts_per_door", "shift_weight")
_PHYSICAL_TIMING = ("speed_m_s", "door_s", "lane_s")


def _to_trailer(value: object) -> str | None:
    """Format 1 takes anything here, and what is no id, such as a blank, names no trailer."""
    try:
        return to_id(value)
    except ValueError:
        return None


class _Door(Record):
    id: Id
    role: Annotated[Role, Word]
    x: Number | None = None
    y: Number | None = None
    destinations: list[Id] = Field(default_factory=list)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("needs both x and y, or neither")
        return self


class _Lane(Record):
    id: Id
    x: Number
    y: Number
    capacity: Count | None = None
    holds: bool = False


class _Cargo(Record):
    id: Id
    destination: Id
    weight_kg: Weight = 0
    classes: Annotated[tuple[Id, ...], BeforeValidator(to_list)] = ()
    amounts: dict[Id, Weight] = Field(default_factory=dict)


class _Pallet(_Cargo):
    shipment: Id | None = None
    space: Weight = 1
    cartons: Any = Field(None, exclude=True)  # only scans need their labels


class _Shipment(_Cargo):
    pallets: Positive
    space: Weight | None = None
    note: Note | None = None


class _Truck(Record):
    id: Id
    eta: Time | None = None
    urgent: bool = False
    door: Id | None = None
    trailer: Annotated[str | None, BeforeValidator(_to_trailer)] = None
    own_trailer: bool = False


class _Inbound(_Truck):
    freight: Freight | None = None
    pallets: list[_Pallet] | None = None
    shipments: list[_Shipment] | None = None
    stowage: Annotated[Stowage, Word] | None = None

    @model_validator(mode="after")
    def _brings_something(self) -> Self:
        if self.freight is None and self.pallets is None and self.shipments is None:
            raise ValueError("freight is missing; an inbound truck needs it, or pallets or shipments")
        return self


class _Outbound(_Truck):
    destination: Id | None = None
    stops: list[Id] = Field(default_factory=list)
    capacity: Positive
    max_weight_kg: Weight | None = None
    limits: dict[Id, Weight] = Field(default_factory=dict)
    min_load: Count | None = None
    depart_by: Time | None = None


# No class can have a field named `from`.
_BREAK_FIELDS: dict[str, Any] = {"from": (Time, ...), "to": (Time, ...), "forklifts": (Positive, 1)}
_Break = create_model("_Break", __base__=Record, **_BREAK_FIELDS)


class _Timing(Record):
    forklifts: Positive = Field(_DEFAULT.forklifts, le=MAX_FORKLIFTS)
    move_s: Seconds = Field(_DEFAULT.move_s, gt=0)
    swap_s: Seconds = _DEFAULT.swap_s
    forklifts_per_door: Positive = _DEFAULT.forklifts_per_door
    shift_weight: Number = Field(_DEFAULT.shift_weight, ge=0, le=1000)
    speed_m_s: Number | None = Field(None, gt=0, le=1000)
    door_s: Seconds = _DEFAULT.door_s
    lane_s: Seconds = _DEFAULT.lane_s
    tractors: Positive | None = None
    reload_s: Seconds = _DEFAULT.reload_s
    breaks: list[_Break] = Field(default_factory=list, max_length=MAX_FORKLIFTS)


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
    lanes: list[_Lane] = Field(default_factory=list, max_length=MAX_DOORS)
    stowage: Annotated[Stowage, Word] = _PLAIN.stowage
    reach: Positive = _PLAIN.reach
    max_floor_s: Seconds | None = None
    routes: dict[Id, list[Id]] = Field(default_factory=dict)
    keep_apart: list[list[Id]] = Field(default_factory=list)
    amounts: list[Id] = Field(default_factory=list)
    shipment_wait_s: Seconds = _PLAIN.shipment_wait_s


def load_problem(path: str | Path) -> Problem:
    """Read a problem file.

    Args:
        path: A JSON file, in UTF-8 or UTF-16.

    Raises:
        BadInput: It cannot be read, or is faulty. The message names the file, the place and the cause.
    """
    data = read_json(path)
    try:
        return parse_problem(data)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def parse_problem(data: Mapping[str, Any]) -> Problem:
    """The problem that a problem file's JSON describes."""
    file = parse_record(_Problem, data, "problem")
    start = _start(file)

    def seconds(record: Record, field: str) -> float | None:
        moment: datetime | None = getattr(record, field)
        if moment is None or start is None:
            return None
        if abs(moment - start) > MAX_SPAN:
            place = f"truck {record.id!r}" if isinstance(record, _Truck) else "timing.breaks"
            raise BadInput(
                f"{place}: {field} {format_time(moment)} is over a year from the start, {format_time(start)}"
            )
        return (moment - start).total_seconds()

    def to_timing(timing: _Timing) -> Timing:
        given: list[Any] = timing.breaks
        breaks = (Break(seconds(one, "from") or 0, seconds(one, "to") or 0, one.forklifts) for one in given)
        return Timing(**timing.model_dump(exclude={"breaks"}), breaks=tuple(breaks))

    problem = Problem(
        doors=tuple(
            Door(door.id, door.role, door.x, door.y, destinations=tuple(door.destinations)) for door in file.doors
        ),
        lanes=tuple(Lane(lane.id, lane.x, lane.y, lane.capacity, lane.holds) for lane in file.lanes),
        inbound=tuple(
            Inbound(
                truck.id,
                truck.freight or {},
                eta_s=seconds(truck, "eta") or 0,
                urgent=truck.urgent,
                door=truck.door,
                pallets=tuple(Pallet(**one.model_dump()) for one in truck.pallets or ()),
                stowage=truck.stowage,
                trailer=truck.trailer,
                shipments=tuple(Shipment(**bill.model_dump()) for bill in truck.shipments or ()),
                own_trailer=truck.own_trailer,
            )
            for truck in file.inbound
        ),
        outbound=tuple(
            Outbound(
                truck.id,
                truck.destination or "",
                truck.capacity,
                min_load=truck.min_load,
                depart_by_s=seconds(truck, "depart_by"),
                eta_s=seconds(truck, "eta") or 0,
                urgent=truck.urgent,
                door=truck.door,
                max_weight_kg=truck.max_weight_kg,
                stops=tuple(truck.stops),
                trailer=truck.trailer,
                own_trailer=truck.own_trailer,
                limits=truck.limits,
            )
            for truck in file.outbound
        ),
        inbound_order=file.inbound_order,
        outbound_order=file.outbound_order,
        floor=file.floor,
        floor_capacity=file.floor_capacity,
        timing=None if file.timing is None else to_timing(file.timing),
        start=start,
        max_wait_s=file.max_wait_s,
        stowage=file.stowage,
        reach=file.reach,
        max_floor_s=file.max_floor_s,
        routes={destination: tuple(names) for destination, names in file.routes.items()},
        keep_apart=tuple(map(tuple, file.keep_apart)),
        amounts=tuple(file.amounts),
        shipment_wait_s=file.shipment_wait_s,
    )
    validate(problem)
    return problem


def _start(file: _Problem) -> datetime | None:
    if file.start is not None:
        return file.start
    if etas := [truck.eta for truck in (*file.inbound, *file.outbound) if truck.eta is not None]:
        return min(etas)
    cut_offs = any(truck.depart_by is not None for truck in file.outbound)
    if cut_offs or (file.timing and file.timing.breaks):
        now = datetime.now(UTC).replace(microsecond=0)
        what = "cut-offs" if cut_offs else "breaks"
        warnings.warn(f"the problem has {what} and no start, so it starts now, at {format_time(now)}", stacklevel=3)
        return now
    return None


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """A problem file's JSON, without the fields that have their defaults."""
    if problem.open_ended or problem.underway or any(door.truck or door.ready_s for door in problem.doors):
        raise BadInput("a problem file cannot hold a shift that is under way")
    dated = any(truck.eta_s for truck in problem.trucks) or any(t.depart_by_s is not None for t in problem.outbound)
    start, crew = problem.start or NOMINAL_START, problem.timing or _DEFAULT

    def moment(seconds: float | None) -> str | None:
        return None if seconds is None else format_time(start, seconds)

    def visit(truck: Inbound | Outbound) -> dict[str, Any]:
        return _set(
            eta=moment(truck.eta_s or None),
            urgent=truck.urgent or None,
            door=truck.door,
            trailer=truck.trailer,
            own_trailer=truck.own_trailer or None,
        )

    physical_timing = _PHYSICAL_TIMING * any(
        getattr(crew, name) != getattr(_DEFAULT, name) for name in _PHYSICAL_TIMING
    )
    timing = _set(
        **{name: _short(getattr(crew, name)) for name in _PLAIN_TIMING + physical_timing},
        tractors=crew.tractors,
        reload_s=None if crew.reload_s == _DEFAULT.reload_s else _short(crew.reload_s),
        breaks=[{"from": moment(one.from_s), "to": moment(one.to_s), "forklifts": one.forklifts} for one in crew.breaks]
        or None,
    )
    settings = _set(
        stowage=None if problem.stowage == _PLAIN.stowage else problem.stowage,
        reach=None if problem.reach == _PLAIN.reach else problem.reach,
        max_floor_s=_short(problem.max_floor_s),
        routes={destination: list(names) for destination, names in problem.routes.items()} or None,
        keep_apart=list(map(list, problem.keep_apart)) or None,
        amounts=list(problem.amounts) or None,
        shipment_wait_s=None if problem.shipment_wait_s == _PLAIN.shipment_wait_s else _short(problem.shipment_wait_s),
    )
    physical = problem.is_physical or physical_timing or settings or any(truck.stowage for truck in problem.inbound)
    return _set(
        format=LOAD_RULES_FORMAT if _has_load_rules_or_yard(problem) else PHYSICAL_FORMAT if physical else FORMAT,
        start=moment(0) if dated or crew.breaks or problem.start else None,
        timing=problem.timing and timing,
        inbound_order=None if problem.inbound_order == "free" else problem.inbound_order,
        outbound_order=None if problem.outbound_order == "free" else problem.outbound_order,
        max_wait_s=_short(problem.max_wait_s),
        floor_capacity=problem.floor_capacity,
        floor=dict(problem.floor) or None,
        **settings,
        doors=[
            _set(
                id=door.id,
                role=door.role,
                x=_short(door.x),
                y=_short(door.y),
                destinations=list(door.destinations) or None,
            )
            for door in problem.doors
        ],
        lanes=[
            _set(id=lane.id, x=_short(lane.x), y=_short(lane.y), capacity=lane.capacity, holds=lane.holds or None)
            for lane in problem.lanes
        ]
        or None,
        inbound=[{"id": truck.id, **cargo_to_json(truck), **visit(truck)} for truck in problem.inbound],
        outbound=[
            _set(
                id=truck.id,
                destination=None if truck.stops else truck.destination,
                stops=list(truck.stops) or None,
                capacity=truck.capacity,
                max_weight_kg=_short(truck.max_weight_kg),
                limits=dict(truck.limits) or None,
                min_load=truck.min_load,
                depart_by=moment(truck.depart_by_s),
                **visit(truck),
            )
            for truck in problem.outbound
        ],
    )


def _has_load_rules_or_yard(problem: Problem) -> bool:
    crew, pallets = problem.timing or _DEFAULT, (one for truck in problem.inbound for one in truck.pallets)
    return bool(
        (crew.tractors or crew.breaks or crew.reload_s != _DEFAULT.reload_s)
        or (problem.keep_apart or problem.amounts or problem.shipment_wait_s != _PLAIN.shipment_wait_s)
        or any(lane.holds for lane in problem.lanes)
        or any(truck.own_trailer for truck in problem.trucks)
        or any(truck.shipments for truck in problem.inbound)
        or any(one.shipment is not None or one.space != 1 or one.classes for one in pallets)
    )


def cargo_to_json(truck: Inbound) -> dict[str, Any]:
    """What a truck brings, as problem files and events both give it."""

    def described(cargo: Pallet | Shipment, **own: Any) -> dict[str, Any]:
        return _set(
            id=cargo.id,
            destination=cargo.destination,
            weight_kg=_short(cargo.weight_kg or None),
            **own,
            classes=list(cargo.classes) or None,
            amounts=dict(cargo.amounts) or None,
        )

    pallets = [
        described(p, shipment=p.shipment, space=None if p.space == 1 else _short(p.space)) for p in truck.pallets
    ]
    bills = [
        described(bill, pallets=bill.pallets, space=_short(bill.space), note=bill.note) for bill in truck.shipments
    ]
    freight = None if pallets or bills else dict(truck.freight)
    return _set(stowage=truck.stowage, freight=freight, pallets=pallets or None, shipments=bills or None)


def _set(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _short(number: float | None) -> float | None:
    return int(number) if number is not None and float(number).is_integer() else number
