"""A simulated dock on which people work too. They move freight and trailers unseen, so its drivers keep no books and
take dockd's word for where everything is."""

from dockd.adapters.simulator.call_rules import Call
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.stowage import Task
from dockd.adapters.simulator.world import Event, World
from dockd.solvers.problem import Pallet, Problem


class SharedWorld(World):
    def __init__(self, problem: Problem, conditions: Conditions, seed: int) -> None:
        super().__init__(problem, conditions, seed, strict=False)

    @property
    def finished(self) -> bool:
        """Only dockd can tell."""
        return False

    def dock(self, door: str, call: Call, *, instead: str | None = None) -> Event:
        self.drop_call(door)
        return {"type": "truck.docked", "truck": call.truck, "door": door}

    def undock(self, call: Call) -> Event:
        return {"type": "truck.undocked" if call.action == "pull" else "truck.departed", "truck": call.truck}

    def work(self, forklift: str, task: Task) -> None:
        if task["op"] == "unload":
            self.report(0, "task.rejected", task=task["id"], reason="a person must say what is on this trailer")
        elif forklift in self.ledger.carried:
            self.follow(forklift, task, self.driving.deliver(forklift, task), self.complete)
        elif task["inbound"] and task.get("pallet"):
            self.follow(forklift, task, self.driving.collect(forklift, task), self.scan)
        else:
            self.follow(forklift, task, self.driving.shuttle(forklift, task), self.complete)

    def scan(self, forklift: str, task: Task) -> Event:
        self.ledger.carried[forklift] = Pallet(task["pallet"], task["destination"])
        self.after(0, lambda: self.work(forklift, task) if self.tasks.get(forklift) is task else None)
        return {"type": "pallet.scanned", "forklift": forklift, "pallet": task["pallet"]}

    def complete(self, forklift: str, task: Task, units: int | None = None) -> Event:
        self.ledger.carried.pop(forklift, None)
        self.drop_task(forklift)
        return {"type": "task.completed", "task": task["id"]}

    def promise(self, forklift: str, task: Task) -> None:
        """There is nothing to hold it against."""
