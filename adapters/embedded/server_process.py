"""A server process that is restarted when it dies or is wedged, and that dies with this one."""

import asyncio
import os
import signal
import sys
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

import structlog

from dockd.solvers.errors import DockdError

START_S = 120
"""A store reads all its data before it is ready."""
STOP_S = 10
FIRST_ATTEMPTS = 3
LEAST_LIFE_S = 5
"""While the cause lasts, as a full disk does, a wedged server is restarted no more often than this."""
# The shell becomes the server, and leaves a watcher on the pipe from this process. However this process ends, the pipe
# closes, and the watcher kills its own process group: the server, its forks and itself.
_WATCHED = 'exec 3<&0; (read _ <&3; kill -KILL 0) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-'

log = structlog.get_logger()


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to run one kind of server."""

    name: str
    command: Sequence[str]
    ready_line: str
    before_start: Callable[[], None]
    after_start: Callable[[], Awaitable[None]] | None = None
    """Raises DockdError if the server is up and does not work."""
    wedged_line: str | None = None
    """It says this, in any case, when it will not work again until it is restarted."""
    explain: Callable[[str], str] = str
    """Turns its last words into the cause of a failed start."""
    rest_s: float = 0.2


class Child:
    def __init__(self, recipe: Recipe, lock: int) -> None:
        """`lock` is a descriptor that the server inherits, so that its data stays locked until it has really gone."""
        self.name, self._recipe, self._lock = recipe.name, recipe, lock
        self._doom: asyncio.TimerHandle | None = None
        self._process: asyncio.subprocess.Process | None = None
        self._said: deque[str] = deque(maxlen=3)
        self._ready, self._ready_at = asyncio.Event(), 0.0

    async def up_for(self, seconds: float) -> None:
        await self._ready.wait()
        await asyncio.sleep(self._ready_at + seconds - time.monotonic())

    def restart(self, why: str) -> None:
        if self._ready.is_set() and self._doom is None and (process := self._process):
            log.error("server.wedged", server=self.name, why=why)
            wait_s = self._ready_at + LEAST_LIFE_S - time.monotonic()
            self._doom = asyncio.get_running_loop().call_later(wait_s, _send, process, signal.SIGKILL)

    @asynccontextmanager
    async def running(self) -> AsyncIterator["Child"]:
        try:
            await self._first_start()
            supervisor = asyncio.create_task(self._supervise())
            try:
                yield self
            finally:
                supervisor.cancel()
                await asyncio.wait([supervisor])
        finally:
            await self._stop()

    async def _first_start(self) -> None:
        for _ in range(FIRST_ATTEMPTS - 1):
            with suppress(DockdError):
                return await self._start()
            await self._stop()
        await self._start()

    async def _start(self) -> None:
        self._recipe.before_start()
        self._said.clear()
        pipe = asyncio.subprocess.PIPE
        self._process = process = await asyncio.create_subprocess_exec(
            *("/bin/sh", "-c", _WATCHED, "dockd-watcher", *self._recipe.command),
            stdin=pipe,
            stdout=pipe,
            stderr=asyncio.subprocess.STDOUT,
            pass_fds=[self._lock],
            start_new_session=True,
            limit=sys.maxsize,
        )
        line = ""
        with suppress(TimeoutError):
            async with asyncio.timeout(START_S):
                while (line := await self._read_line()) and self._recipe.ready_line not in line:
                    pass
        if self._recipe.ready_line not in line:
            raise DockdError(f"{self.name} did not start: {self._recipe.explain(' | '.join(self._said))}")
        self._ready_at = time.monotonic()
        if self._recipe.after_start is not None:
            await self._recipe.after_start()
        log.info("server.started", server=self.name, pid=process.pid)
        self._ready.set()

    async def _supervise(self) -> None:
        while True:
            while line := await self._read_line():
                if self._recipe.wedged_line and self._recipe.wedged_line in line.lower():
                    self.restart(line.strip())
            self._ready.clear()
            log.error("server.died", server=self.name, last_words=list(self._said))
            while not self._ready.is_set():
                await self._stop()
                await asyncio.sleep(self._recipe.rest_s)
                try:
                    await self._start()
                except (DockdError, OSError) as error:
                    log.error("server.not_restarted", server=self.name, why=str(error))
                    await asyncio.sleep(2)

    async def _read_line(self) -> str:
        assert self._process and self._process.stdout
        line = (await self._process.stdout.readline()).decode(errors="replace")
        if line:
            self._said.append(line.strip())
        return line

    async def _stop(self) -> None:
        if (process := self._process) is None:
            return
        assert process.stdin
        if self._doom is not None:
            self._doom.cancel()
            self._doom = None
        try:
            with suppress(TimeoutError):
                _send(process, signal.SIGTERM)
                async with asyncio.timeout(STOP_S):
                    while await self._read_line():
                        pass
        finally:
            process.stdin.close()
        await process.wait()
        self._process = None


def _send(process: asyncio.subprocess.Process, how: signal.Signals) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.kill(process.pid, how)
