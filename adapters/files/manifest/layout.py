"""Tells a list from a matrix, and a table's data from its totals and remarks."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dockd.adapters.files.manifest.columns import words
from dockd.adapters.files.manifest.sheets import Cell
from dockd.adapters.files.manifest.tables import Row, Table, is_numeral
from dockd.solvers.errors import BadInput

_TOTAL = r"(?:grand |sub[ -]?|sous-)?totals?(?: general| pallets| units)?|sum|summe|gesamt|gesamtergebnis"
_TOTALS_LABEL = re.compile(rf"(?:{_TOTAL})\W*(?P<after>.*)|(?P<before>.+?)\W+(?:{_TOTAL})\W*", re.IGNORECASE)
_UNIT = re.compile(r"-|\(.*\)|\[.*\]|kg|lbs?|m3|pcs|pallets|plts?|units|hh:mm", re.IGNORECASE)
_REMARK = re.compile(r"#.*|[-=_*\s]+|.*\S\s+\S.*", re.DOTALL)


def matrix_columns(table: Table) -> list[int]:
    """The columns of a matrix's counts. A list has none."""
    columns = table.columns.keys()
    if {"truck", "destination"} <= columns or table.side == "outbound" or "pallet" in columns:
        return []
    counts = [index for index in table.unknown if any(is_numeral(_raw(row, index)) for row in table.rows)]
    if "quantity" in columns and ("truck" not in columns or len(counts) < 2):
        return []
    if len(counts) == 1 and (texts := [index for index in table.unknown if index not in counts and table.has(index)]):
        raise BadInput(
            f"{table.place(texts[0])}: the table could be a list or a matrix of one column; say what this column and "
            f"{table.header[counts[0]]!r} hold, with --column FIELD=HEADER"
        )
    return counts


def check_list(table: Table) -> None:
    """Refuse a list that could be read only by guessing what its columns are."""
    columns = table.columns
    if "total" in columns and "quantity" not in columns:
        columns["quantity"] = columns["total"]
    has_freight = bool(columns.keys() & {"quantity", "pallet"})
    others = ", ".join(repr(table.header[index]) for index in table.unknown[:10])
    for needed in "truck", "destination":
        if has_freight and needed not in columns and (table.unknown or needed == "truck" or "pallet" in columns):
            if needed == "destination" and columns.keys() & {"eta", "eta_date"} and "pallet" not in columns:
                continue  # a list of arrivals that also gives each truck's total
            raise BadInput(
                f"{table.sheet.name}: row {table.number}: no column is the {needed}; "
                f"name it with --column {needed}=HEADER" + (f" (not understood: {others})" if others else "")
            )
    if "quantity" in columns or not {"truck", "destination"} <= columns.keys() or table.side == "outbound":
        return
    if "pallet" in columns:
        _check_pallet_column(table, columns["pallet"])
    elif "capacity" not in columns:
        for index in table.unknown:
            if any(is_numeral(_raw(row, index)) for row in table.rows):
                header = table.header[index]
                raise BadInput(
                    f"{table.place(index)}: this could be the number of pallets; give --column 'quantity={header}', "
                    f"or --column 'ignore={header}' if each row is one pallet"
                )


def _check_pallet_column(table: Table, index: int) -> None:
    """Small numbers under a bare "Pallet" are counts, unless they number the rows."""
    cells = [str(cell) for row in table.rows if (cell := _raw(row, index)) is not None]
    is_bare = words(table.header[index]) in (["pallet"], ["palette"], ["skid"]) and "#" not in str(table.header[index])
    if is_bare and cells and all(re.fullmatch(r"[1-9]\d?", cell) for cell in cells):
        numbers = [0, *map(int, cells)]
        if any(number not in (1, before + 1) for before, number in pairwise(numbers)):
            raise BadInput(
                f"{table.place(index)}: these could be counts or pallet numbers; head the column Pallets or Pallet ID"
            )


