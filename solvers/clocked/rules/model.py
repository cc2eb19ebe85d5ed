"""Writes the facts about a dock into the kernel's rows: once for a problem, or change by change when live."""

import heapq
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from math import inf
from typing import Any, Generic, TypeVar

import numpy as np

from dockd.solvers.amounts import PARTS
from dockd.solvers.clocked.rules import rows as row
from dockd.solvers.clocked.rules.kinds import Kinds
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import priorities_of
from dockd.solvers.clocked.rules.rows import UNLIMITED, Dock, copied, dtype_of, rows
from dockd.solvers.clocked.rules.survey import survey
from dockd.solvers.kernel import Array
from dockd.solvers.layout import metres_between
from dockd.solvers.problem import Problem, Timing
from dockd.solvers.tuning import DISPATCH

STOWAGES = {"open": row.OPEN, "listed": row.LISTED, "unknown": row.UNKNOWN}
TIE_BREAK_S = 0.002
"""For a metre, where distance takes no time."""
INSTANT_S = 1e-3
MOST_SPARE_LOTS = 4000
MOST_ARRIVALS = 64
"""Of the forklifts on their way to one door, so many count for its queue."""
HALF_HOURS_AHEAD = 24

Key = TypeVar("Key", bound=Hashable)


class Pool(Generic[Key]):
    """Rows by key. A row keeps its number until it is dropped, and the lowest free number is used first."""

    def __init__(self, blank: tuple[Any, ...]) -> None:
        self.numbers: dict[Key, int] = {}
        self.keys: list[Key | None] = []
        self._blank, self._array, self._free = blank, rows(blank, 16), list[int]()
        self._names: list[Key | None] | None = None

    @property
    def array(self) -> Array:
        return self._array[: len(self.keys)]

    def names(self) -> list[Key | None]:
        """The keys as they are now, in a list that never changes."""
        if self._names is None:
            self._names = self.keys.copy()
        return self._names

    def number(self, key: Key) -> int:
        if (number := self.numbers.get(key)) is not None:
            return number
        if not self._free:
            self._free.append(len(self.keys))
            self.keys.append(None)
            if len(self.keys) > len(self._array):
                self._array = copied(self._array, rows(self._blank, len(self._array)))
        number = self.numbers[key] = heapq.heappop(self._free)
        self.keys[number], self._names = key, None
        return number

    def put(self, key: Key, fields: tuple[Any, ...]) -> int:
        number = self.number(key)
        self._array[number] = fields
        return number

    def drop(self, key: Key) -> None:
        if (number := self.numbers.pop(key, None)) is not None:
            self._array[number], self.keys[number], self._names = self._blank, None, None
            heapq.heappush(self._free, number)


