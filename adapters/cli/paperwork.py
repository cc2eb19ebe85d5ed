"""Commands about freight: signs to scan, where a pallet is, and what a truck carries."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dockd.adapters.cli import options
from dockd.adapters.cli.options import DEFAULT_DATA_DIR, terminal_id
from dockd.solvers.errors import BadInput

if TYPE_CHECKING:
    from collections.abc import AsyncIterator

    from dockd.adapters.redis.stored import StoreLocation
    from dockd.adapters.reports.trace import Trace
    from dockd.daemon.service.history import Entry

app = typer.Typer()

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Backup = Annotated[Path | None, typer.Option(metavar="FILE", help="Read this backup, and not the live data.")]


@app.command()
def labels(
    config: options.Config,
    places: Annotated[
        list[str] | None, typer.Argument(metavar="[DOOR OR LANE]...", help="Only these signs. Default: all.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write. Default: standard output.")
    ] = None,
    card: Annotated[bool, typer.Option("--card", help="Make the driver's card of command barcodes instead.")] = False,
    destination: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Put this destination on the card. May be repeated.")
    ] = None,
) -> None:
    """Make door and lane signs with barcodes, or the driver's card, as a page to print."""
    from dockd.adapters.files.terminal_file import load_terminal
    from dockd.adapters.files.text import write_text
    from dockd.adapters.reports.signs import card_html, signs_html
    from dockd.daemon.terminal.fields import to_id
    from dockd.daemon.terminal.labels import place_meant

    if card and places:
        raise BadInput(f"--card: the card has no doors or lanes; for a destination, give --destination {places[0]}")
    if destination and not card:
        raise BadInput("--destination: only the driver's card has destinations; add --card")
    try:
        destinations = [to_id(name) for name in destination or ()]
    except ValueError as error:
        raise BadInput(f"--destination: {error}") from None
    terminal = load_terminal(config)
    chosen = {name: place_meant(terminal, name) for name in places or ()}
    if unknown := [name for name, place in chosen.items() if place is None]:
        raise BadInput(f"{config}: {unknown[0]!r} is no door or lane")
    page = card_html(terminal, destinations) if card else signs_html(terminal, [*filter(None, chosen.values())])
    if out is None:
        typer.echo(page.encode(), nl=False)
    else:
        write_text(out, page)
        how = "one for each forklift" if card else "each sign takes one page"
        print(f"Wrote {out}. Open it in a browser and print it: {how}.")


@app.command()
def trace(
    label: Annotated[str, typer.Argument(help="A pallet's label, in any form that a scanner gives, or a bill.")],
    backup: Backup = None,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Show where a pallet or a bill is, and how it got there."""
    import asyncio

    from dockd.adapters.redis.stored import StoreLocation
    from dockd.adapters.reports.trace import trace_text

    name = "" if backup else _quiet_terminal(terminal, config)
    if (found := asyncio.run(_trace(label, backup, StoreLocation(redis, data_dir), name))) is None:
        raise BadInput(f"the log has nothing on {label!r}: no manifest lists it and nobody has scanned it")
    print(json.dumps(asdict(found), indent=2) if as_json else trace_text(found).rstrip())


@app.command()
def loads(
    truck: Annotated[str | None, typer.Argument(help="A truck, trailer or bill. Default: all loads.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the lists as CSV.")] = None,
    by_bill: Annotated[bool, typer.Option("--by-bill", help="Give the CSV a row for each bill.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write them as a page to print.")] = None,
    backup: Backup = None,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Show outbound trucks' load lists: bills, pallets in order, stops, weight and seal."""
    import asyncio

    from dockd.adapters.files.text import write_text
    from dockd.adapters.redis import stored
    from dockd.adapters.reports import load_lists

    if by_bill and csv is None:
        raise BadInput("--by-bill: only a CSV needs it, as the lists show both bills and pallets; add --csv FILE")
    if backup is not None:
        replay = asyncio.run(stored.replay_backup(backup, None, None))
    else:
        name = _quiet_terminal(terminal, config)
        replay = asyncio.run(stored.replay_store(stored.StoreLocation(redis, data_dir), name, None, None))
    known = load_lists.stored_load_lists(replay.records)
    chosen = [load for load in known if (load.truck.load if truck is None else load.truck.id == truck.strip())]
    if truck is not None and not chosen:
        visits = [load for load in known if load.truck.trailer == truck.strip()]
        carrying = [load for load in known if any(line.shipment == truck.strip() for line in load.lines)]
        if not (chosen := ([load for load in visits if load.truck.load] or visits)[-1:] or carrying):
            raise BadInput(f"no outbound truck or trailer is called {truck!r}, and no such bill is loaded")
    if csv is not None:
        write_text(csv, load_lists.load_lists_csv(chosen, by_bill=by_bill))
    if html is not None:
        write_text(html, load_lists.load_lists_html(chosen))
    if as_json:
        print(json.dumps([load_lists.load_list_json(load) for load in chosen], indent=2))
    elif csv or html:
        print(f"Wrote {' and '.join(str(path) for path in (csv, html) if path)}. Trucks: {len(chosen)}.")
    else:
        print(load_lists.load_lists_text(chosen).rstrip() or "No outbound truck has a load.")


async def _trace(label: str, backup: Path | None, place: "StoreLocation", terminal: str) -> "Trace | None":
    from dockd.adapters.files.backup import read_backup
    from dockd.adapters.redis.archive import read_history
    from dockd.adapters.redis.stored import linked
    from dockd.adapters.reports.trace import trace

    if backup is None:
        async with linked(place, terminal) as link:
            return await trace(label, *await read_history(link))
    _, snapshot, entries = read_backup(backup)

    async def stream() -> "AsyncIterator[Entry]":
        for entry in entries:
            yield entry

    return await trace(label, snapshot, stream())


def _quiet_terminal(terminal: str | None, config: Path | None) -> str:
    """The terminal's id, with only trouble logged from here on."""
    from dockd.adapters.logs import configure_logs

    configure_logs(name := terminal_id(terminal, config), level="warning")
    return name
