"""Ordinary spreadsheets that invite a wrong reading: totals, merged cells, two-row headers, sides and names."""

import json
from datetime import datetime

import pytest

from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import dockd, freight, imported, notes, run_import, save, xlsx

HEAD = "Truck,Destination,Pallets\n"
FREIGHT = {"T1": {"Lyon": 12, "Bonn": 14}, "T2": {"Lyon": 10, "Bonn": 3}}
T1, T2 = "T1,Lyon,12\nT1,Bonn,14\n", "T2,Lyon,10\nT2,Bonn,3\n"
MATRIX = "Truck,Lyon,Bonn\nT1,12,14\nT2,10,3\n"
TOTALS = {
    "German": (f"{HEAD}{T1}T1,Zwischensumme,26\n{T2}T2,Zwischensumme,13\nGesamtsumme,,39", [4, 7, 8]),
    "French": (f"{HEAD}{T1},Sous-total,26\n{T2},Sous-total,13\nTotal général,,39", [4, 7, 8]),
    "a pivot table's": (f"{HEAD}{T1}T1 Ergebnis,,26\n{T2}Total T2,,13\nGrand Total,,39", [4, 7, 8]),
    "a short word that adds up": (f"{HEAD}{T1}T1,Sum,26\n{T2}", [4]),
    "abridged": (f"{HEAD}{T1}S/Total,,26\n{T2}T2,All stores,13\nTotal,Total,40", [4, 7, 8]),
    "by destination": (f"{HEAD}{T1}{T2}Total,Lyon,22\nTotal,Bonn,17", [6, 7]),
    "above their rows": (f"{HEAD}T1,Total,26\n{T1}T2,Total,13\n{T2}", [2, 5]),
    "at the head of a group": (f"{HEAD}T1,,26\n,Lyon,12\n,Bonn,14\nT2,,13\n,Lyon,10\n,Bonn,3", [2, 5]),
    "with no label": (f"{HEAD}{T1},,26\n{T2},,13\n,,39", [4, 7, 8]),
    "in another language": (f"{HEAD}{T1}T1,Razem,26\n{T2}T2,Razem,13\nOgółem,,39", [4, 7, 8]),
    "of a region": (f"{HEAD}{T1}{T2}Total North,,39", [6]),
    "stale": (f"{HEAD}{T1}T1,Subtotal,25\n{T2}", [4]),
    "a matrix's in another language": (MATRIX + "Yhteensä,22,17", [4]),
    "a matrix's on top": (MATRIX.replace("T1", "Total,22,17\nT1"), [2]),
}


@pytest.mark.parametrize(("content", "rows"), TOTALS.values(), ids=TOTALS)
def test_totals_are_left_out_and_each_is_noted(content, rows):
    result = run_import(save(content))
    assert freight(json.loads(result.stdout)) == FREIGHT
    assert [int(line.split(": ")[3][4:]) for line in result.stderr.splitlines() if "left out" in line] == rows


@pytest.mark.parametrize("label", ["Gesamtergebnis", "Total général", "SUM", "Summe", "Razem"])
def test_a_matrix_column_that_adds_up_the_others(label):
    assert freight(imported(f"Truck,Lyon,Bonn,{label}\nT1,12,14,26\nT2,10,3,13\n{label},22,17,39")) == FREIGHT


def test_subtotal_columns():
    content = "Truck,A1,A2,Total Nord,B1,B2,Total Sud,Total\nT1,1,2,3,4,5,9,12\nT2,2,2,4,0,1,1,5"
    assert freight(imported(content))["T1"] == {"A1": 1, "A2": 2, "B1": 4, "B2": 5}


