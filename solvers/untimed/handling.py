"""Moves freight between docked trucks and the floor, and books the forklifts for it.

Work is booked in the order of the plan, each unit in the earliest slot that has a forklift and a place at both
doors. That is what a dispatcher does who always gives out the most pressing task that can be done.
"""

from dockd.solvers.kernel import Array, inlined, inner
from dockd.solvers.untimed.arrays import FLOOR, INBOUND, MOVE, NEVER, NOBODY, OUTBOUND, OVERFLOW, Facts, State


@inlined
def _note_move(dock: State, log: Array, source: int, target: int, to: int, start: int, slots: int, crew: int) -> None:
    """Add a row to the log, if one is kept."""
    tally = dock.tally[0]
    if tally.rows < len(log):
        row = log[tally.rows]
        row.op, row.source, row.target, row.destination = MOVE, source, target, to
        row.start, row.slots, row.crew = start, slots, crew
        row.label, row.lacking, row.places = NOBODY, 0, 0
        tally.rows += 1


@inlined
def note(dock: State, log: Array, op: int, truck: int, door: int, slot: int, lacking: int) -> None:
    """The same for what happens to a truck."""
    tally = dock.tally[0]
    if tally.rows < len(log):
        row = log[tally.rows]
        row.op, row.source, row.target, row.start, row.lacking = op, truck, door, slot, lacking
        row.label = NOBODY if door == NOBODY else dock.bays[door].label
        row.places = tally.floor + dock.bays[door].left if op == OVERFLOW else 0
        row.destination = row.slots = row.crew = 0
        tally.rows += 1


@inlined
def _truck_at(dock: State, door: int) -> int:
    return FLOOR if door == FLOOR else dock.bays[door].truck


@inlined
def _slide_window(dock: State, slot: int) -> None:
    tally, window = dock.tally[0], len(dock.crews)
    base = slot + 1 - window
    for gone in range(max(tally.base, base - window), base):
        for column in range(dock.crews.shape[1]):
            dock.crews[gone & (window - 1), column] = 0
    tally.base = base
    tally.open_from = max(tally.open_from, base)


@inner
def book(
    facts: Facts, dock: State, log: Array, source: int, target: int, to: int, units: int, earliest: int, latest: int
) -> tuple[int, int]:
    """Book up to `units` moves between two doors in the slots before `latest`. Returns how many, and their end."""
    rules, tally, crews = facts.rules[0], dock.tally[0], dock.crews
    crew, window = crews.shape[1] - 1, len(crews)
    # With the floor on one side, the one door stands for both.
    one, other = (target if source == FLOOR else source), (source if target == FLOOR else target)
    here, there = dock.bays[one], dock.bays[other]
    slot = max(earliest, tally.open_from, here.open_from, there.open_from)
    booked = end = last = 0
    while booked < units and slot < latest:
        if slot >= tally.base + window:
            _slide_window(dock, slot)
        ring = slot & (window - 1)
        all_at, here_at, there_at = crews[ring, crew], crews[ring, one], crews[ring, other]
        now = min(units - booked, rules.forklifts - all_at, rules.per_door - max(here_at, there_at))
        if now > 0:
            all_at, here_at, there_at = all_at + now, here_at + now, there_at + now
            crews[ring, crew], crews[ring, one], crews[ring, other] = all_at, here_at, there_at
            if len(log):
                if now == last and end == slot:
                    log[tally.rows - 1].slots += 1
                else:
                    _note_move(dock, log, _truck_at(dock, source), _truck_at(dock, target), to, slot, 1, now)
            booked, end, last = booked + now, slot + 1, now
        if all_at >= rules.forklifts and slot == tally.open_from:
            tally.open_from += 1
        if here_at >= rules.per_door and slot == here.open_from:
            here.open_from += 1
        if there_at >= rules.per_door and slot == there.open_from:
            there.open_from += 1
        slot += 1
    here.busy_until, there.busy_until = max(here.busy_until, end), max(there.busy_until, end)
    tally.end = max(tally.end, end)
    return booked, end


@inlined
def _drive(facts: Facts, dock: State, source: int, target: int, units: int) -> None:
    if len(facts.travel):
        dock.tally[0].penalty += units * facts.travel[source, target]


@inlined
def _loaded(facts: Facts, dock: State, door: int, units: int, end: int) -> None:
    bay = dock.bays[door]
    pile = dock.piles[bay.destination]
    bay.left -= units
    bay.mix -= units
    pile.unshipped -= units
    pile.room -= units
    if facts.trucks[bay.truck].cut_off == NEVER:
        pile.firm_room -= units
    pile.loaded_at = max(pile.loaded_at, end)


@inlined
def transfer(facts: Facts, dock: State, log: Array, source: int, target: int, earliest: int, latest: int) -> int:
    """Move all that can go straight from one door to another."""
    inbound, outbound = dock.bays[source], dock.bays[target]
    to, end = outbound.destination, 0
    units: int = min(dock.cargo[source, to], outbound.left)
    if units <= 0:
        return 0
    if dock.tally[0].clocked:
        latest = min(latest, facts.trucks[outbound.truck].last_slot)
        units, end = book(facts, dock, log, source, target, to, units, earliest, latest)
    else:
        _note_move(dock, log, inbound.truck, outbound.truck, to, 0, units, 1)
    dock.cargo[source, to] -= units
    inbound.left -= units
    inbound.mix -= units * facts.destinations[to].key
    _loaded(facts, dock, target, units, end)
    _drive(facts, dock, source, target, units)
    return units


