"""A view of the terminal, kept fresh for as long as somebody watches it. All watchers share the one copy."""

import asyncio
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import suppress
from itertools import chain, repeat
from typing import Generic, TypeVar

import structlog

from dockd.daemon.service.leadership import Service

BEAT_S = 4.0
"""The longest between two views. A page that hears nothing for three of these knows that its link is dead."""

View = TypeVar("View")
log = structlog.get_logger()


class Feed(Generic[View]):
    def __init__(
        self, service: Service, look: Callable[[Service], Awaitable[View | None]], every_s: float, rest: float = 0
    ) -> None:
        """`look` gives None while the daemon does not lead. Between views the feed waits `every_s`, or `rest`
        times as long as the last one took. The first view has no rest after it, as it makes everything anew."""
        self._service, self._look, self._every_s, self._rest = service, look, every_s, rest
        self._watchers: set[asyncio.Event] = set()
        self._task: asyncio.Task[None] | None = None
        self._view: View | None = None
        self._fresh = False

    async def watch(self) -> AsyncGenerator[View, None]:
        """The latest view, again and again, until there is none. A slow watcher skips some."""
        self._watchers.add(news := asyncio.Event())
        if self._task is None or self._task.done():
            self._task, self._fresh = asyncio.create_task(self._refresh()), False
        elif self._fresh:
            news.set()
        try:
            while True:
                await news.wait()
                news.clear()
                if self._view is None:
                    return
                yield self._view
        finally:
            self._watchers.remove(news)
            if not self._watchers:
                self.close()

    def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._task = None
        self._show(None)

    async def _refresh(self) -> None:
        try:
            for rest in chain([0], repeat(self._rest)):
                version, began = self._service.version, time.monotonic()
                self._show(await self._look(self._service))
                await asyncio.sleep(min(BEAT_S, max(self._every_s, rest * (time.monotonic() - began))))
                with suppress(TimeoutError):
                    async with asyncio.timeout(began + BEAT_S - time.monotonic()):
                        await self._service.next_change(version)
        except Exception:
            log.exception("page.failed")
            self._show(None)

    def _show(self, view: View | None) -> None:
        self._view, self._fresh = view, True
        for news in self._watchers:
            news.set()
