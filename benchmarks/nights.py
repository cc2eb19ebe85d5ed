"""dockd beside FIFO on simulated nights: `python -m benchmarks.nights [STUDY] [SEEDS]`.

shifts   the timed problems in benchmarks/problems/shifts, with all trucks known, and with six known ahead
clock    cut-offs, arrivals off by up to 30 minutes, move times off by up to 30%
mishaps  the same, with a third of the manifests unknown and one truck in ten going wrong
doors    the choice of physical doors against the first free one, on a 30-door dock
weights  the trade-off that shift_weight makes
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from statistics import fmean

from rich.console import Console

from dockd.adapters.files.problem_file import load_problem
from dockd.adapters.reports.tables import score_table
from dockd.adapters.simulator.ledger import Score
from dockd.adapters.simulator.nights import night
from dockd.adapters.simulator.scenario import Conditions, timing_of
from dockd.adapters.simulator.shift import simulate
from dockd.solvers.clocked.search.plans import warm_up
from dockd.solvers.generate.shapes import generate

NOISY = Conditions(late_s=1800, move_noise=0.3)
WEIGHTS = (0, 0.05, 0.15, 0.4, 1, 3)
POLICIES = {
    "shifts": ("fifo", "all known", "six ahead"),
    "clock": ("fifo", "satellite", "auto"),
    "mishaps": ("fifo", "auto"),
    "doors": ("first", "nearest"),
    "weights": ("fifo", *map(str, WEIGHTS)),
}
SHIFTS = sorted(Path(__file__).parent.glob("problems/shifts/*.json"))
RESULTS = Path(__file__).parent / "results"


def run(study: str, policy: str, seed: int) -> Score:
    if study == "shifts":
        problem, ahead = (
            load_problem(SHIFTS[seed % len(SHIFTS)]),
            Conditions(lookahead=6 if policy == "six ahead" else None),
        )
        return simulate(problem, ahead, seed, solver="fifo" if policy == "fifo" else "auto")
    if study == "doors":
        return simulate(
            night(seed, trucks=100, doors=30, destinations=18, forklifts=14), NOISY, seed, door_choice=policy
        )
    if study == "weights":
        problem = generate("shift", seed)
        if policy == "fifo":
            return simulate(problem, Conditions(), seed, solver="fifo")
        return simulate(
            replace(problem, timing=replace(timing_of(problem), shift_weight=float(policy))), Conditions(), seed
        )
    conditions = replace(NOISY, unannounced=1 / 3, mishaps=0.1) if study == "mishaps" else NOISY
    return simulate(night(seed), conditions, seed, solver=policy)


def main(study: str = "clock", count: str = "20") -> None:
    warm_up()
    seeds = range(int(count))
    with ProcessPoolExecutor(2) as pool:
        running = {name: [pool.submit(run, study, name, seed) for seed in seeds] for name in POLICIES[study]}
        scores = {name: [future.result() for future in futures] for name, futures in running.items()}
    Console(width=120).print(score_table(scores))
    baseline, *others = scores
    for name in others:
        pairs = list(zip(scores[name], scores[baseline], strict=True))
        for figure in ("moves", "shift_s", *["metres"] * (study == "doors")):
            ratios = [getattr(ours, figure) / getattr(theirs, figure) for ours, theirs in pairs]
            print(f"{name} / {baseline}, {figure}: mean {fmean(ratios):.3f}, worst {max(ratios):.3f}")
        print(f"missed cut-offs: {name} {sum(ours.missed_cut_offs for ours, _ in pairs)}, ", end="")
        print(f"{baseline} {sum(theirs.missed_cut_offs for _, theirs in pairs)}")
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{study}.json").write_text(json.dumps({name: [*map(asdict, runs)] for name, runs in scores.items()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
