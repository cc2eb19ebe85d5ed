import pytest

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.views import rfc3339
from dockd.daemon.terminal.events import Rejected
from tests.daemon.yard import START, Yard, at_work

SOLVERS = pytest.mark.parametrize("solver", ["auto", "vns", "satellite", "fifo"])


@SOLVERS
def test_a_truck_is_called_worked_and_released(solver):
    yard = Yard(solver=solver)
    yard.outbound("L1", "A", 6)
    assert yard.door("O1") == ("idle", None)
    yard.inbound("T1", A=6)
    assert (yard.door("I1"), yard.door("O1"), yard.task()) == (("dock", "T1"), ("dock", "L1"), None)
    yard.send("truck.docked", truck="T1", door="I1")
    assert yard.task() is None
    yard.send("truck.docked", truck="L1", door="O1")
    assert (yard.task()["op"], yard.task()["from_door"], yard.task()["to_door"]) == ("transfer", "I1", "O1")
    yard.work()
    assert (yard.terminal.shift.direct, yard.terminal.trucks) == (6, {})


def test_tasks_share_the_freight_and_respect_the_limits():
    yard = at_work(forklifts=3, units=7, max_task_quantity=3)
    assert [task and task["quantity"] for task in map(yard.task, ("F1", "F2", "F3"))] == [3, 3, None]
    yard.finish("F1")
    assert sorted(task.quantity for task in yard.terminal.tasks.values()) == [1, 3]


def test_a_search_never_changes_a_commitment():
    yard = Yard("I1 I2 O1", 2)
    yard.outbound("LA", "A", 4)
    yard.outbound("LB", "B", 9)
    yard.inbound("T1", "I1", A=1, C=3)
    before = yard.engine.forklift_messages(), yard.door("O1")
    assert yard.task()
    yard.inbound("T2", B=9)
    for seed in range(5):
        yard.search(seed)
        assert (yard.task(), yard.door("O1")) == (before[0]["F1"]["task"], before[1])


def test_while_paused_planning_goes_on_and_nothing_goes_out():
    yard = Yard()
    yard.send("dispatch.paused")
    yard.inbound("T1", A=2)
    yard.outbound("L1", "A", 2)
    assert yard.door("I1") == ("idle", None)
    assert (yard.engine.plan_message()["direct"], yard.engine.door_messages()["I1"]["next"]) == (2, ["T1"])
    yard.send("dispatch.resumed")
    assert yard.door("I1") == ("dock", "T1")


def test_the_plan_gives_the_end_of_the_shift_and_of_each_truck():
    plan = at_work(units=6).engine.plan_message()
    assert plan["end"] == rfc3339(START + 6 * 120)
    assert {truck["truck"]: truck["end"] for truck in plan["trucks"]} == {"T1": plan["end"], "L1": plan["end"]}


@pytest.mark.parametrize(("weight", "second"), [(0, None), (1, "store")])
def test_floor_moves_wait_unless_time_counts(weight, second):
    yard = Yard(forklifts=2, timing={"shift_weight": weight, "forklifts_per_door": 2})
    yard.send("dispatch.paused")
    yard.inbound("T1", "I1", A=1, B=3)
    yard.outbound("L1", "A", 5, "O1")
    yard.send("dispatch.resumed")
    assert yard.task("F1")["op"] == "transfer"
    assert (yard.task("F2") or {}).get("op") == second


@SOLVERS
def test_a_last_load_leaves_short_only_once_the_shift_is_closed(solver):
    yard = Yard(solver=solver)
    yard.outbound("L1", "A", 10)
    yard.inbound("T1", A=4)
    yard.work()
    assert yard.door("O1") == ("work", "L1")
    yard.send("shift.closed")
    assert yard.door("O1") == ("release", "L1")
    assert yard.terminal.shift.unloaded == (4, 4)
    yard.inbound("T2", A=1)
    assert (yard.terminal.shift.closed, yard.terminal.shift.unloaded) == (False, (0, 0))


def test_min_load_frees_a_door_that_is_wanted():
    yard = Yard()
    yard.outbound("LA", "A", 10, min_load=4)
    yard.inbound("T1", A=4)
    yard.work()
    assert yard.door("O1") == ("work", "LA")
    yard.outbound("LB", "B", 5)
    yard.inbound("T2", B=5)
    yard.work()
    assert (yard.terminal.visits["LA"].load, yard.terminal.shift.direct) == (4, 9)


