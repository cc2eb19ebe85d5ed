"""The plan file. Reading it checks its form only; the rules of the dock are the checker's."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from dockd.adapters.files.json_text import read_json
from dockd.adapters.files.record import FORMAT, LOAD_RULES_FORMAT, PHYSICAL_FORMAT, Record, parse_record, plain_number
from dockd.adapters.files.times import format_time
from dockd.daemon.terminal.fields import Id, Positive, Word, to_whole
from dockd.solvers.errors import BadInput
from dockd.solvers.plan import STEP_FIELDS, Op, Plan, Step
from dockd.solvers.problem import Problem


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


_Whole = Annotated[int, Field(ge=-(2**63), le=2**63), BeforeValidator(to_whole)]
_Measure = Annotated[float, Field(ge=-1e15, le=1e15, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
_PHYSICAL_FIELDS = ("pallet", "skid", "lane", "forklift", "picked_s")


class _Step(Record):
    op: Annotated[Op, Word]
    truck: Id | None = None
    door: Id | None = None
    inbound: Id | None = None
    outbound: Id | None = None
    destination: Id | None = None
    quantity: _Whole | None = None
    start_s: _Measure | None = None
    end_s: _Measure | None = None
    pallet: Id | None = None
    skid: _Whole | None = None
    reloads: Id | None = None
    lane: Id | None = None
    forklift: _Whole | None = None
    picked_s: _Measure | None = None
    start: Any = None
    end: Any = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name in STEP_FIELDS[self.op]:
            if getattr(self, name) is None:
                raise ValueError(f"a {self.op} step needs {name!r}")
        return self


class _Plan(Record):
    format: Positive = FORMAT
    steps: list[_Step]
    direct: _Whole
    total: _Whole
    solver: str = ""
    elapsed_s: _Measure = 0
    optimal: bool = False
    bound: _Whole | None = None
    metres: _Measure | None = None
    left_behind: dict[Id, _Whole] = Field(default_factory=dict)
    short: dict[Id, _Whole] = Field(default_factory=dict)
    operators: dict[str, tuple[_Whole, _Whole]] = Field(default_factory=dict)
    headloaded: _Whole = 0
    split: list[Id] = Field(default_factory=list)
    # These follow from the steps.
    moves: Any = None
    shift_s: Any = None
    sequences: Any = None


def load_plan(path: str | Path) -> Plan:
    """Read a plan file. BadInput names the file, the place and the cause."""
    data = read_json(path)
    try:
        return parse_plan(data)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def parse_plan(data: Mapping[str, Any]) -> Plan:
    file = parse_record(_Plan, data, "plan")
    return Plan(
        steps=tuple(map(_to_step, file.steps)),
        direct=file.direct,
        total=file.total,
        solver=file.solver,
        elapsed_s=file.elapsed_s,
        optimal=file.optimal,
        bound=file.bound,
        metres=file.metres,
        left_behind=file.left_behind,
        short=file.short,
        operators=file.operators,
        headloaded=file.headloaded,
        split=tuple(file.split),
    )


def plan_to_json(plan: Plan, problem: Problem) -> dict[str, Any]:
    """A plan file's JSON. The problem's start turns seconds into dates."""
    shift_s = plan.shift_s
    when_set = {
        "bound": plan.bound,
        "moves": plan.moves,
        "shift_s": None if shift_s is None else plain_number(shift_s),
        "sequences": plan.sequences if shift_s is None else None,
        "metres": None if plan.metres is None else plain_number(plan.metres),
        "left_behind": dict(plan.left_behind) or None,
        "short": dict(plan.short) or None,
        "headloaded": plan.headloaded or None,
        "split": list(plan.split) or None,
        "operators": {name: list(counts) for name, counts in plan.operators.items()} or None,
    }
    with_stops = {truck.id for truck in problem.outbound if truck.stops}
    steps = [_step_to_json(step, problem.start, step.outbound in with_stops) for step in plan.steps]
    physical = with_stops or any(name in step for step in steps for name in _PHYSICAL_FIELDS)
    newest = plan.split or any("skid" in step or "reloads" in step for step in steps)
    return {
        "format": LOAD_RULES_FORMAT if newest else PHYSICAL_FORMAT if physical else FORMAT,
        "direct": plan.direct,
        "total": plan.total,
        "solver": plan.solver,
        "elapsed_s": round(plan.elapsed_s, 6),
        "optimal": plan.optimal,
        **{name: value for name, value in when_set.items() if value is not None},
        "steps": steps,
    }


def _own_fields(step: Step | _Step) -> dict[str, Any]:
    fields = {name: getattr(step, name) for name in STEP_FIELDS[step.op]}
    return fields | {"reloads": step.reloads} if step.op == "dock" and step.reloads is not None else fields


def _to_step(step: _Step) -> Step:
    fields = _own_fields(step)
    if "quantity" in fields:
        fields |= {name: getattr(step, name) for name in ("destination", *_PHYSICAL_FIELDS)}
    return Step(step.op, start_s=step.start_s, end_s=step.end_s, **fields)


def _step_to_json(step: Step, start: datetime | None, has_stops: bool) -> dict[str, Any]:
    fields = {"op": step.op, **_own_fields(step)}
    for name in ("destination", *_PHYSICAL_FIELDS) if has_stops else _PHYSICAL_FIELDS:
        if (value := getattr(step, name)) is not None:
            fields[name] = plain_number(value) if name == "picked_s" else value
    if step.start_s is not None and step.end_s is not None:
        fields |= {"start_s": plain_number(step.start_s), "end_s": plain_number(step.end_s)}
        if start is not None:
            fields |= {"start": format_time(start, step.start_s), "end": format_time(start, step.end_s)}
    return fields
