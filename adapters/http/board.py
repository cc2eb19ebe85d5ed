"""What the dock board shows, and what has changed of it. Times are seconds since 1970 on the terminal's clock.

Records never change in place, so one that is the same object as last time is neither described nor sent again.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

from dockd.adapters.http.pacing import slices
from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.forecast import Forecast
from dockd.daemon.service.leadership import Service
from dockd.daemon.service.publisher import encode
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.shift_starts import shifts_since
from dockd.daemon.terminal.state import Forklift, Task, Truck
from dockd.solvers.clocked.dispatcher.decisions import Stay

Body = dict[str, Any]

MOST_CARDS = 11
"""With more doors than this the board is a map."""
MOST_AT_QUICK_PACE = 20
QUICK_PACE, SLOW_PACE = (0.5, 10), (1.0, 60)
"""The feed's `every_s` and `rest`. Many doors that have all changed are costly to draw, and the browser may share the
machine."""
STAYS_A_SECOND = 150
"""Every forecast moves every stay, so a long plan is sent less often."""

_PLAIN_TRUCK = {field.name: field.default for field in fields(Truck) if field.name != "status"}
_TASK_FIELDS = ("id", "quantity", "destination", "pallet", "from_door", "to_door", "from_lane", "to_lane", "picked_at")


class Picture(NamedTuple):
    """The whole board, in pieces of JSON. It never changes."""

    parts: Mapping[str, str]
    tables: Mapping[str, Mapping[str, str]]


class Viewer:
    """One page, which is sent the whole board once and from then on what differs."""

    def __init__(self) -> None:
        self._seen: Picture | None = None

    def news(self, picture: Picture) -> str:
        seen = self._seen or Picture({}, {})
        news = {name: text for name, text in picture.parts.items() if text != seen.parts.get(name)}
        gone = {}
        for name, rows in picture.tables.items():
            if rows is not (old := seen.tables.get(name, {})):
                news[name] = f"[{','.join([text for id_, text in rows.items() if text is not old.get(id_)])}]"
                if ids := [id_ for id_ in old if id_ not in rows]:
                    gone[name] = ids
        if gone:
            news["gone"] = encode(gone)
        if self._seen is None:
            news["whole"] = "true"
        self._seen = picture
        return "{" + ",".join(f'"{name}":{text}' for name, text in news.items()) + "}"


class Board:
    def __init__(self, config: TerminalConfig) -> None:
        self.every_s, self.rest = SLOW_PACE if len(config.doors) > MOST_AT_QUICK_PACE else QUICK_PACE
        self._parts = {name: encode(part) for name, part in _layout(config).items()}
        describers: dict[str, Callable[[Any], Body]] = {
            "trucks": truck_body,
            "doors": dict,
            "forklifts": _forklift,
            "tasks": _task,
        }
        self._tables = {name: _Table(describe) for name, describe in describers.items()}
        self._alerts: object = None
        self._stays: object = None
        self._stays_due = -math.inf

    async def look(self, service: Service) -> Picture | None:
        if (dock := await service.read(_copy)) is None:
            return None
        parts, records, plan = dock
        tables = {name: await table.renew(records[name]) for name, table in self._tables.items()}
        if plan.alerts != self._alerts:
            self._parts["alerts"] = await _listed(plan.alerts, lambda alert: alert._asdict(), 60)
            self._alerts = plan.alerts
        if plan.stays is not self._stays and time.monotonic() >= self._stays_due:
            self._parts["stays"] = await _listed(plan.stays, _stay, 150)
            self._stays, self._stays_due = plan.stays, time.monotonic() + len(plan.stays) / STAYS_A_SECOND
        parts["fault"] = service.fault
        return Picture(self._parts | {name: encode(part) for name, part in parts.items()}, tables)


class _Table:
    def __init__(self, describe: Callable[[Any], Body]) -> None:
        self._describe = describe
        self._records: Mapping[str, object] = {}
        self._rows: Mapping[str, str] = {}

    async def renew(self, records: Mapping[str, object]) -> Mapping[str, str]:
        known = self._records
        changed = [id_ for id_, record in records.items() if record is not known.get(id_)]
        if changed or len(records) != len(known):
            rows = dict(self._rows)
            for id_ in [id_ for id_ in known if id_ not in records]:
                del rows[id_]
            async for some in slices(changed, 20):
                rows.update({id_: encode(self._describe(records[id_])) for id_ in some})
            self._records, self._rows = records, rows
        return self._rows


async def _listed(items: Sequence[Any], describe: Callable[[Any], object], size: int) -> str:
    return f"[{','.join([encode([*map(describe, some)])[1:-1] async for some in slices(items, size)])}]"


def _layout(config: TerminalConfig) -> Body:
    return {
        "terminal": config.terminal,
        "hub": len(config.doors) > MOST_CARDS,
        "layout": {
            "doors": [door.model_dump(exclude_defaults=True) for door in config.doors],
            "lanes": [lane.model_dump(exclude_defaults=True) for lane in config.lanes],
        },
        "floor_capacity": config.floor_capacity,
        "stowage": config.stowage,
        "weight_unit": config.weight_unit,
        "amounts": config.amounts,
        "usual_tractors": config.timing.tractors,
    }


def _copy(engine: Engine) -> tuple[Body, dict[str, Mapping[str, object]], Forecast]:
    """Shares nothing that changes with the engine. Events wait for this."""
    terminal, shift, plan = engine.terminal, engine.terminal.shift, engine.forecast
    stocked = (+terminal.in_lanes).items()
    held = Counter((one.destination, one.holder if one.where == "inbound" else None) for one in terminal.held())
    last = terminal.hand_over.get("")
    parts = {
        "now": round(shift.now),
        "paused": shift.paused,
        "closed": shift.closed,
        "done": dict(zip(("direct", "unloaded"), shift.unloaded, strict=True)),
        "plan": {"direct": plan.direct, "planned": plan.planned, "total": plan.total, "end": plan.end},
        "blocked": [door.id for door in terminal.doors.values() if door.blocked],
        "floor": [(pile.id, pile.units) for pile in terminal.floor.values()],
        "in_lanes": [(lane, round(terminal.places_in(lane), 2) if lane else units) for lane, units in stocked],
        "tractors": terminal.tractors,
        "tractor_drivers": [
            (one.id, one.status, one.move and terminal.moves[one.move].door)
            for one in terminal.tractor_drivers.values()
        ],
        "handed_over": last and {"at": last.at, "note": last.note, "shift": shifts_since(terminal, last.ended)},
        "held": [(*lot, units) for lot, units in held.items()],
    }
    records: dict[str, Mapping[str, object]] = {
        "trucks": dict(terminal.trucks),
        "doors": engine.door_messages(),
        "forklifts": dict(terminal.forklifts),
        "tasks": dict(terminal.tasks),
    }
    return parts, records, plan


def truck_body(truck: Truck) -> Body:
    """Fields at their defaults are left out, which makes a full yard a third of the size."""
    body = {name: value for name, value in vars(truck).items() if value != _PLAIN_TRUCK.get(name, MISSING)}
    body.pop("manifest", None)
    return body


def _forklift(forklift: Forklift) -> Body:
    refused = [(*route.split("\t"), until) for route, until in forklift.refused.items()]
    hours = {name: value for name in ("breaks", "until") if (value := getattr(forklift, name))}
    return {name: getattr(forklift, name) for name in ("id", "status", "task", "at")} | hours | {"refused": refused}


def _task(task: Task) -> Body:
    return {name: value for name in _TASK_FIELDS if (value := getattr(task, name)) is not None}


def _stay(stay: Stay) -> tuple[str, str, int | None, int | None]:
    call, end = stay.call, stay.end
    return stay.truck, stay.door, None if call is None else round(call), None if end is None else round(end)
