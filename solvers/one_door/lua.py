"""The loading and unloading algorithm (thesis 2.4.1): the best plan for one door a side and fixed orders."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic
from dockd.solvers.exact.door_changes import Path, listed_plan, plan_of
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof, quick_bound
from dockd.solvers.exact.support import require_support
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

_MOST_OPTIONS = 200_000
"""For one outbound truck. Only a queue with very many spare trucks comes near it."""


class Option(NamedTuple):
    """One way to have loaded the outbound trucks so far."""

    direct: int
    place: int
    """Of the inbound truck at the door."""
    taken: Mapping[int, int]
    """What has left that truck, by destination."""
    truck: int = -1
    """The outbound truck that has just left."""
    before: "Option | None" = None

    def path(self, inbound: Sequence[int]) -> Path:
        option, loaded = self, []
        while option.before is not None:
            loaded.append(option)
            option = option.before
        return Path(inbound, [step.truck for step in loaded[::-1]], [step.place for step in loaded[::-1]])


START = Option(0, 0, {})


class Arrivals:
    """Inbound trucks in a fixed order."""

    def __init__(self, numbered: Numbered, order: Sequence[int]) -> None:
        self.numbered = numbered
        self.lots = [
            [numbered.lots[truck].get(destination, 0) for truck in order] for destination in numbered.destinations
        ]
        self.arrived = [list(accumulate(lots)) for lots in self.lots]

    def ways_to_load(self, option: Option, truck: int, sent: int) -> Iterator[Option]:
        """Each moment at which the truck may leave, having taken all it met. `sent` is the capacity that has left
        for its destination before it. Waiting on once it is full gains nothing."""
        destination, room = self.numbered.bound_for[truck], self.numbered.capacity[truck]
        needed = self.numbered.needed(destination, sent + room)
        lots, arrived = self.lots[destination], self.arrived[destination]
        direct, taken = option.direct, option.taken
        for place in range(option.place, len(lots)):
            gone = taken.get(destination, 0)
            units = min(room, lots[place] - gone)
            direct, room = direct + units, room - units
            if arrived[place] >= needed:
                yield Option(direct, place, {**taken, destination: gone + units}, truck, option)
                if not room or arrived[place] == arrived[-1]:
                    return
            taken = {}


def dominates(option: Option, other: Option) -> bool:
    """Whether `option` ends at least as well as `other`, whatever follows.

    At an earlier inbound truck it can catch up by storing. At the same one, each unit that only `other` still has
    aboard is worth one at most. Both of the thesis's rules are cases of this.
    """
    if option.place != other.place:
        return option.place < other.place and option.direct >= other.direct
    behind = sum(max(0, units - other.taken.get(destination, 0)) for destination, units in option.taken.items())
    return option.direct - behind >= other.direct


def _undominated(options: Iterable[Option]) -> list[Option]:
    kept: list[Option] = []
    rivals: list[Option] = []
    earlier: list[Option] = []  # the best at any earlier inbound truck
    for option in sorted(options, key=lambda option: (option.place, -option.direct)):
        if rivals and rivals[0].place < option.place:
            earlier, rivals = rivals[:1], []
        if not any(dominates(rival, option) for rival in (*earlier, *rivals)):
            rivals.append(option)
            kept.append(option)
    return kept


def best_loading(
    numbered: Numbered, inbound: Sequence[int], outbound: Sequence[int], deadline: Deadline
) -> Option | None:
    """The best option for these orders, or None if time or memory runs out. A queue may skip its spare trucks."""
    arrivals = Arrivals(numbered, inbound)
    listed = [0] * len(numbered.destinations)
    # Options compare only when they have skipped the same capacity for each destination.
    groups = {tuple(listed): [START]}
    for truck in outbound:
        destination, capacity = numbered.bound_for[truck], numbered.capacity[truck]
        grown: dict[tuple[int, ...], list[Option]] = {}
        for skipped, options in groups.items():
            if not deadline.left_s:
                return None
            sent = listed[destination] - skipped[destination]
            if sent < numbered.supply[destination]:
                loaded = grown.setdefault(skipped, [])
                for option in options:
                    loaded += arrivals.ways_to_load(option, truck, sent)
            more = skipped[destination] + capacity
            if sent >= numbered.supply[destination] or (numbered.outbound_fcfs and more <= numbered.spare(destination)):
                grown.setdefault((*skipped[:destination], more, *skipped[destination + 1 :]), []).extend(options)
        listed[destination] += capacity
        groups = {skipped: _undominated(options) for skipped, options in grown.items() if deadline.left_s}
        if not deadline.left_s or sum(map(len, groups.values())) > _MOST_OPTIONS:
            return None
    return max((option for options in groups.values() for option in options), key=lambda option: option.direct)


def prove(numbered: Numbered, proof: Proof, deadline: Deadline) -> None:
    """Settle a problem with one door a side and both orders first come, first served. One run is one iteration."""
    if not deadline.over() and (best := best_loading(numbered, numbered.inbound, numbered.outbound, deadline)):
        proof.offer(plan_of(numbered, best.path(numbered.inbound).events()))
        proof.tighten(best.direct)


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "lua", one_door=True)
    numbered = Numbered(replace(problem, inbound_order="fcfs", outbound_order="fcfs"))
    any_order = quick_bound(Numbered(problem))
    proof = Proof(listed_plan(numbered), any_order)
    if not proof.closed:
        # Writing out the best plan takes as long as the first one did.
        prove(numbered, proof, deadline.share(1, less_s=deadline.elapsed_s))
    if "free" in (problem.inbound_order, problem.outbound_order):
        proof.bound = any_order
    return proof.result()
