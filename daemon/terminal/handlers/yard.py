"""The yard's tractors, their drivers, and the moves that those are given."""

from typing import Any, Literal

from dockd.daemon.terminal import events
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import doors, reloads, trucks, undo
from dockd.daemon.terminal.state import Terminal, Tractor, Truck, YardMove

Progress = Literal["open", "done", "void"]


def count_tractors(terminal: Terminal, event: events.TractorsChanged) -> None:
    terminal.edit_shift(tractors=event.tractors, usual_tractors=terminal.config.timing.tractors)
    terminal.notice("tractors.changed", tractors=terminal.tractors)
    _keep_to_tractors(terminal)


def set_status(terminal: Terminal, event: events.TractorStatus) -> None:
    drivers = terminal.tractor_drivers
    if event.tractor not in drivers and len(drivers) >= terminal.config.limits.forklifts:
        raise Rejected(f"the terminal already knows {len(drivers)} tractor drivers, which is its limit", "limit")
    driver = drivers.get(event.tractor) or drivers.put(Tractor(id=event.tractor))
    if event.device and not event.take_over:
        refuse_other_device(driver, event.device)
    if event.status == "offline" and driver.move:
        withdraw(terminal, terminal.moves[driver.move], "its driver signed off")
    device = event.device or driver.device if event.status == "online" else None
    drivers.edit(driver.id, status=event.status, since=terminal.now, device=device)


def refuse_other_device(driver: Tractor, device: str) -> None:
    if driver.device not in (None, device):
        reason = f"device: tractor {driver.id!r} is in use on another device; choose another, or take it over"
        raise Rejected(reason, "other_device")


def complete(terminal: Terminal, event: events.MoveCompleted) -> None:
    """Whatever of it nobody else has reported. One that was taken back may have been done all the same."""
    if (move := _known(terminal, event.move)).status == "done":
        return
    if (old := terminal.trucks.get(move.take or "")) and old.at_door and old.door == move.door:
        if old.leaving and not move.pull:
            doors.retire(terminal, old, "departed")
        else:
            doors.undock(terminal, old)
    if move.bring:
        if (new := trucks.known_truck(terminal, move.bring)).at_door and new.door != move.door:
            raise Rejected(f"that move was taken back, and {new.name} is at door {new.door}; tell a supervisor")
        doors.put_at_door(terminal, new, trucks.known_door(terminal, move.door).id, by_tractor=True)
    _finish(terminal, move)
    if (driver := terminal.tractor_drivers.get(move.tractor)) is not None:
        status = "online" if driver.status == "silent" else driver.status
        terminal.tractor_drivers.edit(driver.id, status=status, last_done=move.id)


def obstacle(terminal: Terminal, move: YardMove) -> str | None:
    """Why a move can no longer be undone."""
    door, old, new = terminal.doors.get(move.door), terminal.visit(move.take), terminal.visit(move.bring)
    if move.status != "done":
        return "it is not done"
    if move.bring and not (new and new.at_door and new.door == move.door):
        return f"{terminal.name_of(move.bring)} has moved since"
    if new and _worked(new) != move.worked:
        return f"work has begun on {new.name}"
    if door is None or ((there := terminal.trucks.get(door.truck or "")) and there.at_door and there is not new):
        return f"door {move.door} is in use again"
    if door.blocked and new:
        return f"door {move.door} is blocked"
    if move.take and (old is None or old.at_door or old.status == "cancelled" or old.reloaded_as):
        return f"{terminal.name_of(move.take)} has moved since"
    return undo.why_not_back(terminal, old) if old and old.gone else None


def undo_move(terminal: Terminal, event: events.MoveUndone) -> None:
    """The trailers are where they were, with their calls, and the driver has the move again."""
    if why := obstacle(terminal, move := _known(terminal, event.move)):
        raise Rejected(f"that move cannot be undone: {why}")
    if move.bring:
        doors.undock(terminal, terminal.trucks.edit(move.bring, parked=None))
    if coming := terminal.trucks.get(terminal.doors[move.door].truck or ""):
        doors.withdraw_call(terminal, coming, "the last move at its door was undone")
    if old := terminal.visit(move.take):
        if old.gone:
            undo.bring_back(terminal, old, move.door)
        else:
            doors.put_at_door(terminal, old, move.door, quietly=True)
        terminal.trucks.edit(old.id, status="releasing", dismissed=old.dismissed, parked=move.pull or None)
    if move.bring:
        terminal.doors.edit(move.door, **{"following" if old else "truck": move.bring})
        terminal.trucks.edit(move.bring, status="called", door=move.door)
    terminal.moves.edit(move.id, status="withdrawn")
    terminal.notice("move.undone", **facts(move))
    if (driver := terminal.tractor_drivers.get(move.tractor)) and driver.status == "online":
        if driver.move:
            withdraw(terminal, terminal.moves[driver.move], "its driver's last move was undone")
        terminal.moves.edit(move.id, status="open", issued_at=terminal.now, ended_at=None)
        terminal.tractor_drivers.edit(driver.id, move=move.id, last_done=None)
    _keep_to_tractors(terminal)


