"""Works a simulated shift against a running daemon, over a real broker."""

import asyncio
import json
import socket
import time
import uuid
from collections.abc import Awaitable, Callable
from typing import Any

import aiomqtt

from dockd.adapters.endpoints import Address
from dockd.adapters.mqtt import topics
from dockd.adapters.simulator.ledger import require
from dockd.adapters.simulator.world import Event, World
from dockd.solvers.errors import DockdError

RESEND_S = 1.0


class Wire:
    """Carries one world's events and messages, and outlives a broker's restart."""

    def __init__(self, world: World, broker: Address, terminal: str, patience_s: float = 60) -> None:
        self.world, self.latencies_s = world, list[float]()
        self._broker, self._terminal, self._patience_s = broker, terminal, patience_s
        self._source = f"simulator-{uuid.uuid4().hex[:8]}"
        self._client: aiomqtt.Client | None = None
        self._awaited: dict[object, asyncio.Future[dict[str, Any]]] = {}
        self._revisions: dict[str, int] = {}

    async def work(self, pace: Callable[[World], Awaitable[bool]]) -> None:
        """Run the shift. `pace` is awaited before each event, and ends the shift by returning False."""
        listener = asyncio.create_task(self._listen())
        try:
            while await pace(self.world) and (event := self.world.step()):
                sending = asyncio.create_task(self._send(event))
                try:
                    await asyncio.wait([listener, sending], return_when=asyncio.FIRST_COMPLETED)
                    (listener if listener.done() else sending).result()
                finally:
                    sending.cancel()
        finally:
            listener.cancel()
            await asyncio.wait([listener])

    async def _send(self, event: Event) -> None:
        receipt = self._awaited[event["id"]] = asyncio.get_running_loop().create_future()
        began = time.monotonic()
        while not receipt.done():
            if time.monotonic() > began + self._patience_s:
                raise DockdError(f"the daemon sent no receipt for {event['type']} in {self._patience_s:g} s")
            client = self._client
            try:
                if client:
                    await client.publish(topics.topic(self._terminal, "events", self._source), json.dumps(event), 1)
            except aiomqtt.MqttError:
                pass  # the listener connects again
            await asyncio.wait([receipt], timeout=RESEND_S if client else 0.05)
        self.latencies_s.append(time.monotonic() - began)
        del self._awaited[event["id"]]
        rejected = receipt.result()["status"] == "rejected"
        require(not (rejected and self.world.strict), f"{event} was rejected: {receipt.result().get('reason')}")

    async def _listen(self) -> None:
        root = topics.root(self._terminal)
        filters = [(root + name, 1) for name in ("doors/+", "forklifts/+", f"receipts/{self._source}")]
        no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
        while True:
            try:
                async with aiomqtt.Client(*self._broker, timeout=2, socket_options=no_delay) as client:
                    # A broker that has just started may refuse one subscription and grant the others.
                    if any(getattr(code, "is_failure", False) for code in await client.subscribe(filters)):
                        raise aiomqtt.MqttError("a subscription was refused")
                    self._client = client
                    async for message in client.messages:
                        if isinstance(message.payload, bytes) and message.payload:
                            self._hear(message.topic.value, json.loads(message.payload))
            except aiomqtt.MqttError:
                self._client = None
                await asyncio.sleep(0.1)

    def _hear(self, topic: str, body: dict[str, Any]) -> None:
        if "door" in body or "forklift" in body:
            if body["revision"] >= self._revisions.get(topic, 0):
                self._revisions[topic] = body["revision"]
                self.world.hear(body)
        elif body["status"] != "busy" and (receipt := self._awaited.get(body["id"])) and not receipt.done():
            receipt.set_result(body)
