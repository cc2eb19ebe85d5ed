"""From the bytes that a device sent to an event, or to the reason why not."""

import json
import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from difflib import get_close_matches
from hashlib import blake2b
from typing import Any

from pydantic import ValidationError

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import EVENT_TYPES, Event, Rejected
from dockd.daemon.terminal.fields import explain, to_id, to_time

MAX_DEPTH = 16
ID_SEARCH_BYTES = 2**20
"""In anything larger, the id is read only if it comes first."""
MAX_ECHO = 1024
_LEADING_ID = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"id"\s*:\s*("(?:[^"\\]|\\.)*"|-?\d+(?=\s*,))')

SentId = str | int | float | None


@dataclass(frozen=True, slots=True)
class Parsed:
    sent_id: SentId
    source: str
    event: Event
    content: dict[str, Any]
    """The event in its plain spelling, as the log keeps it."""
    key: str
    """Stands for the source and id."""
    digest: str
    """Stands for the content, however it was spelled."""


def parse(source: str, payload: bytes, config: TerminalConfig) -> Parsed:
    """Raises Rejected, and nothing else."""
    try:
        source = to_id(source)
    except ValueError as error:
        raise Rejected(f"the source {error}") from None
    if len(payload) > config.limits.event_bytes:
        raise Rejected(f"the event has {len(payload)} bytes, and the limit is {config.limits.event_bytes}", "limit")
    fields = _document(payload)
    _drop_needless_time(fields, config)
    try:
        event = _model(fields).model_validate(fields)
    except ValidationError as error:
        raise Rejected(explain(error)) from None
    # Defaults are left out so that a field added by a later release does not change an old event's hash.
    content = {name: _plain(value) for name, value in event.model_dump(exclude_defaults=True, by_alias=True).items()}
    key, digest = _hash(f"{source}\t{event.id}", 12), _hash(json.dumps(content, sort_keys=True), 8)
    return Parsed(_id_in(fields), source, event, content, key, digest)


def sent_id(payload: bytes) -> SentId:
    """The id of an event that is being refused, so that its sender can stop repeating it."""
    if len(payload) <= ID_SEARCH_BYTES:
        try:
            document = json.loads(_text(payload), strict=False)
            return _id_in(document) if isinstance(document, dict) else None
        except json.JSONDecodeError:
            return None
        except (ValueError, RecursionError):
            pass
    with suppress(ValueError):
        if found := _LEADING_ID.match(payload[:MAX_ECHO]):
            return _id_in({"id": json.loads(found[1])})
    return None


def _text(payload: bytes) -> str:
    # Firmware written in C often sends the string's closing zero too.
    return payload.decode(json.detect_encoding(payload)).rstrip("\0")


def _document(payload: bytes) -> dict[str, Any]:
    try:
        document = _decode(_text(payload))
    except UnicodeDecodeError:
        raise Rejected("the event is not UTF-8 text") from None
    except json.JSONDecodeError as error:
        raise Rejected(f"the event is not JSON: {error.msg} (line {error.lineno}, column {error.colno})") from None
    except ValueError:
        raise Rejected("the event has a number with too many digits") from None
    except RecursionError:
        raise Rejected(f"the event is nested more than {MAX_DEPTH} deep") from None
    if not isinstance(document, dict):
        raise Rejected('the event must be one JSON object, such as {"id": "1", "type": "clock.tick"}')
    level: list[Any] = [document]
    for _ in range(MAX_DEPTH):
        inside = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        if not (level := [item for item in inside if isinstance(item, dict | list)]):
            return document
    raise Rejected(f"the event is nested more than {MAX_DEPTH} deep")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise Rejected(f"{name[:40]!r} is given twice")
    return fields


_decode = json.JSONDecoder(object_pairs_hook=_unique, strict=False).decode


def _spellings(fields: dict[str, Any], name: str) -> list[str]:
    return [key for key, value in fields.items() if value is not None and key.strip().lower() == name]


def _id_in(fields: dict[str, Any]) -> SentId:
    value = next((fields[key] for key in _spellings(fields, "id")), None)
    if isinstance(value, bool) or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value if isinstance(value, str | int | float) and len(str(value)) <= MAX_ECHO else None


def _model(fields: dict[str, Any]) -> type[Event]:
    if not (keys := _spellings(fields, "type")):
        raise Rejected("type: is missing")
    if not isinstance(sent := fields[keys[0]], str):
        raise Rejected('type: must be text, such as "truck.arrived"')
    fields[keys[0]] = name = sent.strip().lower()
    if name not in EVENT_TYPES:
        close = get_close_matches(name[:40], EVENT_TYPES, n=1)
        raise Rejected(f"type: {sent[:40]!r} is unknown" + (f"; did you mean {close[0]!r}?" if close else ""))
    return EVENT_TYPES[name]


def _drop_needless_time(fields: dict[str, Any], config: TerminalConfig) -> None:
    """On the wall clock nothing goes by a device's time, so a device with a dead clock is still heard."""
    if config.clock == "wall":
        for key in _spellings(fields, "time"):
            try:
                fields[key] = to_time(fields[key])
            except ValueError:
                del fields[key]


def _plain(value: object) -> object:
    return value.astimezone(UTC).isoformat() if isinstance(value, datetime) else value


def _hash(text: str, size: int) -> str:
    return blake2b(text.encode(), digest_size=size).hexdigest()
