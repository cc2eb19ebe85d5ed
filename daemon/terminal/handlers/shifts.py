"""Whether more inbound trucks may come."""

from dockd.daemon.terminal.state import Terminal
from dockd.daemon.terminal.whereabouts import keep_if_unfinished


def close(terminal: Terminal) -> None:
    if not terminal.shift.closed:
        terminal.edit_shift(closed=True, closed_at=terminal.now)


def reopen(terminal: Terminal) -> None:
    """Part loads that were told to leave because nothing more would come stay after all."""
    if not terminal.shift.closed:
        return
    closed_at = terminal.shift.closed_at or 0
    terminal.edit_shift(closed=False, closed_at=None)
    terminal.notice("shift.reopened")
    for truck in list(terminal.at_doors()):
        if truck.direction == "outbound" and truck.since >= closed_at:
            keep_if_unfinished(terminal, truck, "more freight may come")
