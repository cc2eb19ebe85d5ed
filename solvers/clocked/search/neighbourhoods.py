"""How `vns` and `auto` spend a budget on a clock. Whatever they find, the kernel works it through beside `fifo` and
the satellite's priorities, and the cheapest stands."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.dispatcher.cost import score
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import STEPS
from dockd.solvers.clocked.rules.rows import FOR_EVER, UNKNOWN
from dockd.solvers.clocked.search.rollouts import look_ahead
from dockd.solvers.tuning import SEARCH

OPERATORS = ("priorities", "rollout")


class Judged(NamedTuple):
    faults: int
    cost: float
    policy: Policy
    decisions: int
    short: bool
    """Some truck misses its cut-off."""
    splits: bool
    """Some truck leaves without the rest of a bill."""

    @property
    def score(self) -> tuple[int, float]:
        """Lower is better."""
        return self.faults, round(self.cost, 3)


def judge(snapshot: Snapshot, policy: Policy, seeds: Iterable[int] = (0,)) -> Judged:
    """Work all that is known under a policy, once for each guess at the unknown stowage."""
    results = []
    for seed in seeds:
        dock = snapshot.start(policy, seed=seed, review_s=snapshot.review_s)
        dock.tally["paused"] = False
        work(dock, inf, FOR_EVER)
        tally = dock.tally[0]
        results.append((*score(dock), int(tally["decisions"]), dock.trucks["short"].any(), tally["split"]))
    faults, costs, decisions, short, splits = zip(*results, strict=True)
    return Judged(max(faults), sum(costs) / len(costs), policy, sum(decisions), any(short), any(splits))


def best(judged: Iterable[Judged]) -> Judged:
    """The first of the cheapest."""
    return min(judged, key=lambda one: one.score)


def guesses_for(snapshot: Snapshot, seed: int, count: int) -> tuple[int, ...]:
    """Never 0, which would peek at the order in which an unknown trailer's pallets are listed."""
    unknown = (snapshot.trucks["stowage"] == UNKNOWN).any()
    return tuple(1 + (seed * 31 + number) % 2**30 for number in range(count if unknown else 1))


def vns(snapshot: Snapshot, start: Judged, deadline: Deadline, seed: int) -> tuple[Judged, dict[str, list[int]]]:
    """Search a known future in two neighbourhoods: a few priorities are changed, more after each failure; and the
    calls are chosen by rollouts under the best priorities. Returns the best, and each one's tries and successes."""
    random, guesses = np.random.default_rng(seed % 2**64), guesses_for(snapshot, seed, 3)
    counts = {name: [0, 0] for name in OPERATORS}
    plain = found = start = judge(snapshot, Policy(start.policy.priorities), guesses)
    done, failures = start.decisions, 0
    trial_s = 0.0

    def take(operator: str, policy: Policy, to_beat: Judged) -> Judged:
        nonlocal done, trial_s, found
        began_s = deadline.elapsed_s
        trial = judge(snapshot, policy, guesses)
        done, trial_s, found = done + trial.decisions + 1, deadline.elapsed_s - began_s, best((found, trial))
        counts[operator][0] += 1
        counts[operator][1] += trial.score < to_beat.score
        return trial

    while not deadline.over(done) and deadline.left_s > 2 * trial_s:
        if failures < SEARCH.shakes:
            names = random.choice(list(STEPS), 2 + failures // 2, replace=False)
            priorities = plain.policy.priorities
            moved = {str(name): getattr(priorities, name) + STEPS[name] * random.normal() for name in names}
            trial = take("priorities", Policy(priorities._replace(**moved)), plain)
            plain, failures = best((plain, trial)), 0 if trial.score < plain.score else failures + 1
            continue
        rest, limit = deadline.share(1, less_s=2 * trial_s), deadline.budget.iterations
        rest.budget = replace(rest.budget, iterations=None if limit is None else limit - done)
        seed = int(random.integers(2**30))
        looked = look_ahead(snapshot, plain.policy, rest, seed)
        done, failures = done + looked.decisions, 0
        take("rollout", looked.policy, plain)
        if plain is start or counts["rollout"][0] > 1:
            # The same priorities would give the same rollouts, so go on from others nearby.
            plain = plain._replace(cost=plain.cost * (1 + SEARCH.leeway))
    return found, counts
