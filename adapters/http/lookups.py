"""The routes by which the board looks things up: search, details, a pallet's history, and load lists."""

import asyncio
import re
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import quote

from aiohttp import web

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.http import details
from dockd.adapters.http.board import Body
from dockd.adapters.http.closing import if_closed
from dockd.adapters.http.guard import logged_in, refusal
from dockd.adapters.http.pallet_history import history
from dockd.adapters.http.search import search
from dockd.adapters.reports.load_lists import load_lists_csv, load_lists_html
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.publisher import encode
from dockd.daemon.terminal.loads import LoadList, load_list
from dockd.daemon.terminal.state import Terminal

LONGEST_TEXT = 512

_DETAILS: dict[str, Callable[[Terminal, str], Body | None]] = {
    "truck": details.of_truck,
    "pallet": details.of_pallet,
    "bill": details.of_bill,
    "release": details.of_release,
    "forklift": details.of_forklift,
    "lane": details.of_lane,
    "destination": details.of_destination,
    "strays": details.of_strays,
    "reports": details.of_reports,
}
_OWN_POLICY = re.compile(r'<meta http-equiv="Content-Security-Policy"[^>]*>')
_STYLE = re.compile(r"<style>(.*?)</style>", re.DOTALL)
Seen = TypeVar("Seen")


class Lookups:
    def __init__(self, service: Service, store: Endpoint) -> None:
        self._service, self._store = service, store
        self._tracing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/board/search", self._search),
            web.get("/api/board/exceptions", self._exceptions),
            web.get("/api/board/closing", self._closing),
            web.get("/api/board/history", self._history),
            web.get(f"/api/board/{{kind:{'|'.join(_DETAILS)}}}", self._detail),
            web.get("/load-list", self._load_sheet),
            web.get("/load-list.csv", self._load_csv),
            web.get("/load-list.css", _load_style),
        ]

    async def _search(self, request: web.Request) -> web.Response:
        if not (text := _asked(request, "for").strip()):
            return _json({"found": [], "more": 0})
        return _json(self._if_leading(await search(self._service, text)))

    async def _exceptions(self, request: web.Request) -> web.Response:
        logged_in(request)
        return _json(self._if_leading(await details.exceptions(self._service)))

    async def _closing(self, request: web.Request) -> web.Response:
        logged_in(request)
        return _json(self._if_leading(await self._service.read(if_closed)))

    async def _detail(self, request: web.Request) -> web.Response:
        id_, kind = _asked(request, "id"), request.match_info["kind"]
        return _json(await self._find(lambda terminal: _DETAILS[kind](terminal, id_), f"dockd does not know {id_!r}"))

    async def _history(self, request: web.Request) -> web.Response:
        label = _asked(request, "id")
        async with self._tracing:
            answer = await history(self._store, self._service.config.terminal, label)
        return web.Response(body=answer, content_type="application/json")

    async def _load_sheet(self, request: web.Request) -> web.Response:
        """The sheet that `dockd loads` writes, with its style apart: the pages' content policy allows none inline."""
        sheet = _OWN_POLICY.sub("", load_lists_html([await self._load(request)]), count=1)
        sheet = _STYLE.sub('<link rel="stylesheet" href="load-list.css">', sheet, count=1)
        return web.Response(text=sheet, content_type="text/html")

    async def _load_csv(self, request: web.Request) -> web.Response:
        load = await self._load(request)
        name = quote("load-list-" + re.sub(r"[^\w-]", "_", load.truck.name) + ".csv")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        text = load_lists_csv([load], by_bill=request.query.get("by") == "bill")
        return web.Response(text=text, content_type="text/csv", headers=headers)

    async def _load(self, request: web.Request) -> LoadList:
        id_ = _asked(request, "truck")

        def look(terminal: Terminal) -> LoadList | None:
            truck = terminal.visit(id_)
            return load_list(terminal, truck) if truck and truck.direction == "outbound" else None

        return await self._find(look, f"no outbound truck is called {id_!r}")

    async def _find(self, look: Callable[[Terminal], Seen | None], otherwise: str) -> Seen:
        [found] = self._if_leading(await self._service.read(lambda engine: [look(engine.terminal)]))
        if found is None:
            raise refusal(web.HTTPNotFound, otherwise)
        return found

    def _if_leading(self, seen: Seen | None) -> Seen:
        if seen is None:
            raise refusal(web.HTTPServiceUnavailable, f"dockd is not ready: {self._service.fault or 'starting'}")
        return seen


async def _load_style(_request: web.Request) -> web.Response:
    return web.Response(text="".join(_STYLE.findall(load_lists_html([]))), content_type="text/css")


def _asked(request: web.Request, name: str) -> str:
    logged_in(request)
    if len(text := request.query.get(name, "")) > LONGEST_TEXT:
        raise refusal(web.HTTPBadRequest, f"{name}: has more than {LONGEST_TEXT} characters")
    return text


def _json(body: Body) -> web.Response:
    return web.Response(text=encode(body), content_type="application/json")
