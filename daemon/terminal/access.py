"""Who may report what."""

from collections.abc import Mapping
from typing import NamedTuple

from dockd.daemon.terminal.config import SourceRole
from dockd.daemon.terminal.events import Event, ForkliftStatus, PalletScanned, Rejected, TaskEvent
from dockd.daemon.terminal.state import Terminal

_TRUCK_NEWS = frozenset({"truck.announced", "truck.cancelled"})
MAY_SEND: Mapping[SourceRole, frozenset[str]] = {
    "gate": _TRUCK_NEWS | {"truck.arrived", "truck.departed"},
    "door": frozenset({"truck.docked", "truck.departed", "door.status"}),
    "handheld": frozenset({"forklift.status", "task.completed", "task.rejected", "pallet.scanned"}),
    "tms": _TRUCK_NEWS | {"truck.arrived", "truck.expedited", "freight.corrected", "shift.closed"},
}
"""A supervisor may send anything."""


class Grant(NamedTuple):
    role: SourceRole
    forklift: str | None = None
    """The one forklift that a handheld speaks for."""


SUPERVISOR = Grant("supervisor")


def grant_for(roles: Mapping[str, SourceRole], source: str) -> Grant:
    """A handheld's forklift is what the `*` stands for in its name, or the whole name."""
    if not roles:
        return SUPERVISOR
    if source in roles:
        return Grant(roles[source], source)
    prefixes = [name[:-1] for name in roles if name.endswith("*") and source.startswith(name[:-1])]
    if not prefixes:
        raise Rejected(f"source {source!r} has no role at this terminal")
    prefix = max(prefixes, key=len)
    return Grant(roles[prefix + "*"], source.removeprefix(prefix))


def authorise(terminal: Terminal, grant: Grant, event: Event) -> None:
    if grant.role != "supervisor" and event.type not in MAY_SEND[grant.role]:
        raise Rejected(f"a {grant.role} source may not send {event.type}")
    if grant.role == "handheld":
        forklift = event.forklift if isinstance(event, ForkliftStatus | PalletScanned) else grant.forklift
        if isinstance(event, TaskEvent) and (task := terminal.tasks.get(event.task) or terminal.lapsed.get(event.task)):
            forklift = task.forklift
        if forklift != grant.forklift:
            raise Rejected(f"this handheld speaks for forklift {grant.forklift!r}, not {forklift!r}")
