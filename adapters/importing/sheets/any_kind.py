"""Spreadsheet files as sheets of cells, whatever their kind, separator or encoding."""

from collections.abc import Callable, Sequence
from pathlib import Path

from dockd.adapters.files.text import decode, read_bytes
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Room, Sheet
from dockd.adapters.importing.sheets.delimited import read_csv
from dockd.adapters.importing.sheets.markup import is_markup, read_markup


def read_sheets(paths: Sequence[Path]) -> list[Sheet]:
    sheets: list[Sheet] = []
    room = Room()
    for path in paths:
        name, data = str(path), read_bytes(path)
        in_workbook = workbook_sheets(data, name, lambda _title: True, room, Findings())
        sheets += text_sheets(decode(data, name), name, room) if in_workbook is None else in_workbook
    return sheets


def text_sheets(text: str, name: str, room: Room) -> list[Sheet]:
    return read_markup(text, name, room) if is_markup(text) else [read_csv(text, name, room)]


def workbook_sheets(
    data: bytes, name: str, wanted: Callable[[str], bool], room: Room, findings: Findings
) -> list[Sheet] | None:
    """The visible sheets whose titles are wanted. None if the file is no workbook."""
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    from dockd.adapters.importing.sheets.workbooks import read_workbook  # slow to load

    return read_workbook(data, name, wanted, room, findings)
