"""`dockd send`, `status`, `backup`, `restore` and `replay`."""

import json
import sys
from pathlib import Path

import pytest

from dockd.adapters.cli.main import main
from tests.conftest import TERMINAL
from tests.servers import dockd

SAMPLE = Path(__file__).with_name("format-1.jsonl")
"""Written by the first release. Every later one has to read it, so it is never made again."""


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["dockd", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        return ended.value.code, printed.out + printed.err

    return run


def test_an_operator_sends_looks_backs_up_restores_and_replays(daemon, command, tmp_path):
    broker, store = ("--terminal", "yul", "--mqtt", daemon.mqtt_url), ("--data-dir", daemon.folder / "data")
    assert command("send", "forklift.status", "forklift=F1", "status=online", *broker)[0] == 0
    trailer = {"id": 1, "type": "truck.arrived", "truck": "L1", "destination": "YYZ", "capacity": 6}
    sent = dockd(
        "send", "-", "--config", daemon.config, stdin=f"{json.dumps(trailer)}\n" * 2, DOCKD_MQTT=daemon.mqtt_url
    )
    first, second = map(json.loads, sent.stdout.splitlines())
    assert (first["status"], second["status"]) == ("accepted", "duplicate")
    assert command("send", "truck.arrived", "truck=[b]T1", "freight.YYZ=6", "id=in", *broker)[0] == 0
    code, said = command("send", "truck.docked", "truck=L1", "door=O9", *broker)
    assert (code, "unknown door 'O9'" in said) == (1, True)
    assert command("send", "truck.docked", "L1", *broker)[0] == 2
    [line] = [line for line in daemon.logged("event.accepted") if line["event_id"] == "1"]
    assert (line["terminal"], line["revision"], line["source"]) == ("yul", first["revision"], "cli")

    code, said = command("status", *broker)
    assert code == 0
    assert ["I1", "dock", "[b]T1"] in [line.split()[:3] for line in said.splitlines()]

    assert command("backup", tmp_path / "copy.gz", "--terminal", "yul", *store)[0] == 0
    assert command("send", "truck.cancelled", "truck=[b]T1", *broker)[0] == 0
    cancelled = json.loads(command("status", "--json", *broker)[1])["doors/I1"]
    assert cancelled["action"] == "idle"
    assert "a daemon is running" in command("restore", tmp_path / "copy.gz", "--force", *store)[1]
    assert daemon.stop() == 0

    past = json.loads(command("replay", "--json", "--revision", first["revision"], "--terminal", "yul", *store)[1])
    assert [truck["id"] for truck in past["state"]["truck"]] == ["L1"]
    code, said = command("replay", tmp_path / "copy.gz", "--truck", "[b]T1")
    assert code == 0
    assert "truck.called" in said
    assert "why: " in said

    assert command("restore", tmp_path / "copy.gz", "--force", *store)[0] == 0
    daemon.start().ready()
    restored = json.loads(command("status", "--json", *broker)[1])["doors/I1"]
    assert (restored["truck"], restored["revision"] > cancelled["revision"]) == ("[b]T1", True)
    assert "duplicate" in command("send", json.dumps(trailer), *broker)[1]


def test_a_daemon_carries_on_from_the_first_stored_format(command, tmp_path, daemon_inside, device, monkeypatch):
    monkeypatch.setattr("dockd.adapters.redis.store.RedisStore.trim", _keep_all)  # the sample grows older every day
    assert command("restore", SAMPLE, "--data-dir", tmp_path / "data")[0] == 0
    assert "2 of 12 for YYZ" in command("replay", SAMPLE)[1]
    inside = daemon_inside('clock = "events"' + TERMINAL).ready()
    gate = device(inside.daemon.mqtt, source="sample")
    task = gate.see("forklifts/F1")["task"]
    repeat = gate.send("truck.arrived", id="in", time="2027-01-04T18:00:00Z", truck="T1", freight={"YYZ": 12, "YOW": 2})
    assert repeat["status"] == "duplicate"
    gate.tell("task.completed", task=task["id"])
    assert (
        inside.read(lambda engine: engine.terminal.shift.direct + engine.terminal.shift.stored) == 2 + task["quantity"]
    )


async def _keep_all(*_):
    return False


def test_a_daemon_refuses_a_newer_format(mosquitto, redis_server, start_daemon):
    redis_server.call("HSET", "dockd:{yul}:meta", "format", 4)
    daemon = start_daemon(mqtt=mosquitto.url, redis=redis_server.url)
    assert daemon.process.wait(200) == 2
    assert "format 4" in daemon.output
    assert redis_server.call("KEYS", "*") == ["dockd:{yul}:meta"]
