"""Finds the tables in a sheet, below any title, and reads their cells with messages that say where."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

from dockd.adapters.files.manifest.columns import FALLBACK, Headers, words
from dockd.adapters.files.manifest.sheets import Cell, Sheet, Uncalculated, column_letter
from dockd.daemon.terminal.fields import to_id, to_whole
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_UNITS, Side

_KEYS = frozenset({"truck", "trailer", "outbound", "destination"})
_TITLE_ROWS = 50
_NOTHING = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "null", "none", "nan", "\\n"})
_NUMERAL = re.compile(r"[+-]?\d[\d.,' ]*")
_SIDES: dict[Side, set[str]] = {
    "inbound": {"inbound", "in", "i", "ib", "inb", "incoming", "arrival", "arrivals", "unload", "entree", "eingang"},
    "outbound": {"outbound", "out", "o", "ob", "outgoing", "departure", "departures", "load", "sortie", "ausgang"},
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "urgent", "oui", "ja", "si", "vrai", "wahr"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "non", "nein", "faux", "falsch"), False)


@dataclass(eq=False)
class Table:
    sheet: Sheet
    number: int
    """The header's row."""
    header: list[Cell]
    columns: dict[str, int]
    unknown: list[int]
    """Columns whose header means nothing to us. In a matrix, they are the destinations."""
    side: Side | None
    """The side that the title or the sheet's name gives to all its trucks."""
    rows: list["Row"] = field(default_factory=list)

    def has(self, column: int) -> bool:
        """Whether anything is written below this header."""
        return any(column < len(row.cells) and not is_blank(row.cells[column]) for row in self.rows)

    def place(self, column: int, row: int | None = None) -> str:
        header = self.header[column] if column < len(self.header) else None
        named = "" if header is None else f" ({' '.join(str(header).split())[:40]})"
        return f"{self.sheet.name}: row {row or self.number}, column {column_letter(column)}{named}"


@dataclass(frozen=True, eq=False)
class Row:
    table: Table
    number: int
    cells: list[Cell]

    def index(self, column: str | int) -> int | None:
        return self.table.columns.get(column) if isinstance(column, str) else column

    def place(self, column: str | int) -> str:
        index = self.index(column)
        return f"{self.table.sheet.name}: row {self.number}" if index is None else self.table.place(index, self.number)

    def fault(self, column: str | int, cause: str) -> BadInput:
        return BadInput(f"{self.place(column)}: {cause}")

    def cell(self, column: str | int) -> Cell:
        index = self.index(column)
        cell = None if index is None or index >= len(self.cells) else self.cells[index]
        if isinstance(cell, Uncalculated):
            raise self.fault(column, f"{cell.formula} has no saved result; open the file in a spreadsheet and save it")
        if isinstance(cell, str) and re.fullmatch(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|##+)", cell):
            raise self.fault(column, f"the spreadsheet shows the error {cell}")
        return None if is_blank(cell) else cell

    def id(self, column: str | int) -> str | None:
        if (cell := self.cell(column)) is None:
            return None
        if isinstance(cell, str) and re.fullmatch(r"\d[.,]\d+E\+\d\d", cell):
            raise self.fault(column, f"a spreadsheet has cut {cell} short; format the column as text and export again")
        try:
            return to_id(cell.removesuffix(".0") if isinstance(cell, str) and re.fullmatch(r"\d+\.0", cell) else cell)
        except ValueError as error:
            raise self.fault(column, f"{str(cell)[:40]!r} {error}") from None

    def count(self, column: str | int, least: int = 0) -> int | None:
        if (cell := self.cell(column)) is None:
            return None
        number = cell
        if isinstance(cell, str):
            number = re.sub(r"(?i)^'|\s*(pallets?|plts?|skids?|units?)$|,00?$", "", unicodedata.normalize("NFKC", cell))
            if re.fullmatch(r"\d(\.\d+)?E\+0\d", number):
                number = float(number)
            elif re.fullmatch(r"\d{1,3}([ \u202f'\u2019]\d{3})+", number):
                number = re.sub(r"\D", "", number)
        try:
            count = to_whole(number)
        except ValueError as error:
            shown = "" if repr(number) in str(error) else f"{str(cell)[:40]!r} "
            raise self.fault(column, f"{shown}{error}") from None
        if not least <= count <= MAX_UNITS:
            raise self.fault(column, f"{str(cell)[:40]} must be from {least} to {MAX_UNITS:,}")
        return count

    def flag(self, column: str) -> bool | None:
        if (cell := self.cell(column)) is None:
            return None
        if (flag := _FLAGS.get("".join(words(cell)))) is None:
            raise self.fault(column, f"{str(cell)[:40]!r} must be yes or no")
        return flag

    def side(self) -> Side | None:
        if (cell := self.cell("direction")) is None:
            return self.table.side
        if (side := _side(cell)) is None:
            raise self.fault("direction", f"{str(cell)[:40]!r} must be inbound or outbound")
        return side


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _NOTHING)


