"""The pages' files, and logging in to them."""

import hashlib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import PurePath

import structlog
from aiohttp import web

from dockd.adapters.http.guard import ASK_FOR_LOGIN, LOGINS, refusal
from dockd.adapters.http.logins import GUESS_WINDOW_S, LOGIN_S, Guesses

_PAGES = {
    "/": "board/board.html",
    "/handheld": "handheld/handheld.html",
    "/yard": "yard/yard.html",
    "/handover": "board/handover.html",
}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

log = structlog.get_logger()


class Pages:
    def __init__(self) -> None:
        # Read once, so that an upgrade under a running daemon cannot pair new pages with its old API.
        self._files = {
            f"{folder.name}/{file.name}": file.read_bytes()
            for folder in files("dockd.adapters.http").joinpath("static").iterdir()
            if folder.is_dir()
            for file in folder.iterdir()
            if PurePath(file.name).suffix in _TYPES
        }
        self._guesses = Guesses()

    def routes(self) -> list[web.RouteDef]:
        return [
            *(web.get(path, self._page) for path in _PAGES),
            web.get("/static/{name:.+}", self._asset),
            web.post("/login", self._log_in),
            web.post("/logout", self._log_out),
        ]

    async def _page(self, request: web.Request) -> web.Response:
        """The login form takes a page's place, so there is no redirect for a link to bend."""
        if request.app[LOGINS].role_in(request.cookies) is None:
            return self.file("common/login.html", 401, ASK_FOR_LOGIN)
        return self.file(_PAGES[request.path])

    async def _asset(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in self._files or name.endswith(".html"):
            raise web.HTTPNotFound
        headers = {"Cache-Control": "no-cache", "ETag": f'"{hashlib.sha256(self._files[name]).hexdigest()[:16]}"'}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        return self.file(name, headers=headers)

    def file(self, name: str, status: int = 200, headers: Mapping[str, str] | None = None) -> web.Response:
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], status=status, headers=headers, content_type=kind, charset="utf-8")

    async def _log_in(self, request: web.Request) -> web.Response:
        logins = request.app[LOGINS]
        try:
            password = (await request.json())["password"]
        except (ValueError, TypeError, LookupError, RecursionError):
            password = None
        if not isinstance(password, str):
            raise refusal(web.HTTPBadRequest, 'send {"password": "..."}')
        if self._guesses.spent(request.remote):
            wait = {"Retry-After": str(GUESS_WINDOW_S)}
            raise refusal(web.HTTPTooManyRequests, "too many wrong passwords; try again in a minute", wait)
        if (role := logins.role_for(password)) is None:
            self._guesses.count(request.remote)
            log.warning("login.refused", client=request.remote)
            raise refusal(web.HTTPUnauthorized, "wrong password", ASK_FOR_LOGIN)
        log.info("login.accepted", role=role, client=request.remote)
        response = web.json_response({"role": role})
        secure = request.secure or request.headers.get("Origin", "").startswith("https:")  # TLS may end at a proxy
        name, other = (logins.cookie, logins.plain_cookie) if secure else (logins.plain_cookie, logins.cookie)
        response.set_cookie(name, logins.token(role), max_age=LOGIN_S, httponly=True, samesite="Lax", secure=secure)
        if other in request.cookies:
            response.del_cookie(other)
        return response

    async def _log_out(self, request: web.Request) -> web.Response:
        response = web.Response(status=204)
        for name in request.app[LOGINS].cookie, request.app[LOGINS].plain_cookie:
            response.del_cookie(name)
        return response


PAGES = web.AppKey("pages", Pages)
