"""A lifelike night at a freight terminal: a wave of trucks, bills with load rules, cut-offs, few tractors and meals."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from dockd.solvers.generate.physical import doors_on_two_walls, lanes_between, sscc
from dockd.solvers.problem import Break, DockOrder, Inbound, Outbound, Pallet, Problem, Shipment, Stowage, Timing

HOUR = 3600
WAVE_H = -1, 5, 2
"""When the first and the last truck are due, and when most are. Those before 0 are in the yard at the start."""
CUT_OFFS_H = 6.5, 7, 7.5, 8
FIRST_MEAL_H, MEAL_S, SITTINGS = 2.5, 1800, 3
SWAP_S = 480
LEAST_FILL = 0.55
"""Of an inbound trailer."""
BILL_GOES_ON, LONGEST_BILL = 0.55, 8
"""The chance that a bill has another pallet, which makes about two to a bill."""
UNLABELLED_SHARE = 0.4
SPACES = {1: 0.8, 0.5: 0.14, 2: 0.06}
CLASSES = {"": 0.83, "food": 0.08, "3": 0.04, "8": 0.025, "5.1": 0.015, "6.1": 0.01}
KEEP_APART = ("3", "5.1"), ("5.1", "8"), ("6.1", "food")
USUAL_KG, KG_SPREAD, HEAVIEST_KG, PAYLOAD_KG_A_PLACE = 420, 0.5, 1500, 770
BOOKED_FILL = 0.9
"""Trailers are booked as if they left this full, since whole bills do not pack tight."""
CREW_WORKS_H, TRACTORS_WORK_H, AMPLE = 6.1, 5.5, 1.5
"""A short crew needs this long for the night's freight, and few tractors for its trailers. Ample is so many times."""


def short_crew(doors: int, trucks: int, capacity: int) -> int:
    """A pallet takes about two minutes, and longer on a longer dock."""
    pallets = trucks * capacity * (1 + LEAST_FILL) / 2
    return max(1, round(pallets * (110 + 0.6 * doors) / (CREW_WORKS_H * HOUR)))


def few_tractors(trucks: int) -> int:
    """About as many trailers go out as come in."""
    return math.ceil(2 * trucks * SWAP_S / (TRACTORS_WORK_H * HOUR))


def lifelike_night(
    rng: random.Random,
    *,
    doors: int,
    inbound_doors: int,
    destinations: int,
    trucks: int,
    capacity: int,
    forklifts: int,
    tractors: int,
    stowage: Stowage,
    own_trailers: bool,
    inbound_order: DockOrder,
) -> Problem:
    """The night as it is expected to go. Its freight does not depend on the crew, the tractors or the doors."""
    names = [f"D{number:03}" for number in range(1, destinations + 1)]
    volumes = [rng.lognormvariate(0, 0.6) for _ in names]
    origins = [[volume * rng.expovariate(1) ** 0.8 for volume in volumes] for _ in range(3 + trucks // 10)]
    numbers, labels = count(10_000_001), map(sscc, rng.sample(range(10**9), trucks * capacity))
    etas = sorted(max(0, 60 * round(60 * rng.triangular(*WAVE_H))) for _ in range(trucks))
    inbound, cargo = [], defaultdict[str, list[Shipment]](list)
    for number, eta_s in enumerate(etas, 1):
        pallets, unlabelled = list[Pallet](), list[Shipment]()
        for bill in _bills(rng, names, rng.choice(origins), numbers, capacity):
            cargo[bill.destination].append(bill)
            if rng.random() < UNLABELLED_SHARE:
                unlabelled.append(bill)
            else:
                pallets += [replace(skid, id=next(labels)) for skid in bill.skids()]
        truck = Inbound(f"T{number:03}", eta_s=eta_s, pallets=tuple(pallets), shipments=tuple(unlabelled))
        inbound.append(replace(truck, stowage=stowage, trailer=str(53_000 + number), own_trailer=own_trailers))
    outbound = (
        replace(truck, own_trailer=own_trailers)
        for name in sorted(cargo)
        for truck in _trailers(cargo[name], capacity, HOUR * rng.choice(CUT_OFFS_H))
    )
    gates = doors_on_two_walls(doors, inbound_doors)
    if own_trailers:
        gates = tuple(replace(door, id=f"F{number}", role="flex") for number, door in enumerate(gates, 1))
    return Problem(
        doors=gates,
        lanes=lanes_between(doors),
        inbound=tuple(inbound),
        outbound=tuple(outbound),
        inbound_order=inbound_order,
        keep_apart=KEEP_APART,
        timing=Timing(forklifts=forklifts, swap_s=SWAP_S, speed_m_s=2, tractors=tractors, breaks=_meals(forklifts)),
    )


def _bills(
    rng: random.Random, names: Sequence[str], mix: Sequence[float], numbers: Iterator[int], capacity: int
) -> Iterator[Shipment]:
    """One inbound trailer's."""
    left = rng.randint(math.ceil(LEAST_FILL * capacity), capacity)
    while left:
        [space], [kind] = (rng.choices([*shares], [*shares.values()]) for shares in (SPACES, CLASSES))
        pallets = 1
        while pallets < min(left, LONGEST_BILL, capacity // space) and rng.random() < BILL_GOES_ON:
            pallets += 1
        left -= pallets
        each_kg = min(HEAVIEST_KG, round(space * USUAL_KG * rng.lognormvariate(0, KG_SPREAD)))
        [name] = rng.choices(names, mix)
        yield Shipment(str(next(numbers)), name, pallets, pallets * each_kg, pallets * space, (kind,) * bool(kind))


def _trailers(bills: Sequence[Shipment], capacity: int, cut_off_s: float) -> Iterator[Outbound]:
    name, payload_kg = bills[0].destination, PAYLOAD_KG_A_PLACE * max(capacity, 4)
    places, weight_kg = sum(bill.space or 0 for bill in bills), sum(bill.weight_kg for bill in bills)
    for number in range(1, math.ceil(max(places / capacity, weight_kg / payload_kg) / BOOKED_FILL) + 1):
        yield Outbound(f"{name}-{number}", name, capacity, depart_by_s=cut_off_s, max_weight_kg=payload_kg)


def _meals(forklifts: int) -> tuple[Break, ...]:
    starts = [FIRST_MEAL_H * HOUR + sitting * MEAL_S for sitting in range(min(SITTINGS, forklifts))]
    return tuple(Break(at, at + MEAL_S, len(range(n, forklifts, SITTINGS))) for n, at in enumerate(starts))
