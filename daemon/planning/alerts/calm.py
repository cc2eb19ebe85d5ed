"""Keeps alerts calm: in order of urgency, steady while plans wobble, and logged once."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import get_args

from dockd.daemon.planning.alerts.alert import Alert, Foreseen
from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.terminal.state import Terminal

STEADY_S = 300
"""A foreseen alert outlasts the last forecast that had it by this long, and keeps its words for as long."""
QUIET_S = 3600
"""An alert that comes back within this time is not logged again."""
_URGENCY = {kind: rank for rank, kind in enumerate(get_args(AlertKind))}

Key = tuple[str, str]


@dataclass
class _Steadied:
    foreseen: Foreseen
    basis: object
    worded_at: float
    seen_at: float
    due_at: float


class Calm:
    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._steadied: dict[Key, _Steadied] = {}
        self._shown: dict[Key, Alert] | None = None
        self._cleared_at: dict[Key, float] = {}

    def show(self, raised: Iterable[Alert | Foreseen]) -> list[Alert]:
        """Of two with the same kind and subject, a fact counts before a forecast, and then the first."""
        alerts, foreseen = dict[Key, Alert](), dict[Key, Foreseen]()
        for one in raised:
            if isinstance(one, Alert):
                alerts.setdefault(one[:2], one)
            else:
                foreseen.setdefault(one.alert[:2], one)
        alerts |= self._steady(foreseen, alerts)
        # Those that were shown keep their order, and new ones come after them.
        alerts = {key: alerts[key] for key in self._shown or () if key in alerts} | alerts
        self._log(alerts)
        self._shown = alerts
        return sorted(alerts.values(), key=self._urgency)

    def _steady(self, foreseen: dict[Key, Foreseen], facts: dict[Key, Alert]) -> dict[Key, Alert]:
        now, shown, steadied = self._terminal.now, self._shown or {}, dict[Key, _Steadied]()
        for key, old in self._steadied.items():
            lasts = key in foreseen or (key in shown and abs(now - old.seen_at) < STEADY_S)
            if lasts and key not in facts and old.foreseen.basis() == old.basis:
                steadied[key] = old
        for key, new in foreseen.items():
            if (kept := steadied.get(key)) and abs(now - kept.worded_at) < STEADY_S:
                kept.seen_at = now
            elif key not in facts:
                due_at = self._steadied[key].due_at if key in self._steadied else now + new.after_s
                steadied[key] = _Steadied(new, new.basis(), now, now, due_at)
        self._steadied = steadied
        return {key: one.foreseen.alert for key, one in steadied.items() if key in shown or now >= one.due_at}

    def _log(self, alerts: dict[Key, Alert]) -> None:
        terminal, now = self._terminal, self._terminal.now
        if self._shown is None:  # after a restart, most have been logged before
            standing: dict[str, list[str]] = {}
            for kind, subject in alerts:
                standing.setdefault(kind, []).append(subject)
            if standing:
                terminal.notice("alerts.standing", alerts=standing)
            return
        self._cleared_at = {key: at for key, at in self._cleared_at.items() if abs(now - at) < QUIET_S}
        for key, alert in alerts.items():
            if key not in self._shown and key not in self._cleared_at:
                terminal.notice("alert", alert=alert.kind, subject=alert.subject, text=alert.text)
        self._cleared_at |= dict.fromkeys(self._shown.keys() - alerts.keys(), now)

    def _urgency(self, alert: Alert) -> tuple[int, float]:
        truck = self._terminal.trucks.get(alert.subject)
        return _URGENCY[alert.kind], (truck and truck.depart_by) or inf
