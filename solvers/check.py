"""Replays a plan in plain Python and names the first rule that it breaks. Shares no code with the search."""

from collections import Counter

from dockd.solvers.check_times import check_times
from dockd.solvers.errors import BrokenRule
from dockd.solvers.plan import STEP_FIELDS, Plan, Step
from dockd.solvers.problem import Outbound, Problem


def check(problem: Problem, plan: Plan) -> None:
    """Raise BrokenRule unless the plan works the problem by the rules. The rules of time apply if it has times."""
    dock = _Dock(problem)
    broken = check_times(problem, plan.steps)
    for number, step in enumerate(plan.steps, 1):
        try:
            dock.work(step)
            if broken and broken[0] == number:
                raise BrokenRule(broken[1])
        except BrokenRule as error:
            fields = ", ".join(f"{name} {getattr(step, name)}" for name in STEP_FIELDS.get(step.op, ()))
            raise BrokenRule(f"step {number} ({step.op}: {fields}): {error}") from None
    dock.finish()
    if (plan.direct, plan.total) != (dock.direct, problem.total):
        raise BrokenRule(
            f"the plan says {plan.direct} of {plan.total} units move directly; its steps move {dock.direct} "
            f"of {problem.total}"
        )


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


class _Dock:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.roles = {door.id: door.role for door in problem.doors}
        self.pins = {truck.id: truck.door for truck in problem.trucks}
        self.aboard = {truck.id: Counter(truck.freight) for truck in problem.inbound}
        self.outbound = {truck.id: truck for truck in problem.outbound}
        self.load = {truck.id: truck.loaded for truck in problem.outbound}
        self.floor = Counter(problem.floor)
        self.unshipped = Counter(problem.floor)
        for freight in self.aboard.values():
            self.unshipped.update(freight)
        self.docked = {door.truck: door.id for door in problem.doors if door.truck is not None}
        self.found_docked = set(self.docked)
        self.gone: set[str] = set()
        self.queues = {
            side: [truck.id for truck in trucks if truck.id not in self.docked]
            for side, trucks, order in (
                ("inbound", problem.inbound, problem.inbound_order),
                ("outbound", problem.outbound, problem.outbound_order),
            )
            if order == "fcfs"
        }
        self.direct = 0

    def work(self, step: Step) -> None:
        _require(step.op in STEP_FIELDS, "unknown op")
        for name in STEP_FIELDS[step.op]:
            _require(getattr(step, name) is not None, f"{name} is missing")
        if step.op == "dock":
            self.dock(str(step.truck), str(step.door))
        elif step.op == "release":
            self.release(str(step.truck), step.end_s)
        else:
            self.move(step)

    def dock(self, truck: str, door: str) -> None:
        _require(truck in self.pins, "unknown truck")
        _require(door in self.roles, "unknown door")
        _require(truck not in self.docked and truck not in self.gone, "a truck docks only once")
        side = "inbound" if truck in self.aboard else "outbound"
        _require(self.roles[door] in (side, "flex"), f"the door does not take {side} trucks")
        _require(door not in self.docked.values(), "the door is occupied")
        _require(self.pins[truck] in (None, door), f"the truck is pinned to door {self.pins[truck]}")
        if (queue := self.queues.get(side)) is not None:
            in_turn = queue[:1] == [truck] if side == "inbound" else truck in queue
            _require(in_turn, f"{side} trucks dock first come, first served")
            del queue[: queue.index(truck) + 1]
        self.docked[truck] = door

    def move(self, step: Step) -> None:
        units = step.quantity
        _require(type(units) is int and units > 0, "the quantity must be a whole number above 0")
        destination = str(step.destination)
        if step.op != "store":
            _require(
                step.outbound in self.outbound and step.outbound in self.docked, "no such outbound truck is docked"
            )
            target = self.outbound[str(step.outbound)]
            destination = target.destination
            self.load[target.id] += units
            self.unshipped[destination] -= units
            _require(self.load[target.id] <= target.capacity, f"the truck holds only {target.capacity} units")
        if step.op == "retrieve":
            source, place = self.floor, "floor"
        else:
            _require(step.inbound in self.aboard and step.inbound in self.docked, "no such inbound truck is docked")
            source, place = self.aboard[str(step.inbound)], "truck"
        _require(source[destination] >= units, f"the {place} has only {source[destination]} units for {destination}")
        source[destination] -= units
        if step.op == "transfer":
            self.direct += units
        elif step.op == "store":
            self.floor[destination] += units
            most = self.problem.floor_capacity
            _require(most is None or self.floor.total() <= most, f"the floor holds only {most} units")

    def release(self, truck: str, time_s: float | None) -> None:
        _require(truck in self.docked, "the truck is not docked")
        if truck in self.aboard:
            _require(not self.aboard[truck].total(), "an inbound truck leaves empty")
        else:
            spec, load = self.outbound[truck], self.load[truck]
            _require(load or truck in self.found_docked, "an outbound truck does not leave empty")
            more_to_come = self.problem.open_ended or spec.destination in self.problem.awaited
            last_load = not self.unshipped[spec.destination] and not (more_to_come and load)
            _require(
                load >= spec.least_load or last_load or _cut_off(spec, time_s),
                f"it leaves with {load} of at least {spec.least_load} units while freight for it is still to come",
            )
        del self.docked[truck]
        self.gone.add(truck)

    def finish(self) -> None:
        for truck in self.aboard:
            _require(truck in self.gone, f"at the end, inbound truck {truck} has not been unloaded and released")
        if self.problem.open_ended or self.problem.awaited:
            return
        for truck in self.docked:
            raise BrokenRule(f"at the end, truck {truck} is still docked")
        for truck, spec in self.outbound.items():
            had_room = spec.depart_by_s is None and self.load[truck] < spec.capacity
            left = self.floor[spec.destination]
            _require(
                not (had_room and left), f"{left} units for {spec.destination} stay behind though {truck} had room"
            )


def _cut_off(truck: Outbound, time_s: float | None) -> bool:
    return truck.depart_by_s is not None and (time_s is None or time_s >= truck.depart_by_s - 1e-3)
