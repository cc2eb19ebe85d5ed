"""Turns a manifest's times into moments. They are read together, since one often settles what another leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise

from dockd.adapters.files.times import after
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell
from dockd.adapters.importing.manifest.spellings import DateOrder, Spelt, read_time
from dockd.daemon.terminal.fields import to_time
from dockd.solvers.errors import BadInput

DAY = timedelta(days=1)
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
class ScheduleEntry:
    """One time in a manifest, and after `settle` its moment."""

    place: str
    text: str
    spelt: Spelt
    is_cut_off: bool = False
    day_apart: bool = False
    """Its day comes from another column, which may give the day that the shift began."""
    of_shift: bool = False
    """That column says so."""
    is_next_day: bool = False
    """It is marked so, as in 02:00 +1."""
    column: str | int = ""
    zone: tzinfo | None = None
    """That of its column or row, where that names one."""
    moment: datetime | None = None

    def fault(self, cause: str) -> BadInput:
        return BadInput(f"{self.place}: {self.text[:40]!r} {cause}")


def read_entry(place: str, cell: Cell, unit_s: int | None = None) -> ScheduleEntry:
    try:
        return ScheduleEntry(place, str(cell), read_time(cell, unit_s))
    except ValueError as error:
        cause = str(error)
    except OverflowError:
        cause = "is not a day of the calendar"
    raise ScheduleEntry(place, str(cell), Spelt()).fault(cause)


def settle(entries: Sequence[ScheduleEntry], calendar: Calendar, now: datetime, findings: Findings) -> datetime | None:
    """Give every entry its moment, and return the start if there is one."""
    stated = None if calendar.start is None else read_entry("--start", calendar.start)
    _settle_numbers(entries)
    today = None if calendar.may_assume_day else now.date()
    order = calendar.date_order or _date_order([*entries, *filter(None, [stated])], today, findings)
    zone = calendar.zone
    start = None if stated is None else _stated_start(stated, order, zone, now)
    _settle_windows(entries, order, zone, start or now, findings)
    for entry in entries:
        if entry.spelt.days and entry.spelt.number is None:
            with findings:
                if entry.spelt.clock is None:
                    raise entry.fault("has no time of day")
                entry.moment = _at(entry, _day(entry, order), entry.spelt.clock, zone)
    apart = [entry for entry in entries if entry.day_apart and entry.moment]
    _roll_past_midnight(apart, start if stated and stated.spelt.clock else None, order, zone, findings)
    clocks = [entry for entry in entries if not entry.spelt.days and entry.spelt.clock]
    counted = [entry for entry in entries if entry.spelt.number is not None]
    arrivals = [entry.moment for entry in entries if entry.moment and not entry.is_cut_off]
    day_only = bool(stated and not stated.spelt.clock)
    if start is None and arrivals and not counted:
        start = min(arrivals)
    elif (start is None or day_only) and (clocks or counted):
        start = _assumed_start(clocks, counted, start, calendar, now)
        if stated is None:
            findings.note(f"the times have no date, so the shift starts {start:%Y-%m-%d %H:%M}; see --start")
    elif day_only and arrivals:
        start = min(arrivals)
    if start is not None:
        for entry in counted:
            entry.moment = after(start, (entry.spelt.number or 0) * (entry.spelt.unit_s or 60))
        _place_clocks(clocks, start, zone)
        if missed := next((e for e in entries if e.is_cut_off and e.moment and e.moment < start), None):
            findings.note(f"{missed.place}: the cut-off {missed.text!r} is before the start, {start:%Y-%m-%d %H:%M}")
    return start


def _settle_numbers(entries: Sequence[ScheduleEntry]) -> None:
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


def _date_order(entries: Sequence[ScheduleEntry], today: date | None, findings: Findings) -> DateOrder:
    """`today` is given for a running terminal, whose manifests are for about now."""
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
    if today and len(near := [order for order in orders if abs(days[order] - today) <= _NEAR]) == 1:
        findings.note(f"{entry.place}: {entry.text!r} is taken as {days[near[0]]:%Y-%m-%d}, which is this week")
        return near[0]
    readings = " or ".join(f"{day.day} {day:%B}" for day in days.values())
    raise entry.fault(f"could be {readings}; give --date-order dmy or --date-order mdy")


def _day(entry: ScheduleEntry, order: DateOrder) -> date:
    if (day := (entry.spelt.days or {}).get(order)) is None:
        raise entry.fault(f"is no date with the {'day' if order == 'dmy' else 'month'} first, as the others have it")
    return day


def _at(entry: ScheduleEntry, day: date, clock: time, zone: tzinfo | None) -> datetime:
    local = datetime.combine(day, clock, clock.tzinfo or entry.zone or zone)
    try:
        to_time(local.replace(tzinfo=UTC))
    except ValueError as error:
        raise entry.fault(str(error)) from None
    if local.replace(fold=0).timestamp() != local.replace(fold=1).timestamp():
        raise entry.fault("falls in the hour when the clocks change; add its offset, as in 01:30-05:00")
    return local if local.tzinfo else local.astimezone()


def _stated_start(stated: ScheduleEntry, order: DateOrder, zone: tzinfo | None, now: datetime) -> datetime:
    clock = stated.spelt.clock
    if stated.spelt.days:
        return _at(stated, _day(stated, order), clock or time(), zone)
    if clock is None:
        raise stated.fault("is not a start; write it as 2027-01-04 18:00, or as 18:00")
    return _next(stated, clock, now - DAY / 2, zone)


def _next(entry: ScheduleEntry, clock: time, since: datetime, zone: tzinfo | None) -> datetime:
    """The first time at or after `since` that the clock shows this."""
    local = since.astimezone(clock.tzinfo or entry.zone or zone)
    return _at(entry, local.date() + DAY * (clock.replace(tzinfo=None) < local.time()), clock, zone)


def _since_midnight(clock: time) -> timedelta:
    return timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second)


def _assumed_start(
    clocks: Sequence[ScheduleEntry],
    counted: Sequence[ScheduleEntry],
    midnight: datetime | None,
    calendar: Calendar,
    now: datetime,
) -> datetime:
    """The first arrival after the day's longest lull, which on a night shift is in the evening."""
    first = (*counted, *clocks)[0]
    if (midnight is None and not calendar.may_assume_day) or (clocks and counted):
        raise first.fault("has no date; say when the shift begins, as in --start '2027-01-04 18:00'")
    day = (midnight or now.astimezone(calendar.zone)).date()
    arrivals = (e.spelt.clock for e in clocks if e.spelt.clock and not e.is_cut_off and not e.is_next_day)
    times = sorted(arrivals, key=_since_midnight)
    begins = time()
    if len({*map(_since_midnight, times)}) == 1:
        begins = times[0]
    elif times:
        lulls = [(_since_midnight(times[at]) - _since_midnight(times[at - 1])) % DAY for at in range(len(times))]
        if max(lulls) < _LULL:
            raise first.fault("is one of arrivals all round the clock; say when the day begins, as in --start 06:00")
        begins = times[lulls.index(max(lulls))]
    return _at(
        next((e for e in clocks if e.spelt.clock == begins), replace(first, zone=None)), day, begins, calendar.zone
    )


