"""A manifest's trucks, whole and checked, with the outbound trucks that it leaves unsaid."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count, groupby
from math import ceil, inf
from typing import Any

from dockd.adapters.files.problem_file import MAX_TRUCKS
from dockd.adapters.importing.findings import Findings, some
from dockd.adapters.importing.listed_freight import (
    FULLEST_TRAILER,
    Lot,
    freight_fields,
    pieces_of,
    relabelled,
    units_of,
)
from dockd.adapters.importing.manifest.cells import MAX_ROWS, too_large
from dockd.adapters.importing.manifest.columns import FALLBACK
from dockd.adapters.importing.manifest.listings import Listing, Manifest
from dockd.adapters.importing.manifest.sides import OF_OUTBOUND
from dockd.daemon.terminal.fields import MAX_DESTINATIONS
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_UNITS, Side

MAX_STOPS = 100
_CLEARABLE = {"inbound": {"eta", "trailer", "urgent", "door"}}
_CLEARABLE["outbound"] = _CLEARABLE["inbound"] | {"depart_by", "min_load", "max_weight"}
Details = dict[str, Any]


@dataclass(slots=True)
class Truck:
    name: str
    """As the manifest has it."""
    side: Side
    details: Details
    """As problem files and events name them, with the pinned `door`."""
    blank: tuple[str, ...] = ()
    """The details for which the manifest has a column, and leaves it empty."""
    by_trailer: bool = False
    """The name is its trailer's, and comes again on other shifts."""
    has_twin: bool = False
    """A truck of the other side has the same name."""
    has_own_eta: bool = False
    """From a spreadsheet, which outranks a shipment notice."""

    @property
    def sided_name(self) -> str:
        return f"{self.name[:120]}-{self.side.removesuffix('bound')}"

    @property
    def id(self) -> str:
        return self.sided_name if self.has_twin else self.name

    def details_as(self, id_: str) -> Details:
        """Under another id, its name stands as the trailer's, by which people and devices still find it."""
        return self.details if id_ == self.name else {"trailer": self.name} | relabelled(self.details, self.name, id_)

    @property
    def due(self) -> datetime | None:
        return self.time("eta") or self.time("depart_by")

    def time(self, name: str) -> datetime | None:
        return datetime.fromisoformat(self.details[name]) if name in self.details else None


@dataclass
class Fleet:
    start: datetime | None
    inbound: list[Truck] = field(default_factory=list)
    outbound: list[Truck] = field(default_factory=list)

    @property
    def trucks(self) -> list[Truck]:
        return [*self.inbound, *self.outbound]

    @property
    def units(self) -> Counter[str]:
        """What arrives, by destination."""
        units: Counter[str] = Counter()
        for truck in self.inbound:
            units.update(units_of(truck.details))
        return units


def list_trucks(manifest: Manifest, capacity: int | None, findings: Findings, tag: str = "") -> Fleet:
    """A destination with no truck listed gets as many as its freight needs, with `tag` in their ids."""
    default = {} if capacity is None else {"capacity": capacity}
    rules = {name: default | _renamed(listing.fields(findings)) for name, listing in manifest.destinations.items()}
    fleet = Fleet(manifest.start)
    for listing in manifest.outbound:
        with findings:
            fleet.outbound += _outbound(listing, manifest, rules, default, findings)
    _list_inbound(fleet, manifest, findings)
    if not fleet.trucks and manifest.inbound and not findings.faults:
        findings.error(
            f"{manifest.inbound[0].place}: no truck has any freight; give the file that lists it too, or name the "
            "columns that hold it, as in --column destination=HEADER --column quantity=HEADER"
        )
    findings.check()
    twins = {truck.name for truck in fleet.inbound} & {truck.name for truck in fleet.outbound}
    for truck in fleet.trucks:
        truck.has_twin = truck.name in twins
    if twins:
        findings.note(
            f"inbound and outbound trucks share the names {some(sorted(twins))}, so their ids end in -in and -out"
        )
    _add_outbound(fleet, manifest, rules, default, tag)
    return fleet


def _list_inbound(fleet: Fleet, manifest: Manifest, findings: Findings) -> None:
    weighs = any(
        "max_weight" in listing.has_column for listing in (*manifest.outbound, *manifest.destinations.values())
    )
    numbered, unplaced, listed = [], [], 0
    for listing in manifest.inbound:
        fields = {name: value for name, value in listing.fields(findings).items() if name not in OF_OUTBOUND}
        lots, table = listing.lots, listing.freight_table
        if not lots:
            findings.note(f"{listing.place}: truck {listing.name!r} has no freight and is left out")
            continue
        units = sum(lot.units for lot in lots)
        by_pallet = any(_needs_listing(lot, weighs) for lot in lots)
        listed += units * by_pallet
        if units > MAX_UNITS or listed > MAX_ROWS:
            limit = f"{MAX_UNITS:,} units" if units > MAX_UNITS else f"the {MAX_ROWS:,} listed pallets of one import"
            findings.error(f"{listing.place}: {listing.name!r} has over {limit}")
            return
        if len({lot.destination for lot in lots}) > MAX_DESTINATIONS:
            raise too_large(listing.place, f"{MAX_DESTINATIONS:,} destinations on one truck")
        if units > FULLEST_TRAILER and table and table.ranks.get("quantity") == FALLBACK and not by_pallet:
            table.note(
                f"{table.heading('quantity')!r} is taken as pallets, though that gives a truck over {FULLEST_TRAILER}; "
                "if it counts cases, name the pallets with --column quantity=HEADER"
            )
        freight = freight_fields(listing.name, lots, by_pallet)
        numbered += [listing.name] * (by_pallet and not all(lot.label or lot.bill for lot in lots))
        unplaced += [listing.name] * (freight.get("stowage") == "unknown")
        details = freight | fields
        fleet.inbound.append(Truck(listing.name, "inbound", details, _blank(listing, details), listing.by_trailer))
    if numbered:
        findings.note(f"pallets with no label are numbered after their truck, on {some(numbered)}")
    if unplaced:
        findings.note(f"only some pallets have a position on {some(unplaced)}, so the order of unloading is unknown")


