"""How a driver's own news changes the terminal: at work or not, on which device, and at which door."""

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import tasks
from dockd.daemon.terminal.labels import place_meant
from dockd.daemon.terminal.state import Forklift, Terminal


def set_status(terminal: Terminal, event: events.ForkliftStatus) -> None:
    known = event.forklift in terminal.forklifts
    forklift = known_or_new(terminal, event.forklift, None if event.take_over else event.device)
    _plan_absences(terminal, forklift, event)
    if event.status is None and known:
        return
    if event.device and forklift.device not in (None, event.device):
        terminal.notice("forklift.taken_over", forklift=forklift.id)
    if event.status == "online":
        terminal.forklifts.edit(
            forklift.id, status="online", since=terminal.now, device=event.device or forklift.device
        )
        return
    trail = whereabouts.trail_of(terminal, forklift.id)
    if forklift.task is not None:
        tasks.withdraw(terminal, terminal.tasks[forklift.task], "its forklift went offline")
    terminal.forklifts.edit(forklift.id, status="offline", since=terminal.now, device=None, strips=None)
    if whereabouts.set_down(terminal, forklift.id, trail):
        tasks.withdraw_impossible(terminal)


def _plan_absences(terminal: Terminal, forklift: Forklift, event: events.ForkliftStatus) -> None:
    """Times that have passed are dropped, so that last night's do not keep a driver from work tonight."""
    for name in event.clear or ():
        if getattr(event, name):
            raise Rejected(f"clear: {name} is given too; either set it or clear it")
    given = None if event.breaks is None else [(one.begins.timestamp(), one.ends.timestamp()) for one in event.breaks]
    breaks: list[tuple[float, float]] = []
    for begins, ends in sorted(forklift.breaks or () if given is None else given):
        if breaks and begins <= breaks[-1][1]:
            breaks[-1] = breaks[-1][0], max(ends, breaks[-1][1])
        elif ends > max(begins, terminal.now):
            breaks.append((begins, ends))
    until = forklift.until if (forklift.until or 0) > terminal.now or event.status != "online" else None
    plans = {"breaks": breaks or None, "until": event.until.timestamp() if event.until else until}
    terminal.forklifts.edit(forklift.id, **plans | dict.fromkeys(event.clear or ()))


def station(terminal: Terminal, event: events.ForkliftStationed) -> None:
    if (forklift := terminal.forklifts.get(event.forklift)) is None or forklift.status == "offline":
        raise Rejected(f"forklift {event.forklift!r} is not online")
    door = None if event.door is None else _inbound_door(terminal, event.door)
    task = terminal.tasks.get(forklift.task or "")
    if door and task and task.op == "unload" and task.from_door != door:  # any other task may be under way
        tasks.withdraw(terminal, task, f"its driver chose door {door}", counted=task.quantity)
    terminal.forklifts.edit(forklift.id, strips=door)


def known_or_new(terminal: Terminal, id_: str, device: str | None) -> Forklift:
    if id_ not in terminal.forklifts and len(terminal.forklifts) >= terminal.config.limits.forklifts:
        raise Rejected(f"the terminal already knows {len(terminal.forklifts)} forklifts, which is its limit", "limit")
    forklift = terminal.forklifts.get(id_) or terminal.forklifts.put(Forklift(id=id_))
    if device:
        refuse_other_device(forklift, device)
    return forklift


def refuse_other_device(forklift: Forklift, device: str) -> None:
    if forklift.device not in (None, device):
        raise Rejected(
            f"device: forklift {forklift.id!r} is in use on another device; choose another, or take it over",
            "other_device",
        )


def _inbound_door(terminal: Terminal, label: str) -> str:
    if (door := terminal.doors.get(place_meant(terminal.config, label) or "")) is None:
        raise Rejected(f"door: {label[:60]!r} is no door")
    truck = terminal.trucks.get(door.truck or "")
    role = next(spec.role for spec in terminal.config.doors if spec.id == door.id)
    if ((truck and truck.direction) or role) == "outbound":
        raise Rejected(f"door: {door.id} is loading; choose a door with an inbound trailer")
    if door.blocked:
        raise Rejected(f"door: {door.id} is blocked")
    return door.id
