"""Joins an import's shipment notices to those of earlier imports, since a trailer's notices come one by one."""

from collections.abc import Sequence
from dataclasses import replace

from dockd.adapters.files.times import format_time
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.line import Line
from dockd.adapters.importing.listed_freight import freight_fields
from dockd.adapters.importing.manifest.trucks import Truck
from dockd.adapters.importing.memory import Visit
from dockd.adapters.importing.notices.notice import NEXT_VISIT, ShipmentNotice, standing
from dockd.adapters.importing.notices.trailers import eta_of, lots_of
from dockd.adapters.importing.visit_ids import Visits


class Shipments:
    def __init__(self, line: Line, visits: Visits, findings: Findings) -> None:
        self._line, self._visits, self._findings = line, visits, findings
        self.loaded: list[tuple[Truck, str]] = []
        """The trucks that the notices change, each with all its freight, and its visit's id."""
        self.emptied: list[str] = []
        """The visits that have no notice left."""
        self.refusals: list[str] = []

    def follow(self, new: Sequence[ShipmentNotice], inbound: Sequence[Truck]) -> None:
        if not new:
            return
        earlier = self._earlier_visits(new)
        told = {_content(n): n for n in (*(old for _, visit in earlier.values() for old in visit.notices), *new)}
        notices = list(told.values())
        trailers: dict[str, list[ShipmentNotice]] = {trailer: [] for trailer in earlier}
        for notice in standing(notices, self._findings):
            if notice.trailer is None:
                self._refuse(notice, "corrects", "name its trailer with --truck")
            else:
                trailers.setdefault(notice.trailer, []).append(notice)
        for notice in [notice for notice in new if notice.purpose == "cancellation"]:
            if not any(other.purpose != "cancellation" and notice.supersedes(other) for other in notices):
                self._refuse(notice, "cancels", "import the trailer's notices together, or cancel it on the board")
        listed = {truck.details.get("trailer", truck.name): truck for truck in inbound}
        listed |= {truck.name: truck for truck in inbound}
        for trailer, aboard in trailers.items():
            name, visit = earlier.get(trailer, (trailer, None))
            truck = listed.get(trailer) or Truck(name, "inbound", {}, by_trailer=True)
            if visit is None or (aboard and _was_emptied(visit)):
                visit = self._visits.remember(truck, self._first_id(truck))
            names = {notice.name for notice in (*visit.notices, *aboard, *(n for n in notices if n.trailer == trailer))}
            visit.trailer = trailer
            visit.notices = [n for n in notices if {n.name, n.refers_to} & names]
            if aboard:
                self.loaded.append((_loaded(truck, aboard), visit.id))
            else:
                self.emptied.append(visit.id)

    def _refuse(self, notice: ShipmentNotice, verb: str, remedy: str) -> None:
        self.refusals.append(f"{notice.place}: the notice that it {verb} was not imported from this computer; {remedy}")

    def _earlier_visits(self, notices: Sequence[ShipmentNotice]) -> dict[str, tuple[str, Visit]]:
        """By trailer, the name and visit of each truck that the notices correct, or add to before it has left."""
        found: dict[str, tuple[str, Visit]] = {}
        by_key: dict[str | None, list[ShipmentNotice]] = {}
        for notice in notices:
            for key in {notice.name, notice.refers_to, notice.trailer} - {None}:
                by_key.setdefault(key, []).append(notice)
        added_to = []
        for key, visits in self._line.memory.visits.items():
            name = key.removeprefix("inbound ")
            for trailer, visit in [(visit.trailer, visit) for visit in reversed(visits) if visit.trailer]:
                pairs = [
                    (new, old)
                    for old in visit.notices
                    for new in (*by_key.get(old.name, ()), *by_key.get(trailer, ()))
                    if not _is_next_visit(new, old)
                ]
                if any((old.lots and new.supersedes(old)) or _content(new) == _content(old) for new, old in pairs):
                    found.setdefault(trailer, (name, visit))
                elif any(new.trailer == trailer and new.lots and old.lots for new, old in pairs):
                    added_to.append((trailer, name, visit))
        for trailer, name, visit in added_to:
            if trailer not in found and self._is_current(visit.id):
                found[trailer] = name, visit
        return found

    def _is_current(self, id_: str) -> bool:
        (receipt,) = self._line.send([self._line.question(id_)])
        return bool(receipt["status"] == "accepted")

    def _first_id(self, truck: Truck) -> str:
        """A visit that a spreadsheet announced takes the notices. One that has had its own is over."""
        visit = self._visits.remembered(truck)
        id_ = self._visits.new_id(truck) if visit and visit.notices else self._visits.id_for(truck)
        if (visit and visit.id == id_) or (self._visits.may_be_unaware and self._is_current(id_)):
            self._findings.note(f"{id_} was already announced; these notices replace all of its freight")
        return id_


def _loaded(truck: Truck, notices: list[ShipmentNotice]) -> Truck:
    details = {name: value for name, value in truck.details.items() if name not in ("freight", "pallets")}
    if (eta := eta_of(notices)) and not truck.has_own_eta:
        details["eta"] = format_time(eta)
    return replace(truck, details=freight_fields(truck.name, lots_of(notices)) | details)


def _was_emptied(visit: Visit) -> bool:
    return not any(notice.trailer == visit.trailer for notice in standing(visit.notices, Findings()))


def _content(notice: ShipmentNotice) -> ShipmentNotice:
    return replace(notice, place="")


def _is_next_visit(new: ShipmentNotice, old: ShipmentNotice) -> bool:
    if new.purpose != "original" or not new.delivery or not old.delivery:
        return False
    return abs(new.delivery - old.delivery) >= NEXT_VISIT
