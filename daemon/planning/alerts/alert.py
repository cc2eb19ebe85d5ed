"""One thing that staff should know, and the words that alerts share."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dockd.daemon.planning.messages import AlertKind

MOST_NAMED = 5
_STEPS = (86_400, "days"), (3600, "hours"), (60, "minutes")


class Alert(NamedTuple):
    kind: AlertKind
    subject: str
    text: str
    remedy: dict[str, Any] | None = None


class Foreseen(NamedTuple):
    """An alert that rests on the forecast, and so may come and go with each search."""

    alert: Alert
    basis: Callable[[], object]
    """Reads the facts behind it. While they stay the same, a forecast without it is taken for a wobble."""
    after_s: float = 0
    """It is not shown until every forecast has had it for this long."""


def remedy(label: str, type_: str, /, **fields: Any) -> dict[str, Any]:
    return {"label": label, "event": {"type": type_, **fields}}


def units(count: int) -> str:
    return "1 unit" if count == 1 else f"{count} units"


def duration(seconds: float) -> str:
    size, name = next((step for step in _STEPS if seconds >= 2 * step[0]), (1, "seconds"))
    return f"{round(seconds / size, 1):g} {name}"


def listed(names: Iterable[str]) -> str:
    """As in "A, B and C". A long list is cut short."""
    named = list(names)
    if len(named) > MOST_NAMED:
        named[MOST_NAMED - 1 :] = [f"{len(named) - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))
