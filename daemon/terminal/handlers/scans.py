"""A driver has a pallet on the forks. Dispatch then says where it goes, unless the driver's task already does."""

from itertools import chain

from dockd.daemon.terminal import labels, whereabouts
from dockd.daemon.terminal.events import PalletScanned, Rejected
from dockd.daemon.terminal.handlers import skids, tasks
from dockd.daemon.terminal.handlers.forklifts import known_or_new
from dockd.daemon.terminal.state import SKID, Forklift, Pallet, Task, Terminal, Truck


def scan(terminal: Terminal, event: PalletScanned) -> None:
    forklift = known_or_new(terminal, event.forklift, event.device)
    task, carried = terminal.tasks.get(forklift.task or ""), terminal.on_forks(forklift.id)
    destination = event.destination and terminal.config.destination_of(event.destination)
    meant = None if event.pallet is None else _freight_meant(terminal, forklift, task, event, destination)
    if event.pallet is None:
        pallet = _unlabelled_meant(terminal, task, carried, destination)
    elif isinstance(meant, list):
        meant = [pallet for pallet in meant if pallet.destination == destination] or meant
        pallet = _skid_meant(terminal, forklift, task, event, meant)
    else:
        pallet = _labelled_meant(terminal, forklift, task, event, meant)
    swapped = carried is not None and (pallet is None or pallet.id != carried.id)
    if swapped:
        whereabouts.put_back(terminal, forklift.id)
    if pallet is None and isinstance(meant, list) and _is_current(terminal, meant):
        pallet = _extra_skid(terminal, forklift, task, meant[-1], destination)
    elif pallet is None:
        pallet = _unlisted(terminal, forklift, task, event, destination)
    elif destination not in (None, pallet.destination):
        pallet = _redirected(terminal, pallet, str(destination))
    source = pallet.holder if pallet.where == "inbound" else None
    unloading = pallet.where == "outbound"
    if (pallet.where, pallet.holder) != ("forks", forklift.id):
        pallet = _pick_up(terminal, forklift, task, pallet)
    if weighed := event.weight_kg not in (None, pallet.weight_kg):
        pallet = terminal.pallets.edit(pallet.id, weight_kg=event.weight_kg)
    _settle_task(terminal, task, pallet)
    truck = None if pallet.staged else terminal.trucks.get(pallet.inbound or "")
    place = pallet.lane or (truck and truck.door) or forklift.at
    terminal.forklifts.edit(forklift.id, status="online", at=place, device=event.device or forklift.device)
    if swapped or unloading:
        tasks.withdraw_impossible(terminal)
    elif task is None or task.id not in terminal.tasks:
        rivals = [other for other in terminal.tasks.values() if other.inbound == source and other.pallet is None]
        tasks.withdraw_impossible(terminal, rivals if source is None else _leaving(terminal, source))
    elif weighed and task.outbound:
        sharing = [other for other in terminal.tasks.values() if other.outbound == task.outbound]
        tasks.withdraw_impossible(terminal, sharing, last=forklift.id)


def at_work_on(terminal: Terminal, forklift: Forklift, task: Task | None) -> Truck | None:
    """The docked inbound truck that this forklift was sent to, has chosen, or was last seen at."""
    doors = (terminal.doors.get(door or "") for door in (task and task.from_door, forklift.strips, forklift.at))
    trucks = (terminal.trucks[door.truck] for door in doors if door and door.truck)
    return next((truck for truck in trucks if truck.at_door and truck.direction == "inbound"), None)


def _leaving(terminal: Terminal, truck: str) -> list[Task]:
    return [task for task in terminal.tasks.values() if task.inbound == truck and task.picked_at is None]


