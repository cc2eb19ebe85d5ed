import json

import pytest

from dockd.daemon.service.bounds import LEAST_MESSAGE_BYTES, MESSAGE_BYTES, encode, fitted, shortened


def plan(count, name="T"):
    alerts = [{"kind": "truck_overdue", "subject": f"{name}{n}", "text": f"{name}{n} is overdue"} for n in range(count)]
    return {
        "revision": 1,
        "direct": 5,
        "trucks": [{"truck": f"{name}{n}", "door": "I1", "call": None, "end": None} for n in range(count)],
        "left_behind": {f"{name}{n}": n for n in range(count // 10)},
        "alerts": [*alerts, {"kind": "floor_full", "subject": "floor", "text": "no room"}],
    }


def test_a_plan_that_fits_is_whole():
    whole = encode(plan(50)).encode()
    assert fitted(plan(50), len(whole)) == whole
    assert json.loads(fitted(plan(50), len(whole) - 1))["left_out"]


@pytest.mark.parametrize("limit", [LEAST_MESSAGE_BYTES, 16_000, MESSAGE_BYTES])
@pytest.mark.parametrize("name", ["T", "\U0001f69a" * 120], ids=["short ids", "longest ids"])
def test_a_large_plan_keeps_what_comes_first_and_counts_the_rest(limit, name):
    whole = plan(5000, name)
    payload = fitted(whole, limit)
    short = json.loads(payload)
    assert limit - 3500 < len(payload) <= limit
    assert whole == plan(5000, name)
    assert (short["revision"], short["direct"]) == (1, 5)
    assert short["trucks"] == whole["trucks"][: len(short["trucks"])]
    for field in "trucks", "left_behind", "alerts":
        assert len(short[field]) + short["left_out"].get(field, 0) == len(whole[field])


def test_a_flood_of_one_alert_does_not_hide_another():
    assert "floor_full" in {alert["kind"] for alert in json.loads(fitted(plan(5000), LEAST_MESSAGE_BYTES))["alerts"]}


def test_a_long_reason_says_how_much_it_lacks():
    assert shortened("x" * 1000) == "x" * 1000
    assert shortened("x" * 60_000) == "x" * 1000 + "... (59000 characters left out)"
