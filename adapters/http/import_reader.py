"""Reads the files that were dropped on the board. It is a process of its own, so that the dock never waits for it."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import Base64Bytes, BaseModel, Field, ValidationError

from dockd.adapters.importing.findings import ColumnAccount, Refused
from dockd.adapters.importing.manifest.choices import Layout
from dockd.adapters.importing.manifest.columns import FIELDS, meaning_of
from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.manifest.spellings import DateOrder, read_zone
from dockd.adapters.importing.manifest.units import KG
from dockd.adapters.importing.summary import summary, truck_line
from dockd.adapters.importing.understand import InputFile, Options, Understood, understand
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.fields import Positive, explain
from dockd.solvers.errors import BadInput


class _File(BaseModel):
    name: str = Field(min_length=1, max_length=255)
    data: Base64Bytes


class _Request(BaseModel):
    """The fields are the flags of `dockd import`."""

    files: list[_File] = Field(min_length=1)
    timezone: str | None = None
    start: str | None = None
    date_order: DateOrder | None = None
    column: list[str] = []
    sheet: list[str] = []
    encoding: str | None = None
    capacity: Positive | None = None
    truck: str | None = None
    ship_to: str | None = None
    own_trailers: bool = False
    answer: list[str] = []
    resend: bool = False


class ImportPreview(NamedTuple):
    understood: Understood
    now: datetime
    answers: list[str]
    resend: bool


def read(
    body: bytes, config: TerminalConfig, layouts: list[Layout], carriers: dict[str, dict[str, str]]
) -> ImportPreview | dict[str, Any]:
    """Or what stands in the way, for the page."""
    try:
        request = _Request.model_validate_json(body)
    except ValidationError as error:
        raise BadInput(explain(error)) from None
    try:
        zone = None if request.timezone is None else read_zone(request.timezone)
    except ValueError as error:
        raise BadInput(f"timezone: {request.timezone!r} {error}") from None
    options = Options(
        Calendar(request.start, zone, request.date_order, may_assume_day=False),
        columns=request.column,
        sheets=request.sheet,
        encoding=request.encoding,
        capacity=request.capacity,
        truck=request.truck,
        ship_to=request.ship_to,
        routes=config.routes,
        lists_are_in_order=config.stowage == "listed",
        is_live=True,
        own_trailers=request.own_trailers,
        weight_unit=config.weight_unit,
        rules=config.load_rules,
        answers=request.answer,
        layouts=layouts,
        carriers=carriers,
    )
    now = datetime.now(UTC).astimezone(zone)
    try:
        understood = understand([InputFile(file.name, file.data) for file in request.files], options, now)
    except Refused as refused:
        return refusal_view(refused)
    if len(trucks := understood.fleet.trucks) > config.limits.trucks:
        raise BadInput(f"the files list {len(trucks):,} trucks, and the terminal takes {config.limits.trucks:,}")
    return ImportPreview(understood, now, request.answer, request.resend)


def view(understood: Understood) -> dict[str, Any]:
    layouts = [layout.model_dump() for layout in understood.layouts]
    facts = {"summary": summary(understood), "trucks": [*map(truck_line, understood.fleet.trucks)]}
    return facts | {"layouts": layouts} | _columns_view(understood.columns)


def refusal_view(refused: Refused) -> dict[str, Any]:
    questions = [
        {"text": text, "replies": [reply._asdict() for reply in replies]} for text, replies in refused.questions
    ]
    return {"reason": str(refused), "errors": refused.errors, "questions": questions} | _columns_view(refused.columns)


def _columns_view(columns: list[ColumnAccount]) -> dict[str, Any]:
    """With the list that a person picks from."""
    units = {"weight": [*KG], "max_weight": [*KG][:-1], "tare": ["kg", "lb"]}
    units |= {"eta": ["local", "UTC"], "depart_by": ["local", "UTC"]}
    fields = [f"{name}@{unit}".rstrip("@") for name in FIELDS for unit in units.get(name, [""])]
    return {"columns": [one._asdict() for one in columns], "fields": [(name, meaning_of(name)) for name in fields]}
