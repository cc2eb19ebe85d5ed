"""What the board asks for when something is clicked. Each of these gives None for what the terminal does not know."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from dockd.adapters.http.board import Body, truck_body
from dockd.adapters.http.pacing import slices
from dockd.adapters.reports.trace import place_of
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal import bills, loads
from dockd.daemon.terminal.handlers import shortages, undo
from dockd.daemon.terminal.state import Done, Pallet, Terminal, Truck

MOST_LISTED = 200
MOST_MOVES = 5


def pallet_body(terminal: Terminal, pallet: Pallet) -> Body:
    body = {name: value for name, value in vars(pallet).items() if value}
    body |= _names(terminal, inbound=pallet.inbound, holder=pallet.holder)
    body["skids"] = pallet.skid and terminal.skids_in(pallet)
    body["waiting"] = pallet.where != "outbound" and terminal.is_here(pallet)
    if pallet.trail:
        body |= _names(terminal, goal=pallet.trail["truck"])
    return body | {"label": pallet.label, "place": place_of(pallet, terminal.visit(pallet.holder), terminal.doors)}


def _names(terminal: Terminal, **trucks: str | None) -> Body:
    """The board knows nothing of trucks that have gone."""
    return {f"{part}_name": truck.name for part, id_ in trucks.items() if (truck := terminal.visit(id_))}


def of_pallet(terminal: Terminal, id_: str) -> Body | None:
    if (pallet := terminal.pallets.get(id_)) is None:
        return None
    done = terminal.done.get(pallet.task or "")
    return pallet_body(terminal, pallet) | {"moves": _moves(terminal, [done] if done else [])}


def of_bill(terminal: Terminal, number: str) -> Body | None:
    firsts = {pallet.destination: pallet for pallet in terminal.shipment(number)}
    return {"parts": [_bill(terminal, terminal.bill_of(pallet)) for pallet in firsts.values()]} if firsts else None


def _bill(terminal: Terminal, pallets: Sequence[Pallet]) -> Body:
    split = bills.split_of(pallets, terminal.visit, terminal.config.load_rules)
    return _pallets(terminal, pallets) | {
        "destination": pallets[0].destination,
        "units": len(pallets),
        "places": round(sum(pallet.space or 1 for pallet in pallets), 2),
        "weight_kg": sum(pallet.weight_kg for pallet in pallets),
        "may_split": any(pallet.may_split for pallet in pallets),
        "split": split and bills.WHY[split.why],
    }


def of_truck(terminal: Terminal, id_: str) -> Body | None:
    """Here or gone."""
    if (truck := terminal.visit(id_)) is None:
        return None
    body: Body = {"truck": truck_body(truck), "undo": undo.undoing(terminal, truck)}
    if truck.direction == "outbound":
        load = loads.load_list(terminal, truck)
        lines, body["splits"] = load.lines, [(split.shipment, bills.WHY[split.why]) for split in load.splits]
        return body | {"lines": [vars(line) for line in lines[:MOST_LISTED]], "more": len(lines[MOST_LISTED:])}
    return body | _pallets(terminal, terminal.aboard(truck)) | {"short": [*shortages.short_on(terminal, truck).items()]}


def of_release(terminal: Terminal, id_: str) -> Body | None:
    if (truck := terminal.trucks.get(id_)) is None:
        return None
    return {"left": [asdict(one) | {"units": one.units} for one in loads.left_behind(terminal, truck)]}


def of_forklift(terminal: Terminal, id_: str) -> Body | None:
    if id_ not in terminal.forklifts:
        return None
    own = [done for done in terminal.done.values() if done.forklift == id_]
    return {"moves": _moves(terminal, heapq.nlargest(MOST_MOVES, own, key=lambda done: (done.at, done.number)))}


def of_lane(terminal: Terminal, id_: str) -> Body:
    """No id means the floor outside any lane."""
    lane = id_ or None
    pallets = [pallet for name in terminal.floor for pallet in terminal.staged(name) if pallet.holder == lane]
    counted = [batch for batch in _counted(terminal, terminal.floor) if batch["lane"] == lane]
    return _pallets(terminal, pallets) | {"counted": counted}


def of_destination(terminal: Terminal, id_: str) -> Body:
    """The board has the trucks that are here already."""
    visits = reversed(terminal.visits.values())
    gone = [truck for truck in visits if truck.destination == id_ or (truck.stops and id_ in truck.stops)]
    rest = {"counted": _counted(terminal, [id_]), "gone": [truck_body(truck) for truck in gone[:20]]}
    return _pallets(terminal, terminal.staged(id_)) | rest


def of_strays(terminal: Terminal, _id: str) -> Body:
    return _pallets(terminal, terminal.strays())


def of_reports(terminal: Terminal, _id: str) -> Body:
    """The latest that can be undone."""
    return {
        "reports": [
            {"at": one.at, "kind": one.kind, "undo": one.event}
            | ({"truck": truck_body(one.record)} if isinstance(one.record, Truck) else _move(terminal, one.record))
            for one in undo.recent(terminal)
        ]
    }


async def exceptions(service: Service) -> Body | None:
    """The freight that is held, short, over or written off, the latest first."""
    if (known := await service.read(lambda engine: _everything(engine.terminal))) is None:
        return None
    groups, pallets, trucks = known
    groups["over"] = [one async for some in slices(pallets, 4000) for one in some if one.unlisted == "over"]
    counts = [
        {"inbound": truck.id, "inbound_name": truck.name, "destination": destination, "units": units}
        async for some in slices(trucks, 4000)
        for truck in some
        if truck.short
        for destination, units in truck.short.items()
    ]
    body: Body = {"short_counts": counts}
    for name, group in groups.items():
        latest = sorted(group, key=lambda pallet: -pallet.since)
        body[name] = await _read_pallets(service, latest)
    return None if None in body.values() else body


def _everything(terminal: Terminal) -> tuple[dict[str, list[Pallet]], list[Pallet], list[Truck]]:
    groups = {"held": terminal.held(), "short": terminal.short(), "written_off": terminal.written_off()}
    return groups, list(terminal.pallets.values()), [*terminal.trucks.values(), *reversed(terminal.visits.values())]


async def _read_pallets(service: Service, pallets: Sequence[Pallet]) -> Body | None:
    return await service.read(lambda engine: _pallets(engine.terminal, pallets))


def _pallets(terminal: Terminal, pallets: Sequence[Pallet]) -> Body:
    return {
        "pallets": [pallet_body(terminal, one) for one in pallets[:MOST_LISTED]],
        "more": len(pallets[MOST_LISTED:]),
    }


def _counted(terminal: Terminal, destinations: Iterable[str]) -> list[Body]:
    """The unlabelled units on the floor, by destination and lane."""
    found: dict[tuple[str, str | None], Body] = {}
    for name in destinations:
        for lane, units, since in (name in terminal.floor and terminal.floor[name].batches) or ():
            oldest = {"destination": name, "lane": lane, "units": 0, "since": since}
            found.setdefault((name, lane), oldest)["units"] += units
    return list(found.values())


def _move(terminal: Terminal, done: Done) -> Body:
    return vars(done) | _names(terminal, inbound=done.inbound, outbound=done.outbound)


def _moves(terminal: Terminal, moves: Iterable[Done]) -> list[Body]:
    return [
        _move(terminal, done)
        | {"undo": {"type": "task.undone", "task": done.id}, "obstacle": undo.obstacle(terminal, done)}
        for done in moves
    ]
