"""A device's side of the protocol, for commands and scripts. Every call blocks."""

import json
import socket
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from dockd.adapters.endpoints import mqtt_endpoint
from dockd.adapters.mqtt import topics
from dockd.daemon.terminal.fields import to_id
from dockd.solvers.errors import BadInput, DockdError

RESEND_S = 1.0
QUIET_S = 0.3
"""MQTT does not mark the last retained message; this much silence does."""


class NoAnswer(DockdError):
    """The broker or the daemon did not answer."""


def send_events(
    mqtt_url: str, terminal: str, source: str, events: Sequence[dict[str, Any]], timeout_s: float
) -> list[dict[str, Any]]:
    """Each event's receipt. Events go one at a time, so they take effect in order, and each is repeated until its
    receipt is not `busy`. Raises NoAnswer when one has waited for `timeout_s`."""
    try:
        source = to_id(source)
    except ValueError as error:
        raise BadInput(f"--source: {error}") from None
    outbox, receipts = topics.topic(terminal, "events", source), []
    with closing(_Connection(mqtt_url, [topics.topic(terminal, "receipts", source)], timeout_s)) as connection:
        for number, event in enumerate(events, 1):
            receipt = _send(connection, outbox, event, timeout_s)
            if receipt is None or receipt["status"] == "busy":
                which = f"event {number} of {len(events)}" if len(events) > 1 else "the event"
                cause = f"it is busy: {receipt.get('reason')}" if receipt else "is `dockd run` running for it?"
                raise NoAnswer(f"terminal {terminal!r} did not take {which} within {timeout_s:g} s; {cause}")
            receipts.append(receipt)
    return receipts


def read_retained(mqtt_url: str, terminal: str, timeout_s: float) -> dict[str, dict[str, Any]]:
    """The terminal's retained messages, by topic below its root."""
    root, found = topics.root(terminal), {}
    filters = [root + name for name in ("doors/+", "forklifts/+", "plan", "status")]
    with closing(_Connection(mqtt_url, filters, timeout_s)) as connection:
        more = True
        while more:
            more = False
            for message, body in connection.listen(QUIET_S):
                found[message.topic.removeprefix(root)] = body
                more |= message.retain
    if "status" not in found:
        raise NoAnswer(f"the broker at {connection.endpoint} knows no terminal {terminal!r}; has `dockd run` started?")
    return found


def _send(connection: "_Connection", outbox: str, event: dict[str, Any], timeout_s: float) -> dict[str, Any] | None:
    deadline, receipt = time.monotonic() + timeout_s, None
    while (left_s := deadline - time.monotonic()) > 0:
        connection.publish(outbox, json.dumps(event, separators=(",", ":")))
        for _, body in connection.listen(min(RESEND_S, left_s)):
            if body.get("id") == event.get("id") and "status" in body:
                receipt = body
                if receipt["status"] != "busy":
                    return receipt
    return receipt


class _Connection:
    """Subscribed once made. If the broker goes away later, it connects again."""

    def __init__(self, url: str, filters: list[str], timeout_s: float) -> None:
        self.endpoint = endpoint = mqtt_endpoint(url)
        self._filters, self._subscribed = filters, False
        self._refusal: str | None = None
        self._inbox: deque[paho.MQTTMessage] = deque()
        self._client = client = paho.Client(CallbackAPIVersion.VERSION2, f"dockd-client-{uuid.uuid4().hex[:10]}")
        client.connect_timeout = timeout_s
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = lambda _client, _data, message: self._inbox.append(message)
        if endpoint.username is not None:
            client.username_pw_set(endpoint.username, endpoint.password)
        if endpoint.tls is not None:
            client.tls_set_context(endpoint.tls)
        deadline = time.monotonic() + timeout_s
        try:
            client.connect(*endpoint.addresses[0])
            while not self._subscribed and self._refusal is None:
                if client.loop(0.1) or time.monotonic() > deadline:
                    self._refusal = self._refusal or "it did not answer as a broker; check the port and TLS"
        except ConnectionRefusedError as error:
            self._refusal = f"{error.strerror}; has `dockd run` started? If its broker is elsewhere, give --mqtt"
        except OSError as error:
            self._refusal = error.strerror or str(error)
        if self._refusal is not None:
            self.close()
            raise NoAnswer(f"cannot use the broker at {endpoint}: {self._refusal}")

    def publish(self, topic: str, payload: str) -> None:
        if self._subscribed:
            self._client.publish(topic, payload, qos=1)

    def listen(self, seconds: float) -> Iterator[tuple[paho.MQTTMessage, dict[str, Any]]]:
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0:
            if self._client.loop(left_s):
                self._subscribed = False
                time.sleep(min(left_s, 0.2))
                with suppress(OSError):
                    self._client.reconnect()
            while self._inbox:
                message = self._inbox.popleft()
                with suppress(ValueError):
                    if isinstance(body := json.loads(message.payload), dict):
                        yield message, body

    def close(self) -> None:
        self._client.disconnect()

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
        elif isinstance(stream := client.socket(), socket.socket):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe([(name, 1) for name in self._filters])

    def _on_subscribe(self, _client: paho.Client, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refusal = f"this user may not read {self._filters[0]}"
        else:
            self._subscribed = True
