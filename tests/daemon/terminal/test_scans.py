import subprocess
import sys

import pytest

from dockd.daemon.terminal.access import Grant
from tests.daemon.bare import Bare, listed

SSCC, MISTYPED, GTIN = "095200000000000011", "095200000000000015", "09520000000004"
FORMS = [
    SSCC,
    f"00{SSCC}",
    f"(00){SSCC}",
    f"(00) 0 952 {SSCC[4:-1]} 1",
    f"]C100{SSCC}",
    f"]C1(00){SSCC}",
    f"]d200{SSCC}02{GTIN}3712\x1d10LOT7",
    f"]Q310LOT7\x1d00{SSCC}",
    f"\x1d00{SSCC}\x1d",
    f"(02){GTIN}(37)12(00){SSCC}(400)PO 7",
    f"02{GTIN}3712<GS>00{SSCC}",
    f"10LOT7~00{SSCC}",
    f"00{SSCC}11000000",
    f"[)>\x1e05\x1d00{SSCC}\x1d10A\x1e\x04",
    f"https://example.com/00/{SSCC}",
    f"]Q1https://example.com/track/00/{SSCC}?02=5&utm=x",
    f"HTTPS://EXAMPLE.COM/00/{SSCC}/",
]


def dock_with(*pallets, stowage="listed", **details):
    dock = Bare()
    dock.truck("T1", "I1", stowage=stowage, **details, **({"pallets": listed(*pallets)} if pallets else {}))
    dock.truck("L1", "O1", destination="A", capacity=5, max_weight_kg=1000)
    return dock


def test_a_barcode_from_the_drivers_card_is_no_pallet():
    dock_with("p1:A").refused("is a command", "pallet.scanned", forklift="F1", pallet="]C0dockd-yes", destination="A")


@pytest.mark.parametrize("label", FORMS)
def test_an_sscc_is_one_pallet_in_every_form(label):
    assert dock_with(f"{SSCC}:A").scan(label) == SSCC
    assert dock_with(freight={"A": 1}, stowage="unknown").scan(label, destination="A") == SSCC


@pytest.mark.parametrize("id_", [f"00{SSCC}", f"(00){SSCC}", f"https://example.com/00/{SSCC}"])
def test_a_manifest_may_spell_an_sscc_in_any_form_too(id_):
    assert dock_with(stowage="open", pallets=[{"id": id_, "destination": "A"}]).scan(f"]C100{SSCC}") == SSCC


@pytest.mark.parametrize(
    ("id_", "label"),
    [
        (SSCC, f"10LOT700{SSCC}"),  # the scanner dropped GS
        (MISTYPED, f"]C100{MISTYPED}"),  # the shipper's check digit is wrong
        (f"00{MISTYPED}", f"(00){MISTYPED}"),
        ("PRO-77/A", "]A0PRO-77/A"),
        ("PRO-77/A", "pro-77/a"),
        ("é <b>", "é <b>"),
        (GTIN, GTIN),
        ("O1", "O1"),
    ],
)
def test_a_listed_label_is_found_whatever_it_looks_like(id_, label):
    assert dock_with(f"{id_}:A").scan(label) == id_


@pytest.mark.parametrize(
    ("label", "why"),
    [
        ("O1", "the sign of door O1"),
        ("]C0s2", "the sign of lane S2"),
        (GTIN[1:], "product code"),
        (f"]C101{GTIN}10LOT", "product code"),
        (f"(01){GTIN}", "product code"),
        (f"https://example.com/01/{GTIN}", "product code"),
        ("]E496385074", "product code"),
        ("x" * 200, "names no pallet"),
        ("a\tb", "names no pallet"),
        ("]C1", "names no pallet"),
    ],
)
def test_a_label_that_is_no_pallet_is_refused_even_with_a_destination(label, why):
    dock_with("p1:A").refused(why, "pallet.scanned", forklift="F1", pallet=label, destination="A")


@pytest.mark.parametrize(
    "label", ["]", "https://[", "(", "00", "96385074", "\u0660" * 18, "1" + "²" * 17, "0" * 20 + "x"]
)
def test_any_other_text_is_a_label(label):
    assert dock_with("p1:A").scan(label, destination="A") == label


def test_an_unknown_label_needs_a_destination_and_a_wrong_check_digit_is_pointed_out():
    dock = dock_with(f"{SSCC}:A")
    dock.refused("^destination: is needed: no manifest lists 'x'$", "pallet.scanned", forklift="F1", pallet="x")
    dock.refused("^destination: .*check digit", "pallet.scanned", forklift="F1", pallet=MISTYPED)
    dock.refused("^destination: .*no label", "pallet.scanned", forklift="F1")


def test_plain_labels_do_not_import_the_gs1_library():
    story = (
        "import sys; from tests.daemon.terminal.test_scans import *;"
        "dock_with(f'{SSCC}:A').scan(SSCC); sys.exit('biip' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", story], check=False).returncode == 0


