"""A cross-dock problem: a whole shift from a file, or what remains of a live one.

Times are seconds from the problem's start.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from dockd.solvers.errors import BadInput

Role = Literal["inbound", "outbound", "flex"]
Side = Literal["inbound", "outbound"]
DockOrder = Literal["free", "fcfs"]

MAX_UNITS = 1_000_000
"""The largest count of any one thing. The search counts in 32 bits."""
MAX_TOTAL_UNITS = 1_000_000_000


@dataclass(frozen=True, slots=True)
class Door:
    id: str
    role: Role
    x: float | None = None
    y: float | None = None
    truck: str | None = None
    """The truck that is at this door, or called to it, at the start."""
    ready_s: float = 0
    """When that truck can be worked; with no truck, when one can be called."""
    vacated_by: str | None = None
    """The truck that left last. The empty door takes its place in a warm start."""
    held: bool = False
    """Its truck is not to be released, so no other can use the door."""


@dataclass(frozen=True, slots=True)
class Inbound:
    id: str
    freight: Mapping[str, int]
    eta_s: float = 0
    """When it can be called. Negative: it has waited that long already."""
    urgent: bool = False
    door: str | None = None
    """The only door that it may use."""


@dataclass(frozen=True, slots=True)
class Outbound:
    id: str
    destination: str
    capacity: int
    min_load: int | None = None
    depart_by_s: float | None = None
    eta_s: float = 0
    urgent: bool = False
    door: str | None = None
    loaded: int = 0
    """Units aboard at the start, for a truck that is at a door."""

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load


@dataclass(frozen=True, slots=True)
class Timing:
    forklifts: int = 4
    move_s: float = 120
    swap_s: float = 360
    forklifts_per_door: int = 2
    shift_weight: float = 1.0


@dataclass(frozen=True, slots=True)
class Underway:
    """A task in progress. The problem counts its units as moved; its forklift and doors are busy until `end_s`."""

    end_s: float
    from_door: str | None
    to_door: str | None
    destination: str
    quantity: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    doors: tuple[Door, ...]
    inbound: tuple[Inbound, ...]
    outbound: tuple[Outbound, ...]
    inbound_order: DockOrder = "free"
    outbound_order: DockOrder = "free"
    floor: Mapping[str, int] = field(default_factory=dict)
    floor_capacity: int | None = None
    timing: Timing | None = None
    start: datetime | None = None
    max_wait_s: float | None = None
    """A truck that has waited this long in the yard is not overtaken again."""
    open_ended: bool = False
    """More freight will come, so a truck that cannot be filled yet stays at its door."""
    awaited: frozenset[str] = frozenset()
    """The same, for these destinations alone."""
    cut_off_margin_s: float = 0
    """Loading is planned to end this long before a cut-off, or a quarter of the time until it if that is less."""
    wait_weight: float = 0.01
    """The moves that the search gives for an inbound truck leaving an hour sooner, while trucks are still on the road.
    The last eta may then fix the shift's end, and nothing else would hurry the work before it."""
    travel_weight: float = 0
    """The moves that the search gives for carrying one unit one metre less."""
    underway: tuple[Underway, ...] = ()

    @property
    def trucks(self) -> tuple[Inbound | Outbound, ...]:
        return (*self.inbound, *self.outbound)

    @property
    def total(self) -> int:
        """Units that arrive."""
        return sum(sum(truck.freight.values()) for truck in self.inbound)

    @property
    def has_time_rules(self) -> bool:
        return (
            self.max_wait_s is not None
            or any(truck.eta_s > 0 or truck.urgent for truck in self.trucks)
            or any(truck.depart_by_s is not None for truck in self.outbound)
        )

    @property
    def clock(self) -> Timing | None:
        """The timing that plans follow. Time rules need one even when the objective has none."""
        return self.timing or (Timing(shift_weight=0) if self.has_time_rules else None)

    def call_by_s(self, truck: Inbound | Outbound) -> float | None:
        """From when no truck of its side that can wait longer may be called before it."""
        if (self.inbound_order if isinstance(truck, Inbound) else self.outbound_order) == "fcfs":
            return None
        if truck.urgent:
            return truck.eta_s
        return None if self.max_wait_s is None else truck.eta_s + self.max_wait_s


def validate(problem: Problem) -> None:
    """Raise BadInput, naming the place, if the problem contradicts itself."""
    for kind, things in ("door", problem.doors), ("truck", problem.trucks):
        for name, count in Counter(thing.id for thing in things).items():
            _require(count == 1, f"{kind} {name!r}: the id is used {count} times")
    doors = {door.id: door for door in problem.doors}
    sides = {truck.id: "inbound" if isinstance(truck, Inbound) else "outbound" for truck in problem.trucks}
    docked = Counter(door.truck for door in problem.doors if door.truck is not None)
    for door in problem.doors:
        _require(door.role in ("inbound", "outbound", "flex"), f"door {door.id!r}: unknown role {door.role!r}")
        if door.truck is not None:
            _require(door.truck in sides, f"door {door.id!r}: unknown truck {door.truck!r}")
            _require(docked[door.truck] == 1, f"truck {door.truck!r}: it is at two doors")
    for truck in problem.trucks:
        if truck.door is not None:
            fits = truck.door in doors and doors[truck.door].role in (sides[truck.id], "flex")
            _require(fits, f"truck {truck.id!r}: {truck.door!r} is not a door for {sides[truck.id]} trucks")
    for inbound in problem.inbound:
        _counts(inbound.freight, f"truck {inbound.id!r}: freight")
    for outbound in problem.outbound:
        place = f"truck {outbound.id!r}"
        _require(1 <= outbound.capacity <= MAX_UNITS, f"{place}: capacity must be from 1 to {MAX_UNITS:,}")
        _require(0 <= outbound.least_load <= outbound.capacity, f"{place}: min_load must be from 0 to its capacity")
        _require(0 <= outbound.loaded <= outbound.capacity, f"{place}: loaded must be from 0 to its capacity")
        _require(not outbound.loaded or outbound.id in docked, f"{place}: only a truck at a door can be part loaded")
    _counts(problem.floor, "floor")
    on_floor = sum(problem.floor.values())
    units = max(problem.total + on_floor, sum(truck.capacity for truck in problem.outbound))
    _require(units <= MAX_TOTAL_UNITS, f"the problem has more than {MAX_TOTAL_UNITS:,} units")
    if problem.floor_capacity is not None:
        _require(on_floor <= problem.floor_capacity, f"floor: its {on_floor} units exceed floor_capacity")
    _require(problem.max_wait_s is None or problem.max_wait_s >= 0, "max_wait_s: must not be negative")
    if timing := problem.timing:
        _require(min(timing.forklifts, timing.forklifts_per_door) >= 1, "timing: forklift counts must be 1 or more")
        _require(timing.move_s > 0, "timing.move_s: must be above 0")
        _require(min(timing.swap_s, timing.shift_weight) >= 0, "timing: swap_s and shift_weight must not be negative")


def _counts(counts: Mapping[str, int], place: str) -> None:
    if counts and not 0 <= min(counts.values()) <= max(counts.values()) <= MAX_UNITS:
        destination = next(name for name, units in counts.items() if not 0 <= units <= MAX_UNITS)
        raise BadInput(f"{place} for {destination!r} must be from 0 to {MAX_UNITS:,} units")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise BadInput(message)
