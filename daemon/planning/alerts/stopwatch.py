"""Times a live terminal's latest tasks and calls, and says when its settings are far from them."""

from collections import deque
from collections.abc import Iterator

from dockd.daemon.planning.alerts.alert import Alert
from dockd.daemon.planning.pace import Leg, Sent, legs_of, measure, spots_of
from dockd.daemon.terminal.state import Done, Task, Terminal, Truck

TASKS_KEPT, CALLS_KEPT = 1000, 40
MEASURE_EVERY = 100
"""Completed tasks. Between measurements, an event costs only an entry in a list."""
FEWEST_CALLS = 8
FAR, NEAR = 1.4, 1.25
"""The ratio at which a setting is named, and that at which it no longer is."""


class Stopwatch:
    def __init__(self, terminal: Terminal) -> None:
        self._terminal, self._spots = terminal, spots_of(terminal.config)
        self._legs, self._moves_s = deque[Leg](maxlen=2 * TASKS_KEPT), deque[float](maxlen=TASKS_KEPT)
        self._calls_s = deque[float](maxlen=CALLS_KEPT)
        self._sent: dict[str, Sent] = {}
        """By forklift."""
        self._closed: Task | None = None
        self._unmeasured = 0
        self._far: dict[str, float] = {}
        terminal.tasks.watch(self._see_task)
        terminal.done.watch(self._see_done)
        terminal.trucks.watch(self._see_truck)

    def alerts(self) -> Iterator[Alert]:
        timing = self._terminal.config.timing
        if self._unmeasured >= MEASURE_EVERY:
            self._unmeasured, was_far, self._far = 0, self._far, {}
            pace = measure(self._legs, self._calls_s if len(self._calls_s) >= FEWEST_CALLS else (), self._moves_s)
            for name in *(("speed_m_s", "door_s", "lane_s") if timing.speed_m_s else ("move_s",)), "swap_s":
                real, given = getattr(pace, name), getattr(timing, name)
                if real and max(real, given) > (NEAR if name in was_far else FAR) * min(real, given):
                    self._far[name] = real
        if self._far:
            lines = ", ".join(f"{name} = {real:g} (now {getattr(timing, name):g})" for name, real in self._far.items())
            text = f"the dock does not work at the pace in the terminal file. Under [timing], set {lines}"
            yield Alert("timing_off", "timing", text)

    def _see_task(self, old: Task | None, new: Task | None) -> None:
        if new is None:
            self._closed = old
        elif old is None and new.picked_at is None and (forklift := self._terminal.forklifts.get(new.forklift)):
            self._sent[forklift.id] = Sent(new.issued_at, forklift.at)

    def _see_done(self, old: Done | None, new: Done | None) -> None:
        task = self._closed
        if old or new is None or task is None or task.id != new.id:
            return
        self._unmeasured += 1
        if sent := self._sent.pop(task.forklift, None):
            self._moves_s.append((new.at - sent.at) / new.units)
            if (task.outbound, task.to_lane) == (new.outbound, new.to_lane):
                self._legs += legs_of(self._spots, task, sent, new.at, new.units)

    def _see_truck(self, old: Truck | None, new: Truck | None) -> None:
        """A reload is no yard move."""
        if old and new and (old.status, new.status) == ("called", "docked") and not (old.reloads and old.own_trailer):
            self._calls_s.append(new.since - old.since)