class Model:
    def __init__(
        self,
        layout: Problem,
        timing: Timing,
        most_units: int,
        floor_limit_s: float,
        *,
        is_whole: bool = False,
        **rules: Any,
    ) -> None:
        """Only the layout's doors, lanes and rules are read. `rules` are further fields of `rows.Rules`."""
        self.layout, self.timing = layout, timing
        self.place_names: list[str | None] = [door.id for door in layout.doors]
        self.place_names += [*(lane.id for lane in layout.lanes), None]
        self.places = {name: number for number, name in enumerate(self.place_names)}
        self.trucks = Pool[str](row.Truck())
        self.trucks.number("")  # stands for any truck that has gone
        self.lots = Pool[Hashable](row.Lot())
        self.bills = Pool[Hashable](row.Bill())
        self.kinds = Kinds(layout.keep_apart, layout.amounts)
        self.destinations = Pool[str](row.Destination())
        self.forklifts = Pool[str](row.Forklift())
        self.refusals = np.empty(0, dtype_of(row.Refusal))
        self.breaks = np.empty(0, dtype_of(row.Break))
        self.tractors = timing.tractors
        self.vacated_by: dict[str, str] = {}
        self.is_whole = is_whole
        self._stops, self._stop_ranges = np.empty(0, np.int64), dict[tuple[str, ...], tuple[int, int]]()
        self._limits = np.empty((0, row.AMOUNTS), np.int64)
        self._limit_ranges: dict[frozenset[row.Vector], tuple[int, int]] = {}
        self._places = _places(layout)
        self.doors, across_m = self._doors()
        self._rules = rows(
            _rules(layout, timing, self._places, across_m, most_units, floor_limit_s, is_whole)._replace(**rules)
        )
        self._positions: list[tuple[float, float]] = self._places[["x", "y"]].tolist()

    @property
    def names_known(self) -> int:
        """Destinations, stops and limits. Their rows are never given back."""
        return len(self.destinations.keys) + len(self._stops) + len(self._limits)

    @property
    def is_night(self) -> bool:
        """Distances count, and cut-offs or tractors set the pace."""
        return bool(self.timing.speed_m_s and (self.tractors is not None or self.trucks.array["cut_off"].min() < inf))

    def metres(self, one: int, other: int) -> float:
        return metres_between(self._positions[one], self._positions[other])

    def stops(self, names: Sequence[str]) -> tuple[int, int]:
        """Where these destinations begin and end in the dock's `stops`."""
        if (names := tuple(names)) not in self._stop_ranges:
            self._stop_ranges[names] = len(self._stops), len(self._stops) + len(names)
            self._stops = np.append(self._stops, [self.destinations.number(name) for name in names]).astype(np.int64)
        return self._stop_ranges[names]

    def limits(self, of_trucks: Iterable[row.Vector]) -> tuple[int, int]:
        """The same in its `limits`."""
        if (kinds := frozenset(of_trucks)) not in self._limit_ranges:
            self._limit_ranges[kinds] = len(self._limits), len(self._limits) + len(kinds)
            self._limits = np.array([*self._limits, *kinds], np.int64).reshape(-1, row.AMOUNTS)
        return self._limit_ranges[kinds]

    def link_trailer(self, visits: Iterable[str]) -> None:
        """Make a ring of the visits of one trailer."""
        numbers = [self.trucks.number(name) for name in visits]
        self.trucks.array["same_trailer"][numbers] = numbers[1:] + numbers[:1]

    def rule(self, solver: str) -> Policy:
        return Policy(priorities_of(solver, by_speed=bool(self.timing.speed_m_s), is_night=self.is_night))

    def snapshot(self, now: float, *, open_ended: bool, paused: bool = False) -> "Snapshot":
        tractors, breaks = UNLIMITED if self.tractors is None else self.tractors, self.breaks
        if len(breaks) and not self.is_whole:  # a driver who should have gone and has not is taken to stay
            breaks = breaks[
                (breaks["begins"] > now) | (self.forklifts.array["phase"][breaks["forklift"]] == row.OFFLINE)
            ]
        return Snapshot(
            model=self,
            is_night=self.is_night,
            tally=row.Tally(now, open_ended, paused, is_whole=self.is_whole, tractors=tractors),
            rules=self._rules,
            stops=self._stops,
            limits=self._limits,
            refusals=self.refusals,
            breaks=breaks,
            places=self._places,
            doors=copied(self.doors),
            trucks=copied(self.trucks.array),
            lots=copied(self.lots.array),
            bills=copied(self.bills.array),
            destinations=copied(self.destinations.array),
            forklifts=copied(self.forklifts.array),
            truck_names=self.trucks.names(),
            destination_names=self.destinations.names(),
            lot_keys=self.lots.names(),
            bill_keys=self.bills.names(),
            vacated_by=self.vacated_by.copy(),
        )

    def _doors(self) -> tuple[Array, float]:
        doors = self.layout.doors
        x, y = self._places["x"][: len(doors)], self._places["y"][: len(doors)]
        apart = np.abs(x[:, None] - x) + np.abs(y[:, None] - y)
        takes_in, takes_out = (np.array([door.role != other for door in doors]) for other in ("outbound", "inbound"))
        pairs = np.outer(takes_in, takes_out) | np.outer(takes_out, takes_in)
        across = (apart * pairs).sum(axis=1) / np.maximum(1, pairs.sum(axis=1))
        mean_m = float((apart * pairs).sum() / max(1, pairs.sum()))
        made = [
            row.Door(inbound, outbound, *self.stops(door.destinations), metres, metres - mean_m, free_at=-inf)
            for door, inbound, outbound, metres in zip(doors, takes_in, takes_out, across, strict=True)
        ]
        return np.array(made, dtype_of(row.Door)), mean_m


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The facts at one moment. Nothing changes them, so any thread may work from them."""

    model: Model
    """For its layout, which does not change."""
    is_night: bool
    tally: row.Tally
    rules: Array
    stops: Array
    limits: Array
    refusals: Array
    breaks: Array
    places: Array
    doors: Array
    trucks: Array
    lots: Array
    bills: Array
    destinations: Array
    forklifts: Array
    truck_names: list[str | None]
    destination_names: list[str | None]
    lot_keys: list[Any]
    bill_keys: list[Any]
    vacated_by: Mapping[str, str]
    """By door, the truck that left it last."""

    @property
    def review_s(self) -> float:
        """A live search may cut corners where there is much to weigh. A plan must be just what was judged."""
        return DISPATCH.review_s if self.is_night and not self.tally.is_whole else 0.0

    def rule(self, solver: str) -> Policy:
        """A solver's priorities alone."""
        return Policy(priorities_of(solver, by_speed=bool(self.model.timing.speed_m_s), is_night=self.is_night))

    def start(self, policy: Policy, *, log: int = 0, stages: bool = True, **tally: Any) -> Dock:
        """A dock to be worked under a policy, with room for so many decisions in its log. Only one that `stages`
        can be worked on in time: otherwise it is there to be dispatched. `tally` are further fields of that row."""
        trucks, lots, doors = copied(self.trucks), self.lots, len(self.doors)
        if policy.visits:
            planned = [
                (n, *visit) for n, name in enumerate(self.truck_names) if (visit := policy.visits.get(name or ""))
            ]
            numbers, *fields = np.array(planned, np.int64).reshape(-1, 4).T
            trucks["planned_door"][numbers], trucks["docks"][numbers], trucks["leaves"][numbers] = fields
        if policy.favours:
            favours = map(policy.favours.get, self.truck_names, repeat(0.0))  # type: ignore[arg-type]
            trucks["favour"][: len(self.truck_names)] = np.fromiter(favours, float, len(self.truck_names))
        counted = int(lots["units"][~lots["single"]].sum()) if stages else 0
        spare = counted and min(counted, MOST_SPARE_LOTS) + len(self.destinations) * (len(self.places) - doors) + 1
        rules, forklifts = self.rules[0], len(self.forklifts)
        dock = Dock(
            self.rules,
            self.stops,
            self.limits,
            self.refusals,
            self.breaks,
            rows(policy.priorities),
            rows(self.tally._replace(follows=policy.follows, caution=policy.caution, **tally)),
            copied(self.places),
            copied(self.doors),
            trucks,
            copied(lots, rows(row.Lot(), spare)) if spare else copied(lots),
            copied(self.bills),
            copied(self.destinations),
            copied(self.forklifts),
            np.empty(forklifts),
            np.empty(forklifts, np.int64),
            np.empty(len(trucks), np.int64),
            np.full((doors, min(rules["per_door"], max(1, forklifts))), -inf),
            np.full((doors, min(rules["most_crew"], max(1, forklifts), MOST_ARRIVALS)), -inf),
            np.empty(1, dtype_of(row.Job)),
            np.empty(1, dtype_of(row.Bill)),
            np.empty(HALF_HOURS_AHEAD),
            np.empty(doors * (len(self.destinations) + 2 * doors) if policy.follows else 0, dtype_of(row.Job)),
            np.empty(log, dtype_of(row.Decision)),
        )
        survey(dock)
        return dock


