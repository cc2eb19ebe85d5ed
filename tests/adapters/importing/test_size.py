"""Large files, and workbooks as other programs write them. benchmarks/import_size.py has the times."""

import io
import tracemalloc
import zipfile

import pytest
from openpyxl.styles import Font

from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import freight, imported, workbook, xlsx
from tests.adapters.importing.shipments import x12

ROWS = [["Truck", "Dest", "Pallets"], ["T1", "YUL", 2]]
SHEET = "xl/worksheets/sheet2.xml"


def edited(change, part=SHEET):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(S=ROWS))) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, True, 1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file.getvalue()


def with_rows(rows):
    return edited(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def test_formatting_and_merges_out_to_the_last_cell_take_no_memory():
    book, file = workbook(S=ROWS), io.BytesIO()
    book["S"]["XFD1048576"].font = Font(bold=True)
    book.save(file)
    merged = b'</sheetData><mergeCells><mergeCell ref="A2:A1048576"/><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    contents = file.getvalue(), edited(lambda xml: xml.replace(b"</sheetData>", merged))
    imported(xlsx(S=ROWS))  # loads the modules
    tracemalloc.start()
    try:
        assert [freight(imported(content)) for content in contents] == [{"T1": {"YUL": 2}}] * 2
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: "T1,YUL,1\n" * 200_001, "at most 200,000 rows"),
        (lambda: ("1," * 1000 + "\n") * 2001, "at most 2,000,000 filled cells"),
        (lambda: "<table><tr><td rowspan=9999 colspan=9000>a</table>", "at most 2,000,000 filled cells"),
        (lambda: "1," * 16_384, "at most 16,384 columns"),
        (lambda: "Truck,Dest\n" + "".join(f"T{n},YUL\n" for n in range(100_001)), "at most 100,000 trucks"),
        (lambda: "Truck,Dest\n" + "".join(f"T1,D{n}\n" for n in range(2001)), "at most 2,000 destinations"),
        (lambda: "Truck,Dest" + "\n" * 1_100_001, "at most 1,100,000 lines"),
        (lambda: "a" * (32 * 2**20 + 1), "larger than 32 MB"),
        (lambda: x12({}) + " " * 4 * 2**20, "at most 4 MB of shipment notices"),
        (lambda: with_rows(b"<row><c><v>1</v></c></row>" * 200_000), "at most 200,000 rows"),
        (lambda: with_rows(b"<row>" + b"<c><v>1</v></c>" * 2_000_000 + b"</row>"), "at most 2,000,000 filled cells"),
        (lambda: with_rows(b'<row><c r="XFD9"><v>1</v></c></row>' * 1300), "at most 20,000,000 cells"),
    ],
)
def test_input_past_a_limit_is_refused_with_that_limit(make, limit):
    with pytest.raises(BadInput, match=limit):
        imported(make())


def rows_of(pairs, first=3):
    cell = '<c r="{}{}" t="inlineStr"><is><t>{}</t></is></c>'.format
    rows = (f'<row r="{at}">{cell("A", at, a)}{cell("B", at, b)}</row>' for at, (a, b) in enumerate(pairs, first))
    return "".join(rows).encode()


@pytest.mark.parametrize(
    ("row", "count", "limit"),
    [(("T{}", "YUL"), 100_001, "100,000 trucks"), (("T1", "D{}"), 40_000, "2,000 destinations")],
)
def test_a_workbook_is_refused_for_its_trucks_before_it_is_read(row, count, limit):
    rows = rows_of([text.format(number) for text in row] for number in range(count))
    with pytest.raises(BadInput, match=limit):
        imported(with_rows(rows + b"<never closed"))


def test_a_later_table_is_not_counted_by_the_first_ones_columns(monkeypatch):
    monkeypatch.setattr("dockd.adapters.importing.sheets.xlsx._SLOW_BYTES", 0)
    monkeypatch.setattr("dockd.adapters.importing.sheets.xlsx._TOP_BYTES", 1)
    monkeypatch.setattr("dockd.adapters.importing.manifest.reader.MAX_DESTINATIONS", 2)
    rows = rows_of([("Dest", "Truck"), *(("D1", f"T{number}") for number in range(2, 6))])
    assert len(imported(with_rows(rows))["inbound"]) == 5


def test_cells_as_other_programs_write_them():
    row = (
        b'<row><c t="inlineStr"><is><r><t>T</t></r><r><t>2</t></r></is></c>'
        b'<c t="str"><f>B2</f><v>YUL</v></c><c><f>1+2</f><v>3</v></c></row>'
    )
    assert freight(imported(with_rows(row))) == {"T1": {"YUL": 2}, "T2": {"YUL": 3}}


@pytest.mark.parametrize("change", [lambda xml: xml[:-30], lambda xml: b'<!DOCTYPE x [<!ENTITY a "a">]>' + xml])
def test_a_damaged_sheet_is_refused(change):
    with pytest.raises(BadInput, match="not an xlsx workbook that can be read"):
        imported(edited(change))
