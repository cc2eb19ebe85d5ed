"""Times as people type them, in this machine's time zone unless they name another."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from dockd.solvers.errors import BadInput

_CLOCK = re.compile(r"(?:^|\s)(?:at )?(\d{1,2})(?:[:h.](\d\d)(?::(\d\d))?)? ?([ap]m|h)?(?: ?(utc|z))?(?=$|\s)")
_AGO = re.compile(r"(\d{1,4}(?:\.\d+)?) ?(m|mins?|minutes?|h|hours?|d|days?) ago")
_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_BEFORE_DATE = re.compile(rf"^(?:{'|'.join(f'{name}|{name[:3]}' for name in _WEEKDAYS)}) (?=.*\d)")
_DAYS_BACK = {"today": 0, "tonight": 0, "yesterday": 1, "last night": 1}
_DATES = "%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d/%m/%Y", "%m/%d/%Y"
_EXAMPLES = 'write it as "22:00", "10pm", "yesterday 22:00", "monday 6am", "4 Jan 18:00" or "2027-01-04 18:00"'


def local(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC).astimezone()


def read_time(text: str, place: str, *, before: float, after: float | None = None) -> float:
    """A time with no date is the first such one after `after`, or else the last such one up to `before`."""
    words = " ".join(text.lower().replace(",", " ").replace(".m.", "m").split())
    words = words.replace("noon", "12:00").replace("midnight", "0:00")
    if words == "now":
        return datetime.now(UTC).timestamp()
    if ago := _AGO.fullmatch(words):
        return datetime.now(UTC).timestamp() - float(ago[1]) * {"m": 60, "h": 3600, "d": 86_400}[ago[2][0]]
    with suppress(ValueError, OverflowError):
        if ":" in words and 1970 < (exact := datetime.fromisoformat(words.upper())).year < 9999:
            return exact.timestamp()
    clock = next((found for found in _CLOCK.finditer(words) if found[2] or found[4]), None)
    if clock is None:  # a day alone is the whole of it
        day = day_named(text, place, before) + timedelta(days=place == "--to")
        return datetime.combine(day, time()).timestamp()
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    halved = clock[4] in ("am", "pm")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (halved and not 1 <= hour <= 12):
        raise BadInput(f"{place}: {text!r} is no time of day; {_EXAMPLES}")
    hour = hour % 12 + 12 * (clock[4] == "pm") if halved else hour

    def on(day: date) -> float:
        midnight = datetime.combine(day, time(), UTC if clock[5] else None)
        return (midnight + timedelta(hours=hour, minutes=minute, seconds=second)).timestamp()

    if rest := f"{words[: clock.start()]} {words[clock.end() :]}".strip():
        return on(day_named(rest, place, before) + timedelta(days=rest == "last night" and hour < 12))
    around = local(before if after is None else after).date()
    moments = [on(around + timedelta(days=days)) for days in range(-2, 3)]
    return max(at for at in moments if at <= before) if after is None else min(at for at in moments if at > after)


def day_named(text: str, place: str, before: float) -> date:
    """A weekday, or a date with no year, is the last such one up to `before`."""
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", " ".join(text.lower().replace(",", " ").split()))
    words = _BEFORE_DATE.sub("", words.removeprefix("on "))
    latest = local(before).date()
    if words in _DAYS_BACK:
        return datetime.now(UTC).astimezone().date() - timedelta(days=_DAYS_BACK[words])
    for number, name in enumerate(_WEEKDAYS):
        if words.removeprefix("last ") in (name, name[:3]):
            return latest - timedelta(days=(latest.weekday() - number) % 7)
    for year in "", latest.year, latest.year - 1:
        days = set()
        for form in _DATES:
            with suppress(ValueError):
                days.add(datetime.strptime(f"{words} {year}".strip(), form).replace(tzinfo=UTC).date())
        if len(days) > 1:
            raise BadInput(f"{place}: {text!r} could be {' or '.join(sorted(map(str, days)))}; write one of those")
        if days and 1970 < (day := days.pop()).year < 9999 and (not year or day <= latest):
            return day
    raise BadInput(f"{place}: {text!r} is no date or time; {_EXAMPLES}")
