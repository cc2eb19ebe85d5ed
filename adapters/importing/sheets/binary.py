"""Excel's two binary workbooks, .xls and .xlsb, as sheets.

python-calamine gives only values. What the clerk sees also depends on hidden rows, struck-out cells and number
formats, so xlrd reads .xls, and for .xlsb those few records are read here.
"""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from typing import TypeVar

import xlrd
from openpyxl.styles.numbers import BUILTIN_FORMATS
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dockd.adapters.importing.manifest.cells import MAX_COLUMNS, Cell, Sheet, clean
from dockd.adapters.importing.sheets.book import Book, number, number_reader

Result = TypeVar("Result")
_ROW, _FONT, _FORMAT, _STYLE, _COLUMNS, _SHEET, _MERGE, _CELL_STYLES = 0, 43, 44, 47, 60, 156, 176, 617
_FILLED, _ERRORS = frozenset({*range(2, 12), 62}), (3, 11)
"""Types of record in an .xlsb file."""


def read_xls(data: bytes, book: Book) -> list[Sheet]:
    file = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )

    @cache
    def reader(style: int) -> Callable[[str], Cell]:
        form = file.format_map.get(file.xf_list[style].format_key)
        return number_reader((form and form.format_str) or "", bool(file.datemode))

    def value(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return reader(cell.xf_index)(repr(cell.value))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        return "#VALUE!" if cell.ctype == xlrd.XL_CELL_ERROR else clean(cell.value)

    struck = {style for style, xf in enumerate(file.xf_list) if file.font_list[xf.font_index].struck_out}
    sheets = []
    for page in file.sheets():
        if (sheet := book.sheet(page.name, not page.visibility)) is None:
            continue
        for at in range(page.nrows):
            row = page.row(at)
            cells = _add(sheet, at + 1, [*map(value, row)], book)
            if struck and any(cell is not None and row[index].xf_index in struck for index, cell in enumerate(cells)):
                sheet.struck.add(at + 1)
        sheet.hidden.update(at + 1 for at, row in page.rowinfo_map.items() if row.hidden)
        sheet.hidden_columns.update(index for index, column in page.colinfo_map.items() if column.hidden)
        sheet.merge(((left + 1, top + 1, right, bottom) for top, bottom, left, right in page.merged_cells), book.room)
        sheets.append(sheet)
    return sheets


def read_xlsb(archive: zipfile.ZipFile, book: Book) -> list[Sheet]:
    parts = {path: book.part(archive, path) for path in archive.namelist() if path.endswith((".bin", ".rels"))}
    links = re.findall(rb"<Relationship [^>]*>", parts["xl/_rels/workbook.bin.rels"])
    named = (dict(re.findall(r'(\w+)="([^"]*)"', link.decode())) for link in links)
    paths = {link["Id"]: "xl/" + link["Target"].removeprefix("/xl/") for link in named}
    pages = [paths[_text(body, 8)] for kind, body in _records(parts["xl/workbook.bin"]) if kind == _SHEET]
    styles, sheets = _styles(parts.get("xl/styles.bin", b"")), []
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as plain:  # only the parts whose size has been checked
        for path, data in parts.items():
            plain.writestr(path, data)
    file = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue())))
    for path, page in zip(pages, file.sheets_metadata, strict=True):
        sheet = book.sheet(page.name, page.visible == SheetVisibleEnum.Visible)
        if sheet is None or page.typ != SheetTypeEnum.WorkSheet:
            continue
        readers, merged = _marks(parts[path], styles, sheet, book)
        for at, row in enumerate(_guarded(lambda: file.get_sheet_by_name(page.name).to_python(False)), 1):  # noqa: B023
            _add(sheet, at, [_value(cell, readers.get((at, index), number)) for index, cell in enumerate(row)], book)
        sheet.merge(merged, book.room)
        sheets.append(sheet)
    return sheets


def _guarded(call: Callable[[], Result]) -> Result:
    try:
        return call()
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # of the library's compiled part, and no Exception
            raise ValueError(error) from None
        raise


def _value(cell: Cell, reader: Callable[[str], Cell]) -> Cell:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | float) or reader is _error:
        return reader(repr(cell))
    return clean(cell) if isinstance(cell, str) else cell


def _error(_text: str) -> Cell:
    return "#VALUE!"


def _add(sheet: Sheet, at: int, cells: list[Cell], book: Book) -> list[Cell]:
    while cells and cells[-1] is None:
        cells.pop()
    if cells:
        book.room.take(sheet.name, 1, len(cells) - cells.count(None), len(cells))
        sheet.lines.append((at, cells))
    return cells


def _marks(
    data: bytes, styles: list[tuple[Callable[[str], Cell], bool]], sheet: Sheet, book: Book
) -> tuple[dict[tuple[int, int], Callable[[str], Cell]], list[tuple[int, int, int, int]]]:
    """Marks the sheet's rows, and gives the cells that are no plain numbers, and the merged ranges."""
    readers, merged, at, bottom, right = {}, [], 0, 0, 0
    for kind, body in _records(data):
        if kind == _ROW:
            at = int.from_bytes(body[:4], "little") + 1
            sheet.hidden.update([at] if body[11] & 0x10 else ())
        elif kind in _FILLED:
            column, style = int.from_bytes(body[:4], "little"), int.from_bytes(body[4:7], "little")
            reader, is_struck = styles[style] if style < len(styles) else (number, False)
            if kind in _ERRORS or reader is not number:
                readers[at, column] = _error if kind in _ERRORS else reader
            sheet.struck.update([at] if is_struck else ())
            bottom, right = max(bottom, at), max(right, column + 1)
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<2I", body)
            sheet.hidden_columns.update(range(MAX_COLUMNS)[first : last + 1])
        elif kind == _MERGE:
            top, last, left, end = struct.unpack_from("<4I", body)
            merged.append((left + 1, top + 1, end + 1, last + 1))
    book.room.take(sheet.name, span=bottom * right)  # the library fills the whole rectangle
    return readers, merged


def _styles(data: bytes) -> list[tuple[Callable[[str], Cell], bool]]:
    """For each, how it shows a number and whether it is struck out."""
    forms, fonts, styles = dict(BUILTIN_FORMATS), [], list[tuple[int, int]]()
    for kind, body in _records(data):
        if kind == _FORMAT:
            forms[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _FONT:
            fonts.append(bool(body[2] & 0x08))
        elif kind == _CELL_STYLES:
            styles.clear()
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<2H", body, 2))
    return [(number_reader(forms.get(form, "")), font < len(fonts) and fonts[font]) for form, font in styles]


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        head = []
        for most in 2, 4:  # its type and its size, seven bits to a byte
            value = 0
            for shift in range(most):
                value, at = value | (data[at] & 0x7F) << 7 * shift, at + 1
                if data[at - 1] < 0x80:
                    break
            head.append(value)
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * int.from_bytes(body[at : at + 4], "little")].decode("utf-16-le")
