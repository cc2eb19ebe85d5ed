"""Renews problems/reference.csv: `python -m benchmarks.reference [SECONDS]`, about half an hour.

`exact` runs first, for its bound. Where it proves nothing, `auto` runs for SECONDS, and for five times that on the
large problems. A result is replaced only by a better one, and a bound by a lower one.
"""

import csv
import sys
from pathlib import Path

import dockd

REFERENCE = Path(__file__).parent / "problems" / "reference.csv"
COLUMNS = "problem", "total", "best_known", "bound", "priority_heuristic", "thesis_rate", "thesis_seconds"


def main(seconds: str = "20") -> None:
    with REFERENCE.open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        problem = dockd.load_problem(REFERENCE.parent / f"{row['problem']}.json")
        if problem.timing:
            continue
        plans = [dockd.solve(problem, float(seconds) / 4, solver="exact")]
        if not plans[0].optimal:
            plans.append(dockd.solve(problem, float(seconds) * (5 if len(problem.trucks) > 200 else 1), seed=1))
        for plan in plans:
            dockd.check(problem, plan)
        ours, before = max(plan.direct for plan in plans), int(row["best_known"])
        row["best_known"] = max(ours, before)
        row["bound"] = min(plans[0].bound, int(row.get("bound") or problem.total))
        print(f"{row['problem']}: {ours}, before {before}, bound {row['bound']}", flush=True)
    with REFERENCE.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
