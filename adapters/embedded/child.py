"""A server process that is restarted when it dies, and that dies with this one."""

import asyncio
import os
import signal
import sys
import time
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

import structlog

from dockd.solvers.errors import DockdError

START_S = 120
"""A store reads all its data before it is ready."""
STOP_S = 10
# The shell becomes the server, and leaves a watcher on the pipe from this process. However this process ends, the pipe
# closes, and the watcher kills its own process group: the server, its forks and itself.
_WATCHED = 'exec 3<&0; (read _ <&3; kill -KILL 0) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-'

log = structlog.get_logger()


class Child:
    def __init__(self, name: str, command: Sequence[str], ready_line: str, lock: int, rest_s: float = 0.2) -> None:
        """`lock` is a descriptor that the server inherits, so that its data stays locked until it has really gone."""
        self.name, self._command, self._ready_line, self._lock, self._rest_s = name, command, ready_line, lock, rest_s
        self._process: asyncio.subprocess.Process | None = None
        self._said: deque[str] = deque(maxlen=3)
        self._ready, self._ready_at = asyncio.Event(), 0.0

    async def up_for(self, seconds: float) -> None:
        await self._ready.wait()
        await asyncio.sleep(self._ready_at + seconds - time.monotonic())

    @asynccontextmanager
    async def running(self) -> AsyncIterator["Child"]:
        try:
            await self._start()
            supervisor = asyncio.create_task(self._supervise())
            try:
                yield self
            finally:
                supervisor.cancel()
                await asyncio.wait([supervisor])
        finally:
            await self._stop()

    async def _start(self) -> None:
        pipe = asyncio.subprocess.PIPE
        self._process = process = await asyncio.create_subprocess_exec(
            *("/bin/sh", "-c", _WATCHED, "dockd-watcher", *self._command),
            stdin=pipe,
            stdout=pipe,
            stderr=asyncio.subprocess.STDOUT,
            pass_fds=[self._lock],
            start_new_session=True,
            limit=sys.maxsize,
        )
        with suppress(TimeoutError):
            async with asyncio.timeout(START_S):
                while line := await self._read_line():
                    if self._ready_line in line:
                        log.info("server.started", server=self.name, pid=process.pid)
                        self._ready_at = time.monotonic()
                        self._ready.set()
                        return
        raise DockdError(f"{self.name} did not start: {' | '.join(self._said)}")

    async def _supervise(self) -> None:
        while True:
            while await self._read_line():
                pass
            self._ready.clear()
            log.error("server.died", server=self.name, last_words=list(self._said))
            while not self._ready.is_set():
                await self._stop()
                await asyncio.sleep(self._rest_s)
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
        try:
            with suppress(ProcessLookupError, TimeoutError):
                if process.returncode is None:
                    os.kill(process.pid, signal.SIGTERM)
                async with asyncio.timeout(STOP_S):
                    while await self._read_line():
                        pass
        finally:
            process.stdin.close()
        await process.wait()
        self._process = None
