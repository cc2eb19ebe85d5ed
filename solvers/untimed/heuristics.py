"""The search over turns: its starts, and how they are improved."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.problem import Door, Inbound, Outbound, Problem
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.arrays import INBOUND, NEVER
from dockd.solvers.untimed.auto import improve_by_all, improve_by_vns
from dockd.solvers.untimed.beam import Weights, beam
from dockd.solvers.untimed.draft import Draft, best, by_priority, from_order
from dockd.solvers.untimed.order import Order
from dockd.solvers.untimed.pack import Packed, pack

NAMES = ("auto", "vns", "satellite", "fifo")

Orders = Callable[[], list[Order]]
"""Other orders to start from, which are made only if they are wanted."""


def search(
    problem: Problem, solver: str, deadline: Deadline, seed: int, warm: Order | None = None, others: Orders = list
) -> Draft:
    """The best plan that `auto`, `vns` or `satellite` finds in the time. It has faults if all that it finds do."""
    start = follow(problem, solver, warm, others)
    if solver == "satellite":
        return start
    return improve(start, solver, deadline, seed, warm=_covers(start.packed, warm))


def improve(start: Draft, solver: str, deadline: Deadline, seed: int, *, warm: bool) -> Draft:
    """Search on from a plan with `auto` or `vns`. The result is never worse."""
    if not start.has_choices:
        return start
    # Leave time to write the plan out, which takes about as long as reading the problem in did.
    deadline = deadline.share(1, less_s=min(deadline.elapsed_s, 0.1) + TURN_SEARCH.row_s * len(start.log) ** 0.8)
    method, workers = improve_by_all if solver == "auto" else improve_by_vns, deadline.budget.workers
    if workers == 1:
        return method(start, deadline, seed, warm)
    with ThreadPoolExecutor(workers) as pool:
        return best(pool.map(lambda worker: method(start, deadline, seed + 7919 * worker, warm), range(workers)))


def follow(problem: Problem, solver: str, order: Order | None, others: Orders) -> Draft:
    """A plan at once, with no search: the priority heuristic's, or the earlier order repaired."""
    packed, clocked = pack(problem), problem.clock is not None
    return _by_rule(packed, clocked, others) if solver == "satellite" else _first_plan(packed, order, clocked, others)


def warm_up() -> None:
    """Compile the kernels, or load them from disk."""
    problem = Problem(
        doors=(Door("in", "inbound"), Door("out", "outbound")),
        inbound=(Inbound("a", {"x": 1, "y": 1}), Inbound("b", {"x": 1, "y": 1})),
        outbound=(Outbound("c", "x", 2), Outbound("d", "y", 2)),
    )
    start = search(problem, "vns", Deadline(Budget(iterations=1)), 0)
    beam(start.packed, Deadline(Budget()), Weights(), 1)


def _by_rule(packed: Packed, clocked: bool, others: Orders) -> Draft:
    """The priority rules do not look ahead to a full floor or a cut-off. Where they run into one, FIFO's order,
    which keeps the crew busy, may not."""
    rule = by_priority(packed, clocked=clocked)
    if not rule.faults and not rule.shortfalls.size:
        return rule
    return best((rule, *(from_order(packed, order, clocked=clocked) for order in others())))


def _first_plan(packed: Packed, warm: Order | None, clocked: bool, others: Orders) -> Draft:
    followed = [] if warm is None else [from_order(packed, warm, clocked=clocked)]
    if followed and not followed[0].faults and _covers(packed, warm) and not _has_news(packed, warm):
        return followed[0]
    rule = by_priority(packed, clocked=clocked)
    starts = [*followed, from_order(packed, rule.order, clocked=clocked), rule]
    if packed.clock_matters or rule.faults:
        # The best plans by count are slow on a clock, so also start from one that keeps the crew busy.
        starts += [from_order(packed, order, clocked=clocked) for order in others()]
    return best(starts)


def _has_news(packed: Packed, warm: Order | None) -> bool:
    """A new truck goes to the end of an order, which will not do if those before it are hours away, or its cut-off
    is near."""
    if warm is None or not packed.has_time_rules:
        return False
    trucks = packed.facts.trucks[packed.waiting]
    pressing = packed.waiting[(trucks["side"] == INBOUND) | (trucks["cut_off"] != NEVER)]
    return not {*warm.docks, *warm.unused}.issuperset(packed.names[truck] for truck in pressing.tolist())


def _covers(packed: Packed, warm: Order | None) -> bool:
    """Whether an order knows most of the trucks, so that it is worth more than a fresh start."""
    return warm is not None and 2 * len(warm.docks) >= len(packed.waiting)
