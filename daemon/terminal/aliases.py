"""The other names by which a pallet is found: its cartons' labels, and its own and its bill's, loosely spelt."""

import re
from collections import defaultdict

from dockd.daemon.terminal.records import Pallet
from dockd.daemon.terminal.tables import Table

_MARKS = re.compile(r"[\W_]+")


def loosely(label: str) -> str:
    """Without what spreadsheets and typists lose: letter case, punctuation and leading zeros."""
    return _MARKS.sub("", label.casefold()).lstrip("0")


class Aliases:
    def __init__(self, pallets: Table[Pallet]) -> None:
        self._pallets = pallets
        self._names: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        """By loose spelling: each name as it was listed, with its pallet's id."""
        pallets.watch(self._mind)

    def like(self, label: str) -> list[tuple[str, Pallet]]:
        key = loosely(label)
        return [(name, self._pallets[id_]) for name, id_ in sorted(self._names.get(key, ()) if key else ())]

    def _mind(self, old: Pallet | None, new: Pallet | None) -> None:
        if old and new and old.shipment == new.shipment and old.cartons is new.cartons:
            return
        for key, entry in _entries(old):
            self._names[key].discard(entry)
            if not self._names[key]:
                del self._names[key]
        for key, entry in _entries(new):
            self._names[key].add(entry)


def _entries(pallet: Pallet | None) -> list[tuple[str, tuple[str, str]]]:
    if pallet is None:
        return []
    names = {pallet.label, pallet.shipment, *(pallet.cartons or ())}
    return [(loosely(name), (name, pallet.id)) for name in names if name]
