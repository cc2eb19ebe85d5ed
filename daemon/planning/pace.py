"""How long the dock's work really takes, measured from its tasks and calls. The report and the live alert share it."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.records import Task
from dockd.solvers.layout import metres_between

Spots = dict[str | None, tuple[float, float]]
FEWEST_LEGS, FEWEST_CALLS = 8, 3
QUICKEST_S = 1
"""Anything quicker was tapped through, or reported from a queue of events, and not timed."""
ON_TIME = 0.002
"""A leg within this share of its expected time counts with the early ones. If moves were very regular, two freak ones
could otherwise be the only early ones, and set the spread."""
RIDGE, LEAST_NEAR = 1e-9, 1e-6
MOST_DOUBT = 0.1
"""A figure whose standard error is above this share of it is not given."""


class Sent(NamedTuple):
    """When a forklift set out for freight, and from which door or lane."""

    at: float
    place: str | None


class Leg(NamedTuple):
    """A timed piece of driving, with so many pick-ups and put-downs in trailers and on the floor."""

    seconds: float
    metres: float
    doors: int
    lanes: int
    unseen: int = 0
    """Pick-ups in a trailer with no scan. They are timed apart, since they may hide digging."""


class Pace(NamedTuple):
    """Named as in the terminal file. None where the events do not tell."""

    speed_m_s: float | None
    door_s: float | None
    lane_s: float | None
    swap_s: float | None
    move_s: float | None


def spots_of(config: TerminalConfig) -> Spots:
    """None is the middle of the floor. Empty unless every door has a position."""
    doors = {door.id: (door.x, door.y) for door in config.doors if door.x is not None and door.y is not None}
    if len(doors) < len(config.doors):
        return {}
    spots: Spots = {lane.id: (lane.x, lane.y) for lane in config.lanes}
    spots.update(doors.items())
    spots[None] = fmean(x for x, _ in doors.values()), fmean(y for _, y in doors.values())
    return spots


def legs_of(spots: Spots, task: Task, sent: Sent, done_at: float, units: int) -> list[Leg]:
    """A scan cuts a move in two, so that a break or a queue spoils only one half."""
    source, goal = task.from_door or task.from_lane, task.to_door or task.to_lane
    if not spots.keys() >= {source, goal, sent.place}:
        return []

    def metres(one: str | None, other: str | None) -> float:
        return metres_between(spots[one], spots[other])

    unloads, loads = int(task.from_door is not None), int(task.to_door is not None)
    if task.picked_at is not None:
        return [
            Leg(task.picked_at - sent.at, metres(sent.place, source), unloads, 1 - unloads),
            Leg(done_at - task.picked_at, metres(source, goal), loads, 1 - loads),
        ]
    driven = metres(sent.place, source) + (2 * units - 1) * metres(source, goal)
    return [Leg(done_at - sent.at, driven, units * loads, units * (2 - unloads - loads), units * unloads)]


def measure(legs: Iterable[Leg], calls_s: Iterable[float], moves_s: Iterable[float]) -> Pace:
    """`calls_s` run from a call to its docking, and `moves_s` are the seconds of one unit's whole move."""
    per_metre_s, door_s, lane_s, _ = _fit([leg for leg in legs if leg.seconds >= QUICKEST_S])
    calls = [seconds for seconds in calls_s if seconds >= QUICKEST_S]
    swap_s = median(calls) if len(calls) >= FEWEST_CALLS else None
    move_s = _usual_mean([seconds for seconds in moves_s if seconds >= QUICKEST_S])
    figures = per_metre_s and 1 / per_metre_s, door_s, lane_s, swap_s, move_s
    return Pace(*(figure and float(f"{figure:.3g}") for figure in figures))


def _usual_mean(seconds: Sequence[float]) -> float | None:
    """A mean, since plans add moves up; without those so long that they must hold a break."""
    if len(seconds) < FEWEST_LEGS:
        return None
    low, middle = np.percentile(seconds, (25, 50))
    longest = max(1.5 * middle, middle + 6 * (middle - low))  # by the quicker half, which breaks leave alone
    return fmean(one for one in seconds if one <= longest)


def _fit(legs: Sequence[Leg]) -> list[float | None]:
    """Seconds for each of the things that a leg counts. Queues and breaks only ever add time, so the fit starts from
    the quicker legs, and then settles among those that lie near it (Tukey's biweight)."""
    found: list[float | None] = [None] * 4
    if len(legs) < FEWEST_LEGS:
        return found
    table = np.array(legs, dtype=float)
    seconds, used = table[:, 0], np.flatnonzero(table[:, 1:].any(axis=0))
    work = table[:, 1 + used]

    def normal(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weighted = work.T * weights
        # The ridge turns what the legs cannot tell apart into a huge error, and not into a failure.
        inverse = np.linalg.inv(weighted @ work + np.eye(len(used)) * RIDGE * weights.mean())
        return inverse @ (weighted @ seconds), inverse

    rates, inverse = normal(1 / np.maximum(seconds, np.median(seconds)) ** 2)
    least_s = 0.002 * float(np.median(seconds))
    for _ in range(25):
        off = seconds - work @ rates
        rates, _ = normal(np.where(off > 0, 0.3, 0.7) / np.maximum(np.abs(off), least_s))
    for _ in range(12):
        expected = np.maximum(work @ rates, least_s)
        off = seconds / expected - 1
        early = np.abs(off[off <= ON_TIME])
        spread = max(0.01, 1.48 * float(np.median(early)) if len(early) else 0)
        near = np.maximum(LEAST_NEAR, 1 - (off / (4.7 * spread)) ** 2) ** 2
        rates, inverse = normal(near / expected**2)
    errors = spread * np.sqrt(np.abs(np.diag(inverse)))
    for place, column in enumerate(used):
        if errors[place] < MOST_DOUBT * rates[place] and np.count_nonzero(work[near > 0.1, place]) >= FEWEST_LEGS / 2:
            found[column] = float(rates[place])
    return found
