"""The checker's rules for where freight lies as the clock runs: in reach, in order of stops, and on the floor."""

import heapq
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from math import inf

from dockd.solvers.amounts import PARTS, SPACE, amounts_of
from dockd.solvers.check.loading import Loading
from dockd.solvers.check.loads import LoadRules
from dockd.solvers.check.step_rules import SLACK_S, Breach, Move
from dockd.solvers.problem import Lane, Pallet, Problem


def reach_breaches(problem: Problem, moves: Sequence[Move]) -> Iterator[Breach]:
    unloading = {move.step.pallet_id: move for move in moves if move.source}
    for truck in problem.inbound:
        last_picks: list[tuple[float, str]] = []  # of the pallets nearer the tail, as many as the reach
        for pallet in truck.pallets if problem.stowage_of(truck) == "listed" else ():
            move = unloading.get(pallet.id)
            if move and len(last_picks) == problem.reach and last_picks[0][0] > move.start_s + SLACK_S:
                ahead = ", ".join(str(label) for _, label in last_picks[:3])
                yield move.number, f"the pallet is out of reach, behind {ahead}"
            heapq.heappush(last_picks, (move.picked_s if move else inf, pallet.label))
            if len(last_picks) > problem.reach:
                heapq.heappop(last_picks)


def stop_breaches(moves: Sequence[Move]) -> Iterator[Breach]:
    loading = [(move, move.target) for move in moves if move.target and move.target.stops]
    first_in: dict[tuple[str, str], float] = {}
    for move, truck in loading:
        first_in[truck.id, move.destination] = min(move.end_s, first_in.get((truck.id, move.destination), inf))
    for move, truck in loading:
        for earlier in truck.stops[: truck.stops.index(move.destination)]:
            if first_in.get((truck.id, earlier), inf) < move.end_s - SLACK_S:
                yield move.number, f"it goes in after freight for {earlier}, which is delivered first"


def floor_breaches(problem: Problem, loading: Loading, moves: Sequence[Move], timed: bool) -> Iterator[Breach]:
    yield from _room(problem, moves, timed)
    yield from _neighbours(problem, loading.rules, moves)
    if timed:
        yield from _stock(problem, loading, moves)


def _space(move: Move) -> int:
    return amounts_of(move.pallet)[SPACE] if move.pallet else move.step.quantity * PARTS


def _room(problem: Problem, moves: Sequence[Move], timed: bool) -> Iterator[Breach]:
    """Room is taken when a store is decided, and freed when the retrieval ends."""
    capacity = {lane.id: lane.capacity for lane in problem.lanes if lane.capacity is not None}
    if problem.floor_capacity is None and not capacity:
        return
    changes = [(move.decided_s + SLACK_S, move.step.quantity, move) for move in moves if not move.target]
    changes += [(move.end_s, -move.step.quantity, move) for move in moves if not move.source]
    in_lane, on_floor = Counter[str | None](), sum(problem.floor.values())
    for at, units, move in sorted(changes, key=lambda change: (change[0], change[1] > 0)):
        lane, when = move.step.lane, f"at {at:.0f} s " * timed
        in_lane[lane] += _space(move) if units > 0 else -_space(move)
        on_floor += units
        if units > 0 and problem.floor_capacity is not None and on_floor > problem.floor_capacity:
            yield move.number, f"{when}the floor would hold more than {problem.floor_capacity} units"
        if units > 0 and lane in capacity and in_lane[lane] > capacity[lane] * PARTS:
            yield move.number, f"{when}lane {lane} would hold more than {capacity[lane]} units"


def _neighbours(problem: Problem, rules: LoadRules, moves: Sequence[Move]) -> Iterator[Breach]:
    """Classes that are kept apart share a lane only when no other will do for as long as the move lasts."""
    fetched = {move.pallet: move for move in moves if move.pallet and not move.source}
    classed = defaultdict[str | None, list[Move]](list)
    stores = [move for move in moves if not move.target and move.pallet and move.pallet.classes]
    for move in stores if problem.keep_apart else ():
        classed[move.step.lane].append(move)

    def clash(one: Move, other: Move) -> tuple[str, str] | None:
        return rules.clash_between(one.pallet, other.pallet) if one.pallet and other.pallet else None

    def fetch_of(store: Move) -> tuple[float, float]:
        fetch = fetched.get(store.pallet) if store.pallet else None
        return (fetch.start_s, fetch.end_s) if fetch else (inf, inf)

    def would_do(lane: Lane, move: Move) -> bool:
        there = (one for one in classed[lane.id] if one.start_s <= move.end_s and fetch_of(one)[1] >= move.start_s)
        if lane.holds or any(clash(move, other) for other in there):
            return False
        own = [other for other in moves if other.step.lane == lane.id] if lane.capacity is not None else []
        taken = sum(_space(other) for other in own if not other.target and other.start_s <= move.end_s)
        freed = sum(_space(other) for other in own if not other.source and other.end_s < move.start_s)
        return lane.capacity is None or taken - freed + _space(move) <= lane.capacity * PARTS

    for here in list(classed.values()):
        for place, move in enumerate(here):
            pair = next(filter(None, (clash(move, one) for one in here[:place] if fetch_of(one)[0] > move.end_s)), None)
            if pair and (better := next((lane for lane in problem.lanes if would_do(lane, move)), None)):
                yield move.number, f"classes {pair[0]} and {pair[1]} are kept apart, and lane {better.id} would do"


