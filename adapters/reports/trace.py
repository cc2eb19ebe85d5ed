"""Where a pallet is and how it got there, from the stored log."""

import json
from collections.abc import AsyncIterable, Iterator
from dataclasses import dataclass, field

from dockd.adapters.reports.printable import local_time
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.labels import spellings
from dockd.daemon.terminal.state import Pallet, Truck

_NOTICES = {
    "pallet.over": "over: no manifest has it",
    "pallet.not_over": "not over for {destination} after all",
    "pallet.found": "found",
    "pallet.on_other_truck": "found on truck {truck}, though listed on {listed_on}",
    "pallet.not_loaded": "found on the dock, though recorded as loaded on truck {truck}",
    "pallet.put_back": "put back by forklift {forklift}",
    "pallet.set_down": "left on the floor when forklift {forklift} stopped work",
    "pallet.held": "held: {why}",
    "pallet.unheld": "its hold was lifted",
    "task.rejected": "forklift {forklift} could not move it: {why}",
    "task.misdirected": "brought to the wrong door, {door}, by forklift {forklift}, and refused there",
    "task.undone": "its move by forklift {forklift} was undone",
}
_STATUSES = {
    "expected": "is expected",
    "yard": "is in the yard",
    "called": "is in the yard",
    "docked": "is at door {door}",
    "releasing": "is at door {door}",
    "departed": "has departed",
    "cancelled": "is cancelled",
}


@dataclass(frozen=True)
class Milestone:
    time: float
    revision: int
    text: str


@dataclass
class Trace:
    id: str
    pallet: Pallet | None = None
    """None once dockd has forgotten it, or a new manifest has left it out."""
    place: str = "no longer recorded"
    steps: list[Milestone] = field(default_factory=list)


async def trace(label: str, snapshot: StoredState, entries: AsyncIterable[Entry]) -> Trace | None:
    """`label` is as a scanner or a person gives it. None if the log has nothing on it."""
    records, traces = dict(snapshot.records), [Trace(id_) for id_ in dict.fromkeys(spellings(label.strip()))]
    for one in traces:
        if pallet := _read(one, records):
            one.steps.append(Milestone(pallet.since, snapshot.revision, f"{one.place}; the log goes back no further"))
    async for entry in entries:
        entry.patch(records)
        for one in traces:
            if one.pallet or f"pallet:{one.id}" in entry.records:
                one.steps += [
                    Milestone(entry.now or entry.wall, entry.revision, text) for text in _news(one, entry, records)
                ]
    return next((one for one in traces if one.steps), None)


def trace_text(found: Trace) -> str:
    lines = [f"Pallet {found.id}: {found.place}."]
    if pallet := found.pallet:
        goes = pallet.destination + (f" (ship to {pallet.ship_to})" if pallet.ship_to else "")
        weight = f"{pallet.weight_kg:g} kg" if pallet.weight_kg else None
        facts = {"For": goes, "Came on": pallet.inbound, "Weight": weight, "Note": pallet.note, "Held": pallet.held}
        lines += [f"{name}: {text}" for name, text in facts.items() if text]
    lines += ["", *(f"{local_time(step.time)}  {step.text}" for step in found.steps)]
    return "".join("".join(letter if letter.isprintable() else " " for letter in line) + "\n" for line in lines)


def _news(one: Trace, entry: Entry, records: dict[str, str]) -> Iterator[str]:
    before, place = one.pallet, one.place
    holder = before and before.holder
    if any(key in entry.records for key in (f"pallet:{one.id}", f"truck:{holder}", f"visit:{holder}")):
        _read(one, records)
    pallet = one.pallet
    if before and pallet and before.destination != pallet.destination and before.inbound == pallet.inbound:
        yield f"redirected from {before.destination} to {pallet.destination}"
    by = ""
    for notice in entry.notices:
        if notice["facts"].get("pallet") == one.id:
            if text := _NOTICES.get(notice["kind"]):
                yield text.format_map({name: value or "unknown" for name, value in notice["facts"].items()})
            elif notice["kind"] == "task.completed" and (done := records.get(f"done:{notice['facts']['task']}")):
                by = f", moved by forklift {json.loads(done)['forklift']}"
    if one.place != place:
        yield one.place + by


def _read(one: Trace, records: dict[str, str]) -> Pallet | None:
    text = records.get(f"pallet:{one.id}")
    one.pallet = pallet = Pallet(**json.loads(text)) if text else None
    holder = pallet.holder if pallet else None
    truck = records.get(f"truck:{holder}") or records.get(f"visit:{holder}")
    one.place = Trace.place if pallet is None else place_of(pallet, Truck(**json.loads(truck)) if truck else None)
    return pallet


def place_of(pallet: Pallet, truck: Truck | None) -> str:
    """In words. `truck` is its holder, if that is a truck."""
    if pallet.where in ("inbound", "outbound"):
        status = f", which {_STATUSES[truck.status].format(door=truck.door)}" if truck else ""
        return f"{'on inbound' if pallet.where == 'inbound' else 'loaded on'} truck {pallet.holder}{status}"
    if pallet.where == "floor":
        return f"in lane {pallet.holder}" if pallet.holder else "on the floor"
    if pallet.where == "short":
        return f"short: not found on truck {pallet.holder}" if pallet.holder else "short: not found on the dock"
    return f"on forklift {pallet.holder}" if pallet.where == "forks" else "written off"
