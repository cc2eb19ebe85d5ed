"""Puts a running daemon together: servers, store, broker, service and HTTP."""

import asyncio
import gc
import ssl
import sys
import threading
import time
from collections.abc import AsyncIterator
from concurrent.futures import Future
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

import structlog

from dockd.adapters.embedded.servers import LOOPBACK, embedded_broker, embedded_store, locked
from dockd.adapters.endpoints import Address, Endpoint, mqtt_endpoint, redis_endpoint
from dockd.adapters.http.server import make_app, serving, to_type
from dockd.adapters.metrics import Metrics
from dockd.adapters.mqtt import topics
from dockd.adapters.mqtt.broker import MqttBroker
from dockd.adapters.redis.link import Link
from dockd.adapters.redis.store import RedisStore
from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.replan import SWITCH_INTERVAL_S
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput, DockdError

STOP_S = 5
COMPILING_AFTER_S = 2
log = structlog.get_logger()


@dataclass(frozen=True, kw_only=True)
class DaemonOptions:
    data_dir: Path
    mqtt: str | None = field(default=None, repr=False)
    """A URL. None for the embedded broker, on `mqtt_host` and `mqtt_port`; port 0 is a free one."""
    mqtt_host: str = LOOPBACK
    mqtt_port: int = 1883
    redis: str | None = field(default=None, repr=False)
    redis_port: int = 0
    redis_replicas: int = 0
    http: Address | None = None
    http_tls: ssl.SSLContext | None = None


@dataclass(frozen=True)
class Daemon:
    service: Service
    mqtt: Endpoint
    """`str()` gives its URL, and `addresses[0]` its host and port."""
    redis: Endpoint
    http: Address
    ended: "asyncio.Task[None]"
    """Done before the daemon is stopped only if it cannot go on. Awaiting it then raises the cause."""

    async def ready(self) -> None:
        """Wait until it takes events."""
        while self.service.fault is not None:
            change = asyncio.create_task(self.service.next_change(self.service.version))
            try:
                await asyncio.wait([change, self.ended], return_when=asyncio.FIRST_COMPLETED)
            finally:
                change.cancel()
            if self.ended.done():
                await self.ended
                raise DockdError("the daemon stopped before it was ready")


@asynccontextmanager
async def running_daemon(config: TerminalConfig, options: DaemonOptions) -> AsyncIterator[Daemon]:
    """Yields once the servers listen, which may be before `Daemon.ready`. Leaving stops everything, cleanly."""
    mqtt = None if options.mqtt is None else mqtt_endpoint(options.mqtt)
    redis = None if options.redis is None else redis_endpoint(options.redis)
    if redis is None and options.redis_replicas:
        raise BadInput("--redis-replicas: the embedded store has no replicas; give your own with --redis")
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    async with AsyncExitStack() as stack:
        broker = None
        if mqtt is None or redis is None:
            folder = await stack.enter_async_context(locked(options.data_dir))
            if mqtt is None:
                address = Address(options.mqtt_host, options.mqtt_port)
                broker = await stack.enter_async_context(embedded_broker(folder, address))
                mqtt = broker.endpoint
            if redis is None:
                redis = (await stack.enter_async_context(embedded_store(folder, options.redis_port))).endpoint
        link, metrics = Link(redis, config.terminal), Metrics(config.terminal)
        stack.push_async_callback(link.close)
        store = RedisStore(link, options.redis_replicas)
        service = Service(config, store, MqttBroker(mqtt, config.terminal, broker), metrics)
        http = await stack.enter_async_context(
            serving(make_app(service, metrics, redis), options.http, options.http_tls)
        )
        places = {"mqtt": str(mqtt), "topics": topics.root(config.terminal), "redis": str(redis)}
        scheme = "https" if options.http_tls else "http"
        log.info("daemon.listening", **places, http=f"{scheme}://{http}")
        pages = f"{scheme}://{to_type(http)}"
        log.info("pages.listening", board=f"{pages}/", handheld=f"{pages}/handheld", yard=f"{pages}/yard")
        warm = asyncio.Event()
        ended = asyncio.create_task(_serve(service, warm))
        try:
            yield Daemon(service, mqtt, redis, http, ended)
        finally:
            service.stop()
            await asyncio.wait([ended], timeout=STOP_S if warm.is_set() else 0)
            ended.cancel()
            await asyncio.wait([ended])
            log.info("daemon.stopped")


async def _serve(service: Service, warm: asyncio.Event) -> None:
    began, compiled = time.monotonic(), Future[Exception | None]()
    compiled.set_running_or_notify_cancel()

    def compile_search() -> None:
        try:
            Engine.warm_up(service.config)
            compiled.set_result(None)
        except Exception as error:
            compiled.set_result(error)

    # Not the loop's own executor, which would make Ctrl-C wait for the compiler.
    threading.Thread(target=compile_search, name="warm-up", daemon=True).start()
    waiting = asyncio.wrap_future(compiled)
    try:
        await asyncio.wait([waiting], timeout=COMPILING_AFTER_S)
        if not waiting.done():
            log.info("solver.compiling", why="the first start compiles the search, which takes about a minute")
        if error := await waiting:
            log.error("solver.failed", exc_info=error)
        else:
            log.info("solver.ready", seconds=round(time.monotonic() - began, 1))
    finally:
        waiting.cancel()
    gc.collect()
    gc.freeze()  # the compiler's many objects would make every full collection a pause that events feel
    warm.set()
    await service.run()
