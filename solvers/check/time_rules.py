"""The checker's rules of time: arrivals, cut-offs, waits, swaps, the crew and its drives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from statistics import fmean

from dockd.solvers.check.step_rules import SLACK_S, Breach, Move
from dockd.solvers.plan import Step
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing


def time_breaches(problem: Problem, steps: Sequence[Step], moves: Sequence[Move]) -> Iterator[Breach]:
    if timing := problem.clock:
        yield from _visits(problem, timing, steps, moves)
        yield from _waits(problem, steps)
        yield from _forklifts(timing, moves)
        yield from _drives(problem, timing, timing.speed_m_s, moves) if timing.speed_m_s else _paces(timing, moves)
        yield from _crowds(timing, moves)


def _visits(problem: Problem, timing: Timing, steps: Sequence[Step], moves: Sequence[Move]) -> Iterator[Breach]:
    trucks = {truck.id: truck for truck in problem.trucks}
    move_at = {move.number: move for move in moves}
    door_of = {door.truck: door.id for door in problem.doors}
    ready = {door.truck: door.ready_s for door in problem.doors}
    busy = dict(ready)
    free = {door.id: door.ready_s for door in problem.doors}
    trailer_free: dict[str | None, float] = {}
    for number, step in enumerate(steps, 1):
        start, end = step.start_s or 0, step.end_s or 0
        if move := move_at.get(number):
            for name, first, last in _needs(problem, move):
                if first < ready[name] - SLACK_S:
                    yield number, f"it needs {name} at {first:g} s, which is docked at {ready[name]:g} s"
                busy[name] = max(busy[name], last)
            continue
        truck = trucks[str(step.truck)]
        if step.op == "dock":
            door = str(step.door)
            if start < truck.eta_s - SLACK_S:
                yield number, f"it is called at {start:g} s and arrives at {truck.eta_s:g} s"
            if start < free[door] - SLACK_S:
                yield number, f"it is called at {start:g} s and the door is free at {free[door]:g} s"
            if truck.trailer is not None and start < (left := trailer_free.get(truck.trailer, 0)) - SLACK_S:
                yield number, f"it is called at {start:g} s and trailer {truck.trailer} is at a door until {left:g} s"
            if end - start < timing.swap_s - SLACK_S:
                yield number, f"a swap takes {timing.swap_s:g} s"
            door_of[truck.id], ready[truck.id], busy[truck.id] = door, end, end
        else:
            if start < busy[truck.id] - SLACK_S:
                yield number, f"it leaves at {start:g} s and is worked until {busy[truck.id]:g} s"
            cut_off = truck.depart_by_s if isinstance(truck, Outbound) else None
            if cut_off is not None and end > max(cut_off, ready[truck.id]) + SLACK_S:
                yield number, f"it leaves at {end:g} s, after its cut-off at {cut_off:g} s"
            free[door_of[truck.id]] = trailer_free[truck.trailer] = end


def _needs(problem: Problem, move: Move) -> Iterator[tuple[str, float, float]]:
    """The trucks that must be at their doors, from when and until when. Only a scan tells that a pallet is out."""
    if move.source:
        scanned = move.step.pallet is not None or problem.stowage_of(move.source) == "unknown"
        yield move.source.id, move.start_s, move.picked_s if scanned else move.end_s
    if move.target:
        yield move.target.id, move.decided_s, move.end_s


def _waits(problem: Problem, steps: Sequence[Step]) -> Iterator[Breach]:
    trucks = {truck.id: truck for truck in problem.trucks}
    calls = [(n, trucks[str(step.truck)], step.start_s or 0) for n, step in enumerate(steps, 1) if step.op == "dock"]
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


def _in_time_order(moves: Sequence[Move]) -> list[Move]:
    return sorted(moves, key=lambda move: (move.start_s, move.end_s))


def _forklifts(timing: Timing, moves: Sequence[Move]) -> Iterator[Breach]:
    free: dict[int, float] = {}
    for move in _in_time_order(moves):
        if (forklift := move.step.forklift) is None:
            continue
        if forklift not in range(1, int(timing.forklifts) + 1):
            yield move.number, f"the forklifts are numbered from 1 to {timing.forklifts}"
        elif move.start_s < free.get(forklift, 0) - SLACK_S:
            yield (
                move.number,
                f"it starts at {move.start_s:g} s and forklift {forklift} is busy until {free[forklift]:g} s",
            )
        free[forklift] = move.end_s
    for at, number, _ in _too_many([(move.start_s, move.end_s, move.number, "") for move in moves], timing.forklifts):
        yield number, f"at {at:.0f} s it needs more than the {timing.forklifts} forklifts"


def _paces(timing: Timing, moves: Sequence[Move]) -> Iterator[Breach]:
    for move in moves:
        if move.end_s - move.start_s < move.step.quantity * timing.move_s - SLACK_S:
            yield move.number, f"a forklift needs {timing.move_s:g} s for each unit"


def _drives(problem: Problem, timing: Timing, speed_m_s: float, moves: Sequence[Move]) -> Iterator[Breach]:
    spots: dict[str | None, tuple[float, float]] = {door.id: (door.x or 0, door.y or 0) for door in problem.doors}
    if spots:
        spots[None] = fmean(x for x, _ in spots.values()), fmean(y for _, y in spots.values())
    spots |= {lane.id: (lane.x, lane.y) for lane in problem.lanes}

    def seconds(one: str | None, other: str | None, in_trailer: object) -> float:
        metres = abs(spots[one][0] - spots[other][0]) + abs(spots[one][1] - spots[other][1])
        return metres / speed_m_s + (timing.door_s if in_trailer else timing.lane_s)

    stands: dict[int | None, str | None] = {}
    for move in _in_time_order(moves):
        origin = move.from_door if move.source else move.step.lane
        goal = move.to_door if move.target else move.step.lane
        if (
            move.picked_s - move.start_s
            < (needed := seconds(stands.get(move.step.forklift), origin, move.source)) - SLACK_S
        ):
            yield move.number, f"the empty drive and the pick-up take {needed:g} s"
        if move.end_s - move.picked_s < (needed := seconds(origin, goal, move.target)) - SLACK_S:
            yield move.number, f"the loaded drive and the put-down take {needed:g} s"
        stands[move.step.forklift] = goal


def _crowds(timing: Timing, moves: Sequence[Move]) -> Iterator[Breach]:
    """With a speed, a forklift counts only while it is inside the trailer."""
    stays = []
    for move in moves:
        for truck, first, last in (move.source, move.start_s, move.picked_s), (move.target, move.decided_s, move.end_s):
            if truck:
                stays.append((last - timing.door_s if timing.speed_m_s else first, last, move.number, truck.id))
    for at, number, name in _too_many(stays, timing.forklifts_per_door):
        yield number, f"at {at:.0f} s more than {timing.forklifts_per_door} forklifts work on {name}"


def _too_many(stays: Sequence[tuple[float, float, int, str]], most: int) -> Iterator[tuple[float, int, str]]:
    """Each stay is (from, until, step number, place). Gives those that begin with their place already full."""
    edges = [(first + SLACK_S, 1, number, place) for first, last, number, place in stays if last > first + SLACK_S]
    edges += [(last, -1, number, place) for first, last, number, place in stays if last > first + SLACK_S]
    there = Counter[str]()
    for at, change, number, place in sorted(edges):
        there[place] += change
        if change > 0 and there[place] > most:
            yield at, number, place
