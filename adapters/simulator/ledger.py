"""Where every truck and unit really is. It holds each instruction against that, and keeps the score."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from dockd.adapters.simulator.scenario import timing_of
from dockd.solvers.errors import BrokenRule
from dockd.solvers.layout import door_distances
from dockd.solvers.problem import Problem

Order = dict[str, Any]
"""A task, as it was published."""


@dataclass(frozen=True, kw_only=True)
class Score:
    direct_rate: float
    moves: int
    shift_s: float
    crew_use: float
    """The share of the crew's time spent on tasks."""
    wait_s: float
    """An inbound truck's mean time from the gate until it is docked."""
    longest_wait_s: float
    missed_cut_offs: int
    floor_peak: int
    metres: float | None
    left_behind: int
    finished: bool


def require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


class Ledger:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.timing = problem, timing_of(problem)
        self.aboard = {truck.id: Counter(truck.freight) for truck in problem.inbound}
        self.outbound = {truck.id: truck for truck in problem.outbound}
        self.load: Counter[str] = Counter()
        self.floor = Counter(problem.floor)
        self.door_of: dict[str, str] = {}
        self.gone: set[str] = set()
        self.arrived: dict[str, float] = {}
        self.missed: set[str] = set()
        self._metres = door_distances(problem.doors)
        self._places: dict[str | None, int] = {door.id: place for place, door in enumerate(problem.doors)}
        self._forklift_at: dict[str, int] = {}
        self._waits: list[float] = []
        self._moved: Counter[str] = Counter()
        self._peak, self._driven, self._worked_s, self._last_s = self.floor.total(), 0.0, 0.0, 0.0

    def unshipped(self, destination: str) -> int:
        coming = (freight[destination] for truck, freight in self.aboard.items() if truck not in self.gone)
        return self.floor[destination] + sum(coming)

    def fault_in(self, orders: list[Order]) -> str | None:
        """Why these tasks could not all be done, in any order."""
        crew: Counter[str] = Counter()
        taken: Counter[tuple[str | None, str]] = Counter()
        coming: Counter[str | None] = Counter()
        for order in orders:
            source, target, to = order["inbound"], order["outbound"], order["destination"]
            for truck, door in (source, order["from_door"]), (target, order["to_door"]):
                crew[truck] += 1
                if truck and self.door_of.get(truck) != door:
                    return f"{truck} is not at {door}"
                if truck and crew[truck] > self.timing.forklifts_per_door:
                    return f"too many forklifts work on {truck}"
            taken[source, to] += order["quantity"]
            coming[target] += order["quantity"]
            if taken[source, to] > (self.aboard[source] if source else self.floor)[to]:
                return f"the freight for {to} is not on {source or 'the floor'}"
            if target and self.outbound[target].destination != to:
                return f"{target} does not go to {to}"
            capacity = self.outbound[target].capacity if target else self.problem.floor_capacity
            if (
                capacity is not None
                and coming[target] + (self.load[target] if target else self.floor.total()) > capacity
            ):
                return f"there is no room on {target or 'the floor'}"
        return None

    def move(self, forklift: str, order: Order, units: int, took_s: float, now: float) -> None:
        source, target, to = order["inbound"], order["outbound"], order["destination"]
        (self.aboard[source] if source else self.floor)[to] -= units
        if target:
            self.load[target] += units
        else:
            self.floor[to] += units
        self._moved[order["op"]] += units
        self._peak, self._worked_s, self._last_s = max(self._peak, self.floor.total()), self._worked_s + took_s, now
        if self._metres is not None and units:
            here, there = (self._places.get(order[side], -1) for side in ("from_door", "to_door"))
            approach = self._metres[self._forklift_at.get(forklift, -1), here]
            self._driven += float(approach + (2 * units - 1) * self._metres[here, there])
            self._forklift_at[forklift] = there

    def dock(self, truck: str, door: str, now: float) -> None:
        require(door not in self.door_of.values(), f"{truck} is called to {door}, which is occupied")
        self.door_of[truck] = door
        if truck in self.aboard:
            self._waits.append(now - self.arrived[truck])

    def check_release(self, truck: str, now: float) -> None:
        require(truck in self.door_of, f"{truck} is told to leave, and is not docked")
        if spec := self.outbound.get(truck):
            due = spec.depart_by_s is not None and now >= spec.depart_by_s - 1e-3
            at_hand = self.floor[spec.destination] + sum(
                freight[spec.destination]
                for name, freight in self.aboard.items()
                if name in self.arrived and name not in self.gone
            )
            require(due or self.load[truck] >= spec.least_load or not at_hand, f"{truck} is told to leave short")
            if spec.depart_by_s is not None:
                self.cut_off(truck)
        else:
            require(not self.aboard[truck].total(), f"{truck} is told to leave with freight aboard")

    def leave(self, truck: str, now: float) -> None:
        self.gone.add(truck)
        if self.door_of.pop(truck, None):
            self._last_s = now
            if (spec := self.outbound.get(truck)) and spec.depart_by_s is not None and now > spec.depart_by_s + 1:
                self.missed.add(truck)

    def cut_off(self, truck: str) -> None:
        """A cut-off is missed by leaving late, or without the least load while there is freight for the truck."""
        spec = self.outbound[truck]
        if truck not in self.gone and self.load[truck] < spec.least_load and self.unshipped(spec.destination):
            self.missed.add(truck)

    def score(self, finished: bool) -> Score:
        unloaded = self._moved["transfer"] + self._moved["store"]
        return Score(
            direct_rate=self._moved["transfer"] / unloaded if unloaded else 1.0,
            moves=self._moved.total(),
            shift_s=self._last_s,
            crew_use=self._worked_s / (self.timing.forklifts * self._last_s) if self._last_s else 0.0,
            wait_s=fmean(self._waits or [0]),
            longest_wait_s=max(self._waits, default=0),
            missed_cut_offs=len(self.missed),
            floor_peak=self._peak,
            metres=None if self._metres is None else self._driven,
            left_behind=self.floor.total(),
            finished=finished,
        )
