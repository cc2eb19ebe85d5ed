"""An inbound truck's list of pallets and bills, as records."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from dockd.daemon.terminal import bills, whereabouts
from dockd.daemon.terminal.events import LEAST_SPACE, MOST_SPACE, PalletDetails, Rejected, ShipmentDetails, TruckDetails
from dockd.daemon.terminal.labels import listed_id
from dockd.daemon.terminal.state import SKID, Pallet, Terminal, Truck
from dockd.solvers.amounts import spread

Line = tuple[str, str, dict[str, Any]]
"""A listed pallet's id, its ship-to name, and its other fields."""
SAME_BILL_S = 6 * 3600
"""More freight under a bill's number, this soon after a part of it has left for the same place, is the rest of it."""


def require_known_amounts(terminal: Terminal, place: str, names: Iterable[str] | None) -> None:
    """A misspelt one would be a load rule that is silently not kept."""
    for name in names or ():
        if name not in (known := terminal.config.amounts):
            has = f"only {', '.join(map(repr, known))}" if known else "none"
            raise Rejected(f"{place}: {name!r} is not among the terminal's `amounts`; it has {has}", "invalid")


def spaces_of(place: str, space: float, pallets: int) -> list[float]:
    """A bill's places as those of each of its pallets."""
    if not LEAST_SPACE <= round(space / pallets, 6) <= MOST_SPACE:
        fault = "little" if space < pallets else "much"
        raise Rejected(f"{place}: is too {fault} for {pallets} pallet{'s' * (pallets > 1)}", "invalid")
    return spread(space, pallets)


def lists_what_is_aboard(terminal: Terminal, truck: Truck, event: TruckDetails) -> bool:
    listed = Counter((listed_id(one.id), False) for one in event.pallets or ())
    for bill in event.shipments or ():
        listed[bill.id, True] += bill.pallets
    return listed == Counter((one.shipment, True) if one.skid else (one.id, False) for one in terminal.aboard(truck))


def list_pallets(terminal: Terminal, truck: Truck, event: TruckDetails) -> None:
    """A new list, or new counts, take the place of the old list. Holds stand, and so does leave to split a bill."""
    before, lines = {pallet.id: pallet for pallet in terminal.aboard(truck)}, list(_labelled(terminal, event))
    if len({id_ for id_, _, _ in lines}) < len(lines):
        raise Rejected(f"pallets: {Counter(id_ for id_, _, _ in lines).most_common(1)[0][0]!r} is listed twice")
    sizes = Counter(one.shipment for one in event.pallets or () if one.shipment)
    for bill in event.shipments or ():
        sizes[bill.id] += bill.pallets
    gone = _just_gone(terminal, event, sizes, {id_ for id_, _, _ in lines})
    for number in sorted(sizes.keys() - {pallet.shipment for pallet in gone}):
        _end_old_bill(terminal, truck, number, sizes[number])
    may_split = {pallet.bill for number in sizes for pallet in terminal.shipment(number) if pallet.may_split}
    lines += _skids(terminal, truck, event.shipments or ())
    counts, room = Counter(truck.freight), Counter({} if lines else truck.freight)
    for pallet in [before[id_] for id_ in sorted(before.keys() - {id_ for id_, _, _ in lines})]:
        if pallet.held and room[pallet.destination]:
            room[pallet.destination] -= 1
        elif pallet.held and not pallet.label:
            raise Rejected(f"truck {truck.name!r} has held units that this leaves out; lift their hold first")
        else:
            terminal.pallets.drop(pallet.id)
    for position, (id_, ship_to, fields) in enumerate(lines):
        destination, known = terminal.config.destination_of(ship_to), terminal.pallets.get(id_)
        if known and id_ not in before:
            if _is_accounted_for(known, truck):
                counts[destination] -= 1
                continue
            _make_way_for(terminal, known)
        pallet = Pallet(
            id=id_,
            destination=destination,
            where="inbound",
            holder=truck.id,
            position=position,
            since=terminal.now,
            ship_to=None if destination == ship_to else ship_to,
            inbound=truck.id,
            held=before[id_].held if id_ in before else None,
            may_split=(fields["shipment"], destination, None) in may_split or None,
            **fields,
        )
        terminal.pallets.put(pallet)
    _require_one_meaning(terminal, [*(id_ for id_, _, _ in lines), *(bill.id for bill in event.shipments or ())])
    if +counts != Counter(truck.freight):
        terminal.trucks.edit(truck.id, freight=dict(+counts))
    for number in sorted({str(pallet.shipment) for pallet in before.values() if pallet.skid}):
        _close_gaps(terminal, number)
    for pallet in {one.bill: one for one in gone if not one.split}.values():
        for split in bills.splits_among(terminal, [pallet]):
            bills.mark_split(terminal, terminal.visits[str(pallet.holder)], replace(split, why="unannounced"))


