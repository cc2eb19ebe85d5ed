"""Runs solvers over a folder of problems."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from dockd.adapters.files.problem_file import load_problem
from dockd.adapters.importing.sheets.any_kind import read_sheets
from dockd.daemon.terminal.fields import to_whole
from dockd.solvers.api import solve
from dockd.solvers.budget import Budget
from dockd.solvers.check.replay import check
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
            return _read_reference(reference).get(path.relative_to(folder).with_suffix("").as_posix())
    return None


def _read_reference(path: Path) -> dict[str, int]:
    [sheet] = read_sheets([path])
    columns, best_known = None, {}
    for number, row in enumerate(sheet.rows, 1):
        heads = [re.sub(r"[\s_-]+", "_", str(cell).strip().lower()) for cell in row]
        if columns is None:
            columns = (
                (heads.index("problem"), heads.index("best_known")) if {"problem", "best_known"} <= {*heads} else None
            )
        elif len(row) > max(columns) and None not in (row[columns[0]], row[columns[1]]):
            try:
                best_known[str(row[columns[0]]).removesuffix(".json")] = to_whole(row[columns[1]])
            except ValueError as error:
                raise BadInput(f"{path}, row {number}: best_known {error}") from None
    if columns is None:
        raise BadInput(f"{path}: needs the columns problem and best_known")
    return best_known
