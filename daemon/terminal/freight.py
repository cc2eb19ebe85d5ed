"""The only ways in which freight changes place. Each keeps a pallet's record and the counts in step, so that every
unit is in exactly one place."""

from collections.abc import Mapping
from typing import Any

from dockd.daemon.terminal.state import Batch, Pallet, Pile, Task, Terminal, Truck

BATCH_S = 600
"""Units staged in one lane within this time of each other share a batch, which keeps a pile's record short."""


def move(terminal: Terminal, task: Task, units: int) -> None:
    """A task has been done, for so many units."""
    shift, unloads = terminal.shift, task.inbound is not None
    if units and task.pallet is not None:
        pallet = terminal.pallets[task.pallet]
        unloads = not pallet.staged
        _leave(terminal, pallet)
        if task.outbound is None:
            _stage(terminal, pallet, task.to_lane)
        else:
            _load(terminal, pallet, task.outbound)
    elif units:
        if task.inbound is None:
            _count_floor(terminal, task.destination, -units, task.from_lane)
        else:
            _count_inbound(terminal, task.inbound, task.destination, -units)
        if task.outbound is None:
            _count_floor(terminal, task.destination, units, task.to_lane)
        else:
            _count_outbound(terminal, task.outbound, task.destination, units, 0)
    if task.outbound is None:
        terminal.edit_shift(stored=shift.stored + units * unloads)
    elif unloads:
        terminal.edit_shift(direct=shift.direct + units)
    else:
        terminal.edit_shift(retrieved=shift.retrieved + units)
    label = {"pallet": task.pallet} if task.pallet else {}
    terminal.notice("task.completed", task=task.id, op=task.op, quantity=units, **label)


def pick_up(terminal: Terminal, pallet: Pallet, forklift: str, **changes: Any) -> Pallet:
    _leave(terminal, pallet)
    lane = pallet.holder if pallet.where == "floor" else pallet.lane
    return terminal.pallets.edit(pallet.id, where="forks", holder=forklift, lane=lane, **changes)


def take_counted(terminal: Terminal, inbound: str | None, destination: str, lane: str | None) -> None:
    """One counted unit leaves a truck or the floor, to be a pallet with a record of its own."""
    if inbound is None:
        _count_floor(terminal, destination, -1, lane)
    else:
        _count_inbound(terminal, inbound, destination, -1)


def set_down(terminal: Terminal, forklift: str) -> None:
    """A forklift that stops work leaves its pallet on the floor, for another to fetch."""
    if pallet := terminal.on_forks(forklift):
        _stage(terminal, pallet, pallet.lane)
        terminal.edit_shift(stored=terminal.shift.stored + (not pallet.staged))
        terminal.notice("pallet.set_down", pallet=pallet.id, forklift=forklift, lane=pallet.lane)


def put_back(terminal: Terminal, forklift: str) -> None:
    """The pallet on its forks is at its source after all, unless that truck has left."""
    if (pallet := terminal.on_forks(forklift)) is None:
        return
    truck = terminal.trucks.get(pallet.inbound or "")
    if pallet.staged or truck is None or not truck.at_door:
        set_down(terminal, forklift)
        return
    terminal.pallets.edit(pallet.id, where="inbound", holder=truck.id)
    truck = _count_inbound(terminal, truck.id, pallet.destination, 1)
    keep_if_unfinished(terminal, truck, "a pallet was put back")
    terminal.notice("pallet.put_back", pallet=pallet.id, forklift=forklift, truck=truck.id)


def counted_aboard(terminal: Terminal, truck: Truck, destination: str) -> int:
    """An inbound truck's units that are no pallets of their own."""
    return truck.freight.get(destination, 0) - sum(one.destination == destination for one in terminal.aboard(truck))


def counted_in_lane(terminal: Terminal, destination: str, lane: str | None) -> int:
    pile = terminal.floor.get(destination)
    return sum(units for place, units, _ in (pile and pile.batches) or () if place == lane)


def recount_inbound(terminal: Terminal, truck: Truck, destination: str, units: int) -> Truck:
    pallets = [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination]
    _miss(terminal, pallets, units)
    return terminal.trucks.edit(truck.id, freight=_with_units(truck.freight, destination, units))


def recount_floor(terminal: Terminal, destination: str, units: int) -> None:
    """Counted units come and go before any pallet is taken to be missing. New ones join the newest batch's lane."""
    pallets, pile = terminal.staged(destination), terminal.floor.get(destination)
    _miss(terminal, pallets, units)
    wanted, batches = max(0, units - len(pallets)), list[Batch]()
    for lane, count, since in (pile and pile.batches) or ():
        batches.append((lane, min(count, wanted), since))
        wanted -= batches[-1][1]
    batches.append((batches[-1][0] if batches else None, wanted, terminal.now))
    _set_pile(terminal, destination, units, batches)


