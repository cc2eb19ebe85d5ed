"""Kernels of the dynamic programme for any number of doors: one docking or departure leads from layer to layer.

A label is one way to reach a set of called and docked trucks (bit masks, its `key`). Its `stock` is what the docked
trucks can still move, in the order of their numbers: each inbound truck's lots, then each outbound truck's room.
"""

from typing import NamedTuple

from dockd.solvers.kernel import Array, inlined, inner, kernel

CALLED_IN, DOCKED_IN, CALLED_OUT, DOCKED_OUT = range(4)
DIRECT, BOUND, PARENT, EVENT, NEXT = range(5)
"""The columns of `facts`. An EVENT is a truck's number, outbound trucks counting on from the inbound ones."""
_SCATTER = 0x61C8864680B583EB


class TruckArrays(NamedTuple):
    lots: Array  # [inbound, destination]
    inbound_after: Array  # [inbound]: the trucks that are called before it, for their order or as its twins
    bound_for: Array  # [outbound]
    capacity: Array  # [outbound]
    outbound_after: Array  # [outbound]: its earlier twins, in free order
    supply: Array  # [destination]
    inbound_doors: int
    outbound_doors: int
    outbound_fcfs: bool


class Layer(NamedTuple):
    key: Array  # [label, 4]
    stock: Array  # [label, column]
    facts: Array  # [label, 5]
    heads: Array  # [hash]: 1 + the first label of a chain through NEXT
    size: Array  # [2]: labels, and whether some found no space


class NewLabel(NamedTuple):
    """The label being made, and totals by destination for its parent."""

    key: Array
    stock: Array
    facts: Array
    to_come: Array  # on inbound trucks not yet called
    committed: Array  # capacity called
    sent: Array  # capacity gone
    uncalled: Array  # capacity that may still be called


@inlined
def _rank(mask: int, truck: int) -> int:
    """How many trucks of the mask come before this one."""
    mask &= (1 << truck) - 1
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@inlined
def _rooms_at(dock: TruckArrays) -> int:
    return dock.inbound_doors * len(dock.supply)


@inner
def _covers(stock: Array, direct: int, other_stock: Array, other_direct: int) -> bool:
    """Dominance: each unit of freight or room that only the other label has is worth one at most."""
    lead = direct - other_direct
    for column in range(len(stock)):
        if lead < 0:
            return False
        lead -= max(0, other_stock[column] - stock[column])
    return lead >= 0


@inner
def _keep(draft: NewLabel, layer: Layer) -> None:
    """Add the draft unless a label with its key dominates it. It takes the place of one that it dominates."""
    code = 0
    for word in range(4):
        code = (code ^ code >> 29 ^ draft.key[word]) * _SCATTER
    head = (code >> 32) & (len(layer.heads) - 1)
    label, chosen = layer.heads[head] - 1, -1
    while label >= 0:
        same = True
        for word in range(4):
            same &= layer.key[label, word] == draft.key[word]
        if same:
            if _covers(layer.stock[label], layer.facts[label, DIRECT], draft.stock, draft.facts[DIRECT]):
                return
            if _covers(draft.stock, draft.facts[DIRECT], layer.stock[label], layer.facts[label, DIRECT]):
                layer.facts[label, BOUND], chosen = -1, label
        label = layer.facts[label, NEXT] - 1
    if chosen < 0:
        chosen = layer.size[0]
        if chosen == len(layer.key):
            layer.size[1] = True
            return
        layer.size[0] += 1
        layer.facts[chosen, NEXT], layer.heads[head] = layer.heads[head], chosen + 1
    for word in range(4):
        layer.key[chosen, word] = draft.key[word]
    for column in range(len(draft.stock)):
        layer.stock[chosen, column] = draft.stock[column]
    for fact in range(NEXT):
        layer.facts[chosen, fact] = draft.facts[fact]


@inner
def _begin(draft: NewLabel, layer: Layer, label: int, event: int) -> None:
    for word in range(4):
        draft.key[word] = layer.key[label, word]
    for column in range(len(draft.stock)):
        draft.stock[column] = layer.stock[label, column]
    draft.facts[DIRECT], draft.facts[BOUND] = layer.facts[label, DIRECT], layer.facts[label, BOUND]
    draft.facts[PARENT], draft.facts[EVENT] = label, event


@inner
def _open_gap(stock: Array, at: int, width: int, end: int) -> None:
    for column in range(end - 1, at + width - 1, -1):
        stock[column] = stock[column - width]


