"""The only ways in which freight changes place. Each keeps a pallet's record and the counts in step, so that every
unit is in exactly one place."""

from bisect import insort
from collections.abc import Mapping
from typing import Any, Literal

from dockd.daemon.terminal.records import Trail
from dockd.daemon.terminal.state import UNLABELLED, Batch, Done, Pallet, Pile, Task, Terminal, Truck
from dockd.daemon.terminal.tables import edited
from dockd.solvers.amounts import PARTS, amounts_of

BATCH_S = 600
"""Units staged in one lane within this time of each other share a batch, which keeps a pile's record short."""


def move(terminal: Terminal, task: Task, units: int) -> None:
    """A task has been done, for so many units."""
    if units:
        done = _record(terminal, task, units)
        if done.pallet is None:
            _move_counted(terminal, done, 1)
        else:
            pallet = _leave(terminal, terminal.pallets[done.pallet])
            if done.outbound is None:
                _stage(terminal, pallet, done.to_lane, task.id)
            else:
                _load(terminal, pallet, done.outbound, task.id)
        _count_move(terminal, done, 1)
    label = {"pallet": task.pallet} if task.pallet else {}
    terminal.notice("task.completed", task=task.id, op=task.op, quantity=units, **label)


def move_back(terminal: Terminal, done: Done, *, to_forks: bool) -> None:
    """The reverse of `move`. With `to_forks`, its pallet is on its way again and not at its source."""
    _count_move(terminal, done, -1)
    if done.pallet is None:
        _move_counted(terminal, done, -1)
        return
    _leave(terminal, terminal.pallets[done.pallet])
    since, staged = terminal.now if done.staged_since is None else done.staged_since, done.staged_since is not None
    before = {"since": since, "staged": staged, "position": done.position, "lane": done.from_lane}
    pallet = terminal.pallets.edit(done.pallet, where="forks", holder=done.forklift, task=None, **before)
    if staged and not to_forks:
        _stage(terminal, pallet, done.from_lane, done.pallet_task)
    elif not to_forks:
        put_aboard(terminal, pallet, str(done.inbound))


def leave_aboard(terminal: Terminal, inbound: Truck, outbound: str) -> None:
    """All that an inbound truck still has becomes an outbound one's load, from the nose, and counts as direct."""
    for destination in inbound.freight:
        if units := counted_aboard(terminal, inbound, destination):
            _count_inbound(terminal, inbound.id, destination, -units)
            _count_outbound(terminal, outbound, destination, units)
    for pallet in reversed(terminal.aboard(inbound)):
        _leave(terminal, pallet)
        _load(terminal, terminal.pallets.edit(pallet.id, headload=True), outbound, None)
    terminal.edit_shift(direct=terminal.shift.direct + sum(inbound.freight.values()))


def unload_headload(terminal: Terminal, outbound: Truck, inbound: str) -> None:
    """The reverse of `leave_aboard`."""
    for position, pallet in enumerate(reversed(terminal.aboard(outbound))):
        _leave(terminal, pallet)
        terminal.pallets.edit(pallet.id, where="inbound", holder=inbound, position=position, headload=None)
    for destination, units in terminal.trucks[outbound.id].loaded.items():
        _count_outbound(terminal, outbound.id, destination, -units)
    for destination, units in outbound.loaded.items():
        _count_inbound(terminal, inbound, destination, units)
    shift = terminal.shift
    direct, undone = max(0, shift.direct - outbound.load), shift.undone or {}
    undone = _with_units(undone, "transfer", undone.get("transfer", 0) + shift.direct - direct)
    terminal.edit_shift(direct=direct, direct_before=min(shift.direct_before, direct), undone=undone or None)


def pick_up(terminal: Terminal, pallet: Pallet, forklift: str, found_on: str | None = None) -> Pallet:
    """`found_on` is the truck that had it, where that is not the one that should have."""
    changes: dict[str, Any] = {"lane": pallet.holder if pallet.where == "floor" else pallet.lane}
    _leave(terminal, pallet, unloaded=found_on is None)
    if found_on is not None:
        count_unloaded(terminal, found_on, 1)
        changes |= {"inbound": found_on, "listed_on": pallet.listed_on or pallet.inbound, "position": 0}
    if pallet.where == "outbound":  # its move into the truck is counted already, so from here on it is staged freight
        changes |= {"staged": True, "lane": None, "task": None, "headload": None, "split": None}
    return terminal.pallets.edit(pallet.id, where="forks", holder=forklift, **changes)


