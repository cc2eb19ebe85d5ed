"""What the daemon's benchmarks share: a dock that obeys over MQTT, and the servers that deploy/ describes."""

import heapq
import itertools
import json
import os
import re
import socket
import statistics
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho

from dockd.adapters.simulator.scenario import config_for
from dockd.solvers.problem import Problem
from tests.servers import ROOT, Mosquitto, Redis

START = 1_799_085_600
MOVE_S, SWAP_S = 120, 360


@contextmanager
def servers() -> Iterator[tuple[Path, Mosquitto, Redis]]:
    shipped = (ROOT / "deploy/mosquitto/mosquitto.conf").read_text()
    tuning = "\n".join(re.findall(r"(?m)^(?:set_tcp_nodelay|max_\w+) .*", shipped))
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(Path(name, "mosquitto"), f"allow_anonymous true\n{tuning}\n") as broker,
        Redis(Path(name, "redis")) as store,
    ):
        yield Path(name), broker, store


def terminal_file(doors: Iterable[tuple[str, str]], clock: str = "events") -> str:
    return _toml({"terminal": "bench", "clock": clock, "doors": [{"id": door, "role": role} for door, role in doors]})


def terminal_file_for(problem: Problem, **settings: Any) -> str:
    return _toml(config_for(problem, **settings).model_dump(mode="json", exclude_defaults=True))


def _toml(settings: dict[str, Any]) -> str:
    def inline(value: Any) -> str:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(key)} = {inline(part)}" for key, part in value.items()) + "}"
        return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)

    return "".join(f"{name} = {inline(value)}\n" for name, value in settings.items())


def spread(latencies_s: list[float]) -> str:
    cuts = statistics.quantiles(latencies_s, n=100)
    return f"median {1000 * cuts[49]:.1f} ms, p99 {1000 * cuts[98]:.1f} ms"


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


class Dock:
    """Does what dockd says, on a simulated clock, and times each event from its sending to its receipt."""

    def __init__(self, url: str, terminal: str = "bench") -> None:
        self.now = 0.0
        self.latencies_s: list[float] = []
        self.agenda: list[tuple[float, int, dict[str, Any]]] = []
        self._root, self._ids = f"dockd/v1/{terminal}/", itertools.count(1)
        self._sent_at: dict[int, float] = {}
        self._orders: dict[str, object] = {}
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.max_inflight_messages_set(0)
        client.on_message = lambda _client, _data, message: self._hear(message.topic, json.loads(message.payload))
        client.connect("127.0.0.1", int(url.rpartition(":")[2]))
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe([(self._root + name, 1) for name in ("doors/+", "forklifts/+", "receipts/+")])
        self.listen(0.5)

    def after(self, seconds: float, type_: str, **fields: Any) -> None:
        heapq.heappush(self.agenda, (self.now + seconds, next(self._ids), {"type": type_, **fields}))

    def step(self) -> None:
        self.now, _, event = heapq.heappop(self.agenda)
        self.post(event)
        self.settle()

    def post(self, event: dict[str, Any]) -> None:
        id_ = next(self._ids)
        payload = json.dumps({"id": id_, "time": START + self.now, **event})
        self._sent_at[id_] = time.perf_counter()
        self._client.publish(self._root + "events/bench", payload, 1)

    def settle(self) -> None:
        """Wait for every receipt. Nothing is sent twice, so an event that was lost ends the benchmark."""
        deadline = time.monotonic() + 90
        while self._sent_at:
            if self._client.loop(0.1) or time.monotonic() > deadline:
                raise SystemExit(f"{len(self._sent_at)} events got no receipt")

    def listen(self, seconds: float) -> None:
        until = time.perf_counter() + seconds
        while (left_s := until - time.perf_counter()) > 0:
            self._client.loop(left_s)

    def close(self) -> None:
        self._client.disconnect()

    def _hear(self, topic: str, body: dict[str, Any]) -> None:
        if "/receipts/" in topic:
            if body["status"] not in ("accepted", "duplicate"):
                raise SystemExit(f"an event was not taken: {body}")
            if sent_at := self._sent_at.pop(body["id"], None):
                self.latencies_s.append(time.perf_counter() - sent_at)
            return
        order = body["task"] if "task" in body else (body["action"], body["truck"])
        if order != self._orders.get(topic):
            self._orders[topic] = order
            if body.get("task"):
                self.after(order["quantity"] * MOVE_S, "task.completed", task=order["id"])
            elif body.get("action") == "dock":
                self.after(SWAP_S, "truck.docked", truck=body["truck"], door=body["door"])
            elif body.get("action") == "release":
                self.after(0, "truck.departed", truck=body["truck"])
