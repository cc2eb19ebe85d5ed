"""Announces a manifest's trucks to a running terminal, so that importing it again changes nothing.

An event's id comes from its content, so the terminal knows a repeat, and a count corrected in the yard stands. Content
alone would also make a return to an earlier manifest a repeat. So a changed event's id depends on the id before it,
which a small file remembers. Without that file, ids come from content alone.
"""

import hashlib
import json
import os
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dockd.adapters.files.manifest.trucks import Fleet

MAX_REMEMBERED = 20_000
Message = dict[str, Any]
Memory = dict[str, tuple[str, str]]
"""The digest and id of the last event of each type for each truck, oldest first."""


def announce(
    fleet: Fleet, send: Callable[[Sequence[Message]], list[Message]], memory_file: Path, resend: bool = False
) -> list[tuple[Message, Message]]:
    """Each event with its receipt. With `resend`, the terminal takes even those that it has had."""
    before = _recall(memory_file)
    memory, events = dict(before), []
    for event in _events(fleet):
        digest = _digest(event)
        last_digest, event_id = memory.pop(_subject(event), ("", ""))
        if resend or digest != last_digest:
            event_id = "import-" + _digest([digest, uuid.uuid4().hex if resend else event_id])
        memory[_subject(event)] = digest, event_id
        events.append({"id": event_id, **event})
    _remember(memory_file, memory)  # first, since an event may take effect though its receipt never comes
    answers = list(zip(events, send(events), strict=True))
    if rejected := [_subject(event) for event, receipt in answers if receipt["status"] == "rejected"]:
        for subject in rejected:
            del memory[subject]
        _remember(memory_file, memory | {subject: before[subject] for subject in rejected if subject in before})
    return answers


def memory_path(terminal: str, source: str) -> Path:
    state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
    return state / "dockd" / f"import-{_digest([terminal, source])}.json"


def _events(fleet: Fleet) -> Iterator[Message]:
    for direction, trucks in ("inbound", fleet.inbound), ("outbound", fleet.outbound):
        for truck in trucks:
            details = {name: value for name, value in truck.items() if name not in ("id", "door")}
            yield {"type": "truck.announced", "truck": truck["id"], "direction": direction, **_sorted(details)}
            if "door" in truck:
                yield {"type": "truck.pinned", "truck": truck["id"], "door": truck["door"]}


def _sorted(fields: Message) -> Message:
    """The same bytes, whatever the order of the manifest's rows and columns."""
    return {name: _sorted(value) if isinstance(value, dict) else value for name, value in sorted(fields.items())}


def _subject(event: Message) -> str:
    return f"{event['type']} {event['truck']}"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]


def _recall(path: Path) -> Memory:
    with suppress(OSError, ValueError, TypeError, AttributeError):  # losing it is safe
        return {subject: (str(digest), str(id_)) for subject, (digest, id_) in json.loads(path.read_bytes()).items()}
    return {}


def _remember(path: Path, memory: Memory) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(dict([*memory.items()][-MAX_REMEMBERED:])))
        draft.replace(path)
    except OSError as error:
        warnings.warn(f"{path}: {error.strerror}; going back to an earlier manifest will need --resend", stacklevel=2)
