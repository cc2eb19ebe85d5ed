"""One small manifest in each kind of workbook. Row 3 and column C are hidden, row 4 struck out, and the truck merged
over two rows. The store is the number 42 shown as 0042, and the weight the number 1000 shown in pounds."""

import io
import struct
import zipfile

import xlwt
from openpyxl.styles import Font

from tests.adapters.files.conftest import workbook

HEADER = ["Truck", "Store", "LPN", "Weight", "ETA"]
SERIAL = 46401.75  # 2027-01-14 18:00
ROWS = [
    [truck, 42, label, 1000, SERIAL]
    for truck, label in (("T1", "a"), ("T2", "h"), ("T3", "s"), ("T4", "m"), (None, "n"))
]
FORMATS = ["General", "0000", "General", '#,##0 "lb"', "yyyy-mm-dd hh:mm"]
SHOWN = {42: "0042", 1000: "1,000 lb", SERIAL: "2027-01-14 18:00"}


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx():
    book = workbook(S=[HEADER, *ROWS])
    for row in book["S"].iter_rows(min_row=2):
        for cell, form in zip(row, FORMATS, strict=True):
            cell.number_format, cell.font = form, Font(strike=cell.row == 4)
    book["S"].row_dimensions[3].hidden = book["S"].column_dimensions["C"].hidden = True
    book["S"].merge_cells("A5:A6")
    return saved(book)


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    for at, row in enumerate([HEADER, *ROWS]):
        for index, cell in enumerate(row):
            sheet.write(at, index, cell, xlwt.easyxf("font: struck_out on" * (at == 3), FORMATS[index]))
    sheet.row(2).hidden = sheet.col(2).hidden = True
    sheet.write_merge(4, 5, 0, 0, "T4")
    return saved(book)


def xlsb():
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    styles = record(615, struct.pack("<I", 5))
    styles += b"".join(record(44, struct.pack("<H", 164 + at) + text(form)) for at, form in enumerate(FORMATS))
    styles += (
        record(616) + record(43, bytes(24)) + record(43, b"\0\0\x08" + bytes(21)) + record(617, struct.pack("<I", 10))
    )
    styles += b"".join(record(47, struct.pack("<3H10x", 0, 164 + at % 5, at // 5)) for at in range(10)) + record(618)
    sheet = record(129) + record(148, struct.pack("<4I", 0, 5, 0, 4))
    sheet += record(60, struct.pack("<4IH", 2, 2, 0, 0, 1)) + record(145)
    for at, row in enumerate([HEADER, *ROWS]):
        sheet += record(0, struct.pack("<IIHBBBI", at, 0, 300, 0, 0x10 * (at == 2), 0, 0))
        for index, cell in [(index, cell) for index, cell in enumerate(row) if cell]:
            head = struct.pack("<II", index, index + 5 * (at == 3))
            sheet += (
                record(6, head + text(cell)) if isinstance(cell, str) else record(5, head + struct.pack("<d", cell))
            )
    sheet += record(146) + record(176, struct.pack("<4I", 4, 5, 0, 0)) + record(130)
    index = record(131) + record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("S")) + record(144)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    link = f'<Relationships><Relationship Id="rId1" Type="{kind}" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {"workbook.bin": index + record(157, bytes(26)) + record(132), "_rels/workbook.bin.rels": link}
    parts |= {"styles.bin": styles, "worksheets/sheet1.bin": sheet}
    return zipped({f"xl/{name}": part for name, part in parts.items()})


def ods():
    def cell(value, at):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = {SERIAL: 'date" office:date-value="2027-01-14T18:00:00'}.get(value, f'float" office:value="{value}')
        more = ' table:style-name="s"' * (at == 4) + ' table:number-rows-spanned="2"' * (value == "T4")
        start = f'<table:table-cell office:value-type="{"string" if isinstance(value, str) else kind}"{more}>'
        return f"{start}<text:p>{SHOWN.get(value, value)}</text:p></table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    rows = "".join(
        f'<table:table-row table:visibility="{"filter" if at == 3 else "visible"}">'
        + "".join(cell(c, at) for c in row)
        + rest
        for at, row in enumerate([HEADER, *ROWS], 1)
    )
    rows += f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    style = '<style:style style:name="s"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    columns = '<table:table-column table:number-columns-repeated="2"/><table:table-column table:visibility="collapse"/>'
    table = f'<table:table table:name="S">{columns}{rows}</table:table>'
    return zipped({"content.xml": f"<office:document-content>{style}{table}</office:document-content>"})


def html():
    marks = {3: ' style="display: none"', 4: ' style="text-decoration: line-through"'}
    rows = "".join(
        f"<tr{marks.get(at, '')}>"
        + "".join(f"<td{' rowspan=2' * (c == 'T4')}>{SHOWN.get(c, c)}&nbsp;" for c in row if c)
        for at, row in enumerate([HEADER, *ROWS], 1)
    )
    return f"<html><head><style>td {{}}</style></head><body><table>{rows}</table></body></html>".encode()


KINDS = xlsx, xls, xlsb, ods, html
