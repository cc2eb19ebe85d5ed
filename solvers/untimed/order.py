"""What carries over from one plan to the next."""

from typing import NamedTuple


class Order(NamedTuple):
    """The trucks in the order in which they dock, and in which they leave. It names no doors and no quantities, so
    it still means something after trucks have come and gone."""

    docks: tuple[str, ...]
    leaves: tuple[str, ...]
    unused: tuple[str, ...] = ()
    """The trucks that the plan knew and did not call."""
