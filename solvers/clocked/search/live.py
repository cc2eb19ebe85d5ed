"""The search for a terminal at work, whose state moves on while it runs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import BASELINES
from dockd.solvers.clocked.search.neighbourhoods import best, guesses_for, judge
from dockd.solvers.clocked.search.proposals import following, orders_of, suits_turns, what_remains
from dockd.solvers.clocked.search.trials import try_out
from dockd.solvers.tuning import SEARCH
from dockd.solvers.untimed import heuristics
from dockd.solvers.untimed.draft import Draft

FIFO_EVERY = 16
"""Searches, on average."""
LEAST_GAIN = 1e-6
"""For a policy that has fewer faults and costs no less."""


class Found(NamedTuple):
    policy: Policy
    gain: float
    """Over the policy that the search began with, in moves."""


def to_plan_on(snapshot: Snapshot, horizon_trucks: int) -> Snapshot:
    """The part of a live terminal that is planned: as if dispatch were on and a forklift and a tractor at work, and
    with the inbound trucks beyond the horizon merely awaited."""
    snapshot = replace(snapshot, tally=snapshot.tally._replace(paused=False, tractors=max(1, snapshot.tally.tractors)))
    returns = (snapshot.breaks["ends"] > snapshot.tally.now) & (snapshot.breaks["ends"] < np.inf)
    if not snapshot.forklifts["phase"].any() and not returns.any():
        forklifts = rows.rows(rows.Forklift(rows.IDLE, len(snapshot.places) - 1))
        snapshot = replace(snapshot, forklifts=forklifts, refusals=snapshot.refusals[:0], breaks=snapshot.breaks[:0])
    trucks, lots = snapshot.trucks, snapshot.lots
    waiting = np.flatnonzero((trucks["side"] == rows.INBOUND) & np.isin(trucks["status"], (rows.EXPECTED, rows.YARD)))
    if len(waiting) <= horizon_trucks and lots["units"].sum() <= SEARCH.horizon_units:
        return snapshot
    pressing = (trucks["call_by"] <= snapshot.tally.now) | (trucks["pin"] != rows.NOBODY)
    pressing &= not snapshot.rules["inbound_queues"][0]
    waiting = waiting[np.lexsort((trucks["place"][waiting], ~pressing[waiting]))]
    units = np.bincount(lots["truck"] + 1, lots["units"], len(trucks) + 1)[waiting + 1]
    within = min(horizon_trucks, int(np.searchsorted(units.cumsum(), SEARCH.horizon_units)) + 1)
    trucks = rows.copied(trucks)
    trucks["status"][waiting[within:]] = rows.ABSENT
    return replace(snapshot, trucks=trucks)


def searches(snapshot: Snapshot, solver: str) -> bool:
    """`satellite` is its priorities alone, but where time costs nothing it is the thesis's heuristic over turns."""
    if solver == "satellite":
        return not snapshot.model.timing.shift_weight and suits_turns(snapshot)
    return solver not in BASELINES and bool(snapshot.lots["units"].any())


def replan(latest: Callable[[], Snapshot], current: Policy, solver: str, deadline: Deadline, seed: int) -> Found:
    """`latest` gives the state as it is when called."""
    snapshot = latest()
    if suits_turns(snapshot):
        return _by_turns(snapshot, latest, current, solver, deadline, seed)
    return _by_trials(snapshot, current, deadline, seed)


def _fifo_unless_starving(snapshot: Snapshot) -> list[Policy]:
    """`fifo` would go on staging while a whole load waits on the floor for its door."""
    fifo = snapshot.rule("fifo")
    return [] if snapshot.start(fifo, stages=False).tally["has_starving"][0] else [fifo]


def _by_turns(
    snapshot: Snapshot, latest: Callable[[], Snapshot], current: Policy, solver: str, deadline: Deadline, seed: int
) -> Found:
    rule = snapshot.rule(solver)

    def follow(state: Snapshot, policy: Policy) -> Draft:
        return heuristics.follow(what_remains(state, rule.priorities), solver, policy.order, orders_of(state))

    draft = follow(snapshot, current)
    if solver != "satellite":
        draft = heuristics.improve(draft, solver, deadline, seed, warm=True)
    if (now := latest()) is not snapshot and suits_turns(now):
        snapshot, draft = now, follow(now, replace(current, order=draft.order))
    kept = judge(snapshot, current)
    others = (following(draft, snapshot, rule.priorities), rule, *_fifo_unless_starving(snapshot))
    proposed, *rules = (judge(snapshot, policy) for policy in others)
    chosen = best((proposed, kept, *rules))
    # The search goes on from its own order unless that has lost to an earlier one.
    order = current.order if chosen is kept and current.follows else draft.order
    return Found(replace(chosen.policy, order=order), _gain(snapshot, kept.score, chosen.score))


def _by_trials(snapshot: Snapshot, current: Policy, deadline: Deadline, seed: int) -> Found:
    """Now and then `fifo` is tried too, for a dock that the priorities do not suit, such as one whose floor is too
    small. At night one lucky cut-off could make it look the cheaper, so there it has to end a stall."""
    policy, gain_s, stalls = try_out(snapshot, current, deadline, seed)
    fifo = replace(snapshot.rule("fifo"), evidence=policy.evidence)
    was_fifo, is_due = current.priorities == fifo.priorities, not current.evidence or not seed % FIFO_EVERY
    if stalls or was_fifo or (is_due and not snapshot.is_night):
        guesses = guesses_for(snapshot, seed, 2)
        ours, plain = judge(snapshot, policy, guesses), judge(snapshot, fifo, guesses)
        if plain.faults < ours.faults or (plain.score < ours.score and not snapshot.is_night):
            return Found(fifo, 0 if was_fifo else _gain(snapshot, ours.score, plain.score))
        if was_fifo:
            return Found(policy, _gain(snapshot, plain.score, ours.score))
    return Found(policy, max(0, gain_s / float(snapshot.rules["move_s"][0])))


def _gain(snapshot: Snapshot, before: tuple[int, float], after: tuple[int, float]) -> float:
    if after >= before:
        return 0
    return max(LEAST_GAIN, (before[1] - after[1]) / float(snapshot.rules["move_s"][0]))
