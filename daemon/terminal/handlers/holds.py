"""Freight that may not be loaded: damaged, say, or waiting for papers."""

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import skids, tasks
from dockd.daemon.terminal.handlers.scans import at_work_on
from dockd.daemon.terminal.handlers.trucks import known_truck, visit_of_trailer
from dockd.daemon.terminal.labels import known_freight
from dockd.daemon.terminal.state import Pallet, Terminal, Truck

MOST_HELD = 1000
"""In one event, since each unit gets a record."""


def hold(terminal: Terminal, event: events.FreightHeld) -> None:
    if not (reason := event.reason.strip()):
        raise Rejected("reason: is empty; say why it is held, such as damaged")
    named = _named(terminal, event)
    if isinstance(named, list):
        free = [pallet for pallet in named if terminal.is_here(pallet) and pallet.where != "outbound"]
        free.sort(key=lambda pallet: bool(pallet.held))
        pallets = skids.so_many(free, event.quantity, event.pallet, "pallets that are here and not loaded")
    else:
        pallets = [named] if named else _singled_out(terminal, event)
    for pallet in pallets:
        if pallet.where == "outbound":
            truck = terminal.name_of(pallet.holder)
            raise Rejected(f"{pallet.name} is loaded on truck {truck!r}; take it off, and scan it as found")
        if pallet.where in ("short", "written_off"):
            raise Rejected(f"{pallet.name} is recorded as {pallet.where.replace('_', ' ')}; scan it first")
        terminal.pallets.edit(pallet.id, held=reason)
        _note(terminal, "pallet.held", pallet, reason)
        _end_refusals(terminal, pallet)
    tasks.withdraw_impossible(terminal, last=event.forklift)
    _keep_to_lanes(terminal, pallets)


def unhold(terminal: Terminal, event: events.FreightUnheld) -> None:
    for pallet in (pallets := _held(terminal, event)):
        terminal.pallets.edit(pallet.id, held=None)
        _note(terminal, "pallet.unheld", pallet, pallet.held)
    _keep_to_lanes(terminal, pallets)


def write_off(terminal: Terminal, event: events.FreightWrittenOff) -> None:
    for pallet in _held(terminal, event):
        tasks.withdraw_tasks_for(terminal, pallet.id, "its pallet was written off")
        if pallet.where == "forks" and not pallet.staged:
            whereabouts.set_down(terminal, str(pallet.holder))  # it was unloaded, and counts as that
        whereabouts.strike_off(terminal, terminal.pallets[pallet.id], "written_off")
    tasks.withdraw_impossible(terminal)


def _keep_to_lanes(terminal: Terminal, pallets: list[Pallet]) -> None:
    """Held freight goes to a lane for holds while one has room, and no other freight does."""
    lanes, ids = {lane.id: lane.capacity for lane in terminal.config.lanes if lane.holds}, {one.id for one in pallets}
    for task in [task for task in terminal.tasks.values() if task.op == "store" and task.pallet in ids]:
        pallet = terminal.pallets[str(task.pallet)]
        room = any(most is None or terminal.places_in(id_) + (pallet.space or 1) <= most for id_, most in lanes.items())
        if pallet.held and room and task.to_lane not in lanes:
            tasks.withdraw(terminal, task, "its pallet is held")
        elif not pallet.held and task.to_lane in lanes:
            tasks.withdraw(terminal, task, "its pallet is no longer held")


def _end_refusals(terminal: Terminal, pallet: Pallet) -> None:
    """The hold answers the drivers who refused this freight, or its trailer. Else none would take it to a lane."""
    source = "" if pallet.staged else pallet.inbound or ""
    answered = {(source, pallet.destination), (source, "")}
    for forklift in [forklift for forklift in terminal.forklifts.values() if forklift.refused]:
        left = {route: end for route, end in forklift.refused.items() if tuple(route.split("\t")[::2]) not in answered}
        if left != forklift.refused:
            terminal.forklifts.edit(forklift.id, refused=left)


def _named(terminal: Terminal, event: events.FreightChosen) -> Pallet | list[Pallet] | None:
    """The one pallet that the event means, or those of a bill, unless it means a count."""
    pallet = None
    if event.pallet is not None:
        if isinstance(found := known_freight(terminal, event.pallet), list):
            destination = _destination(terminal, event)
            return skids.chosen(terminal, [one for one in found if destination in (None, one.destination)], event)
        pallet = found
    elif event.forklift is not None and not (event.truck or event.lane):
        if (forklift := terminal.forklifts.get(event.forklift)) is None:
            raise Rejected(f"unknown forklift {event.forklift!r}")
        task = terminal.tasks.get(forklift.task or "")
        pallet = terminal.on_forks(forklift.id) or terminal.pallets.get((task and task.pallet) or "")
    if pallet and (event.quantity not in (None, 1) or _destination(terminal, event) not in (None, pallet.destination)):
        raise Rejected(f"this means {pallet.name}, which is one unit for {pallet.destination}")
    return pallet


