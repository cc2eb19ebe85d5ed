"""How `vns` and `auto` spend a budget."""

from dataclasses import replace

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.kernel import Array
from dockd.solvers.untimed.beam import Weights, beam
from dockd.solvers.untimed.draft import Draft, best, from_numbers, from_turns
from dockd.solvers.untimed.vns import HOT, WARM, vns

LEVEL_S = 6e-5
"""About what one level of a narrow beam takes."""
TRIAL_S = 3e-6
"""About what one move of the VNS takes. With these two, a limit on iterations is shared out as one on time is."""
AMPLE = 150
"""With this many moves for each pair of turns, the VNS needs no help from a beam."""
SCANT = 0.5
"""With fewer moves than this for each pair of turns, what heat undoes could not be mended, so there is less."""
VNS_MEMORY_BYTES = 256 * 2**20
"""The VNS keeps a state for every turn. A problem that would need more than this gets none."""
TUNING_SHARE = 0.45
TRIAL_BEAMS = 24
NARROWEST = 4
REHEAT = 1, 4
"""From the first to the second of these moves for each pair of turns, a warm start gets more heat, up to the full."""
FOCUS_DOORS, FOCUS_MOVES = 3, 200
"""A short search of a shift under way takes this many turns for each door, or more if each can get this many moves."""


def improve_by_vns(start: Draft, deadline: Deadline, seed: int, warm: bool) -> Draft:
    """A `warm` start is good already, so a short search must not heat it until it melts."""
    packed, turns, doors = start.packed, len(start.turns[0]), len(start.packed.start.bays)
    if turns * packed.start.cargo.nbytes > VNS_MEMORY_BYTES:
        return start
    moves = _seconds(deadline) / TRIAL_S / (3 if packed.clock_matters else 1)
    heat, focus = float(np.interp(moves / turns**2, REHEAT, (WARM, HOT))) if warm else HOT, turns
    if warm and start.problem.underway:
        # What comes soon is settled now; what comes later will be searched again.
        focus = min(turns, max(FOCUS_DOORS * doors, int(moves / FOCUS_MOVES)))
    chill = float(np.clip(moves / max(1, doors / 10) / focus**2 / SCANT, 0.1, 1))
    found = vns(packed, *start.turns, deadline, seed, heat, focus, chill)
    better = best((start, from_turns(packed, found.leaves, found.docks, clocked=start.clocked)))
    return replace(better, counts=found.counts)


def improve_by_all(start: Draft, deadline: Deadline, seed: int, warm: bool) -> Draft:
    """Beam search where it pays, then the VNS on the best plan."""
    packed, seconds = start.packed, _seconds(deadline)
    levels = max(1, len(packed.waiting))
    suits = not packed.clock_matters and packed.problem.outbound_order == "free"
    if suits and seconds > 4 * levels * LEVEL_S:
        queued = packed.problem.inbound_order == "fcfs"
        ample = not queued and seconds / TRIAL_S > AMPLE * levels**2
        found = _tuned_beam(start, deadline.share(0.6 if queued else 0.15 if ample else 0.35), seed)
        start, warm = best((start, found)), not ample
    return improve_by_vns(start, deadline, seed, warm)


def _tuned_beam(start: Draft, deadline: Deadline, seed: int) -> Draft:
    """No one set of weights suits every terminal. Narrow beams try out several on this problem, each near the best
    so far, and a wide beam then runs with the winner."""
    packed, random = start.packed, np.random.default_rng(seed % 2**64)
    levels, by_count = max(1, len(packed.waiting)), deadline.budget.iterations is not None
    tuning = deadline.share(TUNING_SHARE)
    state_s = 2e-8 * (packed.start.cargo.size + 40) ** 0.8
    if packed.problem.inbound_order == "free":
        state_s *= 1 + min(64, len(packed.yard.freight)) / 16
    width = int(np.clip((_seconds(tuning) / TRIAL_BEAMS / levels - LEVEL_S) / state_s, NARROWEST, 2000))
    tries = int(np.clip(_seconds(tuning) / levels / (LEVEL_S + width * state_s), 1, 2 * TRIAL_BEAMS))
    stored = int(start.end.tally["stored"][0]) / max(1, packed.problem.total)
    first = [Weights(0.35, stored + 0.05, 0.2), Weights(0.3, stored + 0.1, 0), Weights(0.45, stored, 0.35)]
    tried: list[tuple[tuple[int, float], Weights]] = []
    found = start

    def run(weights: Weights, width: int | None) -> None:
        nonlocal found
        if turns := beam(packed, deadline, weights, width):
            draft = from_numbers(packed, *turns, clocked=start.clocked)
            found = best((found, draft))
            tried.append((draft.score, weights))

    def leaders() -> Array:
        """The mean of the best few, which luck moves less than it does the best alone."""
        mean: Array = np.mean([weights for _, weights in sorted(tried)[: 1 + len(tried) // 6]], axis=0)
        return mean

    for number in range(tries if by_count else 2 * TRIAL_BEAMS):
        if tuning.left_s <= 0 or (number >= len(first) and not tried):
            break
        step = random.normal(0, 0.12 * 0.97**number, 3)
        run(first[number] if number < len(first) else Weights(*np.maximum(0, leaders() + step)), width)
    if tried and deadline.left_s > 2 * levels * LEVEL_S:
        run(Weights(*leaders()), width * tries if by_count else None)
    return found


def _seconds(deadline: Deadline) -> float:
    """The budget as time. One that only a cancel ends counts as an hour."""
    limit = deadline.budget.iterations
    return min(3600, deadline.left_s) if limit is None else limit * TRIAL_S
