"""A table's rows, and their cells read with messages that say where."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from dockd.adapters.importing.findings import Findings, Reply, Unanswered, some
from dockd.adapters.importing.manifest.cells import (
    Cell,
    Sheet,
    Uncalculated,
    column_letter,
    is_blank,
    is_numeral,
    words,
)
from dockd.adapters.importing.manifest.choices import names_for
from dockd.adapters.importing.manifest.columns import FALLBACK, meaning_of
from dockd.adapters.importing.manifest.units import IN_CELLS, KG, WEIGHT_UNITS
from dockd.daemon.terminal.fields import to_id, to_whole
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_UNITS, Side

FLAGS = dict.fromkeys(
    ("yes", "y", "true", "1", "x", "urgent", "stackable", "own", "j", "oui", "ja", "si", "vrai", "wahr"), True
)
FLAGS |= dict.fromkeys(("no", "n", "false", "0", "non", "nein", "nee", "faux", "falsch"), False)
FLAGS |= dict.fromkeys(("nonstackable", "notstackable", "donotstack", "nostack"), False)
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|##+)")
_CUT_SHORT = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")
_WEIGHT = re.compile(r"(\d[\d.,]*?)([a-z]*)\.?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_THOUSANDTHS = re.compile(r"\d{1,3}[.,]000")
_SPREADSHEET_DIGITS = 15
_HEAVIEST_KG = {"weight": 5000, "tare": 500, "max_weight": 100_000}
"""More than any pallet, and any trailer's load."""


@dataclass(eq=False)
class SheetTable:
    sheet: Sheet
    findings: Findings
    number: int
    """The header's row."""
    header: list[Cell]
    title: Cell = None
    """What stands above the header and names a side."""
    side: Side | None = None
    """Of all its trucks, unless a row says otherwise."""
    columns: dict[str, int] = field(default_factory=dict)
    ranks: dict[str, int] = field(default_factory=dict)
    """How sure each field's header is."""
    several: dict[str, list[int]] = field(default_factory=dict)
    """All the columns of a field that may have more than one."""
    stand_ins: dict[str, list[int]] = field(default_factory=dict)
    """The columns of a field that is read from the first of them with a value."""
    unknown: list[int] = field(default_factory=list)
    """Columns whose header means nothing to us. In a matrix, they are the destinations."""
    by_trailer: bool = False
    """Its trucks are named by their trailers, which come again."""
    rows: list["Row"] = field(default_factory=list)
    matrix: list[int] = field(default_factory=list)
    """The columns of a matrix's counts."""
    chosen: dict[int, str] = field(default_factory=dict)
    """The fields that people have named, each with any unit."""
    units: dict[int, str] = field(default_factory=dict)
    """Of the columns of weights and times."""
    scope: str = ""
    """What a choice begins with, to be for this sheet alone."""

    @property
    def unused(self) -> list[int]:
        """The columns that are not read, though nobody has said so."""
        used = {
            *self.columns.values(),
            *self.matrix,
            *self.chosen,
            *chain(*self.several.values(), *self.stand_ins.values()),
        }
        return [index for index in range(len(self.header)) if index not in used and index in self.filled]

    @cached_property
    def names(self) -> list[str]:
        return names_for(self.header)

    @cached_property
    def filled(self) -> set[int]:
        """The columns that have any cell. A table may have thousands of others."""
        if len(self.header) < 50:
            return set(range(len(self.header)))
        return {index for row in self.rows for index, cell in enumerate(row.cells) if cell is not None}

    @cached_property
    def remarks(self) -> list[str]:
        """The lines of text above the header and below the last row, which may say something of every row."""
        above = [cells for number, cells in self.sheet.lines[:20] if number < self.number]
        below = [row.cells for row in self.rows[-5:] if len(row.cells) - row.cells.count(None) == 1]
        return [" ".join(str(cell) for cell in cells if cell is not None)[:200] for cells in (*above, *below)]

    def take(self, name: str, index: int) -> None:
        """The column's cells show it to be this field."""
        self.columns.setdefault(name, index)
        self.ranks.setdefault(name, FALLBACK)
        self.several.setdefault(name, []).append(index)
        if index in self.unknown:
            self.unknown.remove(index)

    def beside(self, name: str, of: str) -> int | None:
        """The column that gives another's unit, zone or half of the day. Of several, the next to its right."""
        found = sorted(self.several.get(name, ()))
        return next((index for index in found if index > self.columns.get(of, 0)), found[-1]) if found else None

    def has(self, column: int) -> bool:
        """Whether anything is written below this header."""
        return column in self.filled and any(not is_blank(row.raw(column)) for row in self.rows)

    def has_thousandths(self, column: int) -> bool:
        """Every count has three decimals, as SAP prints them. One such among plain counts could be a thousand."""
        numbers = [str(cell) for row in self.rows[:20] if is_numeral(cell := row.raw(column))]
        return all(map(_THOUSANDTHS.fullmatch, numbers)) and (
            len(numbers) > 1 or self.ranks.get("quantity") != FALLBACK
        )

    def place(self, column: int, row: int | None = None) -> str:
        header = self.header[column] if column < len(self.header) else None
        named = "" if header is None else f" ({' '.join(str(header).split())[:40]})"
        return f"{self.sheet.name}: row {row or self.number}, column {column_letter(column)}{named}"

    def heading(self, name: str) -> str:
        return str(self.header[self.columns[name]])

    def named(self, indices: list[int]) -> str:
        return some([repr(self.names[index]) for index in indices])

    def flag(self, name: str, index: int) -> str:
        """The value of `--column` that makes a column this field."""
        return f"{self.scope}{name}={self.names[index]}"

    def reply(self, label: str, **fields: list[int]) -> Reply:
        return Reply(label, "column", [self.flag(name, index) for name, indices in fields.items() for index in indices])

    def ask(self, index: int, text: str, *fields: str) -> None:
        """Which of these fields a column is."""
        replies = [self.reply(meaning_of(name), **{name: [index]}) for name in fields]
        self.findings.put(self.place(index), f"{self.place(index)}: {text}", replies)

    def note(self, text: str) -> None:
        self.findings.note(f"{self.sheet.name}: {text}")


