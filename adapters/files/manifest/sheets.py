"""CSV and xlsx files as sheets of cells, whatever their separator or encoding."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from dockd.adapters.files.text import decode, read_bytes
from dockd.solvers.errors import BadInput

MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 256 * 2**20
_SEPARATORS = ",;\t|"
_UNSEEN = str.maketrans("\xa0", " ", "\xad\u200b\u200e\u200f\u2060\ufeff")


@dataclass(frozen=True)
class Uncalculated:
    """A formula whose result was never saved. Reading it as empty would lose freight without a word."""

    formula: str


Cell = str | int | float | datetime | date | time | timedelta | Uncalculated | None


@dataclass(frozen=True)
class Sheet:
    name: str
    """The file, and the sheet in it, as messages give them."""
    title: str
    rows: list[list[Cell]]
    """Row 1 first, with empty rows kept so that row numbers are the spreadsheet's."""


def read_sheets(paths: Sequence[Path], titles: Sequence[str] = (), encoding: str | None = None) -> list[Sheet]:
    """With `titles`, only those sheets of the workbooks. A CSV file is always read."""
    sheets = [(sheet, sheet.name == str(path)) for path in paths for sheet in _read(path, encoding)]
    wanted = {title.strip().casefold(): title for title in titles}
    for missing in sorted(wanted.keys() - {sheet.title.strip().casefold() for sheet, _ in sheets}):
        raise BadInput(f"--sheet {wanted[missing]}: the sheets are {', '.join(repr(s.title) for s, _ in sheets)}")
    return [sheet for sheet, is_csv in sheets if is_csv or not wanted or sheet.title.strip().casefold() in wanted]


def _read(path: Path, encoding: str | None) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput(f"{path}: an .xls or password-protected workbook cannot be read; save it as .xlsx or CSV")
    text = decode(data, str(path), encoding, "name its code page with --encoding, or save it as UTF-8")
    return [Sheet(str(path), path.stem, _csv_rows(text, path))]


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _clean(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, str):
        return value  # type: ignore[no-any-return]
    text = unicodedata.normalize("NFC", value).translate(_UNSEEN).strip()
    if kept_as_text := re.fullmatch(r'="(.*)"', text):  # how exports stop Excel dropping leading zeros
        text = kept_as_text[1].strip()
    return text or None


def _csv_rows(text: str, path: Path) -> list[list[Cell]]:
    if stated := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    lines = io.StringIO(text + "\n\0")  # the last row shows whether a quotation mark was left open
    rows: list[list[Cell]] = []
    try:
        rows.extend([*map(_clean, row)] for row in csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise BadInput(f"{path}: row {len(rows) + 1}: a cell is too long; is a quotation mark left open?") from None
    if rows[-1] != ["\0"]:
        raise BadInput(f"{path}: row {len(rows)}: a quotation mark is never closed")
    return rows[:-1]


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


def _workbook(data: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise BadInput(f"{path}: the workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            results = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except BadInput:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through
        raise BadInput(f"{path}: not an xlsx workbook that can be read ({error}); save it as .xlsx or CSV") from None
    return [
        _sheet(sheet, formulas[sheet.title], f"{path}, sheet {sheet.title!r}")
        for sheet in results.worksheets
        if sheet.sheet_state == "visible"
    ]


def _sheet(results: Any, formulas: Any, name: str) -> Sheet:
    if results.max_row * results.max_column > MAX_CELLS:
        raise BadInput(f"{name}: it spans more than {MAX_CELLS:,} cells; delete the unused rows and columns")
    rows = [[*map(_value, row, written)] for row, written in zip(results.rows, formulas.rows, strict=False)]
    for merged in results.merged_cells.ranges:
        if merged.min_col == merged.max_col and merged.max_row <= len(rows):
            first, *below = rows[merged.min_row - 1 : merged.max_row]
            label = first[merged.min_col - 1]
            if isinstance(label, str) and any(map(str.isalpha, label)):  # a count must not be multiplied
                for row in below:
                    row[merged.min_col - 1] = label
    return Sheet(name, results.title, rows)


def _value(result: Any, written: Any) -> Cell:
    if result.value is None and written.data_type == "f" and result.data_type == "n":
        return Uncalculated(str(written.value))
    if type(result.value) is int and re.fullmatch("00+", result.number_format):
        return str(result.value).zfill(len(result.number_format))  # truck 0042, as the clerk sees it
    return _clean(result.value)
