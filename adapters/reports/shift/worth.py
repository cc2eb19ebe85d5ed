"""Was it worth it? The recorded night, worked again under the terminal's own solver and without a planner."""

from typing import Any

from dockd.adapters.reports.shift.again import problem_of
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.clocked.search.plans import plan_on_clock
from dockd.solvers.errors import DockdError
from dockd.solvers.validation import validate

BUDGET = Budget(iterations=2000)
"""Short: this search knows the whole night beforehand, and a long one would gain what no live terminal can."""


def estimate(night: Recorded, labour_s: float, shift_s: float) -> dict[str, Any]:
    """By the kernel that dispatches the live terminal, without the events around it, which would take far longer."""
    try:
        validate(problem := problem_of(night))
        # Not by way of `solve`, which first compiles searches that this terminal may never use.
        plans = {name: plan_on_clock(problem, name, Deadline(BUDGET), 0) for name in {"practice", "fifo", night.solver}}
    except DockdError as error:
        return {"estimate": True, "unavailable": str(error)}
    runs = {
        name: {
            "missed_units": plan.missed,
            "labour_s": round(sum((step.end_s or 0) - (step.start_s or 0) for step in plan.steps if step.quantity)),
            "shift_s": round(plan.shift_s or 0),
            "direct": plan.direct,
            "total": plan.total,
            "left_on_floor": sum(plan.left_behind.values()),
        }
        for name, plan in plans.items()
    }
    practice, fifo, own = runs["practice"], runs["fifo"], runs[night.solver]
    return {
        "estimate": True,
        "solver": night.solver,
        "forklifts": night.crew,
        "practice": practice,
        "fifo": fifo,
        "own": own,
        "saved_on_practice": {name: practice[name] - own[name] for name in ("missed_units", "labour_s", "shift_s")},
        "labour_saved_s": fifo["labour_s"] - own["labour_s"],
        "shift_saved_s": fifo["shift_s"] - own["shift_s"],
        "labour_error": round(own["labour_s"] / labour_s - 1, 3) if labour_s else None,
        "shift_error": round(own["shift_s"] / shift_s - 1, 3) if shift_s else None,
    }
