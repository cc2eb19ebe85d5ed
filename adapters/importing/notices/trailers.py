"""Puts the notices for one trailer together, as one truck of a manifest."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from dockd.adapters.importing.findings import Findings, some
from dockd.adapters.importing.listed_freight import Lot, has_check_digit, is_sscc
from dockd.adapters.importing.manifest.listings import Names, gist
from dockd.adapters.importing.notices.notice import NEXT_VISIT, ShipmentNotice, standing
from dockd.solvers.errors import BadInput

_ROUND_TRIP = timedelta(hours=4)
"""Arrivals that are closer than this are two guesses at one."""


def completed(
    notice: ShipmentNotice, truck: str | None, ship_to: str | None, names: Names, findings: Findings
) -> ShipmentNotice:
    """With its destinations routed, and with what the options give where it is silent."""
    if truck and notice.trailer not in (None, truck):
        findings.note(f"{notice.place}: it names trailer {notice.trailer!r}, so --truck is not used for it")
    is_amendment = notice.purpose in ("change", "deletion")
    written = dict.fromkeys(lot.destination or ("" if is_amendment else ship_to) or "" for lot in notice.lots)
    if "" in written and not is_amendment:
        raise BadInput(f"{notice.place}: no ship-to is named (N1*BY or ST, NAD+UC or DP); give one with --ship-to")
    if not notice.has_final_ship_to and (
        unsure := [n for n in written if n not in ("", ship_to) and not names.is_routed(n)]
    ):
        findings.note(
            f"{notice.place}: no final store is named (N1*BY, NAD+UC), so the destination is the place of delivery, "
            f"{some(unsure)}"
        )
    ssccs = [lot.label for lot in notice.lots if lot.label and is_sscc(lot.label)]
    if wrong := [label for label in ssccs if not has_check_digit(label)]:
        findings.note(f"{notice.place}: SSCCs with a wrong check digit are taken as they are: {some(wrong, 5)}")
    routed = {name: names.destination(name, notice.place) for name in written if name}
    lots = tuple(lot._replace(destination=routed.get(lot.destination or ship_to or "", "")) for lot in notice.lots)
    return replace(notice, trailer=notice.trailer or truck, lots=lots)


def with_carriers_apart(
    notices: Sequence[ShipmentNotice], earlier: Mapping[str, Mapping[str, str]], listed: Collection[str]
) -> tuple[list[ShipmentNotice], dict[str, dict[str, str]]]:
    """A trailer goes by its number, unless another carrier has that number too, or a spreadsheet has it with its
    prefix. `earlier`, like the second result, has by number each carrier's name for it."""
    carriers: dict[str, dict[str, None]] = {}
    for notice in notices:
        if notice.trailer and notice.carrier:
            carriers.setdefault(notice.trailer, {})[notice.carrier] = None
    spelt = {gist(name): name for name in (*listed, *(notice.trailer for notice in notices if notice.trailer))}
    names = {number: dict(earlier.get(number, {})) for number in carriers}
    for number, own in names.items():
        is_shared = len(own.keys() | carriers[number]) > 1
        for carrier in carriers[number]:
            whole = f"{carrier}{'-' * carrier.isdecimal()}{number}"[:100]
            own.setdefault(carrier, spelt.get(gist(whole), whole if is_shared else number))
    return [replace(n, trailer=names[n.trailer][n.carrier]) if n.trailer and n.carrier else n for n in notices], names


def with_visits_apart(
    notices: Sequence[ShipmentNotice], findings: Findings
) -> tuple[list[ShipmentNotice], dict[str, str]]:
    """A trailer whose shipments are due hours apart comes more than once, if a person says so. The second result
    has the trailer of each further visit."""
    timed: dict[str, list[tuple[datetime, ShipmentNotice]]] = {}
    for notice in standing(notices, Findings()):
        if notice.trailer and notice.delivery and notice.is_timed and notice.purpose not in ("change", "deletion"):
            timed.setdefault(notice.trailer, []).append((notice.delivery, notice))
    moved: dict[tuple[str | None, str | None], str] = {}
    for trailer, listed in timed.items():
        visit = 1
        for (before, _), (due, notice) in pairwise(sorted(listed, key=lambda one: one[0])):
            if due - before >= _ROUND_TRIP:
                text = f"{notice.place}: trailer {trailer!r} is due at {due:%Y-%m-%d %H:%M}, and in another notice at "
                choices = {"visits": "Each time is a visit of its own", "one": "It comes once, with all of it"}
                visit += (
                    findings.ask("twice", f"{text}{before:%Y-%m-%d %H:%M}; does it come twice?", choices) == "visits"
                )
            if visit > 1:
                moved[trailer, notice.name] = f"{trailer[:120]}-{visit}"
    visits = [moved.get((n.trailer, n.name)) or moved.get((n.trailer, n.refers_to)) for n in notices]
    apart = [replace(notice, trailer=visit or notice.trailer) for notice, visit in zip(notices, visits, strict=True)]
    return apart, {visit: str(trailer) for (trailer, _), visit in moved.items()}


