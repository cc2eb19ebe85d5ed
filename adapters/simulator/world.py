"""Gate, drivers and forklift operators. They obey what dockd publishes, and report what they do.

A driver calls `step` for the next event, delivers it, and passes every message that it causes to `hear`.
"""

import heapq
import itertools
import random
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from dockd.adapters.simulator.ledger import Ledger, Order, require
from dockd.adapters.simulator.scenario import Conditions, start_of
from dockd.solvers.problem import Inbound, Outbound, Problem

Event = dict[str, Any]
Action = Callable[[], Event | None]
TICK_S = 300
STALLED_AFTER_S = 4 * 3600
ROUTINE = frozenset(
    {"truck.announced", "truck.arrived", "truck.docked", "truck.departed", "task.completed", "clock.tick"}
)


class World:
    def __init__(self, problem: Problem, conditions: Conditions, seed: int, *, strict: bool = True) -> None:
        """A `strict` world is alone with dockd, and raises BrokenRule for an instruction that breaks a promise."""
        self.problem, self.conditions, self.seed, self.strict = problem, conditions, seed, strict
        self.ledger = Ledger(problem)
        self.timing, self.now = self.ledger.timing, 0.0
        self.forklifts = [f"F{number}" for number in range(1, self.timing.forklifts + 1)]
        self.tasks: dict[str, Order] = {}
        """By forklift: the open task."""
        self.calls: dict[str, tuple[str, str]] = {}
        """By door: the open call's action and truck."""
        self.excused = False
        """The last event may have made a commitment impossible."""
        self._due: dict[str, float] = {}
        self._heard: dict[str, object] = {}
        self._agenda: list[tuple[float, int, Action]] = []
        self._tie, self._ids = itertools.count(), itertools.count(1)
        self._noise = random.Random(f"{seed} moves")
        self._outside: list[Inbound] = []
        self._unknown = {truck.id for truck in problem.inbound}
        self._stirred_s = 0.0
        self._open_shift()

    @property
    def finished(self) -> bool:
        ledger = self.ledger
        if ledger.door_of or self.calls or not ledger.gone >= ledger.aboard.keys():
            return False
        waiting = (truck for truck in self.problem.outbound if truck.id not in ledger.gone)
        return not any(
            ledger.floor[truck.destination] and (truck.depart_by_s is None or truck.depart_by_s > self.now)
            for truck in waiting
        )

    @property
    def next_s(self) -> float:
        """When the next event is due."""
        return min(self._agenda[0][0], self.now + TICK_S) if self._agenda else self.now + TICK_S

    def step(self) -> Event | None:
        """The next event, or None when the shift has finished or stalled."""
        self._check_open_tasks()
        while not (self.finished and self.now):
            if not self._agenda and self.now > self._stirred_s + STALLED_AFTER_S:
                return None
            if not self._agenda or self._agenda[0][0] > self.now + TICK_S:
                self.now += TICK_S
                event: Event | None = {"type": "clock.tick"}
            else:
                self.now, _, action = heapq.heappop(self._agenda)
                self._stirred_s, event = self.now, action()
            if event is not None:
                self.excused = event["type"] not in ROUTINE or event.pop("surprise", False)
                return {"id": f"e{next(self._ids)}", "time": self.clock(self.now), **event}
        return None

    def hear(self, body: dict[str, Any]) -> None:
        """Take a door's or a forklift's message."""
        if "forklift" not in body:
            call = (body["action"], body["truck"]) if body["action"] in ("dock", "release") else None
            if self._is_new(f"door {body['door']}", self.calls.get(body["door"]), call):
                self.calls.pop(body["door"], None)
                if call:
                    self.calls[body["door"]] = call
                    self._due[f"door {body['door']}"] = self.now + self.timing.swap_s
                    (self.answer_call if call[0] == "dock" else self._answer_release)(body["door"], call)
        elif (forklift := body["forklift"]) in self.forklifts:
            self._hear_task(forklift, body["task"])

    def after(self, seconds: float, action: Action) -> None:
        heapq.heappush(self._agenda, (self.now + seconds, next(self._tie), action))

    def report(self, seconds: float, type_: str, **fields: Any) -> None:
        self.after(seconds, lambda: {"type": type_, **fields})

    def clock(self, seconds: float) -> str:
        return datetime.fromtimestamp(start_of(self.problem) + seconds, UTC).isoformat()

    def answer_call(self, door: str, call: tuple[str, str]) -> None:
        truck, ledger = call[1], self.ledger
        waiting = truck in ledger.arrived and truck not in ledger.door_of and truck not in ledger.gone
        require(waiting or not self.strict, f"{truck} is called to {door}, and is not in the yard")
        self.after(self.timing.swap_s, lambda: self.dock(door, call) if self.calls.get(door) is call else None)

    def dock(self, door: str, call: tuple[str, str]) -> Event:
        """The called truck docks, at this door."""
        self.calls = {other: open_call for other, open_call in self.calls.items() if open_call is not call}
        if self.strict:
            self.ledger.dock(call[1], door, self.now)
        else:
            self.ledger.door_of[call[1]] = door
        self.after(0, self.admit)
        return {"type": "truck.docked", "truck": call[1], "door": door}

    def begin_task(self, forklift: str, task: Order) -> None:
        self.after_work(forklift, task, lambda took_s: self.complete(forklift, task, task["quantity"], took_s))

    def after_work(self, forklift: str, task: Order, then: Callable[[float], Event | None]) -> None:
        noise = self.conditions.move_noise
        took_s = task["quantity"] * self.timing.move_s * (1 + self._noise.uniform(-noise, noise))
        self.after(took_s, lambda: then(took_s) if self.tasks.get(forklift) is task else None)

    def complete(self, forklift: str, task: Order, units: int, took_s: float) -> Event:
        self.tasks.pop(forklift, None)
        if self.strict:
            self.ledger.move(forklift, task, units, took_s, self.now)
        return {"type": "task.completed", "task": task["id"], "quantity": units}

    def arrive(self, truck: Inbound | Outbound) -> Event | None:
        if truck.id in self.ledger.gone:
            return None
        self.ledger.arrived[truck.id] = self.now
        if truck.door is not None:
            self.report(0, "truck.pinned", truck=truck.id, door=truck.door)
        return self._describe("truck.arrived", truck)

    def know(self, truck: str) -> None:
        """The shift is closed once every inbound truck is known."""
        if truck in self._unknown:
            self._unknown.remove(truck)
            if not self._unknown:
                self.report(0, "shift.closed")

    def _hear_task(self, forklift: str, task: Order | None) -> None:
        if self._is_new(f"forklift {forklift}", self.tasks.get(forklift), task):
            self.tasks.pop(forklift, None)
            if task:
                self.tasks[forklift] = task
                self._due[f"forklift {forklift}"] = self.now + task["quantity"] * self.timing.move_s
                self.begin_task(forklift, task)

    def _is_new(self, topic: str, open_order: object, order: object) -> bool:
        if order == self._heard.get(topic):
            return False
        self._heard[topic] = order
        lapsed = self.now > self._due.get(topic, self.now) + 600
        require(open_order is None or self.excused or lapsed or not self.strict, f"{topic}: {open_order} was withdrawn")
        return True

    def _answer_release(self, door: str, call: tuple[str, str]) -> None:
        def leave() -> Event | None:
            if self.calls.get(door) is not call:
                return None
            del self.calls[door]
            self.ledger.leave(call[1], self.now)
            return {"type": "truck.departed", "truck": call[1]}

        if self.strict:
            self.ledger.check_release(call[1], self.now)
        self.after(0, leave)

    def _check_open_tasks(self) -> None:
        if self.strict:
            fault = self.ledger.fault_in(list(self.tasks.values()))
            require(fault is None, f"at {self.now:.0f} s the open tasks cannot be done: {fault}")
            leaving = {truck for action, truck in self.calls.values() if action == "release"}
            for task in self.tasks.values():
                require(
                    not leaving & {task["inbound"], task["outbound"]}, f"task {task['id']}'s truck is told to leave"
                )

    def _open_shift(self) -> None:
        conditions, problem = self.conditions, self.problem
        self.report(0, "dispatch.paused")
        for forklift in self.forklifts:
            self.report(0, "forklift.status", forklift=forklift, status="online")
        for destination, units in problem.floor.items():
            self.report(0, "freight.corrected", destination=destination, quantity=units)
        if not problem.inbound:
            self.report(0, "shift.closed")
        for truck in sorted(problem.trucks, key=lambda truck: isinstance(truck, Inbound)):
            # Each truck has its own dice, so that every policy meets the same arrivals.
            dice = random.Random(f"{self.seed} {truck.id}")
            late_s = dice.uniform(-conditions.late_s, conditions.late_s) if truck.eta_s > 0 else 0
            hidden = isinstance(truck, Inbound) and (conditions.lookahead or dice.random() < conditions.unannounced)
            self._expect(truck, max(0, truck.eta_s + late_s), announce=truck.eta_s > 0 and not hidden)
        self.after(0, lambda: self.report(0, "dispatch.resumed"))

    def _expect(self, truck: Inbound | Outbound, arrival_s: float, announce: bool) -> None:
        def reach_gate() -> Event | None:
            if isinstance(truck, Outbound):
                return self.arrive(truck)
            self._outside.append(truck)
            return self.admit()

        def cut_off() -> Event:
            self.ledger.cut_off(truck.id)
            return {"type": "clock.tick", "surprise": True}

        if announce:
            self.after(0, lambda: self._describe("truck.announced", truck) | {"eta": self.clock(truck.eta_s)})
        self.after(arrival_s, reach_gate)
        if isinstance(truck, Outbound) and truck.depart_by_s is not None:
            self.after(max(0, truck.depart_by_s), cut_off)

    def admit(self) -> Event | None:
        """Let the next truck into the yard, if there is room."""
        ledger, most = self.ledger, self.conditions.lookahead
        waiting = ledger.aboard.keys() & ledger.arrived.keys() - ledger.door_of.keys() - ledger.gone if most else ()
        while self._outside and (not most or len(waiting) < most):
            if event := self.arrive(self._outside.pop(0)):
                return event
        return None

    def _describe(self, type_: str, truck: Inbound | Outbound) -> Event:
        event: Event = {"type": type_, "truck": truck.id} | ({"urgent": True} if truck.urgent else {})
        if isinstance(truck, Inbound):
            self.know(truck.id)
            return event | {"direction": "inbound", "freight": dict(truck.freight)}
        event |= {"direction": "outbound", "destination": truck.destination, "capacity": truck.capacity}
        event |= {} if truck.min_load is None else {"min_load": truck.min_load}
        return event | ({} if truck.depart_by_s is None else {"depart_by": self.clock(truck.depart_by_s)})
