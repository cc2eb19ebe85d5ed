"""Gathers the trucks and their freight from every table of a manifest."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from dockd.adapters.files.manifest.columns import Headers, unit_s, words
from dockd.adapters.files.manifest.layout import check_list, data_rows, matrix_columns
from dockd.adapters.files.manifest.schedule import Calendar, Entry, read_entry, settle
from dockd.adapters.files.manifest.sheets import Sheet
from dockd.adapters.files.manifest.tables import Row, Table, find_tables
from dockd.adapters.files.times import format_time
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_UNITS, Side

_OF_OUTBOUND = ("capacity", "min_load", "depart_by")
_OF_ANY_TRUCK = ("eta", "trailer", "door", "urgent")


@dataclass
class Listing:
    """What the rows say of one truck, or of all the trucks for one destination."""

    name: str
    place: str
    side: Side | None = None
    facts: list[tuple[str, Any, str]] = field(default_factory=list)
    """Field, value and place."""
    freight: Counter[str] = field(default_factory=Counter)
    freight_table: Table | None = None

    def fields(self) -> dict[str, Any]:
        """As a problem file and an event name them. Rows may repeat a fact, and may not contradict it."""
        first: dict[str, tuple[Any, str]] = {}
        for name, fact, place in self.facts:
            value = format_time(fact.moment) if isinstance(fact, Entry) and fact.moment else fact
            known, where = first.setdefault(name, (value, place))
            if value != known:
                raise BadInput(f"{place}: {self.name!r} has {name} {value} here, and {known} at {where}")
        return {name: value for name, (value, _) in first.items()}


@dataclass(frozen=True)
class Manifest:
    start: datetime | None
    inbound: list[Listing]
    outbound: list[Listing]
    destinations: dict[str, Listing]


def read_manifest(sheets: Sequence[Sheet], headers: Headers, calendar: Calendar, now: datetime) -> Manifest:
    tables = list(_tables(sheets, headers))
    source = ", ".join(sheet.name for sheet in sheets)
    tops = [table.header for table in tables] or [row for sheet in sheets for row in sheet.rows[:5]]
    headers.check_used((cell for row in tops for cell in row), source)
    if not tables:
        raise BadInput(
            f"{source}: no row names the columns, as Truck, Destination and Pallets would; "
            "add one, or map yours as in --column truck=HEADER"
        )
    gathered = _Gathered()
    for table in tables:
        gathered.read(table)
    if not gathered.trucks:
        raise BadInput(f"{source}: no truck is listed below the header")
    start = settle(gathered.times, calendar, now)
    trucks = list(gathered.trucks.values())
    return Manifest(
        start,
        [truck for truck in trucks if truck.side != "outbound"],
        [truck for truck in trucks if truck.side == "outbound"],
        gathered.destinations,
    )


def _tables(sheets: Sequence[Sheet], headers: Headers) -> Iterator[Table]:
    found = [find_tables(sheet, headers) for sheet in sheets]
    for sheet, tables in zip(sheets, found, strict=True):
        if not tables and any(found) and any(cell is not None for row in sheet.rows for cell in row):
            warnings.warn(f"{sheet.name}: left out, as no row names columns of trucks or freight", stacklevel=2)
        yield from tables


class _Gathered:
    def __init__(self) -> None:
        self.trucks: dict[str, Listing] = {}
        self.destinations: dict[str, Listing] = {}
        self.times: list[Entry] = []
        self.spellings: dict[tuple[str, str], tuple[str, str]] = {}
        self.pallets: dict[tuple[str, str], int] = {}

    def read(self, table: Table) -> None:
        if counts := matrix_columns(table):
            heads = Row(table, table.number, table.header)
            for row, truck in data_rows(table, counts):
                self.matrix_row(row, truck, heads, counts)
            kind = "destinations" if "truck" in table.columns else "trucks"
            names = ", ".join(str(heads.id(index)) for index in counts)
            warnings.warn(f"{table.sheet.name}: read as a matrix, with these columns as {kind}: {names}", stacklevel=2)
        else:
            check_list(table)
            counts = [table.columns["quantity"]] if "quantity" in table.columns else []
            for row, truck in data_rows(table, counts):
                self.list_row(row, truck)
        if unread := [repr(table.header[index]) for index in table.unknown if index not in counts and table.has(index)]:
            warnings.warn(f"{table.sheet.name}: columns not read: {', '.join(unread[:20])}; see --column", stacklevel=2)

    def matrix_row(self, row: Row, name: str | None, heads: Row, counts: list[int]) -> None:
        units = {index: row.count(index) or 0 for index in counts}
        if name is not None:
            truck = self.truck(name, row, "truck", "inbound")
            self.note(truck, row, _OF_ANY_TRUCK)
            for index in counts:
                self.load(truck, self.destination(heads, index), units[index], row, index)
        else:
            destination = self.destination(row, "destination")
            self.note(destination, row, _OF_OUTBOUND)
            for index in counts:
                self.load(
                    self.truck(str(heads.id(index)), heads, index, "inbound"), destination, units[index], row, index
                )
        for column in "total", "quantity":
            if (total := row.count(column)) not in (None, sum(units.values())):
                raise row.fault(
                    column,
                    f"the total is {total}, and the row adds up to {sum(units.values())}; correct it, "
                    "or leave out a column with --column ignore=HEADER",
                )

    def list_row(self, row: Row, name: str | None) -> None:
        if name is None:
            self.note(self.destination(row, "destination"), row, _OF_OUTBOUND)
            return
        side = row.side() or _implied_side(row)
        truck = self.truck(name, row, "truck", side)
        self.note(truck, row, _OF_ANY_TRUCK)
        if side == "outbound":
            if row.cell("destination") is not None:
                truck.facts.append(("destination", self.destination(row, "destination").name, row.place("destination")))
            self.note(truck, row, _OF_OUTBOUND)
            if row.cell("capacity") is None and (units := row.count("quantity", least=1)):
                truck.facts.append(("capacity", units, row.place("quantity")))
        elif "destination" in row.table.columns:
            self.freight_row(row, truck)
        elif side is None:
            self.note(truck, row, _OF_OUTBOUND)

    def freight_row(self, row: Row, truck: Listing) -> None:
        columns = row.table.columns
        units = row.count("quantity")
        if row.cell("destination") is None and not units and row.cell("pallet") is None:
            return
        destination = self.destination(row, "destination")
        if "quantity" not in columns:
            units = 1
            if (pallet := row.cell("pallet")) is not None:
                first = self.pallets.setdefault((truck.name, str(pallet)), row.number)
                if first != row.number:
                    raise row.fault("pallet", f"pallet {pallet} of truck {truck.name!r} is also in row {first}")
        elif units is None:
            raise row.fault("quantity", "the number of pallets is missing")
        self.load(truck, destination, units or 0, row, "quantity")
        if (name := row.id("outbound")) is not None:
            outbound = self.truck(name, row, "outbound", "outbound")
            outbound.facts.append(("destination", destination.name, row.place("destination")))
            self.note(outbound, row, _OF_OUTBOUND)
        else:
            self.note(destination, row, ("depart_by",))

    def truck(self, name: str, row: Row, column: str | int, side: Side | None) -> Listing:
        if name not in self.trucks:
            self.spell("truck", name, row.place(column))
            self.trucks[name] = Listing(name, row.place(column))
        truck = self.trucks[name]
        if side and truck.side not in (None, side):
            raise row.fault(column, f"{name!r} is {side} here and {truck.side} at {truck.place}; an id names one visit")
        truck.side = side or truck.side
        return truck

    def destination(self, row: Row, column: str | int) -> Listing:
        if (name := row.id(column)) is None:
            raise row.fault(column, "the destination is missing")
        if name not in self.destinations:
            self.spell("destination", name, row.place(column))
            self.destinations[name] = Listing(name, row.place(column))
        return self.destinations[name]

    def spell(self, kind: str, name: str, place: str) -> None:
        """Ids are case-sensitive, so a slip of the keys would make a second truck or destination."""
        gist = "".join(words(name))
        if not (kind == "destination" and gist.isascii() and gist.isalpha()):  # 1-12 and 11-2 are not the same
            gist = " ".join(name.casefold().split())
        first, where = self.spellings.setdefault((kind, gist), (name, place))
        if first != name:
            raise BadInput(f"{place}: the {kind} {name!r} is spelt {first!r} at {where}; spell them alike")

    def load(self, truck: Listing, destination: Listing, units: int, row: Row, column: str | int) -> None:
        if not units:
            return
        if (other := truck.freight_table) not in (None, row.table) and other:
            raise row.fault(
                column,
                f"the freight of {truck.name!r} is also in {other.sheet.name}, below row {other.number}; "
                "choose with --sheet, or leave out a column with --column ignore=HEADER",
            )
        truck.freight_table = row.table
        truck.freight[destination.name] += units
        if truck.freight[destination.name] > MAX_UNITS:
            raise row.fault(column, f"{truck.name!r} has over {MAX_UNITS:,} units for {destination.name!r}")

    def note(self, listing: Listing, row: Row, names: Sequence[str]) -> None:
        for name in names:
            value: object
            if name in ("eta", "depart_by"):
                value = self.time(row, name)
            elif name in ("capacity", "min_load"):
                value = row.count(name, least=int(name == "capacity"))
            else:
                value = (row.flag(name) or None) if name == "urgent" else row.id(name)
            if value is not None:
                listing.facts.append((name, value, value.place if isinstance(value, Entry) else row.place(name)))

    def time(self, row: Row, name: str) -> Entry | None:
        own_date = "eta_date" if name == "eta" else "depart_date"
        column = name if name in row.table.columns else own_date
        if (cell := row.cell(column)) is None or words(cell) in (["tbd"], ["tba"], ["unknown"]):
            return None
        entry = read_entry(row.place(column), cell, unit_s(row.table.header[row.table.columns[column]]))
        if column == own_date and entry.spelt.clock is None:
            return None
        entry.is_cut_off = name == "depart_by"
        dates = [date for date in (own_date, "date", "eta_date") if row.cell(date) is not None]
        if dates and entry.spelt.days is None and entry.spelt.unit_s is None:
            day = read_entry(row.place(dates[0]), row.cell(dates[0]))
            if day.spelt.days is None:
                raise day.fault("is not a date")
            if entry.spelt.clock is not None:
                entry.place, entry.text = day.place, f"{day.text} {entry.text}"
            entry.spelt, entry.day_apart = replace(entry.spelt, days=day.spelt.days), dates[0] != own_date
        self.times.append(entry)
        return entry


def _implied_side(row: Row) -> Side | None:
    """With no word on the matter, a truck with pallets is inbound, and one with only room or a cut-off is outbound."""
    if row.cell("destination") is None:
        return None
    has_freight = any(row.cell(name) is not None for name in ("quantity", "pallet", "outbound"))
    return "outbound" if not has_freight and any(row.cell(name) is not None for name in _OF_OUTBOUND) else "inbound"
