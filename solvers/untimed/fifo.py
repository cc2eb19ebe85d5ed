"""Common practice, slot by slot: inbound trucks in their order, outbound trucks for the destination with most freight
waiting, and no forklift idle while a unit can go direct, be loaded or be stored."""

from dockd.solvers.kernel import Array, inlined, inner, kernel
from dockd.solvers.untimed.arrays import INBOUND, NEITHER, NEVER, NOBODY, OUTBOUND, OVERFLOW, Dock, Yard
from dockd.solvers.untimed.choices import TAKEN, demand, in_turn, pressing, spare_for_outbound, useful, wants_inbound
from dockd.solvers.untimed.handling import note, retrieve, store, transfer
from dockd.solvers.untimed.turns import finish
from dockd.solvers.untimed.visits import call, fits, lacks, pass_over, release


@inlined
def _in_turn_now(yard: Yard, dock: Dock, waiting: Array, door: int, place: int, slot: int) -> int:
    place = in_turn(yard, dock, waiting, door, place, False)
    return place if place != NOBODY and yard.trucks[waiting[place]].eta <= slot else NOBODY


@inner
def _next_truck(yard: Yard, dock: Dock, waiting: Array, wanted: Array, door: int, slot: int) -> int:
    inbound = outbound = NOBODY
    best_worth = -1e30
    for to in range(len(wanted)):
        wanted[to] = NEVER
    for place in range(len(waiting)):
        truck = waiting[place]
        if truck == TAKEN or yard.trucks[truck].eta > slot or not fits(yard, truck, door):
            continue
        spec = yard.trucks[truck]
        if spec.side == INBOUND:
            if inbound == NOBODY or spec.eta < yard.trucks[waiting[inbound]].eta:
                inbound = place
            continue
        to = spec.destination
        if wanted[to] == NEVER:
            wanted[to] = dock.piles[to].units + demand(dock, to, door)
        worth = wanted[to] + 0.5 / (1 + spec.last_slot)
        if spec.cut_off != NEVER and pressing(yard, truck, slot):
            worth = 1e15 - spec.last_slot
        if worth > best_worth and useful(yard, dock, truck, door):
            outbound, best_worth = place, worth
    if inbound != NOBODY:
        inbound = _in_turn_now(yard, dock, waiting, door, inbound, slot)
    if outbound != NOBODY:
        outbound = _in_turn_now(yard, dock, waiting, door, outbound, slot)
    if outbound != NOBODY and not spare_for_outbound(yard, dock, waiting, door):
        spec = yard.trucks[waiting[outbound]]
        outbound = outbound if wanted[spec.destination] >= spec.units else NOBODY
    return inbound if outbound == NOBODY or (inbound != NOBODY and wants_inbound(yard, dock, door)) else outbound


@inlined
def _done(yard: Yard, dock: Dock, door: int, slot: int, stuck: bool) -> bool:
    bay = dock.bays[door]
    if bay.side == NEITHER or bay.busy_until > slot:
        return False
    if not bay.left or bay.side == INBOUND:
        return not bay.left
    if yard.trucks[bay.truck].cut_off <= slot:
        return True
    to = bay.destination
    at_hand = dock.piles[to].units + demand(dock, to, door)
    return not lacks(yard, dock, door) and (stuck or at_hand <= 0)


@inner
def _work(yard: Yard, dock: Dock, log: Array, order: Array, slot: int) -> int:
    """Give every free forklift a unit to move. `order` has the doors, the longest docked first."""
    tally, bays, moved = dock.tally[0], dock.bays, 0
    for source in order:
        for target in order:
            if bays[source].side != INBOUND or bays[source].open_from > slot or tally.open_from > slot:
                break
            if bays[target].side == OUTBOUND and bays[target].open_from <= slot:
                moved += transfer(yard, dock, log, source, target, slot, slot + 1)
    for target in order:
        if bays[target].side == OUTBOUND and tally.open_from <= slot:
            moved += retrieve(yard, dock, log, target, NEVER, slot, slot + 1)
    for source in order:
        for to in range(len(dock.piles)):
            if bays[source].side != INBOUND or bays[source].open_from > slot or tally.open_from > slot:
                break
            units = min(dock.cargo[source, to], yard.rules[0].floor_capacity - tally.held)
            for target in range(len(bays) if units > 0 else 0):
                bay = bays[target]
                takes = bay.side == OUTBOUND and bay.destination == to and bay.left > 0
                if takes and max(slot, bay.ready) < yard.trucks[bay.truck].last_slot:
                    units = 0
            if units > 0:
                moved += store(yard, dock, log, source, to, units, slot, slot + 1)
    return moved


@inlined
def _next_slot(yard: Yard, dock: Dock, waiting: Array, slot: int) -> int:
    """When something next happens by itself."""
    soonest = slot + 1 if dock.tally[0].end > slot else NEVER
    for bay in dock.bays:
        spec = yard.trucks[bay.truck]
        for moment in (bay.ready, bay.busy_until, spec.last_slot, spec.cut_off):
            if slot < moment < soonest:
                soonest = moment
    for truck in waiting:
        if truck != TAKEN and slot < yard.trucks[truck].eta < soonest:
            soonest = yard.trucks[truck].eta
    return soonest


@inlined
def _move_to_back(order: Array, door: int) -> None:
    kept = 0
    for other in order:
        if other != door:
            order[kept] = other
            kept += 1
    order[kept] = door


@kernel
def work_in_order(yard: Yard, dock: Dock, log: Array, waiting: Array, order: Array, wanted: Array) -> float:
    """Work the shift and return its cost."""
    tally, slot, stuck = dock.tally[0], 0, False
    while True:
        changes = 0
        tally.open_from = max(tally.open_from, slot)
        if slot >= tally.freed_at:
            tally.held = tally.floor
        for place in range(len(waiting) if yard.rules[0].has_cut_offs else 0):
            truck = waiting[place]
            if (
                truck != TAKEN
                and max(slot, yard.trucks[truck].eta) + yard.rules[0].swap >= yard.trucks[truck].last_slot
            ):
                pass_over(yard, dock, log, truck, useful(yard, dock, truck, NOBODY))
                waiting[place] = TAKEN
        for door in range(len(dock.bays)):
            bay = dock.bays[door]
            if _done(yard, dock, door, slot, stuck):
                bay.busy_until = min(slot, max(bay.busy_until, yard.trucks[bay.truck].last_slot))
                release(yard, dock, log, door)
                changes += 1
            if bay.side == NEITHER and bay.busy_until <= slot:
                bay.busy_until = slot
                place = _next_truck(yard, dock, waiting, wanted, door, slot)
                if place != NOBODY:
                    call(yard, dock, log, door, waiting[place])
                    waiting[place] = TAKEN
                    _move_to_back(order, door)
                    changes += 1
        changes += _work(yard, dock, log, order, slot)
        later = slot + 1 if changes else _next_slot(yard, dock, waiting, slot)
        if later == NEVER and stuck:
            break
        slot, stuck = (slot if later == NEVER else later), later == NEVER
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        if bay.side == INBOUND:
            tally.faults += bay.left
            note(dock, log, OVERFLOW, bay.truck, door, 0, slot, tally.floor + bay.left, 0)
    tally.faults += tally.waiting_in
    return finish(yard, dock, log)
