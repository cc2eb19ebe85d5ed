"""What `backup`, `restore` and `replay` do, wherever the terminal's data is."""

import json
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dockd.adapters.embedded.servers import DataDirTaken, embedded_store, locked, running_store
from dockd.adapters.endpoints import redis_endpoint
from dockd.adapters.files.backup import read_backup, write_backup
from dockd.adapters.redis.archive import Overtaken, read_history, write_history
from dockd.adapters.redis.link import Link
from dockd.daemon.service.history import Entry, StoredState
from dockd.solvers.errors import BadInput

ATTEMPTS = 3


@dataclass(frozen=True)
class StoreLocation:
    """A Redis URL, or else the embedded store's folder."""

    redis: str | None = field(repr=False)
    data_dir: Path


@dataclass
class Replay:
    revision: int
    oldest: int
    """The earliest revision that can be rebuilt."""
    records: dict[str, str]
    wall: float | None = None
    story: list[dict[str, Any]] = field(default_factory=list)
    """The entries that name the chosen truck, cut down to what is about it."""

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        tables: dict[str, list[dict[str, Any]]] = {}
        for key, text in sorted(self.records.items()):
            tables.setdefault(key.partition(":")[0], []).append(json.loads(text))
        return tables


async def backup(place: StoreLocation, terminal: str, path: Path) -> int:
    async with linked(place, terminal) as link:
        for _ in range(ATTEMPTS - 1):
            try:
                return await write_backup(path, terminal, *await read_history(link))
            except Overtaken:
                continue
        return await write_backup(path, terminal, *await read_history(link))


async def restore(place: StoreLocation, terminal: str | None, path: Path, *, replace: bool) -> tuple[str, int]:
    found, snapshot, entries = read_backup(path)
    if terminal not in (None, found):
        raise BadInput(f"{path}: this is a backup of terminal {found!r}, not {terminal!r}")
    for _ in read_backup(path)[2]:  # damage shows before the store is touched
        pass
    async with linked(place, found, create=True) as link:
        return found, await write_history(link, snapshot, entries, replace=replace)


async def replay_store(place: StoreLocation, terminal: str, revision: int | None, truck: str | None) -> Replay:
    async with linked(place, terminal) as link:
        return await _replay(*await read_history(link), revision, truck)


async def replay_backup(path: Path, revision: int | None, truck: str | None) -> Replay:
    async def stream(entries: Iterator[Entry]) -> AsyncIterator[Entry]:
        for entry in entries:
            yield entry

    _, snapshot, entries = read_backup(path)
    return await _replay(snapshot, stream(entries), revision, truck)


async def _replay(
    snapshot: StoredState, entries: AsyncIterator[Entry], revision: int | None, truck: str | None
) -> Replay:
    if revision is not None and revision < snapshot.revision:
        raise BadInput(f"--revision: {revision} is no longer kept; the oldest is {snapshot.revision}")
    replay = Replay(snapshot.revision, snapshot.revision, snapshot.records)
    async for entry in entries:
        if revision is not None and entry.revision > revision:
            break
        entry.patch(replay.records)
        replay.revision, replay.wall = entry.revision, entry.wall
        if truck is not None:
            _note(replay, entry, truck)
    return replay


def _note(replay: Replay, entry: Entry, truck: str) -> None:
    events = [sent for sent in entry.events if sent["event"].get("truck") == truck]
    notices = [notice for notice in entry.notices if notice["facts"].get("truck") == truck]
    if events or notices:
        step = {"revision": entry.revision, "time": entry.now or entry.wall, "events": events, "notices": notices}
        others = [sent for sent in entry.events if sent not in events]
        replay.story.append(step | {"other_events": others if notices else []})


@asynccontextmanager
async def linked(place: StoreLocation, terminal: str, *, create: bool = False) -> AsyncIterator[Link]:
    """The embedded store is the running daemon's, or else one that is started for the moment."""
    async with AsyncExitStack() as stack:
        if place.redis is not None:
            endpoint = redis_endpoint(place.redis)
        elif not (create or (place.data_dir / "store").is_dir()):
            raise BadInput(f"--data-dir: {place.data_dir} has no store; give the daemon's folder, or --redis URL")
        else:
            try:
                folder = await stack.enter_async_context(locked(place.data_dir, wait_s=0.3))
                endpoint = (await stack.enter_async_context(embedded_store(folder))).endpoint
            except DataDirTaken:
                if (running := running_store(place.data_dir)) is None:
                    raise
                endpoint = running
        link = Link(endpoint, terminal)
        stack.push_async_callback(link.close)
        yield link
