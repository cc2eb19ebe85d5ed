"""A random shift on a physical dock: doors on two walls, staging lanes between them, and labelled pallets."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice

from dockd.solvers.problem import DockOrder, Door, Inbound, Lane, Outbound, Pallet, Problem, Stowage, Timing

DOOR_PITCH_M, DOCK_WIDTH_M = 4, 24
ORIGINS = 5
FAVOURED_SHARE, FAVOUR = 1 / 3, 6
"""Each origin sends this many times the usual freight to this share of the destinations."""
RUN_GOES_ON = 0.67
"""The chance that a pallet belongs to the same consignment as the one before it, which makes runs of three."""
USUAL_WEIGHTS_KG, WEIGHT_SPREAD = (350, 550, 850), 0.3
PAYLOAD_KG_A_PLACE = 730


def physical_dock(
    rng: random.Random,
    *,
    doors: int,
    inbound_doors: int,
    destinations: int,
    trucks: int,
    capacity: int,
    forklifts: int,
    stowage: Stowage,
    weights: bool,
    inbound_order: DockOrder,
) -> Problem:
    """`trucks` full inbound trucks, and just enough outbound ones."""
    names = [f"D{number:03}" for number in range(1, destinations + 1)]
    shares = [rank**-0.7 for rank in range(2, destinations + 2)]
    rng.shuffle(shares)
    mixes = [[share * (FAVOUR if rng.random() < FAVOURED_SHARE else 1) for share in shares] for _ in range(ORIGINS)]
    usual_kg = {name: rng.choice(USUAL_WEIGHTS_KG) if weights else 0 for name in names}
    labels = map(sscc, rng.sample(range(10**9), trucks * capacity))
    inbound = []
    for number in range(1, trucks + 1):
        pallets = tuple(
            Pallet(next(labels), name, round(usual_kg[name] * (1 + rng.uniform(-WEIGHT_SPREAD, WEIGHT_SPREAD))))
            for name in islice(_runs(rng, names, rng.choice(mixes)), capacity)
        )
        inbound.append(Inbound(f"T{number:03}", pallets=pallets, stowage=stowage))
    cargo: dict[str, list[float]] = {name: [] for name in names}
    for truck in inbound:
        for pallet in truck.pallets:
            cargo[pallet.destination].append(pallet.weight_kg)
    return Problem(
        doors=doors_on_two_walls(doors, inbound_doors),
        lanes=lanes_between(doors),
        inbound=tuple(inbound),
        outbound=tuple(_fleet(cargo, capacity, weights)),
        inbound_order=inbound_order,
        timing=Timing(forklifts=forklifts, swap_s=480, speed_m_s=2),
    )


def lanes_between(doors: int) -> tuple[Lane, ...]:
    places = range(0, max(1, math.ceil(doors / 2) - 1), 2)
    return tuple(Lane(f"S{n}", (place + 0.5) * DOOR_PITCH_M, DOCK_WIDTH_M / 2) for n, place in enumerate(places, 1))


def doors_on_two_walls(doors: int, inbound: int) -> tuple[Door, ...]:
    """The inbound ones are in the middle of the first wall, and of the second if they need more."""
    wall = math.ceil(doors / 2)
    spots = [(number // wall, number % wall) for number in range(doors)]
    stripped = set(sorted(spots, key=lambda spot: (spot[0], abs(spot[1] - (wall - 1) / 2)))[:inbound])
    inbound_ids, outbound_ids = (map(f"{letter}{{}}".format, count(1)) for letter in "IO")
    return tuple(
        Door(next(inbound_ids), "inbound", place * DOOR_PITCH_M, side * DOCK_WIDTH_M)
        if (side, place) in stripped
        else Door(next(outbound_ids), "outbound", place * DOOR_PITCH_M, side * DOCK_WIDTH_M)
        for side, place in spots
    )


def _runs(rng: random.Random, names: Sequence[str], mix: Sequence[float]) -> Iterator[str]:
    while True:
        [name] = rng.choices(names, mix)
        yield name
        while rng.random() < RUN_GOES_ON:
            yield name


def _fleet(cargo: Mapping[str, Sequence[float]], capacity: int, weights: bool) -> Iterator[Outbound]:
    payload_kg = PAYLOAD_KG_A_PLACE * max(capacity, 4) if weights else None
    for name, pallets_kg in cargo.items():
        needed = math.ceil(len(pallets_kg) / capacity)
        if payload_kg and pallets_kg:
            # A truck may leave a pallet's weight short, and some run out of places while others run out of weight.
            needed = 1 + max(needed, math.ceil(sum(pallets_kg) / (payload_kg - max(pallets_kg))))
        for number in range(1, needed + 1):
            yield Outbound(f"{name}-{number}", name, capacity, max_weight_kg=payload_kg)


def sscc(serial: int) -> str:
    """Under 952, GS1's prefix for examples, and with its check digit."""
    body = f"0952{serial:013}"
    weighted = 3 * sum(map(int, body[::2])) + sum(map(int, body[1::2]))
    return f"{body}{-weighted % 10}"
