"""Why a truck's work gets nowhere, and what would free it."""

from functools import cached_property
from typing import Any, NamedTuple

from dockd.daemon.planning.alerts.alert import duration, listed, remedy
from dockd.daemon.planning.alerts.yard import NO_TRACTOR, one_more
from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.terminal.config import DoorConfig
from dockd.daemon.terminal.handlers.clock import overdue
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.solvers.clocked.dispatcher.decisions import Outlook


class Cause(NamedTuple):
    kind: AlertKind
    subject: str
    text: str
    """Follows the names of one truck or of several."""
    remedy: dict[str, Any] | None = None


UNKNOWN = Cause(
    "work_stalled",
    "dock",
    "cannot go on, and dockd cannot tell why. Check the doors and counts against the dock, then dock or release by "
    "hand. If they were right, report this with a backup",
)
_NO_CREW = Cause("no_forklifts", "crew", "cannot be worked: no forklift is online. Have a driver sign on")
_CREW_STUCK = Cause("work_stalled", "dock", "cannot be worked: every forklift has a pallet with nowhere to go")


class Causes:
    """For one moment. A yard has hundreds of trucks and few causes, so each is worked out once."""

    def __init__(self, terminal: Terminal, outlook: Outlook) -> None:
        self._terminal, self._outlook = terminal, outlook
        self._standing = any(door.destinations for door in terminal.config.doors)
        self._doors: dict[tuple[object, ...], list[DoorConfig]] = {}
        self._at_doors: dict[tuple[object, ...], Cause] = {}
        self._waiting: dict[str, list[Pallet | None]] = {}

    def fits_no_door(self, truck: Truck) -> bool:
        """The terminal file shuts it out, whether or not there is freight for it."""
        limited = self._standing or truck.pin is not None
        return limited and truck.status == "yard" and not truck.cut_off and not self._doors_for(truck)

    def of(self, truck: Truck) -> Cause | None:
        """None where another alert is sure to give the cause."""
        return self._in_yard(truck) if truck.status == "yard" else self._docked(truck)

    def _in_yard(self, truck: Truck) -> Cause | None:
        if truck.lost:
            return None
        if truck.held:
            return _held(truck, "is held, so it is not called")
        if self.fits_no_door(truck):
            return self._shut_out(truck)
        for other in self._terminal.by_trailer[truck.trailer] if truck.trailer else ():
            full = (truck.direction, other.direction, other.status) == ("outbound", "inbound", "yard")
            if other is not truck and (other.door or full) and not (other.held and not other.door):
                use = f"at door {other.door}" if other.door else "and not yet stripped"
                text = (
                    f"cannot be called: its trailer is still in use on an {other.direction or 'earlier'} visit, {use}"
                )
                return Cause("truck_stuck", truck.id, f"{text}. Finish that visit, or correct the trailer number")
        if cause := self._nothing_fits(truck):
            return cause
        if self._terminal.tractors == 0:
            return Cause("no_tractors", "yard", f"cannot be called: {NO_TRACTOR}", one_more(self._terminal))
        if (kind := self._kind(truck)) not in self._at_doors:
            self._at_doors[kind] = self._no_door(truck)
        return self._at_doors[kind]

    def _shut_out(self, truck: Truck) -> Cause:
        if truck.pin is None:
            text = f"can never be called: no door takes {listed(truck.open_stops)}"
            return Cause("truck_stuck", truck.id, f"{text}. Change a door's destinations, or dock it by hand")
        why = "does not take it" if truck.pin in self._terminal.doors else "is not in the terminal file"
        text = f"can never be called: it is pinned to door {truck.pin}, which {why}. Lift the pin"
        return Cause("truck_stuck", truck.id, text, remedy("Lift the pin", "truck.unpinned", truck=truck.id))

    def _no_door(self, truck: Truck) -> Cause:
        terminal, doors = self._terminal, self._doors_for(truck)
        usable = [door for door in doors if not terminal.doors[door.id].blocked]
        pin = ", or lift the pin" if truck.pin else ""
        if not usable:
            text = f"can get no door while {listed(door.id for door in doors)} {'are' if doors[1:] else 'is'} blocked"
            unblock = remedy(f"Unblock {doors[0].id}", "door.status", door=doors[0].id, status="available")
            return Cause("door_blocked", doors[0].id, f"{text}. Unblock a door{pin}", unblock)
        if self._outlook.idle and not self._crew and self._outlook.moves:
            return _NO_CREW
        if not (free := [door for door in usable if door.id not in self._keepers]):
            keepers = [terminal.trucks[self._keepers[door.id]] for door in usable]
            if truck.direction == "inbound" and any(one.freight for one in keepers) and self._floor_full:
                return self._floor_full
            kept = listed(f"{door.id} is taken by {terminal.name_of(self._keepers[door.id])}" for door in usable)
            return Cause("no_plan", "doors", f"can get no door: {kept}. Move or release a truck there{pin}")
        if truck.direction == "outbound" and all(door.role == "flex" for door in free) and self._inbound_may_come:
            text = f"can get no door: {listed(door.id for door in free)} must stay free for inbound trucks"
            return Cause("no_plan", "doors", f"{text}. Free another door, or dock by hand")
        if first := self._first_in_line(truck):
            text = (
                f"cannot be called, since {first.name} must go first. Free a door for {first.name}, or put it on hold"
            )
            return Cause("no_plan", "doors", text)
        return UNKNOWN

    def _first_in_line(self, truck: Truck) -> Truck | None:
        """The truck that no other of its side may overtake."""
        terminal, config = self._terminal, self._terminal.config
        line = [
            other
            for other in terminal.trucks.values()
            if other.direction == truck.direction and other.door is None and not (other.held or other.cut_off)
            if other.status == "yard" and self._doors_for(other)
        ]
        if (config.inbound_order if truck.direction == "inbound" else config.outbound_order) == "fcfs":
            line = [one for one in line if one.freight or self._outlook.known.keys() & one.open_stops]
            first = min(line, key=lambda other: other.place, default=None)
        else:
            longest = config.max_wait_s
            due = {
                (other.arrived_at or 0) + (0 if other.urgent else longest or 0): other
                for other in reversed(line)
                if other.direction == "inbound" and (other.urgent or longest is not None)
            }
            first = due[min(due)] if due and min(due) <= terminal.now else None
        return None if first is truck else first

    def _docked(self, truck: Truck) -> Cause | None:
        terminal = self._terminal
        if terminal.doors[str(truck.door)].blocked:
            return None
        has_freight = truck.freight or (truck.places < truck.capacity and any(map(terminal.on_floor, truck.open_stops)))
        if has_freight and (cause := self._refused(truck) or self._nothing_fits(truck) or self._no_forklift()):
            return cause
        if truck.freight:
            return self._floor_full or UNKNOWN
        if truck.held:
            return _held(truck, f"is held, so it does not leave door {truck.door}")
        bringing = [other for other in self._inbound if not other.freight.keys().isdisjoint(truck.open_stops)]
        for other in bringing:
            if other.status == "expected" and not overdue(terminal, other):
                if other.eta is None:
                    text = f"cannot finish without freight on {other.name}, which has no ETA. Give it one, or cancel it"
                    return Cause("freight_awaited", other.id, text)
                if other.id in self._outlook.stalled:
                    text = f"cannot finish without freight on {other.name}, which could not be called if it came"
                    return Cause("freight_awaited", other.id, f"{text}. Lift its hold or pin, or free a door")
        # A stalled inbound truck has its own alert, and so has one that is overdue.
        return None if any(one.id in self._outlook.stalled for one in bringing) or self._carried(truck) else UNKNOWN

    def _refused(self, truck: Truck) -> Cause | None:
        terminal, names = self._terminal, set[str]()
        for inbound, outbound, name in self._refusals:
            if inbound == truck.id and (not name or name in truck.freight):
                names |= {name} if name else set(truck.freight)
            elif (inbound, outbound) == ("", truck.id) and terminal.on_floor(name):
                names.add(name)
        if not names:
            return None
        text = (
            f"cannot go on: every driver has refused its freight for {listed(sorted(names))}. Have it looked at, then "
            "hold what is damaged, correct the count, or release the truck as it is. It is offered again after "
            f"{duration(terminal.config.timeouts.retry_s)}"
        )
        return Cause("freight_refused", truck.id, text)

    def _nothing_fits(self, truck: Truck) -> Cause | None:
        terminal, rules = self._terminal, self._terminal.config.load_rules
        waiting = [pallet for stop in truck.open_stops for pallet in self._waits_for(stop)]
        aboard, rule = terminal.cargo(truck), None
        for pallet in waiting:
            refusal = rules.refusal(truck, aboard + (rules.cargo([pallet]) if pallet else rules.cargo(counted=1)))
            if refusal is None:
                return None
            rule = rule or refusal.rule
        if rule is None:
            return None
        lightest = terminal.config.weight_text(min(pallet.weight_kg if pallet else 0 for pallet in waiting))
        why = {
            "weight_kg": f"is too heavy, at {lightest} or more",
            "space": "takes too many places",
            "keep_apart": "has classes that are to be kept apart",
        }.get(rule, f"has too much {rule}")
        text = f"cannot be loaded: what waits for it {why}. Correct its limits, or check in another truck"
        return Cause("truck_stuck", truck.id, text)

    def _waits_for(self, destination: str) -> list[Pallet | None]:
        """What is on the floor, or else will be. None stands for counted units."""
        if destination not in self._waiting:
            terminal, pile = self._terminal, self._terminal.floor.get(destination)
            waiting: list[Pallet | None] = [None] if pile and pile.batches else []
            waiting += [pallet for pallet in terminal.staged(destination) if not pallet.held]
            for truck in () if waiting else self._inbound:
                if destination in truck.freight:
                    waiting += [one for one in terminal.aboard(truck) if one.destination == destination] or [None]
            self._waiting[destination] = waiting
        return self._waiting[destination]

    def _no_forklift(self) -> Cause | None:
        return _NO_CREW if not self._crew else None if self._free_crew else _CREW_STUCK

    def _carried(self, truck: Truck) -> bool:
        """Some of its freight is on a forklift that has nowhere to put it."""
        pallets = (self._terminal.on_forks(id_) for id_ in set(self._crew) - set(self._free_crew))
        return any(pallet and pallet.destination in truck.open_stops for pallet in pallets)

    def _kind(self, truck: Truck) -> tuple[object, ...]:
        return truck.direction, truck.pin, *(truck.open_stops if self._standing else ())

    def _doors_for(self, truck: Truck) -> list[DoorConfig]:
        if (kind := self._kind(truck)) not in self._doors:
            stops = set(truck.open_stops)
            self._doors[kind] = [
                door
                for door in self._terminal.config.doors
                if door.role in (truck.direction, "flex") and truck.pin in (None, door.id)
                if not door.destinations or stops.issubset(door.destinations)
            ]
        return self._doors[kind]

    @cached_property
    def _keepers(self) -> dict[str, str]:
        """By door: the truck that is there on an idle dock, or else when the forecast ends."""
        terminal, outlook = self._terminal, self._outlook
        keepers = {stay.door: stay.truck for stay in outlook.stays if stay.end is None}
        planned = set() if outlook.idle else {stay.truck for stay in outlook.stays}
        keepers |= {str(truck.door): truck.id for truck in terminal.at_doors() if truck.id not in planned}
        return {door: name for door, name in keepers.items() if name in terminal.trucks}

    @cached_property
    def _inbound(self) -> list[Truck]:
        return [truck for truck in self._terminal.trucks.values() if truck.freight]

    @property
    def _inbound_may_come(self) -> bool:
        return not self._terminal.shift.closed or self._outlook.awaits or any(not one.door for one in self._inbound)

    @cached_property
    def _crew(self) -> list[str]:
        return [forklift.id for forklift in self._terminal.forklifts.values() if forklift.status == "online"]

    @cached_property
    def _free_crew(self) -> list[str]:
        terminal = self._terminal
        return [id_ for id_ in self._crew if terminal.forklifts[id_].task or not terminal.on_forks(id_)]

    @cached_property
    def _refusals(self) -> list[list[str]]:
        """The routes that every driver has refused."""
        terminal = self._terminal
        each = [
            {route for route, until in terminal.forklifts[id_].refused.items() if until > terminal.now}
            for id_ in self._free_crew
        ]
        return [route.split("\t") for route in set.intersection(*each)] if each else []

    @cached_property
    def _floor_full(self) -> Cause | None:
        if (obstacle := self._outlook.obstacle) and obstacle[0] == "floor":
            return Cause("floor_full", "floor", f"cannot be unloaded: {obstacle[1]}")
        if floor_is_full(self._terminal):
            text = "cannot be unloaded: the floor is full. Bring in an outbound truck, or correct the floor's counts"
            return Cause("floor_full", "floor", text)
        return None


def floor_is_full(terminal: Terminal) -> bool:
    config, in_lanes = terminal.config, terminal.in_lanes
    if config.floor_capacity is not None and in_lanes.total() >= config.floor_capacity:
        return True
    lanes = [lane for lane in config.lanes if not lane.holds]
    return bool(lanes) and all(
        lane.capacity is not None and terminal.places_in(lane.id) + 1 > lane.capacity for lane in lanes
    )


def _held(truck: Truck, text: str) -> Cause:
    lift = remedy("Lift the hold", "truck.unheld", truck=truck.id)
    return Cause("truck_held", truck.id, f"{text}. Lift the hold when it may go on", lift)
