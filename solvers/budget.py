"""When a search stops."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event


@dataclass(frozen=True, slots=True)
class Budget:
    """How long a search may run. It stops at whichever limit comes first.

    Attributes:
        seconds: Wall time. Start-up and compiling do not count.
        iterations: Steps of the search. With this limit alone, a seed always gives the same plan.
        cancel: Set it from any thread to get the best plan so far.
        workers: Threads that the search may use.
    """

    seconds: float = math.inf
    iterations: int | None = None
    cancel: Event | None = None
    workers: int = 1


class Deadline:
    """A budget that has started to run."""

    def __init__(self, budget: Budget, give_way: Callable[[], object] = lambda: None) -> None:
        self.budget = budget
        self.give_way = give_way
        """A search calls this before it takes up the interpreter. It blocks while other work should have that."""
        self._began = time.perf_counter()

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left_s(self) -> float:
        if self.budget.cancel is not None and self.budget.cancel.is_set():
            return 0
        return max(0, self.budget.seconds - self.elapsed_s)

    def over(self, iterations: int = 0) -> bool:
        limit = self.budget.iterations
        return self.left_s <= 0 or (limit is not None and iterations >= limit)

    def share(self, fraction: float, *, less_s: float = 0) -> "Deadline":
        """A deadline for one phase: this fraction of the time that is left, and of the iterations."""
        limit = self.budget.iterations
        iterations = None if limit is None else int(limit * fraction)
        seconds = max(0, self.left_s - less_s) * fraction
        return Deadline(Budget(seconds, iterations, self.budget.cancel, self.budget.workers), self.give_way)
