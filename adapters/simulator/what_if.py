"""A manager's question as a change to the problem: "two more doors", "one forklift fewer"."""

import re
from dataclasses import replace

from dockd.adapters.simulator.scenario import timing_of
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Door, Problem, Role
from dockd.solvers.validation import validate

_TIMING = ("forklifts", "forklifts_per_door", "move_s", "swap_s", "shift_weight")
_DOORS: dict[str, tuple[Role, ...]] = {
    "doors": ("outbound", "inbound"),
    "inbound_doors": ("inbound",),
    "outbound_doors": ("outbound",),
    "flex_doors": ("flex",),
}
_CHANGE = re.compile(r"\s*([a-z_-]+?)\s*([+=-])\s*([0-9]{1,7}(?:\.[0-9]+)?)\s*")


def changed(problem: Problem, question: str) -> Problem:
    """`question` is changes such as `doors+2`, `forklifts-1` or `swap_s=240`, with commas between."""
    names = (*_DOORS, *_TIMING, "floor_capacity")
    for part in question.lower().split(","):
        found = _CHANGE.fullmatch(part)
        if not found or (name := found[1].replace("-", "_")) not in names:
            raise BadInput(f"--what-if {part!r}: write NAME+N, NAME-N or NAME=N, with one of {', '.join(names)}")
        problem = _change(problem, name, found[2], float(found[3]))
    try:
        validate(problem)
    except BadInput as error:
        raise BadInput(f"--what-if {question!r}: {error}") from None
    return problem


def _change(problem: Problem, name: str, sign: str, amount: float) -> Problem:
    def new(old: float) -> float:
        value = amount if sign == "=" else old + amount if sign == "+" else old - amount
        if value < 0 or not (name in ("move_s", "swap_s", "shift_weight") or amount.is_integer()):
            raise BadInput(f"--what-if: {name} cannot be {value:g}")
        return value if name in ("move_s", "swap_s", "shift_weight") else int(value)

    if name in _TIMING:
        timing = timing_of(problem)
        return replace(problem, timing=replace(timing, **{name: new(getattr(timing, name))}))  # type: ignore[arg-type]
    if name == "floor_capacity":
        if sign != "=" and problem.floor_capacity is None:
            raise BadInput("--what-if: the problem has no floor_capacity to change; write floor_capacity=N")
        return replace(problem, floor_capacity=int(new(problem.floor_capacity or 0)))
    roles, doors = _DOORS[name], list(problem.doors)
    have = sum(door.role in roles or name == "doors" for door in doors)
    if (wanted := int(new(have))) > 1000:
        raise BadInput(f"--what-if: {name} cannot be {wanted}")
    for step in range(abs(wanted - have)):
        role = roles[step % len(roles)]
        last = next((door for door in reversed(doors) if door.role == role), doors[-1])
        if wanted < have:
            doors.remove(last)
        else:
            doors.append(Door(f"new {role} {len(doors) + 1}", role, None if last.x is None else last.x + 4, last.y))
    return replace(problem, doors=tuple(doors))
