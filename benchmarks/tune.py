"""Fits the satellite's priorities: `python -m benchmarks.tune [nights|speed|counts|practice] [ROUNDS] [RATE]`.

Each trial shakes all the weights at random, works one generated shift with the shake added and again with it taken
off, on the same luck, and so tells which way is downhill. One set of weights serves docks of every size: `nights` fits
that for cut-offs and few tractors, `speed` that for a full yard, and `counts` that for moves that are all equally long.
`practice` fits the few habits of the supervisor that it is compared with, on the same nights, mainly
for the cut-offs.
"""

import random
import sys
from dataclasses import replace
from statistics import fmean

import numpy as np

from benchmarks.kernel_night import FullYard, Wave
from dockd.solvers.clocked.rules.priorities import NIGHT_STEPS, STEPS, Priorities, shifted
from dockd.solvers.generate.night import CUT_OFFS_H, HOUR, WAVE_H
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate

BY_COUNT = (
    "left_aboard", "left_to_load", "second_trailer", "stage", "stage_full", "stage_busy", "stage_left", "stage_early",
    "retrieve", "retrieve_fills", "retrieve_crowds", "retrieve_late", "at_tails", "coming", "on_floor", "on_floor_late",
    "floor_beyond", "flow", "docked_room", "docked", "lack", "surplus", "next_trailer", "gathers", "crowds", "waited",
)  # fmt: skip
"""Those that count where there is no speed and every pallet can be reached."""
HABITS = {
    "hurry": 100, "hurry_s": 600, "retrieve": 20, "retrieve_shunned": 40, "load_urgent": 20, "coming": 0.3,
    "on_floor": 0.3, "on_road": 0.3, "docked_room": 0.4, "docked": 5, "lack": 0.3, "due": 0.7, "due_soon": 1,
    "last_call_s": 300, "leaves_first": 5, "stands": 3, "brings_urgent": 3, "load_least": 10,
    "strip": 15, "strip_trucks": 15, "strip_doors": 0.15, "reload_least": 10, "reload_waits": 15, "stage": 15,
    "second_trailer": 20, "retrieve_fills": 15, "retrieve_later": 15, "retrieve_queued": 15, "strip_urgent": 15,
    "strip_stranded": 50, "crowds_out": 15, "surplus": 0.15, "left_aboard": 0.4, "left_to_load": 0.4,
    "at_tails": 0.3, "flow": 0.3, "brings_stranded": 0.6, "brings_many": 0.3, "gathers": 0.2,
}  # fmt: skip
"""What a supervisor can judge by eye: who is due, who has most freight, and which side is the emptier."""
NIGHTS_DRAWN = {"10-listed": 60, "24-door-each": 40, "30-listed": 30, "32-own-trailers": 40, "60-own-listed": 2,
                "80-unknown": 5}  # fmt: skip
DOCKS_DRAWN = {"8-listed": 48, "10-unknown-fcfs": 36, "30-listed-weighed": 12, "30-unknown": 12, "50-open": 4}
"""Large shifts are slow, and tell more each, so there are fewer of them."""
TRIALS_A_ROUND, SHAKE, MOMENTUM = 100, 0.5, 0.6
WAIT_WEIGHTS = {"listed": 3.5, "unknown": 1}
"""Set so that inbound trucks wait about as long as under a supervisor. A listed trailer tempts the crew to wait."""
LARGEST_GAP = 0.08
"""Between the losses of a trial's two sides. One freak night should not set the course."""


