"""Seeded random problems, in the shapes of the thesis's experiments and of larger, timed and sparse terminals."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict, get_args

from dockd.solvers.errors import BadInput
from dockd.solvers.generate.night import AMPLE, few_tractors, lifelike_night, short_crew
from dockd.solvers.generate.physical import physical_dock
from dockd.solvers.problem import MAX_UNITS, DockOrder, Door, Inbound, Outbound, Problem, Stowage, Timing
from dockd.solvers.validation import validate

MAX_TRUCKS = 100_000
_MAX_CONSIGNMENTS = 100
"""On the average inbound truck of a sparse problem, so that its size grows no faster than its fleet."""


class Shape(NamedTuple):
    """A kind of terminal, and the defaults that make one."""

    summary: str
    trucks: int
    doors: int
    destinations: int
    capacity: int
    inbound_order: DockOrder = "free"
    balanced: bool = True
    forklifts: int | None = None
    inbound_share: float = 1 / 2
    """Of the doors."""
    largest_lot: float = 0.05
    """Of a truck's capacity. Larger lots mean fewer destinations on each inbound truck."""


SHAPES: Mapping[str, Shape] = {
    "general": Shape("several doors a side, trucks in any order", 40, 6, 7, 50),
    "satellite": Shape("inbound trucks first come, first served", 120, 10, 15, 100, "fcfs"),
    "single": Shape("one door a side", 24, 2, 3, 10),
    "hub": Shape("many doors, most outbound", 500, 60, 70, 26, balanced=False, inbound_share=1 / 3, largest_lot=0.2),
    "shift": Shape("a timed shift with a forklift crew", 80, 8, 8, 26, balanced=False, forklifts=6, largest_lot=0.15),
    "sparse": Shape("unequal trucks, each inbound one for a few destinations", 50, 10, 25, 50),
}


class DockSize(TypedDict):
    """Arguments of `generate` for the shape `dock`."""

    doors: int
    inbound_doors: int
    destinations: int
    trucks: int
    forklifts: int
    stowage: Stowage
    weights: bool
    inbound_order: DockOrder


def _size(doors: tuple[int, int], destinations: int, trucks: int, forklifts: int, stowage: Stowage) -> DockSize:
    return DockSize(
        doors=sum(doors),
        inbound_doors=doors[0],
        destinations=destinations,
        trucks=trucks,
        forklifts=forklifts,
        stowage=stowage,
        weights=False,
        inbound_order="free",
    )


DOCKS: Mapping[str, DockSize] = {
    "8-listed": _size((4, 4), 8, 40, 5, "listed"),
    "10-unknown-fcfs": {**_size((5, 5), 12, 60, 7, "unknown"), "inbound_order": "fcfs"},
    "30-listed-weighed": {**_size((10, 20), 30, 100, 16, "listed"), "weights": True},
    "30-unknown": _size((10, 20), 30, 100, 16, "unknown"),
    "50-open": _size((20, 30), 45, 200, 32, "open"),
    "60-unknown": _size((20, 40), 40, 200, 32, "unknown"),
    "120-listed": _size((40, 80), 100, 400, 64, "listed"),
}
"""The physical docks of the benchmarks, named by their doors and stowage: `generate("dock", seed, **DOCKS[name])`."""
NIGHTS: Mapping[str, Mapping[str, Any]] = {
    "10-listed": {"doors": 10, "destinations": 9, "trucks": 36, "stowage": "listed"},
    "24-door-each": {"doors": 24, "destinations": 16, "trucks": 72},
    "30-listed": {"doors": 30, "destinations": 32, "stowage": "listed"},
    "32-own-trailers": {"doors": 32, "destinations": 22, "trucks": 80, "own_trailers": True},
    "60-own-listed": {"doors": 60, "destinations": 50, "stowage": "listed", "own_trailers": True},
    "80-unknown": {"doors": 80, "destinations": 70, "trucks": 220},
    "120-unknown": {"doors": 120, "destinations": 100, "trucks": 330},
}
"""The same for the shape `night`. `24-door-each` has a load door for every destination."""
PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {"dock": DOCKS, "night": NIGHTS}


