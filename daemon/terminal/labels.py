"""From a label, as a manifest or a scanner gives it, to a pallet's id."""

from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.fields import to_id
from dockd.daemon.terminal.state import Terminal


def listed_id(label: str) -> str:
    return label


def scanned_id(terminal: Terminal, label: str) -> str:
    try:
        return to_id(label)
    except ValueError as error:
        raise Rejected(f"pallet: {error}") from None
