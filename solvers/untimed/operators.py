"""The neighbourhoods of the search. Each changes a list of turns in place and returns (first, last, restart): the
turns that it changed, and the turn from which their effect may reach, since an earlier exchange looks at who leaves
soonest. It returns NO_CHANGE if it has nothing to offer."""

from typing import NamedTuple

import numpy as np

from dockd.solvers.kernel import Array, inlined, inner
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import INBOUND, NOBODY, OUTBOUND, Facts
from dockd.solvers.untimed.next_truck import queues

NAMES = (
    "ordering",
    "relocating",
    "vicinity-arrival",
    "vicinity-departure",
    "block-shift",
    "exchanging",
    "other-door",
    "move-up",
    "perturbation",
)
ORDERING, RELOCATING, ARRIVAL, DEPARTURE, BLOCK_SHIFT, EXCHANGING, OTHER_DOOR, MOVE_UP, PERTURBATION = range(9)
NO_CHANGE = (-1, -1, -1)
Change = tuple[int, int, int]
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
"""Knuth's, from MMIX."""


class Turns(NamedTuple):
    leaves: Array
    docks: Array
    leave_at: Array
    """By truck: its turn to leave."""
    dock_at: Array
    """By truck: its turn to dock, or -1 if it has a door at the start."""


@inlined
def below(random: Array, limit: int) -> int:
    """A random whole number below `limit`, from a linear congruential generator's upper bits."""
    random[0] = random[0] * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return int(np.int64(random[0] >> np.uint64(33)) * limit >> 31)


@inlined
def _side(facts: Facts, turns: Turns, place: int) -> int:
    """The side of the truck that docks in a turn, or else of the one that leaves."""
    truck = turns.docks[place]
    return int(facts.trucks[turns.leaves[place] if truck == NOBODY else truck].side)


@inlined
def _near(random: Array, turns: Turns, place: int, reach: int) -> int:
    low, high = max(0, place - reach), min(len(turns.docks) - 1, place + reach)
    other = low + below(random, high - low)
    return min(high, other + 1) if other >= place else other


@inner
def _partner(facts: Facts, turns: Turns, random: Array, place: int, reach: int) -> int:
    """A nearby turn on the same side. With flex doors any turn may do."""
    for _ in range(TURN_SEARCH.partner_tries):
        other = _near(random, turns, place, reach)
        if _side(facts, turns, other) == _side(facts, turns, place) or (facts.rules[0].has_flex and below(random, 2)):
            return other
    return NOBODY


@inlined
def _alike(facts: Facts, one: int, other: int) -> bool:
    a, b = facts.trucks[one], facts.trucks[other]
    same_load = a.destination == b.destination and a.units == b.units and a.least == b.least
    same_rules = (
        a.eta == b.eta
        and (a.last_slot == b.last_slot or (a.in_fleet and b.in_fleet))
        and a.due == b.due
        and a.pin == b.pin
    )
    return bool(a.side == OUTBOUND and b.side == OUTBOUND and same_load and same_rules)


@inner
def _move_turn(turns: Turns, source: int, target: int) -> None:
    leaver, newcomer, step = turns.leaves[source], turns.docks[source], 1 if target > source else -1
    for place in range(source, target, step):
        turns.leaves[place], turns.docks[place] = turns.leaves[place + step], turns.docks[place + step]
    turns.leaves[target], turns.docks[target] = leaver, newcomer


@inlined
def ordering(facts: Facts, turns: Turns, random: Array, place: int) -> Change:
    """Thesis O1: one turn comes sooner or later, which changes who meets whom."""
    leaver, newcomer, reach = turns.leaves[place], turns.docks[place], 1 + below(random, len(facts.doors) + 2)
    low = max(turns.dock_at[leaver] + 1, place - reach)
    high = min(len(turns.docks) - 1 if newcomer == NOBODY else turns.leave_at[newcomer] - 1, place + reach)
    if low >= high:
        return NO_CHANGE
    target = low + below(random, high - low)
    if target >= place:
        target += 1
    _move_turn(turns, place, target)
    first = min(place, target)
    return first, max(place, target), min(first, turns.dock_at[leaver])


@inner
def _trade_visits(facts: Facts, turns: Turns, one: int, other: int) -> Change:
    """The trucks that dock in two turns take each other's stay at the dock."""
    if other == NOBODY:
        return NO_CHANGE
    a, b = turns.docks[one], turns.docks[other]
    if a == NOBODY or b == NOBODY or _alike(facts, a, b):
        return NO_CHANGE
    a_leaves, b_leaves = turns.leave_at[a], turns.leave_at[b]
    turns.docks[one], turns.docks[other], turns.leaves[a_leaves], turns.leaves[b_leaves] = b, a, b, a
    turns.leave_at[a], turns.leave_at[b] = b_leaves, a_leaves
    return min(one, other), max(a_leaves, b_leaves), min(one, other)


@inlined
def relocating(facts: Facts, turns: Turns, random: Array, place: int, reach: int) -> Change:
    """Thesis O2."""
    if queues(facts, _side(facts, turns, place)):
        return NO_CHANGE
    return _trade_visits(facts, turns, place, _partner(facts, turns, random, place, reach))


@inlined
def exchanging(facts: Facts, turns: Turns, random: Array, place: int, reach: int) -> Change:
    """Thesis O5: three trucks of one side pass their stays round."""
    first, last, _ = relocating(facts, turns, random, place, reach)
    if first < 0:
        return NO_CHANGE
    second, second_last, _ = relocating(facts, turns, random, place, reach)
    if second >= 0:
        first, last = min(first, second), max(last, second_last)
    return first, last, first


