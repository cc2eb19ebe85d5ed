"""What `dockd bench` does not show: `python -m benchmarks.solvers`, about five minutes.

How a first plan grows with the problem, how each operator fares, and quality against time for the plot.
"""

import json
import subprocess
import sys
import time
import tracemalloc
from collections import Counter
from statistics import fmean, median

import dockd
from benchmarks.nights import RESULTS
from dockd.adapters.reports.bench import problem_files, run_all
from dockd.solvers.generate.shapes import generate
from dockd.solvers.untimed import vns

PROBLEMS = RESULTS.parent / "problems"
BUDGETS = (0.01, 0.03, 0.1, 0.3, 1)


def growth() -> None:
    figures = {}
    for trucks in 120, 1200:
        problem = generate("satellite", trucks=trucks)
        took_s = median(dockd.solve(problem, solver="satellite").elapsed_s for _ in range(21))
        tracemalloc.start()
        dockd.solve(problem, solver="satellite")
        figures[trucks] = took_s, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"first plan, {trucks} trucks: {1000 * took_s:.1f} ms, {figures[trucks][1] / 1e6:.2f} MB")
    print(
        "growth: {:.1f} x the time, {:.1f} x the memory".format(
            *(b / a for a, b in zip(*figures.values(), strict=True))
        )
    )


def start_up() -> None:
    def seconds(*arguments: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return time.perf_counter() - began

    problem = str(problem_files(PROBLEMS / "general")[-1])
    ours = median(seconds("-m", "dockd", "solve", problem, "--budget", "0") for _ in range(5))
    print(f"start-up: {ours:.2f} s, and a bare interpreter {median(seconds('-c', '') for _ in range(5)):.2f} s")


def operators() -> None:
    """With every operator tried equally often."""
    usual = vns.TURN_SEARCH
    vns.TURN_SEARCH = usual._replace(operator_mix=(1,) * len(usual.operator_mix))
    shares = Counter[str]()
    problems = [generate(shape, seed) for shape in ("general", "shift", "sparse") for seed in range(4)]
    for problem in problems:
        counts = dockd.solve(problem, dockd.Budget(iterations=200_000), solver="vns").operators
        for name, (_, gains) in counts.items():
            shares[name] += gains / sum(gains for _, gains in counts.values()) / len(problems)
    vns.TURN_SEARCH = usual
    print("share of successes:", ", ".join(f"{name} {share:.0%}" for name, share in shares.items()))


def quality() -> None:
    curves = {}
    for folder in "general", "satellite-120":
        files, curves[folder] = problem_files(PROBLEMS / folder), {}
        for solver in "fifo", "satellite", "vns", "auto":
            points = curves[folder][solver] = []
            for seconds in BUDGETS if solver in ("vns", "auto") else (0,):
                runs = list(run_all(files, [solver], dockd.Budget(seconds, workers=2), range(1)))
                points.append((fmean(run.elapsed_s for run in runs), fmean(run.direct / run.total for run in runs)))
        curves[folder]["best known"] = fmean(run.best_known / run.total for run in runs)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / "quality.json").write_text(json.dumps(curves))


if __name__ == "__main__":
    for study in sys.argv[1:] or ("growth", "start_up", "operators", "quality"):
        {function.__name__: function for function in (growth, start_up, operators, quality)}[study]()
