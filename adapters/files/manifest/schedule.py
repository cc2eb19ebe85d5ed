"""Turns a manifest's times into moments. They are read together, since one often settles what another leaves open."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from dockd.adapters.files.manifest.sheets import Cell
from dockd.adapters.files.manifest.spellings import DateOrder, Spelt, read_time
from dockd.adapters.files.times import after
from dockd.daemon.terminal.fields import to_time
from dockd.solvers.errors import BadInput

_DAY = timedelta(days=1)
_EARLY = timedelta(hours=3)
"""A truck may be in the yard this long before the start."""
_LULL = timedelta(hours=4)
"""With no arrival for this long, one shift has ended and the next not begun."""
_NEAR = timedelta(days=7)


@dataclass(frozen=True)
class Calendar:
    """What the user has said about the manifest's times."""

    start: str | None = None
    zone: tzinfo | None = None
    """None: this machine's."""
    date_order: DateOrder | None = None
    may_assume_day: bool = True


@dataclass(eq=False)
class Entry:
    """One time in a manifest, and after `settle` its moment."""

    place: str
    text: str
    spelt: Spelt
    is_cut_off: bool = False
    day_apart: bool = False
    """Its day comes from another column, which may give the day that the shift began."""
    moment: datetime | None = None

    def fault(self, cause: str) -> BadInput:
        return BadInput(f"{self.place}: {self.text[:40]!r} {cause}")


def read_entry(place: str, cell: Cell, unit_s: int | None = None) -> Entry:
    try:
        return Entry(place, str(cell), read_time(cell, unit_s))
    except ValueError as error:
        cause = str(error)
    except OverflowError:
        cause = "is not a day of the calendar"
    raise Entry(place, str(cell), Spelt()).fault(cause)


def settle(entries: Sequence[Entry], calendar: Calendar, now: datetime) -> datetime | None:
    """Give every entry its moment, and return the start if there is one."""
    stated = None if calendar.start is None else read_entry("--start", calendar.start)
    _settle_numbers(entries)
    order = calendar.date_order or _date_order([*entries, *filter(None, [stated])])
    zone = calendar.zone
    start = None if stated is None else _stated_start(stated, order, zone, now)
    for entry in entries:
        if entry.spelt.days and entry.spelt.number is None:
            if entry.spelt.clock is None:
                raise entry.fault("has no time of day")
            entry.moment = _at(entry, _day(entry, order), entry.spelt.clock, zone)
    clocks = [entry for entry in entries if entry.moment is None and entry.spelt.clock]
    counted = [entry for entry in entries if entry.spelt.number is not None]
    arrivals = [entry.moment for entry in entries if entry.moment and not entry.is_cut_off]
    day_only = bool(stated and not stated.spelt.clock)
    if start is None and arrivals and not counted:
        start = min(arrivals)
    elif (start is None or day_only) and (clocks or counted):
        start = _assumed_start(clocks, counted, start, calendar, now)
    elif day_only and arrivals:
        start = min(arrivals)
    if start is not None:
        for entry in counted:
            entry.moment = after(start, (entry.spelt.number or 0) * (entry.spelt.unit_s or 60))
        _place_clocks(clocks, start, zone)
        _roll_past_midnight(entries, start, order, zone, stated is not None)
    return start


