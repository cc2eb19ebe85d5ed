"""A manager's question as a change to the problem: "two more doors", "one forklift fewer"."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dockd.adapters.simulator.scenario import timing_of
from dockd.solvers.errors import BadInput
from dockd.solvers.generate.physical import DOOR_PITCH_M
from dockd.solvers.layout import metres_between
from dockd.solvers.problem import Door, Problem, Role
from dockd.solvers.validation import validate

_MEASURES = ("move_s", "swap_s", "shift_weight", "speed_m_s", "door_s", "lane_s", "reload_s")
_TIMING = ("forklifts", "forklifts_per_door", "tractors", *_MEASURES)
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
        if value < 0 or not (name in _MEASURES or amount.is_integer()):
            raise BadInput(f"--what-if: {name} cannot be {value:g}")
        return value if name in _MEASURES else int(value)

    if name in _TIMING:
        timing = timing_of(problem)
        if timing.speed_m_s and name == "move_s":
            raise BadInput("--what-if: the problem has a speed_m_s, so move_s is unused; change door_s or lane_s")
        if not timing.speed_m_s and (name in ("door_s", "lane_s") or (name == "speed_m_s" and sign != "=")):
            raise BadInput(f"--what-if: the problem has no speed_m_s, which {name} needs; write speed_m_s=N first")
        if name == "tractors" and sign != "=" and timing.tractors is None:
            raise BadInput("--what-if: the problem has any number of tractors; write tractors=N")
        if name == "forklifts":
            return replace(problem, timing=timing.with_crew(int(new(timing.forklifts))))
        return replace(problem, timing=replace(timing, **{name: new(getattr(timing, name) or 0)}))  # type: ignore[arg-type]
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
        if wanted < have:
            doors.remove(next((door for door in reversed(doors) if door.role == role), doors[-1]))
        else:
            doors.append(Door(f"new {role} {len(doors) + 1}", role, *_free_spot(doors, role)))
    return replace(problem, doors=tuple(doors))


def _free_spot(doors: Sequence[Door], role: Role) -> tuple[float, float] | tuple[None, None]:
    """At the end of a wall, and as near as may be to the doors of its kind."""
    spots = {door: (door.x, door.y) for door in doors if door.x is not None and door.y is not None}
    if not spots or len(spots) < len(doors):
        return None, None
    kin = [spot for door, spot in spots.items() if door.role == role] or list(spots.values())
    walls_run_along_x = len({y for _, y in spots.values()}) <= len({x for x, _ in spots.values()})
    along, ends = 0 if walls_run_along_x else 1, []
    for across in sorted({spot[1 - along] for spot in spots.values()}):
        wall = [spot[along] for spot in spots.values() if spot[1 - along] == across]
        for end in max(wall) + DOOR_PITCH_M, min(wall) - DOOR_PITCH_M:
            ends.append((end, across) if walls_run_along_x else (across, end))
    return min(ends, key=lambda end: sum(metres_between(end, spot) for spot in kin))
