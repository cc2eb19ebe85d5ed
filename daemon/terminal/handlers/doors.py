"""How a truck comes to a door or leaves one, with the door and the calls kept in step."""

from math import inf
from typing import Any

from dockd.daemon.terminal import bills
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import reloads
from dockd.daemon.terminal.handlers.tasks import withdraw_tasks_on
from dockd.daemon.terminal.state import Terminal, Truck, TruckStatus
from dockd.daemon.terminal.tables import edited
from dockd.daemon.terminal.whereabouts import keep_if_unfinished


def put_at_door(
    terminal: Terminal, truck: Truck, door: str, *, by_tractor: bool = False, quietly: bool = False
) -> None:
    if truck.at_door and truck.door == door:
        return
    reloaded = None if by_tractor or not reloads.is_reload(terminal, truck, door) else terminal.doors[door].truck
    called_s = terminal.now - truck.since if (truck.status, truck.door) == ("called", door) else None
    if truck.door not in (None, door):
        terminal.notice("truck.at_other_door", truck=truck.id, door=door, instead_of=truck.door)
        withdraw_tasks_on(terminal, truck.id, "its truck moved to another door")
    if truck.door is not None:
        _leave_door(terminal, truck, stays=reloaded is not None and truck.door == door)
    if coming := terminal.trucks.get(terminal.doors[door].following or ""):
        withdraw_call(terminal, coming, f"{truck.name} took the door")
    if reloaded is not None:
        withdraw_tasks_on(terminal, reloaded, "its trailer is being loaded again")
        reloads.take_over(terminal, terminal.trucks[reloaded], terminal.trucks[truck.id])
    if other := terminal.trucks.get(terminal.doors[door].truck or ""):
        _make_way(terminal, other, truck)
    if truck.status == "expected":
        check_in(terminal, truck.id)
    terminal.doors.edit(door, truck=truck.id)
    end_pull(terminal, door)
    pins = {"pin": None, "old_pin": truck.pin or truck.old_pin}
    over = dict.fromkeys(("retry_at", "pulled_from", "was_to_reload", "parked")) | found(truck)
    truck = terminal.trucks.edit(truck.id, status="docked", since=terminal.now, door=door, **pins, **over)
    if truck.arrived_at is not None and not quietly:
        times = {"waited_s": terminal.now - truck.arrived_at, "called_s": called_s}
        terminal.notice("truck.docked", truck=truck.id, door=door, reloads=reloaded, **times)


def undock(terminal: Terminal, truck: Truck) -> None:
    """From its door to the yard, with what is aboard."""
    withdraw_tasks_on(terminal, truck.id, "its truck is not at the door")
    _leave_door(terminal, truck)
    terminal.notice("truck.undocked", truck=truck.id, door=truck.door, pulled=bool(truck.parked))
    if truck.direction is None:
        terminal.trucks.drop(truck.id)  # that docking was all that was known of it
        return
    pin = truck.old_pin if truck.old_pin in terminal.doors and not truck.parked else None
    orders = {"dismissed": False, "filled": None, "parked": None, "pin": pin}
    terminal.trucks.edit(truck.id, status="yard", since=terminal.now, door=None, **orders)
    latest = (truck.depart_by or inf) - terminal.config.cut_off_margin_s
    if truck.parked and latest > terminal.now:  # or it would be called straight back to the door that is wanted
        retry_at = min(latest, terminal.now + terminal.config.timeouts.retry_s)
        terminal.trucks.edit(truck.id, retry_at=retry_at, pulled_from=truck.door)