@inlined
def store(facts: Facts, dock: State, log: Array, source: int, to: int, units: int, earliest: int, latest: int) -> int:
    tally, bay, pile = dock.tally[0], dock.bays[source], dock.piles[to]
    if tally.clocked:
        if tally.held + units > facts.rules[0].floor_capacity:
            tally.stores_from, tally.held = tally.freed_at, tally.floor
        units, end = book(facts, dock, log, source, FLOOR, to, units, max(earliest, tally.stores_from), latest)
        if end > pile.fresh_at:
            pile.aged_at, pile.fresh_at, pile.fresh = pile.fresh_at, end, units
        elif end > pile.aged_at:
            pile.fresh += units
        tally.held += units
    else:
        _note_move(dock, log, bay.truck, FLOOR, to, 0, units, 1)
    dock.cargo[source, to] -= units
    bay.left -= units
    bay.mix -= units * facts.destinations[to].key
    pile.units += units
    tally.floor += units
    tally.stored += units
    _drive(facts, dock, source, FLOOR, units)
    return units


@inner
def retrieve(facts: Facts, dock: State, log: Array, target: int, most: int, earliest: int, latest: int) -> int:
    tally, bay = dock.tally[0], dock.bays[target]
    to, end = bay.destination, 0
    pile = dock.piles[to]
    units: int = min(most, pile.units, bay.left)
    if units <= 0:
        return 0
    if tally.clocked:
        latest = min(latest, facts.trucks[bay.truck].last_slot)
        aged = min(units, max(0, pile.units - pile.fresh))
        fresh = units - aged
        aged, end = book(facts, dock, log, FLOOR, target, to, aged, max(earliest, pile.aged_at), latest)
        if fresh:
            fresh, later = book(facts, dock, log, FLOOR, target, to, fresh, max(earliest, pile.fresh_at), latest)
            pile.fresh -= fresh
            end = max(end, later)
        units, tally.freed_at = aged + fresh, max(tally.freed_at, end)
    else:
        _note_move(dock, log, FLOOR, bay.truck, to, 0, units, 1)
    pile.units -= units
    tally.floor -= units
    _drive(facts, dock, FLOOR, target, units)
    _loaded(facts, dock, target, units, end)
    return units


@inlined
def borrow(facts: Facts, dock: State, door: int, units: int) -> None:
    """Fill a truck with freight that has not come yet. The plan is then faulty, but the search can pass through it."""
    dock.piles[dock.bays[door].destination].units -= units
    dock.tally[0].floor -= units
    dock.tally[0].faults += units
    _loaded(facts, dock, door, units, 0)


@inlined
def _rank(dock: State, ranks: Array, door: int) -> int:
    bay = dock.bays[door]
    known = NEVER if dock.tally[0].eager else ranks[bay.label]
    return known if known < NEVER else NEVER + bay.left


@inlined
def exchange(facts: Facts, dock: State, log: Array, ranks: Array, door: int) -> None:
    """Transfer all that a truck can, with the partners that leave soonest first. For a given order of departures no
    other choice moves more directly. Where that order is not known, the partner with least left to do goes first."""
    bay, partners, count = dock.bays[door], dock.partners, 0
    unloading = bay.side == INBOUND
    for other in range(len(dock.bays)):
        partner = dock.bays[other]
        if unloading:
            fits = partner.side == OUTBOUND and partner.left > 0 and dock.cargo[door, partner.destination] > 0
        else:
            fits = dock.cargo[other, bay.destination] > 0
        if fits:
            rank, place = _rank(dock, ranks, other), count
            while place and _rank(dock, ranks, partners[place - 1]) > rank:
                partners[place] = partners[place - 1]
                place -= 1
            partners[place] = other
            count += 1
    for place in range(count):
        other = partners[place]
        transfer(facts, dock, log, door if unloading else other, other if unloading else door, 0, NEVER)


@inner
def exchange_all(facts: Facts, dock: State, log: Array, ranks: Array) -> None:
    """The handling policy of thesis 4.3.2."""
    for door in range(len(dock.bays)):
        if dock.bays[door].side == OUTBOUND and dock.bays[door].left:
            exchange(facts, dock, log, ranks, door)


@inlined
def store_rest(facts: Facts, dock: State, log: Array, door: int) -> None:
    """Empty a truck onto the floor, making room there first if need be."""
    tally, bay = dock.tally[0], dock.bays[door]
    over = tally.floor + bay.left - facts.rules[0].floor_capacity
    if over > 0:
        for other in range(len(dock.bays)):
            if dock.bays[other].side == OUTBOUND:
                over -= retrieve(facts, dock, log, other, over, 0, NEVER)
        if over > 0:
            tally.faults += min(over, bay.left)
            note(dock, log, OVERFLOW, bay.truck, door, bay.busy_until, 0)
    for to in range(len(dock.piles)):
        if dock.cargo[door, to]:
            store(facts, dock, log, door, to, dock.cargo[door, to], 0, NEVER)


@inlined
def supply(dock: State, to: int) -> int:
    """Units for a destination aboard the docked trucks."""
    units = 0
    for door in range(len(dock.bays)):
        units += dock.cargo[door, to]
    return units
