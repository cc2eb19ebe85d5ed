"""A manifest's trucks as a problem file has them, with the outbound trucks that it leaves unsaid."""

import warnings
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from dockd.adapters.files.manifest.reader import Listing, Manifest
from dockd.adapters.files.problem_file import MAX_TRUCKS, parse_problem
from dockd.adapters.files.record import FORMAT, plain_number
from dockd.adapters.files.times import format_time
from dockd.daemon.terminal.config import DoorConfig, TerminalConfig
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Timing

Truck = dict[str, Any]


class Fleet(NamedTuple):
    inbound: list[Truck]
    outbound: list[Truck]

    @property
    def units(self) -> Counter[str]:
        """What arrives, by destination."""
        units: Counter[str] = Counter()
        for truck in self.inbound:
            units.update(truck["freight"])
        return units


def list_trucks(manifest: Manifest, capacity: int | None, tag: str = "") -> Fleet:
    """A destination with no truck listed gets as many as its freight needs, with `tag` in their ids."""
    rules = {name: listing.fields() for name, listing in manifest.destinations.items()}
    default = {} if capacity is None else {"capacity": capacity}
    fleet = Fleet([], [_outbound(listing, rules, default) for listing in manifest.outbound])
    for listing in manifest.inbound:
        if listing.freight:
            fields = {k: v for k, v in listing.fields().items() if k not in ("capacity", "min_load", "depart_by")}
            fleet.inbound.append({"id": listing.name, "freight": dict(listing.freight), **fields})
        else:
            warnings.warn(f"{listing.place}: truck {listing.name!r} has no freight and is left out", stacklevel=2)
    if not fleet.inbound and not fleet.outbound:
        raise BadInput(
            f"{manifest.inbound[0].place}: no truck has any freight; name the columns that hold it, "
            "as in --column destination=HEADER --column quantity=HEADER"
        )
    served = {truck["destination"] for truck in fleet.outbound}
    taken = {listing.name for listing in (*manifest.inbound, *manifest.outbound)}
    for destination, units in fleet.units.items():
        rule = default | rules[destination]
        if destination not in served and "capacity" in rule:
            needed = -(-units // rule["capacity"])
            if len(fleet.outbound) + needed > MAX_TRUCKS:
                raise BadInput(f"a capacity of {rule['capacity']} would need over {MAX_TRUCKS:,} outbound trucks")
            names = (name for n in count(1) if (name := f"{destination[:100]}{tag}-{n}") not in taken)
            for _ in range(needed):
                taken.add(name := next(names))
                fleet.outbound.append({"id": name, "destination": destination, **rule})
    return fleet


def _outbound(listing: Listing, rules: dict[str, Truck], default: Truck) -> Truck:
    fields = listing.fields()
    if "destination" not in fields:
        raise BadInput(f"{listing.place}: outbound truck {listing.name!r} has no destination")
    destination = fields["destination"]
    truck = {"id": listing.name, "destination": destination, **default, **rules[destination], **fields}
    if "capacity" not in truck:
        raise BadInput(f"{listing.place}: outbound truck {listing.name!r} has no capacity; add one, or give --capacity")
    if truck.get("min_load", 0) > truck["capacity"]:
        raise BadInput(f"{listing.place}: the least load of {listing.name!r} is more than its capacity")
    return truck


def problem_json(
    fleet: Fleet,
    start: datetime | None,
    doors: Sequence[DoorConfig],
    config: TerminalConfig | None,
    forklifts: int | None,
) -> dict[str, Any]:
    """A checked problem file. It is timed if the manifest has times or the crew is given."""
    if not fleet.inbound:
        raise BadInput("the manifest lists only outbound trucks; give the file with the freight too")
    if not fleet.outbound:
        raise BadInput("the manifest lists no outbound trucks; give --capacity to make as many as the freight needs")
    problem: dict[str, Any] = {"format": FORMAT}
    if start is not None:
        problem["start"] = format_time(start)
    if forklifts or any(truck.keys() & {"eta", "depart_by"} for truck in (*fleet.inbound, *fleet.outbound)):
        timing = {name: plain_number(value) for name, value in config.timing if value is not None} if config else {}
        problem["timing"] = {"forklifts": forklifts or Timing().forklifts, **timing}
    inbound = fleet.inbound
    if config is not None:
        rules = {"inbound_order", "outbound_order", "floor_capacity", "max_wait_s"}
        problem |= config.model_dump(include=rules, exclude_defaults=True)
        if config.inbound_order == "fcfs" and all("eta" in truck for truck in inbound):
            inbound = sorted(inbound, key=lambda truck: datetime.fromisoformat(truck["eta"]))
    problem["doors"] = [door.model_dump(exclude_none=True) for door in doors]
    problem |= {"inbound": inbound, "outbound": fleet.outbound}
    parse_problem(problem)
    stranded = fleet.units
    for truck in fleet.outbound:
        stranded[truck["destination"]] -= truck["capacity"]
    for destination, units in (+stranded).items():
        warnings.warn(f"the outbound trucks have no room for {units} units for {destination!r}", stacklevel=2)
    return problem
