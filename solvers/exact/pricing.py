"""A Lagrangian bound for one door a side.

Forgetting which inbound trucks have been leaves a small dynamic programme. Each visit then pays its kind's fee, and
every truck's fee is paid back at the end. Any fees give a true bound for every state; subgradient steps look for
the lowest.
"""

import math
from collections.abc import Iterator

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.outlook import NEVER, ROUNDING, Prospect, follow, look_ahead, look_back
from dockd.solvers.exact.visit_labels import DESTINATION, KIND, ROOM, VisitStates, most_moves
from dockd.solvers.kernel import Array

_WORK_PER_CALL = 2_000_000
"""Keeps a kernel call to milliseconds, so that the deadline is seen in time."""
_FIRST_PACE, _SLOWING = 0.7, 0.97


class Pricing:
    def __init__(self, visits: VisitStates) -> None:
        self.visits = visits
        self.turns = int(visits.copies.sum())
        shape = self.turns + 1, len(visits.sent), len(visits.fleet), visits.capacity.max() + 1
        self.outlook = Prospect(np.empty(shape), np.zeros(len(visits.copies)))
        self.bound = math.inf
        self._fees: Array = visits.lots.sum(axis=1) / 2
        self._best_fees = self._fees
        self._slope = np.zeros(len(visits.copies))
        self._pace = _FIRST_PACE
        self._moves = np.zeros((most_moves(visits), KIND), np.int64)

    def improve(self, steps: int, direct: int, deadline: Deadline) -> bool:
        """Lower the bound towards `direct`, and leave the outlook at the best fees. False: out of time."""
        for _ in range(steps):
            bound = self._evaluate(self._fees, deadline)
            if bound is None:
                return False
            if bound < self.bound:
                self.bound, self._best_fees = bound, self._fees
            if bound + ROUNDING < direct + 1:
                return True
            excess = self._excess_visits()
            if not excess.any():
                break
            # Averaging with the earlier slopes keeps the steps from zigzagging.
            self._slope = (self._slope + excess) / 2 if self._slope.any() else excess
            if norm := self._slope @ self._slope:
                self._fees = self._fees + self._pace * (self.bound - direct) / norm * self._slope
            self._pace *= _SLOWING
        return self._evaluate(self._best_fees, deadline) is not None

    def narrow(self, direct: int, deadline: Deadline) -> bool:
        """Strike out the turns and progress that no route better than `direct` passes. False: out of time."""
        visits, future = self.visits, self.outlook.future
        least = float(direct + 1 - ROUNDING - self.outlook.fees @ visits.copies)
        past = np.full((2, *future.shape[1:]), NEVER)
        past[0, 0, np.arange(len(visits.fleet)), visits.capacity] = 0
        for turn in range(self.turns):
            past[1 - turn % 2] = NEVER
            for first, last in self._slices(future.shape[3]):
                if not deadline.left_s:
                    return False
                look_ahead(visits, self.outlook, turn, first, last, least, past, self._moves)
            visits.reachable[turn + 1] = (past[1 - turn % 2] > NEVER).any(axis=(1, 2))
            future[turn + 1, ~visits.reachable[turn + 1]] = NEVER
        return True

    def _evaluate(self, fees: Array, deadline: Deadline) -> float | None:
        self.outlook.fees[:] = fees
        for turn in range(self.turns, -1, -1):
            if self.bound == math.inf:
                # A turn at a time, since clearing a large table at once could outlast a short budget.
                self.outlook.future[turn] = NEVER
            for first, last in self._slices(1):
                if not deadline.left_s:
                    return None
                look_back(self.visits, self.outlook, turn, first, last)
        return max(0, float(self._openings().max() + fees @ self.visits.copies))

    def _excess_visits(self) -> Array:
        """How much more often than it can each kind visits on the best relaxed route."""
        visits = self.visits
        route = np.zeros((self.turns + 1, KIND + 1), np.int64)
        route[0, DESTINATION] = self._openings().argmax()
        route[0, ROOM] = visits.capacity[route[0, DESTINATION]]
        follow(visits, self.outlook, route, self._moves)
        return np.asarray(np.bincount(route[1:, KIND], minlength=len(visits.copies)) - visits.copies)

    def _openings(self) -> Array:
        return np.asarray(self.outlook.future[0, 0, np.arange(len(self.visits.fleet)), self.visits.capacity])

    def _slices(self, repeats: int) -> Iterator[tuple[int, int]]:
        states, places, rooms = self.outlook.future.shape[1:]
        work = places * len(self.visits.copies) * (repeats * len(self._moves) + rooms)
        size = max(1, _WORK_PER_CALL // work)
        return ((first, min(states, first + size)) for first in range(0, states, size))
