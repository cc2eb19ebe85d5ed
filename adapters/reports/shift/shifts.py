"""Skims the whole log for where its shifts begin and end, so that only the one asked for is read closely."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from dockd.daemon.service.history import Entry, StoredState

QUIET_S = 3 * 3600
"""With no call, docking, move or departure for this long, the next call or task opens a new shift."""
_OPENING = frozenset({"truck.called", "truck.docked", "task.issued"})


@dataclass
class Night:
    before: StoredState
    """The state just before its first entry."""
    start: float
    end: float
    revision: int
    """That of its last work."""
    settings: str | None = None


class Shifts:
    def __init__(self, snapshot: StoredState) -> None:
        self.nights: list[Night] = []
        self.revisions: list[tuple[float, int]] = []
        """Each with its time."""
        self.trimmed = snapshot.revision > 0
        self._records = dict(snapshot.records)
        self._counted_from, self._reopened = _counted_from(self._records.get("shift:", "")), False

    def add(self, entry: Entry) -> None:
        self.revisions.append((entry.now, entry.revision))
        if text := entry.records.get("shift:"):
            counted_from = _counted_from(text)
            self._reopened |= counted_from > self._counted_from
            self._counted_from = counted_from
        opening = [notice for notice in entry.notices if notice["kind"] in _OPENING]
        if opening or any(notice["kind"] == "task.completed" for notice in entry.notices) or self._departs(entry):
            quiet = not self.nights or entry.now - self.nights[-1].end > QUIET_S
            if not self.nights or (opening and (quiet or self._begins_anew(opening, entry))):
                before = StoredState(entry.previous, dict(self._records))
                self.nights.append(Night(before, entry.now, entry.now, entry.revision))
                self._reopened = quiet = False
            if not quiet:  # a trailer that is pulled at noon does not lengthen the night
                night = self.nights[-1]
                night.end, night.revision, night.settings = entry.now, entry.revision, self._latest("settings:", entry)
        entry.patch(self._records)

    def number_of(self, revision: int) -> int:
        """The shift that this write belongs to, or -1 before the first."""
        return bisect_right(self.nights, revision - 1, key=lambda night: night.before.revision) - 1

    def revision_at(self, time: float) -> int:
        return self.revisions[max(0, bisect_right(self.revisions, time, key=lambda step: step[0]) - 1)][1]

    def _latest(self, key: str, entry: Entry) -> str | None:
        return entry.records.get(key) or self._records.get(key)

    def _departs(self, entry: Entry) -> bool:
        gone = (key.removeprefix("visit:") for key, text in entry.records.items() if text and key.startswith("visit:"))
        return any(_is_at_door(self._records.get(f"truck:{id_}", "")) for id_ in gone)

    def _begins_anew(self, opening: list[dict[str, Any]], entry: Entry) -> bool:
        """Once a closed shift has reopened, the old one still has the loading that is under way."""
        if not self._reopened:
            return False
        keys = [f"truck:{notice['facts']['truck']}" for notice in opening if notice["kind"] != "task.issued"]
        if any('"direction":"inbound"' in (self._latest(key, entry) or "") for key in keys):
            return True
        return bool(keys) and not any(
            key.startswith("truck:") and _is_at_door(text) for key, text in self._records.items()
        )


def _is_at_door(truck: str) -> bool:
    return '"status":"docked"' in truck or '"status":"releasing"' in truck


def _counted_from(shift: str) -> int:
    """The units unloaded before the terminal last opened a shift. Nearly every entry has this record."""
    return sum(map(int, re.findall(r'_before":(\d+)', shift)))
