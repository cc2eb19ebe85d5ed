"""Where every truck and unit really is, and the score. It shares nothing with the engine's state."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from dockd.adapters.simulator.scenario import timing_of
from dockd.adapters.simulator.stowage import Stow, Task, is_for, is_numbered, unlabelled
from dockd.solvers.amounts import PARTS, SPACE, amounts_of, limits_of
from dockd.solvers.check.loading import Bill, Loading, bill_of
from dockd.solvers.errors import BrokenRule
from dockd.solvers.problem import Door, Pallet, Problem

GRACE_S = 300
"""A pallet that is loaded no later than this after its cut-off is not missed."""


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
    missed_pallets: int
    """Those that were loaded late, or not at all though their destination had a truck with a cut-off."""
    split_shipments: int
    """Those that left on more than one truck, or in part."""
    yard_moves: int
    """Trailers brought to a door by a tractor."""
    headloaded: int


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
        self._by_label = defaultdict[str, list[Pallet]](list)
        for pallet in self.pallets.values():
            self._by_label[pallet.label].append(pallet)
        self._source = {pallet.id: truck.id for truck in problem.inbound for pallet in truck.pallets}
        self.trailers = {truck.id: truck.trailer for truck in problem.trucks}
        self.tractors = self.timing.tractors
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
        self.in_lane = Counter[str | None]({None: self.on_floor * PARTS})
        """In parts of a place."""
        self.classed = defaultdict[str | None, dict[str, Pallet]](dict)
        """By lane: the pallets that have classes."""
        self.lane_of: dict[str, str | None] = {}
        self.counted = Counter[tuple[str | None, str]]({(None, to): units for to, units in problem.floor.items()})
        """Unlabelled units on the floor, by lane and destination."""
        self.loaded: dict[str, list[Pallet]] = {truck.id: [] for truck in problem.outbound}
        """In order of loading."""
        self.loading = Loading(problem)
        self.in_doubt: set[str] = set()
        """Destinations with a bill that dockd may or may not keep whole."""
        self.unshipped = Counter(problem.floor)
        for freight in self.aboard.values():
            self.unshipped.update(freight)
        self._on_road = self.loading.counted - self.floor
        """Of the unlabelled units."""
        self.door_of: dict[str, str] = {}
        self.truck_at: dict[str, str] = {}
        self.gone: set[str] = set()
        self.filled: set[str] = set()
        self.parked: set[str] = set()
        self.arrived: dict[str, float] = {}
        self.in_yard: set[str] = set()
        """Inbound trucks that have arrived and not docked."""
        self.inbound_left = len(problem.inbound)
        self.missed: set[str] = set()
        self.direct = self.stored = self.retrieved = self.dug = self.yard_moves = self.headloaded = self._late = 0
        self.labour_s = self.metres = self._last_s = 0.0
        self._waits: list[float] = []
        self._peak = self.on_floor

    def takes(self, door: Door, truck: str) -> bool:
        if (spec := self.outbound.get(truck)) is None:
            return door.role != "outbound"
        return door.role != "inbound" and (not door.destinations or set(spec.serves) <= set(door.destinations))

    def waits_to_be_stripped(self, trailer: str | None) -> bool:
        waiting = (truck for truck in self.in_yard if self.trailers[truck] == trailer)
        return trailer is not None and any(self.aboard[truck].total() for truck in waiting)

    def could_fetch_for(self, truck: str) -> bool:
        """Whether the floor has all of a lot that could go into this outbound truck next."""

        def staged(lot: Sequence[Pallet]) -> bool:
            if lot[0].id:
                return all(pallet.id in self.lane_of for pallet in lot)
            return any(units for (_, to), units in self.counted.items() if to == lot[0].destination)

        loading = self.loading
        owed = (pallet for rest in loading.owed[truck].values() for pallet in rest)
        fitting = (lot for lot in loading.lots_for(truck) if staged(lot) and loading.fits(truck, lot))
        return truck not in self.filled and (any(pallet.id in self.lane_of for pallet in owed) or any(fitting))

    def meant_by(self, task: Task) -> list[Pallet]:
        """The labelled pallets at its source that a task could mean: several, if they are a bill's skids."""
        if task["inbound"]:
            stow = self.stows.get(task["inbound"])
            there = stow.inside + stow.beside if stow else []
        else:
            labelled = self._by_label.get(task.get("pallet") or "", ())
            there = [pallet for pallet in labelled if self.lane_of.get(pallet.id, "") == task.get("from_lane")]
        meant = [pallet for pallet in there if pallet.id and pallet.destination == task["destination"]]
        return sorted((one for one in meant if is_for(task, one)), key=lambda pallet: not is_numbered(task, pallet))

    def needs_destination(self, pallet: Pallet) -> bool:
        """Whether its label leaves open where it goes."""
        return not pallet.id or any(one.destination != pallet.destination for one in self._by_label[pallet.label])

    def left_on(self, truck: str) -> list[Pallet]:
        """From the nose of an inbound truck."""
        if stow := self.stows.get(truck):
            return [*reversed(stow.inside), *stow.beside]
        return [unlabelled(to) for to in self.aboard[truck].elements()]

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
            pallet = next(iter(self.meant_by(task)), None) or unlabelled(task["destination"])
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
        self._load(target, pallet, units, now)

    def _load(self, truck: str, pallet: Pallet, units: int, now: float) -> None:
        self.loaded[truck] += [pallet] * units
        self.loading.load(truck, pallet.destination, pallet if pallet.id else None, units)
        self.unshipped[pallet.destination] -= units
        cut_off = self.outbound[truck].depart_by_s
        self._late += units * (cut_off is not None and now > cut_off + GRACE_S)

    def set_down(self, forklift: str) -> None:
        """A driver who stops work leaves the pallet on the floor, in no lane."""
        if pallet := self.carried.pop(forklift, None):
            self.stored += 1
            self._stage(pallet, None, 1)

    def recount(self, truck: str, destination: str, units: int) -> None:
        change = units - self.aboard[truck][destination]
        for counts in self.aboard[truck], self.unshipped, self.loading.counted:
            counts[destination] += change
        if truck in self.stows:
            self.stows[truck].recount(destination, change)

    def _stage(self, pallet: Pallet, lane: str | None, change: int) -> None:
        if not pallet.id:
            self.counted[lane, pallet.destination] += change
        elif change > 0:
            self.lane_of[pallet.id] = lane
            self.classed[lane] |= {pallet.id: pallet} if pallet.classes else {}
        else:
            self.lane_of.pop(pallet.id, None)
            self.classed[lane].pop(pallet.id, None)
        self.floor[pallet.destination] += change
        self.in_lane[lane] += change * amounts_of(pallet)[SPACE]
        self.on_floor += change
        self._peak = max(self._peak, self.on_floor)

    def arrive(self, truck: str, now: float) -> None:
        self.arrived[truck] = now
        if truck in self.aboard:
            self.in_yard.add(truck)
            self._on_road.subtract(pallet.destination for pallet in self.left_on(truck) if not pallet.id)

    def dock(self, truck: str, door: str, now: float, reloads: str | None = None) -> None:
        if reloads is None:
            self.yard_moves += 1
        else:
            for pallet in self.left_on(reloads):
                self._load(truck, pallet, 1, now)
                self.direct, self.headloaded = self.direct + 1, self.headloaded + 1
            if stow := self.stows.get(reloads):
                stow.inside, stow.beside = [], []
            self.aboard[reloads].clear()
            self.trailers[truck] = self.trailers[reloads]
            self.leave(reloads, now)
        self.door_of[truck], self.truck_at[door] = door, truck
        if truck in self.in_yard:
            self.in_yard.remove(truck)
            self._waits.append(now - self.arrived[truck])

    def undock(self, truck: str) -> None:
        del self.truck_at[self.door_of.pop(truck)]
        self.parked.discard(truck)

    def fill(self, truck: str) -> None:
        """Nothing more fits, whatever the count says."""
        self.filled.add(truck)
        self._close(truck)

    def doubt(self, bill: Bill) -> None:
        """It has an excuse to be split."""
        self.loading.give_up(bill)
        self.in_doubt.add(bill[1])

    def doubt_scattered_bills(self, truck: str) -> None:
        """While this truck is unknown, dockd may take a part of one of its bills for the whole."""
        for bill in {bill for pallet in self.left_on(truck) if (bill := bill_of(pallet))}:
            if any(self._source[pallet.id] != truck for pallet in self.loading.bills[bill]):
                self.doubt(bill)

    def _close(self, truck: str) -> None:
        """A bill that only this truck could have taken whole may now go in parts."""
        loading, spec, rules = self.loading, self.outbound[truck], self.loading.rules
        loading.close(truck)
        left = (one for one in self.problem.outbound if one.id not in self.gone and one.id not in self.filled)
        others = [one for one in left if not set(one.serves).isdisjoint(spec.serves)] if loading.bills else []
        for to in spec.serves:
            takers = [one for one in others if to in one.serves]
            if not takers or any(limits_of(one, rules.further) == limits_of(spec, rules.further) for one in takers):
                continue
            for bill, lot in loading.bills.items():
                waits = bill[1] == to and bill not in loading.rides and loading.whole_bill(lot[0])
                if waits and all(rules.refusal(one, rules.cargo(lot)) for one in takers):
                    self.doubt(bill)

    def fitting(self, truck: str) -> Iterator[Sequence[Pallet]]:
        return (lot for lot in self.loading.lots_for(truck) if self.loading.fits(truck, lot))

    def is_at_hand(self, lot: Sequence[Pallet]) -> bool:
        if lot[0].id:
            return all(self._source[pallet.id] in self.arrived for pallet in lot)
        return self.loading.counted[lot[0].destination] > self._on_road[lot[0].destination]

    def is_short(self, truck: str) -> bool:
        """It lacks its least load, and not because it is as good as full."""
        loading = self.loading
        return not loading.has_least_load(truck) and not loading.is_as_good_as_full(truck, loading.lots_for(truck))

    def leave(self, truck: str, now: float) -> None:
        self.gone.add(truck)
        self.in_yard.discard(truck)
        if truck in self.aboard:
            self.inbound_left -= 1
            self.unshipped.subtract(self.aboard[truck])
            for pallet in self.left_on(truck):
                self.loading.forget(pallet)
                self.loading.counted[pallet.destination] -= not pallet.id
                if (bill := bill_of(pallet)) and not self.loading.whole_bill(pallet):
                    self.doubt(bill)  # the rest may now fit one truck
        else:
            self._close(truck)
        if door := self.door_of.pop(truck, None):
            self.truck_at.pop(door, None)
            self._last_s = now
            if (spec := self.outbound.get(truck)) and spec.depart_by_s is not None and now > spec.depart_by_s + 1:
                self.missed.add(truck)

    def cut_off(self, truck: str) -> None:
        """A cut-off is missed by leaving late, or without the least load while there is freight for the truck."""
        spec = self.outbound.get(truck)
        loading = spec and spec.depart_by_s is not None and truck not in self.gone and truck not in self.filled
        if loading and self.is_short(truck) and any(self.fitting(truck)):
            self.missed.add(truck)

    def score(self, finished: bool) -> Score:
        unloaded = self.direct + self.stored
        due = {to for truck in self.problem.outbound if truck.depart_by_s is not None for to in truck.serves}
        return Score(
            direct_rate=self.direct / unloaded if unloaded else 1.0,
            moves=unloaded - self.headloaded + self.retrieved,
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
            missed_pallets=self._late + sum(self.unshipped[to] for to in due),
            split_shipments=len(self.loading.split()),
            yard_moves=self.yard_moves,
            headloaded=self.headloaded,
        )
