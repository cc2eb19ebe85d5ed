"""How the search spends its budget. What the dispatcher weighs is in `priorities`."""

from dataclasses import dataclass


@dataclass
class Tuning:
    rivals: int = 4
    """The trucks that are tried at each call."""
    horizon_s: float = 3600
    """How far each is worked."""
    guesses: int = 6
    """On how many futures, where the future is not known."""
    fewest_guesses: int = 3
    most_guesses: int = 24
    """A live terminal makes as many as it has time for. With too few, its priorities do better alone."""
    calls_ahead: float = 2
    """It should have time to choose so many calls."""
    doubt: float = 1
    """In moves: how much better than the priorities' own choice another must look."""
    shakes: int = 12
    """After so many changes of priorities that gain nothing, the search turns to rollouts."""
    leeway: float = 0.004
    """Then it goes on from any priorities that cost no more than this share above the best."""
    live_span_s: float = 900
    """A live terminal chooses the calls of this much time ahead."""
    small_doors: int = 24
    """Where time counts, the search over turns proposes orders on docks of up to this many doors."""
    horizon_units: int = 50_000
    """Beside `horizon_trucks`, this bounds what a live terminal plans."""


TUNING = Tuning()
