"""The records that a terminal is made of. They never change in place, so what an event changed can be stored or undone.

Times are seconds since 1970 on the terminal's clock. The fields of these records are the stored format: add one
only with a default, and never rename one.
"""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from dockd.solvers.problem import SKID, Side, Stowage

TruckStatus = Literal["expected", "yard", "called", "docked", "releasing", "departed", "cancelled"]
TaskOp = Literal["transfer", "store", "retrieve", "unload"]
Whereabouts = Literal["inbound", "forks", "floor", "outbound", "short", "written_off"]
SplitCause = Literal["held", "short", "filled", "released", "allowed", "too_large", "cut_off", "no_room", "unannounced"]
UNLABELLED = "\t"
"""In a pallet's id, ends its label. No label holds one, and the id of a pallet with no label begins with it."""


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
    seal: str | None = None
    manifest: Sequence[str] | None = None
    """Inbound: fingerprints of its freight as last described, by which a repeat is known once unloading has begun."""
    short: Mapping[str, int] | None = None
    """Inbound: counted units that were not found, by destination. A missing pallet says so itself."""
    old_pin: str | None = None
    """The pin that docking lifted, for if the docking is undone."""
    left_door: bool | None = None
    """It was at `door` when it went, and not merely called there."""
    uncalled: bool | None = None
    """It departed with no call to leave and with its work unfinished, and nobody has confirmed that."""
    extra_places: float | None = None
    """Outbound: the places that its load takes beyond one for each unit. Below zero where pallets stack."""
    limits: Mapping[str, float] | None = None
    """Outbound: the most that it holds of each of the terminal's further `amounts`."""
    filled: bool | None = None
    """Outbound: somebody has said that nothing more fits."""
    own_trailer: bool | None = None
    """Inbound: its trailer may be loaded again once it is stripped. Outbound: any such trailer will do."""
    reloads: str | None = None
    """Outbound: the inbound truck whose trailer it is called to take over, or has taken over."""
    was_to_reload: str | None = None
    """The same, for a call that was taken back."""
    reloaded_as: str | None = None
    """Inbound: the outbound truck that took its trailer over."""
    old_trailer: str | None = None
    """The number that it had before it took a trailer over, for if that is undone."""
    headload_units: int | None = None
    """Those that were aboard when it took the trailer over."""
    parked: bool | None = None
    """A supervisor wants its door back. Once its open tasks are done it is `releasing`, which then means a pull."""
    pulled_from: str | None = None
    """The door that it gave back. Its `retry_at` is then no fault, and ends once that door is put to other use."""
    lost: bool | None = None
    """A tractor's driver could not find it, which is why it is `held`."""

    @property
    def name(self) -> str:
        """What people know it by."""
        return self.trailer or self.id

    @property
    def at_door(self) -> bool:
        return self.status in ("docked", "releasing")

    @property
    def gone(self) -> bool:
        return self.status in ("departed", "cancelled")

    @property
    def leaving(self) -> bool:
        """It has been told to leave for good, and not to wait in the yard."""
        return self.status == "releasing" and not self.parked

    @property
    def closed(self) -> bool:
        """A person has said that it gets no more work at this door."""
        return bool(self.dismissed or self.filled or self.parked)

    @property
    def places(self) -> float:
        """Those that its load takes: what `capacity` and `min_load` count."""
        return self.load if self.extra_places is None else round(self.load + self.extra_places, 6)

    @property
    def least_load(self) -> int:
        return self.capacity if self.min_load is None else self.min_load

    @property
    def serves(self) -> Sequence[str]:
        """An outbound truck's destinations, in order of delivery."""
        return self.stops or ((self.destination,) if self.destination else ())

    @property
    def loaded(self) -> Mapping[str, int]:
        """An outbound truck's load, by destination."""
        return self.by_stop or ({self.destination: self.load} if self.load else {})

    @property
    def open_stops(self) -> Sequence[str]:
        """Those that can still be loaded: the stop at the tail, and the earlier ones."""
        if not self.by_stop:
            return self.serves
        return self.serves[: min(self.serves.index(stop) for stop in self.by_stop) + 1]


