"""The daemon's link to its broker."""

import asyncio
import time
import uuid
from collections import OrderedDict
from contextlib import suppress
from functools import lru_cache, partial
from typing import Protocol

import aiomqtt
import structlog
from paho.mqtt.client import MQTTMessage

from dockd.adapters.endpoints import Endpoint, mqtt_settings
from dockd.adapters.mqtt import topics
from dockd.adapters.mqtt.echoes import PATIENCE_S, PROBE, QUIET_S, PlanGate, may_publish
from dockd.adapters.mqtt.session import Session
from dockd.daemon.service.bounds import encode
from dockd.daemon.service.ports import PLAN, STATUS, Delivery, Listener, Receipt, Topic
from dockd.daemon.terminal.fields import MAX_ID_LENGTH, to_id

RETRY_S = 0.25
BEAT_S = 0.5
"""Waiting is counted in beats, so that a stall of this process is not blamed on the broker."""
LONGEST_LEVEL = 12 * MAX_ID_LENGTH
"""An id of four-byte characters, percent-encoded."""
REMEMBERED = 20_000
"""The latest events, by which a copy is known. NATS marks none that crossed its acknowledgement."""
_RETAINED = ("doors/+", "forklifts/+", "plan", "status")
_OFFLINE = encode({"state": "offline"}).encode()

log = structlog.get_logger()


class OwnServer(Protocol):
    """A broker that this daemon has started."""

    async def settled(self) -> None: ...

    def restart(self, why: str) -> None: ...


class Deaf(aiomqtt.MqttError):
    """A message that the daemon sent to itself did not come."""


