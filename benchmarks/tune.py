"""Fits the satellite's priorities: `python -m benchmarks.tune [nights|speed|counts] [GENERATIONS]`. Needs the `tune`
extra.

One set of numbers serves every dock, so each generation works newly drawn docks of every size, with crews that vary.
`nights` fits the weights that count only where there are cut-offs, tractors or reloads, and `speed` the others.
"""

import random
import sys
from dataclasses import replace
from statistics import fmean

import cma

from benchmarks.kernel_night import FullYard, Wave
from dockd.solvers.clocked.rules.priorities import NIGHT_STEPS, STEPS, Priorities
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate

BY_COUNT = (
    "left_aboard", "left_to_load", "second_trailer", "stage", "stage_full", "stage_busy", "stage_left", "stage_early",
    "retrieve", "retrieve_fills", "retrieve_crowds", "retrieve_late", "at_tails", "coming", "on_floor", "on_floor_late",
    "floor_beyond", "flow", "docked_room", "docked", "lack", "surplus", "next_trailer", "gathers", "crowds", "waited",
)  # fmt: skip
"""Those that count where there is no speed and every pallet can be reached."""
NIGHTS_A_GENERATION = {
    "10-listed": 4, "24-door-each": 2, "30-listed": 1, "32-own-trailers": 2, "60-own-listed": 0.25, "80-unknown": 0.25
}  # fmt: skip


def waves(dice: random.Random):
    for name, count in NIGHTS_A_GENERATION.items():
        for _ in range(int(count + dice.random())):
            problem = generate("night", dice.getrandbits(30), **NIGHTS[name])
            timing = problem.timing.with_crew(round(problem.timing.forklifts * dice.uniform(0.85, 1.25)))
            timing = replace(timing, swap_s=dice.uniform(300, 520), tractors=timing.tractors + dice.choice((0, 0, 1)))
            yield Wave(replace(problem, timing=timing), dice)


def nights(kind: str, dice: random.Random):
    if kind == "nights":
        yield from waves(dice)
        return
    if kind == "counts":
        for doors in (6, 8, 10, 14) * 3 + (30, 40):
            trucks = dice.choice((80, 120)) if doors < 30 else 6 * doors
            problem = generate(
                "shift",
                dice.getrandbits(30),
                trucks=trucks,
                doors=doors,
                destinations=round(doors * dice.uniform(0.9, 1.5)),
                forklifts=round(doors * dice.uniform(0.5, 1)),
                inbound_order=dice.choice(("free", "fcfs")),
            )
            yield FullYard(problem, dice.choice((max(6, doors // 2), trucks // 2)))
        return
    for size in DOCKS.values():
        for _ in range(3 if size["doors"] <= 10 else 1):
            crew = round(size["forklifts"] * dice.uniform(0.9, 1.1))
            problem = generate("dock", dice.getrandbits(30), **size | {"forklifts": crew})
            yield FullYard(problem, 2 * sum(door.role == "inbound" for door in problem.doors))


def main(kind: str = "nights", generations: str = "100", step: str = "1") -> None:
    names = {"nights": list(NIGHT_STEPS), "speed": list(STEPS), "counts": BY_COUNT}[kind]
    dice, sizes = random.Random(1000), STEPS | NIGHT_STEPS
    start = next(nights(kind, dice)).model.rule("satellite").priorities

    def priorities(steps) -> Priorities:
        moved = zip(names, steps, strict=True)
        return start._replace(**{name: float(f"{getattr(start, name) + sizes[name] * n:.3g}") for name, n in moved})

    search = cma.CMAEvolutionStrategy([0] * len(names), float(step), {"popsize": 24, "seed": 1, "verbose": -9})
    for generation in range(1, int(generations) + 1):
        drawn, tried = list(nights(kind, dice)), search.ask()
        search.tell(tried, [fmean(night.loss(priorities(steps)) for night in drawn) for steps in tried])
        if generation % 10 == 0:
            best = priorities(search.mean)
            losses = [fmean(night.loss(one) for night in drawn) for one in (best, start)]
            print(f"{generation}: loss {losses[0]:.4f}, and {losses[1]:.4f} with the weights that it began with")
            print(best, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
