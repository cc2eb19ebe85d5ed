from collections import Counter
from dataclasses import replace

import pytest

import dockd
from dockd.adapters.simulator.nights import night
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.shift import simulate
from dockd.adapters.simulator.what_if import changed
from dockd.solvers.generate.shapes import DOCKS, generate


def test_a_seed_gives_one_shift_and_dockd_beats_fifo_on_it():
    problem, noisy = night(1, trucks=32), Conditions(late_s=1800, move_noise=0.3)
    ours, fifo = simulate(problem, noisy, 1, effort=1500), simulate(problem, noisy, 1, solver="fifo")
    assert ours == simulate(problem, noisy, 1, effort=1500)
    assert ours.moves < fifo.moves
    assert ours.missed_cut_offs <= fifo.missed_cut_offs


def test_the_live_terminal_works_a_shift_as_its_plan_said():
    problem = generate("shift", 2, trucks=24)
    plan, score = dockd.solve(problem, solver="fifo"), simulate(problem, Conditions(), 0, solver="fifo")
    assert score.moves == pytest.approx(plan.moves, rel=0.04)
    assert score.shift_s == pytest.approx(plan.shift_s, rel=0.06)


def test_what_if_changes_doors_and_crew():
    problem = night(0)
    asked = changed(problem, "doors+2, forklifts-1,Swap-s=240")
    assert Counter(door.role for door in asked.doors) == {"inbound": 5, "outbound": 5}
    assert asked.timing == replace(problem.timing, forklifts=5, swap_s=240)
    assert len(changed(problem, "inbound_doors=1").doors) == 5
    for question in "cranes+1", "forklifts-6", "forklifts+0.5", "doors":
        with pytest.raises(dockd.BadInput, match="--what-if"):
            changed(problem, question)


def test_what_if_changes_the_tractors_and_keeps_a_meal_for_every_driver():
    problem = generate("night", trucks=72)
    asked = changed(problem, "tractors+1,forklifts-3,reload_s=0").timing
    assert (problem.timing.tractors, asked.tractors, asked.reload_s) == (4, 5, 0)
    assert [pause.forklifts for pause in problem.timing.breaks] == [3, 3, 2]
    assert [pause.forklifts for pause in asked.breaks] == [2, 2, 1]
    assert changed(night(0), "tractors=2").timing.tractors == 2
    for faulty, question in (problem, "tractors-4"), (problem, "forklifts=0"), (night(0), "tractors+1"):
        with pytest.raises(dockd.BadInput, match="--what-if"):
            changed(faulty, question)


def test_what_if_on_a_physical_dock():
    problem = generate("dock", **DOCKS["30-unknown"] | {"trucks": 2})
    asked = changed(problem, "doors+4,speed_m_s+0.5,door_s=30")
    assert asked.timing == replace(problem.timing, speed_m_s=2.5, door_s=30)
    assert len({(door.x, door.y) for door in asked.doors}) == 34
    assert all(door.y in (0, 24) and -8 <= door.x <= 64 for door in asked.doors)
    for faulty, question in (problem, "move_s=60"), (night(0), "door_s=30"), (night(0), "speed_m_s+1"):
        with pytest.raises(dockd.BadInput, match="--what-if"):
            changed(faulty, question)