def _place_clocks(clocks: Sequence[ScheduleEntry], start: datetime, zone: tzinfo | None) -> None:
    """Each time of day is the next after the start. A few arrivals just before it are trucks that came early."""
    begins = _since_midnight(start.astimezone(zone).time())
    ahead = [(_since_midnight(e.spelt.clock) - begins) % DAY for e in clocks if e.spelt.clock and not e.is_cut_off]
    round_the_clock = any(DAY - _EARLY - _LULL < wait < DAY - _EARLY for wait in ahead)
    for entry in clocks:
        if entry.spelt.clock:
            since = start if entry.is_cut_off or round_the_clock else start - _EARLY
            if entry.is_next_day:
                since = _next(entry, time(), start + timedelta(seconds=1), zone)
            entry.moment = _next(entry, entry.spelt.clock, since, zone)


def _settle_windows(
    entries: Sequence[ScheduleEntry], order: DateOrder, zone: tzinfo | None, near: datetime, findings: Findings
) -> None:
    """A truck is expected when its window opens, and is cut off when it closes."""
    windows = [entry for entry in entries if entry.spelt.until]
    doubtful = [entry for entry in windows if entry.spelt.window_or_zone]
    brief = [entry for entry in doubtful if _is_brief(entry.spelt)]
    ends = {entry.spelt.until for entry in doubtful}
    are_windows = len(doubtful) < len(windows) or len(brief) == len(doubtful) or (bool(brief) and len(ends) > 1)
    told: set[object] = set()
    for entry in windows:
        days, clock, until = entry.spelt.days, entry.spelt.clock or time(), entry.spelt.until or time()
        if entry.spelt.window_or_zone:
            local = datetime.combine((days or {}).get(order, near.date()), clock, zone)
            folds = (local.replace(fold=fold) for fold in (0, 1))
            is_own = clock.utcoffset() in {(moment if zone else moment.astimezone()).utcoffset() for moment in folds}
            if not are_windows or (is_own and len(ends) == 1 and len(doubtful) == len(windows)):
                if not is_own and "zone" not in told:
                    told.add("zone")
                    findings.note(
                        f"{entry.place}: in {entry.text!r} and the like, -{until:%H:%M} is taken as the time zone; "
                        f"for a window, write {clock:%H:%M} to {until:%H:%M}"
                    )
                continue
            clock = clock.replace(tzinfo=None)
        if entry.is_cut_off and days and _since_midnight(until) < _since_midnight(clock):
            days = {key: min(day, date.max - DAY) + DAY for key, day in days.items()}
        entry.spelt = Spelt(days, until if entry.is_cut_off else clock)
        if entry.is_cut_off not in told:
            told.add(entry.is_cut_off)
            taken = "the cut-off is its end" if entry.is_cut_off else "the truck is expected at its start"
            findings.note(f"{entry.place}: {entry.text!r} and the like are read as a window, and {taken}")