class Trail(TypedDict):
    """Where to look for a pallet that left the forks with no report."""

    forklift: str
    at: float
    """When it was last scanned."""
    seen: str | None
    """Where: a door or a lane."""
    goal: str | None
    truck: str | None
    """The door or lane that it was going to, and the truck there."""


def last_seen(trail: Trail, doors: Container[str]) -> str:
    seen, goal = (name and f"{'door' if name in doors else 'lane'} {name}" for name in (trail["seen"], trail["goal"]))
    return f"last seen on forklift {trail['forklift']}" + f" at {seen}" * bool(seen) + f", going to {goal}" * bool(goal)


@dataclass(frozen=True, kw_only=True)
class Pallet:
    """A unit that is known by itself: a labelled one, or an unlabelled one since it was scanned. Other units are
    only counted."""

    id: str
    destination: str
    where: Whereabouts
    holder: str | None = None
    """The truck, forklift or lane that has it. None on the floor outside any lane. Short: the truck, if any, that
    should have had it."""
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
    listed_on: str | None = None
    """The truck whose manifest has it, where it was found on another."""
    unlisted: Literal["counted", "over"] | None = None
    """No manifest names it: it took the place of a counted unit, or there was none for it."""
    task: str | None = None
    """The task that put it where it is."""
    shipment: str | None = None
    """Its bill's number."""
    skid: int | None = None
    """Its number in its bill, where it has no label of its own. Its id is then the bill's number, `SKID` and this."""
    space: float | None = None
    """The places that it takes. None: one."""
    classes: Sequence[str] | None = None
    amounts: Mapping[str, float] | None = None
    """What it has of each of the terminal's further `amounts`."""
    may_split: bool | None = None
    """A supervisor lets its shipment travel in parts."""
    headload: bool | None = None
    """It was loaded by staying aboard the trailer that brought it."""
    cartons: Sequence[str] | None = None
    """The labels of its cartons, any of which finds it."""
    split: SplitCause | None = None
    """Why its truck left without the rest of its bill."""
    reused_by: str | None = None
    """The truck that brought its bill's number again, on other freight."""
    trail: Trail | None = None
    """It counts as on the floor, but nobody has seen it there."""

    @property
    def bill(self) -> tuple[str | None, str, str | None]:
        """The same for pallets that are to leave together, if they have a `shipment`."""
        return self.shipment, self.destination, self.reused_by

    @property
    def own_id(self) -> str | None:
        """Its id for as long as no other freight has come under its label."""
        return f"{self.shipment}{SKID}{self.skid}" if self.skid else self.label

    @property
    def label(self) -> str | None:
        """What is scanned. For a skid, its bill's number."""
        return self.id.partition(UNLABELLED)[0] or None

    @property
    def name(self) -> str:
        """For a message."""
        if self.skid:
            return f"skid {self.skid} of bill {self.shipment!r}"
        return f"pallet {self.label!r}" if self.label else f"the unlabelled pallet for {self.destination}"


@dataclass(frozen=True, kw_only=True)
class Door:
    id: str
    truck: str | None = None
    """At the door, or called to it."""
    blocked: bool = False
    vacated_by: str | None = None
    following: str | None = None
    """A truck that is called to this door while `truck` is still `releasing`: to take its trailer over, or to be
    brought by the tractor that takes it away."""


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
    device: str | None = None
    """The handheld that speaks for it, if that gave a name."""
    last_done: str | None = None
    """The one task that its handheld may undo."""
    breaks: Sequence[tuple[float, float]] | None = None
    """From when to when its driver expects to be away, in order."""
    until: float | None = None
    """When its driver expects to go home."""


@dataclass(frozen=True, kw_only=True)
class Tractor:
    """A yard tractor's driver who takes moves from dockd."""

    id: str
    status: Literal["online", "offline", "silent"] = "online"
    move: str | None = None
    since: float = 0
    device: str | None = None
    last_done: str | None = None
    """The one move that this driver may undo."""


