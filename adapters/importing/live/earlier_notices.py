"""Joins an import's shipment notices to those of earlier imports, since a trailer's notices come one by one."""

from collections.abc import Sequence
from dataclasses import replace

from dockd.adapters.files.times import format_time
from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.listed_freight import freight_fields
from dockd.adapters.importing.live.memory import Memory, Visit
from dockd.adapters.importing.live.visit_ids import Visits
from dockd.adapters.importing.manifest.fleet import Truck
from dockd.adapters.importing.notices.notice import NEXT_VISIT, ShipmentNotice, in_order, standing
from dockd.adapters.importing.notices.trailers import eta_of, is_complete, lots_of


class Shipments:
    def __init__(self, memory: Memory, visits: Visits, findings: Findings) -> None:
        self._memory, self._visits, self._findings = memory, visits, findings
        self.loaded: list[tuple[Truck, str]] = []
        """The trucks that the notices change, each with all its freight, and its visit's id."""
        self.emptied: list[str] = []
        """The visits that have no notice left."""
        self.refusals: list[str] = []

    def follow(self, new: Sequence[ShipmentNotice], inbound: Sequence[Truck]) -> None:
        if not new:
            return
        earlier = self._earlier_visits(new)
        told = {_content(n): n for n in (*(old for _, visit in earlier.values() for old in self._notices(visit)), *new)}
        notices = list(told.values())
        trailers: dict[str, list[ShipmentNotice]] = {trailer: [] for trailer in earlier}
        for notice in standing(notices, self._findings):
            if not is_complete(notice, self._findings):
                continue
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
            if visit is None or (aboard and self._was_emptied(visit)):
                visit = self._visits.remember(truck, self._first_id(truck))
            names = {
                notice.name
                for notice in (*self._notices(visit), *aboard, *(n for n in notices if n.trailer == trailer))
            }
            visit.trailer = trailer
            for notice in in_order(notices):  # a change may be changed in its turn
                names |= {notice.name} if notice.refers_to in names else set()
            self._memory.notices[visit.id] = [notice for notice in notices if notice.name in names]
            visit.notice_names = sorted(names)
            if aboard:
                self.loaded.append((_loaded(truck, aboard, self._findings), visit.id))
            else:
                self.emptied.append(visit.id)

    def _refuse(self, notice: ShipmentNotice, verb: str, remedy: str) -> None:
        self.refusals.append(f"{notice.place}: the notice that it {verb} was not imported; {remedy}")

    def _earlier_visits(self, notices: Sequence[ShipmentNotice]) -> dict[str, tuple[str, Visit]]:
        """By trailer, the name and visit of each truck that the notices correct, or add to before it has left."""
        found: dict[str, tuple[str, Visit]] = {}
        by_key: dict[str | None, list[ShipmentNotice]] = {}
        for notice in notices:
            for key in {notice.name, notice.refers_to, notice.trailer} - {None}:
                by_key.setdefault(key, []).append(notice)
        added_to = []
        likely = {
            key: [
                visit
                for visit in reversed(visits)
                if visit.trailer and by_key.keys() & {visit.trailer, *visit.notice_names}
            ]
            for key, visits in self._memory.visits.items()
        }
        self._memory.notices.recall(visit.id for visits in likely.values() for visit in visits)
        for key, visits in likely.items():
            name = key.removeprefix("inbound ")
            for trailer, visit in [(str(visit.trailer), visit) for visit in visits]:
                pairs = [
                    (new, old)
                    for old in self._notices(visit)
                    for new in (*by_key.get(old.name, ()), *by_key.get(trailer, ()))
                    if not _is_next_visit(new, old)
                ]
                if any(
                    (old.purpose != "cancellation" and new.supersedes(old)) or _content(new) == _content(old)
                    for new, old in pairs
                ):
                    found.setdefault(trailer, (name, visit))
                elif any(new.trailer == trailer and new.lots and old.lots for new, old in pairs):
                    added_to.append((trailer, name, visit))
        for trailer, name, visit in added_to:
            if trailer not in found and visit.id in self._visits.current:
                found[trailer] = name, visit
        return found

    def _notices(self, visit: Visit) -> list[ShipmentNotice]:
        return self._memory.notices.get(visit.id, [])

    def _was_emptied(self, visit: Visit) -> bool:
        return not any(notice.trailer == visit.trailer for notice in standing(self._notices(visit), Findings()))

    def _first_id(self, truck: Truck) -> str:
        """A visit that a spreadsheet announced takes the notices. One that has had its own is over."""
        visit = self._visits.remembered(truck)
        id_ = self._visits.new_id(truck) if visit and visit.notice_names else self._visits.id_for(truck)
        if id_ in self._visits.current:
            self._findings.note(f"{id_} was already announced; these notices replace all of its freight")
        return id_


def _loaded(truck: Truck, notices: list[ShipmentNotice], findings: Findings) -> Truck:
    details = {name: value for name, value in truck.details.items() if name not in ("freight", "pallets")}
    if (eta := eta_of(notices)) and not truck.has_own_eta:
        details["eta"] = format_time(eta)
    return replace(truck, details=freight_fields(truck.name, lots_of(notices, findings)) | details)


def _content(notice: ShipmentNotice) -> ShipmentNotice:
    return replace(notice, place="")


def _is_next_visit(new: ShipmentNotice, old: ShipmentNotice) -> bool:
    if new.purpose != "original" or not new.delivery or not old.delivery:
        return False
    return abs(new.delivery - old.delivery) >= NEXT_VISIT
