"""A generated shift that the kernel works alone, with no daemon: quick enough to fit priorities on."""

import math
from dataclasses import replace

import numpy as np

from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import Priorities
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.clocked.rules.rows import FOR_EVER
from dockd.solvers.clocked.search.aim import Night, night_of
from dockd.solvers.clocked.search.futures import lateness_s
from dockd.solvers.tuning import DISPATCH, FUTURES

GATE_S = 300
"""How often trucks are let into the yard."""
NOTICE_S = 5400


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

    def loss(self, priorities: Priorities, _luck: int = 0) -> float:
        labour, shift, wait, trailers = self.figures(Policy(priorities)) / self.usual
        return (labour + shift) / 2 + 0.03 * max(0, wait - 1.8) + max(0, trailers - 1.008)


class Wave:
    """A lifelike night: trucks are announced an hour and a half ahead and come early or late, no two moves take the
    same time, and the shift is closed once the last truck has been announced."""

    labour_share = 1.0

    def __init__(self, problem, wait_weight: float = 2) -> None:
        self.total, self.inbound = problem.total, len(problem.inbound)
        self.model = model_of(replace(problem, wait_weight=wait_weight).routed(), problem.timing)
        self.snapshot = self.model.snapshot(0, open_ended=True)
        self.snapshot.rules["last_task_s"] = self.snapshot.rules["move_s"]  # as on a live terminal

    def start(self, policy: Policy, luck: int):
        trucks = rows.copied(self.snapshot.trucks)
        inbound = trucks[1 : 1 + self.inbound]
        due = inbound["ready_at"].copy()
        inbound["ready_at"] = np.maximum(0, due + lateness_s(np.random.default_rng(luck), self.inbound))
        inbound["known_at"] = np.minimum(inbound["ready_at"], due - NOTICE_S)
        inbound["status"], inbound["on_site"] = rows.ABSENT, False
        noise = {"seed": 1 + luck, "spread": FUTURES.spread, "review_s": DISPATCH.review_s}
        return replace(self.snapshot, trucks=trucks).start(policy, is_whole=False, news_at=0, **noise)

    def figures(self, policy: Policy, luck: int = 0) -> Night:
        work(dock := self.start(policy, luck), math.inf, FOR_EVER)
        return night_of(dock)

    def loss(self, priorities: Priorities, luck: int = 0) -> float:
        """In moves for a pallet."""
        night = self.figures(Policy(priorities), luck)
        cost_s = night.cost_s - (1 - self.labour_share) * night.labour_s
        return cost_s / self.total / self.snapshot.rules["move_s"][0]


def _trailers(dock) -> int:
    return np.count_nonzero(dock.trucks["spare"][:, 0] < dock.trucks["limits"][:, 0])
