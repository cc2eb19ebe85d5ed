"""What staff should know, going by the terminal and its outlook."""

from collections.abc import Iterator
from functools import partial

from dockd.daemon.planning.alerts import shipments, slips, yard
from dockd.daemon.planning.alerts.alert import Alert, Foreseen, duration, listed, remedy, units
from dockd.daemon.planning.alerts.calm import Calm
from dockd.daemon.planning.alerts.discrepancies import Discrepancies
from dockd.daemon.planning.alerts.stalls import stalls
from dockd.daemon.planning.alerts.stopwatch import Stopwatch
from dockd.daemon.terminal.handlers.clock import overdue, release_unanswered
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.solvers.clocked.dispatcher.decisions import Outlook

_CHANGE_OR_CANCEL = "Give it a new time under Change details, or press Cancel truck"


class Lookout:
    """Keep one for as long as its terminal lives."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal, self._outlook = terminal, Outlook()
        self._calm, self._discrepancies = Calm(terminal), Discrepancies(terminal)
        self._stopwatch = Stopwatch(terminal)
        self._takers: dict[str, list[Truck]] = {}
        """By destination: the trucks that could still load it."""
        self._means: object = None
        """What a supervisor can put to a cut-off: drivers, tractors and urgent trucks."""

    def alerts(self, outlook: Outlook) -> list[Alert]:
        """The most urgent first. Also gives notice of each that is new."""
        self._outlook, self._takers, urgent = outlook, {}, 0
        for truck in self._terminal.trucks.values():
            urgent += truck.urgent
            if truck.places < truck.capacity and not (truck.cut_off or truck.filled or truck.leaving):
                for stop in truck.open_stops:
                    self._takers.setdefault(stop, []).append(truck)
        crew = sum(forklift.status == "online" for forklift in self._terminal.forklifts.values())
        self._means = crew, self._terminal.tractors, urgent
        return self._calm.show(self._raised())

    def _raised(self) -> Iterator[Alert | Foreseen]:
        terminal = self._terminal
        yield from yard.alerts(terminal, self._outlook)
        yield from stalls(terminal, self._outlook)
        yield from slips.uncalled_departures(terminal)
        yield from slips.clock_step(terminal)
        yield from slips.lookalikes(terminal, {stop for truck in terminal.trucks.values() for stop in truck.serves})
        for truck in terminal.trucks.values():
            if truck.status != "yard" or truck.cut_off or truck.retry_at or terminal.config.max_wait_s is not None:
                yield from _truck_alerts(terminal, truck)
        yield from self._crew_alerts()
        yield from self._freight_alerts()
        yield from shipments.alerts(terminal, self._outlook)
        yield from self._discrepancies.alerts()
        yield from self._stopwatch.alerts()

    def _crew_alerts(self) -> Iterator[Alert]:
        terminal = self._terminal
        for forklift in terminal.forklifts.values():
            if forklift.status == "silent":
                text = f"{forklift.id} did not report its task in time, and gets no more. Find the driver"
                off = remedy("Take off work", "forklift.status", forklift=forklift.id, status="offline")
                yield Alert("forklift_silent", forklift.id, text, off)
            elif forklift.task is None and (pallet := terminal.on_forks(forklift.id)):
                if any(until > terminal.now for until in forklift.refused.values()):
                    why = "its driver has refused where it should go. Have it looked at, and hold it if it is damaged"
                else:
                    why = f"the floor is full. Dock a truck for {pallet.destination}, or make room"
                yield Alert("forklift_stuck", forklift.id, f"{forklift.id} has nowhere to put {pallet.name}: {why}")
        if self._outlook.moves and not any(forklift.status == "online" for forklift in terminal.forklifts.values()):
            yield Alert("no_forklifts", "crew", "there is work and no forklift is online. Have a driver sign on")

    def _freight_alerts(self) -> Iterator[Alert | Foreseen]:
        terminal, outlook = self._terminal, self._outlook
        for name, count in outlook.short.items():
            if self._cut_off_terms(name):
                truck = terminal.trucks[name]
                text = f"{truck.name} for {listed(truck.serves)} is expected to leave {units(count)} behind at its "
                text += "cut-off. Press How many? to try another driver"
                yield Foreseen(Alert("cut_off_at_risk", name, text), partial(self._cut_off_terms, name))
        if outlook.obstacle and outlook.obstacle[0] == "floor":
            yield Foreseen(Alert("floor_full", *outlook.obstacle), self._floor_terms)
        for name, count in outlook.left_behind.items():
            takers = self._takers.get(name, ())
            for truck in takers:
                if _lacks_eta(truck):
                    text = f"{truck.name} has no ETA, so the plan cannot count on it and its freight is staged"
                    here = remedy("It has arrived", "truck.arrived", truck=truck.id)
                    alert = Alert("truck_without_eta", truck.id, f"{text}. Give it one under Change details", here)
                    yield Foreseen(alert, partial(self._eta_terms, truck.id))
            last = terminal.shift.closed and not outlook.awaits
            at_risk = sum(outlook.short.get(truck.id, 0) for truck in takers)  # these have an alert already
            if not takers or (last and count > at_risk and not any(truck.id in outlook.stalled for truck in takers)):
                text = f"{units(count)} for {name} {'has' if count == 1 else 'have'} no truck"
                text += " with room and time, by the plan" * bool(takers) + ". Press Check in outbound"
                yield Foreseen(Alert("no_truck_for_freight", name, text), partial(self._freight_terms, name))
        for name, count in outlook.aged.items():
            text = f"on the floor for more than {duration(terminal.config.floor_limit_s)}: {units(count)} for {name}. "
            text += (
                "It is loaded first once a truck at a door can take it"
                if name in self._takers
                else "Press Check in outbound"
            )
            yield Alert("freight_aged", name, text)

    def _cut_off_terms(self, name: str) -> object:
        truck = self._terminal.trucks.get(name)
        if truck is None or truck.cut_off or truck.leaving or truck.places >= truck.capacity:
            return None
        return truck.depart_by, truck.least_load, truck.held, self._means

    def _eta_terms(self, name: str) -> object:
        return name in self._terminal.trucks and _lacks_eta(self._terminal.trucks[name])

    def _freight_terms(self, name: str) -> object:
        """While it has trucks, only a new one is news: the others come and go as planned."""
        known, takers = self._outlook.known.get(name, 0), self._takers.get(name)
        return (takers[-1].id, known > 0, self._terminal.shift.closed) if takers else known

    def _floor_terms(self) -> object:
        trucks = self._terminal.trucks.values()
        newest = next((truck.id for truck in reversed(trucks) if truck.capacity), None)
        return newest, any(truck.freight for truck in trucks)


def _lacks_eta(truck: Truck) -> bool:
    return truck.status == "expected" and truck.eta is None


def _unanswered_reload(terminal: Terminal, truck: Truck) -> Iterator[Alert]:
    """Nobody is to move that trailer, or look for a driver. One whose call has lapsed can still be confirmed."""
    stripped = terminal.trucks.get(truck.reloads or truck.was_to_reload or "")
    late = truck.retry_at is not None or terminal.now > truck.since + terminal.config.timeouts.call_s
    if truck.direction == "outbound" and late and stripped and stripped.at_door and truck.door in (None, stripped.door):
        text = f"{stripped.name} is to stay at door {stripped.door} and be loaded for {', '.join(truck.serves)}"
        ready = remedy("Confirm reload", "truck.docked", truck=truck.id, door=stripped.door)
        yield Alert("reload_unanswered", truck.id, f"{text}. Nobody has said that it is ready", ready)


def _truck_alerts(terminal: Terminal, truck: Truck) -> Iterator[Alert]:
    name, longest = truck.id, terminal.config.max_wait_s
    if overdue(terminal, truck):
        text = f"{truck.name} is overdue, and the plan no longer waits for it. {_CHANGE_OR_CANCEL}"
        yield Alert("truck_overdue", name, text)
    if truck.cut_off and not truck.leaving:
        text = f"the cut-off for {truck.name} has passed"
        yield Alert("cut_off_missed", name, text if truck.door else f"{text}. {_CHANGE_OR_CANCEL}")
    reload = terminal.reload_at(truck.door)
    if reload or (truck.was_to_reload and truck.retry_at is not None):
        yield from _unanswered_reload(terminal, truck)
    elif truck.retry_at is not None and not (truck.pulled_from or truck.lost):
        again = remedy("Call it again", "truck.arrived", truck=name)
        yield Alert("call_unanswered", name, f"{truck.name} did not answer its call. Find the driver", again)
    if release_unanswered(terminal, truck) and not reload:
        text = f"{truck.name} was told to leave door {truck.door} and is still there. Have it moved"
        moved = ("Confirm pulled", "truck.undocked") if truck.parked else ("Confirm departed", "truck.departed")
        yield Alert("release_unanswered", name, text, remedy(*moved, truck=name))
    if truck.status == "yard" and longest is not None and terminal.now - (truck.arrived_at or 0) > longest:
        yield Alert("long_wait", name, f"{truck.name} has waited more than {longest / 60:g} minutes")
    if truck.direction is None:
        text = f"{truck.name} is at door {truck.door} and has not been checked in"
        yield Alert("truck_undescribed", name, f"{text}. Press Check in as inbound, or as outbound")
    if truck.status == "docked" and terminal.doors[str(truck.door)].blocked:
        text = f"{truck.name} cannot be worked: door {truck.door} is blocked. Unblock it, or move the truck"
        unblock = remedy(f"Unblock {truck.door}", "door.status", door=truck.door, status="available")
        yield Alert("truck_at_blocked_door", name, text, unblock)
