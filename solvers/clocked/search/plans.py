"""A problem's plan, as the kernel works it."""

from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from math import inf

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.clocked.dispatcher.cost import score
from dockd.solvers.clocked.dispatcher.obstacles import obstacle
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot, model_of
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.rows import NOBODY, Dock
from dockd.solvers.clocked.search.neighbourhoods import Judged, best, judge, vns
from dockd.solvers.clocked.search.proposals import following, orders_of, suits_turns
from dockd.solvers.clocked.search.rollouts import look_ahead
from dockd.solvers.errors import NoPlan
from dockd.solvers.plan import Op, Plan, Step
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.untimed import heuristics
from dockd.solvers.untimed.operators import NAMES
from dockd.solvers.untimed.order import Order
from dockd.solvers.untimed.steps import to_plan

Counts = dict[str, tuple[int, int]]


def plan_on_clock(problem: Problem, solver: str, deadline: Deadline, seed: int, warm: Order | None = None) -> Plan:
    """Raises NoPlan if every policy stalls. A problem with no clock gets one for `fifo`, and a plan with no times."""
    model = model_of(problem, problem.clock or _stand_in(problem))
    snapshot = model.snapshot(0, open_ended=problem.open_ended)
    if solver == "fifo":
        return _write(problem, snapshot, model.rule("fifo"), {})
    began_s, rule = deadline.elapsed_s, judge(snapshot, model.rule(solver))
    # Judging what is found and writing it out each take about as long as that did.
    spare_s = began_s + 4 * (deadline.elapsed_s - began_s) + 6e-6 * rule.decisions
    found, counts = [rule], Counts()
    troubled = rule.faults or rule.short
    if solver != "satellite" or troubled:
        found.append(judge(snapshot, model.rule("fifo")))
    if suits_turns(snapshot) and (solver != "satellite" or troubled or not model.timing.shift_weight):
        draft = heuristics.search(problem, solver, deadline.share(1, less_s=spare_s), seed, warm, orders_of(snapshot))
        found.insert(0, judge(snapshot, following(draft, snapshot, rule.policy.priorities)))
        counts = dict(zip(NAMES, map(tuple, [] if draft.counts is None else draft.counts.tolist()), strict=False))
    elif solver != "satellite":
        searched, counts = _search(snapshot, rule, deadline.share(1, less_s=spare_s), seed)
        found += [judge(snapshot, one.policy) for one in searched]
    return _write(problem, snapshot, best(found).policy, counts)


def plan_by_turns(problem: Problem, solver: str, deadline: Deadline, seed: int, warm: Order | None = None) -> Plan:
    """For a problem with no clock. The kernel lends a start where the floor is too tight for the thesis's own."""

    def orders() -> list[Order]:
        return orders_of(model_of(problem, _stand_in(problem)).snapshot(0, open_ended=problem.open_ended))()

    return to_plan(heuristics.search(problem, solver, deadline, seed, warm, orders))


def warm_up(*, turns: bool = True) -> None:
    """Compile the kernel, and unless told not to the search over turns, or load them from disk."""
    if turns:
        heuristics.warm_up()
    problem = Problem(
        doors=(Door("in", "inbound", 0, 0), Door("out", "outbound", 0, 9)),
        inbound=(Inbound("a", {"x": 1, "y": 1}), Inbound("b", {"x": 1, "y": 1})),
        outbound=(Outbound("c", "x", 2), Outbound("d", "y", 2)),
    )
    snapshot = model_of(problem, Timing(speed_m_s=2)).snapshot(0, open_ended=False)
    rule = judge(snapshot, snapshot.model.rule("vns")).policy
    look_ahead(snapshot, rule, Deadline(Budget(iterations=1)), 0, guesses=1, span_s=inf, known=True)


def _search(snapshot: Snapshot, start: Judged, deadline: Deadline, seed: int) -> tuple[list[Judged], Counts]:
    workers = deadline.budget.workers
    with ThreadPoolExecutor(workers) as pool:
        results = list(pool.map(lambda worker: vns(snapshot, start, deadline, seed + 7919 * worker), range(workers)))
    return [found for found, _ in results], {name: (tries, gains) for name, (tries, gains) in results[0][1].items()}


def _stand_in(problem: Problem) -> Timing:
    """With no clock, trucks change over in no time. A huge problem gets a crew to match."""
    scale = 1 + (problem.total + sum(problem.floor.values())) // 100_000
    return Timing(forklifts=4 * min(scale, 16), swap_s=0, forklifts_per_door=2 * min(scale, 16), shift_weight=0)


def _write(problem: Problem, snapshot: Snapshot, policy: Policy, counts: Counts) -> Plan:
    size = 2 * min(problem.total + sum(problem.floor.values()), 20_000) + 2 * len(snapshot.trucks)
    while True:
        dock = snapshot.start(policy, log=size)
        work(dock, inf, 2**62)
        if size >= (size := int(dock.tally["decisions"][0])):
            break
    if score(dock)[0]:
        raise NoPlan(obstacle(dock, snapshot)[1])
    steps = _steps(problem, snapshot, dock)
    placed = all(door.x is not None for door in problem.doors)
    metres = float(dock.tally["metres"][0])
    if not snapshot.model.timing.speed_m_s:
        metres = _there_and_back(dock)
    staged = zip(snapshot.destination_names, dock.destinations["on_floor"].tolist(), strict=True)
    short = zip(snapshot.truck_names, dock.trucks["short"].tolist(), strict=True)
    return Plan(
        steps=tuple(steps if problem.clock else _without_times(steps, merge=problem.floor_capacity is None)),
        direct=int(dock.tally["direct"][0]),
        total=problem.total,
        metres=metres if placed and problem.doors else None,
        left_behind={str(name): units for name, units in staged if units},
        short={str(name): units for name, units in short if units},
        operators=counts,
        _order=policy.order,
    )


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
    unused = (dock.trucks["capacity"] > 0) & (dock.trucks["room"] == dock.trucks["capacity"])
    dropped = (unused & (dock.trucks["called_at"] < inf)).tolist()
    unknown, single = (dock.trucks["stowage"] == rows.UNKNOWN).tolist(), dock.lots["single"].tolist()
    physical, steps = problem.is_physical, []
    for kind, at, truck, place, _, forklift, lot, to, units, target, ends, picked_at, ended_at in dock.log[
        : dock.tally["decisions"][0]
    ].tolist():
        if kind == rows.CALL and not dropped[truck]:
            steps.append(Step("dock", trucks[truck], places[place], start_s=at, end_s=at + swap_s))
        elif kind == rows.RELEASE and not dropped[truck]:
            steps.append(Step("release", trucks[truck], start_s=at, end_s=at))
        elif kind == rows.TASK and lot != NOBODY:
            op: Op = "retrieve" if truck == NOBODY else "store" if target == NOBODY else "transfer"
            move = (op, None, None, trucks[truck], trucks[target], snapshot.destination_names[to], units, at, ended_at)
            if not physical:
                steps.append(Step(*move))
                continue
            lane = None if op == "transfer" else places[place if op == "retrieve" else ends]
            scanned = by_speed or single[lot] or (truck != NOBODY and unknown[truck])
            label = str(pallets[lot]) if single[lot] else None
            picked_s = picked_at if scanned else None
            steps.append(Step(*move, pallet=label, lane=lane, forklift=forklift + 1, picked_s=picked_s))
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
