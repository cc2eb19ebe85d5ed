"""The time-budgeted variable neighbourhood search."""

import time
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.kernel import Array
from dockd.solvers.search.arrays import ROW, Dock, duplicate, shelf
from dockd.solvers.search.descent import POINT, SCORE, Walk, descend
from dockd.solvers.search.operators import NAMES, Turns
from dockd.solvers.search.pack import Packed

MIX = (20, 22, 10, 16, 4, 4, 16, 4)
"""How often each operator is tried, in the order of their names."""
BURST_S = 0.002
"""How long the kernel runs between looks at the clock."""
COLD = 0.006
HOT = 0.05
WARM = 0.02
"""Heats, as shares of a truckload."""


class Found(NamedTuple):
    leaves: Array
    docks: Array
    cost: float
    faults: int
    counts: Array


def vns(packed: Packed, leaves: Array, docks: Array, deadline: Deadline, seed: int, heat: float) -> Found:
    """Search from a list of turns, cooling from `heat`. A small problem is searched in several rounds, each from a
    shaken copy of the best plan, and shaken harder after each round that fails."""
    walk = _walk(packed, seed)
    rules, limit = packed.yard.rules[0], deadline.budget.iterations
    walk = walk._replace(**{name: _turns(packed, leaves, docks) for name in ("turns", "kept", "best")})
    scale = float(rules["typical_load"]) * (1 + packed.timing.shift_weight)
    round_trials = 400 * len(leaves) ** 2
    done, burst, failures = 0, 32, 0
    while True:
        _restart(packed, walk)
        began, began_at, before = done, deadline.elapsed_s, walk.scores[1].item()
        span_s, progress, shakes = deadline.left_s, 0.0, failures
        # What is left is shared out evenly, so that the last round cools as fully as the first.
        span = round_trials if limit is None else min(round_trials, limit - done)
        while progress < 1 and not deadline.over(done):
            trials = min(burst, began + span - done) if limit is None else min(max(16, span // 200), limit - done)
            started = time.perf_counter()
            descend(packed.yard, walk, trials, scale * heat * (COLD / heat) ** progress, len(leaves), shakes, False)
            took = time.perf_counter() - started
            burst = max(8, min(2 * burst, int(trials * min(BURST_S, deadline.budget.seconds / 50) / max(took, 1e-6))))
            done, shakes = done + trials, 0
            progress = max((done - began) / span, (deadline.elapsed_s - began_at) / max(span_s, 1e-9))
        if deadline.over(done) or (limit is None and deadline.left_s < BURST_S):
            cost, faults = walk.scores[1].item()
            return Found(walk.best.leaves, walk.best.docks, cost, faults, walk.counts)
        failures = min(failures + 1, len(leaves)) if walk.scores[1].item() == before else 1
        heat = HOT


def _turns(packed: Packed, leaves: Array, docks: Array) -> Turns:
    trucks = len(packed.yard.trucks)
    return Turns(leaves.copy(), docks.copy(), np.full(trucks, 2**30, np.int32), np.full(trucks, -1, np.int32))


def _walk(packed: Packed, seed: int) -> Walk:
    turns = len(packed.waiting) + len(packed.start.bays)
    start = duplicate(packed.start)
    start.tally["clocked"] = packed.clock_matters
    if not packed.clock_matters:
        start = start._replace(lanes=start.lanes[:0].copy())
    before: Dock = shelf(start, turns + 1)
    for states, state in zip(before, start, strict=True):
        states[0] = state
    scores = np.array([(0, 0), (np.inf, 2**62)], SCORE)
    random = np.random.default_rng(seed % 2**64).integers(0, 2**62, 1)
    mix = np.repeat(np.arange(len(MIX)), MIX)
    blank = _turns(packed, packed.waiting, packed.waiting)
    counts = np.zeros((len(NAMES), 2), np.int64)
    return Walk(
        blank, blank, blank, before, start, np.zeros(turns + 1, POINT), scores, random, mix, counts, np.empty(0, ROW)
    )


def _restart(packed: Packed, walk: Walk) -> None:
    """Make the best plan the current one."""
    walk.turns.leaves[:], walk.turns.docks[:] = walk.best.leaves, walk.best.docks
    walk.points[:], walk.scores[0] = 0, 0
    descend(packed.yard, walk, 0, 0.0, 1, 0, True)
