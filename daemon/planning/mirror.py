"""Keeps the kernel's rows in step with the terminal's records. Only what an event changed is written again, so the
cost of an event does not grow with the yard."""

from collections import Counter
from collections.abc import Hashable
from math import inf

import numpy as np

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.state import Forklift, Pallet, Task, Terminal, Truck
from dockd.solvers import problem
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import STOWAGES, Model, Snapshot
from dockd.solvers.clocked.rules.rows import NOBODY

HELD = "\t"
"""Held freight travels under this and its destination's name. No truck goes there, so it is staged and stays."""
LONG_DOCK = 12
"""With fewer doors than this, weighing travel hinders the search over turns by more than the metres are worth."""
SPARE_NAMES = 2000
"""Once this many destinations more are known than at the start, the rows are made anew without those that have gone."""
_STATUSES = {"yard": rows.YARD, "called": rows.CALLED, "docked": rows.DOCKED, "releasing": rows.LEAVING}
_SIDES = {"inbound": rows.INBOUND, "outbound": rows.OUTBOUND, None: rows.UNDESCRIBED}


def empty_model(config: TerminalConfig) -> Model:
    timing, timeouts = problem.Timing(**dict(config.timing)), config.timeouts
    weighs_travel = config.door_choice == "nearest" and len(config.doors) >= LONG_DOCK
    layout = problem.Problem(
        doors=tuple(problem.Door(**dict(door)) for door in config.doors),
        lanes=tuple(problem.Lane(**dict(lane)) for lane in config.lanes),
        inbound=(),
        outbound=(),
        inbound_order=config.inbound_order,
        outbound_order=config.outbound_order,
        floor_capacity=config.floor_capacity,
        max_wait_s=config.max_wait_s,
        cut_off_margin_s=config.cut_off_margin_s,
        wait_weight=config.wait_weight * min(1, timing.shift_weight) + 0.01,
        travel_weight=config.travel_weight * min(1, timing.shift_weight) if weighs_travel else 0,
        reach=config.reach,
    )
    return Model(
        layout,
        timing,
        config.max_task_quantity,
        config.floor_limit_s,
        nearest=config.door_choice == "nearest",
        overdue_s=timeouts.overdue_s,
        give_up_s=timeouts.give_up_s,
        answer_s=timeouts.call_s,
    )


