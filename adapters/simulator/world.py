"""Gate, tractors and forklift drivers. They obey what dockd publishes, and report what they do.

A caller takes the next event from `step`, delivers it, and passes every message that it causes to `hear`.
"""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

from dockd.adapters.simulator.call_rules import Call, fault_in_call, fault_in_reload
from dockd.adapters.simulator.driving import Driving, Stretches
from dockd.adapters.simulator.ledger import Ledger, require
from dockd.adapters.simulator.paperwork import details_of
from dockd.adapters.simulator.promises import Promises
from dockd.adapters.simulator.scenario import STRAGGLE_S, Conditions, rota, start_of
from dockd.adapters.simulator.stowage import Task, is_for
from dockd.solvers.errors import BrokenRule
from dockd.solvers.problem import Inbound, Outbound, Problem

Event = dict[str, Any]
Action = Callable[[], Event | None]
TICK_S = 300
STALLED_AFTER_S = 4 * 3600
LAPSE_S = 600
"""By default, an instruction may be taken back this long after it was due."""
ROUTINE = frozenset(
    {"truck.announced", "truck.arrived", "truck.docked", "truck.departed"}
    | {"task.completed", "pallet.scanned", "clock.tick"}
)
_COMMITTED = ("id", "op", "quantity", "destination", "pallet", "outbound", "to_door", "to_lane")


