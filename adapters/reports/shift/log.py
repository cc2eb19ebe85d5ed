"""Reads a stretch of the stored log into the moves, visits and mishaps that a report counts. It goes by stored records
and notices, and never applies an event, so it reads any release's data alike."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from dockd.adapters.reports.replica import Replica, config_in, parsed
from dockd.adapters.reports.shift.shifts import Shifts
from dockd.adapters.reports.shift.visits import Span, Visit, switch
from dockd.daemon.planning.pace import Sent
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.cut_offs import Left, left_without
from dockd.daemon.terminal.records import UNLABELLED, Pallet, Task, Truck
from dockd.daemon.terminal.tables import edited

_FREIGHT_NOTICES = ("pallet.", "freight.", "task.misdirected", "truck.reinstated", "shipment.parted")

_NO_ENDS: dict[str, Any] = dict.fromkeys(("inbound", "outbound", "from_door", "to_door"))
_NO_TASK = Task(id="", forklift="", quantity=0, destination="", issued_at=0, number=0, **_NO_ENDS)
_NO_TRUCK = Truck(id="")
_NO_PALLET = Pallet(id="", destination="", where="short")
"""Records are read by editing these, which is several times faster than building them."""
_MADE_SHORT = {"pallet.short": 1, "pallet.found": -1, "freight.found": -1}


@dataclass(eq=False)
class Move:
    shift: int
    revision: int
    forklift: str | None
    """None for a headload, which nobody moves."""
    sent_at: float
    done_at: float
    units: int
    destination: str
    source: Visit | None
    target: Visit | None
    unloads: bool
    turn: int
    """Its place in the order in which freight was picked up."""
    pallet: str | None = None
    cargo: Pallet | None = None
    """If it unloads a pallet: its record, with the `position` that it had in the inbound truck."""
    timed: tuple[Task, Sent] | None = None
    """Only if it was done as it was given."""
    taken_off: bool = False

    @property
    def label(self) -> str | None:
        return label_of(self.pallet)


def label_of(pallet: str | None) -> str | None:
    return (pallet or "").partition(UNLABELLED)[0] or None


class Note(NamedTuple):
    shift: int
    at: float
    kind: str
    facts: dict[str, Any]


class CutOff(NamedTuple):
    shift: int
    revision: int
    """The last before it."""
    at: float
    visit: Visit
    truck: Truck
    """As it was then."""
    had_room: list[Left]
    no_room: list[Left]


class Log:
    def __init__(self, snapshot: StoredState, shifts: Shifts, given: TerminalConfig | None = None) -> None:
        self.visits: list[Visit] = []
        self.moves: dict[str, Move] = {}
        self.notes: list[Note] = []
        self.cut_offs: dict[Visit, CutOff] = {}
        self.online: defaultdict[str, list[Span]] = defaultdict(list)
        self.blocked: defaultdict[str, list[Span]] = defaultdict(list)
        """By forklift, and by door."""
        self.floor: list[tuple[int, float, str, int]] = []
        """Each change: the shift, the time, a destination, and its units on the floor from then on."""
        self.configs: list[tuple[int, float, TerminalConfig | None]] = []
        self.tractors: list[tuple[float, int | None]] = []
        self._records = dict(snapshot.records)
        self._replica, self._given = Replica(self._records, given), given
        self._visits: dict[str, Visit] = {}
        self._due: list[tuple[float, str]] = []
        """A heap of the cut-offs to come."""
        self._tasks: dict[str, tuple[Task, Sent]] = {}
        """Those not yet done. One that a scan gave goes on from the task that it replaced."""
        self._last_task: dict[str, str] = {}
        self._replaced: set[str] = set()
        self._loads: dict[str, Move] = {}
        """By pallet: the move that put it on its outbound truck."""
        self._lifted: dict[str, int] = {}
        self._turns = count()
        self._shifts, self._shift, self._revision = shifts, shifts.number_of(snapshot.revision), snapshot.revision
        self.now = self._record("shift:").get("now", 0.0)
        self._read_records(snapshot.records)
        self._see_tractors()
        for key, text in snapshot.records.items():
            if key.startswith("lapsed:"):
                self._see_task(edited(_NO_TASK, **parsed(text)), snapshot.records)

    def add(self, entry: Entry) -> None:
        while self._due and self._due[0][0] <= entry.now:
            self._see_cut_off(*heapq.heappop(self._due))
        self.now, self._revision = entry.now, entry.revision
        before, self._shift = self._shift, self._shifts.number_of(entry.revision)
        for notice in entry.notices:
            # A move that ends as a shift opens was sent for in the one before.
            self._read_notice(notice["kind"], notice["facts"], entry, self._shift if before < 0 else before)
        self._read_records(entry.records)
        entry.patch(self._records)
        self._replica.stale |= entry.records
        for notice in entry.notices:
            self._read_outcome(notice["kind"], notice["facts"])
        if "settings:" in entry.records:
            self._see_tractors()

    def finish(self) -> None:
        """Once the doors are empty, a truck that has gone need not wait for its cut-off, if no other can follow it."""
        here = [visit.truck for visit in self._visits.values() if not visit.truck.gone]
        served = {stop for truck in here if not truck.cut_off for stop in truck.serves}
        for at, id_ in sorted(self._due) if not any(truck.door for truck in here) else ():
            if (visit := self._visits.get(id_)) and served.isdisjoint(visit.truck.serves):
                self._see_cut_off(at, id_)

    def visit_of(self, truck: Truck | None) -> Visit | None:
        return self._visits.get(truck.id) if truck else None

    def trailer_of(self, truck: str | None) -> str | None:
        return visit.truck.trailer if (visit := self._visits.get(truck or "")) else None

    def loaded_on(self, visit: Visit) -> list[Move]:
        """Once all is read."""
        return self._loaded.get(visit, [])

    @cached_property
    def _loaded(self) -> dict[Visit, list[Move]]:
        loaded = defaultdict(list)
        for move in self.moves.values():
            if move.target and not move.taken_off:
                loaded[move.target].append(move)
        return loaded

    def _record(self, key: str, entry: Entry | None = None) -> dict[str, Any]:
        """As it is, or as this entry leaves it."""
        return dict(parsed((entry and entry.records.get(key)) or self._records.get(key) or "{}"))

    def _pallet(self, id_: str | None, entry: Entry | None = None) -> Pallet | None:
        return edited(_NO_PALLET, **found) if id_ and (found := self._record(f"pallet:{id_}", entry)) else None

    def _read_notice(self, kind: str, facts: dict[str, Any], entry: Entry, shift: int) -> None:
        if kind == "task.completed":
            self._complete(facts, entry, shift)
        elif kind == "task.replaced":
            self._replaced.add(facts["task"])
        elif kind == "task.undone":
            self.moves.pop(facts["task"], None)
        elif kind == "task.completed_late":
            self._last_task.pop(facts["forklift"], None)
        elif kind == "pallet.set_down":
            if (pallet := self._pallet(facts["pallet"])) and not pallet.staged:
                self._unload(facts["forklift"], pallet.inbound, None, pallet.destination, 1, pallet)
        elif kind == "pallet.settled":
            if facts["truck"] and (pallet := self._pallet(facts["pallet"], entry)):
                self._unload(facts["forklift"], None, facts["truck"], pallet.destination, 1, pallet).unloads = False
        elif kind == "truck.reloaded":
            self._keep_headload(facts, entry)
        elif kind == "move.undone" and (visit := self._visits.get(facts["bring"])):
            visit.undo_docking()
        elif kind == "reload.undone":
            target = self._visits.get(facts["truck"])
            self.moves = {key: one for key, one in self.moves.items() if one.forklift or one.target is not target}
        elif kind.startswith(_FREIGHT_NOTICES):
            self._note(kind, facts, entry)

    def _read_outcome(self, kind: str, facts: dict[str, Any]) -> None:
        """What a notice adds to the records of its entry."""
        if kind == "tractors.changed":
            self.tractors.append((self.now, facts["tractors"]))
        elif kind == "truck.reloaded" and (visit := self._visits.get(facts["truck"])) and visit.stays:
            visit.stays[-1].reload = True

    def _note(self, kind: str, facts: dict[str, Any], entry: Entry) -> None:
        if kind == "freight.corrected":
            facts = facts | self._about_count(facts, entry)
        # A label that was loaded once may be on other freight by now.
        pallet = self._pallet(facts.get("pallet")) if kind in ("pallet.not_loaded", "pallet.short") else None
        if pallet and pallet.where == "outbound":
            holder = self._visits.get(pallet.holder or "")
            facts = facts | {"destination": pallet.destination, "at_door": bool(holder and holder.truck.at_door)}
            if pallet.id in self._loads:
                self._loads.pop(pallet.id).taken_off = True
        self.notes.append(Note(max(0, self._shift), self.now, kind, facts))

    def _about_count(self, facts: dict[str, Any], entry: Entry) -> dict[str, Any]:
        """Whose count it is, and by how many units the notices just before it have made freight short."""
        named = 0
        for notice in reversed(entry.notices[: [one["facts"] is facts for one in entry.notices].index(True)]):
            if notice["kind"] not in _MADE_SHORT or notice["facts"]["destination"] != facts["destination"]:
                break
            named += _MADE_SHORT[notice["kind"]] * notice["facts"].get("quantity", 1)
        change = facts["was"] - facts["now"]
        named = sorted((0, named, change))[1]  # any beyond that were another event's
        visit = self._visits.get(facts["truck"])
        side = visit.truck.direction if visit else self._record(f"truck:{facts['truck']}", entry).get("direction")
        return {"named": named, "inbound": facts["truck"] is not None and side == "inbound"}

    def _turn(self, pallet: str | None) -> int:
        return self._lifted.pop(pallet) if pallet in self._lifted else next(self._turns)

    def _keep_headload(self, facts: dict[str, Any], entry: Entry) -> None:
        counted = dict(facts["freight"])
        for pallet in filter(None, (self._pallet(id_) or self._pallet(id_, entry) for id_ in facts["pallets"])):
            counted[pallet.destination] -= 1
            self._unload(None, facts["inbound"], facts["truck"], pallet.destination, 1, pallet)
        for destination, units in counted.items():
            if units:
                self._unload(None, facts["inbound"], facts["truck"], destination, units, None)

    def _unload(
        self, forklift: str | None, source: str | None, target: str | None, to: str, units: int, pallet: Pallet | None
    ) -> Move:
        """With no task, and in no time."""
        id_, ends = pallet.id if pallet else None, (self._visits.get(source or ""), self._visits.get(target or ""))
        when, turn = (self._shift, self._revision, forklift, self.now, self.now), self._turn(id_)
        move = self.moves[f"\t{turn}"] = Move(*when, units, to, *ends, True, turn, id_, pallet)
        if id_ and move.target:
            self._loads[id_] = move
        return move

    def _complete(self, facts: dict[str, Any], entry: Entry, shift: int) -> None:
        id_, units = facts["task"], facts["quantity"]
        if (known := self._tasks.pop(id_, None)) is None or not units:
            return
        task, sent = known
        if text := entry.records.get(f"done:{id_}"):
            done = parsed(text)
            unloads = "staged_since" not in done
        else:  # format 1
            done, unloads = vars(task) | {"at": self.now}, task.inbound is not None
        pallet = done.get("pallet")
        cargo = self._pallet(pallet, entry) if unloads else None
        as_told = (done.get("outbound"), done.get("to_lane")) == (task.outbound, task.to_lane)
        move = self.moves[id_] = Move(
            shift,
            entry.revision,
            task.forklift,
            sent.at,
            done["at"],
            units,
            done["destination"],
            self._visits.get(done.get("inbound") or ""),
            self._visits.get(done.get("outbound") or ""),
            unloads,
            self._turn(pallet),
            pallet,
            cargo and edited(cargo, position=done.get("position", 0)),
            (task, sent) if as_told and f"task:{id_}" in self._records else None,
        )
        if pallet and move.target:
            self._loads[pallet] = move

    def _read_records(self, records: Mapping[str, Any]) -> None:
        for key, text in records.items():
            table, _, id_ = key.partition(":")
            if table in ("shift", "done"):
                continue
            record = parsed(text) if text else {}
            if table == "floor":
                self.floor.append((self._shift, self.now, id_, record.get("units", 0)))
            elif table == "forklift":
                switch(self.online[id_], record.get("status") == "online", self._shift, self.now)
            elif table == "door":
                switch(self.blocked[id_], record.get("blocked", False), self._shift, self.now)
            elif table == "settings":
                self.configs.append((self._shift, self.now, config_in(text)))
            elif text is None:
                if table == "truck" and f"visit:{id_}" not in records and (visit := self._visits.pop(id_, None)):
                    self.visits.remove(visit)  # forgotten, or a docking of an unknown truck that was undone
            elif table == "pallet":
                if record["where"] == "forks":
                    self._lifted.setdefault(id_, next(self._turns))
                else:
                    self._lifted.pop(id_, None)
            elif table == "task":
                self._see_task(edited(_NO_TASK, **record), records)
            elif table in ("truck", "visit"):
                self._see_truck(edited(_NO_TRUCK, **record))

    def _see_tractors(self) -> None:
        config = self.configs[-1][2] if self.configs else self._given
        self.tractors.append((self.now, self._record("shift:").get("tractors", config and config.timing.tractors)))

    def _see_task(self, task: Task, records: Mapping[str, Any]) -> None:
        if known := self._tasks.get(task.id):
            self._tasks[task.id] = task, known[1]
            return
        before, sent = self._tasks.get(self._last_task.get(task.forklift, ""), (None, None))
        replaced = before is not None and before.id in self._replaced
        carried_on = before is not None and before.picked_at is not None and before.pallet == task.pallet
        if sent is None or task.picked_at is None or not (replaced or carried_on):
            key = f"forklift:{task.forklift}"
            sent = Sent(task.issued_at, parsed(records.get(key) or self._records.get(key, "{}")).get("at"))
        if before and replaced:
            self._replaced.remove(before.id)
            del self._tasks[before.id]
        self._tasks[task.id], self._last_task[task.forklift] = (task, sent), task.id

    def _see_truck(self, truck: Truck) -> None:
        visit = self._visits.get(truck.id)
        if visit is None or visit.is_over_for(truck):
            visit = self._visits[truck.id] = Visit(Truck(id=truck.id), announced=truck.status == "expected")
            self.visits.append(visit)
        if truck.depart_by is not None and self.now < truck.depart_by != visit.truck.depart_by:
            heapq.heappush(self._due, (truck.depart_by, truck.id))
        visit.follow(truck, self._shift, self.now)

    def _see_cut_off(self, at: float, id_: str) -> None:
        visit = self._visits.get(id_)
        if visit and visit.truck.depart_by == at and visit.truck.status != "cancelled":
            left = left_without(self._replica.terminal(), visit.truck)
            self.cut_offs[visit] = CutOff(max(0, self._shift), self._revision, at, visit, visit.truck, *left)
