"""What a search hands to the dispatcher."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dockd.solvers.clocked.rules.priorities import Priorities
from dockd.solvers.clocked.rules.rows import UNLIMITED
from dockd.solvers.untimed.order import Order


class Visit(NamedTuple):
    door: int
    docks: int
    """Orders the trucks of one door, and says which trucks meet."""
    leaves: int = UNLIMITED


@dataclass(frozen=True)
class Evidence:
    """What the trials of a night have shown so far. Older ones count for less."""

    at: float = 0
    trials: float = 0
    squares: float = 0
    """Of the seconds that each trial saved or lost."""
    weights: Mapping[str, float] = field(default_factory=dict)
    """By priority: how far the trials have pulled it up."""
    trucks: Mapping[str, float] = field(default_factory=dict)
    """The same by waiting truck, for its favour."""


@dataclass(frozen=True)
class Policy:
    """Priorities, and the choices that a search has made ahead of them. It names no quantities and no times, so it
    still means something after any event: what no longer fits is left to the priorities."""

    priorities: Priorities
    visits: Mapping[str, Visit] = field(default_factory=dict)
    """By truck."""
    follows: bool = False
    """The order of leaving decides how freight moves, too."""
    order: Order | None = None
    """Where the search over turns got to, whether or not that is followed."""
    caution: float = 1
    """Above 1, bills are begun less close to a cut-off."""
    favours: Mapping[str, float] = field(default_factory=dict)
    """By truck: what is added to its worth at a door."""
    evidence: Evidence | None = None
    """What the priorities and the favours rest on, for the next search to go on from."""
