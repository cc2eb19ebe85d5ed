"""Tells totals from freight. A label raises the question, and arithmetic answers it wherever it can."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from itertools import groupby

from dockd.adapters.importing.manifest.cells import Cell, Uncalculated, is_blank, words
from dockd.adapters.importing.manifest.columns import FALLBACK
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.solvers.errors import BadInput

_HINT = re.compile(
    r"tot|sum|somme|gesamt|ergebnis|cumul|bertrag|forward|\b(alle?|overall|tous|ensemble)\b", re.IGNORECASE
)
_SURE = re.compile(r"s(ub|ous|s)totals?|soustotaux|grandtotal|totalgeneral|\w+summe|\w*ergebnis|insgesamt|ubertrag")
_WORD = re.compile(
    r"totals?|totaux|totale|totaal|summe|gesamt\w*|somme|sum|tot|cumul|forward|alle?|overall|tous|ensemble"
)
_SHORT = frozenset({"sum", "somme", "tot", "forward", "all", "alle", "overall", "tous", "ensemble"})
"""Also a place's name or code."""
_PADDING = re.compile(
    "grand|general|generale|sub|sous|ss?|running|page|stores|destinations|magasins|filialen|"
    "carried|brought|of|for|de|du|des|pour|fur|pallets?|"
    "palettes?|paletten|units|trucks?|trailers?|camions?|lkw|qty|inbound|outbound|shift|day|night"
)
Sums = list[float]


class Label(IntEnum):
    """How much a name looks like a total."""

    NONE = 0
    PART = 1
    """Among other words: "Total North", but also "Total Logistics"."""
    SHORT = 2
    PLAIN = 3
    SURE = 4
    """Nothing else is called "Subtotal" or "T1 Total"."""


def label_of(cell: Cell, names: Iterable[str] = ()) -> Label:
    """`names` are the trucks and destinations, as `_plain` gives them."""
    if not isinstance(cell, str) or not _HINT.search(cell):
        return Label.NONE
    named = words(cell)
    marks = [word for word in named if _WORD.fullmatch(word) or _SURE.fullmatch(word)]
    if not marks:
        return Label.NONE
    rest = [word for word in named if word not in marks]
    own = [word for word in rest if not _PADDING.fullmatch(word)]
    if _SHORT.issuperset(marks):
        return Label.SHORT if not own or " ".join(own) in names else Label.PART
    if not rest and not _SURE.fullmatch(marks[0]):
        return Label.PLAIN
    counts_something = len(own) == 1 and own[0].isdecimal() and len(rest) > 1  # "Total: 3 trucks"
    is_sure = not own or counts_something or any(map(_SURE.fullmatch, marks))
    return Label.SURE if is_sure or " ".join(own) in names or " ".join(rest) in names else Label.PART


@lru_cache(maxsize=4096)
def _plain(cell: Cell) -> str:
    return " ".join(words(cell))


def _amount(row: Row, index: int) -> float:
    """What cannot be read counts as nothing here, and is reported when the row is."""
    if not isinstance(row.raw(index), Uncalculated | None) and not row.is_from_above(index):
        with suppress(BadInput):
            return (row.kg("weight") if index == row.index("weight") else row.count(index)) or 0
    return 0


class _Tally:
    __slots__ = ("rows", "sums")

    def __init__(self) -> None:
        self.rows = 0
        self.sums: Sums = []

    def add(self, amounts: Sums) -> None:
        self.rows += 1
        self.sums = [a + b for a, b in zip(self.sums, amounts, strict=True)] if self.sums else amounts

    def explains(self, amounts: Sums, least_rows: int = 1) -> bool:
        if self.rows < least_rows or not any(amounts):
            return False
        return all(abs(stated - added) < 0.51 for stated, added in zip(amounts, self.sums, strict=True))


def total_rows(table: SheetTable, counts: Sequence[int]) -> set[Row]:
    """The rows that add others up, each noted. `counts` are the columns of pallets."""
    return _Rows(table, counts).find()


