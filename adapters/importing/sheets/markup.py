"""Tables in a web page, a web archive or Excel 2003 XML, which many programs save under the name .xls."""

import email
import email.policy
import re
from html.parser import HTMLParser
from pathlib import PurePath

from dockd.adapters.importing.manifest.cells import MAX_COLUMNS, Cell, Room, Sheet, clean, too_large
from dockd.solvers.errors import BadInput

_BEGINNING = re.compile(r"(?i)\s*(<(!doctype|!--|\?xml|html|head|body|table|meta|style|div|workbook)|MIME-Version:)")
_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSHOWN = ("script", "style", "title", "comment")
_LONGEST_TAG = 2**16


def is_markup(text: str) -> bool:
    return bool(_BEGINNING.match(text[:1000]))


def read_markup(text: str, name: str, room: Room) -> list[Sheet]:
    tables = _Tables(name, room)
    try:
        if not text.lstrip().startswith("<"):
            parts = email.message_from_bytes(text.encode(), policy=email.policy.default).walk()
            text = "".join(part.get_content() for part in parts if part.get_content_type() == "text/html")
        for at in range(0, len(text), _LONGEST_TAG):
            tables.feed(text[at : at + _LONGEST_TAG])
            if len(tables.rawdata) > 16 * _LONGEST_TAG:
                raise ValueError("a tag is never closed")
    except BadInput:
        raise
    except (ValueError, LookupError, AssertionError, RecursionError) as error:
        raise BadInput(f"{name}: a web page that cannot be read ({error}); save it as .xlsx or CSV") from None
    if tables.depth or not any(sheet.lines for sheet in tables.sheets):
        cause = "is cut short within a table" if tables.depth else "has no table"
        raise BadInput(f"{name}: this is a web page or XML that {cause}; save it as .xlsx or CSV")
    return [sheet for sheet in tables.sheets if sheet.lines]


class _Tables(HTMLParser):
    """A page's tables go into one sheet, one below the other, each under whatever text stands above it."""

    def __init__(self, name: str, room: Room) -> None:
        super().__init__()
        self.name, self.room = name, room
        self.sheets = [Sheet(name, PurePath(name).stem, [], name)]
        self.number = self.depth = 0
        self.row: list[Cell] = []
        self.pieces: list[str] = []
        self.span: tuple[int, int] | None = None
        """Of the open cell: how many more rows and columns it covers."""
        self.covered: dict[int, tuple[int, Cell]] = {}
        """By column: the last row that a cell above reaches, and its value."""
        self.unshown = ""
        self.styles: dict[str, str] = {}
        """By the name of a class."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        named = [self.styles.get(name, "") for name in given.get("class", "").split()]
        style = "".join([given.get("style", ""), *named]).replace(" ", "").lower()
        if tag in (*_ROWS, "table", "worksheet"):
            self.end_row()
            self.depth += tag == "table"
        if tag == "worksheet":
            title = given.get("name", "")
            self.sheets.append(Sheet(f"{self.name}, sheet {title!r}", title, [], self.name))
            self.number, self.covered = 0, {}
        elif tag in _ROWS and ("display:none" in style or given.get("hidden", "0") != "0"):
            self.sheets[-1].hidden.add(self.number + 1)
        elif tag in _CELLS:
            self.end_cell()
            self.pass_over(_whole(given.get("index"), 1) - 1)
            down = _whole(given.get("rowspan"), 1) - 1 + _whole(given.get("mergedown"), 0)
            self.span = down, _whole(given.get("colspan"), 1) - 1 + _whole(given.get("mergeacross"), 0)
            self.pieces.clear()
        elif tag in _UNSHOWN:
            self.unshown = tag
        elif tag in ("br", "p", "div"):
            self.pieces.append(" ")
        if tag in ("s", "del", "strike") or "line-through" in style:
            self.sheets[-1].struck.add(self.number + 1)

    def handle_endtag(self, tag: str) -> None:
        if (tag := tag.rpartition(":")[2]) in _CELLS:
            self.end_cell()
        elif tag in (*_ROWS, "table") or (not self.depth and re.fullmatch(r"h\d|p|div", tag)):
            self.end_row()
            self.depth -= tag == "table" and self.depth > 0
        elif tag == self.unshown:
            self.unshown = ""

    def handle_data(self, data: str) -> None:
        if self.unshown == "style":
            self.styles |= re.findall(r"\.([\w-]{1,40})\s{0,9}\{([^{}]*)", data)
        elif not self.unshown and (self.span or len(self.sheets) == 1):
            self.pieces.append(data)

    def pass_over(self, least: int) -> None:
        """Up to the next column that no cell from above covers."""
        while (above := self.covered.get(len(self.row), (0, None)))[0] > self.number or len(self.row) < least:
            if len(self.row) > MAX_COLUMNS:
                raise too_large(self.name, f"{MAX_COLUMNS:,} columns")
            if above[0] > self.number and above[1] is not None:
                self.sheets[-1].from_above.add((self.number + 1, len(self.row)))
            self.row.append(above[1] if above[0] > self.number else None)

    def end_cell(self) -> None:
        if self.span is None:
            return
        (down, across), column, value = self.span, len(self.row), clean(" ".join("".join(self.pieces).split()))
        if column + across >= MAX_COLUMNS:
            raise too_large(self.name, f"{MAX_COLUMNS:,} columns")
        self.row += [value, *[None] * across]
        self.room.take(self.name, cells=across * min(down, 1000))  # each row below has to pass over them
        for index in range(column, len(self.row)) if down else ():
            self.covered[index] = self.number + 1 + down, self.row[index]
        if across:
            self.sheets[-1].widths[self.number + 1, column] = across + 1
        self.span = None
        self.pieces.clear()

    def end_row(self) -> None:
        self.end_cell()
        if self.row:
            self.pass_over(0)
        elif title := clean(" ".join("".join(self.pieces).split())):
            self.row = [title]
        if row := self.row:
            self.number += 1
            self.room.take(self.name, 1, len(row) - row.count(None), len(row))
            self.sheets[-1].lines.extend([(self.number, row)] if any(row) else ())
        self.row = []
        self.pieces.clear()


def _whole(text: str | None, least: int) -> int:
    return max(least, int(text)) if text and text.isdecimal() and len(text) < 9 else least
