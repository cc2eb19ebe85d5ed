"""`dockd report`, and the options by which other commands name a recorded night."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.options import DEFAULT_DATA_DIR, terminal_id
from dockd.solvers.errors import BadInput

if TYPE_CHECKING:
    from dockd.adapters.reports.shift.recorded import Recorded

app = typer.Typer()

Shift = Annotated[
    str | None,
    typer.Option("--shift", metavar="WHICH", help="latest, previous, how many shifts back, or the day that it began."),
]
Since = Annotated[str | None, typer.Option("--from", metavar="TIME", help='Such as 22:00 or "yesterday 10pm".')]
Until = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Likewise.")]
Table = Literal["summary", "hours", "forklifts", "doors", "trucks", "exceptions"]


def recorded(
    file: Path | None,
    config: Path | None,
    terminal: str | None,
    redis: str | None,
    data_dir: Path,
    asked: tuple[str | None, str | None, str | None],
) -> "Recorded":
    """`asked` is --shift, --from and --to."""
    import asyncio

    from dockd.adapters.files.terminal_file import load_terminal
    from dockd.adapters.logs import configure_logs
    from dockd.adapters.redis import stored
    from dockd.adapters.reports.shift.log import Log
    from dockd.adapters.reports.shift.period import Asked, choose
    from dockd.adapters.reports.shift.recorded import Recorded

    given = None if config is None else load_terminal(config)
    if file is None:
        name = terminal_id(terminal, config)
        configure_logs(name, level="warning")
        log = asyncio.run(stored.read_store(stored.Place(redis, data_dir), name, Log.read))
    else:
        name, log = Log.of_backup(file)
    period = choose(log, Asked(*asked))
    if given and file and given.terminal != name and period.settings is None:
        raise BadInput(f"{file}: this is a backup of terminal {name!r}, and {config} describes {given.terminal!r}")
    return Recorded(name, log, period, given)


@app.command()
def report(
    file: Annotated[Path | None, typer.Argument(help="A backup to read in place of the store.")] = None,
    shift: Shift = None,
    since: Since = None,
    until: Until = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a printable page with charts.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write one table as CSV; - prints it.")] = None,
    table: Annotated[Table, typer.Option(case_sensitive=False, help="The table for --csv.")] = "trucks",
    estimate: Annotated[bool, typer.Option(help="Work the night again, to estimate what was saved.")] = True,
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
    from dockd.adapters.reports.shift.sheets import as_csv, print_text

    prints_csv = str(csv) == "-"
    if prints_csv and as_json:
        raise BadInput("--csv: with --json, give it a file")
    if file and file.resolve() in [path.resolve() for path in (html, csv) if path]:
        raise BadInput(f"{file}: this is the backup; write the report to another file")
    night = recorded(file, config, terminal, redis, data_dir, (shift, since, until))
    if estimate:
        from dockd.solvers.clocked.shift import work
        from dockd.solvers.kernel import has_cached

        if not has_cached(work):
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
