"""The shift report at /report. Another process reads the log and draws it, so that no event waits."""

import asyncio
from importlib.resources import files

from aiohttp import web

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.http.guard import ASK_FOR_LOGIN, LOGINS
from dockd.adapters.http.own_process import Crashed, TookTooLong, in_own_process
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.shift.figures import figures
from dockd.adapters.reports.shift.page import STYLE, as_page
from dockd.adapters.reports.shift.period import Asked
from dockd.adapters.reports.shift.reading import StoredLog, keeping_garbage, read
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput, DockdError

PATIENCE_S = 300


class Report:
    def __init__(self, config: TerminalConfig, store: Endpoint) -> None:
        self._config, self._store, self._one_at_a_time = config, store, asyncio.Lock()
        self._login = files("dockd.adapters.http").joinpath("static", "common", "login.html").read_text("utf-8")

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/report", self._page), web.get("/report.css", self._style)]

    async def _style(self, _request: web.Request) -> web.Response:
        return web.Response(text=STYLE, content_type="text/css")

    async def _page(self, request: web.Request) -> web.Response:
        if request.app[LOGINS].role_in(request.cookies) is None:
            return web.Response(text=self._login, status=401, headers=ASK_FOR_LOGIN, content_type="text/html")
        asked = Asked(*(request.query.get(name) or None for name in ("shift", "from", "to")))
        try:
            async with self._one_at_a_time:
                page = await in_own_process("report", draw, self._config, self._store, asked, patience_s=PATIENCE_S)
        except DockdError as error:
            status = 404 if isinstance(error, BadInput) else 500 if isinstance(error, Crashed) else 503
            why = f"{error}. Run dockd report instead" if isinstance(error, TookTooLong) else str(error)
            return web.Response(text=why, status=status)
        return web.Response(text=page, content_type="text/html")


def draw(config: TerminalConfig, store: Endpoint, asked: Asked) -> str:
    async def recorded() -> Recorded:
        link = Link(store, config.terminal)
        try:
            return await read(StoredLog(config.terminal, link), asked, config)
        finally:
            await link.close()

    with keeping_garbage():
        page = as_page(figures(asyncio.run(recorded())), served=True)
    return page.encode(errors="replace").decode()