@dataclass(eq=False, slots=True)
class _Lot:
    """Units that were put on the floor together."""

    since_s: float
    units: int
    pallet: Pallet | None = None


class _Floor:
    """The lots that nobody has been sent for, oldest first."""

    def __init__(self) -> None:
        self.by_destination = defaultdict[str, OrderedDict[_Lot, None]](OrderedDict)
        self._by_place = defaultdict[tuple[str, str | None, Pallet | None], deque[_Lot]](deque)

    def put(self, destination: str, lane: str | None, lot: _Lot) -> None:
        self.by_destination[destination][lot] = None
        self._by_place[destination, lane, lot.pallet].append(lot)

    def send_for(self, move: Move) -> float | None:
        """Since when the youngest of its units has lain there. None if they are not all there."""
        lots, wanted = self._by_place[move.destination, move.step.lane, move.pallet], move.step.quantity
        while lots:
            lot = lots[0]
            taken = min(wanted, lot.units)
            lot.units, wanted = lot.units - taken, wanted - taken
            if not lot.units:
                del self.by_destination[move.destination][lots.popleft()]
            if not wanted:
                return lot.since_s
        return None


def _stock(problem: Problem, loading: Loading, moves: Sequence[Move]) -> Iterator[Breach]:
    """Freight is fetched only once it is down, and what has lain too long is loaded first."""
    put, sent_for, judged = range(3)
    limit_s, floor = problem.floor_limit_s, _Floor()
    for destination, units in problem.floor.items():
        if units:
            floor.put(destination, None, _Lot(0, units))
    moments = [(move.end_s, put, move) for move in moves if not move.target]
    moments += [(move.start_s + SLACK_S, sent_for, move) for move in moves if not move.source]
    moments += [(move.decided_s + 2 * SLACK_S, judged, move) for move in moves if move.target and limit_s < inf]
    since_s: dict[int, float] = {}
    for at, what, move in sorted(moments, key=lambda moment: moment[:2]):
        if what == put:
            floor.put(move.destination, move.step.lane, _Lot(at, move.step.quantity, move.pallet))
        elif what == sent_for:
            if (since := floor.send_for(move)) is None:
                yield move.number, f"at {at:.0f} s the freight is not on the floor yet"
            since_s[move.number] = since or 0
        elif since_s.get(move.number, inf) > move.decided_s - limit_s + SLACK_S:
            yield from _passed_over(loading, move, floor.by_destination[move.destination], move.decided_s - limit_s)


def _passed_over(loading: Loading, move: Move, lots: Collection[_Lot], due_s: float) -> Iterator[Breach]:
    """A bill that is begun is finished first. One that stays whole can go first only if all of it lies there, and a
    cut-off may leave no time for it."""
    old = list(takewhile(lambda lot: lot.since_s <= due_s - SLACK_S, lots))
    truck, own_bill = move.target, move.pallet and loading.whole_bill(move.pallet)
    if not truck or not move.booked or move.begun_s not in (None, move.decided_s):
        return
    if own_bill and any(lot.pallet and loading.whole_bill(lot.pallet) == own_bill for lot in old):
        return
    for lot in old:
        pallets = [lot.pallet or Pallet("", move.destination)]
        if bill := loading.whole_bill(pallets[0]):
            pallets = loading.bills[bill]
            if truck.depart_by_s is not None or not {one.pallet for one in lots}.issuperset(pallets):
                continue
        if not loading.rules.refusal(truck, move.booked + loading.rules.cargo(pallets)):
            which, lain_s = f"pallet {lot.pallet.label}" if lot.pallet else "a unit", move.decided_s - lot.since_s
            yield (
                move.number,
                f"{which} for {move.destination} has lain on the floor for {lain_s:.0f} s, so it goes first",
            )
            return
