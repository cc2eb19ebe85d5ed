"""The inner loop of the variable neighbourhood search.

The state before every turn is kept. A trial is worked from the first turn that it can affect, and only until the
dock is again as it was, so its cost does not grow with the length of the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from dockd.solvers.kernel import Array, copy_array, inlined, inner, kernel
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import (
    COST_ERROR,
    INBOUND,
    NOBODY,
    ROUNDING,
    Facts,
    State,
    copy_state,
    fingerprint,
    state_at,
)
from dockd.solvers.untimed.evaluator import door_of, finish, handling_cost, time_cost, turn
from dockd.solvers.untimed.operators import PERTURBATION, Turns, below, propose
from dockd.solvers.untimed.visit_rules import fits

POINT = np.dtype([("cost", "f8"), ("time", "f8"), ("mark", "i8"), ("faults", "i8")])
"""What one turn adds in cost and faults, and the time's cost and the dock's fingerprint after it."""
SCORE = np.dtype([("cost", "f8"), ("faults", "i8")])
HOPELESS = 1e18
"""The cost of a trial that is given up."""
_CHANCES = 1 << 30
_STIR = 4099
"""A prime that keeps two slots apart in one fingerprint."""


class Walk(NamedTuple):
    turns: Turns
    kept: Turns
    """The current plan, while `turns` holds a trial."""
    best: Turns
    before: State
    """The state before each turn."""
    dock: State
    points: Array
    scores: Array
    """The current plan's and the best plan's."""
    random: Array
    mix: Array
    """Operators, each as often as it should be tried."""
    counts: Array
    """Tries and successes by operator."""
    no_log: Array


@inlined
def _index(turns: Turns, first: int, last: int) -> bool:
    """Note when each truck docks and leaves. False if one would leave before it docks."""
    for place in range(first, last + 1):
        turns.leave_at[turns.leaves[place]] = place
        if turns.docks[place] != NOBODY:
            turns.dock_at[turns.docks[place]] = place
    in_order = True
    for place in range(first, last + 1):
        in_order &= turns.dock_at[turns.leaves[place]] < place
        in_order &= turns.docks[place] == NOBODY or turns.leave_at[turns.docks[place]] > place
    return in_order


@inlined
def _copy_turns(source: Turns, target: Turns, first: int, last: int) -> None:
    for place in range(first, last + 1):
        target.leaves[place], target.docks[place] = source.leaves[place], source.docks[place]


@inlined
def _same_clock(facts: Facts, one: State, other: State) -> bool:
    """Whether two states with the same trucks will very likely take the same time from here on."""
    a, b = one.tally[0], other.tally[0]
    if a.end != b.end or a.last_call_in != b.last_call_in or a.passed != b.passed:
        return False
    mark, since = 0, a.end
    for door in range(len(one.bays)):
        here, there = one.bays[door], other.bays[door]
        mark += facts.trucks[here.label].key * (here.ready + _STIR * here.busy_until)
        mark -= facts.trucks[there.label].key * (there.ready + _STIR * there.busy_until)
        since = min(since, here.open_from if here.side == INBOUND else since)
    if mark:
        return False
    crew, window = one.crews.shape[1] - 1, len(one.crews)
    for slot in range(max(since, a.base, b.base), a.end):
        if one.crews[slot & (window - 1), crew] != other.crews[slot & (window - 1), crew]:
            return False
    return True


@inner
def _work(facts: Facts, walk: Walk, restart: int, last: int, limit: float, clocked: bool, keep: bool) -> float:
    """What the trial costs more than the current plan, or HOPELESS once it seems sure to pass `limit`. With `keep`
    it becomes the current plan."""
    turns, dock, points = walk.turns, walk.dock, walk.points
    tally, rules = dock.tally[0], facts.rules[0]
    copy_state(state_at(walk.before, restart), dock, clocked)
    tally.clocked = clocked
    cost, faults = handling_cost(facts, dock), tally.faults
    change = 0.0
    slack = rules.typical_load * TURN_SEARCH.slack
    early_slack = TURN_SEARCH.early_slack * (rules.typical_load + (4 * rules.slot_cost if clocked else 0))
    for place in range(restart, len(turns.leaves)):
        door, newcomer, point = door_of(dock, turns.leaves[place]), turns.docks[place], points[place]
        if newcomer != NOBODY and not fits(facts, newcomer, door):
            return HOPELESS
        turn(facts, dock, walk.no_log, turns.leave_at, door, newcomer)
        added = handling_cost(facts, dock) - cost
        cost, change = cost + added, change + added - point.cost
        if place < last and not keep:
            if change > limit + early_slack:
                return HOPELESS
            continue
        mark = fingerprint(facts, dock)
        same_freight = place >= last and mark == point.mark
        rejoined = same_freight and (not clocked or _same_clock(facts, dock, state_at(walk.before, place + 1)))
        if keep:
            walk.scores[0].faults += tally.faults - faults - point.faults
            point.cost, point.faults, point.mark, faults = added, tally.faults - faults, mark, tally.faults
            point.time = time_cost(facts, dock) if clocked else 0
            copy_state(dock, state_at(walk.before, place + 1), clocked)
        if rejoined:
            return float(change)
        if not keep:
            guess = change - (0 if same_freight else slack)
            if clocked:
                # Doors' times are a rough guide just after a change, and a better one further on.
                doubt = TURN_SEARCH.time_slack * (1 + 4 * len(dock.bays) / (1 + place - last + len(dock.bays)))
                guess += time_cost(facts, dock) - point.time - doubt * rules.slot_cost
            if guess > limit:
                return HOPELESS
    end = points[len(turns.leaves)]
    total = finish(facts, dock, walk.no_log)
    handling = handling_cost(facts, dock)
    change += handling - cost - end.cost + (total - handling - end.time if clocked else 0)
    if keep:
        end.cost, end.time = handling - cost, total - handling
    return float(change)


@inlined
def _beats_best(walk: Walk) -> bool:
    now, best = walk.scores[0], walk.scores[1]
    return bool(now.faults < best.faults or (now.faults == best.faults and now.cost < best.cost - COST_ERROR))


@inner
def _recount(facts: Facts, walk: Walk, clocked: bool) -> None:
    """Work the current plan from the start, trusting nothing that was kept."""
    for point in walk.points:
        point.cost, point.time, point.faults = 0.0, 0.0, 0
    walk.scores[0].faults = 0
    walk.scores[0].cost = _work(facts, walk, 0, len(walk.turns.leaves), HOPELESS, clocked, True)


@inlined
def _remember(walk: Walk) -> None:
    if _beats_best(walk):
        walk.scores[1].cost, walk.scores[1].faults = walk.scores[0].cost, walk.scores[0].faults
        copy_array(walk.turns.leaves, walk.best.leaves)
        copy_array(walk.turns.docks, walk.best.docks)


@kernel
def descend(facts: Facts, walk: Walk, trials: int, heat: float, focus: int, shakes: int) -> None:
    """Try moves on the first `focus` turns, and take a worse one with a chance that falls with its loss over `heat`.
    The first `shakes` valid moves are taken whatever they cost: the perturbation of thesis O6."""
    turns, rules, last_turn = walk.turns, facts.rules[0], len(walk.turns.leaves) - 1
    clocked = walk.before.tally[0, 0].clocked != 0
    # Without cut-offs and waits the clock adds only the cost of the end, so the freight alone can rule a trial out.
    screens = clocked and not rules.has_cut_offs and not rules.has_waits and not rules.wait_cost
    _index(turns, 0, last_turn)
    _copy_turns(turns, walk.kept, 0, last_turn)
    _recount(facts, walk, clocked)
    _remember(walk)
    for _ in range(trials):
        operator = walk.mix[below(walk.random, len(walk.mix))]
        first, last, restart = propose(facts, turns, walk.random, operator, below(walk.random, focus))
        if first < 0:
            continue
        operator, restart = (PERTURBATION if shakes else operator), max(0, restart)
        limit = 0.5 * HOPELESS if shakes else -heat * math.log((1 + below(walk.random, _CHANCES)) / _CHANCES)
        change = 0.0 if _index(turns, first, last) else HOPELESS
        if change < HOPELESS and screens:
            most = (limit + TURN_SEARCH.screen_slack * rules.slot_cost) / (1 + rules.slot_cost / rules.forklifts)
            change = HOPELESS if _work(facts, walk, restart, last, most, False, False) > most else 0.0
        if change < HOPELESS:
            change = _work(facts, walk, restart, last, limit, clocked, False)
        walk.counts[operator, 0] += 1
        if change <= limit:
            if change < -ROUNDING:
                walk.counts[operator, 1] += 1
            walk.scores[0].cost += _work(facts, walk, restart, last, HOPELESS, clocked, True)
            _copy_turns(turns, walk.kept, first, last)
            if clocked and _beats_best(walk):
                _recount(facts, walk, clocked)  # a clock that seemed to rejoin may not have
            _remember(walk)
            shakes = max(0, shakes - 1)
        else:
            _copy_turns(walk.kept, turns, first, last)
            _index(turns, first, last)
