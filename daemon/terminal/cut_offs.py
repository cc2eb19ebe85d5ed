"""What a truck leaves without: freight that was at the terminal before its cut-off. Freight on the road misses nothing,
and neither does held freight. The live terminal and the report both go by this."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.solvers.amounts import PARTS, SPACE, limits_of

STALE_S = 3600
"""A cut-off that is only noticed this long after it came, and after its truck left, is no news."""


class Left(NamedTuple):
    """One pallet, or some counted units."""

    destination: str
    units: int
    pallet: Pallet | None
    awaits: Truck | None
    """The inbound truck that it came on. For a bill, the one that is least far along."""
    coming: bool
    """It is on its way in, or the truck waits for it as the rest of a bill."""


@dataclass(eq=False)
class _Lot:
    """A bill or a lone pallet, which is loaded whole, or else counted units."""

    destination: str
    pallets: list[Pallet]
    counted: int = 0
    awaits: Truck | None = None
    promised_to: str | None = None


def count_missed(terminal: Terminal, truck: Truck) -> None:
    """Its cut-off has just come."""
    if truck.status == "cancelled" or (truck.id in terminal.visits and terminal.now > _cut_off(truck) + STALE_S):
        return
    left = left_without(terminal, truck)[0]
    if units := sum(one.units for one in left if not one.coming):
        terminal.edit_shift(missed_cut_offs=terminal.shift.missed_cut_offs + 1)
        facts = {"load": truck.load, "left_behind": units, "late": any(one.coming for one in left)}
        terminal.notice("cut_off.missed", truck=truck.id, destination=", ".join(truck.serves), **facts)


def left_without(terminal: Terminal, truck: Truck) -> tuple[list[Left], list[Left]]:
    """At its cut-off: what it has room for, and what no truck has room for. Trucks with one cut-off share the freight
    out, so that no unit counts against two."""
    stops, cut_off = set(truck.open_stops), _cut_off(truck)
    rivals = [
        other
        for other in (*terminal.trucks.values(), *terminal.visits.values())
        if other.direction == "outbound" and other.status != "cancelled" and not stops.isdisjoint(other.open_stops)
    ]
    peers = sorted((one for one in rivals if one.depart_by == truck.depart_by), key=_turn)
    served = dict.fromkeys(stop for peer in peers for stop in reversed(peer.open_stops))
    lots = [lot for stop in served for lot in _lots(terminal, stop, cut_off, peers)]
    shares = {peer.id: [*_take(terminal, peer, lots)] for peer in peers}
    later = [one for one in rivals if one.id in terminal.trucks and _cut_off(one) > cut_off]
    stranded = stops.difference(*(one.open_stops for one in later)) if peers and peers[-1].id == truck.id else set()
    lots = [lot for lot in lots if lot.destination in stranded and lot.promised_to in (None, truck.id)]
    no_room = [left for lot in lots for left in _as_left(terminal, lot, cut_off)]
    return shares.get(truck.id, []), no_room


def _cut_off(truck: Truck) -> float:
    return inf if truck.depart_by is None else truck.depart_by


def _turn(truck: Truck) -> tuple[bool, bool, int, str]:
    return not truck.at_door, truck.arrived_at is None, truck.place, truck.id


def _take(terminal: Terminal, truck: Truck, lots: list[_Lot]) -> Iterator[Left]:
    """Takes what fits out of the lots."""
    rules, aboard = terminal.config.load_rules, terminal.aboard(truck)
    cargo = rules.cargo(aboard, truck.load - len(aboard))
    for lot in sorted(lots, key=lambda lot: lot.promised_to is None):
        if lot.destination not in truck.open_stops or lot.promised_to not in (None, truck.id) or truck.filled:
            continue
        units = min(lot.counted, max(0, limits_of(truck)[SPACE] - cargo.amounts[SPACE]) // PARTS)
        if rules.refusal(truck, more := cargo + rules.cargo(lot.pallets, units)) is None:
            taken = _Lot(lot.destination, lot.pallets, units, lot.awaits, lot.promised_to)
            cargo, lot.pallets, lot.counted = more, [], lot.counted - units
            yield from _as_left(terminal, taken, _cut_off(truck))


def _as_left(terminal: Terminal, lot: _Lot, cut_off: float) -> Iterator[Left]:
    coming = lot.promised_to is not None
    if lot.counted:
        yield Left(lot.destination, lot.counted, None, lot.awaits, coming)
    for pallet in lot.pallets:
        if _came_by(terminal.visit(pallet.inbound), cut_off):
            yield Left(lot.destination, 1, pallet, lot.awaits, coming)


def _came_by(inbound: Truck | None, cut_off: float) -> bool:
    return inbound is None or (inbound.arrived_at is not None and inbound.arrived_at < cut_off)


def _lots(terminal: Terminal, destination: str, cut_off: float, peers: list[Truck]) -> Iterator[_Lot]:
    """The nearest to being loaded first. The part of a bill that is on the road takes room too."""
    tasks = [task for task in terminal.tasks.values() if task.outbound and task.destination == destination]
    carried = [one for one in map(terminal.on_forks, terminal.forklifts) if one and one.destination == destination]
    staged = terminal.staged(destination)
    sources = [truck for truck in terminal.trucks.values() if destination in truck.freight]
    pallets, counted = [*carried, *staged], Counter[str | None]({None: terminal.on_floor(destination) - len(staged)})
    for truck in sorted((truck for truck in sources if truck.status != "releasing"), key=_turn):
        aboard = [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination]
        pallets += aboard
        counted[truck.id] = (truck.freight[destination] - len(aboard)) * _came_by(truck, cut_off)
    for task in [task for task in tasks if task.pallet is None]:
        counted[task.inbound] -= task.quantity
        yield _Lot(destination, [], task.quantity, terminal.visit(task.inbound), task.outbound)
    sent_to = {task.pallet: task.outbound for task in tasks}
    loading = [one for one in terminal.at_doors() if one.at_door and destination in one.open_stops and not one.filled]
    rides = {one.bill: truck.id for truck in loading for one in terminal.aboard(truck) if _is_whole(one)}
    lots = [_Lot(destination, [], units, terminal.visit(source)) for source, units in (+counted).items()]
    for together in _bills(terminal, [pallet for pallet in pallets if not pallet.held], peers):
        trucks = [terminal.visit(pallet.inbound) for pallet in together]
        if any(_came_by(truck, cut_off) for truck in trucks):
            awaits = max(filter(None, trucks), key=_progress, default=None)
            promised = (sent_to.get(pallet.id) or rides.get(pallet.bill) for pallet in together)
            lots.append(_Lot(destination, together, 0, awaits, next(filter(None, promised), None)))
    yield from sorted(lots, key=lambda lot: _progress(lot.awaits) if lot.awaits else (0, 0))


def _progress(inbound: Truck) -> tuple[int, int]:
    """Lower for a truck that is further along."""
    return {"expected": 3, "yard": 2, "called": 1}.get(inbound.status, 0), inbound.place


def _is_whole(pallet: Pallet) -> bool:
    return pallet.shipment is not None and not pallet.may_split


def _bills(terminal: Terminal, pallets: list[Pallet], trucks: list[Truck]) -> Iterator[list[Pallet]]:
    """What goes together. A bill that none of these trucks could hold even when empty goes pallet by pallet."""
    bills: dict[object, list[Pallet]] = {}
    for pallet in pallets:
        bills.setdefault(pallet.bill if _is_whole(pallet) else pallet.id, []).append(pallet)
    rules = terminal.config.load_rules
    for bill in bills.values():
        if len(bill) > 1 and all(rules.refusal(truck, rules.cargo(bill)) for truck in trucks):
            yield from ([pallet] for pallet in bill)
        else:
            yield bill
