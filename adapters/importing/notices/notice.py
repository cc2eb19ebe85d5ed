"""One shipment notice, whatever its standard, and what several of them come to."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from itertools import islice
from typing import Literal, NamedTuple

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import FULLEST_TRAILER, Lot, has_check_digit, is_sscc, plain_label
from dockd.daemon.terminal.fields import to_id, to_time
from dockd.solvers.errors import BadInput

MAX_UNITS = 10_000
"""Handling units in one notice."""
LONGEST_RANGE = 200
_FEW_CARTONS, _MOST_CARTONS = 15, 500
NEXT_VISIT = timedelta(hours=20)
"""Deliveries of one trailer that are this far apart are different visits."""
KG = {"KG": 1.0, "KGM": 1.0, "LB": 0.45359237, "LBR": 0.45359237, "GR": 0.001, "GRM": 0.001, "TNE": 1000.0}
KG |= {"MP": 1000.0, "TN": 907.18474, "STN": 907.18474, "K": 1.0, "L": 0.45359237}
Purpose = Literal["original", "addition", "replacement", "change", "deletion", "cancellation"]
"""A change lists the units that are other than before, and a deletion those that go."""


@dataclass(frozen=True)
class ShipmentNotice:
    place: str
    sender: str
    id: str
    purpose: Purpose = "original"
    refers_to: str | None = None
    """The id of the notice that it replaces or cancels, if not its own."""
    written: datetime | None = None
    trailer: str | None = None
    delivery: datetime | None = None
    is_timed: bool = False
    """`delivery` has a time of day, and is not only a date."""
    lots: tuple[Lot, ...] = ()
    """A destination is "" where the notice names none."""
    has_final_ship_to: bool = True
    """Otherwise some lots have only the place of delivery, which may be this terminal."""
    carrier: str | None = None
    """The prefix to its trailer's number."""
    is_whole: bool | None = None
    """Of a change: whether it lists every unit. None where its standard is used both ways."""

    @property
    def name(self) -> str:
        """With no id, it can be told only by what it holds."""
        return self.id or hashlib.sha256(repr((self.written, self.trailer, self.lots)).encode()).hexdigest()[:12]

    def supersedes(self, other: "ShipmentNotice") -> bool:
        if other.name not in (self.name, self.refers_to) or (
            self.sender and other.sender and self.sender != other.sender
        ):
            return False
        if self.purpose in ("change", "deletion") and (not other.lots or other.purpose == "deletion"):
            return False  # both wait for the notice that they correct
        if self.purpose == "original" and self.trailer and other.trailer not in (None, self.trailer):
            return False  # one shipment on two trailers
        return self.purpose != "addition" or (other.purpose == "addition" and other.lots == self.lots)


class Segment(NamedTuple):
    tag: str
    elements: Sequence[Sequence[str]]

    def at(self, element: int, component: int = 1) -> str:
        """Counted from 1, as the standards do. What is absent is ""."""
        parts = self.elements[element - 1] if element <= len(self.elements) else ()
        return parts[component - 1].strip() if component <= len(parts) else ""


def in_order(notices: Iterable[ShipmentNotice]) -> list[ShipmentNotice]:
    """Oldest first. Of two that were written at once, the one that corrects is the later; then the later one read."""
    listed = list(notices)
    is_dated = all(notice.written for notice in listed)
    ranks = {"original": 0, "addition": 1, "replacement": 1, "change": 2, "deletion": 2, "cancellation": 3}
    return sorted(listed, key=lambda n: (n.written.timestamp() if is_dated and n.written else 0, ranks[n.purpose]))


def standing(notices: Iterable[ShipmentNotice], findings: Findings) -> list[ShipmentNotice]:
    """What holds once later notices have changed, replaced or cancelled earlier ones. A change or deletion whose
    notice is not among them stands as it is."""
    by_name: dict[str, list[ShipmentNotice]] = {}
    changed: dict[str, str] = {}
    for notice in in_order(notices):
        if (target := notice.refers_to or notice.name) in changed:  # it names a change, and means what that changed
            notice = replace(notice, refers_to=changed[target])
        for name in sorted({notice.name, notice.refers_to or notice.name}):
            for earlier in [other for other in by_name.get(name, ()) if notice.supersedes(other)]:
                by_name[name].remove(earlier)
                notice = replace(notice, trailer=notice.trailer or earlier.trailer)
                verb = "cancels" if notice.purpose == "cancellation" else "replaces"
                if notice.purpose in ("change", "deletion"):
                    changed[notice.name], verb = earlier.name, "changes"
                    notice = _amended(earlier, notice, findings)
                if earlier.place != notice.place or earlier.written != notice.written:
                    findings.note(f"{notice.place}: {verb} {earlier.place}")
        if notice.purpose != "cancellation":
            by_name.setdefault(notice.name, []).append(notice)
    return [notice for listed in by_name.values() for notice in listed]


