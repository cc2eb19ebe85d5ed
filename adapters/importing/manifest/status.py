"""Rows that are in the file and may not be meant: hidden, struck out, or with a status such as Cancelled."""

import re
from functools import lru_cache

from dockd.adapters.importing.findings import some
from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.rows import FLAGS, Row, SheetTable

_CANCELLED = re.compile(
    r"cancel(l?ed|ad[oa])?|canx|cxl|cncl|void(ed)?|deleted|annul(e|ee|lato)|anulad[oa]|storn(o|iert)|geloscht|"
    r"abgesagt|geannuleerd|vervallen"
)
_DOUBTFUL = re.compile(
    rf"\b({_CANCELLED.pattern}|(on )?hold|no ?show|postponed|rescheduled|rejected|refused|tentative|draft|not coming|"
    r"duplicate|verschoben|reporte|aplazad[oa]|uitgesteld)\b"
)
_COMING = re.compile(
    r"(ok|y|yes|new|open|active|live|drop|full|ready|due|late|early|on ?time|in ?transit|en ?route|on (the )?\w+|"
    r"(in|at) \w+|pending|(confirm|book|schedul|plann|expect|delay|dispatch|depart|shipp|load|unload|seal|clos|releas|"
    r"arriv|approv|accept|assign|tender|pick|stag|complet|receiv|check|creat|manifest|allocat|wait|bestatig|geplan|"
    r"gebucht|offen|unterwegs|verspat|prevu|planifi|program|bevestig|onderweg|en (ruta|camino|transito))\w*)( \w+)*"
)
_MARKS = {"hidden": "hidden, as by a filter", "struck": "struck out"}


def is_in(table: SheetTable, index: int) -> bool:
    """Whether some cell of this column says that its row is off."""
    cells = {cell for row in table.rows if isinstance(cell := row.raw(index), str) and 2 < len(cell) < 14}
    return any(_DOUBTFUL.fullmatch(" ".join(words(cell))) for cell in cells if not cell[-1].isdigit())


class Statuses:
    """Of one table's rows."""

    def __init__(self, table: SheetTable) -> None:
        self._table = table
        self._marked: dict[int, str] = {}
        for topic, how in _MARKS.items():
            numbers = table.sheet.hidden if topic == "hidden" else table.sheet.struck
            if rows := [row.number for row in table.rows if row.number in numbers] if numbers else []:
                text = (
                    f"{table.sheet.name}: row{'s' * (len(rows) > 1)} {some([*map(str, rows)])}: {how}; are they meant?"
                )
                if table.findings.ask(topic, text, {"skip": "Leave them out", "read": "Import them"}) != "read":
                    self._marked |= dict.fromkeys(rows, f"it is {how}")
        self._is_flag = "status" in table.columns and bool(_CANCELLED.search(_plain(table.heading("status"))))
        self._varies = "status" in table.columns and len({row.raw("status") for row in table.rows}) > 1
        self._notes = table.several.get("note", [])
        self.matter = bool(self._marked or self._notes or "status" in table.columns)

    def why_not(self, row: Row, head: Row | None) -> str | None:
        """`head` is the row that names its truck, whose status stands for the rows below that have none."""
        if row.number in self._marked:
            return self._marked[row.number]
        for index in self._notes:
            if isinstance(cell := row.raw(index), str) and _CANCELLED.fullmatch(_plain(cell).partition(" ")[0]):
                return self._asked(row, index, cell)
        if (cell := row.cell("status") or (head.cell("status") if head else None)) is None:
            return None
        text = _plain(cell)
        if _CANCELLED.fullmatch(text) or (self._is_flag and FLAGS.get(text, True)):
            return "it is cancelled"
        is_odd = self._varies and not self._is_flag and not _COMING.fullmatch(text)
        return self._asked(row, "status", cell) if is_odd or _DOUBTFUL.search(text) else None

    def _asked(self, row: Row, column: str | int, cell: Cell) -> str | None:
        shown = " ".join(str(cell).split())[:40]
        text = f"{row.place(column)}: are the rows that say {shown!r} meant?"
        answer = self._table.findings.ask(f"status:{shown}", text, {"skip": "Leave them out", "read": "Import them"})
        return f"it says {shown!r}" if answer == "skip" else None


@lru_cache(maxsize=1024)
def _plain(cell: Cell) -> str:
    return " ".join(words(cell))
