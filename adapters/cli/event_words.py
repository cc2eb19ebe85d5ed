"""Events as `dockd send` takes them."""

import json
import re
import uuid
from datetime import datetime
from typing import Any, TextIO

from dockd.solvers.errors import BadInput

_LISTS = ("stops", "clear", "pallets", "shipments", "breaks")
_TIMES = ("time", "eta", "depart_by", "until")
_NO_ZONE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")


def read_events(words: list[str], stdin: TextIO) -> list[dict[str, Any]]:
    """From TYPE NAME=VALUE..., from JSON, or from standard input. An event without an id is given one."""
    if words == ["-"]:
        events = _from_json(stdin.read(), "standard input")
    elif words[0].lstrip().startswith(("{", "[")):
        events = _from_json(" ".join(words), "the event")
    else:
        events = [_from_words(words)]
    for event in events:
        for name in [name for name in event if name.strip().lower() == "id"]:
            event["id"] = event.pop(name)
        if event.get("id") is None:
            event["id"] = uuid.uuid4().hex
        elif isinstance(event["id"], bool) or not isinstance(event["id"], str | int):
            raise BadInput("id: must be text or a whole number")
    return events


def _from_words(words: list[str]) -> dict[str, Any]:
    """Values stay text, which the daemon reads as a number or a time where it needs one."""
    event: dict[str, Any] = {"type": words[0]}
    for word in words[1:]:
        name, equals, text = word.partition("=")
        outer, dot, inner = name.partition(".")
        table = event.setdefault(outer, {}) if dot else event
        if not (equals and outer):
            raise BadInput(f"{word!r} must be NAME=VALUE, such as truck=T1 or freight.YUL=6")
        if not isinstance(table, dict) or (inner or name) in table:
            raise BadInput(f"{name} is given twice")
        table[inner or name] = _value(name, text)
    return event


def _value(name: str, text: str) -> Any:
    """A list is given as JSON, or if it is of names with commas: stops=YYZ,YOW."""
    if name.strip().lower() in _TIMES:
        return _with_zone(text)
    if name.strip().lower() not in _LISTS:
        return _from_json(text, name)[0] if text.startswith("{") else text
    if not text.lstrip().startswith("["):
        return text.split(",") if text else []
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{name}: not valid JSON: {error}") from None


def _with_zone(text: str) -> str:
    """A time typed with no zone is this computer's, as in a manifest. One that does not exist, or comes twice when
    the clocks change, is left for the daemon to reject."""
    if not _NO_ZONE.fullmatch(text.strip()):
        return text
    try:
        typed = datetime.fromisoformat(text.strip())
        early, late = typed.astimezone(), typed.replace(fold=1).astimezone()
    except (ValueError, OverflowError):
        return text
    return early.isoformat() if early == late else text


def _from_json(text: str, place: str) -> list[dict[str, Any]]:
    """One object, a list of them, or one after another."""
    events, decoder, at = [], json.JSONDecoder(), 0
    text = text.lstrip("\ufeff").strip()
    while at < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise BadInput(f"{place}: not valid JSON: {error}") from None
        events += document if isinstance(document, list) else [document]
        while at < len(text) and text[at].isspace():
            at += 1
    if not events or not all(isinstance(event, dict) for event in events):
        raise BadInput(f'{place}: each event must be a JSON object, such as {{"type": "clock.tick"}}')
    return events
