"""Where the log's shifts begin and end, so that only the one asked for is read. The daemon stores that. What an older
release wrote is gone through entry by entry, by the same rule."""

import json
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.records import ShiftStarts
from dockd.daemon.terminal.shift_starts import OPENING, QUIET_S, ends_old_shift


class Outline(NamedTuple):
    """What a store or a backup can say of its log without reading it."""

    latest: Mapping[str, str]
    """The records that say where the shifts begin."""
    oldest: int
    last: int
    """The revisions of the snapshot and of the last entry."""
    first_at: float
    last_at: float


@dataclass
class Night:
    before: int
    """The revision before its first entry."""
    start: float
    end: float
    state: dict[str, str] | None = None
    """At that revision. None where its first entry repeats all that matters."""


@dataclass
class Shifts:
    nights: list[Night]
    first_at: float
    last_at: float
    """The times of the log's first and last entries."""
    last_revision: int
    cut_short: bool
    """The first night may have begun before the log does."""

    def number_of(self, revision: int) -> int:
        """The shift that this write belongs to, or -1 before the first."""
        return bisect_right(self.nights, revision - 1, key=lambda night: night.before) - 1


def stored_nights(latest: Mapping[str, str]) -> list[Night]:
    """From the latest records. The first may have left the log."""
    starts = ShiftStarts(**json.loads(latest["starts:"]))
    last = starts.before, starts.start, json.loads(latest["shift:"])["worked_at"]
    return [Night(*night) for night in (*starts.earlier, last)]


class Finder:
    def __init__(self, snapshot: StoredState) -> None:
        self.nights: list[Night] = []
        self._records = dict(snapshot.records)
        self._unloaded_before = 0

    def add(self, entry: Entry) -> None:
        opening = [notice for notice in entry.notices if notice["kind"] in OPENING]
        if opening or any(notice["kind"] == "task.completed" for notice in entry.notices) or self._departs(entry):
            quiet = not self.nights or entry.now - self.nights[-1].end > QUIET_S
            if not self.nights or (opening and (quiet or self._begins_anew(opening, entry))):
                self.nights.append(Night(entry.previous, entry.now, entry.now, dict(self._records)))
                self._unloaded_before = self._counted_from(entry)
            elif not quiet:
                self.nights[-1].end = entry.now
        entry.patch(self._records)

    def _latest(self, key: str, entry: Entry) -> Any:
        return json.loads(entry.records.get(key) or self._records.get(key) or "{}")

    def _counted_from(self, entry: Entry) -> int:
        shift = self._latest("shift:", entry)
        return int(shift.get("direct_before", 0) + shift.get("stored_before", 0))

    def _is_at_door(self, key: str) -> bool:
        return json.loads(self._records.get(key, "{}")).get("status") in ("docked", "releasing")

    def _departs(self, entry: Entry) -> bool:
        gone = (key.removeprefix("visit:") for key, text in entry.records.items() if text and key.startswith("visit:"))
        return any(self._is_at_door(f"truck:{id_}") for id_ in gone)

    def _begins_anew(self, opening: list[dict[str, Any]], entry: Entry) -> bool:
        called = [f"truck:{notice['facts']['truck']}" for notice in opening if notice["kind"] != "task.issued"]
        if not called or self._counted_from(entry) <= self._unloaded_before:
            return False
        sides = [self._latest(key, entry).get("direction") for key in called]
        trucks = (key for key in self._records if key.startswith("truck:"))
        return ends_old_shift(sides, lambda: any(map(self._is_at_door, trucks)))
