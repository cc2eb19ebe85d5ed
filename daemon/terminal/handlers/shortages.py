"""Freight that is not where it should be. The plan stops waiting for it, and a scan brings it back."""

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import skids, tasks
from dockd.daemon.terminal.handlers.trucks import known_truck
from dockd.daemon.terminal.labels import known_freight
from dockd.daemon.terminal.state import Pallet, Terminal, Truck


def report_empty(terminal: Terminal, event: events.TruckEmptied) -> None:
    truck = _inbound(terminal, event.truck)
    if not truck.at_door:
        raise Rejected(
            f"truck {truck.name!r} is not at a door; correct its count, or cancel it",
            instead=["freight.corrected", "truck.cancelled"],
        )
    tasks.withdraw_tasks_on(terminal, truck.id, "its truck is empty")
    for pallet in terminal.aboard(truck):
        whereabouts.strike_off(terminal, pallet, "short")
    truck = terminal.trucks[truck.id]
    for destination, units in sorted(truck.freight.items()):
        truck = whereabouts.count_short(terminal, truck, destination, units)


def report_missing(terminal: Terminal, event: events.PalletMissing) -> None:
    if isinstance(pallet := known_freight(terminal, event.pallet), list):
        _miss_skids(terminal, skids.chosen(terminal, pallet, event), event)
        return
    if pallet.where == "forks":
        raise Rejected(f"{pallet.name} is on forklift {pallet.holder!r}")
    if pallet.where == "outbound":
        raise Rejected(
            f"{pallet.name} was loaded on truck {terminal.name_of(pallet.holder)!r}; if that was a slip, undo its task"
        )
    if pallet.where in ("inbound", "floor"):
        whereabouts.strike_off(terminal, pallet, "short")
        tasks.withdraw_impossible(terminal)


def _miss_skids(terminal: Terminal, bill: list[Pallet], event: events.PalletMissing) -> None:
    """First those that a driver is looking for, and then the last of those still aboard."""
    sought = {task.pallet for task in terminal.tasks.values()}
    bill = [pallet for pallet in reversed(bill) if pallet.where in ("inbound", "floor")]
    bill.sort(key=lambda pallet: (pallet.id not in sought, not terminal.is_here(pallet), pallet.where == "floor"))
    for pallet in skids.so_many(bill, event.quantity, event.pallet, "pallets on a trailer or the floor")[
        : event.quantity or 1
    ]:
        whereabouts.strike_off(terminal, pallet, "short")
    tasks.withdraw_impossible(terminal)


def undo_shortage(terminal: Terminal, event: events.ShortageUndone) -> None:
    truck = _inbound(terminal, event.truck)
    if not (missing := short_on(terminal, truck)):
        raise Rejected(f"nothing is short on truck {truck.name!r}")
    for destination, units in missing.items():
        truck = whereabouts.find_aboard(terminal, truck, destination, units)
    whereabouts.keep_if_unfinished(terminal, truck, "it is not empty after all")
    tasks.withdraw_impossible(terminal)


def short_on(terminal: Terminal, truck: Truck) -> dict[str, int]:
    """The units that a truck should have brought and that have not turned up, labelled or not, by destination."""
    units = dict(truck.short or {})
    for pallet in terminal.short():
        if pallet.holder == truck.id:
            units[pallet.destination] = units.get(pallet.destination, 0) + 1
    return dict(sorted(units.items()))


def _inbound(terminal: Terminal, id_: str) -> Truck:
    if (truck := known_truck(terminal, id_)).direction != "inbound":
        raise Rejected(f"truck {truck.name!r} is not inbound")
    return truck
