"""Fits the priorities to the night at hand, and finds which waiting trucks to favour, while the night goes on.

A trial guesses the rest of the night and shakes every weight and every truck's favour at random. It works that future
to its end twice, with the shake added and with it taken off, and each of them is pulled towards the cheaper side. One
trial says next to nothing. The pulls add up from one search to the next, so no slice of time is too short to count.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import exp, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Evidence, Policy
from dockd.solvers.clocked.rules.priorities import NIGHT_STEPS, STEPS, shifted
from dockd.solvers.clocked.search.aim import work_night
from dockd.solvers.clocked.search.futures import guess
from dockd.solvers.tuning import TRIALS

WEIGHTS = STEPS | NIGHT_STEPS


class Trial(NamedTuple):
    shake: NDArray[Any]
    saved_s: float
    """By adding the shake, beside taking it off."""
    decisions: int


class _Search:
    """The evidence as arrays: first for the weights, then for the trucks that wait."""

    def __init__(self, snapshot: Snapshot, evidence: Evidence) -> None:
        self.snapshot, self.rule = snapshot, snapshot.rule("satellite").priorities
        trucks = snapshot.trucks
        waiting = np.flatnonzero((trucks["status"] == rows.EXPECTED) | (trucks["status"] == rows.YARD))
        self.names = [str(snapshot.truck_names[number]) for number in waiting]
        self.favours = np.where(trucks["side"][waiting] == rows.INBOUND, TRIALS.inbound_favour, TRIALS.outbound_favour)
        kept = exp(-abs(snapshot.tally.now - evidence.at) / TRIALS.memory_s)
        pulls = [evidence.weights.get(name, 0.0) for name in WEIGHTS]
        self.pulls = kept * np.array(pulls + [evidence.trucks.get(name, 0.0) for name in self.names])
        self.trials, self.squares = kept**2 * evidence.trials, kept**2 * evidence.squares

    @property
    def lean(self) -> NDArray[Any]:
        """In shakes. Pulls that are only luck add up as the root of their number, so they never lead far."""
        lean = TRIALS.boldness * self.pulls / sqrt(self.trials + TRIALS.doubt)
        return np.clip(lean, -TRIALS.furthest, TRIALS.furthest)

    @property
    def spread_s(self) -> float:
        """What a trial usually saves or loses."""
        return sqrt(self.squares / self.trials) if self.trials else 0.0

    def policy(self, lean: NDArray[Any]) -> Policy:
        weights, trucks = TRIALS.shake * lean[: len(WEIGHTS)], self.favours * lean[len(WEIGHTS) :]
        favours = dict(zip(self.names, trucks.tolist(), strict=True))
        return Policy(shifted(self.rule, WEIGHTS, weights.tolist()), favours=favours)

    def trial(self, seed: int) -> Trial:
        random = np.random.default_rng(seed)
        future, shake, lean = guess(self.snapshot, random), 2.0 * random.integers(0, 2, len(self.pulls)) - 1, self.lean
        docks = [future.start(self.policy(lean + side * shake), review_s=future.review_s) for side in (1, -1)]
        up, down = (work_night(dock).cost_s for dock in docks)
        return Trial(shake, down - up, sum(int(dock.tally["decisions"][0]) for dock in docks))

    def learn(self, trial: Trial) -> None:
        self.trials, self.squares = self.trials + 1, self.squares + trial.saved_s**2
        if trial.saved_s:
            self.pulls += trial.shake * max(-TRIALS.strongest, min(TRIALS.strongest, trial.saved_s / self.spread_s))

    def evidence(self) -> Evidence:
        pulls = self.pulls.tolist()
        weights, trucks = zip(WEIGHTS, pulls, strict=False), zip(self.names, pulls[len(WEIGHTS) :], strict=True)
        return Evidence(self.snapshot.tally.now, self.trials, self.squares, dict(weights), dict(trucks))


def try_out(snapshot: Snapshot, current: Policy, deadline: Deadline, seed: int) -> tuple[Policy, float]:
    """Make at least one trial. Returns the policy that all the evidence speaks for, and the forklift seconds by which
    that seems to beat the current one."""
    search, random = _Search(snapshot, current.evidence or Evidence()), np.random.default_rng(seed % 2**64)
    before, workers, decisions = search.lean, deadline.budget.workers, 0
    with ThreadPoolExecutor(workers) as pool:
        each: Callable[..., Any] = pool.map if workers > 1 else map
        while not decisions or not deadline.over(decisions):
            for trial in list(each(search.trial, random.integers(2**62, size=workers).tolist())):
                search.learn(trial)
                decisions += 1 + trial.decisions
    slopes_s = search.pulls / search.trials * search.spread_s / 2
    gain_s = float(slopes_s @ (search.lean - before))
    return replace(search.policy(search.lean), evidence=search.evidence()), gain_s
