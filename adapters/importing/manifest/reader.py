"""Gathers the trucks and their freight from every table of a manifest."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import takewhile
from pathlib import PurePath

from dockd.adapters.files.problem_file import MAX_TRUCKS
from dockd.adapters.importing.findings import Findings, Unanswered, some
from dockd.adapters.importing.listed_freight import Lot, rounded
from dockd.adapters.importing.manifest.accounts import MOST_COLUMNS, accounts, layout_of, likely_table
from dockd.adapters.importing.manifest.cells import Cell, Column, Sheet, is_numeral, too_large, words
from dockd.adapters.importing.manifest.choices import Choices, scope_of
from dockd.adapters.importing.manifest.doubts import ask_about_unused, recognise, settle_units, without_hidden
from dockd.adapters.importing.manifest.list_or_matrix import check_list, data_rows, matrix_columns
from dockd.adapters.importing.manifest.listings import Fact, Listing, Manifest, Names
from dockd.adapters.importing.manifest.pallets import Labels, PalletReader
from dockd.adapters.importing.manifest.row_times import DATES, TimeReader
from dockd.adapters.importing.manifest.schedule import Calendar, settle
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.adapters.importing.manifest.sides import OF_OUTBOUND, row_side, settle_sides
from dockd.adapters.importing.manifest.table_finder import find_tables
from dockd.daemon.terminal.fields import MAX_DESTINATIONS, to_id
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Side

_OF_ANY_TRUCK = ("eta", "trailer", "door", "urgent", "stowage", "own_trailer")
_NOWHERE = Listing("", "")
_DATE_LINE = re.compile(
    r"(?i)(?:(?:shift )?date|night of|(?:schicht)?datum|fecha) ?:? ?(\d+[-./]\d+[-./]\d+)(?: 00:00:00)?"
)
_BETWEEN_STOPS = re.compile(r"\s*(?:-*>|→|[;|,\n]|\s/\s|\s-\s|\bthen\b)\s*")


def read_manifest(
    sheets: Sequence[Sheet],
    choices: Choices,
    calendar: Calendar,
    names: Names,
    now: datetime,
    findings: Findings,
    has_notices: bool = False,
    weight_unit: str = "kg",
) -> Manifest:
    tables = _tables(sheets, choices, findings)
    settle_units(tables, weight_unit)
    times = TimeReader(tables, calendar.zone, now, findings)
    gathered = _Gathered(names, findings, times, weighs=any("max_weight" in table.columns for table in tables))
    for table in tables:
        with findings:
            gathered.read(table, has_notices or len(tables) > 1)
        if len(findings.columns) < MOST_COLUMNS * 5:
            findings.columns += accounts(table, str(calendar.zone or f"{now.astimezone():%Z}"))
    trucks = gathered.with_sides()
    if tables and not trucks and not findings.faults and not (gathered.destinations and has_notices):
        findings.error(f"{', '.join(sheet.name for sheet in sheets)}: no truck is listed below the header")
    start = None
    if calendar.start is None and any(entry.spelt.clock and not entry.spelt.days for entry in times.entries):
        calendar = replace(calendar, start=_date_in_title(tables, findings))
    with findings:
        start = settle(times.entries, calendar, now, findings)
    return Manifest(
        start,
        [truck for truck in trucks if truck.side != "outbound"],
        [truck for truck in trucks if truck.side == "outbound"],
        gathered.destinations,
        [layout_of(table, findings.answers) for table in tables],
    )


def _tables(sheets: Sequence[Sheet], choices: Choices, findings: Findings) -> list[SheetTable]:
    for name, layout in [(sheet.name, layout) for sheet in sheets for layout in choices.layouts_in(sheet)]:
        findings.answers = Findings(layout.answers).answers | findings.answers
        findings.note(f"{name}: read as was chosen before for this layout: {some(layout.columns + layout.answers)}")
    found = [find_tables(sheet, choices.headers(sheet), findings, scope_of(sheet, sheets)) for sheet in sheets]
    tables = [table for some_tables in found for table in some_tables]
    trucks: set[Cell] = set()
    for table in tables:
        _check_size(table, ((row.raw("truck"), row.raw("destination")) for row in table.rows), trucks)
    bare = [sheet for sheet, some_tables in zip(sheets, found, strict=True) if not some_tables]
    tops = [(sheet, cells) for sheet in bare for _, cells in sheet.lines[:50]]
    with findings:
        choices.check_used([*((table.sheet, table.header) for table in tables), *tops])
    if sheets and not tables and not findings.faults:
        findings.error(
            f"{', '.join(sheet.name for sheet in sheets)}: no row names the columns, as Truck, Destination and "
            "Pallets would; add one, or map yours as in --column truck=HEADER"
        )
    for sheet in [sheet for sheet in bare if sheet.lines]:
        likely = likely_table(sheet, choices.headers(sheet), findings, scope_of(sheet, sheets))
        if len(likely.header) > 1 and likely.rows:
            findings.columns += accounts(likely, "")
        text = f"{sheet.name}: no row names columns of trucks or freight"
        if tables and sheet.name == sheet.file and any(is_numeral(cell) for row in likely.rows for cell in row.cells):
            advice = f"{text}; name them, as in --column truck=HEADER. Or is the file not meant?"
            findings.ask(PurePath(sheet.file).name, advice, {"skip": "Leave it out"})
        findings.note(f"{text}, so it is left out")
    for table in tables:
        recognise(table)
    settle_sides(tables)
    return tables


def check_size_at_a_glance(choices: Choices, top: Sheet, column: Column) -> None:
    """A large sheet takes many seconds to read, too long to wait for a refusal."""
    for table in find_tables(top, choices.headers(top), Findings())[-1:]:
        if "truck" in table.columns:
            below = [(at, name) for at, name in column(table.columns["truck"]).items() if name and at > table.number]
            # A name with no digit may be the header of another table.
            trucks = takewhile(lambda cell: re.search(r"\d", cell[1]), below)
            destinations = column(table.columns["destination"]) if "destination" in table.columns else {}
            _check_size(table, ((name, destinations.get(at)) for at, name in trucks), set())


def _check_size(table: SheetTable, pairs: Iterable[tuple[Cell, Cell]], trucks: set[Cell]) -> None:
    """From each row's truck and destination alone, so that the refusal comes at once. Adds to `trucks`."""
    destinations = Counter(truck for truck, _ in set(pairs) if truck is not None)
    trucks |= destinations.keys()
    if len(trucks) > MAX_TRUCKS:
        raise too_large(table.sheet.name, f"{MAX_TRUCKS:,} trucks")
    if max(destinations.values(), default=0) > MAX_DESTINATIONS:
        raise too_large(table.sheet.name, f"{MAX_DESTINATIONS:,} destinations on one truck")


