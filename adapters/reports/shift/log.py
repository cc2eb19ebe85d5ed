"""Reads a stretch of the stored log into the moves, visits and mishaps that a report counts. It goes by stored records
and notices, and never applies an event, so it reads any release's data alike."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from math import inf
from typing import Any, NamedTuple

from dockd.adapters.reports.shift.shifts import Shifts
from dockd.daemon.planning.pace import Sent
from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.records import UNLABELLED, Task, Truck
from dockd.daemon.terminal.tables import edited

_FREIGHT_NOTICES = ("pallet.", "freight.", "task.misdirected", "cut_off.missed", "truck.reinstated")

_NO_ENDS: dict[str, Any] = dict.fromkeys(("inbound", "outbound", "from_door", "to_door"))
_NO_TASK = Task(id="", forklift="", quantity=0, destination="", issued_at=0, number=0, **_NO_ENDS)
_NO_TRUCK = Truck(id="")
"""Records are read by editing these, which is several times faster than building them."""
_MADE_SHORT = {"pallet.short": 1, "pallet.found": -1, "freight.found": -1}


@dataclass
class Span:
    shift: int
    start: float
    end: float = inf
    door: str = ""


@dataclass(eq=False)
class Visit:
    truck: Truck
    """Its latest record."""
    stays: list[Span] = field(default_factory=list)
    calls: list[Span] = field(default_factory=list)
    """Those that it answered, each until it docked."""
    left: Span | None = None
    announced: bool = False


@dataclass(eq=False)
class Move:
    shift: int
    forklift: str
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
    position: int = 0
    """Its pallet's place in the inbound truck."""
    weight_kg: float = 0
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


