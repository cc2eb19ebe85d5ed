"""What a row says of its goods: their classes, the places that they take, and what the driver is to be told."""

import re
import unicodedata
from typing import NamedTuple

from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.sheet_table import FLAGS, Row, SheetTable

MAX_NOTE = 500
FIELDS = frozenset({"classes", "food", "space", "stackable"})
"""Load rules go by these, so pallets that have one are listed and not merely counted."""
_CLASS = r"(?:1\.[1-6]|2\.[1-3]|4\.[1-3]|[56]\.[12]|[1-9])"
_CLASSES = re.compile(
    rf"(?:[ ,;/+&()]*(?:(?:class|cl|div|klasse|classe|clase)\.? ?)?{_CLASS}(?:\.0)?[a-s]?(?![\w.]))+\)?"
)
_IN_A_REMARK = re.compile(rf"(?:\b(?:class|cl|div|klasse|classe|clase)\.? ?|, )({_CLASS})[a-s]?(?![\w]|\.\d)")
_DANGER = re.compile(
    r"(?<!non)(?<!non[- ])(?<!no )(?<!not )\b(haz(mat|ardous)?|hm|adr|dg|dangerous|gefahrgut|un ?\d{4}|flammable|"
    r"corrosive|oxidi[sz]er|poison|toxic|explosives?)\b"
)
_WARNING = re.compile(r"\bUN ?\d{4}\b|(?i:(?<!non)(?<!non[- ])(?<!no )\bhazmat\b)")
_NO_STACKING = re.compile(r"\b(not?|non|don t|nicht) ?(double )?(stack|stapel)|\btop load")


class Goods(NamedTuple):
    note: str | None = None
    classes: tuple[str, ...] = ()
    space: float | None = None
    """Of each pallet."""


def hazard_classes(cell: Cell) -> list[str]:
    """Of a cell such as "3", "3 (8)" or "Class 1.4G". A freight class such as 70 or 92.5 is none."""
    text = re.sub(r"\b([12456]),([1-6])$", r"\1.\2", unicodedata.normalize("NFKC", str(cell)).lower())
    text = re.sub(r",? ?\b(pg ?|vg ?)?i{1,3}$", "", text)  # the packing group
    return re.findall(_CLASS, text.replace(".0", "")) if len(text) < 60 and _CLASSES.fullmatch(text) else []


class GoodsReader:
    """Reads the rows of one list."""

    def __init__(self, table: SheetTable) -> None:
        self._table = table
        self._texts = [*table.several.get("note", ())]
        self._unread = table.unused if table.columns.keys() & {"bill", "pallet"} else []
        """A description of the goods may be all that says that they are dangerous."""
        self._unread = [index for index in self._unread if any(_warns(row.raw(index)) for row in table.rows)]
        self._has_any = bool(table.columns.keys() & {*FIELDS, "note", "no_stack"} or self._unread)
        self.unclassed: list[int] = []
        """The rows that speak of dangerous goods, and give no class."""

    def read(self, row: Row, units: int) -> Goods:
        if not self._has_any:
            return Goods()
        said = [" ".join(str(cell).split()) for index in self._texts if (cell := row.cell(index)) is not None]
        said += [" ".join(str(cell).split()) for index in self._unread if _warns(cell := row.raw(index))]
        classes: list[str] = []
        is_flagged = False
        for index in self._table.several.get("classes", ()):
            if (cell := row.cell(index)) is None:
                continue
            if (flag := FLAGS.get("".join(words(cell)))) is not None and not _is_class_1(row, index):
                is_flagged |= flag
            elif found := hazard_classes(cell) or [name for name in words(cell) if name == "food"]:
                classes += found
            elif re.fullmatch(r"(?i)non?[- ]?haz\w*", text := " ".join(str(cell).split())) is None:
                is_flagged = True
                said.append(f"UN{text}" if re.fullmatch(r"\d{4}", text) else text)
                classes += [text] * (text.isalpha() and len(text) < 40)  # a terminal may have classes of its own
        remarks = "; ".join(said).lower()
        if (is_said := bool(remarks and _DANGER.search(remarks))) or is_flagged:
            classes += [] if any(map(hazard_classes, classes)) else _IN_A_REMARK.findall(remarks)
            if not any(map(hazard_classes, classes)):
                self.unclassed.append(row.number)
                said += ["HAZMAT"] * (not is_said and not classes)
        for name in {*classes} & {*"12456"}:
            self._table.note(f"class {name} is given with no division, such as {name}.1, so no rule may know it")
        classes += ["food"] * bool(row.flag("food"))
        said += ["Do not stack"] * bool(row.flag("no_stack"))
        if len(note := "; ".join(said)) > MAX_NOTE:
            self._table.note(f"notes are cut to {MAX_NOTE} characters")
        return Goods(note[:MAX_NOTE] or None, tuple(dict.fromkeys(classes))[:20], _space(row, units, note))


def _warns(cell: Cell) -> bool:
    return isinstance(cell, str) and " " in cell and bool(_WARNING.search(cell))


def _is_class_1(row: Row, index: int) -> bool:
    """Elsewhere 1 is a yes."""
    return str(row.raw(index)) == "1" and any(word.startswith(("cl", "kl")) for word in words(row.table.header[index]))


def _space(row: Row, units: int, note: str) -> float | None:
    if places := row.number_in("space"):
        if not 0.01 <= (each := places / max(units, 1)) <= 1000:
            raise row.fault("space", f"{places:g} places cannot be right for {units} pallets")
        return each
    return 0.5 if row.flag("stackable") and not _NO_STACKING.search(" ".join(words(note))) else None
