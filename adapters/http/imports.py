"""Importing from the board. The page posts its files twice: to see what is understood of them, and to send that."""

import asyncio
import json
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from aiohttp import web

from dockd.adapters.http import import_reader
from dockd.adapters.http.guard import logged_in, refusal
from dockd.adapters.http.import_reader import ImportPreview, refusal_view, view
from dockd.adapters.http.own_process import Crashed, TookTooLong, in_own_process
from dockd.adapters.importing.findings import Refused
from dockd.adapters.importing.live.announce import Announcement
from dockd.adapters.importing.live.line import Line, Message
from dockd.adapters.importing.live.memory import Memory
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.access import SUPERVISOR
from dockd.solvers.errors import BadInput, DockdError

Result = TypeVar("Result")
MAX_FILE_BYTES = 8 * 2**20
"""The page has this limit too."""
READING_S, BUSY_S = 120, 10
SOURCE = "import"


class Imports:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._reading, self._sending = asyncio.Lock(), asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/api/import/preview", self._preview), web.post("/api/import", self._send)]

    async def _preview(self, request: web.Request) -> web.Response:
        reading, memory = await self._read(request)
        announcement = await _with_terminal(partial(_announcement, reading, memory))
        notes = [*reading.understood.notes, *announcement.notes]
        return web.json_response(view(reading.understood) | {"notes": notes, "changes": announcement.changes})

    async def _send(self, request: web.Request) -> web.Response:
        reading, memory = await self._read(request)

        async def send() -> dict[str, Any]:
            async with self._sending:
                announcement = await _with_terminal(partial(_announcement, reading, memory))
                outcome = await _with_terminal(announcement.send)
            return {"result": str(outcome), "refusals": outcome.refusals, "notes": announcement.notes + outcome.notes}

        return web.json_response(await asyncio.shield(send()))  # closing the page must not stop it halfway

    async def _read(self, request: web.Request) -> tuple[ImportPreview, Memory]:
        if logged_in(request) != "supervisor":
            raise refusal(web.HTTPForbidden, "only a supervisor may do this")
        try:
            body = await request.clone(client_max_size=MAX_FILE_BYTES * 4 // 3 + 2**16).read()  # as base64
        except web.HTTPRequestEntityTooLarge:
            limit = f"the board takes up to {MAX_FILE_BYTES // 2**20} MB of files; use dockd import for more"
            raise refusal(web.HTTPUnprocessableEntity, limit) from None
        config, line = self._service.config, Line(partial(self._submit, asyncio.get_running_loop()))
        if not self._service.leading:
            raise refusal(web.HTTPServiceUnavailable, f"dockd is not ready: {self._service.fault or 'starting'}")
        memory = await _with_terminal(partial(Memory, line, config.terminal, SOURCE))
        known = [*memory.layouts.values()], dict(memory.carriers)
        try:
            async with self._reading:
                answer = await in_own_process("import", import_reader.read, body, config, *known, patience_s=READING_S)
        except TookTooLong:
            answer = {"reason": f"the files were not read within {READING_S} s; use dockd import"}
        except Crashed:
            raise refusal(web.HTTPInternalServerError, "dockd failed on these files, and has logged why") from None
        except BadInput as error:
            answer = {"reason": str(error)}
        if not isinstance(answer, ImportPreview):
            raise _unprocessable(answer)
        return answer, memory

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


def _announcement(reading: ImportPreview, memory: Memory) -> Announcement:
    return Announcement(reading.understood, memory, reading.now, reading.answers, reading.resend)


async def _with_terminal(work: Callable[[], Result]) -> Result:
    """In a thread, from which it sends events and waits for their receipts."""
    try:
        return await asyncio.to_thread(work)
    except Refused as refused:
        raise _unprocessable(refusal_view(refused)) from None
    except DockdError as error:
        raise refusal(web.HTTPServiceUnavailable, f"{error}; try again, and nothing will count twice") from None


def _unprocessable(body: dict[str, Any]) -> web.HTTPError:
    return web.HTTPUnprocessableEntity(text=json.dumps(body), content_type="application/json")
