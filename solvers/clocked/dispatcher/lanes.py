"""Where a pallet is staged."""

from math import inf

from dockd.solvers.clocked.rules.lots import lane_takes, metres, middle
from dockd.solvers.clocked.rules.rows import NOBODY, TO_SOURCE, Dock
from dockd.solvers.kernel import inner

WRONG_LANE_M = 1e9
"""A lane with freight to keep apart from, or an ordinary one for held freight, is used only if no other will do."""


@inner
def _note_classes(dock: Dock, shuns: int) -> None:
    """Have each lane say which of these classes it has, or is about to get."""
    for lane in dock.places[len(dock.doors) :]:
        lane.classes = 0
    for pile in dock.destinations:
        number = pile.first_lot if pile.classes & shuns else NOBODY
        while number != NOBODY:
            dock.places[dock.lots[number].place].classes |= dock.lots[number].classes
            number = dock.lots[number].next
    for forklift in dock.forklifts:
        if forklift.phase >= TO_SOURCE and forklift.target == NOBODY and forklift.lot != NOBODY:
            dock.places[forklift.ends].classes |= dock.lots[forklift.lot].classes


@inner
def choose_lane(dock: Dock, begins: int, lot: int) -> int:
    """NOBODY if none has the room."""
    if middle(dock) == len(dock.doors):
        return middle(dock)
    priorities, freight = dock.priorities[0], dock.lots[lot]
    destination = dock.destinations[freight.destination]
    goal, weight = destination.last_door if destination.last_door != NOBODY else middle(dock), priorities.lane_to_guess
    number = destination.first_docked
    while number != NOBODY:
        if dock.trucks[number].room or dock.trucks[number].owed:
            goal, weight = dock.trucks[number].door, priorities.lane_to_door
        number = dock.trucks[number].next_docked
    alike = NOBODY if destination.last_lot == NOBODY else dock.lots[destination.last_lot].place
    if freight.shuns:
        _note_classes(dock, freight.shuns)
    best, least = NOBODY, inf
    for lane in range(len(dock.doors), len(dock.places)):
        place = dock.places[lane]
        cost = metres(dock, begins, lane) + weight * metres(dock, lane, goal)
        if lane == alike:
            cost -= priorities.lane_alike
        if freight.shuns & place.classes:
            cost += 2 * WRONG_LANE_M
        if destination.held and not place.holds:
            cost += WRONG_LANE_M
        if cost < least and lane_takes(dock, lane, lot):
            best, least = lane, cost
    return best
