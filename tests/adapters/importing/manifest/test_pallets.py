"""Pallets with their labels, weights, places and notes, and outbound trucks with stops."""

import pytest

from dockd.adapters.files.problem_file import parse_problem
from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import freight, imported, notes, xlsx

A, B = "006141411234567890", "106141411234567897"
INBOUND = [
    ["Truck", "SSCC", "Destination", "Weight (kg)", "Position", "Notes"],
    ["T1", A, "YUL", 450.5, 1, "Do not stack"],
    ["T1", f"(00){B}", "YYZ", 300, 2, None],
]
OUTBOUND = [["Truck", "Stops", "Capacity", "Max weight"], ["L1", "YUL > YYZ", 26, "20 t"]]


def as_csv(*tables):
    return "\n\n".join("\n".join(",".join(str(cell or "") for cell in row) for row in rows) for rows in tables)


def pallets(content, *options):
    return imported(content, *options)["inbound"][0]["pallets"]


@pytest.mark.parametrize("content", [as_csv(INBOUND, OUTBOUND), xlsx(A=INBOUND, B=OUTBOUND)], ids=["csv", "xlsx"])
def test_pallets_come_in_whole(content):
    problem = imported(content)
    tail = {"id": B, "destination": "YYZ", "weight_kg": 300}
    nose = {"id": A, "destination": "YUL", "weight_kg": 450.5, "note": "Do not stack"}
    assert problem["inbound"] == [{"id": "T1", "pallets": [tail, nose], "stowage": "listed"}]
    assert problem["outbound"] == [{"id": "L1", "stops": ["YUL", "YYZ"], "capacity": 26, "max_weight_kg": 20_000}]
    assert [pallet.id for pallet in parse_problem(problem).inbound[0].pallets] == [B, A]
    assert "position 1 is taken as the nose" in notes(content)


@pytest.mark.parametrize(
    ("header", "places", "order"),
    [
        ("Load sequence", "1 10 2", "bca"),
        ("Unload order", "1 10 2", "acb"),
        ("Position (1 = tail)", "1 10 2", "acb"),
        ("Position", "1L 2L 1R", "bac"),
        ("Position", "nose tail middle", "bca"),
    ],
)
def test_pallets_are_listed_from_tail_to_nose(header, places, order):
    rows = "".join(f"T1,YUL,{label},{place}\n" for label, place in zip("abc", places.split(), strict=True))
    assert "".join(pallet["id"] for pallet in pallets(f"Truck,Dest,LPN,{header}\n{rows}")) == order


def test_places_for_only_some_pallets_leave_the_order_unknown():
    assert imported("Truck,Dest,LPN,Position\nT1,YUL,a,1\nT1,YUL,b,")["inbound"][0]["stowage"] == "unknown"


@pytest.mark.parametrize(
    ("header", "cell", "kg"),
    [
        *[("Poids", "450,5", 450.5), ("Gewicht", "1.200,5", 1200.5), ("Weight", "1,200", 1200), ("kg", "1 200", 1200)],
        *[("Weight (lb)", "1000", 453.59), ("Weight", "1,000 lbs", 453.59), ("Weight (t)", "1.200", 1200)],
        *[("Weight", "450.500", 450.5), ("Weight", "4.505E+02", 450.5)],
    ],
)
def test_weights(header, cell, kg):
    assert pallets(f"Truck;Dest;LPN;{header}\nT1;YUL;a;{cell}")[0]["weight_kg"] == kg


def test_unlabelled_pallets_stay_counts_unless_a_weight_limit_needs_their_weights():
    content = "Truck,Dest,Pallets,Weight\nT1,YUL,2,900\n"
    assert imported(content)["inbound"] == [{"id": "T1", "freight": {"YUL": 2}}]
    problem = imported(content + "\nDestination,Max weight\nYUL,500")
    assert problem["inbound"][0]["pallets"] == [{"id": f"T1/{n}", "destination": "YUL", "weight_kg": 450} for n in "12"]
    assert len(problem["outbound"]) == 2


@pytest.mark.parametrize(
    "outbound",
    [
        'Truck,Stops\nL1,"YUL, YYZ"',
        "Truck,Stops\nL1,YUL/YYZ",
        "Truck,Stop 2,Stop 1,Stop 3\nL1,YYZ,YUL,",
        "Outbound truck,Stop,Destination\nL1,2,YYZ\nL1,1,YUL",
    ],
)
def test_stops(outbound):
    problem = imported(f"Truck,Dest,Pallets\nT1,YUL,2\nT1,YYZ,1\n\n{outbound}")
    assert problem["outbound"] == [{"id": "L1", "stops": ["YUL", "YYZ"], "capacity": 26}]


