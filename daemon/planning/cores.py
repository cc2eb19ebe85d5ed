"""How the search shares the processor and the interpreter with the events."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

MOST_WORKERS = 4
"""More threads than this would keep the event loop from the interpreter."""
CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
LONGEST_WAIT_S = 0.01
"""For events, at one time. A flood slows the search, and does not stop it."""


def spare_cores(quota: Path = CPU_QUOTA) -> int:
    """How many threads may search: one core is left to the events. A container that overdraws its share is stopped
    for a while, events and all, so that share counts too."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        allowed, period = map(int, quota.read_text().split())
        cores = min(cores, allowed // period)
    return max(1, min(MOST_WORKERS, cores - 1))


class Cores:
    """An event needs the interpreter a dozen times, and would wait for a busy search at each."""

    def __init__(self) -> None:
        self.spare, self._free = spare_cores(), threading.Event()
        self._free.set()

    @contextmanager
    def for_events(self) -> Iterator[None]:
        self._free.clear()
        try:
            yield
        finally:
            self._free.set()

    def give_way(self) -> bool:
        """For the search's threads. False if the events took too long to wait for."""
        return self._free.wait(LONGEST_WAIT_S)
