"""Alerts for freight that is held, short, over or astray."""

from collections import Counter
from collections.abc import Iterator

from dockd.daemon.planning.alerts.alert import MOST_NAMED, Alert, listed, remedy, units
from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.terminal.records import last_seen
from dockd.daemon.terminal.state import Pallet, Terminal, Truck

SHOWN_S = 3600
"""If nobody answers them, the alerts for short and over freight end this long after the truck has left."""


class Discrepancies:
    """Keeps the few records that matter apart from a week's pallets and visits."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._over: dict[str, Pallet] = {}
        self._left_short: dict[str, Truck] = {}
        terminal.pallets.watch(self._mind_pallet)
        terminal.visits.watch(self._mind_visit)

    def alerts(self) -> Iterator[Alert]:
        terminal, held = self._terminal, dict[str, list[str]]()
        for pallet in terminal.held():
            if pallet.where != "inbound" or pallet.holder in terminal.trucks:
                held.setdefault(pallet.destination, []).append(str(pallet.held))
        for name, reasons in held.items():
            why = listed(sorted({reason[:40] for reason in reasons}))
            text = f"on hold: {units(len(reasons))} for {name} ({why}). Press Release or Write off on it"
            yield Alert("freight_held", name, text)
        short = Counter(pallet.holder for pallet in terminal.short() if self._is_recent(pallet.holder, pallet.since))
        for truck in *terminal.trucks.values(), *self._left_short.values():
            if truck.short and self._is_recent(truck.id, truck.since):
                short[truck.id] += sum(truck.short.values())
        for source, count in (+short).items():
            text = f"{self._name(source)} is {units(count)} short. Scan what turns up, or tell the shipper"
            yield from self._until_noted("freight_short", source or "floor", text)
        over = Counter(one.inbound for one in self._over.values() if self._is_recent(one.inbound, one.since))
        for source, count in over.items():
            text = f"{self._name(source)} had {units(count)} that no manifest lists. Tell the shipper"
            yield from self._until_noted("freight_over", source or "floor", text)
        yield from self._astray()

    def _until_noted(self, kind: AlertKind, subject: str, text: str) -> Iterator[Alert]:
        if (noted := self._terminal.noted_alerts.get(f"{kind}\t{subject}")) is None or noted.text != text:
            told = remedy("The shipper is told", "alert.noted", kind=kind, subject=subject, text=text)
            yield Alert(kind, subject, text, told)

    def _astray(self) -> Iterator[Alert]:
        texts: dict[str, list[str]] = {}
        for pallet in self._terminal.strays():
            if trail := pallet.trail:
                text = f"{pallet.name} was {last_seen(trail, self._terminal.doors)}"
                texts.setdefault(trail["forklift"], []).append(text)
        for forklift, told in texts.items():
            text = f"{'; '.join(told[:MOST_NAMED])}. Scan it, or open this alert on the board to say where it is"
            yield Alert("pallet_astray", forklift, text)

    def _name(self, source: str | None) -> str:
        return self._terminal.name_of(source) if source else "the floor"

    def _is_recent(self, source: str | None, found_at: float) -> bool:
        terminal = self._terminal
        gone = terminal.visits.get(source or "")
        return source in terminal.trucks or terminal.now < (gone.since if gone else found_at) + SHOWN_S

    def _mind_pallet(self, old: Pallet | None, new: Pallet | None) -> None:
        if old:
            self._over.pop(old.id, None)
        if new and new.unlisted == "over":
            self._over[new.id] = new

    def _mind_visit(self, old: Truck | None, new: Truck | None) -> None:
        if old:
            self._left_short.pop(old.id, None)
        if new and new.short:
            self._left_short[new.id] = new
