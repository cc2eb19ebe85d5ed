"""Reads an import's files, of whatever kind, as one fleet of trucks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dockd.adapters.files.text import decode, read_bytes
from dockd.adapters.files.times import format_time
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Room, Sheet, TooLarge, too_large
from dockd.adapters.importing.manifest.columns import Choices
from dockd.adapters.importing.manifest.delimited import read_csv
from dockd.adapters.importing.manifest.listings import Listing, Manifest, Names, Routes
from dockd.adapters.importing.manifest.reader import check_size_at_a_glance, read_manifest
from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.manifest.sheets import workbook_sheets
from dockd.adapters.importing.manifest.trucks import Fleet, list_trucks
from dockd.adapters.importing.notices import desadv, x12
from dockd.adapters.importing.notices.notice import ShipmentNotice, as_id
from dockd.adapters.importing.notices.trailers import by_trailer, completed, eta_of, lots_of
from dockd.solvers.errors import BadInput

MAX_BYTES = 32 * 2**20
MAX_NOTICE_BYTES = 4 * 2**20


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


@dataclass(frozen=True)
class Understood:
    fleet: Fleet
    notices: list[ShipmentNotice]
    """All that were read, those that cancel included."""
    notes: list[str]
    weight_unit: str = "kg"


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
    """Raises BadInput with every error that was found."""
    findings, choices = Findings(), Choices(options.columns)
    names = Names(options.routes, findings)
    truck, ship_to = (
        None if given is None else as_id(given, "name", flag)
        for flag, given in (("--truck", options.truck), ("--ship-to", options.ship_to))
    )
    files = _Files(options, findings, Room(partial(check_size_at_a_glance, choices)))
    for source in sources:
        files.read(source)
    files.check_sheets()
    notices = []
    for notice in files.notices:
        with findings:
            notices.append(completed(notice, truck, ship_to, names, findings))
    if (truck or ship_to) and not files.notices:
        findings.note("--truck and --ship-to are for shipment notices, and are not used")
    manifest = read_manifest(files.sheets, choices, options.calendar, names, now, findings, bool(files.notices))
    trailers = by_trailer(notices, findings, options.is_live)
    on_trucks = _put_on_trucks(trailers, manifest, findings)
    # A terminal remembers its visits, so made trucks need new ids each day.
    etas = {name: eta for name, listed in on_trucks.items() if (eta := eta_of(listed))}
    start = manifest.start or min(etas.values(), default=None)
    tag = f"-{start or now.astimezone(options.calendar.zone):%m%d}" if options.is_live else ""
    fleet = list_trucks(manifest, options.capacity, findings, tag)
    for listed in fleet.inbound:
        listed.has_own_eta = "eta" in listed.details
        if listed.name in etas:
            listed.details.setdefault("eta", format_time(etas[listed.name]))
            listed.blank = tuple(name for name in listed.blank if name != "eta")
        if listed.name in on_trucks and options.lists_are_in_order:  # a notice gives no places
            listed.details.setdefault("stowage", "unknown")
    for listed in fleet.trucks if options.own_trailers else ():
        listed.details.setdefault("own_trailer", True)
    fleet.start = start
    if not fleet.trucks and not notices:
        named = ", ".join(source.name for source in sources)
        raise BadInput("\n  ".join([f"{named}: no truck or shipment notice is listed", *findings.notes]))
    return Understood(fleet, notices, findings.notes, options.weight_unit)


def _put_on_trucks(
    trailers: dict[str, list[ShipmentNotice]], manifest: Manifest, findings: Findings
) -> dict[str, list[ShipmentNotice]]:
    """Each trailer's notices go to the truck that a spreadsheet lists with that trailer, or else make a truck."""
    known = {fact.value: t for t in manifest.inbound for fact in t.facts.values() if fact.name == "trailer"}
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
        truck.lots = lots_of(notices)
        for label in [lot.label for lot in truck.lots if lot.label in labels]:
            findings.error(f"{notices[0].place}: the label {label} is also on truck {labels[label].name!r}")
        on_trucks[truck.name] = notices
    return on_trucks


class _Files:
    """Tells each file's kind from its content."""

    def __init__(self, options: Options, findings: Findings, room: Room) -> None:
        self.options, self.findings, self.room = options, findings, room
        self.sheets: list[Sheet] = []
        self.notices: list[ShipmentNotice] = []
        self.titles: list[str] = []
        self.wanted = {title.strip().casefold(): title for title in options.sheets}
        self.notice_bytes = 0

    def read(self, source: InputFile) -> None:
        try:
            self._read(*source)
        except TooLarge:
            raise
        except BadInput:
            with self.findings:
                raise

    def _read(self, name: str, data: bytes) -> None:
        if (sheets := workbook_sheets(data, name, self.is_wanted, self.room, self.findings)) is not None:
            self.sheets += sheets
            return
        encoding = self.options.encoding or _declared_encoding(data)
        text = decode(data, name, encoding, "name its code page with --encoding, or save it as UTF-8")
        if not text or text.isspace():
            self.findings.note(f"{name}: the file is empty")
            return
        start = text[:1000].lstrip()
        if not x12.BEGINNING.match(start) and not desadv.BEGINNING.match(start):
            self.sheets.append(read_csv(text, name, self.room))
            self.titles.append(self.sheets[-1].title)
            return
        self.notice_bytes += len(data)
        if self.notice_bytes > MAX_NOTICE_BYTES:
            raise too_large(name, f"{MAX_NOTICE_BYTES // 2**20} MB of shipment notices")
        read = x12.read_x12 if x12.BEGINNING.match(start) else desadv.read_desadv
        self.notices += read(text.lstrip(), name, self.options.calendar.zone, self.findings)

    def is_wanted(self, title: str) -> bool:
        self.titles.append(title)
        return not self.wanted or title.strip().casefold() in self.wanted

    def check_sheets(self) -> None:
        for missing in sorted(self.wanted.keys() - {title.strip().casefold() for title in self.titles}):
            self.findings.error(f"--sheet {self.wanted[missing]}: the sheets are {', '.join(map(repr, self.titles))}")


def _declared_encoding(data: bytes) -> str | None:
    """EDIFACT names its code page, though many senders write UTF-8 whatever they name."""
    if not (found := re.search(rb"UNB.UNO([CDEF])", data[:100])):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return {b"C": "latin-1", b"D": "iso8859-2", b"E": "iso8859-5", b"F": "iso8859-7"}[found[1]]
    return None
