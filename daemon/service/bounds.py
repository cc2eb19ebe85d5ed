"""Keeps messages within what a broker will carry."""

import json
from collections import Counter
from itertools import islice
from typing import Any

MESSAGE_BYTES = 120_000
"""Cloud brokers stop at 128 KB, which includes the topic."""
LEAST_MESSAGE_BYTES = 2000
REASON_CHARACTERS = 1000

Body = dict[str, Any]
encode = json.JSONEncoder(separators=(",", ":")).encode


def fitted(plan: Body, limit: int) -> bytes:
    """The plan in at most `limit` bytes. Its lists and tables share the room, and each keeps its first entries.
    `left_out` then counts the rest."""
    if len(whole := encode(plan).encode()) <= limit:
        return whole
    tables = {name: value for name, value in plan.items() if isinstance(value, list | dict) and value}
    if "alerts" in tables:
        tables["alerts"] = _each_kind_in_turn(plan["alerts"])
    sizes = {name: _sizes(table) for name, table in tables.items()}
    left_out = {name: len(table) for name, table in tables.items()}
    short = plan | {name: type(table)() for name, table in tables.items()} | {"left_out": left_out}
    room = limit - len(encode(short))
    for done, name in enumerate(sorted(tables, key=lambda name: sum(sizes[name]))):
        share, kept, table = room // (len(tables) - done), 0, tables[name]
        for size in sizes[name]:
            if size > share:
                break
            share, room, kept = share - size, room - size, kept + 1
        short[name] = table[:kept] if isinstance(table, list) else dict(islice(table.items(), kept))
        left_out[name] -= kept
    return encode(short | {"left_out": {name: count for name, count in left_out.items() if count}}).encode()


def shortened(reason: str) -> str:
    """A reason may quote what a device sent."""
    if (extra := len(reason) - REASON_CHARACTERS) <= 0:
        return reason
    return f"{reason[:REASON_CHARACTERS]}... ({extra} characters left out)"


def _sizes(table: list[Any] | Body) -> list[int]:
    """Each entry's bytes, with its comma."""
    if isinstance(table, list):
        return [len(encode(entry)) + 1 for entry in table]
    return [len(encode({key: value})) - 1 for key, value in table.items()]


def _each_kind_in_turn(alerts: list[Body]) -> list[Body]:
    """A thousand overdue trucks must not hide that the floor is full."""
    seen: Counter[str] = Counter()

    def turn(alert: Body) -> int:
        seen[alert["kind"]] += 1
        return seen[alert["kind"]]

    return sorted(alerts, key=turn)
