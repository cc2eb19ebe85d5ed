"""The checker's rules that follow from the order of steps alone: who is at which door, and what is where."""

from collections import Counter, defaultdict
from math import inf
from typing import NamedTuple

from dockd.solvers.errors import BrokenRule
from dockd.solvers.plan import STEP_FIELDS, Step
from dockd.solvers.problem import Door, Inbound, Outbound, Pallet, Problem

SLACK_S = 2e-3
"""Plan files round times to the millisecond."""
SLACK_KG = 1e-6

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
    weight_kg: float
    spare_kg: float
    """What the target could still take before this move."""
    start_s: float
    decided_s: float
    """When it is known where the freight goes. From the tail of an `unknown` truck, that is only once it is picked."""
    picked_s: float
    end_s: float


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


class _Load:
    """What an outbound truck has aboard, or on its way to it."""

    def __init__(self, truck: Outbound) -> None:
        self.units = truck.loaded
        self.spare_kg = inf if truck.max_weight_kg is None else truck.max_weight_kg
        self.open_stops = tuple(truck.serves)
        self.full_by_weight = False

    def fits(self, pallet: Pallet) -> bool:
        return pallet.weight_kg <= self.spare_kg + SLACK_KG


class StepChecker:
    def __init__(self, problem: Problem, timed: bool) -> None:
        self.problem, self.timed, self.timing = problem, timed, problem.clock
        self.doors = {door.id: door for door in problem.doors}
        self.lanes = {lane.id for lane in problem.lanes}
        self.trucks = {truck.id: truck for truck in problem.trucks}
        self.aboard = {truck.id: Counter(truck.freight) for truck in problem.inbound}
        self.loads = {truck.id: _Load(truck) for truck in problem.outbound}
        self.floor = Counter(problem.floor)
        self.on_floor = self.floor.total()
        self.unlabelled = Counter[tuple[str | None, str]]({(None, to): units for to, units in problem.floor.items()})
        """On the floor, by lane and destination."""
        self.unshipped = Counter(problem.floor)
        for freight in self.aboard.values():
            self.unshipped.update(freight)
        self.pallets = {pallet.id: pallet for truck in problem.inbound for pallet in truck.pallets}
        self.pallets_for = defaultdict[str, list[Pallet]](list)
        for pallet in self.pallets.values():
            self.pallets_for[pallet.destination].append(pallet)
        self.truck_of = {pallet.id: truck.id for truck in problem.inbound for pallet in truck.pallets}
        self.lane_of: dict[str, str | None] = {}
        self.loaded_s: dict[str, float] = {}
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
            self._dock(str(step.truck), str(step.door))
        elif step.op == "release":
            self._release(str(step.truck), step.end_s)
        else:
            self._move(number, step)

    def _dock(self, name: str, door: str) -> None:
        _require(name in self.trucks, "unknown truck")
        _require(door in self.doors, "unknown door")
        _require(name not in self.docked and name not in self.gone, "a truck docks only once")
        truck, side = self.trucks[name], "inbound" if name in self.aboard else "outbound"
        _require(self.doors[door].role in (side, "flex"), f"the door does not take {side} trucks")
        _require(door not in self.docked.values(), "the door is occupied")
        _require(truck.door in (None, door), f"the truck is pinned to door {truck.door}")
        if isinstance(truck, Outbound) and not _stands_for(self.doors[door], truck):
            raise BrokenRule(f"the door takes only trucks for {', '.join(self.doors[door].destinations)}")
        if (other := self._other_visit_docked(truck)) is not None:
            raise BrokenRule(f"trailer {truck.trailer} is still at door {self.docked[other]}, as {other}")
        if (queue := self.queues.get(side)) is not None:
            in_turn = queue[:1] == [name] if side == "inbound" else name in queue
            _require(in_turn, f"{side} trucks dock first come, first served")
            del queue[: queue.index(name) + 1]
        self.docked[name] = door

    def _other_visit_docked(self, truck: Inbound | Outbound) -> str | None:
        if truck.trailer is None:
            return None
        return next((name for name in self.docked if self.trucks[name].trailer == truck.trailer), None)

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
        weight_kg = self._named_pallet(step, source, destination)
        unknown = source is not None and self.problem.stowage_of(source) == "unknown"
        _require(units == 1 or not unknown, "a truck of unknown stowage is unloaded one unit at a time")
        start_s, picked_s, end_s = self._times(step) if self.timed else (number, number, number)
        spare_kg = self._load(target, step, destination, weight_kg, end_s) if target else inf
        if source:
            self._unload(source, step, destination)
        else:
            self._retrieve(step, destination)
        if not target:
            self._store(step, destination)
        doors = (self.docked[truck.id] if truck else None for truck in (source, target))
        decided_s = start_s
        if unknown and step.picked_s is not None:
            decided_s = max(picked_s, end_s - self._last_leg_s(target))
        cargo, times = (destination, weight_kg, spare_kg), (start_s, decided_s, picked_s, end_s)
        self.moves.append(Move(number, step, source, target, next(doors), next(doors), *cargo, *times))

    def _last_leg_s(self, target: Outbound | None) -> float:
        """A scanned pallet may wait on the forks for a place, and needs that only this long before the move ends."""
        if not (self.timed and self.timing):
            return inf
        if not self.timing.speed_m_s:
            return self.timing.move_s / 2
        return inf if target else self.timing.lane_s

    def _named_pallet(self, step: Step, source: Inbound | None, destination: str) -> float:
        """The weight of what is moved."""
        if step.pallet is None:
            _require(not (source and source.pallets), "the truck's pallets have labels, so the move must name one")
            return 0
        _require(step.pallet in self.pallets, "unknown pallet")
        _require(step.quantity == 1, "a labelled pallet moves alone")
        pallet = self.pallets[step.pallet]
        _require(pallet.destination == destination, f"the pallet is for {pallet.destination}, not {destination}")
        return pallet.weight_kg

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

    def _load(self, truck: Outbound, step: Step, destination: str, weight_kg: float, end_s: float) -> float:
        load = self.loads[truck.id]
        spare_kg = load.spare_kg
        load.units += step.quantity
        load.spare_kg -= weight_kg
        _require(load.units <= truck.capacity, f"the truck holds only {truck.capacity} units")
        if load.spare_kg < -SLACK_KG:
            raise BrokenRule(f"the pallet weighs {weight_kg:g} kg, and the truck can take only {spare_kg:g} kg more")
        load.open_stops = load.open_stops[: truck.serves.index(destination) + 1]
        self.unshipped[destination] -= step.quantity
        if step.pallet is not None:
            self.loaded_s.setdefault(step.pallet, end_s)
        return spare_kg

    def _unload(self, truck: Inbound, step: Step, destination: str) -> None:
        if step.pallet is not None:
            _require(self.truck_of.pop(step.pallet, None) == truck.id, "the pallet is not on that truck")
        aboard = self.aboard[truck.id]
        if aboard[destination] < step.quantity:
            raise BrokenRule(f"the truck has only {aboard[destination]} units for {destination}")
        aboard[destination] -= step.quantity

    def _store(self, step: Step, destination: str) -> None:
        _require(step.lane is not None or not self.lanes, "the dock has lanes, so the move must name one")
        if step.pallet is None:
            self.unlabelled[step.lane, destination] += step.quantity
        else:
            self.lane_of[step.pallet] = step.lane
        self.floor[destination] += step.quantity
        self.on_floor += step.quantity
        most = self.problem.floor_capacity
        _require(most is None or self.on_floor <= most, f"the floor holds only {most} units")

    def _retrieve(self, step: Step, destination: str) -> None:
        if step.pallet is not None:
            _require(step.pallet in self.lane_of, "the pallet is not on the floor")
            lane = self.lane_of.pop(step.pallet)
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
            load = self.loads[name]
            _require(load.units or name in self.found_docked, "an outbound truck does not leave empty")
            load.full_by_weight = self._is_full_by_weight(load, time_s)
            more_to_come = self.problem.open_ended or any(to in self.problem.awaited for to in load.open_stops)
            last_load = not any(self.unshipped[to] for to in load.open_stops) and not (more_to_come and load.units)
            _require(
                load.units >= truck.least_load or last_load or load.full_by_weight or _cut_off(truck, time_s),
                f"it leaves with {load.units} of at least {truck.least_load} units while freight for it is "
                "still to come",
            )
        del self.docked[name]
        self.gone.add(name)

    def _is_full_by_weight(self, load: _Load, time_s: float | None) -> bool:
        """A pallet on its way to another truck is not shipped until it is put down."""
        now = time_s + SLACK_S if self.timed and time_s is not None else 1e300
        return load.spare_kg < inf and any(
            not load.fits(pallet) and self.loaded_s.get(pallet.id, inf) > now
            for to in load.open_stops
            for pallet in self.pallets_for[to]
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
            for to in self.loads[truck.id].open_stops:
                if self.floor[to] and self._had_room(truck, to):
                    raise BrokenRule(f"{self.floor[to]} units for {to} stay behind though {truck.id} had room")

    def _had_room(self, truck: Outbound, destination: str) -> bool:
        load = self.loads[truck.id]
        if truck.depart_by_s is not None or load.units == truck.capacity or load.full_by_weight:
            return False
        if truck.id in self.held and self._is_full_by_weight(load, None):
            return False
        if truck.id not in self.gone and truck.id not in self.docked and self._is_shut_out(truck):
            return False
        left = [pallet for pallet in self.pallets_for[destination] if pallet.id in self.lane_of]
        return len(left) < self.floor[destination] or any(map(load.fits, left))

    def _is_shut_out(self, truck: Outbound) -> bool:
        """Whether each door of its side stands for other destinations or is held, or its trailer is held."""
        doors = [door for door in self.problem.doors if door.role != "inbound" and truck.door in (None, door.id)]
        takers = [door for door in doors if _stands_for(door, truck) and door.truck not in self.held]
        return bool(doors and not takers) or self._other_visit_docked(truck) is not None


def _stands_for(door: Door, truck: Outbound) -> bool:
    return not door.destinations or all(to in door.destinations for to in truck.serves)


def _cut_off(truck: Outbound, time_s: float | None) -> bool:
    return truck.depart_by_s is not None and (time_s is None or time_s >= truck.depart_by_s - 1e-3)
