"""A trailer's freight as a file gives it, and as problem files and events take it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from dockd.daemon.terminal.fields import MAX_ID_LENGTH

FULLEST_TRAILER = 70
"""Pallets in a double-decked trailer."""
_IN_THOUSANDS = re.compile(r"\d{3}([,.'])\d{3}(?:\1\d{3}){4}")
_SSCC = re.compile(r"(?:\]C1)?(?:\(00\)|00)?(\d{18})")


class Lot(NamedTuple):
    """Like pallets for one destination. With a label, it is one pallet."""

    destination: str
    units: int = 1
    label: str | None = None
    weight_kg: float | None = None
    """Of each pallet."""
    note: str | None = None
    depth: float | None = None
    """Its place in the trailer: the lower, the nearer the tail."""
    bill: str | None = None
    space: float | None = None
    """Of each pallet."""
    classes: tuple[str, ...] = ()
    cartons: tuple[str, ...] = ()
    """The labels of what is on it."""
    is_dangerous: bool = False
    """Its note says so, though it may have no class."""

    @property
    def is_listed(self) -> bool:
        """Something is known of it that a count would lose."""
        return bool(
            self.label or self.bill or self.is_dangerous or self.space or self.classes or self.depth is not None
        )


def plain_label(label: str) -> str:
    """An SSCC's 18 digits, without the 00 that says it is one. Any other label as it is."""
    if _IN_THOUSANDS.fullmatch(label):  # as a spreadsheet shows a long number
        return re.sub(r"\D", "", label)
    return found[1] if len(label) >= 18 and (found := _SSCC.fullmatch(label.replace(" ", ""))) else label


def is_sscc(label: str) -> bool:
    return len(label) == 18 and label.isdecimal()


def has_check_digit(digits: str) -> bool:
    return (sum(map(int, digits[::-2])) + 3 * sum(map(int, digits[-2::-2]))) % 10 == 0


def freight_fields(truck: str, lots: Sequence[Lot], by_pallet: bool | None = None) -> dict[str, Any]:
    """`pallets` and `shipments`, or else counts as `freight`. Pallets with no label and no bill are numbered."""
    if not (any(lot.is_listed for lot in lots) if by_pallet is None else by_pallet):
        freight: Counter[str] = Counter()
        for lot in lots:
            freight[lot.destination] += lot.units
        return {"freight": dict(freight)}
    lots = _with_lines_joined(lots)
    placed = [lot.depth is not None for lot in lots if lot.units]
    pallets: list[dict[str, Any]] = []
    bills: dict[tuple[str, str], list[Lot]] = {}
    is_in_order, last = all(placed), None
    for lot in sorted(lots, key=lambda lot: lot.depth or 0) if is_in_order else lots:
        if lot.bill and not lot.label:
            # A trailer's bills lie each in one piece, behind its labelled pallets.
            is_in_order &= (lot.bill, lot.destination) not in bills or last == lot.bill or not lot.units
            bills.setdefault((lot.bill, lot.destination), []).append(lot)
            last = lot.bill
            continue
        is_in_order &= not bills
        details = _details(lot) | ({"shipment": lot.bill} if lot.bill else {})
        for _ in range(lot.units):
            pallets.append({"id": lot.label or _made_label(truck, len(pallets) + 1), **details})
    fields: dict[str, Any] = {"pallets": pallets} if pallets else {}
    if bills:
        fields["shipments"] = [_shipment(bill, lines) for (bill, _), lines in bills.items()]
    return fields | ({"stowage": "listed" if is_in_order else "unknown"} if any(placed) else {})


def _with_lines_joined(lots: Sequence[Lot]) -> Sequence[Lot]:
    """A further line of a labelled pallet has no units, and adds to what the first says."""
    if not (further := [lot for lot in lots if lot.label and not lot.units]):
        return lots
    lines = {str(lot.label).lstrip("0"): [lot] for lot in lots if lot.label and lot.units}
    for lot in further:
        lines.get(str(lot.label).lstrip("0"), []).append(lot)
    kept = (lot for lot in lots if lot.units or not lot.label)
    return [_joined(lines[lot.label.lstrip("0")]) if lot.label else lot for lot in kept]


def _joined(lines: Sequence[Lot]) -> Lot:
    """The first, with the weight, notes and classes of all."""
    weights = [lot.weight_kg * max(lot.units, 1) for lot in lines if lot.weight_kg is not None]
    return lines[0]._replace(
        weight_kg=sum(weights) if weights else None,
        note="; ".join(dict.fromkeys(lot.note for lot in lines if lot.note))[:500] or None,
        classes=tuple(dict.fromkeys(name for lot in lines for name in lot.classes))[:20],
    )


def _details(lot: Lot) -> dict[str, Any]:
    details: dict[str, Any] = {"destination": lot.destination}
    if lot.weight_kg is not None:
        details["weight_kg"] = rounded(lot.weight_kg)
    if lot.note is not None:
        details["note"] = lot.note
    if lot.space not in (None, 1):
        details["space"] = rounded(lot.space or 1)
    if lot.classes:
        details["classes"] = list(lot.classes)
    if lot.cartons:
        details["cartons"] = list(lot.cartons)
    return details


def _shipment(bill: str, lines: Sequence[Lot]) -> dict[str, Any]:
    whole = _joined(lines)._replace(space=None)
    units, space = sum(lot.units for lot in lines), sum(lot.units * (lot.space or 1) for lot in lines)
    details = {"id": bill, "destination": whole.destination, "pallets": units} | _details(whole)
    return details | ({"space": rounded(space)} if space != units else {})


def rounded(amount: float) -> float:
    return int(near) if (near := round(float(amount), 2)).is_integer() else near


def _made_label(truck: str, number: int) -> str:
    return f"{truck[: MAX_ID_LENGTH - 8]}/{number}"


def relabelled(details: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    """Numbered pallets follow their truck's id, so that another visit of its trailer does not repeat them."""
    if old == new or "pallets" not in details:
        return details
    pallets = [
        pallet | {"id": _made_label(new, number)} if pallet["id"] == _made_label(old, number) else pallet
        for number, pallet in enumerate(details["pallets"], 1)
    ]
    return details | {"pallets": pallets}


def units_of(details: dict[str, Any]) -> Counter[str]:
    """By destination."""
    units = Counter(details.get("freight") or (pallet["destination"] for pallet in details.get("pallets", ())))
    for bill in details.get("shipments", ()):
        units[bill["destination"]] += bill["pallets"]
    return units


def pieces_of(details: dict[str, Any]) -> list[dict[str, Any]]:
    """A truck's listed pallets and its bills. Each has its own weight and space, or else a place for each pallet."""
    return [*details.get("pallets", ()), *details.get("shipments", ())]


def places_of(details: dict[str, Any]) -> dict[str, float]:
    """By destination."""
    places: dict[str, float] = dict(details.get("freight", {}))
    for piece in pieces_of(details):
        places[piece["destination"]] = places.get(piece["destination"], 0) + piece.get("space", piece.get("pallets", 1))
    return places
