"""The HTTP server: the pages and their API, health, readiness and metrics."""

import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web

from dockd.adapters.endpoints import Address, Endpoint, listen
from dockd.adapters.http.api import Api
from dockd.adapters.http.crew import Crew
from dockd.adapters.http.error_pages import error_pages
from dockd.adapters.http.guard import LOGINS, add_headers, guard
from dockd.adapters.http.imports import Imports
from dockd.adapters.http.logins import Logins, variable
from dockd.adapters.http.pages import PAGES, Pages
from dockd.adapters.http.report import Report
from dockd.adapters.metrics import Metrics
from dockd.daemon.service.leadership import STANDING_BY, Service
from dockd.solvers.errors import BadInput

DEFAULT_ADDRESS = Address("127.0.0.1", 8080)
SERVICE, METRICS = web.AppKey("service", Service), web.AppKey("metrics", Metrics)

log = structlog.get_logger()


def make_app(service: Service, metrics: Metrics, store: Endpoint) -> web.Application:
    # Above the limit on events, so that one which is too large gets a receipt that says so.
    app = web.Application(middlewares=[error_pages, guard], client_max_size=service.config.limits.event_bytes + 2**20)
    app[SERVICE], app[METRICS], app[LOGINS] = service, metrics, Logins.from_environment(service.config.terminal)
    app[PAGES], api = Pages(), Api(service, store)
    app.add_routes([web.get("/healthz", _health), web.get("/readyz", _readiness), web.get("/metrics", _metrics)])
    app.add_routes([*app[PAGES].routes(), *api.routes(), *Imports(service).routes(), *Crew(service).routes()])
    app.add_routes(Report(service.config, store).routes())
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(api.close)
    return app


@asynccontextmanager
async def serving(
    app: web.Application, address: Address | None, tls: ssl.SSLContext | None = None
) -> AsyncIterator[Address]:
    """Yields where it listens. With no address, that is the default one, or a free port if the default is taken."""
    if address is not None and not address.is_loopback and not (LOGINS in app and app[LOGINS].required):
        raise BadInput(
            f"--http: anyone who can reach {address.host} could run the terminal; "
            f"set {variable('supervisor')}, or listen on 127.0.0.1"
        )
    with _listen(address) as listener:
        # With cancellation, a page that is closed stops being watched for at once.
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, handler_cancellation=True)
        await runner.setup()
        try:
            await web.SockSite(runner, listener, ssl_context=tls).start()
            yield Address(*listener.getsockname()[:2])
        finally:
            await runner.cleanup()


def to_type(address: Address) -> Address:
    """The address for a browser. 0.0.0.0 stands for all of this computer's, and would get a phone nowhere."""
    return Address(socket.gethostname(), address.port) if address.host in ("0.0.0.0", "::") else address


def _listen(address: Address | None) -> socket.socket:
    try:
        return listen(address or DEFAULT_ADDRESS, "HTTP", "Choose another address with --http.")
    except BadInput:
        if address is not None:
            raise
    log.warning("http.moved", why=f"{DEFAULT_ADDRESS} is taken, so a free port is used; choose one with --http")
    return _listen(Address(DEFAULT_ADDRESS.host, 0))


async def _health(_request: web.Request) -> web.Response:
    """Answers while the event loop turns. A restart would not bring back a server that is away."""
    return web.json_response({"alive": True})


async def _readiness(request: web.Request) -> web.Response:
    """With `?standby=ok`, a daemon that could take over passes too, which is what a rollout waits for."""
    if fault := request.app[SERVICE].fault:
        will_do = fault == STANDING_BY and request.query.get("standby") == "ok"
        return web.json_response({"ready": False, "reason": fault}, status=200 if will_do else 503)
    return web.json_response({"ready": True})


async def _metrics(request: web.Request) -> web.Response:
    body = await request.app[METRICS].render(request.app[SERVICE])
    return web.Response(body=body, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})
