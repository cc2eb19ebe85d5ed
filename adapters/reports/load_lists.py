"""Outbound trucks' load lists, by bill and by pallet: as text, as CSV, and as sheets to print."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, NamedTuple

from dockd.adapters.reports.printable import local_time, page, weight
from dockd.adapters.reports.replica import Replica
from dockd.adapters.reports.work_list import as_label, as_text
from dockd.daemon.terminal.bills import WHY
from dockd.daemon.terminal.config import KG_IN
from dockd.daemon.terminal.loads import LoadLine, LoadList, load_list
from dockd.daemon.terminal.state import Truck

_PALLET_COLUMNS = """place pallet units destination ship_to weight_kg inbound note
    shipment skid skids places classes headload split"""
_BILL_COLUMNS = "shipment units skids places destination ship_to weight_kg classes inbound headload split note"
_STYLE = """
@page { margin: 14mm; }
section { max-width: 190mm; margin: 0 auto 12mm; break-after: page; }
section:last-child { break-after: auto; }
h1 { font-size: 24px; margin: 0 0 8px; overflow-wrap: anywhere; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 16px; }
dt { color: #444; }
dd { margin: 0; font-weight: 600; overflow-wrap: anywhere; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
caption { text-align: left; color: #444; padding: 4px 0; }
th, td { text-align: left; vertical-align: top; padding: 3px 10px 3px 0; border-bottom: 1px solid #bbb; }
td { overflow-wrap: break-word; max-width: 50mm; }
table + table { margin-top: 6mm; }
tfoot { display: table-row-group; }
tfoot td { font-weight: 600; border-bottom: 2px solid #000; }
.split { border: 2px solid #000; padding: 4px 8px; font-weight: 600; overflow-wrap: anywhere; }
tr { break-inside: avoid; }
footer { display: flex; gap: 12mm; margin-top: 16mm; break-inside: avoid; }
footer span { flex: 1; border-top: 1px solid #000; }
"""


@dataclass(frozen=True)
class BillLine:
    """What a truck has of one bill; or with no `shipment`, its other freight for one stop."""

    shipment: str | None
    destination: str
    ship_to: str | None
    units: int
    skids: int | None
    """All the pallets of the bill, on any truck."""
    places: float
    weight_kg: float | None
    classes: Sequence[str]
    inbound: Sequence[str]
    headload: int
    split: str | None
    note: str | None


class _Table(NamedTuple):
    caption: str
    rows: Sequence[Sequence[str]]
    """The headings first."""
    has_total: bool = False


def stored_load_lists(records: Mapping[str, str]) -> list[LoadList]:
    """Of every outbound truck in a stored state, in the order of their last change of status."""
    terminal = Replica(records, None).terminal()
    trucks = sorted((*terminal.trucks.values(), *terminal.visits.values()), key=lambda truck: (truck.since, truck.id))
    return [load_list(terminal, truck) for truck in trucks if truck.direction == "outbound"]


def bill_lines(load: LoadList) -> list[BillLine]:
    """In the order in which loading began on each."""
    groups: dict[tuple[str | None, str], list[LoadLine]] = {}
    for line in load.lines:
        groups.setdefault((line.shipment, line.destination), []).append(line)
    return [
        BillLine(
            shipment=shipment,
            destination=destination,
            ship_to=", ".join(_distinct(line.ship_to for line in lines)) or None,
            units=sum(line.units for line in lines),
            skids=lines[0].skids if shipment else None,
            places=round(sum(line.places for line in lines), 3),
            weight_kg=round(sum(line.weight_kg or 0 for line in lines), 6) or None,
            classes=_distinct(name for line in lines for name in line.classes),
            inbound=_distinct(line.inbound for line in lines),
            headload=sum(line.units for line in lines if line.headload),
            split=lines[0].split,
            note="; ".join(_distinct(line.note for line in lines)) or None if shipment else None,
        )
        for (shipment, destination), lines in groups.items()
    ]


def load_list_json(load: LoadList) -> dict[str, Any]:
    truck = load.truck
    facts = {
        "truck": truck.id,
        "trailer": truck.trailer,
        "status": truck.status,
        "door": truck.door,
        "seal": truck.seal,
        "stops": list(truck.serves),
    }
    totals = {"units": truck.load, "places": load.places, "weight_kg": truck.load_kg, "unweighed": load.unweighed}
    parts: dict[str, Sequence[Any]] = {"lines": load.lines, "bills": bill_lines(load), "splits": load.splits}
    return facts | totals | {name: list(map(asdict, rows)) for name, rows in parts.items()}


def load_lists_text(loads: Sequence[LoadList]) -> str:
    sheets = []
    for load in loads:
        lines = [_title(load.truck), *(f"{name}: {text}" for name, text in _facts(load)), *_splits(load)]
        for table in _tables(load):
            widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
            lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table.rows)]
        sheets.append("\n".join(lines) + "\n")
    return "\n".join(sheets)


def load_lists_csv(loads: Sequence[LoadList], *, by_bill: bool = False) -> str:
    """Write it as UTF-8. It begins with a byte-order mark, without which Excel garbles accents."""
    heads = (_BILL_COLUMNS if by_bill else _PALLET_COLUMNS).split()
    heads += ["weight_lb"] * any(load.weight_unit == "lb" for load in loads)
    text = io.StringIO()
    text.write(f"\ufefftruck,trailer,seal,{','.join(heads)}\r\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for load in loads:
        truck = [as_text(load.truck.id), as_text(load.truck.trailer), as_text(load.truck.seal)]
        lines: Sequence[BillLine | LoadLine] = bill_lines(load) if by_bill else load.lines
        writer.writerows([*truck, *(_cell(line, head) for head in heads)] for line in lines)
    return text.getvalue()


def load_lists_html(loads: Sequence[LoadList]) -> str:
    """Each truck begins a page."""
    return page(_title(loads[0].truck) if len(loads) == 1 else "Load lists", _STYLE, "\n".join(map(_sheet, loads)))


def _cell(line: BillLine | LoadLine, head: str) -> str | float:
    if head == "weight_lb":
        return round(line.weight_kg / KG_IN["lb"], 3) if line.weight_kg else ""
    value = getattr(line, head)
    if isinstance(value, int | float):
        return value + 0  # a flag as 1 or 0, so that a column of them adds up
    text = _one_line(value) if head == "note" else value if isinstance(value, str | None) else ", ".join(value)
    return as_label(text) if head in ("pallet", "shipment") else as_text(text)


def _title(truck: Truck) -> str:
    return f"Load list for {'trailer' if truck.trailer else 'truck'} {truck.name}"


def _sheet(load: LoadList) -> str:
    facts = "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in _facts(load))
    splits = "".join(f'<p class="split">{escape(text)}</p>' for text in _splits(load))
    return (
        f"<section><h1>{escape(_title(load.truck))}</h1><dl>{facts}</dl>{splits}\n"
        f"{''.join(map(_table_html, _tables(load))) or '<p>Nothing is loaded.</p>'}"
        "<footer><span>Loaded by</span><span>Driver</span></footer></section>"
    )


def _table_html(table: _Table) -> str:
    rows = ["<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>\n" for row in table.rows[1:]]
    total = f"<tfoot>{rows.pop()}</tfoot>" if table.has_total else ""
    heads = "".join(f"<th>{head}</th>" for head in table.rows[0])
    body = f"<thead><tr>{heads}</tr></thead><tbody>\n{''.join(rows)}</tbody>{total}"
    return f"<table><caption>{table.caption}</caption>{body}</table>"


def _facts(load: LoadList) -> list[tuple[str, str]]:
    truck, unit = load.truck, load.weight_unit
    stops = ", then ".join(f"{stop} ({truck.loaded.get(stop, 0)})" for stop in truck.serves)
    weighs = f"{weight(truck.load_kg, unit, 0)} {unit}" if truck.load_kg else ""
    if weighs and truck.max_weight_kg:
        weighs += f" of {weight(truck.max_weight_kg, unit, 0)} {unit}"
    if weighs and load.unweighed:
        weighs += f", and {load.unweighed} not weighed"
    bills = len({line.shipment for line in load.lines} - {None})
    counts = {"Units": f"{truck.load} of {truck.capacity}"}
    if bills or load.places != truck.load:
        counts = {"Bills": str(bills or ""), "Skids": str(truck.load), "Places": f"{load.places:g} of {truck.capacity}"}
    headload = sum(line.units for line in load.lines if line.headload)
    facts = {
        "Stops" if truck.stops else "Destination": stops if truck.stops else truck.destination,
        "Door": truck.door,
        **counts,
        "Weight": weighs,
        **dict(_further_amounts(load)),
        "Classes": ", ".join(_distinct(name for line in load.lines for name in line.classes)),
        "Headload": headload and f"{headload} stayed aboard in the nose",
        "Seal": truck.seal,
        "Departed": truck.status == "departed" and (local_time(truck.since) if truck.since else "yes"),
        "Status": _status(truck),
    }
    return [(name, str(text)) for name, text in facts.items() if text]


def _status(truck: Truck) -> str | None:
    if truck.gone:
        return "cancelled" if truck.status == "cancelled" else None
    return "in the yard, part loaded" if truck.load and not truck.at_door else "not yet departed: this may change"


def _further_amounts(load: LoadList) -> Iterator[tuple[str, str]]:
    limits = load.truck.limits or {}
    for name in _distinct([*limits, *(name for line in load.lines for name in line.amounts or ())]):
        total = sum((line.amounts or {}).get(name, 0) for line in load.lines)
        yield name, f"{total:g}" + (f" of {limits[name]:g}" if name in limits else "")


def _splits(load: LoadList) -> Iterator[str]:
    aboard = Counter[tuple[str | None, str]]((line.shipment, line.destination) for line in load.lines)
    for split in load.splits:
        text = f"SPLIT: bill {split.shipment} has {aboard[split.shipment, split.destination]} of {split.pallets} aboard"
        others = ", ".join(load.names.get(truck, truck) for truck in split.trucks if truck != load.truck.id)
        rest = [f" More is on {others}."] * bool(others) + [f" Not loaded: {split.left}."] * bool(split.left)
        yield f"{text}, as {WHY[split.why]}.{''.join(rest)}"


def _tables(load: LoadList) -> Iterator[_Table]:
    weighs = f"Weight ({load.weight_unit})"
    if any(line.shipment for line in load.lines):
        heads = "Bill", "Skids", "Places", "Stop", "Ship to", weighs, "Classes", "Note"
        total = "Total", str(load.truck.load), f"{load.places:g}", "", "", _weight(load, load.truck.load_kg), "", ""
        rows = [*(_bill_row(load, line) for line in bill_lines(load)), total]
        yield _Table("By bill.", _without_empty_columns(heads, rows), has_total=True)
    if load.lines:
        heads_too = (
            "No.",
            "Pallet",
            "Bill",
            "Units",
            "Places",
            "Stop",
            "Ship to",
            weighs,
            "Classes",
            "Came on",
            "Note",
        )
        table = _without_empty_columns(heads_too, [_pallet_row(load, line) for line in load.lines])
        yield _Table("In the order of loading. No. 1 is at the nose.", table)


def _without_empty_columns(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    return list(zip(*(column for column in zip(heads, *rows, strict=True) if any(column[1:])), strict=True))


def _bill_row(load: LoadList, line: BillLine) -> tuple[str, ...]:
    skids = f"{line.units} of {line.skids}" if (line.skids or 0) > line.units else str(line.units)
    goes = f"{line.places:g}", line.destination, line.ship_to or ""
    return (
        line.shipment or "(no bill)",
        skids,
        *goes,
        _weight(load, line.weight_kg),
        ", ".join(line.classes),
        _note(line),
    )


def _pallet_row(load: LoadList, line: LoadLine) -> tuple[str, ...]:
    place = str(line.place) if line.units == 1 else f"{line.place}-{line.place + line.units - 1}"
    pallet = f"skid {line.skid} of {line.skids}" if line.skid else line.pallet or "(no label)"
    counted = not any(one.shipment for one in load.lines) or any(one.units > 1 for one in load.lines)
    odd_sizes = any(one.places != one.units for one in load.lines)
    sizes = str(line.units) * counted, f"{line.places:g}" * odd_sizes
    known = line.ship_to or "", _weight(load, line.weight_kg), ", ".join(line.classes)
    came_on = load.names.get(line.inbound or "", line.inbound or "")
    return place, pallet, line.shipment or "", *sizes, line.destination, *known, came_on, _note(line)


def _weight(load: LoadList, kg: float | None) -> str:
    return weight(kg, load.weight_unit) if kg else ""


def _note(line: BillLine | LoadLine) -> str:
    marks = "SPLIT" if line.split else None, "headload" if line.headload else None, _one_line(line.note)
    return "; ".join(filter(None, marks))


def _distinct(names: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))


def _one_line(note: str | None) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in note or "").split())
