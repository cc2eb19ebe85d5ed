"""A row of freight as pallets: how many, and each one's label, weight, place in the trailer and note."""

import re
from bisect import bisect_left
from collections import defaultdict

from dockd.adapters.importing.findings import some
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER, Lot, has_check_digit, is_sscc, plain_label
from dockd.adapters.importing.manifest import goods
from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.columns import CONTENTS, FALLBACK
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable

_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.' \u202f])\d{3}(\1\d{3})*")
_RANGE = re.compile(r"([A-Za-z]{0,8})(\d{3,20}) ?(?:-|\u2013|\.\.|to|thru) ?\1(\d{3,20})")
_SEVERAL_LABELS = re.compile(r"[\w-]{3,40}\d(\s*[,;&]\s*[\w-]{3,40}\d)+")
_ITEM = frozenset({"item", "sku", "article", "artikel", "product", "material", "gtin"})
_PLACES = dict.fromkeys(("tail", "rear", "back", "door", "arriere", "hinten"), -1000.0)
_PLACES |= dict.fromkeys(("middle", "mid", "centre", "center", "milieu", "mitte"), 0.0)
_PLACES |= dict.fromkeys(("nose", "front", "avant", "vorne", "vorn"), 1000.0)
_NUMBERED_PLACE = re.compile(r"[a-z]{0,3} ?(\d{1,3})(?: 0)? ?(?:[a-z]|left|right|top)?")


def _is_a_range(written: str) -> bool:
    """Such as "LP1001 - LP1006". An SSCC's last digit is its check digit, so those lie ten apart."""
    if not (found := _RANGE.fullmatch(written)) or len(found[2]) != len(found[3]):
        return False
    return bool(found[1] or len(found[2]) > 5) and 0 < int(found[3]) - int(found[2]) <= 10 * FULLEST_TRAILER


