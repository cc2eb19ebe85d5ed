"""A pallet's or a bill's history. It takes reading the whole log, so a process of its own does that."""

import asyncio
import json
from dataclasses import asdict

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.http.own_process import Crashed, TookTooLong, in_own_process
from dockd.adapters.redis.archive import read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.trace import Milestone, trace
from dockd.solvers.errors import DockdError

READING_S = 120


async def history(store: Endpoint, terminal: str, label: str) -> bytes:
    """JSON, with its `steps` or the `reason` why there are none."""
    try:
        steps = await in_own_process("history", _steps, store, terminal, label, patience_s=READING_S)
    except DockdError as error:
        unread = isinstance(error, Crashed | TookTooLong)
        return json.dumps({"reason": "the log could not be read; use dockd trace" if unread else str(error)}).encode()
    return json.dumps({"steps": list(map(asdict, steps))}).encode()


def _steps(store: Endpoint, terminal: str, label: str) -> list[Milestone]:
    async def read() -> list[Milestone]:
        link = Link(store, terminal)
        try:
            found = await trace(label, *await read_history(link))
        finally:
            await link.close()
        return found.steps if found else []

    return asyncio.run(read())
