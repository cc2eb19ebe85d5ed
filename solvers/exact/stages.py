"""A schedule as each truck's first and last stage.

Inbound doors may as well never stand empty, so a stage is the time between two inbound departures. The same inbound
trucks are docked all through it; outbound trucks may come and go.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dockd.solvers.exact.door_changes import DoorChange
from dockd.solvers.exact.numbered import Numbered


class Stay(NamedTuple):
    first: int
    last: int


class Stays(NamedTuple):
    inbound: dict[int, Stay]
    outbound: dict[int, Stay]
    """Without the trucks that never dock."""


def stage_count(numbered: Numbered) -> int:
    return len(numbered.inbound) - numbered.inbound_doors + 1


def stays_of(numbered: Numbered, events: Sequence[DoorChange]) -> Stays:
    """Inbound trucks dock as early as the events allow, which loses no meeting."""
    stays, final, stage = Stays({}, {}), stage_count(numbered) - 1, 0
    for side, truck in events:
        known = stays.inbound if side == "inbound" else stays.outbound
        if truck in known:
            known[truck] = Stay(known[truck].first, stage)
            stage = min(final, stage + (side == "inbound"))
        else:
            first = max(0, len(known) - numbered.inbound_doors + 1) if side == "inbound" else stage
            known[truck] = Stay(first, final)
    return stays


def events_in(numbered: Numbered, stays: Stays) -> list[DoorChange]:
    events: list[DoorChange] = []
    for stage in range(stage_count(numbered)):
        events += (DoorChange("inbound", truck) for truck, stay in stays.inbound.items() if stay.first == stage)
        events += (
            DoorChange("outbound", truck) for truck, stay in stays.outbound.items() if stay.first < stay.last == stage
        )
        called = [truck for truck, stay in stays.outbound.items() if stay.first == stage]
        if not numbered.outbound_fcfs:
            # Trucks that come and go within the stage need the doors before those that stay.
            called.sort(key=lambda truck: stays.outbound[truck].last)
        for truck in called:
            events += [DoorChange("outbound", truck)] * (2 if stays.outbound[truck].last == stage else 1)
        events += (DoorChange("inbound", truck) for truck, stay in stays.inbound.items() if stay.last == stage)
    return events
