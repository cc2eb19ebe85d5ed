"""A device on the broker that hears everything, and a crew that works a small shift through it."""

import itertools
import json
import socket
import threading
import time
import uuid
from collections import Counter

import paho.mqtt.client as paho

from tests.servers import PATIENCE_S


class Device:
    def __init__(self, url, source="test", terminal="yul", login=None, tls=None, session=None, topics="#"):
        """With `session` as its client id, the broker keeps messages for it while it is away."""
        self.source, self.root = source, f"dockd/v1/{terminal}/"
        self.heard, self.latest, self.receipts = [], {}, {}
        """All messages in order; the current one on each topic; the receipts by id."""
        self._news, self._ids, self._subscribed = threading.Condition(), itertools.count(1), False
        self._port = int(url.rpartition(":")[2])
        self.client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, session or f"test-{uuid.uuid4().hex[:12]}", clean_session=not session
        )
        client.on_socket_open = lambda _c, _d, stream: stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = lambda *_: client.subscribe(self.root + topics, 1)
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.reconnect_delay_set(0.1, 0.1)
        client.max_inflight_messages_set(0)
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set_context(tls)

    def __enter__(self):
        self.client.connect_async("127.0.0.1", self._port)
        self.client.loop_start()
        self.wait(lambda: self._subscribed, "a subscription")
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def wait(self, condition, what="a message"):
        with self._news:
            result = self._news.wait_for(condition, PATIENCE_S)
        assert result, f"waited for {what}; last heard {self.heard[-5:]}"
        return result

    def see(self, topic, **fields):
        """The message on a topic, once it has these fields."""

        def matching():
            body = self.latest.get(topic)
            return body if body and fields.items() <= body.items() else None

        return self.wait(matching, f"{fields} on {topic}")

    def publish(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        return self.client.publish(self.root + topic, payload, 1, retain)

    def post(self, type_, source=None, **fields):
        """Send an event once, without waiting."""
        event = {"id": f"e{next(self._ids)}", "type": type_, **fields}
        self.publish(f"events/{source or self.source}", event)
        return event

    def answer(self, id_):
        """The first receipt for an id."""
        return self.wait(lambda: self.receipts.get(id_), f"a receipt for {id_!r}")[0]

    def send(self, type_, source=None, **fields):
        """Repeat an event until its receipt is not busy."""
        event = {"id": f"e{next(self._ids)}", "type": type_, **fields}
        if event["id"] in self.receipts:
            self.send("clock.tick")  # so that late receipts for earlier copies are not taken for this one's
        before, deadline = len(self.receipts.get(event["id"], ())), time.monotonic() + PATIENCE_S

        def final():
            return next((one for one in self.receipts.get(event["id"], ())[before:] if one["status"] != "busy"), None)

        while time.monotonic() < deadline:
            if self.client.is_connected():
                self.publish(f"events/{source or self.source}", event)
            with self._news:
                if receipt := self._news.wait_for(final, 0.5):
                    return receipt
        raise AssertionError(f"no receipt for {event}")

    def tell(self, type_, **fields):
        receipt = self.send(type_, **fields)
        assert receipt["status"] in ("accepted", "duplicate"), receipt
        return receipt

    def _on_subscribe(self, *_):
        with self._news:
            self._subscribed = True
            self._news.notify_all()

    def _on_message(self, _client, _data, message):
        topic = message.topic.removeprefix(self.root)
        if topic.startswith("events/"):
            return
        body = json.loads(message.payload) if message.payload else None
        with self._news:
            self.heard.append((topic, body))
            if topic.startswith("receipts/"):
                self.receipts.setdefault(body["id"], []).append(body)
            elif not body or body.get("revision", 0) >= (self.latest.get(topic) or {}).get("revision", 0):
                self.latest[topic] = body
            self._news.notify_all()


class Crew:
    """Does what it is told, and holds dockd to its commitments and its count."""

    def __init__(self, device, pairs=2):
        self.device, self._read, self._open, self._begun = device, 0, {}, set()
        self._revisions, self._todo = {}, []
        self.aboard, self.floor, self.gone, self.moves = {}, Counter(), set(), Counter()
        device.tell("dispatch.paused")
        for forklift in "F1", "F2":
            device.tell("forklift.status", forklift=forklift, status="online")
        for number in range(pairs):
            for name, freight in (f"A{number}", {"YYZ": 5, "YOW": 3}), (f"B{number}", {"YYZ": 3, "YOW": 5}):
                self.aboard[name] = Counter(freight)
                device.tell("truck.arrived", truck=name, direction="inbound", freight=freight)
            for destination in "YYZ", "YOW":
                self.aboard[name := f"{destination}{number}"] = Counter()
                device.tell("truck.arrived", truck=name, direction="outbound", destination=destination, capacity=8)
        device.tell("shift.closed")
        device.tell("dispatch.resumed")

    def work(self, steps=None):
        """So many instructions, or the rest of the shift."""
        for _ in itertools.count() if steps is None else range(steps):
            if self.gone == self.aboard.keys():
                assert steps is None, "the shift ended too soon for the test"
                assert not +self.floor
                return
            self.device.wait(self._listen, "an instruction")
            topic, kind, order = self._todo.pop(0)
            del self._open[topic]
            getattr(self, f"_{kind}")(order)

    def _listen(self):
        for topic, body in self.device.heard[self._read :]:
            self._read += 1
            if topic.startswith(("doors/", "forklifts/")) and body["revision"] >= self._revisions.get(topic, 0):
                self._revisions[topic] = body["revision"]
                order = body.get("task", body)
                key = order and (("task", order["id"]) if "task" in body else (order["action"], order["truck"]))
                assert self._open.get(topic, key) == key, f"{self._open[topic]} was withdrawn"
                if key and key[0] in ("task", "dock", "release") and key not in self._begun:
                    self._begun.add(key)
                    self._open[topic] = key
                    self._todo.append((topic, key[0], order))
        return self._todo

    def _dock(self, call):
        self.device.tell("truck.docked", truck=call["truck"], door=call["door"])

    def _task(self, task):
        source, target = (self.aboard[task[side]] if task[side] else self.floor for side in ("inbound", "outbound"))
        source[task["destination"]] -= task["quantity"]
        target[task["destination"]] += task["quantity"]
        assert source[task["destination"]] >= 0
        self.moves[task["op"]] += task["quantity"]
        self.device.tell("task.completed", task=task["id"])

    def _release(self, call):
        assert self.aboard[call["truck"]].total() == (0 if call["truck"][0] in "AB" else 8)
        self.gone.add(call["truck"])
        self.device.tell("truck.departed", truck=call["truck"])
