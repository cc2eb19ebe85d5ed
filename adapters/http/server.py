"""The HTTP server: health, readiness and metrics."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web

from dockd.adapters.endpoints import Address, listen
from dockd.adapters.metrics import Metrics
from dockd.daemon.service import Service
from dockd.solvers.errors import BadInput

DEFAULT_ADDRESS = Address("127.0.0.1", 8080)
SERVICE, METRICS = web.AppKey("service", Service), web.AppKey("metrics", Metrics)

log = structlog.get_logger()


def make_app(service: Service, metrics: Metrics) -> web.Application:
    app = web.Application()
    app[SERVICE], app[METRICS] = service, metrics
    app.add_routes([web.get("/healthz", _health), web.get("/readyz", _readiness), web.get("/metrics", _metrics)])
    return app


@asynccontextmanager
async def serving(app: web.Application, address: Address | None) -> AsyncIterator[Address]:
    """Yields where it listens. With no address, that is the default one, or a free port if the default is taken."""
    with _listen(address) as listener:
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield Address(*listener.getsockname()[:2])
        finally:
            await runner.cleanup()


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
    if fault := request.app[SERVICE].fault:
        return web.json_response({"ready": False, "reason": fault}, status=503)
    return web.json_response({"ready": True})


async def _metrics(request: web.Request) -> web.Response:
    body = await request.app[METRICS].render(request.app[SERVICE])
    return web.Response(body=body, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})