def data_rows(table: Table, counts: list[int]) -> Iterator[tuple[Row, str | None]]:
    """The rows that hold data, each with its truck. `counts` are the columns that a totals row adds up."""
    sums: Counter[int] = Counter()
    names: set[str] = set()
    above: Row | None = None
    has_repeats = any(count > 1 for count in Counter(filter(None, (_raw(r, "truck") for r in table.rows))).values())
    is_list = {"truck", "destination"} <= table.columns.keys()
    for row, below in zip(table.rows, [*table.rows[1:], None], strict=False):
        filled = [index for index, cell in enumerate(row.cells) if cell is not None]
        heads_group = (
            is_list
            and _raw(row, "truck") is not None
            and _raw(row, "destination") is None
            and below is not None
            and _raw(below, "truck") is None
            and _raw(below, "destination") is not None
        )
        if (not heads_group and _is_remark(row, filled, names)) or _is_total(row, counts, sums, names):
            continue
        _check_width(row, filled)
        if row.cell("truck") is not None:
            above = row
        elif "truck" in table.columns and not (is_list and above and not has_repeats):
            # Only a list that names each truck once, at the head of its rows, may leave it out below.
            raise row.fault("truck", "the truck is missing")
        elif is_list:
            warnings.warn(f"{table.sheet.name}: rows with no truck are taken as the truck's above", stacklevel=2)
        truck = None if above is None else above.id("truck")
        names.update(name.casefold() for name in (truck, row.id("destination")) if name)
        sums.update({index: row.count(index) or 0 for index in counts})
        if not (heads_group and len(filled) == 1):
            yield row, truck


def _raw(row: Row, column: str | int) -> Cell:
    index = row.index(column)
    return None if index is None or index >= len(row.cells) else row.cells[index]


def _is_total(row: Row, counts: list[int], sums: Counter[int], names: set[str]) -> bool:
    keys = [cell for column in ("truck", "destination") if (cell := _raw(row, column)) is not None]
    first = next(cell for cell in row.cells if cell is not None)
    for cell in keys or [first]:
        if isinstance(cell, str) and (label := _TOTALS_LABEL.fullmatch(cell)):
            part = label["after"] or label["before"]
            if not part or part.casefold() in names or not keys or re.match(r"\d+ \w", part):
                if not part and len(keys) < 2 and row is row.table.rows[-1]:
                    _compare_totals(row, counts, sums)
                return True
    stated = [index for index in counts if _raw(row, index) is not None]
    return not keys and bool(stated) and all(row.count(index) == sums[index] for index in stated)


def _compare_totals(row: Row, counts: list[int], sums: Counter[int]) -> None:
    """A total that disagrees is often only stale, but it is also the one sign of rows lost in an export."""
    for index in counts:
        cell = str(_raw(row, index))
        if cell.isdecimal() and cell != str(sums[index]):
            warnings.warn(
                f"{row.place(index)}: the total is {cell}, and the rows add up to {sums[index]}", stacklevel=2
            )


def _is_remark(row: Row, filled: list[int], names: set[str]) -> bool:
    """A line of text on its own, such as "Printed on Monday", or of units below the header."""
    text = row.cells[filled[0]]
    if not isinstance(text, str) or text.casefold() in names:
        return False
    if all(re.fullmatch(r"[-=_*+ ]{2,}", str(row.cells[index])) for index in filled):
        return True
    if row is row.table.rows[0] and all(_UNIT.fullmatch(str(row.cells[index])) for index in filled):
        return True
    if (len(filled) == 1 and _REMARK.fullmatch(text)) or text.startswith("# "):
        warnings.warn(f"{row.place(filled[0])}: {text[:60]!r} is taken as a remark and left out", stacklevel=2)
        return True
    return False


def _check_width(row: Row, filled: list[int]) -> None:
    """A stray separator, as in 1,200, shifts cells past the last header."""
    if filled[-1] >= len(row.table.header):
        raise row.fault(filled[-1], "this cell has no header; is there a separator too many in the row?")
