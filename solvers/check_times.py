"""The checker's rules of time: arrivals, cut-offs, waits, swaps, the crew and the floor as the clock runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from dockd.solvers.plan import Step
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing

SLACK_S = 2e-3
"""Plan files round times to the millisecond."""

Breach = tuple[int, str]
Timed = list[tuple[int, Step, float, float]]


def check_times(problem: Problem, steps: Sequence[Step]) -> Breach | None:
    """The number of the first step that breaks a rule of time, and the rule."""
    timing = problem.clock
    if timing is None or all(step.start_s is None and step.end_s is None for step in steps):
        return None
    timed: Timed = []
    for number, step in enumerate(steps, 1):
        if step.start_s is None or step.end_s is None or not 0 <= step.start_s <= step.end_s:
            return number, "in a timed plan every step needs start_s and end_s, in that order and not below 0"
        timed.append((number, step, step.start_s, step.end_s))
    breaches = (*_visits(problem, timing, timed), *_waits(problem, timed), *_loads(problem, timing, timed))
    return min(breaches, default=None)


def _visits(problem: Problem, timing: Timing, timed: Timed) -> Iterator[Breach]:
    trucks = {truck.id: truck for truck in problem.trucks}
    door_of = {door.truck: door.id for door in problem.doors}
    ready = {door.truck: door.ready_s for door in problem.doors}
    busy = dict(ready)
    free: dict[str | None, float] = {door.id: door.ready_s for door in problem.doors}
    for number, step, start, end in timed:
        truck = trucks.get(step.truck or "")
        if step.op == "dock" and truck:
            if start < truck.eta_s - SLACK_S:
                yield number, f"it is called at {start:g} s and arrives at {truck.eta_s:g} s"
            if start < free.get(step.door, 0) - SLACK_S:
                yield number, f"it is called at {start:g} s and the door is free at {free[step.door]:g} s"
            if end - start < timing.swap_s - SLACK_S:
                yield number, f"a swap takes {timing.swap_s:g} s"
            door_of[truck.id], ready[truck.id], busy[truck.id] = str(step.door), end, end
        elif step.op == "release" and truck:
            if start < busy.get(truck.id, 0) - SLACK_S:
                yield number, f"it leaves at {start:g} s and is worked until {busy[truck.id]:g} s"
            cut_off = truck.depart_by_s if isinstance(truck, Outbound) else None
            if cut_off is not None and end > max(cut_off, ready.get(truck.id, 0)) + SLACK_S:
                yield number, f"it leaves at {end:g} s, after its cut-off at {cut_off:g} s"
            free[door_of.get(truck.id)] = end
        elif step.quantity:
            if end - start < step.quantity * timing.move_s - SLACK_S:
                yield number, f"a forklift needs {timing.move_s:g} s for each unit"
            for name in filter(None, (step.inbound, step.outbound)):
                if start < ready.get(name, 0) - SLACK_S:
                    yield number, f"it starts at {start:g} s and {name} is docked at {ready[name]:g} s"
                busy[name] = max(busy.get(name, 0), end)


def _waits(problem: Problem, timed: Timed) -> Iterator[Breach]:
    trucks = {truck.id: truck for truck in problem.trucks}
    calls = [(n, trucks[step.truck], at) for n, step, at, _ in timed if step.op == "dock" and step.truck in trucks]
    for side, order in (Inbound, problem.inbound_order), (Outbound, problem.outbound_order):
        own = [call for call in calls if isinstance(call[1], side)]
        latest = 0.0
        for number, _, at in own:
            if order == "fcfs" and at < latest - SLACK_S:
                yield number, "it is called before a truck that came first"
            latest = max(latest, at)
        if side is Outbound:
            continue  # these may have to wait for freight
        due, first = inf, ""
        for number, truck, at in sorted(own, key=lambda call: (call[2], call[0]), reverse=True):
            call_by = problem.call_by_s(truck)
            call_by = inf if call_by is None else call_by
            if at > due - SLACK_S and call_by > due:
                yield number, f"it overtakes {first}, which is urgent or has waited its longest"
            if call_by < due:
                due, first = call_by, truck.id


def _loads(problem: Problem, timing: Timing, timed: Timed) -> Iterator[Breach]:
    """Sweep the moves in time. Units leave the floor's count as a retrieval starts and join it as a store ends;
    for its capacity, the other way round."""
    destination_of = {truck.id: truck.destination for truck in problem.outbound}
    moves = [(number, step, start, end) for number, step, start, end in timed if step.quantity]
    edges = [(start + SLACK_S, True, number, step) for number, step, start, _ in moves]
    edges += [(max(end, start + 2 * SLACK_S), False, number, step) for number, step, start, end in moves]
    crew: Counter[str | None] = Counter()
    stock, held, working = Counter(problem.floor), sum(problem.floor.values()), 0
    for at, starts, number, step in sorted(edges, key=lambda edge: edge[:3]):
        working += 1 if starts else -1
        if working > timing.forklifts:
            yield number, f"at {at:.0f} s it needs more than the {timing.forklifts} forklifts"
        for truck in filter(None, (step.inbound, step.outbound)):
            crew[truck] += 1 if starts else -1
            if crew[truck] > timing.forklifts_per_door:
                yield number, f"at {at:.0f} s more than {timing.forklifts_per_door} forklifts work on {truck}"
        if step.op == "store" and starts:
            held += step.quantity
            if problem.floor_capacity is not None and held > problem.floor_capacity:
                yield number, f"at {at:.0f} s the floor would hold more than {problem.floor_capacity} units"
        elif step.op == "store":
            stock[str(step.destination)] += step.quantity
        elif step.op == "retrieve" and starts:
            destination = destination_of.get(str(step.outbound), "")
            stock[destination] -= step.quantity
            if stock[destination] < 0:
                yield number, f"at {at:.0f} s the freight is not on the floor yet"
        elif step.op == "retrieve":
            held -= step.quantity
