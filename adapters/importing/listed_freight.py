"""A trailer's freight as a file gives it, and as problem files and events take it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from dockd.daemon.terminal.fields import MAX_ID_LENGTH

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


def plain_label(label: str) -> str:
    """An SSCC's 18 digits, without the 00 that says it is one. Any other label as it is."""
    if _IN_THOUSANDS.fullmatch(label):  # as a spreadsheet shows a long number
        return re.sub(r"\D", "", label)
    return found[1] if len(label) >= 18 and (found := _SSCC.fullmatch(label.replace(" ", ""))) else label


def is_sscc(label: str) -> bool:
    return len(label) == 18 and label.isdecimal()


def has_check_digit(digits: str) -> bool:
    return (sum(map(int, digits[::-2])) + 3 * sum(map(int, digits[-2::-2]))) % 10 == 0


def freight_fields(truck: str, lots: Sequence[Lot], by_pallet: bool = False) -> dict[str, Any]:
    """`pallets` if any has a label or a place, or if asked; otherwise `freight`. Unlabelled pallets are numbered."""
    if not by_pallet and all(lot.label is None and lot.depth is None for lot in lots):
        freight: Counter[str] = Counter()
        for lot in lots:
            freight[lot.destination] += lot.units
        return {"freight": dict(freight)}
    placed = [lot.depth is not None for lot in lots]
    pallets: list[dict[str, Any]] = []
    for lot in sorted(lots, key=lambda lot: lot.depth or 0) if all(placed) else lots:
        details: dict[str, Any] = {"destination": lot.destination}
        if lot.weight_kg is not None:
            details["weight_kg"] = int(kg) if (kg := round(lot.weight_kg, 2)).is_integer() else kg
        if lot.note is not None:
            details["note"] = lot.note
        for _ in range(lot.units):
            pallets.append({"id": lot.label or _made_label(truck, len(pallets) + 1), **details})
    return {"pallets": pallets} | ({"stowage": "listed" if all(placed) else "unknown"} if any(placed) else {})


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
    return Counter(details.get("freight") or (pallet["destination"] for pallet in details.get("pallets", ())))
