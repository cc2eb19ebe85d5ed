"""Which of a bill's pallets its number means. They look alike, so the place decides, and then what is least trouble."""

from collections.abc import Sequence

from dockd.daemon.terminal import events
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers.trucks import visit_of_trailer
from dockd.daemon.terminal.state import Forklift, Pallet, Task, Terminal, Truck


def scanned(
    terminal: Terminal, bill: Sequence[Pallet], forklift: Forklift, task: Task | None, truck: Truck | None
) -> Pallet | None:
    """The one that this forklift has picked up, at work on `truck`. None if there is none that it could be."""
    if own := _of_forklift(terminal, bill, forklift.id):
        return own
    place: tuple[str, str | None] = ("inbound", truck.id) if truck else ("floor", forklift.at)
    if task and task.inbound is None:
        place = "floor", task.from_lane
    sent = task is not None or (truck is not None and truck.door == forklift.strips)
    # What came off the trailer that it is stripping cannot come off it again.
    stripping = sent and place[0] == "inbound" and any(pallet.inbound == place[1] for pallet in bill)
    promised = {task.pallet for task in terminal.tasks.values()}

    def doubt(pallet: Pallet) -> tuple[object, ...]:
        there, source = (pallet.where, pallet.holder) == place, terminal.trucks.get(pallet.holder or "")
        at_hand = pallet.where == "floor" or bool(source and source.at_door and pallet.where == "inbound")
        overlooked = stripping and (pallet.where, pallet.holder) == ("short", place[1])
        order = pallet.since if pallet.where == "floor" else pallet.position
        likely = not (there and sent), not overlooked, not at_hand, pallet.id in promised, not there
        return *likely, bool(pallet.held), pallet.where == "floor", order, pallet.skid or 0

    places = ("inbound", "short") if stripping else ("inbound", "short", "floor")
    return min((pallet for pallet in bill if pallet.where in places), key=doubt, default=None)


def chosen(terminal: Terminal, bill: Sequence[Pallet], event: events.BillPart) -> list[Pallet]:
    """Those that the event's other fields leave, in the bill's order."""
    forklift, lane = getattr(event, "forklift", None), getattr(event, "lane", None)
    truck = event.truck and visit_of_trailer(terminal, event.truck)
    if not (event.skid or truck or lane) and event.quantity in (None, 1):
        bill = [own] if (own := _of_forklift(terminal, bill, forklift)) else bill
    return [
        pallet
        for pallet in bill
        if event.skid in (None, pallet.skid) and truck in (None, pallet.inbound)
        if lane is None or (pallet.where, pallet.holder) == ("floor", lane)
    ]


def so_many(pallets: list[Pallet], quantity: int | None, number: str | None, which: str) -> list[Pallet]:
    if len(pallets) < (quantity or 1):
        raise Rejected(f"{'quantity: ' if quantity else ''}bill {number!r} has {len(pallets) or 'no'} such {which}")
    return pallets[:quantity]


def allow_split(terminal: Terminal, event: events.ShipmentSplit) -> None:
    destination = event.destination and terminal.config.destination_of(event.destination)
    pallets = [pallet for pallet in terminal.shipment(event.shipment) if destination in (None, pallet.destination)]
    if not pallets:
        where = f" for {destination}" if destination else ""
        raise Rejected(f"shipment: no manifest lists bill {event.shipment!r}{where}", "unknown_pallet")
    for pallet in pallets:
        terminal.pallets.edit(pallet.id, may_split=event.split or None)


def _of_forklift(terminal: Terminal, bill: Sequence[Pallet], id_: str | None) -> Pallet | None:
    """The one that it has, or was sent for."""
    forklift = terminal.forklifts.get(id_ or "")
    task = terminal.tasks.get((forklift and forklift.task) or "")
    own = (pallet for pallet in bill if (pallet.where, pallet.holder) == ("forks", id_))
    return next(own, None) or next((pallet for pallet in bill if task and task.pallet == pallet.id), None)
