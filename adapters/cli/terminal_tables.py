"""A terminal for a person to read: as it is published now, or as the log has it."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.table import Table

from dockd.adapters.reports.printable import skid_of

if TYPE_CHECKING:
    from dockd.adapters.redis.stored import Replay

Body = dict[str, Any]


def show_status(terminal: str, messages: Mapping[str, Body]) -> None:
    def under(kind: str) -> list[Body]:
        return [messages[topic] for topic in sorted(messages, key=_naturally) if topic.startswith(f"{kind}/")]

    _say(f"Terminal {terminal} is {messages['status'].get('state')}.")
    planned = messages.get("plan", {}).get("trucks", ())
    names = {stay["truck"]: stay.get("trailer") or stay["truck"] for stay in planned}

    def row(door: Body) -> tuple[object, ...]:
        following = ", ".join(names.get(truck, truck) for truck in door["next"])
        action = f"reload {names.get(door['reloads'], door['reloads'])} as" if door.get("reloads") else door["action"]
        return door["door"], action, door.get("trailer") or door["truck"], following

    _table(("Door", "Action", "Truck", "Next"), map(row, under("doors")))
    crew = [(forklift["forklift"], forklift["status"], _task(forklift["task"])) for forklift in under("forklifts")]
    _table(("Forklift", "Status", "Task"), crew)
    if plan := messages.get("plan"):
        end = f", ending at {_local(plan['end'])}" if plan["end"] else ""
        _say(f"\n{plan['total']} units to unload. Planned: {plan['direct']} go direct, {plan['moves']} moves{end}.")
        _table(("Alert", ""), [(alert["kind"], alert["text"]) for alert in plan["alerts"]])


def show_replay(replay: "Replay") -> None:
    tables = replay.tables()
    written = f", written at {_time(replay.wall)}" if replay.wall else ""
    _say(f"Revision {replay.revision}{written}. The log goes back to {replay.oldest or 'the beginning'}.")
    for shift in tables.get("shift", []):
        _say(f"Units moved: {shift['direct']} directly, {shift['stored']} to the floor, {shift['retrieved']} from it.")
        if shift["paused"]:
            _say("Dispatch is paused.")
    trucks = sorted(tables.get("truck", []), key=lambda truck: _naturally(truck["id"]))
    rows = [
        (truck["id"], truck.get("direction"), truck["status"], truck.get("door"), _aboard(truck)) for truck in trucks
    ]
    _table(("Truck", "Direction", "Status", "Door", "Aboard"), rows)
    _table(("Blocked door",), [(door["id"],) for door in tables.get("door", []) if door["blocked"]])
    tasks = {task["id"]: task for task in tables.get("task", [])}
    crew = [(one["id"], one["status"], _task(tasks.get(one.get("task")))) for one in tables.get("forklift", [])]
    _table(("Forklift", "Status", "Task"), crew)
    _table(("On the floor", "Units"), [(pile["id"], pile["units"]) for pile in tables.get("floor", [])])
    exceptions = [
        (_label(one["id"]), one["destination"], one.get("inbound"), one["where"].replace("_", " "), one.get("held"))
        for one in tables.get("pallet", [])
        if one.get("held") or one["where"] == "short"
    ]
    _table(("Held or short", "Destination", "Came on", "Where", "Why"), exceptions)


def show_story(replay: "Replay") -> None:
    for step in replay.story:
        _say(f"{_time(step['time'])}  revision {step['revision']}")
        for sent in step["events"] + step["other_events"][-3:]:
            facts = {name: value for name, value in sent["event"].items() if name not in ("id", "type", "time")}
            _say(f"  {sent['source']} sent {sent['event']['type']}: {_facts(facts)}".removesuffix(": "))
        for notice in step["notices"]:
            facts = dict(notice["facts"])
            why = facts.pop("why", None)
            _say(f"  dockd noted {notice['kind']}: {_facts(facts)}")
            if why:
                _say(f"    why: {_facts(why) if isinstance(why, dict) else why}")


def _facts(facts: Body) -> str:
    return ", ".join(
        f"{name} {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for name, value in facts.items()
    )


def _task(task: Body | None) -> str:
    if task is None:
        return ""
    source, target = (task[f"{end}_door"] or task.get(f"{end}_lane") or "floor" for end in ("from", "to"))
    if not task["destination"]:
        return f"unload and scan at {source} ({task['id']})"
    what = _label(task["pallet"]) if task.get("pallet") else task["quantity"]
    return f"{what} for {task['destination']}, {source} to {target} ({task['id']})"


def _label(pallet: str) -> str:
    label, skid = pallet.partition("\t")[0], skid_of(pallet)
    return f"{label}, skid {skid}" if skid else label or "unlabelled"


def _aboard(truck: Body) -> str:
    if truck.get("direction") == "outbound":
        places = round(truck["load"] + truck.get("extra_places", 0), 2)
        return f"{places:g} of {truck['capacity']} for {', '.join(truck.get('stops') or [truck['destination']])}"
    return _facts(truck["freight"])


def _time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _local(time: str) -> str:
    return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d %H:%M %Z")


def _naturally(text: str) -> str:
    """Door 2 before door 10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text)


def _table(headings: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> None:
    table = Table(*headings, box=None, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row))
    if table.rows:
        _say("")
        _console().print(table)


def _say(text: str) -> None:
    _console().print(text, soft_wrap=True)


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)