@inner
def _close_gap(stock: Array, at: int, width: int, end: int) -> None:
    for column in range(at, end):
        stock[column] = stock[column + width] if column + width < end else 0


@inner
def _keep_if_hopeful(dock: TruckArrays, draft: NewLabel, layer: Layer, to_beat: int) -> None:
    """After a departure. At best, each destination's freight that is not on the floor moves directly, if it fits."""
    bound = draft.facts[DIRECT]
    for destination in range(len(dock.supply)):
        freight, room, column = draft.to_come[destination], draft.uncalled[destination], _rooms_at(dock)
        for door in range(dock.inbound_doors):
            freight += draft.stock[door * len(dock.supply) + destination]
        for truck in range(len(dock.bound_for)):
            if draft.key[DOCKED_OUT] >> truck & 1:
                if dock.bound_for[truck] == destination:
                    room += draft.stock[column]
                column += 1
        bound += min(freight, room)
    if bound > to_beat:
        draft.facts[BOUND] = bound
        _keep(draft, layer)


@inner
def _take_totals(dock: TruckArrays, draft: NewLabel, key: Array) -> None:
    for destination in range(len(dock.supply)):
        draft.to_come[destination] = draft.committed[destination] = 0
        draft.sent[destination] = draft.uncalled[destination] = 0
        for truck in range(len(dock.lots)):
            if not key[CALLED_IN] >> truck & 1:
                draft.to_come[destination] += dock.lots[truck, destination]
    for truck in range(len(dock.bound_for)):
        destination = dock.bound_for[truck]
        if key[CALLED_OUT] >> truck & 1:
            draft.committed[destination] += dock.capacity[truck]
            if not key[DOCKED_OUT] >> truck & 1:
                draft.sent[destination] += dock.capacity[truck]
        elif not (dock.outbound_fcfs and key[CALLED_OUT] >> truck):
            draft.uncalled[destination] += dock.capacity[truck]


@inner
def _call_inbound(dock: TruckArrays, draft: NewLabel, now: Layer, label: int, then: Layer) -> bool:
    """Fill a free inbound door in every way. False if there is no such door or truck."""
    called, docked, width = now.key[label, CALLED_IN], now.key[label, DOCKED_IN], len(dock.supply)
    if _rank(docked, len(dock.lots)) == dock.inbound_doors or called + 1 == 1 << len(dock.lots):
        return False
    for truck in range(len(dock.lots)):
        if not called >> truck & 1 and not dock.inbound_after[truck] & ~called:
            _begin(draft, now, label, truck)
            draft.key[CALLED_IN] |= 1 << truck
            draft.key[DOCKED_IN] |= 1 << truck
            at = _rank(docked, truck) * width
            _open_gap(draft.stock, at, width, _rooms_at(dock))
            for destination in range(width):
                draft.stock[at + destination] = dock.lots[truck, destination]
            _keep(draft, then)
    return True


@inner
def _call_outbound(dock: TruckArrays, draft: NewLabel, now: Layer, label: int, then: Layer) -> bool:
    """Fill a free outbound door in every way. False if there is no such door, or no truck is needed."""
    called, docked, found = now.key[label, CALLED_OUT], now.key[label, DOCKED_OUT], False
    if _rank(docked, len(dock.bound_for)) == dock.outbound_doors:
        return False
    for truck in range(len(dock.bound_for)):
        destination = dock.bound_for[truck]
        unplaced = dock.supply[destination] - draft.committed[destination]
        passed = called >> truck if dock.outbound_fcfs else called >> truck & 1
        if passed or unplaced <= 0 or dock.outbound_after[truck] & ~called:
            continue
        found = True
        _begin(draft, now, label, len(dock.lots) + truck)
        draft.key[CALLED_OUT] |= 1 << truck
        draft.key[DOCKED_OUT] |= 1 << truck
        at = _rooms_at(dock) + _rank(docked, truck)
        _open_gap(draft.stock, at, 1, len(draft.stock))
        draft.stock[at] = min(dock.capacity[truck], unplaced)
        _keep(draft, then)
        if dock.outbound_fcfs:
            # A queue skips a truck only if those behind it have room for the rest.
            draft.uncalled[destination] -= dock.capacity[truck]
            if draft.uncalled[destination] < unplaced:
                break
    return found


