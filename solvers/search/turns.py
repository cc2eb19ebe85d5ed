"""The evaluator. A plan is a list of turns: at each, one truck leaves its door and another is called to it.

Freight moves lazily, when the first of its two trucks leaves. A rule that cannot be kept counts as a fault.
"""

from dockd.solvers.kernel import Array, copy_array, inlined, inner, kernel
from dockd.solvers.search.arrays import (
    CUT_OFF,
    DOCK,
    DROPPED,
    INBOUND,
    NEITHER,
    NEVER,
    NOBODY,
    OUTBOUND,
    PASSED,
    RELEASE,
    STAYS_SHORT,
    Dock,
    Yard,
)
from dockd.solvers.search.handling import borrow, exchange, exchange_all, note, retrieve, store_rest, supply

MISSED_UNIT_COST = 200.0
"""For each unit that a truck lacks at its cut-off. Far above what a unit can save, so cut-offs rank first."""
MISSED_TRUCK_COST = 1000.0
LATE_CALL_COST = 0.5
"""For each slot that an urgent or long-waiting truck is kept waiting."""
STRANDED_COST = 50.0
"""For each unit left on the floor when no more trucks will come."""


@inlined
def fits(yard: Yard, truck: int, door: int) -> bool:
    spec = yard.trucks[truck]
    takes = yard.doors[door].takes_in if spec.side == INBOUND else yard.doors[door].takes_out
    return bool(takes != 0 and (spec.pin == NOBODY or spec.pin == door))


@inlined
def needed(yard: Yard, dock: Dock, truck: int, door: int) -> bool:
    """Whether there is more freight for an outbound truck than the docked ones can be trusted to take."""
    spec = yard.trucks[truck]
    if yard.rules[0].fcfs_out and truck < dock.tally[0].last_out:
        return False  # the queue has passed it by
    wanted = dock.piles[spec.destination].unshipped
    for other in range(len(dock.bays)):
        bay = dock.bays[other]
        if bay.side == OUTBOUND and bay.destination == spec.destination:
            docked = yard.trucks[bay.truck]
            trusted = docked.cut_off == NEVER or (spec.cut_off != NEVER and other != door)
            # A truck that its queue passes by cannot come back for what a part load leaves behind.
            if trusted and (docked.least == docked.units or not yard.rules[0].fcfs_out):
                wanted -= bay.left
    return bool(wanted > 0)


@inlined
def lacks(yard: Yard, dock: Dock, door: int) -> int:
    """The units that an outbound truck must still get before it may leave: its least load, and whatever the other
    trucks for its destination have no room for."""
    bay = dock.bays[door]
    spec, pile = yard.trucks[bay.truck], dock.piles[bay.destination]
    load = spec.units - bay.left
    others = (pile.firm_spare if spec.cut_off == NEVER else pile.spare) - bay.left
    units: int = min(bay.left, max(0, max(spec.least, 1) - load, pile.unshipped - others))
    if load and yard.destinations[bay.destination].open:
        return units
    return min(units, max(0, int(pile.unshipped)))


@inlined
def fillable(yard: Yard, dock: Dock, door: int) -> bool:
    to = dock.bays[door].destination
    return bool(lacks(yard, dock, door) <= max(0, dock.piles[to].units) + supply(dock, to))


@inlined
def call_slot(yard: Yard, dock: Dock, door: int, truck: int) -> int:
    """Where trucks queue or may not be overtaken, calls go out in the order of the plan."""
    rules, tally, spec = yard.rules[0], dock.tally[0], yard.trucks[truck]
    slot: int = max(dock.bays[door].busy_until, spec.eta)
    if spec.side == INBOUND:
        return max(slot, int(tally.last_call_in)) if rules.fcfs_in or rules.has_waits else slot
    return max(slot, int(tally.last_call_out)) if rules.fcfs_out else slot


@inlined
def _mind_waits(yard: Yard, dock: Dock, truck: int, slot: int) -> None:
    """`passed` is the latest place in the queue of due trucks that an earlier call has overtaken. An outbound truck
    may have to wait for freight, so for it lateness is a cost and never a fault."""
    tally, spec = dock.tally[0], yard.trucks[truck]
    tally.penalty += LATE_CALL_COST * max(0, slot - spec.call_by)
    if spec.side == INBOUND:
        tally.faults += spec.due < tally.passed
        tally.passed = max(tally.passed, min(spec.due, due_at(yard, slot)))


