"""Writes a draft out as a plan."""

from collections import Counter
from itertools import groupby

from dockd.solvers.errors import NoPlan
from dockd.solvers.plan import Op, Plan, Step
from dockd.solvers.untimed.arrays import CUT_OFF, DOCK, DROPPED, FLOOR, MOVE, OVERFLOW, RELEASE
from dockd.solvers.untimed.draft import Draft
from dockd.solvers.untimed.operators import NAMES
from dockd.solvers.untimed.travel import place_queues


def to_plan(draft: Draft) -> Plan:
    """Raises NoPlan if the draft breaks a rule."""
    if draft.faults:
        raise NoPlan(obstacle(draft))
    problem = draft.problem
    doors, metres = place_queues(draft)
    steps = _steps(draft, [problem.doors[door].id for door in doors])
    if problem.clock is not None:
        # A call counts from when it goes out. The log's own order settles ties.
        steps.sort(key=lambda step: (step.start_s if step.op == "dock" else step.end_s) or 0)
    elif draft.turns is None and problem.floor_capacity is None:
        steps = _merged(steps)
    counts = [] if draft.counts is None else draft.counts.tolist()
    return Plan(
        steps=tuple(steps),
        direct=problem.total - int(draft.end.tally["stored"][0]),
        total=problem.total,
        metres=metres,
        _order=draft.order,
        left_behind=left_behind(draft),
        short=short_loads(draft),
        operators={name: (tries, gains) for name, (tries, gains) in zip(NAMES, counts, strict=False)},
    )


def left_behind(draft: Draft) -> dict[str, int]:
    piles = zip(draft.packed.destinations, draft.end.piles["units"].tolist(), strict=True)
    return {destination: units for destination, units in piles if units > 0}


def short_loads(draft: Draft) -> dict[str, int]:
    """Trucks whose cut-off comes before they have their load, and the units that they lack."""
    return {draft.packed.names[truck]: units for truck, units in draft.shortfalls[["source", "slots"]].tolist()}


def obstacle(draft: Draft) -> str:
    """What blocks a faulty draft, and what would free it."""
    problem, names = draft.problem, draft.packed.names
    overflows = draft.log[draft.log["op"] == OVERFLOW]
    if len(overflows):
        truck = int(overflows["source"][0])
        room = Counter[str]()
        for outbound in problem.outbound:
            room[outbound.destination] += outbound.capacity - outbound.loaded
        unserved = [name for name, units in problem.inbound[truck].freight.items() if units and not room[name]]
        cure = f"an outbound truck for {', '.join(unserved[:5])}" if unserved else "another outbound door or truck"
        return (
            f"no plan was found that fits floor_capacity {problem.floor_capacity}: emptying truck {names[truck]} "
            f"needs {overflows['slots'][0]} floor places. More floor, or {cure}, would free it"
        )
    docked = {*draft.calls["source"].tolist(), *draft.packed.start.bays["truck"].tolist()}
    for number, inbound in enumerate(problem.inbound):
        if number not in docked:
            return f"truck {inbound.id} can get no door. A free inbound door, or lifting a pin, would free it"
    return (
        "no plan was found in which every outbound truck gets its load before its door is needed. Another door, "
        "moving a truck to one, a lower min_load or a free order would free it"
    )


def _steps(draft: Draft, doors: list[str]) -> list[Step]:
    packed, timing = draft.packed, draft.problem.clock
    names, destinations, first_out = packed.names, packed.destinations, len(draft.problem.inbound)
    dropped = set(draft.log["source"][draft.log["op"] == DROPPED].tolist())
    steps: list[Step] = []
    start: float | None = None
    end: float | None = None
    for op, source, target, to, slot, slots, crew in draft.log.tolist():
        if timing:
            start = end = slot * timing.move_s
        if op == MOVE:
            kind: Op = "retrieve" if source == FLOOR else "store" if target == FLOOR else "transfer"
            inbound, outbound = None if source == FLOOR else names[source], None if target == FLOOR else names[target]
            if timing:
                end = (slot + slots) * timing.move_s
                steps += [Step(kind, None, None, inbound, outbound, destinations[to], slots, start, end)] * crew
            else:
                steps.append(Step(kind, None, None, inbound, outbound, destinations[to], slots * crew))
        elif op == DOCK and source not in dropped:
            end = slot * timing.move_s + timing.swap_s if timing else None
            steps.append(Step("dock", names[source], doors[target], start_s=start, end_s=end))
        elif op in (RELEASE, CUT_OFF):
            if source >= first_out and (cut_off := draft.problem.outbound[source - first_out].depart_by_s) is not None:
                # Slots round the cut-off up; the truck goes by the true one.
                found = packed.problem.doors[target].ready_s if packed.yard.trucks["found_docked"][source] else 0
                start = end = max(found, cut_off if op == CUT_OFF else min(cut_off, start or 0))
            steps.append(Step("release", names[source], start_s=start, end_s=end))
    return steps


def _merged(steps: list[Step]) -> list[Step]:
    """Without times, the many small moves between two changes at the doors are one step for each route."""
    merged: list[Step] = []
    for moving, run in groupby(steps, key=lambda step: step.quantity > 0):
        if not moving:
            merged += run
            continue
        units = Counter[Step]()
        for step in run:
            units[step._replace(quantity=0)] += step.quantity
        merged += sorted((step._replace(quantity=n) for step, n in units.items()), key=lambda s: s.op == "retrieve")
    return merged
