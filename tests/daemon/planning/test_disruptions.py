import pytest

from dockd.daemon.terminal.events import Rejected
from tests.daemon.yard import START, Yard, at_work


def counts(yard):
    """Units on T1 and on L1."""
    trucks = yard.terminal.visits | yard.terminal.trucks
    return sum(trucks["T1"].freight.values()), trucks["L1"].load


def test_a_blocked_empty_door_loses_its_call_to_another_door():
    yard = Yard("I1 I2 O1")
    yard.inbound("T1", A=1)
    assert yard.door("I1") == ("dock", "T1")
    yard.send("door.status", door="I1", status="blocked")
    assert (yard.door("I1"), yard.door("I2")) == (("blocked", None), ("dock", "T1"))


@pytest.mark.parametrize("way_out", ["cleared", "moved"])
def test_a_truck_at_a_blocked_door_waits_and_its_freight_is_waited_for(way_out):
    yard = at_work("I1 I2 O1")
    yard.finish()
    yard.send("shift.closed")
    yard.send("door.status", door="I1", status="blocked")
    assert (yard.door("I1"), yard.door("O1"), yard.task()) == (("blocked", "T1"), ("work", "L1"), None)
    assert ("truck_at_blocked_door", "T1") in yard.alerts()
    if way_out == "cleared":
        yard.send("door.status", door="I1", status="available")
    else:
        yard.send("truck.docked", truck="T1", door="I2")
    yard.work()
    assert counts(yard) == (0, 6)


def test_a_truck_at_the_wrong_door_is_worked_there_and_the_other_is_called_again():
    yard = Yard("I1 I2 O1")
    yard.inbound("T1", A=1)
    yard.inbound("T2", A=1)
    yard.send("truck.docked", truck="T1", door="I2")
    assert (yard.door("I1"), yard.door("I2"), yard.task()["from_door"]) == (("dock", "T2"), ("work", "T1"), "I2")


def test_a_cancelled_truck_gives_up_its_call():
    yard = Yard()
    yard.inbound("T1", A=1)
    yard.inbound("T2", A=1)
    yard.send("truck.cancelled", truck="T1")
    assert yard.door("I1") == ("dock", "T2")


def test_a_truck_gone_early_takes_its_freight_and_a_late_completion_still_counts():
    yard = at_work()
    task = yard.task()
    yard.send("truck.departed", truck="T1")
    assert (yard.task(), yard.noticed("freight.taken_away")) == (None, [{"truck": "T1", "freight": {"A": 6}}])
    yard.send("task.completed", task=task["id"])
    assert counts(yard) == (2, 4)


def test_an_unanswered_call_lapses_and_the_truck_is_tried_again_later():
    yard = Yard()
    yard.inbound("T1", A=1)
    yard.inbound("T2", A=1)
    yard.wait(360 + 600)
    assert yard.door("I1") == ("dock", "T1")
    yard.wait(1)
    assert yard.door("I1") == ("dock", "T2")
    assert ("call_unanswered", "T1") in yard.alerts()
    yard.work()
    assert yard.door("I1") == ("idle", None)
    yard.wait(600)
    assert yard.door("I1") == ("dock", "T1")


def test_an_unanswered_release_stands_and_raises_an_alert():
    yard = at_work(units=1)
    yard.finish()
    yard.wait(601)
    assert yard.door("I1") == ("release", "T1")
    assert ("release_unanswered", "T1") in yard.alerts()


def test_a_short_completion_leaves_the_rest_at_the_source_and_more_is_rejected():
    yard = at_work()
    with pytest.raises(Rejected, match="for 4 units"):
        yard.finish(quantity=5)
    yard.finish(quantity=1)
    assert counts(yard) == (5, 1)
    yard.work()
    assert counts(yard) == (0, 6)


def test_a_lower_count_withdraws_only_the_tasks_that_it_cannot_cover():
    yard = at_work(forklifts=2)
    first, second = yard.task("F1"), yard.task("F2")
    yard.send("freight.corrected", truck="T1", destination="A", quantity=4)
    assert yard.task("F1") == first
    assert (yard.task("F2")["id"] != second["id"], yard.task("F2")["quantity"]) == (True, 1)


def test_a_higher_count_calls_off_a_release():
    yard = at_work(units=1)
    yard.finish()
    yard.send("freight.corrected", truck="T1", destination="B", quantity=2)
    assert (yard.door("I1"), yard.task()["op"]) == (("work", "T1"), "store")


def test_a_corrected_floor_is_loaded():
    yard = Yard()
    yard.outbound("L1", "A", 2)
    yard.send("freight.corrected", destination="A", quantity=2)
    yard.work()
    assert yard.terminal.shift.retrieved == 2


def test_a_rejected_task_goes_to_another_forklift():
    yard = at_work(forklifts=2, units=1)
    yard.send("task.rejected", task=yard.task("F1")["id"], reason="too heavy")
    assert (yard.task("F1"), yard.task("F2")["op"]) == (None, "transfer")


def test_a_lone_forklift_is_not_handed_its_rejected_task_back():
    yard = at_work(units=1)
    yard.send("task.rejected", task=yard.task()["id"])
    assert yard.task()["op"] == "store"
    yard.send("task.rejected", task=yard.task()["id"])
    yard.wait(599)
    assert yard.task() is None
    yard.wait(1)
    yard.wait(30)
    assert yard.task()["op"] == "transfer"


