"""The alerts for bills, load rules and the yard, and that their remedies work."""

import pytest

from dockd.daemon.planning.alerts.raising import Lookout
from dockd.daemon.terminal.events import Rejected
from dockd.solvers.clocked.dispatcher.decisions import Outlook
from tests.daemon.bare import START, Bare, check_books
from tests.daemon.planning.alerts.test_alerts import alert, kinds, press
from tests.daemon.terminal.test_bills import bill
from tests.daemon.yard import Yard

LANES = [{"id": "S1", "x": 0, "y": 0}]


def with_bills(*bills, capacity=9, outbound=None, **settings):
    yard = Yard(**settings)
    yard.send("truck.arrived", truck="in", trailer="5301", shipments=list(bills))
    yard.outbound("out", "A", capacity, "O1", trailer="5302", **outbound or {})
    yard.send("truck.docked", truck="in", door="I1")
    return yard


def test_a_bill_that_a_full_trailer_splits_has_an_alert_until_a_supervisor_agrees():
    yard = with_bills(bill("B", 3))
    yard.finish()
    yard.send("truck.filled", truck="out")
    found = alert(yard, "shipment_split", "B")
    assert "the trailer was reported full: 1 of 3 pallets are on 5302" in found.text
    assert yard.door("O1") == ("release", "out")
    press(yard, found)
    assert "shipment_split" not in kinds(yard)


def labelled(*labels, destination="A"):
    return {"pallets": [{"id": label, "destination": destination, "shipment": "B"} for label in labels]}


def after_a_bill_has_left(first, second):
    yard = Yard()
    yard.send("truck.arrived", truck="in", **first)
    yard.outbound("out", "A", 2, trailer="5302")
    yard.work()
    yard.wait(2 * 3600)
    for _ in range(2):
        yard.send("truck.announced", truck="late", eta=START + yard.now + 600, **second)
    return yard


@pytest.mark.parametrize(
    "parts", [({"shipments": [bill("B", 2)]}, {"shipments": [bill("B", 1)]}), (labelled("p1", "p2"), labelled("p3"))]
)
def test_the_rest_of_a_bill_is_announced_after_its_first_part_has_left(parts):
    yard = after_a_bill_has_left(*parts)
    text = alert(yard, "shipment_split", "B").text
    assert "announced after the trailer had left: 2 of 3 pallets are on 5302" in text
    yard.outbound("next", "A", 1)
    yard.send("truck.arrived", truck="late")
    yard.work()
    parted = [(one["truck"], one["aboard"], one["why"]) for one in yard.noticed("shipment.parted")]
    assert parted == [("out", 2, "unannounced"), ("next", 1, "unannounced")]


@pytest.mark.parametrize("second", [labelled("p1", "p3"), labelled("p3", destination="Z")])
def test_a_number_that_comes_back_with_an_old_label_or_for_another_place_is_a_new_bill(second):
    assert "shipment_split" not in kinds(after_a_bill_has_left(labelled("p1", "p2"), second))


def test_a_bill_that_no_trailer_holds_goes_in_parts_with_an_alert():
    yard = with_bills(bill("B", 3), capacity=2)
    assert alert(yard, "shipment_oversize", "B")
    yard.work()
    assert yard.terminal.visits["out"].load == 2
    assert "does not fit in one trailer" in alert(yard, "shipment_split", "B").text
    assert "shipment_oversize" not in kinds(yard)


def test_freight_that_no_trailer_could_take_is_named_with_its_weight_in_pounds():
    yard = with_bills(bill("B", 1, weight_kg=45_359.237), outbound={"max_weight_kg": 20_000}, weight_unit="lb")
    yard.work()
    assert "skid 1 of bill 'B': it weighs 100,000 lb" in alert(yard, "freight_unfit", "B").text
    assert yard.door("O1") == ("work", "out")
    yard.send("pallet.scanned", forklift="F1", pallet="B", weight_kg=453)
    assert (yard.task()["outbound"], "freight_unfit" in kinds(yard)) == ("out", False)