def _singled_out(terminal: Terminal, event: events.FreightHeld) -> list[Pallet]:
    """So many unlabelled units that are not held yet, each with a record of its own."""
    destination, lane, units, truck = _destination(terminal, event), event.lane, event.quantity, _truck(terminal, event)
    if (forklift := terminal.forklifts.get(event.forklift or "")) and not (truck or lane):
        task = terminal.tasks.get(forklift.task or "")
        destination = destination or (task and task.destination) or None
        if task and task.inbound is None:
            lane = task.from_lane
        else:
            truck = at_work_on(terminal, forklift, task)
    if destination is None:
        raise Rejected("say which freight: scan it, or give a `pallet`, or a `destination` and `quantity`")
    if (units := units or 1) > MOST_HELD:
        raise Rejected(f"quantity: at most {MOST_HELD} units can be held at once")
    if truck is not None:
        known = [pallet for pallet in terminal.aboard(truck) if pallet.destination == destination]
        lanes: list[str | None] = [None] * min(units, whereabouts.counted_aboard(terminal, truck, destination))
    else:
        known = [pallet for pallet in terminal.staged(destination) if lane in (None, pallet.holder)]
        pile = terminal.floor.get(destination)
        batches = [batch for batch in (pile and pile.batches) or () if lane in (None, batch[0])]
        lanes = [place for place, count, _ in batches for _ in range(min(count, units))]
    pallets = [pallet for pallet in known if not (pallet.label or pallet.held)][:units]
    if (there := len(pallets) + len(lanes)) < units:
        place = f"on truck {truck.name!r}" if truck else f"in lane {lane}" if lane else "on the floor"
        raise Rejected(f"quantity: there are {there} unlabelled units for {destination} {place} that are not held")
    source = truck.id if truck else None
    return pallets + [
        whereabouts.single_out(terminal, None, destination, source, at) for at in lanes[: units - len(pallets)]
    ]


def _held(terminal: Terminal, event: events.FreightUnheld | events.FreightWrittenOff) -> list[Pallet]:
    if isinstance(pallet := _named(terminal, event), list):
        held = [one for one in pallet if one in terminal.held() and event.reason in (None, one.held)]
        return skids.so_many(held, event.quantity, event.pallet, "pallets that are held")
    if pallet:
        if not pallet.held or pallet.where in ("short", "written_off"):
            raise Rejected(f"{pallet.name} is not held")
        return [pallet]
    if (destination := _destination(terminal, event)) is None:
        raise Rejected("say which freight: give a `pallet`, or a `destination`")
    truck = event.truck and visit_of_trailer(terminal, event.truck)
    pallets = [
        pallet
        for pallet in sorted(terminal.held(), key=lambda pallet: (pallet.since, pallet.id))
        if not pallet.label and pallet.destination == destination and event.reason in (None, pallet.held)
        if truck in (None, pallet.inbound)
        and (event.lane is None or (pallet.where, pallet.holder) == ("floor", event.lane))
    ]
    if len(pallets) < (event.quantity or 1):
        raise Rejected(f"quantity: {len(pallets)} such unlabelled units for {destination} are held")
    return pallets[: event.quantity]


def _truck(terminal: Terminal, event: events.FreightChosen) -> Truck | None:
    if event.truck is None:
        return None
    if event.lane is not None:
        raise Rejected("lane: give a truck or a lane, and not both")
    truck = known_truck(terminal, visit_of_trailer(terminal, event.truck))
    if truck.direction != "inbound":
        raise Rejected(
            f"truck {truck.name!r} is not inbound; to keep it from leaving, hold the truck", instead=["truck.held"]
        )
    return truck


def _destination(terminal: Terminal, event: events.FreightChosen) -> str | None:
    return event.destination and terminal.config.destination_of(event.destination)


def _note(terminal: Terminal, kind: str, pallet: Pallet, why: str | None) -> None:
    terminal.notice(kind, pallet=pallet.id, truck=pallet.inbound, destination=pallet.destination, why=why)
