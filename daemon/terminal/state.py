"""What a terminal knows: its tables of records, and quick ways into them."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

from dockd.daemon.terminal.aliases import Aliases
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.records import (
    UNLABELLED,
    Batch,
    ClockStep,
    Done,
    Door,
    Forklift,
    HandOver,
    ImportMemo,
    NotedAlert,
    Pallet,
    Pile,
    Shift,
    ShiftStarts,
    StoredSettings,
    Task,
    TaskOp,
    Tractor,
    Truck,
    TruckStatus,
    YardMove,
    route,
)
from dockd.daemon.terminal.tables import Deadlines, Index, Journal, Table, edited
from dockd.solvers.amounts import PARTS, SPACE, amounts_of
from dockd.solvers.check.loads import Cargo
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import SKID, Stowage

__all__ = [
    "SKID",
    "UNLABELLED",
    "Batch",
    "ClockStep",
    "Done",
    "Door",
    "Forklift",
    "Notice",
    "Pallet",
    "Pile",
    "Shift",
    "Task",
    "TaskOp",
    "Terminal",
    "Tractor",
    "Truck",
    "TruckStatus",
    "YardMove",
    "route",
]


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
        self.done = Table("done", Done, self.journal)
        self.floor = Table("floor", Pile, self.journal)
        self.pallets = Table("pallet", Pallet, self.journal)
        self.tractor_drivers = Table("tractor", Tractor, self.journal)
        self.moves = Table("move", YardMove, self.journal)
        self.import_memos = Table("import", ImportMemo, self.journal)
        self._shift = Table("shift", Shift, self.journal)
        self._clock = Table("clock", ClockStep, self.journal)
        self.settings = Table("settings", StoredSettings, self.journal)
        self._settings_noted = False
        self.starts = Table("starts", ShiftStarts, self.journal)
        self.hand_over = Table("handover", HandOver, self.journal)
        self.noted_alerts = Table("noted", NotedAlert, self.journal)
        self._pallets_at = Index(self.pallets, _place)
        self._exceptions = Index(self.pallets, _exception)
        self._bills = Index(self.pallets, lambda pallet: pallet.shipment, sparse=True)
        self._left_in_part = Index(self.pallets, lambda pallet: pallet.split and True, sparse=True)
        self._classed = Index(self.pallets, lambda pallet: pallet.where if pallet.classes else None, sparse=True)
        self._strays = Index(self.pallets, lambda pallet: pallet.trail and True, sparse=True)
        self.aliases = Aliases(self.pallets)
        self._followed = Index(self.doors, lambda door: door.following and True, sparse=True)
        self._uncalled = Index(self.visits, lambda truck: truck.uncalled)
        self.in_lanes = Counter[str | None]()
        """Units on the floor, by lane."""
        self._extra_in_lanes = Counter[str | None]()
        """The parts of a place that they take beyond one place each."""
        self.pallets.watch(self._count_pallet)
        self.floor.watch(self._count_pile)
        self.task_deadlines = Deadlines(self.tasks, lambda task: self.expected_end(task) + config.timeouts.task_s)
        self.truck_deadlines = Deadlines(self.trucks, self._truck_deadline)
        self.visit_deadlines = Deadlines(self.visits, _cut_off_due)
        self.unsure_until = 0.0
        """Until then nothing is forgotten: the daemon has just started, and the machine's clock may be wrong."""
        self.by_trailer = Index(self.trucks, lambda truck: truck.trailer)
        self.pulled_from = Index(self.trucks, lambda truck: truck.pulled_from, sparse=True)
        self._load(records or {})

    @property
    def shift(self) -> Shift:
        return self._shift[""]

    @property
    def now(self) -> float:
        return self._shift[""].now

    @property
    def tractors(self) -> int | None:
        """How many yard moves can be under way. None: any number."""
        shift, usual = self.shift, self.config.timing.tractors
        return usual if shift.tractors is None or shift.usual_tractors != usual else shift.tractors

    @property
    def swaps_in_one_move(self) -> bool:
        """A truck is called to a door as soon as the last one is told to leave, and not once it has left."""
        return any(driver.status == "online" for driver in self.tractor_drivers.values())

    def edit_shift(self, **changes: Any) -> None:
        self._shift.edit("", **changes)

    @property
    def clock_step(self) -> ClockStep:
        return self._clock.get("", _NO_STEP)

    def edit_clock_step(self, **changes: Any) -> None:
        self._clock.put(edited(self.clock_step, **changes))

    def pass_time(self, wall: float) -> None:
        """Move on to the machine's time, less any step. Not a change to store: a restarted daemon reads it again."""
        self._shift[""] = edited(self.shift, now=wall - self.clock_step.off_s)

    def note_settings(self) -> None:
        """Have the settings stored with the next changes, unless the store has the same."""
        if not self._settings_noted:
            self._settings_noted = True
            settings = StoredSettings(file=self.config.model_dump_json(exclude={"roles", "limits"}, exclude_none=True))
            if settings != self.settings.get(""):
                self.settings.put(settings)
                if self.shift.tractors is not None and self.shift.usual_tractors != self.config.timing.tractors:
                    self.edit_shift(tractors=None, usual_tractors=None)

    def notice(self, kind: str, **facts: Any) -> None:
        self.notices.append(Notice(kind, facts))

    def on_floor(self, destination: str) -> int:
        return pile.units if (pile := self.floor.get(destination)) else 0

    def aboard(self, truck: Truck) -> list[Pallet]:
        """An inbound truck's pallets from the tail, or an outbound truck's in their order of loading."""
        return sorted(self._pallets_at[truck.direction, truck.id], key=lambda pallet: (pallet.position, pallet.id))

    def staged(self, destination: str) -> list[Pallet]:
        """A destination's pallets on the floor, oldest first."""
        return sorted(self._pallets_at["floor", destination], key=lambda pallet: (pallet.since, pallet.id))

    def classed_on_floor(self) -> list[Pallet]:
        return self._classed["floor"]

    def on_forks(self, forklift: str) -> Pallet | None:
        return next(iter(self._pallets_at["forks", forklift]), None)

    def strays(self) -> list[Pallet]:
        """Those that left a forklift with no report."""
        return _in_order(self._strays[True])

    def is_here(self, pallet: Pallet) -> bool:
        """It is at the terminal, or on its way there."""
        if pallet.where in ("inbound", "outbound"):
            return pallet.holder in self.trucks
        return pallet.where in ("floor", "forks")

    def shipment(self, number: str) -> list[Pallet]:
        """The pallets, for any destination, of the bill that has this number now."""
        return _in_order(pallet for pallet in self._bills[number] if pallet.reused_by is None)

    def has_bills(self) -> bool:
        return bool(self._bills)

    def bill_of(self, pallet: Pallet) -> list[Pallet]:
        """Those that are to leave with it, and itself."""
        return _in_order(other for other in self._bills[pallet.shipment] if other.bill == pallet.bill) or [pallet]

    def skids_in(self, pallet: Pallet) -> int:
        """The 5 of "skid 2 of 5"."""
        return max(pallet.skid or 1, sum(other.reused_by == pallet.reused_by for other in self._bills[pallet.shipment]))

    def left_in_part(self) -> list[Pallet]:
        """Those that have left without the rest of their bills."""
        return self._left_in_part[True]

    def cargo(self, truck: Truck) -> Cargo:
        """What an outbound truck's load comes to."""
        pallets = self._pallets_at["outbound", truck.id]
        return self.config.load_rules.cargo(pallets, truck.load - len(pallets))

    def places_in(self, lane: str | None) -> float:
        return (self.in_lanes[lane] * PARTS + self._extra_in_lanes[lane]) / PARTS

    def held(self) -> list[Pallet]:
        return self._exceptions["held"]

    def short(self) -> list[Pallet]:
        """Those of the retention period that have not turned up."""
        return self._exceptions["short"]

    def written_off(self) -> list[Pallet]:
        return self._exceptions["written_off"]

    def uncalled_departures(self) -> list[Truck]:
        """Trucks that were reported gone, uncalled and unfinished. Each stays until it is reinstated or confirmed."""
        return self._uncalled[True]

    def expected_end(self, task: Task) -> float:
        return task.issued_at + (task.quantity * self.config.timing.move_s if task.takes_s is None else task.takes_s)

    def call_lapses_at(self, truck: Truck) -> float:
        return truck.since + self.config.timing.swap_s + self.config.timeouts.call_s

    def stowage_of(self, truck: Truck) -> Stowage:
        """Counts have no order, so a `listed` truck with any aboard is worked as `unknown`."""
        stowage = truck.stowage or self.config.stowage
        if stowage == "listed" and self._pallets_at.count(("inbound", truck.id)) < sum(truck.freight.values()):
            return "unknown"
        return stowage

    def visit(self, id_: str | None) -> Truck | None:
        """A truck, whether it is still known or has gone."""
        return None if id_ is None else self.trucks.get(id_) or self.visits.get(id_)

    def name_of(self, truck: str | None) -> str:
        return visit.name if (visit := self.visit(truck)) else str(truck)

    def edit_visit(self, id_: str, **changes: Any) -> Truck:
        return (self.trucks if id_ in self.trucks else self.visits).edit(id_, **changes)

    def at_doors(self) -> Iterator[Truck]:
        """The trucks that are at a door or called to one."""
        return (self.trucks[id_] for door in self.doors.values() for id_ in (door.following, door.truck) if id_)

    def followed_doors(self) -> list[Door]:
        return sorted(self._followed[True], key=lambda door: door.id)

    def reload_at(self, door: str | None) -> Truck | None:
        """The truck that is called to take over the trailer at this door."""
        there = self.doors.get(door or "")
        truck = self.trucks.get((there and there.following) or "")
        return truck if there and truck and truck.reloads == there.truck else None

    def open_moves(self) -> list[YardMove]:
        return [self.moves[driver.move] for driver in self.tractor_drivers.values() if driver.move]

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
        tasks, freight = (self.tasks, self.lapsed, self.done), (self.floor, self.pallets)
        return (
            self.trucks,
            self.visits,
            self.doors,
            self.forklifts,
            *tasks,
            *freight,
            self.tractor_drivers,
            self.moves,
            self.import_memos,
            self._shift,
            self._clock,
            self.settings,
            self.starts,
            self.hand_over,
            self.noted_alerts,
        )

    def _truck_deadline(self, truck: Truck) -> float:
        cut_off = _cut_off_due(truck)
        return min(cut_off, self.call_lapses_at(truck)) if truck.status == "called" else cut_off

    def _count_pallet(self, old: Pallet | None, new: Pallet | None) -> None:
        for pallet, sign in (old, -1), (new, 1):
            if pallet and pallet.where == "floor":
                self.in_lanes[pallet.holder] += sign
                if pallet.space:
                    self._extra_in_lanes[pallet.holder] += sign * (amounts_of(pallet)[SPACE] - PARTS)

    def _count_pile(self, old: Pile | None, new: Pile | None) -> None:
        for pile, sign in (old, -1), (new, 1):
            for lane, units, _ in (pile and pile.batches) or ():
                self.in_lanes[lane] += sign * units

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


def _cut_off_due(truck: Truck) -> float:
    return inf if truck.cut_off or truck.depart_by is None else truck.depart_by


def _place(pallet: Pallet) -> tuple[str, str | None]:
    return pallet.where, pallet.destination if pallet.where == "floor" else pallet.holder


def _in_order(pallets: Iterable[Pallet]) -> list[Pallet]:
    return sorted(pallets, key=lambda pallet: (pallet.skid or 0, pallet.id))


def _exception(pallet: Pallet) -> str | None:
    if pallet.where in ("short", "written_off"):
        return pallet.where
    return "held" if pallet.held else None


_NO_STEP = ClockStep()
_dump_json = json.JSONEncoder(separators=(",", ":")).encode


def _dump(record: object) -> str:
    return _dump_json({name: value for name, value in vars(record).items() if value is not None or _needed(name)})


def _needed(name: str) -> bool:
    """Fields with no default are stored even when null."""
    return name in ("inbound", "outbound", "from_door", "to_door")