class _Rows:
    def __init__(self, table: SheetTable, counts: Sequence[int]) -> None:
        self.table = table
        self.columns = list(counts) or [table.columns[name] for name in ("weight",) if name in table.columns]
        self.keys = [name for name in ("truck", "destination") if name in table.columns]
        self.is_list = len(self.keys) == 2
        cells = {row.raw(key) for row in table.rows for key in self.keys} - {None}
        suspects = [cell for cell in cells if label_of(cell)]
        names = {_plain(cell) for cell in cells.difference(suspects)} if suspects else set()
        self.labels = {cell: label_of(cell, names) for cell in suspects}
        # Most long lists have a row per pallet and nothing that could be a total.
        self.rows = table.rows if counts or suspects or any(map(self.lacks_key, table.rows)) else []
        self.amounts = {row: [_amount(row, index) for index in self.columns] for row in self.rows}
        self.trucks: dict[Row, Cell] = {}
        self.whole = _Tally()
        self.of: defaultdict[tuple[str, Cell], _Tally] = defaultdict(_Tally)
        truck = None
        for row in self.rows:
            self.trucks[row] = truck = truck if row.raw("truck") is None else row.raw("truck")
        if self.is_list and counts:
            self.label_by_arithmetic()
        for row, truck in self.trucks.items():
            if self.label(row) <= Label.PART and not self.lacks_key(row):
                self.whole.add(self.amounts[row])
                if self.is_list:
                    self.of["truck", truck].add(self.amounts[row])
                    self.of["destination", row.raw("destination")].add(self.amounts[row])

    def label(self, row: Row) -> Label:
        if self.lacks_key(row):  # the word may then stand in any column
            others = [min(label_of(cell), Label.PLAIN) for cell in row.cells if cell is not None]
            return max([*others, *(self.labels.get(row.raw(key), Label.NONE) for key in self.keys)])
        if not self.labels:
            return Label.NONE
        labels = [self.labels.get(row.raw(key), Label.NONE) for key in self.keys]
        return Label.SURE if labels.count(Label.PLAIN) > 1 else max(labels)

    def lacks_key(self, row: Row) -> bool:
        """A blank truck is no sign, since a list may name it only once."""
        return is_blank(row.raw(self.keys[-1]))

    def find(self) -> set[Row]:
        totals: set[Row] = set()
        so_far, run, section = _Tally(), _Tally(), _Tally()
        for row in self.rows:
            amounts = self.amounts[row]
            if self.is_total(row, [run, section, so_far]):
                totals.add(row)
                section = section if run.explains(amounts) else _Tally()
                run = _Tally()
            else:
                for tally in so_far, run, section:
                    tally.add(amounts)
        return totals

    def label_by_arithmetic(self) -> None:
        """A destination that only ever holds the sum of its truck's other rows is a subtotal in another language."""
        closers: defaultdict[Cell, list[Row]] = defaultdict(list)
        data = [row for row in self.table.rows if not self.lacks_key(row) and self.label(row) <= Label.PART]
        for _, rows in groupby(data, self.trucks.get):
            *others, last = rows
            if len(others) > 1 and 0 < self.amounts[last][0] == sum(self.amounts[row][0] for row in others):
                closers[last.raw("destination")].append(last)
        if len(data) > 2 and (last := data[-1]) is self.table.rows[-1] and _is_a_word(last.raw("truck")):
            is_own = all(row.raw(key) != last.raw(key) for row in data[:-1] for key in self.keys)
            if is_own and self.amounts[last][0] == sum(self.amounts[row][0] for row in data[:-1]):
                self.keep(last, last.raw("truck"), "it equals the sum of all the other rows")
        uses = Counter(row.raw("destination") for row in data) if closers else Counter()
        for name, closing in closers.items():
            if len(closing) < uses[name]:
                continue
            if _is_a_word(name) and len({self.amounts[row][0] for row in closing}) > 1:
                self.labels[name] = Label.SURE
            elif _is_a_word(name) or len(closing) > 1:
                self.keep(closing[0], name, "it equals the sum of the truck's other rows")

    def is_total(self, row: Row, above: list[_Tally]) -> bool:
        label, lacks_key, amounts = self.label(row), self.lacks_key(row), self.amounts[row]
        if not label and not lacks_key and (self.is_list or not _is_a_word(row.raw(self.keys[0]))):
            return False
        truck, destination = self.trucks[row], row.raw("destination")
        name = next((cell for cell in row.cells if cell in self.labels or label_of(cell)), row.raw(self.keys[0]))
        witnesses = [self.of[key] for key in (("truck", truck), ("destination", destination)) if key in self.of]
        is_stranger = not lacks_key and self.is_list and truck not in self.labels and ("truck", truck) not in self.of
        witnesses += [] if is_stranger else [*above, *([self.whole] if label > Label.PART or lacks_key else [])]
        is_bare = all(row.raw(key) is None for key in self.keys)
        adds_up = any(tally.explains(amounts, 1 if label > Label.PART or is_bare else 2) for tally in witnesses)
        if label <= Label.PART:
            if lacks_key:
                verdict = adds_up
            else:  # a matrix's row, where several columns must agree
                verdict = adds_up and not self.is_list and (bool(label) or sum(map(bool, amounts)) > 1)
                if adds_up and not verdict:
                    self.keep(row, name, "it equals the sum of other rows")
        elif adds_up or label == Label.SURE or lacks_key:
            verdict = True
        else:
            is_last = row is self.table.rows[-1] and not self.is_list
            stands_apart = row.raw("truck") is None and self.is_list
            verdict = label == Label.PLAIN and (is_last or stands_apart or not (any(amounts) or is_stranger))
            if not verdict:
                self.keep(row, name, "it looks like a total: it is not the sum of other rows")
        if verdict:
            what = "this row adds up others, so it" if name is None else repr(str(name)[:60])
            row.leave_out(f"{what} is taken as a total and left out")
            if not adds_up:
                self.compare(row, witnesses[0] if witnesses and row is not self.table.rows[-1] else self.whole)
        return verdict

    def keep(self, row: Row, name: Cell, though: str) -> None:
        self.table.note(f"row {row.number}: {name!r} is kept as freight, though {though}")

    def compare(self, row: Row, tally: _Tally) -> None:
        """A total that disagrees is often only stale, but it is also the one sign of rows lost in an export."""
        for index, stated, added in zip(self.columns, self.amounts[row], tally.sums, strict=False):
            if stated and abs(stated - added) > 0.5:
                self.table.findings.note(
                    f"{row.place(index)}: the total is {stated:g}, and the rows add up to {added:g}"
                )


