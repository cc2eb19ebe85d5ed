"""How an inbound trailer is really loaded, beside what dockd was told."""

import random
from collections.abc import Mapping
from typing import Any

from dockd.solvers.problem import SKID, Inbound, Pallet, Stowage

Task = dict[str, Any]
"""As it was published."""
RUN = 3
"""Unlabelled units for one destination stand together in runs of up to this many."""
MISPLACED_SHARE = 1 / 8
"""Of the pallets on a trailer that is not loaded as listed."""


def unlabelled(destination: str) -> Pallet:
    return Pallet("", destination)


class Stow:
    """The pallets of a truck whose freight is scanned as it comes out."""

    def __init__(self, truck: Inbound, stowage: Stowage, reach: int, dice: random.Random, out_of_order: float) -> None:
        self.stowage, self.reach = stowage, reach
        self.inside = list(truck.pallets) or _in_runs(truck.freight, dice)
        """From the tail."""
        self.beside: list[Pallet] = []
        """Dug out, and standing by the door."""
        self.listed = list(truck.pallets)
        """What is left of dockd's list."""
        if stowage == "listed" and dice.random() < out_of_order:
            for _ in range(1 + int(MISPLACED_SHARE * len(self.inside))):
                pallet = self.inside.pop(dice.randrange(len(self.inside)))
                self.inside.insert(dice.randint(0, len(self.inside)), pallet)

    def listed_in_reach(self, task: Task) -> int:
        """How many pallets that the task could mean."""
        return sum(is_for(task, pallet) for pallet in self.listed[: self.reach])

    def dig(self, task: Task) -> int:
        """A driver who is knowingly sent for a buried pallet sets those in front of it down. Gives how many."""
        at_hand = self.stowage == "open" or (self.stowage == "listed" and self.listed_in_reach(task))
        if at_hand or self.is_beside(task):
            return 0
        buried = max(0, (_find(self.inside, task) or 0) + 1 - self.reach)
        self.beside += self.inside[:buried]
        del self.inside[:buried]
        return buried

    def is_beside(self, task: Task) -> bool:
        return _find(self.beside, task) is not None

    def take(self, task: Task) -> Pallet | None:
        """What the task asks for if it can be reached, and otherwise what is at the tail."""
        for pallets, reach in (self.beside, None), (self.inside, None if self.stowage == "open" else self.reach):
            if (place := _find(pallets[:reach], task)) is not None:
                return self._out(pallets.pop(place))
        return self._out((self.inside or self.beside).pop(0)) if self.inside or self.beside else None

    def recount(self, destination: str, change: int) -> None:
        """Unlabelled units turn up at the nose, or are missing."""
        self.inside += [unlabelled(destination)] * change
        for _ in range(-change):
            (self.inside if unlabelled(destination) in self.inside else self.beside).remove(unlabelled(destination))

    def _out(self, pallet: Pallet) -> Pallet:
        if pallet.id:
            self.listed.remove(next(other for other in self.listed if look_alike(other, pallet)))
        return pallet


def is_for(task: Task, pallet: Pallet) -> bool:
    return bool((task.get("pallet") or "") == pallet.label and task["destination"] == pallet.destination)


def look_alike(one: Pallet, other: Pallet) -> bool:
    """The skids of a bill carry only its number."""
    return one.destination == other.destination and one.label == other.label


def is_numbered(task: Task, pallet: Pallet) -> bool:
    return pallet.id == f"{task.get('pallet')}{SKID}{task.get('skid')}"


def _find(pallets: list[Pallet], task: Task) -> int | None:
    found = (n for n, pallet in enumerate(pallets) if task["op"] == "unload" or is_for(task, pallet))
    return (
        min(found, key=lambda n: not is_numbered(task, pallets[n]), default=None)
        if task.get("skid")
        else next(found, None)
    )


def _in_runs(freight: Mapping[str, int], dice: random.Random) -> list[Pallet]:
    runs = [[unlabelled(to)] * min(RUN, left) for to, units in freight.items() for left in range(units, 0, -RUN)]
    dice.shuffle(runs)
    return [pallet for run in runs for pallet in run]
