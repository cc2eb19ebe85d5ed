"""Fits the priorities to the night at hand, and finds which waiting trucks to favour, while the night goes on.

A trial guesses the rest of the night and shakes every weight and every truck's favour at random. It works that future
to its end twice, with the shake added and with it taken off, and each of them is pulled towards the cheaper side. One
trial says next to nothing. The pulls add up from one search to the next, so no slice of time is too short to count.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import exp, inf, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.dispatcher.cost import score
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Evidence, Policy
from dockd.solvers.clocked.rules.priorities import NIGHT_STEPS, STEPS, shifted
from dockd.solvers.clocked.search.aim import night_of
from dockd.solvers.clocked.search.futures import ends_tonight, guess
from dockd.solvers.tuning import COST, TRIALS

LEAST_STRIDE = 100
"""Decisions, or about half a millisecond, after which a trial lets an event have its core."""
MOST_STRIDES = 50
"""About. A large night takes longer ones, so that a flood of events cannot hold up one trial for seconds."""


class Trial(NamedTuple):
    shake: NDArray[Any]
    saved_s: float
    """By adding the shake, beside taking it off."""
    decisions: int
    stalls: bool


class Tried(NamedTuple):
    policy: Policy
    """The one that all the evidence speaks for."""
    gain_s: float
    """The forklift seconds by which it seems to beat the one before."""
    stalls: bool
    """In the last trial, some work was left undone."""


class _Search:
    """The evidence as arrays: first for the weights, then for the trucks that wait."""

    def __init__(self, snapshot: Snapshot, evidence: Evidence, give_way: Callable[[], object]) -> None:
        self._give_way = give_way
        self._stride = max(LEAST_STRIDE, int(snapshot.lots["units"].sum()) // MOST_STRIDES)
        self.snapshot, self.rule = snapshot, snapshot.rule("satellite").priorities
        self.ends_tonight, trucks = ends_tonight(snapshot), snapshot.trucks
        self.steps = STEPS | NIGHT_STEPS if snapshot.is_night else STEPS
        if snapshot.tally.open_ended and not self.ends_tonight:
            self.steps = {}  # they would be fitted to put work off until after the hours that are known
        waiting = np.flatnonzero((trucks["status"] == rows.EXPECTED) | (trucks["status"] == rows.YARD))
        self.names = [str(snapshot.truck_names[number]) for number in waiting]
        self.favours = np.where(trucks["side"][waiting] == rows.INBOUND, TRIALS.inbound_favour, TRIALS.outbound_favour)
        kept = exp(-abs(snapshot.tally.now - evidence.at) / TRIALS.memory_s)
        pulls = [evidence.weights.get(name, 0.0) for name in self.steps]
        self.pulls = kept * np.array(pulls + [evidence.trucks.get(name, 0.0) for name in self.names])
        self.trials, self.squares = kept**2 * evidence.trials, kept**2 * evidence.squares

    @property
    def lean(self) -> NDArray[Any]:
        """In shakes. Pulls that are only luck add up as the root of their number, so they never lead far."""
        lean: NDArray[Any] = TRIALS.boldness * self.pulls / sqrt(self.trials + TRIALS.doubt)
        return lean.clip(-TRIALS.furthest, TRIALS.furthest)

    @property
    def spread_s(self) -> float:
        """What a trial usually saves or loses."""
        return sqrt(self.squares / self.trials) if self.trials else 0.0

    def policy(self, lean: NDArray[Any]) -> Policy:
        weights, trucks = TRIALS.shake * lean[: len(self.steps)], self.favours * lean[len(self.steps) :]
        favours = dict(zip(self.names, trucks.tolist(), strict=True))
        return Policy(shifted(self.rule, self.steps, weights.tolist()), favours=favours)

    def trial(self, seed: int) -> Trial:
        self._give_way()
        random = np.random.default_rng(seed)
        future, shake, lean = guess(self.snapshot, random), 2.0 * random.integers(0, 2, len(self.pulls)) - 1, self.lean
        costs_s, decisions, faults = zip(*(self._worked(future, lean + side * shake) for side in (1, -1)), strict=True)
        return Trial(shake, costs_s[1] - costs_s[0], sum(decisions), any(faults))

    def _worked(self, future: Snapshot, lean: NDArray[Any]) -> tuple[float, int, int]:
        """What it costs, the decisions that it takes, and the work that a stall leaves undone."""
        self._give_way()
        dock, done = future.start(self.policy(lean), review_s=future.review_s), False
        while not done:
            done = work(dock, inf, int(dock.tally["decisions"][0]) + self._stride)
            self._give_way()
        faults, cost_s = score(dock)
        cost_s += faults * COST.stranded_unit * float(dock.rules["move_s"][0])
        return night_of(dock).cost_s if self.ends_tonight else cost_s, int(dock.tally["decisions"][0]), faults

    def learn(self, trial: Trial) -> None:
        self.trials, self.squares = self.trials + 1, self.squares + trial.saved_s**2
        if trial.saved_s:
            self.pulls += trial.shake * max(-TRIALS.strongest, min(TRIALS.strongest, trial.saved_s / self.spread_s))

    def evidence(self) -> Evidence:
        pulls = self.pulls.tolist()
        weights, trucks = zip(self.steps, pulls, strict=False), zip(self.names, pulls[len(self.steps) :], strict=True)
        return Evidence(self.snapshot.tally.now, self.trials, self.squares, dict(weights), dict(trucks))


def try_out(snapshot: Snapshot, current: Policy, deadline: Deadline, seed: int) -> Tried:
    """Makes at least one trial, however little time there is."""
    deadline.give_way()
    search = _Search(snapshot, current.evidence or Evidence(), deadline.give_way)
    random = np.random.default_rng(seed % 2**64)
    before, workers, decisions = search.lean, deadline.budget.workers, 0
    with ThreadPoolExecutor(workers) as pool:
        each: Callable[..., Any] = pool.map if workers > 1 else map
        while not decisions or not deadline.over(decisions):
            for trial in list(each(search.trial, random.integers(2**62, size=workers).tolist())):
                search.learn(trial)
                decisions, stalls = decisions + 1 + trial.decisions, trial.stalls
    slopes_s = search.pulls / search.trials * search.spread_s / 2
    gain_s = float(slopes_s @ (search.lean - before))
    return Tried(replace(search.policy(search.lean), evidence=search.evidence()), gain_s, stalls)
