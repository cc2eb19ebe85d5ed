"""Every column is accounted for, and doubt is a question whose answer is a flag."""

import os
import pty
import re
import shlex
import subprocess
import sys

import pytest

from dockd.adapters.importing.findings import Refused
from dockd.adapters.importing.listed_freight import units_of
from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import imported, notes, run_import, save

DAY = "Date: 2027-01-14\n"


def facts(problem):
    """The times, limits and weights, and the number of pallets."""
    trucks = problem["inbound"] + problem["outbound"]
    pallets = [pallet for truck in trucks for pallet in truck.get("pallets", ())]
    found = {name: [truck[name][8:16] for truck in trucks if name in truck] for name in ("eta", "depart_by")}
    found["limit"] = [truck["max_weight_kg"] for truck in trucks if "max_weight_kg" in truck]
    found["kg"] = [pallet["weight_kg"] for pallet in pallets if "weight_kg" in pallet]
    found["classes"] = [bill.get("classes") for truck in trucks for bill in truck.get("shipments", ())]
    found["labels"], found["trucks"] = (
        [pallet["id"] for pallet in pallets],
        [truck["id"] for truck in problem["inbound"]],
    )
    return found | {"units": sum(units_of(truck).total() for truck in problem["inbound"])}


PLAIN = [
    ("Trailer,PRO,Dest,H/U,Pcs\n1,901,YUL,3,96\n1,902,YUL,1,12", "units", 4),
    (DAY + "Truck,Dest,Qty,ETA,Weekday\nT1,YUL,1,22:00,Thu\nT2,YUL,1,02:00,Fri", "eta", ["14T22:00", "15T02:00"]),
    (DAY + "Truck,Dest,Qty,ETA,Delay\nT1,YUL,1,18:00,0", "eta", ["14T18:00"]),
    ("Truck,Dest,LPN\nT1,YUL,2027-2031", "labels", ["2027-2031"]),
    ("Truck,Dest,LPN,Masse lbs\nT1,YUL,a,1000", "kg", [453.59]),
    ("Truck,Dest,LPN,Ladung\nT1,YUL,a,450 kg", "kg", [450]),
    *((f"Truck;Dest;LPN;Weight ({unit})\nT1;YUL;a;0,85", "kg", [850]) for unit in ("tons", "MT", "tonne", "to")),
    ("Truck,Dest,LPN,Weight (g)\nT1,YUL,a,450000", "kg", [450]),
    *((f"Truck,Dest,LPN,Weight,{h}\nT1,YUL,a,1000,LB\nT1,YUL,b,640,KG", "kg", [453.59, 640]) for h in ("UOM", "Maß")),
    ("Truck,Dest,LPN,Item,Weight\nT1,YUL,a,Tea,300\nT1,YUL,a,Jam,50\nT1,YUL,b,Tea,9", "kg", [350, 9]),
    ("Truck,Dest,LPN,Cases,Weight\nT1,YUL,a,10,350\nT1,YUL,a,12,350", "kg", [350]),
    ("Truck,Dest,Marke\nT1,YUL,006141411234567890", "labels", ["006141411234567890"]),
    (DAY + "Truck,Dest,Qty,Time,\nT1,YUL,1,9:30,PM\nT2,YUL,1,130,AM", "eta", ["14T21:30", "15T01:30"]),
    (
        DAY + "Truck,Dest,Qty,Appt\n1,A,1,9:30p\n2,A,1,1015pm\n3,A,1,midnight",
        "eta",
        ["14T21:30", "14T22:15", "15T00:00"],
    ),
    (DAY + "Truck,Dest,Qty,ETA,Cut-off\nT1,YUL,1,6:30 PM,23:30", "depart_by", ["14T23:30"]),
    ("Truck,Dest,Qty,ETA,TZ\nT1,YUL,1,2027-01-14 22:00,America/Toronto", "eta", ["14T22:00"]),
    ("Truck,Dest,Qty,State\nT1,YUL,2,Booked\nT2,YUL,4,CANCELED\n,YYZ,8,", "units", 2),
    ("Truck,Dest,Qty,Cancelled?\nT1,YUL,2,no\nT2,YUL,4,yes", "units", 2),
    ('Truck,Dest,Qty\nT1,YUL,2\n"""",YYZ,4\nditto,〃,1', "trucks", ["T1"]),
    ("Camión;Destino;Tarimas;Cantidad;Hora de llegada\nC1;León;12;480;14 de enero de 2027 22:00", "units", 12),
    ("Ritnr;Bestemming;Aantal pallets;Aankomst\nR1;Breda;9;14 mrt 2027 22u00", "eta", ["14T22:00"]),
    ("Truck;Dest;Pallets\nT1;YUL;12,000\nT1;YYZ;6,000", "units", 18),
    ("Truck,Dest,Pallets,Temp,Miles,Created,Invoice\nT1,YUL,2,4,310,2027-01-14 09:00,550012", "units", 2),
    ("Truck,Dest,LPN,Height (cm),Customer,Zip\nT1,YUL,a,180,1042,3011", "kg", []),
    ("Truck,Dest,Pallets,Chilled pallets,Dry pallets\nT1,YUL,5,2,3", "units", 5),
    ("Truck,Dest,Pallets,Empty pallets,Left origin\nT1,YUL,2,4,15:00", "units", 2),
    ("Truck,Dest,LPN,Plant,Division\nT1,YUL,a,1000,101", "kg", []),
    ("Truck,Dest,Pallets,Crates\nT1,YUL,2,40\nT1,YYZ,1,0", "units", 3),
    ("Truck,Dest,LPN,Weight #\nT1,YUL,a,1000", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight\nT1,YUL,a,1000#", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight,WU\nT1,YUL,a,1000,L\nT1,YUL,b,640,K", "kg", [453.59, 640]),
    ("Truck,Dest,LPN,Weight (kg),Weight (lb)\nT1,YUL,a,,1000\nT1,YUL,b,640,1411", "kg", [453.59, 640]),
    (DAY + "Truck,Dest,Qty,ETA,Revised ETA\nT1,A,1,18:00,19:00\nT2,A,1,20:00,", "eta", ["14T19:00", "14T20:00"]),
    (DAY + "Truck,Dest,Qty,Appointment,ETA\nT1,A,1,18:00,19:00\nT2,A,1,20:00,", "eta", ["14T19:00", "14T20:00"]),
    (DAY + "Truck,Dest,Qty,Time,A/P\nT1,YUL,1,9:30,P", "eta", ["14T21:30"]),
    (DAY + "Truck,Dest,Qty,ETA (PM)\nT1,YUL,1,9:30", "eta", ["14T21:30"]),
    (DAY + "Truck,Dest,Qty,ETA\nT1,YUL,1,9:30\nT2,YUL,1,12:15", "eta", ["14T09:30", "14T12:15"]),
    ("Truck,Dest,Qty,Deleted\nT1,YUL,2,0\nT2,YUL,4,1", "units", 2),
    ("Truck,Dest,Qty,State,Cancel date\nT1,YUL,2,OK,2027-02-01\nT2,YUL,4,TX,2027-02-02", "units", 6),
    ("Truck,Dest,Qty,Via,Liftgate\nT1,YUL,2,CNX,Y\nT2,YUL,4,BKK,N\nCancelled loads are not shown", "units", 6),
    ("Truck,Dest,Qty\nT1,YUL,2\nSAME,YYZ,4\n-do-,As above,1", "trucks", ["T1"]),
    ("Truck,Dest,Qty\nT1,YUL,2\ncont.,YYZ,4\n»,YOW,1", "trucks", ["T1"]),
    ("Truck,Dest,LPN,Weight\nT1,YUL,a,1000 lb\nTotal,,,1000", "kg", [453.59]),
    (DAY + "Truck,Dest,Qty,ETA,AM/PM\nT1,A,1,11:30,PM\nT2,A,1,12:15,AM", "eta", ["14T23:30", "15T00:15"]),
    ("Truck,Dest,LPN,Tonnage\nT1,YUL,a,1.2", "kg", [1200]),
    ("Truck,Dest,LPN,Weight (US lbs)\nT1,YUL,a,1000", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight,Units\nT1,YUL,a,1000,LB\nT1,YUL,b,640,KG", "kg", [453.59, 640]),
    ("Truck,Dest,LPN,Weight,Measure\nT1,YUL,a,1000,Pounds\nT1,YUL,b,1,Short Ton", "kg", [453.59, 907.18]),
    ("Truck,Dest,LPN,Net lbs,Tare\nT1,YUL,a,950,50", "kg", [453.59]),
    ("Truck,Dest,LPN,Gross kg,Tare kg\nT1,YUL,a,825,25", "kg", [825]),
    (DAY + "Truck,Dest,Qty,ETA\nT1,A,1,22:00\nT2,A,1,23:00 +1", "eta", ["14T22:00", "15T23:00"]),
    ("Truck,Dest,Qty,Date,ETA\nT1,A,1,2027-01-14,02:00 (+1)", "eta", ["15T02:00"]),
]


@pytest.mark.parametrize(("content", "name", "value"), PLAIN)
def test_what_leaves_no_doubt_is_read_with_no_question(content, name, value):
    assert facts(imported(content))[name] == value


LIMITED = "\n\nOutbound truck,Dest,Capacity,Max lbs\nL1,YUL,9,4000"
DOUBTFUL = [
    ("Truck,Dest,H/U\nT1,YUL,3\nT1,YYZ,1", "Number of pallets", "units", 4),
    ("Truck,Store,Ambient,Chilled,Frozen\nT1,42,4,2,\nT1,57,,3,1", "Add up", "units", 10),
    ("Truck,Dest,Pallets,Half pallets\nT1,YUL,4,2", "Add up", "units", 6),
    ("Truck,Dest,Pallets,Skids\nT1,YUL,4,2", "Take 'Skids'", "units", 2),
    ("Truck,Dest,Qty,Lavat\nT1,YUL,480,12", "'Lavat' counts", "units", 12),
    ("Truck,Dest,Amount\nT1,YUL,12", "'Amount' counts", "units", 12),
    ("Trailer,Dest,PRO,Pcs\n1,YUL,901,3", "'Pcs' counts", "units", 3),
    ("Truck,Dest,LPN,Paino\nT1,YUL,a,450", "in kg", "kg", [450]),
    ("Truck,Dest,LPN,Weight (cwt)\nT1,YUL,a,1000", "in lb", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight\nT1,YUL,a,0.85", "metric tons", "kg", [850]),
    ("Truck,Dest,LPN,Weight\nT1,YUL,a,1000" + LIMITED, "in lb", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight (tons)\nT1,YUL,a,1" + LIMITED, "short tons", "kg", [907.18]),
    ("Truck,Dest,Qty\nT1,YUL,1\n\nOutbound truck,Dest,Capacity,Limit\nL1,YUL,9,9000", "in kg", "limit", [9000]),
    ("Truck,Dest,LPN,Cases,Weight\nT1,YUL,a,40,350\nT1,YUL,a,40,350", "add them up", "kg", [700]),
    ("Truck,Dest,Tag\nT1,YUL,TG10001\nT1,YUL,TG10002", "Pallet label", "labels", ["TG10001", "TG10002"]),
    (DAY + "Truck,Dest,Qty,Due\nT1,YUL,2,18:00", "Arrival time", "eta", ["14T18:00"]),
    ("Truck,Dest,Qty,Day,ETA\nT1,YUL,2,2027-01-19,18:00", "Date", "eta", ["19T18:00"]),
    (DAY + "Truck,Dest,Qty,ETA,Cut-off\nT1,YUL,1,6:30 PM,11:30", "11:30 PM", "depart_by", ["14T23:30"]),
    ("Truck,Dest,Qty,Status\nT1,YUL,2,A\nT2,YUL,4,Open", "Leave them out", "units", 4),
    ("Truck,Dest,Qty,Notes\nT1,YUL,2,\nT2,YUL,4,Cancelled by shipper", "Leave them out", "units", 2),
    (DAY + "Trailer,Dest,Qty,ETA\n53,A,2,19:00\n53,B,1,\n53,A,4,01:00", "a visit of its own", "trucks", ["53", "53-2"]),
    ("Truck,Dest,Pallets,Roll cages\nT1,YUL,4,2", "Add up", "units", 6),
    ("Truck,Dest,Skids,Drums\nT1,YUL,4,0\nT1,YYZ,0,2", "Add up", "units", 6),
    ("Truck,Dest,Pallets ordered,Pallets shipped\nT1,YUL,4,3", "'Pallets shipped' counts", "units", 3),
    ("Trailer,Dest,PRO,Skids\n1,YUL,901,3\n1,YUL,901,3", "once", "units", 3),
    ("Truck,Dest,Serial\nT1,YUL,10001\nT1,YUL,10002", "Pallet label", "labels", ["10001", "10002"]),
    ("Unidad,Sucursal,Tarimas\nC1,León,2", "Unidad", "trucks", ["C1"]),
    ("All weights in lbs\nTruck,Dest,LPN,Weight\nT1,YUL,a,1000", "in lb", "kg", [453.59]),
    ("Truck,Dest,LPN,Weight (000 kg)\nT1,YUL,a,1", "metric tons", "kg", [1000]),
    ("Truck,Dest,LPN,Net weight,Actual gross\nT1,YUL,a,500,525", "in kg", "kg", [525]),
    (DAY + "Truck,Dest,Qty,ETA\n1,A,1,6:30 PM\n2,A,1,08:30", "08:30 PM", "eta", ["14T18:30", "14T20:30"]),
    (
        DAY + "Truck,Dest,Qty,ETA\nT1,YUL,1,6:30 PM\n\nOutbound truck,Dest,Capacity,Cut-off\nL1,YUL,9,11:30",
        *("11:30 PM", "depart_by", ["14T23:30"]),
    ),
    ("Truck,Dest,Qty,Active\nT1,YUL,2,Y\nT2,YUL,4,N", "Leave them out", "units", 2),
    ("Truck,Dest,Qty,Info\nT1,YUL,2,\nT2,YUL,4,Load was cancelled today", "Leave them out", "units", 2),
    ("Truck,Dest,Qty\nT1,YUL,2\nT2 (cancelled),YUL,4", "Leave them out", "units", 2),
    ("Truck,Dest,Qty\nT1,YUL,2\nCancelled loads\nT2,YUL,4\nBooked loads\nT3,YUL,1", "Leave them out", "units", 3),
    (
        "<style>.off{display:none}</style><table><tr><td>Truck<td>Dest<td>Qty<tr><td>1<td>A<td>2"
        "<tr class=off><td>2<td>A<td>4</table>",
        *("Leave them out", "units", 2),
    ),
    ("Truck,Dest,H/U\nT1,YUL,1\nT1,YYZ,2\nT2,YUL,1", "Number of pallets", "units", 4),
    ("Truck,Store,Pallets,Chilled,Frozen\nT1,42,2,3,1", "Add up", "units", 6),
    ("Truck,Store,Pallets,Actual\nT1,42,10,8", "'Actual' counts", "units", 8),
    ("Truck,Dest,LPN,Weight\nT1,YUL,a,10 lb\nT1,YUL,b,1000", "in lb", "kg", [4.54, 453.59]),
    ("Truck,Dest,Qty,Shipment status\nT1,YUL,2,Booked\nT2,YUL,4,Covered by T1", "Leave them out", "units", 2),
    ("Truck,Dest,Qty,Flag\nT1,YUL,2,\nT2,YUL,4,Do not load", "Leave them out", "units", 2),
    (DAY + "Truck,Dest,Qty,ETA (New York)\nT1,YUL,1,18:00", "America/New_York", "eta", ["14T18:00"]),
    ("Trailer,PRO,Dest,Skids,IMO\nT1,901,YUL,3,5.1", "Hazard class", "classes", [["5.1"]]),
    (DAY + "Truck,Dest,Qty,ETA,Delay (min)\nT1,YUL,1,18:00,45", "", "eta", ["14T18:00"]),
    (DAY + "Truck,Dest,Qty,ETA,Weekday\nT1,YUL,1,18:00,Thu\nT2,YUL,1,19:00,Fri", "", "eta", ["14T18:00", "14T19:00"]),
    (DAY + "Truck,Dest,Pallets,Hour,Minute\nT1,YUL,1,18,30", "", "eta", []),
    ("Truck,Dest,Qty\nT1,MontrÃ©al,2\nT1,Montréal,1", "'Montréal'", "units", 3),
    ("Truck,Dest,Qty\nT1,Plzeň,2\nT1,Třebíč,1".encode("cp1250"), "Třebíč", "units", 3),
]


@pytest.mark.parametrize(("content", "reply", "name", "value"), DOUBTFUL)
def test_a_doubt_stops_the_import_and_the_flags_that_it_prints_answer_it(content, reply, name, value):
    with pytest.raises(Refused) as refused:
        imported(content)
    assert (refused.value.errors, len(refused.value.questions)) == ([], 1)
    flags = re.search(rf"(?m)^ +(--.*)   \(.*{reply}.*\)$", str(refused.value))[1]
    assert facts(imported(content, *shlex.split(flags)))[name] == value


def test_a_zone_in_the_header():
    def eta(header, *options):
        content = f"Truck,Dest,Qty,{header}\nT1,YUL,1,2027-01-15 03:00"
        return imported(content, "--timezone=America/Chicago", *options)["inbound"][0]["eta"][11:]

    assert eta("ETA (UTC)") == eta("eta_utc") == eta("Arrival GMT") == eta("ETA", "--column=eta@UTC=ETA") == "03:00:00Z"
    assert eta("ETA (CST)") == eta("ETA (UTC)", "--column=eta@local=ETA (UTC)") == "03:00:00-06:00"
    assert eta("ETA (ET)", "--answer=zone:ET=America/New_York") == "03:00:00-05:00"
    with pytest.raises(Refused, match="the times are in ET, which is not the import's time zone"):
        eta("ETA (ET)")


@pytest.mark.parametrize(
    "content",
    [
        "All times are Eastern\nTruck,Dest,Qty,ETA\nT1,YUL,1,2027-01-15 03:00",
        "Truck,Dest,Qty,ETA\nT1,YUL,1,2027-01-15 3:00 AM EST",
        "Truck,Dest,Qty,ETA,Offset\nT1,YUL,1,2027-01-15 03:00,-05:00",
    ],
)
def test_a_zone_in_a_title_a_cell_or_a_column(content):
    answers = [f"--answer=zone:{letters}=America/New_York" for letters in ("Eastern", "EST")]
    assert imported(content, *answers)["inbound"][0]["eta"] == "2027-01-15T03:00:00-05:00"


def test_hours_that_turn_over_at_twelve_are_a_question():
    content = DAY + "Truck,Dest,Qty,ETA\nT1,YUL,1,12:15\nT2,YUL,1,1:30"
    with pytest.raises(Refused, match="'1:30' has no AM or PM"):
        imported(content)
    assert facts(imported(content, "--answer=12:15=pm", "--answer=1:30=pm"))["eta"] == ["14T12:15", "14T13:30"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('Truck,Dest,LPN\nT1,YUL,"A1001, A1002"', "looks like several labels"),
        ("Truck,Dest,LPN\nT1,YUL,LP1001 - LP1006", "looks like several labels"),
        ("%PDF-1.7\n", "this is a PDF"),
        ("Truck,Dest,Qty\nT1,YUL,2\n..,YYZ,1", "row 3, column A .Truck.: '..' is no truck's name"),
        ("Truck,Dest,Qty,Type\nT1,YUL,4,Pallet\nT1,YYZ,24,Carton", "row 3, .* counts in Carton, not in pallets"),
    ],
)
def test_what_no_answer_could_mend_is_refused(content, cause):
    with pytest.raises(BadInput, match=cause):
        imported(content)


@pytest.mark.parametrize("content", ["Truck,Kohde,Lavat,Paino\nT1,Oulu,12,4000", "Truck,Kohde,Lavat\nT1,0042,2"])
def test_a_list_under_unknown_headers_is_not_taken_for_a_matrix(content):
    with pytest.raises(Refused, match="could be a list or a matrix"):
        imported(content)


def test_dangerous_goods_in_a_description_reach_the_driver_and_the_rules():
    content = "Trailer,PRO,Dest,Skids,Description\nT1,901,YUL,3,UN1263 paint class 3\nT1,902,YUL,1,Non-hazmat glue"
    bills = imported(content)["inbound"][0]["shipments"]
    assert [(bill.get("note"), bill.get("classes")) for bill in bills] == [
        ("UN1263 paint class 3", ["3"]),
        (None, None),
    ]


def test_a_weight_with_no_unit_is_in_the_terminals():
    config = save('terminal = "t"\nweight_unit = "lb"\ndoors = [{id = "D", role = "flex"}]', "t.toml")
    content = "Truck,Dest,LPN,Weight\nT1,YUL,a,1000"
    assert facts(imported(content, "--config", config))["kg"] == [453.59]
    assert re.search("(?s)Weight, in lb.*1 weighing 1,000 lb", notes(content, "--config", config))


def test_every_column_is_shown_and_one_with_no_header_of_its_own_goes_by_its_letter():
    shown = notes("Truck,Dest,Qty,Qty,,Driver\nT1,YUL,2,3,x,Kim", "--column=quantity=column D")
    assert re.findall(r"(?m)^  ([A-F]) .*  (\S.*)$", shown) == [
        *[("A", "Truck"), ("B", "Destination"), ("C", "Not used")],
        *[("D", "Number of pallets"), ("E", "Not used"), ("F", "Not used")],
    ]


def test_the_columns_are_shown_though_no_header_is_known():
    with pytest.raises(Refused) as refused:
        imported("Lista\nAuto,Kohde,Lavat\nT1,Oulu,2")
    assert [(column.header, column.samples) for column in refused.value.columns][1] == ("Kohde", ["Oulu"])


def test_a_file_that_is_not_understood_is_not_passed_over():
    with pytest.raises(Refused, match=r"other\.csv=skip"):
        imported("Truck,Dest,Qty\nT1,YUL,2", save("Auto,Kohde,Lavat\nT2,Oulu,2", "other.csv"))


def test_choices_are_saved_for_files_of_the_same_layout():
    said = "--column=truck=Auto", "--column=destination=Kohde", "--column=pallet=Tunnus", "--column=weight@lb=Paino"
    imported("Auto,Kohde,Tunnus,Paino\nT1,Oulu,a,1", *said, "--save-layout=l.json")
    tomorrow = "Tiistai\nAUTO;Kohde;Tunnus;Paino\nT2;Oulu;b;1000"
    assert facts(imported(tomorrow, "--layout=l.json"))["kg"] == [453.59]
    assert facts(imported(tomorrow, "--layout=l.json", "--column=weight@kg=Paino"))["kg"] == [1000]
    with pytest.raises(BadInput, match="no row names the columns"):
        imported("Auto,Kohde,Paino\nT2,Oulu,1", "--layout=l.json")
    with pytest.raises(BadInput, match="not a file of column choices"):
        run_import("m.csv", "--layout=m.csv")


def test_a_person_at_the_keyboard_is_asked_and_a_script_gets_status_2():
    command = [sys.executable, "-m", "dockd", "import", save("Truck,Dest,Dry,Cold\nT1,YUL,4,2"), "--dry-run"]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).returncode == 2
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, b"1\n")
        shown = subprocess.run(command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, check=True).stdout
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert b"Pallets:           6\n" in shown
