"""Simulated nights on a terminal whose settings are wrong, held against the simulator's own books."""

import random
from dataclasses import replace

import pytest

from dockd.adapters.reports.shift.again import problem_of, unannounced_share
from dockd.adapters.reports.shift.sheets import findings
from dockd.adapters.simulator.mishaps import UnluckyWorld
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from dockd.daemon.planning.engine import Engine
from dockd.daemon.planning.pace import Leg, measure
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate
from tests.adapters.reports.nights import History, worked

WRONG = {"speed_m_s": 3.5, "door_s": 20, "lane_s": 45, "swap_s": 240}
PATIENT = {"task_s": 7200, "call_s": 7200}


class WorldWithBreaks(World):
    """One move in eight, and one call in five, is held up for up to a quarter of an hour."""

    def __init__(self, problem, seed):
        super().__init__(problem, Conditions(move_noise=0.25), seed, strict=False)
        self.dice = random.Random(seed)

    def delay(self, chance):
        return self.dice.uniform(60, 900) * (self.dice.random() < chance)

    def work(self, forklift, task):
        begin = super().work
        self.after(self.delay(1 / 8), lambda: begin(forklift, task) if self.tasks.get(forklift) is task else None)

    def answer_call(self, door, call):
        answer = super().answer_call
        self.after(self.delay(1 / 5), lambda: answer(door, call))


def small_dock(seed, stowage="listed"):
    return generate("dock", seed, **DOCKS["8-listed"] | {"trucks": 16, "stowage": stowage})


def timing_alerts(engine):
    engine.refresh_forecast()
    return [alert["text"] for alert in engine.plan_message()["alerts"] if alert["kind"] == "timing_off"]


@pytest.mark.parametrize(("seed", "stowage"), [(1, "listed"), (2, "unknown"), (3, "open")])
def test_times_are_measured_through_breaks_and_wrong_settings(seed, stowage):
    problem = generate("dock", seed, **DOCKS["30-unknown"] | {"trucks": 30, "stowage": stowage})
    history = History()
    engine = Engine(config_for(problem, timing=WRONG, timeouts=PATIENT))
    history.work(WorldWithBreaks(problem, seed), engine)
    measured = history.report()["timing"]
    assert {name: measured[name] for name in WRONG} == {
        name: pytest.approx(getattr(problem.timing, name), rel=0.15) for name in WRONG
    }
    [alert] = timing_alerts(engine)
    assert all(f"{name} = " in alert and f"(now {value})" in alert for name, value in WRONG.items())


def test_right_settings_raise_no_alert_despite_breaks():
    engine = Engine(config_for(problem := small_dock(4), timeouts=PATIENT))
    History().work(WorldWithBreaks(problem, 4), engine)
    assert timing_alerts(engine) == []


def test_a_terminal_of_counts_has_its_move_s_measured():
    problem, history = generate("general", 5, trucks=24, doors=6, capacity=26, forklifts=4), History()
    problem = replace(problem, timing=replace(problem.timing, move_s=75))
    history.work(WorldWithBreaks(problem, 5), engine := Engine(config_for(problem, timing={}, timeouts=PATIENT)))
    assert history.report()["timing"] == dict.fromkeys(WRONG) | {
        "move_s": pytest.approx(75, rel=0.15),
        "swap_s": pytest.approx(problem.timing.swap_s, rel=0.15),
    }
    assert "(now 120)" in timing_alerts(engine)[0]


def test_what_the_moves_cannot_tell_apart_is_not_guessed():
    one_route = [Leg(100 + number % 7, 40, 2, 0) for number in range(200)]
    assert measure(one_route, [400, 500], [0.01] * 50) == (None,) * 5


