"""What an announcement changes of one truck.

Three things are compared, detail by detail: what the manifest says, what it said last time, and what the terminal has.
Only what the manifest has changed is sent, so a person's correction stands until the manifest says something new.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from dockd.adapters.importing.findings import some
from dockd.adapters.importing.listed_freight import units_of
from dockd.adapters.importing.live.line import EVENT_BYTES, Message, digest, fresh
from dockd.adapters.importing.live.memory import Sent
from dockd.adapters.importing.manifest.fleet import Truck
from dockd.adapters.importing.manifest.units import KG, TIMES

_GROUPS = dict.fromkeys(("freight", "pallets", "shipments", "stowage"), "freight")
_GROUPS |= {"destination": "stops", "stops": "stops", "door": "pin"}
"""Fields of an announcement, by the detail of the terminal's truck that they give."""
_WORDS = {"eta": "arrival", "depart_by": "cut-off", "max_weight_kg": "weight limit", "min_load": "minimum load"}
_WORDS |= {"freight": "pallets", "stops": "destination", "pin": "pinned door", "own_trailer": "own trailer"}


class Change(NamedTuple):
    kind: str
    """Added, Changed, Overrides, Kept, Cancelled, No longer listed or Too late."""
    truck: str
    """As the file calls it."""
    text: str


