"""What the importer keeps in the terminal's store, and what it may see of the trucks."""

import json
from typing import Any

from dockd.daemon.terminal import events
from dockd.daemon.terminal.records import ImportMemo
from dockd.daemon.terminal.state import Terminal, Truck

MOST_CHARACTERS = 32 * 2**20
"""Of all memos. Beyond it, those that would be forgotten first go."""
PAGE_BYTES = 60_000
_SHOWN = (
    *("direction", "status", "trailer", "freight", "unloaded", "capacity", "min_load", "max_weight_kg"),
    *("depart_by", "eta", "pin", "urgent", "own_trailer"),
)


def note(terminal: Terminal, event: events.ImportNoted) -> None:
    memos = terminal.import_memos
    for key, text in event.memos.items():
        if text:
            memos.put(ImportMemo(id=key, text=text, until=terminal.now + event.keep_s))
        elif key in memos:
            memos.drop(key)
    room = MOST_CHARACTERS
    for memo in sorted(memos.values(), key=lambda memo: -memo.until):
        room -= len(memo.id) + len(memo.text)
        if room < 0 or memo.until < terminal.now:
            memos.drop(memo.id)


def look_up(terminal: Terminal, event: events.ImportAsked) -> dict[str, Any]:
    """One page, in the order of the keys."""
    tables = {"truck": terminal.trucks, "gone": terminal.visits, "memo": terminal.import_memos}
    prefixes, found, room = tuple(event.prefixes), dict[str, Any](), PAGE_BYTES
    about = {"now": terminal.now, "clock": terminal.config.clock, "weight_unit": terminal.config.weight_unit}
    keys = (f"{kind} {id_}" for kind, table in tables.items() for id_ in table)  # type: ignore[attr-defined]
    for key in sorted(key for key in keys if key > event.after and key.startswith(prefixes)):
        kind, _, id_ = key.partition(" ")
        value = terminal.import_memos[id_].text if kind == "memo" else _shown(terminal.visit(id_))
        if (room := room - len(json.dumps([key, value]))) < 0 and found:
            return about | {"found": found, "more": True}
        found[key] = value
    return about | {"found": found, "more": False}


def _shown(truck: Truck | None) -> dict[str, Any]:
    assert truck is not None
    shown = {name: value for name in _SHOWN if (value := getattr(truck, name)) or (name, value) == ("min_load", 0)}
    return shown | {"stops": list(truck.serves)}
