"""Bills: listed, scanned by their number, held, short, over and split. And the load rules of open tasks."""

import pytest

from dockd.daemon.terminal.bills import splits
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.loads import load_list
from dockd.daemon.terminal.state import SKID
from tests.daemon.bare import Bare, listed
from tests.daemon.yard import Yard


def bill(number, pallets, destination="A", **fields):
    return {"id": number, "destination": destination, "pallets": pallets, **fields}


def skid(n, number="B"):
    return f"{number}{SKID}{n}"


def with_bill(pallets=3, capacity=9, settings=None, **fields):
    dock = Bare(**settings or {})
    dock.truck("T1", "I1", shipments=[bill("B", pallets, **fields)], stowage="listed")
    dock.truck("L1", "O1", destination="A", capacity=capacity, trailer="5301")
    return dock


def places(dock, number="B"):
    return [(pallet.skid, pallet.where, pallet.holder) for pallet in dock.terminal.shipment(number)]


def why_split(dock):
    return [(split.shipment, split.why, split.trucks, split.left) for split in splits(dock.terminal)]


def test_a_bill_s_amounts_are_shared_out_and_add_up_on_the_truck():
    dock = Bare(amounts=["metres"], routes={"A": ["0042"]})
    whole = bill("B", 3, "0042", weight_kg=1000, space=2, classes="3", amounts={"metres": 1}, note="UN1263")
    dock.truck("T1", "I1", pallets=listed("p1:A"), shipments=[whole])
    dock.truck("L1", "O1", destination="A", capacity=2, max_weight_kg=1000, limits={"metres": 1})
    assert [pallet.label for pallet in dock.terminal.aboard(dock.terminal.trucks["T1"])] == ["p1", "B", "B", "B"]
    for n in 1, 2, 3:
        assert dock.possible(dock.draft("F1", "T1", "L1", skid(n)))
        dock.move("F1", "T1", "L1", skid(n))
    assert not dock.possible(dock.draft("F1", "T1", "L1", "p1"))
    dock.restart()
    load = load_list(dock.terminal, dock.terminal.trucks["L1"])
    assert (load.truck.load, load.places, load.truck.load_kg, load.splits) == (3, 2, 1000, ())
    assert [(one.pallet, one.skid, one.skids, one.classes, one.note) for one in load.lines] == [
        ("B", n, 3, ("3",), "UN1263") for n in (1, 2, 3)
    ]
    dock.refused("limits: truck 'L1' would have 1 metres", "truck.announced", truck="L1", limits={"metres": 0.9})
    dock.refused("capacity: ", "truck.announced", truck="L1", capacity=1)
    dock.send("truck.announced", truck="L1", clear=["limits"])
    assert dock.terminal.trucks["L1"].limits is None


@pytest.mark.parametrize(
    ("place", "details"),
    [
        (r"pallets\[0\].amounts", {"pallets": [{"id": "p", "destination": "A", "amounts": {"meters": 1}}]}),
        (r"shipments\[0\].amounts", {"shipments": [bill("B", 1, amounts={"meters": 1})]}),
        ("limits", {"destination": "A", "capacity": 1, "limits": {"meters": 1}}),
    ],
)
def test_a_misspelt_amount_is_refused(place, details):
    Bare(amounts=["metres"]).refused(f"{place}: 'meters' .* only 'metres'", "truck.arrived", truck="T", **details)


def test_open_tasks_keep_classes_apart_and_lanes_count_places():
    dock = Bare(keep_apart=[["3", "Food"]])
    dock.truck("T1", "I1", shipments=[bill("B", 1, classes=["3"]), bill("F", 3, classes=["food"], space=4.5)])
    dock.truck("L1", "O1", destination="A", capacity=9)
    dock.give("F1", "T1", "L1", skid(1))
    assert not dock.possible(dock.draft("F2", "T1", "L1", skid(1, "F")))
    for n, fits in (1, True), (2, True), (3, False):
        assert dock.possible(dock.draft("F2", "T1", "S2", skid(n, "F"))) == fits
        if fits:
            dock.move("F2", "T1", "S2", skid(n, "F"))
    assert dock.terminal.places_in("S2") == 3