def _is_a_word(name: Cell) -> bool:
    """Codes such as YUL and T12 are never labels of totals."""
    return isinstance(name, str) and not any(map(str.isdigit, name)) and not (name.isupper() and len(name) <= 4)


def without_total_columns(table: SheetTable, counts: list[int]) -> list[int]:
    """A matrix's columns of freight. A column that is plainly headed as the total stays the table's `total`."""
    stated = table.several.get("total", [])
    candidates = sorted({*counts, *stated})
    amounts = {index: [_amount(row, index) for row in table.rows] for index in candidates}
    names = {_plain(table.header[index]) for index in candidates}
    labels = {index: label_of(table.header[index], names) for index in candidates}
    whole, run = _Tally(), _Tally()
    for index in candidates:
        if labels[index] <= Label.PART and index not in stated:
            whole.add(amounts[index])
    kept: list[int] = []
    for index in candidates:
        label, column, header = labels[index], amounts[index], table.header[index]
        if label > Label.PART or index in stated:
            adds_up = run.explains(column) or whole.explains(column)
        else:
            adds_up = run.explains(column, 2) and (bool(label) or index == candidates[-1])
            if adds_up and not label and not (_is_a_word(header) and len({*column} - {0}) > 1):
                adds_up = False
                if len({*column} - {0}) > 1:
                    table.note(f"column {header!r} is kept as freight, though it equals the sum of the others")
        if adds_up:
            table.note(f"column {header!r} adds up others, so it is taken as a total and left out")
            table.unknown = [other for other in table.unknown if other != index]
            run = _Tally()
        elif label >= Label.PLAIN or (index in stated and table.ranks["total"] != FALLBACK):
            table.columns["total"] = index  # each row that it disagrees with is an error
            return [*kept, *(other for other in counts if other > index and labels[other] <= Label.PART)]
        else:
            if label == Label.SHORT:
                table.note(f"column {header!r} is kept as freight, as it is not the sum of the others")
            kept.append(index)
            run.add(column)
    table.columns.pop("total", None)
    return kept
