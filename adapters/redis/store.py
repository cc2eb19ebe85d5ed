"""The daemon's store: a lease, and fenced writes. The operations themselves are in store.lua."""

import json
import os
import socket
import uuid
from collections.abc import Sequence

from dockd.adapters.endpoints import Address
from dockd.adapters.redis.fitness import require_commands, warn_of_settings
from dockd.adapters.redis.id_filter import REFILL_AFTER, IdFilter
from dockd.adapters.redis.link import Link, as_dict
from dockd.daemon.service.history import FORMAT, Entry, StoredState, require_known_format
from dockd.daemon.service.ports import LEASE_S, Lease, StoreAway

LEASE_MS = int(LEASE_S * 1000)
LOAD_S = 10
REPLICA_WAIT_MS = 1000
TRIM_ENTRIES = 64
IDS_AT_ONCE = 1000
TRIM_GRACE_S = 20
"""However far an event clock jumps, a sender that is still repeating an event finds its id remembered."""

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
        self._checked: Address | None = None
        self._ids = IdFilter()
        self.relief_wanted = False

    async def acquire(self) -> Lease | None:
        await self._check_server()
        self._leases += 1
        self._writer = f"{self._daemon}:{self._leases}"
        outcome, *rest = await self._link.script(
            "acquire", FORMAT, self._daemon, self._writer, LEASE_MS, timeout_s=LOAD_S
        )
        if outcome == "format":
            require_known_format(rest[0], f"the store at {self._link.endpoint}")
        self.relief_wanted = outcome == "taken" and rest == ["wanted"]
        if outcome != "leading":
            return None
        await self._replicated()  # an earlier write of unknown fate is about to count as accepted
        self._revision, self._ids = int(rest[0]), IdFilter()
        return Lease(StoredState(self._revision, as_dict(rest[2])), int(rest[1]))

    async def renew(self, highest_revision: int) -> None:
        await self._link.script("renew", self._writer, self._revision, self._daemon, LEASE_MS, highest_revision)

    async def trim(self, wall: float, now: float, retention_s: float) -> bool:
        limits = wall - retention_s, now - retention_s, wall - TRIM_GRACE_S, TRIM_ENTRIES
        trimmed: int = await self._link.script("trim", self._writer, self._revision, *limits)
        return await self._read_some_ids() or trimmed == TRIM_ENTRIES

    async def recall(self, keys: Sequence[str]) -> list[str | None]:
        if all(map(self._ids.rules_out, keys)):
            return [None] * len(keys)
        return list(await self._link.script("recall", self._writer, self._revision, *keys))

    async def confirm(self) -> None:
        await self._link.script("recall", self._writer, self._revision)

    async def commit(self, entry: Entry) -> None:
        self._ids.mark(entry.ids)
        self._ids.added += len(entry.ids)
        await self._link.script("commit", self._writer, entry.previous, entry.revision, *entry_fields(entry).values())
        await self._replicated()
        self._revision = entry.revision

    async def release(self) -> None:
        await self._link.script("release", self._daemon)

    async def ask_for_relief(self, wanted: bool) -> bool:
        return bool(await self._link.script("ask_for_relief", self._writer, self._revision, int(wanted)))

    async def offer_relief(self) -> None:
        await self._link.script("offer_relief", self._daemon)

    async def give_way(self) -> None:
        await self._link.script("give_way", self._writer, self._revision, LEASE_MS)

    async def _read_some_ids(self) -> bool:
        """A few at a time, so that neither a takeover nor an event waits for them all. True if there are more."""
        if self._ids.added >= REFILL_AFTER:
            self._ids = IdFilter()
        if (ids := self._ids).cursor is not None:
            cursor, keys = await self._link.script("scan", self._writer, self._revision, ids.cursor, IDS_AT_ONCE)
            ids.mark(keys.split("\n"))
            ids.cursor = None if cursor == "0" else cursor
        return ids.cursor is not None

    async def _check_server(self) -> None:
        """At start-up, and again after a failover."""
        if (server := await self._link.server()) != self._checked:
            await require_commands(self._link)
            await warn_of_settings(self._link)
            self._checked = server

    async def _replicated(self) -> None:
        if (
            self._replicas
            and (count := await self._link.call("WAIT", self._replicas, REPLICA_WAIT_MS)) < self._replicas
        ):
            await self._link.hang_up()  # this may be a master that has been replaced
            raise StoreAway(f"only {count} of the {self._replicas} replicas that --redis-replicas asks for are in step")
