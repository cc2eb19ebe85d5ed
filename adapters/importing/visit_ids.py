"""Which visit a manifest's truck is. A trailer comes again, so its visit's id is made from it and the shift."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cached_property

from dockd.adapters.importing.line import Line, Message, in_counts
from dockd.adapters.importing.manifest.trucks import Truck
from dockd.adapters.importing.memory import Visit

SAME_SHIFT = timedelta(hours=8)
"""A manifest that begins within this of an earlier one is that one again."""
SAME_UNDATED = timedelta(hours=16)
"""So is one with no date that is imported within this."""
SMALL_HOURS = timedelta(hours=4)
"""A shift that begins in them is the end of the night before."""
_ASKING = timedelta(days=1)
"""A computer that has not imported for this long cannot know what others have announced, and asks."""


class Visits:
    """For one import."""

    def __init__(self, line: Line, shift: datetime | None, now: datetime) -> None:
        self._line, self._shift, self._now = line, shift, now
        self._found_one = False
        """Some truck with times has been found under its bare number, so this manifest was imported before."""

    @property
    def may_be_unaware(self) -> bool:
        return self._now - self._line.memory.since < _ASKING

    def of(self, truck: Truck) -> list[Visit]:
        return self._line.memory.visits.setdefault(f"{truck.side} {truck.name}", [])

    def remembered(self, truck: Truck) -> Visit | None:
        """Its visit in this shift."""
        return next((visit for visit in reversed(self.of(truck)) if self._is_same(visit, truck)), None)

    def remember(self, truck: Truck, id_: str) -> Visit:
        visits = self.of(truck)
        old = next((visit for visit in visits if visit.id == id_), Visit(id_, self._now, None, None))
        visits[:] = [visit for visit in visits if visit.id != id_]
        visits.append(replace(old, imported=self._now, shift=self._shift or old.shift, due=truck.due))
        return visits[-1]

    def id_for(self, truck: Truck) -> str:
        if visit := self.remembered(truck):
            return visit.id
        if not truck.by_trailer:  # the manifest's own id, until it is seen to come again
            last = self.of(truck)[-1].id if self.of(truck) else truck.id
            return last if last in (truck.name, truck.sided_name) else self.new_id(truck)
        return truck.name if self._is_under_bare_number(truck) else self.new_id(truck)

    def new_id(self, truck: Truck) -> str:
        """As 5301-0104, or for an outbound trailer 5301-0104-out. A second visit on that day adds the hour."""
        begins = self._shift or self._now
        day = begins if begins.time() == time() else begins - SMALL_HOURS
        side = "-out" * (truck.side == "outbound")
        taken = {visit.id for visit in self.of(truck)}
        ids = [f"{truck.name[:100]}-{day:%m%d}{hour}{side}" for hour in ("", f"-{begins:%H%M}", f"-{self._now:%H%M%S}")]
        return next((id_ for id_ in ids if id_ not in taken), ids[-1])

    def _is_same(self, visit: Visit, truck: Truck) -> bool:
        if visit.shift is None or self._shift is None:
            return self._now - visit.imported < SAME_UNDATED or (self._shift is None and not truck.by_trailer)
        is_due_alike = visit.due and (due := truck.due) and abs(due - visit.due) < SAME_SHIFT
        return abs(visit.shift - self._shift) < SAME_SHIFT or bool(is_due_alike)

    def _is_under_bare_number(self, truck: Truck) -> bool:
        """As dockd 0.1 announced a trailer, and as a gate may check one in."""
        line, name, due = self._line, truck.name, truck.due
        was_sent = f"truck.announced {name}" in line.memory.events and not self.of(truck)
        if not (was_sent or name in self._forecast or self.may_be_unaware):
            return False
        if any(visit.id == name for visit in self.of(truck)) and name not in self._forecast:
            return False  # that was another shift's
        match line.standing(name, truck.side):
            case "current":
                is_it = not self._is_another_nights(truck)
            case "gone":
                # With no times of its own, last night's announcement reads like tonight's.
                is_telling = due is not None or self._shift is None or self._found_one
                is_it = is_telling and line.had(in_counts(announcement(truck, name)))
            case _:
                is_it = False
        self._found_one |= is_it and due is not None
        return is_it

    def _is_another_nights(self, truck: Truck) -> bool:
        if any(visit.id == truck.name and visit.shift for visit in self.of(truck)[-1:]) and self._shift:
            return self.of(truck)[-1].imported > self._now - 2 * SAME_UNDATED
        if truck.name not in self._forecast or (due := truck.time("eta") or self._shift) is None:
            return False
        expected = self._forecast[truck.name] or self._now
        if expected > self._now + timedelta(hours=1):
            return abs(due - expected) > SAME_UNDATED
        return SAME_UNDATED < due - self._now < 4 * SAME_UNDATED  # it is here, and the manifest is for the next nights

    @cached_property
    def _forecast(self) -> Mapping[str, datetime | None]:
        return self._line.forecast()


def announcement(truck: Truck, id_: str) -> Message:
    details = {name: value for name, value in truck.details_as(id_).items() if name != "door"}
    event = {"type": "truck.announced", "truck": id_, "direction": truck.side, **details}
    clear = [name for name in truck.blank if name != "door" and name not in details]
    return event | ({"clear": clear} if clear else {})
