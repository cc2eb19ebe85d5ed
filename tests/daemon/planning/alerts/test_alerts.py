"""What staff are told, and that each remedy works."""

import random
from dataclasses import replace

import pytest

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.messages import PlanMessage
from dockd.daemon.terminal.clock_steps import ClockWatch
from tests.daemon.yard import START, Yard, at_work


def alert(yard, kind, subject=None):
    plan = PlanMessage.model_validate({"revision": 1, **yard.engine.plan_message()})
    (found,) = [one for one in plan.alerts if one.kind == kind and subject in (None, one.subject)]
    return found


def press(yard, found):
    fields = dict(found.remedy.event)
    yard.send(fields.pop("type"), **fields)


def kinds(yard):
    return {kind for kind, _ in yard.alerts()}


@pytest.mark.parametrize(("truck", "door", "words"), [("T1", "I1", "2 units still aboard"), ("L1", "O1", "4 of its 6")])
def test_a_departure_that_was_not_called_can_be_undone_from_its_alert(truck, door, words):
    yard = at_work()
    yard.finish()
    yard.send("truck.departed", truck=truck)
    found = alert(yard, "left_uncalled", truck)
    assert words in found.text
    assert found.remedy.label == "Undo"
    press(yard, found)
    assert yard.door(door) == ("work", truck)
    assert not yard.alerts()


def test_a_departure_that_was_called_or_is_confirmed_has_no_alert():
    yard = at_work()
    yard.work()
    assert not yard.alerts()
    yard.inbound("T2", "I1", A=3)
    yard.send("truck.departed", truck="T2")
    yard.send("truck.departed", truck="T2", confirmed=True)
    assert not yard.alerts()


@pytest.mark.parametrize(
    ("freight", "truck", "doubtful", "right"),
    [
        ("toronto", "Toronto", "toronto", "Toronto"),
        ("Toronto", "toronto", "toronto", "Toronto"),
        ("TORONTO", "Toronto", "TORONTO", "Toronto"),
        ("Montreal", "Montréal", "Montreal", "Montréal"),
        ("St Louis", "St. Louis", "St Louis", "St. Louis"),
        ("DC 7", "DC-7", "DC 7", "DC-7"),
    ],
)
def test_a_lookalike_destination_is_moved_to_the_right_one_from_its_alert(freight, truck, doubtful, right):
    yard = Yard()
    yard.inbound("T1", **{freight: 4})
    yard.outbound("L1", truck, 4)
    press(yard, alert(yard, "destination_lookalike", doubtful))
    assert "destination_lookalike" not in kinds(yard)
    yard.work()
    assert yard.terminal.visits["L1"].loaded == {right: 4}


@pytest.mark.parametrize(
    "names", [("YUL", "YYZ"), ("Store 41", "Store 42"), ("1-12", "11-2"), ("-", "?"), ("か", "が")]
)
def test_other_destinations_are_no_lookalikes(names):
    yard = Yard()
    yard.inbound("T1", **dict.fromkeys(names, 1))
    assert "destination_lookalike" not in kinds(yard)


def test_the_terminal_file_says_which_spelling_is_right():
    yard = Yard(routes={"toronto": ["0042"], "a": ["1"], "A": ["2"]})
    yard.inbound("T1", Toronto=1, a=1, A=1)
    assert alert(yard, "destination_lookalike").remedy.event["to"] == "toronto"


def wobble(yard, seconds, **outlook):
    """The next forecast comes so much later, and says this."""
    yard.now += seconds
    yard.terminal.pass_time(START + yard.now)
    yard.engine.refresh_forecast(replace(yard.engine.forecast_job().run(), **outlook))
    yard.notices += yard.engine.take_changes().notices
    return yard.engine.plan_message()["alerts"]


def with_cut_offs():
    yard = Yard()
    yard.outbound("L1", "A", 9, depart_by=START + 90_000)
    yard.outbound("L2", "B", 9, depart_by=START + 80_000)
    return yard


