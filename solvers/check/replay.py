"""Replays a plan in plain Python and names the first rule that it breaks. Shares no code with the search."""

from collections.abc import Iterator, Sequence

from dockd.solvers.check.freight_rules import floor_breaches, reach_breaches, stop_breaches
from dockd.solvers.check.step_rules import Breach, StepChecker
from dockd.solvers.check.time_rules import time_breaches
from dockd.solvers.errors import BrokenRule
from dockd.solvers.plan import STEP_FIELDS, Plan, Step
from dockd.solvers.problem import Problem
from dockd.solvers.validation import validate


def check(problem: Problem, plan: Plan) -> None:
    """Replay a plan, and return nothing if it keeps every rule.

    Args:
        problem: The dock and its trucks.
        plan: A plan for it, from any source. The rules of time apply if its steps have times.

    Raises:
        BrokenRule: The plan breaks a rule. The message names the first.
        BadInput: The problem is faulty.
    """
    validate(problem)
    problem = problem.routed()
    timed = problem.clock is not None and any(step.start_s is not None or step.end_s is not None for step in plan.steps)
    replay, sound, breaches = StepChecker(problem, timed), plan.steps, []
    for number, step in enumerate(plan.steps, 1):
        try:
            replay.work(number, step)
        except BrokenRule as error:
            sound, breaches = plan.steps[: number - 1], [(number, str(error))]
            break
    if breaches := [*breaches, *_overlapping(replay, sound)]:
        number, rule = min(breaches, key=lambda breach: breach[0])
        step = plan.steps[number - 1]
        names = (
            *STEP_FIELDS.get(step.op, ()),
            *(name for name in ("pallet", "skid", "lane", "reloads") if getattr(step, name)),
        )
        fields = ", ".join(f"{name} {getattr(step, name)}" for name in names)
        raise BrokenRule(f"step {number} ({step.op}: {fields}): {rule}")
    replay.finish()
    _require_true_figures(replay, plan)


def _require_true_figures(replay: StepChecker, plan: Plan) -> None:
    problem, headloaded = replay.problem, sum(replay.headloads.values())
    direct = headloaded + sum(move.step.quantity for move in replay.moves if move.step.op == "transfer")
    if (plan.direct, plan.total) != (direct, problem.total):
        raise BrokenRule(
            f"the plan says {plan.direct} of {plan.total} units move directly; its steps move {direct} "
            f"of {problem.total}"
        )
    if plan.headloaded not in (0, headloaded):
        raise BrokenRule(
            f"the plan says {plan.headloaded} units stay aboard as headloads; its steps leave {headloaded}"
        )
    for truck, bills in replay.gave_up.items():
        for name, _ in bills:
            if name not in plan.split:
                raise BrokenRule(f"{truck} leaves with only a part of shipment {name}, and the plan does not say so")
    for name in sorted(set(plan.split) - replay.loading.split()):
        raise BrokenRule(f"the plan says that shipment {name} is split; its steps do not split it")


def _overlapping(replay: StepChecker, steps: Sequence[Step]) -> Iterator[Breach]:
    """The rules that the order of steps cannot show, since steps overlap in time."""
    problem, moves = replay.problem, replay.moves
    if replay.timed:
        yield from time_breaches(replay, steps)
    if replay.timed or problem.is_physical:
        yield from reach_breaches(problem, moves)
        yield from stop_breaches(moves)
        yield from floor_breaches(problem, replay.loading, moves, replay.timed)
