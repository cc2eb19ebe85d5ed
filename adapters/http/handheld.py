"""What the handhelds show."""

from collections.abc import Iterable

from dockd.adapters.http.cabs import Body, Cabs
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.handlers.scans import at_work_on
from dockd.daemon.terminal.records import last_seen
from dockd.daemon.terminal.state import Forklift, Pallet, Task, Terminal, Truck

_PALLET_FIELDS = (
    *("id", "label", "shipment", "skid", "destination", "ship_to", "weight_kg", "classes", "note"),
    *("held", "unlisted", "listed_on", "staged", "inbound"),
)


def _common(engine: Engine) -> Body:
    terminal, config = engine.terminal, engine.config
    served = {destination for truck in terminal.trucks.values() for destination in truck.serves}
    docked = [truck for truck in terminal.at_doors() if truck.at_door]
    return {
        "now": terminal.now // 60 * 60,
        "weight_unit": config.weight_unit,
        "doors": list(terminal.doors),
        "lanes": [lane.id for lane in config.lanes],
        "hold_lanes": [lane.id for lane in config.lanes if lane.holds],
        "unloading": [_trailer(truck) for truck in docked if truck.direction == "inbound"],
        "loading": [_trailer(truck) for truck in docked if truck.direction == "outbound" and truck.status == "docked"],
        "destinations": sorted({*served, *terminal.floor, *config.routes}),
    }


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
        "breaks": forklift.breaks,
        "until": forklift.until,
        "carrying": _pallet(terminal, terminal.on_forks(forklift.id)),
        "trailer": truck and _trailer(truck) | {"freight": dict(truck.freight)},
        "last": _last(terminal, forklift.last_done),
    }


def _task(terminal: Terminal, task: Task) -> Body:
    return {
        "inbound_name": task.inbound and terminal.name_of(task.inbound),
        "outbound_name": task.outbound and terminal.name_of(task.outbound),
        "picked": task.picked_at is not None,
        "facts": _pallet(terminal, terminal.pallets.get(task.pallet or "")),
    }


def _in_doubt(terminal: Terminal, task: Task) -> bool:
    """Only its driver can say whether this task, which was taken back, had been done."""
    if task.pallet is None:
        return task.op != "unload"
    pallet = terminal.pallets.get(task.pallet)
    return pallet is not None and pallet.where != "forks" and task.owed > 0


def _pallet(terminal: Terminal, pallet: Pallet | None) -> Body | None:
    if pallet is None:
        return None
    return {name: getattr(pallet, name) for name in _PALLET_FIELDS} | {
        "last_seen": pallet.trail and last_seen(pallet.trail, terminal.doors),
        "skids": pallet.skid and terminal.skids_in(pallet),
        "inbound_name": pallet.inbound and terminal.name_of(pallet.inbound),
        "listed_on_name": pallet.listed_on and terminal.name_of(pallet.listed_on),
    }


def _trailer(truck: Truck) -> Body:
    return {"door": truck.door, "truck": truck.id, "name": truck.name}


def _last(terminal: Terminal, task: str | None) -> Body | None:
    if (done := terminal.done.get(task or "")) is None or done.undone:
        return None
    pallet = terminal.pallets.get(done.pallet or "")
    moved = {"units": done.units, "destination": done.destination, "label": pallet and pallet.label}
    place = {"truck": done.outbound and terminal.name_of(done.outbound), "lane": done.to_lane}
    return {"task": done.id, **moved, "skid": pallet and pallet.skid, **place}


FORKLIFTS = Cabs("handheld", "forklift", lambda terminal: terminal.forklifts.values(), _common, _own)