def single_out(terminal: Terminal, id_: str | None, destination: str, truck: str | None, lane: str | None) -> Pallet:
    """A counted unit on a truck, or else in a lane, becomes a pallet with a record of its own, where it is."""
    pallet = new_pallet(terminal, id_, destination, unlisted="counted")
    if truck is not None:
        return terminal.pallets.put(edited(pallet, where="inbound", holder=truck, inbound=truck))
    since = _oldest(terminal, destination, lane)
    _count_floor(terminal, destination, -1, lane)
    return _stage(terminal, edited(pallet, staged=True, since=since), lane)


def new_pallet(terminal: Terminal, id_: str | None, destination: str, **fields: Any) -> Pallet:
    """Not yet anywhere, nor in the table."""
    if id_ is None:
        terminal.edit_shift(unlabelled=terminal.shift.unlabelled + 1)
        id_ = f"{UNLABELLED}{terminal.shift.unlabelled}"
    return edited(Pallet(id=id_, destination=destination, where="forks", since=terminal.now), **fields)


def rename(terminal: Terminal, pallet: Pallet, id_: str) -> Pallet:
    """Its past tasks follow it, so that they cannot be taken for those of the next pallet under its old id."""
    terminal.pallets.drop(pallet.id)
    if pallet.task and pallet.task in terminal.done:
        terminal.done.edit(pallet.task, pallet=id_)
    for task in [task for task in terminal.lapsed.values() if task.pallet == pallet.id]:
        terminal.lapsed.edit(task.id, pallet=id_)
    return terminal.pallets.put(edited(pallet, id=id_))


def free_label(terminal: Terminal, pallet: Pallet) -> None:
    """A licence plate has come back under new freight. The pallet that left with it stays on its truck's list. One
    that was never unloaded is no part of its bill any more, as the new one stands in for it."""
    if pallet.where == "inbound" and pallet.shipment and not pallet.reused_by:
        pallet = terminal.pallets.edit(pallet.id, reused_by=pallet.holder)
    id_ = pallet.id
    while id_ in terminal.pallets:
        id_ += f"{UNLABELLED}{pallet.holder}"
    rename(terminal, pallet, id_)


def set_down(terminal: Terminal, forklift: str, trail: Trail | None = None) -> Pallet | None:
    """Its pallet counts as on the floor, for another to fetch. `trail` is for one that may be anywhere on its way."""
    if pallet := terminal.on_forks(forklift):
        _stage(terminal, edited(pallet, trail=trail), pallet.lane)
        terminal.edit_shift(stored=terminal.shift.stored + (not pallet.staged))
        way = {"seen": trail["seen"], "goal": trail["goal"]} if trail else {}
        terminal.notice("pallet.set_down", pallet=pallet.id, forklift=forklift, lane=pallet.lane, **way)
    return pallet


def trail_of(terminal: Terminal, id_: str) -> Trail:
    """Of the pallet on a forklift, while that still has its task."""
    forklift = terminal.forklifts[id_]
    task = terminal.tasks.get(forklift.task or "")
    goal, truck = (task.to_door or task.to_lane, task.outbound) if task else (None, None)
    return Trail(forklift=id_, at=(task and task.picked_at) or forklift.since, seen=forklift.at, goal=goal, truck=truck)


def find_staged(terminal: Terminal, pallet: Pallet, lane: str | None) -> None:
    """One with a trail lies in this lane."""
    _stage(terminal, _leave(terminal, pallet), lane)
    terminal.notice("pallet.settled", pallet=pallet.id, lane=lane, truck=None)


def find_loaded(terminal: Terminal, pallet: Pallet, truck: Truck) -> None:
    """One with a trail is on this outbound truck. It has been counted as staged, so now it counts as fetched."""
    _load(terminal, _leave(terminal, pallet), truck.id, None)
    terminal.edit_shift(retrieved=terminal.shift.retrieved + 1)
    forklift = pallet.trail and pallet.trail["forklift"]
    terminal.notice("pallet.settled", pallet=pallet.id, lane=None, truck=truck.id, forklift=forklift)


