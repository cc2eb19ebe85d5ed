"""The search by random swaps that thesis 2.4 wraps around both of its ways to score truck orders."""

import random
from collections.abc import Callable, Sequence

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.door_changes import listed_plan, plan_of
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof, quick_bound
from dockd.solvers.one_door.lua import Option
from dockd.solvers.plan import Plan

_IDLE_ROUNDS = 3
_IDLE_RESTARTS = 10

Score = Callable[[Numbered, Sequence[int], Sequence[int], Deadline], Option | None]
"""Loads the trucks, given the inbound and outbound orders. None: out of time."""


class Evolution:
    """An iteration is one scoring."""

    def __init__(self, numbered: Numbered, deadline: Deadline, seed: int, score: Score) -> None:
        self.numbered, self.score, self.rng = numbered, score, random.Random(seed)
        self.proof = Proof(listed_plan(numbered), quick_bound(numbered))
        # Writing out the best plan takes as long as the first one did.
        self.deadline = deadline.share(1, less_s=deadline.elapsed_s)
        self.inbound, self.outbound = list(numbered.inbound), list(numbered.outbound)
        self.scored = 0

    def run(self, orders: Sequence[list[int]], polish: Score | None = None) -> Plan:
        """Swap within `orders`, which are those of `inbound` and `outbound` that may change."""
        orders = [order for order in orders if len(order) > 1]
        idle = 0
        while idle < _IDLE_RESTARTS and not self.proof.closed and (best := self._climb(orders)):
            if polish is not None:
                loaded = list(best.path(self.inbound).outbound)
                rest = [] if self.numbered.outbound_fcfs else sorted(set(self.outbound).difference(loaded))
                queue = self.outbound if self.numbered.outbound_fcfs else loaded + rest
                best = polish(self.numbered, self.inbound, queue, self.deadline) or best
            idle += 1
            if best.direct > self.proof.direct:
                self.proof.offer(plan_of(self.numbered, best.path(self.inbound).events()))
                idle = 0
            if not orders:
                break
            for order in orders:
                self.rng.shuffle(order)
        return self.proof.result()

    def _climb(self, orders: Sequence[list[int]]) -> Option | None:
        """Keep each swap that is no worse, until three rounds in a row gain nothing."""
        best, idle = self._score(), 0
        while best is not None and idle < _IDLE_ROUNDS:
            before = best.direct
            for order in orders:
                for _ in range(len(order) * (len(order) - 1) // 2):
                    one, other = self.rng.sample(range(len(order)), 2)
                    order[one], order[other] = order[other], order[one]
                    option = self._score()
                    if option is not None and option.direct >= best.direct:
                        best = option
                    else:
                        order[one], order[other] = order[other], order[one]
                    if option is None or best.direct >= self.proof.bound:
                        return best
            idle = 0 if best.direct > before else idle + 1
        return best

    def _score(self) -> Option | None:
        if self.deadline.over(self.scored):
            return None
        self.scored += 1
        return self.score(self.numbered, self.inbound, self.outbound, self.deadline)
