"""The evaluator. A plan is a list of turns: at each, one truck leaves its door and another is called to it.

Freight moves lazily, when the first of its two trucks leaves. A rule that cannot be kept counts as a fault.
"""

from dockd.solvers.kernel import Array, inlined, inner, kernel
from dockd.solvers.untimed.arrays import (
    INBOUND,
    NEITHER,
    NEVER,
    NOBODY,
    OUTBOUND,
    STAYS_SHORT,
    Dock,
    Yard,
)
from dockd.solvers.untimed.handling import exchange, exchange_all, note, retrieve, store_rest, supply
from dockd.solvers.untimed.visits import call, fillable, lacks, miss, needed, pass_over, release

STRANDED_COST = 50.0
"""For each unit left on the floor when no more trucks will come."""


@inlined
def _stays(yard: Yard, dock: Dock, door: int, newcomer: int) -> bool:
    """While more freight may come, a truck stays until it can be filled, and longer if nobody needs its door."""
    bay = dock.bays[door]
    if bay.side != OUTBOUND or not bay.left or not yard.destinations[bay.destination].open:
        return False
    if newcomer == NOBODY:
        return bool(dock.piles[bay.destination].units + supply(dock, bay.destination) < bay.left)
    return bool(yard.trucks[bay.truck].cut_off == NEVER and not fillable(yard, dock, door))


@inner
def turn(yard: Yard, dock: Dock, log: Array, ranks: Array, door: int, newcomer: int) -> None:
    """Free a door and call the newcomer, if there is one. `ranks` orders the trucks by when they leave."""
    bay = dock.bays[door]
    wanted = newcomer == NOBODY or yard.trucks[newcomer].side == INBOUND or needed(yard, dock, newcomer, door)
    if not wanted or _stays(yard, dock, door, newcomer):
        bay.label = newcomer
        if newcomer != NOBODY:
            spec = yard.trucks[newcomer]
            pass_over(yard, dock, log, dock.piles[spec.destination].next_truck if spec.in_fleet else newcomer, wanted)
        return
    if bay.side != NEITHER:
        if bay.left:
            exchange(yard, dock, log, ranks, door)
        if bay.left and bay.side == INBOUND:
            store_rest(yard, dock, log, door)
        elif bay.left:
            retrieve(yard, dock, log, door, NEVER, 0, NEVER)
        release(yard, dock, log, door)
    bay.label = NOBODY
    if newcomer != NOBODY:
        truck = newcomer
        if yard.trucks[newcomer].in_fleet:
            pile = dock.piles[yard.trucks[newcomer].destination]
            truck = pile.next_truck
            pile.next_truck = yard.trucks[truck].queued_after
        call(yard, dock, log, door, truck)
        bay.label = newcomer
        if dock.tally[0].eager:
            exchange_all(yard, dock, log, ranks)


@inlined
def door_of(dock: Dock, label: int) -> int:
    for door in range(len(dock.bays)):
        if dock.bays[door].label == label:
            return door
    return NOBODY


@inlined
def handling_cost(yard: Yard, dock: Dock) -> float:
    tally = dock.tally[0]
    return float(tally.stored + tally.penalty + yard.rules[0].fault_cost * tally.faults)


@inlined
def time_cost(yard: Yard, dock: Dock) -> float:
    """What the time has cost so far, going by how long the doors are taken."""
    rules, slots = yard.rules[0], 0
    for door in range(len(dock.bays)):
        slots += dock.bays[door].busy_until
    return float(rules.slot_cost * slots / len(dock.bays))


@inner
def finish(yard: Yard, dock: Dock, log: Array) -> float:
    """Load the trucks that stay, and return the plan's cost."""
    rules, tally = yard.rules[0], dock.tally[0]
    in_slots = in_doors = 0
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        if bay.side == OUTBOUND:
            retrieve(yard, dock, log, door, NEVER, 0, NEVER)
            if not bay.left:
                release(yard, dock, log, door)
                continue
            short = min(lacks(yard, dock, door), dock.piles[bay.destination].unshipped)
            if short and yard.trucks[bay.truck].cut_off != NEVER:
                miss(dock, short)
                note(dock, log, STAYS_SHORT, bay.truck, door, 0, 0, short, 0)
        elif yard.doors[door].takes_in:
            in_slots, in_doors = in_slots + bay.busy_until, in_doors + 1
    for to in range(len(dock.piles)):
        unit_cost = rules.floor_cost if yard.destinations[to].open else STRANDED_COST
        tally.penalty += unit_cost * max(0, dock.piles[to].units)
    if not tally.clocked:
        return handling_cost(yard, dock)
    # With more trucks to come, what counts is how soon the doors could take them.
    end = rules.end_share * tally.end + (1 - rules.end_share) * in_slots / max(1, in_doors)
    return float(handling_cost(yard, dock) + rules.slot_cost * end)


@kernel
def replay(yard: Yard, dock: Dock, log: Array, ranks: Array, leaves: Array, docks: Array) -> float:
    """Work a list of turns from the state in `dock`, and return its cost."""
    for place in range(len(leaves)):
        ranks[leaves[place]] = place
    if dock.tally[0].eager:
        exchange_all(yard, dock, log, ranks)
    for place in range(len(leaves)):
        turn(yard, dock, log, ranks, door_of(dock, leaves[place]), docks[place])
    return finish(yard, dock, log)
