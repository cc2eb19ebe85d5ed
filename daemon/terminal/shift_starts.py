"""Notes in the log where each shift begins, so that a report can go straight to it.

The write that opens a shift repeats the record of all that is at the terminal, so nothing before it need be read."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dockd.daemon.terminal.records import ShiftStarts
from dockd.daemon.terminal.state import Notice, Terminal
from dockd.daemon.terminal.tables import Table

QUIET_S = 3 * 3600
"""With no call, docking, move or departure for this long, the next call or task opens a new shift."""
OPENING = frozenset({"truck.called", "truck.docked", "task.issued"})
HANDED_OVER = "shift.handed_over"
"""On a dock that is at work it opens a shift. On any other, the next call does."""


def note_work(terminal: Terminal, stored_revision: int) -> None:
    """Call it just before the changes are taken, for the write that follows `stored_revision`."""
    if any(notice.kind == HANDED_OVER and notice.facts["at_work"] for notice in terminal.notices):
        terminal.edit_shift(worked_at=terminal.now)
        _open(terminal, terminal.starts[""], stored_revision)
        return
    opening = [notice for notice in terminal.notices if notice.kind in OPENING]
    if not (opening or any(notice.kind == "task.completed" for notice in terminal.notices) or _departs(terminal)):
        return
    starts, goes_on = terminal.starts.get(""), is_under_way(terminal)
    if starts is not None and goes_on and _unloaded_before(terminal) > starts.unloaded_before:
        called = [terminal.visit(notice.facts["truck"]) for notice in opening if notice.kind != "task.issued"]
        sides = [truck.direction for truck in called if truck]
        goes_on = not ends_old_shift(sides, lambda: _doors_were_in_use(terminal, opening))
    if opening and not goes_on:
        _open(terminal, starts, stored_revision)
    if opening or goes_on:  # a trailer that is pulled at noon does not lengthen the night
        terminal.edit_shift(worked_at=terminal.now)


def is_under_way(terminal: Terminal) -> bool:
    starts, hand_over = terminal.starts.get(""), terminal.hand_over.get("")
    if starts is None or (hand_over and hand_over.ended == starts.before):
        return False
    return terminal.now - (terminal.shift.worked_at or 0) <= QUIET_S


def shifts_since(terminal: Terminal, before: int | None) -> int | None:
    """How far back the shift is that began after this revision, if it is still known."""
    starts = terminal.starts.get("")
    known = [starts.before, *(earlier[0] for earlier in reversed(starts.earlier))] if starts else []
    return known.index(before) if before in known else None


def ends_old_shift(sides_called: Sequence[str | None], doors_were_in_use: Callable[[], bool]) -> bool:
    """Once a closed shift has reopened, the old one still has the loading that is under way."""
    return "inbound" in sides_called or (bool(sides_called) and not doors_were_in_use())


def _departs(terminal: Terminal) -> bool:
    gone = (terminal.visits.get(id_) for table, id_, old in terminal.journal if table.name == "visit" and old is None)
    return any(truck and truck.left_door for truck in gone)


def _doors_were_in_use(terminal: Terminal, opening: list[Notice]) -> bool:
    new = {notice.facts.get("truck") for notice in opening}
    return _departs(terminal) or any(truck.at_door and truck.id not in new for truck in terminal.at_doors())


def _unloaded_before(terminal: Terminal) -> int:
    """It rises when a closed shift reopens with none of its inbound trucks left."""
    return terminal.shift.direct_before + terminal.shift.stored_before


def _open(terminal: Terminal, last: ShiftStarts | None, before: int) -> None:
    earlier = [*last.earlier, (last.before, last.start, terminal.shift.worked_at or 0)] if last else []
    trimmed = sum(end < terminal.now - terminal.config.retention_s for _, _, end in earlier)
    kept = earlier[max(0, trimmed - 1) :]  # with one too many, a reader sees that none is missing
    terminal.starts.put(
        ShiftStarts(before=before, start=terminal.now, unloaded_before=_unloaded_before(terminal), earlier=kept)
    )
    left_early = [truck for truck in terminal.visits.values() if (truck.depart_by or 0) >= terminal.now]
    pallets = [pallet for truck in (*terminal.trucks.values(), *left_early) for pallet in terminal.aboard(truck)]
    pallets += [pallet for destination in terminal.floor for pallet in terminal.staged(destination)]
    pallets += filter(None, map(terminal.on_forks, terminal.forklifts))
    _repeat(terminal, terminal.visits, [truck.id for truck in left_early])
    _repeat(terminal, terminal.pallets, [pallet.id for pallet in pallets])
    whole: list[Table[Any]] = [terminal.trucks, terminal.doors, terminal.forklifts, terminal.floor]
    for table in *whole, terminal.tasks, terminal.lapsed, terminal.settings:
        _repeat(terminal, table, table)


def _repeat(terminal: Terminal, table: Table[Any], ids: Iterable[str]) -> None:
    terminal.journal += [(table, id_, table[id_]) for id_ in ids]
