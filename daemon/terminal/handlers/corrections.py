"""Corrections to what is recorded of freight: how much there is, and where it goes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.handlers import skids, tasks
from dockd.daemon.terminal.handlers.details import with_stops
from dockd.daemon.terminal.handlers.doors import withdraw_call
from dockd.daemon.terminal.handlers.manifests import spaces_of
from dockd.daemon.terminal.handlers.trucks import known_truck, visit_of_trailer
from dockd.daemon.terminal.labels import known_freight
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.solvers.amounts import spread
from dockd.solvers.problem import MAX_UNITS

_WHY = "its freight has another destination"


def recount(terminal: Terminal, event: events.FreightCorrected) -> None:
    destination, units = terminal.config.destination_of(event.destination), event.quantity
    truck = None if event.truck is None else terminal.trucks.get(visit_of_trailer(terminal, event.truck))
    if event.truck is None:
        if event.lane is not None and terminal.config.lanes:
            raise Rejected(f"lane: a count is for the whole floor; send the units for {destination!r} in all lanes")
        was = terminal.on_floor(destination)
        if terminal.in_lanes.total() - was + units > MAX_UNITS:
            raise Rejected(f"quantity: the floor would have more than {MAX_UNITS} units, which is the limit")
        whereabouts.recount_floor(terminal, destination, units)
    elif truck is None or truck.direction is None:
        raise Rejected(f"truck {terminal.name_of(event.truck)!r} is unknown, has gone, or has no details yet")
    elif truck.direction == "inbound":
        was = truck.freight.get(destination, 0)
        if sum(truck.freight.values()) - was + units > (most := terminal.config.limits.truck_units):
            raise Rejected(f"quantity: truck {truck.name!r} would have more than {most} units, which is the limit")
        truck = whereabouts.recount_inbound(terminal, truck, destination, units)
    elif destination not in truck.serves:
        raise Rejected(f"destination: truck {truck.name!r} goes to {', '.join(map(repr, truck.serves))}")
    else:
        was = truck.loaded.get(destination, 0)
        if truck.places - was + units > truck.capacity and units > was:
            raise Rejected(f"quantity: truck {truck.name!r} holds only {truck.capacity} units")
        truck = whereabouts.recount_outbound(terminal, truck, destination, units)
    terminal.notice("freight.corrected", truck=truck and truck.id, destination=destination, was=was, now=units)
    if truck and units != was:
        whereabouts.keep_if_unfinished(terminal, truck, "its count was corrected")
    on_floor = (
        t for t in terminal.tasks.values() if t.op == "store" or (t.destination == destination and not t.inbound)
    )
    tasks.withdraw_impossible(terminal, None if truck else on_floor)


def remeasure(terminal: Terminal, event: events.PalletCorrected) -> None:
    found = known_freight(terminal, event.pallet)
    bill = found if isinstance(found, list) else [found]
    pallets = [one for one in bill if event.skid in (None, one.skid) and event.destination in (None, one.destination)]
    if not pallets:
        raise Rejected(f"{event.pallet[:60]!r} has no such pallet", "unknown_pallet")
    figures: dict[str, Sequence[Any]] = {}
    if event.weight_kg is not None:
        figures["weight_kg"] = spread(event.weight_kg, len(pallets))
    if event.space is not None:
        figures["space"] = [None if space == 1 else space for space in spaces_of("space", event.space, len(pallets))]
    if event.classes is not None:
        figures["classes"] = [event.classes or None] * len(pallets)
    if not figures:
        raise Rejected("give a `weight_kg`, `space` or `classes`", "invalid")
    for number, pallet in enumerate(pallets):
        changes = {name: values[number] for name, values in figures.items()}
        whereabouts.remeasure(terminal, pallet, **changes)
        terminal.notice("pallet.corrected", pallet=pallet.id, **changes)
    for id_ in sorted({str(pallet.holder) for pallet in pallets if pallet.where == "outbound"}):
        truck = terminal.trucks.get(id_) or terminal.visits[id_]
        if refusal := terminal.config.refusal(truck, terminal.cargo(truck)):
            advice = "it has left" if truck.gone else "take the freight off, and scan it as found"
            raise Rejected(f"truck {truck.name!r} would {refusal.detail}; {advice}")
    tasks.withdraw_impossible(terminal)


def redirect(terminal: Terminal, event: events.FreightRedirected) -> None:
    to = terminal.config.destination_of(event.to)
    truck = None if event.truck is None else known_truck(terminal, visit_of_trailer(terminal, event.truck))
    pallets = [] if event.pallet is None else _pallets_meant(terminal, event)
    pallet = pallets[0] if pallets else None
    if (wrong := event.destination or (pallet.destination if pallet else None)) is None:
        raise Rejected("destination: is missing; give the wrong one, or a `pallet`")
    if wrong == to:
        raise Rejected(f"to: it goes to {to!r} already")
    if event.outbound and (pallet or truck):
        raise Rejected("outbound: is for the whole terminal, so leave out `pallet` and `truck`")
    if pallet is not None:
        units = sum(_redirect_one(terminal, one, truck, wrong, to) for one in pallets)
    elif truck is not None and truck.direction == "outbound":
        if wrong not in truck.serves:
            raise Rejected(f"destination: truck {truck.name!r} goes to {', '.join(map(repr, truck.serves))}")
        units = _redirect_load(terminal, truck, wrong, to)
    else:
        units = _redirect_waiting(terminal, truck, wrong, to)
        trucks = [one for one in terminal.trucks.values() if event.outbound and wrong in one.serves]
        if not units and not trucks:
            raise Rejected(f"destination: no freight {f'on truck {truck.name!r} ' if truck else ''}waits for {wrong!r}")
        units += sum(_redirect_load(terminal, one, wrong, to) for one in trucks)
    facts = {"truck": truck and truck.id, "destination": wrong, "to": to}
    for one in pallets:
        terminal.notice("freight.redirected", pallet=one.id, **facts, quantity=1)
    tasks.withdraw_impossible(terminal)
    if pallet is None:
        terminal.notice("freight.redirected", pallet=None, **facts, quantity=units)
        _rename_past_tasks(terminal, truck, wrong, to)


def _pallets_meant(terminal: Terminal, event: events.FreightRedirected) -> list[Pallet]:
    if not isinstance(found := known_freight(terminal, str(event.pallet)), list):
        return [found]
    bill = [
        pallet
        for pallet in skids.chosen(terminal, found, event)
        if event.destination in (None, pallet.destination) and (terminal.is_here(pallet) or pallet.where == "short")
    ]
    bill.sort(key=lambda pallet: pallet.where == "outbound")
    return skids.so_many(bill, event.quantity, event.pallet, "pallets here")


def _redirect_one(terminal: Terminal, pallet: Pallet, truck: Truck | None, wrong: str, to: str) -> int:
    if pallet.where == "outbound":
        raise Rejected(
            f"{pallet.name} is loaded on truck {terminal.name_of(pallet.holder)!r}; take it off, and scan it as found"
        )
    if pallet.destination != wrong or (truck and truck.id != pallet.inbound):
        raise Rejected(f"{pallet.name} came on truck {terminal.name_of(pallet.inbound)!r} for {pallet.destination!r}")
    whereabouts.redirect_pallet(terminal, pallet, to)
    return 1


def _redirect_waiting(terminal: Terminal, only: Truck | None, wrong: str, to: str) -> int:
    """All that is not loaded yet, or all that is aboard one inbound truck."""
    trucks = [only] if only else [truck for truck in terminal.trucks.values() if truck.direction == "inbound"]
    pallets = [pallet for truck in trucks if wrong in truck.freight for pallet in terminal.aboard(truck)]
    pallets += [pallet for pallet in terminal.short() if only is None or pallet.holder == only.id]
    if only is None:
        pallets += terminal.staged(wrong) + list(filter(None, map(terminal.on_forks, terminal.forklifts)))
    pallets = [pallet for pallet in pallets if pallet.destination == wrong]
    sources = trucks if only else [*trucks, None]
    units = sum(whereabouts.redirect_counted(terminal, source, wrong, to) for source in sources)
    for pallet in pallets:
        whereabouts.redirect_pallet(terminal, pallet, to)
    for truck in trucks:
        if wrong in (short := Counter(truck.short)):
            short[to] += short.pop(wrong)
            terminal.trucks.edit(truck.id, short=dict(short))
    return units + len(pallets)


def _redirect_load(terminal: Terminal, truck: Truck, wrong: str, to: str) -> int:
    """An outbound truck's destination, with what is loaded for it."""
    stops = [to if stop == wrong else stop for stop in truck.serves]
    if stops.count(to) > 1 and truck.load:
        raise Rejected(
            f"truck {truck.name!r} stops at both {wrong!r} and {to!r} and is being loaded; announce its stops"
        )
    loaded = {to if stop == wrong else stop: units for stop, units in truck.loaded.items()}
    for pallet in terminal.aboard(truck):
        if pallet.destination == wrong:
            terminal.pallets.edit(pallet.id, destination=to, ship_to=None)
    tasks.withdraw_tasks_on(terminal, truck.id, _WHY)
    new = terminal.trucks.edit(truck.id, **with_stops(list(dict.fromkeys(stops)), loaded))
    if new.status == "called":
        withdraw_call(terminal, new, "it has another destination")
    whereabouts.keep_if_unfinished(terminal, new, "it has another destination")
    return truck.loaded.get(wrong, 0)


def _rename_past_tasks(terminal: Terminal, only: Truck | None, wrong: str, to: str) -> None:
    """So that one which was taken back can still be completed, and one that is done can still be undone."""

    def follows(inbound: str | None, outbound: str | None) -> bool:
        target = terminal.visit(outbound)
        return (only is None or only.id in (inbound, outbound)) and (target is None or to in target.serves)

    for task in list(terminal.lapsed.values()):
        if task.destination == wrong and follows(task.inbound, task.outbound):
            terminal.lapsed.edit(task.id, destination=to)
    for done in list(terminal.done.values()) if only is None else ():
        if done.destination == wrong and follows(done.inbound, done.outbound):
            terminal.done.edit(done.id, destination=to)
