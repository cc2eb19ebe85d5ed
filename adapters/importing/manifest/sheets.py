"""CSV and xlsx files as sheets of cells, whatever their separator or encoding."""

from collections.abc import Callable, Sequence
from pathlib import Path

from dockd.adapters.files.text import decode, read_bytes
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Room, Sheet
from dockd.adapters.importing.manifest.delimited import read_csv
from dockd.solvers.errors import BadInput


def read_sheets(paths: Sequence[Path]) -> list[Sheet]:
    sheets: list[Sheet] = []
    room = Room()
    for path in paths:
        name, data = str(path), read_bytes(path)
        in_workbook = workbook_sheets(data, name, lambda _title: True, room, Findings())
        sheets += [read_csv(decode(data, name), name, room)] if in_workbook is None else in_workbook
    return sheets


def workbook_sheets(
    data: bytes, name: str, wanted: Callable[[str], bool], room: Room, findings: Findings
) -> list[Sheet] | None:
    """None if the file is no workbook."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput(f"{name}: an .xls or password-protected workbook cannot be read; save it as .xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        return None
    from dockd.adapters.importing.manifest.workbook import read_workbook  # slow to load

    return read_workbook(data, name, wanted, room, findings)
