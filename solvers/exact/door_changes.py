"""Turns an order of dockings and departures into the plan that moves the most freight directly."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.plan import Plan, Step
from dockd.solvers.problem import Side


class DoorChange(NamedTuple):
    """A truck docks; or, the second time that it is named, leaves."""

    side: Side
    truck: int


class Path(NamedTuple):
    """A schedule for one door a side."""

    inbound: Sequence[int]
    outbound: Sequence[int]
    leaves_at: Sequence[int]
    """For each place in `outbound`, the place in `inbound` of the truck that is docked when it leaves."""

    def events(self) -> list[DoorChange]:
        events = [DoorChange("outbound", truck) for truck in self.outbound[:1]]
        gone = 0
        for place, truck in enumerate(self.inbound):
            events.append(DoorChange("inbound", truck))
            while gone < len(self.outbound) and self.leaves_at[gone] == place:
                events += (DoorChange("outbound", swapped) for swapped in self.outbound[gone : gone + 2])
                gone += 1
            events.append(DoorChange("inbound", truck))
        return events


Ceilings = Mapping[tuple[int, int], int]
"""The most that an outbound truck may hold when an inbound truck leaves, by (inbound, outbound)."""


def plan_of(numbered: Numbered, events: Sequence[DoorChange], ceilings: Ceilings | None = None) -> Plan:
    """Work the events. They must see every inbound truck off; outbound trucks that they leave out load last.

    A truck that leaves first exchanges all it can with the docked trucks that leave soonest. Stays are intervals,
    so that greedy rule gives a maximum flow.
    """
    named = Counter(event.truck for event in events if event.side == "outbound")
    first_left = max(named, default=-1) + 1 if numbered.outbound_fcfs else 0
    events = [
        *events,
        *(DoorChange("outbound", truck) for truck, count in named.items() if count == 1),
        *(
            DoorChange("outbound", truck)
            for truck in numbered.outbound[first_left:]
            if truck not in named
            for _ in range(2)
        ),
    ]
    leaves = {event: moment for moment, event in enumerate(events)}
    dock = _Dock(numbered, ceilings or {})
    for moment, event in enumerate(events):
        if moment < leaves[event]:
            dock.call(event)
        else:
            partners = sorted((other for other in dock.door_of if other.side != event.side), key=leaves.__getitem__)
            dock.release(event, [partner.truck for partner in partners])
    unused = {numbered.outbound_ids[truck] for truck in numbered.outbound if not dock.load[truck]}
    steps = tuple(step for step in dock.steps if step.truck not in unused)
    direct = sum(step.quantity for step in steps if step.op == "transfer")
    return Plan(steps=steps, direct=direct, total=numbered.problem.total, left_behind=dict(+dock.floor))


def listed_plan(numbered: Numbered) -> Plan:
    """A plan at no cost: one door a side, both orders as listed, each outbound truck away as soon as it may go."""
    if not numbered.inbound:
        return plan_of(numbered, [])
    arrived, sent = Counter(numbered.lots[0]), Counter[int]()
    leaves_at, place = [], 0
    for destination, capacity in zip(numbered.bound_for, numbered.capacity, strict=True):
        sent[destination] += capacity
        while arrived[destination] < numbered.needed(destination, sent[destination]):
            place += 1
            arrived.update(numbered.lots[place])
        leaves_at.append(place)
    return plan_of(numbered, Path(numbered.inbound, numbered.outbound, leaves_at).events())


def events_of(numbered: Numbered, steps: Iterable[Step]) -> list[DoorChange]:
    """The dockings and departures of a plan, less those of trucks that `Numbered` leaves out."""
    event_of = {truck.id: DoorChange("inbound", number) for number, truck in enumerate(numbered.problem.inbound)}
    event_of |= {name: DoorChange("outbound", number) for number, name in enumerate(numbered.outbound_ids)}
    return [event_of[step.truck] for step in steps if step.op in ("dock", "release") and step.truck in event_of]


class _Dock:
    def __init__(self, numbered: Numbered, ceilings: Ceilings) -> None:
        problem = numbered.problem
        self.numbered, self.ceilings = numbered, ceilings
        self.ids = {"inbound": [truck.id for truck in problem.inbound], "outbound": numbered.outbound_ids}
        self.free = {side: [door.id for door in reversed(problem.doors) if door.role == side] for side in self.ids}
        destinations = {truck.id: truck.destination for truck in problem.outbound}
        self.bound_for = [destinations[name] for name in numbered.outbound_ids]
        self.aboard = [dict(truck.freight) for truck in problem.inbound]
        self.load = [0] * len(numbered.outbound)
        self.floor = Counter(problem.floor)
        self.door_of: dict[DoorChange, str] = {}
        self.steps: list[Step] = []

    def call(self, event: DoorChange) -> None:
        self.door_of[event] = self.free[event.side].pop()
        self.steps.append(Step("dock", self.ids[event.side][event.truck], self.door_of[event]))

    def release(self, event: DoorChange, partners: Sequence[int]) -> None:
        if event.side == "inbound":
            self._unload(event.truck, partners)
        else:
            self._fill(event.truck, partners)
        self.free[event.side].append(self.door_of.pop(event))
        self.steps.append(Step("release", self.ids[event.side][event.truck]))

    def _unload(self, inbound: int, partners: Sequence[int]) -> None:
        for outbound in partners:
            self._transfer(inbound, outbound, self.ceilings.get((inbound, outbound), self.numbered.capacity[outbound]))
        name = self.ids["inbound"][inbound]
        for destination, units in self.aboard[inbound].items():
            if units:
                self.floor[destination] += units
                self.steps.append(Step("store", inbound=name, destination=destination, quantity=units))

    def _fill(self, outbound: int, partners: Sequence[int]) -> None:
        capacity, destination = self.numbered.capacity[outbound], self.bound_for[outbound]
        for inbound in partners:
            self._transfer(inbound, outbound, capacity)
        if units := min(capacity - self.load[outbound], self.floor[destination]):
            self.floor[destination] -= units
            self.load[outbound] += units
            self.steps.append(Step("retrieve", outbound=self.ids["outbound"][outbound], quantity=units))

    def _transfer(self, inbound: int, outbound: int, up_to: int) -> None:
        destination = self.bound_for[outbound]
        units = min(self.aboard[inbound].get(destination, 0), up_to - self.load[outbound])
        if units > 0:
            self.aboard[inbound][destination] -= units
            self.load[outbound] += units
            source, target = self.ids["inbound"][inbound], self.ids["outbound"][outbound]
            self.steps.append(Step("transfer", inbound=source, outbound=target, quantity=units))