def is_numeral(cell: Cell) -> bool:
    return isinstance(cell, int | float | Uncalculated) or (isinstance(cell, str) and bool(_NUMERAL.fullmatch(cell)))


def find_tables(sheet: Sheet, headers: Headers) -> list[Table]:
    """Every header row starts a table, so inbound and outbound lists may share a sheet."""
    meaning = cache(headers.meaning)
    rows = [(number, cells) for number, cells in enumerate(sheet.rows, 1) if not all(map(is_blank, cells))]

    def is_header(cells: list[Cell]) -> bool:
        # Words that a data row may hold too, such as "Inbound" and "Arrival", are no proof of a header.
        known = [(cell, found[0]) for cell in cells if (found := meaning(cell)) and found[0] != "ignore"]
        fields = {field for _, field in known}
        sure = any(_side(cell) is None and field != "urgent" for cell, field in known)
        return len(fields) >= 2 and bool(fields & _KEYS) and sure

    starts = [at for at, (_, cells) in enumerate(rows) if is_header(cells)]
    if not starts or starts[0] > 1:
        starts = [*_matrix_header(rows[: min([*starts[:1], _TITLE_ROWS])], headers, bool(starts)), *starts]
    tables: list[Table] = []
    for at, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        number, header = rows[at]
        title = _title(rows[at - 1][1]) if at else None
        if tables and title is not None and _title_side(title):
            del tables[-1].rows[-1:]
        side = _title_side(title) or (None if tables else _title_side(sheet.title))
        if not tables or header != tables[-1].header or side:  # otherwise it is repeated on a new page
            tables.append(_table(sheet, number, header, headers, side))
        tables[-1].rows.extend(Row(tables[-1], *row) for row in rows[at + 1 : end])
    for table in tables:
        _settle(table, headers)
    return tables


def _title(cells: list[Cell]) -> Cell:
    filled = [cell for cell in cells if cell is not None]
    return filled[0] if len(filled) == 1 else None


def _matrix_header(rows: list[tuple[int, list[Cell]]], headers: Headers, more_below: bool) -> Iterator[int]:
    """A matrix names only its first column, or not even that."""
    for at, ((_, cells), (_, below)) in enumerate(pairwise(rows)):
        first = next(index for index, cell in enumerate(below) if cell is not None)
        if not any(map(is_numeral, below[first + 1 :])) or all(cell is None for cell in cells[first + 1 :]):
            continue
        named = any(found[0] in _KEYS for cell in cells if (found := headers.meaning(cell)))
        only_numbers = all(is_blank(cell) or is_numeral(cell) for cell in below[first + 1 :])
        if named or (only_numbers and not more_below and all(cell is None for cell in cells[: first + 1])):
            yield at
            return


def _side(cell: Cell) -> Side | None:
    word = "".join(words(cell))
    return next((side for side, names in _SIDES.items() if word in names), None)


def _title_side(title: Cell) -> Side | None:
    named = set(words(title))
    inbound, outbound = named & {"inbound", "arrivals", "incoming"}, named & {"outbound", "departures", "outgoing"}
    return None if bool(inbound) == bool(outbound) else "inbound" if inbound else "outbound"


def _table(sheet: Sheet, number: int, header: list[Cell], headers: Headers, side: Side | None) -> Table:
    unknown = [index for index, cell in enumerate(header) if cell is not None and not headers.meaning(cell)]
    return Table(sheet, number, header, {}, unknown, side)


def _settle(table: Table, headers: Headers) -> None:
    """Give each field its surest column."""
    claims: dict[str, list[tuple[int, int]]] = {}
    for index, cell in enumerate(table.header):
        if (found := headers.meaning(cell)) and found[0] != "ignore":
            name, rank = found
            if name == "direction" and rank == FALLBACK and not any(_side(row.cell(index)) for row in table.rows):
                continue  # a "Type" of trailer or of goods
            claims.setdefault(name, []).append((rank, index))
    for name, claimants in claims.items():
        (rank, index), *others = sorted(claimants)
        if others and others[0][0] == rank:
            raise BadInput(
                f"{table.place(others[0][1])}: this column and column {column_letter(index)} ({table.header[index]}) "
                f"could both be the {name}; rename one, or choose with --column {name}=HEADER"
            )
        table.columns[name] = index
    columns = table.columns
    if "truck" not in columns and "trailer" in columns:
        columns["truck"] = columns.pop("trailer")
    if "truck" not in columns and "outbound" in columns:
        columns["truck"], table.side = columns.pop("outbound"), "outbound"
    if not columns.keys() & _KEYS and table.rows:
        columns["truck"] = next(index for index, cell in enumerate(table.rows[0].cells) if cell is not None)
        warnings.warn(
            f"{table.place(columns['truck'])}: with no header here, rows are taken as trucks and columns as "
            "destinations; for the other way round, write Destination in this cell",
            stacklevel=2,
        )
