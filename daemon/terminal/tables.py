"""Frozen records by id, with a journal of changes, so that what an event changed can be stored or undone."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from math import inf
from typing import Any, Generic, Protocol, TypeVar


class Named(Protocol):
    @property
    def id(self) -> str: ...


Record = TypeVar("Record", bound=Named)
Journal = list[tuple["Table[Any]", str, Any]]
"""Each change: the table, the id, and the record before it."""


def edited(record: Record, **changes: Any) -> Record:
    """As `dataclasses.replace`, in a tenth of the time: every event makes several."""
    copy = object.__new__(type(record))
    vars(copy).update(vars(record), **changes)
    if len(vars(copy)) != len(vars(record)):
        raise TypeError(f"{type(record).__name__} has no field among {sorted(changes)}")
    return copy


class Table(dict[str, Record], Generic[Record]):
    """Change it only through `put`, `edit` and `drop`, which note the old record in the journal."""

    def __init__(self, name: str, kind: type[Record], journal: Journal) -> None:
        self.name, self._journal = name, journal
        self.kind: type[Record] = kind
        self._watchers: list[Callable[[Record | None, Record | None], None]] = []

    def put(self, record: Record) -> Record:
        self._journal.append((self, record.id, self.get(record.id)))
        self.restore(record.id, record)
        return record

    def edit(self, id_: str, **changes: Any) -> Record:
        return self.put(edited(self[id_], **changes))

    def drop(self, id_: str) -> Record:
        self._journal.append((self, id_, old := self[id_]))
        self.restore(id_, None)
        return old

    def restore(self, id_: str, record: Record | None) -> None:
        """Set a record with no note in the journal."""
        old = self.get(id_)
        if record is None:
            del self[id_]
        else:
            self[id_] = record
        for watcher in self._watchers:
            watcher(old, record)

    def watch(self, watcher: Callable[[Record | None, Record | None], None]) -> None:
        """Call `watcher` with the old and the new record at each change, undoing included, and now for each."""
        self._watchers.append(watcher)
        for record in self.values():
            watcher(None, record)

    def changed_ids(self) -> dict[str, None]:
        """The ids that have changed since the caller last cleared this, in order. At first that is all of them."""
        ids: dict[str, None] = {}

        def note(old: Record | None, new: Record | None) -> None:
            if record := new or old:
                ids[record.id] = None

        self.watch(note)
        return ids


class Index(Generic[Record]):
    """A table's records, grouped by a key. A `sparse` one leaves out those whose key is None."""

    def __init__(self, table: Table[Record], key: Callable[[Record], Hashable], *, sparse: bool = False) -> None:
        self._key, self._sparse = key, sparse
        self._groups: defaultdict[Hashable, dict[str, Record]] = defaultdict(dict)
        table.watch(self._move)

    def __getitem__(self, key: Hashable) -> list[Record]:
        return list(self._groups[key].values()) if key in self._groups else []

    def __bool__(self) -> bool:
        return bool(self._groups)

    def count(self, key: Hashable) -> int:
        return len(self._groups.get(key, ()))

    def _move(self, old: Record | None, new: Record | None) -> None:
        if old is not None and ((key := self._key(old)) is not None or not self._sparse):
            group = self._groups[key]
            del group[old.id]
            if not group:
                del self._groups[key]
        if new is not None and ((key := self._key(new)) is not None or not self._sparse):
            self._groups[key][new.id] = new


class Deadlines(Generic[Record]):
    """Finds a table's records whose time has come, and does not look at any until the earliest may have."""

    def __init__(self, table: Table[Record], deadline: Callable[[Record], float]) -> None:
        self._table, self._deadline, self._earliest = table, deadline, inf
        table.watch(self._note)

    def reached(self, now: float) -> list[Record]:
        if now < self._earliest:
            return []
        deadlines = [(self._deadline(record), record) for record in self._table.values()]
        self._earliest = min((deadline for deadline, _ in deadlines), default=inf)
        return [record for deadline, record in deadlines if deadline <= now]

    def _note(self, _old: Record | None, new: Record | None) -> None:
        if new is not None:
            self._earliest = min(self._earliest, self._deadline(new))
