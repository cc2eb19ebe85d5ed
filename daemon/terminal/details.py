"""What the gate or a manifest says about a truck: its freight, its destination, its times."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from dockd.daemon.terminal.events import PalletDetails, Rejected, TruckAnnounced, TruckDetails
from dockd.daemon.terminal.labels import listed_id
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.daemon.terminal.tables import edited
from dockd.solvers.problem import Side

_OPTIONAL = {
    "inbound": ("eta", "trailer", "urgent", "stowage"),
    "outbound": ("eta", "trailer", "urgent", "capacity", "min_load", "depart_by", "max_weight_kg"),
}


def direction_in(event: TruckDetails) -> Side | None:
    """As the event gives it, or as its fields imply."""
    brings = event.freight is not None or event.pallets is not None
    takes = event.destination is not None or event.stops is not None
    return event.direction or (None if brings == takes else "inbound" if brings else "outbound")


def describe(terminal: Terminal, truck: Truck, event: TruckDetails) -> Truck:
    """Give a truck the details that the event sets, once they are seen to make a whole truck."""
    direction = event.direction or truck.direction or direction_in(event)
    if direction is None:
        raise Rejected(f"direction: is missing, and truck {truck.id!r} was not announced")
    if truck.direction not in (None, direction):
        raise Rejected(f"truck {truck.id!r} is {truck.direction}; its {direction} visit needs an id of its own")
    details = _freight(terminal, truck, event) if direction == "inbound" else _destination(truck, event)
    details |= {name: value for name in _OPTIONAL[direction] if (value := getattr(event, name)) is not None}
    for name in details.keys() & {"eta", "depart_by"}:
        details[name] = details[name].timestamp()
    for name in (event.clear or ()) if isinstance(event, TruckAnnounced) else ():
        if name in details:
            raise Rejected(f"clear: {name} is given too; either set it or clear it")
        details[name] = False if name == "urgent" else None
    new = edited(truck, direction=direction, **details)
    _require_whole(terminal, truck, new)
    if new.depart_by != truck.depart_by:
        new = edited(new, cut_off=False)
    if truck.direction is None and direction == "inbound" and terminal.shift.closed:
        terminal.edit_shift(closed=False)
        if not any(other.direction == "inbound" for other in terminal.trucks.values()):
            terminal.edit_shift(direct_before=terminal.shift.direct, stored_before=terminal.shift.stored)
    if direction == "inbound" and (event.pallets is not None or new.freight != truck.freight):
        _list_pallets(terminal, new, event.pallets or ())
    if new.stowage == "listed" and terminal.stowage_of(new) != "listed" and event.stowage:
        raise Rejected("stowage: `listed` needs `pallets`, from the tail to the nose; with counts, use `unknown`")
    return terminal.trucks.put(new)


def _freight(terminal: Terminal, truck: Truck, event: TruckDetails) -> dict[str, Any]:
    if event.pallets is None and event.freight is None:
        if truck.direction is None:
            raise Rejected("freight: is missing, and an inbound truck needs it, or `pallets`")
        return {}
    route, counted = terminal.config.destination_of, Counter[str]()
    for ship_to, units in (event.freight or {}).items():
        counted[route(ship_to)] += units
    listed = Counter(route(pallet.destination) for pallet in event.pallets or ())
    if event.pallets is not None and event.freight is not None and listed != +counted:
        raise Rejected("pallets: they do not add up to `freight`; send one or the other")
    return {"freight": dict(listed or +counted)}


def _destination(truck: Truck, event: TruckDetails) -> dict[str, Any]:
    stops = event.stops or ([] if event.destination is None else [event.destination])
    if event.destination not in (None, *stops):
        raise Rejected("stops: they stand in place of `destination`; send one or the other")
    if len(set(stops)) < len(stops):
        raise Rejected(f"stops: {Counter(stops).most_common(1)[0][0]!r} is listed twice")
    for name, given in ("destination", stops), ("capacity", event.capacity):
        if truck.direction is None and not given:
            raise Rejected(f"{name}: is missing, and an outbound truck needs it")
    if len(stops) > 1:
        return {"destination": "", "stops": stops}
    return {"destination": stops[0], "stops": None} if stops else {}


def _require_whole(terminal: Terminal, old: Truck, new: Truck) -> None:
    for name in ("freight", "destination", "stops", "capacity") if old.at_door and old.direction else ():
        if getattr(new, name) != getattr(old, name):
            raise Rejected(f"truck {old.id!r} has docked, so its {name} stands; send freight.corrected for a count")
    if new.least_load > new.capacity:
        raise Rejected(f"min_load: {new.least_load} is more than the capacity of {new.capacity}")
    if new.max_weight_kg is not None and (new.load_kg or 0) > new.max_weight_kg:
        raise Rejected(f"max_weight_kg: truck {new.id!r} already has {new.load_kg:g} kg aboard")
    if max(new.capacity, sum(new.freight.values())) > (most := terminal.config.limits.truck_units):
        raise Rejected(f"truck {new.id!r} has more than {most} units, which is the limit")


def _list_pallets(terminal: Terminal, truck: Truck, listed: Sequence[PalletDetails]) -> None:
    """A new list, or new counts, take the place of the old list."""
    before = {pallet.id: pallet for pallet in terminal.aboard(truck)}
    ids = [listed_id(details.id) for details in listed]
    if len(set(ids)) < len(ids):
        raise Rejected(f"pallets: {Counter(ids).most_common(1)[0][0]!r} is listed twice")
    if before and truck.at_door and before.keys() != set(ids):
        raise Rejected(f"truck {truck.id!r} has docked, so its pallets stand; scan each as it is unloaded")
    for id_ in sorted(before.keys() - set(ids)):
        terminal.pallets.drop(id_)
    for position, (id_, details) in enumerate(zip(ids, listed, strict=True)):
        if id_ not in before and (other := terminal.pallets.get(id_)) and (place := _still_here(terminal, other)):
            raise Rejected(f"pallets: {id_!r} is already {place}; one label names one pallet")
        destination = terminal.config.destination_of(details.destination)
        pallet = Pallet(
            id=id_,
            destination=destination,
            where="inbound",
            holder=truck.id,
            position=position,
            since=terminal.now,
            weight_kg=details.weight_kg or 0,
            note=details.note,
            ship_to=None if destination == details.destination else details.destination,
            inbound=truck.id,
            held=before[id_].held if id_ in before else None,
        )
        terminal.pallets.put(pallet)


def _still_here(terminal: Terminal, pallet: Pallet) -> str | None:
    """Where it is, unless it has left: a licence plate comes back under new freight."""
    if pallet.where in ("inbound", "outbound"):
        return f"on truck {pallet.holder!r}" if pallet.holder in terminal.trucks else None
    return {"forks": f"on forklift {pallet.holder!r}", "floor": "on the floor"}.get(pallet.where)
