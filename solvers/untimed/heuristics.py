"""The solvers that keep every rule of a real terminal, for files and for the live terminal alike."""

from concurrent.futures import ThreadPoolExecutor

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.untimed.arrays import INBOUND, NEVER
from dockd.solvers.untimed.auto import improve_by_all, improve_by_vns
from dockd.solvers.untimed.beam import Weights, beam
from dockd.solvers.untimed.draft import Draft, best, by_fifo, by_priority, from_order
from dockd.solvers.untimed.order import Order
from dockd.solvers.untimed.pack import Packed, pack

NAMES = ("auto", "vns", "satellite", "fifo")


def search(problem: Problem, solver: str, budget: Budget | Deadline, seed: int, warm: Order | None = None) -> Draft:
    """The best plan that the solver finds in the budget. It may have faults, if it finds none without."""
    deadline = budget if isinstance(budget, Deadline) else Deadline(budget)
    if solver == "fifo":
        return by_fifo(pack(problem, _fifo_timing(problem)))
    packed = pack(problem)
    clocked = problem.clock is not None
    if solver == "satellite":
        return _by_rule(packed, clocked)
    start = _first_plan(packed, warm, clocked)
    # On a large dock a short search may not catch up with FIFO, whose plans no list of turns can express.
    baseline = [by_fifo(packed)] if packed.clock_matters else []
    return best((improve(start, solver, deadline, seed, warm=_covers(packed, warm)), *baseline))


def improve(start: Draft, solver: str, deadline: Deadline, seed: int, *, warm: bool) -> Draft:
    """Search on from a plan with `auto` or `vns`. The result is never worse."""
    if not start.has_choices:
        return start
    # Leave time to write the plan out, which takes about as long as reading the problem in did.
    deadline = deadline.share(1, less_s=min(deadline.elapsed_s, 0.1) + 2e-5 * len(start.log) ** 0.8)
    method, workers = improve_by_all if solver == "auto" else improve_by_vns, deadline.budget.workers
    if workers == 1:
        return method(start, deadline, seed, warm)
    with ThreadPoolExecutor(workers) as pool:
        return best(pool.map(lambda worker: method(start, deadline, seed + 7919 * worker, warm), range(workers)))


def follow(problem: Problem, solver: str, order: Order | None) -> Draft:
    """A timed plan at once, with no search: the rule's, or the earlier order repaired."""
    packed = pack(problem)
    if solver == "fifo":
        return by_fifo(packed)
    if solver == "satellite":
        return _by_rule(packed, clocked=True)
    return _first_plan(packed, order, clocked=True)


def warm_up() -> None:
    """Compile the kernels, or load them from disk."""
    problem = Problem(
        doors=(Door("in", "inbound"), Door("out", "outbound")),
        inbound=(Inbound("a", {"x": 1, "y": 1}), Inbound("b", {"x": 1, "y": 1})),
        outbound=(Outbound("c", "x", 2), Outbound("d", "y", 2)),
    )
    start = search(problem, "vns", Budget(iterations=1), 0)
    by_fifo(start.packed)
    beam(start.packed, Deadline(Budget()), Weights(), 1)


def _fifo_timing(problem: Problem) -> Timing:
    """FIFO needs a clock even where the problem has none. A huge problem gets a crew to match."""
    scale = 1 + (problem.total + sum(problem.floor.values())) // 100_000
    return Timing(forklifts=4 * scale, forklifts_per_door=2 * scale, shift_weight=0)


def _by_rule(packed: Packed, clocked: bool) -> Draft:
    """The priority rules do not look ahead to a full floor or a cut-off. Where they run into one, FIFO's order,
    which keeps the crew busy, may not."""
    rule = by_priority(packed, clocked=clocked)
    if not rule.faults and not rule.shortfalls.size:
        return rule
    fifo = by_fifo(packed)
    return best((rule, from_order(packed, fifo.order, clocked=clocked), *[fifo] * clocked))


def _first_plan(packed: Packed, warm: Order | None, clocked: bool) -> Draft:
    followed = [] if warm is None else [from_order(packed, warm, clocked=clocked)]
    if followed and not followed[0].faults and _covers(packed, warm) and not _has_news(packed, warm):
        return followed[0]
    rule = by_priority(packed, clocked=clocked)
    starts = [*followed, from_order(packed, rule.order, clocked=clocked), rule]
    if packed.clock_matters or rule.faults:
        # The best plans by count are slow on a clock, so also start from one that keeps the crew busy.
        starts.append(from_order(packed, by_fifo(packed).order, clocked=clocked))
    return best(starts)


def _has_news(packed: Packed, warm: Order | None) -> bool:
    """A new truck goes to the end of an order, which will not do if those before it are hours away, or its cut-off
    is near."""
    if warm is None or not packed.has_time_rules:
        return False
    trucks = packed.yard.trucks[packed.waiting]
    pressing = packed.waiting[(trucks["side"] == INBOUND) | (trucks["cut_off"] != NEVER)]
    return not {*warm.docks, *warm.unused}.issuperset(packed.names[truck] for truck in pressing.tolist())


def _covers(packed: Packed, warm: Order | None) -> bool:
    """Whether an order knows most of the trucks, so that it is worth more than a fresh start."""
    return warm is not None and 2 * len(warm.docks) >= len(packed.waiting)