def _amended(old: ShipmentNotice, new: ShipmentNotice, findings: Findings) -> ShipmentNotice:
    lots = _without(old, new, findings) if new.purpose == "deletion" else _changed(old, new, findings)
    timing = new if new.delivery else old
    return replace(
        old,
        place=new.place,
        written=new.written,
        trailer=new.trailer,
        purpose=old.purpose if lots else "cancellation",
        delivery=timing.delivery,
        is_timed=timing.is_timed,
        lots=tuple(lots),
    )


def _changed(old: ShipmentNotice, new: ShipmentNotice, findings: Findings) -> list[Lot]:
    """Labelled units are matched by their label, and the others by their destination."""
    listed = {lot.label: lot for lot in new.lots if lot.label}
    counted = [lot for lot in new.lots if not lot.label]
    places = {lot.destination for lot in counted}
    unlisted = [lot for lot in old.lots if (lot.label not in listed if lot.label else lot.destination not in places)]
    kept = set(unlisted)
    if unlisted and new.lots and (new.is_whole is None or (counted and any(lot.label for lot in unlisted))):
        count = sum(lot.units for lot in unlisted)
        text = f"{new.place}: it changes {old.place}, and does not list {count} of its pallets; are they coming?"
        choices = {"partial": "They are still coming", "whole": "They are not coming"}
        kept = set() if findings.ask(f"change:{new.name}", text, choices) == "whole" else kept
    known = [lot for lot in old.lots if lot.label in listed or lot in kept]
    lots = [_merged(lot, listed.pop(lot.label)) if lot.label in listed else lot for lot in known]
    added = (*listed.values(), *counted)
    return lots + [lot._replace(destination=lot.destination or old.lots[0].destination) for lot in added]


def _merged(old: Lot, new: Lot) -> Lot:
    return old._replace(**{name: value for name, value in new._asdict().items() if value not in (None, "", ())})


def _without(old: ShipmentNotice, new: ShipmentNotice, findings: Findings) -> list[Lot]:
    labels = {lot.label for lot in new.lots if lot.label}
    left = [lot for lot in old.lots if lot.label not in labels]
    going: Counter[str] = Counter()
    for lot in new.lots:
        going[lot.destination or old.lots[0].destination] += 0 if lot.label else lot.units
    if going.total() >= sum(lot.units for lot in left):
        return []
    for at, lot in enumerate(left):
        taken = 0 if lot.label else min(lot.units, going[lot.destination])
        left[at], going[lot.destination] = lot._replace(units=lot.units - taken), going[lot.destination] - taken
    if going.total():
        findings.error(f"{new.place}: it deletes {going.total()} pallets without saying which; ask for a new notice")
    if unknown := labels - {lot.label for lot in old.lots}:
        findings.note(f"{new.place}: {len(unknown)} of the labels that it deletes are not in {old.place}")
    return [lot for lot in left if lot.units]


def is_meant(place: str, findings: Findings) -> bool:
    """Of an interchange that is marked as a test."""
    text = f"{place}: the sender has marked it as a test; is it real freight?"
    return findings.ask("test", text, {"skip": "Leave it out", "import": "Import it"}) != "skip"


def on_pallets(packs: list[Lot], place: str, findings: Findings, declared: int = 0) -> list[Lot]:
    """Cartons that are on no pallet. A few are moved one by one; more must be on pallets that the notice omits, or
    has only `declared` as a total."""
    count = sum(lot.units for lot in packs)
    if count > (declared or (FULLEST_TRAILER if any(lot.label for lot in packs) else _FEW_CARTONS)):
        text = f"{place}: it lists {count} cartons and no pallet under them; how are they moved?"
        choices = {"one": "On one pallet for each store", "each": "Each by itself, as a pallet would be"}
        if declared and len({lot.destination for lot in packs}) == 1:
            choices = {"counted": f"On the {declared} pallets that it counts"} | choices
        if (answer := findings.ask("cartons", text, choices)) != "each":
            by_store: dict[str, list[Lot]] = {}
            for lot in packs:
                by_store.setdefault(lot.destination, []).append(lot)
            weights = {name: sum((lot.weight_kg or 0) * lot.units for lot in lots) for name, lots in by_store.items()}
            units = declared if answer == "counted" else 1
            return [Lot(name, units, None, kg / units or None) for name, kg in weights.items()]
    elif packs:
        findings.note(f"{place}: packs that are on no pallet are each taken as one")
    return packs


