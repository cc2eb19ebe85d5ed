"""Looks ahead at each call: the best few trucks are each tried, and the dock is worked on by its priorities."""

from math import inf
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.dispatcher.cost import cost_ahead
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules.crew import MOST_SCRAMBLED, scrambled
from dockd.solvers.clocked.rules.doors import fits
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy, Visit
from dockd.solvers.clocked.rules.rows import FOR_EVER, NOBODY, UNKNOWN, Dock, duplicate
from dockd.solvers.clocked.rules.stays import call
from dockd.solvers.kernel import Array, copy_array, inner, kernel
from dockd.solvers.pointer import by_pointer
from dockd.solvers.tuning import SEARCH

OUTRANKS = 1e5
"""A truck whose worth is this far ahead goes first by a rule, and is no matter of choice."""


class Looked(NamedTuple):
    policy: Policy
    decisions: int
    """Those made in all the rollouts, as a measure of the work."""


@inner
def _copy(source: Dock, target: Dock) -> None:
    copy_array(source.tally, target.tally)
    copy_array(source.places, target.places)
    copy_array(source.doors, target.doors)
    copy_array(source.trucks, target.trucks)
    copy_array(source.lots, target.lots)
    copy_array(source.bills, target.bills)
    copy_array(source.destinations, target.destinations)
    copy_array(source.forklifts, target.forklifts)
    copy_array(source.due, target.due)
    copy_array(source.idle, target.idle)
    copy_array(source.queue, target.queue)
    copy_array(source.inside, target.inside)
    copy_array(source.arrivals, target.arrivals)


@inner
def _jostle(dock: Dock, guess: int) -> None:
    """Hold each forklift up a little, so that a gain does not rest on exact times."""
    for forklift in range(len(dock.due)):
        share = scrambled(guess * len(dock.due) + forklift) / MOST_SCRAMBLED
        dock.due[forklift] += share * dock.rules[0].door_s / 2


@inner
def _answer(dock: Dock, truck: int) -> None:
    door, dock.tally[0].asking = dock.tally[0].asking, NOBODY
    call(dock, truck, door)


@kernel
def _try_calls(asked: Dock, scratch: Dock, trucks: Array, guesses: Array, until: float, costs: Array) -> int:
    """Add each truck's cost under each guess to `costs`. Guess 0 keeps the dock's own, and its timing."""
    dock, trial, decisions = by_pointer(asked), by_pointer(scratch), 0
    for turn in range(len(trucks)):
        if not fits(dock, trucks[turn], dock.tally[0].asking):
            costs[turn] = inf
            continue
        for guess in guesses:
            _copy(dock, trial)
            tally = trial.tally[0]
            tally.asks, tally.decisions, tally.seed = False, 0, guess
            if guess:
                _jostle(trial, guess)
            _answer(trial, trucks[turn])
            costs[turn] += cost_ahead(trial, until)
            decisions += tally.decisions
    return decisions


@kernel
def _commit(dock: Dock, truck: int) -> None:
    _answer(by_pointer(dock), truck)


def look_ahead(snapshot: Snapshot, policy: Policy, deadline: Deadline, seed: int) -> Looked:
    """Choose as many of a problem's calls as there is time for. There is nothing to guess but what is at the tail of an
    unknown trailer, and every truck is tried on the same guesses."""
    random = np.random.default_rng(seed % 2**64)
    dock = snapshot.start(Policy(policy.priorities), seed=int(random.integers(1, 2**30)))
    dock.tally["asks"], dock.tally["paused"] = True, False
    scratch, tally, worth = duplicate(dock), dock.tally[0], dock.trucks["worth"]
    certain = not (dock.trucks["stowage"] == UNKNOWN).any()
    visits: dict[str, Visit] = {}
    decisions = 0
    while not deadline.over(decisions) and not work(dock, inf, FOR_EVER) and tally["asking"] >= 0:
        usual, door = int(dock.best["source"][0]), int(tally["asking"])
        rivals = np.flatnonzero((worth > worth[usual] - OUTRANKS) & (dock.trucks["side"] == dock.trucks["side"][usual]))
        trucks = rivals[np.argsort(-worth[rivals], kind="stable")[: SEARCH.rivals]]
        if len(trucks) > 1 and worth[usual] < OUTRANKS:
            costs, until = np.zeros(len(trucks)), float(tally["now"]) + SEARCH.horizon_s
            seeds = np.zeros(1, np.int64) if certain else random.integers(1, 2**30, SEARCH.guesses)
            decisions += _try_calls(dock, scratch, trucks, seeds, until, costs)
            if not certain:  # the priorities know something that a short, noisy look does not
                costs[1:] += SEARCH.doubt * float(dock.rules["move_s"][0]) * len(seeds) ** 0.5
            usual = int(trucks[costs.argmin()])
        visits[str(snapshot.truck_names[usual])] = Visit(door, len(visits))
        _commit(dock, usual)
    return Looked(Policy(policy.priorities, visits), decisions)
