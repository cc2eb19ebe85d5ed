"""What the kernel tells a live terminal, by name: the decisions for now, and the outlook for the rest."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockd.solvers.amounts import amount_names
from dockd.solvers.clocked.dispatcher.cost import score
from dockd.solvers.clocked.dispatcher.obstacles import find_unfit, obstacle, staged_units, unfinished
from dockd.solvers.clocked.dispatcher.shift import dispatch, work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.rows import FOR_EVER, NOBODY, Dock
from dockd.solvers.tuning import DISPATCH

_REASONS = {
    rows.EMPTY: "it is empty",
    rows.FULL: "it is full",
    rows.NO_FIT: "freight that waits for it does not fit",
    rows.CUT_OFF: "its cut-off has come",
    rows.DISMISSED: "a supervisor released it",
    rows.LAST_LOAD: "no more freight is coming for it",
    rows.PART_LOAD: "it has its least load, and its door is wanted or nothing more will reach it",
    rows.NOT_NEEDED: "it is not needed",
    rows.PARKED: "a supervisor wants its door back",
    rows.RELOADED: "its trailer is loaded again where it stands",
    rows.TWO_VISITS: "its trailer's number is in the yard too, with freight to be stripped",
}
_RULES = {
    rows.CLASH: "keep_apart",
    rows.OTHER_TRUCK: "shipment",
    rows.INCOMPLETE: "shipment",
    rows.TOO_LATE: "cut_off",
}
YARD_SIGHT_S = 3600


class Call(NamedTuple):
    truck: str
    door: str
    reloads: str | None = None
    """The inbound truck whose trailer it takes over."""


class Release(NamedTuple):
    truck: str
    reason: str


class Move(NamedTuple):
    forklift: str
    inbound: str | None
    outbound: str | None
    lot: Hashable
    """Its key in the model. None for whatever is at the tail."""
    destination: str | None
    units: int
    ends: str | None
    """The door or lane."""
    takes_s: float
    metres: float
    why: str | None = None
    """The rule that keeps it off the docked trucks for its destination."""


class Stay(NamedTuple):
    truck: str
    door: str
    call: float | None
    """None once it has been called."""
    end: float | None
    """None while it waits for freight that is not known yet."""
    reloads: bool = False
    """It takes over the trailer that stands there."""


@dataclass(frozen=True)
class Outlook:
    direct: int = 0
    planned: int = 0
    """Units to be unloaded."""
    moves: int = 0
    end: float | None = None
    stays: list[Stay] = field(default_factory=list)
    """Those at doors first, then in the order of their calls."""
    left_behind: dict[str, int] = field(default_factory=dict)
    """Units on the floor at the end, by destination."""
    short: dict[str, int] = field(default_factory=dict)
    """Units that will be at the terminal by the cut-offs of trucks with room for them, and miss those."""
    awaits: bool = False
    """Some freight may come that could not be planned."""
    obstacle: tuple[Literal["floor", "doors"], str] | None = None
    """Where the work will stall, and why."""
    idle: bool = False
    """No task and no call is under way, and dispatch is not paused."""
    stalled: dict[str, bool] = field(default_factory=dict)
    """The trucks whose work gets nowhere, and whether that is so under any plan."""
    known: dict[str, int] = field(default_factory=dict)
    """Units that are not loaded yet, by destination."""
    aged: dict[str, int] = field(default_factory=dict)
    """Those that have lain on the floor for too long."""
    unfit: dict[str, str] = field(default_factory=dict)
    """The pallets that no known truck could take even when empty, each with the rule that keeps it off."""
    oversize: list[tuple[str, str]] = field(default_factory=list)
    """The bills, as shipment and destination, that travel in parts because no truck could take them whole."""
    yard_wait_s: float = 0
    """Forklift time that the next hour loses for want of a tractor."""


def _rule(snapshot: Snapshot, why: int) -> str | None:
    return amount_names(snapshot.model.layout.amounts)[why - rows.OVER] if why >= rows.OVER else _RULES.get(why)


def decide(snapshot: Snapshot, policy: Policy) -> list[Call | Release | Move]:
    """The snapshot must be its model's latest."""
    model, places = snapshot.model, snapshot.model.place_names
    dock = snapshot.start(
        policy, log=len(snapshot.forklifts) + 3 * len(snapshot.doors), stages=False, keeps_breaks=False
    )
    dispatch(dock)
    decisions: list[Call | Release | Move] = []
    for fields in dock.log[: dock.tally["decisions"][0]].tolist():
        made = rows.Decision(*fields)
        truck = None if made.truck == NOBODY else snapshot.truck_names[made.truck] or None
        if made.kind == rows.CALL:
            reloads = None if made.reloads == NOBODY else snapshot.truck_names[made.reloads]
            decisions.append(Call(str(truck), str(places[made.place]), reloads))
        elif made.kind == rows.RELEASE:
            decisions.append(Release(str(truck), _REASONS[made.why]))
        else:
            known = made.lot != NOBODY
            metres = model.metres(int(snapshot.forklifts["at"][made.forklift]), made.place)
            move = Move(
                str(model.forklifts.keys[made.forklift]),
                truck,
                None if made.target == NOBODY else snapshot.truck_names[made.target],
                model.lots.keys[made.lot] if known else None,
                snapshot.destination_names[made.destination] if known else None,
                made.units,
                places[made.ends] if known else None,
                made.ended_at - snapshot.tally.now,
                metres + (2 * made.units - 1) * model.metres(made.place, made.ends) if known else metres,
                _rule(snapshot, made.why),
            )
            decisions.append(move)
    return decisions


