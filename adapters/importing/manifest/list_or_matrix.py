"""Tells a list from a matrix, and a table's data from its remarks."""

import re
from collections import Counter
from collections.abc import Iterator

from dockd.adapters.importing.findings import Unanswered
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER
from dockd.adapters.importing.manifest.cells import Cell, is_blank, is_numeral, is_rule, words
from dockd.adapters.importing.manifest.columns import CONTENTS, FALLBACK
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.adapters.importing.manifest.sides import OF_OUTBOUND
from dockd.adapters.importing.manifest.status import Statuses
from dockd.adapters.importing.manifest.totals import total_rows, without_total_columns
from dockd.adapters.importing.manifest.units import unit_s
from dockd.solvers.errors import BadInput

_REMARK = re.compile(r"#.*|[-=_*\s]+|.*\S\s+\S.*", re.DOTALL)
_ALSO_PLACES = ("position", "unit", "stop", "bill", "classes", "no_stack", "own_trailer")
"""Fields of a list whose short headers, such as POS, are destinations in a matrix."""


def matrix_columns(table: SheetTable) -> list[int]:
    """The columns of a matrix's counts. A list has none."""
    columns = table.columns.keys()
    if {"truck", "destination"} <= columns or table.side == "outbound" or columns & {"pallet", "stops"}:
        return []
    counts = [index for index in table.unknown if index in table.filled and _is_of_counts(table, index)]
    if timed := [index for index in counts if unit_s(table.header[index]) and len(words(table.header[index])[-1]) > 1]:
        if counts == timed and "quantity" not in columns:
            table.ask(timed[0], "these look like times; which are they?", "eta", "depart_by", "ignore")
            raise Unanswered
        counts = [index for index in counts if index not in timed]
    if "quantity" in columns and ("truck" not in columns or len(counts) < 2):
        return []
    texts = [index for index in table.unknown if index not in counts and table.has(index)]
    mixed = [index for index in texts if any(_is_a_count(row.raw(index)) for row in table.rows)]
    repeats = bool(counts) and "truck" in columns and not _names_each_once(table)
    for index in counts if repeats else ():
        texts += [index] * (not all(is_blank(row.raw(index)) or is_numeral(row.raw(index)) for row in table.rows))
    is_heavy = any(_is_over_a_load(row.raw(index)) for index in counts for row in table.rows[:50])
    if counts and texts and (mixed or repeats or len(counts) == 1 or is_heavy):
        key = "destination" if "truck" in columns else "truck"
        table.ask([*mixed, *texts][0], "the table could be a list or a matrix; what is this?", key, "ignore")
        raise Unanswered
    if not counts:
        return []
    short = [name for name in columns if name in _ALSO_PLACES and re.fullmatch("[A-Z]{2,4}", table.heading(name))]
    counts += [table.columns.pop(name) for name in short]
    return without_total_columns(table, counts)


def check_list(table: SheetTable, has_company: bool) -> None:
    """A list names its trucks and their destinations. With `has_company`, another table or a notice may list the
    freight, and this one only the trucks' arrivals or the destinations' cut-offs."""
    columns = table.columns
    if "total" in columns and "quantity" not in columns:
        columns["quantity"], table.ranks["quantity"] = columns["total"], FALLBACK
    has_freight = bool(columns.keys() & {"quantity", "pallet", "bill"})
    if "truck" not in columns and (
        has_freight or "stops" in columns or not columns.keys() & {*OF_OUTBOUND, "depart_date"}
    ):
        _ask_for(table, "truck", is_sure=has_freight)
    if "truck" in columns and not columns.keys() & {"destination", "stops"} and table.side != "outbound":
        is_of_arrivals = has_company and _names_each_once(table)
        is_of_arrivals &= not has_freight or bool(columns.keys() & {"eta", "eta_date"}) or not table.unknown
        if "pallet" in columns or (table.unknown and not is_of_arrivals):
            _ask_for(table, "destination", is_sure="pallet" in columns)
    cases = [header for header in table.header if CONTENTS.search(" ".join(words(header)))]
    if cases and {"truck", "destination"} <= columns.keys() and not columns.keys() & {"quantity", "pallet", "capacity"}:
        table.note(f"{cases[0]!r} does not count pallets, so each row is taken as one pallet")


