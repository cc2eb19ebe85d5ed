"""Which visit a manifest's truck is. A trailer comes again, so its visit's id is made from it and the shift."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

from dockd.adapters.importing.live.line import Message
from dockd.adapters.importing.live.memory import Memory, Visit
from dockd.adapters.importing.manifest.fleet import Truck

SAME_SHIFT = timedelta(hours=8)
"""A manifest that begins within this of an earlier one is that one again."""
SAME_UNDATED = timedelta(hours=16)
"""So is one with no date that is imported within this."""
SMALL_HOURS = timedelta(hours=4)
"""A shift that begins in them is the end of the night before."""


class Visits:
    """For one import."""

    def __init__(self, memory: Memory, now: datetime) -> None:
        memory.recall_visits()
        self._memory, self._now = memory, now
        self.current, self.gone = memory.line.trucks("truck"), memory.line.trucks("gone")
        """The terminal's trucks, by id."""
        self.shift: datetime | None = None

    def of(self, truck: Truck) -> list[Visit]:
        return self._memory.visits.setdefault(f"{truck.side} {truck.name}", [])

    def remembered(self, truck: Truck) -> Visit | None:
        """Its visit in this shift."""
        return next((visit for visit in reversed(self.of(truck)) if self._is_same(visit, truck)), None)

    def remember(self, truck: Truck, id_: str) -> Visit:
        visits = self.of(truck)
        old = next((visit for visit in visits if visit.id == id_), Visit(id_, self._now, None, None))
        visits[:] = [visit for visit in visits if visit.id != id_]
        visits.append(replace(old, imported=self._now, shift=self.shift or old.shift, due=truck.due))
        return visits[-1]

    def is_of_this_shift(self, visit: Visit) -> bool:
        if visit.shift is None or self.shift is None:
            return self._now - visit.imported < SAME_UNDATED
        return abs(visit.shift - self.shift) < SAME_SHIFT

    def id_for(self, truck: Truck) -> str:
        if visit := self.remembered(truck):
            return visit.id
        if truck.by_trailer:
            return truck.name if self._is_under_bare_number(truck) else self.new_id(truck)
        # The manifest's own id, until it is seen to come again.
        own = self.of(truck)[-1].id if self.of(truck) else truck.id
        known = self.current.get(own) or self.gone.get(own) or {}
        if known.get("direction", truck.side) != truck.side:
            return self.new_id(truck) if self.shift else truck.sided_name
        is_spent = own in self.gone and self.shift and (self.of(truck) or not is_due_alike(known, truck))
        return self.new_id(truck) if is_spent or own not in (truck.name, truck.sided_name) else own

    def new_id(self, truck: Truck) -> str:
        """As 5301-0104, or for an outbound trailer 5301-0104-out. A second visit on that day adds the hour."""
        begins = self.shift or self._now
        day = begins if begins.time() == time() else begins - SMALL_HOURS
        side = "-out" * (truck.side == "outbound")
        taken = {visit.id for visit in self.of(truck)}
        ids = [f"{truck.name[:100]}-{day:%m%d}{hour}{side}" for hour in ("", f"-{begins:%H%M}", f"-{self._now:%H%M%S}")]
        return next((id_ for id_ in ids if id_ not in taken), ids[-1])

    def _is_same(self, visit: Visit, truck: Truck) -> bool:
        if visit.shift is None or self.shift is None:
            return self.is_of_this_shift(visit) or (self.shift is None and not truck.by_trailer)
        is_due_then = visit.due and (due := truck.due) and abs(due - visit.due) < SAME_SHIFT
        return self.is_of_this_shift(visit) or bool(is_due_then)

    def _is_under_bare_number(self, truck: Truck) -> bool:
        """As the first release announced a trailer, and as a gate may check one in."""
        known = self.current.get(truck.name) or self.gone.get(truck.name)
        if known is None or known.get("direction") != truck.side:
            return False
        if any(visit.id == truck.name and self._now - visit.imported < 2 * SAME_UNDATED for visit in self.of(truck)):
            return False  # that was another shift's
        if truck.name in self.gone:
            return is_due_alike(known, truck)
        if (due := truck.due or self.shift) is None:
            return True
        if (expected := _due(known)) is not None:
            return abs(due - expected) <= SAME_UNDATED
        return not SAME_UNDATED < due - self._now < 4 * SAME_UNDATED  # it is here, and the manifest is for later nights


def is_due_alike(known: Message, truck: Truck) -> bool:
    return bool((due := truck.due) and (expected := _due(known)) and abs(due - expected) < SAME_SHIFT)


def _due(known: Message) -> datetime | None:
    return datetime.fromtimestamp(due, UTC) if (due := known.get("eta") or known.get("depart_by")) else None
