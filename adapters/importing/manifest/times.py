"""A row's arrival or cut-off, put together from the columns of its time, date, half of the day and zone."""

import re
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.rows import Row, SheetTable
from dockd.adapters.importing.manifest.schedule import ScheduleEntry, read_entry
from dockd.adapters.importing.manifest.spellings import read_zone
from dockd.adapters.importing.manifest.units import SECONDS, TIMES, ZONE_LETTERS, unit_s, zone_in
from dockd.solvers.errors import BadInput

DATES = {"eta": "eta_date", "depart_by": "depart_date"}
_NOT_YET = ("tbd", "tba", "tbc", "unknown")
_HALF = re.compile(r"(?i)\d ?[ap]\.? ?(m\.?)?$")
_BARE = re.compile(r"(?:^|[ ,])((\d\d?)[:.]\d\d)(?::\d\d)?$")


class TimeReader:
    def __init__(self, zone: tzinfo | None, now: datetime, findings: Findings) -> None:
        self._zone, self._now, self._findings = zone, now, findings
        self.entries: list[ScheduleEntry] = []
        self._parts: dict[tuple[SheetTable, str], list[int]] = {}
        self._by_halves: dict[tuple[SheetTable, int], re.Pattern[str] | None] = {}
        self._read: dict[tuple[object, ...], tuple[ScheduleEntry | None, object]] = {}

    def written(self, row: Row, name: str) -> tuple[Cell, ...]:
        """All the cells that make up this time."""
        if (parts := self._parts.get((table := row.table, name))) is None:
            found = [table.columns.get(part) for part in (name, DATES[name], "date", "eta_date")]
            found += [table.beside(part, name) for part in ("am_pm", "time_zone")]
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
        column = name if name in table.columns else own_date
        if (cell := row.cell(column)) is None or str(cell).lower().replace(".", "") in _NOT_YET:
            return None
        unit = table.units.get(index := table.columns[column], "")
        entry = read_entry(row.place(column), cell, SECONDS.get(unit) or unit_s(table.heading(column)))
        if (half := self._half(row, name, index, cell)) is not None:
            clock = entry.spelt.clock or read_entry(entry.place, f"{cell}{half}").spelt.clock
            if clock and clock.hour <= 12:
                clock = clock.replace(hour=clock.hour % 12 + 12 * (half == "pm"))
                entry.spelt = replace(entry.spelt, clock=clock, number=None)
        if column == own_date and entry.spelt.clock is None:
            return None
        entry.is_cut_off, entry.column, entry.zone = name == "depart_by", column, self._zone_of(row, name, index)
        dates = [date for date in (own_date, "date", "eta_date") if row.cell(date) is not None]
        if dates and entry.spelt.days is None and entry.spelt.unit_s is None:
            day = read_entry(row.place(dates[0]), row.cell(dates[0]))
            if day.spelt.days is None:
                raise day.fault("is not a date")
            if entry.spelt.clock is not None:
                entry.column, entry.text = dates[0], f"{day.text} {entry.text}"
            entry.spelt, entry.day_apart = replace(entry.spelt, days=day.spelt.days), dates[0] != own_date
            entry.of_shift = bool({"shift", "night", "schichtdatum"} & {*words(table.heading(dates[0]))})
        return entry

    def _half(self, row: Row, name: str, index: int, cell: Cell) -> str | None:
        """From its own column. Where other times have one and this has none, a person is asked."""
        table = row.table
        if isinstance(cell, str) and _HALF.search(cell):
            return None
        if (at := table.beside("am_pm", name)) is not None and _is_nearest(table, name, at) and row.cell(at):
            if (half := "".join(words(row.cell(at)))) not in ("am", "pm"):
                raise row.fault(at, f"{str(row.cell(at))[:40]!r} must be AM or PM")
            return half
        if not isinstance(cell, str) or not (bare := _BARE.search(cell)):
            return None
        if (table, index) not in self._by_halves:
            self._by_halves[table, index] = _doubtful_hours(table, index)
        if not (hours := self._by_halves[table, index]) or not hours.fullmatch(bare[2]):
            return None
        text = f"{row.place(index)}: {cell[:40]!r} has no AM or PM, and other times have; which is it?"
        return self._findings.ask(bare[1], text, {"am": f"{bare[1]} AM", "pm": f"{bare[1]} PM"})

    def _zone_of(self, row: Row, name: str, index: int) -> tzinfo | None:
        table = row.table
        if (at := table.beside("time_zone", name)) is not None and (cell := row.cell(at)) is not None:
            written = str(cell)
        else:
            at, written = index, table.units.get(index) or zone_in(str(table.header[index])) or ""
        if likely := ZONE_LETTERS.get(written.upper()):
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
        table.units |= {index: written} if at == index else {}
        return zone


def _is_nearest(table: SheetTable, name: str, at: int) -> bool:
    """An AM/PM column belongs to one time only: the last to its left."""
    times = sorted(table.columns[other] for other in TIMES if other in table.columns) or [table.columns[DATES[name]]]
    return table.columns.get(name, times[0]) == max((index for index in times if index < at), default=times[0])


def _doubtful_hours(table: SheetTable, index: int) -> re.Pattern[str] | None:
    """None if no time in the table has AM or PM, or if this column plainly goes by 24 hours."""
    cells = {
        at: {str(row.raw(at)) for row in table.rows} for name in TIMES if (at := table.columns.get(name)) is not None
    }
    halved = [text for texts in cells.values() for text in texts if _HALF.search(text)]
    if not halved and "am_pm" not in table.columns:
        return None
    own = cells.get(index, set())
    hours = [int(bare[2]) for text in own if (bare := _BARE.search(text))]
    if not any(map(_HALF.search, own)) and any(hour > 12 or not hour for hour in hours):
        return None
    is_padded = any(re.search(r"(^| )0\d[:.]", text) for text in halved)
    return re.compile("0?[1-9]|1[0-2]" if is_padded else "[1-9]|1[0-2]")
