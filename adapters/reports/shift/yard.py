"""The yard through a period: its moves, how busy the tractors were, and what trucks and forklifts waited for."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dockd.adapters.reports.shift.recorded import Recorded
from dockd.adapters.reports.shift.visits import Span, Visit

Levels = NDArray[Any]
"""A value for each stretch of time in which nothing changes."""


class Yard:
    def __init__(self, night: Recorded) -> None:
        log, period = night.log, night.period
        self._night = night
        self._taken: dict[str, list[Span]] = {door: [*spans] for door, spans in log.blocked.items()}
        calls = [call for visit in log.visits for call in visit.calls if not call.reload]
        for span in (span for visit in log.visits for span in (*visit.calls, *visit.stays)):
            self._taken.setdefault(span.door, []).append(span)
        online = [span for spans in log.online.values() for span in spans]
        driving = [Span(move.shift, move.sent_at, move.done_at) for move in log.moves.values()]
        waiting = [span for visit in log.visits for span in visit.waits]
        spans = online + driving + waiting + [span for spans in self._taken.values() for span in spans]
        changes = [at for at, _ in log.tractors]
        times = [period.start, period.end, *changes, *(at for one in spans for at in (one.start, one.end) if at < inf)]
        self._times = np.unique(times)
        fleets = np.array([inf, *(inf if count is None else count for _, count in log.tractors)])
        self._fleet = fleets[np.searchsorted(changes, self._times, "right")]
        self._busy = self._count(calls)
        self._idle = np.maximum(0, self._count(online) - self._count(driving))
        self._wanted = (self._busy > 0) | ((self._fleet == 0) & (self._count(waiting) > 0))
        self._free: dict[str, Levels] = {}

    def figures(self) -> dict[str, Any]:
        period = self._night.period
        stays = [stay for visit in self._night.visits for stay in visit.stays if self._night.begins(stay)]
        fleet_s = self._seconds(self._fleet)
        return {
            "yard_moves": sum(not stay.reload for stay in stays),
            "reloads": sum(stay.reload for stay in stays),
            "pulls": sum(stay.pulled and period.start <= stay.end <= period.end for stay in self._stays()),
            "tractors": self.usual_fleet(),
            "tractor_s": round(self._seconds(self._busy)),
            "tractor_use": round(self._seconds(np.minimum(self._busy, self._fleet)) / fleet_s, 4)
            if 0 < fleet_s < inf
            else None,
            "trailer_wait_s": round(self._seconds(self._idle * self._wanted)),
        }

    def usual_fleet(self) -> int | None:
        """The number of tractors that there were for longest. None: any number."""
        usual = max(np.unique(self._fleet), key=lambda fleet: self._seconds(self._fleet == fleet))
        return None if usual == inf else int(usual)

    def waits_s(self, visit: Visit, start: float, end: float, *, with_idle_crew: bool) -> tuple[float, float]:
        """A truck's time in the yard: while it was fetched or could have been but for a tractor, and the rest.
        `with_idle_crew` counts only the time in which a forklift could have worked it."""
        door_is_free = np.zeros(len(self._times), bool)
        for door in self._doors_for(visit):
            if door not in self._free:
                self._free[door] = self._count(self._taken.get(door, ())) == 0
            door_is_free |= self._free[door]
        fetched = self._count(call for call in visit.calls if not call.reload) > 0
        no_tractor = fetched | (door_is_free & (self._busy >= self._fleet))
        counts = (self._idle > 0) | (not with_idle_crew)
        return self._seconds(no_tractor & counts, start, end), self._seconds(~no_tractor & counts, start, end)

    def _stays(self) -> Iterable[Span]:
        return (stay for visit in self._night.log.visits for stay in visit.stays)

    def _doors_for(self, visit: Visit) -> list[str]:
        truck, config = visit.truck, self._night.config
        return [
            door.id
            for door in (config.doors if config else ())
            if door.role in (truck.direction, "flex") and truck.pin in (None, door.id)
            if not door.destinations or set(truck.serves) <= set(door.destinations)
        ]

    def _count(self, spans: Iterable[Span]) -> Levels:
        starts, ends = np.sort(np.array([(span.start, span.end) for span in spans]).reshape(-1, 2), axis=0).T
        return np.searchsorted(starts, self._times, "right") - np.searchsorted(ends, self._times, "right")

    def _seconds(self, levels: Levels, start: float | None = None, end: float | None = None) -> float:
        """Their sum over time: by default, over the period."""
        period = self._night.period
        bounds = period.start if start is None else start, period.end if end is None else end
        lengths = np.diff(np.clip(np.append(self._times, inf), *bounds))
        return float(levels[lengths > 0] @ lengths[lengths > 0])
