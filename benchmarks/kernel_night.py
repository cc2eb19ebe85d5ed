"""A generated shift that the kernel works alone, with no daemon: quick enough to fit priorities on."""

import math
import random
from dataclasses import replace

import numpy as np

from dockd.solvers.clocked.dispatcher.obstacles import staged_units
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import Priorities
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.clocked.rules.rows import FOR_EVER
from dockd.solvers.tuning import DISPATCH

GATE_S = 300
"""How often trucks are let into the yard."""
NOTICE_S, LATE_S, VERY_LATE_S, SPREAD = 5400, 600, 1800, 0.3
MISSED_S = 600
"""What a missed pallet counts for, in forklift time."""


class FullYard:
    """The kernel learns of an inbound truck only when there is room for it in the yard."""

    def __init__(self, problem, yard: int) -> None:
        self.yard, self.inbound = yard, len(problem.inbound)
        later = tuple(replace(truck, eta_s=1e9 * (n >= yard)) for n, truck in enumerate(problem.inbound))
        self.model = model_of(replace(problem, inbound=later), problem.timing)
        self.snapshot = self.model.snapshot(0, open_ended=yard < self.inbound)
        self.usual = self.figures(self.model.rule("fifo"))

    def figures(self, policy: Policy):
        """Labour, shift, longest wait and trailers."""
        dock, admitted, now = self.snapshot.start(policy), self.yard, 0
        trucks, status = dock.trucks[1 : 1 + self.inbound], dock.trucks["status"][1 : 1 + self.inbound]
        while admitted < self.inbound:
            work(dock, now := now + GATE_S, FOR_EVER)
            if (room := self.yard - np.count_nonzero((status == rows.YARD) | (status == rows.CALLED))) > 0:
                trucks["ready_at"][admitted : (admitted := admitted + room)] = dock.tally["timer_at"] = now
            if now > 1e6:
                return np.full(4, 1e7)
        dock.tally["open_ended"] = dock.destinations["open"] = False
        work(dock, math.inf, FOR_EVER)
        tally, wait_s = dock.tally[0], (trucks["called_at"] - trucks["arrived_at"]).max() + self.model.timing.swap_s
        return np.array([tally["labour_s"], tally["ended_at"], wait_s, _trailers(dock)])

    def loss(self, priorities: Priorities) -> float:
        labour, shift, wait, trailers = self.figures(Policy(priorities)) / self.usual
        return (labour + shift) / 2 + 0.03 * max(0, wait - 1.8) + max(0, trailers - 1.008)


class Wave:
    """A lifelike night: trucks come early or late, no two moves take the same time, and the shift is closed once the
    last truck has been announced. The kernel knows all the freight from the start, which a terminal does not."""

    def __init__(self, problem, dice: random.Random) -> None:
        def late(truck):
            by_s = dice.gauss(0, LATE_S) + (dice.expovariate(1 / VERY_LATE_S) if dice.random() < 0.1 else 0)
            return replace(truck, eta_s=max(0, truck.eta_s + by_s))

        self.total, self.inbound, self.seed = problem.total, len(problem.inbound), dice.randrange(1, 2**30)
        self.closes_at = max(truck.eta_s for truck in problem.inbound) - NOTICE_S
        problem = replace(problem, inbound=tuple(map(late, problem.inbound))).routed()
        self.model = model_of(problem, problem.timing)
        self.snapshot = self.model.snapshot(0, open_ended=True)
        self.snapshot.rules["last_task_s"] = self.snapshot.rules["move_s"]  # as on a live terminal

    def figures(self, policy: Policy):
        """For each pallet: labour, how many are missed, trailers and yard moves. Then the mean turn, and splits."""
        dock = self.snapshot.start(policy, seed=self.seed, spread=SPREAD, review_s=DISPATCH.review_s, is_whole=False)
        work(dock, self.closes_at, FOR_EVER)
        dock.tally["open_ended"] = dock.destinations["open"] = False
        work(dock, math.inf, FOR_EVER)
        tally, missed = dock.tally[0], staged_units(dock).sum() + dock.trucks["units"].sum()
        each = np.array([tally["labour_s"], missed, _trailers(dock), tally["yard_moves"]]) / self.total
        return np.array([*each, tally["turns_s"] / self.inbound, tally["split"]])

    def loss(self, priorities: Priorities) -> float:
        """About 1 for a good night. A trailer, a yard move and a driver's wait are worth something too."""
        labour_s, missed, trailers, yard_moves, turn_s, splits = self.figures(Policy(priorities))
        others_s = 600 * trailers + 120 * yard_moves + turn_s / 1500 + 5000 * splits / self.total
        return (labour_s + MISSED_S * missed + others_s) / (1.3 * self.snapshot.rules["move_s"][0])


def _trailers(dock) -> int:
    return np.count_nonzero(dock.trucks["spare"][:, 0] < dock.trucks["limits"][:, 0])
