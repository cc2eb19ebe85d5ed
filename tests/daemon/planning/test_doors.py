"""Calls that once left a dock stuck or a truck forgotten."""

import pytest

from dockd.solvers.clocked.rules.priorities import priorities_of
from tests.daemon.yard import START, Yard, at_work

each_solver = pytest.mark.parametrize("solver", ["auto", "vns", "satellite", "fifo"])
FLEX = [{"id": "X1", "role": "flex"}, {"id": "X2", "role": "flex"}]


def work(yard):
    for _ in range(3):
        yard.search()
        yard.work()


@each_solver
def test_flex_doors_do_not_all_go_to_trucks_that_cannot_be_filled(solver):
    yard = Yard(FLEX, solver=solver)
    yard.outbound("LA", "A", 10)
    yard.outbound("LB", "B", 10)
    yard.inbound("T1", A=3, B=3)
    work(yard)
    yard.inbound("T2", A=7, B=7)
    work(yard)
    assert not yard.terminal.trucks
    assert not yard.terminal.floor


@each_solver
def test_freight_that_would_free_the_last_flex_door_goes_to_no_other_truck(solver):
    yard = Yard(FLEX, forklifts=3, solver=solver)
    yard.send("dispatch.paused")
    yard.send("freight.corrected", destination="A", quantity=4)
    yard.outbound("large", "A", 7, "X1")
    yard.outbound("small", "A", 4, "X2")
    yard.send("dispatch.resumed")
    work(yard)
    assert {truck.id: truck.load for truck in yard.terminal.trucks.values()} == {"large": 0}


@each_solver
def test_trucks_that_are_hours_away_do_not_hide_the_one_in_the_yard(solver):
    yard = Yard(solver=solver)
    yard.send("dispatch.paused")
    for name in "far-1", "far-2":
        yard.send("truck.announced", truck=name, destination="A", capacity=6, eta=START + 36_000)
    yard.outbound("here", "A", 6)
    yard.inbound("T", A=6)
    yard.search()
    yard.send("dispatch.resumed")
    assert yard.door("O1") == ("dock", "here")
    work(yard)
    assert (yard.terminal.shift.direct, yard.terminal.shift.stored) == (6, 0)


@each_solver
def test_a_trailer_is_not_called_while_it_stands_at_another_door(solver):
    yard = Yard(solver=solver)
    yard.send("truck.arrived", truck="in", trailer="V7", freight={"A": 2})
    yard.outbound("out", "A", 2, trailer="V7")
    yard.send("truck.docked", truck="in", door="I1")
    while yard.task():
        yard.search()
        assert yard.door("O1") == ("idle", None)
        yard.finish()
    assert (yard.door("I1"), yard.door("O1")) == (("release", "in"), ("idle", None))
    yard.send("truck.departed", truck="in")
    assert yard.door("O1") == ("dock", "out")


def test_an_outbound_truck_with_no_eta_is_named_when_freight_waits_for_it():
    yard = Yard()
    yard.send("truck.announced", truck="L", destination="A", capacity=6)
    yard.inbound("T", A=6)
    assert ("truck_without_eta", "L") in yard.alerts()


@each_solver
def test_no_task_ends_after_a_cut_off_that_was_just_brought_forward(solver):
    yard = at_work(units=12, solver=solver)
    yard.search()
    first = yard.task()["quantity"]
    yard.wait(480)
    yard.send("truck.announced", truck="L1", depart_by=START + 480 + 250)
    yard.finish()
    while (task := yard.task()) and task["outbound"]:
        yard.wait(task["quantity"] * 120)
        assert yard.now <= 480 + 250
        yard.finish()
    assert yard.terminal.visit("L1").load == first + 2


def test_a_live_search_falls_back_on_fifo_when_that_is_cheaper(monkeypatch):
    """Priorities that would stage everything first stand in for a dock that they do not suit."""
    poor = priorities_of("fifo", by_speed=False)._replace(never_waits=0, stage=-1e4, patience_s=-1e9)
    monkeypatch.setattr("dockd.solvers.clocked.rules.priorities.SATELLITE_BY_COUNT", poor)
    direct = {}
    for searches in False, True:
        yard = Yard(lanes=[{"id": "S", "x": 0, "y": 0}], timing={"shift_weight": 0.5})
        yard.send("dispatch.paused")
        yard.inbound("T", "I1", A=4)
        yard.outbound("L", "A", 4)
        yard.inbound("next", B=1)
        if searches:
            yard.search()
        yard.send("dispatch.resumed")
        yard.work()
        direct[searches] = yard.terminal.shift.direct
    assert direct == {False: 0, True: 4}


@each_solver
def test_on_a_full_floor_a_truck_that_may_leave_makes_way_for_one_that_clears_it(solver):
    yard = Yard(solver=solver, floor_capacity=2)
    yard.send("freight.corrected", destination="B", quantity=2)
    yard.send("dispatch.paused")
    yard.outbound("LA", "A", 6, "O1", min_load=1)
    yard.outbound("LB", "B", 3)
    yard.inbound("T1", "I1", A=1, B=1)
    yard.inbound("T2", A=1)
    yard.send("dispatch.resumed")
    work(yard)
    assert yard.terminal.visit("LB").load == 3


@each_solver
def test_on_a_full_floor_a_truck_with_stops_takes_the_freight_that_there_is(solver):
    yard = Yard(solver=solver, floor_capacity=0)
    yard.send("truck.arrived", truck="L", stops=["A", "B"], capacity=4)
    yard.inbound("T1", "I1", A=2)
    yard.inbound("T2", B=2)
    work(yard)
    assert yard.terminal.visit("L").loaded == {"A": 2}
