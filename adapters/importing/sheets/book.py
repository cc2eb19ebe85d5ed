"""What the kinds of workbook have in common: their parts, their sheets, and how a number is shown."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from xml.parsers import expat

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Cell, Room, Sheet, too_large, words
from dockd.adapters.importing.manifest.units import WEIGHT_UNITS

MAX_UNPACKED_BYTES = 200 * 2**20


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
    literal = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)', form.partition(";")[0])
    if (unit := "".join(words("".join(map("".join, literal))))) in WEIGHT_UNITS:
        return lambda text: f"{f'{float(text):.6f}'.removesuffix('.000000')} {unit}"
    if is_date_format(form):
        return lambda text: _moment(text, CALENDAR_MAC_1904 if from_1904 else CALENDAR_WINDOWS_1900, form)
    if re.fullmatch("00+", form):  # store 0042
        return lambda text: f"{n:0{len(form)}}" if isinstance(n := number(text), int) and 0 <= n < 1e15 else n
    return number


def number(text: str) -> Cell:
    if len(text) < 30 and text.lstrip("-").isdecimal():
        return int(text)
    return int(value) if (value := float(text)).is_integer() and abs(value) < 1e15 else value


def _moment(text: str, epoch: datetime, form: str) -> Cell:
    with suppress(OverflowError, ValueError):
        moment: Cell = from_excel(float(text), epoch, timedelta=is_timedelta_format(form))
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
