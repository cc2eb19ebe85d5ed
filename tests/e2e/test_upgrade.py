"""Shifts that the two releases began. Those releases wrote the samples, so they are never made again.

Format 1: a task is open, one was taken back, and four units are on the floor.
Format 2: of T1's six pallets one is loaded, two are in a lane with one of them held, and one is on the forks.
"""

import json
from pathlib import Path

import pytest

from tests.conftest import TERMINAL
from tests.e2e.test_commands import _keep_all
from tests.servers import dockd

OPEN, LAPSED = "hp8zs6ftaj-3", "hp8zs6bnmz-2"


@pytest.fixture(params=["store", "backup"])
def carry_on(request, redis_server, daemon_inside, monkeypatch):
    """`carry_on(format, settings)` is a daemon that has taken that sample over."""
    monkeypatch.setattr("dockd.adapters.redis.store.RedisStore.trim", _keep_all)  # the samples grow older every day

    def start(format_, settings=""):
        backup, store = (Path(__file__).with_name(f"format-{format_}-{name}") for name in ("shift.jsonl", "store.json"))
        if request.param == "store":
            fill(redis_server, store)
        else:
            assert dockd("restore", backup, "--redis", redis_server.url).returncode == 0
        return daemon_inside(f'clock = "events"\n{settings}{TERMINAL}', redis=redis_server.url).ready()

    return start


def fill(redis, store):
    for name, content in json.loads(store.read_text()).items():
        for id_, fields in content if name == "log" else [(None, content)]:
            command = ("XADD", "dockd:{yul}:log", id_) if id_ else ("HSET", f"dockd:{{yul}}:{name}")
            redis.call(*command, *(part for pair in fields.items() for part in pair))


def next_event(gate, labels=()):
    for body in list(gate.latest.values()):
        if (task := body.get("task")) and task["op"] == "unload":
            return "pallet.scanned", {"forklift": body["forklift"], "pallet": labels.pop(0)}
        if task:
            return "task.completed", {"task": task["id"]}
        if action := {"dock": "truck.docked", "release": "truck.departed"}.get(body.get("action")):
            return action, {"truck": body["truck"], "door": body["door"]}
    return None


def test_a_shift_from_the_first_release_is_finished(carry_on, redis_server, device):
    inside = carry_on(1)
    gate = device(inside.daemon.mqtt, source="sample")
    assert gate.see("forklifts/F2")["task"]["id"] == OPEN
    arrival = {"time": "2027-01-04T18:00:00Z", "truck": "T1", "freight": {"YYZ": 12, "YOW": 6}}
    assert gate.send("truck.arrived", id="in", **arrival)["status"] == "duplicate"
    gate.source = "crew"
    gate.tell("truck.arrived", **arrival)
    gate.tell("task.completed", task=LAPSED)
    assert inside.read(lambda engine: engine.terminal.on_floor("YYZ")) == 8

    while inside.read(lambda engine: len(engine.terminal.trucks)):
        type_, fields = gate.wait(lambda: next_event(gate), "an instruction")
        gate.tell(type_, **fields)
    gone = inside.read(lambda engine: {id_: (one.freight, one.load) for id_, one in engine.terminal.visits.items()})
    assert gone == {"T1": ({}, 0), "L1": ({}, 12), "L2": ({}, 6)}
    assert inside.read(lambda engine: (dict(engine.terminal.floor), engine.terminal.shift.unloaded[1])) == ({}, 18)
    assert redis_server.call("HGET", "dockd:{yul}:meta", "format") == "3"
    assert "Units: 12 of 12" in dockd("loads", "L1", "--terminal", "yul", "--redis", redis_server.url).stdout


def test_a_shift_from_the_second_release_is_finished_and_takes_bills(carry_on, redis_server, device):
    inside = carry_on(2, 'lanes = [{id = "S1", x = 0, y = 10, capacity = 9}]')
    gate = device(inside.daemon.mqtt, source="sample")
    assert gate.see("forklifts/F1")["task"].items() >= {"id": "hpajnehpj3-8", "pallet": "p4"}.items()
    places = ["YYZ", "YOW", "YOW", "YYZ", "YYZ", "YYZ"]
    pallets = [{"id": f"p{n}", "destination": to, "weight_kg": 100.5 * n} for n, to in enumerate(places, 1)]
    arrival = {"truck": "T1", "pallets": pallets, "stowage": "unknown", "trailer": "5301"}
    assert gate.send("truck.arrived", id="in", **arrival)["status"] == "duplicate"
    gate.source = "crew"
    gate.tell("truck.arrived", **arrival)
    gate.tell("truck.arrived", truck="T3", shipments=[{"id": "B", "destination": "YOW", "pallets": 1}])
    gate.tell("shift.closed")

    labels = ["p5", "p6"]
    while inside.read(lambda engine: len(engine.terminal.trucks)):
        type_, fields = gate.wait(lambda: next_event(gate, labels), "an instruction")
        gate.tell(type_, **fields)
    gone = inside.read(lambda engine: {id_: (one.load, one.load_kg) for id_, one in engine.terminal.visits.items()})
    assert gone == {"T1": (0, None), "T2": (0, None), "T3": (0, None), "L1": (6, 1608), "L2": (3, 201)}
    assert inside.read(lambda engine: [(one.id, one.holder) for one in engine.terminal.held()]) == [("p3", "S1")]
    assert redis_server.call("HGET", "dockd:{yul}:meta", "format") == "3"
    report = json.loads(dockd("report", "--json", "--terminal", "yul", "--redis", redis_server.url).stdout)
    assert report["total"] == 10
