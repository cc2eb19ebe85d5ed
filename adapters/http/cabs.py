"""What the handhelds and the yard page share: one view for a whole crew, of which each driver hears a part."""

import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from dockd.daemon.planning import yard
from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.config import SourceRole
from dockd.daemon.terminal.state import Forklift, Terminal, Tractor

Body = dict[str, Any]

STAMP_EVERY_S = 2
_BOOTED = time.time() - time.monotonic()


class Crew(NamedTuple):
    at: float
    """A page gets views from its stream and with its receipts, and goes by the latest."""
    common: Body
    own: dict[str, Body]
    """By vehicle."""


class Driver:
    """One page's stream: the whole view once, and then the parts that have changed."""

    def __init__(self, vehicle: str | None) -> None:
        self._vehicle = vehicle or ""
        self._seen: Body = {}
        self._news: Body = {}

    def news(self, crew: Crew) -> Body:
        before, self._seen = self._seen, crew.common | {"own": crew.own.get(self._vehicle)}
        changed = {name: part for name, part in self._seen.items() if name not in before or before[name] != part}
        if changed or crew.at >= self._news["at"] + STAMP_EVERY_S:
            self._news = changed | {"at": crew.at}
        return self._news


@dataclass(frozen=True)
class Cabs:
    """The page of one kind of vehicle."""

    role: SourceRole
    vehicle: str
    """What a request and a view call it."""
    drivers: Callable[[Terminal], Collection[Forklift | Tractor]]
    common: Callable[[Engine], Body]
    own: Callable[[Engine, Iterable[str]], dict[str, Body]]

    async def look(self, service: Service) -> Crew | None:
        return await service.read(self._crew)

    async def look_at(self, service: Service, name: str) -> Body | None:
        return await service.read(
            lambda engine: {"at": _now(), self.vehicle: name, "own": self.own(engine, [name]).get(name)}
        )

    def _crew(self, engine: Engine) -> Crew:
        terminal, drivers = engine.terminal, self.drivers(engine.terminal)
        common = {
            "terminal": engine.config.terminal,
            "paused": terminal.shift.paused,
            "drivers": [{"id": one.id, "status": one.status, "device": one.device} for one in drivers],
            "reloads": _reloads(terminal),
        }
        return Crew(_now(), common | self.common(engine), self.own(engine, [one.id for one in drivers]))


def _now() -> float:
    return _BOOTED + time.monotonic()


def _reloads(terminal: Terminal) -> list[Body]:
    """They are nobody's move, so any driver may answer one."""
    pairs = ((truck, terminal.trucks[str(truck.reloads)]) for truck in yard.reloads(terminal))
    return [
        {"door": new.door, "truck": new.id, "serves": new.serves, "trailer": old.name}
        | {"headload": sum(old.freight.values())}
        for new, old in pairs
    ]
