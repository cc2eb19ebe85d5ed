"""The checker's rules that follow from the order of steps alone: who is at which door, and what is where."""

from collections import Counter, defaultdict
from itertools import chain
from math import inf
from typing import NamedTuple

from dockd.solvers.check.loading import Bill, Loading
from dockd.solvers.check.loads import Cargo
from dockd.solvers.errors import BrokenRule
from dockd.solvers.plan import STEP_FIELDS, Step
from dockd.solvers.problem import Door, Inbound, Outbound, Pallet, Problem

SLACK_S = 2e-3
"""Plan files round times to the millisecond."""

Breach = tuple[int, str]
"""The number of a step, and the rule that it breaks."""


class Move(NamedTuple):
    """A step that moves freight, with its names looked up. In a plan with no times, each time is the step's number."""

    number: int
    step: Step
    source: Inbound | None
    target: Outbound | None
    from_door: str | None
    to_door: str | None
    destination: str
    pallet: Pallet | None
    booked: Cargo | None
    """What the target had aboard, or kept room for, before this move."""
    begun_s: float | None
    """For a pallet of a bill that stays whole: when that was begun on the target."""
    start_s: float
    decided_s: float
    """When it is known where the freight goes. From the tail of an `unknown` truck, that is only once it is picked."""
    picked_s: float
    end_s: float


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


