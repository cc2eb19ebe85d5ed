"""The board's advice on the crew. Another process plays the nights, so that no event waits."""

import asyncio
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from aiohttp import web

from dockd.adapters.http.board import Body
from dockd.adapters.http.guard import logged_in, refusal
from dockd.adapters.http.own_process import in_own_process
from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.mirror import empty_model
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.publisher import encode
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.handlers.clock import overdue
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.crew import Progress, advise_on, as_if_here
from dockd.solvers.errors import DockdError

PATIENCE_S = 300
_HEADERS = {"Content-Type": "application/x-ndjson", "X-Accel-Buffering": "no"}


class Crew:
    def __init__(self, service: Service) -> None:
        self._service, self._one_at_a_time = service, asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/board/crew", self._advise, allow_head=False)]

    async def _advise(self, request: web.Request) -> web.StreamResponse:
        """Lines of JSON: the share that is `done`, again and again, and then the `answer` or a `reason`."""
        logged_in(request)
        stream = web.StreamResponse(headers=_HEADERS)

        async def say(**news: Any) -> None:
            await stream.write(f"{encode(news)}\n".encode())

        async with self._one_at_a_time:
            if (seen := await self._service.read(_look)) is None:
                raise refusal(web.HTTPServiceUnavailable, f"dockd is not ready: {self._service.fault or 'starting'}")
            with suppress(ConnectionError):
                await stream.prepare(request)
                try:
                    advice = await in_own_process(
                        "crew",
                        advice_for,
                        self._service.config,
                        seen[0],
                        patience_s=PATIENCE_S,
                        progress=lambda share: say(done=share),
                    )
                    await say(answer=advice | seen[1])
                except DockdError as error:
                    await say(reason=str(error))
        return stream


def _look(engine: Engine) -> tuple[Snapshot, Body]:
    """Events wait while the rows are packed, so they go without their model and the names of the freight."""
    terminal, snapshot = engine.terminal, engine.forecast_job().snapshot
    waiting = [truck for truck in terminal.trucks.values() if truck.door is None and not truck.cut_off]
    untimed = [
        truck.id
        for truck in waiting
        if truck.status == "expected" and not truck.held and (truck.eta is None or overdue(terminal, truck))
    ]
    facts = {
        "left_out": sum(truck.held for truck in waiting),
        "untimed": len(untimed),
        "has_breaks": len(snapshot.breaks) > 0,
    }
    return replace(as_if_here(snapshot, untimed), model=None, lot_keys=[], bill_keys=[]), facts  # type: ignore[arg-type]


def advice_for(config: TerminalConfig, snapshot: Snapshot, progress: Progress) -> Body:
    return asdict(advise_on(replace(snapshot, model=empty_model(config)), 0, progress))
