import json
from datetime import datetime, time
from pathlib import Path

import pytest

from dockd.adapters.files.problem_file import load_problem
from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import EXAMPLES, dockd, freight, imported, run_import, save, workbook

FREIGHT = {"T1": {"YUL": 2, "YYZ": 1}, "T2": {"YUL": 1}}
HEAD = "Truck,Destination,Pallets\n"
LIST = HEAD + "T1,YUL,2\nT1,YYZ,1\nT2,YUL,1\n"
ORDINARY = {
    "a row per truck and destination": LIST,
    "a row per pallet": "SSCC,Truck,Dest,Weight (kg)\n1,T1,YUL,500\n2,T2,YUL,450\n3,T1,YYZ,12\n4,T1,YUL,9\n",
    "a row per pallet with no id": "Trailer #,Ship To\nT1,YUL\nT1,YUL\nT1,YYZ\nT2,YUL\n",
    "pallets numbered on each truck": "Truck,Pallet,Destination\nT1,1,YUL\nT1,2,YUL\nT1,3,YYZ\nT2,1,YUL\n",
    "a row per order": "Order No,Truck,Destination,Qty\n11,T1,YUL,1\n12,T1,YUL,1\n13,T1,YYZ,1\n14,T2,YUL,1\n",
    "a matrix": "Truck,YUL,YYZ\nT1,2,1\nT2,1,\n",
    "a matrix with a title and totals": "Monday\n\nTruck,Door,YUL,YYZ,Total\nT1,4,2,1,3\nT2,5,1,-,1\nTotal,,3,1,4\n",
    "a matrix with an empty corner": ",YUL,YYZ\nT1,2,1\nT2,1,0\n",
    "a matrix with trucks across": "Destination \\ Truck,T1,T2\nYUL,2,1\nYYZ,1,0\n",
    "semicolons and decimal commas": "Camion;Destination;Quantité\nT1;YUL;2,0\nT1;YYZ;1,00\nT2;YUL;1\n",
    "tabs in UTF-16": LIST.replace(",", "\t").encode("utf-16"),
    "a stated separator": "sep=|\n" + LIST.replace(",", "|"),
    "spaces and letter case": ' TRUCK_ID , destination , No. of Pallets \nT1 , "YUL", 2\n,,\nT1,YYZ\xa0,1\nT2,YUL,1.0',
    "a title and a footer": "Acme, Inc.\nDate:,2027-01-04\n\n" + LIST + "\nPrinted on Monday\n",
    "an indented table": "".join(f",{line}\n" for line in LIST.splitlines()),
    "a row of units": LIST.replace("\n", "\n,,(plt)\n", 1),
    "totals": HEAD + "T1,YUL,2\nT1,YYZ,1\nT1 Total,,3\nT2,YUL,1\nT2,Subtotal,1\nGrand Total,,4\n",
    "an unlabelled total": LIST + ",,4\n",
    "the header on each page": LIST.replace("T2", HEAD + "T2"),
    "each truck named once": HEAD + "T1,YUL,2\n,YYZ,1\nT2,YUL,1\n",
    "each truck above its rows": HEAD + "T1,,\n,YUL,2\n,YYZ,1\nT2,,\n,YUL,1\n",
    "a type that is no direction": "Truck,Type,Destination,Pallets\nT1,dry,YUL,2\nT1,dry,YYZ,1\nT2,cold,YUL,1\n",
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_gives_the_clean_result(content):
    assert freight(imported(content)) == FREIGHT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LIST + "T3,YUL,2.5", "row 5, column C (Pallets): '2.5' must be a whole number"),
        (LIST + "T3,YUL,-2", "row 5, column C (Pallets): -2 must be from 0"),
        (LIST + "T3,YUL,1.200", "row 5, column C (Pallets): '1.200' could be a decimal or a thousands mark"),
        (LIST + "T3,YUL,1,200", "row 5, column D: this cell has no header"),
        (LIST + "T3,YUL,", "row 5, column C (Pallets): the number of pallets is missing"),
        (LIST + "T3,,2", "row 5, column B (Destination): the destination is missing"),
        (LIST + ",YUL,2", "row 5, column A (Truck): the truck is missing"),
        (LIST + "T3,yul.,2", "row 5, column B (Destination): the destination 'yul.' is spelt 'YUL' at m.csv: row 2"),
        (LIST + "T3,#N/A,2", "row 5, column B (Destination): the spreadsheet shows the error #N/A"),
        (LIST + "1.23E+17,YUL,2", "row 5, column A (Truck): a spreadsheet has cut 1.23E+17 short"),
        (LIST + 'T3,"YUL,2\nT4,YUL,1', "row 5: a quotation mark is never closed"),
        ("Truck,Dest,SSCC\nT1,YUL,9\nT1,YYZ,9", "row 3, column C (SSCC): pallet 9 of truck 'T1' is also in row 2"),
        ("Truck,Dest,Colli\nT1,YUL,9", "row 1, column C (Colli): this could be the number of pallets"),
        ("Truck,Dest,Pallet\nT1,YUL,9\nT1,YYZ,4", "row 1, column C (Pallet): these could be counts or pallet numbers"),
        ("Truck,Dest,Pallets,Skids\nT1,YUL,9,3", "row 1, column D (Skids): this column and column C (Pallets) could"),
        ("Wagon,Dest,Pallets\n12,YUL,9", "row 1: no column is the truck; name it with --column truck=HEADER"),
        ("Truck,Whither,Pallets\n12,YUL,9", "row 1: no column is the destination"),
        ("Truck,Whither,Colli\n12,YUL,9", "row 1, column B (Whither): the table could be a list or a matrix"),
        ("Truck,YUL,YYZ,Total\nT1,2,1,4", "row 2, column D (Total): the total is 4, and the row adds up to 3"),
        ("Truck,YUL,YYZ\nT1,2,1\nT2,tbd,1", "row 3, column B (YUL): 'tbd' must be a whole number"),
        ("T1,YUL,2\nT2,YUL,1", "no row names the columns"),
        (HEAD, "no truck is listed"),
        ("", "no truck or shipment notice is listed\n  m.csv: the file is empty"),
        (b"\xd0\xcf\x11\xe0", "not an xls workbook that can be read (it may have a password)"),
        (b"PK\x03\x04 cut short", "not an xlsx workbook"),
    ],
)
def test_a_doubtful_file_gets_row_column_and_cause(content, message):
    with pytest.raises(BadInput) as caught:
        imported(content)
    assert str(caught.value).startswith(f"m.csv: {message}")


