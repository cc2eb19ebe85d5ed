"""What the dock board shows. Times are seconds since 1970 on the terminal's clock."""

import asyncio
import time
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.forecast import Forecast
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.publisher import encode
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.state import Forklift, Pile, Shift, Truck

Body = dict[str, Any]

_PLAIN_TRUCK = {field.name: field.default for field in fields(Truck) if field.name != "status"}


class _Dock(NamedTuple):
    """Shares nothing that changes with the engine."""

    shift: Shift
    forecast: Forecast
    doors: dict[str, Body]
    blocked: set[str]
    orders: dict[str, Body]
    trucks: list[Truck]
    forklifts: list[Forklift]
    floor: list[Pile]


async def look(service: Service) -> str | None:
    """The board as JSON. Events wait only for the copy: the part that grows with the yard runs in a thread."""
    dock = await service.read(_copy)
    return None if dock is None else await asyncio.to_thread(_describe, dock, service.config, service.fault)


def _copy(engine: Engine) -> _Dock:
    terminal = engine.terminal
    return _Dock(
        terminal.shift,
        engine.forecast,
        engine.door_messages(),
        {door.id for door in terminal.doors.values() if door.blocked},
        engine.forklift_messages(),
        list(terminal.trucks.values()),
        list(terminal.forklifts.values()),
        list(terminal.floor.values()),
    )


def _describe(dock: _Dock, config: TerminalConfig, fault: str | None) -> str:
    shift, plan = dock.shift, dock.forecast
    now = time.time() if config.clock == "wall" else shift.now
    return encode(
        {
            "terminal": config.terminal,
            "fault": fault,
            "now": round(now),
            "paused": shift.paused,
            "closed": shift.closed,
            "done": dict(zip(("direct", "unloaded"), shift.unloaded, strict=True)),
            "plan": {"direct": plan.direct, "planned": plan.planned, "total": plan.total, "end": plan.end},
            "stays": [stay._asdict() for stay in plan.stays],
            "alerts": [alert._asdict() for alert in plan.alerts],
            "doors": [
                dock.doors[door.id] | {"role": door.role, "blocked": door.id in dock.blocked} for door in config.doors
            ],
            "trucks": [_truck(truck) for truck in dock.trucks],
            "floor": [{"destination": pile.id, "units": pile.units} for pile in dock.floor],
            "floor_capacity": config.floor_capacity,
            "forklifts": [dock.orders[one.id] | {"refused": _refusals(one, now)} for one in dock.forklifts],
        }
    )


def _truck(truck: Truck) -> Body:
    """Fields at their defaults are left out, which makes a full yard a third of the size."""
    return {name: value for name, value in vars(truck).items() if value != _PLAIN_TRUCK.get(name, MISSING)}


def _refusals(forklift: Forklift, now: float) -> list[Body]:
    names = ("inbound", "outbound", "destination")
    routes = [route for route, until in forklift.refused.items() if until > now]
    return [dict(zip(names, route.split("\t"), strict=True)) for route in routes]