def test_a_scan_that_weighs_a_skid_takes_back_a_task_that_would_overload():
    dock = with_bill(2, weight_kg=800)
    dock.send("truck.announced", truck="L1", max_weight_kg=800)
    other = dock.give("F2", "T1", "L1", skid(2))
    dock.give("F1", "T1", "L1", skid(1))
    dock.scan("B", weight_kg=401)
    assert (dock.task("F1"), dock.task("F2")) == (None, other)


def test_a_repeat_changes_nothing_once_unloading_has_begun():
    dock = with_bill(weight_kg=900)
    dock.move("F1", "T1", "L1", skid(1))
    before = dock.terminal.records()
    dock.send("truck.announced", truck="T1", shipments=[bill("B", 3, weight_kg=900)])
    assert dock.terminal.records() == before
    dock.refused("cannot be replaced", "truck.announced", truck="T1", shipments=[bill("B", 4)])


def test_a_list_keeps_the_fingerprint_of_the_last_release_and_may_gain_rules_while_it_is_unloaded():
    dock, pallets = Bare(keep_apart=[["3", "5.1"]]), listed("p1:A:10", "p2:A", "p3:A")
    dock.truck("T1", "I1", pallets=pallets)
    assert dock.terminal.trucks["T1"].manifest == ["5a8d7d776f72", "81de7bbb97fc"]
    dock.truck("L1", "O1", destination="A", capacity=9)
    dock.move("F1", "T1", "S1", "p1")
    first = dock.give("F1", "T1", "L1", "p2")
    dock.give("F2", "T1", "L1", "p3")
    classed = [pallet | {"classes": [name]} for pallet, name in zip(pallets, ("3", "3", "5.1"), strict=True)]
    dock.send("truck.announced", truck="T1", pallets=classed)
    assert (dock.task("F1"), dock.task("F2"), dock.terminal.pallets["p1"].classes) == (first, None, ["3"])


def test_a_bill_on_two_trucks_is_numbered_through_and_follows_updates():
    dock = Bare()
    dock.truck("T1", shipments=[bill("B", 3)])
    dock.truck("T2", shipments=[bill("B", 2)])
    assert [holder for _, _, holder in places(dock)] == ["T1"] * 3 + ["T2"] * 2
    dock.send("freight.held", pallet="B", skid=3, reason="damaged")
    dock.send("shipment.split", shipment="B")
    dock.send("truck.announced", truck="T1", shipments=[bill("B", 2)])
    skids = dock.terminal.shipment("B")
    assert sorted((one.holder, bool(one.held), one.may_split) for one in skids) == [
        *(("T1", False, True), ("T1", True, True)),
        *[("T2", False, True)] * 2,
    ]
    assert [(one.skid, dock.terminal.skids_in(one)) for one in skids] == [(n, 4) for n in (1, 2, 3, 4)]


def test_a_bill_s_number_may_come_again_another_night():
    dock = with_bill(2)
    for n in 1, 2:
        dock.move("F1", "T1", "L1", skid(n))
    for truck in "T1", "L1":
        dock.send("truck.departed", truck=truck)
    dock.refused("bill 'B' has already left on truck '5301'", "pallet.scanned", forklift="F1", pallet="B")
    dock.wait(12 * 3600)
    dock.truck("T2", "I1", shipments=[bill("B", 3)])
    assert places(dock) == [(n, "inbound", "T2") for n in (1, 2, 3)]
    assert dock.scan("B") == skid(1)
    old = load_list(dock.terminal, dock.terminal.visits["L1"])
    assert ([(line.pallet, line.skid, line.skids) for line in old.lines], old.splits) == (
        [("B", 1, 2), ("B", 2, 2)],
        (),
    )


