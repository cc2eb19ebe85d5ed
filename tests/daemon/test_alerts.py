"""What staff are told, and that each remedy works."""

import pytest

from dockd.daemon.planning.messages import PlanMessage
from tests.daemon.yard import Yard, at_work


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
