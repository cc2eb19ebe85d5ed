"""Announces an import's trucks to a running terminal, so that importing it again changes only what has changed."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from dockd.adapters.importing.earlier_notices import Shipments
from dockd.adapters.importing.findings import Findings, some
from dockd.adapters.importing.line import Line, Message, in_counts, is_gone, is_of_side, subject
from dockd.adapters.importing.manifest.trucks import Truck
from dockd.adapters.importing.memory import digest
from dockd.adapters.importing.understand import Understood
from dockd.adapters.importing.visit_ids import Visits, announcement


@dataclass
class Outcome:
    tally: Counter[str] = field(default_factory=Counter)
    refusals: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = self.tally["accepted"], self.tally["duplicate"], self.tally["rejected"]
        cancelled = f", {self.tally['cancelled']} cancelled" if self.tally["cancelled"] else ""
        return "Trucks: {} announced, {} unchanged, {} rejected".format(*counts) + f"{cancelled}."


def announce(understood: Understood, line: Line, now: datetime, resend: bool = False) -> Outcome:
    """With `resend`, the terminal takes even what it has had. `now` is in the terminal's zone."""
    line.memory.load()
    return _Announcing(understood, line, now, resend).run()


class _Announcing:
    def __init__(self, understood: Understood, line: Line, now: datetime, resend: bool) -> None:
        self.line, self.now, self.resend = line, now, resend
        self.fleet, self.notices = understood.fleet, understood.notices
        self.outcome, self.findings = Outcome(), Findings()
        cut_offs = [time for truck in self.fleet.outbound if (time := truck.time("depart_by"))]
        deliveries = [notice.delivery for notice in self.notices if notice.delivery]
        self.shift = self.fleet.start or min(cut_offs or deliveries, default=None)
        self.visits = Visits(line, self.shift, now)
        self.renamed: list[str] = []

    def run(self) -> Outcome:
        shipments = Shipments(self.line, self.visits, self.findings)
        shipments.follow(self.notices, self.fleet.inbound)
        self.outcome.refusals += shipments.refusals
        for id_ in shipments.emptied:
            self.cancel(id_)
        noticed = shipments.loaded
        done = {truck.name for truck, _ in noticed}
        rest = [truck for truck in self.fleet.trucks if truck.side == "outbound" or truck.name not in done]
        timed_first = sorted(rest, key=lambda truck: truck.due is None)
        ids = {id(truck): self.visits.id_for(truck) for truck in timed_first}
        self.announce([*noticed, *((truck, ids[id(truck)]) for truck in rest)])
        dated = [id_ for truck in rest if truck.by_trailer and (id_ := ids[id(truck)]) != truck.name]
        if dated := [*(id_ for truck, id_ in noticed if id_ != truck.name), *dated]:
            self.findings.note(f"visits are named after their trailer and shift: {some(dated, 3)}")
        if self.renamed:
            self.findings.note(f"these ids were already used, so the visits are named {some(self.renamed)}")
        self.outcome.notes = self.findings.notes
        return self.outcome

    def announce(self, trucks: list[tuple[Truck, str]], may_rename: bool = True) -> None:
        known = [self.visits.remembered(truck) is not None or truck.by_trailer for truck, _ in trucks]
        before = self.line.memory.events.copy()
        events = []
        for (truck, id_), is_known in zip(trucks, known, strict=True):
            # On another night the very same announcement is news.
            is_next_night = not is_known and any(visit.id == id_ for visit in self.visits.of(truck))
            events.append(self.line.with_id(announcement(truck, id_), self.resend or is_next_night))
        former = [list(self.visits.of(truck)) for truck, _ in trucks]
        for truck, id_ in trucks:
            self.visits.remember(truck, id_)
        again, pins = [], []
        receipts = self.send(events)
        is_new_night = any(is_gone(receipt) for receipt, is_known in zip(receipts, known, strict=True) if not is_known)
        for at, receipt in enumerate(receipts):
            (truck, id_), event = trucks[at], events[at]
            if is_gone(receipt) and before.get(subject(event), ("",))[0] == digest(in_counts(_content(event))):
                receipt = {"status": "duplicate"}  # it left while its pallets were known only by their count
            other_id = None if known[at] and is_gone(receipt) else self.other_id(truck, id_, receipt)
            # With no times of its own, it repeats last night's announcement word for word.
            is_echo = is_new_night and receipt["status"] == "duplicate" and not known[at] and not truck.due
            if is_echo and self.shift and self.line.standing(id_, truck.side) == "gone":
                other_id = self.visits.new_id(truck)
            if may_rename and other_id:
                self.visits.of(truck)[:] = former[at]
                again.append((truck, other_id))
                self.renamed.append(other_id)
                continue
            self.outcome.tally[receipt["status"]] += 1
            if receipt["status"] == "rejected":
                hint = "; if this is another shift, give --start" if is_gone(receipt) and not self.shift else ""
                self.outcome.refusals.append(f"{id_}: {receipt.get('reason')}{hint}")
            elif "door" in truck.details:
                pins.append({"type": "truck.pinned", "truck": id_, "door": truck.details["door"]})
            elif "door" in truck.blank:
                pins.append({"type": "truck.unpinned", "truck": id_})
        self.pin(pins)
        if again:
            self.announce(again, may_rename=False)

    def other_id(self, truck: Truck, id_: str, receipt: Message) -> str | None:
        """A manifest's own id may be last night's too, or that of a truck of the other side."""
        if is_of_side(receipt, "inbound" if truck.side == "outbound" else "outbound"):
            return self.visits.new_id(truck) if self.shift else truck.sided_name
        return self.visits.new_id(truck) if is_gone(receipt) and self.shift and not truck.by_trailer else None

    def pin(self, events: list[Message]) -> None:
        was_pinned = {event["truck"] for event in events if subject(event) in self.line.memory.events}
        events = [self.line.with_id(event, self.resend) for event in events]
        for event, receipt in zip(events, self.send(events), strict=True):
            # A source that may not pin doors may still have the column, and leave it blank.
            is_wanted = event["type"] == "truck.pinned" or (event["truck"] in was_pinned and not is_gone(receipt))
            if receipt["status"] == "rejected" and is_wanted:
                self.outcome.refusals.append(f"{event['truck']}: {receipt.get('reason')}")

    def send(self, events: list[Message]) -> list[Message]:
        """Remembers first, since an event may take effect though its receipt never comes."""
        if not events:
            return []
        memory = self.line.memory
        if fault := memory.save(self.now):
            self.findings.note(fault)
        receipts = self.line.send(events)
        for event, receipt in zip(events, receipts, strict=True):
            if receipt["status"] == "rejected":
                self.line.forget(event)
        memory.save(self.now)
        return receipts

    def cancel(self, id_: str) -> None:
        (receipt,) = self.send([self.line.with_id({"type": "truck.cancelled", "truck": id_})])
        self.outcome.tally["cancelled" if receipt["status"] == "accepted" else receipt["status"]] += 1
        if receipt["status"] == "rejected":
            self.outcome.refusals.append(f"{id_}: {receipt.get('reason')}")


def _content(event: Message) -> Message:
    return {name: value for name, value in event.items() if name != "id"}