def test_other_headers_can_be_mapped():
    content = LIST.replace(HEAD, "Wagon,Nach,Stück\n").encode("cp850")
    mapped = "--column=truck=wagon", "--column=destination=Nach", "--column=quantity=Stück", "--encoding=cp850"
    assert freight(imported(content, *mapped)) == FREIGHT
    assert freight(imported("Truck,Axles,YUL,YYZ\nT1,5,2,1\nT2,3,1,0", "--column=ignore=Axles")) == FREIGHT
    with pytest.raises(BadInput, match="no such header; it has Truck, Destination, Pallets"):
        imported(LIST, "--column=eta=Due")
    with pytest.raises(BadInput, match="did you mean quantity"):
        imported(LIST, "--column=pallets=Pallets")


def test_what_is_left_out_or_does_not_add_up_is_noted():
    notes = run_import(save("Truck,Dest,Qty,Goods\nT1,YUL,2,Soap\nT9,,,\nSee you soon\nTotal,,5,")).stderr
    for note in "Not used", "'T9' has no freight", "'See you soon' is taken as a remark", "the total is 5":
        assert note in notes


def test_a_truck_may_be_called_total():
    assert freight(imported(LIST + "Total Logistics,YUL,1"))["Total Logistics"] == {"YUL": 1}


def test_outbound_trucks_are_made_to_fit_the_freight():
    made = imported(LIST, "--capacity=2")["outbound"]
    assert [tuple(truck.values()) for truck in made] == [("YUL-1", "YUL", 2), ("YUL-2", "YUL", 2), ("YYZ-1", "YYZ", 2)]


@pytest.mark.parametrize(
    "content",
    [
        "Truck,In/Out,Dest,Pallets\nT1,IN,YUL,2\nL1,Out,YUL,9\n",
        "Truck,Dest,Pallets,Capacity\nT1,YUL,2,\nL1,YUL,,9\n",
        "Inbound\nTruck,Dest,Pallets\nT1,YUL,2\n\nOutbound\nTruck,Dest,Pallets\nL1,YUL,9\n",
        "Truck,YUL\nT1,2\n\nOutbound truck,Dest,Capacity\nL1,YUL,9\n",
        "Inbound truck,Outbound truck,Dest,Pallets,Capacity\nT1,L1,YUL,2,9\n",
    ],
)
def test_outbound_trucks_come_from_the_table(content):
    problem = imported(content)
    assert freight(problem) == {"T1": {"YUL": 2}}
    assert problem["outbound"] == [{"id": "L1", "destination": "YUL", "capacity": 9}]


