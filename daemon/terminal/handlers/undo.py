"""Putting slips right: a wrong docking, departure, cancellation or completion. The log keeps both."""

import heapq
from typing import NamedTuple

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import doors, reloads, tasks
from dockd.daemon.terminal.handlers.trucks import known_door, known_truck
from dockd.daemon.terminal.state import Done, Terminal, Truck
from dockd.daemon.terminal.tables import edited


class Undoable(NamedTuple):
    """Something that was reported, and the event that would undo it."""

    at: float
    kind: str
    """docked, departed, cancelled or completed."""
    record: Truck | Done
    event: dict[str, str]


def recent(terminal: Terminal, most: int = 20) -> list[Undoable]:
    """The latest reports that can be undone as things stand, newest first. Completions are so many that they would
    crowd the trucks out, so there are up to `most` of each."""
    visits = [*(truck for truck in terminal.at_doors() if truck.status == "docked"), *terminal.visits.values()]
    found = [
        Undoable(truck.since, truck.status, truck, undoing(terminal, truck))
        for truck in heapq.nlargest(most, visits, key=lambda truck: truck.since)
        if truck.at_door or not (why_not_back(terminal, truck) or reloads.successor(terminal, truck))
    ]
    found += [
        Undoable(done.at, "completed", done, {"type": "task.undone", "task": done.id})
        for done in heapq.nlargest(most, terminal.done.values(), key=lambda done: (done.at, done.number))
        if obstacle(terminal, done) is None
    ]
    return sorted(found, key=lambda undoable: -undoable.at)


def undoing(terminal: Terminal, truck: Truck) -> dict[str, str]:
    """The event that undoes a truck's docking, or its going: back to its door, unless another has docked there."""
    if truck.at_door:
        inbound = terminal.visits.get(truck.reloads or "")
        if inbound and inbound.since == truck.since and not why_not_back(terminal, inbound):
            return {"type": "truck.reinstated", "truck": inbound.id, "door": str(truck.door)}
        return {"type": "truck.undocked", "truck": truck.id}
    door = terminal.doors.get(truck.door or "")
    other = terminal.trucks.get((door and door.truck) or "")
    back = door is not None and truck.left_door and not (other and other.at_door)
    return {"type": "truck.reinstated", "truck": truck.id} | ({"door": str(truck.door)} if back else {})


def undock(terminal: Terminal, event: events.TruckUndocked) -> None:
    truck = known_truck(terminal, event.truck)
    if truck.status == "expected":
        raise Rejected(
            f"truck {truck.name!r} has not come yet; check it in if it is in the yard", instead=["truck.arrived"]
        )
    if truck.status == "called":
        doors.withdraw_call(terminal, truck, "it is in the yard")
    if truck.at_door:
        doors.undock(terminal, truck)


def reinstate(terminal: Terminal, event: events.TruckReinstated) -> None:
    if event.truck in terminal.trucks:
        raise Rejected(
            f"truck {terminal.name_of(event.truck)!r} has not gone; report it at a door, or in the yard",
            instead=["truck.docked", "truck.undocked"],
        )
    if (gone := terminal.visits.get(event.truck)) is None:
        raise Rejected(f"unknown truck {event.truck!r}; if it left too long ago, announce it again", "unknown_truck")
    bring_back(terminal, gone, event.door)


def bring_back(terminal: Terminal, gone: Truck, door: str | None) -> None:
    if len(terminal.trucks) >= terminal.config.limits.trucks:
        raise Rejected(f"the terminal already knows {len(terminal.trucks)} trucks, which is its limit", "limit")
    if why := why_not_back(terminal, gone):
        raise Rejected(why)
    if outbound := reloads.successor(terminal, gone):
        door = door or outbound.door
        reloads.give_back(terminal, gone, outbound)
        doors.undock(terminal, terminal.trucks.edit(outbound.id, parked=None))
        gone = terminal.visits[gone.id]
    if gone.direction is None and door is None:
        terminal.visits.drop(gone.id)  # nothing is known of it, and now it can be checked in
        return
    _take_labels_back(terminal, gone)
    truck = edited(gone, since=terminal.now, door=None, dismissed=False, uncalled=None, left_door=None, retry_at=None)
    truck = edited(truck, reloaded_as=None, pulled_from=None)
    if door is None:
        pin = gone.pin if gone.pin in terminal.doors else None
        truck = edited(truck, status="expected" if gone.arrived_at is None else "yard", pin=pin)
    else:
        truck = _at_door(terminal, truck, door)
    terminal.visits.drop(gone.id)
    terminal.trucks.put(truck)
    terminal.notice("truck.reinstated", truck=truck.id, door=truck.door, was=gone.status)


def _at_door(terminal: Terminal, truck: Truck, id_: str) -> Truck:
    door = known_door(terminal, id_)
    if (other := terminal.trucks.get(door.truck or "")) and other.at_door:
        raise Rejected(
            f"door {door.id!r} is occupied by truck {other.name!r}; undock that first, or leave the door out, "
            f"and {truck.name!r} goes to the yard",
            "door_occupied",
            truck=other.id,
        )
    if other:
        doors.withdraw_call(terminal, other, f"{truck.name} is still at the door")
    terminal.doors.edit(door.id, truck=truck.id)
    if truck.arrived_at is None:
        terminal.edit_shift(arrivals=terminal.shift.arrivals + 1)
        truck = edited(truck, arrived_at=terminal.now, place=terminal.shift.arrivals)
    return edited(truck, status="docked", door=door.id, pin=None, old_pin=truck.pin or truck.old_pin)


