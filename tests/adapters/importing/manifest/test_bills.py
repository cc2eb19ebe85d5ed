"""A freight terminal's paperwork: a row for each bill, with its classes and the places that it takes."""

import pytest

from dockd.adapters.files.problem_file import parse_problem
from tests.adapters.files.conftest import imported, notes, save

BILLS = """Date: 01/14/2027
Trailer,ETA,PRO #,Consignee,Dest,Pcs,Skids,Weight (lbs),Remarks
41,11:30 PM,900011,Mill Supply,TOL,80,4,"2,000",
41,11:30 PM,900022,Lake Paint,FWA,30,2,"1,000",HAZMAT UN1263
42,12:20 AM,900033,Mill Supply,TOL,12,1,500,DO NOT STACK
"""
SCHEDULE = 'Outbound\nDate: 01/14/2027\nTrailer,Dest,Skid spots,Max lbs,Cut time\n51,TOL,14,"22,000",2:30 AM\n'


def bills(header, *rows):
    content = f"Trailer;Dest;PRO;Skids;{header}\n" + "".join(f"41;TOL;{row}\n" for row in rows)
    return imported(content)["inbound"][0]["shipments"]


def test_a_night_of_bills_and_its_schedule():
    schedule = save(SCHEDULE, "out.csv")
    problem = imported(BILLS, schedule)
    assert problem["inbound"][0]["shipments"] == [
        {"id": "900011", "destination": "TOL", "pallets": 4, "weight_kg": 907.18},
        {"id": "900022", "destination": "FWA", "pallets": 2, "weight_kg": 453.59, "note": "HAZMAT UN1263"},
    ]
    assert problem["inbound"][1]["eta"] == "2027-01-15T00:20:00Z"
    room = {"capacity": 14, "max_weight_kg": 9979.03, "depart_by": "2027-01-15T02:30:00Z"}
    assert problem["outbound"][0] == {"id": "51", "destination": "TOL", **room}
    assert parse_problem(problem).inbound[0].freight == {"TOL": 4, "FWA": 2}
    assert "row 4: dangerous goods with no hazard class. The driver sees the remark, but no rule" in notes(BILLS)


@pytest.mark.parametrize(
    ("header", "cells", "details"),
    [
        ("Hazard class", "3 (8)", {"classes": ["3", "8"]}),
        ("Hazard class", "\uff15.\uff11", {"classes": ["5.1"]}),
        ("Hazmat", "Class 5,1", {"classes": ["5.1"]}),
        ("Haz class", "1.4G", {"classes": ["1.4"]}),
        ("Class", "6.1 PG II", {"classes": ["6.1"]}),
        ("Class", "Food", {"classes": ["food"]}),
        ("Class", "92.5", {}),
        ("Food", "Y", {"classes": ["food"]}),
        ("Hazmat", "N", {}),
        ("Hazmat", "Y", {"note": "HAZMAT"}),
        ("Hazmat;Class;UN No.", "Y;3;1263", {"classes": ["3"], "note": "UN1263"}),
        ("Remarks", "UN1263, Paint, 3, PG II", {"classes": ["3"], "note": "UN1263, Paint, 3, PG II"}),
        ("Remarks", "non-hazmat, 3 drums", {"note": "non-hazmat, 3 drums"}),
        ("Stackable", "Yes", {"space": 1.5}),
        ("Stackable", "No", {}),
        ("Stackable;Remarks", "Y;Do not stack", {"note": "Do not stack"}),
        ("Non-stackable", "x", {"note": "Do not stack"}),
        ("Spots", "6", {"space": 6}),
    ],
)
def test_classes_and_places(header, cells, details):
    assert bills(header, f"7;3;{cells}") == [{"id": "7", "destination": "TOL", "pallets": 3, **details}]


def test_the_lines_of_one_bill_add_up_and_loose_pieces_are_one_unit():
    whole, loose = bills("Pcs;Weight;Hazmat", "7;2;40;500;", "7;1;9;100;", "7;;4;50;8", "8;0;5;60;")
    assert whole == {"id": "7", "destination": "TOL", "pallets": 3, "weight_kg": 650, "classes": ["8"]}
    assert (loose["pallets"], loose["note"]) == (1, "5 loose")


def test_a_bills_number_that_a_spreadsheet_took_for_an_amount():
    assert bills("Pcs", "900.011;1;1")[0]["id"] == "900011"


def test_classes_that_no_rule_knows_or_no_truck_could_take_are_noted():
    config = save('terminal = "t"\nkeep_apart = [["3", "8"]]\ndoors = [{id = "D", role = "flex"}]', "t.toml")
    said = notes("Trailer,Dest,PRO,Skids,Hazmat\n1,TOL,7,1,3 (8)\n1,TOL,9,1,5", "--config", config)
    assert "7 has the classes 3, 8, which the terminal keeps apart" in said
    assert "class 5 is given with no division" in said


def test_labelled_pallets_name_their_bill():
    pallets = imported("Truck,Dest,LPN,Shipment,Stackable,Class\nT1,TOL,a1,7,y,3")["inbound"][0]["pallets"]
    assert pallets == [{"id": "a1", "destination": "TOL", "space": 0.5, "classes": ["3"], "shipment": "7"}]


def test_a_shipment_that_is_the_whole_load_is_no_bill():
    assert "freight" in imported("Shipment,Truck,Dest,Pallets\n7,T1,TOL,20\n7,T1,FWA,2")["inbound"][0]


def test_dangerous_goods_are_never_merely_counted():
    pallets = imported("Truck,Dest,Pallets,Notes\nT1,TOL,1,hazmat\nT1,FWA,1,")["inbound"][0]["pallets"]
    assert [pallet.get("note") for pallet in pallets] == ["hazmat", None]


def test_trucks_are_made_so_that_each_bill_stays_whole():
    assert len(imported("Trailer,Dest,PRO,Skids\n1,TOL,7,14\n1,TOL,8,14\n2,TOL,9,14")["outbound"]) == 3


def test_own_trailers_by_column_and_by_flag():
    content = "Truck,Dest,Pallets,Own trailer\nT1,TOL,1,yes\nT2,TOL,1,no\nT3,TOL,1,"
    assert [truck.get("own_trailer") for truck in imported(content)["inbound"]] == [True, False, None]
    problem = imported(content, "--own-trailers")
    assert [truck["own_trailer"] for truck in problem["inbound"] + problem["outbound"]] == [True, False, True, True]