def amend(terminal: Terminal, truck: Truck, event: TruckDetails) -> None:
    """The same pallets as before, with other bills or load rules. Those that are loaded stay as they are."""
    for id_, _, fields in _labelled(terminal, event):
        pallet = terminal.pallets.get(id_)
        if pallet and truck.id in (pallet.inbound, pallet.listed_on) and pallet.where != "outbound":
            terminal.pallets.edit(id_, **fields | {"weight_kg": pallet.weight_kg})


def _require_one_meaning(terminal: Terminal, labels: Iterable[str]) -> None:
    """A scan could not tell a pallet from a skid that carries its label as a bill's number."""
    for label in labels:
        skids = (one for one in terminal.shipment(label) if one.skid)
        if (pallet := terminal.pallets.get(label)) and terminal.is_here(pallet) and any(map(terminal.is_here, skids)):
            reason = f"{label!r} is both a pallet's label and the number on a bill's skids; one label names one thing"
            raise Rejected(reason, "label_in_use", pallet=label)


def _labelled(terminal: Terminal, event: TruckDetails) -> Iterator[Line]:
    for place, one in enumerate(event.pallets or ()):
        require_known_amounts(terminal, f"pallets[{place}].amounts", one.amounts)
        cartons = [listed_id(label) for label in one.cartons or ()] or None
        fields = _fields(one, one.shipment, one.weight_kg or 0, one.space or 1, one.amounts or {})
        yield listed_id(one.id), one.destination, fields | {"cartons": cartons}


def _skids(terminal: Terminal, truck: Truck, bills: Sequence[ShipmentDetails]) -> Iterator[Line]:
    sizes = Counter[str]()
    for bill in bills:
        sizes[bill.id] += bill.pallets
    numbers = {number: iter(_skid_numbers(terminal, truck, number, size)) for number, size in sizes.items()}
    for place, bill in enumerate(bills):
        require_known_amounts(terminal, f"shipments[{place}].amounts", bill.amounts)
        weights = spread(bill.weight_kg or 0, bill.pallets)
        spaces = spaces_of(f"shipments[{place}].space", bill.space or bill.pallets, bill.pallets)
        further = {name: spread(amount, bill.pallets) for name, amount in (bill.amounts or {}).items()}
        for at in range(bill.pallets):
            skid, amounts = next(numbers[bill.id]), {name: shares[at] for name, shares in further.items()}
            fields = _fields(bill, bill.id, weights[at], spaces[at], amounts)
            yield f"{bill.id}{SKID}{skid}", bill.destination, fields | {"skid": skid}


def _fields(
    details: PalletDetails | ShipmentDetails, bill: str | None, kg: float, space: float, amounts: dict[str, float]
) -> dict[str, Any]:
    given = {"note": details.note, "classes": details.classes or None, "amounts": amounts or None}
    return given | {"shipment": bill, "weight_kg": kg, "space": None if space == 1 else space}