@inlined
def vicinity_arrival(facts: Facts, turns: Turns, random: Array, place: int) -> Change:
    """Thesis O3 on arrivals: two trucks dock in each other's turn, and leave as before."""
    other = _partner(facts, turns, random, place, len(facts.doors))
    if other == NOBODY or turns.docks[place] == turns.docks[other]:
        return NO_CHANGE
    turns.docks[place], turns.docks[other] = turns.docks[other], turns.docks[place]
    return min(place, other), max(place, other), min(place, other)


@inlined
def vicinity_departure(facts: Facts, turns: Turns, random: Array, place: int) -> Change:
    """Thesis O3 on departures: two trucks leave in each other's turn."""
    other = _partner(facts, turns, random, place, 2 * len(facts.doors))
    if other == NOBODY:
        return NO_CHANGE
    a, b = turns.leaves[place], turns.leaves[other]
    turns.leaves[place], turns.leaves[other] = b, a
    return min(place, other), max(place, other), min(turns.dock_at[a], turns.dock_at[b])


@inlined
def block_shift(facts: Facts, turns: Turns, random: Array, place: int) -> Change:
    """Thesis O4: a run of turns changes places with the run that follows it."""
    size, distance = 2 + below(random, 2), 1 + below(random, 1 + len(facts.doors) // 2)
    last = place + size + distance - 1
    if last >= len(turns.docks):
        return NO_CHANGE
    restart = place
    for _ in range(size):
        restart = min(restart, turns.dock_at[turns.leaves[place]])
        _move_turn(turns, place, last)
    return place, last, restart


@inlined
def other_door(facts: Facts, turns: Turns, random: Array, place: int, reach: int) -> Change:
    """A truck's whole stay is cut out of one door's queue and put into another's, at another time."""
    truck = turns.docks[place]
    host = _partner(facts, turns, random, place, reach)
    if truck == NOBODY or host == NOBODY or host == turns.leave_at[truck]:
        return NO_CHANGE
    away = turns.leave_at[truck]
    before, after, host_leaver, host_next = (
        turns.leaves[place],
        turns.docks[away],
        turns.leaves[host],
        turns.docks[host],
    )
    kept, freed = (place, away) if below(random, 2) else (away, place)
    turns.leaves[kept], turns.docks[kept] = before, after
    # The freed turn goes before or after the host's, and the truck stays between the two.
    stay = below(random, len(facts.doors) + 1)
    if below(random, 2):
        turns.docks[host], turns.leaves[freed], turns.docks[freed] = truck, truck, host_next
        limit = len(turns.docks) if host_next == NOBODY else turns.leave_at[host_next]
        target = min(host + 1 + stay, limit)
    else:
        turns.leaves[host], turns.leaves[freed], turns.docks[freed] = truck, host_leaver, truck
        target = max(host - stay, turns.dock_at[host_leaver] + 1)
    if target > freed:
        target -= 1
    _move_turn(turns, freed, target)
    first = min(place, host, target)
    return first, max(away, host, target), min(first, turns.dock_at[before], turns.dock_at[host_leaver])


@inlined
def move_up(facts: Facts, turns: Turns, random: Array, place: int, reach: int) -> Change:
    """A truck goes to a later or earlier place among its side's trucks, and those between move up by one."""
    side = _side(facts, turns, place)
    other = _partner(facts, turns, random, place, reach)
    if other == NOBODY or queues(facts, side) or turns.docks[place] == NOBODY:
        return NO_CHANGE
    step, last, held = 1 if other > place else -1, -1, place
    for between in range(place + step, other + step, step):
        if facts.trucks[turns.docks[between]].side == side:
            last = max(last, _trade_visits(facts, turns, held, between)[1])
            held = between
    return (min(place, other), max(last, place, other), min(place, other)) if last >= 0 else NO_CHANGE


@inlined
def _keep_queue(facts: Facts, turns: Turns, side: int, first: int, last: int) -> None:
    """On a first-come-first-served side, the turns' newcomers are the queue's trucks in order."""
    for place in range(first + 1, last + 1):
        if facts.trucks[turns.docks[place]].side == side:
            later = place
            for earlier in range(place - 1, first - 1, -1):
                if facts.trucks[turns.docks[earlier]].side == side:
                    if turns.docks[earlier] < turns.docks[later]:
                        break
                    turns.docks[earlier], turns.docks[later] = turns.docks[later], turns.docks[earlier]
                    later = earlier


@inner
def propose(facts: Facts, turns: Turns, random: Array, operator: int, place: int) -> Change:
    # Far partners are dear to evaluate, so most are near.
    near, far = TURN_SEARCH.near_reach, TURN_SEARCH.far_reach
    reach = near[0] * len(facts.doors) + near[1]
    if below(random, TURN_SEARCH.far_one_in) == 0:
        reach = min(len(turns.docks), far[0] * len(facts.doors) + far[1])
    if operator == ORDERING:
        change = ordering(facts, turns, random, place)
    elif operator == RELOCATING:
        change = relocating(facts, turns, random, place, reach)
    elif operator == ARRIVAL:
        change = vicinity_arrival(facts, turns, random, place)
    elif operator == DEPARTURE:
        change = vicinity_departure(facts, turns, random, place)
    elif operator == BLOCK_SHIFT:
        change = block_shift(facts, turns, random, place)
    elif operator == OTHER_DOOR:
        change = other_door(facts, turns, random, place, reach)
    elif operator == MOVE_UP:
        change = move_up(facts, turns, random, place, len(facts.doors) + 4)
    else:
        change = exchanging(facts, turns, random, place, reach)
    for side in (INBOUND, OUTBOUND):
        if change[0] >= 0 and queues(facts, side):
            _keep_queue(facts, turns, side, change[0], change[1])
    return change