@dataclass(frozen=True, kw_only=True)
class YardMove:
    """Take one truck from a door, or bring one, or both. What it says never changes."""

    id: str
    tractor: str
    door: str
    take: str | None = None
    bring: str | None = None
    pull: bool = False
    """The one that is taken goes to the yard, and is to come back."""
    issued_at: float = 0
    status: Literal["open", "done", "withdrawn"] = "open"
    ended_at: float | None = None
    worked: int = 0
    """Once done: the units that had been moved into or out of the one that was brought."""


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
    why: str | None = None
    """For a pallet that is staged though a trailer for it is at a door: the rule that keeps it off. That is an
    amount's name, `keep_apart`, `shipment` (its bill rides another truck, or is not all here) or `cut_off`."""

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


@dataclass(frozen=True, kw_only=True)
class Done:
    """A completed task as it was really done, kept for a while so that it can be undone."""

    id: str
    forklift: str
    at: float
    number: int
    units: int
    destination: str
    pallet: str | None = None
    inbound: str | None = None
    outbound: str | None = None
    from_lane: str | None = None
    to_lane: str | None = None
    staged_since: float | None = None
    """Since when its units had lain on the floor. None if they had not been there."""
    position: int = 0
    """Its pallet's place in the inbound truck."""
    scanned: bool = False
    pallet_task: str | None = None
    """The task that had moved its pallet before."""
    undone: bool = False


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
class ClockStep:
    """The last step of the machine's clock."""

    id: str = ""
    off_s: float = 0
    """How far the machine's clock is ahead of the terminal's, which does not follow a step until it is confirmed."""
    by_s: float = 0
    """How far ahead it was after the step; below zero for a step back."""
    seen_at: float | None = None
    """None once it is confirmed."""
    skipped_s: float = 0
    """The time that confirmed steps have skipped, by which the log is younger than its entries say."""
    confirmed_at: float = 0


@dataclass(frozen=True, kw_only=True)
class StoredSettings:
    """The terminal file in force, so that a report needs nothing but the log. The daemon never goes by it."""

    id: str = ""
    file: str = "{}"
    """As JSON."""


@dataclass(frozen=True, kw_only=True)
class ImportMemo:
    """Something that the importer wants to know again. Only the importer reads its text."""

    id: str
    text: str
    until: float


@dataclass(frozen=True, kw_only=True)
class NotedAlert:
    """One that a person has dealt with. It stays away for as long as it would say the same."""

    id: str
    """Its kind, a tab, and its subject."""
    text: str
    at: float


@dataclass(frozen=True, kw_only=True)
class HandOver:
    """The latest, from one supervisor to the next."""

    id: str = ""
    at: float
    note: str | None = None
    ended: int | None = None
    """The `before` of the shift that it ended."""


@dataclass(frozen=True, kw_only=True)
class ShiftStarts:
    """Where in the log each shift begins, for the report."""

    id: str = ""
    before: int = 0
    """The revision before the latest shift's first write."""
    start: float = 0
    unloaded_before: int = 0
    earlier: Sequence[tuple[int, float, float]] = ()
    """Each shift's `before`, start and end."""


@dataclass(frozen=True, kw_only=True)
class Shift:
    id: str = ""
    now: float = 0
    paused: bool = False
    closed: bool = False
    closed_at: float | None = None
    arrivals: int = 0
    tasks: int = 0
    direct: int = 0
    stored: int = 0
    retrieved: int = 0
    undone: Mapping[str, int] | None = None
    """By task op: the units that those three counts have forgotten."""
    metres: float = 0
    missed_cut_offs: int = 0
    worked_at: float | None = None
    """Of the latest call, docking, move or departure that belongs to a shift."""
    direct_before: int = 0
    stored_before: int = 0
    """The counts run on for ever. These are what they were when this shift opened."""
    unlabelled: int = 0
    """Numbers the pallets that were scanned with no label."""
    tractors: int | None = None
    """As last reported. None: as in the terminal file."""
    usual_tractors: int | None = None
    """What the terminal file said then. Once it says otherwise, the file is the later word."""

    @property
    def unloaded(self) -> tuple[int, int]:
        """This shift's units moved directly, and all that it has unloaded."""
        direct = self.direct - self.direct_before
        return direct, direct + self.stored - self.stored_before
