"""Calls trucks to doors, and sends them off."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dockd.daemon.terminal.clock import given_up
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.daemon.terminal.stock import Stock
from dockd.solvers.kernel import Array
from dockd.solvers.layout import distances
from dockd.solvers.untimed.arrays import FLOOR, RELEASE
from dockd.solvers.untimed.draft import Draft
from dockd.solvers.untimed.travel import choose_doors, flows

TRAVEL_HALF_LIFE = 20
"""In moves. Later flows count for less in the choice of a door."""


def release_finished(terminal: Terminal, stock: Stock) -> None:
    for truck in _idle_at_doors(terminal, stock):
        if truck.dismissed:
            _release(terminal, truck, "a supervisor released it")
        elif truck.direction == "inbound" and not truck.freight:
            _release(terminal, truck, "it is empty")
        elif truck.direction == "outbound" and truck.load == truck.capacity:
            _release(terminal, truck, "it is full")
        elif truck.cut_off:
            _release(terminal, truck, "its cut-off has come")


def release_as_planned(terminal: Terminal, stock: Stock, plan: Callable[[], Draft]) -> None:
    """Send off the part-loaded trucks for which the plan has nothing more."""
    part_loaded = [truck for truck in _idle_at_doors(terminal, stock) if truck.direction == "outbound"]
    if not part_loaded:
        return
    draft = plan()
    due = draft.releases[(draft.releases["start"] == 0) & (draft.releases["op"] == RELEASE)]
    done = {draft.packed.names[truck] for truck in due["source"].tolist()}
    for truck in [truck for truck in part_loaded if truck.id in done]:
        if truck.load and truck.load >= truck.least_load:
            _release(terminal, truck, "it has its least load, and its door is wanted or nothing more will reach it")
        elif not _freight_for(terminal, truck.destination) and (terminal.shift.closed or not truck.load):
            _release(terminal, truck, "no more freight is coming for it" if truck.load else "it is not needed")


def call_trucks(terminal: Terminal, plan: Callable[[], Draft]) -> None:
    free = {door.id for door in terminal.doors.values() if door.truck is None and not door.blocked}
    if not free or not any(truck.status == "yard" for truck in terminal.trucks.values()):
        return
    draft = plan()
    problem, names = draft.problem, draft.packed.names
    queues: dict[int, int] = {}
    for number, queue in draft.calls[draft.calls["start"] == 0][["source", "target"]].tolist():
        queues.setdefault(queue, number)
    if not queues:
        return
    doors = _place_queues(terminal, draft, queues, free)
    stopped: set[str | None] = set()
    for queue, number in queues.items():
        truck, door = terminal.trucks[names[number]], problem.doors[doors[queue]].id
        if door in free and truck.status == "yard" and truck.direction not in stopped:
            terminal.doors.edit(door, truck=truck.id)
            terminal.trucks.edit(truck.id, status="called", since=terminal.now, door=door)
            terminal.notice("truck.called", truck=truck.id, door=door, why=_why(terminal, draft, truck, number))
        elif _keeps_order(terminal, truck):
            stopped.add(truck.direction)


def _place_queues(terminal: Terminal, draft: Draft, queues: dict[int, int], free: set[str]) -> Array:
    """Like doors are all the same to the plan. The first trucks get those that are free now, and among these the
    ones that make for the least travel."""
    problem, config = draft.problem, terminal.config
    pinned = {truck.door for truck in problem.trucks}
    kinds = [None if door.id in pinned else door.role for door in problem.doors]
    doors, settled = np.arange(len(kinds) + 1), set()
    for queue in queues:
        for other, kind in enumerate(kinds):
            at = doors[other]
            offered = kind and kind == kinds[queue] and other not in settled and problem.doors[at].id in free
            if offered and (at < doors[queue] or problem.doors[doors[queue]].id not in free):
                doors[[queue, other]] = doors[[other, queue]]
        settled.add(queue)
    metres = distances(tuple((door.x, door.y) for door in config.doors))
    if metres is None or config.door_choice == "first" or len(free) < 2:
        return doors
    listed = {door.id: place for place, door in enumerate(config.doors)}
    places = [listed[door.id] for door in problem.doors] + [len(listed)]
    movable = [kind if problem.doors[at].id in free else None for kind, at in zip(kinds, doors, strict=False)]
    return choose_doors(flows(draft, TRAVEL_HALF_LIFE), metres[np.ix_(places, places)], movable, doors)


def _keeps_order(terminal: Terminal, truck: Truck) -> bool:
    """Whether the trucks behind this one must wait until it has a door."""
    config = terminal.config
    order = config.inbound_order if truck.direction == "inbound" else config.outbound_order
    return order == "fcfs" or (truck.direction == "inbound" and (truck.urgent or config.max_wait_s is not None))


def _why(terminal: Terminal, draft: Draft, truck: Truck, number: int) -> dict[str, Any]:
    moves, names = draft.moves, draft.packed.names
    direct: dict[str, int] = {}
    by_floor = 0
    own = moves[(moves["source"] == number) | (moves["target"] == number)]
    for source, target, slots, crew in own[["source", "target", "slots", "crew"]].tolist():
        partner = target if source == number else source
        if partner == FLOOR:
            by_floor += slots * crew
        else:
            direct[names[partner]] = direct.get(names[partner], 0) + slots * crew
    config, waited_s = terminal.config, terminal.now - (truck.arrived_at or terminal.now)
    reasons = {
        "pinned to this door": truck.pin is not None,
        "urgent": truck.urgent,
        "first in the queue": (config.inbound_order if truck.direction == "inbound" else config.outbound_order)
        == "fcfs",
        "has waited its longest": config.max_wait_s is not None and waited_s >= config.max_wait_s,
        "has a cut-off": truck.depart_by is not None,
        f"next in the {config.solver} plan": True,
    }
    return {
        "reasons": [reason for reason, holds in reasons.items() if holds],
        "direct": direct,
        "by_floor": by_floor,
        "waited_s": round(waited_s),
    }


def _idle_at_doors(terminal: Terminal, stock: Stock) -> list[Truck]:
    return [t for t in terminal.at_doors() if t.status == "docked" and not t.held and not stock.crew[t.id]]


def _freight_for(terminal: Terminal, destination: str) -> bool:
    coming = (
        truck for truck in terminal.trucks.values() if truck.status != "releasing" and not given_up(terminal, truck)
    )
    return terminal.on_floor(destination) > 0 or any(destination in truck.freight for truck in coming)


def _release(terminal: Terminal, truck: Truck, why: str) -> None:
    terminal.trucks.edit(truck.id, status="releasing", since=terminal.now)
    terminal.notice("truck.sent_off", truck=truck.id, door=truck.door, why=why)
