"""With exact times and a fixed policy, obeying the live instructions ends the night as its own forecast said.

The forecast keeps its state as it goes, and the live dispatcher works all of it out again from the records after each
event. So whatever the kernel remembers and the records do not say shows here.
"""

import heapq
import itertools
from dataclasses import replace

import pytest

from dockd import Inbound, Pallet, Timing
from dockd.adapters.simulator.paperwork import details_of
from dockd.adapters.simulator.scenario import config_for, rota, start_of
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.events import EVENT_TYPES
from tests import problems

TRUCKS, FORKLIFTS = range(2)


def foreseeable(seed):
    """All the rules, but nothing that a forecast has to guess: no unknown stowage, no queues that go by speed, and no
    counted units among pallets, as their age on the floor is known only to ten minutes. Which stop a truck with a
    cut-off loads depends on just when it is looked at, so no truck has both."""
    problem = problems.ruled(seed, floor_limit=False)
    named = any(truck.pallets or truck.shipments for truck in problem.inbound)

    def known(truck):
        if named and not (truck.pallets or truck.shipments):
            units = [to for to, count in truck.freight.items() for _ in range(count)]
            truck = replace(truck, pallets=tuple(Pallet(f"{truck.id}-{n}", to) for n, to in enumerate(units)))
        return replace(truck, stowage="listed" if problem.stowage_of(truck) == "listed" else "open")

    return replace(
        problem,
        inbound=tuple(map(known, problem.inbound)),
        outbound=tuple(replace(truck, depart_by_s=None) if truck.stops else truck for truck in problem.outbound),
        timing=replace(problem.timing or Timing(), speed_m_s=None),
        floor={} if named else problem.floor,
    )


class ExactNight:
    """What falls on one moment happens as in the kernel: all the trucks together, then each forklift in turn."""

    def __init__(self, problem, solver):
        self.timing, self.start = problem.timing, start_of(problem)
        self.engine = Engine(config_for(problem, solver=solver, clock="wall", max_task_quantity=1))
        self.terminal, self.now, self.agenda, self.heard = self.engine.terminal, self.start, [], set()
        self.revisions, self.breaks = itertools.count(1), {}
        self.send("dispatch.paused")
        for destination, units in problem.floor.items():
            self.send("freight.corrected", destination=destination, quantity=units)
        for number, breaks in enumerate(rota(self.timing)):
            self.breaks[f"F{number}"] = [(self.start + one.from_s, self.start + one.to_s) for one in breaks]
            spans = [{"from": begins, "to": ends} for begins, ends in self.breaks[f"F{number}"]]
            self.send("forklift.status", forklift=f"F{number}", status="online", breaks=spans)
            for begins, _ in self.breaks[f"F{number}"]:
                self.at(begins, TRUCKS, self.rest, f"F{number}")
        for truck in sorted(problem.trucks, key=lambda truck: not isinstance(truck, Inbound)):
            details = details_of(problem, truck, lambda seconds: self.start + seconds)
            if truck.eta_s > 0:
                self.send("truck.announced", eta=self.start + truck.eta_s, **details)
            else:
                self.send("truck.arrived", **details)
            if truck.door:
                self.send("truck.pinned", truck=truck.id, door=truck.door)
            if truck.eta_s > 0:
                self.at(self.start + truck.eta_s, TRUCKS, self.send, "truck.arrived", truck=truck.id)
        for truck in problem.outbound:
            if truck.depart_by_s is not None:
                self.tick_for(truck, self.start + truck.depart_by_s, problem.shipment_wait_s)
        self.send("shift.closed")
        self.send("dispatch.resumed")

    def tick_for(self, truck, cut_off, wait_s):
        """A daemon looks every second. Here it looks just after the last call and the last task, and at the end."""
        last_task = cut_off - self.timing.move_s + 0.001
        call_s = min(self.timing.swap_s, self.timing.reload_s) if truck.own_trailer else self.timing.swap_s
        for time in last_task - call_s, last_task, cut_off, cut_off + wait_s:
            self.at(max(self.now, time), TRUCKS, self.send, "clock.tick")

    def send(self, type_, **fields):
        self.engine.apply(EVENT_TYPES[type_].model_validate({"id": "e", "type": type_, **fields}), self.now)

    def at(self, time, turn, action, *arguments, **fields):
        heapq.heappush(self.agenda, (round(time, 3), turn, next(self.revisions), action, arguments, fields))

    def work(self):
        self.decide()
        while self.agenda:
            self.now, turn, _, action, arguments, fields = heapq.heappop(self.agenda)
            action(*arguments, **fields)
            if turn != TRUCKS or not self.agenda or self.agenda[0][:2] != (self.now, TRUCKS):
                self.decide()

    def decide(self):
        self.engine.decide(self.now, next(self.revisions))
        for door in self.engine.door_messages().values():
            if self.is_new(door["action"], door["truck"]) and door["action"] == "release":
                self.at(self.now, TRUCKS, self.send, "truck.departed", truck=door["truck"])
            elif door["action"] == "dock" and self.is_new("call", door["truck"]):
                takes_s = self.timing.reload_s if door["reloads"] else self.timing.swap_s
                self.at(self.now + takes_s, TRUCKS, self.send, "truck.docked", truck=door["truck"], door=door["door"])
        for task in self.terminal.tasks.values():
            if self.is_new("task", task.id):
                turn, takes_s = FORKLIFTS + int(task.forklift[1:]), self.timing.move_s
                if task.pallet:
                    label = self.terminal.pallets[task.pallet].label
                    self.at(
                        self.now + takes_s / 2, turn, self.send, "pallet.scanned", forklift=task.forklift, pallet=label
                    )
                self.at(self.now + takes_s, turn, self.finish, task)

    def is_new(self, *instruction):
        return instruction not in self.heard and not self.heard.add(instruction)

    def finish(self, task):
        self.send("task.completed", task=task.id)
        self.rest(task.forklift)

    def rest(self, forklift):
        ends = [ends for begins, ends in self.breaks[forklift] if begins <= self.now < ends]
        if ends and not self.terminal.forklifts[forklift].task:
            self.send("forklift.status", forklift=forklift, status="offline")
            self.at(ends[0], FORKLIFTS + int(forklift[1:]), self.come_back, forklift)

    def come_back(self, forklift):
        self.send("forklift.status", forklift=forklift, status="online")
        self.rest(forklift)


def foreseen_and_real(seed, solver):
    night = ExactNight(foreseeable(seed), solver)
    outlook = night.engine.forecast_job().run()
    night.work()
    terminal = night.terminal
    docked = {truck.id: truck.door for truck in (terminal.visits | terminal.trucks).values() if truck.door}
    left = {pile.id: pile.units for pile in terminal.floor.values()}
    foreseen = outlook.left_behind, outlook.direct, {stay.truck: stay.door for stay in outlook.stays}
    return foreseen, (left, terminal.shift.direct, docked)


@pytest.mark.parametrize("solver", ["satellite", "fifo"])
def test_the_night_ends_as_its_forecast_said(solver):
    for seed in range(150):
        foreseen, real = foreseen_and_real(seed, solver)
        assert real == foreseen, f"seed {seed}"