def retire(terminal: Terminal, truck: Truck, status: TruckStatus) -> None:
    withdraw_tasks_on(terminal, truck.id, "its truck has left")
    if truck.door is not None:
        if terminal.doors[truck.door].truck == truck.id:
            terminal.doors.edit(truck.door, vacated_by=truck.id)
        _leave_door(terminal, truck)
        truck = terminal.trucks[truck.id]
    if truck.status == "docked":
        terminal.notice("truck.left_early", truck=truck.id, door=truck.door)
    if truck.at_door and truck.freight:
        terminal.notice("freight.taken_away", truck=truck.id, freight=dict(truck.freight))
    sent_off = truck.leaving or truck.dismissed or truck.filled
    unfinished = bool(truck.freight) or truck.places < truck.least_load
    uncalled = status == "departed" and unfinished and not sent_off
    terminal.trucks.drop(truck.id)
    how = {"left_door": truck.at_door or None, "uncalled": uncalled or None, "parked": None}
    terminal.visits.put(edited(truck, status=status, since=terminal.now, **how))
    for split in bills.splits_among(terminal, terminal.aboard(truck)) if truck.load else ():
        bills.mark_split(terminal, truck, split)


def withdraw_call(terminal: Terminal, truck: Truck, why: str) -> None:
    """Take back the call to dock, or to leave."""
    if truck.status == "releasing":
        terminal.notice("call.withdrawn", truck=truck.id, door=truck.door, why=why)
        terminal.trucks.edit(truck.id, status="docked", since=terminal.now)
    else:
        reloading = truck.reloads if terminal.reload_at(truck.door) else None
        times = {"called_s": terminal.now - truck.since, "reloads": reloading}
        terminal.notice("call.withdrawn", truck=truck.id, door=truck.door, why=why, **times)
        _leave_door(terminal, truck)
        terminal.trucks.edit(truck.id, status="yard", since=terminal.now, door=None)


def check_in(terminal: Terminal, truck: str) -> None:
    terminal.edit_shift(arrivals=terminal.shift.arrivals + 1)
    terminal.trucks.edit(
        truck, status="yard", since=terminal.now, arrived_at=terminal.now, place=terminal.shift.arrivals
    )


def found(truck: Truck) -> dict[str, Any]:
    """The changes to a truck that has turned up."""
    return {"lost": None, "held": False} if truck.lost else {}


def end_pull(terminal: Terminal, door: str) -> None:
    for truck in terminal.pulled_from[door]:
        terminal.trucks.edit(truck.id, retry_at=None, pulled_from=None)


def _make_way(terminal: Terminal, other: Truck, truck: Truck) -> None:
    if other.status == "called":
        withdraw_call(terminal, other, f"{truck.name} took the door")
    elif (other.parked and other.status == "releasing") or _is_still_full(other, truck):
        undock(terminal, other)
    elif other.status == "releasing":
        retire(terminal, other, "departed")  # its own event is still on the way
    else:
        raise Rejected(
            f"door {other.door!r} is occupied by truck {other.name!r}; report where that went first",
            "door_occupied",
            truck=other.id,
        )


def _is_still_full(docked: Truck, truck: Truck) -> bool:
    """A trailer was docked to be loaded, and turns out to have its inbound freight aboard."""
    same = docked.trailer is not None and docked.trailer == truck.trailer
    return same and docked.direction == "outbound" and not docked.load and bool(truck.freight)


def _leave_door(terminal: Terminal, truck: Truck, *, stays: bool = False) -> None:
    """Its door no longer has it, or expects it. `stays`: it is taking the trailer over, as it was called to."""
    door, reloading = terminal.doors[str(truck.door)], terminal.reload_at(truck.door)
    if door.following == truck.id:
        terminal.doors.edit(door.id, following=None)
        if reloading and not stays:
            terminal.trucks.edit(truck.id, reloads=None, was_to_reload=truck.reloads)
            inbound = terminal.trucks.edit(str(door.truck), since=terminal.now)
            keep_if_unfinished(terminal, inbound, "it is not loaded again")
    elif reloading:
        withdraw_call(terminal, reloading, "its trailer has left the door")
        terminal.doors.edit(door.id, truck=None)
    else:
        terminal.doors.edit(door.id, truck=door.following, following=None)