def test_alerts_their_words_and_their_order_are_steady_while_the_plan_wobbles():
    yard, dice = with_cut_offs(), random.Random(1)
    first = wobble(yard, 0, short={"L1": 3, "L2": 1}, obstacle=("floor", "needs 7 places"))
    assert [one["subject"] for one in first] == ["floor", "L2", "L1"]
    for _ in range(250):
        short = {name: dice.randint(1, 9) for name in dice.sample(["L1", "L2"], dice.randint(0, 2))}
        obstacle = dice.choice((None, ("floor", f"needs {dice.randint(1, 9)} places")))
        assert wobble(yard, 1, short=short, obstacle=obstacle) == first
    assert "leave 8 units behind" in wobble(yard, 60, short={"L2": 8})[1]["text"]
    assert wobble(yard, 301) == []
    assert wobble(yard, 1, short={"L1": 1})
    assert len(yard.noticed("alert")) == 3


def test_a_foreseen_alert_ends_at_once_when_it_has_been_answered():
    yard = with_cut_offs()
    wobble(yard, 0, short={"L1": 3, "L2": 1})
    yard.send("truck.announced", truck="L1", depart_by=START + 99_000)
    assert yard.alerts() == {("cut_off_at_risk", "L2")}
    yard.send("truck.cancelled", truck="L2")
    yard.inbound("T1", Z=2)
    assert yard.alerts() == {("no_truck_for_freight", "Z")}
    yard.outbound("L3", "Z", 2)
    assert not yard.alerts()


def test_a_stall_that_only_some_plans_have_is_not_reported():
    yard = at_work()
    yard.inbound("T2", A=1)
    for turn in range(20):
        wobble(yard, 10, stalled={"T2": False} if turn % 4 else {}, left_behind={})
    assert not [facts for facts in yard.noticed("alert") if "T2" in facts["text"]]
    assert "T2" in wobble(yard, 60, stalled={"T2": False})[0]["text"]


def test_the_most_urgent_comes_first_and_a_restart_logs_none_of_them_again():
    yard = at_work()
    yard.send("freight.held", truck="T1", destination="A", quantity=1, reason="damaged")
    yard.inbound("T2", Z=1)
    yard.send("truck.departed", truck="L1")
    before = yard.engine.plan_message()["alerts"]
    assert (before[0]["kind"], before[-1]["kind"]) == ("left_uncalled", "freight_held")
    yard.engine, yard.notices = Engine(yard.engine.config, yard.terminal.records()), []
    yard.decide()
    yard.decide()
    assert sorted(map(str, yard.engine.plan_message()["alerts"])) == sorted(map(str, before))
    assert not yard.noticed("alert")
    assert [facts["alerts"]["left_uncalled"] for facts in yard.noticed("alerts.standing")] == [["L1"]]


@pytest.mark.parametrize(("back", "words"), [(False, "keeps to the time from before"), (True, "has come back")])
def test_a_clock_step_is_reported_until_it_is_confirmed(back, words):
    yard, watch = Yard(), ClockWatch()
    for steady, step_s in enumerate((0, 10_800, 0 if back else 10_800)):
        yard.now = steady + step_s
        watch.read(yard.terminal, START + yard.now, steady)
        yard.decide()
    found = alert(yard, "clock_stepped")
    assert "ahead by 3 hours" in found.text
    assert words in found.text
    press(yard, found)
    assert not yard.alerts()


@pytest.mark.parametrize("labelled", [False, True])
def test_freight_that_has_lain_too_long_is_reported_until_it_is_loaded(labelled):
    yard = Yard(max_floor_s=7200)
    pallets = [{"id": f"P{number}", "destination": "A"} for number in range(3)]
    yard.send("truck.arrived", truck="T1", **({"pallets": pallets} if labelled else {"freight": {"A": 3}}))
    yard.work()
    yard.send("freight.held", reason="wet", **({"pallet": "P0"} if labelled else {"destination": "A"}))
    yard.wait(7000)
    yard.inbound("T2", A=5)
    yard.work()
    assert "freight_aged" not in kinds(yard)
    yard.wait(201)
    assert "more than 2 hours: 2 units for A" in alert(yard, "freight_aged", "A").text
    yard.outbound("L1", "A", 2)
    yard.work()
    assert "freight_aged" not in kinds(yard)


