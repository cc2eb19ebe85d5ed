"""The checker's rules of time: arrivals, cut-offs, waits, swaps and tractors, the crew, its breaks and drives."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from statistics import fmean

from dockd.solvers.check.step_rules import SLACK_S, Breach, Move, StepChecker
from dockd.solvers.plan import Step
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing


def time_breaches(replay: StepChecker, steps: Sequence[Step]) -> Iterator[Breach]:
    problem, moves = replay.problem, replay.moves
    if timing := problem.clock:
        yield from _visits(replay, timing, steps)
        yield from _cut_offs(replay, steps)
        yield from _full_trailers(problem, steps)
        yield from _tractors(problem, timing, steps)
        yield from _breaks(timing, moves)
        yield from _waits(replay, steps)
        yield from _forklifts(timing, moves)
        yield from _drives(problem, timing, timing.speed_m_s, moves) if timing.speed_m_s else _paces(timing, moves)
        yield from _crowds(timing, moves)


def _visits(replay: StepChecker, timing: Timing, steps: Sequence[Step]) -> Iterator[Breach]:
    problem, trucks = replay.problem, replay.trucks
    move_at = {move.number: move for move in replay.moves}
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
        trailer = replay.trailers[truck.id]
        if step.op == "dock":
            door = str(step.door)
            if start < truck.eta_s - SLACK_S:
                yield number, f"it is called at {start:g} s and arrives at {truck.eta_s:g} s"
            if start < free[door] - SLACK_S:
                yield number, f"it is called at {start:g} s and the door is free at {free[door]:g} s"
            if trailer is not None and start < (left := trailer_free.get(trailer, 0)) - SLACK_S:
                yield number, f"it is called at {start:g} s and trailer {trailer} is at a door until {left:g} s"
            if step.reloads is not None and start < (stripped := busy[step.reloads]) - SLACK_S:
                yield number, f"it is called at {start:g} s and {step.reloads} is worked until {stripped:g} s"
            what, needed = ("swap", timing.swap_s) if step.reloads is None else ("reload", timing.reload_s)
            if end - start < needed - SLACK_S:
                yield number, f"a {what} takes {needed:g} s"
            door_of[truck.id], ready[truck.id], busy[truck.id] = door, end, end
        else:
            if start < busy[truck.id] - SLACK_S:
                yield number, f"it leaves at {start:g} s and is worked until {busy[truck.id]:g} s"
            free[door_of[truck.id]] = trailer_free[trailer] = end


def _cut_offs(replay: StepChecker, steps: Sequence[Step]) -> Iterator[Breach]:
    """A truck stays past its cut-off only for the rest of a bill that it had begun by then."""
    ready, wait_s = {door.truck: door.ready_s for door in replay.problem.doors}, replay.problem.shipment_wait_s
    loads = defaultdict[str, list[Move]](list)
    for move in replay.moves:
        if move.target:
            loads[move.target.id].append(move)
    for number, step in enumerate(steps, 1):
        truck, end = replay.trucks.get(step.truck or ""), step.end_s or 0
        if not isinstance(truck, Outbound) or (cut_off := truck.depart_by_s) is None:
            continue
        if step.op == "dock":
            ready[truck.id] = end
            if replay.headloads.get(truck.id) and end > cut_off + SLACK_S:
                yield number, f"its headload is ready at {end:g} s, after its cut-off at {cut_off:g} s"
            continue
        until, unexcused = max(cut_off + wait_s * (truck.id in replay.gave_up), ready[truck.id]), []
        for move in (move for move in loads[truck.id] if move.end_s > cut_off + SLACK_S):
            begun = move.begun_s is not None and move.begun_s <= cut_off + SLACK_S
            if begun and move.start_s <= cut_off + wait_s + SLACK_S:
                until = max(until, move.end_s)
            else:
                unexcused.append(move)
        if end > until + SLACK_S:
            yield number, f"it leaves at {end:g} s, after its cut-off at {cut_off:g} s"
        elif unexcused:
            yield unexcused[0].number, f"it is loaded at {unexcused[0].end_s:g} s, after the cut-off at {cut_off:g} s"


def _full_trailers(problem: Problem, steps: Sequence[Step]) -> Iterator[Breach]:
    found = {door.truck for door in problem.doors}
    full = {t.id: t for t in problem.inbound if t.trailer is not None and any(t.freight.values()) and t.id not in found}
    trailers = {truck.id: truck.trailer for truck in problem.outbound if truck.trailer is not None}
    for number, step in enumerate(steps, 1):
        full.pop(step.truck or "", None)
        if step.op != "dock" or step.reloads or step.truck not in trailers:
            continue
        for truck in full.values():
            if truck.trailer == trailers[step.truck] and truck.eta_s <= max(0, (step.start_s or 0) - SLACK_S):
                yield number, f"trailer {truck.trailer} still waits to be stripped, as {truck.id}"


def _tractors(problem: Problem, timing: Timing, steps: Sequence[Step]) -> Iterator[Breach]:
    if timing.tractors is None:
        return
    moves = [(-1.0, door.ready_s, 0, "") for door in problem.doors if door.truck is not None and door.ready_s > 0]
    for number, step in enumerate(steps, 1):
        if step.op == "dock" and step.reloads is None:
            moves.append((step.start_s or 0, step.end_s or 0, number, ""))
    for at, number, _ in _too_many(moves, timing.tractors):
        if number:
            yield number, f"at {at:.0f} s it needs more than the {timing.tractors} tractors"


def _breaks(timing: Timing, moves: Sequence[Move]) -> Iterator[Breach]:
    """A driver ends the move in hand before a break, so only those that begin within it count."""
    under_way: list[Move] = []
    for move in _in_time_order(moves) if timing.breaks else ():
        at = move.start_s
        under_way = [*(other for other in under_way if other.end_s > at + SLACK_S), move]
        if pauses := [pause for pause in timing.breaks if pause.from_s <= at < pause.to_s - SLACK_S]:
            since, away = max(pause.from_s for pause in pauses), sum(pause.forklifts for pause in pauses)
            if sum(other.start_s >= since for other in under_way) > timing.forklifts - away:
                yield move.number, f"at {at:.0f} s {away} of the {timing.forklifts} forklifts are on a break"


def _needs(problem: Problem, move: Move) -> Iterator[tuple[str, float, float]]:
    """The trucks that must be at their doors, from when and until when. Only a scan tells that a pallet is out."""
    if move.source:
        scanned = move.step.pallet is not None or problem.stowage_of(move.source) == "unknown"
        yield move.source.id, move.start_s, move.picked_s if scanned else move.end_s
    if move.target:
        yield move.target.id, move.decided_s, move.end_s


def _trailer_stays(replay: StepChecker, steps: Sequence[Step]) -> dict[str | None, dict[str, tuple[float, float]]]:
    """By trailer and visit: from its call until it leaves its door."""
    stays = defaultdict[str | None, dict[str, tuple[float, float]]](dict)
    for name in replay.found_docked:
        stays[replay.trailers[name]][name] = 0, inf
    for step in steps:
        if (truck := step.truck) is not None and step.op == "dock":
            stays[replay.trailers[truck]][truck] = step.start_s or 0, inf
        if gone := step.truck if step.op == "release" else step.reloads:
            visits = stays[replay.trailers[gone]]
            visits[gone] = visits[gone][0], step.end_s or 0
    stays.pop(None, None)
    return stays


def _waits(replay: StepChecker, steps: Sequence[Step]) -> Iterator[Breach]:
    """A truck is overtaken only at a door that it could use, and not while its trailer stands at another."""
    problem, trucks, stays = replay.problem, replay.trucks, _trailer_stays(replay, steps)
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
        most_due: dict[tuple[str | None, str | None], tuple[float, str]] = {}  # by pin, and by a trailer that recurs
        for number, truck, at in sorted(own, key=lambda call: (call[2], call[0]), reverse=True):
            call_by = problem.call_by_s(truck)
            call_by = inf if call_by is None else call_by
            for (pin, trailer), (due, first) in most_due.items():
                if at > due - SLACK_S and call_by > due and pin in (None, steps[number - 1].door):
                    others = (stay for name, stay in stays.get(trailer, {}).items() if name not in (truck.id, first))
                    if not any(came - SLACK_S <= at <= left + SLACK_S for came, left in others):
                        yield number, f"it overtakes {first}, which is urgent or has waited its longest"
            key = truck.door, truck.trailer if len(stays.get(truck.trailer, ())) > 1 else None
            most_due[key] = min(most_due.get(key, (inf, "")), (call_by, truck.id))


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
