"""Finds the place where a problem is malformed or contradicts itself."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, get_args

from dockd.solvers.amounts import MOST_CLASSES, MOST_FURTHER, amount_names, class_key
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import (
    MAX_TOTAL_UNITS,
    MAX_UNITS,
    Break,
    DockOrder,
    Door,
    Inbound,
    Lane,
    Outbound,
    Pallet,
    Problem,
    Role,
    Shipment,
    Stowage,
    Timing,
    Underway,
)

_ORDERS, _ROLES, _STOWAGES = get_args(DockOrder), get_args(Role), get_args(Stowage)
LEAST_SPACE, MOST_SPACE = 0.01, 1000
"""The places that one pallet may take."""
_MOST_AMOUNT = 10**9
"""Of a weight or a further amount. The kernel adds them up in millionths, in 64 bits."""


def validate(problem: Problem) -> None:
    """Raise BadInput, naming the place, if a field has a value that it cannot have or contradicts another."""
    _require(isinstance(problem, Problem), f"problem: must be a Problem, not {type(problem).__name__}")
    for name, kind in ("doors", Door), ("lanes", Lane), ("inbound", Inbound), ("outbound", Outbound):
        _all_of(kind, getattr(problem, name), name)
    _settings(problem)
    for noun, things, check in (
        ("door", problem.doors, _door),
        ("lane", problem.lanes, _lane),
        ("truck", problem.inbound, _inbound),
        ("truck", problem.outbound, _outbound),
    ):
        for thing in things:
            try:
                _id(thing.id, "id")
                check(thing)  # type: ignore[arg-type]
            except BadInput as error:
                raise BadInput(f"{noun} {thing.id!r}: {error}") from None
    _ids_are_unique(problem)
    _doors_fit(problem)
    _freight_fits(problem)
    _amounts_are_known(problem)


def fault_in_routes(routes: Mapping[str, Sequence[str]]) -> str | None:
    via: dict[str, str] = {}
    for destination, names in routes.items():
        for name in names:
            if via.setdefault(name, destination) != destination:
                return f"routes: {name!r} travels with both {via[name]!r} and {destination!r}"
            if name != destination and name in routes:
                return f"routes: {name!r} travels with {destination!r}, and is a destination itself"
    return None


def fault_in_load_rules(keep_apart: Sequence[Sequence[str]], amounts: Sequence[str]) -> str | None:
    for number, group in enumerate(keep_apart):
        if len(group) < 2 or _repeated(map(class_key, group)):
            return f"keep_apart[{number}]: must name two or more different classes (got {list(group)!r:.60})"
    if len({class_key(name) for group in keep_apart for name in group}) > MOST_CLASSES:
        return f"keep_apart: may name at most {MOST_CLASSES} classes"
    if len(amounts) > MOST_FURTHER:
        return f"amounts: may name at most {MOST_FURTHER}, beside places and weight"
    if twice := _repeated((*amount_names(amounts), "keep_apart")):
        return f"amounts: the name {twice[0]!r} is taken"
    return None


def _settings(problem: Problem) -> None:
    _word(problem.inbound_order, "inbound_order:", _ORDERS)
    _word(problem.outbound_order, "outbound_order:", _ORDERS)
    _word(problem.stowage, "stowage:", _STOWAGES)
    _count(problem.reach, "reach:", 1)
    _counts(problem.floor, "floor")
    if problem.floor_capacity is not None and problem.floor_capacity != math.inf:
        _count(problem.floor_capacity, "floor_capacity:", most=math.inf)
    for name in "max_wait_s", "max_floor_s":
        if getattr(problem, name) not in (None, math.inf):
            _number(getattr(problem, name), f"{name}:", 0)
    for name in "cut_off_margin_s", "wait_weight", "travel_weight", "shipment_wait_s":
        _number(getattr(problem, name), f"{name}:", 0)
    _require(problem.start is None or isinstance(problem.start, datetime), "start: must be a datetime")
    _flag(problem.open_ended, "open_ended:")
    _ids(problem.awaited, "awaited:")
    _require(isinstance(problem.routes, Mapping), "routes: must map destinations to their ship-to names")
    for destination, names in problem.routes.items():
        _id(destination, "routes: a destination")
        _ids(names, f"routes: {destination!r}")
    _names(problem.amounts, "amounts:")
    _require(isinstance(problem.keep_apart, list | tuple), "keep_apart: must be a tuple of groups of classes")
    for number, group in enumerate(problem.keep_apart):
        _names(group, f"keep_apart[{number}]:")
    if fault := fault_in_routes(problem.routes) or fault_in_load_rules(problem.keep_apart, problem.amounts):
        raise BadInput(fault)
    if problem.timing is not None:
        _timing(problem.timing)
    _all_of(Underway, problem.underway, "underway")
    for number, task in enumerate(problem.underway):
        _number(task.end_s, f"underway[{number}]: end_s")
        _count(task.quantity, f"underway[{number}]: quantity")
        _id(task.destination, f"underway[{number}]: destination")
        for door in task.from_door, task.to_door:
            known = door is None or any(door == other.id for other in problem.doors)
            _require(known, f"underway[{number}]: unknown door {door!r}")


def _timing(timing: Timing) -> None:
    _require(isinstance(timing, Timing), f"timing: must be a Timing, not {type(timing).__name__}")
    for name in "forklifts", "forklifts_per_door":
        _count(getattr(timing, name), f"timing.{name}:", 1, MAX_TOTAL_UNITS)
    for name in "move_s", "swap_s", "shift_weight", "door_s", "lane_s", "reload_s":
        _number(getattr(timing, name), f"timing.{name}:", 0)
    _require(timing.move_s > 0, "timing.move_s: must be above 0")
    if timing.speed_m_s is not None:
        _number(timing.speed_m_s, "timing.speed_m_s:")
        _require(timing.speed_m_s > 0, "timing.speed_m_s: must be above 0")
    if timing.tractors is not None:
        _count(timing.tractors, "timing.tractors:", 1)
    _all_of(Break, timing.breaks, "timing.breaks")
    for number, pause in enumerate(timing.breaks):
        place = f"timing.breaks[{number}]:"
        _number(pause.from_s, f"{place} from_s")
        _number(pause.to_s, f"{place} to_s")
        _require(pause.from_s < pause.to_s, f"{place} it must end after it begins")
        _count(pause.forklifts, f"{place} forklifts", 1)


def _door(door: Door) -> None:
    _word(door.role, "role", _ROLES)
    for name, metres in ("x", door.x), ("y", door.y):
        if metres is not None:
            _number(metres, name)
    for name, truck in ("truck", door.truck), ("vacated_by", door.vacated_by):
        if truck is not None:
            _id(truck, name)
    _number(door.ready_s, "ready_s")
    _flag(door.held, "held")
    _ids(door.destinations, "destinations")
    _require(door.role != "inbound" or not door.destinations, "it takes only inbound trucks, so it has no destinations")


def _lane(lane: Lane) -> None:
    _number(lane.x, "x")
    _number(lane.y, "y")
    if lane.capacity is not None:
        _count(lane.capacity, "capacity")
    _flag(lane.holds, "holds")


def _visit(truck: Inbound | Outbound) -> None:
    _number(truck.eta_s, "eta_s")
    _flag(truck.urgent, "urgent")
    _flag(truck.own_trailer, "own_trailer")
    if truck.door is not None:
        _id(truck.door, "door")
    if truck.trailer is not None:
        _id(truck.trailer, "trailer")


def _inbound(truck: Inbound) -> None:
    _visit(truck)
    if truck.stowage is not None:
        _word(truck.stowage, "stowage", _STOWAGES)
    for noun, kind, things in ("pallet", Pallet, truck.pallets), ("shipment", Shipment, truck.shipments):
        if things != ():
            _all_of(kind, things, f"{noun}s")
        for thing in things:
            try:
                _cargo(thing)
            except BadInput as error:
                raise BadInput(f"{noun} {thing.id!r}: {error}") from None
    _counts(truck.freight, "freight")
    if truck.pallets or truck.shipments:
        listed = Counter(pallet.destination for pallet in truck.pallets)
        for bill in truck.shipments:
            listed[bill.destination] += bill.pallets
        _require(listed == Counter(truck.freight), "its pallets do not add up to its freight; give one or the other")
    elif truck.stowage == "listed" and any(truck.freight.values()):
        raise BadInput("stowage 'listed' needs pallets, from the tail to the nose; with counts, use 'unknown'")


def _cargo(cargo: Pallet | Shipment) -> None:
    _id(cargo.id, "id")
    _id(cargo.destination, "destination")
    _amount(cargo.weight_kg, "weight_kg")
    if isinstance(cargo, Shipment):
        _require(type(cargo.pallets) is int, f"pallets must be a whole number (got {cargo.pallets!r:.60})")
        _count(cargo.pallets, "pallets", 1)
    elif cargo.shipment is not None:
        _id(cargo.shipment, "shipment")
    if cargo.space is not None:
        _number(cargo.space, "space")
        each = round(cargo.space / (cargo.pallets if isinstance(cargo, Shipment) else 1), 9)
        if not LEAST_SPACE <= each <= MOST_SPACE:
            raise BadInput(f"space must be from {LEAST_SPACE} to {MOST_SPACE} places for each pallet")
    if cargo.classes != ():
        _names(cargo.classes, "classes")
    _amounts(cargo.amounts, "amounts")


def _outbound(truck: Outbound) -> None:
    _visit(truck)
    _amounts(truck.limits, "limits")
    _id(truck.destination, "destination")
    if truck.stops != ():
        _ids(truck.stops, "stops")
        _require(isinstance(truck.stops, Sequence), "stops must be a tuple or list, in order of delivery")
        if (twice := _repeated(truck.stops)) is not None:
            raise BadInput(f"the stop {twice[0]!r} is listed {twice[1]} times")
    if truck.stops:
        alone = truck.destination == "" or tuple(truck.stops) == (truck.destination,)
        _require(alone, "stops stand in place of destination; give one or the other")
    else:
        _require(truck.destination != "", "it needs a destination, or stops")
    _count(truck.capacity, "capacity", 1)
    for name, units in ("min_load", truck.least_load), ("loaded", truck.loaded):
        _count(units, name, -math.inf, math.inf)
        if not 0 <= units <= truck.capacity:
            raise BadInput(f"{name} must be from 0 to its capacity")
    if truck.depart_by_s is not None:
        _number(truck.depart_by_s, "depart_by_s")
    if truck.max_weight_kg is not None:
        _number(truck.max_weight_kg, "max_weight_kg")
        _require(truck.max_weight_kg > 0, "max_weight_kg must be above 0")


def _ids_are_unique(problem: Problem) -> None:
    doors, lanes = [door.id for door in problem.doors], [lane.id for lane in problem.lanes]
    for noun, ids in ("door", doors), ("truck", [truck.id for truck in problem.trucks]), ("lane", doors + lanes):
        if twice := _repeated(ids):
            among = " among doors and lanes" if noun == "lane" else ""
            raise BadInput(f"{noun} {twice[0]!r}: the id is used {twice[1]} times{among}")
    if twice := _repeated(pallet.id for truck in problem.inbound for pallet in truck.pallets):
        trucks = [truck.id for truck in problem.inbound if any(pallet.id == twice[0] for pallet in truck.pallets)]
        raise BadInput(f"pallet {twice[0]!r}: the label is used {twice[1]} times, on {', '.join(map(repr, trucks))}")


def _doors_fit(problem: Problem) -> None:
    doors, trucks = {door.id: door for door in problem.doors}, {truck.id: truck for truck in problem.trucks}
    docked = [door.truck for door in problem.doors if door.truck is not None]
    for door in problem.doors:
        if door.truck is not None and door.truck not in trucks:
            raise BadInput(f"door {door.id!r}: unknown truck {door.truck!r}")
        if problem.timing and problem.timing.speed_m_s and (door.x is None or door.y is None):
            raise BadInput(f"door {door.id!r}: it needs x and y, since timing.speed_m_s is set")
    if twice := _repeated(docked):
        raise BadInput(f"truck {twice[0]!r}: it is at two doors")
    if twice := _repeated(trailer for name in docked if (trailer := trucks[name].trailer) is not None):
        raise BadInput(f"trailer {twice[0]!r}: it is at two doors")
    for truck in trucks.values():
        if truck.door is not None:
            place, side = f"truck {truck.id!r}", "inbound" if isinstance(truck, Inbound) else "outbound"
            fits = truck.door in doors and doors[truck.door].role in (side, "flex")
            _require(fits, f"{place}: {truck.door!r} is not a door for {side} trucks")
            if isinstance(truck, Outbound) and (only := doors[truck.door].destinations):
                takes = ", ".join(map(repr, only))
                _require(set(truck.serves) <= set(only), f"{place}: door {truck.door!r} takes only trucks for {takes}")
        if isinstance(truck, Outbound) and truck.loaded and truck.id not in docked:
            raise BadInput(f"truck {truck.id!r}: only a truck at a door can be part loaded")


def _freight_fits(problem: Problem) -> None:
    on_floor = sum(map(int, problem.floor.values()))
    arriving = sum(sum(map(int, truck.freight.values())) for truck in problem.inbound)
    units = max(arriving + on_floor, sum(int(truck.capacity) for truck in problem.outbound))
    _require(units <= MAX_TOTAL_UNITS, f"the problem has more than {MAX_TOTAL_UNITS:,} units")
    if problem.floor_capacity is not None:
        _require(on_floor <= problem.floor_capacity, f"floor: its {on_floor} units exceed floor_capacity")
    skids = sum(bill.pallets for truck in problem.inbound for bill in truck.shipments)
    _require(skids <= MAX_UNITS, f"the problem's shipments have more than {MAX_UNITS:,} pallets")
    via = {name: to for to, names in problem.routes.items() for name in names if name != to}
    for truck in problem.outbound if via else ():
        for name in via.keys() & truck.serves:
            raise BadInput(f"truck {truck.id!r}: routes send the freight for {name!r} with {via[name]!r}, so name that")


def _amounts_are_known(problem: Problem) -> None:
    """A misspelt amount would be limited by nothing."""
    named = [(truck.id, "limits", truck.limits) for truck in problem.outbound if truck.limits]
    for truck in problem.inbound:
        named += [(truck.id, f"pallet {one.id!r}", one.amounts) for one in truck.pallets if one.amounts]
        named += [(truck.id, f"shipment {one.id!r}", one.amounts) for one in truck.shipments if one.amounts]
    for name, place, amounts in named:
        for amount in amounts:
            _require(amount in problem.amounts, f"truck {name!r}: {place}: {amount!r} is not in the problem's amounts")


def _repeated(names: Iterable[str]) -> tuple[str, int] | None:
    return next((entry for entry in Counter(names).items() if entry[1] > 1), None)


def _all_of(kind: type, things: Any, name: str) -> None:
    if not isinstance(things, Collection) or isinstance(things, str | Mapping):
        raise BadInput(f"{name}: must be a tuple of {kind.__name__}, not {type(things).__name__}")
    for number, thing in enumerate(things):
        if not isinstance(thing, kind):
            raise BadInput(f"{name}[{number}]: must be {kind.__name__}, not {type(thing).__name__}")


def _id(value: object, name: str) -> None:
    if not isinstance(value, str) and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise BadInput(f"{name} must be text (got {value!r:.60})")


def _ids(values: object, name: str) -> None:
    if not isinstance(values, Collection) or isinstance(values, str | bytes):
        raise BadInput(f"{name} must be a tuple of names (got {values!r:.60})")
    for value in values:
        _id(value, name)


def _names(values: object, name: str) -> None:
    if not isinstance(values, list | tuple) or not all(isinstance(value, str) for value in values):
        raise BadInput(f"{name} must be a tuple of names (got {values!r:.60})")


def _word(value: object, name: str, words: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in words:
        raise BadInput(f"{name} must be {', '.join(map(repr, words[:-1]))} or {words[-1]!r} (got {value!r:.60})")


def _flag(value: object, name: str) -> None:
    if value not in (False, True, None):
        raise BadInput(f"{name} must be True or False (got {value!r:.60})")


def _is_number(value: Any) -> bool:
    plain = type(value) in (int, float) or (isinstance(value, Real | Decimal) and not isinstance(value, bool))
    return plain and value == value and -math.inf < value < math.inf


def _number(value: Any, name: str, least: float = -math.inf) -> None:
    if not _is_number(value):
        raise BadInput(f"{name} must be a finite number (got {value!r:.60})")
    if value < least:
        raise BadInput(f"{name} must not be negative")


def _amount(value: Any, name: str) -> None:
    _number(value, name, 0)
    if value > _MOST_AMOUNT:
        raise BadInput(f"{name} must be at most {_MOST_AMOUNT:,}")


def _amounts(amounts: Mapping[str, float], name: str) -> None:
    if type(amounts) is not dict and not isinstance(amounts, Mapping):
        raise BadInput(f"{name} must map names to numbers, such as {{'loading_m': 0.4}}")
    for key, value in amounts.items():
        _amount(value, f"{name} for {key!r}")


def _count(value: Any, name: str, least: float = 0, most: float = MAX_UNITS) -> None:
    if type(value) is not int and not (_is_number(value) and value == int(value)):
        raise BadInput(f"{name} must be a whole number (got {value!r:.60})")
    if not least <= value <= most:
        raise BadInput(f"{name} must be " + (f"{least} or more" if most == math.inf else f"from {least} to {most:,}"))


def _counts(counts: Mapping[str, int], name: str) -> None:
    if not isinstance(counts, Mapping):
        raise BadInput(f"{name} must map destinations to units, such as {{'YUL': 6}}")
    for destination, units in counts.items():
        if type(units) is not int or type(destination) is not str or not 0 <= units <= MAX_UNITS:
            _id(destination, f"{name}: a destination")
            _count(units, f"{name} for {destination!r}")


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise BadInput(message)
