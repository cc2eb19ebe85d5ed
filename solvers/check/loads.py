"""The load rules in plain Python, for all that judges a load and does not plan it. The kernel has its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import NamedTuple, Protocol

from dockd.solvers.amounts import PARTS, Amounts, Limited, Measured, amount_names, amounts_of, class_key, limits_of


class Classed(Measured, Protocol):
    @property
    def classes(self) -> Sequence[str] | None: ...


class Refusal(NamedTuple):
    rule: str
    """An amount's name, or `keep_apart`."""
    detail: str
    """Finishes "the truck would ..."."""


@dataclass(frozen=True)
class Cargo:
    """What some freight comes to."""

    amounts: Amounts
    classes: frozenset[str] = frozenset()

    def __add__(self, other: "Cargo") -> "Cargo":
        return Cargo(tuple(map(sum, zip(self.amounts, other.amounts, strict=True))), self.classes | other.classes)


@dataclass(frozen=True)
class LoadRules:
    keep_apart: Sequence[Sequence[str]] = ()
    further: Sequence[str] = ()
    """The names of the amounts beside places and weight."""
    _pairs: list[tuple[str, str]] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_pairs", [pair for group in self.keep_apart for pair in combinations(group, 2)])

    def cargo(self, pallets: Iterable[Classed] = (), counted: int = 0) -> Cargo:
        """A counted unit takes one place, and nothing else."""
        total = Cargo((counted * PARTS, 0, *(0 for _ in self.further)))
        for pallet in pallets:
            total += Cargo(amounts_of(pallet, self.further), frozenset(map(class_key, pallet.classes or ())))
        return total

    def clash(self, cargo: Cargo) -> tuple[str, str] | None:
        """Two of its classes that are to be kept apart."""
        pairs = self._pairs if len(cargo.classes) > 1 else ()
        return next((pair for pair in pairs if cargo.classes.issuperset(map(class_key, pair))), None)

    def clash_between(self, one: Classed, other: Classed) -> tuple[str, str] | None:
        """A class of one pallet and a class of the other that are to be kept apart."""
        pairs = {frozenset(map(class_key, pair)) for pair in product(one.classes or (), other.classes or ())}
        return next((pair for pair in self._pairs if frozenset(map(class_key, pair)) in pairs), None) if pairs else None

    def is_nearly_full(self, truck: Limited, cargo: Cargo) -> bool:
        """It has three quarters of its places filled, or half of its limit for another amount."""
        (places, room), *others = zip(cargo.amounts, limits_of(truck, self.further), strict=True)
        return 4 * places >= 3 * room or any(amount > 0 and 2 * amount >= limit for amount, limit in others)

    def refusal(self, truck: Limited, cargo: Cargo) -> Refusal | None:
        """Why a truck may not carry all this together."""
        limits = limits_of(truck, self.further)
        for name, amount, limit in zip(amount_names(self.further), cargo.amounts, limits, strict=True):
            if amount > limit:
                unit = {"space": "places", "weight_kg": "kg"}.get(name, name)
                return Refusal(name, f"have {amount / PARTS:.10g} {unit} aboard, and its limit is {limit / PARTS:.10g}")
        if pair := self.clash(cargo):
            return Refusal("keep_apart", f"have classes {pair[0]} and {pair[1]} aboard, which are kept apart")
        return None
