"""Tells each file's kind from its content, and reads it as sheets or as shipment notices."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import tzinfo

from dockd.adapters.files.text import decode
from dockd.adapters.importing.findings import Findings, Reply, Unanswered
from dockd.adapters.importing.manifest.cells import Room, Sheet, TooLarge, too_large
from dockd.adapters.importing.notices import desadv, x12
from dockd.adapters.importing.notices.envelopes import with_plain_separators
from dockd.adapters.importing.notices.notice import ShipmentNotice
from dockd.adapters.importing.sheets.any_kind import text_sheets, workbook_sheets
from dockd.solvers.errors import BadInput

MAX_NOTICE_BYTES = 4 * 2**20
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "mac_roman",
    "cp932",
    "gbk",
    "cp949",
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")


class Files:
    def __init__(
        self, encoding: str | None, titles: Sequence[str], zone: tzinfo | None, findings: Findings, room: Room
    ) -> None:
        self.encoding, self.zone, self.findings, self.room = encoding, zone, findings, room
        self.sheets: list[Sheet] = []
        self.notices: list[ShipmentNotice] = []
        self.titles: list[str] = []
        self.wanted = {title.strip().casefold(): title for title in titles}
        self.notice_bytes = 0

    def read(self, name: str, data: bytes) -> None:
        try:
            self._read(name, data)
        except TooLarge:
            raise
        except BadInput:
            with self.findings:
                raise

    def _read(self, name: str, data: bytes) -> None:
        if (sheets := workbook_sheets(data, name, self.is_wanted, self.room, self.findings)) is not None:
            self.sheets += sheets
            return
        if data.startswith(b"%PDF-"):
            raise BadInput(f"{name}: this is a PDF, which holds no table that can be read; ask for .xlsx or CSV")
        text = self._text(name, data)
        if not text or text.isspace():
            self.findings.note(f"{name}: the file is empty")
            return
        start = with_plain_separators(text[:1000])
        if not x12.BEGINNING.match(start) and not desadv.BEGINNING.match(start):
            sheets = text_sheets(text, name, self.room)
            self.sheets += [sheet for sheet in sheets if self.is_wanted(sheet.title) or sheet.name == name]
            return
        self.notice_bytes += len(data)
        if self.notice_bytes > MAX_NOTICE_BYTES:
            raise too_large(name, f"{MAX_NOTICE_BYTES // 2**20} MB of shipment notices")
        read = x12.read_x12 if x12.BEGINNING.match(start) else desadv.read_desadv
        self.notices += read(with_plain_separators(text), name, self.zone, self.findings)

    def _text(self, name: str, data: bytes) -> str:
        encoding = self.encoding or _declared_encoding(data)
        try:
            return decode(data, name, encoding, "name its code page with --encoding, or save it as UTF-8")
        except BadInput as error:
            if encoding or b"\0" in data or not (word := _FOREIGN_WORD.search(data)):
                raise
            readings: dict[str, str] = {}
            for page in _CODE_PAGES:
                with suppress(UnicodeDecodeError):
                    data.decode(page)
                    readings.setdefault(
                        b" ".join(_FOREIGN_WORD.findall(data, word.start(), word.start() + 4000)[:4]).decode(
                            page, "ignore"
                        ),
                        page,
                    )
            likely = sorted(readings.items(), key=lambda reading: not reading[0].replace(" ", "").isalpha())
            self.findings.put(name, str(error), [Reply(shown[:60], "encoding", [page]) for shown, page in likely[:6]])
            raise (Unanswered if likely else error) from None

    def is_wanted(self, title: str) -> bool:
        self.titles.append(title)
        return not self.wanted or title.strip().casefold() in self.wanted

    def check_sheets(self) -> None:
        for missing in sorted(self.wanted.keys() - {title.strip().casefold() for title in self.titles}):
            self.findings.error(f"--sheet {self.wanted[missing]}: the sheets are {', '.join(map(repr, self.titles))}")


def _declared_encoding(data: bytes) -> str | None:
    """A web page and EDIFACT name their code page, though many senders write UTF-8 whatever they name.
    X12 from a mainframe may have a separator beyond ASCII."""
    if page := re.search(rb"(?is)\A\s*<.{0,2000}?(?:charset|encoding)=[\"']?((?:windows|iso)-[\d-]+)", data[:3000]):
        return None if data.isascii() else page[1].decode()
    if not (found := re.search(rb"UNB.UNO([CDEF])", data[:100]) or re.match(rb"ISA.{0,103}[\x80-\xff]()", data)):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return {b"D": "iso8859-2", b"E": "iso8859-5", b"F": "iso8859-7"}.get(found[1], "latin-1")
    return None