def _settle_numbers(entries: Sequence[Entry]) -> None:
    """Bare numbers are minutes, unless they look like 1830 for 18:30."""
    bare = [entry for entry in entries if entry.spelt.number is not None and entry.spelt.unit_s is None]
    remedy = "write times of day as 18:30, or add (min) to the header"
    for entry in bare:
        if (entry.spelt.number or 0) % 1:
            raise entry.fault(f"could be minutes, hours or a time of day; {remedy}")
    numbers = [int(entry.spelt.number or 0) for entry in bare]
    if not bare or any(number % 100 > 59 or number > 2400 for number in numbers):
        return
    if all(len(entry.text) == 4 for entry in bare) and any(entry.text[0] == "0" for entry in bare):
        for entry, number in zip(bare, numbers, strict=True):
            entry.spelt = replace(entry.spelt, number=None, clock=time(number // 100 % 24, number % 100))
    elif max(numbers) >= 1000 or min(numbers) >= 400:
        raise bare[numbers.index(max(numbers))].fault(f"could be minutes or a time of day; {remedy}")


def _date_order(entries: Sequence[Entry]) -> DateOrder:
    dated = [(entry, entry.spelt.days) for entry in entries if entry.spelt.days]
    for _, days in dated:
        if len(days) == 1:
            return next(iter(days))
    doubtful = [(entry, days) for entry, days in dated if days["dmy"] != days["mdy"]]
    if not doubtful:
        return "dmy"
    certain = {days["dmy"] for _, days in dated if days["dmy"] == days["mdy"]}
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    spans = {order: {days[order] for _, days in doubtful} | certain for order in orders}
    # A manifest covers days, not months.
    near = [order for order in orders if max(spans[order]) - min(spans[order]) <= _NEAR]
    if len(near) == 1:
        return near[0]
    entry, days = doubtful[0]
    readings = " or ".join(f"{day.day} {day:%B}" for day in days.values())
    raise entry.fault(f"could be {readings}; give --date-order dmy or --date-order mdy")


def _day(entry: Entry, order: DateOrder) -> date:
    if (day := (entry.spelt.days or {}).get(order)) is None:
        raise entry.fault(f"is no date with the {'day' if order == 'dmy' else 'month'} first, as the others have it")
    return day


def _at(entry: Entry, day: date, clock: time, zone: tzinfo | None) -> datetime:
    local = datetime.combine(day, clock, clock.tzinfo or zone)
    try:
        to_time(local.replace(tzinfo=UTC))
    except ValueError as error:
        raise entry.fault(str(error)) from None
    if local.replace(fold=0).timestamp() != local.replace(fold=1).timestamp():
        raise entry.fault("falls in the hour when the clocks change; add its offset, as in 01:30-05:00")
    return local if local.tzinfo else local.astimezone()


def _stated_start(stated: Entry, order: DateOrder, zone: tzinfo | None, now: datetime) -> datetime:
    clock = stated.spelt.clock
    if stated.spelt.days:
        return _at(stated, _day(stated, order), clock or time(), zone)
    if clock is None:
        raise stated.fault("is not a start; write it as 2027-01-04 18:00, or as 18:00")
    return _next(stated, clock, now - _DAY / 2, zone)


def _next(entry: Entry, clock: time, since: datetime, zone: tzinfo | None) -> datetime:
    """The first time at or after `since` that the clock shows this."""
    local = since.astimezone(clock.tzinfo or zone)
    return _at(entry, local.date() + _DAY * (clock.replace(tzinfo=None) < local.time()), clock, zone)


def _since_midnight(clock: time) -> timedelta:
    return timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second)


def _assumed_start(
    clocks: Sequence[Entry], counted: Sequence[Entry], midnight: datetime | None, calendar: Calendar, now: datetime
) -> datetime:
    """The first arrival after the day's longest lull, which on a night shift is in the evening."""
    first = (*counted, *clocks)[0]
    if (midnight is None and not calendar.may_assume_day) or (clocks and counted):
        raise first.fault("has no date; say when the shift begins, as in --start '2027-01-04 18:00'")
    day = (midnight or now.astimezone(calendar.zone)).date()
    times = sorted((e.spelt.clock for e in clocks if e.spelt.clock and not e.is_cut_off), key=_since_midnight)
    begins = time()
    if len({*map(_since_midnight, times)}) == 1:
        begins = times[0]
    elif times:
        lulls = [(_since_midnight(times[at]) - _since_midnight(times[at - 1])) % _DAY for at in range(len(times))]
        if max(lulls) < _LULL:
            raise first.fault("is one of arrivals all round the clock; say when the day begins, as in --start 06:00")
        begins = times[lulls.index(max(lulls))]
    start = _at(first, day, begins, calendar.zone)
    if midnight is None:
        warnings.warn(f"the times have no date, so the shift starts {start:%Y-%m-%d %H:%M}; see --start", stacklevel=2)
    return start


def _place_clocks(clocks: Sequence[Entry], start: datetime, zone: tzinfo | None) -> None:
    """Each time of day is the next after the start. A few arrivals just before it are trucks that came early."""
    begins = _since_midnight(start.astimezone(zone).time())
    ahead = [(_since_midnight(e.spelt.clock) - begins) % _DAY for e in clocks if e.spelt.clock and not e.is_cut_off]
    round_the_clock = any(_DAY - _EARLY - _LULL < wait < _DAY - _EARLY for wait in ahead)
    for entry in clocks:
        if entry.spelt.clock:
            since = start if entry.is_cut_off or round_the_clock else start - _EARLY
            entry.moment = _next(entry, entry.spelt.clock, since, zone)


def _roll_past_midnight(
    entries: Sequence[Entry], start: datetime, order: DateOrder, zone: tzinfo | None, is_stated: bool
) -> None:
    """Under a column that dates the whole night shift, the small hours belong to the next day."""
    for entry in entries:
        if entry.day_apart and entry.moment and entry.spelt.clock and entry.moment < start:
            is_past = entry.is_cut_off or (is_stated and start - entry.moment > _EARLY + _LULL)
            if is_past and _day(entry, order) == start.astimezone(zone).date():
                entry.moment = _at(entry, _day(entry, order) + _DAY, entry.spelt.clock, zone)
