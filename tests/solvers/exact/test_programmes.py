"""The two compiled dynamic programmes, and the bounds."""

from dataclasses import replace

import numpy as np
import pytest

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.exact import many_doors, one_door
from dockd.solvers.exact import visit_labels as visits
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.outlook import NEVER
from dockd.solvers.exact.pricing import Pricing
from dockd.solvers.exact.proof import Proof, quick_bound
from dockd.solvers.exact.strongest import programme_for
from dockd.solvers.generate.shapes import generate
from dockd.solvers.one_door import lua
from tests.solvers.exact.cases import DOORS, proved, run, solved, unlimited

FREE = {"inbound_order": "free", "outbound_order": "free"}


def single(seed):
    """Beyond brute force. Odd seeds have freight on the floor and a truck too few."""
    problem = generate("single", seed, trucks=14, destinations=2 + seed % 3, capacity=(3, 5, 8, 12)[seed % 4])
    return replace(problem, floor={"D01": 2}, inbound=problem.inbound[1:]) if seed % 2 else problem


@pytest.mark.parametrize("doors", DOORS)
def test_the_quick_bound_is_true_and_sometimes_bites(doors):
    cases = [solved(seed, doors) for seed in range(12)]
    assert all(best <= quick_bound(Numbered(problem)) <= problem.total for problem, best in cases)
    assert any(quick_bound(Numbered(problem)) < problem.total for problem, _ in cases)


@pytest.mark.parametrize("doors", DOORS)
def test_many_doors_matches_brute_force(doors):
    cases = [case for case in (solved(seed, doors) for seed in range(12)) if many_doors.fits(Numbered(case[0]))]
    assert len(cases) >= 4
    assert [proved(many_doors.prove, problem) for problem, _ in cases] == [best for _, best in cases]


def test_one_door_matches_brute_force():
    cases = [
        case for case in (solved(seed, alike=True, **FREE) for seed in range(40)) if visits.fits(Numbered(case[0]))
    ]
    assert len(cases) > 20
    assert [proved(one_door.prove, problem) for problem, _ in cases] == [best for _, best in cases]


@pytest.mark.parametrize("seed", range(24))
def test_the_two_programmes_agree(seed):
    assert proved(one_door.prove, single(seed)) == proved(many_doors.prove, single(seed))


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_memory_of_states_changes_nothing(seed, monkeypatch):
    monkeypatch.setattr(one_door, "_MOST_MEMO_BITS", 3)
    assert proved(one_door.prove, single(seed)) == proved(many_doors.prove, single(seed))


@pytest.mark.parametrize("seed", range(6))
def test_the_lagrangian_bound_is_true_and_its_table_follows_the_listed_moves(seed, monkeypatch):
    dock = visits.visits_of(Numbered(single(seed)), unlimited())
    pricing, best = Pricing(dock), proved(many_doors.prove, single(seed))
    pricing.improve(20, best - 1, unlimited())
    assert best - 1e-6 <= pricing.bound <= best + 3
    for name in "list_moves", "servable", "_add":  # compiled, they can be called only from a kernel
        monkeypatch.setattr(visits, name, getattr(visits, name).py_func)
    future, fees = pricing.outlook
    moves = np.zeros((visits.most_moves(dock), visits.KIND), np.int64)
    for progress, docked, room in np.argwhere(future[3] > NEVER / 2)[::7]:
        worth = []
        for kind, fee in enumerate(fees):
            rows = visits.list_moves(dock, progress, docked, room, kind, dock.fleet, moves)
            worth += (gain - fee + future[4, after, last, left] for after, last, left, gain in moves[:rows])
        assert future[3, progress, docked, room] == pytest.approx(max(worth))


@pytest.mark.parametrize("prove", [one_door.prove, many_doors.prove])
@pytest.mark.parametrize("iterations", [1, 30, 1000])
def test_a_programme_cut_short_keeps_a_true_bound(prove, iterations):
    yard = Numbered(single(2))
    proof = Proof(listed_plan(yard), yard.problem.total)
    prove(yard, proof, Deadline(Budget(iterations=iterations)))
    assert proof.direct <= proved(many_doors.prove, single(2)) <= proof.bound


@pytest.mark.parametrize("limit", ["_LAYER_BYTES", "_TRAIL_BYTES"])
def test_out_of_memory_the_programme_claims_nothing_and_exact_turns_to_cp_sat(limit, monkeypatch):
    problem = generate("satellite", trucks=8, doors=3, destinations=4, capacity=6)
    yard, best = Numbered(problem), proved(many_doors.prove, problem)
    monkeypatch.setattr(many_doors, limit, 200)
    proof = Proof(listed_plan(yard), problem.total)
    many_doors.prove(yard, proof, unlimited())
    assert proof.direct < best <= proof.bound
    plan = run("exact", problem)
    assert (plan.direct, plan.optimal) == (best, True)


@pytest.mark.parametrize(
    ("problem", "programme"),
    [
        (generate("single", trucks=200, inbound_order="fcfs", outbound_order="fcfs"), lua.prove),
        (generate("single", trucks=40, destinations=4), one_door.prove),
        (generate("single", inbound_order="fcfs"), many_doors.prove),
        (generate("satellite", trucks=16, doors=4, destinations=6), many_doors.prove),
        (generate("general"), None),
    ],
)
def test_exact_picks_the_programme_that_suits(problem, programme):
    assert programme_for(Numbered(problem)) is programme