@dataclass(eq=False, slots=True)
class Row:
    table: SheetTable
    number: int
    cells: list[Cell]

    def index(self, column: str | int) -> int | None:
        return self.table.columns.get(column) if isinstance(column, str) else column

    def place(self, column: str | int) -> str:
        index = self.index(column)
        return f"{self.table.sheet.name}: row {self.number}" if index is None else self.table.place(index, self.number)

    def fault(self, column: str | int, cause: str) -> BadInput:
        return BadInput(f"{self.place(column)}: {cause}")

    def leave_out(self, why: str) -> None:
        self.table.findings.leave_out(self.table.sheet.name, self.number, why)

    def raw(self, column: str | int) -> Cell:
        index = self.table.columns.get(column) if isinstance(column, str) else column
        return None if index is None or index >= len(self.cells) else self.cells[index]

    def is_from_above(self, column: str | int) -> bool:
        """The cell is merged with the one above, so a count in it has been counted."""
        return (self.number, self.index(column)) in self.table.sheet.from_above

    def cell(self, column: str | int) -> Cell:
        index = self.table.columns.get(column) if isinstance(column, str) else column
        if index is None or index >= len(self.cells):
            return None
        if isinstance(cell := self.cells[index], str):
            if cell[0] == "#" and _ERROR.fullmatch(cell):
                raise self.fault(column, f"the spreadsheet shows the error {cell}")
            return None if len(cell) < 5 and is_blank(cell) else cell
        if isinstance(cell, Uncalculated):
            text = (
                f"{self.place(column)}: {cell.formula} has no saved result; open the file in a spreadsheet and save it"
            )
            if self.table.findings.ask("formulas", text, {"zero": "Take every such formula as 0"}) is None:
                raise Unanswered
            return 0
        return cell

    def id(self, column: str | int) -> str | None:
        if (cell := self.cell(column)) is None:
            return None
        if isinstance(cell, str):
            if "+" in cell and _CUT_SHORT.fullmatch(cell):
                raise self.cut_short(column, cell)
            if cell.endswith(".0") and cell[:-2].isdecimal():
                cell = cell[:-2]
        elif _has_lost_digits(cell):
            raise self.cut_short(column, str(cell).upper())
        try:
            return to_id(cell)
        except ValueError as error:
            raise self.fault(column, f"{str(cell)[:40]!r} {error}") from None

    def cut_short(self, column: str | int, shown: str) -> BadInput:
        cause = f"a spreadsheet has cut {shown} short, as Excel does to long numbers; format the column as text and "
        other = (
            f", or do without labels: --column 'ignore={self.table.heading('pallet')}'" if column == "pallet" else ""
        )
        return self.fault(column, f"{cause}export again{other}")

    def count(self, column: str | int, least: int = 0) -> int | None:
        if column == "quantity" and len(parts := self.table.several.get("quantity", ())) > 1:
            counts = [count for index in parts if (count := self.count(index)) is not None]
            return sum(counts) if counts else None
        if (cell := self.cell(column)) is None:
            return None
        if isinstance(cell, str) and len(cell) < 6 and cell.isdecimal() and int(cell) >= least:
            return int(cell)
        number = cell
        if isinstance(cell, str):
            number = re.sub(
                r"(?i)^'|\s*(pallets?|palettes?|paletten|pal|plts?|skids?|units?)$|,00?$",
                "",
                unicodedata.normalize("NFKC", cell),
            )
            if _THOUSANDTHS.fullmatch(number) and self.table.has_thousandths(self.index(column) or 0):
                number = number[:-4]
            elif re.fullmatch(r"\d(\.\d+)?E\+0\d", number):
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

    def number_in(self, column: str) -> float | None:
        if (cell := self.cell(column)) is None:
            return None
        if not re.fullmatch(r"\d{0,6}([.,]\d+)?", text := str(cell)):
            raise self.fault(column, f"{text[:40]!r} must be a number, such as 2 or 0.5")
        return float(text.replace(",", "."))

    def flag(self, column: str) -> bool | None:
        if (cell := self.cell(column)) is None:
            return None
        if (flag := FLAGS.get("".join(words(cell)))) is None:
            raise self.fault(column, f"{str(cell)[:40]!r} must be yes or no")
        return flag

    def first_filled(self, name: str) -> str | int:
        """Of the columns that stand in for each other, as a weight in kg and one in lb do."""
        if name not in self.table.stand_ins:
            return name
        return next((index for index in self.table.stand_ins[name] if not is_blank(self.raw(index))), name)

    def kg(self, name: str, pallets: int = 1) -> float | None:
        """A weight that is written in the unit of its cell, its row or its column."""
        if (cell := self.cell(column := self.first_filled(name))) is None:
            return None
        unit = KG[self.table.units.get(self.index(column) or 0, "kg")]
        if (at := self.table.beside("weight_unit", name)) is not None and (named := self.cell(at)) is not None:
            if (known := IN_CELLS.get("".join(words(named)))) is None:
                raise self.fault(at, f"{str(named)[:40]!r} must be a unit of weight, such as kg or lb")
            unit = KG[known]
        if (type(cell) is int and 0 <= cell < 10_000) or (isinstance(cell, str) and len(cell) < 5 and cell.isdecimal()):
            return int(cell) * unit
        text = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", str(cell)[:60]).lower()).replace("#", "lb")
        if isinstance(cell, float) or re.fullmatch(r"\d(\.\d+)?e[+-]\d\d", text):
            text = format(float(text), "f")
        if not (found := _WEIGHT.fullmatch(text)) or found[2] not in ("", *WEIGHT_UNITS):
            raise self.fault(column, f"{str(cell)[:40]!r} must be a weight, such as 450 or 990 lb")
        unit = KG[WEIGHT_UNITS[found[2]]] if found[2] else unit
        digits = found[1]
        if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
            whole = re.sub(r"\D", "", digits)
            is_thousands = int(whole) * unit <= _HEAVIEST_KG[name] * pallets
            digits = whole if is_thousands else digits
            mark = "thousands" if is_thousands else "decimal"
            self.table.note(f"the {found[1][-4]!r} in weights with three digits after it is read as a {mark} mark")
        elif isinstance(cell, str) and (grouped := _GROUPED.fullmatch(digits)):
            digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        if not re.fullmatch(r"\d+([.,]\d+)?", digits) or (kg := float(digits.replace(",", ".")) * unit) > 1e7:
            raise self.fault(column, f"{str(cell)[:40]!r} must be a weight, such as 450 or 990 lb")
        return kg


def _has_lost_digits(cell: Cell) -> bool:
    if not isinstance(cell, int | float) or not abs(cell) >= 10**_SPREADSHEET_DIGITS:
        return False
    return isinstance(cell, float) or len(str(cell).rstrip("0")) <= _SPREADSHEET_DIGITS
