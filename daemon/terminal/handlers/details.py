"""What the gate or a manifest says about a truck: its freight, its destination, its times."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import Any

from dockd.daemon.terminal import whereabouts
from dockd.daemon.terminal.events import PalletDetails, Rejected, TruckArrived, TruckDetails
from dockd.daemon.terminal.handlers import tasks
from dockd.daemon.terminal.labels import listed_id
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.daemon.terminal.tables import edited
from dockd.solvers.problem import Side

_OPTIONAL = {
    "inbound": ("eta", "trailer", "urgent", "stowage"),
    "outbound": ("eta", "trailer", "urgent", "capacity", "min_load", "depart_by", "max_weight_kg"),
}
_OF_THE_OTHER_SIDE = {
    "inbound": ("destination", "stops", "capacity", "min_load", "depart_by", "max_weight_kg"),
    "outbound": ("freight", "pallets", "stowage"),
}
_LIMITS = ("capacity", "min_load", "depart_by", "max_weight_kg")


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
        raise Rejected(
            f"truck {truck.id!r} is {truck.direction}; its {direction} visit needs an id of its own",
            "other_direction",
            direction=truck.direction,
        )
    details = _freight(terminal, truck, event) if direction == "inbound" else _destination(truck, event)
    details |= {name: value for name in _OPTIONAL[direction] if (value := getattr(event, name)) is not None}
    for name in details.keys() & {"eta", "depart_by"}:
        details[name] = details[name].timestamp()
    for name in dict.fromkeys(event.clear or ()):
        if name in details:
            raise Rejected(f"clear: {name} is given too; either set it or clear it")
        details[name] = False if name == "urgent" else None
    new = edited(truck, direction=direction, **details)
    _require_whole(terminal, new)
    _note_other_side(terminal, new, event)
    if new.depart_by is None or new.depart_by > terminal.now:
        new = edited(new, cut_off=False)
    if truck.direction is None and direction == "inbound" and terminal.shift.closed:
        terminal.edit_shift(closed=False)
        if not any(other.direction == "inbound" for other in terminal.trucks.values()):
            terminal.edit_shift(direct_before=terminal.shift.direct, stored_before=terminal.shift.stored)
    terminal.trucks.put(new)
    order = [pallet.id for pallet in terminal.aboard(truck)] if truck.at_door else []
    if "freight" in details and (event.pallets is not None or new.freight != truck.freight):
        _list_pallets(terminal, new, event.pallets or ())
    new = terminal.trucks[new.id]
    if new.stowage == "listed" and terminal.stowage_of(new) != "listed" and event.stowage and truck.stowage != "listed":
        raise Rejected("stowage: `listed` needs `pallets`, from the tail to the nose; with counts, use `unknown`")
    if truck.door is not None:
        _review_orders(terminal, truck, new, truck.at_door and order != [one.id for one in terminal.aboard(new)])
    return terminal.trucks[new.id]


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
    counts = dict(listed or +counted)
    manifest = [_fingerprint(sorted(counts.items()))]
    if event.pallets is not None:
        manifest.append(_fingerprint([(one.id, one.destination, one.weight_kg, one.note) for one in event.pallets]))
    if truck.direction and (truck.at_door or truck.unloaded):
        if manifest[-1] in (truck.manifest or ()) or (event.pallets is None and _as_it_came(truck, counts)):
            return {}
        if counts == truck.freight and {listed_id(one.id) for one in event.pallets or ()} == _labels(terminal, truck):
            return {"freight": counts}
        # The door's sensor may be quicker than the gate, whose word still counts until unloading begins.
        if truck.unloaded or not isinstance(event, TruckArrived):
            raise Rejected(
                f"truck {truck.id!r} has docked, so its manifest cannot be replaced; send freight.corrected for a "
                "count, freight.redirected for a destination, or scan each pallet as it is unloaded",
                "manifest_fixed",
            )
    if event.pallets is None and counts == truck.freight and manifest[0] in (truck.manifest or ()):
        return {}
    return {"freight": counts, "manifest": manifest, "short": None}


def _as_it_came(truck: Truck, counts: Mapping[str, int]) -> bool:
    """Whether the counts are what is aboard, or, on a truck stored with no fingerprint, what can have been."""
    fits = all(counts.get(destination, 0) >= units for destination, units in truck.freight.items())
    spare = sum(counts.values()) - sum(truck.freight.values())
    return fits and (spare == 0 or (truck.manifest is None and spare == truck.unloaded))


def _labels(terminal: Terminal, truck: Truck) -> set[str]:
    return {pallet.id for pallet in terminal.aboard(truck)}


def _fingerprint(content: object) -> str:
    return blake2b(json.dumps(content).encode(), digest_size=6).hexdigest()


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
            f"truck {truck.id!r} has docked and is loaded for {', '.join(loaded)}, so that cannot change; "
            "send freight.redirected if the name is wrong"
        )
    return with_stops(stops, truck.loaded) if stops else {}


def with_stops(stops: Sequence[str], loaded: Mapping[str, int]) -> dict[str, Any]:
    """The fields of an outbound truck that goes to these places with this load."""
    if len(stops) > 1:
        return {"destination": "", "stops": list(stops), "by_stop": dict(loaded) or None}
    return {"destination": stops[0], "stops": None, "by_stop": None}


def _require_whole(terminal: Terminal, truck: Truck) -> None:
    if truck.load > truck.capacity:
        raise Rejected(f"capacity: truck {truck.id!r} already has {truck.load} units aboard")
    if truck.least_load > truck.capacity:
        raise Rejected(f"min_load: {truck.least_load} is more than the capacity of {truck.capacity}")
    if truck.max_weight_kg is not None and (truck.load_kg or 0) > truck.max_weight_kg + 1e-6:
        raise Rejected(f"max_weight_kg: truck {truck.id!r} already has {truck.load_kg:g} kg aboard")
    if max(truck.capacity, sum(truck.freight.values())) > (most := terminal.config.limits.truck_units):
        raise Rejected(f"truck {truck.id!r} has more than {most} units, which is the limit", "limit")


def _note_other_side(terminal: Terminal, truck: Truck, event: TruckDetails) -> None:
    """One form often serves both directions, so the other's fields pass, unless they describe another visit."""
    if not (names := [name for name in _OF_THE_OTHER_SIDE[str(truck.direction)] if getattr(event, name)]):
        return
    if truck.direction == "outbound":
        brought = [name for name, units in (event.freight or {}).items() if units]
        brought += [pallet.destination for pallet in event.pallets or ()]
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


