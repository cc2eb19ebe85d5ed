"""Renews problems/reference.csv: `python -m benchmarks.reference [SECONDS]`, about ten minutes on two cores.

`exact` runs first, for its bound. Where it proves nothing, `auto` runs for SECONDS, and for five times that on the
large problems. A result is replaced only by a better one, and a bound by a lower one.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dockd

REFERENCE = Path(__file__).parent / "problems" / "reference.csv"
COLUMNS = "problem", "total", "best_known", "bound", "priority_heuristic", "thesis_rate", "thesis_seconds"


def renewed(seconds: float, row: dict) -> dict:
    problem = dockd.load_problem(REFERENCE.parent / f"{row['problem']}.json")
    if problem.timing or row.get("bound") == row["best_known"]:
        return row
    plans = [dockd.solve(problem, seconds / 4, solver="exact")]
    if not plans[0].optimal:
        plans.append(dockd.solve(problem, seconds * (5 if len(problem.trucks) > 200 else 1), seed=1))
    for plan in plans:
        dockd.check(problem, plan)
    ours, before = max(plan.direct for plan in plans), int(row["best_known"])
    bound = min(plans[0].bound, int(row.get("bound") or problem.total))
    print(f"{row['problem']}: {ours}, before {before}, bound {bound}", flush=True)
    return row | {"best_known": max(ours, before), "bound": bound}


def main(seconds: str = "20") -> None:
    with REFERENCE.open(newline="") as file, ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(partial(renewed, float(seconds)), csv.DictReader(file)))
    with REFERENCE.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
