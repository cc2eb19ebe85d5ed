"""The `dockd` command: gathers the commands and turns errors into exit statuses."""

import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from dockd.adapters.cli import crew, files, importing, operate, paperwork, plans, report, studies
from dockd.solvers.errors import BadInput, DockdError

app = typer.Typer(
    help="A real-time scheduler for cross-dock terminals: it calls trucks to doors, and gives forklifts their tasks."
    "\n\nTo see it work, run `dockd demo`. For your own dock, begin with `dockd init`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for group in operate, report, paperwork, plans, crew, files, importing, studies:
    app.add_typer(group.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dockd {version('dockd')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version and stop.")] = False,
) -> None:
    pass


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: print(f"dockd: note: {message}", file=sys.stderr)
    try:
        app()
    except DockdError as error:
        print(f"dockd: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)