class Log:
    def __init__(self, snapshot: StoredState, shifts: Shifts) -> None:
        self.visits: list[Visit] = []
        self.moves: dict[str, Move] = {}
        self.notes: list[Note] = []
        self.online: dict[str, list[Span]] = {}
        self.floor: list[tuple[int, float, str, int]] = []
        """Each change: the shift, the time, a destination, and its units on the floor from then on."""
        self._records = dict(snapshot.records)
        self._visits: dict[str, Visit] = {}
        self._tasks: dict[str, tuple[Task, Sent]] = {}
        """Those not yet done. One that a scan gave goes on from the task that it replaced."""
        self._last_task: dict[str, str] = {}
        self._replaced: set[str] = set()
        self._loads: dict[str, Move] = {}
        """By pallet: the move that put it on its outbound truck."""
        self._lifted: dict[str, int] = {}
        self._turns = count()
        self._shifts, self._shift = shifts, shifts.number_of(snapshot.revision)
        self.now = json.loads(snapshot.records.get("shift:", "{}")).get("now", 0.0)
        self._read_records(snapshot.records)
        for key, text in snapshot.records.items():
            if key.startswith("lapsed:"):
                self._see_task(edited(_NO_TASK, **json.loads(text)), snapshot.records)

    def add(self, entry: Entry) -> None:
        self.now, self._shift = entry.now, self._shifts.number_of(entry.revision)
        for notice in entry.notices:
            self._read_notice(notice["kind"], notice["facts"], entry)
        self._read_records(entry.records)
        entry.patch(self._records)

    def _latest(self, key: str, entry: Entry) -> dict[str, Any]:
        return dict(json.loads(entry.records.get(key) or self._records.get(key) or "{}"))

    def _read_notice(self, kind: str, facts: dict[str, Any], entry: Entry) -> None:
        if kind == "task.completed":
            self._complete(facts, entry)
        elif kind == "task.replaced":
            self._replaced.add(facts["task"])
        elif kind == "task.undone":
            self.moves.pop(facts["task"], None)
        elif kind == "task.completed_late":
            self._last_task.pop(facts["forklift"], None)
        elif kind == "pallet.set_down":
            pallet = json.loads(self._records.get(f"pallet:{facts['pallet']}", "{}"))
            if pallet and not pallet.get("staged"):
                source, turn = self._visits.get(pallet.get("inbound")), self._turn(pallet["id"])
                what = facts["forklift"], self.now, self.now, 1, pallet["destination"], source, None
                self.moves[f"set down {turn}"] = Move(
                    self._shift, *what, True, turn, pallet["id"], pallet["position"], pallet["weight_kg"]
                )
        elif kind.startswith(_FREIGHT_NOTICES):
            if kind == "freight.corrected":
                facts = facts | self._about_count(facts, entry)
            # A label that was loaded once may be on other freight by now.
            was_loaded = '"where":"outbound"' in self._records.get(f"pallet:{facts.get('pallet')}", "")
            if kind in ("pallet.not_loaded", "pallet.short") and was_loaded and facts["pallet"] in self._loads:
                load = self._loads.pop(facts["pallet"])
                load.taken_off = True
                facts = facts | {"destination": load.destination}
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
        side = visit.truck.direction if visit else self._latest(f"truck:{facts['truck']}", entry).get("direction")
        return {"named": named, "inbound": facts["truck"] is not None and side == "inbound"}

    def _turn(self, pallet: str | None) -> int:
        return self._lifted.pop(pallet) if pallet in self._lifted else next(self._turns)

    def _complete(self, facts: dict[str, Any], entry: Entry) -> None:
        id_, units = facts["task"], facts["quantity"]
        if (known := self._tasks.pop(id_, None)) is None or not units:
            return
        task, sent = known
        if text := entry.records.get(f"done:{id_}"):
            done = json.loads(text)
            unloads = "staged_since" not in done
        else:  # format 1
            done, unloads = vars(task) | {"at": self.now}, task.inbound is not None
        pallet = done.get("pallet")
        as_told = (done.get("outbound"), done.get("to_lane")) == (task.outbound, task.to_lane)
        move = self.moves[id_] = Move(
            self._shift,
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
            done.get("position", 0),
            self._latest(f"pallet:{pallet}", entry).get("weight_kg", 0) if pallet and unloads else 0,
            (task, sent) if as_told and f"task:{id_}" in self._records else None,
        )
        if pallet and move.target:
            self._loads[pallet] = move

    def _read_records(self, records: Mapping[str, Any]) -> None:
        for key, text in records.items():
            table, _, id_ = key.partition(":")
            if table == "floor":
                self.floor.append((self._shift, self.now, id_, json.loads(text)["units"] if text else 0))
            elif table == "forklift":
                self._see_forklift(id_, '"status":"online"' in (text or ""))
            elif text is None:
                if table == "truck" and f"visit:{id_}" not in records and (visit := self._visits.pop(id_, None)):
                    self.visits.remove(visit)  # forgotten, or a docking of an unknown truck that was undone
            elif table == "pallet":
                if '"where":"forks"' in text:
                    self._lifted.setdefault(id_, next(self._turns))
                else:
                    self._lifted.pop(id_, None)
            elif table == "task":
                self._see_task(edited(_NO_TASK, **json.loads(text)), records)
            elif table in ("truck", "visit"):
                self._see_truck(edited(_NO_TRUCK, **json.loads(text)))

    def _see_forklift(self, id_: str, online: bool) -> None:
        spans = self.online.setdefault(id_, [])
        was_online = bool(spans) and spans[-1].end == inf
        if online and not was_online:
            spans.append(Span(self._shift, self.now))
        elif was_online and not online:
            spans[-1].end = self.now

    def _see_task(self, task: Task, records: Mapping[str, Any]) -> None:
        if known := self._tasks.get(task.id):
            self._tasks[task.id] = task, known[1]
            return
        before, sent = self._tasks.get(self._last_task.get(task.forklift, ""), (None, None))
        replaced = before is not None and before.id in self._replaced
        carried_on = before is not None and before.picked_at is not None and before.pallet == task.pallet
        if sent is None or task.picked_at is None or not (replaced or carried_on):
            key = f"forklift:{task.forklift}"
            sent = Sent(task.issued_at, json.loads(records.get(key) or self._records.get(key, "{}")).get("at"))
        if before and replaced:
            self._replaced.remove(before.id)
            del self._tasks[before.id]
        self._tasks[task.id], self._last_task[task.forklift] = (task, sent), task.id

    def _see_truck(self, truck: Truck) -> None:
        visit, gone = self._visits.get(truck.id), truck.status in ("departed", "cancelled")
        if visit is None or (visit.left and not gone and truck.place != visit.truck.place):
            visit = self._visits[truck.id] = Visit(Truck(id=truck.id), announced=truck.status == "expected")
            self.visits.append(visit)
        old, visit.truck = visit.truck, truck
        moved = old.door != truck.door
        at = truck.since if old.status != truck.status else self.now
        if old.at_door and (moved or not truck.at_door):
            visit.stays[-1].end = at
            if not gone and not (truck.load or truck.unloaded):  # that docking was a slip
                visit.stays.pop()
        if truck.at_door and visit.left and visit.stays and visit.stays[-1].door == truck.door:  # it never left
            visit.stays[-1].end = inf
        elif truck.at_door and (moved or not old.at_door):
            visit.stays.append(Span(self._shift, at, door=truck.door or ""))
            if old.status == "called":
                visit.calls.append(Span(self._shift, old.since, at))
        visit.left = (visit.left or Span(self._shift, at, at)) if gone else None
