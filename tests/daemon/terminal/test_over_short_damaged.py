import pytest

from dockd.daemon.terminal.access import Grant
from dockd.daemon.terminal.handlers.shortages import short_on
from tests.daemon.bare import Bare, listed
from tests.daemon.terminal.test_scans import dock_with

DRIVER = Grant("handheld", "F1")


def held(dock):
    return sorted((pallet.where, pallet.holder, pallet.held) for pallet in dock.terminal.held())


def test_a_held_pallet_goes_to_a_lane_and_to_no_truck_until_its_hold_is_lifted():
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    dock.scan("p1")
    dock.send("freight.held", DRIVER, forklift="F1", reason="damaged")
    dock.refused(r"is held \(damaged\)", "task.completed", task=task, place="O1")
    dock.move("F1", "T1", "S1", "p1")
    assert held(dock) == [("floor", "S1", "damaged")]
    assert not dock.possible(dock.draft("F1", "S1", "L1", "p1"))
    dock.refused("may not send", "freight.unheld", grant=DRIVER, pallet="p1")
    dock.send("freight.unheld", pallet="p1")
    dock.refused("is not held", "freight.unheld", pallet="p1")
    dock.move("F1", "S1", "L1", "p1")
    dock.refused("is loaded on truck 'L1'", "freight.held", pallet="p1", reason="damaged")


def test_a_driver_holds_some_of_a_counted_task_and_the_other_driver_goes_on():
    dock = dock_with(freight={"A": 4}, stowage="open")
    dock.give("F1", "T1", "L1", "A", 2)
    other = dock.give("F2", "T1", "L1", "A", 2)
    dock.send("freight.held", DRIVER, forklift="F1", quantity=2, reason="wet")
    assert (held(dock), dock.task("F1"), dock.task("F2")) == ([("inbound", "T1", "wet")] * 2, None, other)
    assert dock.terminal.trucks["T1"].freight == {"A": 4}
    dock.refused("there are 2 unlabelled", "freight.held", truck="T1", destination="A", quantity=3, reason="wet")


def test_a_count_is_held_in_its_lanes_and_lifted_or_written_off_in_part():
    dock = dock_with(freight={"A": 4}, stowage="open")
    dock.move("F1", "T1", "S1", "A", 2)
    dock.move("F1", "T1", "S2", "A", 2)
    dock.send("freight.held", destination="A", quantity=3, reason="customs")
    dock.send("freight.unheld", destination="A", lane="S2")
    dock.send("freight.written_off", destination="A", quantity=1, reason="customs")
    assert (held(dock), dock.terminal.on_floor("A")) == ([("floor", "S1", "customs")], 3)
    assert len(dock.terminal.written_off()) == 1


def test_held_units_come_last_out_of_a_trailer_of_unknown_order():
    dock = dock_with(freight={"A": 2}, stowage="unknown")
    dock.send("freight.held", truck="T1", destination="A", reason="recalled")
    dock.scan(destination="A"), dock.scan("x", "F2", destination="A")
    assert (held(dock), dock.noticed("pallet.over")) == ([("forks", "F2", "recalled")], [])


def test_a_hold_outlasts_a_new_manifest():
    dock = dock_with("p0:A")
    dock.send("truck.announced", truck="T2", pallets=listed("p1:A"))
    dock.send("truck.announced", truck="T3", freight={"A": 2})
    dock.send("freight.held", pallet="p1", reason="recalled")
    dock.send("freight.held", truck="T3", destination="A", reason="recalled")
    dock.truck("T2", pallets=listed("p2:B", "p1:A"))
    dock.truck("T3", freight={"A": 3})
    assert held(dock) == [("inbound", "T2", "recalled"), ("inbound", "T3", "recalled")]
    dock.refused("has held units", "truck.announced", truck="T3", freight={"B": 3})


@pytest.fixture(params=["labelled", "counted"])
def emptied(request):
    """Two units for A were not found, while F2 had the task `t1` for one."""
    labelled = request.param == "labelled"
    dock = dock_with("p1:A", "p2:A") if labelled else dock_with(freight={"A": 2}, stowage="open")
    dock.give("F2", "T1", "L1", "p1" if labelled else "A")
    dock.send("truck.emptied", DRIVER, truck="T1")
    dock.restart()
    dock.label = "p2" if labelled else None
    return dock


