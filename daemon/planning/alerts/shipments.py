"""Alerts for bills that do not travel whole, and for freight that the load rules keep back."""

from collections.abc import Iterator
from functools import partial

from dockd.daemon.planning.alerts.alert import Alert, Foreseen, listed, remedy, units
from dockd.daemon.terminal import bills
from dockd.daemon.terminal.state import Pallet, Terminal
from dockd.solvers.clocked.dispatcher.decisions import Outlook


def alerts(terminal: Terminal, outlook: Outlook) -> Iterator[Alert | Foreseen]:
    yield from _unfit(terminal, outlook)
    if terminal.has_bills():
        yield from _split(terminal, outlook)
        yield from _waiting(terminal)
    if terminal.config.keep_apart:
        yield from _clashes(terminal)


def _split(terminal: Terminal, outlook: Outlook) -> Iterator[Alert | Foreseen]:
    splits = bills.splits(terminal)
    for split in splits:
        if not split.allowed:
            trucks = listed(map(terminal.name_of, split.trucks))
            parts = f"{split.pallets - split.left} of {split.pallets} pallets are on {trucks}"
            text = f"bill {split.shipment} for {split.destination} is split, as {bills.WHY[split.why]}: {parts}"
            yield Alert(
                "shipment_split",
                split.shipment,
                f"{text}. Tell the customer",
                _agree(split.shipment, split.destination),
            )
    known = {(split.shipment, split.destination) for split in splits}
    for number, destination in outlook.oversize:
        pallets = _unsettled(terminal, number, destination)
        if (number, destination) not in known and pallets and outlook.unfit.keys().isdisjoint(p.id for p in pallets):
            text = f"bill {number} for {destination} can go on no one trailer, so it goes in parts"
            alert = Alert(
                "shipment_oversize",
                number,
                f"{text}. If that is wrong, press Correct its figures",
                _agree(number, destination),
            )
            yield Foreseen(alert, partial(_terms, terminal, number, destination))


def _unsettled(terminal: Terminal, number: str, destination: str) -> list[Pallet]:
    """A bill's pallets that are here, unless a supervisor has let it be split."""
    pallets = [pallet for pallet in terminal.shipment(number) if pallet.destination == destination]
    return [] if any(pallet.may_split for pallet in pallets) else list(filter(terminal.is_here, pallets))


def _terms(terminal: Terminal, number: str, destination: str) -> object:
    pallets = _unsettled(terminal, number, destination)
    begun = any(pallet.where == "outbound" for pallet in pallets)
    return terminal.config.load_rules.cargo(pallets), begun, _trucks_for(terminal, destination)


def _trucks_for(terminal: Terminal, destination: str) -> object:
    trucks = (truck for truck in terminal.trucks.values() if destination in truck.serves)
    return [(truck.id, truck.capacity, truck.max_weight_kg, truck.limits) for truck in trucks]


def _waiting(terminal: Terminal) -> Iterator[Alert]:
    """Only while a trailer at a door could take what has come."""
    loading = [truck for truck in terminal.at_doors() if truck.status == "docked" and not truck.closed]
    stops = sorted({stop for truck in loading for stop in truck.open_stops})
    come = [pallet for stop in stops for pallet in terminal.staged(stop) if not pallet.held]
    come += [pallet for truck in loading if truck.load for pallet in terminal.aboard(truck)]
    for number, destination in dict.fromkeys((pallet.shipment, pallet.destination) for pallet in come):
        pallets = _unsettled(terminal, number, destination) if number else []
        sources = [terminal.trucks[str(one.holder)] for one in pallets if one.where == "inbound" and not one.held]
        if away := [truck for truck in sources if truck.status == "expected" or (truck.held and not truck.door)]:
            names = listed(dict.fromkeys(truck.name for truck in away))
            text = f"bill {number} for {destination} waits for {len(away)} of its {len(pallets)} pallets, on {names}"
            yield Alert(
                "shipment_waiting", str(number), f"{text}, which cannot be called yet", _agree(str(number), destination)
            )


def _agree(number: str, destination: str) -> dict[str, object]:
    return remedy("Let it travel in parts", "shipment.split", shipment=number, destination=destination)


def _unfit(terminal: Terminal, outlook: Outlook) -> Iterator[Alert]:
    groups: dict[str, list[tuple[Pallet, str]]] = {}
    for id_, rule in outlook.unfit.items():
        if (pallet := terminal.pallets.get(id_)) and terminal.is_here(pallet) and not pallet.held:
            groups.setdefault(pallet.label or pallet.destination, []).append((pallet, rule))
    for subject, [(pallet, rule), *others] in groups.items():
        why = {
            "weight_kg": f"it weighs {terminal.config.weight_text(pallet.weight_kg)}",
            "space": f"it takes {pallet.space or 1:g} places",
            "keep_apart": f"its own classes, {listed(pallet.classes or ())}, are to be kept apart",
        }.get(rule, f"it has {(pallet.amounts or {}).get(rule, 0):g} {rule}")
        like = f", or {units(len(others))} like it" if others else ""
        text = f"no trailer for {pallet.destination} can take {pallet.name}{like}: {why}"
        yield Alert(
            "freight_unfit", subject, f"{text}. Press Correct its figures or Hold, or check in a trailer that can"
        )


def _clashes(terminal: Terminal) -> Iterator[Alert]:
    lanes, rules = dict[str, list[Pallet]](), terminal.config.load_rules
    for pallet in terminal.classed_on_floor():
        if pallet.holder is not None:
            lanes.setdefault(pallet.holder, []).append(pallet)
    for lane, pallets in sorted(lanes.items()):
        if pair := rules.clash(rules.cargo(pallets)):
            text = f"lane {lane} has classes {pair[0]} and {pair[1]}, which are to be kept apart"
            yield Alert("lane_clash", lane, f"{text}. Stand them apart, or scan one and take it to another lane")