def _list_pallets(terminal: Terminal, truck: Truck, listed: Sequence[PalletDetails]) -> None:
    """A new list, or new counts, take the place of the old list. Holds stand."""
    before = {pallet.id: pallet for pallet in terminal.aboard(truck)}
    ids = [listed_id(details.id) for details in listed]
    if len(set(ids)) < len(ids):
        raise Rejected(f"pallets: {Counter(ids).most_common(1)[0][0]!r} is listed twice")
    counts, room = Counter(truck.freight), Counter({} if listed else truck.freight)
    for pallet in [before[id_] for id_ in sorted(before.keys() - set(ids))]:
        if pallet.held and room[pallet.destination]:
            room[pallet.destination] -= 1
        elif pallet.held and not pallet.label:
            raise Rejected(f"truck {truck.id!r} has held units that this leaves out; send freight.unheld first")
        else:
            terminal.pallets.drop(pallet.id)
    for position, (id_, details) in enumerate(zip(ids, listed, strict=True)):
        destination, known = terminal.config.destination_of(details.destination), terminal.pallets.get(id_)
        if known and id_ not in before:
            if known.listed_on == truck.id or (known.where, known.holder) == ("written_off", truck.id):
                counts[destination] -= 1  # the manifest still has it, but it is accounted for
                continue
            _make_way_for(terminal, known)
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
    if +counts != Counter(truck.freight):
        terminal.trucks.edit(truck.id, freight=dict(+counts))


def _make_way_for(terminal: Terminal, pallet: Pallet) -> None:
    """A manifest lists a label that is known: a missing pallet has turned up, or a licence plate has come back."""
    if pallet.where in ("short", "written_off"):
        terminal.notice("pallet.found", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)
    elif pallet.where in ("inbound", "outbound") and pallet.holder not in terminal.trucks:
        whereabouts.free_label(terminal, pallet)
    else:
        place = {"forks": f"forklift {pallet.holder!r}", "floor": "the floor"}.get(pallet.where)
        raise Rejected(
            f"pallets: {pallet.id!r} is already on {place or f'truck {pallet.holder!r}'}; one label names one pallet",
            "label_in_use",
            pallet=pallet.label,
        )