def remeasure(terminal: Terminal, pallet: Pallet, **changes: Any) -> None:
    """Its weight, places or classes, wherever it is."""
    new = terminal.pallets.edit(pallet.id, **changes)
    if pallet.where == "outbound":
        _count_outbound(terminal, str(pallet.holder), pallet.destination, 1, new)
        _count_outbound(terminal, str(pallet.holder), pallet.destination, -1, pallet)


def put_back(terminal: Terminal, forklift: str) -> Pallet | None:
    """The pallet on its forks is at its source after all, unless that truck has left."""
    if (pallet := terminal.on_forks(forklift)) is None:
        return None
    truck = terminal.trucks.get(pallet.inbound or "")
    if pallet.unlisted == "over" and not ((pallet.label and not pallet.skid) or pallet.staged or pallet.held):
        # Nothing shows that there is such a pallet but a tap or a scan that is being taken back.
        terminal.pallets.drop(pallet.id)
        count_unloaded(terminal, pallet.inbound, -1)
        terminal.notice("pallet.not_over", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)
    elif pallet.staged or truck is None or not truck.at_door:
        set_down(terminal, forklift, None if pallet.staged else trail_of(terminal, forklift))
    else:
        keep_if_unfinished(terminal, put_aboard(terminal, pallet, truck.id), "a pallet was put back")
        terminal.notice("pallet.put_back", pallet=pallet.id, forklift=forklift, truck=truck.id)
    return pallet


def put_aboard(terminal: Terminal, pallet: Pallet, truck: str) -> Truck:
    """From the forks, or from being short."""
    terminal.pallets.edit(pallet.id, where="inbound", holder=truck, task=None)
    return _count_inbound(terminal, truck, pallet.destination, 1, unloaded=pallet.where == "forks")


def strike_off(terminal: Terminal, pallet: Pallet, where: Literal["short", "written_off"]) -> None:
    """It is no longer counted anywhere. A scan brings it back."""
    _leave(terminal, pallet, unloaded=False)
    truck = pallet.holder if pallet.where == "inbound" else None
    staged = pallet.staged or pallet.where == "outbound"
    terminal.pallets.edit(pallet.id, where=where, holder=truck, since=terminal.now, staged=staged, lane=None, task=None)
    terminal.notice(f"pallet.{where}", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)


def count_short(terminal: Terminal, truck: Truck, destination: str, units: int) -> Truck:
    """Counted units are not on a truck after all, or with fewer than none have been found there."""
    short = truck.short or {}
    terminal.edit_visit(truck.id, short=_with_units(short, destination, short.get(destination, 0) + units) or None)
    kind = "freight.short" if units > 0 else "freight.found"
    terminal.notice(kind, truck=truck.id, destination=destination, quantity=abs(units))
    return _count_inbound(terminal, truck.id, destination, -units, unloaded=False)


def find_aboard(terminal: Terminal, truck: Truck, destination: str, most: int) -> Truck:
    """Up to so many of the units that were short on this truck are aboard."""
    missing = [one for one in terminal.short() if (one.holder, one.destination) == (truck.id, destination)]
    for pallet in sorted(missing, key=lambda pallet: (pallet.position, pallet.id))[:most]:
        truck = put_aboard(terminal, pallet, truck.id)
        terminal.notice("pallet.found", pallet=pallet.id, truck=truck.id, destination=destination)
    units = min(most - len(missing), (truck.short or {}).get(destination, 0))
    return count_short(terminal, truck, destination, -units) if units > 0 else truck


def count_unloaded(terminal: Terminal, truck: str | None, change: int) -> None:
    """For a pallet that was not among the truck's freight."""
    if visit := terminal.visit(truck):
        terminal.edit_visit(visit.id, unloaded=visit.unloaded + change)


def redirect_pallet(terminal: Terminal, pallet: Pallet, to: str) -> None:
    """Not one that is loaded."""
    _leave(terminal, pallet, unloaded=False, found=False)
    pallet = terminal.pallets.edit(pallet.id, destination=to, ship_to=None)
    if pallet.where == "inbound":
        _count_inbound(terminal, str(pallet.holder), to, 1, unloaded=False)
    elif pallet.where == "floor":
        _stage(terminal, pallet, pallet.holder, pallet.task)


