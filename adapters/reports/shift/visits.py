"""One truck's visit, as its records tell it: its waits, calls and stays at doors."""

from dataclasses import dataclass, field
from math import inf

from dockd.daemon.terminal.records import Truck
from dockd.daemon.terminal.tables import edited


@dataclass
class Span:
    shift: int
    start: float
    end: float = inf
    door: str = ""
    reload: bool = False
    """A call or a stay: it takes over the trailer that stands at the door, and needs no tractor."""
    answered: bool = False
    """A call: it ended with the truck at a door."""
    pulled: bool = False
    """A stay: it ended with the truck in the yard again."""


def switch(spans: list[Span], on: bool, shift: int, now: float) -> None:
    was_on = bool(spans) and spans[-1].end == inf
    if on and not was_on:
        spans.append(Span(shift, now))
    elif was_on and not on:
        spans[-1].end = now


@dataclass(eq=False)
class Visit:
    truck: Truck
    """Its latest record."""
    waits: list[Span] = field(default_factory=list)
    """In the yard, with no call."""
    calls: list[Span] = field(default_factory=list)
    stays: list[Span] = field(default_factory=list)
    left: Span | None = None
    announced: bool = False
    due: float | None = None
    """The first ETA that it had."""
    own_trailer: bool = False
    """As it was checked in."""

    def is_over_for(self, truck: Truck) -> bool:
        """The record is of a later visit, under an id that had been forgotten."""
        return self.left is not None and not truck.gone and truck.place != self.truck.place

    def follow(self, truck: Truck, shift: int, now: float) -> None:
        old, self.truck = self.truck, truck
        moved = old.door != truck.door
        at = truck.since if old.status != truck.status else now
        self.due = self.due or truck.eta
        self.own_trailer = bool(truck.own_trailer or truck.reloads)
        switch(self.waits, truck.status == "yard" and not (truck.held or truck.cut_off), shift, at)
        if old.at_door and (moved or not truck.at_door):
            self._end_stay(old, at)
        if old.status == "called" and (truck.status != "called" or (moved or truck.since != old.since)):
            self.calls[-1].end, self.calls[-1].answered = at, truck.at_door
        if truck.status != "called":
            switch(self.calls, False, shift, at)
        elif not (self.calls and self.calls[-1].end == inf):
            reload = bool(truck.reloads and truck.own_trailer)
            self.calls.append(Span(shift, truck.since, door=truck.door or "", reload=reload))
        if truck.at_door and self.left and self.stays and self.stays[-1].door == truck.door:  # it never left
            self.stays[-1].end = inf
        elif truck.at_door and (moved or not old.at_door):
            self._begin_stay(shift, at)
        self.left = (self.left or Span(shift, at, at)) if truck.gone else None

    def undo_docking(self) -> None:
        """Its tractor's move was not made after all, so the call stands. Call it before the record that says so."""
        if self.truck.at_door:
            self.stays.pop()
            if self.calls and self.calls[-1].answered:
                self.calls[-1].end, self.calls[-1].answered = inf, False
            self.truck = edited(self.truck, status="yard", door=None)

    def _begin_stay(self, shift: int, at: float) -> None:
        truck, last = self.truck, self.stays[-1] if self.stays else None
        if last and last.pulled and last.door == truck.door and truck.parked:  # that pull was a slip
            last.end, last.pulled = inf, False
        else:
            self.stays.append(Span(shift, at, door=truck.door or ""))

    def _end_stay(self, old: Truck, at: float) -> None:
        truck, stay = self.truck, self.stays[-1]
        stay.end = at
        if truck.gone:
            return
        if old.parked or truck.load or truck.unloaded:
            stay.pulled = not truck.at_door
        else:  # that docking was a slip
            self.stays.pop()