@pytest.mark.parametrize(
    ("content", "units", "note"),
    [
        (f"Truck,SSCC,Dest,Qty\nT1,{A},YUL,48\nT1,{B},YUL,60", 2, "each label is taken as one pallet"),
        (f"Truck,SSCC,Dest,Cases\nT1,{A},YUL,48\nT1,{A},YUL,60", 1, "also in row 2, and is counted once"),
        ("Truck,Dest,PLT,Qty\nT1,YUL,12,480", 12, "pallets are counted in 'PLT', and not in 'Qty'"),
        ("Truck,Dest,Qty\nT1,YUL,480", 480, "if it counts cases"),
        ("Truck,Dest,Cartons\nT1,YUL,480", 1, "each row is taken as one pallet"),
    ],
)
def test_cases_are_not_taken_for_pallets_in_silence(content, units, note):
    assert freight(imported(content)) == {"T1": {"YUL": units}}
    assert note in notes(content)


@pytest.mark.parametrize("extra", ["Label\nT1,YUL,3,Fragile", "Place\nT1,YUL,3,Montreal", "Pallet ID\nT1,YUL,3,"])
def test_a_column_that_holds_no_labels_or_places_changes_nothing(extra):
    assert imported(f"Truck,Dest,Qty,{extra}")["inbound"] == [{"id": "T1", "freight": {"YUL": 3}}]


@pytest.mark.parametrize("mark", ",.'")
def test_an_sscc_with_thousands_marks_is_known_by_its_digits(mark):
    label = f"{376104250021234569:,}".replace(",", mark)
    assert pallets(f"Truck;Dest;SSCC\nT1;YUL;{label}")[0]["id"] == "376104250021234569"


def test_an_sscc_gets_back_the_zeros_that_a_spreadsheet_dropped():
    assert pallets(f"Truck,Dest,SSCC\nT1,YUL,{int(A)}")[0]["id"] == A


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Truck,LPN,Dest,Pallets\nT1,P1,YUL,1\nT1,P1,YUL,1", "pallet P1 of truck 'T1' is also in row 2"),
        ("Truck,LPN,Dest\nT1,P1,YUL\nT2,P1,YUL", "pallet P1 is on truck 'T2' here, and on 'T1' in row 2"),
        (f"Truck,SSCC,Dest\nT1,{A},YUL\nT1,00{A},YUL", "is also in row 2"),
        ("Truck,LPN,Dest,Qty\nT1,P1,YUL,5\nT1,P1,YYZ,6", "is also in row 2"),
        (f"Truck,SSCC,Dest,Pallets\nT1,{A},YUL,48", "one SSCC cannot be 48 pallets"),
        ("Truck,Dest,Qty,UOM\nT1,YUL,48,CS", "the row counts in CS, not in pallets"),
        ("Truck,Dest,Pallet,Qty\nT1,YUL,12,480", "these could be counts or pallet numbers"),
        ("Truck,SSCC,Dest\nT1,3.76E+17,YUL", "has cut 3.76E.17 short.*--column 'ignore=SSCC'"),
        ("Truck,SSCC,Dest\nT1,376123450000001000,YUL", "has cut 376123450000001000 short"),
        (xlsx(S=[["Truck", "SSCC", "Dest"], ["T1", 3.7612345e17, "YUL"]]), "a spreadsheet has cut"),
        ("Truck,LPN,Dest,Weight\nT1,a,YUL,heavy", "'heavy' must be a weight"),
        ("Truck,LPN,Dest,Position\nT1,b,YUL,1\nT1,a,YUL,somewhere", "is no place in a trailer"),
        ("Outbound truck,Dest\nL1,YUL\nL1,YYZ", "number them in a Stop column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_doubtful_pallets_are_refused(content, message):
    with pytest.raises(BadInput, match=message):
        imported(content)


def test_labels_that_were_cut_short_can_be_done_without():
    content = "Truck,SSCC,Dest\nT1,3.76E+17,YUL\nT1,3.76E+17,YUL"
    assert imported(content, "--column=ignore=SSCC")["inbound"] == [{"id": "T1", "freight": {"YUL": 2}}]