def redirect_counted(terminal: Terminal, truck: Truck | None, destination: str, to: str) -> int:
    """An inbound truck's counted units, or the floor's. Returns how many."""
    if truck is not None:
        if units := counted_aboard(terminal, truck, destination):
            _count_inbound(terminal, truck.id, destination, -units, unloaded=False)
            _count_inbound(terminal, truck.id, to, units, unloaded=False)
        return units
    old, new = (terminal.floor.get(name) or Pile(id=name) for name in (destination, to))
    units = sum(count for _, count, _ in old.batches or ())
    _set_pile(terminal, destination, old.units - units, [])
    batches = sorted([*(new.batches or ()), *(old.batches or ())], key=lambda batch: batch[2])
    _set_pile(terminal, to, new.units + units, batches)
    return units


def counted_aboard(terminal: Terminal, truck: Truck, destination: str) -> int:
    """An inbound truck's units that are no pallets of their own."""
    return truck.freight.get(destination, 0) - sum(one.destination == destination for one in terminal.aboard(truck))


def counted_in_lane(terminal: Terminal, destination: str, lane: str | None) -> int:
    pile = terminal.floor.get(destination)
    return sum(units for place, units, _ in (pile and pile.batches) or () if place == lane)


def counted_loaded(terminal: Terminal, truck: Truck, destination: str) -> int:
    """The same for an outbound truck."""
    return truck.loaded.get(destination, 0) - sum(one.destination == destination for one in terminal.aboard(truck))


def recount_inbound(terminal: Terminal, truck: Truck, destination: str, units: int) -> Truck:
    """More units are first of all those that were short."""
    truck = find_aboard(terminal, truck, destination, max(0, units - truck.freight.get(destination, 0)))
    _miss(terminal, [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination], units)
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


def recount_outbound(terminal: Terminal, truck: Truck, destination: str, units: int) -> Truck:
    _miss(terminal, [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination], units)
    change = units - terminal.trucks[truck.id].loaded.get(destination, 0)
    return _count_outbound(terminal, truck.id, destination, change)


def keep_if_unfinished(terminal: Terminal, truck: Truck, why: str) -> None:
    """Take back a call to leave."""
    unfinished = truck.freight or (truck.places < truck.least_load and not truck.cut_off)
    if truck.status == "releasing" and unfinished and not truck.closed:
        terminal.notice("call.withdrawn", truck=truck.id, door=truck.door, why=why)
        terminal.trucks.edit(truck.id, status="docked", since=terminal.now)


def _miss(terminal: Terminal, pallets: list[Pallet], kept: int) -> None:
    """A count does not say which pallets are missing, so take the last."""
    for pallet in pallets[kept:]:
        strike_off(terminal, pallet, "short")


def _record(terminal: Terminal, task: Task, units: int) -> Done:
    source: dict[str, Any] = {"inbound": task.inbound, "from_lane": task.from_lane, "destination": task.destination}
    if task.pallet is not None:
        pallet = terminal.pallets[task.pallet]
        source = {
            "inbound": None if pallet.staged else pallet.inbound,
            "from_lane": pallet.holder if pallet.where == "floor" else pallet.lane,
            "destination": pallet.destination,
            "staged_since": pallet.since if pallet.staged else None,
            "position": pallet.position,
            "scanned": pallet.where == "forks",
            "pallet_task": pallet.task,
        }
        if pallet.where == "short":
            count_unloaded(terminal, source["inbound"], 1)
    elif task.inbound is None:
        source["staged_since"] = _oldest(terminal, task.destination, task.from_lane)
    done = Done(
        id=task.id,
        forklift=task.forklift,
        at=terminal.now,
        number=task.number,
        units=units,
        pallet=task.pallet,
        outbound=task.outbound,
        to_lane=task.to_lane,
        **source,
    )
    return terminal.done.put(done)


def _move_counted(terminal: Terminal, done: Done, sign: int) -> None:
    units = sign * done.units
    if done.inbound is None:
        _count_floor(terminal, done.destination, -units, done.from_lane, done.staged_since)
    else:
        _count_inbound(terminal, done.inbound, done.destination, -units)
    if done.outbound is None:
        _count_floor(terminal, done.destination, units, done.to_lane, newest=True)
    else:
        _count_outbound(terminal, done.outbound, done.destination, units)


