"""Details can be corrected at any time, and `accepted` means that all of an event took effect."""

import pytest

from tests.daemon.bare import START, Bare, listed
from tests.daemon.terminal.test_scans import dock_with
from tests.daemon.terminal.test_undo import counted


def test_an_arrival_after_the_docking_takes_effect():
    dock = counted()
    dock.give("F1", "T1", "L1", "A", 4)
    dock.truck("T1", freight={"A": 1, "B": 2}, trailer="77")
    dock.truck("L1", destination="B", capacity=9, depart_by=START + 60, trailer="78")
    inbound, outbound = dock.terminal.trucks.values()
    assert (inbound.freight, inbound.trailer, inbound.status, dock.task()) == ({"A": 1, "B": 2}, "77", "docked", None)
    assert (outbound.destination, outbound.capacity, outbound.depart_by, outbound.trailer) == ("B", 9, START + 60, "78")


@pytest.mark.parametrize("event", ["truck.arrived", "truck.announced"])
@pytest.mark.parametrize("repeat", [{"pallets": listed("p1:A", "p2:B")}, {"freight": {"A": 1, "B": 1}}])
def test_a_repeated_manifest_is_heard_once_work_has_begun_and_another_is_refused(event, repeat):
    dock = dock_with("p1:A", "p2:B")
    dock.move("F1", "T1", "L1", "p1")
    task = dock.give("F1", "T1", "S1", "p2")
    dock.send(event, truck="T1", stowage="listed", trailer="77", **repeat)
    truck = dock.terminal.trucks["T1"]
    assert (truck.freight, truck.trailer, dock.task(), dock.place("p1")) == ({"B": 1}, "77", task, ("outbound", "L1"))
    dock.refused("its manifest cannot be replaced; correct a count", event, truck="T1", trailer="78", freight={"A": 2})


def test_a_repeat_is_heard_for_a_truck_that_the_first_format_stored():
    dock = counted()
    dock.move("F1", "T1", "L1", "A", 2)
    dock.terminal.trucks.edit("T1", manifest=None)
    dock.truck("T1", freight={"A": 6})
    assert dock.terminal.trucks["T1"].freight == {"A": 4}
    dock.refused("its manifest cannot be replaced", "truck.arrived", truck="T1", freight={"A": 7})


def test_the_other_directions_fields_pass_unless_they_describe_another_visit():
    dock = counted()
    dock.truck("T1", direction="inbound", destination="YUL", capacity=26, min_load=0, depart_by=START)
    dock.truck("L1", direction="outbound", freight={})
    dock.truck("L1", freight={"A": 6})
    assert dock.noticed("truck.details_unused") == [
        {"truck": "T1", "fields": ["destination", "capacity", "depart_by"]},
        {"truck": "L1", "fields": ["freight"]},
    ]
    dock.refused("its inbound visit needs an id", "truck.arrived", truck="L1", freight={"B": 6})
    dock.refused("its outbound visit needs an id", "truck.arrived", truck="T1", destination="B", capacity=6)


@pytest.mark.parametrize("event", ["truck.arrived", "truck.announced"])
def test_details_are_cleared_by_name(event):
    dock = Bare()
    dock.send("truck.announced", truck="L1", destination="A", capacity=4, min_load=1, depart_by=START, urgent=True)
    dock.send(event, truck="L1", clear=["min_load", "urgent", "URGENT"], depart_by=None)
    truck = dock.terminal.trucks["L1"]
    assert (truck.min_load, truck.urgent, truck.depart_by) == (None, False, START)
    dock.send(event, truck="L1", clear="depart_by")
    assert dock.terminal.trucks["L1"].depart_by is None


def test_a_smaller_trailer_keeps_the_tasks_that_fit():
    dock = counted()
    dock.move("F1", "T1", "L1", "A", 2)
    first, _ = dock.give("F1", "T1", "L1", "A", 2), dock.give("F2", "T1", "L1", "A", 2)
    dock.refused("would have 2 places aboard", "truck.announced", truck="L1", capacity=1)
    dock.send("truck.announced", truck="L1", capacity=5)
    assert (dock.task("F1"), dock.task("F2")) == (first, None)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"depart_by": START + 999}, "docked"),
        ({"clear": ["depart_by"]}, "docked"),
        ({"depart_by": START + 5}, "releasing"),
        ({"trailer": "9"}, "releasing"),
    ],
)
def test_a_later_cut_off_calls_off_the_release(change, status):
    dock = counted()
    dock.send("truck.announced", truck="L1", depart_by=START + 10)
    dock.wait(10)
    dock.send_off("L1")
    dock.send("truck.announced", truck="L1", **change)
    dock.wait(1)
    assert (dock.terminal.trucks["L1"].status, dock.terminal.shift.missed_cut_offs) == (status, 1)


