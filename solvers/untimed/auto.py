"""How `vns` and `auto` spend a budget."""

from dataclasses import replace

import numpy as np

from dockd.solvers.budget import Deadline
from dockd.solvers.kernel import Array
from dockd.solvers.tuning import TURN_SEARCH
from dockd.solvers.untimed.beam import Weights, beam
from dockd.solvers.untimed.draft import Draft, best, from_numbers, from_turns
from dockd.solvers.untimed.vns import vns

VNS_MEMORY_BYTES = 256 * 2**20
"""The VNS keeps a state for every turn. A problem that would need more than this gets none."""


def improve_by_vns(start: Draft, deadline: Deadline, seed: int, warm: bool) -> Draft:
    """A `warm` start is good already, so a short search must not heat it until it melts."""
    packed, turns, doors = start.packed, len(start.turns[0]), len(start.packed.start.bays)
    if turns * packed.start.cargo.nbytes > VNS_MEMORY_BYTES:
        return start
    trials = _seconds(deadline) / TURN_SEARCH.trial_s / (3 if packed.clock_matters else 1)
    heat, focus = (
        float(np.interp(trials / turns**2, TURN_SEARCH.reheat_trials, (TURN_SEARCH.warm, TURN_SEARCH.hot)))
        if warm
        else TURN_SEARCH.hot,
        turns,
    )
    if warm and start.problem.underway:
        # What comes soon is settled now; what comes later will be searched again.
        focus = min(turns, max(TURN_SEARCH.focus_doors * doors, int(trials / TURN_SEARCH.focus_trials)))
    heat_scale = float(np.clip(trials / max(1, doors / 10) / focus**2 / TURN_SEARCH.scant_trials, 0.1, 1))
    found = vns(packed, *start.turns, deadline, seed, heat, focus, heat_scale)
    better = best((start, from_turns(packed, found.leaves, found.docks, clocked=start.clocked)))
    return replace(better, counts=found.counts)


def improve_by_all(start: Draft, deadline: Deadline, seed: int, warm: bool) -> Draft:
    """Beam search where it pays, then the VNS on the best plan."""
    packed, seconds = start.packed, _seconds(deadline)
    levels = max(1, len(packed.waiting))
    suits = not packed.clock_matters and packed.problem.outbound_order == "free"
    if suits and seconds > 4 * levels * TURN_SEARCH.level_s:
        queued = packed.problem.inbound_order == "fcfs"
        ample = not queued and seconds / TURN_SEARCH.trial_s > TURN_SEARCH.ample_trials * levels**2
        share = TURN_SEARCH.queued_share if queued else TURN_SEARCH.ample_share if ample else TURN_SEARCH.beam_share
        found = _tuned_beam(start, deadline.share(share), seed)
        start, warm = best((start, found)), not ample
    return improve_by_vns(start, deadline, seed, warm)


def _tuned_beam(start: Draft, deadline: Deadline, seed: int) -> Draft:
    """No one set of weights suits every terminal. Narrow beams try out several on this problem, each near the best
    so far, and a wide beam then runs with the winner."""
    packed, random = start.packed, np.random.default_rng(seed % 2**64)
    levels, by_count = max(1, len(packed.waiting)), deadline.budget.iterations is not None
    tuning = deadline.share(TURN_SEARCH.narrow_share)
    state_s = TURN_SEARCH.state_s * (packed.start.cargo.size + 40) ** 0.8
    if packed.problem.inbound_order == "free":
        state_s *= 1 + min(64, len(packed.facts.freight)) / 16
    width = int(
        np.clip(
            (_seconds(tuning) / TURN_SEARCH.narrow_beams / levels - TURN_SEARCH.level_s) / state_s,
            TURN_SEARCH.narrowest,
            TURN_SEARCH.widest,
        )
    )
    tries = int(
        np.clip(_seconds(tuning) / levels / (TURN_SEARCH.level_s + width * state_s), 1, 2 * TURN_SEARCH.narrow_beams)
    )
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

    for number in range(tries if by_count else 2 * TURN_SEARCH.narrow_beams):
        if tuning.left_s <= 0 or (number >= len(first) and not tried):
            break
        step = random.normal(0, 0.12 * 0.97**number, 3)
        run(first[number] if number < len(first) else Weights(*np.maximum(0, leaders() + step)), width)
    if tried and deadline.left_s > 2 * levels * TURN_SEARCH.level_s:
        run(Weights(*leaders()), width * tries if by_count else None)
    return found


def _seconds(deadline: Deadline) -> float:
    """The budget as time. One that only a cancel ends counts as an hour."""
    limit = deadline.budget.iterations
    return min(3600, deadline.left_s) if limit is None else limit * TURN_SEARCH.trial_s
