"""What a pallet takes up and a truck has room for, as whole numbers, so that no comparison needs any slack.

The first amount is places and the second weight. Then come the further ones that a terminal or problem names.
"""

from collections.abc import Mapping, Sequence
from math import ceil, floor
from typing import Protocol

PARTS = 1_000_000
"""To a place, a kilogram or one of a further amount."""
NO_LIMIT = 2**61
MOST_FURTHER = 2
MOST_CLASSES = 62
"""That `keep_apart` may name: each is one bit in the kernel."""
SPACE, WEIGHT = 0, 1
_DUST = 0.01
"""Of a part: what a decimal number loses or gains as a float."""

Amounts = tuple[int, ...]


class Measured(Protocol):
    @property
    def space(self) -> float | None: ...
    @property
    def weight_kg(self) -> float | None: ...
    @property
    def amounts(self) -> Mapping[str, float] | None: ...


class Limited(Protocol):
    @property
    def capacity(self) -> int: ...
    @property
    def max_weight_kg(self) -> float | None: ...
    @property
    def limits(self) -> Mapping[str, float] | None: ...


def amount_names(further: Sequence[str]) -> tuple[str, ...]:
    return "space", "weight_kg", *further


def amounts_of(pallet: Measured, further: Sequence[str] = ()) -> Amounts:
    """Rounded down, and limits up, so that a load which meets its limit exactly is within it."""
    named = pallet.amounts or {}
    values = pallet.space or 1, pallet.weight_kg or 0, *(named.get(name, 0) for name in further)
    return tuple(floor(value * PARTS + _DUST) for value in values)


def limits_of(truck: Limited, further: Sequence[str] = ()) -> Amounts:
    named = truck.limits or {}
    values = truck.capacity, truck.max_weight_kg, *(named.get(name) for name in further)
    return tuple(NO_LIMIT if value is None else min(NO_LIMIT, ceil(value * PARTS - _DUST)) for value in values)


def spread(total: float, count: int) -> list[float]:
    """A bill's amount as that of each of its pallets. The shares add up to it, to the last part."""
    each, left_over = divmod(floor(total * PARTS + _DUST), count)
    return [(each + (number < left_over)) / PARTS for number in range(count)]


def class_key(name: str) -> str:
    """`Food` must not slip past a rule for `food`."""
    return name.casefold()
