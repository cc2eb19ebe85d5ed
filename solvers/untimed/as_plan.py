"""Writes a draft with no clock out as a plan."""

from collections import Counter

from dockd.solvers.errors import NoPlan
from dockd.solvers.plan import Op, Plan, Step
from dockd.solvers.untimed.arrays import DOCK, DROPPED, FLOOR, MOVE, OVERFLOW, RELEASE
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
    counts = [] if draft.counts is None else draft.counts.tolist()
    return Plan(
        steps=tuple(steps),
        direct=problem.total - int(draft.end.tally["stored"][0]),
        total=problem.total,
        metres=metres,
        _order=draft.order,
        left_behind=left_behind(draft),
        operators={name: (tries, gains) for name, (tries, gains) in zip(NAMES, counts, strict=False)},
    )


def left_behind(draft: Draft) -> dict[str, int]:
    piles = zip(draft.packed.destinations, draft.end.piles["units"].tolist(), strict=True)
    return {destination: units for destination, units in piles if units > 0}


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
            f"needs {overflows['places'][0]} floor places. More floor, or {cure}, would free it"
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
    names, destinations = draft.packed.names, draft.packed.destinations
    dropped = set(draft.log["source"][draft.log["op"] == DROPPED].tolist())
    steps: list[Step] = []
    for op, source, target, to, _, slots, crew, *_ in draft.log.tolist():
        if op == MOVE:
            kind: Op = "retrieve" if source == FLOOR else "store" if target == FLOOR else "transfer"
            inbound, outbound = None if source == FLOOR else names[source], None if target == FLOOR else names[target]
            steps.append(Step(kind, None, None, inbound, outbound, destinations[to], slots * crew))
        elif op == DOCK and source not in dropped:
            steps.append(Step("dock", names[source], doors[target]))
        elif op == RELEASE:
            steps.append(Step("release", names[source]))
    return steps
