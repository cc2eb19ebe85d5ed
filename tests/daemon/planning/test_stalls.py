"""No silent stall: seeded shifts with mishaps and changed terminal files, judged by the terminal's records alone."""

import random
import re
from collections import Counter
from contextlib import suppress

import pytest

from dockd.adapters.simulator.paperwork import details_of
from dockd.adapters.simulator.scenario import config_for
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import Rejected
from dockd.solvers.errors import BadInput
from tests.daemon.planning.alerts.test_alerts import alert, kinds, press
from tests.daemon.yard import START, Yard, at_work
from tests.problems import awkward, physical

STALLS = {"no_plan", "work_stalled", "truck_stuck", "door_blocked", "freight_refused", "freight_awaited", "truck_held"}


def restart(yard, **changes):
    config = TerminalConfig.model_validate(yard.engine.config.model_dump() | changes)
    yard.engine = Engine(config, yard.terminal.records())
    yard.terminal = yard.engine.terminal
    yard.decide()


class Shift(Yard):
    """A problem's trucks, worked by a crew that obeys, but for the freight that it refuses."""

    def __init__(self, problem, seed):
        self.dice, self.damaged = random.Random(seed), set()
        solver = self.dice.choice(("auto", "fifo", "satellite"))
        super().__init__(
            forklifts=self.dice.randint(1, 3), **config_for(problem, clock="wall", solver=solver).model_dump()
        )
        self.send("dispatch.paused")
        for destination, units in problem.floor.items():
            self.send("freight.corrected", destination=destination, quantity=units)
        for truck in problem.trucks:
            details = details_of(problem, truck, lambda seconds: START + seconds)
            eta = START + truck.eta_s if self.dice.random() < 0.8 else None
            self.attempt("truck.announced" if truck.eta_s else "truck.arrived", **details, eta=eta)
            if truck.door:
                self.attempt("truck.pinned", truck=truck.id, door=truck.door)
        self.send("dispatch.resumed")

    def attempt(self, type_, **fields):
        with suppress(Rejected):
            self.send(type_, **fields)

    def step(self):
        """Obey one instruction. False if there is none."""
        terminal = self.terminal
        for task in terminal.tasks.values():
            aboard = terminal.trucks.get(task.inbound)
            if task.destination in self.damaged:
                self.send("task.rejected", task=task.id, reason="damaged")
            elif task.op == "unload":
                pallet = next((one for one in terminal.aboard(aboard) if one.label), None)
                what = {"pallet": pallet.id} if pallet else {"destination": min(aboard.freight)}
                self.send("pallet.scanned", forklift=task.forklift, **what)
            else:
                self.send("task.completed", task=task.id)
            return True
        for truck in terminal.at_doors():
            if truck.status != "docked":
                self.send(
                    "truck.docked" if truck.status == "called" else "truck.departed", truck=truck.id, door=truck.door
                )
                return True
        return False

    def mishap(self):
        dice, terminal = self.dice, self.terminal
        truck, door = dice.choice([*terminal.trucks, "none"]), dice.choice(list(terminal.doors))
        dice.choice(
            (
                lambda: self.attempt("truck.held", truck=truck),
                lambda: self.attempt("truck.pinned", truck=truck, door=door),
                lambda: self.attempt("truck.docked", truck=truck, door=door),
                lambda: self.attempt("truck.cancelled", truck=truck),
                lambda: self.send("door.status", door=door, status="blocked"),
                lambda: self.send("forklift.status", forklift="F1", status="offline"),
                lambda: self.damaged.add(dice.choice("ABC")),
                self.change_file,
                self.change_file,
                self.change_file,
            )
        )()

    def change_file(self):
        dice, settings = self.dice, self.engine.config.model_dump()
        doors, lanes = list(settings["doors"]), list(settings["lanes"])
        pinned = [door for door in doors if any(truck.pin == door["id"] for truck in self.terminal.trucks.values())]
        door = dice.choice(pinned or doors)
        dice.choice(
            (
                lambda: doors.remove(door),
                lambda: door.update(role=dice.choice(("inbound", "outbound", "flex")), destinations=()),
                lambda: [one.update(destinations=dice.sample("ABC", 2)) for one in doors if one["role"] != "inbound"],
                lambda: lanes and lanes.pop(),
                lambda: [lane.update(capacity=1) for lane in lanes],
                lambda: settings.update(floor_capacity=dice.randint(0, 5)),
            )
        )()
        with suppress(BadInput, ValueError):  # dockd does not start with such a file, and says why
            restart(self, doors=doors, lanes=lanes, floor_capacity=settings["floor_capacity"])

    def let_trucks_come(self):
        """Go on to the next eta. False if no truck has one."""
        due = [truck for truck in self.terminal.trucks.values() if truck.status == "expected" and truck.eta]
        if truck := min(due, key=lambda truck: truck.eta, default=None):
            self.wait(max(0, truck.eta - START - self.now))
            self.send("truck.arrived", truck=truck.id)
        return bool(truck)