@pytest.mark.parametrize(
    ("content", "truck", "load"),
    [
        (HEAD + "T1,YUL,4\nT2,SUM,4", "T2", {"SUM": 4}),
        (HEAD + "T1,YUL,4\nT1,SUM,3", "T1", {"YUL": 4, "SUM": 3}),
        (HEAD + "T1,YUL,4\n,Somme,3", "T1", {"YUL": 4, "Somme": 3}),
        (HEAD + "T1,YUL,4\nT1,All Saints,4\nT1,ALL,1", "T1", {"YUL": 4, "All Saints": 4, "ALL": 1}),
        (HEAD + "T1,YUL,4\nTOTAL,YUL,9", "TOTAL", {"YUL": 9}),
        (HEAD + "T1,YUL,4\nT1,Total Wine,4", "T1", {"YUL": 4, "Total Wine": 4}),
        (HEAD + "T1,YUL,6\nT1,YYZ,4\nT1,Ottawa,10", "T1", {"YUL": 6, "YYZ": 4, "Ottawa": 10}),
        ("Truck,YUL,SUM,POS\nT1,4,3,1\nT2,1,1,0", "T1", {"YUL": 4, "SUM": 3, "POS": 1}),
        ("Truck,YUL,YYZ\nT1,1,2\nT2,2,1\nT3,3,3", "T3", {"YUL": 3, "YYZ": 3}),
    ],
)
def test_real_names_and_chance_sums_are_freight(content, truck, load):
    assert freight(imported(content))[truck] == load


def test_a_total_below_a_row_per_pallet():
    content = "Truck,Dest,LPN,Weight\nT1,YUL,A,400\nT1,YUL,B,500\nT1,Total,,900\nTotal,,2,900"
    assert freight(imported(content)) == {"T1": {"YUL": 2}}


def test_every_row_that_is_left_out_is_named_however_many():
    said = notes(HEAD + "".join(f"T{n},YUL,2\nT{n},Subtotal,2\n" for n in range(22)))
    assert "row 41: 'Subtotal'" in said
    assert "also left out: rows 43, 45" in said


def test_a_merged_cell_reaches_all_its_rows():
    cut_off = datetime.fromisoformat("2027-01-04 23:30")
    inbound = [["Truck", "Store", "Pallets"], ["T1", 42, 3]]
    outbound = [["Truck", "Store", "Capacity", "Cut-off"], ["L1", 42, 9, cut_off], ["L2"], ["L3"]]
    trucks = imported(xlsx(["B2:B4", "C2:C4", "D2:D4"], Inbound=inbound, Outbound=outbound))["outbound"]
    assert [tuple(truck.values())[1:] for truck in trucks] == [("42", 9, "2027-01-04T23:30:00Z")] * 3


def test_a_weight_that_is_merged_over_several_pallets_is_noted():
    rows = [["Truck", "Dest", "LPN", "Weight (kg)"], ["T1", "YUL", "P1", 400], ["T1", "YUL", "P2"]]
    book = xlsx(["D2:D3"], S=rows)
    assert [pallet["weight_kg"] for pallet in imported(book)["inbound"][0]["pallets"]] == [400, 400]
    assert "merged over several rows is taken as each row's" in notes(book)


def test_a_merged_count_is_counted_once():
    rows = [["Truck", "Dest", "Pallets", "Order"], [7, "YUL", 5, "a"], [None, "YUL", None, "b"]]
    assert freight(imported(xlsx(["A2:A3", "C2:C3"], S=rows))) == {"7": {"YUL": 5}}
    rows[2][1] = "YYZ"
    with pytest.raises(BadInput, match=r"row 3, column C .* one merged count covers several destinations"):
        imported(xlsx(["A2:A3", "C2:C3"], S=rows))


@pytest.mark.parametrize(
    "content",
    [
        xlsx(["A1:A2", "B1:C1"], S=[["Truck", "Pallets"], [None, "Lyon", "Bonn"], ["T1", 12, 14], ["T2", 10, 3]]),
        xlsx(["B1:C1"], S=[[None, "Destination"], ["Truck", "Lyon", "Bonn"], ["T1", 12, 14], ["T2", 10, 3]]),
        "Truck,Destination,\n,Lyon,Bonn\nT1,12,14\nT2,10,3",
        "Truck,Pallets,,Weight,\n,Lyon,Bonn,Lyon,Bonn\nT1,12,14,900,800\nT2,10,3,700,200",
        "Truck,Lyon,,Bonn,\n,Pallets,kg,Pallets,kg\nT1,12,900,14,800\nT2,10,700,3,200",
        f"Truck,Freight,\n,Destination,Pallets\n{T1}{T2}",
        f"Truck,Destination,Pallet\nNo.,,count\n{T1}{T2}",
    ],
    ids=range(7),
)
def test_a_header_on_two_rows(content):
    assert freight(imported(content)) == FREIGHT


