"""The daemon's store: a lease, and fenced writes. The operations themselves are in store.lua."""

import json
import os
import socket
import uuid
from collections.abc import Sequence
from contextlib import suppress

import structlog

from dockd.adapters.redis.link import Link, as_dict
from dockd.daemon.service.history import FORMAT, Entry, Snapshot, require_known_format
from dockd.daemon.service.ports import LEASE_S, Lease, StoreAway

LEASE_MS = int(LEASE_S * 1000)
LOAD_S = 10
REPLICA_WAIT_MS = 1000
TRIM_ENTRIES = 64
TRIM_GRACE_S = 20
"""However far an event clock jumps, a sender that is still repeating an event finds its id remembered."""
KEEPS_DATA = {
    "appendonly": ("yes", "a restart of Redis loses what was accepted since its last dump"),
    "appendfsync": ("always", "a power cut loses the last events that were accepted"),
    "maxmemory-policy": ("noeviction", "a full Redis may throw the terminal's data away"),
}

log = structlog.get_logger()
_encode = json.JSONEncoder(separators=(",", ":"), default=str).encode


def entry_fields(entry: Entry) -> dict[str, str]:
    """In the order that store.lua relies on."""
    return {
        name: _encode(getattr(entry, name))
        for name in ("previous", "wall", "now", "events", "notices", "records", "ids")
    }


class RedisStore:
    def __init__(self, link: Link, replicas: int = 0) -> None:
        """A write counts only once `replicas` replicas have it too."""
        self._link, self._replicas = link, replicas
        self._daemon = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:12]}"
        self._leases, self._writer, self._revision = 0, "", 0
        self._warned = False

    async def acquire(self) -> Lease | None:
        if not self._warned:
            await self._warn_of_settings()
        self._leases += 1
        self._writer = f"{self._daemon}:{self._leases}"
        outcome, *rest = await self._link.script(
            "acquire", FORMAT, self._daemon, self._writer, LEASE_MS, timeout_s=LOAD_S
        )
        if outcome == "format":
            require_known_format(rest[0], f"the store at {self._link.endpoint}")
        if outcome != "leading":
            return None
        await self._replicated()  # an earlier write of unknown fate is about to count as accepted
        self._revision = int(rest[0])
        return Lease(Snapshot(self._revision, as_dict(rest[2])), int(rest[1]))

    async def renew(self, highest_revision: int) -> None:
        await self._link.script("renew", self._writer, self._revision, self._daemon, LEASE_MS, highest_revision)

    async def trim(self, wall: float, now: float, retention_s: float) -> bool:
        limits = wall - retention_s, now - retention_s, wall - TRIM_GRACE_S, TRIM_ENTRIES
        trimmed: int = await self._link.script("trim", self._writer, self._revision, *limits)
        return trimmed == TRIM_ENTRIES

    async def recall(self, keys: Sequence[str]) -> list[str | None]:
        return list(await self._link.script("recall", self._writer, self._revision, *keys))

    async def commit(self, entry: Entry) -> None:
        await self._link.script("commit", self._writer, entry.previous, entry.revision, *entry_fields(entry).values())
        await self._replicated()
        self._revision = entry.revision

    async def release(self) -> None:
        await self._link.script("release", self._daemon)

    async def _replicated(self) -> None:
        if (
            self._replicas
            and (count := await self._link.call("WAIT", self._replicas, REPLICA_WAIT_MS)) < self._replicas
        ):
            await self._link.close()  # this may be a master that has been replaced
            raise StoreAway(f"only {count} of the {self._replicas} replicas that --redis-replicas asks for are in step")

    async def _warn_of_settings(self) -> None:
        await self._link.call("PING")
        self._warned = True
        found: dict[str, str] = {}
        with suppress(StoreAway):  # hosted services forbid CONFIG
            for reply in await self._link.pipeline([("CONFIG", "GET", name) for name in KEEPS_DATA]):
                found |= as_dict(reply)
        if not found:
            log.warning("store.unchecked", why="Redis will not show its settings; make sure that it keeps its data")
        for name, value in found.items():
            wanted, risk = KEEPS_DATA[name]
            if value != wanted:
                log.warning("store.not_durable", why=f"Redis has `{name} {value}`, so {risk}; set `{name} {wanted}`")