class Mirror:
    """A lot's key is a pallet's id, or (truck, destination) for counts aboard, or (None, destination, lane, ...) for
    counts on the floor."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._trucks, self._doors = terminal.trucks.changed_ids(), terminal.doors.changed_ids()
        self._piles, self._pallets = terminal.floor.changed_ids(), terminal.pallets.changed_ids()
        self._forklifts, self._trailers = terminal.forklifts.changed_ids(), set[str]()
        terminal.trucks.watch(self._mind_trailer)
        terminal.pallets.watch(self._mind_pallet)
        terminal.tasks.watch(self._mind_task)
        self._begin()
        self._most_names = SPARE_NAMES

    def snapshot(self) -> Snapshot:
        if self.model.names_known > self._most_names:
            self._begin()
            self._catch_up()
            self._most_names = 2 * self.model.names_known + SPARE_NAMES
        self._catch_up()
        shift = self._terminal.shift
        return self.model.snapshot(shift.now, open_ended=not shift.closed, paused=shift.paused)

    def _begin(self) -> None:
        terminal, self.model = self._terminal, empty_model(self._terminal.config)
        self._counted: dict[tuple[str | None, str | None], set[Hashable]] = {}
        """The keys of the counted lots: by (truck, None), and by (None, destination)."""
        self._refusing: set[str] = set()
        self._trucks |= dict.fromkeys(terminal.trucks)
        self._doors |= dict.fromkeys(terminal.doors)
        self._piles |= dict.fromkeys(terminal.floor)
        self._forklifts |= dict.fromkeys(terminal.forklifts)
        self._pallets |= dict.fromkeys(id_ for id_, one in terminal.pallets.items() if one.where in ("floor", "forks"))
        self._trailers |= {truck.trailer for truck in terminal.trucks.values() if truck.trailer}

    def _mind_trailer(self, *trucks: Truck | None) -> None:
        self._trailers.update(truck.trailer for truck in trucks if truck and truck.trailer)

    def _mind_pallet(self, *pallets: Pallet | None) -> None:
        for pallet in filter(None, pallets):
            if pallet.where in ("inbound", "forks"):
                (self._trucks if pallet.where == "inbound" else self._forklifts)[str(pallet.holder)] = None

    def _mind_task(self, *tasks: Task | None) -> None:
        for task in filter(None, tasks):
            self._forklifts[task.forklift] = None
            if task.inbound is None and task.pallet is None:
                self._piles[task.destination] = None

    def _catch_up(self) -> None:
        """Rows are written after those that they point to."""
        for id_ in self._trucks:
            self._write_truck(id_)
        for trailer in self._trailers:
            self.model.link_trailer(truck.id for truck in self._terminal.by_trailer[trailer])
        for id_ in self._doors:
            self._write_door(id_)
        for id_ in self._pallets:
            self._write_pallet(id_)
        for id_ in self._piles:
            self._write_pile(id_)
        refusals_due = bool(self._refusing)
        for id_ in self._forklifts:
            self._write_forklift(id_)
        if refusals_due or self._refusing:
            self._write_refusals()
        for changed in self._trucks, self._trailers, self._doors, self._pallets, self._piles, self._forklifts:
            changed.clear()

    def _write_truck(self, id_: str) -> None:
        terminal, model, truck = self._terminal, self.model, self._terminal.trucks.get(id_)
        if (truck is None) == (id_ in model.trucks.numbers):
            # Its row's number comes or goes, and pallets and forklifts point to that.
            self._pallets |= dict.fromkeys(pallet.id for pallet in terminal.aboard(Truck(id=id_, direction="inbound")))
            self._forklifts |= {task.forklift: None for task in terminal.tasks.values() if task.inbound == id_}
            self._forklifts |= {one.id: None for one in terminal.forklifts.values() if one.task is None}
        if truck is None:
            model.trucks.drop(id_)
            self._write_counted((id_, None), {})
            return
        number = model.trucks.put(id_, self._truck_row(truck))
        if truck.trailer:
            self._trailers.add(truck.trailer)
        if truck.direction == "inbound":
            pallets, counts = terminal.aboard(truck), truck.freight
            if pallets:
                all_named = len(pallets) == sum(counts.values())
                counts = {} if all_named else Counter(counts) - Counter(pallet.destination for pallet in pallets)
            lots = {(id_, to): rows.Lot(model.destinations.number(to), units, number) for to, units in counts.items()}
            self._write_counted((id_, None), lots)  # type: ignore[arg-type]

    def _truck_row(self, truck: Truck) -> rows.Truck:
        config, model = self._terminal.config, self.model
        status, place, ready_at = _STATUSES.get(truck.status, rows.EXPECTED), float(truck.place), truck.since
        arrived_at = truck.arrived_at or 0
        if status == rows.EXPECTED:
            ready_at = arrived_at = truck.eta or 0
            place = 1e9 + ready_at
        elif status == rows.YARD:
            ready_at = truck.retry_at or 0
        elif status == rows.CALLED:
            ready_at += config.timing.swap_s
        if truck.door is None and truck.cut_off:
            status = rows.GONE
        elif truck.door is None and (
            truck.held or truck.pin not in model.places or (status == rows.EXPECTED and truck.eta is None)
        ):
            status = rows.ABSENT
        queues = (config.inbound_order if truck.direction == "inbound" else config.outbound_order) == "fcfs"
        waits_s = 0 if truck.urgent else inf if config.max_wait_s is None else config.max_wait_s
        first = model.stops(truck.serves)[0] if truck.direction == "outbound" else 0
        return rows.Truck(
            side=_SIDES[truck.direction],
            status=status,
            door=NOBODY if truck.door is None else model.places[truck.door],
            pin=NOBODY if truck.pin is None else model.places.get(truck.pin, NOBODY),
            held=truck.held,
            dismissed=truck.dismissed,
            place=place,
            ready_at=ready_at,
            arrived_at=arrived_at,
            call_by=inf if queues else arrived_at + waits_s,
            stowage=STOWAGES[self._terminal.stowage_of(truck)] if truck.direction == "inbound" else rows.OPEN,
            capacity=truck.capacity,
            least=truck.least_load,
            room=truck.capacity - truck.load,
            spare_kg=inf if truck.max_weight_kg is None else truck.max_weight_kg - (truck.load_kg or 0),
            cut_off=inf if truck.depart_by is None or truck.held else truck.depart_by,
            first_stop=first,
            last_stop=first + max(0, len(truck.open_stops) - 1),
        )

    def _write_door(self, id_: str) -> None:
        if door := self._terminal.doors.get(id_):
            model = self.model
            fields = model.doors[model.places[id_]]
            fields["blocked"], fields["truck"] = door.blocked, self._truck(door.truck)
            if door.vacated_by is not None:
                model.vacated_by[id_] = door.vacated_by

    def _write_pallet(self, id_: str) -> None:
        model, pallet = self.model, self._terminal.pallets.get(id_)
        truck = model.trucks.numbers.get(str(pallet.holder), NOBODY) if pallet and pallet.where == "inbound" else NOBODY
        if pallet is None or (truck == NOBODY and pallet.where not in ("floor", "forks")):
            model.lots.drop(id_)
            return
        to = model.destinations.number(HELD + pallet.destination if pallet.held else pallet.destination)
        place = self._lane(pallet.holder) if pallet.where == "floor" else NOBODY
        rank = pallet.since if truck == NOBODY else pallet.position
        model.lots.put(id_, rows.Lot(to, 1, truck, place, True, pallet.weight_kg, rank))

    def _write_pile(self, destination: str) -> None:
        """Each open retrieval gets a lot of its own, cut from the oldest batches in its lane."""
        terminal, lots, promised = self._terminal, dict[Hashable, rows.Lot](), Counter[str | None]()
        pile = terminal.floor.get(destination)
        if pile and pile.batches:
            to = self.model.destinations.number(destination)
            for task in terminal.tasks.values():
                if task.destination == destination and task.inbound is None and task.pallet is None:
                    promised[task.from_lane] += task.quantity
                    lots[_lot_key(task)] = rows.Lot(to, task.quantity, place=self._lane(task.from_lane))
            for number, (lane, units, since) in enumerate(pile.batches):
                taken = min(units, promised[lane])
                promised[lane] -= taken
                if units > taken:
                    lot = rows.Lot(to, units - taken, place=self._lane(lane), rank=since)
                    lots[None, destination, lane, number] = lot
        self._write_counted((None, destination), lots)

    def _write_counted(self, holder: tuple[str | None, str | None], lots: dict[Hashable, rows.Lot]) -> None:
        for key in self._counted.pop(holder, set()) - lots.keys():
            self.model.lots.drop(key)
        for key, lot in lots.items():
            self.model.lots.put(key, lot)
        if lots:
            self._counted[holder] = set(lots)

    def _write_forklift(self, id_: str) -> None:
        forklift = self._terminal.forklifts.get(id_)
        (self._refusing.add if forklift and forklift.refused else self._refusing.discard)(id_)
        if forklift is None:
            self.model.forklifts.drop(id_)
        else:
            self.model.forklifts.put(id_, self._forklift_row(forklift))

    def _forklift_row(self, forklift: Forklift) -> rows.Forklift:
        terminal, model = self._terminal, self.model
        at = model.places.get(forklift.at, model.places[None])
        strips = model.places.get(forklift.strips, NOBODY) if forklift.strips else NOBODY
        if task := terminal.tasks.get(forklift.task or ""):
            lot = NOBODY if task.op == "unload" else model.lots.numbers[_lot_key(task)]
            begins = model.places.get(task.from_door or task.from_lane, model.places[None])
            ends = model.places[task.to_door] if task.to_door else self._lane(task.to_lane)
            phase, since = (
                (rows.TO_SOURCE, task.issued_at) if task.picked_at is None else (rows.TO_TARGET, task.picked_at)
            )
            trucks = self._truck(task.inbound), self._truck(task.outbound)
            return rows.Forklift(phase, at, since, strips, lot, task.quantity, *trucks, begins, ends)
        if forklift.status != "online":
            return rows.Forklift()
        if pallet := terminal.on_forks(forklift.id):
            source = self._truck(None if pallet.staged else pallet.inbound)
            lot = model.lots.numbers[pallet.id]
            return rows.Forklift(rows.HOLDING, at, forklift.since, strips, lot, 1, source, NOBODY, at)
        return rows.Forklift(rows.IDLE, at, forklift.since, strips)

    def _write_refusals(self) -> None:
        model, terminal, refusals = self.model, self._terminal, list[rows.Refusal]()
        for id_ in sorted(self._refusing):
            live = {route: until for route, until in terminal.forklifts[id_].refused.items() if until > terminal.now}
            if not live:
                self._refusing.remove(id_)
            for route, until in live.items():
                inbound, outbound, name = route.split("\t")
                trucks = self._truck(inbound or None), self._truck(outbound or None)
                for to in {model.destinations.numbers.get(mark + name, NOBODY) for mark in ("", HELD)}:
                    if (to == NOBODY) == (not name):
                        refusals.append(rows.Refusal(model.forklifts.numbers[id_], *trucks, to, until))
        model.refusals = np.array(refusals, rows.dtype_of(rows.Refusal))

    def _truck(self, id_: str | None) -> int:
        return NOBODY if id_ is None else self.model.trucks.numbers.get(id_, 0)

    def _lane(self, name: str | None) -> int:
        """A lane that has been taken out of the terminal file counts as the middle of the floor."""
        number = self.model.places.get(name, NOBODY)
        return number if number >= len(self.model.doors) else self.model.places[None]


def _lot_key(task: Task) -> Hashable:
    if task.pallet is not None:
        return task.pallet
    return (
        (None, task.destination, task.from_lane, task.id) if task.inbound is None else (task.inbound, task.destination)
    )
