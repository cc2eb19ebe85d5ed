"""A world in which things go wrong."""

import random
from collections import Counter

from dockd.adapters.simulator.call_rules import Call
from dockd.adapters.simulator.promises import Promises
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.stowage import Task
from dockd.adapters.simulator.world import Action, Event, World
from dockd.solvers.problem import Inbound, Outbound, Problem

AWAY_S = 300, 2400
"""How long a door stays blocked, or a forklift or tractor away."""


class UnluckyWorld(World):
    def __init__(self, problem: Problem, conditions: Conditions, seed: int) -> None:
        super().__init__(problem, conditions, seed)
        self.mishaps: Counter[str] = Counter()
        self.astray: set[str] = set()
        """Trucks that docked at a door of their own choosing."""
        self._dice = random.Random(f"{seed} mishaps")
        self._blocked: set[str] = set()
        self._silent: set[str] = set()
        self._moved: Counter[tuple[str | None, str]] = Counter()

    def arrive(self, truck: Inbound | Outbound) -> Event | None:
        if self._strikes("cancelled", 0.3):
            self.after(self._dice.uniform(0, 600), lambda: self._cancel(truck.id))
        return super().arrive(truck)

    def answer_call(self, door: str, call: Call) -> None:
        if not self._strikes("unanswered call"):
            super().answer_call(door, call)

    def dock(self, door: str, call: Call, *, instead: str | None = None) -> Event:
        if not self.conditions.mishaps:
            return super().dock(door, call)
        truck, ledger = call.truck, self.ledger
        side = "inbound" if truck in ledger.aboard else "outbound"
        taken = {door, *ledger.truck_at, *self._blocked}
        others = [other.id for other in self.problem.doors if other.role in (side, "flex") and other.id not in taken]
        astray = bool(others) and not call.reloads and self._strikes("wrong door")
        soon_s = self._dice.uniform(0, 10 * self.timing.move_s)
        counted = isinstance(spec := ledger.trucks[truck], Inbound) and not spec.pallets
        if self._strikes("gone early", 0.3):
            self.after(soon_s, lambda: self._drive_off(truck))
        elif counted and self._strikes("miscount"):
            self.after(soon_s, lambda: self._recount(truck))
        elif self._strikes("blocked door"):
            self.after(soon_s, self._block)
        elif side == "outbound" and self._strikes("trailer full", 0.5):
            self.after(soon_s, lambda: self._fill(truck))
        elif side == "outbound" and self._strikes("parked", 0.5):
            self.after(soon_s, lambda: self._park(truck))
        elif ledger.tractors and self._strikes("tractor broken down", 0.5):
            self.after(soon_s, self._break_down)
        if astray:
            self.astray.add(truck)
        return super().dock(door, call, instead=self._dice.choice(others) if astray else None)

    def work(self, forklift: str, task: Task) -> None:
        def instead(action: Action) -> None:
            self.after(work_s, lambda: action() if self.tasks.get(forklift) is task else None)

        work_s, carrying = task["quantity"] * self.timing.move_s, forklift in self.ledger.carried
        # A driver who stops work puts the pallet down, which a full floor would not allow.
        may_stop = not carrying or self.problem.floor_capacity is None
        # There are some ten tasks to a truck.
        if not carrying and self._strikes("short task", 0.2):
            units = 0 if task["inbound"] in self.ledger.stows else self._dice.randrange(task["quantity"])
            instead(lambda: self.complete(forklift, task, units))
        elif self._strikes("rejected task", 0.2):
            instead(lambda: self._reject(forklift, task))
        elif may_stop and self._strikes("forklift offline", 0.1):
            instead(lambda: self._take_break(forklift))
        elif may_stop and self._strikes("forklift silent", 0.1):
            moved = self._moved[task["inbound"], task["destination"]]
            self._silent.add(forklift)
            self.after(work_s + self._dice.uniform(*AWAY_S), lambda: self._speak_again(forklift, task, moved))
        else:
            super().work(forklift, task)

    def complete(self, forklift: str, task: Task, units: int | None = None) -> Event:
        event = super().complete(forklift, task, units)
        self._moved[task["inbound"], task["destination"]] += event["quantity"]
        return event

    def taken_for_silent(self, forklift: str) -> None:
        if forklift not in self._silent:
            super().taken_for_silent(forklift)

    def _strikes(self, mishap: str, weight: float = 1) -> bool:
        if strikes := self._dice.random() < weight * self.conditions.mishaps:
            self.mishaps[mishap] += 1
        return strikes

    def _cancel(self, truck: str) -> Event | None:
        if truck in self.ledger.door_of or truck in self.ledger.gone:
            return None
        self.ledger.leave(truck, self.now)
        self.after(0, self.admit)
        return {"type": "truck.cancelled", "truck": truck}

    def _drive_off(self, truck: str) -> Event | None:
        if truck not in self.ledger.door_of:
            return None
        self.ledger.leave(truck, self.now)
        return {"type": "truck.departed", "truck": truck, "surprise": True}

    def _recount(self, truck: str) -> Event | None:
        freight = self.ledger.aboard[truck]
        if truck not in self.ledger.door_of or not freight:
            return None
        destination = self._dice.choice(sorted(freight))
        units = max(0, freight[destination] + self._dice.choice((-3, -1, 1, 2)))
        self.ledger.recount(truck, destination, units)
        return {"type": "freight.corrected", "truck": truck, "destination": destination, "quantity": units}

    def _block(self) -> Event | None:
        def clear() -> Event:
            self._blocked.remove(door)
            return {"type": "door.status", "door": door, "status": "available"}

        if (door := self._dice.choice(self.problem.doors).id) in self._blocked:
            return None
        self._blocked.add(door)
        self.after(self._dice.uniform(*AWAY_S), clear)
        return {"type": "door.status", "door": door, "status": "blocked"}

    def _is_loading(self, truck: str) -> bool:
        door = self.ledger.door_of.get(truck)
        return door is not None and door not in self.calls and truck not in self.ledger.parked

    def _fill(self, truck: str) -> Event | None:
        if not (self._is_loading(truck) and self.ledger.loaded[truck]):
            return None
        self.ledger.fill(truck)
        return {"type": "truck.filled", "truck": truck}

    def _park(self, truck: str) -> Event | None:
        if not self._is_loading(truck) or truck in self.ledger.filled:
            return None
        self.ledger.parked.add(truck)
        return {"type": "truck.parked", "truck": truck}

    def _break_down(self) -> Event | None:
        def count(change: int) -> Event:
            self.ledger.tractors = (self.ledger.tractors or 0) + change
            self.send_tractors()
            return {"type": "tractors.changed", "tractors": self.ledger.tractors}

        if not self.ledger.tractors:
            return None
        self.after(self._dice.uniform(*AWAY_S), lambda: count(1))
        return count(-1)

    def _reject(self, forklift: str, task: Task) -> Event:
        self.drop_task(forklift)
        return {"type": "task.rejected", "task": task["id"]}

    def _take_break(self, forklift: str) -> Event:
        self.ledger.set_down(forklift)
        self.drop_task(forklift)
        self.report(self._dice.uniform(*AWAY_S), "forklift.status", forklift=forklift, status="online")
        return {"type": "forklift.status", "forklift": forklift, "status": "offline"}

    def _speak_again(self, forklift: str, task: Task, moved_before: int) -> Event | None:
        """It does its old task if that is still there to be done, even though another may have been sent to it."""
        self._silent.discard(forklift)
        scanned = task["inbound"] in self.ledger.stows or forklift in self.ledger.carried
        if self.tasks.get(forklift) is task:
            if not scanned:
                return self.complete(forklift, task)
            super().work(forklift, task)
        if forklift in self.tasks:
            return None
        untouched = self._moved[task["inbound"], task["destination"]] == moved_before
        alone = Promises(self.ledger)
        alone.add(forklift, task)
        if untouched and not scanned and task["op"] == "transfer" and alone.fault_in(forklift, task) is None:
            self.mishaps["late completion"] += 1
            return self.complete(forklift, task) | {"surprise": True}
        return {"type": "forklift.status", "forklift": forklift, "status": "online"}
