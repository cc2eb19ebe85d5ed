"""An OpenDocument spreadsheet as sheets. It keeps the text that each cell shows, beside its value."""

import re
import zipfile
from datetime import date, datetime, timedelta

from dockd.adapters.importing.manifest.cells import MAX_COLUMNS, Cell, Sheet, Uncalculated, clean, too_large
from dockd.adapters.importing.manifest.units import WEIGHT_UNITS
from dockd.adapters.importing.sheets.book import Book, number, parse

_CELLS = ("table:table-cell", "table:covered-table-cell")


def read_ods(archive: zipfile.ZipFile, book: Book) -> list[Sheet]:
    content = _Content(book)
    parse(book.part(archive, "content.xml"), content.start, content.end, content.pieces)
    return content.sheets


class _Content:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.sheets: list[Sheet] = []
        self.sheet: Sheet | None = None
        self.pieces: list[str] = []
        self.style, self.hiding, self.striking = "", set[str](), set[str]()
        self.number = self.column = self.comment_at = 0
        self.row: list[Cell] = []
        self.of_row: dict[str, str] = {}
        self.of_cell: dict[str, str] = {}
        self.merged: list[tuple[int, int, int, int]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        style = attributes.get("table:style-name") or attributes.get("text:style-name")
        if tag in _CELLS:
            self.of_cell = attributes
            self.pieces.clear()
        elif tag == "table:table-row":
            self.of_row, self.row, self.column = attributes, [], 0
        elif tag == "table:table":
            self.sheet = self.book.sheet(attributes["table:name"], style not in self.hiding)
            self.number = self.column = 0
        elif tag == "table:table-column" and self.sheet:
            first, self.column = self.column, self.column + int(attributes.get("table:number-columns-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheet.hidden_columns.update(range(MAX_COLUMNS)[first : self.column])
        elif tag == "office:annotation":
            self.comment_at = len(self.pieces)
        elif tag in ("text:s", "text:tab", "text:line-break", "text:p"):
            self.pieces.append(" ")
        elif tag == "text:span" and style in self.striking:
            self.of_cell["table:style-name"] = str(style)
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false":
            self.hiding.add(self.style)
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self.striking.add(self.style)

    def end(self, tag: str) -> None:
        if tag == "office:annotation":
            del self.pieces[self.comment_at :]
        elif self.sheet is None:
            return
        elif tag in _CELLS:
            self.add_cell(self.sheet, _value(self.of_cell, clean("".join(self.pieces))) if tag == _CELLS[0] else None)
        elif tag == "table:table-row":
            self.add_row(self.sheet, max(1, int(self.of_row.get("table:number-rows-repeated", 1))))
        elif tag == "table:table":
            self.sheet.merge(self.merged, self.book.room)
            self.sheets.append(self.sheet)
            self.sheet, self.merged = None, []

    def add_cell(self, sheet: Sheet, value: Cell) -> None:
        times, down, across = (
            max(1, int(self.of_cell.get(f"table:number-{name}", 1)))
            for name in ("columns-repeated", "rows-spanned", "columns-spanned")
        )
        if value is not None:
            if self.column + times > MAX_COLUMNS:
                raise too_large(sheet.name, f"{MAX_COLUMNS:,} columns")
            self.row += [None] * (self.column - len(self.row)) + [value] * times
            if self.of_cell.get("table:style-name") in self.striking:
                sheet.struck.add(self.number + 1)
            if max(down, across) > 1:
                self.merged.append((self.column + 1, self.number + 1, self.column + across, self.number + down))
        self.column += times

    def add_row(self, sheet: Sheet, times: int) -> None:
        if row := self.row:
            self.book.room.take(sheet.name, times, times * (len(row) - row.count(None)), times * len(row))
            numbers = range(self.number + 1, self.number + times + 1)
            sheet.lines.extend((at, row.copy()) for at in numbers)
            sheet.hidden.update(numbers if self.of_row.get("table:visibility", "visible") != "visible" else ())
        self.number += times


def _value(cell: dict[str, str], shown: str | None) -> Cell:
    match cell.get("office:value-type"):
        case "float" | "currency" | "percentage":
            if (unit := re.search(r"[a-z]+$", (shown or "").lower()[-20:])) and unit[0] in WEIGHT_UNITS:
                return f"{float(cell['office:value']):.6f}".removesuffix(".000000") + f" {unit[0]}"
            return shown if re.fullmatch(r"0\d+", shown or "") else number(cell["office:value"])
        case "date":
            written = cell["office:date-value"]
            return (
                datetime.fromisoformat(written)
                if "T" in written or ":" in (shown or "")
                else date.fromisoformat(written)
            )
        case "time" if re.fullmatch(r"(?i)[\d:]+ ?[ap]m", shown or ""):
            return shown
        case "time" if found := re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[.\d]*S", cell["office:time-value"]):
            return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3]))
        case "boolean":
            return cell["office:boolean-value"].upper()
        case None if shown is None and "table:formula" in cell and "calcext:value-type" not in cell:
            return Uncalculated(cell["table:formula"].removeprefix("of:"))
    return shown or clean(cell.get("office:string-value", ""))