def test_a_bill_moves_from_a_cancelled_truck_to_another_and_back():
    dock = Bare()
    dock.truck("T1", shipments=[bill("B", 2)])
    dock.send("truck.cancelled", truck="T1")
    dock.truck("T2", shipments=[bill("B", 2)])
    assert places(dock) == [(1, "inbound", "T2"), (2, "inbound", "T2")]
    dock.refused("now listed on truck 'T2'", "truck.reinstated", truck="T1")
    dock.send("truck.cancelled", truck="T2")
    dock.send("truck.reinstated", truck="T1")
    assert places(dock) == [(1, "inbound", "T1"), (2, "inbound", "T1")]


def test_two_drivers_on_one_bill_keep_their_tasks():
    dock = with_bill()
    first = dock.give("F1", "T1", "L1", skid(1))
    dock.give("F2", "T1")
    assert [dock.scan("B", "F2"), dock.scan("B", "F2")] == [skid(2), skid(2)]
    assert (dock.scan("B", "F1"), dock.task("F1")) == (skid(1), first)
    dock.send("task.completed", task=first)
    assert dock.scan("B", "F1") == skid(3)
    assert not dock.noticed("task.withdrawn")


def test_the_scan_means_a_skid_where_the_forklift_works():
    dock = with_bill()
    dock.truck("T2", "I2", shipments=[bill("B", 1)], pallets=listed("p1:A"))
    dock.move("F1", "T1", "S1", skid(1))
    dock.move("F1", "T1", "S2", skid(2))
    dock.move("F1", "T2", "S2", "p1")
    dock.give("F1", "S2", "L1", "p1")
    dock.give("F2", "T2")
    assert (dock.scan("B", "F1"), dock.scan("B", "F2")) == (skid(2), skid(4))


def test_one_skid_too_many_is_over_and_like_the_others():
    dock = with_bill(1, classes=["3"], weight_kg=200)
    dock.move("F1", "T1", "S1", skid(1))
    dock.send("forklift.stationed", forklift="F1", door="I1")
    extra = dock.terminal.pallets[dock.scan("B")]
    assert (extra.name, extra.unlisted, extra.classes, extra.weight_kg) == ("skid 2 of bill 'B'", "over", ["3"], 200)
    assert dock.noticed("pallet.over") == [{"pallet": skid(2), "truck": "T1", "destination": "A"}]
    dock.send("task.completed", task=dock.give("F1", "T1", "L1", skid(2)), quantity=0)
    assert places(dock) == [(1, "floor", "S1")]


def test_a_bill_is_held_lifted_written_off_and_redirected_by_its_number():
    dock = with_bill(4)
    dock.move("F1", "T1", "L1", skid(1))
    dock.scan("B")

    def held():
        return sorted(pallet.skid for pallet in dock.terminal.held())

    dock.send("freight.held", pallet="B", forklift="F1", reason="damaged")
    assert held() == [2]
    dock.send("freight.held", pallet="B", reason="papers")
    assert (held(), why_split(dock)) == ([2, 3, 4], [("B", "held", ("L1",), 3)])
    dock.refused("quantity: bill 'B' has 3 such", "freight.unheld", pallet="B", quantity=4)
    dock.send("freight.written_off", pallet="B", skid=4)
    dock.send("freight.unheld", pallet="B")
    assert (held(), dock.place(skid(4))[0]) == ([], "written_off")
    dock.refused("skid 1 of bill 'B' is loaded on truck '5301'", "freight.redirected", pallet="B", to="C")
    dock.send("freight.redirected", pallet="B", to="C", quantity=2)
    assert [pallet.destination for pallet in dock.terminal.shipment("B")] == ["A", "C", "C", "A"]


def test_a_missing_skid_is_the_one_sought_and_a_scan_finds_it_last():
    dock = with_bill()
    dock.give("F1", "T1", "L1", skid(1))
    dock.send("pallet.missing", pallet="B")
    assert (dock.task(), [where for _, where, _ in places(dock)]) == (None, ["short", "inbound", "inbound"])
    for n in 2, 3:
        assert dock.scan("B") == skid(n)
        dock.move("F1", "T1", "L1", skid(n))
    assert why_split(dock) == [("B", "short", ("L1",), 1)]
    assert (dock.scan("B"), why_split(dock), dock.noticed("pallet.over")) == (skid(1), [], [])


