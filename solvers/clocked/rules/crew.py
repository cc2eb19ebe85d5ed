"""The forklifts between tasks: idle, or away on a break."""

from math import inf

import numpy as np

from dockd.solvers.clocked.rules.rows import EPSILON_S, IDLE, OFFLINE, Dock
from dockd.solvers.kernel import inlined, inner

MOST_SCRAMBLED = 2**31
_HALF_WIDTH = 6**0.5
"""Of a triangular distribution whose standard deviation is 1."""


@inlined
def scrambled(number: int) -> int:
    """31 bits that look random."""
    mixed = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(mixed >> np.uint64(33)))


@inlined
def uneven(dock: Dock, key: int) -> float:
    """What a time is multiplied by. The same seed and key give the same, so that plans meet the same luck."""
    tally = dock.tally[0]
    if not tally.spread:
        return 1.0
    bits = scrambled(tally.seed * 1_000_003 + key)
    return float(1 + tally.spread * _HALF_WIDTH * ((bits & 0x7FFF) + (bits >> 15 & 0x7FFF) - 0x7FFF) / 0x7FFF)


@inner
def back_at(dock: Dock, number: int) -> float:
    """When the break that a forklift is in ends, or now if it is in none."""
    tally = dock.tally[0]
    ends = tally.now
    for away in dock.breaks:
        if away.forklift == number and away.begins <= tally.now + EPSILON_S and tally.keeps_breaks:
            ends = max(ends, away.ends)
    return float(ends)


@inlined
def rest(dock: Dock, number: int) -> None:
    """A forklift has nothing to do."""
    tally, forklift = dock.tally[0], dock.forklifts[number]
    tally.crew += forklift.phase == OFFLINE
    forklift.phase, forklift.since, dock.due[number] = IDLE, tally.now, inf
    if len(dock.breaks) and back_at(dock, number) > tally.now:
        forklift.phase, dock.due[number], tally.crew = OFFLINE, back_at(dock, number), tally.crew - 1
    else:
        dock.idle[tally.idle], tally.idle = number, tally.idle + 1


@inlined
def leave_idle(dock: Dock, number: int) -> None:
    tally, kept = dock.tally[0], 0
    for other in dock.idle[: tally.idle]:
        if other != number:
            dock.idle[kept], kept = other, kept + 1
    tally.idle = kept


@inner
def mind_breaks(dock: Dock) -> float:
    """Send the idle forklifts away whose break has come. Returns when the next begins."""
    tally, soonest = dock.tally[0], inf
    if not tally.keeps_breaks:
        return soonest
    for away in dock.breaks:
        if away.begins > tally.now + EPSILON_S:
            soonest = min(soonest, away.begins)
        elif away.ends > tally.now and dock.forklifts[away.forklift].phase == IDLE:
            leave_idle(dock, away.forklift)
            rest(dock, away.forklift)
    return soonest
