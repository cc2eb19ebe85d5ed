"""Pallets and trucks in the kernel's terms: amounts as vectors, and classes as bits."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import permutations
from operator import or_
from typing import NamedTuple, Protocol

from dockd.solvers.amounts import NO_LIMIT, PARTS, SPACE, Limited, Measured, amounts_of, class_key, limits_of
from dockd.solvers.clocked.rules.rows import AMOUNTS, NOTHING, ONE_PLACE, SIZE_STEPS, Vector


class Classed(Measured, Protocol):
    @property
    def classes(self) -> Sequence[str] | None: ...


class Kind(NamedTuple):
    """These fields of a `Lot`, in its order."""

    amounts: Vector = ONE_PLACE
    size: float = 1
    classes: int = 0
    shuns: int = 0


class Kinds:
    def __init__(self, keep_apart: Sequence[Sequence[str]], further: Sequence[str]) -> None:
        self._further, self._unused = further, AMOUNTS - 2 - len(further)
        names = dict.fromkeys(class_key(name) for group in keep_apart for name in group)
        self._bits = {name: 1 << number for number, name in enumerate(names)}
        self._shuns = dict.fromkeys(names, 0)
        for group in keep_apart:
            for one, other in permutations(map(class_key, group), 2):
                self._shuns[one] |= self._bits[other]

    def of(self, pallet: Classed) -> Kind:
        amounts = amounts_of(pallet, self._further) + (0,) * self._unused
        size = max(1, round(amounts[SPACE] * SIZE_STEPS / PARTS)) / SIZE_STEPS
        if not pallet.classes:
            return Kind(amounts, size)
        names = [name for name in map(class_key, pallet.classes) if name in self._bits]
        classes, shuns = (reduce(or_, (table[name] for name in names), 0) for table in (self._bits, self._shuns))
        return Kind(amounts, size, classes, shuns)

    def limits(self, truck: Limited) -> Vector:
        return limits_of(truck, self._further) + (NO_LIMIT,) * self._unused


def together(kinds: Iterable[Kind], counted: int = 0) -> Kind:
    amounts, sizes, classes, shuns = zip(Kind((counted * PARTS, *NOTHING[1:]), counted), *kinds, strict=True)
    return Kind(tuple(map(sum, zip(*amounts, strict=True))), sum(sizes), reduce(or_, classes), reduce(or_, shuns))


def less(limits: Vector, load: Kind) -> Vector:
    return tuple(limit - amount for limit, amount in zip(limits, load.amounts, strict=True))
