"""Whether a call to a door can be obeyed, and keeps the rules of the yard."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from dockd.adapters.simulator.ledger import Ledger
from dockd.adapters.simulator.promises import Promises
from dockd.solvers.check.step_rules import SLACK_S


class Call(NamedTuple):
    action: str
    """`dock`, `release` or `pull`."""
    truck: str
    reloads: str | None = None

    @property
    def needs_tractor(self) -> bool:
        return self.action == "dock" and self.reloads is None


def fault_in_call(ledger: Ledger, promises: Promises, calls: Mapping[str, Call], door: str, now: float) -> str | None:
    call = calls[door]
    if call.action == "dock":
        faults = (f"{call.truck} is called to {door}{fault}" for fault in _docking(ledger, promises, calls, door))
    else:
        faults = (f"{call.truck} is told to leave{fault}" for fault in _leaving(ledger, promises, call, door, now))
    return next(faults, None)


def _docking(ledger: Ledger, promises: Promises, calls: Mapping[str, Call], door: str) -> Iterator[str]:
    _, truck, reloads = calls[door]
    if truck not in ledger.arrived or truck in ledger.door_of or truck in ledger.gone:
        yield ", and is not in the yard"
    if ledger.truck_at.get(door) != reloads:
        yield f", where {reloads} is not" if reloads else ", which is occupied"
    if not ledger.takes(ledger.doors[door], truck):
        yield ", which does not take it"
    others = [call.truck for place, call in calls.items() if place != door]
    if truck in others:
        yield ", and to another door"
    if reloads:
        if fault := fault_in_reload(ledger, promises, reloads, truck):
            yield f" to reload {reloads}: {fault}"
        return
    if ledger.tractors is not None and sum(call.needs_tractor for call in calls.values()) > ledger.tractors:
        yield f", and all {ledger.tractors} tractors are busy"
    if (trailer := ledger.trailers[truck]) is not None:
        taken_over = {call.truck for call in calls.values() if call.reloads}
        if any(ledger.trailers[other] == trailer for other in {*others, *ledger.door_of} - taken_over):
            yield f" while trailer {trailer} is at another"
        if truck in ledger.outbound and not ledger.loaded[truck] and ledger.waits_to_be_stripped(trailer):
            yield f" while trailer {trailer} waits to be stripped"


def fault_in_reload(ledger: Ledger, promises: Promises, stripped: str, truck: str) -> str | None:
    if stripped not in ledger.aboard or truck not in ledger.outbound or ledger.loaded[truck]:
        return "it takes an inbound trailer, and an outbound truck with no load"
    if not (ledger.trucks[stripped].own_trailer and ledger.trucks[truck].own_trailer):
        return "both need own_trailer"
    if ledger.doors[ledger.door_of[stripped]].role != "flex":
        return "it is no flex door"
    if promises.is_worked(stripped):
        return "a task is open"
    to, left = ledger.outbound[truck].serves[-1], ledger.left_on(stripped)
    if any(pallet.destination != to for pallet in left):
        return f"not all that is aboard is for {to}"
    return promises.fault_in_adding(truck, left)


def _leaving(ledger: Ledger, promises: Promises, call: Call, door: str, now: float) -> Iterator[str]:
    truck = call.truck
    if ledger.door_of.get(truck) != door:
        yield f" {door}, and is not docked there"
    if promises.is_worked(truck):
        yield " with a task open"
    if call.action == "pull":
        if truck not in ledger.parked:
            yield " for the yard, and nobody has parked it"
    elif truck in ledger.aboard:
        if ledger.aboard[truck].total():
            yield " with freight aboard"
    elif fault := fault_in_departure(ledger, promises, truck, now):
        yield f" {fault}"


def fault_in_departure(ledger: Ledger, promises: Promises, truck: str, now: float) -> str | None:
    """Why an outbound truck may not leave with the load that it has."""
    loading, cut_off = ledger.loading, ledger.outbound[truck].depart_by_s
    late_s = -inf if cut_off is None else now - cut_off + SLACK_S
    for shipment, _ in loading.owed[truck] if late_s < ledger.problem.shipment_wait_s else ():
        return f"with only a part of shipment {shipment}"
    if late_s >= 0 or truck in ledger.filled or not ledger.is_short(truck):
        return None
    if ledger.waits_to_be_stripped(ledger.trailers[truck]) or ledger.in_doubt.intersection(loading.open_stops[truck]):
        return None
    # If nothing else can go on, a truck that turns freight away makes way for the next.
    turned_away = (lot for lot in loading.lots_for(truck) if not loading.fits(truck, lot))
    if (
        promises.are_none
        and (ledger.inbound_left or ledger.carried)
        and any(map(loading.some_truck_takes, turned_away))
    ):
        return None
    riding = promises.bills_under_way()
    waiting = (lot for lot in ledger.fitting(truck) if loading.whole_bill(lot[0]) not in riding)
    return "short" if any(map(ledger.is_at_hand, waiting)) else None
