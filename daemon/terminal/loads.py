"""What an outbound truck carries, and what sending a truck off now would leave behind."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from dockd.daemon.terminal.bills import PLACES_AND_WEIGHT, Split, Visits, split_of
from dockd.daemon.terminal.handlers.clock import given_up
from dockd.daemon.terminal.records import SplitCause
from dockd.daemon.terminal.state import Pallet, Terminal, Truck
from dockd.solvers.check.loads import LoadRules


@dataclass(frozen=True)
class LoadLine:
    """One pallet, or a run of units that were only counted."""

    place: int
    """Of its first unit, counted from the nose."""
    units: int
    destination: str
    pallet: str | None = None
    ship_to: str | None = None
    weight_kg: float | None = None
    note: str | None = None
    inbound: str | None = None
    shipment: str | None = None
    skid: int | None = None
    skids: int | None = None
    """All the pallets of its bill, on any truck."""
    classes: Sequence[str] = ()
    places: float = 1
    """Of all its units."""
    amounts: Mapping[str, float] | None = None
    headload: bool = False
    split: SplitCause | None = None


@dataclass(frozen=True)
class LoadList:
    truck: Truck
    lines: Sequence[LoadLine]
    """In the order of loading, so the last stop comes first."""
    splits: Sequence[Split] = ()
    """The bills of which it has only a part."""
    weight_unit: str = "kg"
    names: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What people call the trucks that its lines came on, and those that its splits name."""

    @property
    def places(self) -> float:
        return self.truck.places

    @property
    def unweighed(self) -> int:
        return sum(line.units for line in self.lines if line.weight_kg is None)


@dataclass(frozen=True)
class LeftBehind:
    """One destination's units that a truck would leave without, or if inbound would take away again."""

    destination: str
    on_floor: int = 0
    """On the floor, or on forks."""
    at_doors: int = 0
    in_yard: int = 0
    expected: int = 0
    other_room: int = 0
    """On the other outbound trucks that are known for it."""

    @property
    def units(self) -> int:
        return self.on_floor + self.at_doors + self.in_yard + self.expected


def load_list(terminal: Terminal, truck: Truck) -> LoadList:
    """Of an outbound truck, here or gone."""
    pallets = terminal.aboard(truck)
    bills = {pallet.bill: terminal.bill_of(pallet) for pallet in pallets if pallet.shipment}
    load = list_load(truck, pallets, bills, terminal.visit, terminal.config.load_rules)
    trucks = {line.inbound for line in load.lines if line.inbound}.union(*(split.trucks for split in load.splits))
    return replace(load, weight_unit=terminal.config.weight_unit, names={id_: terminal.name_of(id_) for id_ in trucks})


def list_load(
    truck: Truck,
    pallets: Sequence[Pallet],
    bills: Mapping[tuple[str | None, str, str | None], Sequence[Pallet]] | None = None,
    visit: Visits | None = None,
    rules: LoadRules = PLACES_AND_WEIGHT,
) -> LoadList:
    """Counted units fill the places between the pallets. `bills` has all the pallets of each bill, by `Pallet.bill`."""
    members = {one.bill: (bills or {}).get(one.bill, ()) for one in pallets if one.shipment}
    find = visit or (lambda id_: truck if id_ == truck.id else None)
    splits = {bill: split for bill, all_ in members.items() if (split := split_of(all_, find, rules))}
    headload = truck.headload_units or 0
    lines: list[LoadLine] = []
    place = 1
    for stop in reversed(truck.serves):
        own = sorted((pallet for pallet in pallets if pallet.destination == stop), key=lambda pallet: pallet.position)
        counted = truck.loaded.get(stop, 0) - len(own)
        for pallet in [*own, None]:
            while (run := counted if pallet is None else min(counted, pallet.position - place)) > 0:
                run = min(run, headload - place + 1) if place <= headload else run
                lines.append(LoadLine(place, run, stop, places=run, headload=place <= headload))
                place, counted = place + run, counted - run
            if pallet is not None:
                lines.append(_line(place, pallet, len(members.get(pallet.bill, ())), splits.get(pallet.bill)))
                place += 1
    return LoadList(truck, lines, tuple(splits.values()))


def _line(place: int, pallet: Pallet, skids: int, split: Split | None) -> LoadLine:
    return LoadLine(
        place=place,
        units=1,
        destination=pallet.destination,
        pallet=pallet.label,
        ship_to=pallet.ship_to,
        weight_kg=pallet.weight_kg or None,
        note=pallet.note,
        inbound=pallet.inbound,
        shipment=pallet.shipment,
        skid=pallet.skid,
        skids=max(skids, pallet.skid or 0) or None,
        classes=tuple(pallet.classes or ()),
        places=pallet.space or 1,
        amounts=pallet.amounts,
        headload=bool(pallet.headload),
        split=split.why if split else None,
    )


def left_behind(terminal: Terminal, truck: Truck) -> list[LeftBehind]:
    """If it were released now. Its open tasks are done first, so their units are not among these, and for an outbound
    truck neither is held freight, nor what is on its way into another."""
    tasks = terminal.tasks.values()
    if truck.direction == "inbound":
        aboard = Counter(truck.freight)
        for task in [task for task in tasks if task.trucks[0] == truck.id]:
            aboard[task.destination] -= task.quantity
        return [LeftBehind(destination, at_doors=units) for destination, units in sorted((+aboard).items())]
    places = {destination: Counter(on_floor=terminal.on_floor(destination)) for destination in truck.serves}
    for other in terminal.trucks.values():
        for destination in places.keys() & other.freight.keys() if _place(terminal, other.id) else ():
            places[destination][_place(terminal, other.id)] += other.freight[destination]
        if other.id != truck.id and not (other.leaving or other.cut_off or other.dismissed or other.filled):
            room = int(other.capacity - other.places) - sum(
                task.quantity for task in tasks if task.outbound == other.id
            )
            for destination in places.keys() & set(other.open_stops):
                places[destination]["other_room"] += room
    for pallet in filter(None, map(terminal.on_forks, terminal.forklifts)):
        places.get(pallet.destination, Counter())["on_floor"] += 1
    for pallet in terminal.held():
        source = _place(terminal, pallet.holder) if pallet.where == "inbound" else "on_floor"
        places.get(pallet.destination, Counter())[source] -= 1
    for task in [task for task in tasks if task.outbound and task.destination in places]:
        places[task.destination][_place(terminal, task.inbound) if task.trucks[0] else "on_floor"] -= task.quantity
    found = [LeftBehind(destination, **+units) for destination, units in places.items()]
    return [one for one in found if one.units]


def _place(terminal: Terminal, id_: str | None) -> str:
    """The field of LeftBehind that an inbound truck's freight is under. Empty if it will not be unloaded."""
    truck = terminal.trucks.get(id_ or "")
    if truck is None or truck.leaving or given_up(terminal, truck):
        return ""
    return "at_doors" if truck.at_door else "expected" if truck.status == "expected" else "in_yard"