def test_an_event_clock_does_not_wait_for_a_retry_when_nothing_else_is_under_way():
    yard = Yard(clock="events")
    yard.inbound("T1", "I1", A=1)
    yard.send("task.rejected", task=yard.task()["id"])
    assert yard.task() is None
    yard.wait(1)
    assert yard.task()["op"] == "store"


@pytest.mark.parametrize("lost", ["offline", "silent"])
@pytest.mark.parametrize("first_to_report", ["old", "new"])
def test_a_reissued_task_is_counted_once_whoever_reports_it(lost, first_to_report):
    yard = at_work(units=12, timing={"forklifts_per_door": 1})
    tasks = {"old": yard.task()}
    yard.send("forklift.status", forklift="F2", status="online")
    yard.send("forklift.status", forklift="F1", status="offline") if lost == "offline" else yard.wait(480 + 601)
    tasks["new"] = yard.task("F2")
    assert yard.task("F1") is None
    assert tasks["new"]["id"] != tasks["old"]["id"]
    yard.send("task.completed", task=tasks.pop(first_to_report)["id"])
    yard.send("task.completed", task=tasks.popitem()[1]["id"])
    assert counts(yard) == (8, 4)
    assert yard.terminal.forklifts["F1"].status == ("offline" if lost == "offline" else "online")
    yard.work()
    assert counts(yard) == (0, 12)


def test_a_task_is_completed_once():
    yard = at_work()
    task = yard.task()["id"]
    yard.finish()
    with pytest.raises(Rejected, match="done already"):
        yard.send("task.completed", task=task)


def test_a_trailer_returns_the_next_day_under_a_new_truck_id():
    yard = Yard()
    yard.send("truck.arrived", truck="mon-7", trailer="7", freight={"A": 1})
    yard.work()
    yard.wait(86_400)
    with pytest.raises(Rejected, match="a new visit needs a new truck id"):
        yard.inbound("mon-7", A=1)
    yard.send("truck.arrived", truck="tue-7", trailer="7", freight={"A": 1})
    assert (yard.door("I1"), yard.engine.door_messages()["I1"]["trailer"]) == (("dock", "tue-7"), "7")


@pytest.mark.parametrize("because", ["door wanted", "shift closed"])
def test_a_docked_trailer_that_is_not_needed_leaves_empty(because):
    yard = Yard()
    yard.outbound("spare", "Z", 5, "O1")
    assert yard.door("O1") == ("work", "spare")
    if because == "shift closed":
        yard.send("shift.closed")
    else:
        yard.outbound("L1", "A", 1)
        yard.inbound("T1", A=1)
    assert yard.door("O1") == ("release", "spare")


def test_freight_with_no_truck_goes_to_the_floor_and_is_reported():
    yard = Yard()
    yard.inbound("T1", Z=3)
    yard.work()
    assert (yard.terminal.on_floor("Z"), yard.engine.plan_message()["left_behind"]) == (3, {"Z": 3})
    assert ("no_truck_for_freight", "Z") in yard.alerts()


def test_docked_may_come_before_arrived_and_before_the_last_departure():
    yard = at_work(units=1)
    yard.finish()
    yard.send("truck.docked", truck="T2", door="I1")
    assert ("truck_undescribed", "T2") in yard.alerts()
    yard.send("truck.departed", truck="T1")
    yard.inbound("T2", B=2)
    assert (yard.door("I1"), yard.task()["inbound"]) == (("work", "T2"), "T2")


def test_a_pin_moves_a_call_to_its_door():
    yard = Yard("I1 I2 O1")
    yard.inbound("T1", A=1)
    with pytest.raises(Rejected, match="does not take inbound"):
        yard.send("truck.pinned", truck="T1", door="O1")
    yard.send("truck.pinned", truck="T1", door="I2")
    assert (yard.door("I1"), yard.door("I2")) == (("idle", None), ("dock", "T1"))


def test_a_held_truck_is_neither_called_nor_released():
    yard = Yard()
    yard.inbound("T1", A=1)
    yard.send("truck.held", truck="T1")
    assert yard.door("I1") == ("idle", None)
    yard.send("truck.docked", truck="T1", door="I1")
    yard.work()
    assert (yard.door("I1"), yard.terminal.on_floor("A")) == (("work", "T1"), 1)
    yard.send("truck.unheld", truck="T1")
    assert yard.door("I1") == ("release", "T1")


def test_release_now_waits_only_for_open_tasks():
    yard = at_work()
    yard.send("truck.released", truck="L1")
    assert yard.door("O1") == ("work", "L1")
    yard.finish()
    assert (yard.door("O1"), yard.task()["op"]) == (("release", "L1"), "store")


def test_a_terminal_that_never_stops_forgets_what_is_past():
    yard = at_work()
    yard.send("forklift.status", forklift="F1", status="offline")
    yard.send("truck.announced", truck="never", freight={"A": 1}, eta=START)
    for truck in "T1", "L1":
        yard.send("truck.departed", truck=truck)
    for _ in range(2):
        yard.wait(9 * 86_400)
    assert set(yard.terminal.records()) == {"door:I1", "door:O1", "shift:"}


def test_a_truck_that_shuts_the_inbound_trucks_out_is_reported_and_can_be_moved():
    yard = Yard("F1 O1")
    yard.outbound("L1", "A", 2, "F1")
    yard.inbound("T1", A=2)
    assert ("no_plan", "doors") in yard.alerts()
    yard.send("truck.docked", truck="L1", door="O1")
    assert yard.door("F1") == ("dock", "T1")
