"""A cross-dock problem: a whole shift from a file, or what remains of one.

Times are seconds from the problem's start.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Literal

from dockd.solvers.amounts import spread

Role = Literal["inbound", "outbound", "flex"]
Side = Literal["inbound", "outbound"]
DockOrder = Literal["free", "fcfs"]
Stowage = Literal["open", "listed", "unknown"]

MAX_UNITS = 1_000_000
"""The largest count of any one thing. The search counts in 32 bits."""
MAX_TOTAL_UNITS = 1_000_000_000
MAX_FLOOR_S = 28_800
SHIPMENT_WAIT_S = 840
SKID = "\t#"
"""Joins a bill's number and a skid's number into the id of a pallet that has no label of its own."""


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
        capacity: The places that it has, or None for no limit.
        holds: It is for held freight alone.
    """

    id: str
    x: float
    y: float
    capacity: int | None = None
    holds: bool = False


@dataclass(frozen=True, slots=True)
class Pallet:
    """One labelled unit of freight.

    Attributes:
        id: Its label: an SSCC's 18 digits, a bill number, a licence plate.
        destination: Where it goes, or a ship-to name that the problem's `routes` knows.
        weight_kg: Its weight, or 0 if that is not known.
        shipment: Its bill or PRO number. The pallets of one shipment for one destination leave on one truck.
        space: The places that it takes: 0.5 if it stacks, 2 if it is long.
        classes: Names such as `3` or `food`, for the problem's `keep_apart`.
        amounts: What it has of each of the problem's further `amounts`.
    """

    id: str
    destination: str
    weight_kg: float = 0
    shipment: str | None = None
    space: float = 1
    classes: tuple[str, ...] = ()
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def label(self) -> str:
        """What is scanned: for a skid of a `Shipment`, the bill's number."""
        return self.id.partition(SKID)[0]


@dataclass(frozen=True, slots=True)
class Shipment:
    """A bill whose pallets all carry its number, and no label of their own.

    Attributes:
        id: Its bill or PRO number.
        destination: Where it goes, or a ship-to name that the problem's `routes` knows.
        pallets: How many.
        weight_kg: The whole bill's weight, or 0 if that is not known.
        space: The places that the whole bill takes. None: one for each pallet.
        classes: Those of each of its pallets.
        note: Text for the driver.
        amounts: What the whole bill has of each of the problem's further `amounts`.
    """

    id: str
    destination: str
    pallets: int
    weight_kg: float = 0
    space: float | None = None
    classes: tuple[str, ...] = ()
    note: str | None = None
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)

    def skids(self, first: int = 1) -> list[Pallet]:
        """Its pallets, numbered from `first`, each with an even share of the bill's amounts."""
        count = self.pallets
        weights, spaces = spread(self.weight_kg, count), spread(self.space or count, count)
        further = {name: spread(amount, count) for name, amount in self.amounts.items()}
        return [
            Pallet(
                f"{self.id}{SKID}{first + n}",
                self.destination,
                weights[n],
                self.id,
                spaces[n],
                self.classes,
                {name: shares[n] for name, shares in further.items()},
            )
            for n in range(count)
        ]


@dataclass(frozen=True, slots=True)
class Inbound:
    """A truck that brings freight. Give either `freight`, or `pallets` and `shipments`.

    Attributes:
        id: Names this visit.
        freight: Units by destination. With `pallets` or `shipments` it is counted from them.
        eta_s: When it can be called. Negative: it has waited that long already.
        urgent: It is called before the trucks that can wait.
        door: The only door that it may use.
        pallets: Its labelled pallets; with `listed` stowage, from the tail to the nose.
        stowage: `open`: any pallet can be reached. `listed`: it unloads from the tail, in the order of `pallets`.
            `unknown`: from the tail, in an order that nobody knows. None: the problem's `stowage`.
        trailer: The number that people read. Two visits of one trailer are never at doors together.
        shipments: Its bills with no pallet labels. With `listed` stowage they lie in this order, behind `pallets`.
        own_trailer: Its trailer may be loaded again once it is stripped.
    """

    id: str
    freight: Mapping[str, int] = field(default_factory=dict)
    eta_s: float = 0
    urgent: bool = False
    door: str | None = None
    pallets: tuple[Pallet, ...] = ()
    stowage: Stowage | None = None
    trailer: str | None = None
    shipments: tuple[Shipment, ...] = ()
    own_trailer: bool = False

    def __post_init__(self) -> None:
        if (self.pallets or self.shipments) and not self.freight:
            counts = Counter(pallet.destination for pallet in self.pallets)
            for bill in self.shipments:
                counts[bill.destination] += bill.pallets
            object.__setattr__(self, "freight", dict(counts))


