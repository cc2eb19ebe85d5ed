"""Finds the tables in a sheet, below any title, and gives each field its column."""

from collections.abc import Iterator
from itertools import pairwise

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest import goods
from dockd.adapters.importing.manifest.cells import Cell, Line, Sheet, column_letter, is_blank, is_numeral, words
from dockd.adapters.importing.manifest.choices import Headers
from dockd.adapters.importing.manifest.columns import CHOSEN, FALLBACK, KEYS, USUAL, stop_number
from dockd.adapters.importing.manifest.header_rows import joined_header
from dockd.adapters.importing.manifest.pallets import is_place
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.adapters.importing.manifest.sides import only_a_side, plain_side, side_in

_TITLE_ROWS = 50
_DITTO_MARKS = '" "" \' \'\' ,, -"- -//- ^ ^^ \u2191 \u201c \u201d \u201c\u201d \u201e \u3003 \xbb'
_DITTO_WORDS = "cont.|cont'd|(cont.)|(cont'd)|continued|do.|-do-|ditto|dito|dito.|dto.|idem|\xeddem|id.|\xedd."
_DITTO_WORDS += "|same|as above|same as above|s/a"
_DITTOS: frozenset[Cell] = frozenset(_DITTO_MARKS.split()).union(
    *((word, word.upper(), word.capitalize()) for word in _DITTO_WORDS.split("|"))
)
_FIRST_WILL_DO = ("weight", "max_weight", "unit", "position", "stop", "pieces", "bill", "status")
_SEVERAL = ("note", "stops", "total", "classes", "weight_unit", "am_pm", "time_zone")
_WEAK = frozenset(
    {"ignore", "note", "unit", "stop", "position", "pieces", "bill", "own_trailer", "status", *goods.FIELDS}
)
"""Their headers are everyday words, which a row of data may hold too."""


def find_tables(sheet: Sheet, headers: Headers, findings: Findings, scope: str = "") -> list[SheetTable]:
    """Every header row starts a table, so inbound and outbound lists may share a sheet."""
    rows, keyed = _with_headers_joined(sheet, headers, findings)
    starts = [at for at in keyed if _is_header(rows[at][1], headers)]
    if not starts or starts[0] > 1:
        starts = [*_matrix_header(rows[: min([*starts[:1], _TITLE_ROWS])], headers, bool(starts)), *starts]
    if not starts:
        return []
    titles = [_first(cells) for _, cells in reversed(rows[: starts[0]])]
    title = next((text for text in titles if plain_side(text) or only_a_side(text)), None)
    for number, cells in rows[: starts[0]]:
        findings.leave_out(sheet.name, number, f"{str(_first(cells))[:60]!r} is above the header, and left out")
    tables: list[SheetTable] = []
    header_rows = set(starts)
    for at in range(starts[0], len(rows)):
        number, cells = rows[at]
        if at in header_rows:
            if tables and cells == tables[-1].header and title is None:
                findings.leave_out(sheet.name, number, "the header again, left out")
            else:
                tables.append(SheetTable(sheet, findings, number, cells, title))
            title = None
        elif (text := _alone(cells)) and at + 1 in header_rows and (plain_side(text) or only_a_side(text)):
            title = text
        elif text and only_a_side(text) and not any(map(str.isdigit, text)):  # it heads the rows below it
            tables.append(SheetTable(sheet, findings, tables[-1].number, tables[-1].header, text))
        else:
            tables[-1].rows.append(Row(tables[-1], number, cells))
    tables = [table for table in tables if table.rows] or tables
    for table in tables:
        table.scope = scope
        _repeat_dittos(table)
        _settle(table, headers)
    return tables


def _repeat_dittos(table: SheetTable) -> None:
    for above, row in pairwise(table.rows):
        if not _DITTOS.isdisjoint(row.cells):
            row.cells = [above.raw(index) if cell in _DITTOS else cell for index, cell in enumerate(row.cells)]
            table.note("a ditto mark is taken as the cell above it")


def _with_headers_joined(sheet: Sheet, headers: Headers, findings: Findings) -> tuple[list[Line], list[int]]:
    """The rows, and which of them name a truck or destination column."""
    lines = [line for line in sheet.lines if not all(map(is_blank, line[1]))]
    has_key = [headers.has_key(cells) for _, cells in lines]
    rows: list[Line] = []
    keyed: list[int] = []
    at = 0
    while at < len(lines):
        header = None
        if at + 1 < len(lines) and (has_key[at] or has_key[at + 1]):
            # Below the first header, only a header can begin another: the row above it is data.
            is_free = not keyed or lines[at][0] > lines[at - 1][0] + 1 or _is_header(lines[at][1], headers)
            if is_free or lines[at][1] == lines[keyed[0]][1]:
                header = joined_header(sheet, lines[at], lines[at + 1], headers)
        if header or has_key[at]:
            keyed.append(len(rows))
        if header:
            findings.note(f"{sheet.name}: rows {lines[at][0]} and {lines[at][0] + 1} are read as one header")
            at += 1
        rows.append((lines[at][0], header or lines[at][1]))
        at += 1
    return rows, keyed


def _is_header(cells: list[Cell], headers: Headers) -> bool:
    # Words that a data row may hold too, such as "Inbound" and "Arrival", are no proof of a header.
    known = [(cell, field) for cell in cells if (field := headers.field(cell)) and field not in _WEAK]
    fields = {field for _, field in known}
    sure = any(side_in(cell) is None and field not in ("urgent", "total", "weight") for cell, field in known)
    return len(fields) >= 2 and bool(fields & KEYS) and sure


def _first(cells: list[Cell]) -> Cell:
    return next(cell for cell in cells if cell is not None)