def test_held_short_and_over_freight_are_reported():
    yard = Yard(stowage="unknown")
    yard.inbound("T1", "I1", A=3)
    yard.send("pallet.scanned", forklift="F1", pallet="X1", destination="B")
    yard.send("freight.held", pallet="X1", reason="damaged")
    yard.finish()
    yard.send("truck.emptied", truck="T1")
    yard.work()
    assert [one.text.split(". ")[0] for one in yard.engine.forecast.alerts] == [
        "on hold: 1 unit for B (damaged)",
        "T1 is 3 units short",
        "T1 had 1 unit that no manifest lists",
    ]
    yard.wait(3601)
    assert kinds(yard) == {"freight_held"}
    yard.send("freight.written_off", pallet="X1")
    assert not yard.alerts()


def test_a_forklift_with_nowhere_to_put_its_pallet_is_reported():
    yard = Yard(floor_capacity=0)
    yard.send("truck.arrived", truck="T1", pallets=[{"id": "P1", "destination": "A"}])
    yard.work()
    yard.send("pallet.scanned", forklift="F1", pallet="P1")
    assert "nowhere to put pallet 'P1': the floor is full" in alert(yard, "forklift_stuck", "F1").text
    yard.outbound("L1", "A", 1)
    yard.work()
    assert not yard.alerts()


@pytest.mark.parametrize(
    "means", [("forklift.status", {"forklift": "F9", "status": "online"}), ("tractors.changed", {"tractors": 3})]
)
def test_a_cut_off_is_judged_afresh_when_help_comes(means):
    yard = with_cut_offs()
    assert wobble(yard, 0, short={"L1": 3})
    yard.send(means[0], **means[1])
    assert "cut_off_at_risk" not in kinds(yard)


def test_short_freight_that_has_been_dealt_with_is_not_shown_until_there_is_more():
    yard = Yard(forklifts=0)
    yard.send("truck.arrived", truck="T1", pallets=[{"id": label, "destination": "A"} for label in "pqr"])
    yard.send("pallet.missing", pallet="p")
    press(yard, alert(yard, "freight_short"))
    assert "freight_short" not in kinds(yard)
    yard.send("pallet.missing", pallet="q")
    assert "2 units short" in alert(yard, "freight_short").text


def test_a_departure_that_nobody_confirmed_is_confirmed_from_its_alert():
    yard = at_work(units=1)
    yard.finish()
    yard.wait(3600)
    press(yard, alert(yard, "release_unanswered", "T1"))
    assert ("release_unanswered", "T1") not in yard.alerts() and "T1" in yard.terminal.visits


def test_a_load_with_no_eta_is_checked_in_from_its_alert():
    yard = Yard()
    yard.inbound("T1", "I1", A=2)
    yard.send("truck.announced", truck="L1", destination="A", capacity=2)
    press(yard, alert(yard, "truck_without_eta", "L1"))
    assert "truck_without_eta" not in kinds(yard) and yard.terminal.trucks["L1"].status == "called"


@pytest.mark.parametrize(("room", "told"), [(24, set()), (20, {"no_truck_for_freight"})])
def test_freight_that_will_miss_a_cut_off_asks_for_a_truck_only_if_it_lacks_room_too(room, told):
    yard = Yard()
    yard.inbound("T1", "I1", A=24)
    yard.outbound("L1", "A", room, "O1", depart_by=START + 1500)
    yard.send("shift.closed")
    yard.wait(400)
    assert kinds(yard) == {"cut_off_at_risk", *told}
