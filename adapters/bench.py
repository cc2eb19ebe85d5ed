"""Runs solvers over a folder of problems."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from dockd.adapters.files.problem_file import load_problem
from dockd.adapters.files.text import read_text
from dockd.solvers.api import solve
from dockd.solvers.budget import Budget
from dockd.solvers.check import check
from dockd.solvers.errors import BadInput, NoPlan, Unsupported

REFERENCE = "reference.csv"


class Run(NamedTuple):
    problem: str
    solver: str
    seed: int
    direct: int | None
    """None if the solver refused the problem or found no plan; `failure` says why."""
    total: int
    best_known: int | None
    elapsed_s: float = 0
    optimal: bool = False
    bound: int | None = None
    failure: str | None = None


def problem_files(folder: Path) -> list[Path]:
    files = (
        [folder] if folder.is_file() else sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".json")
    )
    if not files:
        raise BadInput(f"{folder}: has no problem files (*.json)" if folder.exists() else f"{folder}: does not exist")
    return files


def run_all(files: Sequence[Path], solvers: Sequence[str], budget: Budget, seeds: range) -> Iterator[Run]:
    for path in files:
        problem, best_known = load_problem(path), _best_known(path)
        for solver in solvers:
            for seed in seeds:
                run = Run(str(path), solver, seed, None, problem.total, best_known)
                try:
                    plan = solve(problem, budget, seed, solver=solver)
                except (Unsupported, NoPlan) as error:
                    yield run._replace(failure=str(error))
                    continue
                check(problem, plan)
                yield run._replace(direct=plan.direct, elapsed_s=plan.elapsed_s, optimal=plan.optimal, bound=plan.bound)


def summary(runs: Sequence[Run]) -> list[list[str]]:
    """For each solver: solved, rate, gap, proved, mean and longest time. Where no best is known, the gap is to the
    best of these runs."""
    best: dict[str, int] = {}
    for run in runs:
        best[run.problem] = run.best_known or max(best.get(run.problem, 0), run.direct or 0)
    rows = []
    for solver in dict.fromkeys(run.solver for run in runs):
        own = [run for run in runs if run.solver == solver]
        solved = [(run, run.direct or 0, max(1, run.total)) for run in own if run.direct is not None]
        figures = ["-"] * 5
        if solved:
            figures = [
                f"{fmean(direct / total for _, direct, total in solved):.2%}",
                f"{100 * fmean((best[run.problem] - direct) / total for run, direct, total in solved):.2f}",
                str(sum(run.optimal for run in own)),
                f"{fmean(run.elapsed_s for run, *_ in solved):.4f}",
                f"{max(run.elapsed_s for run in own):.4f}",
            ]
        rows.append([solver, f"{len(solved)} of {len(own)}", *figures])
    return rows


def _best_known(path: Path) -> int | None:
    """From a `reference.csv` beside the problem or one folder up, whose rows name problems by their path from there."""
    path = path.absolute()
    for folder in path.parents[:2]:
        if (reference := folder / REFERENCE).is_file():
            name = path.relative_to(folder).with_suffix("").as_posix()
            lines = read_text(reference).splitlines()
            delimiter = max(",;\t", key=lines[0].count) if lines else ","
            for number, row in enumerate(csv.DictReader(lines, delimiter=delimiter), 2):
                cells = {str(key).strip().lower(): str(value).strip() for key, value in row.items()}
                if cells.get("problem", "").removesuffix(".json") == name and (units := cells.get("best_known")):
                    if not units.isdecimal():
                        raise BadInput(f"{reference}, row {number}: best_known must be a whole number, not {units!r}")
                    return int(units)
    return None
