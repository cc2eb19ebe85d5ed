"""Reads one date or time as people spell it, keeping open what the spelling leaves open."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dockd.adapters.importing.manifest.cells import Cell, words

DateOrder = Literal["dmy", "mdy"]
Days = dict[DateOrder, date]
"""The day under each order of day and month in which it is one."""

_SERIAL_ZERO = datetime.combine(date(1899, 12, 30), time())
_SERIALS = range(32_874, 109_575)  # a spreadsheet's day numbers for 1990 to 2199
_OFFSET = r"z|(?:utc|gmt)?\s*[+-]\d\d?(?::?\d\d)?|utc|gmt"
_CLOCK = re.compile(
    r"(?:^|(?<=[\st,_]))(?P<hour>\d\d?)(?:(?:\s?[hu]\s?|[:.])(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    rf"|\s?h|(?=\s?[ap]\.?m))\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr|uur|hrs|h)?\s*(?P<zone>{_OFFSET})?$"
)
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|\b(at|of)\b|(?<=\d)(st|nd|rd|th)\b")
_MONTHS = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "janner feber mrz",
    "- - mrt",
)
_SHORT_FORMS = (
    (re.compile(r"(?<![\d:])(12(:00)? ?)?midnight\b"), "24:00"),
    (re.compile(r"(?<![\d:])(12(:00)? ?)?(noon|midday)\b"), "12:00"),
    (re.compile(r"(?<=\d) ?([ap])\.?(?=$| ?-| to )"), r"\1m"),
    (re.compile(r"(?<![\d:./])(1[0-2]|0?[1-9])([0-5]\d)(?= ?[ap]\.? ?m\b)"), r"\1:\2"),
)
_LONGEST = 120
_UNTIL = re.compile(r"\s*(?:[-\u2013\u2014~]|\b(?:to|until|bis|à|and|et)\b)\s*")
_OFFSETS_WEST = {time(hour) for hour in range(3, 11)} | {time(2, 30), time(3, 30)}
"""Those that a manifest may carry. 18:00-05:00 could be a time in Toronto or a window; 18:00-19:00 is a window."""
_HELP = "is not a time that can be read; write it as 2027-01-04 18:30, as 18:30 or as minutes from the start"


@dataclass(frozen=True)
class Spelt:
    """A day, a time of day, both, or a number whose unit may be unknown."""

    days: Days | None = None
    clock: time | None = None
    number: float | None = None
    unit_s: int | None = None
    until: time | None = None
    """The end of a window."""

    @property
    def window_or_zone(self) -> bool:
        """The same digits could be the window's end or the clock's zone."""
        return bool(self.until and self.clock and self.clock.tzinfo and not self.until.tzinfo)


def read_zone(name: str) -> tzinfo:
    """A zone such as America/Toronto, or an offset such as -05:00."""
    text = name.strip()
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        if not re.fullmatch(_OFFSET, text.lower()):
            return ZoneInfo(text)
        if not (offset := re.search(r"([+-])(\d\d?):?(\d\d)?$", text)):
            return UTC
        return timezone(int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    raise ValueError("is not a time zone; write it as America/Toronto or as -05:00")


def read_time(cell: Cell, unit_s: int | None = None) -> Spelt:
    """Raise ValueError, with the cause, for what is no time. `unit_s` is the unit that the header names."""
    match cell:
        case datetime() if cell.year <= 1900:  # how a spreadsheet keeps 24:00 and 25:30
            return Spelt(clock=cell.time())
        case datetime():
            return Spelt(_either(cell.date()), cell.timetz())
        case date():
            return Spelt(_either(cell))
        case time():
            return Spelt(clock=cell)
        case timedelta():
            return Spelt(clock=(_SERIAL_ZERO + cell).time())
    if len(text := " ".join(str(cell).lower().lstrip("'").split())) > _LONGEST:
        raise ValueError(_HELP)
    for short, full in _SHORT_FORMS if text[-1:].isalpha() or text.endswith(".") else ():
        text = short.sub(full, text)
    if re.fullmatch(r"[+-]?\d{1,14}([.,]\d+)?", text):
        return _number(float(text.replace(",", ".")), unit_s or (60 if text[0] in "+-" else None))
    if minutes := re.fullmatch(r"([+-]?\d{1,6}) ?(m|mins?|minutes?)", text):
        return Spelt(number=int(minutes[1]), unit_s=60)
    if re.fullmatch(r"\d{8}t\d{4,6}(z|[+-]\d{4})?", text):
        return read_time(datetime.fromisoformat(text.upper()))
    return _window(text) or _moment(text)


def _window(text: str) -> Spelt | None:
    """An appointment from one time to another."""
    text = re.sub(r"\b(from|between|de|entre|von)\b ?", "", text)
    if packed := re.fullmatch(r"(.* |)([01]\d|2[0-3])([0-5]\d) ?- ?([01]\d|2[0-4])([0-5]\d)", text):
        text = "{}{}:{} to {}:{}".format(*packed.groups())
    for mark in _UNTIL.finditer(text[:80]):
        first, second = text[: mark.start()], text[mark.end() :]
        if not (end := _CLOCK.search(second)):
            continue
        with suppress(ValueError):
            until = _moment(second).clock
            if re.search(r"(^| )\d\d?$", first) and not _CLOCK.search(first):  # 8-9 am, 8-10h
                first += ":00"
            start = _moment(first)
            if start.clock is None or until is None or start.clock.tzinfo:
                continue
            clock = start.clock
            if end["half"] and not re.search(r"[ap]\.? ?m", first[-5:]) and clock.hour <= 12:
                halves = (clock.replace(hour=clock.hour % 12 + hours) for hours in (0, 12))
                clock = min(halves, key=lambda half: (until.hour - half.hour) % 24)
            if mark[0] in ("-", " -") and re.fullmatch(r"\d\d:\d\d", second):
                if re.search(r"\dt\d|:\d\d:\d\d", first) and until <= time(12):
                    return None  # as programs write a zone
                if until in _OFFSETS_WEST:
                    return replace(start, clock=clock.replace(tzinfo=read_zone(f"-{second}")), until=until)
            if until.tzinfo:  # 08:00-09:00 UTC
                return replace(start, clock=clock.replace(tzinfo=until.tzinfo), until=until)
            return replace(start, clock=clock, until=until)
    return None


def _moment(text: str) -> Spelt:
    if re.search(r"\d\s?([ap]m )?(?!utc|gmt)[a-z]{1,3}t$", text) and ":" in text:
        raise ValueError("names its zone by letters, which differ by country; leave them out and give --timezone")
    clock = _CLOCK.search(text)
    rest = text[: clock.start()].removesuffix("t").strip(" ,_-") if clock else text
    days = _days(rest) if rest else None
    if clock is None:
        return Spelt(days)
    if days and clock["hour"] == "24":
        days = {order: day + timedelta(days=1) for order, day in days.items()}
    return Spelt(days, _clock(clock))


def _either(day: date) -> Days:
    return {"dmy": day, "mdy": day}


def _number(number: float, unit_s: int | None) -> Spelt:
    if unit_s is None:
        for digits, form in (8, "%Y%m%d"), (12, "%Y%m%d%H%M"), (14, "%Y%m%d%H%M%S"):
            if re.fullmatch(rf"20\d{{{digits - 2}}}", packed := f"{number:.0f}"):
                with suppress(ValueError):
                    moment = datetime.strptime(packed, form)  # noqa: DTZ007 - the zone is applied later
                    return read_time(moment.date() if digits == 8 else moment)
        if int(number) in _SERIALS:
            return read_time(_SERIAL_ZERO + timedelta(seconds=round(number * 86_400)))
        if 1e9 <= number < 7e9 or 1e12 <= number < 7e12:
            return read_time(datetime.fromtimestamp(number / 1000 if number > 1e11 else number, UTC))
    if abs(number) * (unit_s or 60) > 366 * 86_400:
        raise ValueError("is more than a year from the start")
    return Spelt(number=number, unit_s=unit_s)


def _clock(found: re.Match[str]) -> time:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if max(minute, second) > 59 or hour > (12 if found["half"] else 23 if minute or second else 24):
        raise ValueError("is not a time of day")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return time(hour % 24, minute, second, tzinfo=read_zone(found["zone"]) if found["zone"] else None)


def _days(text: str) -> Days:
    parts = re.findall(r"\d+|[^\W\d]+", " ".join(words(_WEEKDAY.sub(" ", text))))
    parts = [part for part in parts if part not in ("le", "a", "er", "den", "um", "de", "las", "om")]
    if len(parts) == 4 and parts[0].isalpha():  # a weekday in another language
        del parts[0]
    numbers = [part for part in parts if part.isdecimal()]
    months = [month for names in _MONTHS for month in enumerate(names.split(), 1)]
    named = [*{n for part in parts if len(part) >= 3 for n, name in months if name.startswith(part)}]
    if len(parts) != 3 or len(named) > 1 or len(numbers) + len(named) != 3:
        raise ValueError(_HELP)
    readings: dict[DateOrder, tuple[str, str | int, str]]
    if named:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        readings = {"dmy": (year, named[0], day), "mdy": (year, named[0], day)}
    else:
        first, second, third = numbers
        if len(first) == 4:
            readings = {"dmy": (first, second, third), "mdy": (first, second, third)}
        elif "." in text:  # wherever dates have dots, the day comes first
            readings = {"dmy": (third, second, first), "mdy": (third, second, first)}
        else:
            readings = {"dmy": (third, second, first), "mdy": (third, first, second)}
    days: Days = {}
    for order, (year, month, day) in readings.items():
        with suppress(ValueError, OverflowError):
            days[order] = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    if not days:
        raise ValueError("is not a day of the calendar")
    return days


def is_weekday(cell: object) -> bool:
    return isinstance(cell, str) and bool((found := _WEEKDAY.fullmatch(cell.strip(". ").lower())) and found[1])
