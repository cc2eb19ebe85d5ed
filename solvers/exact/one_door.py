"""Proves one-door problems in free order: a depth-first search with a memory, under the Lagrangian bound."""

import math
from itertools import pairwise

import numpy as np

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.exact.depth_first import EXHAUSTED, FOUND, Memo, Stack, descend
from dockd.solvers.exact.door_changes import Path, listed_plan, plan_of
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.outlook import ROUNDING
from dockd.solvers.exact.pricing import Pricing
from dockd.solvers.exact.proof import Proof
from dockd.solvers.exact.visit_labels import DESTINATION, KIND, PROGRESS, ROOM, most_moves, visits_of
from dockd.solvers.kernel import Array

_FIRST_MEMO_BITS, _MOST_MEMO_BITS = 15, 23
_SLOTS_PER_TOUCH = 1 << 16
_WORK_PER_CALL = 2_000_000
_PRICING_STEPS = 15, 15, 20, 30, 50


def prove(numbered: Numbered, proof: Proof, deadline: Deadline) -> None:
    """Close the proof, or narrow it until the deadline. An iteration is one state expanded."""
    _Search(numbered, proof, deadline).run()


def warm_up(numbered: Numbered) -> None:
    """Run every kernel once. A proof alone may end before it needs them all."""
    deadline = Deadline(Budget())
    search = _Search(numbered, Proof(listed_plan(numbered), numbered.problem.total), deadline)
    search.pricing.improve(1, -1, deadline)
    search.pricing.narrow(-1, deadline)
    search.close_in(math.inf)


def _memo(slots: int, place_value: Array) -> Memo:
    return Memo(np.zeros(slots, np.int64), np.zeros((slots, 3), np.int32), place_value)


class _Search:
    def __init__(self, numbered: Numbered, proof: Proof, deadline: Deadline) -> None:
        self.numbered, self.proof, self.deadline = numbered, proof, deadline
        self.visits = visits = visits_of(numbered, deadline)
        self.pricing = Pricing(visits)
        self.memo = _memo(1 << min(_FIRST_MEMO_BITS, _MOST_MEMO_BITS), np.cumprod([1, *(visits.copies + 1)]))
        self.expanded = 0

    def run(self) -> None:
        """Better fees shrink the search but cost time, so the two take turns, with like and growing effort."""
        proof, pricing = self.proof, self.pricing
        for steps in _PRICING_STEPS:
            if proof.closed or self.deadline.over(self.expanded):
                return
            priced = pricing.improve(steps, proof.direct, self.deadline)
            if pricing.bound < math.inf:
                proof.tighten(math.floor(pricing.bound + ROUNDING))
            if not priced or proof.closed or not pricing.narrow(proof.direct, self.deadline):
                return
            effort = 2 * steps * int(self.visits.reachable.sum()) * len(self.visits.fleet)
            self.close_in(math.inf if steps == _PRICING_STEPS[-1] else self.expanded + effort)

    def close_in(self, until: float) -> None:
        """Aim near the bound first: such searches are short, and each failure lowers the bound."""
        proof = self.proof
        while not proof.closed:
            target = proof.bound - (proof.bound - proof.direct) // 4
            stack = self._openings()
            outcome = self._descend(stack, target, until)
            if outcome == FOUND:
                proof.offer(plan_of(self.numbered, self._path(stack).events()))
            elif outcome == EXHAUSTED:
                proof.tighten(target - 1)
            else:
                return

    def _descend(self, stack: Stack, target: int, until: float) -> int | None:
        limit = self.deadline.budget.iterations
        until = until if limit is None else min(until, limit)
        while self.expanded < until and self.deadline.left_s:
            nodes = int(min(until - self.expanded, max(1, _WORK_PER_CALL // stack.moves.shape[1])))
            outcome, expanded = descend(self.visits, self.pricing.outlook, self.memo, stack, target, nodes)
            self.expanded += expanded
            if outcome in (FOUND, EXHAUSTED):
                return outcome
            if len(self.memo.key) < min(2 * self.expanded, 1 << _MOST_MEMO_BITS):
                self._grow_memo()
        return None

    def _grow_memo(self) -> None:
        """Start afresh with a larger one. Its pages are touched here, in steps: scattered over the next kernel call,
        the faults could outlast the deadline."""
        self.memo = _memo(4 * len(self.memo.key), self.memo.place_value)
        for first in range(0, len(self.memo.key), _SLOTS_PER_TOUCH):
            if self.deadline.left_s:
                self.memo.key[first : first + _SLOTS_PER_TOUCH] = self.memo.facts[first : first + _SLOTS_PER_TOUCH] = 0

    def _openings(self) -> Stack:
        visits, turns, places = self.visits, self.pricing.turns, len(self.visits.fleet)
        moves = np.zeros((turns + 1, most_moves(visits) * len(visits.copies), KIND + 1), np.int64)
        moves[0, :places, DESTINATION] = range(places)
        moves[0, :places, ROOM] = visits.capacity
        height = np.array([places] + [0] * turns)
        arrived, may_leave = np.zeros((2, places), np.int64)
        listed = np.zeros((most_moves(visits), KIND), np.int64)
        return Stack(moves, height, np.zeros(1, np.int64), visits.copies.copy(), arrived, may_leave, listed)

    def _path(self, stack: Stack) -> Path:
        numbered, sent = self.numbered, self.visits.sent
        states = [stack.moves[turn, count - 1] for turn, count in enumerate(stack.height)]
        twins, fleets = [iter(twins) for twins in numbered.inbound_twins], [iter(fleet) for fleet in numbered.fleets]
        outbound, leaves_at = [next(fleets[states[0][DESTINATION]])], []
        for place, (before, after) in enumerate(pairwise(states)):
            leaving = sent[after[PROGRESS]] - sent[before[PROGRESS]]
            if leaving.any():
                leaves_at += [place] * int(leaving.sum())
                leaving[before[DESTINATION]] -= 1
                called = [*np.repeat(numbered.destinations, leaving), after[DESTINATION]]
                outbound += (next(fleets[destination]) for destination in called)
        inbound = [next(twins[state[KIND]]) for state in states[1:]]
        return Path(inbound, outbound, [*leaves_at, len(inbound) - 1])
