"""A plan's steps with the doors, destinations and times that the reports show beside them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from dockd.adapters.files.times import after
from dockd.solvers.plan import Plan, Step
from dockd.solvers.problem import Pallet, Problem


class Activity(NamedTuple):
    number: int
    step: Step
    destination: str | None
    door: str | None = None
    """Where a truck docks or leaves."""
    from_door: str | None = None
    to_door: str | None = None
    headload: int = 0
    """For a reload: the units that stay aboard."""


def activities(problem: Problem, plan: Plan) -> Iterator[Activity]:
    """In the plan's order, numbered as the checker numbers them."""
    door_of = {door.truck: door.id for door in problem.doors if door.truck is not None}
    bound_for = {truck.id: ", ".join(map(str, truck.serves)) for truck in problem.outbound}
    with_stops = {truck.id for truck in problem.outbound if truck.stops}
    aboard = Counter[str | None]({truck.id: sum(truck.freight.values()) for truck in problem.inbound})
    for number, step in enumerate(plan.steps, 1):
        if step.truck is None:
            aboard[step.inbound] -= step.quantity
            destination = bound_for.get(step.outbound or "", step.destination)
            if step.outbound in with_stops:
                destination = step.destination
            from_door, to_door = door_of.get(step.inbound or ""), door_of.get(step.outbound or "")
            yield Activity(number, step, destination, None, from_door, to_door)
        else:
            if step.door is not None:
                door_of[step.truck] = step.door
            headload = aboard[step.reloads] if step.reloads else 0
            yield Activity(number, step, bound_for.get(step.truck), door_of.get(step.truck), headload=headload)


def pallets_of(problem: Problem) -> dict[str | None, Pallet]:
    """By a step's `pallet_id`."""
    return {pallet.id: pallet for truck in problem.routed().inbound for pallet in truck.pallets}


def yard_moves(plan: Plan) -> int:
    return sum(step.op == "dock" and step.reloads is None for step in plan.steps)


def in_time_order(problem: Problem, plan: Plan) -> list[Activity]:
    return sorted(activities(problem, plan), key=lambda activity: round(activity.step.start_s or 0, 3))


def clock_text(problem: Problem, seconds: float, form: str = "%H:%M") -> str:
    """The time of day where the problem has a start, and otherwise the time since it began."""
    if problem.start is not None:
        return after(problem.start, round(seconds)).strftime(form)
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{second:02}" if "%S" in form else "")