def _needs_listing(lot: Lot, weighs: bool) -> bool:
    return lot.is_listed or bool(weighs and lot.weight_kg)


def _outbound(
    listing: Listing, manifest: Manifest, rules: dict[str, Details], default: Details, findings: Findings
) -> list[Truck]:
    fields = _renamed(listing.fields(findings))
    if listing.is_faulty:
        return []
    fields.pop("stowage", None)
    named = f"{listing.place}: outbound truck {listing.name!r}"
    stops = [*fields.pop("stops", ()), *(name for _, name in sorted(listing.stops.items()))]
    if (only := fields.pop("destination", None)) is not None and only not in stops:
        if stops:
            raise BadInput(f"{named} has no stop number for {only!r}")
        stops = [only]
    stops = [name for name, _ in groupby(stops)]  # several ship-tos may travel with one destination
    if not stops:
        raise BadInput(f"{named} has no destination")
    if len(set(stops)) < len(stops) or len(stops) > MAX_STOPS:
        raise BadInput(f"{named} may have up to {MAX_STOPS} stops, each once, and has {some(stops)}")
    details: Details = {"stops": stops} if len(stops) > 1 else {"destination": stops[0]}
    details |= default | rules.get(stops[0], {})
    if cut_offs := [rules[stop]["depart_by"] for stop in stops if "depart_by" in rules.get(stop, ())]:
        details["depart_by"] = min(cut_offs, key=datetime.fromisoformat)
    details |= fields
    if "capacity" not in details:
        raise BadInput(f"{named} has no capacity; add one, or give --capacity")
    if details.get("min_load", 0) > details["capacity"]:
        raise BadInput(f"{listing.place}: the minimum load of {listing.name!r} is more than its capacity")
    if stops[0] in manifest.destinations:
        listing.has_column |= manifest.destinations[stops[0]].has_column
    return [Truck(listing.name, "outbound", details, _blank(listing, details, "outbound"), listing.by_trailer)]


def _add_outbound(fleet: Fleet, manifest: Manifest, rules: dict[str, Details], default: Details, tag: str) -> None:
    served = {stop for truck in fleet.outbound for stop in stops_of(truck)}
    taken = {listing.name for listing in (*manifest.inbound, *manifest.outbound)}
    pieces: dict[str, list[Details]] = {}
    for piece in (piece for truck in fleet.inbound for piece in pieces_of(truck.details)):
        pieces.setdefault(piece["destination"], []).append(piece)
    for destination, units in fleet.units.items():
        rule = rules.get(destination, default)
        if destination in served or "capacity" not in rule:
            continue
        needed = _trucks_for(pieces.get(destination, []), units, rule)
        if len(fleet.outbound) + needed > MAX_TRUCKS:
            raise BadInput(f"a capacity of {rule['capacity']} would need over {MAX_TRUCKS:,} outbound trucks")
        blank = _blank(manifest.destinations.get(destination, Listing("", "")), rule, "outbound")
        names = (name for n in count(1) if (name := f"{destination[:100]}{tag}-{n}") not in taken)
        for _ in range(needed):
            taken.add(name := next(names))
            fleet.outbound.append(Truck(name, "outbound", {"destination": destination, **rule}, blank))


def _trucks_for(pieces: list[Details], units: int, rule: Details) -> int:
    """Filled one after another, with each bill whole unless it is larger than a truck."""
    limits = rule["capacity"], rule.get("max_weight_kg", inf)
    trucks, places, kg = 1, 0.0, 0.0
    for piece in pieces:
        count: int = piece.get("pallets", 1)
        size, weight, units = float(piece.get("space", count)), piece.get("weight_kg", 0), units - count
        parts = count if size > limits[0] or weight > limits[1] else 1
        for _ in range(parts):
            if places and (places + size / parts > limits[0] + 1e-6 or kg + weight / parts > limits[1] + 1e-6):
                trucks, places, kg = trucks + 1, 0, 0
            places, kg = places + size / parts, kg + weight / parts
    return max(trucks, trucks - 1 + ceil((places + units - 1e-6) / limits[0])) if units else trucks


def stops_of(truck: Truck) -> list[str]:
    stops: list[str] = truck.details.get("stops") or [truck.details["destination"]]
    return stops


def _renamed(fields: Details) -> Details:
    return {_event_name(name): value for name, value in fields.items()}


def _event_name(name: str) -> str:
    return "max_weight_kg" if name == "max_weight" else name


def _blank(listing: Listing, details: Details, side: Side = "inbound") -> tuple[str, ...]:
    return tuple(sorted({*map(_event_name, listing.has_column & _CLEARABLE[side])} - details.keys()))
