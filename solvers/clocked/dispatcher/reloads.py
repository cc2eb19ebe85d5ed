"""Loading a stripped trailer again where it stands, and the headload that may stay in its nose."""

from math import inf

from dockd.solvers.clocked.dispatcher.turns import may_load_at, mind_queues
from dockd.solvers.clocked.dispatcher.worth import goes_first, look_outbound, must_dock_now, outbound_worth
from dockd.solvers.clocked.rules.admission import headload_refusal
from dockd.solvers.clocked.rules.departures import on_forks_from
from dockd.solvers.clocked.rules.doors import other_visit
from dockd.solvers.clocked.rules.loading import is_loaded
from dockd.solvers.clocked.rules.lots import is_reloadable, nose_of
from dockd.solvers.clocked.rules.rows import ADMITTED, INBOUND, LEAVING, NOBODY, OUTBOUND, Dock
from dockd.solvers.clocked.rules.stays import reload
from dockd.solvers.kernel import inlined, inner


@inner
def strip_doors_left(dock: Dock, but: int) -> int:
    """The doors, beside this one, that inbound trucks have or could be called to."""
    doors = 0
    for number in range(len(dock.doors)):
        door = dock.doors[number]
        if number != but and door.takes_inbound and not door.blocked:
            holder = dock.trucks[door.truck]
            doors += door.truck == NOBODY or holder.side == INBOUND or holder.status == LEAVING
    return doors


@inner
def spares_door(dock: Dock, door: int) -> bool:
    """Whether the crew has strip doors enough without this one."""
    tally = dock.tally[0]
    wanted = dock.priorities[0].strip_doors * max(1, tally.crew)
    if not tally.open_ended:
        stripping = 0
        for other in dock.doors:
            stripping += other.truck != NOBODY and dock.trucks[other.truck].side == INBOUND
        wanted = min(wanted, tally.waiting_inbound and stripping + tally.waiting_inbound - 1)
    return bool(
        not dock.doors[door].takes_inbound or strip_doors_left(dock, door) >= min(wanted, tally.inbound_doors / 2)
    )


@inlined
def _may_take_over(dock: Dock, number: int, source: int, nose: int) -> bool:
    truck, own_visit = dock.trucks[number], other_visit(dock, source, OUTBOUND)
    if not truck.own_trailer or is_loaded(dock, number) or (own_visit != NOBODY and own_visit != number):
        return False
    if not may_load_at(dock, number, dock.trucks[source].door, source):
        return False
    return bool(nose == NOBODY or (truck.stop == truck.last_stop and headload_refusal(dock, number, nose) == ADMITTED))


@inner
def heir_of(dock: Dock, source: int, nose: int) -> int:
    """The waiting truck that would take a trailer over now, if it held only the lots from this one on."""
    tally, priorities, door = dock.tally[0], dock.priorities[0], dock.trucks[source].door
    mind_queues(dock)
    if min(tally.due_by, dock.doors[door].due_by) < inf:
        return NOBODY  # an inbound truck cannot wait any longer for this door
    for destination in dock.destinations:
        destination.nominee = NOBODY
    found = False
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side != OUTBOUND or (nose != NOBODY and truck.destination != dock.lots[nose].destination):
            continue
        destination = dock.destinations[truck.destination]
        ahead = destination.nominee == NOBODY or goes_first(dock, destination.nominee, number)
        if ahead and _may_take_over(dock, number, source, nose):
            destination.nominee, found = number, True
    if not found:
        return NOBODY
    look_outbound(dock, door)
    gain, lot = 0.0, nose
    while lot != NOBODY:
        gain, lot = gain + priorities.headload * dock.lots[lot].units, dock.lots[lot].next
    best, most, spared = NOBODY, priorities.reload_least - gain, spares_door(dock, door)
    for destination in dock.destinations:
        number = destination.nominee
        if number != NOBODY and (spared or must_dock_now(dock, number)):
            worth = outbound_worth(dock, number, door)
            if nose == NOBODY:
                worth -= priorities.reload_waits_nose * destination.noses
            if worth > most:
                best, most = number, worth
    return int(best)


@inner
def kept_nose(dock: Dock, source: int) -> int:
    """The first of the lots that are left in a trailer as a headload, if a forklift could get at it now."""
    nose, _ = nose_of(dock, source)
    number, depth = dock.trucks[source].first_lot, 0
    while nose != NOBODY and number != nose:
        number, depth = dock.lots[number].next, depth + (dock.lots[number].units > 0)
    if nose == NOBODY or depth >= dock.rules[0].reach:
        return NOBODY
    truck = dock.trucks[source]
    if _is_due(dock, source):
        truck.keeps_nose, truck.nose_at = heir_of(dock, source, nose) != NOBODY, dock.tally[0].now
    return nose if truck.keeps_nose else NOBODY


@inlined
def _is_due(dock: Dock, source: int) -> bool:
    return bool(dock.tally[0].now >= dock.trucks[source].nose_at + dock.tally[0].review_s)


@inner
def reload_trailers(dock: Dock) -> None:
    for door in dock.doors:
        source = door.truck
        if source == NOBODY or not is_reloadable(dock, source):
            continue
        truck = dock.trucks[source]
        nose, units = nose_of(dock, source)
        stripped = not truck.crew and units == truck.units and not on_forks_from(dock, source)
        if stripped and (not units or truck.keeps_nose or _is_due(dock, source)):
            heir, truck.keeps_nose, truck.nose_at = heir_of(dock, source, nose), False, dock.tally[0].now
            if heir != NOBODY:
                reload(dock, heir, source)
