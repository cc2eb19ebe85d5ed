"""Alerts for the yard: its tractors, their drivers, and trailers that are not where they should be."""

from collections.abc import Iterator

from dockd.daemon.planning.alerts.alert import Alert, Foreseen, duration, remedy, units
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.solvers.clocked.dispatcher.decisions import Outlook

LOST_SHARE = 0.15
"""Of the crew's next hour: to lose more than this waiting for tractors is worth an alert."""
NO_TRACTOR = "no tractor is working"


def alerts(terminal: Terminal, outlook: Outlook) -> Iterator[Alert | Foreseen]:
    for driver in terminal.tractor_drivers.values():
        if driver.status == "silent":
            text = f"{driver.id} did not report a yard move in time, and gets no more. Find the driver"
            off = remedy("Sign off", "tractor.status", tractor=driver.id, status="offline")
            yield Alert("tractor_silent", driver.id, text, off)
    waiting, planned = [truck for truck in terminal.trucks.values() if truck.status == "yard"], None
    for truck in waiting:
        if truck.lost:
            text = f"{truck.name} cannot be found in the yard, and is set aside. Have it looked for"
            yield Alert(
                "trailer_missing", truck.id, text, remedy("It is found", "truck.missing", truck=truck.id, missing=False)
            )
        elif truck.load and truck.id not in (planned := planned or {stay.truck for stay in outlook.stays}):
            text = f"{truck.name} is in the yard with {units(truck.load)} aboard, and is not planned for a door again"
            gone = remedy("It has left", "truck.departed", truck=truck.id, confirmed=True)
            yield Alert("load_parked", truck.id, f"{text}. Send it off from there, or dock it", gone)
    for truck in terminal.at_doors():
        if truck.at_door and truck.direction == "outbound" and truck.trailer:
            yield from _in_two_places(terminal, truck)
    crew = sum(forklift.status == "online" for forklift in terminal.forklifts.values())
    if terminal.tractors == 0 and waiting:
        yield Alert("no_tractors", "yard", f"trailers wait, and {NO_TRACTOR}", one_more(terminal))
    elif crew and terminal.tractors and outlook.yard_wait_s > LOST_SHARE * 3600 * crew:
        lost = duration(round(outlook.yard_wait_s / 60) * 60)
        text = f"the yard holds the night up: in the next hour, drivers will wait {lost} in all"
        alert = Alert("yard_behind", "yard", f"{text} for trailers. Put another tractor to work", one_more(terminal))
        yield Foreseen(alert, lambda: terminal.tractors)


def one_more(terminal: Terminal) -> dict[str, object]:
    return remedy("One more tractor is working", "tractors.changed", tractors=(terminal.tractors or 0) + 1)


def _in_two_places(terminal: Terminal, docked: Truck) -> Iterator[Alert]:
    for other in terminal.by_trailer[docked.trailer]:
        if other.freight and other.status != "expected":
            text = f"trailer {docked.name} is being loaded at door {docked.door}, and is also checked in with "
            text += "inbound freight. Correct one of the two numbers, or report where it really is"
            away = remedy("It is in the yard", "truck.undocked", truck=docked.id)
            yield Alert("trailer_twice", other.id, text, None if docked.load else away)
