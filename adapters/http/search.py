"""The board's search: trucks, trailers, bills, pallets, destinations and places, here or gone."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dockd.adapters.http.board import Body, truck_body
from dockd.adapters.http.details import pallet_body
from dockd.adapters.http.pacing import slices
from dockd.daemon.service.leadership import Service
from dockd.daemon.terminal.labels import freight_meant, place_meant
from dockd.daemon.terminal.state import Pallet, Terminal, Truck

MOST_FOUND = 8
"""Of each kind."""
SHORTEST_PART = 3
"""Of a label. Less would match most of them."""

Hit = tuple[int, Any]
"""Its rank, and what was found."""


class _Known(NamedTuple):
    trucks: list[Truck]
    pallets: list[Pallet]
    scanned: Pallet | list[Pallet] | None
    forklifts: list[str]
    floor: list[str]


async def search(service: Service, text: str) -> Body | None:
    """The best matches first, and the number that were left out."""
    if (known := await service.read(lambda engine: _known(engine.terminal, text))) is None:
        return None
    config, wanted = service.config, text.casefold()
    trucks, destinations = await _among_trucks(known.trucks, wanted)
    destinations.update(known.floor, config.routes)
    routed = [(0, to) for to, names in config.routes.items() if wanted in map(str.casefold, names)]
    sign = place_meant(config, text)
    hits: dict[str, list[Hit]] = {
        "truck": trucks,
        "destination": routed + _among(sorted(destinations - {to for _, to in routed}), wanted),
        "door": _among((door.id for door in config.doors), wanted, sign),
        "lane": _among((lane.id for lane in config.lanes), wanted, sign),
        "forklift": _among(known.forklifts, wanted),
        **await _among_freight(known, wanted),
    }
    best = [(rank, kind, one) for kind in hits for rank, one in sorted(hits[kind], key=_rank_of)[:MOST_FOUND]]
    best.sort(key=_rank_of)
    found = await service.read(lambda engine: [_body(engine.terminal, kind, one) for _, kind, one in best])
    more = sum(map(len, hits.values())) - len(best)
    return None if found is None else {"found": list(filter(None, found)), "more": more}


def _known(terminal: Terminal, text: str) -> _Known:
    trucks = [*terminal.trucks.values(), *reversed(terminal.visits.values())]
    scanned = freight_meant(terminal, text)
    return _Known(trucks, list(terminal.pallets.values()), scanned, list(terminal.forklifts), list(terminal.floor))


def _rank(name: str, wanted: str) -> int:
    """The whole name, then its start or its end, which is what people read out, then any part."""
    return 0 if name == wanted else 1 if name.startswith(wanted) or name.endswith(wanted) else 2


def _rank_of(hit: tuple[Any, ...]) -> int:
    return int(hit[0])


def _among(names: Iterable[str], wanted: str, meant: str | None = None) -> list[Hit]:
    return [
        (0 if name == meant else _rank(name.casefold(), wanted), name)
        for name in names
        if name == meant or wanted in name.casefold()
    ]


async def _among_trucks(trucks: Sequence[Truck], wanted: str) -> tuple[list[Hit], set[str]]:
    """Also gives every destination that they name."""
    hits: list[Hit] = []
    destinations: set[str] = set()
    async for some in slices(trucks, 100):
        for truck in some:
            destinations.update(truck.freight, truck.serves)
            if ranks := _among(filter(None, (truck.id, truck.trailer, truck.seal)), wanted):
                hits.append((min(ranks)[0], truck))
    return hits, destinations


async def _among_freight(known: _Known, wanted: str) -> dict[str, list[Hit]]:
    """A skid has no label of its own, so it is found by its bill."""
    scanned = known.scanned
    bills = {str(scanned[0].shipment): 0} if isinstance(scanned, list) else {}
    pallets = {scanned.id: 0} if isinstance(scanned, Pallet) else {}
    async for some in slices(known.pallets if len(wanted) >= SHORTEST_PART else (), 400):
        for number in [one.shipment for one in some if one.shipment and wanted in one.shipment.casefold()]:
            bills.setdefault(number, _rank(number.casefold(), wanted))
        for pallet in [one for one in some if wanted in one.id.casefold() and not one.skid]:
            if wanted in (label := (pallet.label or "").casefold()):
                pallets.setdefault(pallet.id, _rank(label, wanted))
    return {
        kind: [(rank, id_) for id_, rank in ranks.items()] for kind, ranks in (("bill", bills), ("pallet", pallets))
    }


def _body(terminal: Terminal, kind: str, one: Any) -> Body | None:
    if kind == "truck":
        return {"kind": kind} | truck_body(one)
    if kind == "pallet":
        return {"kind": kind} | pallet_body(terminal, pallet) if (pallet := terminal.pallets.get(one)) else None
    if kind == "bill":
        bill = terminal.shipment(one)
        goes_to = sorted({pallet.destination for pallet in bill})
        return {"kind": kind, "id": one, "units": len(bill), "goes_to": goes_to} if bill else None
    return {"kind": kind, "id": one}
