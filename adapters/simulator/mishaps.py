"""A world in which things go wrong."""

import random
from collections import Counter

from dockd.adapters.simulator.ledger import Order
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.world import Event, World
from dockd.solvers.problem import Inbound, Outbound, Problem

AWAY_S = 300, 2400
"""How long a door stays blocked, or a forklift away."""


class UnluckyWorld(World):
    def __init__(self, problem: Problem, conditions: Conditions, seed: int) -> None:
        super().__init__(problem, conditions, seed)
        self.mishaps: Counter[str] = Counter()
        self._dice = random.Random(f"{seed} mishaps")
        self._blocked: set[str] = set()
        self._moved: Counter[tuple[str | None, str]] = Counter()

    def arrive(self, truck: Inbound | Outbound) -> Event | None:
        if self._strikes("cancelled", 0.3):
            self.after(self._dice.uniform(0, 600), lambda: self._cancel(truck.id))
        return super().arrive(truck)

    def answer_call(self, door: str, call: tuple[str, str]) -> None:
        if not self._strikes("unanswered call"):
            super().answer_call(door, call)

    def dock(self, door: str, call: tuple[str, str]) -> Event:
        truck, ledger = call[1], self.ledger
        side = "inbound" if truck in ledger.aboard else "outbound"
        taken = {door, *ledger.door_of.values(), *self._blocked}
        others = [other.id for other in self.problem.doors if other.role in (side, "flex") and other.id not in taken]
        astray = bool(others) and self._strikes("wrong door")
        soon_s = self._dice.uniform(0, 10 * self.timing.move_s)
        if self._strikes("gone early", 0.3):
            self.after(soon_s, lambda: self._drive_off(truck))
        elif side == "inbound" and self._strikes("miscount"):
            self.after(soon_s, lambda: self._recount(truck))
        elif self._strikes("blocked door"):
            self.after(soon_s, self._block)
        return super().dock(self._dice.choice(others) if astray else door, call) | {"surprise": astray}

    def begin_task(self, forklift: str, task: Order) -> None:
        # There are some ten tasks to a truck.
        if self._strikes("short task", 0.2):
            units = self._dice.randrange(task["quantity"])
            self.after_work(forklift, task, lambda took_s: self.complete(forklift, task, units, took_s))
        elif self._strikes("rejected task", 0.2):
            self.after_work(forklift, task, lambda _: self._drop(forklift, "task.rejected", task=task["id"]))
        elif self._strikes("forklift offline", 0.1):
            self.after_work(forklift, task, lambda _: self._take_break(forklift))
        elif self._strikes("forklift silent", 0.1):
            moved = self._moved[task["inbound"], task["destination"]]
            away_s = task["quantity"] * self.timing.move_s + self._dice.uniform(*AWAY_S)
            self.after(away_s, lambda: self._speak_again(forklift, task, moved))
        else:
            super().begin_task(forklift, task)

    def complete(self, forklift: str, task: Order, units: int, took_s: float) -> Event:
        self._moved[task["inbound"], task["destination"]] += units
        return super().complete(forklift, task, units, took_s)

    def _strikes(self, mishap: str, weight: float = 1) -> bool:
        strikes = self._dice.random() < weight * self.conditions.mishaps
        self.mishaps[mishap] += strikes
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
        freight[destination] = units = max(0, freight[destination] + self._dice.choice((-3, -1, 1, 2)))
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

    def _drop(self, forklift_id: str, type_: str, **fields: str) -> Event:
        del self.tasks[forklift_id]
        return {"type": type_, **fields}

    def _take_break(self, forklift: str) -> Event:
        self.report(self._dice.uniform(*AWAY_S), "forklift.status", forklift=forklift, status="online")
        return self._drop(forklift, "forklift.status", forklift=forklift, status="offline")

    def _speak_again(self, forklift: str, task: Order, moved_before: int) -> Event | None:
        """It does its old task if that is still there to be done, even though another may have been sent to it."""
        if self.tasks.get(forklift) is task:
            return self.complete(forklift, task, task["quantity"], 0)
        if forklift in self.tasks:
            return None
        untouched = self._moved[task["inbound"], task["destination"]] == moved_before
        if untouched and task["inbound"] and task["outbound"] and self.ledger.fault_in([task]) is None:
            self.mishaps["late completion"] += 1
            return self.complete(forklift, task, task["quantity"], 0) | {"surprise": True}
        return {"type": "forklift.status", "forklift": forklift, "status": "online"}
