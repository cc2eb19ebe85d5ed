"""Each kind of workbook is read as the clerk sees it."""

import io
import zipfile
from datetime import time

import pytest

from dockd.adapters.importing.sheets.any_kind import read_sheets
from dockd.adapters.importing.sheets.book import number_reader
from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import freight, imported, save, workbook, xlsx
from tests.adapters.importing.workbooks import KINDS, saved, zipped

each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
def test_formats_and_merged_cells_count(kind):
    trucks = imported(kind(), "--answer=hidden=skip", "--answer=struck=skip")["inbound"]
    pallets = {label: {"id": label, "destination": "0042", "weight_kg": 453.59} for label in "amn"}
    assert trucks == [
        {"id": truck, "pallets": [pallets[label] for label in labels], "eta": "2027-01-14T18:00:00Z"}
        for truck, labels in (("T1", "a"), ("T4", "mn"))
    ]


@each_kind
def test_hidden_and_struck_rows_are_questions(kind):
    with pytest.raises(BadInput, match=r"(?s)row 3: hidden.*hidden=skip.*row 4: struck out.*2 questions"):
        imported(kind())
    assert [*freight(imported(kind(), "--answer=hidden=read", "--answer=struck=skip"))] == ["T1", "T2", "T4"]


@pytest.mark.parametrize("kind", KINDS[:4])
def test_hidden_columns_are_known(kind):
    assert [sheet.hidden_columns for sheet in read_sheets([save(kind())]) if sheet.lines] == [{2}]


def test_a_matrix_s_hidden_column_is_a_question():
    book = workbook(S=[["Truck", "YUL", "YYZ"], ["T1", 1, 2]])
    book["S"].column_dimensions["C"].hidden = True
    with pytest.raises(BadInput, match="'YYZ': hidden columns; are they meant"):
        imported(saved(book))
    assert freight(imported(saved(book), "--answer=hidden=skip")) == {"T1": {"YUL": 1}}


@pytest.mark.parametrize(
    ("form", "shown"),
    [
        ('"S"00000', "S01200"),
        ("000\\-000", "001-200"),
        ('0"#"', "1200 lb"),
        ('0.0,"t"', "1.200000 t"),
        ("0.00", 1200),
        ('0" lbs gross"', "1200 lbs"),
        ('0 "cwt"', "1200 cwt"),
        ("\\D\\C00000", "DC01200"),
        ('00":"00', "12:00"),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(form, shown):
    assert number_reader(form)("1200") == shown


def test_a_time_typed_with_no_half_among_others_that_show_one_is_a_question():
    book = workbook(S=[["Truck", "Dest", "Pallets", "ETA"], ["T1", "A", 1, time(21, 30)], ["T2", "A", 1, time(10, 30)]])
    assert imported(saved(book))["inbound"][1]["eta"][11:16] == "10:30"
    book["S"]["D2"].number_format = "h:mm AM/PM"
    with pytest.raises(BadInput, match="'10:30' has no AM or PM"):
        imported(saved(book))
    assert [truck["eta"][11:16] for truck in imported(saved(book), "--answer=10:30=pm")["inbound"]] == [
        "21:30",
        "22:30",
    ]


def test_formulas_that_a_program_saved_as_zero_are_not_taken_for_zero():
    def with_results(*results):
        with zipfile.ZipFile(io.BytesIO(xlsx(S=[["Truck", "A", "B", "C"], ["T1", 2, "=1+1", "=2+2"]]))) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for result in results:
            xml = parts["xl/worksheets/sheet2.xml"].replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            parts["xl/worksheets/sheet2.xml"] = xml.replace(b"<v />", b"<v>%d</v>" % result, 1)
        return zipped(parts)

    with pytest.raises(BadInput, match=r"=1\+1 has no saved result; open the file in a spreadsheet and save it"):
        imported(with_results(0, 0))
    assert freight(imported(with_results(0, 0), "--answer=formulas=zero")) == {"T1": {"A": 2}}
    assert freight(imported(with_results(0, 4))) == {"T1": {"A": 2, "C": 4}}


def test_excel_2003_xml_and_a_web_archive():
    cells = (
        "<Row><Cell><Data>{}</Data></Cell><Cell ss:Index='3'><Data>{}</Data></Cell><Cell><Data>{}</Data></Cell></Row>"
    )
    rows = cells.format("Truck", "Dest", "Pallets") + cells.format("T1", "Québec", 2)
    xml = f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet></Workbook>'
    page = "<table><tr><th>Truck<th>Dest<th>Pallets<tr><td>T1<td>Qu=E9bec<td>2</table>"
    head = (
        "MIME-Version: 1.0\nContent-Type: text/html; charset=windows-1252\nContent-Transfer-Encoding: quoted-printable"
    )
    assert freight(imported(xml)) == freight(imported(f"{head}\n\n{page}")) == {"T1": {"Québec": 2}}
    with pytest.raises(BadInput, match="a web page or XML that is cut short"):
        imported(xml[:-40])
