"""What earlier imports into a terminal have sent, kept in two small files. Losing them is safe."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import TypeAdapter

from dockd.adapters.importing.notices.notice import ShipmentNotice

MAX_EVENTS = 20_000
KEPT = timedelta(days=30)


@dataclass
class Visit:
    id: str
    imported: datetime
    shift: datetime | None
    """When its manifest began, if that had a date."""
    due: datetime | None
    notices: list[ShipmentNotice] = field(default_factory=list)
    trailer: str | None = None
    """As its notices name it."""


@dataclass
class _Visits:
    since: datetime
    by_name: dict[str, list[Visit]]


_VISITS = TypeAdapter(_Visits)


class Memory:
    def __init__(self, terminal: str, source: str, now: datetime) -> None:
        state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
        self._path = state / "dockd" / f"import-{digest([terminal, source])}.json"
        self._visits_path = self._path.with_suffix(".visits.json")
        self.events: dict[str, tuple[str, str]] = {}
        """The digest and id of the last event of each type for each truck, oldest first."""
        self.visits: dict[str, list[Visit]] = {}
        """By the truck's side and name, oldest first."""
        self.since = now
        """When visits were first remembered."""

    def load(self) -> None:
        """Without the files, what is already in memory stands."""
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads(self._path.read_bytes())
            self.events = {subject: (str(content), str(id_)) for subject, (content, id_) in stored.items()}
        with suppress(OSError, ValueError):
            visits = _VISITS.validate_json(self._visits_path.read_bytes())
            self.since, self.visits = visits.since, visits.by_name

    def save(self, now: datetime) -> str | None:
        """Why it could not be saved, if so."""
        self.events = dict([*self.events.items()][-MAX_EVENTS:])
        recent = {name: [v for v in visits if now - v.imported < KEPT] for name, visits in self.visits.items()}
        self.visits = {name: visits for name, visits in recent.items() if visits}
        try:
            _replace(self._path, json.dumps(self.events).encode())
            _replace(self._visits_path, _VISITS.dump_json(_Visits(self.since, self.visits)))
        except OSError as error:
            return (
                f"{self._path.parent}: {error.strerror}, so this import is not remembered: going back to an earlier "
                "manifest will need --resend, and a trailer's notices must be imported together"
            )
        return None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_bytes(data)
    draft.replace(path)


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]
