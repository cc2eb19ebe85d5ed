"""The import command."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.files import count_option, doors_by_count, doors_option, text_option, write_problem
from dockd.solvers.errors import BadInput, DockdError

if TYPE_CHECKING:
    from dockd.adapters.files.manifest.trucks import Fleet

app = typer.Typer()
_READING, _PROBLEM, _LIVE = "Reading the manifest", "Into a problem file", "Into a running terminal"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


@app.command("import")
def import_(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV or xlsx files of trucks and freight.")],
    capacity: Annotated[
        int | None, count_option("Units in an outbound truck, where the manifest does not say.")
    ] = None,
    column: Annotated[
        list[str] | None,
        text_option("Say what a column holds, as in truck=Wagon. Repeatable.", "FIELD=HEADER", _READING),
    ] = None,
    sheet: Annotated[list[str] | None, text_option("Read only this sheet. Repeatable.", "NAME", _READING)] = None,
    start: Annotated[
        str | None, text_option("When the shift begins, as in '2027-01-04 18:00'.", "TIME", _READING)
    ] = None,
    timezone: Annotated[
        str | None, text_option("As in America/Toronto or -05:00. Default: this computer's.", "ZONE", _READING)
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(case_sensitive=False, help="How to read 01/02/2027.", rich_help_panel=_READING)
    ] = None,
    encoding: Annotated[str | None, text_option("A CSV file's code page, as in cp1252.", "NAME", _READING)] = None,
    out: Annotated[Path | None, text_option("The file to write. Default: standard output.", "FILE", _PROBLEM)] = None,
    inbound_doors: Annotated[int, doors_option("inbound", _PROBLEM)] = 0,
    outbound_doors: Annotated[int, doors_option("outbound", _PROBLEM)] = 0,
    flex_doors: Annotated[int, doors_option("flex", _PROBLEM)] = 0,
    forklifts: Annotated[int | None, count_option("The crew. It makes the problem timed.", _PROBLEM)] = None,
    send: Annotated[
        bool, typer.Option("--send", help="Announce the trucks. --mqtt implies it.", rich_help_panel=_LIVE)
    ] = False,
    resend: Annotated[
        bool, typer.Option("--resend", help="Announce unchanged trucks again too.", rich_help_panel=_LIVE)
    ] = False,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    mqtt: options.Mqtt = options.DEFAULT_MQTT,
    source: options.Source = "import",
    timeout: options.Timeout = 10,
) -> None:
    """Read trucks and freight from CSV or xlsx, into a problem file or a running terminal."""
    from dockd.adapters.files.manifest.columns import Headers
    from dockd.adapters.files.manifest.reader import read_manifest
    from dockd.adapters.files.manifest.schedule import Calendar
    from dockd.adapters.files.manifest.sheets import read_sheets
    from dockd.adapters.files.manifest.spellings import read_zone
    from dockd.adapters.files.manifest.trucks import list_trucks, problem_json
    from dockd.adapters.files.terminal_file import load_terminal

    # DOCKD_MQTT alone must not turn the making of a file into a change to the terminal.
    live = send or resend or getattr(context.get_parameter_source("mqtt"), "name", "") == "COMMANDLINE"
    if live and out is not None:
        raise BadInput("--out writes a problem file and --send or --mqtt feeds a terminal; choose one")
    if out is not None and out.resolve() in {path.resolve() for path in (*files, *filter(None, [config]))}:
        raise BadInput(f"--out {out}: that file is being read; name another")
    try:
        zone = None if timezone is None else read_zone(timezone)
    except ValueError as error:
        raise BadInput(f"--timezone: {timezone!r} {error}") from None
    calendar = Calendar(start, zone, None if date_order is None else date_order.value, may_assume_day=not live)
    now = datetime.now(UTC)
    with _notes():
        manifest = read_manifest(read_sheets(files, sheet or (), encoding), Headers(column or ()), calendar, now)
        if live:
            # A terminal remembers its visits, so made trucks need new ids each day.
            fleet = list_trucks(manifest, capacity, f"-{manifest.start or now.astimezone(zone):%m%d}")
            _announce(fleet, mqtt, options.terminal_id(terminal, config), source, timeout, resend)
            return
        settings = None if config is None else load_terminal(config)
        if inbound_doors or outbound_doors or flex_doors:
            doors = doors_by_count(inbound_doors, outbound_doors, flex_doors)
        elif settings is not None:
            doors = settings.doors
        else:
            raise BadInput("give the doors with --config FILE, or with --inbound-doors N and --outbound-doors N")
        fleet = list_trucks(manifest, capacity)
        write_problem(problem_json(fleet, manifest.start, doors, settings, forklifts), out)


def _announce(fleet: "Fleet", mqtt: str, terminal: str, source: str, timeout_s: float, resend: bool) -> None:
    from dockd.adapters.files.manifest.announce import announce, memory_path
    from dockd.adapters.mqtt.client import send_events

    answers = announce(
        fleet,
        lambda events: send_events(mqtt, terminal, source, events, timeout_s),
        memory_path(terminal, source),
        resend,
    )
    tally = Counter(receipt["status"] for event, receipt in answers if event["type"] == "truck.announced")
    print(f"Trucks: {tally['accepted']} announced, {tally['duplicate']} unchanged, {tally['rejected']} rejected.")
    if refusals := [f"\n  {e['truck']}: {r.get('reason')}" for e, r in answers if r["status"] == "rejected"]:
        raise DockdError(f"terminal {terminal!r} rejected:{''.join(refusals)}")


@contextmanager
def _notes() -> Iterator[None]:
    """Print warnings as plain notes. After bad input there is only its one message."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except BadInput:
            caught.clear()
            raise
        finally:
            for note in dict.fromkeys(str(warning.message) for warning in caught):
                print(f"dockd: note: {note}", file=sys.stderr)
