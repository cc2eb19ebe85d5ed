"""CSV text as a sheet, whatever its separator."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import PurePath

from dockd.adapters.importing.manifest.cells import MAX_COLUMNS, MAX_SPAN, Line, Room, Sheet, clean, too_large
from dockd.solvers.errors import BadInput

MAX_LINES = 1_100_000
"""A spreadsheet may export every one of its million empty rows."""
_SLOW_ROWS, _TOP_ROWS = 20_000, 100
_SEPARATORS = ",;\t|"


def read_csv(text: str, name: str, room: Room) -> Sheet:
    if stated := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    if text.count("\n") > MAX_LINES:
        raise too_large(name, f"{MAX_LINES:,} lines, empty ones included")
    if text.count(separator) > MAX_SPAN:
        raise too_large(name, f"{MAX_SPAN:,} cells, empty ones included")
    lines = io.StringIO(text + "\n\0")  # the last row shows whether a quotation mark was left open
    written: list[tuple[int, list[str]]] = []
    number = 0
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
            if len(row) > MAX_COLUMNS:
                raise too_large(name, f"{MAX_COLUMNS:,} columns")
            if any(row):
                if row != ["\0"]:
                    room.take(name, 1, len(row) - row.count(""), len(row))
                written.append((number, row))
    except csv.Error:
        raise BadInput(f"{name}: row {number + 1}: a cell is too long; is a quotation mark left open?") from None
    if written.pop()[1] != ["\0"]:
        raise BadInput(f"{name}: row {number}: a quotation mark is never closed")
    if len(written) > _SLOW_ROWS:
        room.glance(
            _sheet(name, written[:_TOP_ROWS]),
            lambda index: {number: row[index].strip() for number, row in written if index < len(row)},
        )
    return _sheet(name, written)


def _sheet(name: str, written: list[tuple[int, list[str]]]) -> Sheet:
    rows: list[Line] = [(number, [clean(cell) if cell else None for cell in row]) for number, row in written]
    return Sheet(name, PurePath(name).stem, [line for line in rows if any(line[1])], name)


def _regularity(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows this separator cuts into the same number of cells, and that number.

    csv.Sniffer is misled by titles, decimal commas and short files.
    """
    try:
        rows = list(islice(csv.reader(io.StringIO(text[:65536]), delimiter=separator, skipinitialspace=True), 200))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))
