"""What was over, short, damaged or misloaded, as it stands once the slips have been put right."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dockd.adapters.reports.shift.log import Note

_KINDS = {
    "pallet.over": "over",
    "pallet.short": "short",
    "freight.short": "short",
    "pallet.not_loaded": "misloaded",
    "pallet.on_other_truck": "came on another truck",
    "task.misdirected": "stopped at the wrong door",
}
_TAKEN_BACK = {
    "pallet.not_over": ("over",),
    "pallet.found": ("short", "written off"),
    "freight.found": ("short",),
    "pallet.unheld": ("damaged", "held"),
}
_NOTE = {"pallet.on_other_truck": "listed on {listed_on}", "task.misdirected": "{forklift} at {door}"}


@dataclass
class Mishap:
    kind: str
    at: float
    pallet: str | None
    """Its record's id."""
    truck: str | None
    destination: str | None
    units: int
    why: str | None = None


def mishaps(notes: Iterable[Note]) -> list[Mishap]:
    book = _Book()
    for note in notes:
        book.read(note)
    return [row for row in book.rows if row.units]


class _Book:
    def __init__(self) -> None:
        self.rows: list[Mishap] = []
        self._off_a_trailer: dict[str | None, Mishap] = {}
        """A pallet that is held or redirected before it is loaded again was taken off on purpose."""

    def read(self, note: Note) -> None:
        kind, facts, units = note.kind, note.facts, note.facts.get("quantity", 1)
        if kind in ("pallet.held", "freight.redirected") and (
            row := self._off_a_trailer.pop(facts.get("pallet"), None)
        ):
            row.kind, row.why = "taken off", facts.get("why") or f"now for {facts['to']}"
        if kind in _KINDS:
            self._add(_KINDS[kind], note, units, _NOTE[kind].format(**facts) if kind in _NOTE else None)
            if kind == "pallet.not_loaded" and facts.get("at_door"):
                self._off_a_trailer[facts["pallet"]] = self.rows[-1]
        elif kind in _TAKEN_BACK:
            self._take_back(_TAKEN_BACK[kind], facts, units)
        elif kind == "pallet.held":
            self._take_back(("damaged", "held"), facts, 1)  # a second hold only changes the reason
            self._add("damaged" if "damage" in facts["why"].casefold() else "held", note, 1, facts["why"])
        elif kind == "pallet.written_off":
            self._add("written off", note, 1)
        elif kind == "freight.corrected":
            self._recount(note)
        elif kind == "freight.taken_away":
            for destination, count in facts["freight"].items():
                self._add("left aboard", note._replace(facts=facts | {"destination": destination}), count)
        elif kind == "truck.reinstated":
            self.rows = [row for row in self.rows if (row.kind, row.truck) != ("left aboard", facts["truck"])]

    def _recount(self, note: Note) -> None:
        """Only an inbound truck's count says what the shipper sent. Listed pallets have their own rows."""
        facts = note.facts
        change = facts["now"] - facts["was"] + facts["named"]
        if change and not facts["inbound"]:
            self._add("recounted", note, abs(change), f"from {facts['was']} to {facts['now']}")
        elif change:
            kind, opposite = ("over", "short") if change > 0 else ("short", "over")
            self._add(kind, note, self._take_back((opposite,), facts, abs(change)), "recounted")

    def _add(self, kind: str, note: Note, units: int, why: str | None = None) -> None:
        facts = note.facts
        self.rows.append(
            Mishap(kind, note.at, facts.get("pallet"), facts.get("truck"), facts.get("destination"), units, why)
        )

    def _take_back(self, kinds: tuple[str, ...], facts: dict[str, Any], units: int) -> int:
        """Returns the units for which there was no row."""
        pallet, place = facts.get("pallet"), (facts.get("truck"), facts.get("destination"))
        for row in reversed(self.rows):
            if row.kind in kinds and row.pallet == pallet and (pallet or (row.truck, row.destination) == place):
                taken = min(units, row.units)
                row.units, units = row.units - taken, units - taken
        return units
