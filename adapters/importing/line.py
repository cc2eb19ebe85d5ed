"""An import's line to a running terminal: the events that it sends, and what it can learn from their receipts.

An event's id comes from its content, so the terminal knows a repeat, and a count corrected in the yard stands. Content
alone would also make a return to an earlier manifest a repeat. So a changed event's id depends on the id before it,
which is remembered. With no memory, ids come from content alone.
"""

import re
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from dockd.adapters.importing.listed_freight import units_of
from dockd.adapters.importing.memory import Memory, digest
from dockd.solvers.problem import Side

Message = dict[str, Any]
Standing = Literal["current", "gone", "unknown"]


@dataclass(frozen=True)
class Line:
    send: Callable[[Sequence[Message]], list[Message]]
    """Gives each event's receipt."""
    forecast: Callable[[], Mapping[str, datetime | None]]
    """The trucks that the terminal shows, each with when it is due at a door; None if it is here."""
    memory: Memory
    _before: dict[str, tuple[str, str] | None] = field(default_factory=dict)

    def with_id(self, event: Message, anew: bool = False) -> Message:
        """With `anew`, the terminal takes it even if it has had it."""
        event = _sorted(event)
        last = self._before[subject(event)] = self.memory.events.pop(subject(event), None)
        last_digest, event_id = last or ("", "")
        without_clear = {name: value for name, value in event.items() if name != "clear"}
        if not anew and digest(without_clear) == last_digest:
            event = without_clear  # no detail has gone since the last import
        if anew or digest(event) != last_digest:
            event_id = "import-" + digest([digest(event), uuid.uuid4().hex if anew else event_id])
        self.memory.events[subject(event)] = digest(event), event_id
        return {"id": event_id, **event}

    def forget(self, event: Message) -> None:
        """The terminal did not take it."""
        self.memory.events.pop(subject(event), None)
        if last := self._before.pop(subject(event), None):
            self.memory.events[subject(event)] = last

    def question(self, truck: str) -> Message:
        """An announcement with no details, which changes nothing. Only that of a current truck is accepted."""
        return {"id": f"import-{uuid.uuid4().hex}", "type": "truck.announced", "truck": truck}

    def standing(self, truck: str, side: Side) -> Standing:
        """Of the visit with exactly this id. Asking for the other side keeps a visit of that trailer from answering."""
        other = "outbound" if side == "inbound" else "inbound"
        (receipt,) = self.send([self.question(truck) | {"direction": other}])
        return "gone" if is_gone(receipt) else "current" if is_of_side(receipt, side) else "unknown"

    def had(self, event: Message) -> bool:
        """Whether this announcement, of a truck that has gone, was the one that the terminal took."""
        (receipt,) = self.send([self.with_id(event)])
        if receipt["status"] != "duplicate":
            self.forget(event)
        return bool(receipt["status"] == "duplicate")


def is_gone(receipt: Message) -> bool:
    return bool(re.search(r"['\"] has (departed|cancelled)", receipt.get("reason") or ""))


def is_of_side(receipt: Message, side: Side) -> bool:
    return bool(re.search(rf"['\"] is {side}\b", receipt.get("reason") or ""))


def subject(event: Message) -> str:
    return f"{event['type'].replace('unpinned', 'pinned')} {event['truck']}"


def in_counts(event: Message) -> Message:
    """The announcement as dockd 0.1 made it of the same manifest: with counts for pallets, and no later field."""
    later = ("pallets", "shipments", "own_trailer", "stowage", "max_weight_kg", "clear")
    counts = {"freight": dict(units_of(event))} if event.keys() & {"pallets", "shipments"} else {}
    return _sorted({name: value for name, value in event.items() if name not in later} | counts)


def _sorted(event: Message) -> Message:
    """The same bytes, whatever the order of the manifest's columns and of its counted rows."""
    head = {name: event[name] for name in ("type", "truck", "direction") if name in event}
    rest = {name: dict(sorted(v.items())) if isinstance(v, dict) else v for name, v in sorted(event.items())}
    return head | rest
