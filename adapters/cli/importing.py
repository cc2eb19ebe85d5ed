"""The import command."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO, TypeVar

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.files import count_option, doors_by_count, doors_option, text_option, write_problem
from dockd.solvers.errors import BadInput, DockdError

if TYPE_CHECKING:
    from dockd.adapters.importing.findings import ColumnAccount, Question, Reply
    from dockd.adapters.importing.live.announce import Announcement
    from dockd.adapters.importing.live.memory import Memory
    from dockd.adapters.importing.understand import Options, Understood

Result = TypeVar("Result")
app = typer.Typer()
_READING, _PROBLEM, _LIVE = "Reading the manifest", "Into a problem file", "Into a running terminal"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


@app.command("import")
def import_(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Manifests (spreadsheets, CSV) and shipment notices (X12, EDIFACT)."),
    ],
    capacity: Annotated[
        int | None, count_option("Pallets in a full outbound truck, where the manifest does not say.")
    ] = None,
    column: Annotated[
        list[str] | None,
        text_option(
            "Say what a column holds, as in truck=Wagon or weight@lb=Wt, or for one sheet Outbound:depart_by=Due. "
            "Repeatable.",
            "[SHEET:]FIELD=HEADER",
            _READING,
        ),
    ] = None,
    answer: Annotated[
        list[str] | None, text_option("Answer a question, as it says. Repeatable.", "TOPIC=CHOICE", _READING)
    ] = None,
    layout: Annotated[
        Path | None, text_option("Column choices from --save-layout, or from the board.", "FILE", _READING)
    ] = None,
    save_layout: Annotated[
        Path | None, text_option("Save the column choices, for the next file like this.", "FILE", _READING)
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
    from dockd.adapters.files.text import read_text, write_text
    from dockd.adapters.importing.as_problem import problem_json, stranded
    from dockd.adapters.importing.live.announce import Announcement
    from dockd.adapters.importing.manifest.choices import parse_layouts
    from dockd.adapters.importing.manifest.schedule import Calendar
    from dockd.adapters.importing.understand import Options, read_sources, understand

    # DOCKD_MQTT alone must not turn the making of a file into a change to the terminal.
    live = send or resend or getattr(context.get_parameter_source("mqtt"), "name", "") == "COMMANDLINE"
    if live and out is not None:
        raise BadInput("--out writes a problem file and --send or --mqtt feeds a terminal; choose one")
    for flag, written in ("--out", out), ("--save-layout", save_layout):
        if written and written.resolve() in {path.resolve() for path in (*files, *filter(None, [config]))}:
            raise BadInput(f"{flag} {written}: that file is being read; name another")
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
        rules=settings.load_rules if settings else None,
        answers=answer or (),
        layouts=parse_layouts(read_text(layout), str(layout)) if layout else (),
    )
    now, sources, saved = datetime.now(UTC).astimezone(zone), read_sources(files), reading.layouts
    memory = _memory(mqtt, terminal, config, source, timeout) if live else None
    if memory is not None and not isinstance(memory, DockdError):
        layouts = [*memory.layouts.values(), *saved]
        reading = replace(reading, layouts=layouts, carriers=memory.carriers, weight_unit=memory.line.weight_unit)

    def read(reading: Options) -> tuple["Understood", Announcement | None]:
        understood = understand(sources, reading, now)
        if memory is None or isinstance(memory, DockdError):
            return understood, None
        return understood, Announcement(understood, memory, now, reading.answers, resend)

    understood, announcement = _asking(read, reading)
    if save_layout is not None:
        by_key = {one.key: one.model_dump() for one in (*saved, *understood.layouts)}
        write_text(save_layout, json.dumps([*by_key.values()], indent=2, ensure_ascii=False) + "\n")
    if announcement is not None:
        _show(understood, sys.stdout)
        _announce(announcement, options.terminal_id(terminal, config), dry_run)
    elif dry_run:
        _show(understood, sys.stdout)
        _note([f"what this would change at the terminal cannot be shown: {memory}"] if memory else [])
    elif isinstance(memory, DockdError):
        raise memory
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


def _memory(
    mqtt: str, terminal: str | None, config: Path | None, source: str, timeout_s: float
) -> "Memory | DockdError":
    """Or why there is none, which can wait until the files' own faults have been told."""
    from dockd.adapters.importing.live.line import Line
    from dockd.adapters.importing.live.memory import Memory
    from dockd.adapters.mqtt.client import send_events

    try:
        name = options.terminal_id(terminal, config)
        return Memory(Line(lambda events: send_events(mqtt, name, source, events, timeout_s)), name, source)
    except DockdError as error:
        return error


def _asking(read: Callable[["Options"], Result], reading: "Options") -> Result:
    """Puts each question to the person at the keyboard. With nobody there, the refusal names the flags."""
    from dockd.adapters.importing.findings import Refused

    shown: list[ColumnAccount] = []
    while True:
        try:
            return read(reading)
        except Refused as refused:
            if refused.columns != shown:
                _show_columns(shown := refused.columns, sys.stderr)
            if not (refused.questions and sys.stdin.isatty() and sys.stderr.isatty()):
                raise
            if (reply := _prompt(refused.questions[0])) is None:
                raise
        if reply.option == "encoding":
            reading = replace(reading, encoding=reply.values[0])
        elif reply.option == "column":
            reading = replace(reading, columns=[*reading.columns, *reply.values])
        else:
            reading = replace(reading, answers=[*reading.answers, *reply.values])


def _prompt(question: "Question") -> "Reply | None":
    replies = {str(number): reply for number, reply in enumerate(question.replies, 1)}
    lines = [f"\n{question.text}", *(f"  {n}. {reply.label}   ({reply.flags})" for n, reply in replies.items())]
    _print(lines, sys.stderr)
    print("Type a number, or Enter alone to stop: ", end="", file=sys.stderr, flush=True)
    return replies.get(sys.stdin.readline().strip())


def _announce(announcement: "Announcement", terminal: str, dry_run: bool) -> None:
    _note(announcement.notes)
    _print((f"{kind + ':':<19}{truck}: {text}" for kind, truck, text in announcement.changes), sys.stdout)
    if dry_run:
        print("Nothing was sent." if announcement.changes else "Nothing would change at the terminal.")
        return
    outcome = announcement.send()
    _note(outcome.notes)
    print(outcome)
    if outcome.refusals:
        raise DockdError("\n  ".join([f"terminal {terminal!r} rejected:", *outcome.refusals]))


def _note(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"dockd: note: {note}", file=sys.stderr)


def _show(understood: "Understood", stream: TextIO) -> None:
    from dockd.adapters.importing.summary import summary

    _note(understood.notes)
    _show_columns(understood.columns, stream)
    _print((f"{heading + ':':<19}{text}" for heading, text in summary(understood)), stream)


def _show_columns(columns: Sequence["ColumnAccount"], stream: TextIO) -> None:
    from dockd.adapters.importing.manifest.accounts import as_lines

    _print(as_lines(columns), stream)


def _print(lines: Iterable[str], stream: TextIO) -> None:
    for line in lines:
        print(line.encode(stream.encoding, "replace").decode(stream.encoding), file=stream)
