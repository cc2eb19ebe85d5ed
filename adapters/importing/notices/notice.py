"""One shipment notice, whatever its standard, and what several of them come to."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import Lot, plain_label
from dockd.daemon.terminal.fields import to_id, to_time
from dockd.solvers.errors import BadInput

MAX_UNITS = 10_000
"""Handling units in one notice."""
NEXT_VISIT = timedelta(hours=20)
"""Deliveries of one trailer that are this far apart are different visits."""
KG = {"KG": 1.0, "KGM": 1.0, "LB": 0.45359237, "LBR": 0.45359237, "GR": 0.001, "GRM": 0.001, "TNE": 1000.0}
Purpose = Literal["original", "addition", "replacement", "cancellation"]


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

    @property
    def name(self) -> str:
        """With no id, it can be told only by what it holds."""
        return self.id or hashlib.sha256(repr((self.written, self.trailer, self.lots)).encode()).hexdigest()[:12]

    def supersedes(self, other: "ShipmentNotice") -> bool:
        if other.name not in (self.name, self.refers_to) or (
            self.sender and other.sender and self.sender != other.sender
        ):
            return False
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
    ranks = {"original": 0, "addition": 1, "replacement": 1, "cancellation": 2}
    return sorted(listed, key=lambda n: (n.written.timestamp() if is_dated and n.written else 0, ranks[n.purpose]))


def standing(notices: Iterable[ShipmentNotice], findings: Findings) -> list[ShipmentNotice]:
    """Those that no later one replaces or cancels. A replacement that names no trailer keeps the earlier one's."""
    by_name: dict[str, list[ShipmentNotice]] = {}
    for notice in in_order(notices):
        for name in {notice.name, notice.refers_to or notice.name}:
            for earlier in [other for other in by_name.get(name, ()) if notice.supersedes(other)]:
                by_name[name].remove(earlier)
                notice = replace(notice, trailer=notice.trailer or earlier.trailer)
                verb = "cancels" if notice.purpose == "cancellation" else "replaces"
                if earlier.place != notice.place or earlier.written != notice.written:
                    findings.note(f"{notice.place}: {verb} {earlier.place}")
        if notice.purpose != "cancellation":
            by_name.setdefault(notice.name, []).append(notice)
    return [notice for listed in by_name.values() for notice in listed]


def handling_units(destination: str, count: int, labels: Sequence[str], kg: float | None, place: str) -> list[Lot]:
    """`count` like units, of which the first have these labels. `kg` is each one's weight."""
    if max(count, len(labels)) > MAX_UNITS:
        raise BadInput(f"{place}: over {MAX_UNITS:,} handling units cannot be on one trailer")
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
