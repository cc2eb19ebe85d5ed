"""A shift that the first release began: a task is open, one was taken back, and four units are on the floor. That
release wrote both samples, so they are never made again."""

import json
from pathlib import Path

import pytest

from tests.conftest import TERMINAL
from tests.e2e.test_commands import _keep_all
from tests.servers import dockd

BACKUP, STORE = (Path(__file__).with_name(name) for name in ("format-1-shift.jsonl", "format-1-store.json"))
OPEN, LAPSED = "hp8zs6ftaj-3", "hp8zs6bnmz-2"


def fill(redis):
    for name, content in json.loads(STORE.read_text()).items():
        for id_, fields in content if name == "log" else [(None, content)]:
            command = ("XADD", "dockd:{yul}:log", id_) if id_ else ("HSET", f"dockd:{{yul}}:{name}")
            redis.call(*command, *(part for pair in fields.items() for part in pair))


def next_event(gate):
    for body in list(gate.latest.values()):
        if task := body.get("task"):
            return "task.completed", {"task": task["id"]}
        if action := {"dock": "truck.docked", "release": "truck.departed"}.get(body.get("action")):
            return action, {"truck": body["truck"], "door": body["door"]}
    return None


@pytest.mark.parametrize("source", ["store", "backup"])
def test_a_shift_from_the_first_release_is_finished(source, redis_server, daemon_inside, device, monkeypatch):
    monkeypatch.setattr("dockd.adapters.redis.store.RedisStore.trim", _keep_all)  # the samples grow older every day
    if source == "store":
        fill(redis_server)
    else:
        assert dockd("restore", BACKUP, "--redis", redis_server.url).returncode == 0
    inside = daemon_inside('clock = "events"' + TERMINAL, redis=redis_server.url).ready()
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
