"""A terminal with no dispatcher, for tests that give out its tasks by hand. Its books are checked at every step."""

from collections import Counter

import pytest

from dockd.daemon.planning.yard import hand_out
from dockd.daemon.terminal.access import SUPERVISOR
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import EVENT_TYPES, Rejected
from dockd.daemon.terminal.handlers.apply import apply
from dockd.daemon.terminal.handlers.clock import expire, forget
from dockd.daemon.terminal.state import Task, Terminal
from dockd.daemon.terminal.stock import Stock

START = 1_800_000_000
DOORS = [{"id": id_, "role": "inbound" if "I" in id_ else "outbound"} for id_ in ("I1", "I2", "O1", "O2")]
LANES = [{"id": "S1", "x": 0, "y": 0}, {"id": "S2", "x": 5, "y": 0, "capacity": 3}]


def listed(*pallets):
    """From "p1:A" or "p1:A:500", which has a weight."""
    return [dict(zip(("id", "destination", "weight_kg"), pallet.split(":"), strict=False)) for pallet in pallets]


class Bare:
    def __init__(self, **settings):
        self.config = TerminalConfig.model_validate({"terminal": "t", "doors": DOORS, "lanes": LANES, **settings})
        self.terminal, self.now, self.stored, self.revision = Terminal(self.config), START, {}, 0
        self.terminal.pass_time(self.now)
        for forklift in "F1", "F2":
            self.send("forklift.status", forklift=forklift, status="online")

    def send(self, type_, grant=SUPERVISOR, **fields):
        apply(self.terminal, EVENT_TYPES[type_].model_validate({"id": "e", "type": type_, **fields}), grant)
        self.hand_out()

    def hand_out(self):
        self.revision += 1
        hand_out(self.terminal, self.revision)
        self.check()

    def refused(self, why, type_, **fields):
        before = self.terminal.records(), len(self.terminal.notices)
        with pytest.raises(Rejected, match=why):
            self.send(type_, **fields)
        assert (self.terminal.records(), len(self.terminal.notices)) == before

    def wait(self, seconds):
        self.now += seconds
        self.terminal.pass_time(self.now)
        expire(self.terminal)
        forget(self.terminal)
        self.hand_out()

    def restart(self):
        """Go on from what was stored, change by change."""
        for key, text in self.terminal.take_changes().items():
            self.stored.pop(key, None) if text is None else self.stored.update({key: text})
        old, self.terminal = self.terminal, Terminal(self.config, self.stored)
        self.terminal.pass_time(self.now)
        assert self.terminal.records() == old.records()
        self.check()

    def truck(self, truck, door=None, **details):
        self.send("truck.arrived", truck=truck, **details)
        if door:
            self.send("truck.docked", truck=truck, door=door)

    def send_off(self, truck):
        self.terminal.trucks.edit(truck, status="releasing", since=self.now)

    def call(self, truck, door, reloads=False):
        """As dispatch does it. A truck that stands there is told to leave."""
        terminal, old = self.terminal, self.terminal.doors[door].truck
        if old:
            self.send_off(old)
        terminal.doors.edit(door, **{"following" if old else "truck": truck})
        terminal.trucks.edit(truck, status="called", door=door, since=self.now, **{"reloads": old} if reloads else {})
        self.hand_out()

    def draft(self, forklift, source, target, what, quantity=1):
        """A task between trucks or lanes for a pallet or a destination; with no target, an `unload`."""
        terminal, pallet = self.terminal, self.terminal.pallets.get(what)
        inbound, outbound = terminal.visit(source), terminal.visit(target)
        return Task(
            id=f"t{terminal.shift.tasks + 1}",
            number=terminal.shift.tasks + 1,
            forklift=forklift,
            quantity=quantity,
            destination=pallet.destination if pallet else what,
            pallet=pallet and pallet.id,
            inbound=inbound and inbound.id,
            outbound=outbound and outbound.id,
            from_door=inbound and inbound.door,
            to_door=outbound and outbound.door,
            from_lane=None if inbound else source,
            to_lane=None if outbound else target,
            issued_at=terminal.now,
            picked_at=terminal.now if pallet and pallet.where == "forks" else None,
        )

    def possible(self, task):
        stock = Stock(self.terminal)
        for other in self.terminal.tasks.values():
            stock.reserve(other)
        return stock.covers(task)

    def issue(self, task):
        assert self.terminal.forklifts[task.forklift].task is None
        self.terminal.tasks.put(task)
        self.terminal.edit_shift(tasks=task.number)
        self.terminal.forklifts.edit(task.forklift, task=task.id)
        self.check()
        return task.id

    def give(self, forklift, source, target=None, what="", quantity=1):
        return self.issue(self.draft(forklift, source, target, what, quantity))

    def move(self, *task, **fields):
        self.send("task.completed", task=(id_ := self.give(*task)), **fields)
        return id_

    def scan(self, pallet=None, forklift="F1", **fields):
        self.send("pallet.scanned", forklift=forklift, pallet=pallet, **fields)
        return self.terminal.on_forks(forklift).id

    def place(self, pallet):
        return self.terminal.pallets[pallet].where, self.terminal.pallets[pallet].holder

    def task(self, forklift="F1"):
        return self.terminal.forklifts[forklift].task

    def totals(self):
        return self.terminal.shift.direct, self.terminal.shift.stored, self.terminal.shift.retrieved

    def noticed(self, kind):
        return [notice.facts for notice in self.terminal.notices if notice.kind == kind]

    def check(self):
        check_books(self.terminal)