def _date_in_title(tables: Sequence[SheetTable], findings: Findings) -> str | None:
    """The shift's date from a line such as "Date: 2027-01-04" above the header, if there is just one."""
    dates = {}
    for table in tables:
        for _, cells in [line for line in table.sheet.lines[:20] if line[0] < table.number]:
            if found := _DATE_LINE.fullmatch(" ".join(str(cell) for cell in cells if cell is not None)):
                dates[found[1]] = table
    if len(dates) != 1:
        return None
    ((date, table),) = dates.items()
    table.note(f"the shift's date is taken from above the header: {date}")
    return date


class _Gathered:
    def __init__(self, names: Names, findings: Findings, times: TimeReader, weighs: bool) -> None:
        self.names, self.findings, self.times, self.weighs = names, findings, times, weighs
        self.trucks: dict[tuple[Side | None, str], Listing] = {}
        self.destinations: dict[str, Listing] = {}
        self.ship_tos: dict[str, Listing] = {}
        self.visits: dict[tuple[SheetTable, Side | None, str], tuple[dict[object, str], str]] = {}
        """For each name: its visits' names by their time, and that of the last row."""
        self.labels = Labels()

    def read(self, table: SheetTable, has_company: bool) -> None:
        table.matrix = matrix_columns(table)
        if not table.matrix:
            check_list(table, has_company)
        ask_about_unused(table, self.weighs)
        if table.matrix:
            table.matrix = without_hidden(table, table.matrix)
            self.matrix(table, table.matrix)
            return
        counts = table.several.get("quantity") or [
            table.columns[name] for name in ("quantity",) if name in table.columns
        ]
        pallets, findings = PalletReader(table, self.labels, self.weighs), self.findings
        for row, name in data_rows(table, counts):
            faults = findings.faults
            with findings:
                self.list_row(row, name, pallets)
            if name is not None and findings.faults > faults:
                for side in "inbound", "outbound":
                    self.trucks.get((side, name), Listing(name, "")).is_faulty = True
        if table.side != "outbound" and "destination" in table.columns:
            pallets.tell()

    def matrix(self, table: SheetTable, counts: list[int]) -> None:
        heads = Row(table, table.number, table.header)
        kind = "destinations" if "truck" in table.columns else "trucks"
        table.note(f"read as a matrix, with these columns as {kind}: {some([str(heads.id(i)) for i in counts], 100)}")
        for row, name in data_rows(table, counts):
            units, errors = dict.fromkeys(counts, 0), self.findings.faults
            for index in counts:
                with self.findings:
                    units[index] = _matrix_count(row, index)
            with self.findings:
                self.matrix_row(row, name, heads, units)
                for column in ("total", "quantity") if self.findings.faults == errors else ():
                    if (total := row.count(column)) not in (None, sum(units.values())):
                        raise row.fault(
                            column,
                            f"the total is {total}, and the row adds up to {sum(units.values())}; correct it, "
                            "or leave out a column with --column ignore=HEADER",
                        )

    def matrix_row(self, row: Row, name: str | None, heads: Row, units: dict[int, int]) -> None:
        if name is not None:
            truck = self.visit(name, row, "inbound")
            self.note(truck, row, _OF_ANY_TRUCK)
            for index in filter(units.get, units):
                self.load(truck, Lot(self.destination(heads, index).name, units[index]), row, index)
        else:
            destination = self.destination(row, "destination")
            self.note(destination, row, OF_OUTBOUND)
            for index, count in units.items():
                truck = self.truck(str(heads.id(index)), heads, index, "inbound")
                self.load(truck, Lot(destination.name, count) if count else None, row, index)

    def list_row(self, row: Row, name: str | None, pallets: PalletReader) -> None:
        if name is None:
            self.note(self.destination(row, "destination"), row, OF_OUTBOUND)
            return
        side = row_side(row)
        truck = self.visit(name, row, side)
        self.note(truck, row, _OF_ANY_TRUCK)
        if side == "outbound":
            self.note(truck, row, OF_OUTBOUND)
            self.send(truck, row)
            if row.cell("capacity") is None and (units := row.count("quantity", least=1)):
                if row.cell("stop") is None or row.is_from_above("quantity"):
                    truck.facts.setdefault(("capacity", units), Fact("capacity", units, row, "quantity"))
                else:
                    row.table.note("pallets for each stop are not a capacity, and are not read")
        elif "destination" in row.table.columns:
            self.freight_row(row, truck, pallets)
        elif side is None:
            self.note(truck, row, OF_OUTBOUND)

    def freight_row(self, row: Row, truck: Listing, pallets: PalletReader) -> None:
        if row.cell("destination") is None and row.cell("pallet") is None and not row.count("quantity"):
            if row.cell("weight") is not None:
                row.leave_out("it has a weight and no destination, and is left out")
            return
        destination = _NOWHERE
        with self.findings:  # the rest of the row may have errors of its own
            destination = self.destination(row, "destination")
        self.load(truck, pallets.lot(row, truck.name, destination.name), row, "quantity")
        if (name := row.id("outbound")) is not None:
            outbound = self.truck(name, row, "outbound", "outbound")
            self.note(outbound, row, OF_OUTBOUND)
            self.send(outbound, row)
        elif destination is not _NOWHERE:
            self.note(destination, row, ("depart_by",))

    def send(self, truck: Listing, row: Row) -> None:
        """Say where an outbound truck goes."""
        stops = tuple(self.stops(row))
        if stops:
            truck.facts.setdefault(stops, Fact("stops", stops, row, "stops"))
        elif row.cell("destination") is not None:
            name = self.destination(row, "destination").name
            if (number := row.count("stop")) is None:
                truck.facts.setdefault(("destination", name), Fact("destination", name, row, "destination"))
            elif truck.stops.setdefault(number, name) != name:
                raise row.fault("stop", f"stop {number} of {truck.name!r} is both {truck.stops[number]!r} and {name!r}")

    def stops(self, row: Row) -> list[str]:
        stops: list[str] = []
        columns = row.table.several.get("stops", [])
        for index in columns:
            if (cell := row.cell(index)) is None:
                continue
            parts = _BETWEEN_STOPS.split(str(cell)) if len(columns) == 1 else [str(row.id(index))]
            if len(parts) == len(columns) == 1 and re.fullmatch(r"\w+([/ ]\w+)+", parts[0]):
                pieces = re.split("[/ ]", parts[0])
                if "/" in parts[0] or all(piece in self.ship_tos or self.names.is_routed(piece) for piece in pieces):
                    parts = parts[0].split("/") if "/" in parts[0] else pieces
            try:
                stops += [self.ship_to(to_id(part), row, index).name for part in parts if part]
            except ValueError as error:
                raise error if isinstance(error, BadInput) else row.fault(index, f"a stop {error}") from None
        return stops

    def truck(self, name: str, row: Row, column: str | int, side: Side | None) -> Listing:
        if (side, name) not in self.trucks:
            by_trailer = (
                "trailer" in words(row.table.heading("outbound")) if column == "outbound" else row.table.by_trailer
            )
            self.trucks[side, name] = Listing(name, row.place(column), side, by_trailer)
            self.names.check("outbound truck" if side == "outbound" else "truck", name, row.place(column))
        return self.trucks[side, name]

    def visit(self, name: str, row: Row, side: Side | None) -> Listing:
        """A name that has several times is a trailer that comes more than once, if a person says so."""
        field = "depart_by" if side == "outbound" and "depart_by" in row.table.columns else "eta"
        if side is None or field not in row.table.columns:
            return self.truck(name, row, "truck", side)
        visits, visit = self.visits.get((row.table, side, name)) or ({}, name)
        if (when := self.times.key(row, field)) is not None:
            if visits and when not in visits:
                text = (
                    f"{row.place(field)}: {name!r} has another time here than above; correct it, or tell its "
                    "visits apart in a Truck column. Or does it come twice?"
                )
                if self.findings.ask("twice", text, {"visits": "Each time is a visit of its own"}) is None:
                    raise Unanswered
            visit = visits.setdefault(when, f"{name[:120]}-{len(visits) + 1}" if visits else name)
            self.visits[row.table, side, name] = visits, visit
        truck = self.truck(visit, row, "truck", side)
        if visit != name:
            row.table.note(f"{name!r} comes more than once, and a further visit is named {visit!r}")
        if visit != name and "trailer" not in row.table.columns:
            truck.facts.setdefault("trailer", Fact("trailer", name, row, "truck"))
        return truck

    def with_sides(self) -> list[Listing]:
        """What a list of arrivals says of a truck goes to the truck of that name, whichever its side."""
        for name, listing in [(name, listing) for (side, name), listing in self.trucks.items() if side is None]:
            known = [self.trucks[side, name] for side in ("inbound", "outbound") if (side, name) in self.trucks]
            if len(known) > 1:
                self.findings.error(f"{listing.place}: {name!r} is both inbound and outbound; add a Direction column")
            if known:
                known[0].facts |= listing.facts
                known[0].has_column |= listing.has_column
                self.trucks[None, name] = known[0]  # the list of arrivals may have set the order
        return list({id(listing): listing for listing in self.trucks.values()}.values())

    def destination(self, row: Row, column: str | int) -> Listing:
        if (name := row.id(column)) is None:
            raise row.fault(column, "the destination is missing")
        return self.ship_to(name, row, column)

    def ship_to(self, name: str, row: Row, column: str | int) -> Listing:
        if name not in self.ship_tos:
            destination = name
            with self.findings:
                destination = self.names.destination(name, row.place(column))
            self.ship_tos[name] = self.destinations.setdefault(destination, Listing(destination, row.place(column)))
        return self.ship_tos[name]

    def load(self, truck: Listing, lot: Lot | None, row: Row, column: str | int) -> None:
        if lot is None:
            return
        other = truck.freight_table
        if other and (other.sheet is not row.table.sheet or other.number != row.table.number):
            raise row.fault(
                column,
                f"the freight of {truck.name!r} is also in {other.sheet.name}, below row {other.number}; "
                "choose with --sheet, or leave out a column with --column ignore=HEADER. If one lists outbound "
                "trucks, write Outbound above it",
            )
        truck.freight_table = row.table
        truck.lots.append(lot)

    def note(self, listing: Listing, row: Row, names: Sequence[str]) -> None:
        columns = row.table.columns
        for name in names:
            if name not in columns and DATES.get(name) not in columns:
                continue
            listing.has_column.add(name)
            written = name, row.table, self.times.written(row, name) if name in DATES else row.raw(name)
            if written not in listing.facts:
                with self.findings:
                    if (value := self.detail(row, name)) is not None:
                        listing.facts[written] = Fact(name, value, row, name)

    def detail(self, row: Row, name: str) -> object:
        match name:
            case "eta" | "depart_by":
                return self.times.read(row, name)
            case "capacity" | "min_load":
                return row.count(name, least=int(name == "capacity"))
            case "max_weight":
                return None if not (kg := row.kg(name)) else rounded(kg)
            case "urgent":
                return row.flag(name) or None
            case "own_trailer":
                return row.flag(name)
            case "stowage" if (cell := row.cell(name)) is not None:
                if (word := str(cell).lower()) not in ("open", "listed", "unknown"):
                    raise row.fault(name, f"{str(cell)[:40]!r} must be open, listed or unknown")
                return word
        return row.id(name)


def _matrix_count(row: Row, index: int) -> int:
    if row.raw(index) is None:
        return 0
    if row.is_from_above(index) or (row.number, index) in row.table.sheet.widths:
        raise row.fault(index, "one merged count covers several trucks or destinations; give each its own")
    try:
        return row.count(index) or 0
    except Unanswered:
        raise
    except BadInput as error:
        raise BadInput(f"{error} (the table is read as a matrix of counts; see --column)") from None
