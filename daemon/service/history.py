"""The stored log. The state at any revision is the snapshot with the entries up to it laid over it, so stored data
never depends on how a release handles an event."""

from dataclasses import dataclass
from typing import Any

from dockd.solvers.errors import BadInput

FORMAT = 3
"""Goes up when an older release would misread what this one stores. Each format so far only adds to the one before,
so older data is read as it is."""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One atomic write."""

    revision: int
    previous: int
    """The revision of the entry before, so that a gap shows."""
    wall: float
    now: float
    """The terminal's clock."""
    events: list[dict[str, Any]]
    """Each as {"source", "event"}."""
    notices: list[dict[str, Any]]
    """Each as {"kind", "facts"}."""
    records: dict[str, str | None]
    """The records that changed; None for one that is gone."""
    ids: dict[str, str]
    """A hash of each event's content, by a hash of its source and id."""

    def patch(self, records: dict[str, str]) -> None:
        for key, text in self.records.items():
            if text is None:
                records.pop(key, None)
            else:
                records[key] = text


@dataclass(frozen=True)
class StoredState:
    revision: int
    records: dict[str, str]


def require_known_format(found: object, place: str) -> None:
    if str(found) not in map(str, range(1, FORMAT + 1)):
        raise BadInput(
            f"{place} has data in format {found}, and this dockd knows only formats 1 to {FORMAT}; "
            "nothing was changed. Use a newer dockd"
        )
