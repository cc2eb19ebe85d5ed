"""Runs CP-SAT within a deadline."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import NamedTuple

from ortools.sat.python import cp_model

from dockd.solvers.budget import Deadline

_WATCH_S = 0.005


class Answer(NamedTuple):
    solver: cp_model.CpSolver
    found: bool
    settled: bool
    """The search ran to its end: what it found is optimal, or there is nothing to find."""


def run(model: cp_model.CpModel, deadline: Deadline, seed: int) -> Answer:
    """An iteration is one conflict."""
    solver, budget = cp_model.CpSolver(), deadline.budget
    if deadline.over():
        return Answer(solver, False, False)
    solver.parameters.catch_sigint_signal = False
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.linearization_level = 2
    # Several workers race each other, and a count of iterations promises the same plan every time.
    solver.parameters.num_workers = budget.workers if budget.iterations is None else 1
    if budget.iterations is not None:
        solver.parameters.max_number_of_conflicts = budget.iterations
    if budget.seconds < math.inf:
        solver.parameters.max_time_in_seconds = deadline.left_s
    with _stopped_on_cancel(solver.stop_search, budget.cancel):
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(solver, found, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


@contextmanager
def _stopped_on_cancel(stop: Callable[[], None], cancel: Event | None) -> Iterator[None]:
    if cancel is None:
        yield
        return
    done = Event()

    def watch() -> None:
        # A stop that comes before the search has begun is lost, so it is repeated.
        while not done.wait(_WATCH_S):
            if cancel.is_set():
                stop()

    watcher = Thread(target=watch, name="cp-sat-cancel", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
