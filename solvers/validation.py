"""Finds the place where a problem contradicts itself."""

from collections import Counter
from collections.abc import Mapping, Sequence

from dockd.solvers.errors import BadInput
from dockd.solvers.problem import MAX_TOTAL_UNITS, MAX_UNITS, Inbound, Problem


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


def fault_in_routes(routes: Mapping[str, Sequence[str]]) -> str | None:
    via: dict[str, str] = {}
    for destination, names in routes.items():
        for name in names:
            if via.setdefault(name, destination) != destination:
                return f"routes: {name!r} travels with both {via[name]!r} and {destination!r}"
            if name != destination and name in routes:
                return f"routes: {name!r} travels with {destination!r}, and is a destination itself"
    return None


def _counts(counts: Mapping[str, int], place: str) -> None:
    if counts and not 0 <= min(counts.values()) <= max(counts.values()) <= MAX_UNITS:
        destination = next(name for name, units in counts.items() if not 0 <= units <= MAX_UNITS)
        raise BadInput(f"{place} for {destination!r} must be from 0 to {MAX_UNITS:,} units")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise BadInput(message)
