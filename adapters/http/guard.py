"""Keeps other sites, and whoever has not logged in, away from the pages."""

import json
from collections.abc import Mapping
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from dockd.adapters.endpoints import parse_address
from dockd.adapters.http.logins import Logins, Role, variable

LOGINS = web.AppKey("logins", Logins)
OPEN_PATHS = ("/healthz", "/readyz", "/metrics")
"""Probes and scrapers come under any host name and have no login. These answers name no truck or person."""
ASK_FOR_LOGIN = {"WWW-Authenticate": "Form"}
"""A scheme that browsers do not know, so that they show the page and no prompt of their own."""

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}


def refusal(kind: type[web.HTTPError], reason: str, headers: Mapping[str, str] | None = None) -> web.HTTPError:
    return kind(text=json.dumps({"reason": reason}), content_type="application/json", headers=headers)


def logged_in(request: web.Request) -> Role:
    if role := request.app[LOGINS].role_in(request.cookies):
        return role
    raise refusal(web.HTTPUnauthorized, "log in first", ASK_FOR_LOGIN)


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    if request.path in OPEN_PATHS:
        return await handler(request)
    # A site can point its own name at this machine (DNS rebinding) and so pass for these pages. With logins that
    # gains it nothing, since the browser keeps the cookie for the real name.
    if not request.app[LOGINS].required and not _is_loopback(request.headers.get("Host", "")):
        raise refusal(web.HTTPForbidden, f"open this page as localhost, or set {variable('supervisor')}")
    if request.method not in ("GET", "HEAD"):
        if _from_another_site(request):
            raise refusal(web.HTTPForbidden, "other sites may not post here; a proxy must pass the Host header on")
        if request.content_type != "application/json":  # which no plain form can send
            raise refusal(web.HTTPUnsupportedMediaType, "the content type must be application/json")
    elif asks_for_socket(request) and _from_another_site(request):  # browsers let any site read a WebSocket
        raise refusal(web.HTTPForbidden, "other sites may not listen here")
    return await handler(request)


def asks_for_socket(request: web.Request) -> bool:
    return request.headers.get("Upgrade", "").lower() == "websocket"


async def add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


def _is_loopback(host: str) -> bool:
    try:
        return parse_address(host, 80).is_loopback
    except ValueError:
        return False


def _from_another_site(request: web.Request) -> bool:
    """A request with neither header is not a browser's, and so cannot be riding on someone's login."""
    if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        return True
    if (origin := request.headers.get("Origin")) is None:
        return False
    try:
        page, host = urlsplit(origin), urlsplit(f"//{request.host}")
        usual = {"http": 80, "https": 443}.get(page.scheme)
        # A proxy may drop the port, as nginx's $host does. A page on another port still cannot post JSON: the browser
        # first asks leave, which is never given. For a WebSocket it does not ask.
        port = page.port or usual
        same_port = (host.port or usual) == port or (host.port is None and not asks_for_socket(request))
        return page.hostname is None or page.hostname != host.hostname or not same_port
    except ValueError:
        return True