class World:
    def __init__(self, problem: Problem, conditions: Conditions, seed: int, *, strict: bool = True) -> None:
        """A `strict` world is alone with dockd, and raises BrokenRule for an instruction that breaks a promise."""
        self.problem, self.conditions, self.seed, self.strict = problem, conditions, seed, strict
        self.ledger = Ledger(problem, seed, conditions.out_of_order)
        self.timing, self.now = self.ledger.timing, 0.0
        self.forklifts = dict.fromkeys(f"F{number}" for number in range(1, self.timing.forklifts + 1))
        self.tasks: dict[str, Task] = {}
        """By forklift: the open task."""
        self.calls: dict[str, Call] = {}
        """By door: the open call."""
        self.excused = False
        """The last event may have made a commitment impossible."""
        self._promises = Promises(self.ledger)
        self.driving = Driving(self.ledger, lambda: self.now, conditions, seed)
        self._for_tractors: dict[str, Call] = {}
        """By door: the calls that wait for a tractor, oldest first."""
        self._on_tractors: dict[str, Call] = {}
        self._break_until: dict[str, float] = {}
        """By forklift: its driver goes on a break as soon as the pallet in hand is down."""
        self._new_tasks: list[str] = []
        self._new_calls: list[str] = []
        self._surprised = False
        self._sent_s: dict[str, float] = {}
        self._due: dict[tuple[str, str], float] = {}
        self._heard: dict[tuple[str, str], object] = {}
        self._agenda: list[tuple[float, int, Action]] = []
        self._tie, self._ids = itertools.count(), itertools.count(1)
        self._outside = deque[Inbound]()
        self._unknown = {truck.id for truck in problem.inbound}
        self._start, self._active_s = start_of(problem), 0.0
        self._open_shift()

    @property
    def finished(self) -> bool:
        ledger = self.ledger
        if ledger.door_of or ledger.inbound_left or self.calls or self.tasks or ledger.carried:
            return False
        return not self.strict or not any(map(self._could_still_load, ledger.problem.outbound))

    @property
    def all_announced(self) -> bool:
        return not self._unknown

    @property
    def next_s(self) -> float:
        """When the next event is due."""
        return min(self._agenda[0][0], self.now + TICK_S) if self._agenda else self.now + TICK_S

    def step(self) -> Event | None:
        """The next event, or None when the shift has finished or stalled."""
        if self.strict:
            self._check_instructions()
        self._new_tasks, self._new_calls = [], []
        while not (self.now and self.finished):
            if not self._agenda and self.now > self._active_s + STALLED_AFTER_S:
                return None
            if not self._agenda or self._agenda[0][0] > self.now + TICK_S:
                self.now += TICK_S
                event: Event | None = {"type": "clock.tick"}
            else:
                self.now, _, action = heapq.heappop(self._agenda)
                self._active_s, event = self.now, action()
            if event is not None:
                self._surprised = self.excused = event.pop("surprise", False) or event["type"] not in ROUTINE
                return {"id": f"e{next(self._ids)}", "time": self.clock(self.now), **event}
        return None

    def hear(self, body: dict[str, Any]) -> None:
        """Take a door's or a forklift's message."""
        if "forklift" not in body:
            self._hear_call(body["door"], Call(body["action"], body["truck"], body.get("reloads")))
        elif body["forklift"] in self.forklifts:
            self._hear_task(body["forklift"], body["task"], body.get("status"))

    def after(self, seconds: float, action: Action) -> None:
        heapq.heappush(self._agenda, (self.now + seconds, next(self._tie), action))

    def report(self, seconds: float, type_: str, **fields: Any) -> None:
        self.after(seconds, lambda: {"type": type_, **fields})

    def clock(self, seconds: float) -> str:
        return datetime.fromtimestamp(self._start + seconds, UTC).isoformat()

    def answer_call(self, door: str, call: Call) -> None:
        if call.reloads:
            self._dock_after(self.timing.reload_s, door, call)
        elif self.calls.get(door) is call:
            self._for_tractors[door] = call
            self.send_tractors()

    def send_tractors(self) -> None:
        most = self.ledger.tractors
        while self._for_tractors and (most is None or len(self._on_tractors) < most):
            door = next(iter(self._for_tractors))
            call = self._on_tractors[door] = self._for_tractors.pop(door)
            self._dock_after(self.driving.yard_move_s(), door, call)

    def dock(self, door: str, call: Call, *, instead: str | None = None) -> Event:
        """The truck that was called to a door docks there, or at another `instead`."""
        if self.strict and call.reloads:
            fault = fault_in_reload(self.ledger, self._promises, call.reloads, call.truck)
            require(not fault, f"{call.truck} can no longer reload {call.reloads}: {fault}")
        self.drop_call(door)
        self.ledger.dock(call.truck, instead or door, self.now, call.reloads)
        self.after(0, self.admit)
        return {"type": "truck.docked", "truck": call.truck, "door": instead or door, "surprise": instead is not None}

    def work(self, forklift: str, task: Task) -> None:
        """Begin a task, or go on with it after the scan."""
        if forklift in self.ledger.carried:
            self.follow(forklift, task, self.driving.deliver(forklift, task), self.complete)
        elif task["inbound"] in self.ledger.stows:
            self.follow(forklift, task, self.driving.fetch(forklift, task), self.scan)
        else:
            self.follow(forklift, task, self.driving.shuttle(forklift, task), self.complete)

    def complete(self, forklift: str, task: Task, units: int | None = None) -> Event:
        units = task["quantity"] if units is None else units
        self.ledger.move(forklift, task, units, self.now)
        self.drop_task(forklift)
        return {"type": "task.completed", "task": task["id"], "quantity": units}

    def drop_task(self, forklift: str) -> None:
        """A forklift that has a pallet on its forks is still at work, with a task or without."""
        self.tasks.pop(forklift, None)
        self._promises.drop(forklift)
        if forklift not in self.ledger.carried:
            self.ledger.labour_s += self.now - self._sent_s.pop(forklift, self.now)
            if forklift in self._break_until:
                self.after(0, lambda: self._go_on_break(forklift))

    def taken_for_silent(self, forklift: str) -> None:
        """It was only slow."""
        self.report(0, "forklift.status", forklift=forklift, status="online")

    def arrive(self, truck: Inbound | Outbound) -> Event | None:
        self.ledger.arrive(truck.id, self.now)
        if truck.door is not None:
            self.report(0, "truck.pinned", truck=truck.id, door=truck.door)
        return self._describe("truck.arrived", truck)

    def admit(self) -> Event | None:
        """Let the next truck into the yard, if there is room."""
        most = self.conditions.lookahead
        return (
            self.arrive(self._outside.popleft())
            if self._outside and (not most or len(self.ledger.in_yard) < most)
            else None
        )

    def drop_call(self, door: str) -> None:
        for calls in self.calls, self._for_tractors, self._on_tractors:
            calls.pop(door, None)
        self.send_tractors()

    def follow(self, forklift: str, task: Task, stretches: Stretches, then: Callable[[str, Task], Event]) -> None:
        def go_on() -> Event | None:
            if self.tasks.get(forklift) is not task:
                return None
            if (seconds := next(stretches, None)) is None:
                return then(forklift, task)
            self.after(seconds, go_on)
            return None

        self.after(next(stretches), go_on)

    def scan(self, forklift: str, task: Task) -> Event:
        if (pallet := self.ledger.pick_up(forklift, task)) is None:
            self.drop_task(forklift)
            return {"type": "task.rejected", "task": task["id"], "reason": "the trailer is empty"}
        expected = is_for(task, pallet)
        if expected and pallet.id:
            self.promise(forklift, task)
            self.after(0, lambda: self.work(forklift, task) if self.tasks.get(forklift) is task else None)
        else:
            self.drop_task(forklift)
        read = {"pallet": pallet.label} if pallet.id else {}
        read |= {"destination": pallet.destination} if self.ledger.needs_destination(pallet) else {}
        return {
            "type": "pallet.scanned",
            "forklift": forklift,
            **read,
            "surprise": not expected and task["op"] != "unload",
        }

    def promise(self, forklift: str, task: Task) -> None:
        self._promises.add(forklift, task)

    def undock(self, call: Call) -> Event:
        """A truck obeys a call to leave its door."""
        if call.action == "pull":
            self.ledger.undock(call.truck)
            return {"type": "truck.undocked", "truck": call.truck}
        self.ledger.leave(call.truck, self.now)
        return {"type": "truck.departed", "truck": call.truck}

    def _dock_after(self, seconds: float, door: str, call: Call) -> None:
        self.after(seconds, lambda: self.dock(door, call) if self.calls.get(door) is call else None)

    def _break_is_due(self, forklift: str, until_s: float) -> Event | None:
        self._break_until[forklift] = until_s
        return None if forklift in self.tasks else self._go_on_break(forklift)

    def _go_on_break(self, forklift: str) -> Event | None:
        if forklift in self.ledger.carried or (until_s := self._break_until.pop(forklift, 0)) <= self.now:
            return None
        self.drop_task(forklift)
        self.report(until_s - self.now, "forklift.status", forklift=forklift, status="online")
        return {"type": "forklift.status", "forklift": forklift, "status": "offline"}

    def _could_still_load(self, truck: Outbound) -> bool:
        ledger = self.ledger
        if truck.id in ledger.gone or (truck.depart_by_s is not None and truck.depart_by_s <= self.now):
            return False
        return ledger.could_fetch_for(truck.id) and any(ledger.takes(door, truck.id) for door in ledger.doors.values())

    def _hear_task(self, forklift: str, task: Task | None, status: str | None) -> None:
        due_s = 0 if self.timing.speed_m_s or not task else task["quantity"] * self.timing.move_s
        due_s = due_s / 2 if forklift in self.ledger.carried else due_s
        if not self._is_new(
            ("forklift", forklift), self.tasks.get(forklift), task and tuple(map(task.get, _COMMITTED)), due_s
        ):
            return
        if status == "silent":
            self.ledger.set_down(forklift)
            self.taken_for_silent(forklift)
        self.drop_task(forklift)
        if task:
            self.tasks[forklift] = task
            self._sent_s.setdefault(forklift, self.now)
            self.promise(forklift, task)
            self._new_tasks.append(forklift)
            self.work(forklift, task)

    def _hear_call(self, door: str, call: Call) -> None:
        is_call = call.action in ("dock", "release", "pull")
        due_s = self.timing.reload_s if call.reloads else self.timing.swap_s
        if self._is_new(("door", door), self.calls.get(door), call if is_call else None, due_s):
            self.drop_call(door)
            if is_call:
                self.calls[door] = call
                self._new_calls.append(door)
                (self.answer_call if call.action == "dock" else self._answer_release)(door, call)

    def _is_new(self, topic: tuple[str, str], open_one: object, instruction: object, due_s: float) -> bool:
        if instruction == self._heard.get(topic):
            return False
        if open_one is not None and self.strict and not self.excused and self.now <= self._due[topic] + LAPSE_S:
            raise BrokenRule(f"{' '.join(topic)}: {open_one} was withdrawn")
        self._heard[topic], self._due[topic] = instruction, self.now + due_s
        return True

    def _answer_release(self, door: str, call: Call) -> None:
        def leave() -> Event | None:
            if self.calls.get(door) is not call:
                return None
            del self.calls[door]
            return self.undock(call)

        if call.action == "release":
            self.ledger.cut_off(call.truck)
        self.after(0, leave)

    def _check_instructions(self) -> None:
        """A routine event uses up only what was promised to it, so after one it is enough to judge what is new."""
        for forklift in self.tasks if self._surprised else self._new_tasks:
            if (task := self.tasks.get(forklift)) and (fault := self._fault_in_task(forklift, task)):
                raise BrokenRule(f"at {self.now:.0f} s the open tasks cannot be done: {fault}, in {task}")
        for door in self._new_calls:
            if door in self.calls and (fault := fault_in_call(self.ledger, self._promises, self.calls, door, self.now)):
                raise BrokenRule(f"at {self.now:.0f} s {fault}")

    def _fault_in_task(self, forklift: str, task: Task) -> str | None:
        for truck, door in (task["inbound"], task["from_door"]), (task["outbound"], task["to_door"]):
            call = self.calls.get(door)
            if (
                call
                and truck == (call.reloads if call.action == "dock" else call.truck)
                and self._promises.is_worked(truck)
            ):
                return f"{truck} is told to leave"
        fault = self._promises.fault_in(forklift, task)
        return fault or (self._promises.fault_in_neighbours(forklift) if forklift in self._new_tasks else None)

    def _open_shift(self) -> None:
        conditions, problem = self.conditions, self.problem
        self.report(0, "dispatch.paused")
        for forklift, breaks in zip(self.forklifts, rota(self.timing), strict=True):
            times = [{"from": self.clock(pause.from_s), "to": self.clock(pause.to_s)} for pause in breaks]
            self.report(0, "forklift.status", forklift=forklift, status="online", **{"breaks": times} if times else {})
            for pause in breaks:
                self.after(max(0, pause.from_s), partial(self._break_is_due, forklift, pause.to_s))
        for destination, units in self.ledger.problem.floor.items():
            self.report(0, "freight.corrected", destination=destination, quantity=units)
        if not problem.inbound:
            self.report(0, "shift.closed")
        goes_out = {truck.trailer for truck in problem.outbound if truck.trailer is not None}
        for truck in sorted(problem.trucks, key=lambda truck: isinstance(truck, Inbound)):
            # Each truck has its own dice, so that every policy meets the same arrivals.
            dice = random.Random(f"{self.seed} {truck.id}")
            late_s = dice.uniform(-conditions.late_s, conditions.late_s) if truck.eta_s > 0 else 0
            if truck.eta_s > 0 and conditions.stragglers and dice.random() < conditions.stragglers:
                late_s += dice.expovariate(1 / STRAGGLE_S)
            # A trailer that is booked to go out again cannot come as a surprise.
            queues = isinstance(truck, Inbound) and truck.trailer not in goes_out
            hidden = queues and (conditions.lookahead or dice.random() < conditions.unannounced)
            self._expect(truck, max(0, truck.eta_s + late_s), announce=truck.eta_s > 0 and not hidden, queues=queues)
        self.after(0, lambda: self.report(0, "dispatch.resumed"))

    def _expect(self, truck: Inbound | Outbound, arrival_s: float, *, announce: bool, queues: bool) -> None:
        def reach_gate() -> Event | None:
            if not (queues and isinstance(truck, Inbound)):
                return self.arrive(truck)
            self._outside.append(truck)
            return self.admit()

        def cut_off() -> Event:
            self.ledger.cut_off(truck.id)
            return {"type": "clock.tick", "surprise": True}

        notice_s = self.conditions.notice_s if queues else None
        known_s = 0 if notice_s is None else max(0, min(arrival_s, truck.eta_s - notice_s))
        if queues and (known_s > 0 if announce else arrival_s > 0 or self.conditions.lookahead):
            self.ledger.doubt_scattered_bills(truck.id)
        if announce:
            self.after(known_s, lambda: self._describe("truck.announced", truck) | {"eta": self.clock(truck.eta_s)})
        self.after(arrival_s, reach_gate)
        if isinstance(truck, Outbound) and truck.depart_by_s is not None:
            self.after(max(0, truck.depart_by_s), cut_off)

    def _describe(self, type_: str, truck: Inbound | Outbound) -> Event:
        """The shift is closed once every inbound truck is known."""
        if truck.id in self._unknown:
            self._unknown.remove(truck.id)
            if not self._unknown:
                self.report(0, "shift.closed")
        return {"type": type_, **details_of(self.problem, truck, self.clock)}
