"""The daemon's link to its broker."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from functools import partial

import aiomqtt
import structlog
from paho.mqtt.client import MQTTMessage

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.mqtt import topics
from dockd.adapters.mqtt.session import Session
from dockd.daemon.service.bounds import MESSAGE_BYTES, encode
from dockd.daemon.service.ports import Delivery, Listener, Receipt, Topic
from dockd.daemon.terminal.fields import MAX_ID_LENGTH, to_id

RETRY_S = 0.25
LONGEST_LEVEL = 12 * MAX_ID_LENGTH
"""An id of four-byte characters, percent-encoded."""
_RETAINED = ("doors/+", "forklifts/+", "plan", "status")

log = structlog.get_logger()


class MqttBroker:
    def __init__(self, endpoint: Endpoint, terminal: str, settled: Callable[[], Awaitable[None]] | None = None) -> None:
        """`settled` is awaited before each connection, where a broker needs a moment after it starts."""
        self._endpoint, self._terminal, self._settled = endpoint, terminal, settled
        self._root = topics.root(terminal)
        self._session: Session | None = None
        self._fault = f"connecting to the broker at {endpoint}"
        self._early: list[Delivery] = []
        self.message_bytes = MESSAGE_BYTES

    @property
    def fault(self) -> str | None:
        return None if self._session else self._fault

    async def run(self, listener: Listener) -> None:
        while True:
            if self._settled is not None:
                await self._settled()
            # A leader and its standby share a client id, so connecting throws the other one off.
            if listener.holds_lease():
                try:
                    await self._connect(listener)
                    cause = "the connection was lost"
                except (aiomqtt.MqttError, OSError) as error:
                    cause = str(error)
                except Exception:
                    log.exception("broker.failed")
                    cause = "dockd failed, and has logged why"
                fault = f"cannot use the broker at {self._endpoint}: {cause}"
                if fault != self._fault:
                    log.warning("broker.away", why=fault)
                self._fault = fault
            await asyncio.sleep(RETRY_S)

    def retain(self, topic: Topic, payload: bytes) -> None:
        if self._session is not None:
            self._session.send(topics.topic(self._terminal, *topic), payload, retain=True)

    def flush(self) -> None:
        if self._session is not None:
            self._session.flush()

    async def _connect(self, listener: Listener) -> None:
        will = aiomqtt.Will(self._root + "status", encode({"state": "offline"}), qos=1, retain=True)
        session = Session(self._endpoint, f"dockd-{topics.encode(self._terminal)}", will, partial(self._hear, listener))
        self._early = []
        try:
            async with session:
                session.take_over_socket()
                # Retained topics first: their revisions are then known before any is published.
                for filters in [(self._root + name, 0) for name in _RETAINED], [(self._root + "events/+", 1)]:
                    if any(getattr(code, "is_failure", False) for code in await session.subscribe(filters)):
                        raise aiomqtt.MqttError(f"this user may not read {filters[0][0]}")
                self._session, self._fault = session, f"connecting to the broker at {self._endpoint}"
                try:
                    listener.connected()
                    for delivery in self._early:
                        listener.receive(delivery)
                    self._early = []
                    await session.ended()
                finally:
                    self._session = None
                    await session.drain()
        finally:
            session.abandon()
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError  # an error while disconnecting must not take its place

    def _hear(self, listener: Listener, session: Session, message: MQTTMessage) -> None:
        kind, slash, level = message.topic.removeprefix(self._root).partition("/")
        if len(level) > LONGEST_LEVEL:
            log.warning("event.ignored", why="its topic is too long to answer")
        elif kind == "events" and message.retain:
            # The broker replays a retained message at every subscription, for ever: long after its id is forgotten.
            log.warning("event.ignored", source=topics.decode(level), why="it is a retained copy")
        elif kind == "events":
            answer = partial(self._answer, session, message, f"{self._root}receipts/{level}")
            delivery = Delivery(topics.decode(level), bytes(message.payload), answer, time.monotonic())
            (listener.receive if self._session else self._early.append)(delivery)
            return
        elif not slash:
            listener.overhear(Topic(kind), bytes(message.payload))
        elif _is_ours(level):
            listener.overhear(Topic(kind, topics.decode(level)), bytes(message.payload))
        session.settle(message)

    def _answer(self, came_on: Session, message: MQTTMessage, topic: str, receipt: Receipt) -> None:
        if self._session is not None:
            self._session.send(topic, encode(receipt).encode())
            came_on.settle(message)


def _is_ours(level: str) -> bool:
    """Whether dockd would spell an id this way."""
    try:
        return topics.encode(to_id(topics.decode(level))) == level
    except ValueError:
        return False
