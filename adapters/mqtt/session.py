"""One connection to the broker. This is the only module that reaches into aiomqtt, whose version is pinned for it.

aiomqtt acknowledges a message as it arrives, so a crash would lose it, and it spends a task on every message in or out.
Here it makes and ends the connection, and its paho client carries the messages.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage

from dockd.adapters.endpoints import Endpoint

KEEPALIVE_S = 10
TIMEOUT_S = 5
MOST_READ = 1024
"""Messages read in one turn of the event loop."""
_QUICKACK: int | None = getattr(socket, "TCP_QUICKACK", None)
_CORK: int | None = getattr(socket, "TCP_CORK", None)


class Session(aiomqtt.Client):
    """A persistent session, in which the broker keeps each message until `settle` is called for it.
    Without a will it is a passing one, which leaves nothing behind."""

    def __init__(
        self, endpoint: Endpoint, name: str, will: aiomqtt.Will | None, hear: Callable[["Session", MQTTMessage], None]
    ) -> None:
        super().__init__(
            *endpoint.addresses[0],
            username=endpoint.username,
            password=endpoint.password,
            tls_context=endpoint.tls,
            identifier=name,
            clean_session=will is None,
            will=will,
            keepalive=KEEPALIVE_S,
            timeout=TIMEOUT_S,
            max_inflight_messages=0,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.manual_ack_set(True)
        self._client.disable_logger()
        self._hear, self._heard = hear, 0
        self._unacknowledged: deque[MQTTMessage] = deque()
        self._settled: set[int] = set()
        self._stream: Any = None
        self._last_retained: int | None = None
        self._held_back: deque[tuple[int | None, Callable[[], None]]] = deque()

    def take_over_socket(self) -> None:
        if (stream := self._client.socket()) is not None:
            self._stream = stream
            self._loop.add_reader(stream.fileno(), self._read)

    async def wait(self, seconds: float, news: asyncio.Event | None = None) -> bool:
        """For that long, or until there is news or the connection ends. False if it has ended."""
        waiting: list[asyncio.Future[Any]] = [] if news is None else [asyncio.create_task(news.wait())]
        try:
            await asyncio.wait([self._disconnected, *waiting], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in waiting:
                task.cancel()
        if self._disconnected.done():
            self._disconnected.exception()
        return not self._disconnected.done()

    async def drain(self) -> None:
        """Give the broker a moment to take what was sent. Closing with its replies unread can discard the rest."""
        for _ in range(50):
            if self._disconnected.done() or not self._client._out_messages:
                return
            await asyncio.sleep(0.02)

    def abandon(self) -> None:
        """aiomqtt leaves the socket open after a connection that failed half-way."""
        self._stream = None
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()
        self._client._sock_close()

    def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        if retain:
            self._last_retained = sent.mid

    def after_retained(self, step: Callable[[], None]) -> None:
        """Take a step once the broker has acknowledged the retained messages that were sent so far."""
        if self._last_retained is None and not self._held_back:
            step()
        else:
            self._held_back.append((self._last_retained, step))

    def settle(self, message: MQTTMessage) -> None:
        """MQTT wants acknowledgements in the order of arrival, so this one may have to wait for others."""
        if message.qos and self._stream is not None:
            self._settled.add(id(message))
            while self._unacknowledged and id(self._unacknowledged[0]) in self._settled:
                first = self._unacknowledged.popleft()
                self._settled.remove(id(first))
                self._client.ack(first.mid, first.qos)

    def flush(self) -> None:
        if self._stream is not None and self._client.want_write():
            # paho writes each message by itself, and each would wake the broker, which may take this core.
            self._set_option(_CORK, 1)
            self._guarded(self._client.loop_write)
            self._set_option(_CORK, 0)
            if self._client.socket() is not None and self._client.want_write():
                self._loop.add_writer(self._stream.fileno(), self.flush)

    def _read(self) -> None:
        for _ in range(MOST_READ):
            heard = self._heard
            self._guarded(self._client.loop_read)
            if self._stream is None or self._client.socket() is None:
                return
            if self._heard == heard and not self._decrypted():
                break
        else:
            self._loop.call_soon(self._read)
        # A broker without TCP_NODELAY holds its next message until TCP acknowledges the last, 40 ms later.
        self._set_option(_QUICKACK, 1)

    def _set_option(self, option: int | None, value: int) -> None:
        """Where the system has it, and the socket is still open."""
        if option is not None and self._stream is not None:
            with suppress(OSError):
                self._stream.setsockopt(socket.IPPROTO_TCP, option, value)

    def _decrypted(self) -> bool:
        """TLS may hold bytes that the socket no longer signals."""
        return hasattr(self._stream, "pending") and self._stream.pending() > 0

    def _guarded(self, step: Callable[[], object]) -> None:
        try:
            step()
        except Exception as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._heard += 1
        if message.qos:
            # NATS sends a message again after a second. Copies of a backlog would slow it.
            if message.dup and any(_same(message, waiting) for waiting in self._unacknowledged):
                return
            self._unacknowledged.append(message)
        self._hear(self, message)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        if mid == self._last_retained:
            self._last_retained = None
        while self._held_back and self._held_back[0][0] in (mid, None):
            self._held_back.popleft()[1]()

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if self._stream is None:
            super()._on_socket_register_write(client, userdata, sock)
        else:
            self._loop.call_soon(self.flush)


def _same(one: MQTTMessage, other: MQTTMessage) -> bool:
    """With the same packet id, one acknowledgement answers both."""
    return one.mid == other.mid and one.payload == other.payload and one.topic == other.topic
