"""What each freedom is worth (thesis 5.5.3): the transfers, the outbound order, and both orders."""

from dataclasses import replace

from dockd.solvers.api import solve
from dockd.solvers.budget import Budget
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem


def compare_freedoms(problem: Problem, budget: Budget, seed: int) -> dict[str, Plan]:
    """Each search starts from the plan before it, which its wider freedom still allows."""
    listed = replace(problem, inbound_order="fcfs")
    fifo = solve(listed, budget, seed, solver="fifo")
    called = {step.truck: place for place, step in enumerate(fifo.steps) if step.op == "dock"}
    as_called = tuple(sorted(problem.outbound, key=lambda truck: called.get(truck.id, len(fifo.steps))))
    plans = {"FIFO": fifo}
    for name, freer in {
        "Same orders, best transfers": replace(listed, outbound=as_called, outbound_order="fcfs"),
        "Free outbound order": replace(listed, outbound_order="free"),
        "Both orders free": replace(problem, inbound_order="free", outbound_order="free"),
    }.items():
        plans[name] = solve(freer, budget, seed, [*plans.values()][-1])
    return plans
