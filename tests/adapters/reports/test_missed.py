"""What misses a cut-off and why, in the report and in the live terminal. Times are seconds from 08:00."""

import pytest

from dockd.adapters.reports.shift.sheets import findings
from tests.adapters.reports.nights import LoggedYard
from tests.adapters.reports.test_figures import docked, pick
from tests.daemon.bare import listed
from tests.daemon.yard import START


def by_hand(doors="I1 O1", **settings):
    """Dispatch is paused, so trucks dock only when a test says so."""
    yard = LoggedYard(doors, max_task_quantity=1, **settings)
    yard.send("dispatch.paused")
    return yard


def leaves(yard, truck="L1", at=3600, capacity=9, dock="O1", **fields):
    yard.outbound(truck, "A", capacity, dock, depart_by=START + at, **fields)


def missed(yard, *names):
    return [pick(row, *(names or ("truck", "units", "why", "because_of"))) for row in yard.report()["missed"]]


def told(yard):
    notices = [notice for entry in yard.entries for notice in entry.notices if notice["kind"] == "cut_off.missed"]
    return [pick(notice["facts"], "truck", "left_behind") for notice in notices]


def test_freight_on_the_road_misses_nothing():
    yard = LoggedYard()
    yard.send("truck.announced", truck="T2", freight={"A": 5}, eta=START + 21_600)
    yard.send("truck.announced", truck="L2", destination="A", capacity=26, depart_by=START + 32_400, eta=START + 21_600)
    yard.inbound("T1", A=5)
    leaves(yard, at=10_800, capacity=26, dock=None)
    yard.work()
    yard.after(21_600, "truck.arrived", truck="T2")  # the first that the terminal hears after the cut-off
    yard.send("truck.arrived", truck="L2")
    yard.work()
    yard.wait(11_000)
    yard.work()
    report = yard.report(since="8:00")
    assert pick(report, "total", "loaded", "cut_offs", "missed_units", "missed_cut_offs") == (10, 10, 2, 0, [])
    assert (told(yard), yard.terminal.shift.missed_cut_offs) == ([], 0)


def test_a_pallet_that_is_put_on_just_after_the_cut_off_is_not_missed():
    yard = docked(leaves=1500, freight={"A": 4})
    yard.done_after(200)
    yard.wait(1000)
    assert (told(yard), yard.report()["missed_units"]) == ([("L1", 2)], 3)
    yard.done_after(30)
    assert missed(yard) == [("L1", 2, "forklift", None)]
    assert [pick(row, "load", "left_behind") for row in yard.report()["missed_cut_offs"]] == [(2, 2)]


def test_a_cut_off_that_is_put_back_was_not_missed():
    yard = docked(leaves=1500, freight={"A": 4})
    yard.wait(1200)
    assert yard.report()["missed_units"] == 4
    yard.send("truck.announced", truck="L1", depart_by=START + 9000)
    assert pick(yard.report(), "missed_units", "missed_cut_offs") == (0, [])


@pytest.mark.parametrize(("eta", "comes"), [(None, 3400), (600, 2400)])
def test_a_truck_that_came_late_is_named(eta, comes):
    yard = by_hand()
    leaves(yard)
    yard.send("truck.announced", truck="T1", freight={"A": 3}, eta=eta and START + eta)
    yard.wait(comes)
    yard.inbound("T1", "I1", A=3)
    yard.wait(3600 - comes)
    assert missed(yard) == [("L1", 3, "late", "T1")]


def test_an_outbound_truck_that_never_came_is_late_too():
    yard = by_hand()
    yard.inbound("T1", "I1", A=3)
    yard.send("truck.announced", truck="L1", destination="A", capacity=9, depart_by=START + 3600)
    yard.wait(3600)
    assert missed(yard) == [("L1", 3, "late", "L1")]


def test_a_truck_waits_for_a_door_while_all_are_taken():
    yard = by_hand()
    leaves(yard)
    yard.inbound("T0", "I1", B=1)
    yard.send("truck.arrived", truck="T1", trailer="5301", pallets=listed("p1:A", "p2:A", "p3:A"))
    yard.send("freight.held", pallet="p2", reason="leaking")
    yard.wait(3600)
    assert missed(yard, "pallet", "why", "because_of") == [("p1", "door", "T1"), ("p3", "door", "T1")]
    [table] = [section for section in findings(yard.report()) if section.title == "Why pallets were missed"]
    assert table.rows == [["L1", "09:00", "A", "2", "waited for a door (5301)", "p1, p3"]]


