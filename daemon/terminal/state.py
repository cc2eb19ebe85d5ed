"""What a terminal knows. Records never change in place, so what an event changed can be stored or undone.

Times are seconds since 1970 on the terminal's clock. The fields of these records are the stored format: add one
only with a default, and never rename one.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.tables import Index, Journal, Table, edited
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Side, Stowage

TruckStatus = Literal["expected", "yard", "called", "docked", "releasing", "departed", "cancelled"]
TaskOp = Literal["transfer", "store", "retrieve", "unload"]
Whereabouts = Literal["inbound", "forks", "floor", "outbound", "short"]
UNLABELLED = "\t"
"""Begins the id of a pallet that has no label. No label can."""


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
    """Inbound: units aboard, labelled or not. Those of open tasks count until they are scanned out."""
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
    stowage: Stowage | None = None
    """Inbound. None: the terminal's default."""
    stops: Sequence[str] | None = None
    """Outbound, in place of `destination`: in order of delivery."""
    by_stop: Mapping[str, int] | None = None
    """With `stops`: its load by destination."""
    max_weight_kg: float | None = None
    load_kg: float | None = None

    @property
    def at_door(self) -> bool:
        return self.status in ("docked", "releasing")

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load

    @property
    def serves(self) -> Sequence[str]:
        """An outbound truck's destinations, in order of delivery."""
        return self.stops or ((self.destination,) if self.destination else ())

    @property
    def open_stops(self) -> Sequence[str]:
        """Those that can still be loaded: the stop at the tail, and the earlier ones."""
        if not self.by_stop:
            return self.serves
        return self.serves[: min(self.serves.index(stop) for stop in self.by_stop) + 1]


@dataclass(frozen=True, kw_only=True)
class Pallet:
    """A unit that is known by itself: a labelled one, or an unlabelled one since it was scanned. Other units are
    only counted."""

    id: str
    destination: str
    where: Whereabouts
    holder: str | None = None
    """The truck, forklift or lane that has it. None on the floor outside any lane."""
    position: int = 0
    """Inbound: its place counted from the tail. Outbound: its place in the order of loading."""
    since: float = 0
    """When it came to be there."""
    weight_kg: float = 0
    note: str | None = None
    ship_to: str | None = None
    """The name in its manifest, where `routes` turned that into `destination`."""
    inbound: str | None = None
    """The truck that brought it."""
    lane: str | None = None
    """On the forks: the lane that it came from."""
    staged: bool = False
    """It has been on the floor."""
    held: str | None = None
    """Why it is offered to no outbound truck."""

    @property
    def label(self) -> str | None:
        return None if self.id.startswith(UNLABELLED) else self.id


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
    """The door or lane where it was last, or None for the middle of the floor."""
    since: float = 0
    refused: Mapping[str, float] = field(default_factory=dict)
    """Routes of the tasks that it rejected, and until when they are not offered again."""
    strips: str | None = None
    """The inbound door that its driver has chosen to work at, for as long as there is work."""


@dataclass(frozen=True, kw_only=True)
class Task:
    id: str
    forklift: str
    quantity: int
    destination: str
    """Empty for `unload`: nobody knows yet."""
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
    pallet: str | None = None
    from_lane: str | None = None
    to_lane: str | None = None
    picked_at: float | None = None
    """When its pallet was scanned, and so left its source."""
    takes_s: float | None = None
    """How long it should take, where distance counts."""

    @property
    def op(self) -> TaskOp:
        if self.outbound is None:
            return "store" if self.destination else "unload"
        return "retrieve" if self.inbound is None else "transfer"

    @property
    def trucks(self) -> tuple[str | None, str | None]:
        """Those that it still has to enter."""
        return self.inbound if self.picked_at is None else None, self.outbound

    @property
    def route(self) -> str:
        return route(self.inbound, self.outbound, self.destination)


def route(inbound: str | None, outbound: str | None, destination: str) -> str:
    return f"{inbound or ''}\t{outbound or ''}\t{destination}"


Batch = tuple[str | None, int, float]
"""Counted units that were staged together: their lane, how many, and since when."""


@dataclass(frozen=True, kw_only=True)
class Pile:
    """One destination's units on the floor. Those of open retrievals count until they are scanned out."""

    id: str
    units: int = 0
    """Pallets and counted units together."""
    batches: Sequence[Batch] | None = None
    """The counted units, oldest first. None only in format 1."""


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
    unlabelled: int = 0
    """Numbers the pallets that were scanned with no label."""

    @property
    def unloaded(self) -> tuple[int, int]:
        """This shift's units moved directly, and all that it has unloaded."""
        direct = self.direct - self.direct_before
        return direct, direct + self.stored - self.stored_before


class Notice(NamedTuple):
    """A decision, or something that staff should know. Logged, counted, and stored with its revision."""

    kind: str
    facts: dict[str, Any]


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
        self.pallets = Table("pallet", Pallet, self.journal)
        self._shift = Table("shift", Shift, self.journal)
        self._pallets_at = Index(self.pallets, lambda p: (p.where, p.destination if p.where == "floor" else p.holder))
        self.by_trailer = Index(self.trucks, lambda truck: truck.trailer)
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
        self._shift[""] = edited(self.shift, now=now)

    def notice(self, kind: str, **facts: Any) -> None:
        self.notices.append(Notice(kind, facts))

    def on_floor(self, destination: str) -> int:
        return pile.units if (pile := self.floor.get(destination)) else 0

    def aboard(self, truck: Truck) -> list[Pallet]:
        """An inbound truck's pallets from the tail, or an outbound truck's in their order of loading."""
        return sorted(self._pallets_at[truck.direction, truck.id], key=lambda pallet: pallet.position)

    def staged(self, destination: str) -> list[Pallet]:
        """A destination's pallets on the floor, oldest first."""
        return sorted(self._pallets_at["floor", destination], key=lambda pallet: (pallet.since, pallet.id))

    def on_forks(self, forklift: str) -> Pallet | None:
        return next(iter(self._pallets_at["forks", forklift]), None)

    def stowage_of(self, truck: Truck) -> Stowage:
        """Counts have no order, so a `listed` truck with any aboard is worked as `unknown`."""
        stowage = truck.stowage or self.config.stowage
        if stowage == "listed" and len(self._pallets_at["inbound", truck.id]) < sum(truck.freight.values()):
            return "unknown"
        return stowage

    def visit(self, id_: str | None) -> Truck | None:
        """A truck, whether it is still known or has gone."""
        return None if id_ is None else self.trucks.get(id_) or self.visits.get(id_)

    def edit_visit(self, id_: str, **changes: Any) -> Truck:
        return (self.trucks if id_ in self.trucks else self.visits).edit(id_, **changes)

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
            table.restore(id_, old)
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
        tasks, freight = (self.tasks, self.lapsed), (self.floor, self.pallets)
        return self.trucks, self.visits, self.doors, self.forklifts, *tasks, *freight, self._shift

    def _load(self, records: Mapping[str, str]) -> None:
        self._shift[""] = Shift()
        listed = {door.id: Door(id=door.id) for door in self.config.doors}
        self.doors.update(listed)
        tables = {table.name: table for table in self._tables()}
        for key, text in sorted(records.items()):
            name, _, id_ = key.partition(":")
            tables[name].restore(id_, tables[name].kind(**json.loads(text)))
        for pile in [pile for pile in self.floor.values() if pile.batches is None]:
            self.floor.edit(pile.id, batches=[(None, pile.units, self.now)])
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
