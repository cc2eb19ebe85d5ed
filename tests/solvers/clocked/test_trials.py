"""The live search: its guesses at the rest of a night, what it aims for, and what its trials find."""

from collections import Counter
from dataclasses import replace
from math import inf
from statistics import fmean

import numpy as np
import pytest

from dockd import Budget, Door, Inbound, Outbound, Problem, Timing
from dockd.solvers.budget import Deadline
from dockd.solvers.clocked.dispatcher.shift import work
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.clocked.search.aim import night_of
from dockd.solvers.clocked.search.futures import ends_tonight, guess
from dockd.solvers.clocked.search.trials import try_out
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate
from dockd.solvers.tuning import AIM, TRIALS

HOUR = 3600


def live(problem, *, open_ended=False):
    snapshot = model_of(problem.routed(), problem.timing).snapshot(0, open_ended=open_ended)
    return replace(snapshot, tally=snapshot.tally._replace(is_whole=False))


def worked(snapshot, policy):
    work(dock := snapshot.start(policy, review_s=snapshot.review_s), inf, rows.FOR_EVER)
    return night_of(dock)


def search(snapshot, policy, iterations, seed=0, workers=1):
    return try_out(snapshot, policy, Deadline(Budget(iterations=iterations, workers=workers)), seed).policy


@pytest.fixture(scope="module")
def night():
    return generate("night", 3, **NIGHTS["10-listed"])


def test_a_night_costs_its_labour_its_missed_pallets_and_its_trailers():
    problem = Problem(
        doors=(Door("I", "inbound", 0, 0, "T"), Door("O", "outbound", 0, 20, "L")),
        inbound=(Inbound("T", {"A": 3}),),
        outbound=(Outbound("L", "A", 2, depart_by_s=HOUR),),
        timing=Timing(forklifts=1, speed_m_s=2, door_s=40, lane_s=20),
        wait_weight=0,
    )
    night = worked(snapshot := live(problem), snapshot.rule("fifo"))
    # From the middle, two trips across, with the drives back, and then one to the middle.
    assert night.labour_s == pytest.approx(5 + 2 * (40 + 10 + 40 + 10) + 40 + 5 + 20)
    assert (night.missed, night.trailers, night.yard_moves, night.splits) == (1, 1, 0, 0)
    assert night.cost_s == pytest.approx(270 + 600 + AIM.trailer_s)


def test_a_supervisor_keeps_cut_offs_far_better_than_fifo_and_the_priorities_better_still_with_less_labour():
    missed, labour_s = Counter(), Counter()
    for seed in range(20):
        snapshot = live(generate("night", seed, doors=12, destinations=10, trucks=40, stowage="listed", tractors=2))
        future = guess(snapshot, np.random.default_rng(seed))
        for solver in "satellite", "practice", "fifo":
            night = worked(future, snapshot.rule(solver))
            missed[solver] += night.missed
            labour_s[solver] += night.labour_s
    assert missed["satellite"] < missed["practice"] < missed["fifo"] / 2
    assert labour_s["satellite"] < 0.97 * labour_s["practice"]


def test_a_guess_makes_up_about_as_much_freight_as_is_still_to_be_announced(night):
    heard = replace(night, inbound=tuple(truck for truck in night.inbound if truck.eta_s < 1.5 * HOUR))
    snapshot, random = live(heard, open_ended=True), np.random.default_rng(0)
    future = guess(snapshot, random)
    assert heard.total < 0.6 * night.total
    assert future.lots["units"].sum() == pytest.approx(night.total, rel=0.15)
    made_up = future.trucks[len(snapshot.trucks) :]
    assert (made_up["status"] == rows.ABSENT).all()
    assert (made_up["known_at"] <= made_up["ready_at"]).all()
    assert worked(future, snapshot.rule("satellite")).missed < 0.15 * night.total


def test_a_guess_moves_arrivals_both_ways_and_adds_no_truck_to_a_closed_shift(night):
    snapshot = live(night)
    future = guess(snapshot, np.random.default_rng(0))
    late_s = future.trucks["ready_at"] - snapshot.trucks["ready_at"]
    assert late_s.min() < -300 < 300 < late_s.max()
    assert not late_s[snapshot.trucks["status"] != rows.EXPECTED].any()


def test_a_dock_with_no_cut_off_in_sight_is_not_closed_by_a_guess(night):
    far = replace(night, outbound=tuple(replace(truck, depart_by_s=30 * HOUR) for truck in night.outbound))
    snapshot = live(far, open_ended=True)
    assert ends_tonight(live(night, open_ended=True))
    assert not ends_tonight(snapshot)
    assert guess(snapshot, np.random.default_rng(0)).tally.news_at == inf


def test_slices_too_short_for_one_trial_add_up_to_a_better_night(night):
    snapshot = live(night)
    policy = rule = snapshot.rule("satellite")
    for seed in range(400):
        policy = search(snapshot, policy, 0, seed)
    assert policy.evidence.trials == 400
    futures = [guess(snapshot, np.random.default_rng(1000 + seed)) for seed in range(100)]
    searched, plain = (fmean(worked(future, one).cost_s for future in futures) for one in (policy, rule))
    assert searched < 0.995 * plain


@pytest.mark.parametrize("preset", ["10-listed", "80-unknown"])
def test_a_trial_gives_way_to_events_often_but_no_more_often_on_a_large_dock(preset):
    snapshot, turns = live(generate("night", 3, **NIGHTS[preset])), []
    try_out(snapshot, snapshot.rule("satellite"), Deadline(Budget(iterations=0), lambda: turns.append(1)), 0)
    assert 20 < len(turns) < 250


def test_old_trials_count_for_less(night):
    snapshot = live(night)
    policy = search(snapshot, snapshot.rule("satellite"), 50_000)
    later = replace(snapshot, tally=snapshot.tally._replace(now=TRIALS.memory_s / 2))
    assert search(later, policy, 0).evidence.trials == pytest.approx(policy.evidence.trials / np.e + 1)


def test_each_worker_makes_a_trial_and_a_seed_gives_the_same_policy(night):
    snapshot = live(night)
    one, again = (search(snapshot, snapshot.rule("satellite"), 0, workers=3) for _ in range(2))
    assert one.evidence.trials == 3
    assert one == again


def test_where_only_the_next_hours_are_known_trucks_are_favoured_and_the_weights_stay():
    snapshot = live(generate("dock", 1, **DOCKS["8-listed"] | {"trucks": 8}), open_ended=True)
    policy = search(snapshot, rule := snapshot.rule("satellite"), 20_000)
    assert policy.priorities == rule.priorities
    assert any(policy.favours.values())


@pytest.mark.parametrize("side", ["inbound", "outbound"])
def test_a_favour_decides_between_trucks_that_are_alike(side):
    problem = Problem(
        doors=(Door("I", "inbound", 0, 0), Door("O", "outbound", 0, 20)),
        inbound=(Inbound("a", {"A": 2, "B": 2}), Inbound("b", {"A": 2, "B": 2})),
        outbound=(Outbound("c", "A", 4), Outbound("d", "B", 4)),
        timing=Timing(speed_m_s=2),
    )
    snapshot = live(problem)
    for name in "ab" if side == "inbound" else "cd":
        work(dock := snapshot.start(replace(snapshot.rule("satellite"), favours={name: 0.01})), inf, 0)
        assert dock.trucks["status"][snapshot.truck_names.index(name)] == rows.CALLED
