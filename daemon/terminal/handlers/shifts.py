"""What a supervisor says of the whole shift: whether more inbound trucks may come, and who has it now."""

from dockd.daemon.terminal import events
from dockd.daemon.terminal.records import HandOver, NotedAlert
from dockd.daemon.terminal.shift_starts import HANDED_OVER, is_under_way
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


def hand_over(terminal: Terminal, event: events.ShiftHandedOver) -> None:
    """With no work since the last one, this only gives another note."""
    shift, starts, last = terminal.shift, terminal.starts.get(""), terminal.hand_over.get("")
    again = last if last and (shift.worked_at or 0) <= last.at and not shift.unloaded[1] else None
    at_work = not again and is_under_way(terminal) and any(terminal.at_doors())
    note = (event.note or "").encode(errors="replace").decode().strip() or None
    ended = again.ended if again else starts.before if starts else None
    terminal.hand_over.put(HandOver(at=terminal.now, note=note, ended=ended))
    terminal.edit_shift(direct_before=shift.direct, stored_before=shift.stored)
    terminal.notice(HANDED_OVER, at_work=at_work)


def note_alert(terminal: Terminal, event: events.AlertNoted) -> None:
    terminal.noted_alerts.put(NotedAlert(id=f"{event.kind}\t{event.subject}", text=event.text, at=terminal.now))
