"""The import command."""

import sys
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.files import count_option, doors_by_count, doors_option, text_option, write_problem
from dockd.solvers.errors import BadInput, DockdError

if TYPE_CHECKING:
    from dockd.adapters.importing.line import Line
    from dockd.adapters.importing.understand import Understood

app = typer.Typer()
_READING, _PROBLEM, _LIVE = "Reading the manifest", "Into a problem file", "Into a running terminal"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


@app.command("import")
def import_(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Manifests (CSV, xlsx) and shipment notices (X12, EDIFACT).")
    ],
    capacity: Annotated[
        int | None, count_option("Pallets in a full outbound truck, where the manifest does not say.")
    ] = None,
    column: Annotated[
        list[str] | None,
        text_option(
            "Say what a column holds, as in truck=Wagon, or for one sheet Outbound:depart_by=Due. Repeatable.",
            "[SHEET:]FIELD=HEADER",
            _READING,
        ),
    ] = None,
    sheet: Annotated[list[str] | None, text_option("Read only this sheet. Repeatable.", "NAME", _READING)] = None,
    start: Annotated[
        str | None, text_option("When the shift begins, as in '2027-01-04 18:00'.", "TIME", _READING)
    ] = None,
    timezone: Annotated[
        str | None, text_option("As in America/Toronto or -05:00. Default: this computer's.", "ZONE", _READING)
    ] = None,
    date_order: Annotated[
        DateOrder | None,
        typer.Option(
            case_sensitive=False, help="01/02/2027 is 1 February (dmy) or January 2 (mdy).", rich_help_panel=_READING
        ),
    ] = None,
    encoding: Annotated[str | None, text_option("A CSV file's character set, as in cp1252.", "NAME", _READING)] = None,
    truck: Annotated[str | None, text_option("The trailer, for notices that name none.", "ID", _READING)] = None,
    ship_to: Annotated[str | None, text_option("The ship-to, for notices that name none.", "ID", _READING)] = None,
    own_trailers: Annotated[
        bool,
        typer.Option(
            "--own-trailers",
            help="The trailers are the terminal's own, so a stripped one may be loaded again.",
            rich_help_panel=_READING,
        ),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what was understood, and change nothing.")
    ] = False,
    out: Annotated[Path | None, text_option("The file to write. Default: standard output.", "FILE", _PROBLEM)] = None,
    inbound_doors: Annotated[int, doors_option("inbound", _PROBLEM)] = 0,
    outbound_doors: Annotated[int, doors_option("outbound", _PROBLEM)] = 0,
    flex_doors: Annotated[int, doors_option("flex", _PROBLEM)] = 0,
    forklifts: Annotated[int | None, count_option("How many forklifts. With this, plans have times.", _PROBLEM)] = None,
    send: Annotated[
        bool,
        typer.Option(
            "--send", help="Tell the terminal to expect these trucks. --mqtt implies it.", rich_help_panel=_LIVE
        ),
    ] = False,
    resend: Annotated[
        bool,
        typer.Option(
            "--resend", help="Also send trucks that have not changed since the last import.", rich_help_panel=_LIVE
        ),
    ] = False,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    mqtt: options.Mqtt = options.DEFAULT_MQTT,
    source: options.Source = "import",
    timeout: options.Timeout = 10,
) -> None:
    """Read manifests and shipment notices into a running terminal (--send), or into a problem file."""
    from dockd.adapters.files.terminal_file import load_terminal
    from dockd.adapters.importing.manifest.schedule import Calendar
    from dockd.adapters.importing.problem import problem_json, stranded
    from dockd.adapters.importing.understand import Options, read_sources, understand

    # DOCKD_MQTT alone must not turn the making of a file into a change to the terminal.
    live = send or resend or getattr(context.get_parameter_source("mqtt"), "name", "") == "COMMANDLINE"
    if live and out is not None:
        raise BadInput("--out writes a problem file and --send or --mqtt feeds a terminal; choose one")
    if out is not None and out.resolve() in {path.resolve() for path in (*files, *filter(None, [config]))}:
        raise BadInput(f"--out {out}: that file is being read; name another")
    zone, settings = _zone(timezone), None if config is None else load_terminal(config)
    reading = Options(
        Calendar(start, zone, None if date_order is None else date_order.value, may_assume_day=not live),
        columns=column or (),
        sheets=sheet or (),
        encoding=encoding,
        capacity=capacity,
        truck=truck,
        ship_to=ship_to,
        routes=settings.routes if settings else {},
        lists_are_in_order=settings is not None and settings.stowage == "listed",
        is_live=live,
        own_trailers=own_trailers,
        weight_unit=settings.weight_unit if settings else "kg",
    )
    now = datetime.now(UTC).astimezone(zone)
    understood = understand(read_sources(files), reading, now)
    if dry_run:
        _show(understood, sys.stdout)
    elif live:
        line = _line(mqtt, options.terminal_id(terminal, config), source, timeout, now)
        _announce(understood, line, options.terminal_id(terminal, config), now, resend)
    else:
        if inbound_doors or outbound_doors or flex_doors:
            doors = doors_by_count(inbound_doors, outbound_doors, flex_doors)
        elif settings is not None:
            doors = settings.doors
        else:
            raise BadInput("give the doors with --config FILE, or with --inbound-doors N and --outbound-doors N")
        write_problem(problem_json(understood.fleet, doors, settings, forklifts), out)
        left = stranded(understood.fleet).items()
        _note(f"the outbound trucks have no room for {units:g} units for {name!r}" for name, units in left)
        _show(understood, sys.stdout if out else sys.stderr)


def _zone(name: str | None) -> tzinfo | None:
    from dockd.adapters.importing.manifest.spellings import read_zone

    try:
        return None if name is None else read_zone(name)
    except ValueError as error:
        raise BadInput(f"--timezone: {name!r} {error}") from None


def _line(mqtt: str, terminal: str, source: str, timeout_s: float, now: datetime) -> "Line":
    from dockd.adapters.importing.line import Line
    from dockd.adapters.importing.memory import Memory
    from dockd.adapters.mqtt.client import read_forecast, send_events

    return Line(
        lambda events: send_events(mqtt, terminal, source, events, timeout_s),
        lambda: read_forecast(mqtt, terminal, timeout_s),
        Memory(terminal, source, now),
    )


def _announce(understood: "Understood", line: "Line", terminal: str, now: datetime, resend: bool) -> None:
    from dockd.adapters.importing.announce import announce

    outcome = announce(understood, line, now, resend)
    _note(note for note in outcome.notes if note not in understood.notes)
    _show(understood, sys.stdout)
    print(outcome)
    if outcome.refusals:
        raise DockdError("\n  ".join([f"terminal {terminal!r} rejected:", *outcome.refusals]))


def _note(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"dockd: note: {note}", file=sys.stderr)


def _show(understood: "Understood", stream: TextIO) -> None:
    from dockd.adapters.importing.summary import summary

    _note(understood.notes)
    for heading, text in summary(understood):
        print(f"{heading + ':':<19}{text}".encode(stream.encoding, "replace").decode(stream.encoding), file=stream)
