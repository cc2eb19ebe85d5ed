"""Which doors a truck may have, going by the doors and by its trailer's other visits."""

from math import inf

from dockd.solvers.clocked.rules.loading import is_loaded
from dockd.solvers.clocked.rules.rows import CALLED, EXPECTED, GONE, INBOUND, NOBODY, OUTBOUND, Dock
from dockd.solvers.kernel import inlined, inner

FREE_SLACK_S = 0.001


@inlined
def is_free(dock: Dock, door: int) -> bool:
    spec = dock.doors[door]
    return bool(spec.truck == NOBODY and not spec.blocked and spec.free_at <= dock.tally[0].now + FREE_SLACK_S)


@inner
def fits(dock: Dock, number: int, door: int) -> bool:
    """Whether a door could ever take a truck."""
    truck, spec = dock.trucks[number], dock.doors[door]
    if spec.blocked or (truck.pin != NOBODY and truck.pin != door):
        return False
    if truck.side == INBOUND:
        return bool(spec.takes_inbound)
    if spec.first_standing == spec.end_standing:
        return bool(spec.takes_outbound)
    for stop in range(truck.first_stop, truck.last_stop + 1):
        listed = False
        for standing in range(spec.first_standing, spec.end_standing):
            listed |= dock.stops[standing] == dock.stops[stop]
        if not listed:
            return False
    return bool(spec.takes_outbound)


@inner
def trailer_busy(dock: Dock, number: int, but: int) -> bool:
    """Another visit of the same trailer has a door, or has freight aboard that this one would be loaded onto."""
    truck = dock.trucks[number]
    other = truck.same_trailer
    while other != NOBODY and other != number:
        visit = dock.trucks[other]
        if other != but and visit.status >= CALLED:
            return True
        if other != but and truck.side == OUTBOUND and visit.status != GONE:
            # In a problem, a truck with no cut-off could wait for ever for freight that its own trailer is to bring.
            comes = visit.status == EXPECTED and dock.tally[0].is_whole and truck.cut_off == inf
            if visit.side == INBOUND and (visit.on_site or comes):
                return True
            if visit.side == OUTBOUND and is_loaded(dock, other) and not is_loaded(dock, number):
                return True
        other = visit.same_trailer
    return False


@inner
def other_visit(dock: Dock, number: int, side: int) -> int:
    """A visit of the same trailer, on this side, that has not reached a door yet."""
    other = dock.trucks[number].same_trailer
    while other != NOBODY and other != number:
        if dock.trucks[other].side == side and GONE < dock.trucks[other].status < CALLED:
            return int(other)
        other = dock.trucks[other].same_trailer
    return NOBODY