def test_the_named_pallet_keeps_its_task_however_often_it_is_scanned():
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    dock.scan("p1")
    once = dock.terminal.records()
    dock.scan("p1")
    assert (dock.task(), dock.terminal.records(), dock.terminal.trucks["T1"].freight) == (task, once, {})
    dock.send("truck.departed", truck="T1")
    dock.send("task.completed", task=task, place="]C0o1")
    assert (dock.place("p1"), dock.totals()) == (("outbound", "L1"), (1, 0, 0))


def test_another_pallet_ends_both_tasks_and_neither_can_count_later():
    dock = dock_with("p1:A", "p2:A")
    own, other = dock.give("F1", "T1", "L1", "p1"), dock.give("F2", "T1", "L1", "p2")
    dock.scan("p2")
    assert (dock.task("F1"), dock.task("F2")) == (None, None)
    dock.refused("not open", "task.completed", task=own)
    dock.send("task.completed", task=other)
    assert (dock.place("p2"), dock.terminal.trucks["L1"].load) == (("forks", "F1"), 0)


def test_a_pallet_that_is_put_back_buries_the_one_that_was_just_in_reach():
    dock = dock_with("p1:A", "p2:A", "p3:A", "p4:A")
    dock.scan("p1")
    dock.give("F2", "T1", "L1", "p3")
    dock.scan("p4")
    assert (dock.place("p1"), dock.task("F2")) == (("inbound", "T1"), None)


def test_a_wrong_door_is_refused_with_the_right_one_and_can_be_recorded():
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    dock.refused("O2 is the wrong door; this goes to door O1", "task.completed", task=task, place="O2")
    dock.refused("no door or lane; this goes to door O1", "task.completed", task=task, place="p1")
    dock.send("task.misdirected", Grant("handheld", "F1"), task=task, place="O2")
    assert [(facts["pallet"], facts["door"]) for facts in dock.noticed("task.misdirected")] == [("p1", "O2")]
    dock.send("task.completed", task=task, place="S2")
    assert (dock.place("p1"), dock.totals()) == (("floor", "S2"), (0, 1, 0))


@pytest.mark.parametrize("gone", [False, True])
def test_a_loaded_pallet_is_refused_until_it_is_reported_as_found(gone):
    dock = dock_with("p1:A:400")
    dock.move("F1", "T1", "L1", "p1")
    if gone:
        dock.send("truck.departed", truck="L1")
    why = "has already left on truck 'L1'" if gone else "already loaded on truck 'L1' at door O1"
    dock.refused(why, "pallet.scanned", forklift="F1", pallet="p1")
    dock.scan("p1", found=True)
    dock.move("F1", None, "S1", "p1")
    assert (dock.terminal.visit("L1").load, dock.terminal.on_floor("A"), dock.terminal.shift.unloaded) == (0, 1, (1, 1))
    assert dock.noticed("pallet.not_loaded") == [{"pallet": "p1", "truck": "L1", "forklift": "F1"}]


@pytest.mark.parametrize("comes_as", [{"pallets": listed("p1:B")}, {"freight": {"B": 1}}])
def test_a_licence_plate_comes_back_and_the_old_load_keeps_its_pallet(comes_as):
    dock = dock_with("p1:A")
    dock.move("F1", "T1", "L1", "p1")
    dock.send("truck.departed", truck="L1")
    dock.truck("T2", "I2", stowage="unknown", **comes_as)
    dock.give("F1", "T2")
    dock.scan("p1", destination="B")
    [left] = dock.terminal.aboard(dock.terminal.visits["L1"])
    assert (left.label, left.destination, dock.terminal.pallets["p1"].inbound) == ("p1", "A", "T2")
    assert dock.terminal.trucks["T2"].freight == {}


def test_a_pallet_from_another_trucks_manifest_is_taken_off_it_for_good():
    dock = dock_with("p1:A", stowage="unknown")
    dock.send("truck.announced", truck="T2", pallets=listed("p2:A", "p3:A"))
    dock.give("F1", "T1")
    dock.scan("p2")
    dock.truck("T2", pallets=listed("p2:A", "p3:A"))
    first, second = dock.terminal.trucks["T1"], dock.terminal.trucks["T2"]
    assert (first.freight, first.unloaded, second.freight, second.unloaded) == ({"A": 1}, 1, {"A": 1}, 0)
    assert dock.noticed("pallet.on_other_truck") == [{"pallet": "p2", "truck": "T1", "listed_on": "T2"}]


def test_an_unlisted_pallet_takes_a_counted_units_place_and_the_next_is_over():
    dock = dock_with(freight={"A": 1}, stowage="unknown")
    dock.give("F1", "T1"), dock.scan("x", destination="A"), dock.scan("y", "F2", destination="A")
    assert dock.terminal.trucks["T1"].freight == {}
    assert dock.noticed("pallet.over") == [{"pallet": "y", "truck": "T1", "destination": "A"}]