def unexplained(yard):
    """On an idle dock with nothing to wait for: the work that no alert names."""
    terminal, alerts = yard.terminal, yard.engine.forecast.alerts
    trucks = terminal.trucks.values()

    def named(name):
        known_as = terminal.name_of(name)
        return any(name == one.subject or re.search(rf"\b{known_as}\b| \d+ more", one.text) for one in alerts)

    def accounted_for(stop):
        return named(stop) or any(named(one.id) for one in trucks if stop in one.serves or stop in one.freight)

    silent = [truck.id for truck in trucks if truck.direction == "inbound" and truck.status != "expected"]
    silent += [forklift for forklift in terminal.forklifts if terminal.on_forks(forklift)]
    silent = [name for name in silent if not named(name)]
    if terminal.shift.closed:
        silent += [pile.id for pile in terminal.floor.values() if pile.units and not accounted_for(pile.id)]
        silent += [one.id for one in terminal.at_doors() if one.serves and not any(map(accounted_for, one.serves))]
    return silent


def work_through(yard, mishaps):
    """Yields whenever the dock is idle, and no eta or cut-off will change that within half an hour."""
    for closed in False, True:
        if closed:
            yard.send("shift.closed")
        while True:
            while yard.step():
                if yard.dice.random() < mishaps:
                    yard.mishap()
            trucks, now = yard.terminal.trucks.values(), yard.terminal.now
            times = [truck.eta for truck in trucks if truck.status == "expected" and truck.eta]
            times += (cut_offs := [truck.depart_by for truck in trucks if truck.depart_by and not truck.cut_off])
            if not times or (min(times) > now + 1800 and not closed):
                yield
            if not yard.let_trucks_come():
                if not (closed and cut_offs):
                    break
                yard.wait(max(1, min(cut_offs) - now))


@pytest.mark.parametrize("make", [awkward, physical])
def test_whatever_stops_the_work_an_alert_names_it_and_knows_the_cause(make):
    met = Counter()
    for seed in range(60):
        yard = Shift(make(seed), seed)
        for _ in work_through(yard, mishaps=0.08):
            assert not unexplained(yard), seed
            assert not [one for one in yard.engine.forecast.alerts if "cannot tell why" in one.text], seed
            met.update(kinds(yard))
    assert met.keys() >= STALLS - {"work_stalled", "freight_awaited"} | {"floor_full", "no_forklifts"}


def test_a_shift_that_goes_well_has_no_alert_of_a_stall():
    finished = 0
    for seed in range(40):
        problem = awkward(seed, timed=False, floor_limit=False)
        yard = Shift(problem, seed)
        yard.send("shift.closed")
        list(work_through(yard, mishaps=0))
        if not any(truck.freight or truck.door for truck in yard.terminal.trucks.values()):
            finished += 1
            assert not STALLS & {facts["alert"] for facts in yard.noticed("alert")}, seed
    assert finished > 30


def refuse_all(yard):
    while yard.terminal.tasks:
        yard.send("task.rejected", task=next(iter(yard.terminal.tasks)), reason="damaged")


