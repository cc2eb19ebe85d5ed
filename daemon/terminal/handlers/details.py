"""What the gate or a manifest says about a truck: its freight, its destination, its times."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import Any

from dockd.daemon.terminal import whereabouts
from dockd.daemon.terminal.events import Rejected, TruckArrived, TruckDetails
from dockd.daemon.terminal.handlers import manifests, shifts, tasks
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.daemon.terminal.tables import edited
from dockd.solvers.check.loads import Cargo
from dockd.solvers.problem import Side

_LIMITS = ("capacity", "min_load", "depart_by", "max_weight_kg", "limits")
_OPTIONAL = {
    "inbound": ("eta", "trailer", "urgent", "own_trailer", "stowage"),
    "outbound": ("eta", "trailer", "urgent", "own_trailer", *_LIMITS),
}
_OF_THE_OTHER_SIDE = {
    "inbound": ("destination", "stops", *_LIMITS),
    "outbound": ("freight", "pallets", "shipments", "stowage"),
}
_RULES = {"shipment", "space", "classes", "amounts", "cartons"}
"""Of a listed pallet."""


def direction_in(event: TruckDetails) -> Side | None:
    """As the event gives it, or as its fields imply."""
    brings = event.freight is not None or _lists(event)
    takes = event.destination is not None or event.stops is not None
    return event.direction or (None if brings == takes else "inbound" if brings else "outbound")


def _lists(event: TruckDetails) -> bool:
    """An empty `shipments` beside other details is only a form's unused field."""
    alone = event.shipments is not None and not (event.freight or event.destination or event.stops)
    return event.pallets is not None or bool(event.shipments) or alone


def describe(terminal: Terminal, truck: Truck, event: TruckDetails) -> Truck:
    """Give a truck the details that the event sets, once they are seen to make a whole truck."""
    direction = event.direction or truck.direction or direction_in(event)
    if direction is None:
        raise Rejected(f"direction: is missing, and truck {truck.id!r} was not announced")
    if truck.direction not in (None, direction):
        raise Rejected(
            f"truck {truck.id!r} is {truck.direction}; its {direction} visit needs an id of its own",
            "other_direction",
            direction=truck.direction,
        )
    if direction == "outbound":
        manifests.require_known_amounts(terminal, "limits", event.limits)
    details = _freight(terminal, truck, event) if direction == "inbound" else _destination(truck, event)
    details |= {name: value for name in _OPTIONAL[direction] if (value := getattr(event, name)) is not None}
    for name in details.keys() & {"eta", "depart_by"}:
        details[name] = details[name].timestamp()
    for name in dict.fromkeys(event.clear or ()):
        if name in details:
            raise Rejected(f"clear: {name} is given too; either set it or clear it")
        details[name] = False if name == "urgent" else None
    if truck.reloads and truck.own_trailer is False:  # it has a trailer now, whatever the schedule says
        details.pop("own_trailer", None)
        if details.get("trailer") == truck.old_trailer:
            details.pop("trailer", None)
    new = edited(truck, direction=direction, **details)
    _require_whole(terminal, new)
    _note_other_side(terminal, new, event)
    if new.depart_by is None or new.depart_by > terminal.now:
        new = edited(new, cut_off=False)
    if truck.direction is None and direction == "inbound" and terminal.shift.closed:
        shifts.reopen(terminal)
        if not any(other.direction == "inbound" for other in terminal.trucks.values()):
            terminal.edit_shift(direct_before=terminal.shift.direct, stored_before=terminal.shift.stored)
    terminal.trucks.put(new)
    order = [pallet.id for pallet in terminal.aboard(truck)] if truck.at_door else []
    if "freight" in details and (_lists(event) or new.freight != truck.freight):
        manifests.list_pallets(terminal, new, event)
    elif "manifest" in details and "freight" not in details:
        manifests.amend(terminal, new, event)
    if "manifest" in details and truck.direction and (truck.at_door or truck.unloaded):
        tasks.withdraw_impossible(terminal)
    new = terminal.trucks[new.id]
    if new.stowage == "listed" and terminal.stowage_of(new) != "listed" and event.stowage and truck.stowage != "listed":
        raise Rejected(
            "stowage: `listed` needs `pallets` or `shipments`, from the tail to the nose; with counts, use `unknown`"
        )
    if truck.door is not None:
        _review_orders(terminal, truck, new, truck.at_door and order != [one.id for one in terminal.aboard(new)])
    return terminal.trucks[new.id]


def _freight(terminal: Terminal, truck: Truck, event: TruckDetails) -> dict[str, Any]:
    if not (lists := _lists(event)) and event.freight is None:
        if truck.direction is None:
            raise Rejected("freight: is missing, and an inbound truck needs it, or `pallets` or `shipments`")
        return {}
    route, counted = terminal.config.destination_of, Counter[str]()
    for ship_to, units in (event.freight or {}).items():
        counted[route(ship_to)] += units
    listed = Counter(route(pallet.destination) for pallet in event.pallets or ())
    for bill in event.shipments or ():
        listed[route(bill.destination)] += bill.pallets
    if lists and event.freight is not None and listed != +counted:
        raise Rejected(
            f"{'shipments' if event.shipments else 'pallets'}: they do not add up to `freight`; send one or the other"
        )
    counts = dict(listed or +counted)
    manifest = _fingerprints(counts, event)
    if truck.direction and (truck.at_door or truck.unloaded):
        if manifest[-1] in (truck.manifest or ()) or (not lists and _as_it_came(truck, counts)):
            return {}
        if manifest[2:] and manifest[1] in (truck.manifest or ()):
            return {"manifest": manifest}
        if counts == truck.freight and manifests.lists_what_is_aboard(terminal, truck, event):
            return {"freight": counts}
        # The door's sensor may be quicker than the gate, whose word still counts until unloading begins.
        if truck.unloaded or not isinstance(event, TruckArrived):
            raise Rejected(
                f"truck {truck.name!r} has docked, so its manifest cannot be replaced; correct a count, "
                "redirect freight, or scan each pallet as it is unloaded",
                "manifest_fixed",
                instead=["freight.corrected", "freight.redirected", "pallet.scanned"],
            )
    if not lists and counts == truck.freight and manifest[0] in (truck.manifest or ()):
        return {}
    return {"freight": counts, "manifest": manifest, "short": None}