@inlined
def due_at(yard: Yard, slot: int) -> int:
    """How many places in the queue of due trucks are taken by this slot."""
    low, high = 0, len(yard.due_slots)
    while low < high:
        middle = (low + high) >> 1
        if yard.due_slots[middle] <= slot:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def call(yard: Yard, dock: Dock, log: Array, door: int, truck: int) -> None:
    rules, tally, bay, spec = yard.rules[0], dock.tally[0], dock.bays[door], yard.trucks[truck]
    slot = 0
    if tally.clocked:
        slot, bay.called_free = call_slot(yard, dock, door, truck), bay.busy_until
        bay.ready = bay.busy_until = bay.open_from = slot + rules.swap
        if spec.side == INBOUND:
            tally.last_call_in = slot
        else:
            tally.last_call_out = slot
        if rules.has_waits:
            _mind_waits(yard, dock, truck, slot)
    note(dock, log, DOCK, truck, door, 0, slot, 0, 0)
    bay.label = bay.truck = truck
    bay.side, bay.destination, bay.left, bay.mix = spec.side, spec.destination, spec.units, spec.mix
    tally.mix += spec.key
    if spec.side == INBOUND:
        tally.waiting_in -= 1
        copy_array(yard.freight[truck], dock.cargo[door])
    else:
        tally.last_out = truck


@inlined
def give_up_room(yard: Yard, dock: Dock, truck: int, room: int) -> None:
    spec = yard.trucks[truck]
    pile = dock.piles[spec.destination]
    pile.spare -= room
    if spec.cut_off == NEVER:
        pile.firm_spare -= room
    dock.tally[0].mix += room * yard.destinations[spec.destination].key * (1 + (spec.cut_off == NEVER))


@inlined
def miss(dock: Dock, units: int) -> None:
    if units > 0:
        dock.tally[0].penalty += MISSED_TRUCK_COST + MISSED_UNIT_COST * units


@inlined
def release(yard: Yard, dock: Dock, log: Array, door: int) -> None:
    """Send off a truck that has all that it will get."""
    bay = dock.bays[door]
    spec, op, short = yard.trucks[bay.truck], RELEASE, 0
    if bay.side == OUTBOUND and bay.left:
        pile, lacking = dock.piles[bay.destination], lacks(yard, dock, door)
        if spec.cut_off != NEVER:
            short = min(lacking, pile.unshipped)
            miss(dock, short)
        elif lacking:
            borrow(yard, dock, door, lacking)
        if bay.left == spec.units and not spec.found_docked:
            op, bay.busy_until = DROPPED, bay.called_free
        elif lacking or spec.units - bay.left < spec.least:
            # A last load may leave short only once the other trucks have taken the rest.
            waits = spec.cut_off != NEVER and (lacking > 0 or pile.loaded_at >= spec.cut_off)
            op = CUT_OFF if waits else RELEASE
            bay.busy_until = max(bay.busy_until, spec.cut_off if waits else pile.loaded_at)
        give_up_room(yard, dock, bay.truck, bay.left)
    note(dock, log, op, bay.truck, door, bay.label, bay.busy_until, short, 0)
    bay.truck, bay.side, bay.left, bay.mix = NOBODY, NEITHER, 0, 0


@inlined
def _stays(yard: Yard, dock: Dock, door: int, newcomer: int) -> bool:
    """While more freight may come, a truck stays until it can be filled, and longer if nobody needs its door."""
    bay = dock.bays[door]
    if bay.side != OUTBOUND or not bay.left or not yard.destinations[bay.destination].open:
        return False
    if newcomer == NOBODY:
        return bool(dock.piles[bay.destination].units + supply(dock, bay.destination) < bay.left)
    return bool(yard.trucks[bay.truck].cut_off == NEVER and not fillable(yard, dock, door))


@inlined
def pass_over(yard: Yard, dock: Dock, log: Array, truck: int, wanted: bool) -> None:
    """A truck will not dock in this plan."""
    spec, tally = yard.trucks[truck], dock.tally[0]
    tally.mix += 3 * spec.key
    if spec.side == INBOUND:
        tally.waiting_in -= 1
        tally.faults += spec.units + 1
        return
    give_up_room(yard, dock, truck, spec.units)
    if wanted and spec.cut_off != NEVER:
        short = min(max(spec.least, 1), dock.piles[spec.destination].unshipped)
        miss(dock, short)
        note(dock, log, PASSED, truck, 0, 0, 0, short, 0)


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