def test_a_bill_waits_for_its_part_on_the_road_until_it_may_be_split():
    yard = Yard()
    yard.send("truck.announced", truck="late", trailer="77", shipments=[bill("B", 1)], eta=START + 7200)
    yard.send("truck.arrived", truck="in", shipments=[bill("B", 2)])
    yard.outbound("out", "A", 9, "O1")
    yard.send("truck.docked", truck="in", door="I1")
    yard.work()
    found = alert(yard, "shipment_waiting", "B")
    assert "waits for 1 of its 3 pallets, on 77" in found.text
    press(yard, found)
    yard.work()
    assert (yard.terminal.trucks["out"].load, "shipment_waiting" in kinds(yard)) == (2, False)


def test_classes_that_share_a_lane():
    yard = Yard(lanes=LANES, keep_apart=[["3", "5.1"]])
    bills = [bill("B", 1, classes=["3"]), bill("C", 1, "Z", classes=["5.1"])]
    yard.send("truck.arrived", truck="in", shipments=bills)
    yard.work()
    assert "classes 3 and 5.1" in alert(yard, "lane_clash", "S1").text
    yard.send("pallet.scanned", forklift="F1", pallet="C")
    assert "lane_clash" not in kinds(yard)


def test_a_trailer_that_cannot_be_found_gives_way_to_another():
    yard = Yard()
    yard.send("truck.arrived", truck="T1", trailer="5301", freight={"A": 1})
    yard.inbound("T2", A=1)
    yard.send("truck.missing", truck="5301")
    assert (yard.door("I1"), "truck_held" in kinds(yard)) == (("dock", "T2"), False)
    assert alert(yard, "trailer_missing", "T1").text.startswith("5301 cannot be found")
    press(yard, alert(yard, "trailer_missing"))
    yard.work()
    assert yard.terminal.visits.keys() == {"T1", "T2"}


def test_no_tractor_and_a_silent_driver():
    yard = Yard(timing={"tractors": 1})
    yard.send("tractors.changed", tractors=0)
    yard.send("tractor.status", tractor="X", status="online")
    yard.inbound("T1", A=1)
    assert (yard.door("I1"), "work_stalled" in kinds(yard)) == (("idle", None), False)
    press(yard, alert(yard, "no_tractors"))
    assert yard.door("I1") == ("dock", "T1")
    yard.wait(961)
    press(yard, alert(yard, "tractor_silent", "X"))
    assert not kinds(yard) & {"tractor_silent", "call_unanswered", "no_tractors"}


def test_the_yard_holds_the_night_up_only_with_too_few_tractors():
    yard = Yard("I1 I2 I3 I4 O1", forklifts=6, timing={"tractors": 1, "swap_s": 600, "move_s": 60})
    for number in range(12):
        yard.inbound(f"T{number}", A=4)
    assert "holds the night up" in alert(yard, "yard_behind").text
    yard.send("tractors.changed", tractors=5)
    assert "yard_behind" not in kinds(yard)


def test_a_trailer_that_is_at_a_door_and_checked_in_full():
    yard = Yard()
    yard.outbound("out", "A", 9, "O1", trailer="53")
    yard.send("truck.arrived", truck="in", trailer="53", freight={"A": 2})
    press(yard, alert(yard, "trailer_twice", "in"))
    yard.send("shift.closed")
    yard.work()
    assert (yard.terminal.visits["out"].load, kinds(yard)) == (2, set())


def test_a_load_that_is_left_in_the_yard():
    dock = Bare()
    dock.truck("out", "O1", destination="A", capacity=9, trailer="53")
    dock.send("freight.corrected", truck="out", destination="A", quantity=2)
    dock.send("truck.parked", truck="out")
    dock.send("truck.undocked", truck="out")
    lookout = Lookout(dock.terminal)
    [found] = lookout.alerts(Outlook())
    assert (found.kind, found.text.startswith("53 is in the yard with 2 units")) == ("load_parked", True)
    event = dict(found.remedy["event"])
    dock.send(event.pop("type"), **event)
    assert not lookout.alerts(Outlook())


