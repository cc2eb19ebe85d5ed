"""Finds the satellite's priorities: `python -m benchmarks.tune [speed|counts] [GENERATIONS]`. Needs the `tune` extra.

One set of numbers serves every dock, so each generation works newly drawn docks of every size, with crews that vary.
The kernel runs alone, and learns of an inbound truck only when there is room for it in the yard.
"""

import math
import random
import sys
from dataclasses import replace
from statistics import fmean

import cma
import numpy as np

from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import STEPS, Priorities
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.generate.shapes import DOCKS, generate

BY_COUNT = (
    "left_aboard", "left_to_load", "second_trailer", "stage", "stage_full", "stage_busy", "stage_left", "stage_early",
    "retrieve", "retrieve_fills", "retrieve_crowds", "retrieve_late", "at_tails", "coming", "on_floor", "on_floor_late",
    "floor_beyond", "flow", "docked_room", "docked", "lack", "surplus", "next_trailer", "gathers", "crowds", "waited",
)  # fmt: skip
"""Those that count where there is no speed and every pallet can be reached."""
GATE_S = 300
"""How often trucks are let into the yard."""


class Night:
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
            work(dock, now := now + GATE_S, 2**62)
            if (room := self.yard - np.count_nonzero((status == rows.YARD) | (status == rows.CALLED))) > 0:
                trucks["ready_at"][admitted : (admitted := admitted + room)] = dock.tally["timer_at"] = now
            if now > 1e6:
                return np.full(4, 1e7)
        dock.tally["open_ended"] = dock.destinations["open"] = False
        work(dock, math.inf, 2**62)
        tally, wait_s = dock.tally[0], (trucks["called_at"] - trucks["arrived_at"]).max() + self.model.timing.swap_s
        used = np.count_nonzero(dock.trucks["room"] < dock.trucks["capacity"])
        return np.array([tally["labour_s"], tally["ended_at"], wait_s, used])

    def loss(self, priorities: Priorities) -> float:
        labour, shift, wait, trailers = self.figures(Policy(priorities)) / self.usual
        return (labour + shift) / 2 + 0.03 * max(0, wait - 1.8) + max(0, trailers - 1.008)


def nights(kind: str, dice: random.Random):
    if kind == "counts":
        for doors in (6, 8, 10, 14) * 3 + (30, 40):
            trucks = dice.choice((80, 120)) if doors < 30 else 6 * doors
            problem = generate(
                "shift",
                dice.getrandbits(30),
                trucks=trucks,
                doors=doors,
                destinations=round(doors * dice.uniform(0.9, 1.5)),
                forklifts=round(doors * dice.uniform(0.5, 1)),
                inbound_order=dice.choice(("free", "fcfs")),
            )
            yield Night(problem, dice.choice((max(6, doors // 2), trucks // 2)))
        return
    for size in DOCKS.values():
        for _ in range(3 if size["doors"] <= 10 else 1):
            crew = round(size["forklifts"] * dice.uniform(0.9, 1.1))
            problem = generate("dock", dice.getrandbits(30), **size | {"forklifts": crew})
            yield Night(problem, 2 * sum(door.role == "inbound" for door in problem.doors))


def main(kind: str = "speed", generations: str = "100", step: str = "1") -> None:
    names, dice = list(STEPS) if kind == "speed" else BY_COUNT, random.Random(1000)
    start = next(nights(kind, dice)).model.rule("satellite").priorities

    def priorities(steps) -> Priorities:
        moved = zip(names, steps, strict=True)
        return start._replace(**{name: float(f"{getattr(start, name) + STEPS[name] * n:.3g}") for name, n in moved})

    search = cma.CMAEvolutionStrategy([0] * len(names), float(step), {"popsize": 24, "seed": 1, "verbose": -9})
    for generation in range(1, int(generations) + 1):
        drawn, tried = list(nights(kind, dice)), search.ask()
        search.tell(tried, [fmean(night.loss(priorities(steps)) for night in drawn) for steps in tried])
        if generation % 10 == 0:
            best = priorities(search.mean)
            ratios = np.mean([night.figures(Policy(best)) / night.usual for night in drawn], axis=0)
            print(f"{generation}: labour, shift, longest wait and trailers beside fifo {ratios.round(3)}")
            print(best, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
