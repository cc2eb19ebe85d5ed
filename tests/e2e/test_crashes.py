"""kill -9, and a network that loses a reply."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from tests.conftest import TERMINAL
from tests.device import Crew
from tests.servers import environment, wait_for


@pytest.fixture(scope="module")
def crasher():
    command, pipe = [sys.executable, Path(__file__).with_name("crash_at.py")], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=environment(), start_new_session=True
    ) as process:
        yield process
        os.killpg(process.pid, signal.SIGKILL)


def moves(engine):
    shift = engine.terminal.shift
    return {"transfer": shift.direct, "store": shift.stored, "retrieve": shift.retrieved}


def start_two_tasks(gate):
    for forklift in "F1", "F2":
        gate.tell("forklift.status", forklift=forklift, status="online")
    gate.tell("truck.arrived", truck="T1", direction="inbound", freight={"YYZ": 12})
    gate.tell("truck.arrived", truck="L1", direction="outbound", destination="YYZ", capacity=12)
    gate.tell("truck.docked", truck="L1", door="O1")
    gate.tell("truck.docked", truck="T1", door="I1")
    return [gate.wait(lambda name=name: gate.latest[f"forklifts/{name}"]["task"]) for name in ("F1", "F2")]


@pytest.mark.parametrize(
    ("step", "first_receipt"),
    [
        ("received", "accepted"),
        ("applied", "accepted"),
        ("stored", "duplicate"),
        ("published", "duplicate"),
        ("answered", None),  # whether the last packets left a dying process is up to the kernel
        ("acknowledged", None),
    ],
)
def test_a_crash_at_any_step_loses_and_repeats_nothing(
    step, first_receipt, crasher, tmp_path, mosquitto, redis_server, daemon_inside, device
):
    (config := tmp_path / "terminal.toml").write_text(TERMINAL)
    run = ["run", "--config", str(config), "--mqtt", mosquitto.url, "--redis", redis_server.url]
    print(json.dumps([step, *run, "--http", "127.0.0.1:0"]), file=crasher.stdin, flush=True)
    gate = device(mosquitto.url)
    wait_for(lambda: gate.latest.get("status"), "the daemon", 200)
    done, untouched = start_two_tasks(gate)
    gate.post("task.completed", id="fatal", task=done["id"])  # once only: the broker has to bring it back
    assert int(crasher.stdout.readline()) == -signal.SIGKILL
    gate.see("status", state="offline")
    redis_server.call("DEL", "dockd:{yul}:lease")  # spares the test the wait for it to run out

    inside = daemon_inside(mqtt=mosquitto.url, redis=redis_server.url).ready()
    assert gate.answer("fatal")["status"] in ([first_receipt] if first_receipt else ["accepted", "duplicate"])
    assert gate.send("task.completed", id="fatal", task=done["id"])["status"] == "duplicate"
    assert inside.read(moves) == {"transfer": done["quantity"], "store": 0, "retrieve": 0}
    assert gate.latest["forklifts/F2"]["task"] == untouched
    tasks = {body["task"]["id"] for topic, body in gate.heard if topic == "forklifts/F1" and body["task"]}
    assert tasks == {done["id"], gate.latest["forklifts/F1"]["task"]["id"]}
    assert len(tasks) == 2


def test_a_shift_ends_whole_through_kills_of_daemon_store_and_broker(mosquitto, redis_server, start_daemon, device):
    daemon = start_daemon(mqtt=mosquitto.url, redis=redis_server.url).ready()
    crew = Crew(gate := device(mosquitto.url))
    for victim in redis_server, mosquitto, daemon, mosquitto, redis_server:
        crew.work(3)
        gate.post("clock.tick")
        victim.kill()
        victim.start()
    crew.work()
    metrics = daemon.get("/metrics")[1]
    for op in "transfer", "store", "retrieve":
        assert f'dockd_moves_total{{op="{op}",terminal="yul"}} {crew.moves[op]}.0' in metrics


class Relay:
    """Passes TCP on to a port. Told to, it cuts the connection in place of the reply to the next stored event."""

    def __init__(self, port):
        self._port, self._listener = port, socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        self.lose_reply, self.lost = False, threading.Event()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._port))
                doomed = threading.Event()
                for source, target in ends, ends[::-1]:
                    threading.Thread(target=self._pump, args=(source, target, doomed), daemon=True).start()

    def _pump(self, source, target, doomed):
        with source, suppress(OSError):
            while (data := source.recv(65536)) and not doomed.is_set():
                if self.lose_reply and b"task.completed" in data:
                    self.lose_reply = False
                    doomed.set()
                target.sendall(data)
            if doomed.is_set():
                self.lost.set()
            target.shutdown(socket.SHUT_RDWR)


def test_a_write_that_landed_though_its_reply_was_lost(started, mosquitto, redis_server, daemon_inside, device):
    relay = started(Relay(redis_server.port))
    inside = daemon_inside(mqtt=mosquitto.url, redis=relay.url).ready()
    done, _ = start_two_tasks(gate := device(mosquitto.url))
    relay.lose_reply = True
    assert gate.send("task.completed", task=done["id"])["status"] == "duplicate"
    assert relay.lost.is_set()
    assert gate.latest["forklifts/F1"]["task"]["id"] != done["id"]
    assert inside.read(moves)["transfer"] == done["quantity"]


def test_nothing_is_accepted_while_the_store_is_full_or_away(mosquitto, redis_server, start_daemon, device):
    daemon = start_daemon(mqtt=mosquitto.url, redis=redis_server.url).ready()
    done, untouched = start_two_tasks(gate := device(mosquitto.url))
    redis_server.call("CONFIG", "SET", "maxmemory", 1)
    event = gate.post("task.completed", task=done["id"])
    assert "is full" in gate.answer(event["id"])["reason"]
    daemon.not_ready("is full")
    gate.see("status", state="offline")
    redis_server.kill()
    daemon.not_ready("cannot use the store")
    assert gate.answer(gate.post("dispatch.paused")["id"])["status"] == "busy"
    assert daemon.get("/healthz")[0] == 200
    assert 'dockd_connected{server="redis",terminal="yul"} 0.0' in daemon.get("/metrics")[1]
    assert gate.latest["forklifts/F1"]["task"] == done

    redis_server.start()
    gate.see("status", state="online")
    assert gate.send("task.completed", id=event["id"], task=done["id"])["status"] == "accepted"
    assert gate.latest["forklifts/F2"]["task"] == untouched


def test_revisions_rise_even_when_the_store_is_lost(mosquitto, redis_server, daemon_inside, device):
    inside = daemon_inside(mqtt=mosquitto.url, redis=redis_server.url).ready()
    start_two_tasks(gate := device(mosquitto.url))
    working = gate.see("doors/I1", action="work")
    redis_server.call("FLUSHALL")
    assert gate.see("doors/I1", action="idle")["revision"] > working["revision"]
    gate.wait(lambda: gate.latest["forklifts/F1"] is None)
    wait_for(lambda: inside.read(lambda engine: len(engine.terminal.trucks)) == 0)