@pytest.mark.parametrize(("seed", "stowage"), [(6, "listed"), (7, "unknown")])
def test_the_report_agrees_with_the_dock_after_mishaps(seed, stowage):
    problem = small_dock(seed, stowage)
    world = UnluckyWorld(problem, Conditions(mishaps=0.04, out_of_order=0.5), seed)
    report, books = worked(world, config_for(problem)).report(), world.ledger
    assert (report["total"], report["direct"]) == (books.direct + books.stored, books.direct)
    assert report["shift_s"] == pytest.approx(books.score(True).shift_s, abs=1)
    assert {truck["truck"]: truck["pallets"] for truck in report["trucks"] if truck["load_factor"]} == {
        truck: [pallet.id for pallet in load if pallet.id] for truck, load in books.loaded.items() if load
    }


def test_the_night_is_worked_again_as_it_was():
    problem = small_dock(8)
    arrivals = tuple(replace(truck, eta_s=400 * number) for number, truck in enumerate(problem.inbound))
    problem = replace(problem, inbound=arrivals)
    world = World(problem, Conditions(), 8, strict=False)
    history = worked(world, config_for(problem, timing=WRONG, timeouts=PATIENT))
    again, report = problem_of(history.night()), history.report(estimate=True)
    assert [(one.eta_s, one.pallets) for one in again.inbound] == [(one.eta_s, one.pallets) for one in arrivals]
    assert (again.doors, again.lanes, again.timing.forklifts) == (problem.doors, problem.lanes, 5)
    assert unannounced_share(history.night()) == 0
    assert report["labour_s"] == pytest.approx(world.ledger.labour_s, abs=1)

    worth = report["worth"]
    assert worth["estimate"] and worth["own"]["total"] == worth["fifo"]["total"] == report["total"]
    assert worth["labour_saved_s"] == worth["fifo"]["labour_s"] - worth["own"]["labour_s"] > 0
    assert worth["labour_error"] == pytest.approx(worth["own"]["labour_s"] / report["labour_s"] - 1, abs=0.001)
    assert max(abs(worth["labour_error"]), abs(worth["shift_error"])) < 0.1


def test_a_lifelike_night_is_reported_as_the_dock_saw_it_and_worked_again_under_its_rules():
    problem = generate("night", 3, **NIGHTS["10-listed"] | {"trucks": 12, "own_trailers": True})
    world = World(problem, Conditions(), 3)
    history = worked(world, config_for(problem))
    report, books, again = history.report(estimate=True), world.ledger.score(True), problem_of(history.night())
    names = "yard_moves", "headloaded", "split_shipments"
    assert {name: report[name] for name in names} == {name: getattr(books, name) for name in names}
    assert (report["direct"], report["labour_s"]) == (world.ledger.direct, round(books.labour_s))
    assert report["headloaded"] and report["reloads"] and 0 < report["tractor_use"] <= 1
    assert report["timing"]["swap_s"] == pytest.approx(problem.timing.swap_s, rel=0.15)
    assert (again.timing.tractors, again.keep_apart) == (problem.timing.tractors, problem.keep_apart)
    assert again.timing.breaks and abs(report["worth"]["labour_error"]) < 0.1


def test_the_estimate_gives_missed_pallets_first_and_beside_a_good_supervisor_s():
    problem = generate("night", 1, doors=8, trucks=20, destinations=6, forklifts=2)
    problem = replace(problem, outbound=tuple(replace(truck, depart_by_s=5 * 3600) for truck in problem.outbound))
    report = worked(World(problem, Conditions(), 1), config_for(problem, solver="satellite")).report(estimate=True)
    worth, sheet = report["worth"], next(findings(report))
    own, practice = worth["own"]["missed_units"], worth["practice"]["missed_units"]
    assert report["missed_units"] > 50 and own == pytest.approx(report["missed_units"], rel=0.3)
    assert worth["saved_on_practice"]["missed_units"] == practice - own != 0
    assert [row[:2] for row in sheet.rows[1:3]] == [
        ["Simulated, satellite", str(own)],
        ["Simulated, practice", str(practice)],
    ]
    assert (
        f"(practice), satellite missed {abs(practice - own)} {'fewer' if own < practice else 'more'}"
        in sheet.remarks[0]
    )