def test_a_truck_that_got_its_door_late_from_a_busy_crew_waited_for_a_forklift():
    yard = LoggedYard(max_task_quantity=1)
    leaves(yard)
    yard.inbound("T0", "I1", A=1)
    yard.inbound("T1", A=3)
    yard.done_after(3000)
    yard.send("truck.departed", truck="T0")
    yard.send("truck.docked", truck="T1", door="I1")
    yard.wait(600)
    assert {row[2:] for row in missed(yard)} == {("forklift", None)}


def test_a_truck_that_is_called_and_not_brought_waits_for_a_tractor():
    yard = LoggedYard()
    leaves(yard)
    yard.inbound("T1", A=3)
    assert yard.door("I1") == ("dock", "T1")
    yard.wait(3600)
    assert missed(yard) == [("L1", 3, "tractor", "T1")]


def test_a_hold_and_an_early_release_are_told_apart():
    yard = by_hand()
    leaves(yard)
    yard.inbound("T1", A=3)
    yard.send("truck.held", truck="T1")
    yard.wait(3600)
    assert missed(yard) == [("L1", 3, "held", "T1")]

    yard = by_hand()
    leaves(yard)
    yard.inbound("T1", "I1", A=3)
    yard.after(600, "truck.departed", truck="L1")
    yard.wait(3000)
    assert (missed(yard), told(yard)) == ([("L1", 3, "left_early", "L1")], [("L1", 3)])


def test_a_night_that_ends_before_its_last_cut_off_has_missed_what_it_left():
    yard = docked(leaves=9000, freight={"A": 3})
    yard.send("truck.departed", truck="L1")
    assert missed(yard) == []
    yard.work()
    assert missed(yard) == [("L1", 3, "left_early", "L1")]
    leaves(yard, "L2", 9000, dock=None)
    assert missed(yard) == []


@pytest.mark.parametrize("limit", [{"capacity": 2}, {"max_weight_kg": 1000}])
def test_what_had_no_room_is_listed_and_not_counted(limit):
    yard = by_hand()
    leaves(yard, **limit)
    yard.send("truck.arrived", truck="T1", pallets=listed("p1:A:500", "p2:A:500", "p3:A:500"))
    yard.send("truck.docked", truck="T1", door="I1")
    yard.wait(3600)
    assert missed(yard, "pallet", "why") == [("p1", "forklift"), ("p2", "forklift"), ("p3", "no_room")]
    assert (yard.report()["missed_units"], told(yard)) == (2, [("L1", 2)])


@pytest.mark.parametrize("freight", [{"freight": {"A": 3}}, {"pallets": listed("p1:A", "p2:A", "p3:A")}])
@pytest.mark.parametrize(("second", "left_behind"), [(3600, [2, 1]), (7200, [2, 2])])
def test_a_unit_counts_once_however_many_trucks_left_without_it(freight, second, left_behind):
    yard = by_hand("I1 O1 O2")
    leaves(yard, capacity=2)
    leaves(yard, "L2", second, capacity=2, dock="O2")
    yard.send("truck.arrived", truck="T1", **freight)
    yard.wait(3600)
    yard.wait(3600)
    report = yard.report()
    assert (
        [row["left_behind"] for row in report["missed_cut_offs"]] == [units for _, units in told(yard)] == left_behind
    )
    assert report["missed_units"] == (3 if second == 3600 else 2)


def test_counted_units_that_left_in_between_are_not_taken_for_those_missed_next():
    yard = by_hand("I1 O1 O2")
    leaves(yard)
    leaves(yard, "L2", 7200, dock="O2")
    yard.inbound("T1", "I1", A=2)
    yard.wait(3600)
    yard.send("dispatch.resumed")
    yard.work()
    yard.send("dispatch.paused")
    yard.inbound("T2", A=3)
    yard.wait(3600)
    assert (missed(yard, "truck", "units", "again"), yard.report()["missed_units"]) == ([("L1", 2, 0), ("L2", 3, 0)], 5)