@SOLVERS
def test_first_come_is_first_served(solver):
    yard = Yard(inbound_order="fcfs", solver=solver)
    yard.outbound("L1", "A", 2, "O1")
    yard.send("dispatch.paused")
    yard.send("truck.announced", truck="fits", freight={"A": 2}, eta=START)
    yard.inbound("first", B=2)
    yard.send("truck.arrived", truck="fits")
    yard.send("dispatch.resumed")
    assert yard.door("I1") == ("dock", "first")


@SOLVERS
def test_a_coming_truck_is_planned_for_not_called_and_given_up_when_overdue(solver):
    yard = Yard(solver=solver)
    yard.send("truck.announced", truck="T2", freight={"A": 3}, eta=START + 600)
    yard.outbound("L1", "A", 5)
    yard.inbound("T1", A=2)
    yard.send("shift.closed")
    yard.work()
    yard.wait(1400)
    assert (yard.door("I1"), yard.door("O1"), yard.engine.plan_message()["direct"]) == (
        ("idle", None),
        ("work", "L1"),
        3,
    )
    yard.wait(100)
    assert ("truck_overdue", "T2") in yard.alerts()
    assert (yard.door("O1"), yard.engine.plan_message()["planned"]) == (("work", "L1"), 0)
    yard.wait(2700)
    assert yard.door("O1") == ("release", "L1")


@SOLVERS
def test_a_cut_off_acts_with_no_event_and_freight_on_the_road_misses_nothing(solver):
    yard = Yard(solver=solver)
    yard.send("truck.announced", truck="T2", freight={"A": 3}, eta=START + 9000)
    yard.outbound("L1", "A", 5, depart_by=START + 3000)
    yard.inbound("T1", A=2)
    yard.work()
    assert ("cut_off_at_risk", "L1") not in yard.alerts()
    yard.wait(2999)
    assert yard.door("O1") == ("work", "L1")
    yard.wait(1)
    assert yard.door("O1") == ("release", "L1")
    assert yard.noticed("cut_off.missed") == []  # the rest is still on the road


@SOLVERS
def test_a_cut_off_is_flagged_early_for_freight_that_will_be_here_and_not_aboard(solver):
    yard = Yard(solver=solver)
    yard.send("truck.announced", truck="T2", freight={"A": 3}, eta=START + 2900)
    yard.outbound("L1", "A", 5, depart_by=START + 3000)
    yard.inbound("T1", A=2)
    yard.work()
    assert ("cut_off_at_risk", "L1") in yard.alerts()


def test_no_task_is_given_that_would_end_after_the_cut_off():
    yard = Yard()
    yard.outbound("L1", "A", 9, "O1", depart_by=START + 330)
    yard.inbound("T1", "I1", A=9)
    assert (yard.task()["outbound"], yard.task()["quantity"]) == ("L1", 2)


@SOLVERS
def test_a_full_floor_stops_stores_says_why_and_goes_on_when_freed(solver):
    yard = Yard(floor_capacity=3, solver=solver)
    yard.inbound("T1", A=5)
    yard.work()
    assert (yard.terminal.on_floor("A"), yard.door("I1")) == (3, ("work", "T1"))
    [alert] = [alert for alert in yard.engine.forecast.alerts if alert.kind == "floor_full"]
    assert "an outbound truck for A" in alert.text
    yard.outbound("L1", "A", 5)
    yard.work()
    assert not yard.terminal.trucks


@SOLVERS
def test_the_longest_wait_and_the_urgent_flag_beat_a_better_fit(solver):
    for settings, urgent in ({"max_wait_s": 600}, False), ({}, True):
        yard = Yard(solver=solver, **settings)
        yard.send("dispatch.paused")
        yard.outbound("L1", "A", 4, "O1")
        if urgent:
            yard.inbound("fits", A=4)
        yard.inbound("awkward", B=4)
        yard.send("truck.expedited", truck="awkward", urgent=urgent)
        yard.wait(700)
        if not urgent:
            yard.inbound("fits", A=4)
        yard.search()
        yard.send("dispatch.resumed")
        assert yard.door("I1") == ("dock", "awkward")


def test_flex_doors_take_both_sides():
    yard = Yard("F1 F2")
    yard.outbound("L1", "A", 4)
    yard.inbound("T1", A=4)
    yard.work()
    assert yard.terminal.shift.direct == 4


