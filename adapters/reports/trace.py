"""Where a pallet or a bill is and how it got there, from the stored log."""

import json
from collections import Counter
from collections.abc import AsyncIterable, Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from dockd.adapters.reports.printable import local_time, skid_of, weight
from dockd.adapters.reports.replica import config_in
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.bills import WHY
from dockd.daemon.terminal.labels import spellings
from dockd.daemon.terminal.records import last_seen
from dockd.daemon.terminal.state import UNLABELLED, Pallet, Truck

_NOTICES = {
    "pallet.over": "over: no manifest has it",
    "pallet.not_over": "not over for {destination} after all",
    "pallet.found": "found",
    "pallet.on_other_truck": "found on truck {truck}, though listed on {listed_on}",
    "pallet.not_loaded": "found on the dock, though recorded as loaded on truck {truck}",
    "pallet.put_back": "put back by forklift {forklift}",
    "pallet.set_down": "not reported put down by forklift {forklift}",
    "pallet.settled": "a supervisor said where it is",
    "pallet.corrected": "its figures were corrected",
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
_as_json = lru_cache(json.dumps)


@dataclass(frozen=True)
class Milestone:
    time: float
    revision: int
    text: str


@dataclass
class Trace:
    id: str
    pallet: Pallet | None = None
    """None for a bill; and once dockd has forgotten it, or a new manifest has left it out."""
    place: str = "no longer recorded"
    steps: list[Milestone] = field(default_factory=list)
    parts: list["Trace"] = field(default_factory=list)
    """A bill's pallets."""
    came_on: str | None = None
    """What people call the truck that brought it."""
    weight_unit: str = "kg"


async def trace(label: str, snapshot: StoredState, entries: AsyncIterable[Entry]) -> Trace | None:
    """`label` is as a scanner or a person gives it, and may be a bill's number. None if the log has nothing on it."""
    records, names = dict(snapshot.records), list(dict.fromkeys(spellings(label.strip())))
    traces = {name: Trace(name) for name in names}
    bills: dict[str, dict[str, Trace]] = {name: {} for name in names}
    _find_parts(traces, bills, records)
    for bill, one in _followed(traces, bills):
        if pallet := _read(one, records, bill):
            one.steps.append(Milestone(pallet.since, snapshot.revision, f"{one.place}; the log goes back no further"))
    async for entry in entries:
        entry.patch(records)
        _find_parts(traces, bills, entry.records)
        for bill, one in _followed(traces, bills):
            if one.pallet or f"pallet:{one.id}" in entry.records:
                at = entry.now or entry.wall
                one.steps += [Milestone(at, entry.revision, text) for text in _news(one, entry, records, bill)]
    for name in names:
        found = traces[name]
        if bills[name] and (found.pallet is None or (found.pallet.shipment == name and len(bills[name]) > 1)):
            found = _whole_bill(name, list(bills[name].values()))
        if found.steps:
            config = config_in(records.get("settings:"))
            return replace(found, weight_unit=config.weight_unit if config else found.weight_unit)
    return None


def trace_text(found: Trace) -> str:
    traced = [one for one in found.parts or [found] if one.pallet]
    pallets, unit = [one.pallet for one in traced if one.pallet], found.weight_unit
    kg = sum(pallet.weight_kg for pallet in pallets)
    facts: dict[str, list[str | None]] = {
        "Bill": [] if found.parts else [pallet.shipment for pallet in pallets],
        "For": [one.destination + (f" (ship to {one.ship_to})" if one.ship_to else "") for one in pallets],
        "Came on": [one.came_on for one in traced],
        "Weight": [f"{weight(kg, unit)} {unit}" if kg else None],
        "Classes": [name for pallet in pallets for name in pallet.classes or ()],
        "Note": [pallet.note for pallet in pallets],
        "Held": [pallet.held for pallet in pallets],
        "Split": [pallet.split and WHY[pallet.split] for pallet in pallets],
    }
    lines = [f"{'Bill' if found.parts else 'Pallet'} {found.id}: {found.place}."]
    lines += [f"{name}: {', '.join(dict.fromkeys(filter(None, all_)))}" for name, all_ in facts.items() if any(all_)]
    lines += ["", *(f"{local_time(step.time)}  {step.text}" for step in found.steps)]
    return "".join("".join(letter if letter.isprintable() else " " for letter in line) + "\n" for line in lines)


def _followed(traces: dict[str, Trace], bills: dict[str, dict[str, Trace]]) -> Iterator[tuple[str | None, Trace]]:
    yield from ((None, one) for one in traces.values())
    yield from ((bill, one) for bill, parts in bills.items() for one in parts.values())


def _find_parts(
    traces: dict[str, Trace], bills: dict[str, dict[str, Trace]], records: Mapping[str, str | None]
) -> None:
    """A carton's pallet, and a bill's. Not those that left before the bill's number came again on other freight."""
    for key, text in records.items():
        if text and key.startswith("pallet:") and any(_as_json(number) in text for number in bills):  # parsing is slow
            record = json.loads(text)
            if record.get("shipment") in bills and not record.get("reused_by"):
                bills[record["shipment"]].setdefault(record["id"], Trace(record["id"]))
            for carton in traces.keys() & record.get("cartons", ()):
                if not traces[carton].steps:
                    traces[carton] = Trace(record["id"])


def _whole_bill(number: str, parts: list[Trace]) -> Trace:
    """What befell several of its pallets at once is told once."""
    together: dict[tuple[int, str], list[tuple[float, str]]] = {}
    for part in parts:
        for step in part.steps:
            together.setdefault((step.revision, step.text), []).append((step.time, part.id))
    steps = [
        Milestone(told[0][0], revision, f"{_named([id_ for _, id_ in told], len(parts))}: {text}")
        for (revision, text), told in together.items()
    ]
    places = Counter(part.place for part in parts if part.pallet)
    place = "; ".join(f"{count} {place}" for place, count in places.items()) or Trace.place
    return Trace(number, None, place, sorted(steps, key=lambda step: step.revision), parts)


def _named(ids: list[str], in_bill: int) -> str:
    if len(ids) == in_bill > 1:
        return f"all {in_bill}"
    return ", ".join(
        f"skid {skid_of(id_)}" if skid_of(id_) else id_.partition(UNLABELLED)[0] or "no label" for id_ in ids
    )


def _news(one: Trace, entry: Entry, records: dict[str, str], bill: str | None) -> Iterator[str]:
    before, place = one.pallet, one.place
    holder = before and before.holder
    if any(key in entry.records for key in (f"pallet:{one.id}", f"truck:{holder}", f"visit:{holder}")):
        _read(one, records, bill)
    pallet, by = one.pallet, ""
    if before and pallet and before.destination != pallet.destination and before.inbound == pallet.inbound:
        yield f"redirected from {before.destination} to {pallet.destination}"
    for notice in entry.notices if before or pallet else ():
        facts = notice["facts"]
        if facts.get("pallet") == one.id:
            if text := _NOTICES.get(notice["kind"]):
                trucks = {name: _name_of(facts.get(name), records) for name in ("truck", "listed_on")}
                yield text.format_map({name: value or "unknown" for name, value in (facts | trucks).items()})
            elif notice["kind"] == "task.completed" and (done := records.get(f"done:{facts['task']}")):
                by = f", moved by forklift {json.loads(done)['forklift']}"
    if before and pallet:
        if pallet.headload and not before.headload:
            yield "stayed aboard as a headload"
        if pallet.may_split and not before.may_split:
            yield "a supervisor let its bill travel in parts"
    if one.place != place:
        yield one.place + by
    if before and pallet and pallet.split and not before.split:
        yield f"left without the rest of its bill, as {WHY[pallet.split]}"


def _read(one: Trace, records: dict[str, str], bill: str | None) -> Pallet | None:
    text = records.get(f"pallet:{one.id}")
    pallet = Pallet(**json.loads(text)) if text else None
    one.pallet = pallet = pallet if pallet and bill in (None, pallet.shipment) else None
    doors = [key.removeprefix("door:") for key in records if key.startswith("door:")] if pallet and pallet.trail else ()
    one.place = Trace.place if pallet is None else place_of(pallet, _truck(pallet.holder, records), doors)
    one.came_on = _name_of(pallet.inbound, records) if pallet else None
    return pallet


def _truck(id_: str | None, records: dict[str, str]) -> Truck | None:
    text = id_ and (records.get(f"truck:{id_}") or records.get(f"visit:{id_}"))
    return Truck(**json.loads(text)) if text else None


def _name_of(id_: str | None, records: dict[str, str]) -> str | None:
    return truck.name if (truck := _truck(id_, records)) else id_


def place_of(pallet: Pallet, truck: Truck | None, doors: Container[str]) -> str:
    """In words. `truck` is its holder, if that is a truck."""
    name = truck.name if truck else pallet.holder
    if pallet.trail:
        return last_seen(pallet.trail, doors)
    if pallet.where in ("inbound", "outbound"):
        status = f", which {_STATUSES[truck.status].format(door=truck.door)}" if truck else ""
        return f"{'on inbound' if pallet.where == 'inbound' else 'loaded on'} truck {name}{status}"
    if pallet.where == "floor":
        return f"in lane {pallet.holder}" if pallet.holder else "on the floor"
    if pallet.where == "short":
        return f"short: not found on truck {name}" if pallet.holder else "short: not found on the dock"
    return f"on forklift {pallet.holder}" if pallet.where == "forks" else "written off"
