"""The rules of one truck's visit: when it is wanted, when it can be called, and when it may leave."""

from dockd.solvers.kernel import Array, copy_array, inlined
from dockd.solvers.tuning import TURN_COST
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
    Facts,
    State,
)
from dockd.solvers.untimed.handling import borrow, note, supply


@inlined
def fits(facts: Facts, truck: int, door: int) -> bool:
    spec = facts.trucks[truck]
    takes = facts.doors[door].takes_in if spec.side == INBOUND else facts.doors[door].takes_out
    return bool(takes != 0 and (spec.pin == NOBODY or spec.pin == door))


@inlined
def needed(facts: Facts, dock: State, truck: int, door: int) -> bool:
    """Whether there is more freight for an outbound truck than the docked ones can be trusted to take."""
    spec = facts.trucks[truck]
    if facts.rules[0].fcfs_out and truck < dock.tally[0].last_out:
        return False  # the queue has passed it by
    wanted = dock.piles[spec.destination].unshipped
    for other in range(len(dock.bays)):
        bay = dock.bays[other]
        if bay.side == OUTBOUND and bay.destination == spec.destination:
            docked = facts.trucks[bay.truck]
            trusted = docked.cut_off == NEVER or (spec.cut_off != NEVER and other != door)
            # A truck that its queue passes by cannot come back for what a part load leaves behind.
            if trusted and (docked.least == docked.units or not facts.rules[0].fcfs_out):
                wanted -= bay.left
    return bool(wanted > 0)


@inlined
def lacks(facts: Facts, dock: State, door: int) -> int:
    """The units that an outbound truck must still get before it may leave: its least load, and whatever the other
    trucks for its destination have no room for."""
    bay = dock.bays[door]
    spec, pile = facts.trucks[bay.truck], dock.piles[bay.destination]
    load = spec.units - bay.left
    others = (pile.firm_room if spec.cut_off == NEVER else pile.room) - bay.left
    units: int = min(bay.left, max(0, max(spec.least, 1) - load, pile.unshipped - others))
    if load and facts.destinations[bay.destination].open:
        return units
    return min(units, max(0, int(pile.unshipped)))


@inlined
def fillable(facts: Facts, dock: State, door: int) -> bool:
    to = dock.bays[door].destination
    return bool(lacks(facts, dock, door) <= max(0, dock.piles[to].units) + supply(dock, to))


@inlined
def call_slot(facts: Facts, dock: State, door: int, truck: int) -> int:
    """Where trucks queue or may not be overtaken, calls go out in the order of the plan."""
    rules, tally, spec = facts.rules[0], dock.tally[0], facts.trucks[truck]
    slot: int = max(dock.bays[door].busy_until, spec.eta)
    if spec.side == INBOUND:
        return max(slot, int(tally.last_call_in)) if rules.fcfs_in or rules.has_waits else slot
    return max(slot, int(tally.last_call_out)) if rules.fcfs_out else slot


@inlined
def _mind_waits(facts: Facts, dock: State, truck: int, slot: int) -> None:
    """`passed` is the latest place in the queue of due trucks that an earlier call has overtaken. An outbound truck
    may have to wait for freight, so for it lateness is a cost and never a fault."""
    tally, spec = dock.tally[0], facts.trucks[truck]
    tally.penalty += TURN_COST.late_call * max(0, slot - spec.call_by)
    if spec.side == INBOUND:
        if spec.due < tally.passed:
            tally.faults += 1
        tally.passed = max(tally.passed, min(spec.due, due_at(facts, slot)))


@inlined
def due_at(facts: Facts, slot: int) -> int:
    """How many places in the queue of due trucks are taken by this slot."""
    low, high = 0, len(facts.due_slots)
    while low < high:
        middle = (low + high) >> 1
        if facts.due_slots[middle] <= slot:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def call(facts: Facts, dock: State, log: Array, door: int, truck: int) -> None:
    rules, tally, bay, spec = facts.rules[0], dock.tally[0], dock.bays[door], facts.trucks[truck]
    slot = 0
    if tally.clocked:
        slot, bay.called_free = call_slot(facts, dock, door, truck), bay.busy_until
        bay.ready = bay.busy_until = bay.open_from = slot + rules.swap
        if spec.side == INBOUND:
            tally.last_call_in = slot
        else:
            tally.last_call_out = slot
        if rules.has_waits:
            _mind_waits(facts, dock, truck, slot)
    note(dock, log, DOCK, truck, door, slot, 0)
    bay.label = bay.truck = truck
    bay.side, bay.destination, bay.left, bay.mix = spec.side, spec.destination, spec.units, spec.mix
    tally.mix += spec.key
    if spec.side == INBOUND:
        tally.waiting_in -= 1
        copy_array(facts.freight[truck], dock.cargo[door])
    else:
        tally.last_out = truck


@inlined
def give_up_room(facts: Facts, dock: State, truck: int, room: int) -> None:
    spec = facts.trucks[truck]
    pile = dock.piles[spec.destination]
    mark = room * facts.destinations[spec.destination].key
    pile.room -= room
    dock.tally[0].mix += mark
    if spec.cut_off == NEVER:
        pile.firm_room -= room
        dock.tally[0].mix += mark


@inlined
def miss(dock: State, units: int) -> None:
    if units > 0:
        dock.tally[0].penalty += TURN_COST.missed_truck + TURN_COST.missed_unit * units


@inlined
def release(facts: Facts, dock: State, log: Array, door: int) -> None:
    """Send off a truck that has all that it will get."""
    bay = dock.bays[door]
    spec, op, short = facts.trucks[bay.truck], RELEASE, 0
    if bay.side == OUTBOUND and bay.left:
        pile, lacking = dock.piles[bay.destination], lacks(facts, dock, door)
        if spec.cut_off != NEVER:
            short = min(lacking, pile.unshipped)
            miss(dock, short)
        elif lacking:
            borrow(facts, dock, door, lacking)
        if bay.left == spec.units and not spec.found_docked:
            op, bay.busy_until = DROPPED, bay.called_free
        elif lacking or spec.units - bay.left < spec.least:
            # A last load may leave short only once the other trucks have taken the rest.
            waits = spec.cut_off != NEVER and (lacking > 0 or pile.loaded_at >= spec.cut_off)
            op = CUT_OFF if waits else RELEASE
            bay.busy_until = max(bay.busy_until, spec.cut_off if waits else pile.loaded_at)
        give_up_room(facts, dock, bay.truck, bay.left)
    elif bay.side == INBOUND and dock.tally[0].clocked:
        dock.tally[0].penalty += facts.rules[0].wait_cost * (bay.busy_until - spec.eta)
    note(dock, log, op, bay.truck, door, bay.busy_until, short)
    bay.truck, bay.side, bay.left, bay.mix = NOBODY, NEITHER, 0, 0


@inlined
def pass_over(facts: Facts, dock: State, log: Array, truck: int, wanted: bool) -> None:
    """A truck will not dock in this plan."""
    spec, tally = facts.trucks[truck], dock.tally[0]
    tally.mix += 3 * spec.key
    if spec.side == INBOUND:
        tally.waiting_in -= 1
        tally.faults += spec.units + 1
        return
    give_up_room(facts, dock, truck, spec.units)
    if wanted and spec.cut_off != NEVER:
        short = min(max(spec.least, 1), dock.piles[spec.destination].unshipped)
        miss(dock, short)
        note(dock, log, PASSED, truck, NOBODY, 0, short)
