"""No silent stall. The forecast finds the trucks whose work gets nowhere, whatever the cause. `causes` only finds the
words, and trucks with one cause share an alert."""

from collections.abc import Iterator
from functools import partial

from dockd.daemon.planning.alerts.alert import Alert, Foreseen, listed
from dockd.daemon.planning.alerts.causes import UNKNOWN, Cause, Causes
from dockd.daemon.terminal.state import Terminal, Truck
from dockd.solvers.clocked.dispatcher.decisions import Outlook

DOUBT_S = 60
"""A stall that another plan might avoid is not reported until the search has had this long to find one."""
MOST_CAUSES = 3
"""In one alert."""


def stalls(terminal: Terminal, outlook: Outlook) -> Iterator[Alert | Foreseen]:
    causes, groups = Causes(terminal, outlook), dict[tuple[bool, str, str], dict[str, tuple[Cause, list[Truck]]]]()
    # The outlook is a moment old.
    overtaken = outlook.idle and (bool(terminal.tasks) or any(one.status == "called" for one in terminal.at_doors()))
    stalled = {truck.id: True for truck in terminal.trucks.values() if causes.fits_no_door(truck)}
    for name, certain in (outlook.stalled | stalled).items():
        truck = terminal.trucks.get(name)
        if truck and truck.status in ("yard", "docked") and (cause := causes.of(truck)):
            sure = certain and not overtaken and (outlook.idle or cause is not UNKNOWN)
            if sure or not terminal.shift.paused:
                group = groups.setdefault((sure, cause.kind, cause.subject), {})
                group.setdefault(cause.text, (cause, []))[1].append(truck)
    for (sure, _, _), group in groups.items():
        parts = list(group.values())
        texts = [f"{listed(truck.name for truck in trucks)} {cause.text}" for cause, trucks in parts[:MOST_CAUSES]]
        if others := [truck.name for _, trucks in parts[MOST_CAUSES:] for truck in trucks]:
            texts.append(f"The same goes for {listed(others)}")
        cause, trucks = parts[0]
        alert = Alert(cause.kind, cause.subject, ". ".join(texts), cause.remedy)
        yield alert if sure else Foreseen(alert, partial(terminal.trucks.get, trucks[0].id), DOUBT_S)
    if outlook.obstacle and outlook.obstacle[0] == "doors" and outlook.idle and not (groups or overtaken):
        yield Foreseen(Alert("no_plan", *outlook.obstacle), terminal.at_a_standstill)
