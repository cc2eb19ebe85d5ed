"""Rows that are in the file and may not be meant: hidden, struck out, or with a status such as Cancelled."""

import re
from functools import lru_cache

from dockd.adapters.importing.findings import some
from dockd.adapters.importing.manifest.cells import Cell, words
from dockd.adapters.importing.manifest.sheet_table import FLAGS, Row, SheetTable

_CANCELLED = re.compile(
    r"cancel(l?ed|ad[oa])?|canc|ca?nx|cxl|cncl|void(ed)?|deleted?|annul(e|ee|lato)|anulad[oa]|storn(o|iert)|"
    r"geloscht|losch(kennzeichen|kz|vermerk)|abgesagt|geannuleerd|vervallen"
)
_CALLED_OFF = re.compile(
    rf"(?<!not )(?<!if )\b(?!canc\b|ca?nx|void|delete\b)({_CANCELLED.pattern}|do not (ship|import)|not coming)\b"
)
"""Anywhere in a text. The short forms are left out, as CNX is an airport and a void is filled."""
_OF_A_STATUS = re.compile(
    r"((load|truck|trailer|trip|line|record|shipment|appt|appointment|booking|delivery|order|is) )?"
    rf"({_CANCELLED.pattern}|stat|status|state|action|active|aktiv|confirmed|include|valid|coming|disposition)"
    r"( flag| code)?"
)
_DOUBTFUL = re.compile(
    rf"\b({_CANCELLED.pattern}|(on )?hold|no ?show|postponed|rescheduled|rejected|refused|tentative|draft|not coming|"
    r"do not (load|ship)|withdrawn|declined|suspended|tonu|error|next week|duplicate|"
    r"verschoben|reporte|aplazad[oa]|uitgesteld)\b"
)
_COMING = re.compile(
    r"(ok|ship|add|new|open|active|live|drop|full|ready|due|late|early|on ?time|in ?transit|en ?route|on (the )?\w+|"
    r"(in|at) \w+|pending|(confirm|book|schedul|plann|expect|delay|dispatch|depart|shipp|load|unload|seal|clos|releas|"
    r"arriv|approv|accept|assign|tender|pick|stag|complet|receiv|check|creat|manifest|allocat|wait|bestatig|geplan|"
    r"gebucht|offen|unterwegs|verspat|prevu|planifi|program|bevestig|onderweg|en (ruta|camino|transito))\w*)( \w+)*"
)
_MARKS = {"hidden": "hidden, as by a filter", "struck": "struck out"}
CHOICES = {"skip": "Leave them out", "read": "Import them"}


def is_in(table: SheetTable, index: int) -> bool:
    """Whether some cell of this column says that its row is off, or its header that the few values are statuses."""
    cells = {row.raw(index) for row in table.rows}
    if 1 < len(cells) < 8 and _OF_A_STATUS.fullmatch(_plain(table.header[index])):
        texts = {_plain(cell) for cell in cells if cell is not None}
        if "state" not in words(table.header[index]):
            return True
        if any(map(_CANCELLED.fullmatch, texts)) or any(len(text) > 2 and _COMING.fullmatch(text) for text in texts):
            return True  # and not Texas and Ohio
    short = (cell for cell in cells if isinstance(cell, str) and 3 < len(cell) < 14 and not cell[-1].isdigit())
    return any(_DOUBTFUL.fullmatch(_plain(cell)) for cell in short)


def _called_off(table: SheetTable, index: int) -> set[Cell]:
    """The texts of a column that speak of a cancellation."""
    texts = {cell for row in table.rows if isinstance(cell := row.raw(index), str) and not cell[-1].isdigit()}
    return {text for text in texts if _CALLED_OFF.search(_plain(text[:200]))}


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
                answer = table.findings.ask(topic, text, CHOICES)
                table.findings.faults += answer is None
                if answer != "read":
                    self._marked |= dict.fromkeys(rows, f"it is {how}")
        self._is_flag = "status" in table.columns and bool(_CANCELLED.search(_plain(table.heading("status"))))
        self._varies = "status" in table.columns and len({row.raw("status") for row in table.rows}) > 1
        free = [*table.several.get("note", ()), *table.unused, *(table.columns.get(n) for n in ("truck", "bill"))]
        self._remarks = {at: texts for at in free if at is not None and (texts := _called_off(table, at))}
        self._heading: Row | None = None
        self.matter = bool(self._marked or self._remarks or "status" in table.columns)

    def remark(self, row: Row) -> None:
        """A line on its own, such as "Cancelled loads", may head the rows below it."""
        text = _plain(next(filter(None, row.cells)))
        if text:
            self._heading = row if _DOUBTFUL.search(text) and len(text.split()) < 5 else None
            self.matter |= self._heading is not None

    def why_not(self, row: Row, head: Row | None) -> str | None:
        """`head` is the row that names its truck, whose status stands for the rows below that have none."""
        if row.number in self._marked:
            return self._marked[row.number]
        if self._heading is not None:
            return self._asked(self._heading, "", next(filter(None, self._heading.cells)))
        for index, texts in self._remarks.items():
            if (cell := row.raw(index)) in texts:
                return self._asked(row, index, cell)
        if (cell := row.cell("status") or (head.cell("status") if head else None)) is None:
            return None
        text = _plain(cell)
        if _CANCELLED.fullmatch(text) or (self._is_flag and FLAGS.get(text, True)):
            return "it is cancelled"
        is_yes = text != "x" and FLAGS.get(text)  # a cross may be a tick, or strike the row out
        is_odd = self._varies and not self._is_flag and not is_yes and not _COMING.fullmatch(text)
        return self._asked(row, "status", cell) if is_odd or _DOUBTFUL.search(text) else None

    def _asked(self, row: Row, column: str | int, cell: Cell) -> str | None:
        shown = " ".join(str(cell).split())[:40]
        text = f"{row.place(column)}: are the rows that say {shown!r} meant?"
        answer = self._table.findings.ask(f"status:{shown}", text, CHOICES)
        return f"it says {shown!r}" if answer == "skip" else None


@lru_cache(maxsize=1024)
def _plain(cell: Cell) -> str:
    return " ".join(words(cell))
