"""A row's arrival or cut-off, put together from the columns of its time, date, half of the day and zone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.schedule import DAY, ScheduleEntry, read_entry
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.adapters.importing.manifest.spellings import read_zone
from dockd.adapters.importing.manifest.units import SECONDS, TIMES, ZONE_LETTERS, likely_zone, unit_s, zone_in
from dockd.solvers.errors import BadInput

DATES = {"eta": "eta_date", "depart_by": "depart_date"}
_NOT_YET = ("tbd", "tba", "tbc", "unknown")
_HALF = re.compile(r"(?i)\d ?[ap]\.? ?(m\.?)?$")
_ZONED = re.compile(rf"(.*[\dmM.]) ?\(?({'|'.join(ZONE_LETTERS)})\)?")
_OF_TIMES = re.compile(r"(?i)\b(times|time ?zone|etas|zeiten|heures|horas|tijden)\b")
_ANY_HOUR = re.compile("0?[1-9]|1[0-2]")
_NEXT_DAY = re.compile(r"(?i)(\d\d?[:.h]\d\d ?(?:[ap]m?)?) ?\(?(?:\+ ?1 ?(?:d|day)?|next day)\)?")
_BARE = re.compile(r"(?:^|[ ,])((\d\d?)[:.]\d\d)(?::\d\d)?$")


class TimeReader:
    def __init__(self, tables: Sequence[SheetTable], zone: tzinfo | None, now: datetime, findings: Findings) -> None:
        self._tables, self._zone, self._now, self._findings = tables, zone, now, findings
        self.entries: list[ScheduleEntry] = []
        self._parts: dict[tuple[SheetTable, str], list[int]] = {}
        self._by_halves: dict[tuple[SheetTable, int], re.Pattern[str] | None] = {}
        self._read: dict[tuple[object, ...], tuple[ScheduleEntry | None, object]] = {}

    def written(self, row: Row, name: str) -> tuple[Cell, ...]:
        """All the cells that make up this time."""
        if (parts := self._parts.get((table := row.table, name))) is None:
            found = [table.columns.get(part) for part in (name, DATES[name], "date", "eta_date")]
            found += [table.beside(part, name) for part in ("am_pm", "time_zone")]
            found += table.stand_ins.get(name, ())
            parts = self._parts[table, name] = [index for index in found if index is not None]
        return tuple([row.raw(index) for index in parts])

    def key(self, row: Row, name: str) -> object:
        """Alike for one time in different spellings. None for what is no time."""
        try:
            return self._once(row, name)[1]
        except BadInput:
            return None

    def read(self, row: Row, name: str) -> ScheduleEntry | None:
        if (entry := self._once(row, name)[0]) is None:
            return None
        self.entries.append(entry := replace(entry, place=row.place(entry.column)))
        return entry

    def _once(self, row: Row, name: str) -> tuple[ScheduleEntry | None, object]:
        """Rows repeat their times, and reading one is slow."""
        if (written := (row.table, name, self.written(row, name))) not in self._read:
            entry = self._entry(row, name)
            spelt = entry and entry.spelt
            self._read[written] = entry, spelt and (spelt.days and min(spelt.days.values()), spelt.clock, spelt.number)
        return self._read[written]

    def _entry(self, row: Row, name: str) -> ScheduleEntry | None:
        table, own_date = row.table, DATES[name]
        column = row.first_filled(name) if name in table.columns else own_date
        if (cell := row.cell(column)) is None or str(cell).lower().replace(".", "") in _NOT_YET:
            return None
        unit, letters = table.units.get(index := row.index(column) or 0, ""), ""
        if isinstance(cell, str) and (zoned := _ZONED.fullmatch(cell)):
            cell, letters = zoned.groups()
        if next_day := isinstance(cell, str) and _NEXT_DAY.fullmatch(cell):
            cell = next_day[1]
        entry = read_entry(row.place(column), cell, SECONDS.get(unit) or unit_s(table.header[index]))
        if (half := self._half(row, name, index, cell)) is not None:
            clock = entry.spelt.clock or read_entry(entry.place, f"{cell}{half}").spelt.clock
            if clock and clock.hour <= 12:
                clock = clock.replace(hour=clock.hour % 12 + 12 * (half == "pm"))
                entry.spelt = replace(entry.spelt, clock=clock, number=None)
        entry.is_next_day = bool(next_day)
        if column == own_date and entry.spelt.clock is None:
            return None
        entry.is_cut_off, entry.column, entry.zone = (
            name == "depart_by",
            column,
            self._zone_of(row, name, index, letters),
        )
        dates = [field for field in (own_date, "date", "eta_date") if row.cell(field) is not None]
        if dates and entry.spelt.days is None and entry.spelt.unit_s is None:
            day = read_entry(row.place(dates[0]), row.cell(dates[0]))
            if day.spelt.days is None:
                raise day.fault("is not a date")
            if entry.spelt.clock is not None:
                entry.column, entry.text = dates[0], f"{day.text} {entry.text}"
            entry.spelt, entry.day_apart = replace(entry.spelt, days=day.spelt.days), dates[0] != own_date
            entry.of_shift = bool({"shift", "night", "schichtdatum"} & {*words(table.heading(dates[0]))})
            if next_day:
                days = {order: min(one, date.max - DAY) + DAY for order, one in day.spelt.days.items()}
                entry.spelt, entry.day_apart = replace(entry.spelt, days=days), False
        return entry

    def _half(self, row: Row, name: str, index: int, cell: Cell) -> str | None:
        """From its own column. Where other times have one and this has none, a person is asked."""
        table = row.table
        if isinstance(cell, str) and _HALF.search(cell):
            return None
        if (at := table.beside("am_pm", name)) is not None and _is_nearest(table, name, at) and row.cell(at):
            if (half := "".join(words(row.cell(at))).removesuffix("m") + "m") not in ("am", "pm"):
                raise row.fault(at, f"{str(row.cell(at))[:40]!r} must be AM or PM")
            return half
        if len(halves := {"am", "pm"} & {*words(table.header[index])}) == 1:
            return halves.pop()
        if (table, index) not in self._by_halves:
            self._by_halves[table, index] = self._doubtful_hours(table, index)
        hours = self._by_halves[table, index]
        if isinstance(cell, time | timedelta) and hours is _ANY_HOUR:  # a spreadsheet takes a typed 11:30 as AM
            cell = str(cell).rpartition(":")[0]
        if not hours or not isinstance(cell, str) or not (bare := _BARE.search(cell)) or not hours.fullmatch(bare[2]):
            return None
        text = f"{row.place(index)}: {cell[:40]!r} has no AM or PM, and other times go by twelve hours; which is it?"
        return self._findings.ask(bare[1], text, {"am": f"{bare[1]} AM", "pm": f"{bare[1]} PM"})

    @cached_property
    def _has_halves(self) -> bool:
        columns = [(table, table.columns[name]) for table in self._tables for name in TIMES if name in table.columns]
        return any("am_pm" in table.columns or any(map(_HALF.search, _texts(table, at))) for table, at in columns)

    def _doubtful_hours(self, table: SheetTable, index: int) -> re.Pattern[str] | None:
        """None if this column plainly goes by 24 hours, or nothing speaks for twelve."""
        texts = _texts(table, index)
        if any(map(_HALF.search, texts)):
            return _ANY_HOUR
        hours = [bare[2] for text in texts if (bare := _BARE.search(text))]
        if any(int(hour) > 12 or not int(hour) for hour in hours):
            return None
        turns_over = any(hour == "12" and then in "123" for hour, then in pairwise(hours))
        return re.compile("[1-9]|1[0-2]") if turns_over or self._has_halves else None

    def _zone_of(self, row: Row, name: str, index: int, written: str) -> tzinfo | None:
        """The one that is `written` in the cell, or else its row's, its column's or its sheet's."""
        table, at = row.table, row.table.beside("time_zone", name)
        is_the_columns = not written and (at is None or row.cell(at) is None)
        if at is not None and not written and not is_the_columns:
            written = str(row.cell(at))
        else:
            said = (zone_in(text) for text in table.remarks if _OF_TIMES.search(text))
            own = table.units.get(index) or zone_in(str(table.header[index]))
            at, written = index, written or own or next(filter(None, said), "")
        if likely := likely_zone(written):
            seasons = self._now, self._now + timedelta(days=182)
            if all(
                t.astimezone(read_zone(likely)).utcoffset() == t.astimezone(self._zone).utcoffset() for t in seasons
            ):
                return None
            text = f"{row.place(at)}: the times are in {written}, which is not the import's time zone; convert them?"
            choices = {likely: f"They are in {likely}", "local": "They are the terminal's own times"}
            written = self._findings.ask(f"zone:{written}", text, choices) or ""
        if written in ("", "local", *SECONDS):
            return None
        try:
            zone = read_zone(written)
        except ValueError as error:
            raise row.fault(at, f"{written[:40]!r} {error}") from None
        table.units |= {index: written} if is_the_columns else {}
        return zone


def _is_nearest(table: SheetTable, name: str, at: int) -> bool:
    """An AM/PM column belongs to one time only: the last to its left."""
    times = sorted(table.columns[other] for other in TIMES if other in table.columns) or [table.columns[DATES[name]]]
    return table.columns.get(name, times[0]) == max((index for index in times if index < at), default=times[0])


def _texts(table: SheetTable, index: int) -> list[str]:
    """Each once, in order."""
    return [cell for cell in dict.fromkeys(row.raw(index) for row in table.rows) if isinstance(cell, str)]