@dataclass
class Update:
    truck: Truck
    id: str
    known: Message | None
    """As the terminal has it, or had it."""
    sent: Sent | None
    anew: bool
    """Everything is sent, changed or not."""

    def __post_init__(self) -> None:
        self.details: dict[str, Message] = {}
        for name, value in (dict.fromkeys(self.truck.blank) | self.truck.details_as(self.id)).items():
            self.details.setdefault(_GROUPS.get(name, name), {})[name] = value
        self.digests = {detail: digest(_sorted(fields)) for detail, fields in self.details.items()}
        self.changed = [detail for detail in self.details if self._is_news(detail)]

    @property
    def name(self) -> str:
        return f"{self.truck.name} ({self.truck.side})" if self.truck.has_twin else self.truck.name

    @property
    def has_gone(self) -> bool:
        return bool(self.known and self.known["status"] in ("departed", "cancelled"))

    @property
    def is_unremembered(self) -> bool:
        """The terminal has it from the gate, or from an import whose memory is lost."""
        return self.known is not None and self.sent is None and not self.anew

    def _is_news(self, detail: str) -> bool:
        if self.known is None or self.anew:
            return True
        if self.sent and self.sent.whole and self.sent.whole in self._as_sent_before():
            return False
        if self.sent and detail in self.sent.listed:
            return self.sent.listed[detail] != self.digests[detail]
        # Counts that agree may still be other pallets.
        has_lists = detail == "freight" and "freight" not in self.details[detail] and not self.has_gone
        return has_lists or self._wanted(detail) != self._held(detail)

    def _as_sent_before(self) -> list[str]:
        """The digests that earlier releases made of this announcement. The first had only counts for pallets."""
        whole = self._announcement(list(self.details))
        later = ("pallets", "shipments", "stowage", "max_weight_kg", "clear")
        counts = {"freight": dict(units_of(whole))} if self.truck.side == "inbound" else {}
        forms = [whole, {name: value for name, value in whole.items() if name != "clear"}]
        forms += [{name: value for name, value in whole.items() if name not in later} | counts] * self.has_gone
        return [digest(_sorted(form)) for form in forms]

    def _wanted(self, detail: str) -> Any:
        """As the terminal would show it."""
        fields = self.details[detail]
        if detail == "freight":
            return dict(+units_of(fields))
        if detail == "stops":
            return fields.get("stops") or [fields["destination"]]
        (value,) = fields.values()
        return (
            datetime.fromisoformat(value).timestamp()
            if value and detail in TIMES
            else None
            if value is False
            else value
        )

    def _held(self, detail: str) -> Any:
        return (self.known or {}).get(detail)

    def _is_corrected(self, detail: str) -> bool:
        """Unloading changes its freight, and docking lifts its pin."""
        known, held = self.known or {}, self.sent.held if self.sent else {}
        is_worked = (detail == "freight" and "unloaded" in known) or (detail == "pin" and "pin" not in known)
        return detail in held and held[detail] != self._held(detail) and not is_worked

    def events(self) -> Iterator[Message]:
        if details := [detail for detail in self.changed if detail != "pin"]:
            if self.is_unremembered:  # with the id that an earlier release gave it, the terminal knows a repeat
                event = _sorted(self._announcement(list(self.details)))
                yield {"id": "import-" + digest([digest(event), ""]), **event}
            else:
                yield fresh(self._announcement(details))
        if "pin" in self.changed and (door := self._wanted("pin")) != self._held("pin"):
            yield fresh(
                {"type": "truck.pinned", "truck": self.id, "door": door}
                if door
                else {"type": "truck.unpinned", "truck": self.id}
            )

    def _announcement(self, details: list[str]) -> Message:
        fields = {name: value for detail in details if detail != "pin" for name, value in self.details[detail].items()}
        event: Message = {"type": "truck.announced", "truck": self.id, "direction": self.truck.side}
        event |= {name: value for name, value in fields.items() if value is not None}
        if self.has_too_many_cartons and "pallets" in event:
            event["pallets"] = [{n: v for n, v in pallet.items() if n != "cartons"} for pallet in event["pallets"]]
        clear = [name for name, value in fields.items() if value is None]
        return event | ({"clear": clear} if clear else {})

    @property
    def has_too_many_cartons(self) -> bool:
        pallets = self.details.get("freight", {}).get("pallets", ())
        return (
            any("cartons" in one for one in pallets) and len(json.dumps(pallets, separators=(",", ":"))) > EVENT_BYTES
        )

    def under_way(self) -> Sent:
        """An event may take effect though its receipt never comes, so until then what it changes is unknown."""
        old = self.sent if self.sent and self.known else Sent()
        held = {detail: value for detail, value in old.held.items() if detail not in self.changed}
        return Sent(old.listed | self.digests | dict.fromkeys(self.changed, "unknown"), held)

    def settled(self, now_held: Message) -> Sent:
        sent = self.under_way()
        return Sent(sent.listed | self.digests, {detail: now_held.get(detail) for detail in self.details} | sent.held)

    def changes(self, zone: tzinfo | None, weight_unit: str) -> Iterator[Change]:
        def shown(detail: str, value: Any) -> str:
            if isinstance(value, dict | list):
                return some([f"{k} {n}" for k, n in value.items()]) if isinstance(value, dict) else " > ".join(value)
            if value is None or value is True:
                return "yes" if value else "none"
            if detail in TIMES:
                return f"{datetime.fromtimestamp(value, zone):%Y-%m-%d %H:%M}"
            return f"{value / KG[weight_unit]:,.0f} {weight_unit}" if detail == "max_weight_kg" else str(value)

        if self.known is None:
            given = [detail for detail in self.details if self._wanted(detail) and detail != "trailer"]
            facts = "; ".join(f"{_WORDS.get(d, d)} {shown(d, self._wanted(d))}" for d in given)
            yield Change("Added", self.name, f"{self.truck.side}; {facts}")
            return
        if self.has_gone:
            yield from [Change("Too late", self.name, f"it has changed, but is {self.known['status']}")] * bool(
                self.changed
            )
            return
        for detail in self.details:
            what, old, new = _WORDS.get(detail, detail), self._held(detail), self._wanted(detail)
            if detail in self.changed and old != new:
                text = f"{what} from {shown(detail, old)} to {shown(detail, new)}"
                if self._is_corrected(detail):
                    yield Change("Overrides", self.name, f"{text}, which undoes a correction made at the terminal")
                else:
                    yield Change("Changed", self.name, text)
            elif detail in self.changed and detail == "freight" and not (self.anew or self.is_unremembered):
                yield Change("Changed", self.name, "its pallets' labels, weights or other details")
            elif old != new and self._is_corrected(detail):
                text = (
                    f"{what} {shown(detail, old)}, as corrected at the terminal; the file still has "
                    f"{shown(detail, new)}"
                )
                yield Change("Kept", self.name, text)


def _sorted(event: Message) -> Message:
    """The same bytes, whatever the order of the manifest's columns and of its counted rows."""
    head = {name: event[name] for name in ("type", "truck", "direction") if name in event}
    rest = {name: dict(sorted(v.items())) if isinstance(v, dict) else v for name, v in sorted(event.items())}
    return head | rest
