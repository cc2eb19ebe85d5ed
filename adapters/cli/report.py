"""`dockd report`, and the options by which other commands name a recorded night."""

import json
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypeVar

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.options import DEFAULT_DATA_DIR, terminal_id
from dockd.solvers.errors import BadInput

if TYPE_CHECKING:
    from dockd.adapters.reports.shift.period import Asked
    from dockd.adapters.reports.shift.reading import Bounds, LogOrigin
    from dockd.adapters.reports.shift.recorded import Recorded

app = typer.Typer()

Shift = Annotated[
    str | None,
    typer.Option(
        "--shift", metavar="WHICH", help="latest, previous, a number of shifts back, or its first day: monday."
    ),
]
Since = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help='In place of a shift: from 22:00, or "yesterday 10pm".')
]
Until = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Until this time, such as 6am.")]
Answer = TypeVar("Answer")
Table = Literal["summary", "hours", "forklifts", "doors", "trucks", "exceptions", "missed", "splits"]


class Wanted(NamedTuple):
    """Where the log is and which part of it is meant, as the options say."""

    file: Path | None
    config: Path | None
    terminal: str | None
    redis: str | None
    data_dir: Path
    shift: str | None
    since: str | None
    until: str | None

    def period(self) -> "Bounds":
        from dockd.adapters.reports.shift.reading import find

        return self._ask(find)

    def night(self) -> "Recorded":
        from dockd.adapters.files.terminal_file import load_terminal
        from dockd.adapters.reports.shift.reading import read

        given = None if self.config is None else load_terminal(self.config)
        night = self._ask(lambda source, asked: read(source, asked, given))
        if given and night.config is given and given.terminal != night.terminal:
            raise BadInput(f"{self.config}: this describes terminal {given.terminal!r}, not {night.terminal!r}")
        return night

    def _ask(self, reader: Callable[["LogOrigin", "Asked"], Awaitable[Answer]]) -> Answer:
        import asyncio

        from dockd.adapters.logs import configure_logs
        from dockd.adapters.redis.stored import StoreLocation, linked
        from dockd.adapters.reports.shift.period import Asked
        from dockd.adapters.reports.shift.reading import Backup, StoredLog

        async def ask() -> Answer:
            asked = Asked(self.shift, self.since, self.until)
            if self.file is not None:
                return await reader(Backup(self.file), asked)
            configure_logs(name := terminal_id(self.terminal, self.config), level="warning")
            async with linked(StoreLocation(self.redis, self.data_dir), name) as link:
                return await reader(StoredLog(name, link), asked)

        return asyncio.run(ask())


@app.command()
def report(
    file: Annotated[Path | None, typer.Argument(help="Read this backup, and not the live data.")] = None,
    shift: Shift = None,
    since: Since = None,
    until: Until = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a printable page with charts.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write one table as CSV; - prints it.")] = None,
    table: Annotated[Table, typer.Option(case_sensitive=False, help="The table for --csv.")] = "trucks",
    estimate: Annotated[bool, typer.Option(help="Simulate the night, to estimate what planning saved.")] = True,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Report on the latest shift: its work, the dock's measured times, and what planning saved."""
    from dockd.adapters.cli.plans import say_if_compiling
    from dockd.adapters.files.text import write_text
    from dockd.adapters.reports.shift.figures import figures
    from dockd.adapters.reports.shift.page import as_page
    from dockd.adapters.reports.shift.reading import keeping_garbage
    from dockd.adapters.reports.shift.sheets import as_csv, print_text

    prints_csv = str(csv) == "-"
    if prints_csv and as_json:
        raise BadInput("--csv: with --json, give it a file")
    if file and file.resolve() in [path.resolve() for path in (html, csv) if path]:
        raise BadInput(f"{file}: this is the backup; write the report to another file")
    with keeping_garbage():
        night = Wanted(file, config, terminal, redis, data_dir, shift, since, until).night()
        if estimate:
            from dockd.solvers.clocked.dispatcher.shift import work_kernel
            from dockd.solvers.kernel import has_cached

            if not has_cached(work_kernel):
                say_if_compiling()
        found = figures(night, with_estimate=estimate)
    if html:
        write_text(html, as_page(found))
    if prints_csv:
        sys.stdout.write(as_csv(found, table))
    elif csv:
        write_text(csv, "\ufeff" + as_csv(found, table))  # without the mark, Excel misreads accents
    if as_json:
        print(json.dumps(found, indent=2))
    elif not prints_csv:
        print_text(found)
