"""Works out what an import changes at a running terminal, and then sends that."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice

from dockd.adapters.files.times import format_time
from dockd.adapters.importing.findings import Findings, some
from dockd.adapters.importing.live.changes import Change, Update
from dockd.adapters.importing.live.earlier_notices import Shipments
from dockd.adapters.importing.live.line import fresh
from dockd.adapters.importing.live.memory import Memory, Sent
from dockd.adapters.importing.live.visit_ids import Visits
from dockd.adapters.importing.understand import Understood

_GRACE = {"depart_by": timedelta(), "eta": timedelta(hours=1)}
"""A truck that was due a little while ago is only late."""
_DAY = timedelta(days=1)


@dataclass
class Outcome:
    tally: Counter[str] = field(default_factory=Counter)
    refusals: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        counts = self.tally["accepted"], self.tally["duplicate"], self.tally["rejected"]
        cancelled = f", {self.tally['cancelled']} cancelled" if self.tally["cancelled"] else ""
        return "Trucks: {} announced, {} unchanged, {} rejected".format(*counts) + f"{cancelled}."


class Announcement:
    """Making one changes nothing at the terminal, and raises Refused if there is a question. `now` is in the
    terminal's zone. With `resend`, the terminal takes even what it has had."""

    def __init__(
        self, understood: Understood, memory: Memory, now: datetime, answers: Sequence[str] = (), resend: bool = False
    ) -> None:
        self._understood, self._memory, self._now, self._fleet = understood, memory, now, understood.fleet
        self._findings, self._visits = Findings(answers), Visits(memory, now)
        self._findings.columns = understood.columns
        self._ask_about_the_past()
        cut_offs = [time for truck in self._fleet.outbound if (time := truck.time("depart_by"))]
        deliveries = [notice.delivery for notice in understood.notices if notice.delivery]
        self._visits.shift = self._fleet.start or min(cut_offs or deliveries, default=None)
        self._shipments = Shipments(memory, self._visits, self._findings)
        self._shipments.follow(understood.notices, self._fleet.inbound)
        self._findings.check()
        self._updates = self._list_updates(resend)
        self.changes = [*self._list_changes()]

    @property
    def notes(self) -> list[str]:
        return [note for note in self._findings.notes if note not in self._understood.notes]

    def _ask_about_the_past(self) -> None:
        """A time that the terminal has for that truck already is no news."""
        known = (*self._visits.current.items(), *self._visits.gone.items())
        had = {(name, held.get(time)) for id_, held in known for name in (id_, held.get("trailer")) for time in _GRACE}
        past = [
            (truck, name, time.astimezone(self._now.tzinfo))
            for truck in self._fleet.trucks
            for name, grace in _GRACE.items()
            if (time := truck.time(name)) and time < self._memory.line.now - grace
            if (truck.details.get("trailer", truck.name), time.timestamp()) not in had
            if not any(visit.due == time for visit in self._visits.of(truck))
        ]
        if not past:
            return
        truck, name, first = min(past, key=lambda one: one[2])
        hours = (self._memory.line.now - first) / timedelta(hours=1)
        ago = (
            f"{hours / 24:.0f} days"
            if hours > 48
            else f"{hours:.0f} hours"
            if hours > 1.5
            else f"{hours * 60:.0f} minutes"
        )
        text = (
            f"The {'arrival' if name == 'eta' else 'cut-off'} of {truck.name!r}, {first:%Y-%m-%d %H:%M}, is {ago} "
            "in the past"
        )
        more = f", and {len(past) - 1} more times are past too" if past[1:] else ""
        choices = (
            {"next-day": f"A day later: {first + _DAY:%Y-%m-%d %H:%M}"}
            if hours < 24 and not self._understood.notices
            else {}
        )
        if (
            self._findings.ask("past", f"{text}{more}; is that meant?", choices | {"keep": "Yes, as written"})
            == "next-day"
        ):
            for truck, name, time in past:
                truck.details[name] = format_time(time + _DAY)
            if self._fleet.start and not any(one.due and one.due < first for one in self._fleet.trucks):
                self._fleet.start += _DAY

    def _list_updates(self, resend: bool) -> list[Update]:
        visits, noticed = self._visits, self._shipments.loaded
        done = {truck.name for truck, _ in noticed}
        rest = [truck for truck in self._fleet.trucks if truck.side == "outbound" or truck.name not in done]
        trucks = [*noticed, *((truck, visits.id_for(truck)) for truck in rest)]
        self._memory.sent.recall(id_ for _, id_ in trucks)
        updates = []
        for truck, id_ in trucks:
            # On another night the very same announcement is news.
            is_next_night = visits.remembered(truck) is None and any(visit.id == id_ for visit in visits.of(truck))
            known, sent = visits.current.get(id_) or visits.gone.get(id_), self._memory.sent.get(id_)
            updates.append(Update(truck, id_, known, sent, resend or is_next_night))
        if dated := [one.id for one in updates if one.id != one.truck.id and one.known is None]:
            self._findings.note(f"visits are named after their trailer or truck, and their shift: {some(dated, 3)}")
        if bare := [one.id for one in updates if one.has_too_many_cartons]:
            self._findings.note(f"the cartons' labels of {some(bare)} are too many for one message, and are left out")
        return updates

    def _list_changes(self) -> Iterator[Change]:
        for update in self._updates:
            yield from update.changes(self._now.tzinfo, self._understood.weight_unit)
        for id_ in self._shipments.emptied:
            yield Change(
                "Cancelled", self._visits.current.get(id_, {}).get("trailer", id_), "none of its notices is left"
            )
        listed, noticed = {update.id for update in self._updates}, {truck.name for truck, _ in self._shipments.loaded}
        sides = {truck.side for truck in self._fleet.trucks if truck.name not in noticed}
        for key, visits in self._memory.visits.items():
            side, _, name = key.partition(" ")
            for visit in visits if side in sides else ():
                is_missing = visit.id in self._visits.current and visit.id not in listed and not visit.trailer
                if is_missing and self._visits.is_of_this_shift(visit):
                    yield Change("No longer listed", name, "it is left as it is; if it is not coming, cancel it")

    def send(self) -> Outcome:
        memory, outcome = self._memory, Outcome(refusals=[*self._shipments.refusals])
        for layout in self._understood.layouts:
            if layout.columns or layout.answers or layout.key in memory.layouts:
                memory.layouts.renew(layout.key, layout)
        for number, names in self._understood.carriers.items():
            memory.carriers.renew(number, names)
        for update in self._updates:
            self._visits.remember(update.truck, update.id)
            memory.sent[update.id] = update.under_way()
        fault = memory.save(self._now)
        for id_ in self._shipments.emptied:
            (receipt,) = memory.line.send([fresh({"type": "truck.cancelled", "truck": id_})])
            outcome.tally["cancelled" if receipt["status"] == "accepted" else receipt["status"]] += 1
            outcome.refusals += [f"{id_}: {receipt.get('reason')}"] * (receipt["status"] == "rejected")
        self._send_updates(outcome)
        outcome.notes = [*filter(None, [memory.save(self._now) or fault])]
        return outcome

    def _send_updates(self, outcome: Outcome) -> None:
        memory, events = self._memory, [[*update.events()] for update in self._updates]
        receipts = iter(memory.line.send([event for own in events for event in own]) if any(events) else ())
        held = memory.line.trucks("truck")
        for update, own in zip(self._updates, events, strict=True):
            # A source that may not pin doors may still have the column, and leave it blank.
            pairs = zip(own, islice(receipts, len(own)), strict=True)
            answers = [
                one for event, one in pairs if (event["type"], one.get("code")) != ("truck.unpinned", "forbidden")
            ]
            status = answers[0]["status"] if answers else "duplicate"
            outcome.tally[status] += 1
            if refused := next((receipt for receipt in answers if receipt["status"] == "rejected"), None):
                is_undated = refused.get("code") == "truck_gone" and not self._visits.shift
                hint = "; if this is another shift, give --start" if is_undated else ""
                outcome.refusals.append(f"{update.id}: {refused.get('reason')}{hint}")
            if status == "rejected":
                memory.sent[update.id] = update.sent or Sent()
            else:
                sent = memory.sent[update.id] = update.settled(held.get(update.id, {}))
                sent.listed |= {"pin": "unknown"} if refused else {}