def _as_it_came(truck: Truck, counts: Mapping[str, int]) -> bool:
    """Whether the counts are what is aboard, or, on a truck stored with no fingerprint, what can have been."""
    fits = all(counts.get(destination, 0) >= units for destination, units in truck.freight.items())
    spare = sum(counts.values()) - sum(truck.freight.values())
    return fits and (spare == 0 or (truck.manifest is None and spare == truck.unloaded))


def _fingerprints(counts: Mapping[str, int], event: TruckDetails) -> list[str]:
    """Of the counts, of the list, and of its pallets' load rules, as far as it has those. They are stored, so what
    goes into each must never change."""
    pallets, bills = event.pallets or [], [bill.model_dump(exclude_none=True) for bill in event.shipments or ()]
    lines = [(one.id, one.destination, one.weight_kg, one.note) for one in pallets]
    rules = [{name: value for name in sorted(_RULES) if (value := getattr(one, name))} for one in pallets]
    parts = sorted(counts.items()), [*lines, *bills], [lines, bills, rules]
    return [_fingerprint(part) for part in parts[: 1 + _lists(event) + any(rules)]]


def _fingerprint(content: object) -> str:
    return blake2b(json.dumps(content, sort_keys=True).encode(), digest_size=6).hexdigest()


def _destination(truck: Truck, event: TruckDetails) -> dict[str, Any]:
    stops = event.stops or ([] if event.destination is None else [event.destination])
    if event.destination not in (None, *stops):
        raise Rejected("stops: they stand in place of `destination`; send one or the other")
    if len(set(stops)) < len(stops):
        raise Rejected(f"stops: {Counter(stops).most_common(1)[0][0]!r} is listed twice")
    for name, given in ("destination", stops), ("capacity", event.capacity):
        if truck.direction is None and not given:
            raise Rejected(f"{name}: is missing, and an outbound truck needs it")
    loaded = [stop for stop in truck.serves if stop in truck.loaded]
    if stops and [stop for stop in stops if stop in loaded] != loaded:
        raise Rejected(
            f"truck {truck.name!r} has docked and is loaded for {', '.join(loaded)}, so that cannot change; "
            "redirect its freight if the name is wrong",
            instead=["freight.redirected"],
        )
    return with_stops(stops, truck.loaded) if stops else {}


def with_stops(stops: Sequence[str], loaded: Mapping[str, int]) -> dict[str, Any]:
    """The fields of an outbound truck that goes to these places with this load."""
    if len(stops) > 1:
        return {"destination": "", "stops": list(stops), "by_stop": dict(loaded) or None}
    return {"destination": stops[0], "stops": None, "by_stop": None}


def _require_whole(terminal: Terminal, truck: Truck) -> None:
    if truck.load and (refusal := terminal.config.refusal(truck, Cargo(terminal.cargo(truck).amounts))):
        name = {"space": "capacity", "weight_kg": "max_weight_kg"}.get(refusal.rule, "limits")
        raise Rejected(f"{name}: truck {truck.name!r} would {refusal.detail}")
    if truck.least_load > truck.capacity:
        raise Rejected(f"min_load: {truck.least_load} is more than the capacity of {truck.capacity}")
    if max(truck.capacity, sum(truck.freight.values())) > (most := terminal.config.limits.truck_units):
        raise Rejected(f"truck {truck.name!r} has more than {most} units, which is the limit", "limit")


def _note_other_side(terminal: Terminal, truck: Truck, event: TruckDetails) -> None:
    """One form often serves both directions, so the other's fields pass, unless they describe another visit."""
    if not (names := [name for name in _OF_THE_OTHER_SIDE[str(truck.direction)] if getattr(event, name)]):
        return
    if truck.direction == "outbound":
        brought = [name for name, units in (event.freight or {}).items() if units]
        brought += [pallet.destination for pallet in event.pallets or ()]
        brought += [bill.destination for bill in event.shipments or ()]
        mistaken = any(terminal.config.destination_of(name) not in truck.serves for name in brought)
    else:
        mistaken = event.direction is None and direction_in(event) == "outbound" and event.capacity is not None
    if mistaken:
        other = "inbound" if truck.direction == "outbound" else "outbound"
        raise Rejected(
            f"{names[0]}: truck {truck.id!r} is {truck.direction}; its {other} visit needs an id of its own",
            "other_direction",
            direction=truck.direction,
        )
    terminal.notice("truck.details_unused", truck=truck.id, fields=names)


def _review_orders(terminal: Terminal, old: Truck, new: Truck, restowed: bool) -> None:
    """Take back the instructions that the new details make wrong."""
    rerouted = tuple(old.serves) != tuple(new.serves)
    if restowed or rerouted or old.stowage != new.stowage:
        tasks.withdraw_tasks_on(terminal, new.id, "its truck's details changed")
    if rerouted or old.freight != new.freight or any(getattr(old, name) != getattr(new, name) for name in _LIMITS):
        whereabouts.keep_if_unfinished(terminal, new, "its details changed")
    if new.at_door:
        tasks.withdraw_impossible(terminal, [task for task in terminal.tasks.values() if new.id in task.trucks])