@dataclass(frozen=True, slots=True)
class Outbound:
    """A truck that takes freight away. Give either `destination` or `stops`.

    Attributes:
        id: Names this visit.
        destination: Where it goes.
        capacity: The places that it has.
        min_load: The fewest places that it leaves with filled while freight for it is left. None: its capacity.
        depart_by_s: Its cut-off, when it leaves with whatever it has.
        eta_s: When it can be called.
        urgent: It is called before the trucks that can wait.
        door: The only door that it may use.
        loaded: Units aboard at the start, for a truck that is at a door.
        max_weight_kg: The most that its load may weigh.
        stops: Several destinations, in order of delivery. The last stop is loaded first.
        trailer: The number that people read. Two visits of one trailer are never at doors together.
        own_trailer: Any stripped trailer of the terminal's own will do for it.
        limits: The most that it holds of each of the problem's further `amounts`.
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
    own_trailer: bool = False
    limits: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load

    @property
    def serves(self) -> tuple[str, ...]:
        """Its destinations, in order of delivery."""
        return self.stops or (self.destination,)


@dataclass(frozen=True, slots=True)
class Break:
    """A time in which some of the crew take no new work.

    Attributes:
        from_s: When it begins.
        to_s: When it ends.
        forklifts: How many are away.
    """

    from_s: float
    to_s: float
    forklifts: int = 1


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
        tractors: How many yard moves can be under way. None: any number.
        reload_s: From the call to load a stripped trailer where it stands, until loading can begin.
        breaks: When some of the crew are away.
    """

    forklifts: int = 4
    move_s: float = 120
    swap_s: float = 360
    forklifts_per_door: int = 2
    shift_weight: float = 1.0
    speed_m_s: float | None = None
    door_s: float = 40
    lane_s: float = 20
    tractors: int | None = None
    reload_s: float = 60
    breaks: tuple[Break, ...] = ()

    def with_crew(self, forklifts: int) -> "Timing":
        """The same with another size of crew, of which about the same share is away in each break."""
        taken = [0, *accumulate(pause.forklifts for pause in self.breaks)]
        shares = [(2 * so_far * forklifts + self.forklifts) // (2 * self.forklifts) for so_far in taken]
        breaks = zip(self.breaks, pairwise(shares), strict=True)
        scaled = tuple(replace(pause, forklifts=after - before) for pause, (before, after) in breaks if after > before)
        return replace(self, forklifts=forklifts, breaks=scaled)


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
        keep_apart: Groups of classes. No two of one group share a truck.
        amounts: The names of further amounts, beside places and weight, that pallets have and trucks limit.
        shipment_wait_s: How long past its cut-off a truck may wait for the rest of a shipment that it has begun.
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
    keep_apart: tuple[tuple[str, ...], ...] = ()
    amounts: tuple[str, ...] = ()
    shipment_wait_s: float = SHIPMENT_WAIT_S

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
        return any(self.physical_fields())

    def physical_fields(self) -> Iterator[str]:
        """Where it uses anything beyond counts of like units."""
        yield from (f"timing.{name}" for name in ("speed_m_s", "tractors", "breaks") if getattr(self.timing, name, 0))
        if self.lanes:
            yield "lanes"
        yield from (f"door {door.id!r}: destinations" for door in self.doors if door.destinations)
        for inbound in self.inbound:
            if inbound.pallets or inbound.shipments:
                yield f"truck {inbound.id!r}: pallets or shipments"
            elif self.stowage_of(inbound) != "open":
                yield f"truck {inbound.id!r}: stowage"
        for truck in self.outbound:
            if truck.stops or truck.max_weight_kg is not None or truck.own_trailer:
                name = "stops" if truck.stops else "own_trailer" if truck.own_trailer else "max_weight_kg"
                yield f"truck {truck.id!r}: {name}"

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
        return "unknown" if stowage == "listed" and not (truck.pallets or truck.shipments) else stowage

    def call_by_s(self, truck: Inbound | Outbound) -> float | None:
        """From when no truck of its side that can wait longer may be called before it."""
        if (self.inbound_order if isinstance(truck, Inbound) else self.outbound_order) == "fcfs":
            return None
        if truck.urgent:
            return truck.eta_s
        return None if self.max_wait_s is None else truck.eta_s + self.max_wait_s

    def routed(self) -> "Problem":
        """The same problem, with each ship-to name replaced by the destination that it travels with, and each of the
        trucks' `shipments` by its skids. A bill that comes on several trucks is numbered on through them."""
        if not self.routes and not any(truck.shipments for truck in self.inbound):
            return self
        skids = Counter[str]()
        via = {name: destination for destination, names in self.routes.items() for name in names}

        def counted(units: Mapping[str, int]) -> dict[str, int]:
            merged: dict[str, int] = {}
            for name, count in units.items():
                merged[via.get(name, name)] = merged.get(via.get(name, name), 0) + count
            return merged

        def route(truck: Inbound) -> Inbound:
            listed = list(truck.pallets)
            for bill in truck.shipments:
                listed += bill.skids(skids[bill.id] + 1)
                skids[bill.id] += bill.pallets
            pallets = (replace(one, destination=via.get(one.destination, one.destination)) for one in listed)
            return replace(truck, freight=counted(truck.freight), pallets=tuple(pallets), shipments=())

        return replace(self, inbound=tuple(map(route, self.inbound)), floor=counted(self.floor), routes={})
