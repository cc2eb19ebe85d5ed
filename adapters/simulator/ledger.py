"""Where every truck and unit really is, and the score. It shares nothing with the engine's state."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from statistics import fmean

from dockd.adapters.simulator.scenario import timing_of
from dockd.adapters.simulator.stowage import Stow, Task, unlabelled
from dockd.solvers.errors import BrokenRule
from dockd.solvers.problem import Door, Outbound, Pallet, Problem

SLACK_KG = 1e-6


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
    labour_s: float
    """The forklifts' time, from being sent for a unit until putting it down."""
    dug: int
    """Pallets that were set down by a door, to get at one behind them."""
    trailers: int
    """Outbound trucks that were given freight."""


def require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


class Ledger:
    """A unit leaves its source when it is scanned, or if it is not scanned, when its task is done."""

    def __init__(self, problem: Problem, seed: int = 0, out_of_order: float = 0) -> None:
        self.problem = problem = problem.routed()
        self.timing = timing_of(problem)
        self.trucks = {truck.id: truck for truck in problem.trucks}
        self.outbound = {truck.id: truck for truck in problem.outbound}
        self.doors = {door.id: door for door in problem.doors}
        self.lanes = {lane.id: lane for lane in problem.lanes}
        self.pallets = {pallet.id: pallet for truck in problem.inbound for pallet in truck.pallets}
        self.aboard = {truck.id: Counter(truck.freight) for truck in problem.inbound}
        self.stows = {
            truck.id: Stow(truck, stowage, problem.reach, random.Random(f"{seed} {truck.id} stow"), out_of_order)
            for truck in problem.inbound
            if (stowage := problem.stowage_of(truck)) != "open" or truck.pallets
        }
        self.carried: dict[str, Pallet] = {}
        """By forklift: what it has scanned and not put down."""
        self.floor = Counter(problem.floor)
        self.on_floor = self.floor.total()
        self.in_lane = Counter[str | None]({None: self.on_floor})
        self.lane_of: dict[str, str | None] = {}
        self.counted = Counter[tuple[str | None, str]]({(None, to): units for to, units in problem.floor.items()})
        """Unlabelled units on the floor, by lane and destination."""
        self.loaded: dict[str, list[Pallet]] = {truck.id: [] for truck in problem.outbound}
        """In order of loading."""
        self.spare_kg = {truck.id: truck.max_weight_kg or inf for truck in problem.outbound}
        self.unshipped = Counter(problem.floor)
        for freight in self.aboard.values():
            self.unshipped.update(freight)
        self.at_hand = Counter(problem.floor)
        """The unshipped units that have come through the gate."""
        self._unshipped_kg = defaultdict[str, dict[str, float]](dict)
        for pallet in self.pallets.values():
            self._unshipped_kg[pallet.destination][pallet.id] = pallet.weight_kg
        self.door_of: dict[str, str] = {}
        self.truck_at: dict[str, str] = {}
        self.gone: set[str] = set()
        self.arrived: dict[str, float] = {}
        self.in_yard: set[str] = set()
        """Inbound trucks that have arrived and not docked."""
        self.inbound_left = len(problem.inbound)
        self.missed: set[str] = set()
        self.direct = self.stored = self.retrieved = self.dug = 0
        self.labour_s = self.metres = self._last_s = 0.0
        self._waits: list[float] = []
        self._peak = self.on_floor

    def open_stops(self, truck: str) -> Sequence[str]:
        stops, load = self.outbound[truck].serves, self.loaded[truck]
        return stops[: stops.index(load[-1].destination) + 1] if load and len(stops) > 1 else stops

    def takes(self, door: Door, truck: str) -> bool:
        if (spec := self.outbound.get(truck)) is None:
            return door.role != "outbound"
        return door.role != "inbound" and (not door.destinations or set(spec.serves) <= set(door.destinations))

    def could_fetch_for(self, truck: str) -> bool:
        """Whether the floor has a unit that could go into this outbound truck next."""
        spare_kg = self.spare_kg[truck] + SLACK_KG
        for to in self.open_stops(truck) if len(self.loaded[truck]) < self.outbound[truck].capacity else ():
            staged_kg = [kg for label, kg in self._unshipped_kg[to].items() if label in self.lane_of]
            if len(staged_kg) < self.floor[to] or any(kg <= spare_kg for kg in staged_kg):
                return True
        return False

    def pick_up(self, forklift: str, task: Task) -> Pallet | None:
        if pallet := self.stows[task["inbound"]].take(task):
            self.aboard[task["inbound"]][pallet.destination] -= 1
            self.carried[forklift] = pallet
        return pallet

    def move(self, forklift: str, task: Task, units: int, now: float) -> None:
        """A task is done, for so many units."""
        source, target, self._last_s = task["inbound"], task["outbound"], now
        if not units:
            return
        if (pallet := self.carried.pop(forklift, None)) is None:
            pallet = self.pallets.get(task.get("pallet") or "") or unlabelled(task["destination"])
            if source:
                self.aboard[source][pallet.destination] -= units
            else:
                self._stage(pallet, task.get("from_lane"), -units)
        if not target:
            self.stored += units
            self._stage(pallet, task.get("to_lane"), units)
            return
        self.direct += units if source else 0
        self.retrieved += 0 if source else units
        self.loaded[target] += [pallet] * units
        self.spare_kg[target] -= pallet.weight_kg
        self.unshipped[pallet.destination] -= units
        self.at_hand[pallet.destination] -= units
        self._unshipped_kg[pallet.destination].pop(pallet.id, None)

    def set_down(self, forklift: str) -> None:
        """A driver who stops work leaves the pallet on the floor, in no lane."""
        if pallet := self.carried.pop(forklift, None):
            self.stored += 1
            self._stage(pallet, None, 1)

    def recount(self, truck: str, destination: str, units: int) -> None:
        change = units - self.aboard[truck][destination]
        for counts in self.aboard[truck], self.unshipped, self.at_hand:
            counts[destination] += change
        if truck in self.stows:
            self.stows[truck].recount(destination, change)

    def _stage(self, pallet: Pallet, lane: str | None, change: int) -> None:
        if not pallet.id:
            self.counted[lane, pallet.destination] += change
        elif change > 0:
            self.lane_of[pallet.id] = lane
        else:
            self.lane_of.pop(pallet.id, None)
        self.floor[pallet.destination] += change
        self.in_lane[lane] += change
        self.on_floor += change
        self._peak = max(self._peak, self.on_floor)

    def arrive(self, truck: str, now: float) -> None:
        self.arrived[truck] = now
        if truck in self.aboard:
            self.in_yard.add(truck)
            self.at_hand.update(self.aboard[truck])

    def dock(self, truck: str, door: str, now: float) -> None:
        self.door_of[truck], self.truck_at[door] = door, truck
        if truck in self.in_yard:
            self.in_yard.remove(truck)
            self._waits.append(now - self.arrived[truck])

    def may_leave(self, truck: str, now: float) -> bool:
        if (spec := self.outbound.get(truck)) is None:
            return not self.aboard[truck].total()
        due = spec.depart_by_s is not None and now >= spec.depart_by_s - 1e-3
        return due or not self._is_short(spec, self.at_hand)

    def leave(self, truck: str, now: float) -> None:
        self.gone.add(truck)
        self.in_yard.discard(truck)
        if truck in self.aboard:
            self.inbound_left -= 1
            self.unshipped.subtract(self.aboard[truck])
            self.at_hand.subtract(self.aboard[truck])
            if stow := self.stows.get(truck):
                for pallet in stow.inside + stow.beside:
                    self._unshipped_kg[pallet.destination].pop(pallet.id, None)
        if door := self.door_of.pop(truck, None):
            self.truck_at.pop(door, None)
            self._last_s = now
            if (spec := self.outbound.get(truck)) and spec.depart_by_s is not None and now > spec.depart_by_s + 1:
                self.missed.add(truck)

    def cut_off(self, truck: str) -> None:
        """A cut-off is missed by leaving late, or without the least load while there is freight for the truck."""
        spec = self.outbound.get(truck)
        if spec and spec.depart_by_s is not None and truck not in self.gone and self._is_short(spec, self.unshipped):
            self.missed.add(truck)

    def _is_short(self, truck: Outbound, freight: Counter[str]) -> bool:
        """It lacks its least load, some of this freight is for it, and its weight is not the reason."""
        stops, spare_kg = self.open_stops(truck.id), self.spare_kg[truck.id] + SLACK_KG
        if len(self.loaded[truck.id]) >= truck.least_load or not any(freight[to] for to in stops):
            return False
        return all(kg <= spare_kg for to in stops for kg in self._unshipped_kg[to].values())

    def score(self, finished: bool) -> Score:
        unloaded = self.direct + self.stored
        return Score(
            direct_rate=self.direct / unloaded if unloaded else 1.0,
            moves=unloaded + self.retrieved,
            shift_s=self._last_s,
            crew_use=self.labour_s / (self.timing.forklifts * self._last_s) if self._last_s else 0.0,
            wait_s=fmean(self._waits or [0]),
            longest_wait_s=max(self._waits, default=0),
            missed_cut_offs=len(self.missed),
            floor_peak=self._peak,
            metres=None if any(None in (door.x, door.y) for door in self.problem.doors) else self.metres,
            left_behind=self.on_floor,
            finished=finished,
            labour_s=self.labour_s,
            dug=self.dug,
            trailers=sum(map(bool, self.loaded.values())),
        )