def _freight_meant(
    terminal: Terminal, forklift: Forklift, task: Task | None, event: PalletScanned, destination: str | None
) -> Pallet | list[Pallet] | None:
    """A label that nearly matches is taken only where one thing fits, and that is what the driver is working on."""
    label = str(event.pallet)
    if (found := labels.freight_meant(terminal, label)) or event.as_scanned:
        return found
    near = labels.near_matches(terminal, label)
    near = {name: all_ for name, all_ in near.items() if any(destination in (None, one.destination) for one in all_)}
    if not near or labels.place_meant(terminal.config, label):
        return None
    truck = at_work_on(terminal, forklift, task)
    # With no word of where it works, any trailer at a door will do.
    sources = [truck.id] if truck else [one.id for one in terminal.at_doors() if one.at_door and task is None]
    at_hand = [
        one
        for one in chain(*near.values())
        if (one.where == "inbound" and one.holder in sources)
        or (one.where, one.holder) == ("forks", forklift.id)
        or (task and task.pallet == one.id)
    ]
    if len(near) == 1 and at_hand:
        terminal.notice("pallet.matched", pallet=at_hand[0].id, scanned=label)
        return labels.freight_meant(terminal, next(iter(near)))
    if not at_hand and truck and destination and whereabouts.counted_aboard(terminal, truck, destination):
        return None
    raise labels.doubt(label, near)


def _unlabelled_meant(
    terminal: Terminal, task: Task | None, carried: Pallet | None, destination: str | None
) -> Pallet | None:
    """A scan with no label is of the pallet that the forklift has or was sent for, if it could be: its label may be
    torn."""
    pallet = carried or terminal.pallets.get((task and task.pallet) or "")
    return pallet if pallet and destination in (None, pallet.destination) else None


def _labelled_meant(
    terminal: Terminal, forklift: Forklift, task: Task | None, event: PalletScanned, pallet: Pallet | None
) -> Pallet | None:
    if pallet is None or pallet.where != "outbound" or event.found:
        return pallet
    truck, destination = at_work_on(terminal, forklift, task), terminal.config.destination_of(event.destination or "")
    if truck and not terminal.is_here(pallet) and whereabouts.counted_aboard(terminal, truck, destination):
        whereabouts.free_label(terminal, pallet)  # a licence plate that has come back under new freight
        return None
    raise _loaded(terminal, pallet, pallet.name)


def _skid_meant(
    terminal: Terminal, forklift: Forklift, task: Task | None, event: PalletScanned, bill: list[Pallet]
) -> Pallet | None:
    """None for one more than the bill has."""
    loaded = max((one for one in bill if one.where == "outbound"), key=lambda one: one.since, default=None)
    if event.destination and not _is_current(terminal, bill):
        return None
    if pallet := skids.scanned(terminal, bill, forklift, task, at_work_on(terminal, forklift, task)):
        return pallet
    if loaded and event.found:
        return loaded
    if event.destination or _brought_by(terminal, bill):
        return None
    if loose := next((pallet for pallet in bill if pallet.where != "outbound"), None):
        return loose
    raise _loaded(terminal, loaded or bill[-1], f"bill {bill[0].shipment!r}")


def _is_current(terminal: Terminal, bill: list[Pallet]) -> bool:
    """Otherwise its number may be on new freight that no manifest lists."""
    pallets = terminal.shipment(str(bill[0].shipment))
    return any(terminal.is_here(pallet) or pallet.inbound in terminal.trucks for pallet in pallets)


def _brought_by(terminal: Terminal, bill: list[Pallet]) -> list[Truck]:
    """Of the trucks at doors."""
    trucks = (terminal.trucks.get(id_) for id_ in dict.fromkeys(pallet.inbound or "" for pallet in bill))
    return [truck for truck in trucks if truck and truck.at_door]


def _loaded(terminal: Terminal, pallet: Pallet, name: str) -> Rejected:
    if truck := terminal.trucks.get(str(pallet.holder)):
        text = f"{name} is already loaded on truck {truck.name!r}" + (f" at door {truck.door}" if truck.door else "")
    else:
        text = f"{name} has already left on truck {terminal.name_of(pallet.holder)!r}"
    reason = f"{text}; if it is on your forks all the same, report it as found"
    return Rejected(reason, "already_loaded" if truck else "already_left", text=text)