def test_the_upper_row_tells_like_columns_apart():
    content = "Inbound,,,Arrival,,Outbound\nTruck,Dest,Pallets,Date,Time,Truck\nT1,YUL,2,2027-01-04,22:00,L1"
    problem = imported(content)
    assert (problem["inbound"][0]["eta"], problem["outbound"][0]["id"]) == ("2027-01-04T22:00:00Z", "L1")
    assert freight(imported("Truck,Pallets,\n,42,57\nT1,1,2")) == {"T1": {"42": 1, "57": 2}}


LIST = [["Truck", "Destination", "Pallets"]]


@pytest.mark.parametrize(
    "names", ["Receiving Shipping", "Arrivées Départs", "Réception Expédition", "Wareneingang Versand", "IN OUT"]
)
def test_a_sheets_name_gives_its_side(names):
    inbound, outbound = names.split()
    problem = imported(xlsx(**{outbound: [*LIST, ["L1", "YUL", 9]], inbound: [*LIST, ["T1", "YUL", 2]]}))
    assert freight(problem) == {"T1": {"YUL": 2}}
    assert problem["outbound"] == [{"id": "L1", "destination": "YUL", "capacity": 9}]


def test_a_side_that_no_name_gives_is_told_from_the_columns_or_noted():
    inbound, leaving = [*LIST, ["T1", "YUL", 2]], [[*LIST[0], "Departure"], ["L1", "YUL", 9, "2027-01-04 23:00"]]
    assert imported(xlsx(A=inbound, B=leaving))["outbound"][0]["id"] == "L1"
    assert "sheet 'B': the table below row 1 is taken as inbound" in notes(xlsx(A=inbound, B=[*LIST, ["L1", "YUL", 9]]))
    assert freight(imported(xlsx(Shipping=inbound))) == {"T1": {"YUL": 2}}


@pytest.mark.parametrize(
    "content",
    [
        "Inbound\nTruck,Dest,Pallets,Capacity\nT1,YUL,2,\nL1,YUL,,9",
        HEAD + "Inbound,,\nT1,YUL,2\nOutbound trucks,,\nL1,YUL,9",
        "Camion;Sens;Destination;Palettes\nT1;Réception;YUL;2\nL1;Expédition;YUL;9",
    ],
)
def test_outbound_trucks_among_inbound_ones(content):
    assert imported(content)["outbound"] == [{"id": "L1", "destination": "YUL", "capacity": 9}]


def test_both_sides_may_be_numbered_from_one():
    problem = imported("Truck,Dir,Dest,Pallets\n1,in,YUL,2\n2,in,YUL,2\n1,out,YUL,9")
    ids = [(truck["id"], truck.get("trailer")) for truck in problem["inbound"] + problem["outbound"]]
    assert ids == [("1-in", "1"), ("2", None), ("1-out", "1")]
    with pytest.raises(BadInput, match="'1' is both inbound and outbound; add a Direction column"):
        imported("Truck,Dir,Dest,Pallets\n1,in,YUL,2\n1,out,YUL,9\n\nTruck,ETA\n1,18:00")


def test_a_column_is_mapped_for_one_sheet():
    header = ["Truck", "Dest", "Due (min)"]
    pallets = [[*header, "LPN"], ["T1", "YUL", 100, "a"], ["T1", "YUL", 300, "b"]]
    book = xlsx(Outbound=[header, ["L1", "YUL", 200]], Pallets=pallets)
    with pytest.raises(BadInput, match="in one sheet only, give --column 'SHEET:depart_by=Due"):
        imported(book, "--column=depart_by=Due (min)")
    problem = imported(book, "--column=outbound:depart_by=Due (min)", "--start=2027-01-04 18:00")
    assert problem["outbound"][0]["depart_by"] == "2027-01-04T21:20:00Z"
    with pytest.raises(BadInput, match="the sheets are 'Outbound', 'Pallets'"):
        imported(book, "--column=Out:depart_by=Due (min)")


@pytest.mark.parametrize("names", [("0042", "42"), ("DC 12", "DC-12"), ("DC012", "dc12"), ("Québec", "Quebec")])
def test_one_destination_spelt_two_ways_is_refused(names):
    with pytest.raises(BadInput, match=f"row 3, column B .* {names[1]!r} is spelt {names[0]!r}"):
        imported(HEAD + "T1,{},2\nT2,{},3".format(*names))


