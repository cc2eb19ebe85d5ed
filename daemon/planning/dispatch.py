"""Turns the kernel's decisions into commitments: calls to leave, calls to dock, and tasks."""

from typing import Any

import numpy as np

from dockd.daemon.terminal.state import Task, Terminal, Truck
from dockd.daemon.terminal.tables import edited
from dockd.solvers.clocked.dispatcher.decisions import Call, Move, Release, decide
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy


def dispatch(terminal: Terminal, snapshot: Snapshot, policy: Policy, revision: int) -> bool:
    """Issue all that can be done now. `snapshot` must be of the terminal as it is. True if a truck is to leave."""
    decisions = decide(snapshot, policy)
    for decision in decisions:
        match decision:
            case Move():
                _issue(terminal, decision, revision)
            case Call(name, door, reloads):
                why = _why(terminal, terminal.trucks[name])
                terminal.doors.edit(door, **{"following" if terminal.doors[door].truck else "truck": name})
                takes_over = {"reloads": reloads} if reloads else {}
                terminal.trucks.edit(name, status="called", since=terminal.now, door=door, **takes_over)
                terminal.notice("truck.called", truck=name, door=door, why=why, **takes_over)
            case Release(name, reason):
                truck = terminal.trucks.edit(name, status="releasing", since=terminal.now)
                terminal.notice("truck.sent_off", truck=name, door=truck.door, why=reason)
    return any(isinstance(decision, Release) for decision in decisions)


def end_pauses(terminal: Terminal) -> bool:
    """An event clock stands still while nothing is under way, so it would never reach the time to try a lapsed call
    or a rejected task again. Once any time has passed, they may be tried. Returns whether any was waiting."""
    config, mark = terminal.config, terminal.mark()
    if config.clock != "events" or terminal.shift.paused or not terminal.at_a_standstill():
        return False
    now, fresh = terminal.now, terminal.now + config.timeouts.retry_s
    for truck in list(terminal.trucks.values()):
        if truck.retry_at is not None and now < truck.retry_at < fresh:
            terminal.trucks.edit(truck.id, retry_at=None)
    for forklift in list(terminal.forklifts.values()):
        if any(now < until < fresh for until in forklift.refused.values()):
            terminal.forklifts.edit(forklift.id, refused={})
    return terminal.mark() != mark


def _issue(terminal: Terminal, move: Move, revision: int) -> None:
    shift, forklift = terminal.shift, terminal.forklifts[move.forklift]
    pallet = terminal.pallets[move.lot] if isinstance(move.lot, str) else None
    task = Task(
        # The count alone would repeat after a restore from backup.
        id=f"{np.base_repr(revision, 36).lower()}-{shift.tasks + 1}",
        forklift=forklift.id,
        quantity=move.units,
        destination=pallet.destination if pallet else move.destination or "",
        inbound=move.inbound,
        outbound=move.outbound,
        from_door=None if move.inbound is None else terminal.trucks[move.inbound].door,
        to_door=None if move.outbound is None else move.ends,
        issued_at=terminal.now,
        number=shift.tasks + 1,
        pallet=pallet.id if pallet else None,
        to_lane=move.ends if move.outbound is None else None,
        takes_s=round(move.takes_s, 1) if terminal.config.timing.speed_m_s else None,
        why=move.why,
    )
    if pallet and pallet.where == "forks":
        source = terminal.visit(None if pallet.staged else pallet.inbound)
        from_door = forklift.at if source and forklift.at in terminal.doors else source.door if source else None
        inbound = source.id if source else None
        task = edited(task, inbound=inbound, from_door=from_door, from_lane=pallet.lane, picked_at=terminal.now)
    elif move.inbound is None:
        task = edited(task, from_lane=pallet.holder if pallet else move.lot[2])  # type: ignore[index]
    terminal.tasks.put(task)
    terminal.edit_shift(tasks=task.number, metres=shift.metres + move.metres)
    terminal.forklifts.edit(forklift.id, task=task.id, since=terminal.now)
    terminal.notice("task.issued", task=task.id, forklift=forklift.id, op=task.op, quantity=task.quantity)


def _why(terminal: Terminal, truck: Truck) -> dict[str, Any]:
    """Also the freight that it could exchange with each truck that is at a door or called to one, and what is left."""
    direct: dict[str, int] = {}
    left = dict(truck.freight) if truck.direction == "inbound" else dict.fromkeys(truck.serves, truck.capacity)
    for other in terminal.at_doors():
        offers = other.freight if truck.serves else dict.fromkeys(other.open_stops, int(other.capacity - other.places))
        for destination in offers.keys() & left.keys() if other.status != "releasing" else ():
            if units := min(offers[destination], left[destination]):
                direct[other.id] = direct.get(other.id, 0) + units
                left[destination] -= units
    config, waited_s = terminal.config, terminal.now - (truck.arrived_at or terminal.now)
    order = config.inbound_order if truck.direction == "inbound" else config.outbound_order
    reasons = {
        "pinned to this door": truck.pin is not None,
        "urgent": truck.urgent,
        "first in the queue": order == "fcfs",
        "has waited its longest": config.max_wait_s is not None and waited_s >= config.max_wait_s,
        "has a cut-off": truck.depart_by is not None,
        f"next in the {config.solver} plan": True,
    }
    staged = (min(units, terminal.on_floor(to)) if truck.serves else units for to, units in left.items())
    return {
        "reasons": [reason for reason, holds in reasons.items() if holds],
        "direct": direct,
        "by_floor": sum(staged),
        "waited_s": round(waited_s),
    }
