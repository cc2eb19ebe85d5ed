"""Keeps the kernel's rows in step with the terminal's records. Only what an event changed is written again, so the
cost of an event does not grow with the yard."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import chain
from math import inf

import numpy as np

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.state import Door, Forklift, Pallet, Task, Terminal, Truck
from dockd.solvers import problem
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.kinds import Kind, less, together
from dockd.solvers.clocked.rules.model import STOWAGES, Model, Snapshot
from dockd.solvers.clocked.rules.rows import NOBODY, Vector

HELD = "\t"
"""Held freight travels under this and its destination's name. No truck goes there, so it is staged and stays."""
LONG_DOCK = 12
"""With fewer doors than this, weighing travel hinders the search over turns by more than the metres are worth."""
SPARE_NAMES = 2000
"""Once this many destinations more are known than at the start, the rows are made anew without those that have gone."""
BEHIND_THE_YARD = 1e9
"""Sorts the expected trucks after all that have come."""
EARLY_BREAK_S = 900
"""A driver who goes offline no longer than this before a break is taken to be on it."""
_STATUSES = {"yard": rows.YARD, "called": rows.CALLED, "docked": rows.DOCKED, "releasing": rows.LEAVING}
_SIDES = {"inbound": rows.INBOUND, "outbound": rows.OUTBOUND, None: rows.UNDESCRIBED}


def layout_of(config: TerminalConfig) -> problem.Problem:
    """The terminal's settings, as a problem with no trucks."""
    timing = problem.Timing(**dict(config.timing))
    weighs_travel = config.door_choice == "nearest" and len(config.doors) >= LONG_DOCK
    return problem.Problem(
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
        timing=timing,
        keep_apart=config.keep_apart,
        amounts=config.amounts,
        shipment_wait_s=config.shipment_wait_s,
    )


def empty_model(config: TerminalConfig) -> Model:
    layout, timeouts = layout_of(config), config.timeouts
    return Model(
        layout,
        layout.timing or problem.Timing(),
        config.max_task_quantity,
        config.floor_limit_s,
        nearest=config.door_choice == "nearest",
        overdue_s=timeouts.overdue_s,
        give_up_s=timeouts.give_up_s,
        answer_s=timeouts.call_s,
        retry_s=timeouts.retry_s,
    )


