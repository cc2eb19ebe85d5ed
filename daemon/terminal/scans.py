"""A driver has a pallet on the forks. Dispatch then says where it goes, unless the driver's task already does."""

from dockd.daemon.terminal import freight, tasks
from dockd.daemon.terminal.events import PalletScanned, Rejected
from dockd.daemon.terminal.labels import scanned_id
from dockd.daemon.terminal.state import UNLABELLED, Forklift, Pallet, Task, Terminal, Truck


def scan(terminal: Terminal, event: PalletScanned) -> None:
    forklift = tasks.known_or_new(terminal, event.forklift)
    task, carried = terminal.tasks.get(forklift.task or ""), terminal.on_forks(forklift.id)
    id_ = None if event.pallet is None else scanned_id(terminal, event.pallet)
    destination = event.destination and terminal.config.destination_of(event.destination)
    pallet = terminal.pallets.get(id_ or "") or _unlabelled_meant(terminal, task, carried, id_, destination)
    if carried and carried is not pallet:
        freight.put_back(terminal, forklift.id)
    if pallet is None and destination is None:
        missing = "is missing, and the pallet has no label" if id_ is None else f"is needed: no manifest lists {id_!r}"
        raise Rejected(f"destination: {missing}")
    surprise = pallet is None or pallet.where != "inbound" or event.weight_kg is not None
    if pallet is None:
        pallet = _single_out(terminal, forklift, task, id_, str(destination))
    elif pallet is not carried:
        pallet = _pick_up(terminal, forklift, task, pallet)
    if event.weight_kg is not None:
        pallet = terminal.pallets.edit(pallet.id, weight_kg=event.weight_kg)
    _settle_task(terminal, task, pallet)
    source = None if pallet.staged else terminal.trucks.get(pallet.inbound or "")
    place = pallet.lane or (source and source.door) or forklift.at
    terminal.forklifts.edit(forklift.id, status="online", at=place)
    if surprise or task is None or task.inbound != pallet.inbound:
        tasks.withdraw_impossible(terminal)


def _unlabelled_meant(
    terminal: Terminal, task: Task | None, carried: Pallet | None, id_: str | None, destination: str | None
) -> Pallet | None:
    """A scan with no label is of the unlabelled pallet that the forklift has or was sent for, if it could be."""
    pallet = carried or terminal.pallets.get((task and task.pallet) or "")
    if id_ is None and pallet and (destination is None or (destination == pallet.destination and not pallet.label)):
        return pallet
    return None


def _pick_up(terminal: Terminal, forklift: Forklift, task: Task | None, pallet: Pallet) -> Pallet:
    if pallet.where == "outbound":
        left = "is already loaded on" if pallet.holder in terminal.trucks else "has already left on"
        raise Rejected(f"pallet {pallet.id!r} {left} truck {pallet.holder!r}")
    for other in [other for other in terminal.tasks.values() if other.pallet == pallet.id and other is not task]:
        tasks.withdraw(terminal, other, f"forklift {forklift.id} has its pallet", counted=other.quantity)
    listed_on = terminal.trucks.get(pallet.inbound or "")
    if pallet.staged or pallet.where == "forks" or (listed_on and listed_on.at_door):
        return freight.pick_up(terminal, pallet, forklift.id)
    found_on = _at_work_on(terminal, forklift, task)
    terminal.notice("pallet.on_other_truck", pallet=pallet.id, truck=found_on and found_on.id, listed_on=pallet.inbound)
    return freight.pick_up(terminal, pallet, forklift.id, inbound=found_on.id if found_on else pallet.inbound)


def _single_out(terminal: Terminal, forklift: Forklift, task: Task | None, id_: str | None, destination: str) -> Pallet:
    """A unit that no manifest lists by its label takes the place of a counted one, and is otherwise over."""
    lane = task.from_lane if task else None
    fetches = task is not None and task.op == "retrieve" and task.destination == destination
    staged = fetches and freight.counted_in_lane(terminal, destination, lane) > 0
    truck = None if staged else _at_work_on(terminal, forklift, task) or _likeliest_source(terminal, destination)
    if id_ is None:
        terminal.edit_shift(unlabelled=terminal.shift.unlabelled + 1)
        id_ = f"{UNLABELLED}{terminal.shift.unlabelled}"
    if staged or (truck and freight.counted_aboard(terminal, truck, destination) > 0):
        freight.take_counted(terminal, truck.id if truck else None, destination, lane)
    else:
        terminal.notice("pallet.over", pallet=id_, truck=truck and truck.id, destination=destination)
    pallet = Pallet(
        id=id_,
        destination=destination,
        where="forks",
        holder=forklift.id,
        since=terminal.now,
        inbound=truck.id if truck else None,
        lane=lane if staged else None,
        staged=staged,
    )
    return terminal.pallets.put(pallet)


def _at_work_on(terminal: Terminal, forklift: Forklift, task: Task | None) -> Truck | None:
    """The docked inbound truck that this forklift was sent to, has chosen, or was last seen at."""
    doors = (terminal.doors.get(door or "") for door in (task and task.from_door, forklift.strips, forklift.at))
    trucks = (terminal.trucks[door.truck] for door in doors if door and door.truck)
    return next((truck for truck in trucks if truck.at_door and truck.direction == "inbound"), None)


def _likeliest_source(terminal: Terminal, destination: str) -> Truck | None:
    """With nothing else to go by: the truck that has been docked longest, of those that could have had the unit."""
    docked = [truck for truck in terminal.at_doors() if truck.at_door and truck.direction == "inbound"]
    return min(
        docked, key=lambda truck: (not freight.counted_aboard(terminal, truck, destination), truck.since), default=None
    )


def _settle_task(terminal: Terminal, task: Task | None, pallet: Pallet) -> None:
    """A task for this very pallet stands. Any other is over, and cannot be completed later."""
    if task is None:
        return
    if task.pallet != pallet.id:
        tasks.close(terminal, task)
        terminal.notice("task.replaced", task=task.id, forklift=task.forklift, pallet=pallet.id)
    elif task.picked_at is None:
        terminal.tasks.edit(task.id, picked_at=terminal.now)
