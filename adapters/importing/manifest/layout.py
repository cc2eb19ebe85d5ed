"""Tells a list from a matrix, and a table's data from its remarks."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dockd.adapters.importing.manifest.cells import is_numeral
from dockd.adapters.importing.manifest.columns import CHOSEN, CONTENTS, FALLBACK, unit_s, words
from dockd.adapters.importing.manifest.rows import Row, SheetTable
from dockd.adapters.importing.manifest.totals import total_rows, without_total_columns
from dockd.solvers.errors import BadInput

_REMARK = re.compile(r"#.*|[-=_*\s]+|.*\S\s+\S.*", re.DOTALL)
_RULE = re.compile(r"[-=_*+ ]{2,}")
_ALSO_PLACES = ("position", "unit", "stop", "bill", "classes", "no_stack", "own_trailer")
"""Fields of a list whose short headers, such as POS, are destinations in a matrix."""


def matrix_columns(table: SheetTable) -> list[int]:
    """The columns of a matrix's counts. A list has none."""
    columns = table.columns.keys()
    if {"truck", "destination"} <= columns or table.side == "outbound" or columns & {"pallet", "stops"}:
        return []
    counts = [index for index in table.unknown if any(is_numeral(row.raw(index)) for row in table.rows)]
    if timed := [index for index in counts if unit_s(table.header[index]) and len(words(table.header[index])[-1]) > 1]:
        if counts == timed and "quantity" not in columns:
            raise BadInput(
                f"{table.place(timed[0])}: these look like times; say which with --column "
                f"'eta={table.header[timed[0]]}', or with depart_by= or ignore="
            )
        counts = [index for index in counts if index not in timed]
    if "quantity" in columns and ("truck" not in columns or len(counts) < 2):
        return []
    if len(counts) == 1 and (texts := [index for index in table.unknown if index not in counts and table.has(index)]):
        raise BadInput(
            f"{table.place(texts[0])}: the table could be a list or a matrix of one column; say what this column and "
            f"{table.header[counts[0]]!r} hold, with --column FIELD=HEADER"
        )
    if not counts:
        return []
    short = [name for name in columns if name in _ALSO_PLACES and re.fullmatch("[A-Z]{2,4}", table.heading(name))]
    counts += [table.columns.pop(name) for name in short]
    return without_total_columns(table, counts)


def check_list(table: SheetTable) -> None:
    """Refuse a list that could be read only by guessing what its columns are."""
    columns = table.columns
    if "total" in columns and "quantity" not in columns:
        columns["quantity"], table.ranks["quantity"] = columns["total"], FALLBACK
    has_freight = bool(columns.keys() & {"quantity", "pallet"})
    others = ", ".join(repr(table.header[index]) for index in table.unknown[:10])
    for needed in ("truck",) if "stops" in columns else ("truck", "destination"):
        if has_freight and needed not in columns and (table.unknown or needed == "truck" or "pallet" in columns):
            if needed == "destination" and columns.keys() & {"eta", "eta_date"} and "pallet" not in columns:
                continue  # a list of arrivals that also gives each truck's total
            raise BadInput(
                f"{table.sheet.name}: row {table.number}: no column is the {needed}; "
                f"name it with --column {needed}=HEADER" + (f" (not understood: {others})" if others else "")
            )
    if not {"truck", "destination"} <= columns.keys() or table.side == "outbound":
        return
    if "pallet" in columns and table.ranks.get("quantity", FALLBACK) == FALLBACK:
        if table.ranks["pallet"] != CHOSEN:
            _check_pallet_column(table, columns["pallet"])
    elif not columns.keys() & {"quantity", "pallet", "capacity"}:
        for index in table.unknown:
            if any(is_numeral(row.raw(index)) for row in table.rows):
                header = table.header[index]
                raise BadInput(
                    f"{table.place(index)}: this could be the number of pallets; give --column 'quantity={header}', "
                    f"or --column 'ignore={header}' if each row is one pallet"
                )
        if cases := [header for header in table.header if CONTENTS.search(" ".join(words(header)))]:
            table.note(f"{cases[0]!r} does not count pallets, so each row is taken as one pallet")


def _check_pallet_column(table: SheetTable, index: int) -> None:
    """Small numbers under a bare "Pallet" are counts, unless they number the rows."""
    cells = [str(cell) for row in table.rows if (cell := row.raw(index)) is not None]
    is_bare = words(table.header[index]) in (["pallet"], ["palette"], ["skid"], ["hu"]) and "#" not in str(
        table.header[index]
    )
    if is_bare and cells and all(re.fullmatch(r"[1-9]\d?", cell) for cell in cells):
        numbers = [0, *map(int, cells)]
        if any(number not in (1, before + 1) for before, number in pairwise(numbers)):
            raise BadInput(
                f"{table.place(index)}: these could be counts or pallet numbers; head the column Pallets or Pallet ID"
            )


def data_rows(table: SheetTable, counts: list[int]) -> Iterator[tuple[Row, str | None]]:
    """The rows that hold data, each with its truck. `counts` are the columns that a totals row adds up."""
    totals = total_rows(table, counts)
    data = [row for row in table.rows if row not in totals]
    trucks = Counter(row.raw("truck") for row in data if row.raw("truck") is not None)
    has_repeats = any(count > 1 for count in trucks.values())
    is_list = {"truck", "destination"} <= table.columns.keys()
    names: set[str] = set()
    above: Row | None = None
    for row, below in zip(table.rows, [*table.rows[1:], None], strict=False):
        heads_group = (
            is_list
            and row.raw("truck") is not None
            and row.raw("destination") is None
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
            continue
        with table.findings:
            if row.raw("truck") is not None:
                above = row
            _check_width(row, filled)
            if row.cell("truck") is None and "truck" in table.columns:
                # Only a list that names each truck once, at the head of its rows, may leave it out below.
                if not is_list or above is None or above is row or has_repeats:
                    raise row.fault("truck", "the truck is missing")
                table.note("rows with no truck are taken as the truck's above")
            truck = None if above is None else above.id("truck")
            names.update(str(name).casefold() for name in (truck, row.raw("destination")) if name)
            if not (heads_group and len(filled) == 1):
                yield row, truck


def _is_remark(row: Row, filled: list[int], names: set[str]) -> bool:
    """A ruled line, or text on its own, such as "Printed on Monday"."""
    text = row.cells[filled[0]]
    if not isinstance(text, str) or text.casefold() in names:
        return False
    is_rule = text[0] in "-=_*+" and all(_RULE.fullmatch(str(row.cells[index])) for index in filled)
    if is_rule or (len(filled) == 1 and _REMARK.fullmatch(text)) or text.startswith("# "):
        row.leave_out(f"{text[:60]!r} is taken as a remark and left out")
        return True
    return False


def _check_width(row: Row, filled: list[int]) -> None:
    """A stray separator, as in 1,200, shifts cells past the last header."""
    if filled[-1] >= len(row.table.header):
        raise row.fault(filled[-1], "this cell has no header; is there a separator too many in the row?")
