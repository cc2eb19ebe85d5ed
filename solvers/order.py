"""What carries over from one plan to the next."""

from typing import NamedTuple

from dockd.solvers.plan import Plan


class Order(NamedTuple):
    """The trucks in the order in which they dock, and in which they leave. It names no doors and no quantities, so
    it still means something after trucks have come and gone."""

    docks: tuple[str, ...]
    leaves: tuple[str, ...]


def order_of(plan: Plan) -> Order:
    return Order(*(tuple(str(step.truck) for step in plan.steps if step.op == op) for op in ("dock", "release")))
