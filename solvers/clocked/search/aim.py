"""What a night with cut-offs comes to, once the kernel has worked it to its end."""

from math import inf
from typing import NamedTuple

import numpy as np

from dockd.solvers.amounts import SPACE
from dockd.solvers.clocked.rules.rows import NOBODY, Dock
from dockd.solvers.tuning import AIM


class Night(NamedTuple):
    missed: int
    """Units that no truck took in time, whatever the reason."""
    labour_s: float
    turns_s: float
    """The inbound trucks' stays, from arrival, added up."""
    trailers: int
    yard_moves: int
    splits: int
    cost_s: float
    """All of that in forklift seconds, with the crew's time beyond the last cut-off."""


def night_of(dock: Dock) -> Night:
    rules, tally, trucks, lots = dock.rules[0], dock.tally[0], dock.trucks, dock.lots
    missed = int(lots["units"][lots["destination"] != NOBODY].sum() + tally["late"])
    trailers = int(np.count_nonzero(trucks["spare"][:, SPACE] < trucks["limits"][:, SPACE]))
    labour_s, turns_s, yard_moves, splits = tally[["labour_s", "turns_s", "yard_moves", "split"]].item()
    last_cut_off = np.max(trucks["cut_off"], where=trucks["cut_off"] < inf, initial=tally["began_at"])
    cost_s = labour_s + AIM.missed_s * missed + AIM.split_s * splits
    cost_s += rules["wait_weight"] * turns_s
    cost_s += AIM.trailer_s * trailers + AIM.yard_move_s * yard_moves
    cost_s += rules["shift_weight"] * tally["crew"] * max(0, tally["worked_at"] - last_cut_off)
    return Night(missed, labour_s, turns_s, trailers, yard_moves, splits, float(cost_s))
