"""Seeded shifts with a timetable and a floor plan, for `dockd simulate` and the benchmarks."""

import random
from collections import Counter
from dataclasses import replace

from dockd.adapters.simulator.scenario import timing_of
from dockd.solvers.generate.physical import DOCK_WIDTH_M, DOOR_PITCH_M
from dockd.solvers.generate.shapes import generate
from dockd.solvers.problem import Problem


def night(seed: int, *, trucks: int = 80, doors: int = 8, destinations: int = 8, forklifts: int = 6) -> Problem:
    problem = generate("shift", seed, trucks=trucks, doors=doors, destinations=destinations, forklifts=forklifts)
    return with_positions(with_timetable(problem, seed))


def with_timetable(problem: Problem, seed: int) -> Problem:
    """Inbound trucks come over the first two thirds of the time that the crew needs. An outbound truck's cut-off
    falls one to three hours after a crew that handled a third of the freight twice would have reached its load."""
    dice, timing = random.Random(f"{seed} timetable"), timing_of(problem)
    unit_s = 4 / 3 * timing.move_s / timing.forklifts
    span_s = 2 / 3 * problem.total * unit_s
    etas = sorted(max(0, round(dice.uniform(-0.15, 1) * span_s / 60) * 60) for _ in problem.inbound)
    inbound = tuple(replace(truck, eta_s=eta) for truck, eta in zip(problem.inbound, etas, strict=True))
    promised, outbound = Counter[str](), []
    for truck in problem.outbound:
        promised[truck.destination] += truck.capacity
        reached_s, units = timing.swap_s, 0
        for source in inbound:
            if units < promised[truck.destination]:
                units += source.freight.get(truck.destination, 0)
                reached_s = max(reached_s, source.eta_s + timing.swap_s) + sum(source.freight.values()) * unit_s
        outbound.append(replace(truck, depart_by_s=round((reached_s + dice.uniform(3600, 3 * 3600)) / 300) * 300))
    return replace(problem, inbound=inbound, outbound=tuple(outbound))


def with_positions(problem: Problem) -> Problem:
    """Inbound doors along one wall and the others along the wall opposite."""
    placed, walls = [], Counter[bool]()
    for door in problem.doors:
        far = door.role != "inbound"
        placed.append(replace(door, x=DOOR_PITCH_M * walls[far], y=DOCK_WIDTH_M * far))
        walls[far] += 1
    return replace(problem, doors=tuple(placed))
