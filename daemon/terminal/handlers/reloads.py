"""A stripped trailer stays at its door and is loaded again. What is still in its nose is the headload."""

from typing import Any

from dockd.daemon.terminal import whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.state import Terminal, Truck


def is_reload(terminal: Terminal, truck: Truck, door: str) -> bool:
    """Whether docking here answers a call to reload. One that was taken back may have been obeyed all the same."""
    inbound = terminal.trucks.get(terminal.doors[door].truck or "") if door in terminal.doors else None
    if inbound is None or not inbound.at_door or truck.at_door or truck.load or not truck.own_trailer:
        return False
    return inbound.id == (truck.reloads if truck.door == door else truck.was_to_reload)


def obstacle(terminal: Terminal, inbound: Truck, outbound: Truck) -> str | None:
    """Why what is aboard cannot stay there."""
    pallets, rules = terminal.aboard(inbound), terminal.config.load_rules
    if inbound.freight and list(inbound.freight) != list(outbound.serves[-1:]):
        others = sorted(inbound.freight.keys() - outbound.serves[-1:])
        return f"it still has freight for {', '.join(others)}"
    if held := next((pallet for pallet in pallets if pallet.held), None):
        return f"{held.name} is held, and still aboard"
    refusal = terminal.config.refusal(outbound, rules.cargo(pallets, sum(inbound.freight.values()) - len(pallets)))
    return f"it would {refusal.detail}" if refusal else None


def take_over(terminal: Terminal, inbound: Truck, outbound: Truck) -> None:
    if why := obstacle(terminal, inbound, outbound):
        raise Rejected(f"trailer {inbound.name!r} cannot be loaded again yet: {why}")
    whereabouts.leave_aboard(terminal, inbound, outbound.id)
    terminal.trucks.edit(inbound.id, status="releasing", reloaded_as=outbound.id, parked=None)
    outbound = terminal.trucks.edit(
        outbound.id,
        reloads=inbound.id,
        own_trailer=False,
        trailer=inbound.trailer or outbound.trailer,
        old_trailer=outbound.trailer,
        headload_units=sum(inbound.freight.values()) or None,
    )
    terminal.notice("truck.reloaded", **_facts(terminal, inbound, outbound))


def successor(terminal: Terminal, inbound: Truck) -> Truck | None:
    """The outbound truck that has this one's trailer now."""
    return terminal.trucks.get(inbound.reloaded_as or "")


def why_not_undone(terminal: Terminal, outbound: Truck) -> str | None:
    if not outbound.at_door:
        return f"trailer {outbound.name!r} has left its door since it was reloaded; report it docked first"
    if outbound.load != (outbound.headload_units or 0) or not all(one.headload for one in terminal.aboard(outbound)):
        return f"the load of trailer {outbound.name!r} has changed since it was reloaded; undo those moves first"
    return None


def give_back(terminal: Terminal, inbound: Truck, outbound: Truck) -> None:
    """The reverse of `take_over`."""
    terminal.notice("reload.undone", **_facts(terminal, inbound, outbound))
    whereabouts.unload_headload(terminal, outbound, inbound.id)
    was = {"trailer": outbound.old_trailer, "own_trailer": True}
    terminal.trucks.edit(outbound.id, reloads=None, old_trailer=None, headload_units=None, **was)


def _facts(terminal: Terminal, inbound: Truck, outbound: Truck) -> dict[str, Any]:
    trucks = {"truck": outbound.id, "inbound": inbound.id, "door": inbound.door, "trailer": outbound.trailer}
    pallets = [pallet.id for pallet in terminal.aboard(outbound)]
    return trucks | {"headload": outbound.load, "freight": dict(outbound.loaded), "pallets": pallets}
