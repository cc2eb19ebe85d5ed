"""An xlsx workbook as sheets.

The cells are read here in one pass. openpyxl either builds every cell up to the last formatted one, or, when it
streams, gives neither merged cells nor the formulas that lack a result.
"""

import io
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time
from functools import cache, partial
from xml.etree import ElementTree
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, get_column_letter, range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, Line, Room, Sheet, Uncalculated, clean, too_large
from dockd.solvers.errors import BadInput

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_INDEX_BYTES = 24 * 2**20
"""For each of the parts that list the sheets and the styles, which are read whole."""
_SLOW_BYTES, _TOP_BYTES = 4 * 2**20, 2**16
_ONLY_FORMATTED = re.compile(rb'<c r="[^>]*/>')
_FILLED_ROW_END = re.compile(rb"c>\s*</(?:\w+:)?row>")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError, TypeError, SyntaxError)


def read_workbook(data: bytes, name: str, wanted: Callable[[str], bool], room: Room, findings: Findings) -> list[Sheet]:
    """The visible sheets whose titles are wanted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _Workbook(archive, name).sheets(wanted, room, findings)
    except BadInput:
        raise
    except (*_DAMAGE, expat.ExpatError) as error:
        raise BadInput(f"{name}: not an xlsx workbook that can be read ({error}); save it as .xlsx or CSV") from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name, self.unpacked = archive, name, 0
        path = dict(self.links("").values())["officeDocument"]
        self.index, self.parts = self.tree(path), self.links(path)

    def sheets(self, wanted: Callable[[str], bool], room: Room, findings: Findings) -> list[Sheet]:
        found = []
        for sheet in self.index.iterfind("{*}sheets/{*}sheet"):
            title = sheet.attrib["name"]
            name = f"{self.name}, sheet {title!r}"
            kind, path = self.parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if sheet.get("state", "visible") != "visible":
                findings.note(f"{name}: left out, as it is hidden")
            elif kind == "worksheet" and wanted(title):
                xml = self.read(path)
                room.take(name, cells=xml.count(b"</c>") + xml.count(b":c>"))
                xml = _ONLY_FORMATTED.sub(b"", xml)
                room.take(name, rows=len(_FILLED_ROW_END.findall(xml)))
                found.append((name, title, xml))
        shared = dict(self.parts.values())
        texts = _shared_texts(self.read(shared["sharedStrings"])) if "sharedStrings" in shared else []
        numbers = self.number_readers(shared.get("styles"))
        for name, title, xml in found:
            if len(xml) > _SLOW_BYTES and (end := xml.find(b"</row>", _TOP_BYTES)) > 0:
                top = _Cells(xml[:end] + b"</row></sheetData></worksheet>", name, texts, numbers, Room())
                room.glance(self.sheet(name, title, top), partial(_column, xml, texts))
        return [self.sheet(name, title, _Cells(xml, name, texts, numbers, room)) for name, title, xml in found]

    def sheet(self, name: str, title: str, cells: "_Cells") -> Sheet:
        sheet = Sheet(name, title, sorted(cells.rows, key=lambda line: line[0]), self.name)
        numbers = [number for number, _ in sheet.lines]
        for left, top, right, bottom in map(range_boundaries, cells.merged):
            first, column = bisect_left(numbers, top), left - 1
            if numbers[first : first + 1] != [top] or not (head := sheet.lines[first][1][column:left]):
                continue
            if right > left:
                sheet.widths[top, column] = right - column
            for number, row in sheet.lines[first + 1 : bisect_right(numbers, bottom)]:
                cells.room.take(name, span=max(1, left - len(row)))
                row.extend([None] * (left - len(row)))
                row[column] = head[0]
                sheet.from_above.add((number, column))
        return sheet

    def read(self, path: str) -> bytes:
        self.unpacked += self.archive.getinfo(path).file_size
        if self.unpacked > MAX_UNPACKED_BYTES:
            raise too_large(self.name, f"a workbook that unpacks to {MAX_UNPACKED_BYTES // 2**20} MB")
        xml = self.archive.read(path)
        if b"<!DOCTYPE" in xml:  # its entities could stand for any amount of text
            raise ValueError("it declares a document type")
        return xml

    def tree(self, path: str) -> ElementTree.Element:
        if self.archive.getinfo(path).file_size > MAX_INDEX_BYTES:
            raise too_large(self.name, f"{MAX_INDEX_BYTES // 2**20} MB of a workbook's styles and names")
        return ElementTree.fromstring(self.read(path))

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

    def number_readers(self, path: str | None) -> Callable[[str], Callable[[str], Cell]]:
        """For each style, what turns a stored number into the value that the clerk sees."""
        styles = ElementTree.Element("none") if path is None else self.tree(path)
        own = {int(form.attrib["numFmtId"]): form.get("formatCode") for form in styles.iterfind("{*}numFmts/*")}
        forms = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/*")]
        from_1904 = any(set_.get("date1904") in ("1", "true") for set_ in self.index.iterfind("{*}workbookPr"))
        epoch = CALENDAR_MAC_1904 if from_1904 else CALENDAR_WINDOWS_1900

        @cache
        def reader(style: str) -> Callable[[str], Cell]:
            number = forms[int(style)] if int(style) < len(forms) else 0
            form = own.get(number) or BUILTIN_FORMATS.get(number, "")
            if is_date_format(form):
                return lambda text: _moment(text, epoch, form)
            if re.fullmatch("00+", form):  # truck 0042
                return lambda text: text.zfill(len(form)) if text.isdecimal() and len(text) < 16 else _number(text)
            return _number

        return reader


def _column(xml: bytes, texts: list[str | None], index: int) -> dict[int, str | None]:
    """Only the cells that are written in the usual way, which a pattern finds far sooner than a parser."""
    cell = rb'<c r="%b(\d+)"([^>]*)>(?:<v>|<is><t[^>]*>)([^<]+)' % get_column_letter(index + 1).encode()
    return {
        int(number): texts[int(text)] if b't="s"' in attributes else text.decode(errors="replace").strip()
        for number, attributes, text in re.findall(cell, xml)
    }


def _number(text: str) -> Cell:
    return int(text) if text.lstrip("-").isdecimal() and len(text) < 30 else float(text)


def _moment(text: str, epoch: datetime, form: str) -> Cell:
    with suppress(OverflowError, ValueError):
        moment: Cell = from_excel(float(text), epoch, timedelta=is_timedelta_format(form))
        is_day = isinstance(moment, datetime) and moment.time() == time() and "h" not in form.lower()
        return moment.date() if isinstance(moment, datetime) and is_day else moment
    return "#VALUE!"


def _parse(
    xml: bytes, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None], pieces: list[str]
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
    parser.Parse(xml, True)


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _text(written: str) -> str | None:
    return clean(unescape(written) if "_x" in written else written)


def _shared_texts(xml: bytes) -> list[str | None]:
    texts: list[str | None] = []
    pieces: list[str] = []
    runs: list[str] = []

    def end(tag: str) -> None:
        match _local(tag):
            case "t":
                runs.append("".join(pieces))
            case "rPh":  # a guide to pronouncing the text
                del runs[-1:]
            case "si":
                texts.append(_text("".join(runs)))
                runs.clear()

    _parse(xml, lambda _tag, _attributes: pieces.clear(), end, pieces)
    return texts


class _Cells:
    """One sheet's filled rows and merged ranges."""

    def __init__(
        self,
        xml: bytes,
        name: str,
        texts: list[str | None],
        numbers: Callable[[str], Callable[[str], Cell]],
        room: Room,
    ) -> None:
        self.name, self.texts, self.numbers, self.room = name, texts, numbers, room
        self.rows: list[Line] = []
        self.merged: list[str] = []
        self.pieces: list[str] = []
        self.row: list[Cell] = []
        self.cell: dict[str, str] = {}
        self.number = self.column = 0
        self.written = ""
        self.formula: str | None = None
        _parse(xml, self.start, self.end, self.pieces)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.pieces.clear()
        match _local(tag):
            case "c":
                self.cell, self.written, self.formula = attributes, "", None
                place = attributes.get("r")
                self.column = column_index_from_string(place.rstrip("0123456789")) if place else self.column + 1
            case "row":
                self.number, self.column, self.row = int(attributes.get("r", self.number + 1)), 0, []
            case "mergeCell":
                self.merged.append(attributes["ref"])

    def end(self, tag: str) -> None:
        match _local(tag):
            case "v" | "t":
                self.written += "".join(self.pieces)
            case "c" if (value := self.value()) is not None:
                self.row.extend([None] * (self.column - len(self.row)))
                self.row[self.column - 1] = value
            case "f":
                self.formula = "=" + "".join(self.pieces)
            case "row" if self.row:
                self.room.take(self.name, span=len(self.row))
                self.rows.append((self.number, self.row))

    def value(self) -> Cell:
        kind, written = self.cell.get("t", "n"), self.written
        if not written:
            return Uncalculated(self.formula) if self.formula and kind == "n" else None
        match kind:
            case "s":
                return self.texts[int(written)]
            case "n":
                return self.numbers(self.cell.get("s", "0"))(written)
            case "b":
                return "TRUE" if written == "1" else "FALSE"
            case "d":
                moment: Cell = from_ISO8601(written)
                return moment
        return _text(written)