def test_the_last_unit_goes_to_whoever_scans_it():
    dock = dock_with(freight={"A": 1}, stowage="unknown")
    dock.give("F1", "T1")
    dock.scan(forklift="F2", destination="A")
    assert dock.task("F1") is None


@pytest.mark.parametrize("label", [None, "x"])
@pytest.mark.parametrize("slip", ["B", "Z"])
def test_a_wrong_tap_on_a_destination_is_put_right_by_the_next(label, slip):
    dock = dock_with(freight={"A": 1, "B": 1}, stowage="unknown")
    dock.scan(label, destination=slip)
    dock.scan(label, destination="A")
    assert (dock.terminal.trucks["T1"].freight, dock.terminal.trucks["T1"].unloaded) == ({"B": 1}, 1)
    dock.scan(forklift="F2", destination="B")
    assert dock.terminal.trucks["T1"].freight == {}
    assert len(dock.noticed("pallet.over")) == len(dock.noticed("pallet.not_over")) == (slip == "Z")


def test_a_destination_that_contradicts_the_manifest_is_not_thrown_away():
    dock_with("p1:A").refused("goes to A, not B", "pallet.scanned", forklift="F1", pallet="p1", destination="B")


def test_a_torn_label_is_the_pallet_that_the_task_names():
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    assert (dock.scan(destination="A"), dock.task(), dock.noticed("pallet.over")) == ("p1", task, [])


def test_a_heavier_pallet_loses_its_own_task_and_not_anothers():
    dock = dock_with("p1:A:400", "p2:A:400")
    dock.give("F1", "T1", "L1", "p1")
    other = dock.give("F2", "T1", "L1", "p2")
    dock.scan("p1", weight_kg=700)
    assert (dock.task("F1"), dock.task("F2")) == (None, other)


def test_a_counted_unit_scanned_in_its_lane_keeps_its_age():
    dock = dock_with(freight={"A": 2}, stowage="open")
    dock.move("F1", "T1", "S1", "A", 2)
    staged_at = dock.now
    dock.wait(500)
    dock.give("F1", "S1", "L1", "A", 2)
    dock.scan("x", destination="A")
    assert (dock.terminal.pallets["x"].since, dock.terminal.on_floor("A")) == (staged_at, 1)


@pytest.mark.parametrize("how", ["offline", "silent"])
def test_a_driver_who_stops_leaves_the_pallet_on_the_floor_and_may_still_report_it(how):
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    dock.scan("p1")
    dock.send("forklift.status", forklift="F1", status="offline") if how == "offline" else dock.wait(721)
    assert dock.place("p1") == ("floor", None)
    dock.give("F2", None, "L1", "p1")
    dock.send("task.completed", task=task)
    assert (dock.place("p1"), dock.task("F2"), dock.terminal.shift.unloaded[1]) == (("outbound", "L1"), None, 1)


def test_a_driver_chooses_a_door_to_strip():
    dock = dock_with(freight={"A": 1}, stowage="unknown")
    dock.truck("T2", "I2", freight={"A": 1}, stowage="unknown")
    dock.give("F1", "T1")
    dock.refused("O1 is loading", "forklift.stationed", forklift="F1", door="O1")
    dock.refused("speaks for forklift 'F2'", "forklift.stationed", grant=Grant("handheld", "F2"), forklift="F1")
    dock.send("forklift.stationed", Grant("handheld", "F1"), forklift="F1", door="]C0I2")
    assert (dock.terminal.forklifts["F1"].strips, dock.task()) == ("I2", None)
    assert dock.terminal.pallets[dock.scan(destination="A")].inbound == "T2"
    dock.send("forklift.stationed", forklift="F1")
    assert dock.terminal.forklifts["F1"].strips is None


def test_a_second_phone_is_warned_and_then_the_first():
    dock = Bare()
    dock.send("forklift.status", forklift="F1", status="online", device="one")
    dock.send("forklift.status", forklift="F1", status="online")
    dock.restart()
    dock.refused("^device: .*in use", "forklift.status", forklift="F1", status="online", device="two")
    dock.send("forklift.status", forklift="F1", status="online", device="two", take_over=True)
    dock.refused("^device: ", "forklift.status", forklift="F1", status="offline", device="one")
    dock.refused("^device: ", "pallet.scanned", forklift="F1", destination="A", device="one")
    dock.send("forklift.status", forklift="F1", status="offline", device="two")
    dock.send("forklift.status", forklift="F1", status="online", device="one")
    assert dock.terminal.forklifts["F1"].device == "one"


def test_pallets_are_forgotten_with_their_truck():
    dock = dock_with("p1:A", "p2:A", "p3:A")
    dock.move("F1", "T1", "L1", "p1")
    dock.send("pallet.missing", pallet="p2")
    for truck in "T1", "L1":
        dock.send("truck.departed", truck=truck)
    dock.wait(9 * 86_400)
    assert (dock.terminal.pallets, dock.terminal.done) == ({}, {})
