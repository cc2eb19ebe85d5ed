"""A problem's plan, as the kernel works it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.clocked.dispatcher.decisions import foresee
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.priorities import BASELINES
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.clocked.search.neighbourhoods import Judged, best, judge, vns
from dockd.solvers.clocked.search.proposals import following, orders_of, suits_turns
from dockd.solvers.clocked.search.rollouts import look_ahead
from dockd.solvers.clocked.search.steps import Counts, write_plan
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.untimed import heuristics
from dockd.solvers.untimed.as_plan import to_plan
from dockd.solvers.untimed.operators import NAMES
from dockd.solvers.untimed.order import Order

MOST_CAUTION = 64
WRITING_S = 6e-6
"""About what it takes to write one decision into a plan."""


def plan_on_clock(problem: Problem, solver: str, deadline: Deadline, seed: int, warm: Order | None = None) -> Plan:
    """Raises NoPlan if every policy stalls. For a baseline, a problem with no clock borrows one."""
    model = model_of(problem, problem.clock or _stand_in(problem))
    snapshot = model.snapshot(0, open_ended=problem.open_ended)
    if solver in BASELINES:
        return write_plan(problem, snapshot, _careful(snapshot, snapshot.rule(solver)), {})
    began_s, rule = deadline.elapsed_s, judge(snapshot, snapshot.rule(solver))
    # Judging what is found and writing it out each take about as long as that did.
    spare_s = began_s + 4 * (deadline.elapsed_s - began_s) + WRITING_S * rule.decisions
    found, counts = [rule], Counts()
    troubled = rule.faults or rule.short
    if solver != "satellite" or troubled:
        found.append(judge(snapshot, snapshot.rule("fifo")))
    if suits_turns(snapshot) and (solver != "satellite" or troubled or not model.timing.shift_weight):
        draft = heuristics.search(problem, solver, deadline.share(1, less_s=spare_s), seed, warm, orders_of(snapshot))
        found.insert(0, judge(snapshot, following(draft, snapshot, rule.policy.priorities)))
        counts = dict(zip(NAMES, map(tuple, [] if draft.counts is None else draft.counts.tolist()), strict=False))
    elif solver != "satellite":
        searched, counts = _search(snapshot, rule, deadline.share(1, less_s=spare_s), seed)
        found += [judge(snapshot, one.policy) for one in searched]
    chosen = best(found)
    return write_plan(problem, snapshot, _careful(snapshot, chosen.policy) if chosen.splits else chosen.policy, counts)


def _careful(snapshot: Snapshot, policy: Policy) -> Policy:
    """The policy with as much caution as it takes for no truck to leave in the middle of a bill."""
    while len(snapshot.bills) and policy.caution < MOST_CAUTION and judge(snapshot, policy).splits:
        policy = replace(policy, caution=2 * policy.caution)
    return policy


def plan_by_turns(problem: Problem, solver: str, deadline: Deadline, seed: int, warm: Order | None = None) -> Plan:
    """For a problem with no clock. The kernel lends a start where the floor is too tight for the thesis's own."""

    def orders() -> list[Order]:
        return orders_of(model_of(problem, _stand_in(problem)).snapshot(0, open_ended=problem.open_ended))()

    return to_plan(heuristics.search(problem, solver, deadline, seed, warm, orders))


def warm_up(*, turns: bool = True) -> None:
    """Compile the kernel, and unless told not to the search over turns, or load them from disk."""
    if turns:
        heuristics.warm_up()
    problem = Problem(
        doors=(Door("in", "inbound", 0, 0), Door("out", "outbound", 0, 9)),
        inbound=(Inbound("a", {"x": 1, "y": 1}), Inbound("b", {"x": 1, "y": 1})),
        outbound=(Outbound("c", "x", 2), Outbound("d", "y", 2)),
    )
    snapshot = model_of(problem, Timing(speed_m_s=2)).snapshot(0, open_ended=False)
    rule = judge(snapshot, snapshot.rule("vns")).policy
    look_ahead(snapshot, rule, Deadline(Budget(iterations=1)), 0)
    foresee(snapshot, rule)


def _search(snapshot: Snapshot, start: Judged, deadline: Deadline, seed: int) -> tuple[list[Judged], Counts]:
    workers = deadline.budget.workers
    with ThreadPoolExecutor(workers) as pool:
        results = list(pool.map(lambda worker: vns(snapshot, start, deadline, seed + 7919 * worker), range(workers)))
    return [found for found, _ in results], {name: (tries, gains) for name, (tries, gains) in results[0][1].items()}


def _stand_in(problem: Problem) -> Timing:
    """With no clock, trucks change over in no time. A huge problem gets a crew to match."""
    scale = 1 + (problem.total + sum(problem.floor.values())) // 100_000
    return Timing(forklifts=4 * min(scale, 16), swap_s=0, forklifts_per_door=2 * min(scale, 16), shift_weight=0)