def test_routes_join_ship_tos_and_settle_their_spelling():
    assert freight(imported(HEAD + "T1,1-12,2\nT1,11-2,3")) == {"T1": {"1-12": 2, "11-2": 3}}
    terminal = 'terminal = "t"\ndoors = [{id = "D", role = "flex"}]\n[routes]\nYYZ = ["0042", "0057"]\nYOW = ["57"]'
    config = save(terminal, "t.toml")
    content = HEAD + "T1,0042,1\nT1,42,2\nT1,0057,4\nT1,57,8"
    assert freight(imported(content, "--config", config)) == {"T1": {"YYZ": 7, "YOW": 8}}


@pytest.mark.parametrize("header", ["N° camion", "Numéro de camion", "LKW-Nr.", "Truck #"])
def test_numbers_in_headers(header):
    assert freight(imported(f"{header};Destination;Nb de palettes\nC1;Lyon;12")) == {"C1": {"Lyon": 12}}


def test_all_errors_come_in_one_run():
    first = save("Truck,Dest,Pallets,ETA\nT1,YUL,2.5,soon\nT2,,3,\nT3,YUL,1,2027-01-04\nT4,YUL,1,", "a.csv")
    second = save("Outbound truck,Dest,Capacity,Min load\nL1,YUL,9,12\nL2,,9,", "b.csv")
    with pytest.raises(BadInput) as caught:
        run_import(first, second, save(b"\xd0\xcf\x11\xe0", "c.xls"))
    *errors, last = str(caught.value).split("\n  ")
    places = ["a.csv: row 2, column C", "a.csv: row 2, column D", "a.csv: row 3, column B", "a.csv: row 4, column D"]
    places += ["b.csv: row 2, column A", "b.csv: row 3, column A", "c.xls: not an xls work"]
    assert sorted(error[:22] for error in errors) == places
    assert last == "7 errors; nothing was imported."


def test_an_import_ends_with_what_it_understood_and_a_dry_run_shows_only_that(tmp_path):
    manifest = save("Truck,Dest,Pallets,ETA\nT1,YUL,2,2027-01-04 22:00\nT2,YYZ,30,2027-01-05 01:00")
    shown = (
        "Columns of m.csv:\n"
        "  A  Truck    T1, T2                              Truck\n"
        "  B  Dest     YUL, YYZ                            Destination\n"
        "  C  Pallets  2, 30                               Number of pallets\n"
        "  D  ETA      2027-01-04 22:00, 2027-01-05 01:00  Arrival time, in UTC\n"
        "Inbound trucks:    2 (T1, T2)\n"
        "Outbound trucks:   3 (YUL-1, YYZ-1, YYZ-2)\n"
        "Pallets:           32\n"
        "Destinations:      2 (YYZ 30, YUL 2)\n"
        "Arrivals:          2027-01-04 22:00 UTC to 2027-01-05 01:00 UTC\n"
        "Cut-offs:          none given\n"
    )
    assert run_import(manifest, "--dry-run", "--out=p.json").stdout == shown
    assert not (tmp_path / "p.json").exists()
    assert run_import(manifest).stderr == shown
    assert run_import(manifest, "--out=p.json").stdout.endswith(shown)
    assert "Pallets:           32" in dockd("import", manifest, "--dry-run", "--send").stdout
    assert not (tmp_path / "state").exists()


def test_a_last_destination_with_a_code_is_freight_even_if_it_equals_the_others_together():
    content = "Truck,YUL,YOW,YYZ\nT1,1,2,3\nT2,2,3,5\n"
    assert freight(imported(content)) == {"T1": {"YUL": 1, "YOW": 2, "YYZ": 3}, "T2": {"YUL": 2, "YOW": 3, "YYZ": 5}}
    assert "'YYZ' is kept as freight" in notes(content)


def test_a_trailer_that_comes_twice_is_two_visits_and_the_second_is_named():
    content = "Trailer,Dest,Pallets,ETA\n53,YUL,2,2027-01-04 19:00\n53,YUL,3,2027-01-04 23:00\n"
    assert freight(imported(content, "--answer=twice=visits")) == {"53": {"YUL": 2}, "53-2": {"YUL": 3}}
    assert "a further visit is named '53-2'" in notes(content, "--answer=twice=visits")


def test_a_unit_under_a_header_does_not_take_its_place():
    content = "Truck,Direction,Dest,Pallets,Skid spots\n,,,,plts\nT1,in,YUL,2,\nL1,out,YUL,,14\n"
    assert [truck["capacity"] for truck in imported(content)["outbound"]] == [14]
