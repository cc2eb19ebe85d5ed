"""Looks after what the embedded broker keeps for its clients. NATS sets no bound on it, and never tidies it."""

import asyncio
import base64
import json
import shutil
from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import aiomqtt
import nats
import structlog
from nats.aio.client import Client

from dockd.adapters.endpoints import Endpoint
from dockd.solvers.errors import DockdError

MESSAGES, SESSIONS = "$MQTT_msgs", "$MQTT_sess"
QUEUED_BYTES = 64 * 2**20
"""For all clients together. Past it the oldest messages go, which are those of a client that has gone."""
KEPT_FOR = timedelta(days=14)
PATIENCE_S = 10
ROOM_BYTES = 16 * 2**20
"""With less free than this, a broker that will not start is not taken for damaged."""
ATTEMPTS = 2

log = structlog.get_logger()


class Keeper:
    def __init__(self, folder: Path, mqtt: Endpoint, control_port: int) -> None:
        self._folder, self._mqtt, self._control_port = folder, mqtt, control_port
        self._failed_starts, self._started = 0, datetime.now(UTC)

    def before_start(self) -> None:
        """NATS does not sync its files. If a power cut has spoilt them it starts afresh, which loses nothing that was
        accepted: senders repeat their events, and the daemon publishes its instructions again."""
        if shutil.disk_usage(self._folder.parent).free < ROOM_BYTES:
            self._failed_starts = 0
        elif self._failed_starts >= ATTEMPTS and self._folder.exists():
            shutil.rmtree(copy := self._folder.with_suffix(".damaged"), ignore_errors=True)
            self._folder.rename(copy)
            self._failed_starts = 0
            log.warning("broker.emptied", why="the embedded broker could not work on its files", copy=str(copy))
        self._failed_starts, self._started = self._failed_starts + 1, datetime.now(UTC)

    async def after_start(self) -> None:
        try:
            async with asyncio.timeout(PATIENCE_S):
                await self._round_trip()  # the first MQTT client makes NATS set up its streams
                await self._tidy()
        except (aiomqtt.MqttError, nats.errors.Error, OSError, ValueError, KeyError) as error:
            raise DockdError(f"the embedded broker does not work: {str(error) or 'it did not answer'}") from None
        self._failed_starts = 0

    async def _round_trip(self) -> None:
        mqtt = self._mqtt
        client = aiomqtt.Client(*mqtt.addresses[0], username=mqtt.username, password=mqtt.password, identifier="dockd")
        async with client:
            await client.subscribe("dockd/start", 1)
            await client.publish("dockd/start", b"", 1)
            await anext(client.messages)

    async def _tidy(self) -> None:
        """A client that was connected when the broker stopped leaves its subscriptions behind, even with a clean
        session, and every message is then kept for it."""
        control = await nats.connect(
            f"nats://127.0.0.1:{self._control_port}",
            user=self._mqtt.username,
            password=self._mqtt.password,
            allow_reconnect=False,
        )
        call = partial(_call, control)
        try:
            bounds = {"max_bytes": QUEUED_BYTES, "max_age": int(KEPT_FOR.total_seconds()) * 10**9, "discard": "old"}
            await call(f"STREAM.UPDATE.{MESSAGES}", **(await call(f"STREAM.INFO.{MESSAGES}"))["config"] | bounds)
            consumers: list[dict[str, Any]] = []
            while page := (await call(f"CONSUMER.LIST.{MESSAGES}", offset=len(consumers)))["consumers"]:
                consumers += page
            # A client that is subscribing at this moment is not bound yet either, and would be left deaf.
            old = [consumer for consumer in consumers if datetime.fromisoformat(consumer["created"]) < self._started]
            orphans = {consumer["name"] for consumer in old if not consumer.get("push_bound")}
            async for record, session in _sessions(control):
                if not session.get("clean"):
                    orphans -= {consumer["durable_name"] for consumer in session.get("cons", {}).values()}
                elif datetime.fromisoformat(record["time"]) < datetime.now(UTC) - KEPT_FOR:
                    # Not sooner: its client may be connecting at this moment, and would trip on the loss.
                    await call(f"STREAM.MSG.DELETE.{SESSIONS}", seq=record["seq"], no_erase=True)
            for name in orphans:
                await call(f"CONSUMER.DELETE.{MESSAGES}.{name}")
        finally:
            await control.close()


async def _sessions(control: Client) -> AsyncIterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each stored record, and the session in it."""
    record: dict[str, Any] = {"seq": 0}
    while True:
        answer = await _call(control, f"STREAM.MSG.GET.{SESSIONS}", seq=record["seq"] + 1, next_by_subj="$MQTT.sess.>")
        if not (record := answer.get("message", {})):
            return
        yield record, json.loads(base64.b64decode(record["data"]))


async def _call(control: Client, subject: str, /, **body: Any) -> dict[str, Any]:
    """One request to JetStream. That something is not there is no error."""
    reply = await control.request(f"$JS.API.{subject}", json.dumps(body).encode() if body else b"", PATIENCE_S)
    answer: dict[str, Any] = json.loads(reply.data)
    if "error" in answer and answer["error"]["code"] != 404:
        raise ValueError(answer["error"]["description"])
    return answer
