"""What the pages' scripts call: a stream of news for each, and one way in for events."""

import asyncio
from collections.abc import Callable
from contextlib import aclosing
from functools import partial

from aiohttp import web

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.http.board import Board, Viewer
from dockd.adapters.http.cabs import Cabs, Driver
from dockd.adapters.http.channels import Send, talk
from dockd.adapters.http.feed import Feed, View
from dockd.adapters.http.guard import LOGINS, logged_in, refusal
from dockd.adapters.http.handheld import FORKLIFTS
from dockd.adapters.http.lookups import Lookups
from dockd.adapters.http.yard import TRACTORS
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.publisher import encode
from dockd.daemon.terminal.access import SUPERVISOR, UNNAMED, Grant
from dockd.daemon.terminal.fields import MAX_ID_LENGTH, to_id

CABS_EVERY_S = {FORKLIFTS: 0.1, TRACTORS: 0.5}
"""A busy terminal's board updates less often, but a driver is waiting, so these never slow down."""
BEAT_AFTER_S = 2
STUCK_S = 30
"""A client that takes nothing for this long has gone."""

_STATUSES = {"accepted": 200, "duplicate": 200, "rejected": 422, "busy": 503}


class Api:
    def __init__(self, service: Service, store: Endpoint) -> None:
        self._service, self._store = service, store
        board = Board(service.config)
        self._board = Feed(service, board.look, board.every_s, board.rest)
        self._crews = {cabs: Feed(service, cabs.look, every_s) for cabs, every_s in CABS_EVERY_S.items()}

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/board", self._watch_board, allow_head=False),
            *(web.get(f"/api/{cabs.role}", partial(self._watch_cab, cabs), allow_head=False) for cabs in self._crews),
            web.post("/api/events", self._take_event),
            *Lookups(self._service, self._store).routes(),
        ]

    async def close(self, _app: web.Application) -> None:
        self._board.close()
        for feed in self._crews.values():
            feed.close()

    async def _take_event(self, request: web.Request) -> web.Response:
        """The source does not depend on the login, so a repeat is still known as one after a change of role."""
        role, cabs = logged_in(request), next((cabs for cabs in self._crews if cabs.vehicle in request.query), None)
        if cabs and (name := _asked(request, cabs.vehicle)):
            device = _asked(request, "device") or (None if role == "supervisor" else UNNAMED)
            source, grant = f"{cabs.role}:{name}"[:MAX_ID_LENGTH], Grant(cabs.role, name, device)
        elif role == "supervisor":
            source, grant = "board", SUPERVISOR
        else:
            raise refusal(web.HTTPForbidden, "only a supervisor may do this")
        receipt = await self._service.submit(source, await request.read(), grant)
        if cabs and name and "view" in request.query:  # the stream may lag, and the next scan cannot wait
            if (view := await cabs.look_at(self._service, name)) is None:
                raise refusal(web.HTTPServiceUnavailable, self._service.fault or "starting")
            receipt = {**receipt, "view": view}
        return web.json_response(receipt, status=_STATUSES[receipt["status"]])

    async def _watch_board(self, request: web.Request) -> web.StreamResponse:
        return await self._stream(request, self._board, Viewer().news)

    async def _watch_cab(self, cabs: Cabs, request: web.Request) -> web.StreamResponse:
        return await self._stream(request, self._crews[cabs], Driver(_asked(request, cabs.vehicle)).news)

    async def _stream(
        self, request: web.Request, feed: Feed[View], part: Callable[[View], object]
    ) -> web.StreamResponse:
        """Ends when this daemon stops leading, so that the page's next try can reach the one that took over."""
        login = encode({"role": logged_in(request), "required": request.app[LOGINS].required})
        if not self._service.leading:
            raise refusal(web.HTTPServiceUnavailable, self._service.fault or "starting")

        async def speak(send: Send) -> None:
            clock = asyncio.get_running_loop().time
            shown, sent_at = None, clock()
            await send(f"event: login\ndata: {login}\n\n")
            async with aclosing(feed.watch()) as views:
                async for view in views:
                    seen = part(view)
                    if seen != shown or clock() >= sent_at + BEAT_AFTER_S:
                        async with asyncio.timeout(STUCK_S):
                            await send(":\n\n" if seen == shown else _message(seen))
                        shown, sent_at = seen, clock()

        return await talk(request, speak)


def _message(view: object) -> str:
    """The board comes as JSON already, since its viewers share the pieces."""
    return f"data: {view if isinstance(view, str) else encode(view)}\n\n"


def _asked(request: web.Request, name: str) -> str | None:
    try:
        return to_id(request.query[name]) if name in request.query else None
    except ValueError as error:
        raise refusal(web.HTTPBadRequest, f"{name}: {error}") from None
