"""What the current plan says will happen, for people and their screens."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.terminal.clock import overdue, release_unanswered
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.solvers.untimed.arrays import OVERFLOW
from dockd.solvers.untimed.draft import Draft
from dockd.solvers.untimed.steps import left_behind, obstacle, short_loads

NEXT_TRUCKS = 3


class Alert(NamedTuple):
    kind: AlertKind
    subject: str
    text: str


class Stay(NamedTuple):
    truck: str
    door: str
    call: float | None
    """None once it has been called."""
    end: float | None
    """None while it waits for freight that is not known yet."""


@dataclass(frozen=True)
class Forecast:
    direct: int = 0
    total: int = 0
    planned: int = 0
    moves: int = 0
    end: float | None = None
    stays: list[Stay] = field(default_factory=list)
    next_at: dict[str, list[str]] = field(default_factory=dict)
    """By door: the trucks planned for it."""
    left_behind: dict[str, int] = field(default_factory=dict)
    alerts: list[Alert] = field(default_factory=list)


def forecast(terminal: Terminal, draft: Draft, before: Forecast) -> Forecast:
    """Also gives notice of each alert that is new."""
    problem, names, now, move_s = draft.problem, draft.packed.names, terminal.now, draft.packed.timing.move_s
    ends = {names[truck]: now + slot * move_s for truck, slot in draft.releases[["source", "start"]].tolist()}
    stays = [Stay(door.truck, door.id, None, ends.get(door.truck)) for door in problem.doors if door.truck is not None]
    next_at: dict[str, list[str]] = {door.id: [] for door in problem.doors}
    for truck, queue, slot in draft.calls[["source", "target", "start"]].tolist():
        door = problem.doors[queue].id
        stays.append(Stay(names[truck], door, now + slot * move_s, ends.get(names[truck])))
        if len(next_at[door]) < NEXT_TRUCKS:
            next_at[door].append(names[truck])
    tally, tasks = draft.end.tally[0], terminal.tasks.values()
    unloading = sum(task.quantity for task in tasks if task.inbound is not None)
    alerts = list(_alerts(terminal, draft))
    known = {alert[:2] for alert in before.alerts}
    for alert in alerts:
        if alert[:2] not in known:
            terminal.notice("alert", alert=alert.kind, subject=alert.subject, text=alert.text)
    transferring = sum(task.quantity for task in tasks if task.op == "transfer")
    moves = draft.moves
    units = moves["slots"] * moves["crew"]
    return Forecast(
        direct=int(units[(moves["source"] >= 0) & (moves["target"] >= 0)].sum()) + transferring,
        total=sum(sum(truck.freight.values()) for truck in terminal.trucks.values()),
        planned=problem.total + unloading,
        moves=int(units.sum()) + sum(task.quantity for task in tasks),
        end=now + int(tally["end"]) * move_s if tally["end"] else None,
        stays=stays,
        next_at=next_at,
        left_behind=left_behind(draft),
        alerts=alerts,
    )


def _alerts(terminal: Terminal, draft: Draft) -> Iterator[Alert]:
    for name, units in short_loads(draft).items():
        yield Alert("cut_off_at_risk", name, f"{name} is expected to lack {units} units at its cut-off")
    for truck in terminal.trucks.values():
        if truck.status != "yard" or truck.depart_by or truck.retry_at or terminal.config.max_wait_s is not None:
            yield from _truck_alerts(terminal, truck)
    if (draft.log["op"] == OVERFLOW).any():
        yield Alert("floor_full", "floor", obstacle(draft))
    elif draft.faults and terminal.at_a_standstill() and not terminal.shift.paused:
        yield Alert("no_plan", "doors", obstacle(draft))
    served = Counter(truck.destination for truck in terminal.trucks.values() if not truck.cut_off)
    for destination, units in left_behind(draft).items():
        if not served[destination] or (terminal.shift.closed and not draft.problem.awaited):
            yield Alert("no_truck_for_freight", destination, f"{units} units for {destination} have no truck")
    for forklift in terminal.forklifts.values():
        if forklift.status == "silent":
            yield Alert("forklift_silent", forklift.id, f"{forklift.id} did not finish its task, and gets no more")
    if len(draft.moves) and not any(forklift.status == "online" for forklift in terminal.forklifts.values()):
        yield Alert("no_forklifts", "crew", "there is work and no forklift is online")


def _truck_alerts(terminal: Terminal, truck: Truck) -> Iterator[Alert]:
    name, longest = truck.id, terminal.config.max_wait_s
    if overdue(terminal, truck):
        yield Alert("truck_overdue", name, f"{name} is overdue, and the plan no longer waits for it")
    if truck.cut_off and truck.status != "releasing":
        yield Alert("cut_off_missed", name, f"the cut-off of {name} has passed")
    if truck.retry_at is not None:
        yield Alert("call_unanswered", name, f"{name} did not answer its call")
    if release_unanswered(terminal, truck):
        yield Alert("release_unanswered", name, f"{name} was told to leave door {truck.door} and is still there")
    if truck.status == "yard" and longest is not None and terminal.now - (truck.arrived_at or 0) > longest:
        yield Alert("long_wait", name, f"{name} has waited more than {longest / 60:g} minutes")
    if truck.direction is None:
        yield Alert("truck_undescribed", name, f"{name} is at door {truck.door} and has not been checked in")
    if truck.status == "docked" and terminal.doors[str(truck.door)].blocked:
        yield Alert("truck_at_blocked_door", name, f"{name} cannot be worked: door {truck.door} is blocked")