def _alone(cells: list[Cell]) -> str | None:
    return text if len(cells) - cells.count(None) == 1 and isinstance(text := _first(cells), str) else None


def _matrix_header(rows: list[Line], headers: Headers, more_below: bool) -> Iterator[int]:
    """A matrix names only its first column, or not even that."""
    for at, ((_, cells), (_, below)) in enumerate(pairwise(rows)):
        first = next(index for index, cell in enumerate(below) if cell is not None)
        if not any(map(is_numeral, below[first + 1 :])) or all(cell is None for cell in cells[first + 1 :]):
            continue
        only_numbers = all(is_blank(cell) or is_numeral(cell) for cell in below[first + 1 :])
        has_no_corner = all(cell is None for cell in cells[: first + 1])
        if headers.has_key(cells) or (only_numbers and not more_below and has_no_corner):
            yield at
            return


def _settle(table: SheetTable, headers: Headers) -> None:
    """Give each field its surest column."""
    claims: dict[str, list[tuple[int, int]]] = {}
    for index, cell in enumerate(table.header):
        found = headers.meaning(cell)
        if chosen := headers.chosen(cell, index):
            found, table.chosen[index] = (chosen[0], CHOSEN), "@".join(filter(None, chosen))
            table.units |= {index: chosen[1]} if chosen[1] else {}
        if found is None:
            table.unknown += [] if cell is None else [index]
        elif found[0] != "ignore" and (chosen or _fits(table, index, *found)):
            claims.setdefault(found[0], []).append((found[1], index))
        elif found[0] == "position":  # POS may be a destination
            table.unknown.append(index)
    for name, claimants in claims.items():
        (rank, index), *others = sorted(claimants)
        equals = [index, *(other for its_rank, other in others if its_rank == rank)]
        if name in _SEVERAL or (name == "quantity" and rank == CHOSEN):
            table.several[name] = equals if name == "quantity" else [index for _, index in claimants]
        elif equals[1:] and name not in _FIRST_WILL_DO:
            _ask_which(table, name, equals)
        elif others and name == "quantity":
            table.note(f"pallets are counted in {table.header[index]!r}, and not in {table.header[others[0][1]]!r}")
        table.columns[name], table.ranks[name] = index, rank
    table.several.get("stops", []).sort(key=lambda index: stop_number(table.header[index]) or 0)
    columns = table.columns
    if "truck" not in columns and "trailer" in columns:
        columns["truck"], table.by_trailer = columns.pop("trailer"), True
    if "truck" not in columns and "outbound" in columns:
        table.by_trailer = "trailer" in words(table.heading("outbound"))
        columns["truck"], table.side = columns.pop("outbound"), "outbound"
    _settle_bills(table)
    if not columns.keys() & KEYS and table.rows:
        columns["truck"] = next(index for index, cell in enumerate(table.rows[0].cells) if cell is not None)
        table.findings.note(
            f"{table.place(columns['truck'])}: with no header here, rows are taken as trucks and columns as "
            "destinations; for the other way round, write Destination in this cell"
        )


def _ask_which(table: SheetTable, name: str, equals: list[int]) -> None:
    first, second, *_ = equals
    replies = [
        table.reply(f"Take {table.named([index])}", **{name: [index], "ignore": [i for i in equals if i != index]})
        for index in equals[:5]
    ]
    replies += [table.reply("Add them up", quantity=equals)] * (name == "quantity")
    both = f"this column and column {column_letter(first)} ({table.header[first]}) could both be the {name}"
    table.findings.put(table.place(second), f"{table.place(second)}: {both}; which is it?", replies)


def _settle_bills(table: SheetTable) -> None:
    columns, rows = table.columns, table.rows
    if table.ranks.get("bill") == FALLBACK and not columns.keys() & {"pallet", *goods.FIELDS}:
        pairs = {(row.raw("truck"), row.raw("bill")) for row in rows if row.raw("bill") is not None}
        if len(pairs) == len({truck for truck, _ in pairs}):  # a "Shipment" that is the truck's whole load
            del columns["bill"]
    could_count = table.ranks.get("pallet") == FALLBACK and "bill" in columns and "quantity" not in columns
    if could_count and all(len(str(row.raw("pallet") or "")) < 3 for row in rows):  # a bill's "H/U"
        columns["quantity"], table.ranks["quantity"] = columns.pop("pallet"), USUAL
        del table.ranks["pallet"]
    if table.ranks.get("capacity") == FALLBACK and "space" not in columns and "outbound" not in columns:
        with_room = [row for row in rows if row.raw("capacity") is not None]
        if with_room and all(row.raw("bill") or row.raw("pallet") for row in with_room):  # the spots that it takes
            columns["space"] = columns.pop("capacity")


def _fits(table: SheetTable, index: int, name: str, rank: int) -> bool:
    """Whether the cells bear out a header that has other meanings too."""
    cells = (cell for row in table.rows if not is_blank(cell := row.raw(index)))
    if name == "direction" and rank == FALLBACK:  # a "Type" of trailer or of goods
        return any(map(side_in, cells))
    if name == "position":  # on a map, or in a warehouse
        return any(map(is_place, cells))
    if name == "pallet" and rank == FALLBACK:  # a "Label" such as Fragile
        return any(letter.isdigit() for cell in cells for letter in str(cell))
    if name == "classes" and rank == FALLBACK:  # not a freight class, such as 70
        return any(goods.hazard_classes(cell) or words(cell) == ["food"] for cell in cells)
    if name == "stops" and not stop_number(table.header[index]):  # how many there are
        return not all(str(cell).isdecimal() and len(str(cell)) == 1 for cell in cells)
    return True
