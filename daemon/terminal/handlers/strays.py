"""A supervisor says what became of a pallet that was on a forklift when nobody reported putting it down."""

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import tasks
from dockd.daemon.terminal.handlers.trucks import visit_of_trailer
from dockd.daemon.terminal.labels import known_freight, place_meant
from dockd.daemon.terminal.state import Pallet, Terminal, Truck


def settle(terminal: Terminal, event: events.PalletSettled) -> None:
    if bool(event.lane) + bool(event.truck) + event.missing > 1:
        raise Rejected("give one of `lane`, `truck` and `missing`", "invalid")
    pallet = _meant(terminal, event)
    tasks.withdraw_tasks_for(terminal, pallet.id, "a supervisor has said where its pallet is")
    for task in [task for task in terminal.lapsed.values() if task.pallet == pallet.id]:
        terminal.lapsed.edit(task.id, owed=0)  # so that its driver is not asked, and a late report counts nothing
    if event.missing:
        whereabouts.strike_off(terminal, pallet, "short")
    elif event.truck:
        whereabouts.find_loaded(terminal, pallet, _carrier(terminal, pallet, event.truck))
    else:
        whereabouts.find_staged(terminal, pallet, event.lane and _lane(terminal, event.lane))
    tasks.withdraw_impossible(terminal)


def _meant(terminal: Terminal, event: events.PalletSettled) -> Pallet:
    if event.pallet is None and event.forklift is None:
        raise Rejected("pallet: is missing; give its label, or the `forklift` that had it", "invalid")
    found = terminal.strays() if event.pallet is None else known_freight(terminal, event.pallet)
    for pallet in found if isinstance(found, list) else [found]:
        alike = event.skid in (None, pallet.skid) and event.destination in (None, pallet.destination)
        named = event.pallet is not None or not pallet.label
        if alike and named and pallet.trail and event.forklift in (None, pallet.trail["forklift"]):
            return pallet
    raise Rejected("that pallet's place is known already")


def _carrier(terminal: Terminal, pallet: Pallet, name: str) -> Truck:
    """It may have left since."""
    truck = terminal.visits.get(name) or terminal.trucks.get(visit_of_trailer(terminal, name))
    if truck is None:
        raise Rejected(f"unknown truck {name!r}", "unknown_truck")
    if pallet.destination not in truck.open_stops or not (truck.at_door or truck.left_door or truck.load):
        raise Rejected(f"truck {truck.name!r} has not been loading for {pallet.destination}")
    if pallet.held:
        raise Rejected(f"{pallet.name} is held; take it off truck {truck.name!r}, and scan it")
    if refusal := terminal.config.refusal(truck, terminal.cargo(truck) + terminal.config.load_rules.cargo([pallet])):
        raise Rejected(f"truck {truck.name!r} would {refusal.detail}; take the pallet off, and scan it")
    return truck


def _lane(terminal: Terminal, label: str) -> str:
    if (lane := place_meant(terminal.config, label)) is None or lane in terminal.doors:
        raise Rejected(f"lane: {label[:60]!r} is no lane")
    return lane
