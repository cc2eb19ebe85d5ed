"""Holds dockd to its promise that all open instructions can be done at once, in any order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf

from dockd.adapters.simulator.ledger import Ledger
from dockd.adapters.simulator.stowage import Task, is_for, unlabelled
from dockd.solvers.amounts import PARTS, SPACE, amounts_of
from dockd.solvers.check.loading import Bill
from dockd.solvers.problem import Lane, Pallet

Claim = tuple[str | None, ...]
"""What kind of thing is claimed, and where."""


class Promises:
    """Keeps running totals of what the open tasks claim, so that one can be judged without looking at the others."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._claims: dict[str, list[tuple[Claim, int]]] = {}
        self._totals = defaultdict[Claim, int](int)
        self._bound: dict[str, tuple[Task, Pallet]] = {}
        """By forklift: its task, and what that moves. Among a bill's skids, one that no other task has."""

    def add(self, forklift: str, task: Task) -> None:
        self.drop(forklift)
        source, target, to, units = task["inbound"], task["outbound"], task["destination"], task["quantity"]
        claims: list[tuple[Claim, int]] = []
        if (pallet := self._ledger.carried.get(forklift)) is None:
            claims += (("crew", source), 1), (("out", source), units), (_freight(task), units)
            meant = self._ledger.meant_by(task) if task.get("pallet") else []
            free = (
                one for one in meant if len(meant) == 1 or all(one is not taken for _, taken in self._bound.values())
            )
            pallet = next(free, None) or unlabelled(to)
        if target:
            claims += (("crew", target), 1), (("room", target), units), (("stop", target, to), units)
        elif task["op"] != "unload":
            claims += (("floor",), units), (("lane", task.get("to_lane")), units * amounts_of(pallet)[SPACE])
        self._claims[forklift], self._bound[forklift] = claims, (task, pallet)
        for claim, amount in claims:
            self._totals[claim] += amount

    def drop(self, forklift: str) -> None:
        self._bound.pop(forklift, None)
        for claim, amount in self._claims.pop(forklift, ()):
            self._totals[claim] -= amount

    @property
    def are_none(self) -> bool:
        return not self._bound

    def bills_under_way(self) -> set[Bill]:
        """Those that stay whole, and have a pallet on its way to a truck."""
        loads = (pallet for task, pallet in self._bound.values() if task["outbound"])
        return {bill for pallet in loads if (bill := self._ledger.loading.whole_bill(pallet))}

    def is_worked(self, truck: str) -> bool:
        return self._totals["crew", truck] > 0

    def fault_in(self, forklift: str, task: Task) -> str | None:
        """Why a task that has been added cannot be done beside the others."""
        label = task.get("pallet")
        if label and (sent := self._totals[_freight(task)]) > 1 and sent > len(self._ledger.meant_by(task)):
            return f"two forklifts are sent for pallet {label}"
        if task["quantity"] != 1 and (label or task["op"] == "unload" or forklift in self._ledger.carried):
            return "a pallet that is scanned moves alone"
        if carried := self._ledger.carried.get(forklift):
            fault = None if is_for(task, carried) else f"it is not for the pallet that {forklift} has on its forks"
        else:
            fault = self._fault_in_trailer(task) if task["inbound"] else self._fault_in_lane(task)
        if fault or task["op"] == "unload":
            return fault
        return self._fault_in_loading(task) if task["outbound"] else self._fault_in_staging(task)

    def _fault_at_door(self, truck: str, door: str) -> str | None:
        if self._ledger.door_of.get(truck) != door:
            return f"{truck} is not at {door}"
        timing = self._ledger.timing
        if not timing.speed_m_s and self._totals["crew", truck] > timing.forklifts_per_door:
            return f"too many forklifts work on {truck}"
        return None

    def _fault_in_trailer(self, task: Task) -> str | None:
        ledger, truck, to, label = self._ledger, task["inbound"], task["destination"], task.get("pallet")
        if fault := self._fault_at_door(truck, task["from_door"]):
            return fault
        if truck not in ledger.aboard:
            return f"{truck} is no inbound truck"
        stow, aboard = ledger.stows.get(truck), ledger.aboard[truck]
        if task["op"] == "unload":
            if not stow:
                return f"the freight on {truck} is open and counted, so it is not scanned"
        elif label:
            if not (stow and ledger.meant_by(task)):
                return f"pallet {label} for {to} is not on {truck}"
            if stow.stowage == "listed" and stow.listed_in_reach(task) < self._totals[_freight(task)]:
                return f"pallet {label} is out of reach"
        elif stow and stow.inside and stow.inside[0].id:
            return f"the pallets on {truck} have labels, and it names none"
        elif self._totals[_freight(task)] > aboard[to]:
            return f"the freight for {to} is not on {truck}"
        if stow and self._totals["out", truck] > len(stow.inside) + len(stow.beside):
            return f"more forklifts are sent to {truck} than it has pallets"
        return None

    def _fault_in_lane(self, task: Task) -> str | None:
        ledger, lane, to, label = self._ledger, task.get("from_lane"), task["destination"], task.get("pallet")
        there = ledger.meant_by(task) if label else self._totals[_freight(task)] <= ledger.counted[lane, to]
        return None if there else f"the freight for {to} is not " + (f"in lane {lane}" if lane else "on the floor")

    def _fault_in_loading(self, task: Task) -> str | None:
        ledger, truck, to = self._ledger, task["outbound"], task["destination"]
        if fault := self._fault_at_door(truck, task["to_door"]):
            return fault
        if truck not in ledger.outbound or to not in ledger.outbound[truck].serves:
            return f"{truck} does not go to {to}"
        coming = self._totals["room", truck]
        if to not in ledger.loading.open_stops[truck] or self._totals["stop", truck, to] != coming:
            return f"{truck} could be loaded against the order of its stops"
        if truck in ledger.filled:
            return f"{truck} is full"
        own = (
            one for other, one in self._bound.values() if other["outbound"] == truck for _ in range(other["quantity"])
        )
        fault = self.fault_in_adding(truck, list(own))
        return fault and f"on {truck}, {fault}"

    def fault_in_adding(self, truck: str, pallets: Sequence[Pallet]) -> str | None:
        """By the load rules, and with each bill that stays whole on one truck."""
        loading = self._ledger.loading
        if bills := {bill for pallet in pallets if (bill := loading.whole_bill(pallet))}:
            for task, pallet in self._bound.values():
                if task["outbound"] not in (None, truck) and loading.whole_bill(pallet) in bills:
                    return f"shipment {pallet.shipment} is also sent to {task['outbound']}"
        labelled = [pallet for pallet in pallets if pallet.id]
        return loading.fault_in_loading(truck, labelled, len(pallets) - len(labelled))

    def _fault_in_staging(self, task: Task) -> str | None:
        ledger, lane, most = self._ledger, task.get("to_lane"), self._ledger.problem.floor_capacity
        if ledger.on_floor + self._totals[("floor",)] > (inf if most is None else most):
            return "there is no room on the floor"
        if lane not in ledger.lanes:
            return f"{lane} is no lane" if lane or not all(one.holds for one in ledger.lanes.values()) else None
        if ledger.lanes[lane].holds:
            return f"lane {lane} is for held freight"
        return f"there is no room in lane {lane}" if self._room_in(ledger.lanes[lane]) < 0 else None

    def _room_in(self, lane: Lane) -> float:
        taken = self._ledger.in_lane[lane.id] + self._totals["lane", lane.id]
        return inf if lane.capacity is None else lane.capacity * PARTS - taken

    def fault_in_neighbours(self, forklift: str) -> str | None:
        """When a task is given, its lane has no class that its pallet is kept apart from, unless no other will do."""
        ledger, (task, pallet) = self._ledger, self._bound[forklift]

        def clashes(others: Iterable[Pallet]) -> bool:
            return any(ledger.loading.rules.clash_between(pallet, other) for other in others)

        if not pallet.classes or task.get("to_lane") is None:
            return None
        fetched = [one for _, one in self._bound.values()]
        if not clashes(one for one in ledger.classed[task["to_lane"]].values() if one not in fetched):
            return None
        for lane in ledger.lanes.values():
            coming = [one for other, one in self._bound.values() if other.get("to_lane") == lane.id]
            has_room = not lane.holds and self._room_in(lane) >= amounts_of(pallet)[SPACE]
            if has_room and not clashes([*ledger.classed[lane.id].values(), *coming]):
                return f"lane {task['to_lane']} has freight that it is kept apart from, and lane {lane.id} would do"
        return None


def _freight(task: Task) -> Claim:
    return "freight", task["inbound"], task.get("from_lane"), task["destination"], task.get("pallet")