@pytest.mark.parametrize(("choice", "door"), [("nearest", "O2"), ("first", "O1")])
def test_a_truck_gets_the_free_door_nearest_its_freight(choice, door):
    places = {"I1": ("inbound", 50, 0), "O1": ("outbound", 0, 20), "O2": ("outbound", 50, 20)}
    yard = Yard(
        [{"id": name, "role": role, "x": x, "y": y} for name, (role, x, y) in places.items()], door_choice=choice
    )
    yard.outbound("L1", "A", 4)
    yard.inbound("T1", A=4)
    assert yard.door(door) == ("dock", "L1")


def test_a_task_goes_to_the_nearest_forklift():
    places = {"I1": ("inbound", 0), "O1": ("outbound", 4), "I2": ("inbound", 90), "O2": ("outbound", 94)}
    yard = Yard([{"id": name, "role": role, "x": x, "y": 0} for name, (role, x) in places.items()], 2)
    yard.terminal.forklifts.edit("F1", at="O1")
    yard.terminal.forklifts.edit("F2", at="O2")
    yard.outbound("L1", "A", 1, "O2")
    yard.inbound("T1", "I2", A=1)
    assert (yard.task("F1"), yard.task("F2")["from_door"], yard.terminal.shift.metres) == (None, "I2", 8)


def test_the_horizon_is_bounded_and_rolls_on():
    yard = Yard(horizon_trucks=2)
    yard.send("dispatch.paused")
    yard.outbound("L1", "A", 10)
    for number in range(6):
        yard.inbound(f"T{number}", A=1)
    yard.send("shift.closed")
    assert (yard.engine.plan_message()["planned"], yard.engine.plan_message()["total"]) == (2, 6)
    yard.send("dispatch.resumed")
    yard.work()
    assert yard.terminal.visits["L1"].load == 6


def test_the_state_comes_back_whole_from_its_records():
    yard = at_work(forklifts=2)
    yard.finish()
    yard.send("freight.corrected", destination="B", quantity=2)
    again = Engine(yard.engine.config, yard.terminal.records())
    again.decide(START, 99)
    assert again.forklift_messages() == yard.engine.forklift_messages()
    assert again.terminal.records() == yard.terminal.records()


@pytest.mark.parametrize(
    ("type_", "fields", "reason"),
    [
        ("truck.arrived", {"truck": "T9"}, "direction: is missing"),
        ("truck.arrived", {"truck": "T9", "direction": "outbound", "destination": "A"}, "capacity: is missing"),
        ("truck.arrived", {"truck": "L9", "destination": "A", "capacity": 2, "min_load": 3}, "min_load"),
        ("truck.arrived", {"truck": "T9", "freight": {"A": 10_001}}, "limit"),
        ("truck.announced", {"truck": "T1", "freight": {"A": 1}}, "has docked"),
        ("truck.announced", {"truck": "T1", "direction": "outbound"}, "is inbound"),
        ("truck.docked", {"truck": "T9", "door": "I9"}, "unknown door"),
        ("truck.docked", {"truck": "T9", "door": "I1"}, "occupied by truck 'T1'"),
        ("truck.departed", {"truck": "T9"}, "unknown truck"),
        ("truck.cancelled", {"truck": "T1"}, "is at door"),
        ("truck.pinned", {"truck": "T1", "door": "I1"}, "already at door"),
        ("task.completed", {"task": "x"}, "not open"),
        ("freight.corrected", {"truck": "L1", "destination": "B", "quantity": 1}, "goes to 'A'"),
        ("freight.corrected", {"truck": "L1", "destination": "A", "quantity": 7}, "holds only 6"),
    ],
)
def test_a_rejected_event_changes_nothing_not_even_the_time(type_, fields, reason):
    yard = at_work(clock="events")
    before, yard.now = yard.terminal.records(), 50
    with pytest.raises(Rejected, match=reason):
        yard.send(type_, **fields)
    assert yard.terminal.records() == before
    assert not yard.engine.take_changes().records


def test_a_truck_is_not_kept_all_day_to_save_a_move():
    yard = Yard("I1 I2 O1")
    yard.send("dispatch.paused")
    yard.send("truck.announced", truck="tomorrow", freight={"A": 3}, eta=START + 72_000)
    yard.outbound("LA", "A", 4, "O1")
    yard.outbound("LB", "B", 1)
    yard.inbound("T1", "I1", A=1, B=1)
    yard.send("shift.closed")
    yard.search()
    yard.send("dispatch.resumed")
    yard.work()
    assert "T1" in yard.terminal.visits