def _ask_for(table: SheetTable, needed: str, is_sure: bool) -> None:
    place = f"{table.sheet.name}: row {table.number}"
    text = f"{place}: no column is the {needed}; name it with --column {needed}=HEADER"
    unused = [*table.unused, *([table.columns["unit"]] if "unit" in table.columns else ())]  # also a word for a truck
    if spare := [index for index in sorted(unused, key=lambda at: at not in table.unknown) if table.has(index)]:
        if is_sure or spare[0] in table.unknown:
            table.findings.put(place, text, [table.reply(table.named([at]), **{needed: [at]}) for at in spare[:10]])
            raise Unanswered
    elif is_sure:
        raise BadInput(text)


def _names_each_once(table: SheetTable) -> bool:
    """But for a few, as a trailer may come twice."""
    named = [row.raw("truck") for row in table.rows if len(row.cells) - row.cells.count(None) > 1]
    return len({*named} - {None}) >= 0.8 * len(named)


def _is_a_count(cell: Cell) -> bool:
    """Not a date or an id, which may be all digits too."""
    is_an_id = isinstance(cell, str | int) and (len(str(cell)) > 7 or re.fullmatch(r"0+[1-9]\d+", str(cell)))
    return is_numeral(cell) and not is_an_id


def _is_over_a_load(cell: Cell) -> bool:
    """As a weight or a number of cases is."""
    return str(cell).isdecimal() and len(str(cell)) < 8 and int(str(cell)) > 3 * FULLEST_TRAILER


def _is_of_counts(table: SheetTable, index: int) -> bool:
    numerals = [_is_a_count(cell) for row in table.rows if not is_blank(cell := row.raw(index))]
    return any(numerals) and 2 * sum(numerals) >= len(numerals)


def data_rows(table: SheetTable, counts: list[int]) -> Iterator[tuple[Row, str | None]]:
    """The rows that hold data, each with its truck. `counts` are the columns that a totals row adds up."""
    totals = total_rows(table, counts)
    data = [row for row in table.rows if row not in totals]
    trucks = Counter(row.raw("truck") for row in data if row.raw("truck") is not None)
    has_repeats = any(count > 1 for count in trucks.values())
    is_list = {"truck", "destination"} <= table.columns.keys()
    names: set[Cell] = set()
    statuses = Statuses(table)
    above: Row | None = None
    for row, below in zip(table.rows, [*table.rows[1:], None], strict=False):
        named, destination = row.raw("truck"), row.raw("destination")
        heads_group = (
            is_list
            and named is not None
            and destination is None
            and below is not None
            and below.raw("truck") is None
            and below.raw("destination") is not None
        )
        if row in totals:
            if not heads_group:
                continue
            row.cells = [None if index in counts else cell for index, cell in enumerate(row.cells)]
        filled = [index for index, cell in enumerate(row.cells) if cell is not None]
        if not heads_group and _is_remark(row, filled, names):
            statuses.remark(row)
            continue
        with table.findings:
            if named is not None:
                above = row
            if statuses.matter and (why := statuses.why_not(row, above)):
                row.leave_out(f"{why}, and is left out")
                continue
            _check_width(row, filled)
            if row.cell("truck") is None and "truck" in table.columns:
                # Only a list that names each truck once, at the head of its rows, may leave it out below.
                if not is_list or above is None or above is row or has_repeats:
                    raise row.fault("truck", "the truck is missing")
                table.note("rows with no truck are taken as the truck's above")
            truck = None if above is None else above.id("truck")
            if truck not in names and truck and not words(truck):
                raise row.fault("truck", f"{truck[:40]!r} is no truck's name; write it out")
            names.add(truck)
            names.add(destination)
            if not (heads_group and len(filled) == 1):
                yield row, truck


def _is_remark(row: Row, filled: list[int], names: set[Cell]) -> bool:
    """A ruled line, or text on its own, such as "Printed on Monday"."""
    text = row.cells[filled[0]]
    if not isinstance(text, str) or (len(filled) > 1 and text[0] not in "#-=_*+") or text in names:
        return False
    if is_rule(row.cells) or (len(filled) == 1 and _REMARK.fullmatch(text)) or text.startswith("# "):
        row.leave_out(f"{text[:60]!r} is taken as a remark and left out")
        return True
    return False


def _check_width(row: Row, filled: list[int]) -> None:
    """A stray separator, as in 1,200, shifts cells past the last header."""
    if filled[-1] >= len(row.table.header):
        raise row.fault(filled[-1], "this cell has no header; is there a separator too many in the row?")