def test_trucks_pallets_and_destinations_in_separate_files():
    trucks = save("Truck,ETA,Trailer,Urgent\nT2,18:00,53,yes\nT1,19:00,54,no\n", "trucks.csv")
    lanes = save("Destination,Cut-off,Capacity\nYUL,23:00,30\n", "lanes.csv")
    problem = imported(LIST, trucks, lanes, "--start=2027-01-04 18:00")
    assert freight(problem) == FREIGHT
    assert problem["inbound"][1].items() >= {"eta": "2027-01-04T18:00:00Z", "trailer": "53", "urgent": True}.items()
    assert [(truck["capacity"], truck.get("depart_by")) for truck in problem["outbound"]] == (
        [(30, "2027-01-04T23:00:00Z"), (26, None)]
    )


def test_a_workbook_with_a_sheet_for_each():
    book = workbook(
        Notes=[["Ask the gate"]],
        Trucks=[["Night shift"], [], ["Truck", "Arrival"], ["0042", datetime.fromisoformat("2027-01-04 22:00")]],
        Pallets=[["Truck", "Destination", "Pallet ID"], [42, "YUL", "a"], [None, None, "b"]],
        Outbound=[["Truck", "Destination", "Pallets", "Departure"], [7, "YUL", 9.0, time(2, 30)]],
        Old=[["Truck", "Destination", "Pallets"], ["T0", "YUL", 5]],
    )
    book["Pallets"]["A2"].number_format = "0000"
    book["Pallets"].merge_cells("A2:A3")
    book["Pallets"].merge_cells("B2:B3")
    book["Old"].sheet_state = "hidden"
    book.save("m.xlsx")
    problem = json.loads(run_import("m.xlsx").stdout)
    pallets = [{"id": label, "destination": "YUL"} for label in "ab"]
    assert problem["inbound"] == [{"id": "0042", "pallets": pallets, "eta": "2027-01-04T22:00:00Z"}]
    assert problem["outbound"] == [
        {"id": "7", "destination": "YUL", "capacity": 9, "depart_by": "2027-01-05T02:30:00Z"}
    ]


def test_a_summary_sheet_does_not_double_the_freight():
    workbook(List=[["Truck", "Dest", "Qty"], ["T1", "YUL", 2]], Pivot=[["Truck", "YUL"], ["T1", 2]]).save("m.xlsx")
    with pytest.raises(BadInput, match=r"sheet 'Pivot': row 2, column B .* also in m.xlsx, sheet 'List'.*--sheet"):
        run_import("m.xlsx")
    assert freight(json.loads(run_import("m.xlsx", "--sheet=list").stdout)) == {"T1": {"YUL": 2}}


def test_a_formula_without_its_result_is_not_read_as_nothing():
    workbook(Matrix=[["Truck", "YUL", "YYZ"], ["T1", 2, "=1+1"]]).save("m.xlsx")
    with pytest.raises(BadInput, match=r"row 2, column C \(YYZ\): =1\+1 has no saved result"):
        run_import("m.xlsx")


def test_the_example_takes_doors_and_timing_from_the_terminal_and_twice_gives_the_same_file():
    command = (
        "import",
        EXAMPLES / "manifest.csv",
        "--config",
        EXAMPLES / "terminal.toml",
        "--out=p.json",
        "--forklifts=3",
    )
    assert "4 inbound and 4 outbound trucks, 104 units, 4 doors" in dockd(*command).stdout
    first = Path("p.json").read_bytes()
    dockd(*command)
    assert Path("p.json").read_bytes() == first
    assert load_problem("p.json").timing.forklifts == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--capacity=9"], "give the doors"),
        (["--flex-doors=2"], "give --capacity"),
        (["--inbound-doors=2"], "--outbound-doors: no door takes outbound trucks"),
        (["--out=m.csv"], "that file is being read"),
        (["--out=p.json", "--send"], "choose one"),
        (["--timezone=Mars"], "--timezone: 'Mars' is not a time zone"),
    ],
)
def test_missing_or_clashing_options(options, message):
    with pytest.raises(BadInput, match=message):
        dockd("import", save(LIST), *options)
