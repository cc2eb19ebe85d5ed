"""Commands that make files: init and generate."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dockd.adapters.cli import options
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_UNITS

if TYPE_CHECKING:
    from dockd.daemon.terminal.config import DoorConfig

app = typer.Typer()
_DOOR_USES = {"inbound": "are for stripping", "outbound": "are for loading", "flex": "can be used for either"}


class OrderChoice(StrEnum):
    free = "free"
    fcfs = "fcfs"


class Stowage(StrEnum):
    open = "open"
    listed = "listed"
    unknown = "unknown"


class Segregation(StrEnum):
    us = "us"


def text_option(text: str, metavar: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def count_option(text: str, panel: str | None = None, least: int = 1, most: int = MAX_UNITS) -> Any:
    return typer.Option(metavar="N", min=least, max=most, help=text, rich_help_panel=panel)


def doors_option(role: str, panel: str | None = None) -> Any:
    return count_option(f"How many doors {_DOOR_USES[role]}.", panel, least=0, most=1000)


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("terminal.toml"),
    terminal: Annotated[str, text_option("The terminal's name.", "ID")] = "main",
    inbound_doors: Annotated[int, doors_option("inbound")] = 2,
    outbound_doors: Annotated[int, doors_option("outbound")] = 2,
    flex_doors: Annotated[int, doors_option("flex")] = 0,
    keep_apart: Annotated[
        Segregation | None,
        typer.Option(
            case_sensitive=False,
            help="Start with a table of hazard classes that may not share a truck. us: road freight in the United "
            "States. It is an aid; compliance stays the carrier's.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it is there.")] = False,
) -> None:
    """Write a terminal file, which describes your dock, with every setting explained."""
    from dockd.adapters.files.terminal_template import terminal_template
    from dockd.adapters.files.text import write_text

    doors = doors_by_count(inbound_doors, outbound_doors, flex_doors)
    text = terminal_template(options.terminal_id(terminal, None), doors, us_road=keep_apart is not None)
    if file.exists() and not force:
        raise BadInput(f"{file}: the file is already there; give --force to overwrite it")
    write_text(file, text)
    print(f"Wrote {file}. Describe your dock in it, then start with: dockd run --config {file}")
    if keep_apart:
        print("Its keep_apart table is an aid, and compliance stays the carrier's. Read the note above the table.")


@app.command()
def generate(
    shape: Annotated[
        str,
        typer.Argument(
            help="The kind of night, which sets whatever the options leave out: general, satellite, single, hub, "
            "shift, sparse, dock (with lanes and labelled pallets), or night (also bills, cut-offs and few tractors)."
        ),
    ] = "general",
    out: Annotated[Path | None, text_option("The file to write. Default: standard output.", "FILE")] = None,
    seed: Annotated[int, text_option("The same seed gives the same problem.", "N")] = 0,
    trucks: Annotated[
        int | None, text_option("Inbound and outbound trucks together; for dock and night, only the inbound ones.", "N")
    ] = None,
    doors: Annotated[int | None, count_option("Inbound and outbound doors together.", least=2, most=1000)] = None,
    destinations: Annotated[int | None, count_option("How many destinations.", most=2000)] = None,
    capacity: Annotated[int | None, text_option("Pallets in a full truck.", "N")] = None,
    forklifts: Annotated[
        int | None, count_option("How many forklifts. With this, plans have times.", most=10_000)
    ] = None,
    balanced: Annotated[
        bool | None, typer.Option("--balanced/--unbalanced", help="Whether destinations get equal freight.")
    ] = None,
    inbound_order: Annotated[
        OrderChoice | None,
        typer.Option(case_sensitive=False, help="free: in any order. fcfs: first come, first served."),
    ] = None,
    outbound_order: Annotated[
        OrderChoice, typer.Option(case_sensitive=False, help="The same for outbound trucks.")
    ] = OrderChoice.free,
    inbound_doors: Annotated[int | None, count_option("How many of the doors are inbound.", most=999)] = None,
    stowage: Annotated[
        Stowage | None,
        typer.Option(
            case_sensitive=False, help="For dock and night: whether any pallet can be reached, or only the tail."
        ),
    ] = None,
    weights: Annotated[bool, typer.Option("--weights", help="For dock: pallets have weights, trucks a limit.")] = False,
    tractors: Annotated[int | None, count_option("For night: how many yard tractors.", most=1000)] = None,
    own_trailers: Annotated[
        bool, typer.Option("--own-trailers", help="For night: stripped trailers can be loaded again at their doors.")
    ] = False,
    ample: Annotated[bool, typer.Option("--ample", help="For night: a crew and tractors to spare.")] = False,
    preset: Annotated[
        str | None,
        text_option("For dock and night: a size from the benchmarks, such as 30-listed-weighed or 10-listed.", "NAME"),
    ] = None,
) -> None:
    """Make up a night of trucks and freight, as a problem file to plan or simulate."""
    from dockd.adapters.files.problem_file import problem_to_json
    from dockd.solvers.generate.shapes import PRESETS
    from dockd.solvers.generate.shapes import generate as make

    shape = shape.strip().lower()
    if preset is not None and preset not in PRESETS.get(shape, ()):
        choices = (f"with the shape {name} it is one of {', '.join(sizes)}" for name, sizes in PRESETS.items())
        raise BadInput(f"--preset: {'; '.join(choices)}")
    given: dict[str, Any] = {
        "trucks": trucks,
        "doors": doors,
        "destinations": destinations,
        "capacity": capacity,
        "forklifts": forklifts,
        "balanced": balanced,
        "inbound_order": inbound_order and inbound_order.value,
        "outbound_order": outbound_order.value,
        "inbound_doors": inbound_doors,
        "stowage": stowage and stowage.value,
        "weights": weights or None,
        "tractors": tractors,
        "own_trailers": own_trailers or None,
        "ample": ample or None,
    }
    sizes: dict[str, Any] = dict(PRESETS[shape][preset]) if preset else {}
    sizes |= {name: value for name, value in given.items() if value is not None}
    problem = make(shape, seed, **sizes)
    write_problem(problem_to_json(problem), out)


def doors_by_count(inbound: int, outbound: int, flex: int) -> tuple["DoorConfig", ...]:
    from dockd.adapters.files.problem_file import MAX_DOORS
    from dockd.adapters.files.terminal_template import numbered_doors

    for side, count in ("inbound", inbound), ("outbound", outbound):
        if not count + flex:
            raise BadInput(f"--{side}-doors: no door takes {side} trucks")
    if inbound + outbound + flex > MAX_DOORS:
        raise BadInput(f"a terminal has at most {MAX_DOORS:,} doors")
    return numbered_doors(inbound, outbound, flex)


def write_problem(problem: dict[str, Any], out: Path | None) -> None:
    from dockd.adapters.files.json_text import format_json
    from dockd.adapters.files.text import write_text

    if out is None:
        typer.echo(format_json(problem).encode(), nl=False)  # as bytes: JSON is UTF-8 whatever the locale
        return
    write_text(out, format_json(problem))
    units = sum(len(truck.get("pallets", ())) or sum(truck.get("freight", {}).values()) for truck in problem["inbound"])
    units += sum(bill["pallets"] for truck in problem["inbound"] for bill in truck.get("shipments", ()))
    trucks = f"{len(problem['inbound'])} inbound and {len(problem['outbound'])} outbound trucks"
    print(f"Wrote {out}: {trucks}, {units:,} units, {len(problem['doors'])} doors.")
