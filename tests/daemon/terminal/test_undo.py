import pytest

from dockd.daemon.terminal.access import Grant
from dockd.daemon.terminal.handlers.clock import DONE_KEPT
from dockd.daemon.terminal.handlers.undo import recent, undoing
from tests.daemon.bare import START, Bare, listed
from tests.daemon.terminal.test_scans import dock_with


def counted(units=6):
    dock = Bare()
    dock.truck("T1", "I1", freight={"A": units}, trailer="53")
    dock.truck("L1", "O1", destination="A", capacity=units)
    return dock


def freight(dock):
    """All that an undoing must bring back."""
    terminal = dock.terminal
    trucks = {
        truck.id: (truck.freight, truck.unloaded, truck.load, truck.load_kg) for truck in terminal.trucks.values()
    }
    pallets = {one.id: (one.where, one.holder, one.position, one.staged, one.task) for one in terminal.pallets.values()}
    ages = [pallet.since for pallet in terminal.staged("A")]
    piles = {pile.id: sorted({(lane, since) for lane, _, since in pile.batches}) for pile in terminal.floor.values()}
    return trucks, pallets, ages, piles, +terminal.in_lanes, dock.totals()


@pytest.mark.parametrize("what", ["A", "p1"])
@pytest.mark.parametrize(("source", "target"), [("T1", "L1"), ("T1", "S1"), ("S2", "L1")])
@pytest.mark.parametrize("scanned", [False, True])
def test_an_undone_task_leaves_the_freight_as_it_was_and_cannot_be_done_again(what, source, target, scanned):
    dock = counted() if what == "A" else dock_with("p1:A:300", "p2:A:200")
    if source == "S2":
        dock.move("F1", "T1", "S2", what)
    dock.wait(700)
    before, task = freight(dock), dock.give("F1", source, target, what)
    if scanned and what == "p1":
        dock.scan("p1")
    dock.send("task.completed", task=task)
    assert freight(dock) != before
    dock.restart()
    dock.send("task.undone", task=task)
    assert freight(dock) == before
    dock.refused("it was undone", "task.completed", task=task)
    dock.refused("undone already", "task.undone", task=task)


def test_undoing_the_last_move_calls_off_both_releases():
    dock = counted(2)
    task = dock.move("F1", "T1", "L1", "A", 2)
    dock.send_off("T1"), dock.send_off("L1")
    dock.send("task.undone", task=task)
    assert [truck.status for truck in dock.terminal.trucks.values()] == ["docked", "docked"]


def test_a_task_for_units_that_never_reached_the_floor_is_taken_back_and_cannot_count():
    dock = counted()
    task = dock.move("F1", "T1", "S1", "A", 2)
    retrieval = dock.give("F2", "S1", "L1", "A", 2)
    dock.send("task.undone", task=task)
    assert dock.task("F2") is None
    dock.refused("only 0 of its units", "task.completed", task=retrieval)


@pytest.mark.parametrize("what", ["A", "p1"])
def test_later_moves_are_undone_first(what):
    dock = counted() if what == "A" else dock_with("p1:A")
    before = freight(dock)
    first, second = dock.move("F1", "T1", "S1", what), dock.move("F2", "S1", "L1", what)
    dock.refused("since; undo .* first", "task.undone", task=first)
    dock.send("task.undone", task=second)
    dock.send("task.undone", task=first)
    assert freight(dock) == before


@pytest.mark.parametrize("truck", ["T1", "L1"])
def test_a_move_cannot_be_undone_while_its_truck_is_gone(truck):
    dock = counted()
    task = dock.move("F1", "T1", "L1", "A", 2)
    dock.send("truck.departed", truck=truck)
    dock.refused(
        f"'{dock.terminal.name_of(truck)}' has left; undo that first .* correct the counts", "task.undone", task=task
    )
    dock.send("truck.reinstated", truck=truck)
    dock.send("task.undone", task=task)
    assert dock.terminal.trucks["T1"].freight == {"A": 6}


def test_the_last_pallet_of_a_truck_that_has_rightly_left_is_back_on_the_forks():
    dock = dock_with("p1:A")
    task = dock.give("F1", "T1", "L1", "p1")
    dock.scan("p1")
    dock.send("truck.departed", truck="T1")
    dock.send("task.completed", task=task)
    dock.send("task.undone", task=task)
    assert (dock.place("p1"), dock.totals(), dock.terminal.trucks["L1"].load) == (("forks", "F1"), (0, 0, 0), 0)


def test_a_handheld_undoes_only_its_own_last_task():
    dock, driver = counted(), Grant("handheld", "F1")
    first, last, other = (dock.move(forklift, "T1", "L1", "A") for forklift in ("F1", "F1", "F2"))
    dock.refused("speaks for forklift 'F1'", "task.undone", grant=driver, task=other)
    dock.refused("only its last task", "task.undone", grant=driver, task=first)
    dock.refused("is not done", "task.undone", grant=driver, task=dock.give("F1", "T1", "L1", "A"))
    dock.send("task.undone", driver, task=last)
    assert dock.terminal.trucks["L1"].load == 2


def test_only_the_latest_moves_are_kept():
    dock = counted(DONE_KEPT + 1)
    dock.check = lambda: None
    tasks = [dock.move("F1", "T1", "L1", "A") for _ in range(DONE_KEPT + 1)]
    dock.wait(1)
    dock.refused("not among the recent moves; correct the counts", "task.undone", task=tasks[0])
    dock.send("task.undone", task=tasks[1])


