"""A cross-dock problem: a whole shift from a file, or what remains of one.

Times are seconds from the problem's start.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

Role = Literal["inbound", "outbound", "flex"]
Side = Literal["inbound", "outbound"]
DockOrder = Literal["free", "fcfs"]
Stowage = Literal["open", "listed", "unknown"]

MAX_UNITS = 1_000_000
"""The largest count of any one thing. The search counts in 32 bits."""
MAX_TOTAL_UNITS = 1_000_000_000
MAX_FLOOR_S = 28_800


@dataclass(frozen=True, slots=True)
class Door:
    """A dock door.

    Attributes:
        id: Its name.
        role: The trucks that it takes: `inbound`, `outbound`, or `flex` for either.
        x: Its position in metres. Positions count only when every door has one.
        y: Likewise.
        truck: The truck that is at this door, or called to it, at the start.
        ready_s: When that truck can be worked; with no truck, when one can be called.
        vacated_by: The truck that left last. The empty door takes its place in a warm start.
        held: Its truck is not to be released, so no other can use the door.
        destinations: For a standing door, the only destinations whose outbound trucks it takes.
    """

    id: str
    role: Role
    x: float | None = None
    y: float | None = None
    truck: str | None = None
    ready_s: float = 0
    vacated_by: str | None = None
    held: bool = False
    destinations: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Lane:
    """A place on the floor where freight is staged.

    Attributes:
        id: Its name, which no door has.
        x: Its position in metres.
        y: Likewise.
        capacity: The most units that it holds, or None for no limit.
    """

    id: str
    x: float
    y: float
    capacity: int | None = None


@dataclass(frozen=True, slots=True)
class Pallet:
    """One labelled unit of freight.

    Attributes:
        id: Its label: an SSCC's 18 digits, a bill number, a licence plate.
        destination: Where it goes, or a ship-to name that the problem's `routes` knows.
        weight_kg: Its weight, or 0 if that is not known.
    """

    id: str
    destination: str
    weight_kg: float = 0


@dataclass(frozen=True, slots=True)
class Inbound:
    """A truck that brings freight. Give either `freight` or `pallets`.

    Attributes:
        id: Names this visit.
        freight: Units by destination. With `pallets` it is counted from them.
        eta_s: When it can be called. Negative: it has waited that long already.
        urgent: It is called before the trucks that can wait.
        door: The only door that it may use.
        pallets: Its labelled pallets; with `listed` stowage, from the tail to the nose.
        stowage: `open`: any pallet can be reached. `listed`: it unloads from the tail, in the order of `pallets`.
            `unknown`: from the tail, in an order that nobody knows. None: the problem's `stowage`.
        trailer: The number that people read. Two visits of one trailer are never at doors together.
    """

    id: str
    freight: Mapping[str, int] = field(default_factory=dict)
    eta_s: float = 0
    urgent: bool = False
    door: str | None = None
    pallets: tuple[Pallet, ...] = ()
    stowage: Stowage | None = None
    trailer: str | None = None

    def __post_init__(self) -> None:
        if self.pallets and not self.freight:
            object.__setattr__(self, "freight", dict(Counter(pallet.destination for pallet in self.pallets)))


@dataclass(frozen=True, slots=True)
class Outbound:
    """A truck that takes freight away. Give either `destination` or `stops`.

    Attributes:
        id: Names this visit.
        destination: Where it goes.
        capacity: The most units that it holds.
        min_load: The least that it leaves with while freight for it is left. None: its capacity.
        depart_by_s: Its cut-off, when it leaves with whatever it has.
        eta_s: When it can be called.
        urgent: It is called before the trucks that can wait.
        door: The only door that it may use.
        loaded: Units aboard at the start, for a truck that is at a door.
        max_weight_kg: The most that its load may weigh.
        stops: Several destinations, in order of delivery. The last stop is loaded first.
        trailer: The number that people read. Two visits of one trailer are never at doors together.
    """

    id: str
    destination: str = ""
    capacity: int = 0
    min_load: int | None = None
    depart_by_s: float | None = None
    eta_s: float = 0
    urgent: bool = False
    door: str | None = None
    loaded: int = 0
    max_weight_kg: float | None = None
    stops: tuple[str, ...] = ()
    trailer: str | None = None

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load

    @property
    def serves(self) -> tuple[str, ...]:
        """Its destinations, in order of delivery."""
        return self.stops or (self.destination,)


@dataclass(frozen=True, slots=True)
class Timing:
    """The crew, and how long its work takes.

    Attributes:
        forklifts: The size of the crew.
        move_s: One forklift moves one unit. Unused with `speed_m_s`.
        swap_s: From a call until the truck is docked.
        forklifts_per_door: The most that work on one truck. With `speed_m_s`, the most inside it at once.
        shift_weight: What a shorter shift is worth beside less forklift time. 0: nothing.
        speed_m_s: A forklift's speed. With it, a move takes the empty drive, the pick-up, the loaded drive and the
            put-down, and every door needs a position.
        door_s: With `speed_m_s`, one pick-up or put-down in a trailer.
        lane_s: The same on the floor.
    """

    forklifts: int = 4
    move_s: float = 120
    swap_s: float = 360
    forklifts_per_door: int = 2
    shift_weight: float = 1.0
    speed_m_s: float | None = None
    door_s: float = 40
    lane_s: float = 20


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
    """A dock, and the trucks to be worked there.

    Attributes:
        doors: The dock's doors.
        inbound: The trucks that bring freight.
        outbound: The trucks that may take it away.
        inbound_order: `free`, or `fcfs` for inbound trucks to dock in the listed order.
        outbound_order: The same for outbound trucks.
        floor: Units on the floor at the start, by destination. They lie in the middle of the doors, in no lane.
        floor_capacity: The most units that the whole floor holds.
        timing: The crew and its times. Without it, the aim is the most units moved directly.
        start: The date and time at which the plan begins.
        max_wait_s: A truck that has waited this long in the yard is not overtaken again.
        open_ended: More freight will come, so a truck that cannot be filled yet stays at its door.
        awaited: The same, for these destinations alone.
        cut_off_margin_s: Loading is planned to end this long before a cut-off, or a quarter of the time until it if
            that is less.
        wait_weight: How many extra forklift moves the plan accepts to let one inbound truck leave an hour sooner. It
            counts only while trucks are still on the road, as the last eta may then fix the shift's end.
        travel_weight: Without `speed_m_s`: what carrying one unit one metre costs, as a share of a forklift move.
        underway: Tasks that are in progress at the start.
        lanes: The places where freight is staged. With none, the floor is one place in the middle of the doors.
        stowage: That of the inbound trucks that name none.
        reach: How many pallets at the tail of a `listed` truck a forklift can get at.
        max_floor_s: Freight that has lain on the floor this long is loaded before newer freight for its destination.
            None: eight hours on a physical dock, and otherwise no limit.
        routes: Ship-to names, by the destination that they travel with.
    """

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
    open_ended: bool = False
    awaited: frozenset[str] = frozenset()
    cut_off_margin_s: float = 0
    wait_weight: float = 0.01
    travel_weight: float = 0
    underway: tuple[Underway, ...] = ()
    lanes: tuple[Lane, ...] = ()
    stowage: Stowage = "open"
    reach: int = 2
    max_floor_s: float | None = None
    routes: Mapping[str, Sequence[str]] = field(default_factory=dict)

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
            or self.max_floor_s is not None
            or any(truck.eta_s > 0 or truck.urgent for truck in self.trucks)
            or any(truck.depart_by_s is not None for truck in self.outbound)
        )

    @property
    def is_physical(self) -> bool:
        """Whether it uses anything beyond counts of like units: distances, lanes, labels, stowage, weight, stops or
        standing doors."""
        return bool(
            (self.timing and self.timing.speed_m_s)
            or self.lanes
            or any(door.destinations for door in self.doors)
            or any(truck.pallets or self.stowage_of(truck) != "open" for truck in self.inbound)
            or any(truck.stops or truck.max_weight_kg is not None for truck in self.outbound)
        )

    @property
    def clock(self) -> Timing | None:
        """The timing that plans follow. Time rules and a physical dock need one even when the objective has none."""
        if self.timing is None and (self.has_time_rules or self.is_physical or self._keeps_trucks_apart):
            return Timing(shift_weight=0)
        return self.timing

    @property
    def _keeps_trucks_apart(self) -> bool:
        """A truck is held at its door, or a trailer makes two visits."""
        trailers = [truck.trailer for truck in self.trucks if truck.trailer is not None]
        return any(door.held for door in self.doors) or len(set(trailers)) < len(trailers)

    @property
    def floor_limit_s(self) -> float:
        """`max_floor_s`, or what stands in for it."""
        if self.max_floor_s is not None:
            return self.max_floor_s
        return MAX_FLOOR_S if self.is_physical else math.inf

    def stowage_of(self, truck: Inbound) -> Stowage:
        """Counts have no order, so where the default is `listed` they are `unknown`."""
        stowage = truck.stowage or self.stowage
        return "unknown" if stowage == "listed" and not truck.pallets else stowage

    def call_by_s(self, truck: Inbound | Outbound) -> float | None:
        """From when no truck of its side that can wait longer may be called before it."""
        if (self.inbound_order if isinstance(truck, Inbound) else self.outbound_order) == "fcfs":
            return None
        if truck.urgent:
            return truck.eta_s
        return None if self.max_wait_s is None else truck.eta_s + self.max_wait_s

    def routed(self) -> "Problem":
        """The same problem, with each ship-to name replaced by the destination that it travels with."""
        if not self.routes:
            return self
        via = {name: destination for destination, names in self.routes.items() for name in names}

        def counted(units: Mapping[str, int]) -> dict[str, int]:
            merged: dict[str, int] = {}
            for name, count in units.items():
                merged[via.get(name, name)] = merged.get(via.get(name, name), 0) + count
            return merged

        def route(truck: Inbound) -> Inbound:
            pallets = (replace(one, destination=via.get(one.destination, one.destination)) for one in truck.pallets)
            return replace(truck, freight=counted(truck.freight), pallets=tuple(pallets))

        return replace(self, inbound=tuple(map(route, self.inbound)), floor=counted(self.floor), routes={})
