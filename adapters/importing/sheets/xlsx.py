"""An xlsx workbook as sheets.

The cells are read here in one pass. openpyxl either builds every cell up to the last formatted one, or, when it
streams, gives neither merged cells nor the formulas that lack a result.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from xml.etree import ElementTree

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.datetime import from_ISO8601
from openpyxl.utils.escape import unescape

from dockd.adapters.importing.manifest.cells import MAX_COLUMNS, Cell, Room, Sheet, Uncalculated, clean, too_large
from dockd.adapters.importing.sheets.book import Book, number_reader, parse

MAX_INDEX_BYTES = 24 * 2**20
"""For each of the parts that list the sheets and the styles, which are read whole."""
_SLOW_BYTES, _TOP_BYTES = 4 * 2**20, 2**16
_ONLY_FORMATTED = re.compile(rb'<c r="[^>]*/>')
_FILLED_ROW_END = re.compile(rb"c>\s*</(?:\w+:)?row>")
_ON = ("1", "true")


def read_xlsx(archive: zipfile.ZipFile, book: Book) -> list[Sheet]:
    return _Workbook(archive, book).sheets()


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, book: Book) -> None:
        self.archive, self.book = archive, book
        path = dict(self.links("").values())["officeDocument"]
        self.index, self.parts = self.tree(path), self.links(path)
        self.texts: list[str | None] = []
        self.struck_texts: set[str] = set()
        self.struck_styles: set[str] = set()
        self.numbers = self.read_styles(dict(self.parts.values()).get("styles"))
        self.is_stale = any(set_.get("fullCalcOnLoad") in _ON for set_ in self.index.iterfind("{*}calcPr"))
        """Its writer left the formulas for a spreadsheet to work out, and may have saved 0 for each."""

    def sheets(self) -> list[Sheet]:
        found, room = [], self.book.room
        for entry in self.index.iterfind("{*}sheets/{*}sheet"):
            kind, path = self.parts[next(value for key, value in entry.items() if key.endswith("}id"))]
            is_visible = entry.get("state", "visible") == "visible"
            if kind == "worksheet" and (sheet := self.book.sheet(entry.attrib["name"], is_visible)):
                xml = self.book.part(self.archive, path)
                room.take(sheet.name, cells=xml.count(b"</c>") + xml.count(b":c>"))
                xml = _ONLY_FORMATTED.sub(b"", xml)
                room.take(sheet.name, rows=len(_FILLED_ROW_END.findall(xml)))
                found.append((sheet, xml))
        if shared := dict(self.parts.values()).get("sharedStrings"):
            self.read_texts(self.book.part(self.archive, shared))
        for sheet, xml in found:
            if len(xml) > _SLOW_BYTES and (end := xml.find(b"</row>", _TOP_BYTES)) > 0:
                top = replace(sheet, lines=[], hidden=set(), struck=set())
                _Cells(xml[:end] + b"</row></sheetData></worksheet>", top, self, Room())
                room.glance(top, partial(_column, xml, self.texts))
        return [_Cells(xml, sheet, self, room).sheet for sheet, xml in found]

    def tree(self, path: str) -> ElementTree.Element:
        if self.archive.getinfo(path).file_size > MAX_INDEX_BYTES:
            raise too_large(self.book.name, f"{MAX_INDEX_BYTES // 2**20} MB of a workbook's styles and names")
        return ElementTree.fromstring(self.book.part(self.archive, path))

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by id."""
        folder, file = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self.tree(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    def read_styles(self, path: str | None) -> Callable[[str], Callable[[str], Cell]]:
        """For each style, what turns a stored number into the value that the clerk sees."""
        styles = ElementTree.Element("none") if path is None else self.tree(path)
        own = {int(form.attrib["numFmtId"]): form.get("formatCode") for form in styles.iterfind("{*}numFmts/*")}
        listed = styles.findall("{*}cellXfs/*")
        fonts = [font.find("{*}strike") for font in styles.iterfind("{*}fonts/*")]
        struck = {str(at) for at, mark in enumerate(fonts) if mark is not None and mark.get("val", "1") in _ON}
        self.struck_styles = {str(at) for at, style in enumerate(listed) if style.get("fontId") in struck}
        from_1904 = any(set_.get("date1904") in _ON for set_ in self.index.iterfind("{*}workbookPr"))

        @cache
        def reader(style: str) -> Callable[[str], Cell]:
            number = int(listed[int(style)].get("numFmtId", 0)) if int(style) < len(listed) else 0
            return number_reader(own.get(number) or BUILTIN_FORMATS.get(number, ""), from_1904)

        return reader

    def read_texts(self, xml: bytes) -> None:
        pieces: list[str] = []
        runs: list[str] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            pieces.clear()
            if tag.endswith("strike") and attributes.get("val", "1") in _ON:
                self.struck_texts.add(str(len(self.texts)))

        def end(tag: str) -> None:
            match _local(tag):
                case "t":
                    runs.append("".join(pieces))
                case "rPh":  # a guide to pronouncing the text
                    del runs[-1:]
                case "si":
                    self.texts.append(_text("".join(runs)))
                    runs.clear()

        parse(xml, start, end, pieces)


def _column(xml: bytes, texts: list[str | None], index: int) -> dict[int, str | None]:
    """Only the cells that are written in the usual way, which a pattern finds far sooner than a parser."""
    cell = rb'<c r="%b(\d+)"([^>]*)>(?:<v>|<is><t[^>]*>)([^<]+)' % get_column_letter(index + 1).encode()
    return {
        int(number): texts[int(text)] if b't="s"' in attributes else text.decode(errors="replace").strip()
        for number, attributes, text in re.findall(cell, xml)
    }


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _text(written: str) -> str | None:
    return clean(unescape(written) if "_x" in written else written)


class _Cells:
    """Fills a sheet."""

    def __init__(self, xml: bytes, sheet: Sheet, file: _Workbook, room: Room) -> None:
        self.sheet, self.file, self.room = sheet, file, room
        self.zeros: list[tuple[list[Cell], int, str]] = []
        """The formulas whose result is saved as 0."""
        self.has_results = False
        self.merged: list[str] = []
        self.pieces: list[str] = []
        self.row: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.number = self.column = 0
        self.written = ""
        self.formula: str | None = None
        parse(xml, self.start, self.end, self.pieces)
        for row, index, formula in self.zeros if file.is_stale and not self.has_results else ():
            row[index] = Uncalculated(formula)
        sheet.lines.sort(key=lambda line: line[0])
        sheet.merge(map(range_boundaries, self.merged), room)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.pieces.clear()
        match _local(tag) if ":" in tag else tag:
            case "c":
                self.cell, self.written, self.formula = attributes, "", None
                place = attributes.get("r")
                self.column = column_index_from_string(place.rstrip("0123456789")) if place else self.column + 1
            case "row":
                self.number, self.column, self.row = int(attributes.get("r", self.number + 1)), 0, []
                if attributes.get("hidden") in _ON:
                    self.sheet.hidden.add(self.number)
            case "col" if attributes.get("hidden") in _ON:
                self.sheet.hidden_columns.update(
                    range(MAX_COLUMNS)[int(attributes["min"]) - 1 : int(attributes["max"])]
                )
            case "strike" if attributes.get("val", "1") in _ON:
                self.sheet.struck.add(self.number)
            case "mergeCell":
                self.merged.append(attributes["ref"])

    def end(self, tag: str) -> None:
        match _local(tag) if ":" in tag else tag:
            case "v" | "t":
                self.written += "".join(self.pieces)
            case "c" if (value := self.value()) is not None:
                if len(self.row) == self.column - 1:
                    self.row.append(value)
                else:
                    self.row.extend([None] * (self.column - len(self.row)))
                    self.row[self.column - 1] = value
                if self.formula or self.file.struck_styles:
                    self.mark()
            case "f":
                self.formula = "=" + "".join(self.pieces)
            case "row" if self.row:
                self.room.take(self.sheet.name, span=len(self.row))
                self.sheet.lines.append((self.number, self.row))

    def mark(self) -> None:
        if self.cell.get("s") in self.file.struck_styles:
            self.sheet.struck.add(self.number)
        if self.formula and self.written == "0":
            self.zeros.append((self.row, self.column - 1, self.formula))
        elif self.formula and self.written:
            self.has_results = True

    def value(self) -> Cell:
        kind, written = self.cell.get("t", "n"), self.written
        if not written:
            return Uncalculated(self.formula) if self.formula and kind == "n" else None
        match kind:
            case "s":
                if written in self.file.struck_texts:
                    self.sheet.struck.add(self.number)
                return self.file.texts[int(written)]
            case "n":
                return self.file.numbers(self.cell.get("s", "0"))(written)
            case "b":
                return "TRUE" if written == "1" else "FALSE"
            case "d":
                moment: Cell = from_ISO8601(written)
                return moment
        return _text(written)