def by_trailer(notices: Sequence[ShipmentNotice], findings: Findings, is_live: bool) -> dict[str, list[ShipmentNotice]]:
    """The notices that stand. With `is_live`, those that they correct may have come in an earlier import."""
    trailers: dict[str, list[ShipmentNotice]] = {}
    labels: dict[str, ShipmentNotice] = {}
    for notice in standing(notices, findings):
        if is_live and (
            notice.purpose in ("change", "deletion") or (not notice.trailer and notice.purpose != "original")
        ):
            count = sum(lot.units for lot in notice.lots)
            findings.note(f"{notice.place}: it corrects an earlier notice, and lists {count} pallets")
            continue
        if not is_complete(notice, findings):
            continue
        for label in [lot.label for lot in notice.lots if lot.label]:
            if (other := labels.setdefault(label, notice)).trailer != notice.trailer:
                findings.error(f"{notice.place}: the label {label} is also in {other.place}, on another trailer")
        if notice.trailer is None:
            findings.error(f"{notice.place}: no trailer is named (TD3, EQD); give its number with --truck")
        else:
            trailers.setdefault(notice.trailer, []).append(notice)
    for trailer, listed in trailers.items():
        if len(days := sorted(n.delivery for n in listed if n.delivery)) > 1 and days[-1] - days[0] >= NEXT_VISIT:
            findings.note(
                f"{listed[-1].place}: the notices for trailer {trailer!r} are merged, though they are due from "
                f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}; if those are different visits, import them apart"
            )
    return trailers


def is_complete(notice: ShipmentNotice, findings: Findings) -> bool:
    """Of a notice that stands: whether it can do without an earlier one."""
    if notice.purpose not in ("change", "deletion"):
        return True
    text = f"{notice.place}: it corrects a notice that was not imported; import that one with it"
    if notice.purpose == "deletion" or not notice.lots or not all(lot.destination for lot in notice.lots):
        findings.error(text)
        return False
    if notice.is_whole is False:
        findings.ask(f"change:{notice.name}", f"{text}. Or is this all?", {"whole": "It lists the whole load"})
    return True


def lots_of(notices: Sequence[ShipmentNotice], findings: Findings) -> list[Lot]:
    """In an order that does not depend on the order of the files. A pallet under two orders is one pallet."""
    lots: dict[object, Lot] = {}
    for notice in sorted(notices, key=lambda n: (n.sender, n.name)):
        for lot in notice.lots:
            if (first := lots.get(key := lot.label or len(lots))) is not None:
                findings.note(f"{notice.place}: pallet {lot.label} is listed again, and is counted once")
                stores = {name: f"It goes to {name}" for name in (first.destination, lot.destination)}
                text = f"{notice.place}: pallet {lot.label} is listed for two stores; where does it go?"
                store = findings.ask(str(lot.label), text, stores) if len(stores) > 1 else None
                lot = first._replace(
                    destination=store or first.destination,
                    weight_kg=max(first.weight_kg or 0, lot.weight_kg or 0) or None,
                    classes=tuple(dict.fromkeys(first.classes + lot.classes)),
                    cartons=tuple(dict.fromkeys(first.cartons + lot.cartons)),
                )
            lots[key] = lot
    return [*lots.values()]


def eta_of(notices: Sequence[ShipmentNotice]) -> datetime | None:
    """The last word on it."""
    timed = [notice for notice in notices if notice.delivery and notice.is_timed]
    latest = max(timed, key=lambda n: (n.written.timestamp() if n.written else 0, n.delivery), default=None)
    return latest.delivery if latest else None
