"""Gets a period out of a store or a backup, reading no more of the log than that takes."""

import gc
import json
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from dockd.adapters.files.backup import OUTLINED, SoundBackup
from dockd.adapters.redis.archive import read_after, read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.replica import parsed
from dockd.adapters.reports.shift.log import Log
from dockd.adapters.reports.shift.period import Asked, Period, choose
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.shifts import Finder, Outline, Shifts, stored_nights
from dockd.daemon.service.history import FORMAT, Entry, StoredState
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput


class LogOrigin(Protocol):
    terminal: str

    async def outline(self) -> Outline | None: ...

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]: ...

    def after(self, revision: int, last: int) -> AsyncIterator[Entry]: ...


class StoredLog:
    def __init__(self, terminal: str, link: Link) -> None:
        self.terminal, self._link = terminal, link

    async def outline(self) -> Outline | None:
        link = self._link
        latest = await link.call("HMGET", link.key("state"), *OUTLINED)
        format_, last = await link.call("HMGET", link.key("meta"), "format", "revision")
        if not all(latest) or int(format_) > FORMAT:
            return None
        ends = [entry for start in ("-", last) for entry in json.loads(await link.script("page", start, "+", 1))]
        if len(ends) < 2:
            return None
        first, final = ends
        records = dict(zip(OUTLINED, latest, strict=True))
        return Outline(records, first["previous"], final["revision"], first["now"], final["now"])

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]:
        return await read_history(self._link)

    def after(self, revision: int, last: int) -> AsyncIterator[Entry]:
        return read_after(self._link, revision, last)


class Backup:
    def __init__(self, path: Path) -> None:
        if path.is_fifo():
            raise BadInput(f"{path}: a report reads the backup twice, so give it a file and not a pipe")
        self._file = SoundBackup(path)
        self.terminal = self._file.terminal

    async def outline(self) -> Outline | None:
        return Outline(**self._file.outline) if self._file.outline else None

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]:
        return self._file.snapshot, self.after(self._file.snapshot.revision)

    async def after(self, revision: int, last: int | None = None) -> AsyncIterator[Entry]:
        for line in self._file.lines_after(revision):
            yield Entry(**parsed(line))


@contextmanager
def keeping_garbage() -> Iterator[None]:
    """A report keeps nearly all that it builds, so looking for garbage only makes it slower."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class Bounds(NamedTuple):
    start: float
    revision: int
    """The period's last."""


async def find(source: LogOrigin, asked: Asked) -> Bounds:
    shifts = await _find_shifts(source)
    period = choose(shifts, asked)
    number = _shifts_in(shifts, period)[1]
    snapshot, entries = await _from_start_of(source, shifts, number, number + 1)
    revision = snapshot.revision
    async for entry in entries:
        if entry.now > period.end or shifts.number_of(entry.revision) > number:
            break
        revision = entry.revision
    return Bounds(period.start, revision)


async def read(source: LogOrigin, asked: Asked, given: TerminalConfig | None) -> Recorded:
    shifts = await _find_shifts(source)
    period = choose(shifts, asked)
    first, last = _shifts_in(shifts, period)
    snapshot, entries = await _from_start_of(source, shifts, first, last + 2)  # a slip may be put right in the next
    log = Log(snapshot, shifts, given)
    async for entry in entries:
        if shifts.number_of(entry.revision) >= last + 2:
            break
        log.add(entry)
    log.finish()
    return Recorded(source.terminal, shifts, log, period, given)


def _shifts_in(shifts: Shifts, period: Period) -> tuple[int, int]:
    if period.shift is not None:
        return period.shift, period.shift
    starts = [night.start for night in shifts.nights]
    return sum(start < period.start for start in starts) - 1, sum(start <= period.end for start in starts) - 1


async def _from_start_of(
    source: LogOrigin, shifts: Shifts, first: int, beyond: int
) -> tuple[StoredState, AsyncIterator[Entry]]:
    if first <= 0:  # afresh, since a daemon may have trimmed the oldest entries by now
        return await source.whole()
    night = shifts.nights[first]
    last = shifts.nights[beyond].before if beyond < len(shifts.nights) else shifts.last_revision
    entries = source.after(night.before, last)
    if night.state is not None:
        return StoredState(night.before, night.state), entries
    opening, state = await anext(entries), dict[str, str]()
    opening.patch(state)

    async def again() -> AsyncIterator[Entry]:
        yield opening
        async for entry in entries:
            yield entry

    return StoredState(night.before, state), again()


async def _find_shifts(source: LogOrigin) -> Shifts:
    outline = await source.outline()
    stored = stored_nights(outline.latest) if outline else []
    if outline and stored[0].before <= outline.oldest:
        ends = [*(night.before for night in stored[1:]), outline.last]
        kept = [
            one for one, end in zip(stored, ends, strict=True) if end > outline.oldest and one.end >= outline.first_at
        ]
        for night in kept[:1]:
            night.start = max(night.start, outline.first_at)
        cut_short = any(night.before < outline.oldest for night in kept)
        return Shifts(kept, outline.first_at, outline.last_at, outline.last, cut_short)
    snapshot, entries = await source.whole()
    finder, first_at, last = Finder(snapshot), None, None
    async for last in entries:
        finder.add(last)
        first_at = last.now if first_at is None else first_at
        if stored and last.previous >= stored[0].before:
            break
    if first_at is None or last is None:
        raise BadInput("the log has no shift yet: it is empty")
    nights = finder.nights
    if outline is None:
        return Shifts(nights, first_at, last.now, last.revision, snapshot.revision > 0)
    nights[-1].end = stored[0].end  # the same shift, or one that was under way at the upgrade
    cut_short = snapshot.revision > 0 and nights[0].before < stored[0].before
    return Shifts(nights + stored[1:], first_at, outline.last_at, outline.last, cut_short)
