"""Reads an import's files, of whatever kind, as one fleet of trucks."""

import gc
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dockd.adapters.files.text import read_bytes
from dockd.adapters.files.times import format_time
from dockd.adapters.importing.file_kinds import Files
from dockd.adapters.importing.findings import ColumnAccount, Findings
from dockd.adapters.importing.listed_freight import pieces_of
from dockd.adapters.importing.manifest.cells import Room, too_large
from dockd.adapters.importing.manifest.choices import Choices, Layout
from dockd.adapters.importing.manifest.fleet import Fleet, list_trucks
from dockd.adapters.importing.manifest.listings import Listing, Manifest, Names, Routes
from dockd.adapters.importing.manifest.reader import check_size_at_a_glance, read_manifest
from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.notices.notice import ShipmentNotice, as_id
from dockd.adapters.importing.notices.trailers import (
    by_trailer,
    completed,
    eta_of,
    lots_of,
    with_carriers_apart,
    with_visits_apart,
)
from dockd.solvers.check.loads import LoadRules
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Pallet

MAX_BYTES = 32 * 2**20


class InputFile(NamedTuple):
    name: str
    data: bytes


@dataclass(frozen=True)
class Options:
    calendar: Calendar = field(default_factory=Calendar)
    columns: Sequence[str] = ()
    sheets: Sequence[str] = ()
    """Only these sheets of workbooks are read."""
    encoding: str | None = None
    capacity: int | None = None
    truck: str | None = None
    ship_to: str | None = None
    routes: Routes = field(default_factory=dict)
    lists_are_in_order: bool = False
    """The terminal takes a list of pallets as running from tail to nose."""
    is_live: bool = False
    own_trailers: bool = False
    """Every trailer is the terminal's own, unless a column says otherwise."""
    weight_unit: str = "kg"
    """Of a weight that names none."""
    rules: LoadRules | None = None
    answers: Sequence[str] = ()
    layouts: Sequence[Layout] = ()
    """Of two with the same headers, the later holds."""
    carriers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """As earlier imports have named the trailers of notices: by number, and then by carrier."""


@dataclass(frozen=True)
class Understood:
    fleet: Fleet
    notices: list[ShipmentNotice]
    """All that were read, those that cancel included."""
    notes: list[str]
    weight_unit: str
    columns: list[ColumnAccount]
    layouts: list[Layout]
    carriers: dict[str, dict[str, str]]


def read_sources(paths: Iterable[Path]) -> list[InputFile]:
    sources: list[InputFile] = []
    findings, size = Findings(), 0
    for path in paths:
        with findings:
            sources.append(InputFile(str(path), read_bytes(path, MAX_BYTES)))
            size += len(sources[-1].data)
        if size > MAX_BYTES:
            raise too_large(str(path), f"{MAX_BYTES // 2**20} MB")
    findings.check()
    return sources


def understand(sources: Sequence[InputFile], options: Options, now: datetime) -> Understood:
    """Raises Refused with every error and question that was found, or BadInput."""
    was_on = gc.isenabled()
    gc.disable()  # it would go over all the rows again and again, and find nothing
    try:
        return _understand(sources, options, now)
    finally:
        if was_on:
            gc.enable()


def _understand(sources: Sequence[InputFile], options: Options, now: datetime) -> Understood:
    findings, choices = Findings(options.answers), Choices(options.columns, options.layouts)
    names = Names(options.routes, findings)
    truck, ship_to = (
        None if given is None else as_id(given, "name", flag)
        for flag, given in (("--truck", options.truck), ("--ship-to", options.ship_to))
    )
    files = Files(
        options.encoding,
        options.sheets,
        options.calendar.zone,
        findings,
        Room(partial(check_size_at_a_glance, choices)),
    )
    for source in sources:
        files.read(*source)
    files.check_sheets()
    notices = []
    for notice in files.notices:
        with findings:
            notices.append(completed(notice, truck, ship_to, names, findings))
    if (truck or ship_to) and not files.notices:
        findings.note("--truck and --ship-to are for shipment notices, and are not used")
    manifest = read_manifest(
        files.sheets, choices, options.calendar, names, now, findings, bool(files.notices), options.weight_unit
    )
    named = [name for listed in manifest.inbound for name in (listed.name, listed.trailer) if name] if notices else []
    notices, carriers = with_carriers_apart(notices, options.carriers, named)
    notices, further_visits = with_visits_apart(notices, findings)
    trailers = by_trailer(notices, findings, options.is_live)
    on_trucks = _put_on_trucks(trailers, manifest, findings)
    # A terminal remembers its visits, so made trucks need new ids each day.
    etas = {name: eta for name, listed in on_trucks.items() if (eta := eta_of(listed))}
    start = manifest.start or min(etas.values(), default=None)
    tag = f"-{start or now.astimezone(options.calendar.zone):%m%d}" if options.is_live else ""
    fleet = list_trucks(manifest, options.capacity, findings, tag)
    for listed in fleet.inbound:
        listed.has_own_eta = "eta" in listed.details
        if listed.name in further_visits:
            listed.details.setdefault("trailer", further_visits[listed.name])
        if listed.name in etas:
            listed.details.setdefault("eta", format_time(etas[listed.name]))
            listed.blank = tuple(name for name in listed.blank if name != "eta")
        if listed.name in on_trucks and options.lists_are_in_order:  # a notice gives no places
            listed.details.setdefault("stowage", "unknown")
    for listed in fleet.trucks if options.own_trailers else ():
        listed.details.setdefault("own_trailer", True)
    fleet.start = start
    if not fleet.trucks and not notices:
        given = ", ".join(source.name for source in sources)
        raise BadInput("\n  ".join([f"{given}: no truck or shipment notice is listed", *findings.notes]))
    if options.rules is not None:
        _note_clashes(fleet, options.rules, findings)
    return Understood(fleet, notices, findings.notes, options.weight_unit, findings.columns, manifest.layouts, carriers)


def _note_clashes(fleet: Fleet, rules: LoadRules, findings: Findings) -> None:
    for piece in (piece for truck in fleet.inbound for piece in pieces_of(truck.details) if "classes" in piece):
        if rules.clash(rules.cargo([Pallet(piece["id"], piece["destination"], classes=tuple(piece["classes"]))])):
            findings.note(
                f"{piece['id']} has the classes {', '.join(piece['classes'])}, which the terminal keeps apart, so no "
                "truck will take it; list each class's pallets by themselves"
            )


def _put_on_trucks(
    trailers: dict[str, list[ShipmentNotice]], manifest: Manifest, findings: Findings
) -> dict[str, list[ShipmentNotice]]:
    """Each trailer's notices go to the truck that a spreadsheet lists with that trailer, or else make a truck."""
    known = {name: truck for truck in manifest.inbound if (name := truck.trailer)} if trailers else {}
    known |= {truck.name: truck for truck in manifest.inbound}
    labels = {lot.label: truck for truck in manifest.inbound for lot in truck.lots if lot.label} if trailers else {}
    on_trucks = {}
    for trailer, notices in trailers.items():
        if trailer not in known:
            known[trailer] = Listing(trailer, notices[0].place, "inbound", by_trailer=True)
            manifest.inbound.append(known[trailer])
        truck = known[trailer]
        if truck.lots:
            findings.error(f"{notices[0].place}: the freight of {trailer!r} is also at {truck.place}; import only one")
        truck.lots = lots_of(notices, findings)
        for label in [lot.label for lot in truck.lots if lot.label in labels]:
            findings.error(f"{notices[0].place}: the label {label} is also on truck {labels[label].name!r}")
        on_trucks[truck.name] = notices
    return on_trucks