def varied_night(name: str, dice: random.Random) -> Wave:
    """A preset with a longer or shorter wave, other cut-offs, and a crew that may be short or ample for those."""
    problem = generate("night", dice.getrandbits(30), **NIGHTS[name])
    stretch, lead_s, apart = dice.uniform(0.8, 1.2), dice.uniform(0.9, 1.5) * HOUR, dice.uniform(0.65, 1.35)
    weighs = dice.random() < 0.25

    def cut_off_s(usual_s: float) -> float:
        return stretch * WAVE_H[1] * HOUR + lead_s + apart * (usual_s - CUT_OFFS_H[0] * HOUR)

    inbound = tuple(replace(truck, eta_s=stretch * truck.eta_s) for truck in problem.inbound)
    outbound = tuple(
        replace(truck, depart_by_s=cut_off_s(truck.depart_by_s), max_weight_kg=truck.max_weight_kg if weighs else None)
        for truck in problem.outbound
    )
    haste = fmean(CUT_OFFS_H) * HOUR / cut_off_s(fmean(CUT_OFFS_H) * HOUR)
    timing = problem.timing.with_crew(round(problem.timing.forklifts * haste * dice.uniform(0.85, 1.15)))
    tractors = max(2, round(timing.tractors * haste * dice.uniform(0.7, 1.1)))
    return Wave(
        replace(problem, inbound=inbound, outbound=outbound, timing=replace(timing, tractors=tractors)),
        WAIT_WEIGHTS[inbound[0].stowage],
    )


def varied_dock(name: str, dice: random.Random) -> FullYard:
    crew = round(DOCKS[name]["forklifts"] * dice.uniform(0.9, 1.1))
    problem = generate("dock", dice.getrandbits(30), **DOCKS[name] | {"forklifts": crew})
    return FullYard(problem, 2 * sum(door.role == "inbound" for door in problem.doors))


def counted_shift(doors: int, dice: random.Random) -> FullYard:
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
    return FullYard(problem, dice.choice((max(6, doors // 2), trucks // 2)))


def shifts(kind: str, dice: random.Random) -> list:
    if kind == "counts":
        return [counted_shift(doors, dice) for doors in ((6, 8, 10, 14) * 3 + (30, 40)) * 10]
    draw, drawn = (varied_night, NIGHTS_DRAWN) if kind != "speed" else (varied_dock, DOCKS_DRAWN)
    made = [draw(name, dice) for name, count in drawn.items() for _ in range(count)]
    for night in made if kind == "practice" else ():
        night.labour_share = 0.3
    return made


def fit(start: Priorities, steps: dict[str, float], drawn: list, rounds: int, rate: float):
    """Yields the weights after each round, and the mean loss of its trials."""
    dice, place, drift = np.random.default_rng(), np.zeros(len(steps)), np.zeros(len(steps))
    for done in range(rounds):
        downhill, losses = np.zeros(len(steps)), []
        for _ in range(TRIALS_A_ROUND):
            shift, luck = drawn[dice.integers(len(drawn))], int(dice.integers(2**30))
            shake = dice.choice((-1, 1), len(steps))
            up, down = (shift.loss(shifted(start, steps, place + side * shake), luck) for side in (SHAKE, -SHAKE))
            downhill += shake * np.clip(down - up, -LARGEST_GAP, LARGEST_GAP)
            losses += up, down
        drift = MOMENTUM * drift + (1 - MOMENTUM) * downhill
        place += rate * min(1, 2 * (1 - done / rounds)) * drift
        yield shifted(start, steps, place), fmean(losses)


def main(kind: str = "nights", rounds: str = "200", rate: str = "0.5") -> None:
    drawn = shifts(kind, random.Random(1000))
    counted = {name: STEPS[name] for name in BY_COUNT}
    steps = {"nights": STEPS | NIGHT_STEPS, "speed": STEPS, "counts": counted, "practice": HABITS}[kind]
    start = drawn[0].model.rule("practice" if kind == "practice" else "satellite").priorities
    for done, (best, loss) in enumerate(fit(start, steps, drawn, int(rounds), float(rate)), 1):
        if done % 10 == 0:
            rounded = ", ".join(f"{name}={getattr(best, name):.3g}" for name in Priorities._fields if name in steps)
            print(f"{done}: loss {loss:.4f}\n{rounded}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
