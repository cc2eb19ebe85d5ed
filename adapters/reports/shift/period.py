"""Which part of the log a report is about: a shift, or what lies between two times."""

from dataclasses import dataclass

from dockd.adapters.files.spoken_times import day_named, local, read_time
from dockd.adapters.reports.printable import local_time
from dockd.adapters.reports.shift.shifts import Shifts
from dockd.adapters.reports.shift.visits import Span
from dockd.solvers.errors import BadInput


@dataclass(frozen=True)
class Asked:
    """As it was typed."""

    shift: str | None = None
    since: str | None = None
    until: str | None = None


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    shift: int | None
    """Its place in the log, unless two times were given."""

    def holds(self, shift: int, at: float) -> bool:
        return self.start <= at <= self.end if self.shift is None else shift == self.shift

    def follows(self, shift: int, at: float) -> bool:
        return at < self.start if self.shift is None else shift < self.shift

    def meets(self, span: Span) -> bool:
        return self.holds(span.shift, span.start) or self.overlap_s(span) > 0

    def overlap_s(self, span: Span) -> float:
        return max(0.0, min(self.end, span.end) - max(self.start, span.start))


def choose(shifts: Shifts, asked: Asked) -> Period:
    if asked.since is None and asked.until is None:
        number = _shift_meant(shifts, asked.shift or "latest")
        night = shifts.nights[number]
        return Period(night.start, night.end, number)
    if asked.shift is not None:
        raise BadInput("--shift: give a shift, or --from and --to, and not both")
    first, last = shifts.first_at, shifts.last_at
    start = None if asked.since is None else read_time(asked.since, "--from", before=last)
    end = last if asked.until is None else read_time(asked.until, "--to", before=last, after=start)
    if start is not None and asked.until is not None and end <= start:
        raise BadInput(f"--to: {local_time(end)} is not after --from, {local_time(start)}")
    if end < first or (start is not None and start > last):
        raise BadInput(f"the log has nothing at that time; it runs from {local_time(first)} to {local_time(last)}")
    begun = [night for night in shifts.nights if night.start <= end]
    if start is None:
        start = begun[-1].start if begun else first
    earliest = min(shifts.nights[0].start, end) if shifts.nights else first
    return Period(max(start, earliest), min(end, last), None)


def _shift_meant(shifts: Shifts, text: str) -> int:
    if not shifts.nights:
        raise BadInput("the log has no shift yet: no truck has been called")
    word = text.strip().lower()
    word = {"latest": "0", "last": "0", "previous": "1"}.get(word, word).removeprefix("-")
    if word.isdecimal() and len(word) < 5:
        found = [len(shifts.nights) - 1 - int(word)] if int(word) < len(shifts.nights) else []
    else:
        day = day_named(text, "--shift", shifts.last_at)
        found = [n for n, night in enumerate(shifts.nights) if local(night.start).date() == day]
    if not found:
        kept = "; ".join(f"{back}: {local_time(night.start)}" for back, night in enumerate(shifts.nights[:-11:-1]))
        raise BadInput(f"--shift: the log has no shift {text!r}. Its latest began at {kept}")
    return found[-1]