def foresee(snapshot: Snapshot, policy: Policy, whole: Snapshot | None = None) -> Outlook:
    """`whole` is the terminal as it is, where `snapshot` is only the part that is planned."""
    whole = whole or snapshot
    start, dock = whole.start(policy, stages=False), snapshot.start(policy, seed=1, log=1)
    trucks, tally, names = dock.trucks, dock.tally[0], snapshot.truck_names
    carried = dock.forklifts["scanned"] & (dock.forklifts["source"] != NOBODY)
    planned = int(trucks["units"][trucks["workable"]].sum() + carried.sum())
    at_doors = np.flatnonzero(trucks["workable"] & (trucks["status"] >= rows.CALLED))
    yard_wait_s = 0.0
    if snapshot.tally.tractors < rows.UNLIMITED:
        work(dock, snapshot.tally.now + YARD_SIGHT_S, FOR_EVER)
        yard_wait_s = float(tally["yard_wait_s"])
    work(dock, inf, FOR_EVER)
    end = dock
    if np.isinf(snapshot.breaks["ends"]).any():  # work that is left when the crew has gone home is no stall
        snapshot = replace(snapshot, breaks=snapshot.breaks[np.isfinite(snapshot.breaks["ends"])])
        work(end := snapshot.start(policy, seed=1, log=1), inf, FOR_EVER)
    called = np.flatnonzero(trucks["called_at"] < inf)
    order = np.concatenate((at_doors, called[np.argsort(trucks["called_at"][called], kind="stable")]))
    fields = trucks[["door", "called_at", "left_at", "reloading"]][order].tolist()
    stays = [
        Stay(str(names[number]), str(snapshot.model.place_names[door]), _time(called_at), _time(left_at), reloads)
        for number, (door, called_at, left_at, reloads) in zip(order.tolist(), fields, strict=True)
    ]
    idle = not (whole.tally.paused or start.tally["tasks"][0] or start.tally["swaps"][0])
    return Outlook(
        direct=int(tally["direct"]),
        planned=planned,
        moves=int(tally["moves"]),
        end=float(tally["worked_at"]) if tally["moves"] else None,
        stays=stays,
        left_behind=_by_destination(snapshot, staged_units(dock)),
        short={str(names[number]): int(trucks["missed"][number]) for number in np.flatnonzero(trucks["missed"])},
        awaits=bool(dock.destinations["open"].any()),
        obstacle=obstacle(end, snapshot) if score(end)[0] else None,
        idle=idle,
        stalled=_stalled(snapshot, policy, start, end, idle=idle),
        known=_by_destination(snapshot, np.ceil(start.destinations["unshipped"] + start.destinations["awaited"])),
        aged=_by_destination(snapshot, _aged(start)),
        unfit=_unfit(whole, start),
        oversize=[
            whole.bill_keys[number][:2] for number in np.flatnonzero(start.bills["oversize"] & ~start.bills["loose"])
        ],
        yard_wait_s=yard_wait_s,
    )


def _time(at: float) -> float | None:
    return None if at == inf else at


def _unfit(snapshot: Snapshot, start: Dock) -> dict[str, str]:
    reasons = np.full(len(start.lots), NOBODY)
    find_unfit(start, reasons)
    return {
        str(snapshot.lot_keys[lot]): str(_rule(snapshot, reasons[lot]))
        for lot in np.flatnonzero(reasons > rows.ADMITTED)
    }


def _stalled(snapshot: Snapshot, policy: Policy, start: Dock, end: Dock, *, idle: bool) -> dict[str, bool]:
    """Work that the forecast never gets to; and on an idle dock all work, unless it goes on by itself before long."""
    if len(snapshot.refusals):  # what the drivers have refused, they will refuse again
        refusals = rows.copied(snapshot.refusals)
        refusals["until"][refusals["until"] > snapshot.tally.now] = inf
        end = replace(snapshot, refusals=refusals).start(policy, seed=1, log=1)
        work(end, inf, FOR_EVER)
    tally, trucks = start.tally[0], start.trucks
    beyond_horizon = (trucks["workable"] & (snapshot.trucks["status"] == rows.ABSENT)).any()
    more = bool(tally["open_ended"] or beyond_horizon)
    settled = ~trucks["workable"] | (trucks["held"] & (trucks["status"] == rows.DOCKED))
    found = {number: bool(settled[number]) for number in unfinished(start, end, more=more)}
    pause_s = end.log["at"][0] - tally["now"] if end.tally["decisions"][0] else inf
    if idle and pause_s == inf:
        found = dict.fromkeys(found, True)
    # With no pause at all, the forecast does at once what the terminal is not doing.
    if idle and not rows.EPSILON_S < pause_s <= DISPATCH.waits_for_planned_s:
        found |= dict.fromkeys(unfinished(start, start, more=more or bool(tally["has_expected"])), True)
    return {str(snapshot.truck_names[number]): certain for number, certain in found.items()}


def _aged(dock: Dock) -> NDArray[Any]:
    lots, forklifts = dock.lots, dock.forklifts
    old = (lots["place"] != NOBODY) & (lots["rank"] < dock.tally["now"][0] - dock.rules["floor_limit_s"][0])
    old[forklifts["lot"][forklifts["lot"] != NOBODY]] = False
    old &= lots["destination"] != NOBODY
    return np.bincount(lots["destination"][old], lots["units"][old], len(dock.destinations))


def _by_destination(snapshot: Snapshot, counts: NDArray[Any]) -> dict[str, int]:
    named = zip(snapshot.destination_names, counts.tolist(), strict=True)
    return {str(name): int(units) for name, units in named if units}