def test_a_mistyped_weight_is_corrected_once_its_truck_has_docked():
    yard = with_bills(bill("B", 2, weight_kg=90_000), outbound={"max_weight_kg": 20_000})
    yard.work()
    assert kinds(yard) & {"freight_unfit", "shipment_oversize"} == {"freight_unfit"}
    yard.send("pallet.corrected", pallet="B", weight_kg=900, space=1)
    yard.work()
    load = yard.terminal.trucks["out"]
    assert (load.load, load.load_kg, load.places, "freight_unfit" in kinds(yard)) == (2, 900, 1, False)
    yard.send("pallet.corrected", pallet="B", skid=2, weight_kg=50, space=2)
    assert (yard.terminal.trucks["out"].load_kg, yard.terminal.trucks["out"].places) == (500, 2.5)
    for figures, why in ({"weight_kg": 30_000}, "take the freight off"), ({"space": 0.01}, "too little"), ({}, "give"):
        with pytest.raises(Rejected, match=why):
            yard.send("pallet.corrected", pallet="B", **figures)
    check_books(yard.terminal)


@pytest.mark.parametrize("figures", [{"weight_kg": 90_000}, {"space": 99}])
def test_one_skid_that_no_trailer_can_take_is_no_bill_to_split(figures):
    yard = with_bills(bill("B", 1, **figures), outbound={"max_weight_kg": 20_000})
    yard.work()
    assert kinds(yard) & {"freight_unfit", "shipment_oversize"} == {"freight_unfit"}


def test_a_class_that_was_forgotten_takes_back_the_task_that_would_break_the_rule():
    yard = with_bills(bill("B", 1, classes=["3"]), bill("C", 1), keep_apart=[["3", "5.1"]], stowage="listed", reach=1)
    yard.finish()
    assert yard.task()["outbound"] == "out"
    yard.send("pallet.corrected", pallet="C", classes=["5.1"])
    assert (yard.task()["outbound"], yard.task()["classes"]) == (None, ["5.1"])


def unconfirmed_reload(minutes):
    yard = Yard(doors=[{"id": "14", "role": "flex"}], timing={"tractors": 1})
    pallets = [{"id": f"P{n}", "destination": "B" if n == 1 else "A"} for n in (1, 2, 3)]
    yard.outbound("L1", "A", 26, own_trailer=True)
    yard.send("truck.arrived", truck="T1", trailer="5301", pallets=pallets, stowage="listed", own_trailer=True)
    yard.send("truck.docked", truck="T1", door="14")
    yard.send("shift.closed")
    yard.finish()
    assert yard.terminal.reload_at("14") and "reload_unanswered" not in kinds(yard)
    for _ in range(minutes):
        yard.wait(60)
        yard.send("forklift.status", forklift="F1", status="offline")
    return yard


def test_a_load_that_lost_its_reload_has_no_driver_to_find_until_it_misses_a_call_of_its_own():
    yard = unconfirmed_reload(17)
    yard.send("forklift.status", forklift="F1", status="online")
    while yard.task():
        yard.finish()
    yard.send("truck.departed", truck="T1")
    yard.wait(600)
    assert yard.terminal.trucks["L1"].status == "called" and "call_unanswered" not in kinds(yard)
    yard.wait(1200)
    assert "call_unanswered" in kinds(yard)


@pytest.mark.parametrize("minutes", [11, 17, 30, 45])
def test_a_reload_that_nobody_confirms_is_not_taken_for_a_truck_that_should_leave(minutes):
    yard = unconfirmed_reload(minutes)
    assert not kinds(yard) & {"release_unanswered", "call_unanswered"}
    assert alert(yard, "reload_unanswered").text.startswith("5301 is to stay at door 14 and be loaded for A")
    press(yard, alert(yard, "reload_unanswered"))
    assert (yard.terminal.trucks["L1"].load, "reload_unanswered" in kinds(yard)) == (2, False)
