"""Joins a header that is written on two rows, such as "Pallets" above "YUL", "YYZ" and "YOW"."""

import re
from itertools import zip_longest

from dockd.adapters.importing.manifest.cells import Cell, Line, Sheet, is_numeral, is_rule, words
from dockd.adapters.importing.manifest.choices import Headers
from dockd.adapters.importing.manifest.columns import KEYS

_UNIT = re.compile(r"\(.*\)|\[.*\]|kg|lbs?|t|m3|pcs|cases|cartons|pallets|plts?|units|min|hh:mm", re.IGNORECASE)


def joined_header(sheet: Sheet, upper: Line, lower: Line, headers: Headers) -> list[Cell] | None:
    """The one header that these two rows make, or None if either is a title or data."""
    if lower[0] != upper[0] + 1 or upper[1] == lower[1] or is_rule(upper[1]) or is_rule(lower[1]):
        return None
    pairs = list(zip_longest(upper[1], lower[1]))
    tops, subs = [top for top, _ in pairs], [None if sub == top else sub for top, sub in pairs]
    if not all(cell is None or isinstance(cell, str | int) for cell in (*tops, *subs)):
        return None
    owners = _owners(sheet, upper[0], tops, subs)
    per_destination = sum(headers.field(sub) == "quantity" for sub in subs) > 1
    wide = {owner for index, owner in enumerate(owners) if owner not in (None, index)}
    header = [
        _joined(None if owner is None else tops[owner], sub, owner in wide, per_destination, headers)
        for owner, sub in zip(owners, subs, strict=True)
    ]
    if not headers.has_key(header):
        return None
    if headers.has_key(lower[1]) and not any(headers.field(top) in KEYS for top in tops if not _is_group(top)):
        # The lower row would do alone, so the upper is a title unless it tells columns apart.
        gains = len({*map(headers.field, header)} - {None}) > len({*map(headers.field, lower[1])} - {None})
        is_title = sum(top is not None for top in tops) < 2 or any(str(top).endswith(":") for top in tops)
        return header if (gains or per_destination) and not is_title else None
    for owner, sub, name in zip(owners, subs, header, strict=True):
        if sub is None or _is_group_member(owner, wide, tops, headers):
            continue
        top = None if owner is None else tops[owner]
        says_more = headers.meaning(f"{top} {sub}") or headers.meaning(sub) or _UNIT.fullmatch(str(sub))
        if is_numeral(sub) or not (says_more or (top is None and headers.meaning(name))):
            return None
        if headers.field(top) in KEYS and name != f"{top} {sub}" and headers.field(sub) in (None, "quantity"):
            return None
    has_group = any(_is_group_member(owner, wide, tops, headers) for owner in wide)
    is_merged = any((lower[0], index) in sheet.from_above for index in range(len(subs)))
    own_key = any(headers.field(name) in KEYS and owner not in wide for owner, name in zip(owners, header, strict=True))
    return header if is_merged or own_key or not has_group or headers.has_key(lower[1]) else None


def _is_group(top: Cell) -> bool:
    return words(top) in (["inbound"], ["outbound"])


def _is_group_member(owner: int | None, wide: set[int], tops: list[Cell], headers: Headers) -> bool:
    """Below "Pallets" or "Destination" across several columns, any name may stand. Below "Truck" it would be data."""
    return owner in wide and headers.field(tops[owner or 0]) not in ("truck", "trailer")


def _owners(sheet: Sheet, number: int, tops: list[Cell], subs: list[Cell]) -> list[int | None]:
    """For each column, the one whose upper cell stands over it. CSV keeps no merges, only the gaps that they leave."""
    owners: list[int | None] = []
    for index, top in enumerate(tops):
        last = owners[-1] if owners else None
        if top is not None:
            owners.append(last if last is not None and tops[last] == top and subs[index] is not None else index)
        elif last is not None and (number, last) in sheet.widths:
            owners.append(last if index < last + sheet.widths[number, last] else None)
        else:
            owners.append(last if last is not None and None not in (subs[last], subs[index]) else None)
    return owners


def _joined(top: Cell, sub: Cell, is_wide: bool, per_destination: bool, headers: Headers) -> Cell:
    if top is None or sub is None:
        return sub if top is None or is_wide else top
    above, below = headers.field(top), headers.field(sub)
    if per_destination and above in (None, "total"):
        return top if below == "quantity" else f"{top} {sub}" if below is None else sub
    if is_wide and below is None and above in ("quantity", "destination", None):
        return sub
    for both in f"{top} {sub}", f"{sub} {top}":
        if headers.meaning(both):
            return both
    if is_wide and above in ("weight", "ignore"):
        return f"{top} ({sub})"
    if not is_wide and above and _UNIT.fullmatch(str(sub)):
        return f"{top} ({sub})"
    return sub if below or is_wide else top if above else f"{top} {sub}"
