"""dockd beside a good supervisor on lifelike nights: `python -m benchmarks.lifelike [--seeds 1 2 3] [PRESET ...]`.

Trucks come in a wave, early or late, and are announced an hour and a half ahead. Every trailer has a cut-off, the crew
takes meals, a few tractors make all the yard moves, and bills have load rules. A preset that ends in `+` has an ample
crew. Missed pallets are summed over the seeds. The other figures are mean ratios to `practice` on the same night.
`--solver auto` adds the search, which takes minutes for each night.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from benchmarks.docks import print_row
from dockd.adapters.simulator.ledger import Score
from dockd.adapters.simulator.scenario import LIFELIKE
from dockd.adapters.simulator.shift import simulate
from dockd.solvers.clocked.search.plans import warm_up
from dockd.solvers.generate.shapes import NIGHTS, generate

FIGURES = {"labour": "labour_s", "yard wait": "wait_s", "trailers": "trailers", "yard moves": "yard_moves"}
PRESETS = [name + crew for name in NIGHTS for crew in ("", "+")]


def run(preset: str, solver: str, seed: int, effort: int) -> Score:
    problem = generate("night", seed, **NIGHTS[preset.rstrip("+")], ample=preset.endswith("+"))
    score = simulate(problem, LIFELIKE, seed, effort=effort, solver=solver)
    if not score.finished:
        raise SystemExit(f"{preset}, seed {seed}: the night stalled with {solver}")
    return score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("presets", nargs="*", metavar="PRESET", help=f"default: all of {', '.join(PRESETS)}")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--solver", default="satellite", choices=("auto", "satellite", "fifo"))
    parser.add_argument("--effort", type=int, default=30_000, help="search iterations after each change")
    options = parser.parse_args()
    if unknown := set(options.presets) - set(PRESETS):
        parser.error(f"there is no preset {min(unknown)!r}")
    warm_up(turns=False)
    print_row(options.solver, ["missed", "practice's", "split", *FIGURES])
    with ProcessPoolExecutor(2) as pool:
        running = {
            preset: [
                [pool.submit(run, preset, solver, seed, options.effort) for solver in (options.solver, "practice")]
                for seed in options.seeds
            ]
            for preset in options.presets or PRESETS
        }
        for preset, futures in running.items():
            pairs = [(ours.result(), usual.result()) for ours, usual in futures]
            counts = [sum(pair[side].missed_pallets for pair in pairs) for side in (0, 1)]
            counts.append(sum(ours.split_shipments for ours, _ in pairs))
            ratios = [
                fmean(getattr(ours, key) / getattr(usual, key) for ours, usual in pairs) for key in FIGURES.values()
            ]
            print_row(preset, [*map(str, counts), *(f"{ratio:.3f}" for ratio in ratios)])


if __name__ == "__main__":
    main()
