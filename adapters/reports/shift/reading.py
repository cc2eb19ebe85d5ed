"""Gets a period out of a store or a backup: one skim of the whole log, and then a close reading of that part."""

from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Protocol

from dockd.adapters.files.backup import entries_after, read_backup
from dockd.adapters.redis.archive import read_after, read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.shift.log import Log
from dockd.adapters.reports.shift.period import Asked, Period, choose
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.shifts import Shifts
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput


class LogOrigin(Protocol):
    terminal: str

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]: ...

    def after(self, revision: int, last: int) -> AsyncIterator[Entry]: ...


class StoredLog:
    def __init__(self, terminal: str, link: Link) -> None:
        self.terminal, self._link = terminal, link

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]:
        return await read_history(self._link)

    def after(self, revision: int, last: int) -> AsyncIterator[Entry]:
        return read_after(self._link, revision, last)


class Backup:
    def __init__(self, path: Path) -> None:
        if path.is_fifo():
            raise BadInput(f"{path}: a report reads the backup twice, so give it a file and not a pipe")
        self.terminal, self._path = read_backup(path)[0], path

    async def whole(self) -> tuple[StoredState, AsyncIterator[Entry]]:
        _, snapshot, entries = read_backup(self._path)
        return snapshot, _stream(entries)

    def after(self, revision: int, last: int) -> AsyncIterator[Entry]:
        return _stream(entries_after(self._path, revision))


async def find(source: LogOrigin, asked: Asked) -> tuple[Shifts, Period]:
    snapshot, entries = await source.whole()
    shifts = Shifts(snapshot)
    async for entry in entries:
        shifts.add(entry)
    return shifts, choose(shifts, asked)


async def read(source: LogOrigin, asked: Asked, given: TerminalConfig | None) -> Recorded:
    shifts, period = await find(source, asked)
    nights, first = shifts.nights, period.shift
    if first is None:
        first = sum(night.start < period.start for night in nights) - 1
    beyond = shifts.number_of(period.revision) + 2  # a slip may be put right in the next shift
    last = nights[beyond].before.revision if beyond < len(nights) else shifts.revisions[-1][1]
    if first > 0:
        snapshot, entries = nights[first].before, source.after(nights[first].before.revision, last)
    else:  # afresh, since a daemon may have trimmed the oldest entries by now
        snapshot, entries = await source.whole()
    log = Log(snapshot, shifts)
    async for entry in entries:
        if entry.revision > last:
            break
        log.add(entry)
    return Recorded(source.terminal, shifts, log, period, given)


async def _stream(entries: Iterable[Entry]) -> AsyncIterator[Entry]:
    for entry in entries:
        yield entry
