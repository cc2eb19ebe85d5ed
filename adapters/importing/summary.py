"""What an import understood, for a person to check before it takes effect."""

from datetime import datetime

from dockd.adapters.importing.findings import some
from dockd.adapters.importing.listed_freight import pieces_of, units_of
from dockd.adapters.importing.manifest.fleet import Truck, stops_of
from dockd.adapters.importing.manifest.units import KG
from dockd.adapters.importing.understand import Understood

NAMED = 12


def summary(understood: Understood) -> list[tuple[str, str]]:
    """Headings with their text."""
    fleet, units = understood.fleet, understood.fleet.units
    pallets = [pallet for truck in fleet.inbound for pallet in truck.details.get("pallets", ())]
    pieces = [piece for truck in fleet.inbound for piece in pieces_of(truck.details)]
    weighed = [piece for piece in pieces if "weight_kg" in piece]
    bills = {piece["id"] if "pallets" in piece else piece.get("shipment") for piece in pieces} - {None}
    classes = sorted({name for piece in pieces for name in piece.get("classes", ())})
    in_order = sum(truck.details.get("stowage") == "listed" for truck in fleet.inbound)
    about = [f"{len(pallets):,} listed one by one"] * bool(pallets)
    about += [f"under {len(bills):,} bills"] * bool(bills)
    weight = sum(piece["weight_kg"] for piece in weighed) / KG[understood.weight_unit]
    count = sum(piece.get("pallets", 1) for piece in weighed)
    about += [f"{count:,} weighing {weight:,.0f} {understood.weight_unit}"] * bool(weighed)
    about += [f"classes {some(classes)}"] * bool(classes)
    about += [f"in order from the tail on {in_order:,} of the trucks"] * bool(in_order)
    unfed = dict.fromkeys(stop for truck in fleet.outbound for stop in stops_of(truck) if stop not in units)
    destinations = [f"{name} {count:,}" for name, count in units.most_common()] + [f"{name} 0" for name in unfed]
    lines = [
        ("Inbound trucks", _counted([truck.id for truck in fleet.inbound])),
        ("Outbound trucks", _counted([truck.id for truck in fleet.outbound])),
        ("Pallets", f"{units.total():,}" + (f" ({'; '.join(about)})" if about else "")),
        ("Destinations", _counted(destinations)),
        ("Arrivals", _span(fleet.trucks, "eta")),
        ("Cut-offs", _span(fleet.outbound, "depart_by")),
    ]
    if own := [truck.id for truck in fleet.trucks if truck.details.get("own_trailer")]:
        lines.append(("Own trailers", _counted(own)))
    if cancelled := [
        notice.refers_to or notice.id for notice in understood.notices if notice.purpose == "cancellation"
    ]:
        lines.append(("Notices cancelled", _counted(cancelled)))
    return lines


def truck_line(truck: Truck) -> tuple[str, str, str, str]:
    """Its id, side, freight or stops, and times."""
    if truck.side == "inbound":
        load = some([f"{name} {count}" for name, count in units_of(truck.details).items()], NAMED)
    else:
        load = f"{' > '.join(stops_of(truck))}, room for {truck.details['capacity']}"
    times = (("arrives", truck.time("eta")), ("cut-off", truck.time("depart_by")))
    return truck.id, truck.side, load, ", ".join(f"{what} {time:%Y-%m-%d %H:%M}" for what, time in times if time)


def _counted(names: list[str]) -> str:
    return f"{len(names):,} ({some(names, NAMED)})" if names else "0"


def _span(trucks: list[Truck], name: str) -> str:
    if not (times := [time for truck in trucks if (time := truck.time(name))]):
        return "none given"
    return " to ".join(dict.fromkeys(map(_shown, (min(times), max(times)))))


def _shown(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} {time:%Z}"
