"""A sheet's cells, and how many of them one import may hold."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import repeat

from dockd.solvers.errors import BadInput

MAX_ROWS = 200_000
MAX_CELLS = 2_000_000
MAX_COLUMNS = 16_384
MAX_SPAN = 20_000_000
"""Cells with the empty ones between them, which take memory too."""

_UNSEEN = str.maketrans("\xa0", " ", "\xad\u200b\u200e\u200f\u2060\ufeff")
_NOTHING = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "null", "none", "nan", "\\n"})
_RULE = re.compile(r"[-=_*+][-=_*+ ]+")
_NUMERAL = re.compile(r"[+-]?\d[\d.,' ]*")


@dataclass(frozen=True)
class Uncalculated:
    """A formula whose result was never saved. Reading it as empty would lose freight without a word."""

    formula: str


Cell = str | int | float | datetime | date | time | timedelta | Uncalculated | None
Line = tuple[int, list[Cell]]
"""A row's number in the spreadsheet, and its cells."""


@dataclass(frozen=True)
class Sheet:
    name: str
    """The file, and the sheet in it, as messages give them."""
    title: str
    lines: list[Line]
    """The rows that hold anything."""
    file: str = ""
    from_above: set[tuple[int, int]] = field(default_factory=set)
    """Row number and column of the cells that repeat a merged cell above them."""
    widths: dict[tuple[int, int], int] = field(default_factory=dict)
    """How many columns a merged cell covers, where that is more than one."""
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[int] = field(default_factory=set)
    """The rows with a cell that is struck out."""

    def merge(self, ranges: Iterable[tuple[int, int, int, int]], room: "Room") -> None:
        """Repeat each merged cell down its rows. A range is its left, top, right and bottom, counted from 1."""
        numbers = [number for number, _ in self.lines]
        for left, top, right, bottom in ranges:
            first, column = bisect_left(numbers, top), left - 1
            if numbers[first : first + 1] != [top] or not (head := self.lines[first][1][column:left]):
                continue
            if right > left:
                self.widths[top, column] = right - column
            for number, row in self.lines[first + 1 : bisect_right(numbers, bottom)]:
                room.take(self.name, span=max(1, left - len(row)))
                row.extend([None] * (left - len(row)))
                row[column] = head[0]
                self.from_above.add((number, column))

    @property
    def rows(self) -> Iterator[list[Cell]]:
        """From row 1, with the empty ones."""
        last = 0
        for number, cells in self.lines:
            yield from repeat([], number - last - 1)
            yield cells
            last = number


Column = Callable[[int], dict[int, str | None]]
"""A glance down one column: its filled cells as text, by row number."""


class Room:
    """Counts rows and cells over all the files of an import, before the work of reading them."""

    def __init__(self, glance: Callable[[Sheet, Column], None] = lambda _top, _column: None) -> None:
        self.glance = glance
        """Is shown the top of a large sheet, and may refuse it before the rest is read."""
        self.rows = self.cells = self.span = 0

    def take(self, name: str, rows: int = 0, cells: int = 0, span: int = 0) -> None:
        self.rows, self.cells, self.span = self.rows + rows, self.cells + cells, self.span + span
        if self.cells > MAX_CELLS:
            raise too_large(name, f"{MAX_CELLS:,} filled cells")
        if self.rows > MAX_ROWS:
            raise too_large(name, f"{MAX_ROWS:,} rows")
        if self.span > MAX_SPAN:
            raise too_large(name, f"{MAX_SPAN:,} cells, counting the empty ones between filled ones")


class TooLarge(BadInput):
    pass


def too_large(name: str, limit: str) -> TooLarge:
    return TooLarge(f"{name}: too large: one import takes at most {limit}; import a shift at a time")


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def clean(text: str) -> str | None:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_UNSEEN)
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel dropping leading zeros
        text = text[2:-1].strip()
    return text or None


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and len(cell) < 5 and cell.lower() in _NOTHING)


def is_numeral(cell: Cell) -> bool:
    return bool(_NUMERAL.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, int | float | Uncalculated)


def is_rule(cells: list[Cell]) -> bool:
    """A line that is drawn across a printed list."""
    return all(cell is None or _RULE.fullmatch(str(cell)) for cell in cells)


def words(header: Cell) -> list[str]:
    """Without case, accents or punctuation."""
    return list(_words(str(header)))


@lru_cache(maxsize=4096)
def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    if not letters.isascii():
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", letters)
