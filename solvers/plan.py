"""A plan: the steps that work a problem, and what they add up to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from dockd.solvers.problem import SKID
from dockd.solvers.untimed.order import Order

Op = Literal["dock", "transfer", "store", "retrieve", "release"]

STEP_FIELDS: Mapping[Op, tuple[str, ...]] = {
    "dock": ("truck", "door"),
    "transfer": ("inbound", "outbound", "quantity"),
    "store": ("inbound", "destination", "quantity"),
    "retrieve": ("outbound", "quantity"),
    "release": ("truck",),
}
"""The fields that each kind of step must have."""


class _StepTuple(NamedTuple):
    op: Op
    truck: str | None = None
    door: str | None = None
    inbound: str | None = None
    outbound: str | None = None
    destination: str | None = None
    quantity: int = 0
    start_s: float | None = None
    end_s: float | None = None


class Step(_StepTuple):
    """One step of a plan. It unpacks as a tuple of its first nine fields; the others are had by name.

    Attributes:
        op: `dock`, `transfer` (truck to truck), `store` (truck to floor), `retrieve` (floor to truck) or `release`.
        truck: The truck that docks or leaves.
        door: Where it docks.
        inbound: The truck that a move takes from.
        outbound: The truck that a move loads.
        destination: Where the freight of a move goes.
        quantity: The units of a move.
        start_s: In a timed plan, when the truck is called or the forklift is sent.
        end_s: When the truck is docked, or the last unit is put down. A move is the unbroken work of one forklift.
        pallet: The label of the one pallet that is moved, if it has one. For a skid of a bill, see `skid`.
        lane: The lane that a `store` fills or a `retrieve` takes from.
        forklift: On a physical dock, which forklift makes the move, counting from 1.
        picked_s: For a labelled pallet, one from the tail of an `unknown` truck, or with `speed_m_s`: when it is on
            the forks.
        skid: Where `pallet` is the number of a `Shipment`: which of its pallets, counting from 1.
        reloads: For a `dock`: the inbound truck whose trailer stays at the door and becomes this truck. That ends its
            visit, with no `release`, and what is still aboard is loaded.
    """

    pallet: str | None = None
    lane: str | None = None
    forklift: int | None = None
    picked_s: float | None = None
    skid: int | None = None
    reloads: str | None = None

    def __new__(
        cls,
        op: Op,
        truck: str | None = None,
        door: str | None = None,
        inbound: str | None = None,
        outbound: str | None = None,
        destination: str | None = None,
        quantity: int = 0,
        start_s: float | None = None,
        end_s: float | None = None,
        pallet: str | None = None,
        lane: str | None = None,
        forklift: int | None = None,
        picked_s: float | None = None,
        skid: int | None = None,
        reloads: str | None = None,
    ) -> Self:
        step = tuple.__new__(cls, (op, truck, door, inbound, outbound, destination, quantity, start_s, end_s))
        if (pallet, lane, forklift, picked_s, skid, reloads) != (None,) * 6:
            vars(step).update(
                pallet=pallet, lane=lane, forklift=forklift, picked_s=picked_s, skid=skid, reloads=reloads
            )
        return step

    @property
    def pallet_id(self) -> str | None:
        """The `Pallet.id` that it moves, in the problem as `Problem.routed` gives it."""
        return self.pallet if self.pallet is None or self.skid is None else f"{self.pallet}{SKID}{self.skid}"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Step cannot be changed; use _replace")

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple) and tuple(self) == tuple(other) and vars(self) == getattr(other, "__dict__", {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        return f"Step({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The steps that work a problem, and what they add up to.

    Attributes:
        steps: What is done, in order.
        direct: Units that go straight from truck to truck, or stay aboard as a headload.
        total: Units that arrive.
        solver: The solver that made it.
        elapsed_s: The wall time that this took.
        optimal: True only when proved.
        bound: No plan moves more units directly. Set by the solvers that prove.
        metres: Forklift travel, when the doors have positions.
        left_behind: Units on the floor at the end, by destination.
        short: Trucks that miss their load at their cut-off, and by how many units.
        operators: Tries and successes of each search operator.
        headloaded: Units that stay aboard a trailer that is loaded again.
        split: The shipments that leave on more than one truck, or in part.
        missed: Units that are at the terminal before a cut-off and do not leave by it, though there is room. A plan
            that is read from a file does not say.
    """

    steps: tuple[Step, ...]
    direct: int
    total: int
    solver: str = ""
    elapsed_s: float = 0
    optimal: bool = False
    bound: int | None = None
    metres: float | None = None
    left_behind: Mapping[str, int] = field(default_factory=dict)
    short: Mapping[str, int] = field(default_factory=dict)
    operators: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    headloaded: int = 0
    split: tuple[str, ...] = ()
    missed: int = field(default=0, compare=False)
    _order: Order | None = field(default=None, repr=False, compare=False)
    """The search's own order of turns. Steps sorted by time show it only roughly."""

    @property
    def rate(self) -> float:
        """The share of arriving units that move directly."""
        return self.direct / self.total if self.total else 1.0

    @property
    def moves(self) -> int:
        """Forklift moves: one for a unit that goes directly, and two for one that is staged and loaded."""
        return sum(step.quantity for step in self.steps)

    @property
    def shift_s(self) -> float | None:
        """When the last step ends, in a timed plan."""
        return max((step.end_s for step in self.steps if step.end_s is not None), default=None)

    @property
    def sequences(self) -> int:
        """Rounds of departures when an inbound and an outbound truck in a row may leave together (thesis 6.2.5)."""
        inbound = {step.inbound for step in self.steps}
        rounds, alone = 0, None
        for step in self.steps:
            if step.op == "release":
                side = step.truck in inbound
                joins = alone is not None and alone != side
                rounds, alone = rounds + (not joins), None if joins else side
        return rounds


def order_of(plan: Plan) -> Order:
    docks, leaves = (tuple(str(step.truck) for step in plan.steps if step.op == op) for op in ("dock", "release"))
    return plan._order or Order(docks, leaves)
