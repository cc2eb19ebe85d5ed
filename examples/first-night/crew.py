"""Plays the gate, the tractor and two forklifts for the rest of the practice night in docs/first-night.md.

python crew.py [HOST:PORT]

The terminal must run with `clock = "events"`. Each event says when it happened, so the night passes in seconds.
"""

import csv
import json
import queue
import socket
import sys
import tomllib
import uuid
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

SPEED_M_S, DOOR_S, LANE_S, YARD_MOVE_S = 1.5, 50, 25, 300
"""How fast this crew really is. dockd is not told: its report has to find that out."""
FORKLIFTS = "F2", "F3"
PATIENCE_S = 30
Message = dict[str, Any]


class Line:
    """Sends events, and keeps the latest instruction for each door and forklift."""

    def __init__(self, host: str, port: int, terminal: str) -> None:
        self.root = f"dockd/v1/{terminal}/"
        self.told: dict[str, dict[str, Message]] = {"doors": {}, "forklifts": {}}
        self.inbox: queue.Queue[mqtt.MQTTMessage] = queue.Queue()
        self.client = mqtt.Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _client, _data, message: self.inbox.put(message)
        self.client.on_socket_open = lambda _client, _data, link: link.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
        )
        self.client.connect(host, port)
        self.client.subscribe(self.root + "+/+", qos=1)  # one subscription, so that nothing overtakes
        self.client.loop_start()

    def send(self, event: Message) -> Message:
        """Its receipt. The instructions that it causes come first, so `told` is up to date afterwards."""
        event = event | {"id": uuid.uuid4().hex}
        self.client.publish(self.root + "events/crew", json.dumps(event), qos=1)
        while True:
            message = self.inbox.get(timeout=PATIENCE_S)
            kind, name = message.topic.removeprefix(self.root).split("/")
            body: Message = json.loads(message.payload)
            if kind in self.told:
                self.told[kind][name] = body
            elif kind == "receipts" and body["id"] == event["id"]:
                return body


class Crew:
    def __init__(self, line: Line, settings: Message, bills: list[Message], outbound: list[Message]) -> None:
        self.line = line
        self.spots = {place["id"]: (place["x"], place["y"]) for place in settings["doors"] + settings["lanes"]}
        middle = fmean(door["x"] for door in settings["doors"]), fmean(door["y"] for door in settings["doors"])
        self.stands = dict.fromkeys(FORKLIFTS, middle)
        self.loaded: set[str] = set()
        """The forklifts that have a pallet on their forks."""
        self.on_the_road = {row["Trailer"]: datetime.fromisoformat(row["ETA"]).timestamp() for row in bills + outbound}
        self.aboard = {
            trailer: [row["PRO"] for row in bills if row["Trailer"] == trailer for _ in range(int(row["Skids"]))]
            for trailer in self.on_the_road
        }
        """Each skid's bill. The reader has taken the first few, so the crew takes them from the end."""
        self.now = min(self.on_the_road.values())
        self.ends: dict[str, float] = {}
        """When each piece of work that is under way will be done."""

    def work(self) -> None:
        self.tell("forklift.status", forklift="F1", status="offline")
        self.tell("tractor.status", tractor="Y1", status="offline")
        for forklift in FORKLIFTS:
            self.tell("forklift.status", forklift=forklift, status="online")
        while jobs := self.jobs():
            self.ends = {name: self.ends.get(name, self.now + seconds) for name, (seconds, _) in jobs.items()}
            first = min(self.ends, key=self.ends.__getitem__)
            self.now = self.ends.pop(first)
            jobs[first][1]()

    def jobs(self) -> dict[str, tuple[float, Callable[[], object]]]:
        """All that someone has to do now: how long it takes, and what is reported at its end."""
        jobs: dict[str, tuple[float, Callable[[], object]]] = {
            f"gate {truck}": (max(0, eta - self.now), partial(self.check_in, truck))
            for truck, eta in self.on_the_road.items()
        }
        for door, told in self.line.told["doors"].items():
            truck = told["truck"]
            if told["action"] == "dock":
                jobs[f"{truck} to {door}"] = YARD_MOVE_S, partial(self.tell, "truck.docked", truck=truck, door=door)
            elif told["action"] == "release":
                jobs[f"{truck} away"] = YARD_MOVE_S / 2, partial(self.tell, "truck.departed", truck=truck)
        for forklift in FORKLIFTS:
            if task := self.line.told["forklifts"][forklift]["task"]:
                end, act = ("to", self.put_down) if forklift in self.loaded else ("from", self.pick_up)
                place = task[f"{end}_door"] or task[f"{end}_lane"]
                metres = sum(abs(a - b) for a, b in zip(self.stands[forklift], self.spots[place], strict=True))
                seconds = metres / SPEED_M_S + (DOOR_S if task[f"{end}_door"] else LANE_S)
                jobs[f"{task['id']} {end}"] = seconds, partial(act, forklift, task, place)
        return jobs

    def check_in(self, truck: str) -> None:
        del self.on_the_road[truck]
        self.tell("truck.arrived", truck=truck)
        if not self.on_the_road:
            self.tell("shift.closed")

    def pick_up(self, forklift: str, task: Message, place: str) -> None:
        self.stands[forklift] = self.spots[place]
        self.loaded.add(forklift)
        bill = task["pallet"] or self.aboard[self.line.told["doors"][place]["trailer"]].pop()
        self.tell("pallet.scanned", forklift=forklift, pallet=bill)

    def put_down(self, forklift: str, task: Message, place: str) -> None:
        self.stands[forklift] = self.spots[place]
        self.loaded.remove(forklift)
        self.tell("task.completed", task=task["id"], place=place)

    def tell(self, type_: str, **fields: str) -> None:
        receipt = self.line.send({"type": type_, "time": self.now, **fields})
        if receipt["status"] != "accepted":
            sys.exit(f"crew: {type_} was not accepted: {receipt.get('reason')}")


def rows(name: str) -> list[Message]:
    return list(csv.DictReader(Path(name).read_text("utf-8").splitlines()))


if __name__ == "__main__":
    host, _, port = (sys.argv[1] if sys.argv[1:] else "127.0.0.1:1883").rpartition(":")
    settings = tomllib.loads(Path("terminal.toml").read_text("utf-8"))
    try:
        line = Line(host, int(port), settings["terminal"])
        Crew(line, settings, rows("inbound.csv"), rows("outbound.csv")).work()
    except (ConnectionError, queue.Empty):
        sys.exit("crew: dockd does not answer. Is `dockd run` running?")
    if still := [told["trailer"] for told in line.told["doors"].values() if told["truck"]]:
        sys.exit(f"crew: there is nothing more to do, but {', '.join(still)} did not leave. See the board's alerts")
    print("The doors are empty, and the crew has gone home.")
