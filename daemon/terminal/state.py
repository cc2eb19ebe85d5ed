"""What a terminal knows. Records never change in place, so what an event changed can be stored or undone.

Times are seconds since 1970 on the terminal's clock. The fields of these records are the stored format: add one
only with a default, and never rename one.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Side

TruckStatus = Literal["expected", "yard", "called", "docked", "releasing", "departed", "cancelled"]
TaskOp = Literal["transfer", "store", "retrieve"]


@dataclass(frozen=True, kw_only=True)
class Truck:
    id: str
    direction: Side | None = None
    """None for a truck that docked before anyone described it."""
    status: TruckStatus = "expected"
    since: float = 0
    """When it got this status."""
    door: str | None = None
    trailer: str | None = None
    freight: Mapping[str, int] = field(default_factory=dict)
    """Inbound: units aboard, those of open tasks included."""
    unloaded: int = 0
    destination: str = ""
    capacity: int = 0
    min_load: int | None = None
    load: int = 0
    depart_by: float | None = None
    eta: float | None = None
    arrived_at: float | None = None
    place: int = 0
    """Its number in the order of arrival."""
    pin: str | None = None
    held: bool = False
    urgent: bool = False
    dismissed: bool = False
    """A supervisor has told it to leave."""
    retry_at: float | None = None
    """It did not answer a call, and is not called again before this."""
    cut_off: bool = False
    """Its cut-off has come and been counted."""

    @property
    def at_door(self) -> bool:
        return self.status in ("docked", "releasing")

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load


@dataclass(frozen=True, kw_only=True)
class Door:
    id: str
    truck: str | None = None
    """At the door, or called to it."""
    blocked: bool = False
    vacated_by: str | None = None


@dataclass(frozen=True, kw_only=True)
class Forklift:
    id: str
    status: Literal["online", "offline", "silent"] = "online"
    task: str | None = None
    at: str | None = None
    """The door where its last task ended, or None for the floor."""
    since: float = 0
    refused: Mapping[str, float] = field(default_factory=dict)
    """Routes of the tasks that it rejected, and until when they are not offered again."""


@dataclass(frozen=True, kw_only=True)
class Task:
    id: str
    forklift: str
    quantity: int
    destination: str
    inbound: str | None
    outbound: str | None
    from_door: str | None
    to_door: str | None
    issued_at: float
    number: int
    """Counts the terminal's tasks."""
    owed: int = 0
    """Once withdrawn: the units that a late completion may still count."""
    successors_from: int = 0
    """Once withdrawn: tasks from this number on may be its reissue."""

    @property
    def op(self) -> TaskOp:
        return "retrieve" if self.inbound is None else "store" if self.outbound is None else "transfer"

    @property
    def route(self) -> str:
        return route(self.inbound, self.outbound, self.destination)


def route(inbound: str | None, outbound: str | None, destination: str) -> str:
    return f"{inbound or ''}\t{outbound or ''}\t{destination}"


@dataclass(frozen=True, kw_only=True)
class Pile:
    """One destination's units on the floor, those of open retrievals included."""

    id: str
    units: int = 0


@dataclass(frozen=True, kw_only=True)
class Shift:
    id: str = ""
    now: float = 0
    paused: bool = False
    closed: bool = False
    arrivals: int = 0
    tasks: int = 0
    direct: int = 0
    stored: int = 0
    retrieved: int = 0
    metres: float = 0
    missed_cut_offs: int = 0
    direct_before: int = 0
    stored_before: int = 0
    """The counts run on for ever. These are what they were when this shift opened."""

    @property
    def unloaded(self) -> tuple[int, int]:
        """This shift's units moved directly, and all that it has unloaded."""
        direct = self.direct - self.direct_before
        return direct, direct + self.stored - self.stored_before


class Notice(NamedTuple):
    """A decision, or something that staff should know. Logged, counted, and stored with its revision."""

    kind: str
    facts: dict[str, Any]


Record = TypeVar("Record", Truck, Door, Forklift, Task, Pile, Shift)


class Table(dict[str, Record], Generic[Record]):
    """Records by id. Change it only through `put`, `edit` and `drop`, which note the old record in the journal."""

    def __init__(self, name: str, kind: type[Record], journal: "Journal") -> None:
        self.name, self._journal = name, journal
        self.kind: type[Record] = kind

    def put(self, record: Record) -> Record:
        self._journal.append((self, record.id, self.get(record.id)))
        self[record.id] = record
        return record

    def edit(self, id_: str, **changes: Any) -> Record:
        return self.put(replace(self[id_], **changes))

    def drop(self, id_: str) -> Record:
        self._journal.append((self, id_, self[id_]))
        return self.pop(id_)


