"""Who may report what."""

from collections.abc import Mapping
from typing import NamedTuple

from dockd.daemon.terminal.config import SourceRole
from dockd.daemon.terminal.events import Event, MoveEvent, MoveUndone, Rejected, TaskEvent, TaskUndone, TruckDocked
from dockd.daemon.terminal.handlers import reloads, yard
from dockd.daemon.terminal.handlers.forklifts import refuse_other_device
from dockd.daemon.terminal.state import Terminal

_TRUCK_NEWS = frozenset({"truck.announced", "truck.cancelled", "import.noted", "import.asked"})
_TASK_NEWS = frozenset({"task.completed", "task.rejected", "task.misdirected", "task.undone"})
_FREIGHT_NEWS = frozenset({"pallet.scanned", "pallet.missing", "freight.held", "truck.emptied", "truck.filled"})
MAY_SEND: Mapping[SourceRole, frozenset[str]] = {
    "gate": _TRUCK_NEWS | {"truck.arrived", "truck.departed", "truck.sealed"},
    "door": frozenset(
        {"truck.docked", "truck.undocked", "truck.departed", "truck.sealed", "truck.filled", "door.status"}
    ),
    "handheld": _TASK_NEWS | _FREIGHT_NEWS | {"forklift.status", "forklift.stationed", "truck.sealed"},
    "yard": frozenset({"tractor.status", "move.completed", "move.undone", "truck.missing"}),
    "tms": _TRUCK_NEWS
    | {"truck.arrived", "truck.expedited", "freight.corrected", "freight.redirected", "pallet.corrected"}
    | {"shift.closed", "shift.reopened"},
}
"""A supervisor may send anything, and any driver may answer a call to reload."""


class Grant(NamedTuple):
    role: SourceRole
    forklift: str | None = None
    """The one forklift that a handheld speaks for, or the one tractor."""
    device: str | None = None
    """With one, it speaks for its forklift only while no other device does."""


SUPERVISOR = Grant("supervisor")
UNNAMED = ""
"""A device that gave no name, and so is not the one that has a forklift."""


def grant_for(roles: Mapping[str, SourceRole], source: str) -> Grant:
    """A handheld's forklift is what the `*` stands for in its name, or the whole name."""
    if not roles:
        return SUPERVISOR
    if source in roles:
        return Grant(roles[source], source)
    prefixes = [name[:-1] for name in roles if name.endswith("*") and source.startswith(name[:-1])]
    if not prefixes:
        raise Rejected(f"source {source!r} has no role at this terminal", "forbidden")
    prefix = max(prefixes, key=len)
    return Grant(roles[prefix + "*"], source.removeprefix(prefix))


def authorise(terminal: Terminal, grant: Grant, event: Event) -> None:
    reloading = grant.role in ("handheld", "yard") and _answers_reload(terminal, event)
    if grant.role != "supervisor" and event.type not in MAY_SEND[grant.role] and not reloading:
        raise Rejected(f"a {grant.role} source may not send {event.type}", "forbidden")
    if grant.role == "handheld":
        _authorise_handheld(terminal, grant, event)
    elif grant.role == "yard":
        _authorise_tractor(terminal, grant, event)


def _answers_reload(terminal: Terminal, event: Event) -> bool:
    if not isinstance(event, TruckDocked) or (truck := terminal.trucks.get(event.truck)) is None:
        return False
    answered = truck.reloads and truck.at_door and truck.door == event.door
    return bool(answered) or reloads.is_reload(terminal, truck, event.door)


def _authorise_tractor(terminal: Terminal, grant: Grant, event: Event) -> None:
    move = terminal.moves.get(event.move) if isinstance(event, MoveEvent) else None
    if (tractor := move.tractor if move else getattr(event, "tractor", grant.forklift)) != grant.forklift:
        raise Rejected(f"this device speaks for tractor {grant.forklift!r}, not {tractor!r}", "forbidden")
    own = terminal.tractor_drivers.get(tractor or "")
    if own and grant.device is not None and not getattr(event, "take_over", False):
        yard.refuse_other_device(own, grant.device)
    if isinstance(event, MoveUndone) and move and not (own and own.last_done == move.id):
        raise Rejected("a driver can undo only the last move; ask a supervisor to put this one right", "forbidden")


def _authorise_handheld(terminal: Terminal, grant: Grant, event: Event) -> None:
    forklift, done = getattr(event, "forklift", None) or grant.forklift, None
    if isinstance(event, TaskEvent):
        done = terminal.done.get(event.task)
        if task := terminal.tasks.get(event.task) or terminal.lapsed.get(event.task) or done:
            forklift = task.forklift
    if forklift != grant.forklift:
        raise Rejected(f"this handheld speaks for forklift {grant.forklift!r}, not {forklift!r}", "forbidden")
    own = terminal.forklifts.get(forklift or "")
    if own and grant.device is not None and not getattr(event, "take_over", False):
        refuse_other_device(own, grant.device)
    if isinstance(event, TaskUndone) and done and not (own and own.last_done == done.id):
        raise Rejected("a handheld can undo only its last task; ask a supervisor to undo this one", "forbidden")
