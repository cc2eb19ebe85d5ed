"""Holds dockd to its promise that all open instructions can be done at once, in any order."""

from collections import defaultdict
from math import inf

from dockd.adapters.simulator.ledger import SLACK_KG, Ledger
from dockd.adapters.simulator.stowage import Task, is_for

Claim = tuple[str | None, ...]
"""What kind of thing is claimed, and where."""


class Promises:
    """Keeps running totals of what the open tasks claim, so that one can be judged without looking at the others."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._claims: dict[str, list[tuple[Claim, float]]] = {}
        self._totals = defaultdict[Claim, float](float)

    def add(self, forklift: str, task: Task) -> None:
        self.drop(forklift)
        source, target, to, units = task["inbound"], task["outbound"], task["destination"], task["quantity"]
        label = task.get("pallet")
        claims: list[tuple[Claim, float]] = [(("pallet", label), 1)]
        if forklift not in self._ledger.carried:
            claims += (("crew", source), 1), (("out", source), units)
            if not label:
                claims.append((("counted", source, task.get("from_lane"), to), units))
        if target:
            pallet = self._ledger.pallets.get(label or "")
            claims += (("crew", target), 1), (("room", target), units), (("stop", target, to), units)
            claims.append((("kg", target), pallet.weight_kg if pallet else 0))
        elif task["op"] != "unload":
            claims += (("floor",), units), (("lane", task.get("to_lane")), units)
        self._claims[forklift] = claims
        for claim, amount in claims:
            self._totals[claim] += amount

    def drop(self, forklift: str) -> None:
        for claim, amount in self._claims.pop(forklift, ()):
            self._totals[claim] -= amount

    def is_worked(self, truck: str) -> bool:
        return self._totals["crew", truck] > 0

    def fault_in(self, forklift: str, task: Task) -> str | None:
        """Why a task that has been added cannot be done beside the others."""
        label = task.get("pallet")
        if label and self._totals["pallet", label] > 1:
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
            if not (stow and stow.has(label) and ledger.pallets[label].destination == to):
                return f"pallet {label} for {to} is not on {truck}"
            if stow.stowage == "listed" and not stow.is_listed_in_reach(label):
                return f"pallet {label} is out of reach"
        elif stow and stow.inside and stow.inside[0].id:
            return f"the pallets on {truck} have labels, and it names none"
        elif self._totals["counted", truck, None, to] > aboard[to]:
            return f"the freight for {to} is not on {truck}"
        if stow and self._totals["out", truck] > len(stow.inside) + len(stow.beside):
            return f"more forklifts are sent to {truck} than it has pallets"
        return None

    def _fault_in_lane(self, task: Task) -> str | None:
        ledger, lane, to, label = self._ledger, task.get("from_lane"), task["destination"], task.get("pallet")
        if label:
            there = ledger.lane_of.get(label, "") == lane and ledger.pallets[label].destination == to
        else:
            there = self._totals["counted", None, lane, to] <= ledger.counted[lane, to]
        return None if there else f"the freight for {to} is not " + (f"in lane {lane}" if lane else "on the floor")

    def _fault_in_loading(self, task: Task) -> str | None:
        ledger, truck, to = self._ledger, task["outbound"], task["destination"]
        if fault := self._fault_at_door(truck, task["to_door"]):
            return fault
        if truck not in ledger.outbound or to not in ledger.outbound[truck].serves:
            return f"{truck} does not go to {to}"
        coming = self._totals["room", truck]
        if to not in ledger.open_stops(truck) or self._totals["stop", truck, to] != coming:
            return f"{truck} could be loaded against the order of its stops"
        if len(ledger.loaded[truck]) + coming > ledger.outbound[truck].capacity:
            return f"there is no room on {truck}"
        if self._totals["kg", truck] > ledger.spare_kg[truck] + SLACK_KG:
            return f"{truck} would be too heavy"
        return None

    def _fault_in_staging(self, task: Task) -> str | None:
        ledger, lane, most = self._ledger, task.get("to_lane"), self._ledger.problem.floor_capacity
        if ledger.on_floor + self._totals[("floor",)] > (inf if most is None else most):
            return "there is no room on the floor"
        if lane not in ledger.lanes:
            return f"{lane} is no lane" if lane or ledger.lanes else None
        most = ledger.lanes[lane].capacity
        full = most is not None and ledger.in_lane[lane] + self._totals["lane", lane] > most
        return f"there is no room in lane {lane}" if full else None