def _count_move(terminal: Terminal, done: Done, sign: int) -> None:
    shift, units, unloads = terminal.shift, sign * done.units, done.staged_since is None
    if done.outbound is None:
        stored = shift.stored + units * unloads
        terminal.edit_shift(stored=stored, stored_before=min(shift.stored_before, stored))
    elif unloads:
        direct = shift.direct + units
        terminal.edit_shift(direct=direct, direct_before=min(shift.direct_before, direct))
    else:
        terminal.edit_shift(retrieved=shift.retrieved + units)
    if sign < 0 and (unloads or done.outbound):
        op, undone = "store" if done.outbound is None else "transfer" if unloads else "retrieve", shift.undone or {}
        terminal.edit_shift(undone=_with_units(undone, op, undone.get(op, 0) + done.units))


def _leave(terminal: Terminal, pallet: Pallet, *, unloaded: bool = True, found: bool = True) -> Pallet:
    """Unless it stays where it is (not `found`), this ends any doubt about its place."""
    if pallet.where == "inbound":
        _count_inbound(terminal, str(pallet.holder), pallet.destination, -1, unloaded=unloaded)
    elif pallet.where == "outbound":
        _count_outbound(terminal, str(pallet.holder), pallet.destination, -1, pallet)
    elif pallet.where == "floor":
        pile = terminal.floor[pallet.destination]
        _set_pile(terminal, pile.id, pile.units - 1, list(pile.batches or ()))
    elif pallet.where != "forks" and found:
        terminal.notice("pallet.found", pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination)
    return terminal.pallets.edit(pallet.id, trail=None) if pallet.trail and found else pallet


def _stage(terminal: Terminal, pallet: Pallet, lane: str | None, task: str | None = None) -> Pallet:
    since = pallet.since if pallet.staged else terminal.now  # moving it to another lane does not make it younger
    pile = terminal.floor.get(pallet.destination) or Pile(id=pallet.destination)
    _set_pile(terminal, pile.id, pile.units + 1, list(pile.batches or ()))
    staged = edited(pallet, where="floor", holder=lane, since=since, lane=None, staged=True, task=task)
    return terminal.pallets.put(staged)


def _load(terminal: Terminal, pallet: Pallet, outbound: str, task: str | None) -> None:
    truck = _count_outbound(terminal, outbound, pallet.destination, 1, pallet)
    position = max([truck.load, *(other.position + 1 for other in terminal.aboard(truck)[-1:])])
    terminal.pallets.edit(
        pallet.id, where="outbound", holder=outbound, position=position, since=terminal.now, task=task
    )


def _oldest(terminal: Terminal, destination: str, lane: str | None) -> float:
    return next(since for place, _, since in terminal.floor[destination].batches or () if place == lane)


def _count_inbound(terminal: Terminal, id_: str, destination: str, change: int, *, unloaded: bool = True) -> Truck:
    truck = terminal.trucks.get(id_) or terminal.visits[id_]
    freight = _with_units(truck.freight, destination, truck.freight.get(destination, 0) + change)
    return terminal.edit_visit(id_, freight=freight, unloaded=max(0, truck.unloaded - change * unloaded))


def _count_outbound(terminal: Terminal, id_: str, destination: str, change: int, pallet: Pallet | None = None) -> Truck:
    truck = terminal.trucks.get(id_) or terminal.visits[id_]
    loaded = truck.loaded
    by_stop = _with_units(loaded, destination, loaded.get(destination, 0) + change) if truck.stops else None
    space, weight = amounts_of(pallet) if pallet else (PARTS, 0)
    load_kg = round((truck.load_kg or 0) + change * weight / PARTS, 6) or None
    extra = round((truck.extra_places or 0) + change * (space / PARTS - 1), 6) or None
    return terminal.edit_visit(id_, load=truck.load + change, by_stop=by_stop, load_kg=load_kg, extra_places=extra)


def _count_floor(
    terminal: Terminal,
    destination: str,
    change: int,
    lane: str | None,
    since: float | None = None,
    newest: bool = False,
) -> None:
    """Units leave from the lane's oldest batches, or its `newest`. With `since`, they come back and are that old."""
    pile = terminal.floor.get(destination) or Pile(id=destination)
    batches, leaving = list(pile.batches or ()), max(0, -change)
    for at in sorted(range(len(batches)), reverse=newest):
        place, units, staged_at = batches[at]
        taken = min(units, leaving) if place == lane else 0
        batches[at], leaving = (place, units - taken, staged_at), leaving - taken
    if change > 0 and since is not None:
        insort(batches, (lane, change, since), key=lambda batch: batch[2])
    elif change > 0 and batches and batches[-1][0] == lane and terminal.now < batches[-1][2] + BATCH_S:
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