def _extra_skid(
    terminal: Terminal, forklift: Forklift, task: Task | None, like: Pallet, destination: str | None
) -> Pallet:
    """It is taken to be like the bill's others, so that the same load rules hold for it."""
    bill = terminal.shipment(str(like.shipment))
    if destination not in (None, like.destination):
        raise Rejected(f"bill {like.shipment!r} goes to {like.destination}, not {destination}; scan it with none")
    truck, sources = at_work_on(terminal, forklift, task), _brought_by(terminal, bill)
    truck = sources[-1] if sources and not (truck and (task or truck in sources)) else truck
    skid = 1 + max(len(bill), *(pallet.skid or 0 for pallet in bill))
    pallet = _from_truck(terminal, truck, f"{like.shipment}{SKID}{skid}", like.destination, forklift.id)
    same = "shipment", "weight_kg", "space", "classes", "amounts", "note", "ship_to", "may_split"
    return terminal.pallets.edit(pallet.id, skid=skid, **{name: getattr(like, name) for name in same})


def _redirected(terminal: Terminal, pallet: Pallet, destination: str) -> Pallet:
    """A driver can correct a destination that a driver gave, and not the manifest's."""
    if pallet.unlisted is None or pallet.shipment or pallet.where != "forks":
        raise Rejected(
            f"{pallet.name} goes to {pallet.destination}, not {destination}; scan it with no destination, "
            "or have a supervisor redirect it"
        )
    tasks.withdraw_tasks_for(terminal, pallet.id, "its pallet has another destination")
    truck = None if pallet.staged else terminal.trucks.get(pallet.inbound or "")
    facts = {"pallet": pallet.id, "truck": pallet.inbound}
    terminal.notice("freight.redirected", **facts, destination=pallet.destination, to=destination, quantity=1)
    if truck is None:
        return terminal.pallets.edit(pallet.id, destination=destination)
    if pallet.unlisted == "over":
        terminal.notice("pallet.not_over", **facts, destination=pallet.destination)
        whereabouts.count_unloaded(terminal, truck.id, -1)
    else:
        truck = whereabouts.put_aboard(terminal, pallet, truck.id)
        whereabouts.keep_if_unfinished(terminal, truck, "a pallet was not what it was taken for")
    terminal.pallets.drop(pallet.id)
    again = _from_truck(terminal, terminal.trucks[truck.id], pallet.id, destination, str(pallet.holder))
    return terminal.pallets.edit(again.id, weight_kg=pallet.weight_kg, held=pallet.held or again.held)


def _pick_up(terminal: Terminal, forklift: Forklift, task: Task | None, pallet: Pallet) -> Pallet:
    own = terminal.tasks.get(task.id) if task else None
    tasks.withdraw_tasks_for(terminal, pallet.id, f"forklift {forklift.id} has its pallet", but=own)
    if pallet.where == "outbound":
        terminal.notice("pallet.not_loaded", pallet=pallet.id, truck=pallet.holder, forklift=forklift.id)
        picked = whereabouts.pick_up(terminal, pallet, forklift.id)
        if truck := terminal.trucks.get(str(pallet.holder)):
            whereabouts.keep_if_unfinished(terminal, truck, "a pallet is not aboard after all")
        return picked
    listed_on = terminal.trucks.get(pallet.inbound or "")
    if pallet.staged or pallet.where == "forks" or (pallet.where == "inbound" and listed_on and listed_on.at_door):
        return whereabouts.pick_up(terminal, pallet, forklift.id)
    found_on = at_work_on(terminal, forklift, task)
    if found_on is None or found_on.id == pallet.inbound:
        whereabouts.count_unloaded(terminal, pallet.inbound, pallet.where != "inbound")
        return whereabouts.pick_up(terminal, pallet, forklift.id)
    terminal.notice("pallet.on_other_truck", pallet=pallet.id, truck=found_on.id, listed_on=pallet.inbound)
    return whereabouts.pick_up(terminal, pallet, forklift.id, found_on.id)