def generate(
    shape: str = "general",
    seed: int = 0,
    *,
    trucks: int | None = None,
    doors: int | None = None,
    destinations: int | None = None,
    capacity: int | None = None,
    forklifts: int | None = None,
    balanced: bool | None = None,
    inbound_order: DockOrder | None = None,
    outbound_order: DockOrder = "free",
    inbound_doors: int | None = None,
    stowage: Stowage | None = None,
    weights: bool | None = None,
    tractors: int | None = None,
    own_trailers: bool | None = None,
    ample: bool | None = None,
) -> Problem:
    """Make a problem. The same arguments always give the same one, and the shape fills in those left out.

    `trucks` and `doors` count both sides. `balanced` gives every destination about as many trucks. `forklifts` makes
    any shape timed. In `sparse`, trucks are sized to their freight and `capacity` is the largest consignment.

    The shapes `dock` and `night` are physical docks, and take `stowage`. Their `trucks` are the inbound ones, and they
    have just enough outbound ones. A `night` has `weights` whether asked or not. Only `night` takes
    `tractors`, `own_trailers`, and `ample`, for half as many forklifts and tractors again as its short crew has.
    """
    _require(shape in (*SHAPES, *PRESETS), f"shape: {shape!r} is not one of {', '.join((*SHAPES, *PRESETS))}")
    for name, order in ("inbound_order", inbound_order or "free"), ("outbound_order", outbound_order):
        _require(order in ("free", "fcfs"), f"{name}: {order!r} is neither 'free' nor 'fcfs'")
    for name, given in ("tractors", tractors is not None), ("own_trailers", own_trailers), ("ample", ample):
        _require(shape == "night" or not given, f"{name}: only the shape 'night' has this")
    rng = random.Random(f"{shape} {seed}")
    if shape in PRESETS:
        _require(not balanced, f"balanced: the destinations of the shape {shape!r} are unequal")
        _require(outbound_order == "free", f"outbound_order: the shape {shape!r} has its outbound trucks in free order")
        _require(stowage in (None, *get_args(Stowage)), f"stowage: {stowage!r} is not 'open', 'listed' or 'unknown'")
        usual_doors, trucks_a_door, few_doors = (8, 5, 2) if shape == "dock" else (24, 3, 2.5)
        doors = _count("doors", doors, usual_doors if inbound_doors is None else 2 * inbound_doors, 2, MAX_TRUCKS)
        trucks = _count("trucks", trucks, trucks_a_door * doors, 1, MAX_TRUCKS)
        stripping = max(1, int(doors // (few_doors if doors < 20 else 3)))
        capacity = _count("capacity", capacity, min(26, MAX_UNITS // trucks), 1, MAX_UNITS // trucks)
        physical: dict[str, Any] = {
            "doors": doors,
            "inbound_doors": _count("inbound_doors", inbound_doors, stripping, 1, doors - 1),
            "destinations": _count("destinations", destinations, doors, 1, MAX_TRUCKS),
            "trucks": trucks,
            "capacity": capacity,
            "inbound_order": inbound_order or "free",
        }
        if shape == "dock":
            forklifts = _count("forklifts", forklifts, round(0.6 * doors), 1, MAX_TRUCKS)
            return physical_dock(
                rng, **physical, forklifts=forklifts, stowage=stowage or "listed", weights=bool(weights)
            )
        crew, yard = (
            math.ceil(n * (AMPLE if ample else 1)) for n in (short_crew(doors, trucks, capacity), few_tractors(trucks))
        )
        return lifelike_night(
            rng,
            **physical,
            forklifts=_count("forklifts", forklifts, crew, 1, MAX_UNITS),
            tractors=_count("tractors", tractors, yard, 1, MAX_TRUCKS),
            stowage=stowage or "unknown",
            own_trailers=bool(own_trailers),
        )
    for name, wanted in ("stowage", stowage), ("weights", weights):
        _require(not wanted, f"{name}: only the shapes 'dock' and 'night' have this")
    usual = SHAPES[shape]
    trucks = _count("trucks", trucks, usual.trucks, 2, MAX_TRUCKS)
    doors = _count("doors", doors, usual.doors, 2, MAX_TRUCKS)
    capacity = _count("capacity", capacity, usual.capacity, 1, MAX_UNITS)
    leaving = trucks // 2
    one_each = shape == "sparse"
    destinations = _count(
        "destinations", destinations, leaving if one_each else min(usual.destinations, leaving), 1, leaving
    )
    forklifts = usual.forklifts if forklifts is None else _count("forklifts", forklifts, 1, 1, MAX_TRUCKS)
    inbound_order = usual.inbound_order if inbound_order is None else inbound_order
    _require(shape != "single" or doors == 2, "doors: the shape 'single' has 2, one a side")
    inbound_doors = _count("inbound_doors", inbound_doors, max(1, int(doors * usual.inbound_share)), 1, doors - 1)

    fleet = _fleet(leaving, destinations, usual.balanced if balanced is None else balanced)
    if shape == "sparse":
        freights, sizes = _sparse_freight(rng, fleet, trucks - leaving, capacity)
    else:
        sizes = {name: [capacity] * count for name, count in fleet.items()}
        freights = _dealt_freight(rng, sizes, trucks - leaving, max(1, round(capacity * usual.largest_lot)))
    outbound = [
        Outbound(f"{name}-{number}", name, size) for name in fleet for number, size in enumerate(sizes[name], 1)
    ]
    if outbound_order == "fcfs":
        outbound = _as_they_fill(outbound, freights)
    problem = Problem(
        doors=(
            *(Door(f"I{number + 1}", "inbound") for number in range(inbound_doors)),
            *(Door(f"O{number + 1}", "outbound") for number in range(doors - inbound_doors)),
        ),
        inbound=tuple(Inbound(f"T{number:03}", dict(sorted(load.items()))) for number, load in enumerate(freights, 1)),
        outbound=tuple(outbound),
        inbound_order=inbound_order,
        outbound_order=outbound_order,
        timing=None if forklifts is None else Timing(forklifts=forklifts),
    )
    validate(problem)
    return problem


def _fleet(trucks: int, destinations: int, balanced: bool) -> dict[str, int]:
    """Outbound trucks by destination: one each, and the rest evenly or falling off with the destination's rank."""
    weights = [1 if balanced else 1 / rank for rank in range(1, destinations + 1)]
    scale = (trucks - destinations) / sum(weights)
    shares = [weight * scale for weight in weights]
    counts = [1 + int(share) for share in shares]
    for place in sorted(range(destinations), key=lambda place: -(shares[place] % 1))[: trucks - sum(counts)]:
        counts[place] += 1
    return {f"D{number:02}": count for number, count in enumerate(counts, 1)}


def _dealt_freight(
    rng: random.Random, sizes: Mapping[str, Sequence[int]], trucks: int, largest_lot: int
) -> list[Counter[str]]:
    """Cut each destination's freight into lots, and deal them into evenly loaded inbound trucks."""
    lots = []
    for name, capacities in sizes.items():
        left = sum(capacities)
        while left:
            lots.append((name, min(left, rng.randint(1, largest_lot))))
            left -= lots[-1][1]
    rng.shuffle(lots)
    freights = []
    for room in _split(sum(units for _, units in lots), trucks):
        freight: Counter[str] = Counter()
        while room:
            name, units = lots.pop()
            if units > room:
                lots.append((name, units - room))
            freight[name] += min(units, room)
            room -= min(units, room)
        freights.append(freight)
    return freights


def _sparse_freight(
    rng: random.Random, fleet: Mapping[str, int], trucks: int, largest: int
) -> tuple[list[Counter[str]], dict[str, list[int]]]:
    """Consignments between a quarter of the inbound trucks and destinations, and outbound trucks that just fit."""
    names, smallest = list(fleet), max(1, largest // 5)
    usual = min(len(names) / 4, _MAX_CONSIGNMENTS)
    freights: list[Counter[str]] = []
    arriving: Counter[str] = Counter()
    for _ in range(trucks):
        served = rng.sample(names, max(1, round(usual * rng.uniform(0.5, 1.5))))
        freights.append(Counter({name: rng.randint(smallest, largest) for name in served}))
        arriving.update(freights[-1])
    for name, count in fleet.items():
        while arriving[name] < count:
            units = rng.randint(smallest, largest)
            rng.choice(freights)[name] += units
            arriving[name] += units
    return freights, {name: _split(arriving[name], count) for name, count in fleet.items()}


def _as_they_fill(outbound: Sequence[Outbound], freights: Sequence[Counter[str]]) -> list[Outbound]:
    """Queue the outbound trucks in the order in which the listed inbound trucks complete their loads."""
    waiting: dict[str, list[Outbound]] = {}
    for truck in reversed(outbound):
        waiting.setdefault(truck.destination, []).append(truck)
    stock: Counter[str] = Counter()
    queue = []
    for freight in freights:
        stock.update(freight)
        for name in freight:
            while waiting[name] and stock[name] >= waiting[name][-1].capacity:
                queue.append(waiting[name].pop())
                stock[name] -= queue[-1].capacity
    return queue


def _split(units: int, parts: int) -> list[int]:
    return [units // parts + (part < units % parts) for part in range(parts)]


def _count(name: str, given: int | None, default: int, least: int, most: int) -> int:
    value = default if given is None else given
    _require(type(value) is int and least <= value <= most, f"{name}: must be a whole number from {least} to {most:,}")
    return value


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise BadInput(message)
