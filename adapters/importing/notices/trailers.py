"""Puts the notices for one trailer together, as one truck of a manifest."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dockd.adapters.importing.findings import Findings, some
from dockd.adapters.importing.listed_freight import Lot, has_check_digit, is_sscc
from dockd.adapters.importing.manifest.listings import Names
from dockd.adapters.importing.notices.notice import NEXT_VISIT, ShipmentNotice, standing
from dockd.solvers.errors import BadInput


def completed(
    notice: ShipmentNotice, truck: str | None, ship_to: str | None, names: Names, findings: Findings
) -> ShipmentNotice:
    """With its destinations routed, and with what the options give where it is silent."""
    if truck and notice.trailer not in (None, truck):
        findings.note(f"{notice.place}: it names trailer {notice.trailer!r}, so --truck is not used for it")
    written = dict.fromkeys(lot.destination or ship_to or "" for lot in notice.lots)
    if "" in written:
        raise BadInput(f"{notice.place}: no ship-to is named (N1*BY or ST, NAD+UC or DP); give one with --ship-to")
    if not notice.has_final_ship_to and (unsure := [n for n in written if n != ship_to and not names.is_routed(n)]):
        findings.note(
            f"{notice.place}: no final store is named (N1*BY, NAD+UC), so the destination is the place of delivery, "
            f"{some(unsure)}"
        )
    ssccs = [lot.label for lot in notice.lots if lot.label and is_sscc(lot.label)]
    if wrong := [label for label in ssccs if not has_check_digit(label)]:
        findings.note(f"{notice.place}: SSCCs with a wrong check digit are taken as they are: {some(wrong, 5)}")
    routed = {name: names.destination(name, notice.place) for name in written}
    lots = tuple(lot._replace(destination=routed[lot.destination or ship_to or ""]) for lot in notice.lots)
    return replace(notice, trailer=notice.trailer or truck, lots=lots)


def by_trailer(notices: Sequence[ShipmentNotice], findings: Findings, is_live: bool) -> dict[str, list[ShipmentNotice]]:
    """The notices that stand. A label may be in only one of them."""
    trailers: dict[str, list[ShipmentNotice]] = {}
    labels: dict[str, str] = {}
    for notice in standing(notices, findings):
        for label in [lot.label for lot in notice.lots if lot.label]:
            if label in labels:
                where = "twice" if labels[label] == notice.place else f"also in {labels[label]}"
                findings.error(f"{notice.place}: the label {label} is {where}")
            labels[label] = notice.place
        if notice.trailer is None and is_live and notice.purpose != "original":
            count = sum(lot.units for lot in notice.lots)
            findings.note(f"{notice.place}: its {count} pallets go on the trailer of the notice that it corrects")
        elif notice.trailer is None:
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


def lots_of(notices: Sequence[ShipmentNotice]) -> list[Lot]:
    """In an order that does not depend on the order of the files."""
    return [lot for notice in sorted(notices, key=lambda n: (n.sender, n.name)) for lot in notice.lots]


def eta_of(notices: Sequence[ShipmentNotice]) -> datetime | None:
    """The last word on it."""
    timed = [notice for notice in notices if notice.delivery and notice.is_timed]
    latest = max(timed, key=lambda n: (n.written.timestamp() if n.written else 0, n.delivery), default=None)
    return latest.delivery if latest else None
