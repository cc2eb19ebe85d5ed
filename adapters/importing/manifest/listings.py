"""What a manifest says of each truck and destination, and the names that it calls them by."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from dockd.adapters.files.times import format_time
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import Lot
from dockd.adapters.importing.manifest.cells import words
from dockd.adapters.importing.manifest.choices import Layout
from dockd.adapters.importing.manifest.columns import CHOSEN
from dockd.adapters.importing.manifest.schedule import ScheduleEntry
from dockd.adapters.importing.manifest.sheet_table import Row, SheetTable
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Side

_NONSENSE = re.compile(r"[\ufffd\ue000-\uf8ff\u2500-\u259f]|[a-z][¤¦§¨©¬¯±³¶¸¹¼½¾×÷†‡‰ƒ][a-z]")  # noqa: RUF001
Routes = Mapping[str, Sequence[str]]


class Fact(NamedTuple):
    name: str
    value: Any
    row: Row
    column: str

    @property
    def place(self) -> str:
        return self.value.place if isinstance(self.value, ScheduleEntry) else self.row.place(self.column)

    def remedy(self) -> str:
        if self.name == "destination":
            return "; for a truck with several, number them in a Stop column"
        if self.row.table.ranks.get(self.column) == CHOSEN:
            mapping = f"SHEET:{self.column}={self.row.table.heading(self.column)}"
            return f"; to map a column in one sheet only, give --column {mapping!r}"
        return ""


@dataclass(slots=True)
class Listing:
    """One truck, or all the trucks for one destination."""

    name: str
    place: str
    side: Side | None = None
    by_trailer: bool = False
    facts: dict[object, Fact] = field(default_factory=dict)
    """By what is written, so that what every row repeats is read once."""
    has_column: set[str] = field(default_factory=set)
    """The details that the manifest has a cell for, blank or not."""
    lots: list[Lot] = field(default_factory=list)
    freight_table: SheetTable | None = None
    stops: dict[int, str] = field(default_factory=dict)
    is_faulty: bool = False
    """One of its rows has an error, so what it lacks is no news."""

    @property
    def trailer(self) -> str | None:
        return next((fact.value for fact in self.facts.values() if fact.name == "trailer"), None)

    def fields(self, findings: Findings) -> dict[str, Any]:
        """As a problem file and an event name them. Rows may repeat a fact, and may not contradict it."""
        first: dict[str, tuple[Any, Fact]] = {}
        for fact in self.facts.values():
            value = fact.value
            if isinstance(value, ScheduleEntry):
                if value.moment is None:
                    continue
                value = format_time(value.moment)
            known, source = first.setdefault(fact.name, (value, fact))
            if value != known:
                findings.error(
                    f"{fact.place}: {self.name!r} has {fact.name} {value} here, and {known} at {source.place}"
                    + fact.remedy()
                )
        return {name: value for name, (value, _) in first.items()}


@dataclass(frozen=True)
class Manifest:
    start: datetime | None
    inbound: list[Listing]
    outbound: list[Listing]
    destinations: dict[str, Listing]
    layouts: list[Layout]


class Names:
    """Ids are exact, so a slip of the keys or a dropped zero would make a second truck or destination."""

    def __init__(self, routes: Routes, findings: Findings) -> None:
        self._findings = findings
        self._spelt: dict[tuple[str, str], tuple[str, str]] = {}
        self._travels_with = {name: name for name in routes} | {n: to for to, names in routes.items() for n in names}
        self._routed: dict[str, set[str]] = {}
        for name, destination in self._travels_with.items():
            self._routed.setdefault(gist(name), set()).add(destination)

    def check(self, kind: str, name: str, place: str) -> None:
        first, where = self._spelt.setdefault((kind, gist(name)), (name, place))
        if first != name:
            other = ", or list both under [routes] in the terminal file" if kind == "destination" else ""
            raise BadInput(f"{place}: the {kind} {name!r} is spelt {first!r} at {where}; spell them alike{other}")

    def is_routed(self, ship_to: str) -> bool:
        return gist(ship_to) in self._routed

    def destination(self, ship_to: str, place: str) -> str:
        """The one that this ship-to travels with."""
        ship_to = ship_to if ship_to.isascii() or ship_to in self._travels_with else self._legible(ship_to, place)
        if ship_to in self._travels_with:
            return self._travels_with[ship_to]
        if len(alike := self._routed.get(gist(ship_to), set())) == 1:
            (destination,) = alike
            self._findings.note(f"{place}: {ship_to!r} is taken as {destination!r}, as routes spell it another way")
            return destination
        self.check("destination", ship_to, place)
        return ship_to

    def _legible(self, name: str, place: str) -> str:
        """A file that was once opened in the wrong encoding, and saved, has nonsense for its accents."""
        choices, mended = {}, name
        with suppress(UnicodeError):
            mended = b"".join(letter.encode("latin-1" if letter < "\u0100" else "cp1252") for letter in name).decode()
            choices["mend"] = f"Read such names as {mended!r}"
        if not choices and not _NONSENSE.search(name):
            return name
        text = (
            f"{place}: {name!r} looks like text in the wrong encoding; name the right one with --encoding, or "
            "export it again"
        )
        return (
            mended if self._findings.ask("names", text, choices | {"keep": "Keep them as they are"}) == "mend" else name
        )


def gist(name: str) -> str:
    """Without case, accents, leading zeros or gaps, but 1-12 and 11-2 stay apart."""
    spaced = " ".join(words(name.casefold()))
    gist = re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"(?<!\d)0+(?=\d)", "", spaced))
    return gist or name
