"""Outbound trucks' load lists: as text, as CSV, and as sheets to print."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from html import escape
from typing import Any

from dockd.adapters.reports.printable import local_time, page
from dockd.adapters.reports.work_list import as_label, as_text
from dockd.daemon.terminal.loads import LoadLine, LoadList, list_load
from dockd.daemon.terminal.state import Pallet, Truck

_HEADS = ("Place", "Pallet", "Units", "Stop", "Ship to", "Weight (kg)", "Came on", "Note")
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
tr { break-inside: avoid; }
footer { display: flex; gap: 12mm; margin-top: 16mm; break-inside: avoid; }
footer span { flex: 1; border-top: 1px solid #000; }
"""


def stored_load_lists(records: Mapping[str, str]) -> list[LoadList]:
    """Of every outbound truck in a stored state, in the order of their last change of status."""
    trucks, loaded = [], defaultdict(list)
    for key, text in records.items():
        table = key.partition(":")[0]
        if table in ("truck", "visit"):
            trucks.append(Truck(**json.loads(text)))
        elif table == "pallet" and (pallet := Pallet(**json.loads(text))).where == "outbound":
            loaded[pallet.holder].append(pallet)
    trucks.sort(key=lambda truck: (truck.since, truck.id))
    return [list_load(truck, loaded[truck.id]) for truck in trucks if truck.direction == "outbound"]


def load_list_json(load: LoadList) -> dict[str, Any]:
    truck = load.truck
    facts = {
        "truck": truck.id,
        "trailer": truck.trailer,
        "status": truck.status,
        "door": truck.door,
        "seal": truck.seal,
    }
    totals = {"units": truck.load, "weight_kg": truck.load_kg, "unweighed": load.unweighed}
    return facts | {"stops": list(truck.serves)} | totals | {"lines": [asdict(line) for line in load.lines]}


def load_lists_text(loads: Sequence[LoadList]) -> str:
    sheets = []
    for load in loads:
        rows = _table(load)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [f"Load list for truck {load.truck.id}", *(f"{name}: {text}" for name, text in _facts(load))]
        lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)] if load.lines else []
        sheets.append("\n".join(lines) + "\n")
    return "\n".join(sheets)


def load_lists_csv(loads: Sequence[LoadList]) -> str:
    """Write it as UTF-8. It begins with a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    text.write("\ufefftruck,trailer,seal,place,pallet,units,destination,ship_to,weight_kg,inbound,note\r\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for load in loads:
        truck = [as_text(load.truck.id), as_text(load.truck.trailer), as_text(load.truck.seal)]
        for line in load.lines:
            goes = as_text(line.destination), as_text(line.ship_to)
            rest = line.weight_kg or "", as_text(line.inbound), as_text(_one_line(line.note))
            writer.writerow([*truck, line.place, as_label(line.pallet), line.units, *goes, *rest])
    return text.getvalue()


def load_lists_html(loads: Sequence[LoadList]) -> str:
    """Each truck begins a page."""
    title = f"Load list for truck {loads[0].truck.id}" if len(loads) == 1 else "Load lists"
    return page(title, _STYLE, "\n".join(map(_sheet, loads)))


def _sheet(load: LoadList) -> str:
    heads, *rows = _table(load)
    facts = "".join(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in _facts(load))
    body = "\n".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    table = (
        "<table><caption>In the order of loading. Place 1 is at the nose.</caption>"
        f"<thead><tr>{''.join(f'<th>{head}</th>' for head in heads)}</tr></thead><tbody>\n{body}\n</tbody></table>"
    )
    return (
        f"<section><h1>Load list for truck {escape(load.truck.id)}</h1><dl>{facts}</dl>\n"
        f"{table if rows else '<p>Nothing is loaded.</p>'}"
        "<footer><span>Loaded by</span><span>Driver</span></footer></section>"
    )


def _facts(load: LoadList) -> list[tuple[str, str]]:
    truck = load.truck
    stops = ", then ".join(f"{stop} ({truck.loaded.get(stop, 0)})" for stop in truck.serves)
    weight = f"{truck.load_kg:,.0f} kg" if truck.load_kg else ""
    if weight and truck.max_weight_kg:
        weight += f" of {truck.max_weight_kg:,.0f} kg"
    if weight and load.unweighed:
        weight += f", and {load.unweighed} not weighed"
    facts = {
        "Trailer": truck.trailer,
        "Stops" if truck.stops else "Destination": stops if truck.stops else truck.destination,
        "Door": truck.door,
        "Units": f"{truck.load} of {truck.capacity}",
        "Weight": weight,
        "Seal": truck.seal,
        "Departed": truck.status == "departed" and (local_time(truck.since) if truck.since else "yes"),
        "Status": {"departed": None, "cancelled": "cancelled"}.get(truck.status, "not yet departed: this may change"),
    }
    return [(name, text) for name, text in facts.items() if text]


def _table(load: LoadList) -> list[Sequence[str]]:
    """The headings and the rows, without the columns that are empty."""
    columns = [column for column in zip(_HEADS, *map(_row, load.lines), strict=True) if any(column[1:])]
    return list(zip(*columns, strict=True)) or [_HEADS]


def _row(line: LoadLine) -> tuple[str, ...]:
    place = str(line.place) if line.units == 1 else f"{line.place}-{line.place + line.units - 1}"
    weight = f"{line.weight_kg:g}" if line.weight_kg else ""
    known = line.ship_to or "", weight, line.inbound or "", _one_line(line.note)
    return place, line.pallet or "(no label)", str(line.units), line.destination, *known


def _one_line(note: str | None) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in note or "").split())