class Labels:
    """A label names one pallet, in all the files of an import."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[str, Row, Lot]] = {}

    def first_row(self, lot: Lot, truck: str, row: Row, has_contents: bool) -> Row:
        """A list of what is on the pallets repeats their labels. Any other repeat is an error."""
        label = str(lot.label)
        owner, first, known = self._seen.setdefault(
            label.lstrip("0") if label.isdecimal() else label, (truck, row, lot)
        )
        if first is row:
            return row
        where = f"row {first.number}" + (
            "" if first.table.sheet is row.table.sheet else f" of {first.table.sheet.name}"
        )
        if owner != truck:
            raise row.fault(
                "pallet",
                f"pallet {label} is on truck {truck!r} here, and on {owner!r} in {where}; if the column does not "
                f"hold labels, give --column 'ignore={row.table.heading('pallet')}'",
            )
        agrees = lot.destination == known.destination and lot.depth in (None, known.depth)
        if not (agrees and (has_contents or row.is_from_above("pallet"))):
            raise row.fault("pallet", f"pallet {label} of truck {truck!r} is also in {where}")
        row.leave_out(f"pallet {label} is also in {where}, and is counted once")
        return first


class PalletReader:
    """Reads the rows of one list."""

    def __init__(self, table: SheetTable, labels: Labels, weighs: bool) -> None:
        """With `weighs`, weights are wanted even where pallets have no labels."""
        self._table, self._labels, columns = table, labels, table.columns
        self._place = next((name for name in ("from_tail", "from_nose", "position") if name in columns), None)
        self._has_contents = "pallet" in columns and table.ranks.get("quantity") == FALLBACK
        if self._has_contents:
            self._has_contents = any(row.raw("pallet") and str(row.raw("quantity")) != "1" for row in table.rows)
        self._is_counted = "quantity" in columns and not self._has_contents
        self._has_contents |= any(CONTENTS.search(" ".join(words(header))) for header in table.header)
        self._has_contents |= any(_ITEM.intersection(words(header)) for header in table.header)
        self._is_numbered = "pallet" in columns and _numbers_each_truck(table)
        self._is_whole = ("pallet" in columns and not self._is_numbered) or self._place is not None or weighs
        self._is_whole |= bool(columns.keys() & {"bill", *goods.FIELDS})
        self._goods = goods.GoodsReader(table)
        self._bills: set[tuple[str, str, str]] = set()
        self._bill_rows: dict[tuple[Cell, ...], Row] = {}
        self._is_of_each = "weight" in columns and bool({"per", "each", "pallet"} & {*words(table.heading("weight"))})
        self._is_of_ssccs = "pallet" in columns and bool({"sscc", "nve"} & {*words(table.heading("pallet"))})
        self._bad_digits = 0
        self._differing: dict[str, bool] = {}

    def tell(self) -> None:
        """Note what was assumed of the rows that were read."""
        table = self._table
        if "quantity" in table.columns and not self._is_counted:
            table.note(
                f"each label is taken as one pallet, and {table.heading('quantity')!r} as what is on it; if that "
                f"counts pallets, give --column 'quantity={table.heading('quantity')}'"
            )
        if self._is_numbered:
            table.note(f"{table.heading('pallet')!r} numbers each truck's pallets from 1, so it holds no labels")
        if self._place == "position" and any(re.search(r"\d", str(row.raw("position"))) for row in table.rows):
            table.note(
                "position 1 is taken as the nose of the trailer; if it is at the tail, give "
                f"--column 'from_tail={table.heading('position')}'"
            )
        unused = [table.heading(n) for n in ("weight", "note") if n in table.columns and table.has(table.columns[n])]
        if unused and not self._is_whole and not self._goods.unclassed:
            table.note(f"{' and '.join(map(repr, unused))} not kept, as the pallets have no labels or positions")
        if rows := [*map(str, self._goods.unclassed)]:
            table.note(
                f"row{'s' * (len(rows) > 1)} {some(rows)}: dangerous goods with no hazard class. The driver sees the "
                "remark, but no rule will act on it; add a Hazard class column"
            )
        if self._bad_digits:
            table.note(f"{self._bad_digits:,} SSCCs have a wrong check digit, and are taken as they are")

    def lot(self, row: Row, truck: str, destination: str) -> Lot | None:
        """None for a row that adds no pallet."""
        bill = row.id("bill") if "bill" in self._table.columns else None
        if bill is not None and _IN_THOUSANDS.fullmatch(bill):  # a spreadsheet took it for an amount
            bill = re.sub(r"\D", "", bill)
        if bill is not None and self._is_counted and not row.count("quantity") and row.cell("pallet") is None:
            return self._without_skids(row, (truck, destination, bill))
        units = self._units(row)
        if not units:
            return None
        note, classes, space = self._goods.read(row, units)
        is_dangerous = bool(classes) or row.number in self._goods.unclassed[-1:]
        if not self._is_whole and not is_dangerous:
            return Lot(destination, units)
        if bill is not None and units > 1 and self._is_a_repeat(row):
            return None
        if bill is not None:
            self._bills.add((truck, destination, bill))
        label = weight_kg = depth = None
        findings = self._table.findings
        with findings:
            label = self._label(row, truck, units)
        with findings:
            weight_kg = self._weight(row, units)
        with findings:
            depth = self._depth(row)
        lot = Lot(destination, units, label, weight_kg, note, depth, bill, space, classes, (), is_dangerous)
        if label is None or (first := self._labels.first_row(lot, truck, row, self._has_contents)) is row:
            return lot
        return lot._replace(units=0, weight_kg=weight_kg if self._weighs_each_line(row, first) else None)

    def _is_a_repeat(self, row: Row) -> bool:
        """A bill's rows add up, but one that is alike in every cell may have been pasted twice."""
        if (first := self._bill_rows.setdefault(tuple(row.cells), row)) is row:
            return False
        text = f"{row.place('bill')}: the row is the same as row {first.number}; are these more pallets?"
        choices = {"once": "No: count such rows once", "add": "Yes: add them up"}
        if is_repeat := self._table.findings.ask("repeats", text, choices) == "once":
            row.leave_out(f"it repeats row {first.number}, and is left out")
        return is_repeat

    def _weighs_each_line(self, row: Row, first: Row) -> bool:
        """Whether the rows of one pallet have their own weights, and do not repeat the whole pallet's."""
        table = self._table
        if row.cell(row.first_filled("weight")) is None or row.is_from_above("weight") or first.table is not table:
            return False
        if first.cell("weight") is None or self._lines_differ("weight"):
            table.note("the weights on the rows of one pallet are added up")
            return True
        counts = [name for name in ("pieces", "quantity") if name in table.columns]
        if self._is_of_each or any(map(self._lines_differ, counts)):
            table.note("a weight that the rows of one pallet repeat is taken as the whole pallet's")
            return False
        text = f"{row.place('weight')}: the rows of one pallet have the same weight; whose is it?"
        choices = {"lines": "Each row's own: add them up", "pallet": "The whole pallet's"}
        return table.findings.ask("weights", text, choices) == "lines"

    def _lines_differ(self, name: str) -> bool:
        if name not in self._differing:
            pairs = {
                (row.raw("pallet"), row.raw(name)) for row in self._table.rows if row.raw("pallet") and row.raw(name)
            }
            self._differing[name] = len(pairs) > len({label for label, _ in pairs})
        return self._differing[name]

    def _without_skids(self, row: Row, key: tuple[str, str, str]) -> Lot | None:
        """A further line of a bill, such as that of its dangerous goods, or a bill of loose pieces."""
        (_, destination, bill), (note, classes, _) = key, self._goods.read(row, 1)
        if key in self._bills:
            return Lot(destination, 0, None, row.kg("weight"), note, None, bill, None, classes)
        if not (pieces := row.count("pieces")):
            self._units(row)
            return None
        self._bills.add(key)
        self._table.note(f"row {row.number}: bill {bill} has pieces and no skids, and is taken as one unit to move")
        note = "; ".join(filter(None, [f"{pieces} loose", note]))[: goods.MAX_NOTE]
        return Lot(destination, 1, None, row.kg("weight"), note, self._depth(row), bill, None, classes)

    def _units(self, row: Row) -> int:
        if not self._is_counted:
            if "quantity" in self._table.columns and row.cell("pallet") is None:
                raise row.fault("pallet", "the label is missing, so the row could be one pallet or a count of them")
            return 1
        if self._table.ranks["quantity"] == FALLBACK and (unit := row.cell("unit")):
            named = " ".join(words(unit))
            if CONTENTS.search(named) or named in ("ca", "ct", "pc", "st", "kg", "lb"):
                raise row.fault("unit", f"the row counts in {unit}, not in pallets; add a Pallets column")
        if (units := row.count("quantity")) is None:
            if row.cell("pallet") is None:
                raise row.fault("quantity", "the number of pallets is missing")
            return 1
        if row.is_from_above("quantity"):
            if not row.is_from_above("destination") and row.raw("destination") != _above(row).raw("destination"):
                raise row.fault("quantity", "one merged count covers several destinations; give each its own")
            row.leave_out("its count is merged with the one above, and is counted once")
            return 0
        if not units:
            row.leave_out("it has no pallets, and is left out")
        return units

    def _label(self, row: Row, truck: str, units: int) -> str | None:
        if self._is_numbered or (written := row.id("pallet")) is None:
            return None
        label = plain_label(written)
        if units == 1 and len(label) > 8 and (_SEVERAL_LABELS.fullmatch(label) or _is_a_range(written)):
            raise row.fault("pallet", f"{label[:40]!r} looks like several labels; give each pallet a row of its own")
        if self._is_of_ssccs and 12 <= len(label) < 18 and label.isdecimal() and has_check_digit(label):
            self._table.note("SSCCs of under 18 digits are given back their leading zeros")
            label = label.zfill(18)
        if is_sscc(label) and not has_check_digit(label):
            if label.endswith("000") and label[0] != "0":
                raise row.cut_short("pallet", label)
            self._bad_digits += 1
        if units == 1:
            return label
        if is_sscc(label):
            heading = self._table.heading("quantity")
            raise row.fault(
                "quantity", f"one SSCC cannot be {units} pallets; if these are cases, give --column 'ignore={heading}'"
            )
        self._labels.first_row(Lot("", units, label), truck, row, has_contents=False)
        self._table.note("a label on a row of several pallets names none of them, and is not kept")
        return None

    def _weight(self, row: Row, units: int) -> float | None:
        if row.is_from_above("weight") and not row.is_from_above("pallet"):
            self._table.note("a weight that is merged over several rows is taken as each row's")
        kg = row.kg("weight", 1 if self._is_of_each else units)
        if kg and "tare" in self._table.columns:
            kg += row.kg("tare", units) or 0
        if kg is None or units == 1 or self._is_of_each:
            return kg
        self._table.note("the weight on a row of several pallets is shared equally among them")
        return kg / units

    def _depth(self, row: Row) -> float | None:
        if self._place is None or (cell := row.cell(self._place)) is None:
            return None
        if (text := " ".join(words(cell))) in _PLACES:
            return _PLACES[text]
        if not (found := _NUMBERED_PLACE.fullmatch(text)):
            raise row.fault(
                self._place,
                f"{str(cell)[:40]!r} is no place in a trailer, as 7 or tail would be; if the column holds "
                f"something else, give --column 'ignore={self._table.heading(self._place)}'",
            )
        return int(found[1]) * (1 if self._place == "from_tail" else -1)


def is_place(cell: Cell) -> bool:
    text = " ".join(words(cell))
    return text in _PLACES or bool(_NUMBERED_PLACE.fullmatch(text))


def _above(row: Row) -> Row:
    rows = row.table.rows
    return rows[max(0, bisect_left(rows, row.number, key=lambda other: other.number) - 1)]


def _numbers_each_truck(table: SheetTable) -> bool:
    """Pallets 1, 2, 3 on one truck, and 1, 2 on the next."""
    numbers: defaultdict[Cell, list[int]] = defaultdict(list)
    truck = None
    for row in table.rows:
        truck = row.raw("truck") or truck
        if (cell := row.raw("pallet")) is not None and row.raw("destination") is not None:
            if not re.fullmatch(r"\d\d?", str(cell)):
                return False
            numbers[truck].append(int(str(cell)))
    return len(numbers) > 1 and all(sorted(listed) == [*range(1, len(listed) + 1)] for listed in numbers.values())
