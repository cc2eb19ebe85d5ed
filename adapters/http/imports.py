"""Importing from the board. The page posts its files twice: to see what is understood of them, and to send that."""

import asyncio
import json
import pickle
import sys
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from datetime import UTC, datetime
from functools import partial

import structlog
from aiohttp import web

from dockd.adapters.http import import_reader
from dockd.adapters.http.guard import logged_in, refusal
from dockd.adapters.http.import_reader import ImportPreview
from dockd.adapters.importing.announce import Outcome, announce
from dockd.adapters.importing.line import Line, Message
from dockd.adapters.importing.memory import Memory
from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.access import SUPERVISOR
from dockd.solvers.errors import DockdError

MAX_FILE_BYTES = 8 * 2**20
"""The page has this limit too."""
READING_S, BUSY_S = 120, 10
SOURCE = "import"
"""As `dockd import` has it, so that each knows what the other has sent as a repeat."""

log = structlog.get_logger()


class Imports:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._reading, self._sending = asyncio.Lock(), asyncio.Lock()
        self._memory = Memory(service.config.terminal, SOURCE, datetime.now(UTC))

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/api/import/preview", self._preview), web.post("/api/import", self._send)]

    async def _preview(self, request: web.Request) -> web.Response:
        return web.json_response((await self._read(request)).view)

    async def _send(self, request: web.Request) -> web.Response:
        reading = await self._read(request)
        outcome = await asyncio.shield(self._announce(reading))  # closing the page must not stop it halfway
        if isinstance(outcome, str):
            raise refusal(web.HTTPServiceUnavailable, f"{outcome}; send it again, and nothing will count twice")
        return web.json_response({"result": str(outcome), "refusals": outcome.refusals, "notes": outcome.notes})

    async def _read(self, request: web.Request) -> ImportPreview:
        if logged_in(request) != "supervisor":
            raise refusal(web.HTTPForbidden, "only a supervisor may do this")
        try:
            body = await request.clone(client_max_size=MAX_FILE_BYTES * 4 // 3 + 2**16).read()  # as base64
        except web.HTTPRequestEntityTooLarge:
            limit = f"the board takes up to {MAX_FILE_BYTES // 2**20} MB of files; use dockd import for more"
            raise refusal(web.HTTPUnprocessableEntity, limit) from None
        async with self._reading:
            answer = await _in_own_process(pickle.dumps((body, self._service.config)))
        if isinstance(answer, str):
            raise refusal(web.HTTPUnprocessableEntity, answer)
        return answer

    async def _announce(self, reading: ImportPreview) -> Outcome | str:
        """The outcome, or why there is none."""
        async with self._sending:
            if (due := await self._service.read(_due)) is None:
                return f"dockd is not ready: {self._service.fault or 'starting'}"
            line = Line(partial(self._submit, asyncio.get_running_loop()), lambda: due, self._memory)
            try:
                return await asyncio.to_thread(announce, reading.understood, line, reading.now, reading.resend)
            except DockdError as error:
                return str(error)

    def _submit(self, loop: asyncio.AbstractEventLoop, events: Sequence[Message]) -> list[Message]:
        """From the importing thread. One at a time, so that the dock's own events go in between."""
        receipts = []
        for event in events:
            payload, deadline = json.dumps(event, separators=(",", ":")).encode(), time.monotonic() + BUSY_S
            while True:
                try:
                    submitted = asyncio.run_coroutine_threadsafe(
                        self._service.submit(SOURCE, payload, SUPERVISOR), loop
                    )
                    receipt = submitted.result(BUSY_S)
                except (TimeoutError, CancelledError):
                    raise DockdError("dockd did not answer") from None
                if receipt["status"] != "busy":
                    break
                if time.monotonic() > deadline:
                    raise DockdError(f"dockd is busy: {receipt.get('reason')}")
                time.sleep(0.2)
            receipts.append(dict(receipt))
        return receipts


def _due(engine: Engine) -> dict[str, datetime | None]:
    return {
        truck.id: datetime.fromtimestamp(truck.eta, UTC) if truck.eta and truck.status == "expected" else None
        for truck in engine.terminal.trucks.values()
    }


async def _in_own_process(question: bytes) -> ImportPreview | str:
    program = f"import os; os.nice(10); from {import_reader.__name__} import main; main()"
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-c", program, stdin=pipe, stdout=pipe, stderr=pipe
    )
    try:
        answer, errors = await asyncio.wait_for(child.communicate(question), READING_S)
    except TimeoutError:
        return f"the files were not read within {READING_S} s; use dockd import"
    finally:
        if child.returncode is None:
            child.kill()
    if child.returncode:
        log.error("import.failed", status=child.returncode, why=errors.decode(errors="replace")[-2000:])
        raise refusal(web.HTTPInternalServerError, "dockd failed on these files, and has logged why")
    reading: ImportPreview | str = await asyncio.to_thread(pickle.loads, answer)
    return reading
