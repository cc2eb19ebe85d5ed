"""How far apart the doors are."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.problem import Door

Position = tuple[float | None, float | None]


def metres_between(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Along the aisles, which run both ways at right angles."""
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


@lru_cache(maxsize=8)
def distances(positions: tuple[Position, ...]) -> Array | None:
    """The same between all doors. The last row and column are the floor, taken to lie in the middle. None unless every
    door has a position."""
    if not positions or any(x is None or y is None for x, y in positions):
        return None
    doors = np.array(positions, float)
    places = np.vstack((doors, doors.mean(axis=0)))
    metres: Array = np.abs(places[:, None] - places[None]).sum(axis=2)
    return metres


def door_distances(doors: Sequence[Door]) -> Array | None:
    return distances(tuple((door.x, door.y) for door in doors))