def why_not_back(terminal: Terminal, gone: Truck) -> str | None:
    """An inbound truck's trailer may have been loaded since, or its pallets have come under another's name."""
    if (outbound := reloads.successor(terminal, gone)) and (why := reloads.why_not_undone(terminal, outbound)):
        return why
    for pallet in terminal.aboard(gone) if gone.direction == "inbound" else ():
        other = terminal.pallets.get(pallet.own_id or "")
        if other and other is not pallet and not (other.where == "inbound" and other.holder in terminal.visits):
            return (
                f"{pallet.name} of truck {gone.name!r} is now listed on truck {terminal.name_of(other.inbound)!r}; "
                "cancel that one first, or go on with it"
            )
    return None


def _take_labels_back(terminal: Terminal, gone: Truck) -> None:
    for pallet in terminal.aboard(gone) if gone.direction == "inbound" else ():
        if pallet.reused_by:
            pallet = terminal.pallets.edit(pallet.id, reused_by=None)
        if pallet.own_id and pallet.own_id != pallet.id:
            if other := terminal.pallets.get(pallet.own_id):
                whereabouts.free_label(terminal, other)
            whereabouts.rename(terminal, pallet, pallet.own_id)
    for pallet in terminal.aboard(gone):
        if pallet.split:
            terminal.pallets.edit(pallet.id, split=None)


def undo_task(terminal: Terminal, event: events.TaskUndone) -> None:
    if event.task in terminal.tasks or event.task in terminal.lapsed:
        raise Rejected(
            "that task is not done, so there is nothing to undo; its driver can give it back", instead=["task.rejected"]
        )
    if (done := terminal.done.get(event.task)) is None:
        raise Rejected("that task is not among the recent moves; correct the counts", instead=["freight.corrected"])
    if why := obstacle(terminal, done):
        raise Rejected(
            f"that move cannot be undone: {why}", instead=["pallet.scanned" if done.pallet else "freight.corrected"]
        )
    if to_forks := _back_on_forks(terminal, done):
        if task := terminal.tasks.get(terminal.forklifts[done.forklift].task or ""):
            tasks.withdraw(terminal, task, "its forklift still has a pallet")
        terminal.forklifts.edit(done.forklift, status="online")
    if done.pallet is not None:
        tasks.withdraw_tasks_for(terminal, done.pallet, f"task {done.id} was undone")
    whereabouts.move_back(terminal, done, to_forks=to_forks)
    terminal.done.edit(done.id, undone=True)
    for id_ in done.inbound, done.outbound:
        if truck := terminal.trucks.get(id_ or ""):
            whereabouts.keep_if_unfinished(terminal, truck, f"task {done.id} was undone")
    facts = {"pallet": done.pallet, "destination": done.destination, "inbound": done.inbound, "outbound": done.outbound}
    terminal.notice("task.undone", task=done.id, forklift=done.forklift, quantity=done.units, **facts)
    tasks.withdraw_impossible(terminal)


def obstacle(terminal: Terminal, done: Done) -> str | None:
    """Why a completion can no longer be undone, and what to do instead."""
    instead = "scan the pallet as found" if done.pallet else "correct the counts"
    if done.undone:
        return "it is undone already"
    for truck in done.outbound, None if _back_on_forks(terminal, done) else done.inbound:
        if truck is not None and truck not in terminal.trucks:
            return (
                f"truck {terminal.name_of(truck)!r} has left; undo that first if it was a slip too, or else {instead}"
            )
    if done.pallet is not None:
        pallet = terminal.pallets.get(done.pallet)
        if pallet is None or pallet.task != done.id or pallet.where == "forks":
            later = "undo its later move first, or " if pallet and pallet.task not in (None, done.id) else ""
            return f"its pallet has moved since; {later}scan it where it is"
        if pallet.own_id not in (None, pallet.id):
            return f"its label has come back on other freight; {instead}"
        if done.inbound is None and done.staged_since is None and not _back_on_forks(terminal, done):
            return f"its pallet came from no known truck; {instead}"
    elif done.outbound is None:
        if whereabouts.counted_in_lane(terminal, done.destination, done.to_lane) < done.units:
            return f"its units have left the floor since; undo that move first, or {instead}"
    elif whereabouts.counted_loaded(terminal, terminal.trucks[done.outbound], done.destination) < done.units:
        return f"the load of truck {terminal.name_of(done.outbound)!r} has been corrected since; {instead}"
    return None


def _back_on_forks(terminal: Terminal, done: Done) -> bool:
    """A pallet that was scanned out of a truck which has left since can only be with its driver."""
    source, forklift = terminal.trucks.get(done.inbound or ""), terminal.forklifts.get(done.forklift)
    free = forklift is not None and forklift.status != "offline" and terminal.on_forks(done.forklift) is None
    return done.scanned and done.staged_since is None and free and not (source and source.at_door)
