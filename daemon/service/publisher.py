"""The retained topics: what they should say, with revisions that never fall, and repairs when they say otherwise."""

import json
import math
import time
from contextlib import suppress
from typing import Any

import structlog

from dockd.daemon.service.bounds import encode as encode
from dockd.daemon.service.bounds import fitted
from dockd.daemon.service.ports import PLAN, STATUS, Broker, Topic

REPAIR_AFTER_S = 0.25
"""Time for the echo of this daemon's own latest message, which shows that an older one needs no repair."""
HIGHEST_BELIEVED = 2**53 - 2**49
"""Leaves the room to count on from a revision that was seen on a retained topic."""

Body = dict[str, Any]
log = structlog.get_logger()


class Revisions:
    """Microseconds of the wall clock, so that they rise even when the store is lost."""

    def __init__(self) -> None:
        self.last = 0

    def next(self) -> int:
        self.last = max(self.last + 1, time.time_ns() // 1000)
        return self.last

    def pass_by(self, revision: int) -> None:
        self.last = max(self.last, revision)


class Publisher:
    def __init__(self, broker: Broker, revisions: Revisions) -> None:
        self._broker, self._revisions = broker, revisions
        self._bodies: dict[str, dict[Any, Body]] = {"doors": {}, "forklifts": {}, "plan": {}}
        self._sent: dict[Topic, bytes] = {}
        self._doubted: dict[Topic, float] = {}

    def show(self, kind: str, bodies: dict[Any, Body], revision: int) -> None:
        """Publish those that changed. `bodies` has every message of its kind, by id."""
        before, self._bodies[kind] = self._bodies[kind], bodies
        if bodies != before:
            for id_, body in bodies.items():
                if body != before.get(id_):
                    self._send(Topic(kind, id_), {"revision": revision} | body)
            for id_ in before.keys() - bodies.keys():
                self._clear(Topic(kind, id_), revision)

    def show_status(self, state: str) -> None:
        self._send(STATUS, {"state": state})

    def show_all(self, revision: int) -> None:
        """For a broker that may have lost them, or kept another leader's."""
        for kind, bodies in self._bodies.items():
            for id_, body in bodies.items():
                self._send(Topic(kind, id_), {"revision": revision} | body)
        self.show_status("online")

    def doubt_all(self) -> None:
        """As `show_all`, but left to the next repair."""
        self._doubted |= dict.fromkeys([*self._sent, STATUS], time.monotonic())

    def see_retained(self, topic: Topic, payload: bytes) -> bool:
        """True if it calls for a repair."""
        if payload == self._sent.get(topic, b""):
            self._doubted.pop(topic, None)
            return False
        self._doubted.setdefault(topic, time.monotonic() + REPAIR_AFTER_S)
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            revision = json.loads(payload)["revision"]
            if isinstance(revision, int) and revision < HIGHEST_BELIEVED:
                self._revisions.pass_by(revision)
        return True

    @property
    def repair_at(self) -> float:
        return min(self._doubted.values(), default=math.inf)

    def repair(self, revision: int) -> None:
        now = time.monotonic()
        for topic in [topic for topic, due in self._doubted.items() if due <= now]:
            log.info("topic.repaired", kind=topic.kind, id=topic.id)
            if topic == STATUS:
                self.show_status("online")
            elif (body := self._bodies[topic.kind].get(topic.id)) is None:
                self._clear(topic, revision)
            else:
                self._send(topic, {"revision": revision} | body)

    def _send(self, topic: Topic, body: Body) -> None:
        # The other messages hold a few ids, so the limit on those bounds them.
        payload = fitted(body, self._broker.message_bytes) if topic == PLAN else encode(body).encode()
        self._sent[topic] = payload
        self._doubted.pop(topic, None)
        self._broker.retain(topic, payload)

    def _clear(self, topic: Topic, revision: int) -> None:
        """A door or forklift that the terminal does not have. Whoever still listens there is told to stop first."""
        if topic.kind == "doors":
            body: Body = {"door": topic.id, "action": "idle", "truck": None, "trailer": None, "next": []}
        else:
            body = {"forklift": topic.id, "status": "offline", "task": None}
        self._send(topic, {"revision": revision} | body)
        del self._sent[topic]
        self._broker.retain(topic, b"")