def check_books(terminal):
    """Every pallet is in one place that counts it, and every open task can be done."""
    at, trucks = Counter(), terminal.visits | terminal.trucks
    assert not terminal.visits.keys() & terminal.trucks.keys()
    for pallet in terminal.pallets.values():
        at[pallet.where, None if pallet.where == "floor" else pallet.holder, pallet.destination] += 1
        assert not pallet.skid or pallet.id == pallet.own_id or not terminal.is_here(pallet) or pallet.reused_by
        assert pallet.trail is None or pallet.where == "floor"
        if pallet.where in ("inbound", "outbound"):
            assert trucks[pallet.holder].direction == pallet.where
            assert pallet in terminal.aboard(trucks[pallet.holder])
        elif pallet.where == "forks":
            assert terminal.on_forks(pallet.holder) == pallet
            assert terminal.forklifts[pallet.holder].status == "online"
    for (where, holder, destination), units in at.items():
        if where in ("inbound", "outbound"):
            assert (trucks[holder].freight if where == "inbound" else trucks[holder].loaded)[destination] >= units
        elif where == "floor":
            assert destination in terminal.floor
    in_lanes = Counter(pallet.holder for pallet in terminal.pallets.values() if pallet.where == "floor")
    for pile in terminal.floor.values():
        assert pile.units == at["floor", None, pile.id] + sum(units for _, units, _ in pile.batches) > 0
        for lane, units, _ in pile.batches:
            assert units > 0
            in_lanes[lane] += units
    assert in_lanes == terminal.in_lanes
    for lane, units in in_lanes.items():
        staged = [one for one in terminal.pallets.values() if (one.where, one.holder) == ("floor", lane)]
        assert terminal.places_in(lane) == pytest.approx(units + sum((one.space or 1) - 1 for one in staged))
    for truck in trucks.values():
        assert all(units > 0 for units in [*truck.freight.values(), *truck.loaded.values()])
        assert all(units > 0 for units in (truck.short or {}).values())
        assert truck.load == sum(truck.loaded.values())
        assert truck.loaded.keys() <= set(truck.serves)
        if truck.direction == "outbound":
            assert (truck.load_kg or 0) == pytest.approx(sum(pallet.weight_kg for pallet in terminal.aboard(truck)))
            assert truck.places == pytest.approx(terminal.cargo(truck).amounts[0] / 1e6)
            assert terminal.config.load_rules.refusal(truck, terminal.cargo(truck)) is None
    doors = [(door.id, id_) for door in terminal.doors.values() for id_ in (door.truck, door.following) if id_]
    assert sorted(doors) == sorted((truck.door, truck.id) for truck in terminal.trucks.values() if truck.door)
    for door in terminal.followed_doors():
        assert (trucks[door.truck].status, trucks[door.following].status) == ("releasing", "called")
    moves = [move for move in terminal.moves.values() if move.status == "open"]
    assert {move.id: move.tractor for move in moves} == {
        one.move: one.id for one in terminal.tractor_drivers.values() if one.move and one.status == "online"
    }
    assert len({move.door for move in moves}) == len(moves)
    assert {one.task: one.id for one in terminal.forklifts.values() if one.task} == {
        task.id: task.forklift for task in terminal.tasks.values()
    }
    named = [task.pallet for task in terminal.tasks.values() if task.pallet]
    assert len(named) == len(set(named))
    stock = Stock(terminal)
    for task in terminal.tasks.values():
        assert all(terminal.trucks[truck].at_door for truck in task.trucks if truck)
        assert stock.covers(task), task
        stock.reserve(task)
        carried = terminal.on_forks(task.forklift)
        assert carried is None or carried.id == task.pallet
    assert min(terminal.shift.direct, terminal.shift.stored, terminal.shift.retrieved) >= 0