def _places(layout: Problem) -> Array:
    """With no lane for ordinary freight, the middle of the floor is one."""
    placed = all(door.x is not None and door.y is not None for door in layout.doors)
    doors = [row.Place(door.x or 0, door.y or 0) if placed else row.Place() for door in layout.doors]
    lanes = [
        row.Place(
            lane.x * placed,
            lane.y * placed,
            PARTS * (UNLIMITED if lane.capacity is None else lane.capacity),
            lane.holds,
        )
        for lane in layout.lanes
    ]
    x, y, *_ = np.mean(doors or [row.Place()], axis=0)
    room = 2 * UNLIMITED * PARTS if all(lane.holds for lane in lanes) else 0
    return np.array([*doors, *lanes, row.Place(x, y, room)], dtype_of(row.Place))


def _rules(
    layout: Problem,
    timing: Timing,
    places: Array,
    across_m: float,
    most_units: int,
    floor_limit_s: float,
    surely_in_time: bool,
) -> row.Rules:
    """With `surely_in_time`, no truck gets a task that could end after its cut-off in the worst of queues."""
    per_door, pace_s = timing.forklifts_per_door, 1 / timing.speed_m_s if timing.speed_m_s else 0
    door_s, lane_s = (timing.door_s, timing.lane_s) if pace_s else (timing.move_s / 2, timing.move_s / 2)
    most_crew, move_s, longest_s = per_door, timing.move_s, timing.move_s
    if pace_s:
        most_crew, move_s = 2 * per_door + 1, max(INSTANT_S, 2 * door_s + 1.5 * across_m * pace_s)
        # Doors are entered in order of arrival, so a forklift queues behind at most two lots of others at each.
        crossing_s = (np.ptp(places["x"]) + np.ptp(places["y"])) * pace_s
        longest_s = 2 * crossing_s + 5 * door_s + max(door_s, lane_s) + INSTANT_S
    return row.Rules(
        per_door=per_door,
        most_crew=most_crew,
        reach=layout.reach,
        most_units=1 if pace_s else most_units,
        floor_capacity=2 * UNLIMITED if layout.floor_capacity is None else layout.floor_capacity,
        inbound_queues=layout.inbound_order == "fcfs",
        outbound_queues=layout.outbound_order == "fcfs",
        has_flex=any(door.role == "flex" for door in layout.doors),
        stages_in_middle=all(lane.holds for lane in layout.lanes),
        has_hold_lane=any(lane.holds for lane in layout.lanes),
        nearest=True,
        swap_s=timing.swap_s,
        door_s=door_s,
        lane_s=lane_s,
        pace_s=pace_s,
        metre_s=pace_s or TIE_BREAK_S,
        move_s=move_s,
        last_task_s=longest_s if surely_in_time else move_s,
        bill_wait_s=layout.shipment_wait_s,
        reload_s=timing.reload_s,
        shift_weight=timing.shift_weight,
        wait_weight=layout.wait_weight * move_s / 3600,
        margin_s=layout.cut_off_margin_s,
        floor_limit_s=floor_limit_s,
        batch_s=inf if floor_limit_s == inf else 0 if layout.lanes else DISPATCH.batch_s,
    )
