"""Reads the files that were dropped on the board. It is a process of its own, so that the dock never waits for it."""

import pickle
import sys
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import Base64Bytes, BaseModel, Field, ValidationError

from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.manifest.spellings import DateOrder, read_zone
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
    resend: bool = False


class ImportPreview(NamedTuple):
    understood: Understood
    view: dict[str, Any]
    now: datetime
    resend: bool


def read(body: bytes, config: TerminalConfig) -> ImportPreview:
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
    )
    now = datetime.now(UTC).astimezone(zone)
    understood = understand([InputFile(file.name, file.data) for file in request.files], options, now)
    if len(trucks := understood.fleet.trucks) > config.limits.trucks:
        raise BadInput(f"the files list {len(trucks):,} trucks, and the terminal takes {config.limits.trucks:,}")
    view = {"summary": summary(understood), "notes": understood.notes, "trucks": [*map(truck_line, trucks)]}
    return ImportPreview(understood, view, now, request.resend)


def main() -> None:
    """Its pipes lead only to the daemon that started it."""
    answer: ImportPreview | str
    try:
        answer = read(*pickle.load(sys.stdin.buffer))
    except BadInput as error:
        answer = str(error)
    pickle.dump(answer, sys.stdout.buffer)
