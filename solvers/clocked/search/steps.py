"""Writes what the kernel does with a problem as a plan."""

from collections import defaultdict
from itertools import groupby
from math import inf

from dockd.solvers.clocked.dispatcher.cost import score
from dockd.solvers.clocked.dispatcher.obstacles import obstacle, staged_units
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.rows import FOR_EVER, NOBODY, Dock
from dockd.solvers.errors import NoPlan
from dockd.solvers.plan import Op, Plan, Step
from dockd.solvers.problem import SKID, Problem

Counts = dict[str, tuple[int, int]]


def write_plan(problem: Problem, snapshot: Snapshot, policy: Policy, counts: Counts) -> Plan:
    size = 2 * min(problem.total + sum(problem.floor.values()), 20_000) + 2 * len(snapshot.trucks)
    while True:
        dock = snapshot.start(policy, log=size)
        work(dock, inf, FOR_EVER)
        if size >= (size := int(dock.tally["decisions"][0])):
            break
    if score(dock)[0]:
        raise NoPlan(obstacle(dock, snapshot)[1])
    steps = _steps(problem, snapshot, dock)
    placed = all(door.x is not None for door in problem.doors)
    metres = float(dock.tally["metres"][0])
    if not snapshot.model.timing.speed_m_s:
        metres = _there_and_back(dock)
    staged = zip(snapshot.destination_names, staged_units(dock).tolist(), strict=True)
    short = zip(snapshot.truck_names, dock.trucks["short"].tolist(), strict=True)
    return Plan(
        steps=tuple(steps if problem.clock else _without_times(steps, merge=problem.floor_capacity is None)),
        direct=int(dock.tally["direct"][0]),
        total=problem.total,
        metres=metres if placed and problem.doors else None,
        left_behind={str(name): units for name, units in staged if units},
        short={str(name): units for name, units in short if units},
        operators=counts,
        headloaded=int(dock.tally["headloaded"][0]),
        split=_split(problem, steps) if len(snapshot.bills) else (),
        missed=int(dock.trucks["missed"].sum()),
        _order=policy.order,
    )


def _split(problem: Problem, steps: list[Step]) -> tuple[str, ...]:
    heirs = {step.reloads: step.truck for step in steps if step.reloads}
    ends_on = {step.pallet_id: step.outbound for step in steps if step.pallet}
    trucks = defaultdict[tuple[str, str], set[str | None]](set)
    for truck in problem.inbound:
        for pallet in truck.pallets:
            if pallet.shipment is not None:
                trucks[pallet.shipment, pallet.destination].add(ends_on.get(pallet.id, heirs.get(truck.id)))
    return tuple(dict.fromkeys(shipment for (shipment, _), carriers in trucks.items() if len(carriers) > 1))


def _there_and_back(dock: Dock) -> float:
    """With no speed, single forklifts are not followed, and each unit counts as one trip there and back."""
    tasks = dock.log[: dock.tally["decisions"][0]]
    tasks = tasks[tasks["kind"] == rows.TASK]
    here, there = dock.places[tasks["place"]], dock.places[tasks["ends"]]
    return float((2 * tasks["units"] * (abs(here["x"] - there["x"]) + abs(here["y"] - there["y"]))).sum())


def _steps(problem: Problem, snapshot: Snapshot, dock: Dock) -> list[Step]:
    model, trucks, pallets = snapshot.model, [*snapshot.truck_names, None], snapshot.model.lots.keys
    swap_s, by_speed, places = model.timing.swap_s, bool(model.timing.speed_m_s), model.place_names
    # A truck that was called and got nothing was not needed after all.
    unused = (dock.trucks["capacity"] > 0) & (dock.trucks["spare"] == dock.trucks["limits"]).all(axis=1)
    dropped = (unused & (dock.trucks["called_at"] < inf)).tolist()
    unknown, single = (dock.trucks["stowage"] == rows.UNKNOWN).tolist(), dock.lots["single"].tolist()
    physical, steps = problem.is_physical, []
    made = dock.log[: dock.tally["decisions"][0]].tolist()
    for kind, at, truck, place, why, reloads, forklift, lot, to, units, target, ends, picked_at, ended_at in made:
        if kind == rows.CALL and reloads != NOBODY and dropped[truck]:
            steps.append(Step("release", trucks[reloads], start_s=at, end_s=at))
        elif kind == rows.CALL and not dropped[truck]:
            end_s = at + (swap_s if reloads == NOBODY else model.timing.reload_s)
            steps.append(Step("dock", trucks[truck], places[place], start_s=at, end_s=end_s, reloads=trucks[reloads]))
        elif kind == rows.RELEASE and not dropped[truck] and why != rows.RELOADED:
            steps.append(Step("release", trucks[truck], start_s=at, end_s=at))
        elif kind == rows.TASK and lot != NOBODY:
            op: Op = "retrieve" if truck == NOBODY else "store" if target == NOBODY else "transfer"
            move = (op, None, None, trucks[truck], trucks[target], snapshot.destination_names[to], units, at, ended_at)
            if not physical:
                steps.append(Step(*move))
                continue
            lane = None if op == "transfer" else places[place if op == "retrieve" else ends]
            scanned = by_speed or single[lot] or (truck != NOBODY and unknown[truck])
            label, _, skid = str(pallets[lot]).partition(SKID) if single[lot] else (None, "", "")
            picked_s = picked_at if scanned else None
            steps.append(Step(*move, label, lane, forklift + 1, picked_s, int(skid) if skid else None))
    return steps


def _without_times(steps: list[Step], *, merge: bool) -> list[Step]:
    """With `merge`, the many small moves between two changes at the doors are one step for each route."""
    merged: list[Step] = []
    for moving, run in groupby((step._replace(start_s=None, end_s=None) for step in steps), lambda s: s.quantity > 0):
        if not (moving and merge):
            merged += run
            continue
        units: dict[Step, int] = {}
        for step in run:
            route = step._replace(quantity=0)
            units[route] = units.get(route, 0) + step.quantity
        merged += sorted((step._replace(quantity=n) for step, n in units.items()), key=lambda s: s.op == "retrieve")
    return merged