def label_range(first: str, last: str, most: int) -> list[str]:
    """From one label to another. Two that are no range, or a longer one than `most`, are just the two."""
    return _between(first, last, most) or [*dict.fromkeys(filter(None, (first, last)))]


def is_range(first: str, last: str) -> bool:
    return bool(_between(first, last, LONGEST_RANGE))


def _between(first: str, last: str, most: int) -> list[str]:
    ends = [plain_label(label) for label in (first, last)]
    has_digit = all(is_sscc(label) and has_check_digit(label) for label in ends)
    start, end = (re.fullmatch(r"(.*?)(\d{1,17})", label[:-1] if has_digit else label[:200]) for label in ends)
    if not (start and end and start[1] == end[1] and 0 < int(end[2]) - int(start[2]) < min(most, MAX_UNITS)):
        return []
    labels = [f"{start[1]}{number:0{len(start[2])}}" for number in range(int(start[2]), int(end[2]) + 1)]
    return (
        [next(x for d in range(10) if has_check_digit(x := f"{label}{d}")) for label in labels] if has_digit else labels
    )


def gross_kg(weights: Mapping[str, float | None]) -> float | None:
    """From what is stated as `gross`, `net` and `tare`. A tare alone says nothing of the load."""
    net = weights.get("net")
    return weights.get("gross") or (net and net + (weights.get("tare") or 0))


def carton_labels(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label for label in map(plain_label, islice(labels, _MOST_CARTONS)) if is_sscc(label)))


def check_count(units: int, place: str) -> None:
    if units > MAX_UNITS:
        raise BadInput(f"{place}: over {MAX_UNITS:,} handling units cannot be on one trailer")


def handling_units(destination: str, count: int, labels: Sequence[str], kg: float | None, place: str) -> list[Lot]:
    """`count` like units, of which the first have these labels. `kg` is each one's weight."""
    check_count(max(count, len(labels)), place)
    lots = [Lot(destination, 1, as_id(plain_label(label), "label", place), kg) for label in labels]
    return lots + [Lot(destination, count - len(labels), None, kg)] * (count > len(labels))


def as_id(text: str, what: str, place: str) -> str:
    try:
        return to_id(text)
    except ValueError as error:
        raise BadInput(f"{place}: the {what} {text[:40]!r} {error}") from None


def whole(text: str, what: str, place: str) -> int:
    digits = text.replace(",", ".").removesuffix(".0").removesuffix(".00").removesuffix(".000")
    if not digits.isdecimal() or len(digits) > 12:
        raise BadInput(f"{place}: {what} {text[:40]!r} must be a whole number")
    return int(digits)


def weight_kg(amount: str, unit: str, place: str, findings: Findings) -> float | None:
    if unit.upper() not in KG and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", amount):
        text = f"{place}: the weight {amount[:20]} has {f'the unknown unit {unit[:10]!r}' if unit else 'no unit'}"
        choices = {"kg": "Kilograms", "lb": "Pounds", "skip": "Leave such weights out"}
        unit = findings.ask(f"unit:{unit[:10] or 'none'}", f"{text}; which is it?", choices) or "kg"
    try:
        if 0 <= (kg := float(amount.replace(",", ".")) * KG[unit.upper()]) <= 1e7:
            return kg
    except (KeyError, ValueError):
        pass
    findings.note(f"{place}: the weight {amount[:20]!r} in {unit[:10]!r} cannot be read, and is left out")
    return None


def moment(day: str, clock: str, zone: tzinfo | None, place: str) -> datetime:
    """From digits: CCYYMMDD or YYMMDD, and HHMM with any seconds. A day alone stands as its noon."""
    try:
        if len(day) not in (6, 8) or not (day + clock).isdecimal() or 0 < len(clock) < 4:
            raise ValueError(day)
        local = datetime.strptime(day, "%Y%m%d" if len(day) == 8 else "%y%m%d")  # noqa: DTZ007 - the zone follows
        hours, minutes, seconds = (int(part or 0) for part in (clock[:2] or "12", clock[2:4], clock[4:6]))
        if hours > 24 or max(minutes, seconds) > 59:
            raise ValueError(clock)
        local += timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return to_time(local.replace(tzinfo=zone) if zone else local.astimezone())
    except (ValueError, OverflowError):
        raise BadInput(f"{place}: {f'{day} {clock}'.strip()[:40]!r} is not a date and time") from None
