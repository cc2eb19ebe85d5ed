"""How many drivers a night needs."""

from dataclasses import replace

import pytest

from dockd.adapters.simulator.scenario import LIFELIKE
from dockd.adapters.simulator.shift import simulate
from dockd.solvers.crew import advise
from dockd.solvers.errors import BadInput
from dockd.solvers.generate.shapes import generate
from dockd.solvers.problem import Break, Door, Inbound, Outbound, Problem, Timing


def night(cut_off_s=3600, **timing):
    """Four pairs of trucks with 20 pallets each, at 100 s a move: 8,000 s of work, which begins after 60 s."""
    return Problem(
        doors=tuple(Door(f"{side}{n}", side) for side in ("inbound", "outbound") for n in range(4)),
        inbound=tuple(Inbound(f"T{to}", {to: 20}) for to in "ABCD"),
        outbound=tuple(Outbound(f"L{to}", to, 20, depart_by_s=cut_off_s) for to in "ABCD"),
        timing=Timing(**{"forklifts": 2, "move_s": 100, "swap_s": 60} | timing),
    )


def by_crew(options):
    return {option.forklifts: option for option in options}


def test_the_least_crew_that_does_the_work_in_time_is_advised():
    shares = []
    advice = advise(night(), progress=shares.append)
    options = by_crew(advice.options)
    assert (advice.forklifts, advice.present, list(options), advice.other_tractors) == (3, 2, [1, 2, 3, 4, 5], [])
    assert options[2].missed_units == pytest.approx(80 - 2 * 35, abs=4)
    assert options[2].most_missed_units > options[2].missed_units, "the nights differ"
    assert {danger.truck for danger in options[2].in_danger} <= {"LA", "LB", "LC", "LD"}
    assert options[2].in_danger and not options[3].in_danger
    assert options[4].end == pytest.approx(60 + 8000 / 4, rel=0.15)
    assert shares == sorted(shares) and shares[0] < 0.1 and shares[-1] == 1
    assert advise(night()) == advice != advise(night(), seed=1)


@pytest.mark.parametrize("present", [1, 2, 7])
def test_drivers_who_are_added_take_breaks_too(present):
    assert advise(night(forklifts=present, breaks=(Break(600, 1800, present),))).forklifts == 4


def test_a_tractor_more_or_less():
    advice = advise(night(cut_off_s=4800, swap_s=600, tractors=2))
    missed = {one.tractors: one.missed_units for one in advice.other_tractors + advice.options if one.forklifts == 3}
    assert missed[1] > missed[2] + 10 and missed[2] >= missed[3]


def test_what_no_crew_could_save_asks_for_no_more_drivers():
    problem = night()
    advice = advise(replace(problem, outbound=(replace(problem.outbound[0], depart_by_s=100), *problem.outbound[1:])))
    assert advice.large.missed_units == 20 and advice.forklifts <= 3
    assert advice.large.in_danger[0].truck == "LA"


def test_with_no_cut_off_one_driver_will_do_and_the_crew_that_there_is_is_shown():
    advice = advise(night(cut_off_s=None, forklifts=7))
    assert (advice.forklifts, advice.has_cut_offs, list(by_crew(advice.options))) == (1, False, [1, 2, 3, 6, 7, 8])
    with pytest.raises(BadInput, match="no freight"):
        advise(replace(night(), inbound=()))


def test_the_advice_holds_on_a_simulated_dock():
    problem = generate("night", 1, doors=8, trucks=30, destinations=6, stowage="listed")
    advised = advise(problem).forklifts

    def missed(forklifts):
        staffed = replace(problem, timing=problem.timing.with_crew(forklifts))
        return simulate(staffed, LIFELIKE, 1, effort=0).missed_pallets / problem.total

    assert missed(advised) < 0.015 < missed(advised - 2)
