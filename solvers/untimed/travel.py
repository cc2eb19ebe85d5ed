"""The choice of physical doors that shortens forklift travel (thesis 6.2.1)."""

from collections.abc import Sequence

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.layout import door_distances
from dockd.solvers.untimed.arrays import COST_ERROR, NOBODY
from dockd.solvers.untimed.draft import Draft


def flows(draft: Draft, half_life: float | None = None) -> Array:
    """Units moved between the doors' queues, and the floor, either way. With `half_life`, in slots, later moves
    count for less, since their doors will be chosen again."""
    bays, moves = draft.packed.start.bays, draft.moves
    door_of = np.full(len(draft.packed.facts.trucks), len(bays))
    door_of[bays["truck"]] = np.arange(len(bays))
    door_of[draft.calls["source"]] = draft.calls["target"]
    door_of[NOBODY] = len(bays)
    units = moves["slots"] * moves["crew"] * (1.0 if half_life is None else 0.5 ** (moves["start"] / half_life))
    size = len(bays) + 1
    one_way = np.bincount(door_of[moves["source"]] * size + door_of[moves["target"]], units, size * size)
    both: Array = one_way.reshape(size, size) + one_way.reshape(size, size).T
    return both


def choose_doors(flow: Array, metres: Array, kinds: Sequence[object], doors: Array | None = None) -> Array:
    """A door for each queue, by exchanging pairs while that shortens travel. Queues exchange only with their own
    kind, and one whose kind is None stays where it is."""
    doors = np.arange(len(flow)) if doors is None else doors.copy()
    codes = {kind: code for code, kind in enumerate(dict.fromkeys(kinds))}
    kind = np.array([-1 - place if name is None else codes[name] for place, name in enumerate([*kinds, None])])
    allowed = kind[:, None] == kind[None]
    for _ in range(4 * len(flow)):
        apart = metres[np.ix_(doors, doors)]
        at = np.einsum("ab,bc->ac", flow, apart)
        own = np.diag(at)
        change = np.where(allowed, at + at.T - own[:, None] - own[None] + 2 * flow * apart, 0)
        one, other = np.unravel_index(change.argmin(), change.shape)
        if change[one, other] > -COST_ERROR:
            break
        doors[[one, other]] = doors[[other, one]]
    return doors


def place_queues(draft: Draft) -> tuple[list[int], float | None]:
    """The physical door for each of a plan's queues, and the metres driven, each unit being one trip there and back."""
    doors = draft.problem.doors
    metres = door_distances(doors)
    if metres is None:
        return list(range(len(doors))), None
    pinned = {truck.door for truck in draft.problem.trucks}
    kinds = [None if door.truck or door.ready_s or door.id in pinned else door.role for door in doors]
    flow = flows(draft)
    placed = choose_doors(flow, metres, kinds)
    return placed[:-1].tolist(), float((flow * metres[np.ix_(placed, placed)]).sum())