def _unlisted(
    terminal: Terminal, forklift: Forklift, task: Task | None, event: PalletScanned, destination: str | None
) -> Pallet:
    """A unit that no manifest lists by its label takes the place of an unnamed one, and is otherwise over."""
    label, truck = event.pallet, at_work_on(terminal, forklift, task)
    aboard = terminal.aboard(truck) if truck and label else []
    only_ssccs = truck and 0 < sum(truck.freight.values()) == sum(labels.is_sscc(one.id) for one in aboard)
    own_label = event.as_scanned or (truck and destination and _has_unnamed(terminal, truck, destination))
    id_ = label and labels.unlisted_id(terminal, label, gs1=False if own_label else only_ssccs or None)
    if destination is None and label is None:
        raise Rejected("destination: is missing, and the pallet has no label", "needs_destination", mistyped=False)
    if destination is None:
        doubt = ", and its check digit is wrong: was it mistyped?" if labels.misread(str(label)) else ""
        raise Rejected(
            f"destination: is needed: no manifest lists {id_!r}{doubt}", "needs_destination", mistyped=bool(doubt)
        )
    if task and task.destination == destination:
        named = terminal.pallets.get(task.pallet or "")
        if named and not named.label and named.where in ("inbound", "floor"):
            return _labelled(terminal, named, id_)
        if task.op == "retrieve" and whereabouts.counted_in_lane(terminal, destination, task.from_lane):
            return whereabouts.single_out(terminal, id_, destination, None, task.from_lane)
    truck = truck or _likeliest_source(terminal, destination)
    return _from_truck(terminal, truck, id_, destination, forklift.id)


def _from_truck(terminal: Terminal, truck: Truck | None, id_: str | None, destination: str, forklift: str) -> Pallet:
    if truck is not None:
        unnamed = [one for one in terminal.aboard(truck) if one.destination == destination and not one.label]
        free = [pallet for pallet in unnamed if not pallet.held]
        if not free and whereabouts.counted_aboard(terminal, truck, destination):
            return whereabouts.single_out(terminal, id_, destination, truck.id, None)
        if unnamed:
            return _labelled(terminal, (free or unnamed)[0], id_)
        if destination in (truck.short or ()):
            whereabouts.count_short(terminal, truck, destination, -1)
            return whereabouts.single_out(terminal, id_, destination, truck.id, None)
    source = truck.id if truck else None
    pallet = whereabouts.new_pallet(terminal, id_, destination, holder=forklift, inbound=source, unlisted="over")
    whereabouts.count_unloaded(terminal, source, 1)
    terminal.notice("pallet.over", pallet=pallet.id, truck=source, destination=destination)
    return terminal.pallets.put(pallet)


def _labelled(terminal: Terminal, pallet: Pallet, id_: str | None) -> Pallet:
    """A unit that was singled out unseen may turn out to have a label."""
    if id_ is None:
        return pallet
    tasks.withdraw_tasks_for(terminal, pallet.id, "its pallet has a label")
    return whereabouts.rename(terminal, pallet, id_)


def _likeliest_source(terminal: Terminal, destination: str) -> Truck | None:
    """With nothing else to go by: the truck that has been docked longest, of those that could have had the unit."""
    docked = [truck for truck in terminal.at_doors() if truck.at_door and truck.direction == "inbound"]
    return min(docked, key=lambda truck: (not _has_unnamed(terminal, truck, destination), truck.since), default=None)


def _has_unnamed(terminal: Terminal, truck: Truck, destination: str) -> bool:
    labelled = sum(bool(one.label) for one in terminal.aboard(truck) if one.destination == destination)
    return truck.freight.get(destination, 0) > labelled


def _settle_task(terminal: Terminal, task: Task | None, pallet: Pallet) -> None:
    """A task for this very pallet stands. Any other is over, and cannot be completed later."""
    if task is None or task.id not in terminal.tasks:
        return
    if task.pallet != pallet.id:
        tasks.close(terminal, task)
        terminal.notice("task.replaced", task=task.id, forklift=task.forklift, pallet=pallet.id)
    elif task.picked_at is None:
        terminal.tasks.edit(task.id, picked_at=terminal.now)