def recount_outbound(terminal: Terminal, truck: Truck, destination: str, was: int, units: int) -> Truck:
    pallets = [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination]
    missing_kg = sum(pallet.weight_kg for pallet in _miss(terminal, pallets, units))
    return _count_outbound(terminal, truck.id, destination, units - was, -missing_kg)


def keep_if_unfinished(terminal: Terminal, truck: Truck, why: str) -> None:
    """Take back a call to leave."""
    unfinished = truck.freight or (truck.load < truck.least_load and not truck.cut_off)
    if truck.status == "releasing" and unfinished and not truck.dismissed:
        terminal.notice("call.withdrawn", truck=truck.id, door=truck.door, why=why)
        terminal.trucks.edit(truck.id, status="docked", since=terminal.now)


def _miss(terminal: Terminal, pallets: list[Pallet], kept: int) -> list[Pallet]:
    """A count does not say which pallets are missing, so take the last. A scan brings any of them back."""
    for pallet in pallets[kept:]:
        terminal.pallets.edit(pallet.id, where="short", holder=None, since=terminal.now)
        terminal.notice("pallet.short", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)
    return pallets[kept:]


def _leave(terminal: Terminal, pallet: Pallet) -> None:
    if pallet.where == "inbound":
        _count_inbound(terminal, str(pallet.holder), pallet.destination, -1)
    elif pallet.where == "outbound":
        _count_outbound(terminal, str(pallet.holder), pallet.destination, -1, -pallet.weight_kg)
    elif pallet.where == "floor":
        pile = terminal.floor[pallet.destination]
        _set_pile(terminal, pile.id, pile.units - 1, list(pile.batches or ()))


def _stage(terminal: Terminal, pallet: Pallet, lane: str | None) -> None:
    since = pallet.since if pallet.staged else terminal.now  # moving it to another lane does not make it younger
    terminal.pallets.edit(pallet.id, where="floor", holder=lane, since=since, lane=None, staged=True)
    pile = terminal.floor.get(pallet.destination) or Pile(id=pallet.destination)
    _set_pile(terminal, pile.id, pile.units + 1, list(pile.batches or ()))


def _load(terminal: Terminal, pallet: Pallet, outbound: str) -> None:
    truck = _count_outbound(terminal, outbound, pallet.destination, 1, pallet.weight_kg)
    position = max([truck.load, *(other.position + 1 for other in terminal.aboard(truck)[-1:])])
    terminal.pallets.edit(pallet.id, where="outbound", holder=outbound, position=position, since=terminal.now)


def _count_inbound(terminal: Terminal, id_: str, destination: str, change: int) -> Truck:
    truck = terminal.trucks.get(id_) or terminal.visits[id_]
    freight = _with_units(truck.freight, destination, truck.freight.get(destination, 0) + change)
    return terminal.edit_visit(id_, freight=freight, unloaded=truck.unloaded - change)


def _count_outbound(terminal: Terminal, id_: str, destination: str, change: int, weight_kg: float) -> Truck:
    truck = terminal.trucks.get(id_) or terminal.visits[id_]
    loaded = truck.by_stop or {}
    by_stop = _with_units(loaded, destination, loaded.get(destination, 0) + change) if truck.stops else None
    load_kg = round((truck.load_kg or 0) + weight_kg, 6) or None
    return terminal.edit_visit(id_, load=truck.load + change, by_stop=by_stop, load_kg=load_kg)


def _count_floor(terminal: Terminal, destination: str, change: int, lane: str | None) -> None:
    """Units leave from the lane's oldest batches."""
    pile = terminal.floor.get(destination) or Pile(id=destination)
    batches, leaving = list[Batch](), max(0, -change)
    for place, units, since in pile.batches or ():
        taken = min(units, leaving) if place == lane else 0
        batches.append((place, units - taken, since))
        leaving -= taken
    if change > 0 and batches and batches[-1][0] == lane and terminal.now < batches[-1][2] + BATCH_S:
        batches[-1] = lane, batches[-1][1] + change, batches[-1][2]
    elif change > 0:
        batches.append((lane, change, terminal.now))
    _set_pile(terminal, destination, pile.units + change, batches)


def _set_pile(terminal: Terminal, destination: str, units: int, batches: list[Batch]) -> None:
    if units:
        terminal.floor.put(Pile(id=destination, units=units, batches=[batch for batch in batches if batch[1]]))
    elif destination in terminal.floor:
        terminal.floor.drop(destination)


def _with_units(counts: Mapping[str, int], destination: str, units: int) -> dict[str, int]:
    return {name: count for name, count in {**counts, destination: units}.items() if count}
