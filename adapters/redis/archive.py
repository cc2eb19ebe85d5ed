"""A terminal's whole history, read from Redis or put back. Reading needs no lease, and can go on beside a daemon."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Iterable, Iterator
from itertools import islice

from dockd.adapters.redis.link import DATA_KEYS, Link, as_dict
from dockd.adapters.redis.store import entry_fields
from dockd.daemon.service.history import FORMAT, Entry, StoredState, require_known_format
from dockd.daemon.service.ports import LEASE_S
from dockd.solvers.errors import BadInput, DockdError

PAGE = 200
"""Small, since a daemon's writes wait while Redis gathers one."""
PATIENCE_S = 30


class Overtaken(DockdError):
    """The log has a gap where the reader was about to go."""


async def read_history(link: Link) -> tuple[StoredState, AsyncIterator[Entry]]:
    """The snapshot, and the entries from there to the revision that is the latest now."""
    # The first page is read with the snapshot, since the oldest entries are those that a daemon may trim at any moment.
    format_, *head = await link.script("head", FORMAT, PAGE, timeout_s=PATIENCE_S)
    if format_ is None:
        raise BadInput(f"the store at {link.endpoint} has nothing for this terminal")
    require_known_format(format_, f"the store at {link.endpoint}")
    start, end, records, page = head
    return StoredState(int(start), as_dict(records)), _entries(link, int(start), int(end), page)


async def read_after(link: Link, revision: int, last: int) -> AsyncIterator[Entry]:
    async for entry in _entries(link, revision, last, await _page(link, revision, last)):
        yield entry


async def _page(link: Link, after: int, last: int) -> str:
    return str(await link.script("page", f"{after}-1", last, PAGE, timeout_s=PATIENCE_S))


async def _entries(link: Link, at: int, end: int, page: str) -> AsyncIterator[Entry]:
    while at < end:
        entries = [Entry(**fields) for fields in json.loads(page)]
        if not entries or entries[0].previous != at:
            raise Overtaken(f"the log after revision {at} was trimmed or replaced while it was read; try again")
        for entry in entries:
            yield entry
        at = entries[-1].revision
        page = await _page(link, at, end)


async def write_history(link: Link, snapshot: StoredState, entries: Iterable[Entry], *, replace: bool) -> int:
    """All or nothing: it is built under other keys, which then take the terminal's place. Returns the revision."""
    format_, stored = await link.call("HMGET", link.key("meta"), "format", "revision")
    if format_ is not None:
        require_known_format(format_, f"the store at {link.endpoint}")
    running = BadInput("a daemon is running for this terminal; stop it, and its standby, first")
    deadline = time.monotonic() + LEASE_S + 0.5  # one that was killed leaves its lease behind
    while await link.call("EXISTS", link.key("lease")):
        if time.monotonic() > deadline:
            raise running
        await asyncio.sleep(0.1)
    if int(stored or 0) and not replace:
        raise BadInput(f"the store at {link.endpoint} already has this terminal; add --force to replace its data")
    staged = {name: link.key(f"restoring:{name}") for name in DATA_KEYS}
    await link.call("UNLINK", *staged.values())
    try:
        commands = _commands(staged, snapshot, entries)
        while page := list(islice(commands, PAGE)):
            await link.pipeline(page, PATIENCE_S)
        last = await link.call("XREVRANGE", staged["log"], "+", "-", "COUNT", 1)
        revision = int(last[0][0].partition("-")[0]) if last else snapshot.revision
        if not await link.script("swap", FORMAT, snapshot.revision, revision, more_keys=list(staged.values())):
            raise running
    finally:
        await link.call("UNLINK", *staged.values())
    return revision


def _commands(keys: dict[str, str], snapshot: StoredState, entries: Iterable[Entry]) -> Iterator[tuple[str, ...]]:
    state = dict(snapshot.records)
    yield from (("HSET", keys["snapshot"], *record) for record in state.items())
    for entry in entries:
        entry.patch(state)
        yield (
            "XADD",
            keys["log"],
            f"{entry.revision}-0",
            *(part for pair in entry_fields(entry).items() for part in pair),
        )
        yield from (("HSET", keys["ids"], *pair) for pair in entry.ids.items())
    yield from (("HSET", keys["state"], *record) for record in state.items())