class StepChecker:
    def __init__(self, problem: Problem, timed: bool) -> None:
        self.problem, self.timed, self.timing = problem, timed, problem.clock
        self.doors = {door.id: door for door in problem.doors}
        self.lanes = {lane.id: lane for lane in problem.lanes}
        self.must_name_lane = not all(lane.holds for lane in problem.lanes)
        self.trucks = {truck.id: truck for truck in problem.trucks}
        self.aboard = {truck.id: Counter(truck.freight) for truck in problem.inbound}
        self.trailers = {truck.id: truck.trailer for truck in problem.trucks}
        self.loading = Loading(problem)
        self.floor = Counter(problem.floor)
        self.on_floor = self.floor.total()
        self.unlabelled = Counter[tuple[str | None, str]]({(None, to): units for to, units in problem.floor.items()})
        """On the floor, by lane and destination."""
        self.pallets = {pallet.id: pallet for truck in problem.inbound for pallet in truck.pallets}
        self.truck_of = {pallet.id: truck.id for truck in problem.inbound for pallet in truck.pallets}
        self.lane_of: dict[str, str | None] = {}
        self.put_down = defaultdict[str, list[tuple[float, Pallet]]](list)
        """When each loose pallet is loaded, by destination."""
        self.begun_s: dict[tuple[Bill, str], float] = {}
        self.left_full: set[str] = set()
        self.gave_up: dict[str, list[Bill]] = {}
        """The trucks that waited as long as they may for the rest of these bills, and left without it."""
        self.headloads: dict[str, int] = {}
        self.docked = {door.truck: door.id for door in problem.doors if door.truck is not None}
        self.found_docked = set(self.docked)
        self.held = {door.truck for door in problem.doors if door.held and door.truck is not None}
        self.gone: set[str] = set()
        self.queues = {
            side: [truck.id for truck in trucks if truck.id not in self.docked]
            for side, trucks, order in (
                ("inbound", problem.inbound, problem.inbound_order),
                ("outbound", problem.outbound, problem.outbound_order),
            )
            if order == "fcfs"
        }
        self.moves: list[Move] = []

    def work(self, number: int, step: Step) -> None:
        _require(step.op in STEP_FIELDS, "unknown op")
        for name in STEP_FIELDS[step.op]:
            _require(getattr(step, name) is not None, f"{name} is missing")
        if self.timed:
            whole = step.start_s is not None and step.end_s is not None and 0 <= step.start_s <= step.end_s
            _require(whole, "in a timed plan every step needs start_s and end_s, in that order and not below 0")
        if step.op == "dock":
            self._dock(str(step.truck), str(step.door), step)
        elif step.op == "release":
            self._release(str(step.truck), step.end_s)
        else:
            self._move(number, step)

    def _dock(self, name: str, door: str, step: Step) -> None:
        _require(name in self.trucks, "unknown truck")
        _require(door in self.doors, "unknown door")
        _require(name not in self.docked and name not in self.gone, "a truck docks only once")
        truck, side = self.trucks[name], "inbound" if name in self.aboard else "outbound"
        _require(self.doors[door].role in (side, "flex"), f"the door does not take {side} trucks")
        if step.reloads is not None:
            self._reload(truck, door, step.reloads, step.start_s or 0)
        _require(door not in self.docked.values(), "the door is occupied")
        _require(truck.door in (None, door), f"the truck is pinned to door {truck.door}")
        if isinstance(truck, Outbound) and not _stands_for(self.doors[door], truck):
            raise BrokenRule(f"the door takes only trucks for {', '.join(self.doors[door].destinations)}")
        if (other := self._other_visit_docked(truck)) is not None:
            raise BrokenRule(f"trailer {self.trailers[name]} is still at door {self.docked[other]}, as {other}")
        if (queue := self.queues.get(side)) is not None:
            in_turn = queue[:1] == [name] if side == "inbound" else name in queue
            _require(in_turn, f"{side} trucks dock first come, first served")
            del queue[: queue.index(name) + 1]
        self.docked[name] = door

    def _other_visit_docked(self, truck: Inbound | Outbound) -> str | None:
        if (trailer := self.trailers[truck.id]) is None:
            return None
        return next((name for name in self.docked if self.trailers[name] == trailer), None)

    def _reload(self, truck: Inbound | Outbound, door: str, name: str, at_s: float) -> None:
        """The inbound visit ends, and what is still aboard is the start of the new load."""
        if not isinstance(truck, Outbound):
            raise BrokenRule("only an outbound truck reloads a trailer")
        _require(name in self.aboard and self.docked.get(name) == door, "no such inbound truck is at the door")
        _require(self.doors[door].role == "flex", "a trailer is reloaded only at a flex door")
        _require(truck.own_trailer and self.trucks[name].own_trailer, "both trucks need own_trailer")
        _require(name not in self.held, f"{name} is held at its door")
        to, left = truck.serves[-1], self.aboard[name]
        for other in +left:
            _require(other == to, f"freight for {other} is still aboard, and a headload must all be for {to}")
        pallets = [self.pallets[label] for label, on in self.truck_of.items() if on == name] if left[to] else []
        self._load(truck, to, pallets, left[to], at_s)
        for pallet in pallets:
            del self.truck_of[pallet.id]
        self.headloads[truck.id], self.trailers[truck.id] = left.pop(to, 0), self.trailers[name]
        del self.docked[name]
        self.gone.add(name)

    def _move(self, number: int, step: Step) -> None:
        units, source, target = step.quantity, self.trucks.get(str(step.inbound)), self.trucks.get(str(step.outbound))
        _require(type(units) is int and units > 0, "the quantity must be a whole number above 0")
        source = source if isinstance(source, Inbound) and step.op != "retrieve" else None
        target = target if isinstance(target, Outbound) and step.op != "store" else None
        _require(step.op == "store" or (target and target.id in self.docked), "no such outbound truck is docked")
        _require(step.op == "retrieve" or (source and source.id in self.docked), "no such inbound truck is docked")
        _require(step.op == "transfer" or step.lane is None or step.lane in self.lanes, "unknown lane")
        destination = str(step.destination)
        if target and target.stops:
            _require(step.destination in target.stops, f"it needs a destination among {', '.join(target.stops)}")
        elif target:
            destination = target.destination
        pallet = self._named_pallet(step, source, destination)
        unknown = source is not None and self.problem.stowage_of(source) == "unknown"
        _require(units == 1 or not unknown, "a truck of unknown stowage is unloaded one unit at a time")
        start_s, picked_s, end_s = self._times(step) if self.timed else (number, number, number)
        decided_s = start_s
        if unknown and step.picked_s is not None:
            decided_s = max(picked_s, end_s - self._last_leg_s(target))
        booked = begun_s = None
        if target:
            booked = self.loading.booked(target.id)
            self._load(target, destination, [pallet] if pallet else [], units, decided_s)
            if pallet and (bill := self.loading.whole_bill(pallet)):
                begun_s = self.begun_s[bill, target.id]
            elif pallet and self.timed:
                self.put_down[destination].append((end_s, pallet))
        if source:
            self._unload(source, step, destination)
        else:
            self._retrieve(step, destination)
        if not target:
            self._store(step, destination)
        doors = (self.docked[truck.id] if truck else None for truck in (source, target))
        cargo, times = (destination, pallet, booked, begun_s), (start_s, decided_s, picked_s, end_s)
        self.moves.append(Move(number, step, source, target, next(doors), next(doors), *cargo, *times))

    def _last_leg_s(self, target: Outbound | None) -> float:
        """A scanned pallet may wait on the forks for a place, and needs that only this long before the move ends."""
        if not (self.timed and self.timing):
            return inf
        if not self.timing.speed_m_s:
            return self.timing.move_s / 2
        return inf if target else self.timing.lane_s

    def _named_pallet(self, step: Step, source: Inbound | None, destination: str) -> Pallet | None:
        if step.pallet is None:
            _require(not (source and source.pallets), "the truck's pallets have labels, so the move must name one")
            return None
        if (pallet := self.pallets.get(step.pallet_id or "")) is None:
            is_bill = step.skid is None and step._replace(skid=1).pallet_id in self.pallets
            raise BrokenRule("the shipment's pallets have no labels, so it needs skid" if is_bill else "unknown pallet")
        _require(step.quantity == 1, "a labelled pallet moves alone")
        _require(pallet.destination == destination, f"the pallet is for {pallet.destination}, not {destination}")
        return pallet

    def _times(self, step: Step) -> tuple[float, float, float]:
        start_s, end_s = step.start_s or 0, step.end_s or 0
        if self.timing and self.timing.speed_m_s:
            _require(step.quantity == 1, "with speed_m_s, a move is of one unit")
            whole = step.forklift is not None and step.picked_s is not None
            _require(whole, "with speed_m_s, a move needs forklift and picked_s")
        if step.picked_s is None:
            return start_s, end_s, end_s
        _require(step.quantity == 1, "a move with picked_s is of one unit")
        _require(start_s - SLACK_S <= step.picked_s <= end_s + SLACK_S, "picked_s must lie from start_s to end_s")
        return start_s, step.picked_s, end_s

    def _load(self, truck: Outbound, destination: str, pallets: list[Pallet], units: int, at_s: float) -> None:
        counted = 0 if pallets else units
        if fault := self.loading.fault_in_loading(truck.id, pallets, counted):
            raise BrokenRule(fault)
        if counted:
            self.loading.load(truck.id, destination, None, counted)
        for pallet in pallets:
            self.loading.load(truck.id, destination, pallet)
            if bill := self.loading.whole_bill(pallet):
                self.begun_s.setdefault((bill, truck.id), at_s)

    def _unload(self, truck: Inbound, step: Step, destination: str) -> None:
        if (label := step.pallet_id) is not None:
            _require(self.truck_of.pop(label, None) == truck.id, "the pallet is not on that truck")
        aboard = self.aboard[truck.id]
        if aboard[destination] < step.quantity:
            raise BrokenRule(f"the truck has only {aboard[destination]} units for {destination}")
        aboard[destination] -= step.quantity

    def _store(self, step: Step, destination: str) -> None:
        _require(step.lane is not None or not self.must_name_lane, "the dock has lanes, so the move must name one")
        _require(step.lane is None or not self.lanes[step.lane].holds, "the lane is for held freight")
        if (label := step.pallet_id) is None:
            self.unlabelled[step.lane, destination] += step.quantity
        else:
            self.lane_of[label] = step.lane
        self.floor[destination] += step.quantity
        self.on_floor += step.quantity
        most = self.problem.floor_capacity
        _require(most is None or self.on_floor <= most, f"the floor holds only {most} units")

    def _retrieve(self, step: Step, destination: str) -> None:
        if (label := step.pallet_id) is not None:
            _require(label in self.lane_of, "the pallet is not on the floor")
            lane = self.lane_of.pop(label)
            _require(lane == step.lane, f"the pallet is in lane {lane}")
        elif (there := self.unlabelled[step.lane, destination]) < step.quantity:
            place = "the floor" if step.lane is None else f"lane {step.lane}"
            which = " that are in no lane" * (bool(self.lanes) and step.lane is None)
            raise BrokenRule(
                f"{place} has only {there} {'unlabelled ' * bool(self.pallets)}units for {destination}{which}"
            )
        else:
            self.unlabelled[step.lane, destination] -= step.quantity
        self.floor[destination] -= step.quantity
        self.on_floor -= step.quantity

    def _release(self, name: str, time_s: float | None) -> None:
        _require(name in self.docked, "the truck is not docked")
        _require(name not in self.held, "the truck is held at its door")
        if isinstance(truck := self.trucks[name], Inbound):
            _require(not self.aboard[name].total(), "an inbound truck leaves empty")
        else:
            self._finish_bills(truck, time_s if self.timed else None)
            self._require_load(truck, time_s)
        del self.docked[name]
        self.gone.add(name)

    def _finish_bills(self, truck: Outbound, time_s: float | None) -> None:
        if bills := self.loading.close(truck.id):
            waited = time_s is not None and _cut_off(truck, time_s - self.problem.shipment_wait_s)
            _require(waited, f"it leaves with only a part of shipment {bills[0][0]}")
            self.gave_up[truck.id] = bills

    def _require_load(self, truck: Outbound, time_s: float | None) -> None:
        loading, name = self.loading, truck.id
        places, stops = loading.places(name), loading.open_stops[name]
        _require(places or name in self.found_docked, "an outbound truck does not leave empty")
        if places == truck.capacity or _cut_off(truck, time_s):
            return
        # A pallet on its way to another truck is not shipped until it is put down.
        on_way = ((one,) for to in stops for at, one in self.put_down[to] if at > (time_s or 0) + SLACK_S)
        if loading.is_as_good_as_full(name, chain(loading.lots_for(name), on_way)):
            self.left_full.add(name)
        elif not loading.has_least_load(name):
            more_to_come = places and (self.problem.open_ended or any(to in self.problem.awaited for to in stops))
            _require(
                not more_to_come and not any(loading.fits(name, lot) for lot in loading.lots_for(name)),
                f"it leaves with {places:.10g} of at least {truck.least_load} units while freight for it is still "
                "to come",
            )

    def finish(self) -> None:
        for name in self.aboard:
            done = name in self.gone or name in self.held
            _require(done, f"at the end, inbound truck {name} has not been unloaded and released")
        if self.problem.open_ended or self.problem.awaited:
            return
        for name in self.docked:
            _require(name in self.held, f"at the end, truck {name} is still docked")
        for truck in self.problem.outbound:
            for to in self.loading.open_stops[truck.id]:
                if self.floor[to] and self._had_room(truck, to):
                    raise BrokenRule(f"{self.floor[to]} units for {to} stay behind though {truck.id} had room")

    def _had_room(self, truck: Outbound, destination: str) -> bool:
        loading, name = self.loading, truck.id
        if truck.depart_by_s is not None or loading.places(name) == truck.capacity or name in self.left_full:
            return False
        if name in self.held and loading.is_as_good_as_full(name, loading.lots_for(name)):
            return False
        if name not in self.gone and name not in self.docked and self._is_shut_out(truck):
            return False
        counted = any(units for (_, to), units in self.unlabelled.items() if to == destination)
        return any(
            (all(one.id in self.lane_of for one in lot) if lot[0].id else counted) and loading.fits(name, lot)
            for lot in loading.lots_for(name)
            if lot[0].destination == destination
        )

    def _is_shut_out(self, truck: Outbound) -> bool:
        """Whether each door of its side stands for other destinations or is held, or its trailer is held."""
        doors = [door for door in self.problem.doors if door.role != "inbound" and truck.door in (None, door.id)]
        takers = [door for door in doors if _stands_for(door, truck) and door.truck not in self.held]
        return bool(doors and not takers) or self._other_visit_docked(truck) is not None


def _stands_for(door: Door, truck: Outbound) -> bool:
    return not door.destinations or all(to in door.destinations for to in truck.serves)


def _cut_off(truck: Outbound, time_s: float | None) -> bool:
    return truck.depart_by_s is not None and (time_s is None or time_s >= truck.depart_by_s - SLACK_S / 2)
