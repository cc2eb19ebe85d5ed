"""How truck and door events change the terminal."""

from dockd.daemon.terminal import events
from dockd.daemon.terminal.config import DoorConfig
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers.details import describe, direction_in
from dockd.daemon.terminal.handlers.doors import check_in, end_pull, found, put_at_door, retire, withdraw_call
from dockd.daemon.terminal.handlers.tasks import withdraw_tasks_on
from dockd.daemon.terminal.state import Door, Terminal, Truck


def visit_meant(terminal: Terminal, event: events.TruckEvent) -> str:
    """The truck that an event is about. A bare trailer number stands for that trailer's current visit."""
    if isinstance(event, events.TruckReinstated):
        return event.truck if terminal.visit(event.truck) else _last_visit(terminal, event.truck)
    heir = terminal.reload_at(event.door) if isinstance(event, events.TruckDocked) else None
    if heir and terminal.trucks[str(heir.reloads)].trailer == event.truck:
        return heir.id  # people know a reload by the trailer that stays
    visits = [] if event.truck in terminal.trucks else terminal.by_trailer[event.truck]
    if isinstance(event, events.TruckDetails) and (direction := direction_in(event)):
        visits = [truck for truck in visits if truck.direction == direction]
    if isinstance(event, events.TruckSealed | events.TruckFilled):
        visits = [truck for truck in visits if truck.direction == "outbound"]
    if isinstance(event, events.TruckDeparted | events.TruckSealed) and event.truck in terminal.visits:
        confirms = isinstance(event, events.TruckDeparted) and event.confirmed
        visits = [truck for truck in visits if truck.at_door and not confirms]  # or it is about the visit before
    return min(visits, key=_furthest_along).id if visits else event.truck


def visit_of_trailer(terminal: Terminal, truck: str) -> str:
    """The same for an event about freight, which may name a truck."""
    visits = [] if truck in terminal.trucks else terminal.by_trailer[truck]
    return min(visits, key=_furthest_along).id if visits else truck


def _furthest_along(truck: Truck) -> tuple[bool, bool, str, float]:
    """A trailer that comes in full and goes out again has two visits: the one that is further along is meant."""
    return not truck.door, truck.status == "expected", truck.direction or "", truck.eta or 0


def _last_visit(terminal: Terminal, trailer: str) -> str:
    visits = [truck for truck in terminal.visits.values() if truck.trailer == trailer]
    return max(visits, key=lambda truck: truck.since).id if visits else trailer


def announce(terminal: Terminal, event: events.TruckAnnounced) -> None:
    _describe(terminal, event)


def arrive(terminal: Terminal, event: events.TruckArrived) -> None:
    truck = _describe(terminal, event)
    if truck.status == "expected":
        check_in(terminal, truck.id)
    elif truck.retry_at is not None or truck.lost:
        terminal.trucks.edit(truck.id, retry_at=None, pulled_from=None, **found(truck))


def dock(terminal: Terminal, event: events.TruckDocked) -> None:
    door = known_door(terminal, event.door)
    put_at_door(terminal, terminal.trucks.put(_known_or_new(terminal, event.truck)), door.id)


def depart(terminal: Terminal, event: events.TruckDeparted) -> None:
    if event.truck not in terminal.visits:
        retire(terminal, known_truck(terminal, event.truck), "departed")
    if event.confirmed and terminal.visits[event.truck].uncalled:
        terminal.visits.edit(event.truck, uncalled=None)


def cancel(terminal: Terminal, event: events.TruckCancelled) -> None:
    if (gone := terminal.visits.get(event.truck)) and gone.status == "cancelled":
        return
    truck = known_truck(terminal, event.truck)
    if truck.at_door:
        raise Rejected(
            f"truck {truck.name!r} is at door {truck.door!r}; release it, or report it gone or in the yard",
            instead=["truck.released", "truck.departed", "truck.undocked"],
        )
    retire(terminal, truck, "cancelled")


def seal(terminal: Terminal, event: events.TruckSealed) -> None:
    truck = terminal.visits.get(event.truck) or known_truck(terminal, event.truck)
    if truck.direction != "outbound":
        raise Rejected(f"truck {truck.name!r} is not outbound, so it has no load to seal")
    terminal.edit_visit(truck.id, seal=event.seal)


def pin(terminal: Terminal, event: events.TruckPinned) -> None:
    truck, door = known_truck(terminal, event.truck), known_door(terminal, event.door)
    if truck.at_door:
        raise Rejected(f"truck {truck.name!r} is already at door {truck.door!r}")
    spec = _spec(terminal, door.id)
    if spec.role not in (truck.direction, "flex"):
        raise Rejected(f"door {door.id!r} does not take {truck.direction} trucks")
    if not _takes(spec, truck):
        raise Rejected(f"door {door.id!r} takes only trucks for {', '.join(spec.destinations)}")
    if truck.door not in (None, door.id):
        withdraw_call(terminal, truck, "it was pinned to another door")
    terminal.trucks.edit(truck.id, pin=door.id)


def unpin(terminal: Terminal, event: events.TruckUnpinned) -> None:
    terminal.trucks.edit(known_truck(terminal, event.truck).id, pin=None, old_pin=None)