def test_a_full_trailer_takes_its_tasks_back_and_splits_its_bill_until_that_is_taken_back():
    dock = with_bill()
    dock.move("F1", "T1", "L1", skid(1))
    dock.give("F1", "T1", "L1", skid(2))
    dock.send("truck.filled", truck="5301")
    assert (dock.task(), why_split(dock)) == (None, [("B", "filled", ("L1",), 2)])
    assert not dock.possible(dock.draft("F1", "T1", "L1", skid(2)))
    dock.send_off("L1")
    dock.send("truck.filled", truck="L1", filled=False)
    assert (dock.terminal.trucks["L1"].status, why_split(dock)) == ("docked", [])
    dock.refused("not being loaded", "truck.filled", truck="T1")


def test_both_load_lists_say_why_a_bill_was_split_though_the_hold_is_lifted():
    dock = with_bill(2)
    dock.move("F1", "T1", "L1", skid(1))
    dock.send("freight.held", pallet="B", reason="damaged")
    dock.send("truck.departed", truck="L1")
    dock.send("freight.unheld", pallet="B")
    dock.truck("L2", "O1", destination="A", capacity=9)
    dock.move("F1", "T1", "L2", skid(2))
    dock.send("truck.departed", truck="L2")
    for truck in "L1", "L2":
        [line] = load_list(dock.terminal, dock.terminal.visits[truck]).lines
        assert (line.split, line.skids) == ("held", 2)
    assert why_split(dock) == [("B", "held", ("L1", "L2"), 0)]
    assert [(one["truck"], one["aboard"]) for one in dock.noticed("shipment.parted")] == [("L1", 1), ("L2", 1)]
    dock.wait(3600)
    assert why_split(dock) == []


def test_a_task_names_the_bill_and_the_skid():
    yard = Yard(stowage="unknown")
    yard.outbound("L1", "A", 9, "O1")
    yard.send("truck.arrived", truck="T1", shipments=[bill("B", 2, classes=["8"])])
    yard.send("truck.docked", truck="T1", door="I1")
    for n in 1, 2:
        yard.send("pallet.scanned", forklift="F1", pallet="B")
        assert yard.task().items() >= {"pallet": "B", "shipment": "B", "skid": n, "skids": 2, "classes": ["8"]}.items()
        yard.finish()
    with pytest.raises(Rejected, match="no manifest lists bill 'C'"):
        yard.send("shipment.split", shipment="C")


def test_a_number_whose_freight_for_one_place_has_gone_is_still_the_bill():
    dock = with_bill(1)
    dock.truck("T2", "I2", shipments=[bill("B", 1, "C")])
    dock.move("F1", "T1", "L1", skid(1))
    for truck in "T1", "L1":
        dock.send("truck.departed", truck=truck)
    assert (dock.scan("B", destination="A"), dock.scan("B", "F2")) == (skid(3), skid(2))


def test_a_label_cannot_be_the_number_on_a_bill_s_skids_while_both_are_here():
    dock = with_bill(pallets=1)
    dock.truck("T2", pallets=listed("p1:A"))
    for freight in (
        {"pallets": listed("B:A")},
        {"shipments": [bill("p1", 2)]},
        {"pallets": listed("C:A"), "shipments": [bill("C", 2)]},
    ):
        dock.refused("one label names one thing", "truck.arrived", truck="T3", **freight)
    dock.truck("T3", pallets=[{"id": "D", "destination": "A", "shipment": "D"}])
    dock.move("F1", "T1", "L1", skid(1))
    dock.send("truck.departed", truck="L1")
    dock.truck("T4", pallets=listed("B:A"))


@pytest.mark.parametrize(("pallets", "space", "fault"), [(1, 1001, "too much"), (3, 0.02, "too little")])
def test_a_skid_s_places_have_the_bounds_of_a_pallet_s(pallets, space, fault):
    Bare().refused(fault, "truck.arrived", truck="T1", shipments=[bill("B", pallets, space=space)])
