"""Events that wait for the writer.

They keep their order of arrival, since one device's event often follows from another's. A source that floods is the
exception: it gets a queue of its own, which the others overtake. Within a source the order always holds.
"""

from collections import deque
from dataclasses import dataclass, field

from dockd.daemon.service.ports import Delivery
from dockd.daemon.terminal.config import LimitConfig

BATCH = 128
FLOOD = 512
"""A source with this many events waiting is flooding."""
FLOOD_SHARE = BATCH // 4
"""The part of a batch that floods always get."""
MAX_EVENTS = 100_000
MAX_BYTES = 64 * 2**20
"""One source may hold half of either."""
MAX_SOURCES = 10_000


@dataclass(slots=True)
class _Source:
    allowance: float
    copy_allowance: float
    """A broker sends an event again when its acknowledgement is slow, and a device when its receipt is. Such copies
    have an allowance of their own, so that they cannot get a new event turned away."""
    topped_up_at: float
    events: int = 0
    size: int = 0
    flood: deque[Delivery] = field(default_factory=deque)


class Intake:
    def __init__(self, limits: LimitConfig) -> None:
        self._limits = limits
        self._line: deque[Delivery] = deque()
        self._flooding: deque[_Source] = deque()
        self._sources: dict[str, _Source] = {}
        self._events = self._size = 0

    def __len__(self) -> int:
        return self._events

    def offer(self, delivery: Delivery) -> str | None:
        """Queue it, or say why the terminal is too busy."""
        limits, now = self._limits, delivery.received_at
        source = self._source(delivery.source, now)
        earned = max(0, now - source.topped_up_at) * limits.source_rate
        source.allowance, source.topped_up_at = min(limits.source_burst, source.allowance + earned), now
        source.copy_allowance = min(limits.source_burst, source.copy_allowance + earned)
        if (source.copy_allowance if delivery.copy else source.allowance) < 1:
            return f"this source is over its limit of {limits.source_rate} events a second"
        if source.events >= MAX_EVENTS // 2 or source.size >= MAX_BYTES // 2:
            return "too many events from this source are waiting"
        if self._events >= MAX_EVENTS or self._size >= MAX_BYTES:
            return "too many events are waiting"
        if delivery.copy:
            source.copy_allowance -= 1
        else:
            source.allowance -= 1
        if source.flood or source.events >= FLOOD:
            if not source.flood:
                self._flooding.append(source)
            source.flood.append(delivery)
        else:
            self._line.append(delivery)
        self._count(delivery, 1)
        return None

    def take(self) -> list[Delivery]:
        """The next batch."""
        batch: list[Delivery] = []
        self._take_line(batch, BATCH - FLOOD_SHARE)
        passed_over = 0
        while len(batch) < BATCH and passed_over < len(self._flooding):
            source = self._flooding.popleft()
            if source.events == len(source.flood):  # else its earlier events are still in the line
                batch.append(source.flood.popleft())
                self._count(batch[-1], -1)
                passed_over = 0
            else:
                passed_over += 1
            if source.flood:
                self._flooding.append(source)
        self._take_line(batch, BATCH)
        return batch

    def put_back(self, batch: list[Delivery]) -> None:
        for delivery in reversed(batch):
            self._source(delivery.source, delivery.received_at)
            self._line.appendleft(delivery)
            self._count(delivery, 1)

    def _take_line(self, batch: list[Delivery], size: int) -> None:
        while self._line and len(batch) < size:
            batch.append(self._line.popleft())
            self._count(batch[-1], -1)

    def _source(self, name: str, now: float) -> _Source:
        if name not in self._sources:
            if len(self._sources) % MAX_SOURCES == 0:
                self._sources = {name: source for name, source in self._sources.items() if source.events}
            self._sources[name] = _Source(self._limits.source_burst, self._limits.source_burst, now)
        return self._sources[name]

    def _count(self, delivery: Delivery, sign: int) -> None:
        source, size = self._sources[delivery.source], sign * len(delivery.payload)
        source.events += sign
        source.size += size
        self._events += sign
        self._size += size
