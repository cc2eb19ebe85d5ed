"""What staff should know, going by the terminal and its outlook."""

from collections.abc import Iterator

from dockd.daemon.planning import slips
from dockd.daemon.planning.alert import Alert
from dockd.daemon.terminal.clock import overdue, release_unanswered
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.solvers.clocked.decisions import Outlook


def alerts(terminal: Terminal, outlook: Outlook) -> Iterator[Alert]:
    yield from slips.uncalled_departures(terminal)
    yield from slips.lookalikes(terminal, {stop for truck in terminal.trucks.values() for stop in truck.serves})
    for name, units in outlook.short.items():
        if name in terminal.trucks and not terminal.trucks[name].cut_off:
            yield Alert("cut_off_at_risk", name, f"{name} is expected to lack {units} units at its cut-off")
    for truck in terminal.trucks.values():
        if truck.status != "yard" or truck.depart_by or truck.retry_at or terminal.config.max_wait_s is not None:
            yield from _truck_alerts(terminal, truck)
        if truck.status == "expected" and truck.eta is None and outlook.left_behind.keys() & truck.serves:
            text = f"{truck.id} has no eta, so the plan cannot count on it and its freight is staged; give it an eta"
            yield Alert("truck_without_eta", truck.id, text + ", or check it in")
    if outlook.obstacle and outlook.obstacle[0] == "floor":
        yield Alert("floor_full", *outlook.obstacle)
    elif outlook.obstacle and terminal.at_a_standstill() and not terminal.shift.paused:
        yield Alert("no_plan", *outlook.obstacle)
    served = {stop for truck in terminal.trucks.values() if not truck.cut_off for stop in truck.serves}
    for destination, units in outlook.left_behind.items():
        if destination not in served or (terminal.shift.closed and not outlook.awaits):
            yield Alert("no_truck_for_freight", destination, f"{units} units for {destination} have no truck")
    for forklift in terminal.forklifts.values():
        if forklift.status == "silent":
            yield Alert("forklift_silent", forklift.id, f"{forklift.id} did not finish its task, and gets no more")
    if outlook.moves and not any(forklift.status == "online" for forklift in terminal.forklifts.values()):
        yield Alert("no_forklifts", "crew", "there is work and no forklift is online")


def _truck_alerts(terminal: Terminal, truck: Truck) -> Iterator[Alert]:
    name, longest = truck.id, terminal.config.max_wait_s
    if overdue(terminal, truck):
        yield Alert("truck_overdue", name, f"{name} is overdue, and the plan no longer waits for it")
    if truck.cut_off and truck.status != "releasing":
        yield Alert("cut_off_missed", name, f"the cut-off of {name} has passed")
    if truck.retry_at is not None:
        yield Alert("call_unanswered", name, f"{name} did not answer its call")
    if release_unanswered(terminal, truck):
        yield Alert("release_unanswered", name, f"{name} was told to leave door {truck.door} and is still there")
    if truck.status == "yard" and longest is not None and terminal.now - (truck.arrived_at or 0) > longest:
        yield Alert("long_wait", name, f"{name} has waited more than {longest / 60:g} minutes")
    if truck.direction is None:
        yield Alert("truck_undescribed", name, f"{name} is at door {truck.door} and has not been checked in")
    if truck.status == "docked" and terminal.doors[str(truck.door)].blocked:
        yield Alert("truck_at_blocked_door", name, f"{name} cannot be worked: door {truck.door} is blocked")