def _skid_numbers(terminal: Terminal, truck: Truck, number: str, size: int) -> list[int]:
    """A bill may come on several trucks. This one keeps the numbers that it had, and then takes over those of skids
    that never came: on a truck that has gone, or short, if it brings just so many."""
    skids = [pallet for pallet in terminal.shipment(number) if pallet.skid]
    own = [one for one in skids if _is_accounted_for(one, truck) or (one.holder == truck.id and _is_unseen(one))]
    own.sort(key=lambda pallet: (_is_unseen(pallet), not pallet.held, pallet.where == "short"))
    vacant = [pallet for pallet in skids if pallet.where == "inbound" and pallet.holder not in terminal.trucks]
    short = [pallet for pallet in skids if pallet.where == "short" and pallet.holder != truck.id]
    vacant += short if len(short) == size - len(own) else ()
    numbers, used = [pallet.skid or 0 for pallet in own + vacant][:size], {pallet.skid for pallet in skids}
    fresh = (skid for skid in count(1) if skid not in used)
    return sorted(numbers + [next(fresh) for _ in range(size - len(numbers))])


def _close_gaps(terminal: Terminal, number: str) -> None:
    """So that a bill which has shrunk has no "skid 5 of 4"."""
    skids, promised = terminal.shipment(number), {task.pallet for task in terminal.tasks.values()}
    gaps = sorted(set(range(1, len(skids) + 1)) - {pallet.skid or 0 for pallet in skids})
    beyond = [one for one in skids if (one.skid or 0) > len(skids) and one.id not in promised]
    for pallet, skid in zip(beyond, gaps, strict=False):
        whereabouts.rename(terminal, terminal.pallets.edit(pallet.id, skid=skid), f"{number}{SKID}{skid}")


def _is_unseen(pallet: Pallet) -> bool:
    return pallet.where in ("inbound", "short")


def _is_accounted_for(pallet: Pallet, truck: Truck) -> bool:
    """Its truck's manifest still has it, though it is known not to be aboard."""
    return pallet.listed_on == truck.id or (pallet.where, pallet.holder) == ("written_off", truck.id)


def _just_gone(terminal: Terminal, event: TruckDetails, numbers: Iterable[str], labels: set[str]) -> list[Pallet]:
    """The pallets that have left ahead of the rest of their bills. A label that comes back shows a bill to be new."""
    listed = [(one.shipment, one.destination) for one in event.pallets or ()]
    listed += [(bill.id, bill.destination) for bill in event.shipments or ()]
    coming = {(number, terminal.config.destination_of(ship_to)) for number, ship_to in listed}
    gone: list[Pallet] = []
    for number in numbers:
        loaded = [pallet for pallet in terminal.shipment(number) if pallet.where == "outbound"]
        for pallet in loaded if labels.isdisjoint(one.id for one in loaded) else ():
            truck = terminal.visits.get(str(pallet.holder))
            if truck and terminal.now < truck.since + SAME_BILL_S and (number, pallet.destination) in coming:
                gone.append(pallet)
    return gone


def _end_old_bill(terminal: Terminal, truck: Truck, number: str, size: int) -> None:
    """Bill numbers come round again. With nothing of the old bill here this is a new one, unless it is just what
    the old one lacked."""
    old = terminal.shipment(number)
    accounted = any(terminal.is_here(one) or truck.id in (one.holder, one.listed_on) for one in old)
    if not accounted and sum(map(_is_unseen, old)) != size:
        for pallet in old:
            pallet = terminal.pallets.edit(pallet.id, reused_by=truck.id)
            if pallet.skid and pallet.id == pallet.own_id:
                whereabouts.free_label(terminal, pallet)


def _make_way_for(terminal: Terminal, pallet: Pallet) -> None:
    """A missing pallet has turned up, or a licence plate has come back."""
    if pallet.where in ("short", "written_off"):
        terminal.notice("pallet.found", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)
    elif not terminal.is_here(pallet):
        whereabouts.free_label(terminal, pallet)
    else:
        place = {"forks": f"forklift {pallet.holder!r}", "floor": "the floor"}.get(pallet.where)
        place = place or f"truck {terminal.name_of(pallet.holder)!r}"
        reason = f"pallets: {pallet.label!r} is already on {place}; one label names one pallet"
        raise Rejected(reason, "label_in_use", pallet=pallet.label)