Journal = list[tuple[Table[Any], str, Any]]


class Terminal:
    def __init__(self, config: TerminalConfig, records: Mapping[str, str] | None = None) -> None:
        self.config = config
        self.journal: Journal = []
        self.notices: list[Notice] = []
        self.trucks = Table("truck", Truck, self.journal)
        self.visits = Table("visit", Truck, self.journal)
        """Trucks that have gone, kept to make sense of late events."""
        self.doors = Table("door", Door, self.journal)
        self.forklifts = Table("forklift", Forklift, self.journal)
        self.tasks = Table("task", Task, self.journal)
        self.lapsed = Table("lapsed", Task, self.journal)
        """Tasks that were withdrawn and may have been done all the same."""
        self.floor = Table("floor", Pile, self.journal)
        self._shift = Table("shift", Shift, self.journal)
        self._load(records or {})

    @property
    def shift(self) -> Shift:
        return self._shift[""]

    @property
    def now(self) -> float:
        return self._shift[""].now

    def edit_shift(self, **changes: Any) -> None:
        self._shift.edit("", **changes)

    def pass_time(self, now: float) -> None:
        """Move a wall clock on. Not a change to store: a restarted daemon reads the clock again."""
        self._shift[""] = replace(self.shift, now=now)

    def notice(self, kind: str, **facts: Any) -> None:
        self.notices.append(Notice(kind, facts))

    def on_floor(self, destination: str) -> int:
        return pile.units if (pile := self.floor.get(destination)) else 0

    def set_floor(self, destination: str, units: int) -> None:
        if units:
            self.floor.put(Pile(id=destination, units=units))
        elif destination in self.floor:
            self.floor.drop(destination)

    def at_doors(self) -> Iterator[Truck]:
        """The trucks that are at a door or called to one."""
        return (self.trucks[door.truck] for door in self.doors.values() if door.truck is not None)

    def at_a_standstill(self) -> bool:
        """No task and no call is open."""
        return not self.tasks and all(truck.status == "docked" for truck in self.at_doors())

    def mark(self) -> tuple[int, int]:
        return len(self.journal), len(self.notices)

    def undo(self, mark: tuple[int, int]) -> None:
        while len(self.journal) > mark[0]:
            table, id_, old = self.journal.pop()
            if old is None:
                del table[id_]
            else:
                table[id_] = old
        del self.notices[mark[1] :]

    def take_changes(self) -> dict[str, str | None]:
        """The records that changed since the last call, as JSON by key; None for one that is gone."""
        touched = {f"{table.name}:{id_}": table.get(id_) for table, id_, _ in self.journal}
        self.journal.clear()
        return {key: None if record is None else _dump(record) for key, record in touched.items()}

    def records(self) -> dict[str, str]:
        """The whole state, as `Terminal(config, records)` reads it."""
        return {f"{table.name}:{id_}": _dump(record) for table in self._tables() for id_, record in table.items()}

    def _tables(self) -> tuple[Table[Any], ...]:
        return self.trucks, self.visits, self.doors, self.forklifts, self.tasks, self.lapsed, self.floor, self._shift

    def _load(self, records: Mapping[str, str]) -> None:
        self._shift[""] = Shift()
        listed = {door.id: Door(id=door.id) for door in self.config.doors}
        self.doors.update(listed)
        tables = {table.name: table for table in self._tables()}
        for key, text in sorted(records.items()):
            name, _, id_ = key.partition(":")
            tables[name][id_] = tables[name].kind(**json.loads(text))
        for door in [door for door in self.doors.values() if door.id not in listed]:
            if door.truck is not None:
                raise BadInput(
                    f"doors: {door.id!r} is not in the terminal file, but truck {door.truck!r} is at it or called "
                    "to it; list the door until that truck has left"
                )
            self.doors.drop(door.id)


_dump_json = json.JSONEncoder(separators=(",", ":")).encode


def _dump(record: object) -> str:
    return _dump_json({name: value for name, value in vars(record).items() if value is not None or _needed(name)})


def _needed(name: str) -> bool:
    """Fields with no default are stored even when null."""
    return name in ("inbound", "outbound", "from_door", "to_door")
