"""The search beside the event loop, in slices. Whatever goes wrong here costs plan quality and nothing else."""

import asyncio
import os
import random
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import structlog

from dockd.daemon.planning.cores import Cores
from dockd.daemon.planning.engine import Engine, SearchJob
from dockd.solvers.clocked.search.live import Found

SHORT_S = 0.040
"""The slice after a transition. Events do not cancel it, so steady traffic cannot starve the search."""
LONGER_S = 0.120
LONGER_EVERY = 4
"""Every so many slices after a transition, one is LONGER_S. A transition cancels only what is longer still."""
GROWTH = 4
"""While nothing happens, each slice is this much longer than the last, up to the terminal's budget."""
MOST_FULL_SLICES = 3
"""Slices of the whole budget go on while they gain, up to this many. A large terminal always has a little to gain."""
HUNG_AFTER_S = 5.0
"""A slice that overruns by this much is given up."""
MOST_HUNG = 2
"""Threads cannot be killed. With this many stuck, the terminal runs on its rules alone until one ends."""
NICENESS = 10
SWITCH_INTERVAL_S = 0.0005
"""The longest that the search's Python parts keep the event loop from the interpreter."""

log = structlog.get_logger()


class SearchMeter(Protocol):
    def search(self, seconds: float, gain: float) -> None: ...

    def failure(self, part: str) -> None: ...


class _Slice(threading.Thread):
    def __init__(self, job: SearchJob, seconds: float, seed: int, cores: Cores, done: Callable[[], None]) -> None:
        super().__init__(name="search", daemon=True)
        self.job, self.seconds, self._seed, self._cores, self._done = job, seconds, seed, cores, done
        self.cancel, self.began = threading.Event(), time.monotonic()
        self.took_s = 0.0
        self.outcome: Found | Exception | None = None
        self._loop = asyncio.get_running_loop()

    def run(self) -> None:
        if sys.platform == "linux":  # elsewhere a priority belongs to the whole process
            with suppress(OSError):
                os.nice(NICENESS)
        try:
            outcome: Found | Exception = self.job.run(
                self.seconds, self._seed, self.cancel, workers=self._cores.spare, give_way=self._cores.give_way
            )
        except Exception as error:
            outcome = error
        self.took_s, self.outcome = time.monotonic() - self.began, outcome
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._done)


class Replanner:
    """Driven by the writer, which `wake` calls when a slice has ended."""

    def __init__(self, budget_s: float, wake: Callable[[], None], meter: SearchMeter) -> None:
        self._budget_s, self._wake, self._meter = budget_s, wake, meter
        self._slice: _Slice | None = None
        self._hung: list[_Slice] = []
        self._best: Found | None = None
        self._seeds, self.cores = random.Random(0), Cores()
        self._transitions = self._restarts = self._full_slices = 0
        self._has_news = self._only_time = False
        self._next_s = 0.0

    def note_change(self) -> None:
        """The state has changed, and not only the time."""
        self._has_news = True

    def hand_over(self, engine: Engine) -> None:
        """Give a rebuilt engine the best plan that the last one had."""
        self.note_change()
        if self._best is not None:
            engine.adopt(self._best)

    def collect(self, engine: Engine) -> bool:
        """Offer the result of a slice that has ended. True if the plan is now better."""
        if (ended := self._slice) is None:
            return False
        if ended.outcome is None:
            if time.monotonic() > ended.began + ended.seconds + HUNG_AFTER_S:
                log.error("search.hung", seconds=ended.seconds)
                self._meter.failure("search")
                ended.cancel.set()
                self._hung.append(ended)
                self._slice = None
            return False
        self._slice = None
        try:
            if isinstance(ended.outcome, Exception):
                raise ended.outcome
            self._best, gain = ended.outcome, engine.adopt(ended.outcome)
        except Exception as error:
            self._fail(error)
            return False
        self._meter.search(ended.took_s, gain)
        self._full_slices += ended.seconds >= self._budget_s
        if not self._only_time and self._full_slices < (MOST_FULL_SLICES if gain else 1):
            self._next_s = ended.seconds * GROWTH
        return gain > 0

    def search(self, engine: Engine) -> None:
        """Start the next slice if one is due, or cut short a long one that has been overtaken."""
        if self._slice is not None:
            if self._has_news and self._slice.seconds > LONGER_S:
                self._slice.cancel.set()
            return
        self._only_time = False
        if self._has_news:
            self._restarts, self._full_slices = self._restarts + 1, 0
            self._next_s = SHORT_S if self._restarts % LONGER_EVERY else LONGER_S
        elif engine.transitions != self._transitions and not self._next_s:
            # Only time has passed. A full search for that would keep a quiet terminal busy all night.
            self._next_s, self._only_time = SHORT_S, True
        seconds, self._next_s = min(self._next_s, self._budget_s), 0
        self._has_news, self._transitions = False, engine.transitions
        self._hung = [stuck for stuck in self._hung if stuck.is_alive()]
        if seconds and len(self._hung) < MOST_HUNG:
            try:
                if job := engine.search_job():
                    started = _Slice(job, seconds, self._seeds.getrandbits(31), self.cores, self._wake)
                    started.start()
                    self._slice = started
            except Exception as error:
                self._fail(error)

    def cancel(self) -> None:
        if self._slice is not None:
            self._slice.cancel.set()

    async def close(self) -> None:
        """The interpreter should not end with a thread in compiled code."""
        if self._slice is not None:
            self._slice.cancel.set()
            await asyncio.to_thread(self._slice.join, 1)

    def _fail(self, error: Exception) -> None:
        log.error("search.failed", exc_info=error)
        self._meter.failure("search")
