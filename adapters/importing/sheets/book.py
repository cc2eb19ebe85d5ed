"""What the kinds of workbook have in common: their parts, their sheets, and how a number is shown."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from xml.parsers import expat

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, Room, Sheet, too_large, words
from dockd.adapters.importing.manifest.units import WEIGHT_UNITS

MAX_UNPACKED_BYTES = 200 * 2**20
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)')


@dataclass
class Book:
    name: str
    wanted: Callable[[str], bool]
    room: Room
    findings: Findings
    unpacked: int = 0

    def sheet(self, title: str, is_visible: bool = True) -> Sheet | None:
        """With no lines yet. None if it is not to be read."""
        name = f"{self.name}, sheet {title!r}"
        if not is_visible:
            self.findings.note(f"{name}: left out, as it is hidden")
        return Sheet(name, title, [], self.name) if is_visible and self.wanted(title) else None

    def part(self, archive: zipfile.ZipFile, path: str) -> bytes:
        self.unpacked += archive.getinfo(path).file_size
        if self.unpacked > MAX_UNPACKED_BYTES:
            raise too_large(self.name, f"a workbook that unpacks to {MAX_UNPACKED_BYTES // 2**20} MB")
        data = archive.read(path)
        if b"<!DOCTYPE" in data:  # its entities could stand for any amount of text
            raise ValueError("it declares a document type")
        return data


def number_reader(form: str, from_1904: bool = False) -> Callable[[str], Cell]:
    """What turns a number, stored with this format, into the value that the clerk sees."""
    positive = form.partition(";")[0]
    literal = "".join(map("".join, _LITERAL.findall(positive)))
    if unit := _unit_shown(literal):
        scale = 1000 if re.search("[0#],(?![0#])", positive) else 1  # a last comma shows thousands
        return lambda text: f"{f'{float(text) / scale:.6f}'.removesuffix('.000000')} {unit}"
    if is_date_format(form):
        return lambda text: _moment(text, CALENDAR_MAC_1904 if from_1904 else CALENDAR_WINDOWS_1900, form)
    if found := re.fullmatch(r'((?:"[\w -]*"|\\\w)*)((?:0|\\?[-:]|"[-:]")*00)', form):  # 0042, S042, 123-4567, 21:30
        return partial(_code, *(re.sub(r'["\\]', "", part) for part in found.groups()))
    return number


def _unit_shown(literal: str) -> str | None:
    """A unit of weight, even one that is not known here: the bare number would be taken in another."""
    named = [word for word in words(literal.replace("#", "lb")) if word not in ("gross", "net", "each", "total")]
    return unit if (unit := "".join(named)) in (*WEIGHT_UNITS, "cwt", "oz", "dt") else None


def _code(prefix: str, pattern: str, text: str) -> Cell:
    if not isinstance(whole := number(text), int) or not 0 <= whole < 1e15:
        return whole
    digits = [*f"{whole:0{pattern.count('0')}}"]
    shown = [digits.pop() if sign == "0" else sign for sign in reversed(pattern)]
    return prefix + "".join([*digits, *reversed(shown)])


def number(text: str) -> Cell:
    if len(text) < 30 and text.lstrip("-").isdecimal():
        return int(text)
    return int(value) if (value := float(text)).is_integer() and abs(value) < 1e15 else value


def _moment(text: str, epoch: datetime, form: str) -> Cell:
    with suppress(OverflowError, ValueError):
        moment: Cell = from_excel(float(text), epoch, timedelta=is_timedelta_format(form))
        if isinstance(moment, time) and re.search("(?i)am/pm|a/p", form):  # as it shows which times have no half
            return f"{moment.hour % 12 or 12}:{moment:%M:%S} {'AP'[moment.hour // 12]}M"
        is_day = isinstance(moment, datetime) and moment.time() == time() and "h" not in form.lower()
        return moment.date() if isinstance(moment, datetime) and is_day else moment
    return "#VALUE!"


def parse(
    xml: bytes, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None], pieces: list[str]
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
    parser.Parse(xml, True)