def report_missing(terminal: Terminal, event: events.TruckMissing) -> None:
    truck = trucks.known_truck(terminal, event.truck)
    if not event.missing:
        terminal.trucks.edit(truck.id, **doors.found(truck))
        return
    if truck.at_door or truck.status == "expected" or terminal.reload_at(truck.door) is truck:
        raise Rejected(f"truck {truck.name!r} is not expected to be in the yard, so it cannot be missing there")
    if truck.status == "called":
        doors.withdraw_call(terminal, truck, "it cannot be found")
    terminal.trucks.edit(truck.id, held=True, lost=truck.lost or not truck.held or None)
    terminal.notice("truck.missing", truck=truck.id, door=truck.door)


def settle(terminal: Terminal) -> None:
    """After any change: end the calls and moves whose ground has gone, and those that others have reported done."""
    for door in terminal.followed_doors():
        old, new = terminal.trucks[str(door.truck)], terminal.trucks[str(door.following)]
        if old.status != "releasing":
            doors.withdraw_call(terminal, new, f"{old.name} stays at the door")
        elif new.reloads == old.id and (why := reloads.obstacle(terminal, old, new) or _not_on_offer(old, new)):
            doors.withdraw_call(terminal, new, why)
    for move in terminal.open_moves():
        progress = {_taking(terminal, move), _bringing(terminal, move)}
        if "void" in progress:
            withdraw(terminal, move, "its call was taken back")
        elif "open" not in progress:
            _finish(terminal, move)


def expire(terminal: Terminal) -> None:
    """A silent driver must not keep a tractor, nor cost the trailer its turn."""
    for move in terminal.open_moves():
        if terminal.now > move.issued_at + terminal.config.timing.swap_s + terminal.config.timeouts.call_s:
            if move.bring and _bringing(terminal, move) == "open":
                doors.withdraw_call(terminal, terminal.trucks[move.bring], "its tractor's driver is silent")
            withdraw(terminal, move, "its driver is silent")
            terminal.tractor_drivers.edit(move.tractor, status="silent")


def withdraw(terminal: Terminal, move: YardMove, why: str) -> None:
    _end(terminal, move, status="withdrawn")
    terminal.notice("move.withdrawn", **facts(move), why=why)


def facts(move: YardMove) -> dict[str, Any]:
    return {"move": move.id, "tractor": move.tractor, "door": move.door, "take": move.take, "bring": move.bring}


def _not_on_offer(inbound: Truck, outbound: Truck) -> str | None:
    offered = inbound.own_trailer and outbound.own_trailer and not (inbound.parked or inbound.dismissed)
    return None if offered else "that trailer is not to be loaded again"


def _taking(terminal: Terminal, move: YardMove) -> Progress:
    truck = terminal.trucks.get(move.take or "")
    if truck is None or not (truck.at_door and truck.door == move.door):
        return "done"
    stands = truck.status == "releasing" and bool(truck.parked) == move.pull and not terminal.reload_at(move.door)
    return "open" if stands else "void"


def _bringing(terminal: Terminal, move: YardMove) -> Progress:
    if move.bring is None:
        return "done"
    truck = terminal.trucks.get(move.bring)
    if truck is None or truck.door != move.door or terminal.reload_at(move.door) is truck:
        return "void"
    return "done" if truck.at_door else "open"


def _finish(terminal: Terminal, move: YardMove) -> None:
    _end(terminal, move, status="done", worked=_worked(terminal.trucks[move.bring]) if move.bring else 0)
    terminal.notice("move.completed", **facts(move), took_s=terminal.now - move.issued_at)


def _end(terminal: Terminal, move: YardMove, **how: Any) -> None:
    terminal.moves.edit(move.id, ended_at=terminal.now, **how)
    if move.status == "open":
        terminal.tractor_drivers.edit(move.tractor, move=None, since=terminal.now)


def _worked(truck: Truck) -> int:
    return truck.load + truck.unloaded


def _keep_to_tractors(terminal: Terminal) -> None:
    """The calls that are likeliest to be under way stand."""
    begun = {move.bring for move in terminal.open_moves()}
    calls = [one for one in terminal.at_doors() if one.status == "called" and terminal.reload_at(one.door) is not one]
    calls.sort(key=lambda truck: (truck.id not in begun, truck.since))
    for truck in calls[terminal.tractors :] if terminal.tractors is not None else ():
        doors.withdraw_call(terminal, truck, "there is no tractor for it")


def _known(terminal: Terminal, id_: str) -> YardMove:
    if id_ not in terminal.moves:
        raise Rejected("that move is not among the recent ones", "task_closed")
    return terminal.moves[id_]
