"""The booking of forklifts, worked out by hand."""

import numpy as np

from dockd import Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.untimed.arrays import FLOOR, NEVER, ROW
from dockd.solvers.untimed.handling import book
from dockd.solvers.untimed.pack import pack


def test_moves_take_the_earliest_slots_that_have_a_forklift_and_a_place_at_both_doors():
    problem = Problem(
        doors=(Door("I1", "inbound"), Door("I2", "inbound"), Door("O", "outbound")),
        inbound=(Inbound("T", {"A": 9}),),
        outbound=(Outbound("L", "A", 9),),
        timing=Timing(forklifts=3, forklifts_per_door=2),
    )
    packed, no_log = pack(problem), np.empty(0, ROW)

    def booked(source, target, units, latest=NEVER):
        return book(packed.facts, packed.start, no_log, source, target, 0, units, 0, latest)

    assert booked(0, 2, 5) == (5, 3)  # two fit in a trailer: 2 + 2 + 1
    assert booked(1, FLOOR, 4) == (4, 3)  # what is left of three forklifts: 1 + 1 + 2
    assert booked(1, 2, 5, latest=5) == (4, 5)  # only slots 3 and 4 are free before the cut-off
    assert packed.start.crews[:6, -1].tolist() == [3, 3, 3, 2, 2, 0]