def short_and_aboard(dock):
    truck = dock.terminal.visit("T1")
    return short_on(dock.terminal, truck).get("A", 0), truck.freight.get("A", 0)


def test_what_an_empty_trailer_should_have_is_short_and_not_waited_for(emptied):
    assert (short_and_aboard(emptied), emptied.task("F2"), emptied.terminal.trucks["T1"].unloaded) == ((2, 0), None, 0)


def test_a_short_unit_that_was_on_its_way_counts_when_it_is_put_down(emptied):
    emptied.send("task.completed", task="t1")
    assert (short_and_aboard(emptied), emptied.terminal.trucks["L1"].load) == ((1, 0), 1)


def test_a_short_unit_that_is_scanned_is_found_and_not_over(emptied):
    emptied.scan(emptied.label, destination="A")
    assert (short_and_aboard(emptied), emptied.noticed("pallet.over")) == ((1, 0), [])


@pytest.mark.parametrize("event", ["shortage.undone", "freight.corrected"])
def test_a_trailer_that_was_not_empty_gets_its_own_freight_back_and_stays(emptied, event):
    emptied.send_off("T1")
    emptied.send(event, truck="T1", destination="A", quantity=2)
    truck = emptied.terminal.trucks["T1"]
    assert (short_and_aboard(emptied), truck.status) == ((0, 2), "docked")
    assert len(emptied.terminal.aboard(truck)) == (2 if emptied.label else 0)


@pytest.mark.parametrize("turns_up", ["on the dock", "in another trailer", "on another manifest"])
def test_a_short_pallet_is_not_lost_after_its_truck_has_gone(turns_up):
    dock = dock_with("p1:A")
    dock.send("truck.emptied", truck="T1")
    dock.send("truck.departed", truck="T1")
    dock.wait(3 * 86_400)
    if turns_up != "on the dock":
        dock.truck("T2", "I1", pallets=listed("p1:A" if "manifest" in turns_up else "p2:A"))
    dock.scan("p1")
    dock.move("F1", "T1", "L1", "p1")
    assert (dock.place("p1"), dock.terminal.short(), len(dock.noticed("pallet.found"))) == (("outbound", "L1"), [], 1)


def test_a_pallet_that_is_not_in_its_lane_is_short():
    dock = dock_with("p1:A")
    dock.move("F1", "T1", "S1", "p1")
    dock.give("F1", "S1", "L1", "p1")
    dock.send("pallet.missing", DRIVER, pallet="p1")
    assert (dock.task(), dock.terminal.on_floor("A")) == (None, 0)
    dock.scan("p1")
    dock.move("F1", "S1", "L1", "p1")
    assert dock.totals() == (0, 1, 1)


def test_only_a_docked_inbound_trailer_can_be_reported_empty():
    dock = dock_with("p1:A")
    dock.truck("T2", freight={"A": 1})
    dock.refused("not at a door", "truck.emptied", truck="T2")
    dock.refused("not inbound", "truck.emptied", truck="L1")


def test_a_hold_ends_the_refusals_of_that_freight_and_no_others():
    dock = dock_with("p1:A", "p2:B", stowage="open")
    for forklift, target, pallet in ("F1", "L1", "p1"), ("F1", "S1", "p1"), ("F2", "S1", "p1"), ("F2", "S1", "p2"):
        dock.send("task.rejected", task=dock.give(forklift, "T1", target, pallet), reason="damaged")
    dock.send("freight.held", pallet="p1", reason="damaged")
    assert [list(forklift.refused) for forklift in dock.terminal.forklifts.values()] == [[], ["T1\t\tB"]]


def test_a_hold_turns_a_pallet_on_its_way_to_the_lane_for_holds_while_that_has_room():
    dock = Bare(lanes=[{"id": "S1", "x": 0, "y": 0}, {"id": "H", "x": 5, "y": 0, "holds": True, "capacity": 1}])
    dock.truck("T1", "I1", pallets=listed("p1:A", "p2:A"))
    for lane, type_ in ("S1", "freight.held"), ("H", "freight.unheld"), ("S1", "freight.held"):
        dock.give("F1", "T1", lane, "p1")
        dock.send(type_, pallet="p1", reason="leaking")
        assert dock.task() is None
    dock.move("F1", "T1", "H", "p1")
    task = dock.give("F1", "T1", "S1", "p2")
    dock.send("freight.held", pallet="p2", reason="leaking")
    assert dock.task() == task
