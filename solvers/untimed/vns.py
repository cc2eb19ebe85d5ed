"""The time-budgeted variable neighbourhood search."""

import time
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.kernel import Array
from dockd.solvers.tuning import TURN_COST, TURN_SEARCH
from dockd.solvers.untimed.arrays import COST_ERROR, NEVER, ROUNDING, ROW, Facts, State, duplicate, room_for_states
from dockd.solvers.untimed.evaluator import replay
from dockd.solvers.untimed.operators import NAMES, Turns
from dockd.solvers.untimed.pack import Packed
from dockd.solvers.untimed.vns_loop import POINT, SCORE, Walk, descend

BURST_S = 0.002
"""How long the kernel runs between looks at the clock."""
AUDIT = False
"""A test mode: after each burst, work the plan out again from nothing and compare the score."""


class Improved(NamedTuple):
    leaves: Array
    docks: Array
    counts: Array


def vns(
    packed: Packed,
    leaves: Array,
    docks: Array,
    deadline: Deadline,
    seed: int,
    heat: float,
    focus: int,
    heat_scale: float,
) -> Improved:
    """Search from a list of turns, changing the first `focus`, and cooling from `heat`; `heat_scale` scales every heat.

    A small problem is searched in several rounds, each from a shaken copy of the best plan, and shaken harder after
    each round that fails.
    """
    walk, limit = _walk(packed, leaves, docks, seed), deadline.budget.iterations
    facts = packed.facts._replace(rules=packed.facts.rules.copy())
    rules, focus = facts.rules[0], min(len(leaves), focus)
    time_heat = TURN_SEARCH.open_time_heat if packed.problem.open_ended else TURN_SEARCH.time_heat
    scale = heat_scale * float(rules["typical_load"]) * (1 + time_heat * packed.timing.shift_weight)
    fault_cost = float(rules["fault_cost"])
    round_trials = TURN_SEARCH.round_trials * focus**2
    done, burst, failures = 0, 32, 0
    descend(facts, walk, 0, 0.0, focus, 0)
    while not deadline.over(done):
        walk.turns.leaves[:], walk.turns.docks[:] = walk.best.leaves, walk.best.docks
        began, began_at, before = done, deadline.elapsed_s, walk.scores[1].item()
        span_s, progress, shakes = deadline.left_s, 0.0, failures
        span = round_trials if limit is None else min(round_trials, limit - done)
        while progress < 1 and not deadline.over(done):
            # With a limit on iterations, nothing may depend on the machine's speed.
            trials = min(burst if limit is None else min(2000, 64 + span // 16), began + span - done)
            started = time.perf_counter()
            descend(facts, walk, trials, scale * heat * (TURN_SEARCH.cold / heat) ** progress, focus, shakes)
            took = time.perf_counter() - started
            burst = max(
                8, min(2 * burst, int(trials * min(BURST_S, span_s / 16, deadline.left_s) / max(took, ROUNDING)))
            )
            done, shakes = done + trials, 0
            if AUDIT:
                _audit(facts, walk)
            progress = max((done - began) / span, (deadline.elapsed_s - began_at) / max(span_s, ROUNDING))
            # Faults open short cuts between valid plans, but the walk must not settle among them.
            dearer = rules["fault_cost"] * (TURN_COST.fault_rise if walk.scores[0]["faults"] else TURN_COST.fault_fall)
            rules["fault_cost"] = min(
                TURN_COST.most_fault * fault_cost, max(TURN_COST.least_fault * fault_cost, dearer)
            )
        failures = min(failures + 1, focus) if walk.scores[1].item() == before else 1
        heat = max(heat, TURN_SEARCH.hot)
    return Improved(walk.best.leaves, walk.best.docks, walk.counts)


def _audit(facts: Facts, walk: Walk) -> None:
    """On a clock the current plan's score is an estimate between recounts, and the best plan's must be exact."""
    dock = State(*(states[0].copy() for states in walk.before))
    turns, score = (walk.best, walk.scores[1]) if dock.tally["clocked"][0] else (walk.turns, walk.scores[0])
    cost = replay(facts, dock, walk.no_log, np.full(len(facts.trucks), NEVER, np.int32), turns.leaves, turns.docks)
    faults = dock.tally["faults"][0]
    if faults != score["faults"] or (not faults and abs(cost - score["cost"]) > COST_ERROR * (1 + abs(cost))):
        raise AssertionError(f"the search kept {score}, and the slow way gives {cost} with {faults} faults")


def _turns(packed: Packed, leaves: Array, docks: Array) -> Turns:
    trucks = len(packed.facts.trucks)
    return Turns(leaves.copy(), docks.copy(), np.full(trucks, NEVER, np.int32), np.full(trucks, -1, np.int32))


def _walk(packed: Packed, leaves: Array, docks: Array, seed: int) -> Walk:
    turns = len(leaves)
    start = duplicate(packed.start)
    start.tally["clocked"] = packed.clock_matters
    if not packed.clock_matters:
        start = start._replace(crews=start.crews[:0].copy())
    before: State = room_for_states(start, turns + 1)
    for states, state in zip(before, start, strict=True):
        states[0] = state
    scores = np.array([(0, 0), (np.inf, 2**62)], SCORE)
    random = np.random.default_rng(seed % 2**64).integers(0, 2**62, 1, np.uint64)
    mix = np.repeat(np.arange(len(TURN_SEARCH.operator_mix)), TURN_SEARCH.operator_mix)
    trial, kept, best = (_turns(packed, leaves, docks) for _ in range(3))
    counts = np.zeros((len(NAMES), 2), np.int64)
    return Walk(
        trial, kept, best, before, start, np.zeros(turns + 1, POINT), scores, random, mix, counts, np.empty(0, ROW)
    )
