"""What earlier imports have sent, and what people have said of columns, as the terminal's store keeps them."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from dockd.adapters.importing.live.line import Line, digest
from dockd.adapters.importing.manifest.choices import Layout
from dockd.adapters.importing.notices.notice import NEXT_VISIT, ShipmentNotice

KEPT = timedelta(days=30)
LAYOUTS_KEPT = timedelta(days=1000)
Value = TypeVar("Value")


@dataclass
class Visit:
    id: str
    imported: datetime
    shift: datetime | None
    """When its manifest began, if that had a date."""
    due: datetime | None
    trailer: str | None = None
    """As its notices name it."""
    notice_names: list[str] = field(default_factory=list)


@dataclass
class Sent:
    """Of one visit, by detail."""

    listed: dict[str, str] = field(default_factory=dict)
    """A digest of what the manifest said."""
    held: dict[str, Any] = field(default_factory=dict)
    """What the terminal had just after that. If it has something else now, a person has corrected it."""
    whole: str = ""
    """In place of those, from an earlier dockd's file: the digest of the whole announcement."""


class Memos(dict[str, Value], Generic[Value]):
    """The memos of one kind that have been recalled. `save` stores those that have changed since."""

    def __init__(self, line: Line, kind: str, form: type[Value], kept: timedelta = KEPT) -> None:
        self._line, self._kind, self._form, self._kept = line, kind, TypeAdapter(form), kept
        self._stored: dict[str, str] = {}

    def recall(self, keys: Iterable[str] | None = None) -> None:
        """Without keys, all."""
        wanted = [""] if keys is None else [f"{key}\t" for key in keys if key not in self]
        for whole_key, text in self._line.memos(f"{self._kind} {key}" for key in wanted).items():
            key = whole_key.partition(" ")[2]
            with suppress(ValueError):  # cut short, or from a later dockd: losing a memo is safe
                self[key] = self._form.validate_json(text)
                self._stored[key] = _text(self[key])

    def renew(self, key: str, value: Value) -> None:
        """Store it even if it is unchanged, so that it is kept for longer."""
        self[key] = value
        self._stored.pop(key, None)

    def save(self) -> str | None:
        changed = {key: text for key, value in self.items() if (text := _text(value)) != self._stored.get(key, "")}
        self._stored |= changed
        return self._line.note({f"{self._kind} {key}": text for key, text in changed.items()}, self._kept)


def _text(value: object) -> str:
    return json.dumps(to_jsonable_python(value), separators=(",", ":")) if value else ""


class Memory:
    def __init__(self, line: Line, terminal: str, source: str) -> None:
        """Recalls what is needed for reading files."""
        self.line = line
        self.layouts = Memos(line, "layout", Layout, LAYOUTS_KEPT)
        self.carriers = Memos(line, "carriers", dict[str, str], NEXT_VISIT)
        self.visits = Memos(line, "visits", list[Visit])
        """By the truck's side and name, oldest first."""
        self.sent = Memos(line, "sent", Sent)
        self.notices = Memos(line, "notices", list[ShipmentNotice])
        """Both by the visit's id."""
        state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
        self._old_files = [
            state / "dockd" / f"import-{digest([terminal, source])}{end}.json" for end in ("", ".visits")
        ]
        self.layouts.recall()
        self.carriers.recall()

    def recall_visits(self) -> None:
        for memos in self.visits, self.sent, self.notices:  # an import that stopped at a question has changed them
            memos.clear()
        self.visits.recall()
        with suppress(OSError, ValueError, TypeError, AttributeError, KeyError):
            self._take_over_events(json.loads(self._old_files[0].read_bytes()))
        with suppress(OSError, ValueError, TypeError, AttributeError, KeyError):
            self._take_over_visits(json.loads(self._old_files[1].read_bytes())["by_name"])

    def _take_over_events(self, events: dict[str, list[str]]) -> None:
        """Earlier releases kept their memory in the importing user's home. What the store has comes first."""
        announced = {
            key.partition(" ")[2]: last[0] for key, last in events.items() if key.startswith("truck.announced ")
        }
        self.sent.recall()
        for id_, whole in announced.items():
            self.sent.setdefault(id_, Sent(whole=str(whole)))

    def _take_over_visits(self, by_name: dict[str, list[dict[str, Any]]]) -> None:
        visit_form, notices_form = TypeAdapter(Visit), TypeAdapter(list[ShipmentNotice])
        for name, listed in by_name.items():
            known = self.visits.setdefault(name, [])
            for old in reversed([old for old in listed if all(old["id"] != visit.id for visit in known)]):
                known.insert(0, visit := visit_form.validate_python(old))
                if notices := notices_form.validate_python(old["notices"]):
                    self.notices[visit.id], visit.notice_names = notices, [notice.name for notice in notices]

    def save(self, now: datetime) -> str | None:
        """Why it could not be saved, if so."""
        for visits in self.visits.values():
            visits[:] = [visit for visit in visits if now - visit.imported < KEPT]
        faults = [memos.save() for memos in (self.notices, self.visits, self.sent, self.carriers, self.layouts)]
        if fault := next(filter(None, faults), None):
            return f"the terminal will not remember this import ({fault}), so import a trailer's notices together"
        for path in self._old_files:
            with suppress(OSError):
                path.replace(path.with_suffix(".taken-over"))
        return None
