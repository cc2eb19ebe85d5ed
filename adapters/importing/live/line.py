"""An import's line to a running terminal: events, questions about its trucks, and memos in its store."""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from dockd.solvers.errors import DockdError

Message = dict[str, Any]
EVENT_BYTES = 60_000
"""Within what a terminal takes by default."""
_PART = 8000
"""A longer memo is kept in parts of this many characters."""
_PREFIXES = 100


class Line:
    def __init__(self, send: Callable[[Sequence[Message]], list[Message]]) -> None:
        self.send = send
        """Gives each event's receipt."""
        self.now = datetime.now(UTC)
        """On the terminal's clock, when it last answered."""
        self.weight_unit = "kg"
        self._parts: dict[str, int] = {}

    def look(self, prefixes: Sequence[str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for at in range(0, len(prefixes), _PREFIXES):
            asked, receipt = {"type": "import.asked", "prefixes": prefixes[at : at + _PREFIXES]}, Message(more=True)
            while receipt["more"]:
                (receipt,) = self.send([fresh(asked | {"after": max(receipt.get("found", [""]))})])
                if receipt["status"] != "accepted":
                    advice = "" if "code" in receipt else "; is its dockd older than this one?"
                    raise DockdError(f"the terminal will not show its trucks: {receipt.get('reason')}{advice}")
                found |= receipt["found"]
                self.now, self.weight_unit = datetime.fromtimestamp(receipt["now"], UTC), receipt["weight_unit"]
        return found

    def trucks(self, kind: str) -> dict[str, Message]:
        """By id: `truck` for those that are coming or here, and `gone` for the others."""
        return {key.partition(" ")[2]: truck for key, truck in self.look([f"{kind} "]).items()}

    def memos(self, prefixes: Iterable[str]) -> dict[str, str]:
        """A prefix that ends in a tab is a whole key."""
        parts: dict[str, list[str]] = {}
        for key, text in sorted(self.look([f"memo {prefix}" for prefix in prefixes]).items()):
            parts.setdefault(key.removeprefix("memo ").rpartition("\t")[0], []).append(text)
        self._parts |= {key: len(texts) for key, texts in parts.items()}
        return {key: "".join(texts) for key, texts in parts.items()}

    def note(self, memos: Mapping[str, str], kept: timedelta) -> str | None:
        """Why the terminal did not keep them, if so."""
        batches, room = list[dict[str, str]](), 0
        for key, text in memos.items():
            count = -(-len(text) // _PART)
            for at in range(max(count, self._parts.get(key, 0))):
                part = {f"{key}\t{at:04}": text[at * _PART : (at + 1) * _PART]}
                if (room := room - len(json.dumps(part))) < 0:
                    batches.append({})
                    room = EVENT_BYTES - len(json.dumps(part))
                batches[-1] |= part
            self._parts[key] = count
        events = [fresh({"type": "import.noted", "memos": batch, "keep_s": kept.total_seconds()}) for batch in batches]
        return (
            next((receipt.get("reason") for receipt in self.send(events) if receipt["status"] == "rejected"), None)
            if events
            else None
        )


def fresh(event: Message) -> Message:
    """With an id that no event has had."""
    return {"id": f"import-{uuid.uuid4().hex}", **event}


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]
