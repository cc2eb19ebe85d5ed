"""dockd beside FIFO on physical docks: `python -m benchmarks.docks [--seeds 1 2 3] [--solver auto] [PRESET ...]`.

The yard holds two inbound trucks for each inbound door, and nothing is known of later ones. Each figure is the mean,
over the seeds, of its ratio to `fifo` on the same shift.
"""

import argparse
from statistics import fmean

from dockd.adapters.simulator.ledger import Score
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.shift import EFFORT, simulate
from dockd.solvers.generate.shapes import DOCKS, generate

FIGURES = {"labour": "labour_s", "shift": "shift_s", "longest wait": "longest_wait_s", "trailers": "trailers"}


def run(preset: str, solver: str, seed: int, effort: int) -> Score:
    size = DOCKS[preset]
    yard = Conditions(lookahead=2 * size["inbound_doors"])
    score = simulate(generate("dock", seed, **size), yard, seed, effort=effort, solver=solver)
    if not score.finished:
        raise SystemExit(f"{preset}, seed {seed}: the shift stalled with {solver}")
    return score


def print_row(name: str, cells: list[str]) -> None:
    print(f"{name:<18}", *(f"{cell:>12}" for cell in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("presets", nargs="*", metavar="PRESET", help=f"default: all of {', '.join(DOCKS)}")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--solver", default="auto", choices=("auto", "vns", "satellite"))
    parser.add_argument("--effort", type=int, default=EFFORT, help="search iterations after each change")
    options = parser.parse_args()
    if unknown := set(options.presets) - DOCKS.keys():
        parser.error(f"there is no preset {min(unknown)!r}")
    print_row(f"{options.solver} / fifo", [*FIGURES, "dug out"])
    rows = []
    for preset in options.presets or DOCKS:
        pairs = [
            [run(preset, name, seed, options.effort) for name in (options.solver, "fifo")] for seed in options.seeds
        ]
        rows.append(
            [fmean(getattr(ours, key) / getattr(fifo, key) for ours, fifo in pairs) for key in FIGURES.values()]
        )
        print_row(preset, [*(f"{ratio:.3f}" for ratio in rows[-1]), str(sum(ours.dug for ours, _ in pairs))])
    print_row("mean", [f"{fmean(column):.3f}" for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