class MqttBroker:
    def __init__(self, endpoint: Endpoint, terminal: str, server: OwnServer | None = None) -> None:
        self._endpoint, self._terminal, self._server = endpoint, terminal, server
        self._root, self._name = topics.root(terminal), f"dockd-{topics.encode(terminal)}"
        # Under its own user name, which is where an ACL lets any user send.
        self._probe_topic = topics.topic(terminal, "events", endpoint.username or "dockd")
        self._may_probe, self._probe_lost = True, False
        self._plans = PlanGate(mqtt_settings().message_bytes)
        self._fault = self._connecting = f"connecting to the broker at {endpoint}"
        self._session: Session | None = None
        """Set once an event has arrived on it."""
        self._proven = False
        """The status has come back too."""
        self._early: list[Delivery] = []
        self._latest: OrderedDict[int, None] = OrderedDict()
        self._arrival = asyncio.Event()
        self._status, self._status_out_s = _OFFLINE, -1.0
        """The latest status, and how long its echo has been awaited: -1 once it is back."""

    @property
    def fault(self) -> str | None:
        return None if self._session and self._proven else self._fault

    @property
    def message_bytes(self) -> int:
        return self._plans.limit

    async def run(self, listener: Listener) -> None:
        failures = 0
        while True:
            if self._server is not None:
                await self._server.settled()
            # A leader and its standby share a client id, so connecting throws the other one off.
            if listener.holds_lease():
                fault = f"cannot use the broker at {self._endpoint}: {await self._attempt(listener)}"
                if fault != self._fault:
                    log.warning("broker.away", why=fault)
                self._fault, failures = fault, 0 if self._proven else failures + 1
                if self._server is not None and failures > 1:
                    self._server.restart(fault)
                    failures = 0
                elif self._server is None and (self._probe_lost or not self._may_probe) and listener.holds_lease():
                    await self._ask_leave(self._name)
            await asyncio.sleep(RETRY_S)

    async def reachable(self) -> bool:
        name, back = f"{self._name}-{uuid.uuid4().hex[:8]}", asyncio.Event()
        topic, payload = (self._probe_topic, PROBE) if self._may_probe else (self._root + "status", _OFFLINE)
        session = Session(self._endpoint, name, None, lambda _, message: None if message.retain else back.set())
        self._probe_lost = False
        try:
            with suppress(aiomqtt.MqttError, OSError):
                async with session:
                    await session.subscribe(topic, 1)
                    session.send(topic, payload)
                    self._probe_lost = True
                    await session.wait(PATIENCE_S, back)
        finally:
            session.abandon()
        if self._probe_lost and not back.is_set():
            await self._ask_leave(f"{self._name}-standby")
        return back.is_set()

    def retain(self, topic: Topic, payload: bytes) -> None:
        if self._session is None:
            return
        if topic == PLAN:
            self._plans.waiting = payload
            self._send_plan()
            return
        if topic == STATUS:
            self._status, self._status_out_s = payload, max(0, self._status_out_s)
        self._session.send(topics.topic(self._terminal, *topic), payload, retain=True)

    def flush(self) -> None:
        if self._session is not None:
            self._session.flush()

    async def _attempt(self, listener: Listener) -> str:
        """One connection, from start to end. Returns why it ended."""
        self._early, self._proven, self._probe_lost, self._status_out_s = [], False, False, -1
        self._arrival.clear()
        try:
            await self._connect(listener)
        except (aiomqtt.MqttError, OSError) as error:
            return str(error)
        except Exception:
            log.exception("broker.failed")
            return "dockd failed, and has logged why"
        return "the connection was lost"

    async def _connect(self, listener: Listener) -> None:
        will = aiomqtt.Will(self._root + "status", _OFFLINE, qos=1, retain=True)
        session = Session(self._endpoint, self._name, will, partial(self._hear, listener))
        try:
            async with session:
                session.take_over_socket()
                # Retained topics first: their revisions are then known before any is published.
                for filters in [(self._root + name, 0) for name in _RETAINED], [(self._root + "events/+", 1)]:
                    if any(getattr(code, "is_failure", False) for code in await session.subscribe(filters)):
                        raise aiomqtt.MqttError(f"this user may not read {filters[0][0]}")
                try:
                    await self._await_event(session)
                    self._session = session
                    listener.connected()
                    for delivery in self._early:
                        listener.receive(delivery)
                    self._early = []
                    await self._watch(session, listener)
                except Deaf:
                    session.send(self._root + "status", _OFFLINE, retain=True)  # a clean goodbye discards the will
                    raise
                finally:
                    self._session = None
                    self._plans.disconnected()
                    await session.drain()
        finally:
            session.abandon()
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # an error while disconnecting must not take its place

    async def _await_event(self, session: Session) -> None:
        if not self._may_probe:
            return
        session.send(self._probe_topic, PROBE)
        self._probe_lost = True
        for _ in range(round(PATIENCE_S / BEAT_S)):
            connected = await session.wait(BEAT_S, self._arrival)
            if self._arrival.is_set():
                return
            if not connected:
                raise aiomqtt.MqttError("the connection was lost")
        raise self._deaf(self._probe_topic)

    async def _watch(self, session: Session, listener: Listener) -> None:
        """Until the connection ends. Raises Deaf if messages stop coming round."""
        quiet_s = 0.0
        while await session.wait(BEAT_S):
            quiet_s = 0 if self._arrival.is_set() else quiet_s + BEAT_S
            self._arrival.clear()
            if self._status_out_s >= 0:
                self._status_out_s += BEAT_S
                if self._status_out_s > PATIENCE_S:
                    raise self._deaf(self._root + "status")
            if quiet_s >= QUIET_S and not self._may_probe:
                quiet_s = 0
                if listener.holds_lease():
                    self.retain(STATUS, self._status)
            elif quiet_s == QUIET_S:
                session.send(self._probe_topic, PROBE)
            elif quiet_s >= QUIET_S + PATIENCE_S:
                raise self._deaf(self._probe_topic)
            if self._plans.overdue(BEAT_S):
                self._plans.waiting = None
                listener.see_retained(PLAN, b"")  # has it made again, to the present limit

    def _deaf(self, topic: str) -> Deaf:
        return Deaf(
            f"a message that dockd sent to {topic} did not come back; "
            f"check that the broker's ACL lets this user read and write under {self._root}, and that its disk has room"
        )

    async def _ask_leave(self, name: str) -> None:
        allowed = await asyncio.to_thread(may_publish, self._endpoint, name, self._probe_topic)
        if allowed is False and self._may_probe:
            why = f"this user may not write {self._probe_topic}, so only `status` is tested, and not the way of events"
            log.warning("broker.unchecked", why=why)
        if allowed is not None:
            self._may_probe = allowed

    def _send_plan(self) -> None:
        """Not before the status is back: a plan that ends the connection must not keep the daemon from being ready."""
        if self._session and self._proven and (payload := self._plans.next()):
            self._session.send(self._root + "plan", payload, retain=True)

    def _hear(self, listener: Listener, session: Session, message: MQTTMessage) -> None:
        (kind, slash, level), payload = message.topic.removeprefix(self._root).partition("/"), bytes(message.payload)
        if len(level) > LONGEST_LEVEL:
            log.warning("event.ignored", why="its topic is too long to answer")
        elif kind == "events" and message.retain:
            # The broker replays a retained message at every subscription, for ever: long after its id is forgotten.
            log.warning("event.ignored", source=topics.decode(level), why="it is a retained copy")
        elif kind == "events":
            self._probe_lost = False
            self._arrival.set()
            if payload != PROBE:
                answer = partial(self._answer, session, message, f"{self._root}receipts/{level}")
                copy = self._came_before(hash((level, payload)))
                delivery = Delivery(topics.decode(level), payload, answer, time.monotonic(), copy=copy)
                (listener.receive if self._session else self._early.append)(delivery)
                return
        elif kind == "plan" and self._plans.came_back(payload):
            self._send_plan()
        elif not slash:
            if kind == "status" and self._status_out_s >= 0 and payload == self._status and not message.retain:
                self._status_out_s, self._proven, self._fault = -1, True, self._connecting
                self._send_plan()
            listener.see_retained(Topic(kind), payload)
        elif (id_ := _our_id(level)) is not None:
            listener.see_retained(Topic(kind, id_), payload)
        session.settle(message)

    def _came_before(self, mark: int) -> bool:
        known, self._latest[mark] = mark in self._latest, None
        if len(self._latest) > REMEMBERED:
            self._latest.popitem(last=False)
        return known

    def _answer(self, came_on: Session, message: MQTTMessage, topic: str, receipt: Receipt) -> None:
        def send() -> None:
            if self._session is not None:
                self._session.send(topic, encode(receipt).encode())
                came_on.settle(message)

        if self._session is not None and self._server is not None:
            # NATS serves each subscription by itself, so a receipt that is sent with its instructions can pass them.
            self._session.after_retained(send)
        else:
            send()


@lru_cache(maxsize=4096)
def _our_id(level: str) -> str | None:
    """The id that dockd would spell this way, if any."""
    with suppress(ValueError):
        if topics.encode(id_ := to_id(topics.decode(level))) == level:
            return id_
    return None
