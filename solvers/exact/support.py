"""What the exact methods refuse: they have no clock, and start from an empty dock."""

from collections import Counter
from collections.abc import Iterator

from dockd.solvers.errors import NoPlan, Unsupported
from dockd.solvers.problem import Problem


def require_support(problem: Problem, solver: str, *, one_door: bool = False) -> None:
    """Raise Unsupported for the first field that the solver cannot honour, or NoPlan if trucks have no door."""
    for field in _beyond_reach(problem):
        raise Unsupported(f"{field}: the solver {solver!r} cannot honour this; 'auto' can")
    doors = Counter(door.role for door in problem.doors)
    if one_door and max(doors.values(), default=0) > 1:
        raise Unsupported(
            f"doors: the solver {solver!r} needs one door a side, not {doors['inbound']} inbound and "
            f"{doors['outbound']} outbound; 'exact' and 'auto' take any number"
        )
    if problem.inbound and not doors["inbound"]:
        raise NoPlan("no door takes inbound trucks; add one")
    if not doors["outbound"]:
        stocks = problem.floor, *(truck.freight for truck in problem.inbound)
        wanted = {destination for stock in stocks for destination, units in stock.items() if units}
        if any(truck.destination in wanted for truck in problem.outbound):
            raise NoPlan("no door takes outbound trucks; add one")


def _beyond_reach(problem: Problem) -> Iterator[str]:
    most = problem.floor_capacity
    fields = {
        "timing": problem.timing is not None,
        "max_wait_s": problem.max_wait_s is not None,
        "floor_capacity": most is not None and most < problem.total + sum(problem.floor.values()),
        "open_ended": problem.open_ended,
        "underway": bool(problem.underway),
    }
    yield from (field for field, used in fields.items() if used)
    yield from problem.physical_fields()
    for door in problem.doors:
        if door.role == "flex":
            yield f"door {door.id!r}: role 'flex'"
        if door.truck is not None:
            yield f"door {door.id!r}: truck"
    for truck in problem.trucks:
        if truck.eta_s > 0:
            yield f"truck {truck.id!r}: eta"
        if truck.urgent:
            yield f"truck {truck.id!r}: urgent"
        if truck.door is not None:
            yield f"truck {truck.id!r}: door"
    for outbound in problem.outbound:
        if outbound.depart_by_s is not None:
            yield f"truck {outbound.id!r}: depart_by"
        if outbound.least_load < outbound.capacity:
            yield f"truck {outbound.id!r}: min_load"
