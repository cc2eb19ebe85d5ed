"""An import's trucks as a problem file."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from dockd.adapters.files.problem_file import parse_problem
from dockd.adapters.files.record import FORMAT, plain_number
from dockd.adapters.files.times import format_time
from dockd.adapters.importing.listed_freight import places_of
from dockd.adapters.importing.manifest.fleet import Fleet, Truck, stops_of
from dockd.daemon.terminal.config import DoorConfig, TerminalConfig
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Timing

_OF_THE_TERMINAL = {
    *("inbound_order", "outbound_order", "floor_capacity", "max_wait_s"),
    *("lanes", "stowage", "reach", "max_floor_s", "keep_apart", "amounts", "shipment_wait_s"),
}


def problem_json(
    fleet: Fleet, doors: Sequence[DoorConfig], config: TerminalConfig | None, forklifts: int | None
) -> dict[str, Any]:
    """A checked problem file. It is timed if the manifest has times or the crew is given."""
    if not fleet.trucks:
        raise BadInput("every shipment is cancelled, so there is no problem to write")
    if not fleet.inbound:
        raise BadInput("the manifest lists only outbound trucks; give the file with the freight too")
    if not fleet.outbound:
        raise BadInput("the manifest lists no outbound trucks; give --capacity to make as many as the freight needs")
    problem: dict[str, Any] = {"format": FORMAT}
    if fleet.start is not None:
        problem["start"] = format_time(fleet.start)
    if forklifts or any(truck.details.keys() & {"eta", "depart_by"} for truck in fleet.trucks):
        timing = {name: plain_number(value) for name, value in config.timing if value is not None} if config else {}
        if timing.get("reload_s") == Timing().reload_s:  # so that an earlier dockd can read the file
            del timing["reload_s"]
        problem["timing"] = {"forklifts": forklifts or Timing().forklifts, **timing}
    inbound = fleet.inbound
    if config is not None:
        problem |= config.model_dump(mode="json", include=_OF_THE_TERMINAL, exclude_defaults=True)
        if config.inbound_order == "fcfs" and all("eta" in truck.details for truck in inbound):
            inbound = sorted(inbound, key=lambda truck: truck.time("eta") or 0)
    problem["doors"] = [door.model_dump(mode="json", exclude_defaults=True) for door in doors]
    problem |= {"inbound": [*map(_record, inbound)], "outbound": [*map(_record, fleet.outbound)]}
    parse_problem(problem)
    return problem


def _record(truck: Truck) -> dict[str, Any]:
    return {"id": truck.id, **truck.details_as(truck.id)}


def stranded(fleet: Fleet) -> dict[str, float]:
    """The places that the outbound trucks lack, by destination."""
    left: defaultdict[str, float] = defaultdict(float)
    for name, places in (item for truck in fleet.inbound for item in places_of(truck.details).items()):
        left[name] += places
    for truck in sorted(fleet.outbound, key=lambda truck: len(stops_of(truck))):
        room = truck.details["capacity"]
        for stop in stops_of(truck):
            taken = min(room, left[stop])
            left[stop], room = left[stop] - taken, room - taken
    return {name: round(places, 2) for name, places in left.items() if places > 0.005}