def test_a_larger_trailer_is_not_full():
    dock = counted(2)
    dock.move("F1", "T1", "L1", "A", 2)
    dock.send_off("L1")
    dock.send("truck.announced", truck="L1", capacity=3)
    assert dock.terminal.trucks["L1"].status == "docked"


def test_a_loaded_trailer_can_gain_a_stop_but_not_lose_its_own():
    dock = counted()
    dock.move("F1", "T1", "L1", "A", 2)
    dock.refused("is loaded for A", "truck.announced", truck="L1", destination="B")
    dock.send("truck.announced", truck="L1", stops=["B", "A", "C"])
    assert list(dock.terminal.trucks["L1"].open_stops) == ["B", "A"]


def test_a_new_destination_takes_back_the_call_to_a_standing_door():
    dock = Bare(doors=[{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound", "destinations": ["A", "B"]}])
    dock.truck("L1", "O1", destination="A", capacity=2)
    dock.terminal.trucks.edit("L1", status="called")
    dock.truck("L1", destination="B")
    assert dock.terminal.doors["O1"].truck == "L1"
    dock.truck("L1", destination="C")
    assert (dock.terminal.doors["O1"].truck, dock.terminal.trucks["L1"].status) == (None, "yard")


def misspelt():
    dock = Bare()
    dock.truck("T1", "I1", freight={"toronto": 4, "Toronto": 1})
    dock.truck("T2", "I2", pallets=listed("p1:toronto", "p2:toronto", "p3:toronto"))
    dock.move("F1", "T1", "S1", "toronto", 2)
    dock.move("F1", "T2", "S2", "p1")
    dock.scan("p2", "F2")
    return dock


def test_a_misspelt_destination_is_put_right_everywhere_in_one_step():
    dock = misspelt()
    under_way = dock.give("F1", "T1", "S1", "toronto")
    dock.send("freight.redirected", destination="toronto", to="Toronto")
    terminal = dock.terminal
    assert [truck.freight for truck in terminal.trucks.values()] == [{"Toronto": 3}, {"Toronto": 1}]
    assert ({pallet.destination for pallet in terminal.pallets.values()}, list(terminal.floor)) == (
        {"Toronto"},
        ["Toronto"],
    )
    assert (+terminal.in_lanes, dock.totals()) == ({"S1": 2, "S2": 1}, (0, 3, 0))
    dock.send("task.completed", task=under_way)
    dock.send("task.undone", task="t1")
    assert (terminal.trucks["T1"].freight, terminal.on_floor("Toronto")) == ({"Toronto": 4}, 2)
    dock.refused("no freight waits for 'toronto'", "freight.redirected", destination="toronto", to="Toronto")


def test_one_truck_or_one_pallet_is_redirected_alone():
    dock = misspelt()
    dock.send("freight.redirected", truck="T1", destination="toronto", to="Ottawa")
    dock.send("freight.redirected", pallet="p1", to="Ottawa")
    terminal = dock.terminal
    assert [truck.freight for truck in terminal.trucks.values()] == [{"Toronto": 1, "Ottawa": 2}, {"toronto": 1}]
    assert (terminal.on_floor("toronto"), terminal.on_floor("Ottawa")) == (2, 1)


@pytest.mark.parametrize(
    ("scope", "goes_to"), [({}, "toronto"), ({"outbound": True}, "Toronto"), ({"truck": "L1"}, "Toronto")]
)
def test_an_outbound_truck_is_redirected_only_when_that_is_asked(scope, goes_to):
    dock = misspelt()
    dock.truck("L1", "O1", destination="toronto", capacity=9)
    dock.move("F1", "S2", "L1", "p1")
    dock.send("freight.redirected", destination="toronto", to="Toronto", **scope)
    assert (dock.terminal.trucks["L1"].loaded, dock.terminal.pallets["p1"].destination) == ({goes_to: 1}, goes_to)


def test_a_late_completion_that_the_counts_cannot_hold_is_refused_and_not_cut_down():
    dock = counted()
    task = dock.give("F1", "T1", "L1", "A", 4)
    dock.send("freight.corrected", truck="53", destination="A", quantity=3)
    dock.refused("only 3 of its units; report quantity 3", "task.completed", task=task)
    dock.send("task.completed", task=task, quantity=3)
    assert dock.terminal.trucks["L1"].load == 3


def test_one_lane_s_count_is_not_taken_for_the_whole_floor():
    Bare().refused("whole floor", "freight.corrected", destination="A", quantity=2, lane="S1")
