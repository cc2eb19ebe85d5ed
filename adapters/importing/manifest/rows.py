"""A table's rows, and their cells read with messages that say where."""

import re
import unicodedata
from dataclasses import dataclass, field

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, Sheet, Uncalculated, column_letter, is_blank
from dockd.adapters.importing.manifest.columns import KG, words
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
_WEIGHT = re.compile(r"(\d[\d.,]*?)(kgs?|lbs?|t)?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_SPREADSHEET_DIGITS = 15
_HEAVIEST_KG = {"weight": 5000, "max_weight": 100_000}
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
    unknown: list[int] = field(default_factory=list)
    """Columns whose header means nothing to us. In a matrix, they are the destinations."""
    by_trailer: bool = False
    """Its trucks are named by their trailers, which come again."""
    rows: list["Row"] = field(default_factory=list)

    def has(self, column: int) -> bool:
        """Whether anything is written below this header."""
        return any(not is_blank(row.raw(column)) for row in self.rows)

    def place(self, column: int, row: int | None = None) -> str:
        header = self.header[column] if column < len(self.header) else None
        named = "" if header is None else f" ({' '.join(str(header).split())[:40]})"
        return f"{self.sheet.name}: row {row or self.number}, column {column_letter(column)}{named}"

    def heading(self, name: str) -> str:
        return str(self.header[self.columns[name]])

    def kg_in(self, name: str) -> float:
        """The unit of weight that this column's header names."""
        return next((KG[word] for word in words(self.heading(name)) if word in KG), 1.0)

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
        if (cell := self.raw(column)) is None or type(cell) is int:
            return cell
        if isinstance(cell, Uncalculated):
            raise self.fault(column, f"{cell.formula} has no saved result; open the file in a spreadsheet and save it")
        if isinstance(cell, str) and cell[0] == "#" and _ERROR.fullmatch(cell):
            raise self.fault(column, f"the spreadsheet shows the error {cell}")
        return None if is_blank(cell) else cell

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

    def kg(self, column: str, pallets: int = 1) -> float | None:
        """A weight in the unit that the cell or the header names, or else in kilograms."""
        if (cell := self.cell(column)) is None:
            return None
        unit = self.table.kg_in(column)
        if (type(cell) is int and 0 <= cell < 10_000) or (isinstance(cell, str) and len(cell) < 5 and cell.isdecimal()):
            return int(cell) * unit
        text = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", str(cell)).lower())
        if isinstance(cell, float) or re.fullmatch(r"\d(\.\d+)?e[+-]\d\d", text):
            text = format(float(text), "f")
        if not (found := _WEIGHT.fullmatch(text)):
            raise self.fault(column, f"{str(cell)[:40]!r} must be a weight, such as 450 or 990 lb")
        unit = KG[found[2]] if found[2] else unit
        digits = found[1]
        if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
            whole = re.sub(r"\D", "", digits)
            is_thousands = int(whole) * unit <= _HEAVIEST_KG[column] * pallets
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