@pytest.mark.parametrize("late", ["before the return", "before the reissue ends", "after it"])
def test_a_late_completion_across_a_wrong_departure_counts_once(late):
    dock = counted()
    old = dock.give("F1", "T1", "L1", "A", 4)
    dock.send("truck.departed", truck="T1")
    if late == "before the return":
        dock.send("task.completed", task=old)
    dock.send("truck.reinstated", truck="T1", door="I1")
    if late != "before the return":
        new = dock.give("F2", "T1", "L1", "A", 4)
        for task in (new, old) if late == "after it" else (old, new):
            dock.send("task.completed", task=task)
    assert (dock.terminal.trucks["T1"].freight, dock.terminal.trucks["L1"].load) == ({"A": 2}, 4)


@pytest.mark.parametrize("truck", ["T1", "L1"])
def test_an_uncalled_departure_is_flagged_and_its_undo_brings_all_back(truck):
    dock = dock_with("p1:A:300", "p2:A")
    dock.move("F1", "T1", "L1", "p1")
    before, door = freight(dock), dock.terminal.trucks[truck].door
    dock.send("truck.departed", truck=truck)
    dock.restart()
    [gone] = dock.terminal.uncalled_departures()
    assert undoing(dock.terminal, gone) == {"type": "truck.reinstated", "truck": truck, "door": door}
    dock.send("truck.reinstated", truck=truck, door=door)
    assert (freight(dock), dock.terminal.uncalled_departures()) == (before, [])
    assert (dock.terminal.doors[door].truck, dock.terminal.trucks[truck].status) == (truck, "docked")


@pytest.mark.parametrize("why", ["called", "released", "finished", "confirmed", "confirmed later"])
def test_other_departures_are_not_flagged(why):
    dock = counted()
    if why == "called":
        dock.send_off("L1")
    elif why == "released":
        dock.send("truck.released", truck="L1")
    elif why == "finished":
        dock.move("F1", "T1", "L1", "A", 6)
    elif why == "confirmed later":
        dock.send("truck.departed", truck="L1")
    dock.send("truck.departed", truck="L1", confirmed="confirmed" in why)
    assert dock.terminal.uncalled_departures() == []


def test_a_reinstated_truck_takes_its_door_from_a_call_but_not_from_a_docked_truck():
    dock = counted()
    dock.send("truck.departed", truck="T1")
    dock.truck("T2", "I1", freight={"A": 1})
    assert "door" not in undoing(dock.terminal, dock.terminal.visits["T1"])
    dock.refused("occupied by truck 'T2'; undock that first", "truck.reinstated", truck="T1", door="I1")
    dock.terminal.trucks.edit("T2", status="called")
    dock.send("truck.reinstated", truck="53", door="I1")
    assert [dock.terminal.trucks[truck].status for truck in ("T1", "T2")] == ["docked", "yard"]
    dock.refused("has not gone", "truck.reinstated", truck="T1")
    dock.refused("unknown truck", "truck.reinstated", truck="T9")


@pytest.mark.parametrize(("event", "status"), [("truck.announced", "expected"), ("truck.arrived", "yard")])
def test_a_cancelled_truck_is_back_where_it_was(event, status):
    dock = Bare()
    dock.send(event, truck="T1", pallets=listed("p1:A"), eta=START + 60)
    dock.send("truck.pinned", truck="T1", door="I2")
    before = dock.terminal.trucks["T1"]
    dock.send("truck.cancelled", truck="T1")
    dock.refused("If that was a slip, undo it", "truck.arrived", truck="T1")
    dock.send("truck.reinstated", truck="T1")
    assert (dock.terminal.trucks["T1"], before.status) == (before, status)


def test_a_truck_whose_pallets_came_under_another_id_cannot_come_back_beside_it():
    dock = Bare()
    dock.truck("T1", pallets=listed("p1:A"))
    dock.send("truck.cancelled", truck="T1")
    dock.truck("T2", pallets=listed("p1:A"))
    dock.refused("now listed on truck 'T2'; cancel that one first", "truck.reinstated", truck="T1")
    assert recent(dock.terminal) == []
    dock.send("truck.cancelled", truck="T2")
    dock.send("truck.reinstated", truck="T1")
    assert dock.place("p1") == ("inbound", "T1")


def test_an_undocked_truck_keeps_its_freight_its_turn_and_its_pin():
    dock = Bare()
    dock.truck("T1", freight={"A": 3})
    dock.send("truck.pinned", truck="T1", door="I2")
    dock.send("truck.docked", truck="T1", door="I1")
    dock.move("F1", "T1", "S1", "A")
    dock.give("F1", "T1", "S1", "A")
    dock.send("truck.undocked", truck="T1")
    dock.truck("T1", freight={"A": 3})
    truck = dock.terminal.trucks["T1"]
    assert (truck.status, truck.freight, truck.place, truck.pin) == ("yard", {"A": 2}, 1, "I2")
    assert (dock.terminal.doors["I1"].truck, dock.task()) == (None, None)


def test_a_mistyped_truck_that_is_undocked_leaves_nothing():
    dock = Bare()
    dock.send("truck.docked", truck="T!", door="I1")
    dock.send("truck.undocked", truck="T!")
    assert dock.terminal.visit("T!") is None


def test_the_recent_reports_that_can_be_undone_come_newest_first():
    dock = counted()
    dock.wait(1)
    dock.move("F1", "T1", "S1", "A")
    dock.wait(1)
    dock.move("F1", "S1", "L1", "A")
    dock.wait(1)
    dock.send("truck.departed", truck="T1")
    offers = [(offer.kind, offer.record.id) for offer in recent(dock.terminal)]
    assert offers == [("departed", "T1"), ("completed", "t2"), ("docked", "L1")]
