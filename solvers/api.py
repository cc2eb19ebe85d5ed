"""The one way in to every solver."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.check.replay import check
from dockd.solvers.clocked.dispatcher.shift import work_kernel
from dockd.solvers.clocked.rules.priorities import BASELINES
from dockd.solvers.clocked.search import plans
from dockd.solvers.errors import BadInput, BrokenRule, NoPlan
from dockd.solvers.kernel import cache_dir, has_cached
from dockd.solvers.plan import Plan, order_of
from dockd.solvers.problem import Problem, Timing
from dockd.solvers.untimed import heuristics
from dockd.solvers.untimed.branching import advance as beam_advance
from dockd.solvers.validation import validate

HEURISTICS = (*heuristics.NAMES, "practice")
SOLVERS = (*HEURISTICS, "exact", "cp-sat", "lua", "sioa", "sioga", "path-branching")
MAX_TIMED_UNITS = 2_000_000
"""A timed plan books every unit's move."""


def solve(
    problem: Problem,
    budget: float | Budget = 1.0,
    seed: int = 0,
    warm_start: Plan | None = None,
    *,
    solver: str = "auto",
) -> Plan:
    """Plan a problem.

    Args:
        problem: The dock and its trucks.
        budget: How long the search may run, in seconds or as a `Budget`.
        seed: Starts the search's random numbers.
        warm_start: A plan, perhaps for an earlier state of the problem. `auto` and `vns` start from its order of
            trucks. If it is still valid, the result is no worse.
        solver: `auto`, `vns`, `satellite`, `fifo`, `practice`, `exact` or `cp-sat`; for one door a side also `lua`,
            `sioa`, `sioga` or `path-branching`.

    Returns:
        The best plan that was found.

    Raises:
        BadInput: The problem or an argument is faulty.
        Unsupported: The solver cannot honour something in the problem.
        NoPlan: No valid plan was found.
    """
    budget = budget if isinstance(budget, Budget) else Budget(budget)
    if not budget.seconds >= 0 or budget.workers < 1:
        raise BadInput("budget: needs 0 seconds or more, and at least one worker")
    if math.isinf(budget.seconds) and budget.iterations is None and budget.cancel is None:
        raise BadInput("budget: needs a limit in seconds or in iterations, or a way to cancel")
    prepare(solver)
    deadline = Deadline(budget)
    validate(problem)
    problem = problem.routed()
    if problem.clock and problem.total + sum(problem.floor.values()) > MAX_TIMED_UNITS:
        raise BadInput(f"a timed problem may have at most {MAX_TIMED_UNITS:,} units; count in larger ones")
    _require_outbound_door(problem)
    warm = None if warm_start is None else order_of(warm_start)
    to_beat = warm_start if warm_start and solver in ("auto", "vns") and _still_works(problem, warm_start) else None

    def heuristic(within: Deadline, name: str = "auto") -> Plan:
        if problem.clock or name in BASELINES:
            return plans.plan_on_clock(problem, name, within, seed, warm)
        return plans.plan_by_turns(problem, name, within, seed, warm)

    if solver in HEURISTICS:
        plan = heuristic(deadline, solver)
        if to_beat and _objective(problem, to_beat) < _objective(problem, plan):
            plan = replace(to_beat, bound=None, operators=plan.operators)
        plan = replace(plan, optimal=problem.clock is None and plan.direct == plan.total)
    else:
        from dockd.solvers.methods import METHODS

        plan = METHODS[solver](problem, deadline, seed, heuristic)
    return replace(plan, solver=solver, elapsed_s=deadline.elapsed_s)


def _require_outbound_door(problem: Problem) -> None:
    if all(door.role == "inbound" for door in problem.doors):
        freight = {
            to for counts in (problem.floor, *(t.freight for t in problem.inbound)) for to in counts if counts[to]
        }
        for truck in problem.outbound:
            if truck.destination in freight:
                raise NoPlan(f"truck {truck.id} can get no door. An outbound door would free it")


def _still_works(problem: Problem, plan: Plan) -> bool:
    try:
        check(problem, plan)
    except BrokenRule:
        return False
    return (plan.shift_s is None) == (problem.clock is None)


def _objective(problem: Problem, plan: Plan) -> tuple[int, int, float]:
    """The objective as the manual gives it, behind the units that miss a cut-off or stay behind. Lower is better."""
    timing = problem.clock or Timing(shift_weight=0)
    loaded = Counter[str | None]()
    for step in plan.steps:
        loaded[step.outbound] += step.quantity
    stored = loaded.pop(None, 0)
    freight = Counter(problem.floor)
    for truck in problem.inbound:
        freight.update(truck.freight)
    due = (truck for truck in problem.outbound if truck.depart_by_s is not None)
    short = sum(max(0, min(truck.least_load, freight[truck.destination]) - loaded[truck.id]) for truck in due)
    crew_s = timing.shift_weight * timing.forklifts * (plan.shift_s or 0)
    return short, -loaded.total(), stored * timing.move_s + crew_s


_prepared: set[str] = set()


def is_compiled(solvers: Sequence[str]) -> bool:
    """Whether the kernels that these solvers need seem to be on disk."""
    programmes = {"exact", "lua", "sioa", "sioga"}.intersection(solvers)
    searches = has_cached(beam_advance) and has_cached(work_kernel)
    return searches and (not programmes or any(cache_dir("exact").glob("*/*.nbi")))


def require_known(solver: str) -> None:
    if solver not in SOLVERS:
        close = get_close_matches(solver, SOLVERS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(SOLVERS)}"
        raise BadInput(f"solver: there is no {solver!r}; {hint}")


def prepare(solver: str) -> None:
    """Compile or load what a solver needs, so that none of it comes out of a budget."""
    require_known(solver)
    if not _prepared:
        plans.warm_up()
    if solver not in _prepared and solver not in HEURISTICS:
        from dockd.solvers import methods

        methods.prepare(solver)
    _prepared.add(solver)
