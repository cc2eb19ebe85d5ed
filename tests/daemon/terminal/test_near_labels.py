"""Scans that nearly match a label, a label's other barcodes, and whatever else a scanner may send."""

import random

import pytest

from dockd.daemon.terminal.events import Rejected
from tests.daemon.bare import Bare, listed
from tests.daemon.terminal.test_bills import bill, skid
from tests.daemon.terminal.test_scans import FORMS, SSCC

CARTON = "195200000000000018"
PLATE = "UN123456789A2B"


def stripping(*pallets, **details):
    dock = Bare()
    dock.truck("T1", "I1", pallets=listed(*pallets), stowage="unknown", **details)
    dock.send("forklift.stationed", forklift="F1", door="I1")
    return dock


def refusal(dock, label, **fields):
    with pytest.raises(Rejected) as raised:
        dock.scan(label, **fields)
    return raised.value.code, raised.value.facts


@pytest.mark.parametrize(
    ("id_", "label"),
    [
        ("4711", "004711"),
        ("004711", "4711"),
        (SSCC[1:], f"]C100{SSCC}"),
        ("AB-1234", "ab1234"),
        ("Ab1234", "AB 12-34"),
        (PLATE, f"1J{PLATE}"),
        (f"1J{PLATE}", PLATE),
        (PLATE, f"]d1[)>\x1e06\x1dP4711\x1d3S99\x1d1J{PLATE}\x1dQ12\x1e\x04"),
        (PLATE, f"[)><RS>06<GS>1J{PLATE}<GS>Q12<RS><EOT>"),
        (SSCC, f"[)>\x1e06\x1d8S{SSCC}\x1e\x04"),
        ("700000101", "M700000101"),
        ("MAZ-1234567890", "?QW)&é\"'(-è_çà"),
        ("MAZ-1234567890", ":QW6!@#$%^&*()"),
        (SSCC, "$C&àà" + SSCC.translate(str.maketrans("1234567890", "&é\"'(-è_çà"))),
        ("XYZ-12", "XZYß12"),
    ],
)
def test_the_one_pallet_that_fits_is_taken(id_, label):
    dock = stripping(f"{id_}:A", "other:A")
    assert [dock.scan(label), dock.scan(label)] == [id_, id_]
    assert not dock.noticed("pallet.over")


def test_a_bill_s_number_may_nearly_match_too():
    dock = stripping(shipments=[bill("012-345678", 2)])
    assert dock.scan("12345678") == skid(1, "012-345678")
    assert dock.noticed("pallet.matched") == [{"pallet": skid(1, "012-345678"), "scanned": "12345678"}]


@pytest.mark.parametrize("label", ["ABCD71044107", "71044107-002", "71044107 2/5"])
def test_a_bill_s_number_may_stand_with_its_carrier_or_piece_but_a_pallet_s_label_may_not(label):
    assert stripping(shipments=[bill("71044107", 2)]).scan(label) == skid(1, "71044107")
    assert refusal(stripping("71044107:A"), label)[0] == "needs_destination"


def test_an_exact_match_wins_and_two_are_never_guessed_between():
    dock = stripping("AB1:A", "aB1:A", "0123:A", "123:A", "1-12:A")
    assert [dock.scan(label) for label in ("0123", "123", "aB1")] == ["0123", "123", "aB1"]
    assert refusal(dock, "00123") == ("near_match", {"candidates": ["0123", "123"]})
    assert refusal(dock, "Ab1") == ("near_match", {"candidates": ["AB1", "aB1"]})
    assert refusal(dock, "11-2")[0] == refusal(dock, "00123", as_scanned=True)[0] == "needs_destination"
    assert dock.scan("00123", as_scanned=True, destination="A") == "00123"


def test_a_pallet_that_should_be_elsewhere_is_asked_about():
    dock = stripping("p1:A")
    dock.truck("T2", pallets=listed("0042:B"))
    assert refusal(dock, "42") == ("near_match", {"candidates": ["0042"]})
    dock.refused("is it '0042'", "freight.held", pallet="42", reason="wet")
    assert dock.scan("42", destination="A") == "42"


def test_a_carton_finds_its_pallet_for_as_long_as_it_is_listed():
    dock, pallets = Bare(), [{"id": "p1", "destination": "A", "cartons": [f"00{CARTON}"]}]
    dock.truck("T1", pallets=pallets)
    dock.restart()
    dock.send("freight.held", pallet=f"(00){CARTON}", reason="wet")
    assert dock.terminal.pallets["p1"].held
    dock.send("truck.announced", truck="T1", pallets=listed("p1:A"))
    assert refusal(dock, CARTON)[0] == "needs_destination"


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("(420)90210", "postcode"),
        ("42090210", "postcode"),
        ("]C1421124H4T1A1", "postcode"),
        ("]C1400PO4711", "order"),
        ("4109520000000004", "ship_to"),
        ("(91)0042", "store"),
    ],
)
def test_a_label_s_other_barcodes_are_no_pallets(label, kind):
    assert refusal(stripping("p1:A"), label, destination="A") == ("not_a_pallet", {"kind": kind})


def test_bare_digits_are_a_store_s_number_only_among_ssccs():
    assert stripping("p1:A").scan("910042", destination="A") == "910042"
    counted = Bare()
    counted.truck("T1", "I1", freight={"A": 1})
    counted.give("F1", "T1")
    assert counted.scan("42090210", destination="A") == "42090210"
    dock = stripping(f"{SSCC}:A")
    assert refusal(dock, "910042") == ("not_a_pallet", {"kind": "store"})
    assert dock.scan("910042", destination="A", as_scanned=True) == "910042"


def test_any_scan_gives_a_pallet_or_a_refusal():
    pieces = [
        *FORMS,
        *"()[]>\x1d\x1e\x04\t#%/:?&é-0 ²٠ß\u2028\0",
        "]C1",
        "[)>",
        "06",
        "1J",
        "420",
        "00",
        "01",
        "8003",
        "31",
    ]
    pieces += ["https://", "https://a.b/01/", "%zz", "9" * 200, "B", "p1", "17", "7003", "3922", "253", "(00)", "(11)"]
    dice, outcomes = random.Random(0), set()
    for _ in range(30):
        dock = stripping("p1:A", f"{SSCC}:A", shipments=[bill("B", 2)])
        for _ in range(100):
            parts = [
                dice.choice([*pieces, str(dice.getrandbits(50))] + [str(dice.getrandbits(20))] * 9) for _ in range(5)
            ]
            label = "".join(part[dice.randrange(2) :] or part for part in parts[: dice.randint(1, 5)])[:512]
            try:
                pallet = dock.terminal.pallets[dock.scan(label.strip() or "x", destination=dice.choice([None, "A"]))]
                assert pallet.skid or pallet.id == pallet.label
                outcomes.add("taken")
            except Rejected as error:
                outcomes.add(error.code)
    assert outcomes >= {"taken", "not_a_pallet", "needs_destination"}
