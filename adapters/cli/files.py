"""Commands that make files and bring data in: init, generate and import."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dockd.adapters.cli import options
from dockd.solvers.errors import BadInput, DockdError
from dockd.solvers.problem import MAX_UNITS

if TYPE_CHECKING:
    from dockd.adapters.files.manifest.trucks import Fleet
    from dockd.daemon.terminal.config import DoorConfig

app = typer.Typer()
_READING, _PROBLEM, _LIVE = "Reading the manifest", "Into a problem file", "Into a running terminal"


class Order(StrEnum):
    free = "free"
    fcfs = "fcfs"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def _option(text: str, metavar: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def _count(text: str, panel: str | None = None, least: int = 1, most: int = MAX_UNITS) -> Any:
    return typer.Option(metavar="N", min=least, max=most, help=text, rich_help_panel=panel)


def _doors(role: str, panel: str | None = None) -> Any:
    return _count(f"How many {role} doors there are.", panel, least=0, most=1000)


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("terminal.toml"),
    terminal: Annotated[str, _option("The terminal's name.", "ID")] = "main",
    inbound_doors: Annotated[int, _doors("inbound")] = 2,
    outbound_doors: Annotated[int, _doors("outbound")] = 2,
    flex_doors: Annotated[int, _doors("flex")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it is there.")] = False,
) -> None:
    """Write a terminal file, with every setting explained."""
    from dockd.adapters.files.terminal_template import terminal_template
    from dockd.adapters.files.text import write_text

    doors = _numbered_doors(inbound_doors, outbound_doors, flex_doors)
    text = terminal_template(options.terminal_id(terminal, None), doors)
    if file.exists() and not force:
        raise BadInput(f"{file}: the file is already there; give --force to overwrite it")
    write_text(file, text)
    print(f"Wrote {file}. Start the terminal with: dockd run --config {file}")


@app.command()
def generate(
    shape: Annotated[str, typer.Argument(help="general, satellite, single, hub, shift or sparse.")] = "general",
    out: Annotated[Path | None, _option("The file to write. Default: standard output.", "FILE")] = None,
    seed: Annotated[int, _option("The same seed gives the same problem.", "N")] = 0,
    trucks: Annotated[int | None, _option("Trucks of both sides.", "N")] = None,
    doors: Annotated[int | None, _count("Doors of both sides.", least=2, most=1000)] = None,
    destinations: Annotated[int | None, _count("Destinations.", most=2000)] = None,
    capacity: Annotated[int | None, _option("Units in a full truck.", "N")] = None,
    forklifts: Annotated[int | None, _count("The crew. It makes the problem timed.", most=10_000)] = None,
    balanced: Annotated[
        bool | None, typer.Option("--balanced/--unbalanced", help="Whether destinations get equal freight.")
    ] = None,
    inbound_order: Annotated[Order | None, typer.Option(case_sensitive=False, help="How inbound trucks dock.")] = None,
    outbound_order: Annotated[Order, typer.Option(case_sensitive=False, help="How outbound trucks dock.")] = Order.free,
) -> None:
    """Make a random problem. The shape sets whatever the options leave out."""
    from dockd.adapters.files.problem_file import problem_to_json
    from dockd.solvers.generate import generate as make

    problem = make(
        shape.strip().lower(),
        seed,
        trucks=trucks,
        doors=doors,
        destinations=destinations,
        capacity=capacity,
        forklifts=forklifts,
        balanced=balanced,
        inbound_order=None if inbound_order is None else inbound_order.value,
        outbound_order=outbound_order.value,
    )
    _write_problem(problem_to_json(problem), out)


@app.command("import")
def import_(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV or xlsx files of trucks and freight.")],
    capacity: Annotated[int | None, _count("Units in an outbound truck, where the manifest does not say.")] = None,
    column: Annotated[
        list[str] | None, _option("Say what a column holds, as in truck=Wagon. Repeatable.", "FIELD=HEADER", _READING)
    ] = None,
    sheet: Annotated[list[str] | None, _option("Read only this sheet. Repeatable.", "NAME", _READING)] = None,
    start: Annotated[str | None, _option("When the shift begins, as in '2027-01-04 18:00'.", "TIME", _READING)] = None,
    timezone: Annotated[
        str | None, _option("As in America/Toronto or -05:00. Default: this computer's.", "ZONE", _READING)
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(case_sensitive=False, help="How to read 01/02/2027.", rich_help_panel=_READING)
    ] = None,
    encoding: Annotated[str | None, _option("A CSV file's code page, as in cp1252.", "NAME", _READING)] = None,
    out: Annotated[Path | None, _option("The file to write. Default: standard output.", "FILE", _PROBLEM)] = None,
    inbound_doors: Annotated[int, _doors("inbound", _PROBLEM)] = 0,
    outbound_doors: Annotated[int, _doors("outbound", _PROBLEM)] = 0,
    flex_doors: Annotated[int, _doors("flex", _PROBLEM)] = 0,
    forklifts: Annotated[int | None, _count("The crew. It makes the problem timed.", _PROBLEM)] = None,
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
            doors = _numbered_doors(inbound_doors, outbound_doors, flex_doors)
        elif settings is not None:
            doors = settings.doors
        else:
            raise BadInput("give the doors with --config FILE, or with --inbound-doors N and --outbound-doors N")
        fleet = list_trucks(manifest, capacity)
        _write_problem(problem_json(fleet, manifest.start, doors, settings, forklifts), out)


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


def _numbered_doors(inbound: int, outbound: int, flex: int) -> tuple["DoorConfig", ...]:
    from dockd.adapters.files.problem_file import MAX_DOORS
    from dockd.adapters.files.terminal_template import numbered_doors

    for side, count in ("inbound", inbound), ("outbound", outbound):
        if not count + flex:
            raise BadInput(f"--{side}-doors: no door takes {side} trucks")
    if inbound + outbound + flex > MAX_DOORS:
        raise BadInput(f"a terminal has at most {MAX_DOORS:,} doors")
    return numbered_doors(inbound, outbound, flex)


def _write_problem(problem: dict[str, Any], out: Path | None) -> None:
    from dockd.adapters.files.json_text import format_json
    from dockd.adapters.files.text import write_text

    if out is None:
        typer.echo(format_json(problem).encode(), nl=False)  # as bytes: JSON is UTF-8 whatever the locale
        return
    write_text(out, format_json(problem))
    units = sum(sum(truck["freight"].values()) for truck in problem["inbound"])
    trucks = f"{len(problem['inbound'])} inbound and {len(problem['outbound'])} outbound trucks"
    print(f"Wrote {out}: {trucks}, {units:,} units, {len(problem['doors'])} doors.")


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
