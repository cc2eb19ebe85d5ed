"""Which trucks are called, with few tractors, trailers that stay, and cut-offs."""

from itertools import count

import pytest

from tests.daemon.yard import START, Yard


def calls(yard):
    return {door: yard.door(door)[1] for door in yard.terminal.doors if yard.door(door)[0] == "dock"}


@pytest.mark.parametrize("solver", ["satellite", "practice", "fifo"])
def test_no_more_calls_are_open_than_there_are_tractors(solver):
    yard = Yard("I1 I2 I3 O1 O2", 4, solver=solver, timing={"tractors": 2})
    yard.send("dispatch.paused")
    for number in range(3):
        yard.inbound(f"T{number}", A=5, B=5)
    for to in "AB":
        yard.outbound(f"L{to}", to, 15)
    yard.send("dispatch.resumed")
    first = calls(yard)
    assert len(first) == 2
    door, truck = first.popitem()
    yard.send("truck.docked", truck=truck, door=door)
    assert len(calls(yard)) == 2


@pytest.mark.parametrize("solver", ["satellite", "practice"])
def test_a_tractor_brings_a_load_that_is_due_before_yet_another_trailer_to_strip(solver):
    yard = Yard("I1 I2 I3 O1", 1, solver=solver, timing={"tractors": 1})
    yard.send("dispatch.paused")
    yard.inbound("T0", "I1", B=26)
    yard.inbound("T1", B=26)
    yard.send("freight.corrected", destination="A", quantity=10)
    yard.outbound("L", "A", 26, depart_by=START + 2400)
    yard.send("dispatch.resumed")
    assert calls(yard) == {"O1": "L"}


@pytest.mark.parametrize("solver", ["satellite", "practice"])
@pytest.mark.parametrize("later", [9, 20])
def test_a_part_load_does_not_take_the_last_door_from_one_that_leaves_sooner(solver, later):
    yard = Yard(solver=solver)
    yard.send("dispatch.paused")
    yard.inbound("T", "I1", A=6, B=later)
    yard.outbound("LB", "B", 26, depart_by=START + 7 * 3600)
    yard.outbound("LA", "A", 26, depart_by=START + 5 * 3600)
    yard.send("dispatch.resumed")
    for _ in range(16):
        yard.work()
        yard.wait(1800)
    assert (yard.terminal.visit("LA").load, yard.terminal.visit("LB").load) == (6, later)


@pytest.mark.parametrize("hindrance", ["held", "doors blocked", "call unanswered"])
def test_a_trailer_that_is_still_full_is_not_called_to_be_loaded(hindrance):
    yard = Yard("I1 O1")
    yard.send("dispatch.paused")
    yard.send("freight.corrected", destination="A", quantity=4)
    yard.send("truck.arrived", truck="in", freight={"B": 20}, trailer="V53")
    yard.outbound("out", "A", 4, trailer="V53")
    if hindrance == "held":
        yard.send("truck.held", truck="in")
    elif hindrance == "doors blocked":
        yard.send("door.status", door="I1", status="blocked")
    yard.send("dispatch.resumed")
    yard.wait(1000)
    assert yard.door("O1") == ("idle", None)


def test_a_full_trailer_does_not_wait_for_ever_behind_its_own_number():
    yard = Yard("I1 O1")
    yard.outbound("out", "A", 4, "O1", trailer="V53")
    yard.send("truck.arrived", truck="in", freight={"B": 3}, trailer="V53")
    yard.work()
    assert yard.terminal.on_floor("B") == 3


def test_an_urgent_truck_that_is_pinned_holds_up_only_its_own_door():
    yard = Yard("I1 I2 I3 O1", 6)
    yard.inbound("T0", "I1", A=26)
    yard.send("dispatch.paused")
    for name in "hot", "T1", "T2":
        yard.inbound(name, A=26)
    yard.send("truck.pinned", truck="hot", door="I1")
    yard.send("truck.expedited", truck="hot")
    yard.send("dispatch.resumed")
    assert sorted(calls(yard).values()) == ["T1", "T2"]


@pytest.mark.parametrize("searches", [False, True])
def test_a_quiet_destination_gets_a_door_on_a_dock_that_never_closes(searches):
    yard, numbers = Yard("I1 O1", 2), count()
    yard.send("freight.corrected", destination="B", quantity=6)
    yard.send("dispatch.paused")
    yard.outbound("LB", "B", 26, min_load=6)

    def keep_the_yard_full():
        while sum(truck.direction == "inbound" for truck in yard.terminal.trucks.values()) < 3:
            yard.inbound(f"T{(number := next(numbers))}", A=26)
            yard.outbound(f"L{number}", "A", 26)

    keep_the_yard_full()
    yard.send("dispatch.resumed")
    while yard.terminal.on_floor("B") and yard.now < 12 * 3600:
        yard.now += 150
        yard.step()
        keep_the_yard_full()
        if searches and not yard.now % 1500:
            yard.search()
    assert not yard.terminal.on_floor("B")


