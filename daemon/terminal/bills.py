"""Which bills travel in parts, and why."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from dockd.daemon.terminal.records import SplitCause
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.solvers.check.loads import LoadRules

SHOWN_S = 3600
"""A split matters for this long after its first part has left, and for as long as another part is here."""
WHY: dict[SplitCause, str] = {
    "held": "part of it is held",
    "short": "part of it is short",
    "filled": "the trailer was reported full",
    "released": "the trailer was sent off without the rest",
    "allowed": "a supervisor let it travel in parts",
    "too_large": "it does not fit in one trailer",
    "cut_off": "the rest missed the cut-off",
    "no_room": "there was no room for the rest",
    "unannounced": "the rest was announced after the trailer had left",
}
Visits = Callable[[str | None], Truck | None]
PLACES_AND_WEIGHT = LoadRules()


@dataclass(frozen=True)
class Split:
    shipment: str
    destination: str
    why: SplitCause
    trucks: tuple[str, ...]
    """Those that carry a part, in the order of loading."""
    pallets: int
    left: int
    """Its pallets that are on none of them."""
    allowed: bool = False
    """A supervisor has agreed, before or since."""


def split_of(pallets: Sequence[Pallet], visit: Visits, rules: LoadRules = PLACES_AND_WEIGHT) -> Split | None:
    """Of one bill's pallets. None while they can all still leave on one truck."""
    loaded = sorted((pallet for pallet in pallets if pallet.where == "outbound"), key=lambda pallet: pallet.since)
    rest = [pallet for pallet in pallets if pallet.where != "outbound"]
    trucks = tuple(dict.fromkeys(str(pallet.holder) for pallet in loaded))
    if not trucks or (len(trucks) == 1 and not rest):
        return None
    first, allowed = visit(trucks[0]), any(pallet.may_split for pallet in pallets)
    why = next((pallet.split for pallet in loaded if pallet.split), None) or _missing_part(rest, visit)
    if why is None and len(trucks) == 1 and first and _takes_more(first):
        return None
    why = why or _left_without(first, allowed, bool(first and rules.refusal(first, rules.cargo(pallets))))
    return Split(str(loaded[0].shipment), loaded[0].destination, why, trucks, len(pallets), len(rest), allowed)


def splits_among(terminal: Terminal, pallets: Iterable[Pallet]) -> list[Split]:
    """Of the bills that these belong to."""
    bills = {pallet.bill: pallet for pallet in pallets if pallet.shipment}
    found = (split_of(terminal.bill_of(one), terminal.visit, terminal.config.load_rules) for one in bills.values())
    return [split for split in found if split]


def splits(terminal: Terminal) -> list[Split]:
    """Those that still matter."""
    pallets = [pallet for truck in terminal.trucks.values() if truck.load for pallet in terminal.aboard(truck)]
    for pallet in terminal.left_in_part():
        truck = terminal.visit(pallet.holder)
        if (truck and terminal.now < truck.since + SHOWN_S) or any(map(terminal.is_here, terminal.bill_of(pallet))):
            pallets.append(pallet)
    return splits_among(terminal, pallets)


def mark_split(terminal: Terminal, truck: Truck, split: Split) -> None:
    """This truck has left with a part. The cause may be gone by the time that anyone asks, as when a hold is lifted."""
    own = [
        one for one in terminal.aboard(truck) if (one.shipment, one.destination) == (split.shipment, split.destination)
    ]
    for pallet in own:
        terminal.pallets.edit(pallet.id, split=split.why)
    facts = {"shipment": split.shipment, "destination": split.destination, "why": split.why}
    terminal.notice("shipment.parted", truck=truck.id, aboard=len(own), pallets=split.pallets, **facts)


def _missing_part(rest: Sequence[Pallet], visit: Visits) -> SplitCause | None:
    if any(pallet.held for pallet in rest):
        return "held"
    for pallet in rest:
        truck = visit(pallet.holder) if pallet.where == "inbound" else None
        if pallet.where == "short" or (truck and truck.gone):
            return "short"
    return None


def _takes_more(truck: Truck) -> bool:
    return not (truck.gone or truck.filled or truck.leaving)


def _left_without(truck: Truck | None, allowed: bool, too_large: bool) -> SplitCause:
    if truck and truck.filled:
        return "filled"
    if too_large:
        return "too_large"
    if truck and (truck.dismissed or truck.uncalled):
        return "released"
    return "allowed" if allowed else "cut_off" if truck and truck.cut_off else "no_room"