def hold(terminal: Terminal, event: events.TruckHeld) -> None:
    truck = known_truck(terminal, event.truck)
    if truck.status in ("called", "releasing"):
        withdraw_call(terminal, truck, "it is held")
    terminal.trucks.edit(truck.id, held=True, dismissed=False, parked=None, lost=None)


def unhold(terminal: Terminal, event: events.TruckUnheld) -> None:
    terminal.trucks.edit(known_truck(terminal, event.truck).id, held=False, lost=None)


def release(terminal: Terminal, event: events.TruckReleased) -> None:
    truck = known_truck(terminal, event.truck)
    if not truck.at_door:
        raise Rejected(
            f"truck {truck.name!r} is not at a door; lift its hold, or cancel it",
            instead=["truck.unheld", "truck.cancelled"],
        )
    terminal.trucks.edit(truck.id, dismissed=True, held=False, parked=None)


def fill(terminal: Terminal, event: events.TruckFilled) -> None:
    truck = known_truck(terminal, event.truck)
    if truck.direction != "outbound" or (event.filled and not truck.at_door):
        raise Rejected(f"truck {truck.name!r} is not being loaded, so it cannot be full")
    if event.filled and not truck.filled:
        withdraw_tasks_on(terminal, truck.id, "its trailer is full")
        terminal.trucks.edit(truck.id, filled=True, parked=None)
        terminal.notice("truck.filled", truck=truck.id, load=truck.load, places=truck.places)
    elif truck.filled and not event.filled:
        truck = terminal.trucks.edit(truck.id, filled=None)
        if truck.status == "releasing" and not (truck.closed or truck.cut_off) and truck.places < truck.capacity:
            withdraw_call(terminal, truck, "it is not full after all")


def park(terminal: Terminal, event: events.TruckParked) -> None:
    truck = known_truck(terminal, event.truck)
    if not event.parked:
        if truck.parked and truck.status == "releasing":
            withdraw_call(terminal, truck, "it may stay")
        pause = {"retry_at": None, "pulled_from": None} if truck.pulled_from else {}
        terminal.trucks.edit(truck.id, parked=None, **pause)
    elif not truck.at_door:
        raise Rejected(f"truck {truck.name!r} is not at a door; hold it to keep it in the yard")
    elif (truck.status == "releasing" or truck.filled) and not truck.parked:
        raise Rejected(f"truck {truck.name!r} is finished at its door already")
    else:
        terminal.trucks.edit(truck.id, parked=True, dismissed=False, held=False)


def expedite(terminal: Terminal, event: events.TruckExpedited) -> None:
    terminal.trucks.edit(known_truck(terminal, event.truck).id, urgent=event.urgent)


def set_door(terminal: Terminal, event: events.DoorStatus) -> None:
    door = terminal.doors.edit(known_door(terminal, event.door).id, blocked=event.status == "blocked")
    if door.blocked and door.following is not None:
        withdraw_call(terminal, terminal.trucks[door.following], "the door is blocked")
    if door.blocked and door.truck is not None:
        withdraw_tasks_on(terminal, door.truck, "its door is blocked")
        if (truck := terminal.trucks[door.truck]).status == "called":
            withdraw_call(terminal, truck, "the door is blocked")
    if door.blocked:
        end_pull(terminal, door.id)


def _describe(terminal: Terminal, event: events.TruckDetails) -> Truck:
    truck = describe(terminal, _known_or_new(terminal, event.truck), event)
    if truck.status == "called" and not _takes(_spec(terminal, str(truck.door)), truck):
        withdraw_call(terminal, truck, "that door is for other destinations")
    return terminal.trucks[truck.id]


def _spec(terminal: Terminal, door: str) -> DoorConfig:
    return next(spec for spec in terminal.config.doors if spec.id == door)


def _takes(door: DoorConfig, truck: Truck) -> bool:
    return not door.destinations or set(truck.serves) <= set(door.destinations)


def _known_or_new(terminal: Terminal, id_: str) -> Truck:
    if id_ in terminal.trucks or id_ in terminal.visits:
        return known_truck(terminal, id_)
    if len(terminal.trucks) >= terminal.config.limits.trucks:
        raise Rejected(f"the terminal already knows {len(terminal.trucks)} trucks, which is its limit", "limit")
    return Truck(id=id_, since=terminal.now)


def known_truck(terminal: Terminal, id_: str) -> Truck:
    if gone := terminal.visits.get(id_):
        raise Rejected(
            f"truck {gone.name!r} has {gone.status}; a new visit needs a new truck id, and may repeat its trailer. "
            "If that was a slip, undo it",
            "truck_gone",
            instead=["truck.reinstated"],
            status=gone.status,
        )
    if id_ not in terminal.trucks:
        raise Rejected(f"unknown truck {id_!r}", "unknown_truck")
    return terminal.trucks[id_]


def known_door(terminal: Terminal, id_: str) -> Door:
    if id_ not in terminal.doors:
        raise Rejected(f"unknown door {id_!r}")
    return terminal.doors[id_]
