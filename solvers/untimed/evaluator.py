"""The evaluator. A plan is a list of turns: at each, one truck leaves its door and another is called to it.

Freight moves lazily, when the first of its two trucks leaves. A rule that cannot be kept counts as a fault.
"""

from dockd.solvers.kernel import Array, inlined, inner, kernel
from dockd.solvers.tuning import TURN_COST
from dockd.solvers.untimed.arrays import (
    INBOUND,
    NEITHER,
    NEVER,
    NOBODY,
    OUTBOUND,
    STAYS_SHORT,
    Facts,
    State,
)
from dockd.solvers.untimed.handling import exchange, exchange_all, note, retrieve, store_rest, supply
from dockd.solvers.untimed.visit_rules import call, fillable, lacks, miss, needed, pass_over, release


@inlined
def _stays(facts: Facts, dock: State, door: int, newcomer: int) -> bool:
    """While more freight may come, a truck stays until it can be filled, and longer if nobody needs its door."""
    bay = dock.bays[door]
    if bay.side != OUTBOUND or not bay.left or not facts.destinations[bay.destination].open:
        return False
    if newcomer == NOBODY:
        return bool(dock.piles[bay.destination].units + supply(dock, bay.destination) < bay.left)
    return bool(facts.trucks[bay.truck].cut_off == NEVER and not fillable(facts, dock, door))


@inner
def turn(facts: Facts, dock: State, log: Array, ranks: Array, door: int, newcomer: int) -> None:
    """Free a door and call the newcomer, if there is one. `ranks` orders the trucks by when they leave."""
    bay = dock.bays[door]
    wanted = newcomer == NOBODY or facts.trucks[newcomer].side == INBOUND or needed(facts, dock, newcomer, door)
    if not wanted or _stays(facts, dock, door, newcomer):
        bay.label = newcomer
        if newcomer != NOBODY:
            spec = facts.trucks[newcomer]
            pass_over(facts, dock, log, dock.piles[spec.destination].next_truck if spec.in_fleet else newcomer, wanted)
        return
    if bay.side != NEITHER:
        if bay.left:
            exchange(facts, dock, log, ranks, door)
        if bay.left and bay.side == INBOUND:
            store_rest(facts, dock, log, door)
        elif bay.left:
            retrieve(facts, dock, log, door, NEVER, 0, NEVER)
        release(facts, dock, log, door)
    bay.label = NOBODY
    if newcomer != NOBODY:
        truck = newcomer
        if facts.trucks[newcomer].in_fleet:
            pile = dock.piles[facts.trucks[newcomer].destination]
            truck = pile.next_truck
            pile.next_truck = facts.trucks[truck].queued_after
        call(facts, dock, log, door, truck)
        bay.label = newcomer
        if dock.tally[0].eager:
            exchange_all(facts, dock, log, ranks)


@inlined
def door_of(dock: State, label: int) -> int:
    for door in range(len(dock.bays)):
        if dock.bays[door].label == label:
            return door
    return NOBODY


@inlined
def handling_cost(facts: Facts, dock: State) -> float:
    tally = dock.tally[0]
    return float(tally.stored + tally.penalty + facts.rules[0].fault_cost * tally.faults)


@inlined
def time_cost(facts: Facts, dock: State) -> float:
    """What the time has cost so far, going by how long the doors are taken."""
    rules, slots = facts.rules[0], 0
    for door in range(len(dock.bays)):
        slots += dock.bays[door].busy_until
    return float(rules.slot_cost * slots / len(dock.bays))


@inner
def finish(facts: Facts, dock: State, log: Array) -> float:
    """Load the trucks that stay, and return the plan's cost."""
    rules, tally = facts.rules[0], dock.tally[0]
    in_slots = in_doors = 0
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        if bay.side == OUTBOUND:
            retrieve(facts, dock, log, door, NEVER, 0, NEVER)
            if not bay.left:
                release(facts, dock, log, door)
                continue
            short = min(lacks(facts, dock, door), dock.piles[bay.destination].unshipped)
            if short and facts.trucks[bay.truck].cut_off != NEVER:
                miss(dock, short)
                note(dock, log, STAYS_SHORT, bay.truck, door, 0, short)
        elif facts.doors[door].takes_in:
            in_slots, in_doors = in_slots + bay.busy_until, in_doors + 1
    for to in range(len(dock.piles)):
        unit_cost = rules.floor_cost if facts.destinations[to].open else TURN_COST.stranded_unit
        tally.penalty += unit_cost * max(0, dock.piles[to].units)
    if not tally.clocked:
        return handling_cost(facts, dock)
    # With more trucks to come, what counts is how soon the doors could take them.
    end = rules.end_share * tally.end + (1 - rules.end_share) * in_slots / max(1, in_doors)
    return float(handling_cost(facts, dock) + rules.slot_cost * end)


@kernel
def replay(facts: Facts, dock: State, log: Array, ranks: Array, leaves: Array, docks: Array) -> float:
    """Work a list of turns from the state in `dock`, and return its cost."""
    for place in range(len(leaves)):
        ranks[leaves[place]] = place
    if dock.tally[0].eager:
        exchange_all(facts, dock, log, ranks)
    for place in range(len(leaves)):
        turn(facts, dock, log, ranks, door_of(dock, leaves[place]), docks[place])
    return finish(facts, dock, log)
