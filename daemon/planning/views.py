"""The bodies of the door, forklift and plan messages, but for their revisions. `messages` has their schemas."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from dockd.daemon.planning.forecast import Forecast
from dockd.daemon.terminal.state import Pallet, Task, Terminal, Truck

Body = dict[str, Any]
_ACTIONS = {"called": "dock", "docked": "work", "releasing": "release"}


class Messages:
    """The door and forklift messages. Only those whose records have changed are made again."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._doors: dict[str, Body] = {}
        self._forklifts: dict[str, Body] = {}
        self._next_at: dict[str, list[str]] = {}
        self._planned_for: dict[str, str] = {}
        self._bills_changed = False
        self._stale_doors, self._stale_forklifts = terminal.doors.changed_ids(), terminal.forklifts.changed_ids()
        terminal.trucks.watch(self._mind_truck)
        terminal.tasks.watch(self._mind_task)
        terminal.pallets.watch(self._mind_pallet)

    def foresee(self, next_at: dict[str, list[str]]) -> None:
        self._next_at = next_at
        self._planned_for = {truck: door for door, trucks in next_at.items() for truck in trucks}
        self._stale_doors |= dict.fromkeys(self._terminal.doors)

    def doors(self) -> dict[str, Body]:
        self._doors = _renewed(self._doors, self._stale_doors, self._door)
        return self._doors

    def forklifts(self) -> dict[str, Body]:
        if self._bills_changed:
            self._bills_changed = False
            self._mind_task(*self._terminal.tasks.values())
        self._forklifts = _renewed(self._forklifts, self._stale_forklifts, self._forklift)
        return self._forklifts

    def _mind_truck(self, old: Truck | None, new: Truck | None) -> None:
        if not (old and new and (old.status, old.trailer, old.parked) == (new.status, new.trailer, new.parked)):
            for truck in filter(None, (old, new)):
                self._stale_doors |= dict.fromkeys(filter(None, (truck.door, self._planned_for.get(truck.id))))

    def _mind_task(self, *tasks: Task | None) -> None:
        self._stale_forklifts |= {task.forklift: None for task in tasks if task}

    def _mind_pallet(self, old: Pallet | None, new: Pallet | None) -> None:
        """A task's message has its pallet's classes, and the size of its bill."""
        if _shown(old) != _shown(new):
            self._bills_changed = True

    def _door(self, id_: str) -> Body | None:
        if (door := self._terminal.doors.get(id_)) is None:
            return None
        trucks = self._terminal.trucks
        truck = None if door.truck is None else trucks[door.truck]
        action = "idle" if truck is None else _ACTIONS[truck.status]
        if reloading := self._terminal.reload_at(id_):
            action = "dock"
        elif truck and truck.parked and action == "release":
            action = "pull"
        planned = [name for name in self._next_at.get(door.id, ()) if name in trucks and not trucks[name].door]
        return {
            "door": door.id,
            "action": "blocked" if door.blocked and action not in ("release", "pull") else action,
            "truck": reloading.id if reloading else door.truck,
            "trailer": truck and truck.trailer,
            "reloads": door.truck if reloading else None,
            "next": [door.following, *planned] if door.following and not reloading else planned,
        }

    def _forklift(self, id_: str) -> Body | None:
        if (forklift := self._terminal.forklifts.get(id_)) is None:
            return None
        task = None if forklift.task is None else _task(self._terminal, self._terminal.tasks[forklift.task])
        return {"forklift": forklift.id, "status": forklift.status, "task": task}


def _shown(pallet: Pallet | None) -> object:
    return (pallet.shipment, pallet.classes) if pallet else (None, None)


def _renewed(bodies: dict[str, Body], stale: dict[str, None], make: Callable[[str], Body | None]) -> dict[str, Body]:
    """Whoever holds the old bodies keeps them as they were."""
    changed = {id_: body for id_ in stale if (body := make(id_)) != bodies.get(id_)}
    stale.clear()
    return {id_: body for id_, body in (bodies | changed).items() if body is not None} if changed else bodies


def plan(forecast: Forecast) -> Body:
    return {
        "direct": forecast.direct,
        "total": forecast.total,
        "planned": forecast.planned,
        "moves": forecast.moves,
        "end": rfc3339(forecast.end),
        "trucks": [
            {"truck": stay.truck, "door": stay.door, "call": rfc3339(stay.call), "end": rfc3339(stay.end)}
            | ({"trailer": forecast.trailers[stay.truck]} if stay.truck in forecast.trailers else {})
            for stay in forecast.stays
        ],
        "left_behind": forecast.left_behind,
        "alerts": [alert._asdict() for alert in forecast.alerts],
    }


@lru_cache(maxsize=1024)
def rfc3339(time: float | None) -> str | None:
    return None if time is None else datetime.fromtimestamp(round(time), UTC).isoformat().replace("+00:00", "Z")


def _task(terminal: Terminal, task: Task) -> Body:
    pallet = terminal.pallets.get(task.pallet or "")
    return {
        "id": task.id,
        "op": task.op,
        "quantity": task.quantity,
        "destination": task.destination or None,
        "inbound": task.inbound,
        "outbound": task.outbound,
        "from_door": task.from_door,
        "to_door": task.to_door,
        "pallet": pallet and pallet.label,
        "from_lane": task.from_lane,
        "to_lane": task.to_lane,
        "shipment": pallet and pallet.shipment,
        "skid": pallet and pallet.skid,
        "skids": terminal.skids_in(pallet) if pallet and pallet.shipment else None,
        "classes": list((pallet and pallet.classes) or ()),
        "why": task.why,
    }
