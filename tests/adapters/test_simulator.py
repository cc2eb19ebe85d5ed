from collections import Counter
from dataclasses import replace

import pytest

import dockd
from dockd.adapters.simulator.nights import night
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.shift import simulate
from dockd.adapters.simulator.what_if import changed
from dockd.solvers.generate import DOCKS, generate
from tests.problems import awkward


def conditions(seed):
    return Conditions(
        late_s=900 * (seed % 2),
        move_noise=0.3 * (seed % 3 > 0),
        unannounced=0.4 * (seed % 5 == 0),
        lookahead=2 if seed % 7 == 0 else None,
        mishaps=0.25 * (seed % 4 > 0),
    )


def every_unit_is_where_it_really_is(world, engine):
    ledger, terminal = world.ledger, engine.terminal
    for truck in (*terminal.trucks.values(), *terminal.visits.values()):
        real = +ledger.aboard[truck.id] if truck.direction == "inbound" else len(ledger.loaded[truck.id])
        assert real == (truck.freight if truck.direction == "inbound" else truck.load)
    if not terminal.shift.paused and terminal.shift.tasks:
        assert +ledger.floor == {pile.id: pile.units for pile in terminal.floor.values()}
    assert {truck.id: truck.door for truck in terminal.trucks.values() if truck.at_door} == ledger.door_of


@pytest.mark.parametrize("solver", ["auto", "satellite", "fifo"])
def test_whatever_goes_wrong_no_unit_is_lost_no_promise_is_broken_and_the_shift_ends(solver):
    """The world itself raises for a withdrawn commitment or an instruction that cannot be done."""
    met, last = Counter(), []

    def watch(world, engine):
        every_unit_is_where_it_really_is(world, engine)
        last[:] = world, engine

    for seed in range(70):
        problem = awkward(seed)
        score = simulate(problem, conditions(seed), seed, effort=100, watch=watch, solver=solver)
        world, engine = last
        engine.refresh_forecast()
        assert score.finished or {"floor_full", "no_plan"} & {alert.kind for alert in engine.forecast.alerts}, seed
        assert problem.floor_capacity is None or score.floor_peak <= problem.floor_capacity
        met += world.mishaps
    assert len(met) >= 10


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


def test_what_if_on_a_physical_dock():
    problem = generate("dock", **DOCKS["30-unknown"] | {"trucks": 2})
    asked = changed(problem, "doors+4,speed_m_s+0.5,door_s=30")
    assert asked.timing == replace(problem.timing, speed_m_s=2.5, door_s=30)
    assert len({(door.x, door.y) for door in asked.doors}) == 34
    assert all(door.y in (0, 24) and -8 <= door.x <= 64 for door in asked.doors)
    for faulty, question in (problem, "move_s=60"), (night(0), "door_s=30"), (night(0), "speed_m_s+1"):
        with pytest.raises(dockd.BadInput, match="--what-if"):
            changed(faulty, question)