def _is_brief(window: Spelt) -> bool:
    length = _since_midnight(window.until or time()) - _since_midnight(window.clock or time())
    return length > timedelta() or timedelta() < length % DAY <= DAY / 4


def _roll_past_midnight(
    entries: Sequence[ScheduleEntry], start: datetime | None, order: DateOrder, zone: tzinfo | None, findings: Findings
) -> None:
    """Under a column that dates the whole night shift, the small hours belong to the next day."""
    by_day: dict[date, list[ScheduleEntry]] = {}
    for entry in entries:
        by_day.setdefault(_day(entry, order), []).append(entry)
    dawn = None if start else _dawn(by_day, findings)
    rolled = []
    for day, listed in by_day.items():
        if start is not None and day == start.astimezone(zone).date():
            begins = _since_midnight(start.astimezone(zone).time())
            early = begins - _EARLY - _LULL
        else:
            early = dawn or timedelta()
            arrivals = [clock for e in listed if not e.is_cut_off and (clock := _clock_of(e)) >= early]
            begins = min(arrivals, default=early)
        rolled += [entry for entry in listed if _clock_of(entry) < (begins if entry.is_cut_off else early)]
    for entry in rolled:
        entry.moment = _at(entry, _day(entry, order) + DAY, entry.spelt.clock or time(), zone)
    if rolled:
        findings.note(
            f"{rolled[0].place}: the date is taken as the shift's, so {rolled[0].text!r} and the like fall on the "
            "next day; if not, head the column Arrival date or Departure date"
        )


def _clock_of(entry: ScheduleEntry) -> timedelta:
    return _since_midnight(entry.spelt.clock or time())


def _dawn(by_day: dict[date, list[ScheduleEntry]], findings: Findings) -> timedelta | None:
    """When a night shift begins, if the dates are those of shifts: after a lull in the daytime."""
    everything = [entry for listed in by_day.values() for entry in listed]
    of_cut_offs = all(entry.is_cut_off for entry in everything)
    times = {day: [e for e in listed if e.is_cut_off == of_cut_offs] for day, listed in by_day.items()}
    clocks = sorted({_clock_of(entry) for listed in times.values() for entry in listed})
    if len(clocks) < 2:
        return None
    lull, begins = max((after_it - before, after_it) for before, after_it in pairwise(clocks))
    if lull <= max(clocks[0] + DAY - clocks[-1], _LULL) or not begins - lull < DAY / 2 <= begins:
        return None
    has_evening = {day: any(_clock_of(entry) >= begins for entry in listed) for day, listed in times.items() if listed}
    if any(not evening and has_evening.get(day - DAY) for day, evening in has_evening.items()):
        return None  # the date changes at midnight, so it is the calendar's
    is_in_order = all(_clock_of(a) <= _clock_of(b) for listed in times.values() for a, b in pairwise(listed))
    if is_in_order and not everything[0].of_shift:
        first = next(entry for listed in times.values() for entry in listed if _clock_of(entry) < begins)
        findings.note(
            f"{first.place}: {first.text!r} is taken as written, before that evening's trucks; "
            "if it follows them, past midnight, give --start or head the column Shift date"
        )
        return None
    return begins
