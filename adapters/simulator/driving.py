"""How long work takes: a forklift's drives, its queues at doors and its handling, and a yard move."""

import heapq
import random
from collections.abc import Callable, Iterator
from statistics import fmean

from dockd.adapters.simulator.ledger import Ledger
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.stowage import Task
from dockd.solvers.layout import metres_between

Stretches = Iterator[float]
"""The seconds of each stretch of a piece of work. The next is worked out only once the one before has passed."""
YARD_SPREAD, DRIVER_SPREAD = 0.7, 0.4
"""How much yard moves and the drivers' own paces vary, as shares of the `uneven` of forklift moves."""


class Driving:
    def __init__(self, ledger: Ledger, clock: Callable[[], float], conditions: Conditions, seed: int) -> None:
        self._ledger, self._timing, self._clock = ledger, ledger.timing, clock
        self._noise, self._uneven, self._dice = conditions.move_noise, conditions.uneven, random.Random(f"{seed} moves")
        self._seed, self._yard_dice = seed, random.Random(f"{seed} yard")
        self._own_pace: dict[str, float] = {}
        doors = {door.id: (door.x or 0, door.y or 0) for door in ledger.problem.doors}
        self._spots: dict[str | None, tuple[float, float]] = {
            lane.id: (lane.x, lane.y) for lane in ledger.lanes.values()
        }
        self._spots.update(doors.items())
        self._spots[None] = fmean(x for x, _ in doors.values()), fmean(y for _, y in doors.values())
        self._stands: dict[str, str | None] = {}
        self._free_at = {door: [0.0] * min(self._timing.forklifts, self._timing.forklifts_per_door) for door in doors}
        """By door: when each of the places inside the trailer is next free."""

    def fetch(self, forklift: str, task: Task) -> Stretches:
        """Until a pallet that is scanned is on the forks. With no speed, that is half of a move."""
        timing, pace, stow = self._timing, self._pace(forklift), self._ledger.stows[task["inbound"]]
        drive_s = self._drive(forklift, task["from_door"])
        if timing.speed_m_s:
            yield pace * drive_s
        beside, dug = stow.is_beside(task), stow.dig(task)
        self._ledger.dug += dug
        if timing.speed_m_s:
            handling_s = timing.lane_s if beside else timing.door_s + dug * (timing.door_s + timing.lane_s)
            yield self._handle(task["from_door"], pace * handling_s)
        else:
            yield pace * (1 + dug) * timing.move_s / 2

    def collect(self, forklift: str, task: Task) -> Stretches:
        """The same for a pallet that is taken to be at the tail, on a dock with a speed."""
        return self._call_at(forklift, task["from_door"], None, self._pace(forklift))

    def deliver(self, forklift: str, task: Task) -> Stretches:
        """From the scan until the pallet is put down."""
        pace = self._pace(forklift)
        if self._timing.speed_m_s:
            yield from self._call_at(forklift, task["to_door"], task.get("to_lane"), pace)
        else:
            self._drive(forklift, task["to_door"] or task.get("to_lane"))
            yield pace * self._timing.move_s / 2

    def shuttle(self, forklift: str, task: Task) -> Stretches:
        """The whole of a task that has no scan."""
        pace, ends = (
            self._pace(forklift),
            ((task["from_door"], task.get("from_lane")), (task["to_door"], task.get("to_lane"))),
        )
        for door, lane in ends * task["quantity"]:
            if self._timing.speed_m_s:
                yield from self._call_at(forklift, door, lane, pace)
            else:
                self._drive(forklift, door or lane)
        if not self._timing.speed_m_s:
            yield pace * task["quantity"] * self._timing.move_s

    def _call_at(self, forklift: str, door: str | None, lane: str | None, pace: float) -> Stretches:
        if door is None:
            yield pace * (self._drive(forklift, lane) + self._timing.lane_s)
        else:
            yield pace * self._drive(forklift, door)
            yield self._handle(door, pace * self._timing.door_s)

    def _drive(self, forklift: str, goal: str | None) -> float:
        metres = metres_between(self._spots[self._stands.get(forklift)], self._spots[goal])
        self._stands[forklift] = goal
        self._ledger.metres += metres
        return metres / (self._timing.speed_m_s or 1)

    def _handle(self, door: str, seconds: float) -> float:
        """Forklifts enter a trailer in the order in which they reach its door."""
        now, free_at = self._clock(), self._free_at[door]
        done_at = max(now, free_at[0]) + seconds
        heapq.heapreplace(free_at, done_at)
        return done_at - now

    def yard_move_s(self) -> float:
        return self._timing.swap_s * _skewed(self._yard_dice, YARD_SPREAD * self._uneven)

    def _pace(self, forklift: str) -> float:
        if forklift not in self._own_pace:
            self._own_pace[forklift] = (
                1 + random.Random(f"{self._seed} {forklift}").uniform(-1, 1) * DRIVER_SPREAD * self._uneven
            )
        even = 1 + self._dice.uniform(-self._noise, self._noise) if self._noise else 1
        return even * self._own_pace[forklift] * _skewed(self._dice, self._uneven)


def _skewed(dice: random.Random, spread: float) -> float:
    """1 on average, and now and then much more."""
    return dice.lognormvariate(-(spread**2) / 2, spread) if spread else 1
