"""The rules of one truck's visit: when it is wanted, when it can be called, and when it may leave."""

from dockd.solvers.kernel import Array, copy_array, inlined
from dockd.solvers.untimed.arrays import (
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
    Dock,
    Yard,
)
from dockd.solvers.untimed.handling import borrow, note, supply

MISSED_UNIT_COST = 200.0
"""For each unit that a truck lacks at its cut-off. Far above what a unit can save, so cut-offs rank first."""
MISSED_TRUCK_COST = 1000.0
LATE_CALL_COST = 0.5
"""For each slot that an urgent or long-waiting truck is kept waiting."""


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
    elif bay.side == INBOUND and dock.tally[0].clocked:
        dock.tally[0].penalty += yard.rules[0].wait_cost * (bay.busy_until - spec.eta)
    note(dock, log, op, bay.truck, door, bay.label, bay.busy_until, short, 0)
    bay.truck, bay.side, bay.left, bay.mix = NOBODY, NEITHER, 0, 0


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
