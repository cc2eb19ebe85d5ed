"""What people have said that columns hold: with `--column`, or earlier for a file of the same layout."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from pydantic import BaseModel, TypeAdapter, ValidationError

from dockd.adapters.files.record import likely_meant
from dockd.adapters.importing.manifest.cells import Cell, Sheet, column_letter, words
from dockd.adapters.importing.manifest.columns import CHOSEN, FIELDS, KEYS, Meaning, usual_meaning
from dockd.adapters.importing.manifest.spellings import read_zone
from dockd.adapters.importing.manifest.units import KG, SECONDS, TIMES, WEIGHTS
from dockd.daemon.terminal.fields import explain
from dockd.solvers.errors import BadInput

AUTO = "auto"
"""In place of a field: forget what was chosen for this column."""
_TOP_ROWS = 500
_DIGIT = re.compile(r"\d")
_LONGEST = 80
_GIVEN = re.compile(
    r"(?:(?P<sheet>[^=]*?)[:!])?\s*(?P<field>[A-Za-z][\w -]*)(?:@(?P<unit>[^=]*))?=(?P<header>.*)", re.DOTALL
)


class Layout(BaseModel, defer_build=True):
    """The choices for the files that have this row of headers."""

    headers: list[str]
    columns: list[str] = []
    """As `--column` takes them."""
    answers: list[str] = []

    @property
    def key(self) -> str:
        return _signature(self.headers)


def parse_layouts(text: str, name: str) -> list[Layout]:
    try:
        return TypeAdapter(list[Layout]).validate_json(text)
    except ValidationError as error:
        raise BadInput(f"{name}: not a file of column choices: {explain(error)}") from None


class _Choice(NamedTuple):
    given: str
    sheet: str
    field: str
    unit: str
    header: str

    def covers(self, sheet: Sheet) -> bool:
        names = sheet.title, sheet.file, PurePath(sheet.file).name, sheet.name
        return not self.sheet or self.sheet.casefold() in (name.strip().casefold() for name in names)


class Choices:
    def __init__(self, given: Iterable[str] = (), layouts: Iterable[Layout] = ()) -> None:
        self._choices = sorted(map(_choice, given), key=lambda choice: bool(choice.sheet))
        self._layouts = {layout.key: layout for layout in layouts}

    def layouts_in(self, sheet: Sheet) -> list[Layout]:
        keys = dict.fromkeys(_signature(cells) for _, cells in sheet.lines[:_TOP_ROWS]) if self._layouts else ()
        return [one for key in keys if (one := self._layouts.get(key)) and (one.columns or one.answers)]

    def headers(self, sheet: Sheet) -> "Headers":
        earlier = [_choice(given) for layout in self.layouts_in(sheet) for given in layout.columns]
        now = [choice for choice in self._choices if choice.covers(sheet)]
        taken = {choice.field for choice in now} - {"ignore", "quantity", "note", "classes", "stops"}
        chosen = {_key(choice.header): choice for choice in (*(c for c in earlier if c.field not in taken), *now)}
        return Headers({key: choice for key, choice in chosen.items() if choice.field != AUTO})

    def check_used(self, headers: list[tuple[Sheet, list[Cell]]]) -> None:
        for choice in self._choices:
            covered = [(sheet, row) for sheet, row in headers if choice.covers(sheet)]
            if headers and not covered:
                titles = ", ".join(dict.fromkeys(repr(sheet.title) for sheet, _ in headers))
                raise BadInput(f"--column {choice.given}: the sheets are {titles}")
            found = {_key(cell): cell for _, row in covered for cell in row if cell is not None}
            letters = {_key(by_letter(index)) for _, row in covered for index in range(len(row))}
            if _key(choice.header) not in found.keys() | letters:
                source = ", ".join(dict.fromkeys(sheet.name for sheet, _ in covered)) or "the manifest"
                listed = ", ".join(map(str, [*found.values()][:20])) or "none"
                raise BadInput(f"--column {choice.given}: {source} has no such header; it has {listed}")


def _choice(given: str) -> _Choice:
    if not (found := _GIVEN.fullmatch(given)) or not found["header"].strip():
        raise BadInput(f"--column {given}: write it as FIELD=HEADER, such as truck=Wagon, or as SHEET:FIELD=HEADER")
    field, unit = found["field"].strip().lower().replace("-", "_"), (found["unit"] or "").strip()
    if field not in (*FIELDS, AUTO):
        meant = (usual_meaning(field) or (likely_meant(field, FIELDS),))[0]
        hint = f"did you mean {meant}?" if meant else f"the fields are {', '.join(FIELDS)}"
        raise BadInput(f"--column {given}: there is no field {field!r}; {hint}")
    if unit.lower() in (KG if field in WEIGHTS else (*SECONDS, "local") if field in TIMES else ()):
        unit = unit.lower()
    elif unit and field not in TIMES:
        raise BadInput(f"--column {given}: only a weight has a unit, such as kg, lb or t, and only a time a zone")
    elif unit:
        try:
            read_zone(unit)
        except ValueError as error:
            raise BadInput(f"--column {given}: {unit!r} {error}") from None
    return _Choice(given, (found["sheet"] or "").strip(), field, unit, found["header"].strip())


class Headers:
    """The usual header names, and those that people have chosen for one sheet."""

    def __init__(self, chosen: dict[str, _Choice]) -> None:
        self._chosen = chosen
        self._has_digits = any(map(_DIGIT.search, chosen))

    def chosen(self, header: Cell, index: int) -> tuple[str, str] | None:
        """The field and unit of a column, which may be named by its letter."""
        found = self._chosen and (self._chosen.get(_key(by_letter(index))) or self._chosen.get(_key(header)))
        return (found.field, found.unit) if found else None

    def meaning(self, header: Cell) -> Meaning | None:
        if header is None:
            return None
        if self._chosen and (key := _key(header)) in self._chosen:
            return self._chosen[key].field, CHOSEN
        return usual_meaning(header) if isinstance(header, str) and len(header) <= _LONGEST else None

    def field(self, header: Cell) -> str | None:
        return found[0] if (found := self.meaning(header)) else None

    def has_key(self, cells: list[Cell]) -> bool:
        """Asked of every row, so it passes quickly over the ids, counts and times that data is made of."""
        for cell in cells:
            if isinstance(cell, str) and (self._has_digits or not _DIGIT.search(cell)) and self.field(cell) in KEYS:
                return True
        return False


def scope_of(sheet: Sheet, sheets: Sequence[Sheet]) -> str:
    """What a choice begins with, to be for this sheet alone."""
    others = [other for other in sheets[:200] if other is not sheet]
    names = PurePath(sheet.file).name, sheet.title, sheet.name
    own = (name for name in names if not any(_Choice("", name, "", "", "").covers(other) for other in others))
    return next((f"{name}:" for name in own if "=" not in name), "") if others else ""


def by_letter(index: int) -> str:
    """Stands for a header that is missing or repeated."""
    return f"column {column_letter(index)}"


def names_for(header: Sequence[Cell]) -> list[str]:
    """What `--column` calls each column."""
    keys = [*map(_key, header)]
    uses = Counter(keys)
    is_own = [cell is not None and uses[key] == 1 for cell, key in zip(header, keys, strict=True)]
    return [" ".join(str(cell).split()) if is_own[index] else by_letter(index) for index, cell in enumerate(header)]


def _key(header: Cell) -> str:
    return "".join(words(header)) or str(header)


def _signature(cells: Iterable[Cell]) -> str:
    keys = (_key(cell) for cell in cells if cell is not None)
    return hashlib.sha256("\t".join(keys).encode(errors="replace")).hexdigest()[:24]
