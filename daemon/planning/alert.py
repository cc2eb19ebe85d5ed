"""One thing that staff should know, and the words that alerts share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from dockd.daemon.planning.messages import AlertKind

MOST_NAMED = 5


class Alert(NamedTuple):
    kind: AlertKind
    subject: str
    text: str
    remedy: dict[str, Any] | None = None


def remedy(label: str, type_: str, /, **fields: Any) -> dict[str, Any]:
    return {"label": label, "event": {"type": type_, **fields}}


def units(count: int) -> str:
    return "1 unit" if count == 1 else f"{count} units"


def listed(names: Iterable[str]) -> str:
    """As in "A, B and C". A long list is cut short."""
    named = list(names)
    if len(named) > MOST_NAMED:
        named[MOST_NAMED - 1 :] = [f"{len(named) - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))
