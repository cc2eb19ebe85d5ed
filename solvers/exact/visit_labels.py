"""One door a side, an inbound truck at a time: the states between visits, and what can happen during one.

Between two inbound trucks the outbound side is a `progress` (how many trucks have left for each destination, as one
number), the destination of the docked truck, and its room. Trucks with the same freight are one `kind`.
"""

import math
from typing import NamedTuple

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.kernel import Array, inlined, inner

PROGRESS, DESTINATION, ROOM, GAIN, KIND = range(5)
"""The columns of a list of moves."""

_MOST_TRUCKS = 40
_MOST_DESTINATIONS = 8
_MOST_STATES = 24_000_000


class VisitStates(NamedTuple):
    lots: Array  # [kind, destination]
    copies: Array  # [kind]
    carried: Array  # [kind, set of destinations]: the sum of those lots
    capacity: Array  # [destination]
    fleet: Array  # [destination]
    stride: Array  # [set of destinations]: the progress made when one truck leaves for each
    sent: Array  # [progress, destination]
    needed: Array  # [destination, trucks]: units that must have come before so many leave
    reachable: Array  # [inbound trucks gone, progress]: false where no better plan passes


def fits(numbered: Numbered) -> bool:
    """Whether these states describe the problem, and a table of them is small enough."""
    if not (numbered.one_door and all(numbered.alike)) or numbered.inbound_fcfs or numbered.outbound_fcfs:
        return False
    if len(numbered.inbound) > _MOST_TRUCKS or len(numbered.destinations) > _MOST_DESTINATIONS:
        return False
    if any(
        units > numbered.capacity[numbered.fleets[place][0]] for lots in numbered.lots for place, units in lots.items()
    ):
        return False
    progress = math.prod(len(fleet) + 1 for fleet in numbered.fleets)
    return (len(numbered.inbound) + 1) * progress * len(numbered.destinations) * (
        max(numbered.capacity) + 1
    ) <= _MOST_STATES


def visits_of(numbered: Numbered, deadline: Deadline) -> VisitStates:
    """Out of time, it leaves some states marked as reachable that are not."""
    places = numbered.destinations
    lots = np.array([[numbered.lots[twins[0]].get(place, 0) for place in places] for twins in numbered.inbound_twins])
    copies = np.array([len(twins) for twins in numbered.inbound_twins])
    capacity = [numbered.capacity[fleet[0]] for fleet in numbered.fleets]
    fleet = np.array([len(fleet) for fleet in numbered.fleets])
    strides = np.cumprod([1, *(fleet + 1)])
    sets = np.arange(1 << len(places))[:, None] >> np.array(places) & 1
    sent = np.arange(strides[-1])[:, None] // strides[:-1] % (fleet + 1)
    counts = range(fleet.max() + 1)
    needed = np.array([[numbered.needed(place, count * capacity[place]) for count in counts] for place in places])
    carried = lots @ sets.T
    # For each set of destinations, the trucks that carry most for it must bring what its departures need.
    most = np.cumsum(-np.sort(-np.repeat(carried, copies, axis=0), axis=0), axis=0)
    reachable = np.ones((len(numbered.inbound) + 1, len(sent)), np.bool_)
    reachable[0, 1:] = False
    wanted = needed[np.array(places), sent]
    for members, brought in zip(sets, most.T, strict=True):
        if not deadline.left_s:
            break
        reachable[1:] &= wanted @ members <= brought[:, None]
    return VisitStates(lots, copies, carried, np.array(capacity), fleet, sets @ strides[:-1], sent, needed, reachable)


def most_moves(visits: VisitStates) -> int:
    """The longest list that `list_moves` makes for one kind."""
    return 1 + len(visits.fleet) * len(visits.stride)


@inlined
def servable(visits: VisitStates, progress: int, docked: int, kind: int, may_leave: Array) -> int:
    """The set of other destinations for which a truck could dock, take its lot and leave during the visit."""
    members = 0
    for other in range(len(may_leave)):
        if other != docked and visits.lots[kind, other] and visits.sent[progress, other] < may_leave[other]:
            members |= 1 << other
    return members


@inlined
def _add(moves: Array, count: int, progress: int, destination: int, room: int, gain: int) -> int:
    moves[count, PROGRESS] = progress
    moves[count, DESTINATION] = destination
    moves[count, ROOM] = room
    moves[count, GAIN] = gain
    return count + 1


@inner
def list_moves(
    visits: VisitStates, progress: int, docked: int, room: int, kind: int, may_leave: Array, moves: Array
) -> int:
    """List the states in which a visit can end, and return how many. `may_leave` limits each destination's trucks.

    The docked truck stays; or it leaves, some others each take a lot and leave, and one docks to stay. A truck that
    would take nothing is better kept for later, so a destination is served twice only when its lot overflows.
    """
    lot = visits.lots[kind, docked]
    taken = min(lot, room)
    count = _add(moves, 0, progress, docked, room - taken, taken)
    gone = visits.sent[progress, docked] + 1
    if gone > may_leave[docked]:
        return count
    step = visits.stride[1 << docked]
    options = servable(visits, progress, docked, kind, may_leave)
    served = options
    while True:
        after, gain = progress + step + visits.stride[served], visits.carried[kind, served]
        if gone < visits.fleet[docked]:
            count = _add(moves, count, after, docked, visits.capacity[docked] - lot + taken, gain + lot)
        for last in range(len(may_leave)):
            if last != docked and not served >> last & 1 and visits.sent[progress, last] < visits.fleet[last]:
                units = visits.lots[kind, last]
                count = _add(moves, count, after, last, visits.capacity[last] - units, gain + taken + units)
                if taken < lot and gone < may_leave[docked]:
                    count = _add(moves, count, after + step, last, visits.capacity[last] - units, gain + lot + units)
        if not served:
            return count
        served = (served - 1) & options
