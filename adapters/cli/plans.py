"""`dockd solve` and `dockd check`."""

import gc
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from dockd.adapters.reports.tables import duration
from dockd.solvers.budget import Budget
from dockd.solvers.check.replay import check as check_plan
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

app = typer.Typer()

ProblemFile = Annotated[
    Path,
    typer.Argument(metavar="PROBLEM", help="A night's doors and trucks, as `dockd import` or `dockd generate` writes."),
]
Seconds = Annotated[
    float, typer.Option("--budget", envvar="DOCKD_BUDGET", min=0, help="Seconds to spend looking for a better plan.")
]
Seed = Annotated[
    int, typer.Option("--seed", envvar="DOCKD_SEED", help="Any number. Another gives other random choices.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        envvar="DOCKD_WORKERS", min=1, help="Searches to run at once. Default: one for each processor core, up to 4."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]


def budget_of(seconds: float, workers: int | None) -> Budget:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Budget(seconds, workers=workers or min(4, cores))


def say_if_compiling(solvers: Sequence[str] = ()) -> None:
    from dockd.solvers.api import is_compiled

    if not is_compiled(solvers):
        print("dockd: compiling the search. This happens once, and takes about a minute.", file=sys.stderr)


def prepare(*solvers: str) -> None:
    from dockd.solvers import api

    for solver in solvers:
        api.require_known(solver)
    say_if_compiling(solvers)
    for solver in solvers:
        api.prepare(solver)
    gc.freeze()  # a full collection of the compiler's objects would take a tenth of a second from a budget


@app.command()
def solve(
    problem_file: ProblemFile,
    solver: Annotated[
        str,
        typer.Option(
            envvar="DOCKD_SOLVER",
            help="How to plan. auto and vns search, satellite uses rules of thumb, and fifo works like a dock with no "
            "planner. For study: exact, cp-sat, and with one door a side lua, sioa, sioga or path-branching.",
        ),
    ] = "auto",
    budget: Seconds = 1.0,
    seed: Seed = 0,
    workers: Workers = None,
    warm_start: Annotated[Path | None, typer.Option(help="A plan file to start from.")] = None,
    as_json: AsJson = False,
    html: Annotated[Path | None, typer.Option(help="Also write a printable timeline here.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Also write a work list here.")] = None,
) -> None:
    """Plan a night from a problem file, with no live dock."""
    from dockd.adapters.files.plan_file import load_plan, plan_to_json
    from dockd.adapters.files.problem_file import load_problem
    from dockd.adapters.files.text import write_text

    problem, warm = load_problem(problem_file), load_plan(warm_start) if warm_start else None
    from dockd.solvers import api

    prepare(solver := solver.strip().lower())
    plan = api.solve(problem, budget_of(budget, workers), seed, warm, solver=solver)
    check_plan(problem, plan)
    print(json.dumps(plan_to_json(plan, problem)) if as_json else summary(problem, plan))
    if html:
        from dockd.adapters.reports.timeline import timeline_html

        write_text(html, timeline_html(problem, plan))
    if csv:
        from dockd.adapters.reports.work_list import work_list_csv

        write_text(csv, work_list_csv(problem, plan))


@app.command()
def check(
    problem_file: ProblemFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="As `dockd solve --json` prints it.")],
) -> None:
    """Check that a plan can be carried out, or name the first rule that it breaks."""
    from dockd.adapters.files.plan_file import load_plan
    from dockd.adapters.files.problem_file import load_problem

    problem, plan = load_problem(problem_file), load_plan(plan_file)
    check_plan(problem, plan)
    print(f"valid: {plan.direct} of {plan.total} units direct ({plan.rate:.2%})")
    if problem.clock and plan.steps and plan.shift_s is None:
        print("The plan has no times, so arrivals, cut-offs and the crew were not checked.")


def summary(problem: Problem, plan: Plan) -> str:
    from dockd.adapters.reports.activities import yard_moves

    reloads = sum(step.reloads is not None for step in plan.steps)
    proof = (
        "proved optimal"
        if plan.optimal
        else f"no plan can have more than {plan.bound}"
        if plan.bound is not None
        else None
    )
    lines = {
        "Direct": f"{plan.direct} of {plan.total} units ({plan.rate:.1%})" + (f"; {proof}" if proof else ""),
        "Moves": plan.moves,
        "Yard moves": (reloads or (problem.timing and problem.timing.tractors)) and yard_moves(plan),
        "Trailers reloaded": reloads,
        "Units headloaded": plan.headloaded,
        "Shift": plan.shift_s and duration(plan.shift_s),
        "Sequences": None if problem.clock else f"{plan.sequences} rounds of departures",
        "Travel": plan.metres and f"{plan.metres:,.0f} m",
        "Short at cut-off": ", ".join(f"{truck} by {units}" for truck, units in plan.short.items()),
        "Left behind": ", ".join(f"{units} for {to}" for to, units in plan.left_behind.items()),
        "Split shipments": ", ".join(plan.split),
        "Solver": f"{plan.solver}, {plan.elapsed_s:.3f} s",
    }
    for door in problem.doors:
        queue = [str(step.truck) for step in plan.steps if step.op == "dock" and step.door == door.id]
        lines[f"Door {door.id}"] = ", ".join(queue[:8]) + (f" and {len(queue) - 8} more" if len(queue) > 8 else "")
    width = max(len(name) for name, value in lines.items() if value)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in lines.items() if value)