@inner
def _release_inbound(dock: TruckArrays, draft: NewLabel, now: Layer, label: int, then: Layer, to_beat: int) -> None:
    """Each docked inbound truck in turn gives what it can, to the longest docked first, and leaves."""
    docked, width = now.key[label, DOCKED_IN], len(dock.supply)
    for truck in range(len(dock.lots)):
        if docked >> truck & 1:
            _begin(draft, now, label, truck)
            at, column = _rank(docked, truck) * width, _rooms_at(dock)
            for outbound in range(len(dock.bound_for)):
                if draft.key[DOCKED_OUT] >> outbound & 1:
                    units = min(draft.stock[at + dock.bound_for[outbound]], draft.stock[column])
                    draft.stock[at + dock.bound_for[outbound]] -= units
                    draft.stock[column] -= units
                    draft.facts[DIRECT] += units
                    column += 1
            draft.key[DOCKED_IN] ^= 1 << truck
            _close_gap(draft.stock, at, width, _rooms_at(dock))
            _keep_if_hopeful(dock, draft, then, to_beat)


@inner
def _release_outbound(
    dock: TruckArrays, draft: NewLabel, now: Layer, label: int, then: Layer, to_beat: int, truck: int
) -> None:
    """The truck takes what it can and leaves. If not all fits, it empties some lots and takes part of one more:
    which is best depends on who leaves next, so every such choice is tried."""
    stock, destination, width = now.stock[label], dock.bound_for[truck], len(dock.supply)
    at = _rooms_at(dock) + _rank(now.key[label, DOCKED_OUT], truck)
    holders = 0
    for door in range(dock.inbound_doors):
        if stock[door * width + destination] > 0:
            holders |= 1 << door
    emptied = holders
    while True:
        room = stock[at]
        for door in range(dock.inbound_doors):
            if emptied >> door & 1:
                room -= stock[door * width + destination]
        ways = 1 if emptied == holders else dock.inbound_doors  # with every lot emptied, no part is left to choose
        for part in range(ways):
            column = part * width + destination
            if room >= 0 and (emptied == holders or (not emptied >> part & 1 and stock[column] > room)):
                _begin(draft, now, label, len(dock.lots) + truck)
                for door in range(dock.inbound_doors):
                    if emptied >> door & 1:
                        draft.stock[door * width + destination] = 0
                rest = min(room, draft.stock[column])
                draft.stock[column] -= rest
                draft.facts[DIRECT] += stock[at] - room + rest
                draft.key[DOCKED_OUT] ^= 1 << truck
                _close_gap(draft.stock, at, 1, len(stock))
                _keep_if_hopeful(dock, draft, then, to_beat)
        if not emptied or (emptied == holders and room >= 0):
            return
        emptied = (emptied - 1) & holders


@inner
def _may_leave(dock: TruckArrays, draft: NewLabel, docked: int, truck: int) -> bool:
    """A destination's trucks are alike, so they may as well leave in the order in which they came."""
    destination = dock.bound_for[truck]
    for earlier in range(truck):
        if docked >> earlier & 1 and dock.bound_for[earlier] == destination:
            return False
    arrived = dock.supply[destination] - draft.to_come[destination]
    return bool(arrived >= min(draft.sent[destination] + dock.capacity[truck], dock.supply[destination]))


@kernel
def extend(dock: TruckArrays, draft: NewLabel, now: Layer, first: int, last: int, then: Layer, to_beat: int) -> int:
    """Extend a range of labels by one event. Return the best of them that has seen every inbound truck off and
    beats `to_beat`, or -1. Docking early never hurts, so free doors are filled before any truck leaves."""
    best = -1
    for label in range(first, last):
        key = now.key[label]
        if now.facts[label, BOUND] <= to_beat:
            continue
        if key[CALLED_IN] + 1 == 1 << len(dock.lots) and not key[DOCKED_IN]:
            best, to_beat = label, now.facts[label, DIRECT]
            continue
        if _call_inbound(dock, draft, now, label, then):
            continue
        _take_totals(dock, draft, key)
        if _call_outbound(dock, draft, now, label, then):
            continue
        _release_inbound(dock, draft, now, label, then, to_beat)
        for truck in range(len(dock.bound_for)):
            if key[DOCKED_OUT] >> truck & 1 and _may_leave(dock, draft, key[DOCKED_OUT], truck):
                _release_outbound(dock, draft, now, label, then, to_beat, truck)
    return best