def own_trailers(doors="F1 F2 F3", **settings):
    yard = Yard(doors, timing={"tractors": 1}, **settings)
    yard.send("dispatch.paused")
    return yard


@pytest.mark.parametrize("solver", ["satellite", "practice"])
def test_a_stripped_trailer_is_loaded_again_with_no_tractor(solver):
    yard = own_trailers("F1", solver=solver)
    yard.send("truck.arrived", truck="T", freight={"A": 8, "B": 1}, own_trailer=True)
    yard.send("truck.docked", truck="T", door="F1")
    yard.outbound("L", "A", 8, own_trailer=True)
    yard.send("shift.closed")
    yard.send("dispatch.resumed")
    yard.work()
    assert [facts.get("reloads") for facts in yard.noticed("truck.called")] == ["T"]
    assert yard.terminal.visit("L").load == 8


@pytest.mark.parametrize(("nose", "handled"), [({}, 1), ({"weight_kg": 900}, 7)])
def test_a_headload_is_never_touched_unless_it_would_break_a_rule(nose, handled):
    yard = own_trailers()
    order = [{"id": "tail", "destination": "B"}, *({"id": f"p{n}", "destination": "A", **nose} for n in range(6))]
    yard.send("truck.arrived", truck="T", pallets=order, stowage="listed", own_trailer=True)
    yard.send("truck.docked", truck="T", door="F1")
    yard.outbound("L", "A", 6, own_trailer=True, max_weight_kg=500)
    yard.send("shift.closed")
    yard.send("dispatch.resumed")
    yard.work()
    assert len(yard.noticed("task.issued")) == handled


def test_a_part_load_in_the_yard_comes_back_on_its_own_trailer_and_takes_over_no_other():
    yard = own_trailers("F1 F2")
    yard.send("truck.arrived", truck="T", freight={"A": 8}, own_trailer=True)
    yard.send("truck.docked", truck="T", door="F1")
    yard.outbound("L", "A", 8, "F2", own_trailer=True)
    yard.send("shift.closed")
    yard.send("dispatch.resumed")
    yard.finish()
    yard.send("truck.undocked", truck="L")
    yard.send("door.status", door="F2", status="blocked")
    yard.work()
    yard.wait(601)
    yard.work()
    assert {facts.get("reloads") for facts in yard.noticed("truck.called")} == {None}
    assert yard.terminal.visit("L").load == 8


@pytest.mark.parametrize(("door_is_wanted", "load"), [(False, 5), (True, 2)])
def test_a_last_load_waits_until_its_cut_off_for_a_truck_that_is_hours_late(door_is_wanted, load):
    yard = Yard()
    yard.outbound("L", "A", 26, "O1", depart_by=START + 5 * 3600)
    yard.send("truck.announced", truck="late", direction="inbound", freight={"A": 3}, eta=START + 600)
    yard.inbound("T", A=2, B=1)
    if door_is_wanted:
        yard.outbound("next", "B", 26)
    yard.send("shift.closed")
    for _ in range(3):
        yard.work()
        yard.wait(3600)
    yard.send("truck.arrived", truck="late")
    yard.work()
    assert yard.terminal.visit("L").load == load


@pytest.mark.parametrize(("next_cut_off_h", "action"), [(5, "work"), (2.5, "release")])
def test_a_last_load_keeps_a_wanted_door_for_a_late_truck_while_there_is_other_work_and_time(next_cut_off_h, action):
    yard = Yard("I1 O1 O2", timeouts={"task_s": 4 * 3600})
    yard.send("dispatch.paused")
    yard.outbound("L", "A", 26, "O1", depart_by=START + 5 * 3600)
    yard.outbound("busy", "C", 26, "O2", depart_by=START + 5 * 3600)
    yard.outbound("next", "B", 26, depart_by=START + next_cut_off_h * 3600)
    yard.send("truck.announced", truck="late", direction="inbound", freight={"A": 3}, eta=START + 600)
    yard.inbound("T", "I1", A=2)
    yard.send("dispatch.resumed")
    yard.work()
    yard.inbound("U", B=1, C=20)
    yard.work(until=yard.task)
    yard.send("shift.closed")
    yard.wait(2 * 3600)
    assert yard.task()
    assert yard.door("O1") == (action, "L")