class Mirror:
    """A lot's key is a pallet's id, or (truck, destination) for counts aboard, or (None, destination, lane, ...) for
    counts on the floor."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._trucks, self._doors = terminal.trucks.changed_ids(), terminal.doors.changed_ids()
        self._piles, self._pallets = terminal.floor.changed_ids(), terminal.pallets.changed_ids()
        self._forklifts, self._trailers = terminal.forklifts.changed_ids(), set[str]()
        self._swaps_in_one_move = False
        self._begin()
        self._limits = defaultdict[str, Counter[Vector]](Counter)
        """By destination: those of its trucks, here or departed."""
        terminal.trucks.watch(self._mind_trailer)
        terminal.trucks.watch(self._mind_limits)
        terminal.visits.watch(self._mind_limits)
        terminal.doors.watch(self._mind_door)
        terminal.pallets.watch(self._mind_pallet)
        terminal.tasks.watch(self._mind_task)
        self._most_names = SPARE_NAMES

    def snapshot(self) -> Snapshot:
        if self.model.names_known > self._most_names:
            self._begin()
            self._catch_up()
            self._most_names = 2 * self.model.names_known + SPARE_NAMES
        self._catch_up()
        shift, self.model.tractors = self._terminal.shift, self._terminal.tractors
        return self.model.snapshot(shift.now, open_ended=not shift.closed, paused=shift.paused)

    def _begin(self) -> None:
        terminal, self.model = self._terminal, empty_model(self._terminal.config)
        self._counted: dict[tuple[str | None, str | None], set[Hashable]] = {}
        """The keys of the counted lots: by (truck, None), and by (None, destination)."""
        self._refusing: set[str] = set()
        self._breaks: dict[str, list[rows.Break]] = {}
        self._kinds: dict[str, Kind] = {}
        """Of the pallets that are in the rows or loaded."""
        self._bills: dict[Hashable, Pallet] = {}
        """Those that have changed, each with one of its pallets."""
        self._destinations = {stop for truck in terminal.trucks.values() for stop in truck.serves}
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
            self._kinds.pop(pallet.id, None)
            if pallet.where in ("inbound", "outbound", "forks"):
                (self._forklifts if pallet.where == "forks" else self._trucks)[str(pallet.holder)] = None
            if pallet.shipment is not None:
                self._bills[pallet.bill] = pallet

    def _mind_limits(self, old: Truck | None, new: Truck | None) -> None:
        if old and new and _offers(old) == _offers(new):
            return
        for truck, sign in (old, -1), (new, 1):
            for stop in truck.serves if truck and truck.status != "cancelled" else ():
                self._limits[stop][self.model.kinds.limits(truck)] += sign  # type: ignore[arg-type]
                self._destinations.add(stop)
                if not +self._limits[stop]:
                    del self._limits[stop]

    def _mind_door(self, old: Door | None, new: Door | None) -> None:
        if (old and old.following) != (new and new.following):
            for door in filter(None, (old, new)):
                self._trucks |= dict.fromkeys(filter(None, (door.truck, door.following)))
                if truck := self._terminal.trucks.get(door.truck or ""):
                    self._mind_bills(truck)

    def _mind_bills(self, truck: Truck) -> None:
        self._bills |= {pallet.bill: pallet for pallet in self._terminal.aboard(truck) if pallet.shipment is not None}

    def _mind_task(self, *tasks: Task | None) -> None:
        for task in filter(None, tasks):
            self._forklifts[task.forklift] = None
            if task.inbound is None and task.pallet is None:
                self._piles[task.destination] = None

    def _catch_up(self) -> None:
        """Rows are written after those that they point to."""
        terminal = self._terminal
        if self._swaps_in_one_move != terminal.swaps_in_one_move:
            self._swaps_in_one_move = terminal.swaps_in_one_move
            self._trucks |= dict.fromkeys(truck.id for truck in terminal.at_doors())
        for truck in [terminal.trucks[id_] for id_ in self._trucks if id_ in terminal.trucks]:
            if truck.door and (truck.status == "releasing" or self._swaps_in_one_move):
                self._doors[truck.door] = None
                self._trucks |= dict.fromkeys(filter(None, [terminal.doors[truck.door].following]))
        for id_ in self._trucks:
            self._write_truck(id_)
        for trailer in self._trailers:
            self.model.link_trailer(truck.id for truck in self._terminal.by_trailer[trailer])
        for id_ in self._doors:
            self._write_door(id_)
        for id_ in self._pallets:
            self._write_pallet(id_)
        for pallet in self._bills.values():
            self._write_bill(pallet)
        if self.model.bills.numbers:  # nothing else goes by these limits
            self._write_limits()
        for id_ in self._piles:
            self._write_pile(id_)
        refusals_due = bool(self._refusing)
        for id_ in self._forklifts:
            self._write_forklift(id_)
        if refusals_due or self._refusing:
            self._write_refusals()
        for changed in (
            self._trucks,
            self._trailers,
            self._doors,
            self._pallets,
            self._bills,
            self._piles,
            self._forklifts,
        ):
            changed.clear()

    def _write_truck(self, id_: str) -> None:
        terminal, model, truck = self._terminal, self.model, self._terminal.trucks.get(id_)
        if (truck is None) == (id_ in model.trucks.numbers):
            # Its row's number comes or goes, and pallets and forklifts point to that.
            self._pallets |= dict.fromkeys(pallet.id for pallet in terminal.aboard(Truck(id=id_, direction="inbound")))
            self._forklifts |= {task.forklift: None for task in terminal.tasks.values() if task.inbound == id_}
            self._forklifts |= {one.id: None for one in terminal.forklifts.values() if one.task is None}
            for side in "inbound", "outbound":
                self._mind_bills(Truck(id=id_, direction=side))
            for pallet in terminal.aboard(Truck(id=id_, direction="outbound")):
                self._kinds.pop(pallet.id, None)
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
            place = BEHIND_THE_YARD + ready_at
        elif status == rows.YARD:
            ready_at = truck.retry_at or 0
        elif status == rows.CALLED:
            ready_at += config.timing.swap_s
        door = truck.door
        if self._makes_way(truck):
            door, status = None, rows.EXPECTED if truck.parked and not truck.dismissed else rows.GONE
            ready_at = truck.since + config.timeouts.retry_s
        elif status == rows.CALLED and self._stripped_for(truck):
            ready_at = truck.since + config.timing.reload_s
        if door is None and truck.cut_off:
            status = rows.GONE
        elif truck.door is None and (
            truck.held or truck.pin not in model.places or (status == rows.EXPECTED and truck.eta is None)
        ):
            status = rows.ABSENT
        queues = (config.inbound_order if truck.direction == "inbound" else config.outbound_order) == "fcfs"
        waits_s = 0 if truck.urgent else inf if config.max_wait_s is None else config.max_wait_s
        first = model.stops(truck.serves)[0] if truck.direction == "outbound" else 0
        limits, load = rows.NO_LIMITS, Kind(rows.NOTHING)
        if truck.direction == "outbound":
            limits, load = model.kinds.limits(truck), self._load(truck)
        spare = less(limits, load)
        return rows.Truck(
            side=_SIDES[truck.direction],
            status=status,
            door=NOBODY if door is None else model.places[door],
            pin=NOBODY if truck.pin is None else model.places.get(truck.pin, NOBODY),
            held=truck.held,
            dismissed=bool(truck.dismissed or (truck.filled and truck.at_door)),
            parked=bool(truck.parked and door),
            on_site=truck.status != "expected",
            own_trailer=bool(truck.own_trailer),
            reloading=status == rows.CALLED and self._stripped_for(truck) is not None,
            place=place,
            ready_at=ready_at,
            arrived_at=arrived_at,
            call_by=inf if queues else arrived_at + waits_s,
            stowage=STOWAGES[self._terminal.stowage_of(truck)] if truck.direction == "inbound" else rows.OPEN,
            capacity=truck.capacity,
            least=truck.least_load,
            limits=limits,
            spare=(0, *spare[1:]) if truck.filled else spare,
            shuns=load.shuns,
            cut_off=inf if truck.depart_by is None or truck.held else truck.depart_by,
            first_stop=first,
            last_stop=first + max(0, len(truck.open_stops) - 1),
        )

    def _makes_way(self, truck: Truck) -> bool:
        """It is told to leave, and its door is the next truck's already. Another visit of its trailer has to wait."""
        if truck.status != "releasing":
            return False
        alone = not truck.trailer or self._terminal.by_trailer.count(truck.trailer) == 1
        return bool(self._terminal.doors[str(truck.door)].following or (self._swaps_in_one_move and alone))

    def _stripped_for(self, truck: Truck) -> Truck | None:
        """The inbound truck whose trailer this one is called to take over."""
        door = self._terminal.doors.get(truck.door or "")
        reloads = door and door.following == truck.id and truck.reloads and truck.reloads == door.truck
        return self._terminal.trucks[str(truck.reloads)] if reloads else None

    def _load(self, truck: Truck) -> Kind:
        """A headload counts from the call."""
        source = self._stripped_for(truck)
        pallets, units = self._terminal.aboard(source or truck), sum(source.freight.values()) if source else truck.load
        return together(map(self._kind, pallets), units - len(pallets))

    def _kind(self, pallet: Pallet) -> Kind:
        if (kind := self._kinds.get(pallet.id)) is None:
            kind = self._kinds[pallet.id] = self.model.kinds.of(pallet)
        return kind

    def _write_door(self, id_: str) -> None:
        if door := self._terminal.doors.get(id_):
            model = self.model
            fields = model.doors[model.places[id_]]
            leaves = door.truck is not None and self._makes_way(self._terminal.trucks[door.truck])
            fields["blocked"], fields["truck"] = door.blocked, self._truck(door.following if leaves else door.truck)
            if door.vacated_by is not None:
                model.vacated_by[id_] = door.vacated_by

    def _write_pallet(self, id_: str) -> None:
        model, pallet = self.model, self._terminal.pallets.get(id_)
        truck = model.trucks.numbers.get(str(pallet.holder), NOBODY) if pallet and pallet.where == "inbound" else NOBODY
        if pallet is None or (truck == NOBODY and pallet.where not in ("floor", "forks")):
            model.lots.drop(id_)
            if pallet is None or pallet.holder not in model.trucks.numbers:
                self._kinds.pop(id_, None)
            return
        to, bill = model.destinations.number(pallet.destination), NOBODY
        if pallet.held:
            to = model.destinations.put(HELD + pallet.destination, rows.Destination(held=True))
        elif pallet.shipment is not None:
            bill, self._bills[pallet.bill] = model.bills.number(pallet.bill), pallet
        place = self._lane(pallet.holder) if pallet.where == "floor" else NOBODY
        rank = pallet.since if truck == NOBODY else pallet.position
        model.lots.put(id_, rows.Lot(to, 1, truck, place, True, rank, *self._kind(pallet), bill))

    def _write_bill(self, one: Pallet) -> None:
        """`one` may be as it was before it changed. A bill rides the truck that was last loaded with it."""
        terminal, model = self._terminal, self.model
        pallets = [pallet for pallet in terminal.bill_of(one) if terminal.pallets.get(pallet.id) is pallet]
        if not any(pallet.id in model.lots.numbers and not pallet.held for pallet in pallets):
            model.bills.drop(one.bill)
            return
        loaded = [(pallet, truck) for pallet in pallets if (truck := self._carrier(pallet))]
        rides = max(loaded, key=lambda entry: entry[0].since)[1] if loaded else None
        shipped = (pallet for pallet in pallets if pallet.where == "outbound" or self._carrier(pallet))
        load, loose = together(map(self.model.kinds.of, shipped)), any(pallet.may_split for pallet in pallets)
        to = model.destinations.number(one.destination)
        model.bills.put(one.bill, rows.Bill(to, self._truck(rides), load.amounts, load.classes, loose))

    def _carrier(self, pallet: Pallet) -> str | None:
        """The outbound truck, if it is still here, that has a pallet or is called to take it over as a headload."""
        truck = self._terminal.trucks.get(pallet.holder or "") if pallet.where in ("inbound", "outbound") else None
        if truck is None or pallet.where == "outbound":
            return truck.id if truck else None
        heir = self._terminal.trucks.get((truck.door and self._terminal.doors[truck.door].following) or "")
        return heir.id if heir and self._stripped_for(heir) else None

    def _write_limits(self) -> None:
        for name in self._destinations:
            first, end = self.model.limits(+self._limits.get(name, Counter()))
            self.model.destinations.put(name, rows.Destination(first_limits=first, end_limits=end))
        self._destinations.clear()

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
        breaks = _breaks(forklift, self.model.forklifts.numbers[id_]) if forklift else []
        if breaks != self._breaks.get(id_, []):
            self._breaks = {name: rest for name, rest in (self._breaks | {id_: breaks}).items() if rest}
            self.model.breaks = np.array([*chain(*self._breaks.values())], rows.dtype_of(rows.Break))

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


def _offers(truck: Truck) -> tuple[object, ...]:
    return truck.serves, truck.capacity, truck.max_weight_kg, truck.limits


def _breaks(forklift: Forklift, number: int) -> list[rows.Break]:
    """A driver who is offline is counted on only after a break that this is, which lasts its length however late it
    began."""
    breaks = [rows.Break(number, begins, ends) for begins, ends in forklift.breaks or ()]
    if forklift.status != "online":
        taken = [away for away in breaks if away.begins - EARLY_BREAK_S <= forklift.since < away.ends]
        if not taken or forklift.status == "silent":
            return []
        back_at = max(taken[0].ends, forklift.since + taken[0].ends - taken[0].begins)
        breaks = [rows.Break(number, -inf, back_at), *(away for away in breaks if away.begins > back_at)]
        if back_at >= (forklift.until or inf):
            return []
    return breaks + ([] if forklift.until is None else [rows.Break(number, forklift.until)])


def _lot_key(task: Task) -> Hashable:
    if task.pallet is not None:
        return task.pallet
    return (
        (None, task.destination, task.from_lane, task.id) if task.inbound is None else (task.inbound, task.destination)
    )
