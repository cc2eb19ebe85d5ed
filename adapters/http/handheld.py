"""What the handhelds show."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.handlers.scans import at_work_on
from dockd.daemon.terminal.state import Forklift, Pallet, Task, Terminal, Truck

Body = dict[str, Any]

STAMP_EVERY_S = 2
_BOOTED = time.time() - time.monotonic()


class Crew(NamedTuple):
    at: float
    """A page gets views from its stream and with its receipts, and goes by the latest."""
    common: Body
    own: dict[str, Body]
    """By forklift."""


class Driver:
    """One handheld's stream: the whole view once, and then the parts that have changed."""

    def __init__(self, forklift: str | None) -> None:
        self._forklift = forklift or ""
        self._seen: Body = {}
        self._news: Body = {}

    def news(self, crew: Crew) -> Body:
        before, self._seen = self._seen, crew.common | {"own": crew.own.get(self._forklift)}
        changed = {name: part for name, part in self._seen.items() if name not in before or before[name] != part}
        if changed or crew.at >= self._news["at"] + STAMP_EVERY_S:
            self._news = changed | {"at": crew.at}
        return self._news


async def look(service: Service) -> Crew | None:
    return await service.read(_crew)


async def look_at(service: Service, forklift: str) -> Body | None:
    def one(engine: Engine) -> Body:
        return {"at": _now(), "forklift": forklift, "own": _own(engine, [forklift]).get(forklift)}

    return await service.read(one)


def _now() -> float:
    return _BOOTED + time.monotonic()


def _crew(engine: Engine) -> Crew:
    terminal, config = engine.terminal, engine.config
    served = {destination for truck in terminal.trucks.values() for destination in truck.serves}
    common = {
        "terminal": config.terminal,
        "paused": terminal.shift.paused,
        "forklifts": [
            {"forklift": one.id, "status": one.status, "device": one.device} for one in terminal.forklifts.values()
        ],
        "doors": list(terminal.doors),
        "lanes": [lane.id for lane in config.lanes],
        "unloading": [
            _trailer(truck) for truck in terminal.at_doors() if truck.at_door and truck.direction == "inbound"
        ],
        "destinations": sorted({*served, *terminal.floor, *config.routes}),
    }
    return Crew(_now(), common, _own(engine, terminal.forklifts))


def _own(engine: Engine, names: Iterable[str]) -> dict[str, Body]:
    terminal, orders = engine.terminal, engine.forklift_messages()
    own = {name: _forklift(terminal, terminal.forklifts[name], orders[name]) for name in names if name in orders}
    for task in terminal.lapsed.values():
        if task.forklift in own and _in_doubt(terminal, task):
            own[task.forklift]["taken_back"].append(task.id)
    return own


def _forklift(terminal: Terminal, forklift: Forklift, order: Body) -> Body:
    task = terminal.tasks.get(forklift.task or "")
    truck = at_work_on(terminal, forklift, task)
    return order | {
        "task": task and order["task"] | _task(terminal, task),
        "taken_back": [],
        "device": forklift.device,
        "strips": forklift.strips,
        "carrying": _pallet(terminal.on_forks(forklift.id)),
        "trailer": truck and _trailer(truck) | {"freight": dict(truck.freight)},
        "last": _last(terminal, forklift.last_done),
    }


def _task(terminal: Terminal, task: Task) -> Body:
    inbound, outbound = terminal.visit(task.inbound), terminal.visit(task.outbound)
    return {
        "inbound_trailer": inbound and inbound.trailer,
        "outbound_trailer": outbound and outbound.trailer,
        "picked": task.picked_at is not None,
        "facts": _pallet(terminal.pallets.get(task.pallet or "")),
    }


def _in_doubt(terminal: Terminal, task: Task) -> bool:
    """Only its driver can say whether this task, which was taken back, had been done."""
    if task.pallet is None:
        return task.op != "unload"
    pallet = terminal.pallets.get(task.pallet)
    return pallet is not None and pallet.where != "forks" and task.owed > 0


def _pallet(pallet: Pallet | None) -> Body | None:
    names = "id", "label", "destination", "ship_to", "weight_kg", "note", "held", "unlisted", "listed_on", "staged"
    return None if pallet is None else {name: getattr(pallet, name) for name in (*names, "inbound")}


def _trailer(truck: Truck) -> Body:
    return {"door": truck.door, "truck": truck.id, "trailer": truck.trailer}


def _last(terminal: Terminal, task: str | None) -> Body | None:
    if (done := terminal.done.get(task or "")) is None or done.undone:
        return None
    pallet = terminal.pallets.get(done.pallet or "")
    moved = {"units": done.units, "destination": done.destination, "label": pallet and pallet.label}
    return {"task": done.id, **moved, "truck": done.outbound, "lane": done.to_lane}
