"""The best plan so far and the upper bound that closes in on it."""

import math
from dataclasses import replace

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.plan import Plan

_UNBOUNDED_S = 10


def quick_bound(numbered: Numbered) -> int:
    """No plan moves more units directly, in whatever order the trucks dock.

    A truck that docks meets at most one truck at each door opposite, and a meeting moves at most one lot. So only
    so many lots move directly: at best the largest, as far as their destinations have room.
    """
    meetings = (
        len(numbered.inbound) * numbered.outbound_doors
        + len(numbered.outbound) * numbered.inbound_doors
        - numbered.inbound_doors * numbered.outbound_doors
    )
    by_destination: list[list[int]] = [[] for _ in numbered.destinations]
    for lots in numbered.lots:
        for destination, units in lots.items():
            by_destination[destination].append(units)
    shipped = []
    for room, sizes in zip(numbered.room, by_destination, strict=True):
        for units in sorted(sizes, reverse=True):
            shipped.append(min(units, room))
            room -= shipped[-1]
    return sum(sorted(shipped, reverse=True)[:meetings])


class Proof:
    """The optimum lies from `plan.direct` to `bound`."""

    def __init__(self, plan: Plan, bound: int) -> None:
        self.plan, self.bound = plan, bound

    @property
    def direct(self) -> int:
        return self.plan.direct

    @property
    def closed(self) -> bool:
        return self.direct >= self.bound

    def offer(self, plan: Plan) -> None:
        if plan.direct > self.direct:
            self.plan = plan

    def tighten(self, bound: int) -> None:
        """Take a bound that holds for every plan better than the present one."""
        self.bound = min(self.bound, max(bound, self.direct))

    def result(self) -> Plan:
        return replace(self.plan, bound=self.bound, optimal=self.closed)


def consult(heuristic: Heuristic, deadline: Deadline, fraction: float, *, most_s: float | None = None) -> Plan:
    """Run the heuristic for a share of the budget, and never without a limit. A budget that counts iterations is
    not cut to `most_s`, so that it stays repeatable."""
    budget = deadline.share(fraction).budget
    if budget.iterations is None and (most_s is not None or budget.seconds == math.inf):
        budget = replace(budget, seconds=min(budget.seconds, _UNBOUNDED_S if most_s is None else most_s))
    return heuristic(Deadline(budget))
