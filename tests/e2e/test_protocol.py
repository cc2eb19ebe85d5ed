"""The protocol's promises, on Mosquitto and on the embedded broker."""

import json
import subprocess
import urllib.request

import pytest

from dockd.adapters.mqtt.client import NoAnswer, send_events
from dockd.daemon.planning import messages
from dockd.daemon.terminal.access import Grant
from tests.conftest import TERMINAL
from tests.device import Crew
from tests.servers import program, wait_for

TRUCK = {"truck": "T1", "direction": "inbound", "freight": {"YYZ": 6}}
TRAILER = {"truck": "L1", "direction": "outbound", "destination": "YYZ", "capacity": 6}
MODELS = {
    "doors": messages.DoorMessage,
    "forklifts": messages.ForkliftMessage,
    "plan": messages.PlanMessage,
    "receipts": messages.Receipt,
    "status": messages.StatusMessage,
}


@pytest.fixture(params=["embedded", "mosquitto"])
def terminal(request, daemon_inside, device):
    def start(config=TERMINAL):
        mqtt = request.getfixturevalue("mosquitto").url if request.param == "mosquitto" else None
        inside = daemon_inside(config, mqtt=mqtt).ready()
        return inside, device(inside.daemon.mqtt)

    return start


def test_a_shift_is_worked_with_well_formed_messages_and_counted(terminal):
    inside, gate = terminal()
    crew = Crew(gate)
    crew.work()
    last = {}
    for topic, body in gate.heard:
        MODELS[topic.partition("/")[0]].model_validate(body)
        if topic.startswith(("doors", "forklifts", "plan")) and body != last.get(topic):
            assert body["revision"] > last.get(topic, {"revision": 0})["revision"]
            last[topic] = body
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{inside.daemon.http}/metrics") as response:
        metrics = response.read().decode()
    for line in (
        f'dockd_moves_total{{op="transfer",terminal="yul"}} {crew.moves["transfer"]}.0',
        f'dockd_direct_rate{{terminal="yul"}} {crew.moves["transfer"] / 32}',
        'dockd_events_total{outcome="accepted",terminal="yul",type="truck.arrived"} 8.0',
        'dockd_yard_wait_seconds_count{terminal="yul"} 8.0',
        'dockd_forklifts{state="idle",terminal="yul"} 2.0',
        'dockd_leader{terminal="yul"} 1.0',
    ):
        assert line in metrics.splitlines()
    checked = subprocess.run([program("promtool"), "check", "metrics"], input=metrics, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr


def test_events_take_effect_once_and_instructions_come_before_receipts(terminal):
    inside, gate = terminal()
    gate.tell("forklift.status", forklift="F 1/é", status="online")
    gate.tell("truck.arrived", **TRAILER)
    receipt = gate.send("truck.arrived", id=7, **TRUCK)
    assert (receipt["id"], receipt["status"]) == (7, "accepted")
    before_receipt = gate.heard[: gate.heard.index(("receipts/test", receipt))]
    assert any(topic == "doors/I1" and body["action"] == "dock" for topic, body in before_receipt)
    assert gate.see("forklifts/F%201%2F%C3%A9")["forklift"] == "F 1/é"

    assert gate.send("truck.arrived", id="7", **TRUCK)["status"] == "duplicate"
    assert "another event" in gate.send("truck.arrived", id=7, **TRUCK | {"truck": "T2"})["reason"]
    assert gate.send("clock.tick", id=7, source="other%20gate")["status"] == "accepted"

    records = inside.read(lambda engine: engine.terminal.records() | {"shift:": ""})
    assert gate.send("truck.docked", id="early", truck="T1", door="I9")["reason"] == "unknown door 'I9'"
    gate.publish("events/test", b"{not json")
    assert "not JSON" in gate.answer(None)["reason"]
    assert "the limit is" in gate.answer(gate.post("clock.tick", note="x" * 200_000)["id"])["reason"]
    assert inside.read(lambda engine: engine.terminal.records() | {"shift:": ""}) == records
    assert gate.send("truck.docked", id="early", truck="T1", door="I1")["status"] == "accepted"

    def submit(event, grant=None):
        return inside.run(inside.service.submit("test", json.dumps(event).encode(), grant)).result(60)

    assert submit({"id": 7, "type": "truck.arrived", **TRUCK})["status"] == "duplicate"
    assert "may not send" in submit({"id": "web", "type": "dispatch.paused"}, Grant("handheld", "F1"))["reason"]


def test_stale_retained_messages_and_a_wrong_status_are_repaired(terminal, device):
    inside, gate = terminal()
    door = gate.see("doors/I1", action="idle")
    ahead = door["revision"] + 10**9
    gate.publish("doors/I1", door | {"action": "dock", "truck": "ghost", "revision": ahead}, retain=True)
    gate.publish("doors/O1", b"", retain=True)
    gate.publish("forklifts/F9", {"revision": 1, "forklift": "F9", "task": {"id": "ghost"}}, retain=True)
    gate.publish("status", {"state": "offline"}, retain=True)
    gate.wait(lambda: ("status", {"state": "offline"}) in gate.heard)
    gate.see("status", state="online")
    gate.wait(lambda: ("forklifts/F9", None) in gate.heard)
    assert gate.see("doors/I1", action="idle")["revision"] > ahead
    assert [body["task"] for topic, body in gate.heard if topic == "forklifts/F9" and body][-1] is None
    newcomer = device(inside.daemon.mqtt)
    assert newcomer.see("doors/O1", action="idle")
    assert newcomer.see("doors/I1")["truck"] is None


def test_a_burst_is_taken_in_order_and_a_source_over_its_rate_is_told_to_wait(terminal):
    inside, gate = terminal(TERMINAL + "[limits]\nsource_rate = 5\nsource_burst = 1000")
    sent = [gate.post("freight.corrected", "noisy", destination="YYZ", quantity=count) for count in range(1500)]
    assert gate.send("clock.tick")["status"] == "accepted"
    statuses = [gate.answer(event["id"])["status"] for event in sent]
    assert set(statuses[:1000]) <= {"accepted", "duplicate"}
    assert "over its limit" in gate.answer(sent[statuses.index("busy")]["id"])["reason"]
    counts = {event["id"]: event["quantity"] for event in sent}

    def taken():
        receipts = [body for topic, body in gate.heard.copy() if topic == "receipts/noisy"]
        return [counts[receipt["id"]] for receipt in receipts if receipt["status"] == "accepted"]

    # A broker may deliver an event again after its `busy`, and that copy can land behind later events.
    at_first_try = [count for count in taken() if statuses[count] == "accepted"]
    assert at_first_try == sorted(at_first_try)
    wait_for(lambda: inside.read(lambda engine: engine.terminal.on_floor("YYZ")) == taken()[-1], "the last count")
    again = [{"id": number, "type": "clock.tick"} for number in range(3)]
    receipts = send_events(str(inside.daemon.mqtt), "yul", "noisy", again, 60)
    assert [(receipt["id"], receipt["status"]) for receipt in receipts] == [(n, "accepted") for n in range(3)]


def test_second_copies_do_not_use_up_a_sources_allowance(terminal):
    _, gate = terminal(TERMINAL + "[limits]\nsource_rate = 1\nsource_burst = 50")
    for number in range(50):
        assert gate.answer(gate.post("clock.tick", id=number)["id"])["status"] == "accepted"
        gate.post("clock.tick", id=number)


def test_a_retained_event_is_not_obeyed_at_start_up(mosquitto, daemon_inside, device):
    gate = device(mosquitto.url)
    gate.publish("events/gate", {"id": "old", "type": "dispatch.paused"}, retain=True).wait_for_publish(60)
    inside = daemon_inside(mqtt=mosquitto.url).ready()
    gate.tell("clock.tick")
    assert not inside.read(lambda engine: engine.terminal.shift.paused)
    gate.publish("events/gate", {"id": "new", "type": "dispatch.paused"}, retain=True)
    assert gate.answer("new")["status"] == "accepted"
    assert "old" not in gate.receipts


def test_a_broker_that_comes_back_empty_gets_the_retained_topics_again(mosquitto, daemon_inside, device):
    inside = daemon_inside(mqtt=mosquitto.url).ready()
    gate = device(mosquitto.url)
    gate.tell("forklift.status", forklift="F1", status="online")
    gate.tell("truck.arrived", **TRAILER)
    gate.tell("truck.arrived", **TRUCK)
    mosquitto.kill()
    wait_for(lambda: "broker" in (inside.service.fault or ""))
    mosquitto.start()
    inside.ready()
    newcomer = device(mosquitto.url)
    assert newcomer.see("doors/I1", action="dock", truck="T1")
    assert all(newcomer.see(topic) for topic in ("doors/O1", "forklifts/F1", "plan", "status"))


def test_an_id_is_remembered_for_the_retention_and_then_let_go(monkeypatch, mosquitto, daemon_inside, device):
    monkeypatch.setattr("dockd.adapters.redis.store.TRIM_GRACE_S", 0)
    monkeypatch.setattr("dockd.daemon.service.writer.TRIM_EVERY_WRITES", 1)
    daemon_inside('clock = "events"' + TERMINAL, mqtt=mosquitto.url).ready()
    gate = device(mosquitto.url)

    def tick(day):
        return gate.send("clock.tick", id=f"day {day}", time=1_800_000_000 + day * 86_400)["status"]

    assert [tick(day) for day in (0, 2, 7, 0)] == ["accepted"] * 3 + ["duplicate"]
    assert [tick(day) for day in (9, 2, 0)] == ["accepted", "duplicate", "accepted"]


def test_a_sender_gives_up_with_the_cause(mosquitto):
    with pytest.raises(NoAnswer, match="is `dockd run` running"):
        send_events(mosquitto.url, "yul", "gate", [{"id": 1, "type": "clock.tick"}], 1)
    mosquitto.kill()
    with pytest.raises(NoAnswer, match=r"cannot use the broker.*has `dockd run` started"):
        send_events(mosquitto.url, "yul", "gate", [], 1)
