"""The bodies of the door, forklift and plan messages, but for their revisions. `messages` has their schemas."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from dockd.daemon.planning.forecast import Forecast
from dockd.daemon.terminal.state import Task, Terminal

Body = dict[str, Any]
_ACTIONS = {"called": "dock", "docked": "work", "releasing": "release"}


def doors(terminal: Terminal, forecast: Forecast) -> dict[str, Body]:
    bodies, trucks = {}, terminal.trucks
    for door in terminal.doors.values():
        truck = None if door.truck is None else trucks[door.truck]
        action = "idle" if truck is None else _ACTIONS[truck.status]
        bodies[door.id] = {
            "door": door.id,
            "action": "blocked" if door.blocked and action != "release" else action,
            "truck": door.truck,
            "trailer": truck and truck.trailer,
            "next": [name for name in forecast.next_at.get(door.id, ()) if name in trucks and not trucks[name].door],
        }
    return bodies


def forklifts(terminal: Terminal) -> dict[str, Body]:
    return {
        forklift.id: {
            "forklift": forklift.id,
            "status": forklift.status,
            "task": None if forklift.task is None else _task(terminal.tasks[forklift.task]),
        }
        for forklift in terminal.forklifts.values()
    }


def plan(forecast: Forecast) -> Body:
    return {
        "direct": forecast.direct,
        "total": forecast.total,
        "planned": forecast.planned,
        "moves": forecast.moves,
        "end": rfc3339(forecast.end),
        "trucks": [
            {"truck": stay.truck, "door": stay.door, "call": rfc3339(stay.call), "end": rfc3339(stay.end)}
            for stay in forecast.stays
        ],
        "left_behind": forecast.left_behind,
        "alerts": [alert._asdict() for alert in forecast.alerts],
    }


@lru_cache(maxsize=1024)
def rfc3339(time: float | None) -> str | None:
    return None if time is None else datetime.fromtimestamp(round(time), UTC).isoformat().replace("+00:00", "Z")


def _task(task: Task) -> Body:
    return {
        "id": task.id,
        "op": task.op,
        "quantity": task.quantity,
        "destination": task.destination,
        "inbound": task.inbound,
        "outbound": task.outbound,
        "from_door": task.from_door,
        "to_door": task.to_door,
    }
