"""The shift report at /report. Another process reads the log and draws it, so that no event waits."""

import asyncio
import os
import pickle
import sys
from importlib.resources import files

import structlog
from aiohttp import web

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.http.guard import ASK_FOR_LOGIN, LOGINS
from dockd.adapters.reports.shift.page import STYLE
from dockd.adapters.reports.shift.period import Asked
from dockd.daemon.terminal.config import TerminalConfig

PATIENCE_S = 300

log = structlog.get_logger()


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
        async with self._one_at_a_time:
            status, text = await _in_own_process(pickle.dumps((self._config, self._store, asked)))
        return web.Response(text=text, status=status, content_type="text/html" if status == 200 else "text/plain")


async def _in_own_process(question: bytes) -> tuple[int, str]:
    pipe = asyncio.subprocess.PIPE
    command = sys.executable, "-P", "-m", "dockd.adapters.http.report_writer"
    child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, stderr=pipe)
    try:
        os.setpriority(os.PRIO_PROCESS, child.pid, min(19, os.nice(0) + 10))
        answer, errors = await asyncio.wait_for(child.communicate(question), PATIENCE_S)
    except TimeoutError:
        return 503, "The report took too long. Run dockd report instead."
    finally:
        if child.returncode is None:  # also when the page is closed
            child.kill()
            await child.wait()
    if child.returncode:
        log.error("report.failed", why=errors.decode(errors="replace")[-2000:])
        return 500, "The report failed. The daemon's log says why."
    status, _, text = answer.decode().partition("\n")
    return int(status), text