@pytest.mark.parametrize("clock", ["wall", "events"])
def test_both_drivers_refuse_the_last_pallets(clock):
    yard = at_work(forklifts=2, units=2, clock=clock)
    yard.notices.clear()
    yard.send("task.rejected", task=yard.task()["id"])
    assert not yard.alerts()
    for _ in range(3):
        refuse_all(yard)
        assert yard.alerts() == {("freight_refused", "T1")}
        assert "refused its freight for A" in alert(yard, "freight_refused").text
        yard.wait(601)
    assert len(yard.noticed("alert")) == 1
    yard.work()
    assert not yard.alerts()


def test_refused_freight_is_reported_while_other_work_goes_on():
    yard = Yard("I1 I2 O1")
    yard.inbound("T1", "I1", A=1)
    refuse_all(yard)
    yard.inbound("T2", "I2", B=30)
    yard.wait(61)
    assert yard.task()["inbound"] == "T2"
    assert ("freight_refused", "T1") in yard.alerts()


@pytest.mark.parametrize(
    ("second", "words"),
    [([], "not in the terminal file"), ([{"id": "I2", "role": "outbound"}], "does not take it")],
)
def test_a_pin_to_a_door_that_has_changed_is_reported_at_once_on_a_busy_dock(second, words):
    yard = at_work("I1 I2 O1")
    yard.send("dispatch.paused")
    yard.inbound("T2", A=1)
    yard.send("truck.pinned", truck="T2", door="I2")
    restart(yard, doors=[{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound"}, *second])
    yard.send("dispatch.resumed")
    assert yard.task()
    assert words in alert(yard, "truck_stuck", "T2").text
    press(yard, alert(yard, "truck_stuck"))
    yard.work()
    assert "T2" in yard.terminal.visits


def test_a_truck_that_no_door_takes_is_reported_before_it_has_freight():
    yard = Yard([{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound", "destinations": ["A"]}])
    yard.outbound("L1", "B", 5)
    assert "no door takes B" in alert(yard, "truck_stuck", "L1").text


def test_trucks_with_one_cause_share_an_alert_even_beyond_the_horizon():
    yard = Yard(horizon_trucks=2)
    yard.send("door.status", door="I1", status="blocked")
    for number in range(9):
        yard.inbound(f"T{number}", A=1)
    assert alert(yard, "door_blocked", "I1").text.startswith("T0, T1, T2, T3 and 5 more can get no door")
    press(yard, alert(yard, "door_blocked"))
    yard.wait(61)
    assert not STALLS & kinds(yard)


def test_a_last_load_that_waits_for_a_truck_with_no_eta_is_reported():
    yard = Yard()
    yard.send("truck.announced", truck="T2", freight={"A": 3})
    yard.outbound("L1", "A", 9)
    yard.inbound("T1", A=2)
    yard.work()
    assert not yard.alerts()
    yard.send("shift.closed")
    assert alert(yard, "freight_awaited", "T2").text.startswith("L1 cannot finish")
    yard.send("truck.announced", truck="T2", eta=START + 9000)
    assert not yard.alerts()


def test_a_whole_load_that_a_part_load_keeps_from_the_door_is_reported():
    yard = Yard()
    yard.outbound("L1", "A", 9, "O1")
    yard.outbound("L2", "B", 4)
    yard.inbound("T1", A=2, B=3)
    yard.work()
    assert not yard.alerts()
    yard.inbound("T2", B=1)
    yard.work()
    assert alert(yard, "no_plan").text.startswith("L2 can get no door: O1 is taken by L1")


def test_waiting_that_is_as_it_should_be_has_no_alert():
    yard = Yard("I1 O1 O2")
    yard.outbound("L1", "A", 9)
    yard.outbound("no freight", "B", 9)
    yard.send("truck.announced", truck="L3", destination="C", capacity=2, eta=START + 20_000)
    yard.inbound("T1", A=2, C=2)
    yard.work()
    yard.wait(3600)
    yard.send("dispatch.paused")
    yard.inbound("T2", A=1)
    yard.wait(3600)
    assert not yard.noticed("alert")


def test_a_stall_with_no_known_cause_is_reported_all_the_same(monkeypatch):
    yard = Yard()
    monkeypatch.setattr("dockd.daemon.planning.engine.dispatch", lambda *_: None)
    yard.inbound("T1", A=1)
    assert alert(yard, "work_stalled").text.startswith("T1 cannot go on, and dockd cannot tell why")
