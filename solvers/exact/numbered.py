"""A problem in numbers, without the freight and trucks that cannot affect the direct count."""

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property

from dockd.solvers.problem import Problem


class Numbered:
    """Trucks and destinations are numbered from 0. A lot is one inbound truck's freight for one destination.

    The full-load rule comes down to one test, `needed`: trucks for a destination may leave once enough freight has
    docked to fill them all, or once all of its freight has.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.inbound_fcfs = problem.inbound_order == "fcfs"
        self.outbound_fcfs = problem.outbound_order == "fcfs"
        supply = Counter(problem.floor)
        for inbound in problem.inbound:
            supply.update(inbound.freight)
        sizes: dict[str, set[int]] = {}
        for truck in problem.outbound:
            if supply[truck.destination]:
                sizes.setdefault(truck.destination, set()).add(truck.capacity)
        number = {name: place for place, name in enumerate(sizes)}
        self.destinations = range(len(number))
        self.supply = [supply[name] for name in number]
        self.floor = [problem.floor.get(name, 0) for name in number]
        self.alike = [len(sizes[name]) == 1 for name in number]
        """Whether all of a destination's trucks have one capacity."""
        self.lots = [
            {number[name]: units for name, units in inbound.freight.items() if units and name in number}
            for inbound in problem.inbound
        ]
        self.outbound_ids: list[str] = []
        self.bound_for: list[int] = []
        self.capacity: list[int] = []
        self.fleets: list[list[int]] = [[] for _ in number]
        self.room = [0] * len(number)
        for truck in problem.outbound:
            place = number.get(truck.destination)
            if place is None:
                continue
            # In a queue it matters which of several like trucks stay away; in free order it does not.
            if self.outbound_fcfs or not self.alike[place] or self.room[place] < self.supply[place]:
                self.fleets[place].append(len(self.capacity))
                self.room[place] += truck.capacity
                self.outbound_ids.append(truck.id)
                self.bound_for.append(place)
                self.capacity.append(truck.capacity)
        self.inbound = range(len(self.lots))
        self.outbound = range(len(self.capacity))
        roles = Counter(door.role for door in problem.doors)
        self.inbound_doors = min(roles["inbound"], len(self.inbound))
        self.outbound_doors = min(roles["outbound"], len(self.outbound))

    @property
    def one_door(self) -> bool:
        return self.inbound_doors == self.outbound_doors == 1

    def needed(self, destination: int, sent: int) -> int:
        """Units that inbound trucks must have brought before trucks of this total capacity may have left."""
        return max(0, min(sent, self.supply[destination]) - self.floor[destination])

    def spare(self, destination: int) -> int:
        """Capacity that the destination's freight cannot fill."""
        return max(0, self.room[destination] - self.supply[destination])

    def may_skip(self, truck: int) -> bool:
        """Whether an outbound queue may pass this truck by, the others having room for all the freight."""
        return self.outbound_fcfs and self.capacity[truck] <= self.spare(self.bound_for[truck])

    @cached_property
    def inbound_twins(self) -> list[list[int]]:
        """Inbound trucks grouped by their freight."""
        return _groups(frozenset(lots.items()) for lots in self.lots)

    @cached_property
    def outbound_twins(self) -> list[list[int]]:
        """Outbound trucks grouped by destination and capacity."""
        return _groups(zip(self.bound_for, self.capacity, strict=True))


def _groups(keys: Iterable[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for truck, key in enumerate(keys):
        groups.setdefault(key, []).append(truck)
    return list(groups.values())
