import time
from types import SimpleNamespace

import pytest

HOUR, DAY = 3600, 86_400


@pytest.mark.parametrize("step", [3 * HOUR, 30 * DAY])
def test_a_daemon_loses_nothing_to_a_step_of_its_clock_until_that_is_confirmed(
    step, daemon_inside, device, monkeypatch
):
    machine = SimpleNamespace(off=0, time=lambda: time.time() + machine.off, monotonic=time.monotonic)
    monkeypatch.setattr("dockd.daemon.service.writer.time", machine)
    monkeypatch.setattr("dockd.daemon.service.writer.TRIM_EVERY_WRITES", 1)
    inside = daemon_inside().ready()
    gate, now = device(inside.daemon.mqtt), round(time.time())
    booking = {"id": "booking", "truck": "T1", "freight": {"A": 4}, "eta": now + HOUR}
    gate.tell("truck.announced", **booking)
    gate.tell("truck.arrived", truck="L1", destination="A", capacity=4, depart_by=now + 2 * HOUR)
    gate.tell("truck.docked", truck="L1", door="O1")

    machine.off = step
    for _ in range(2):
        gate.tell("clock.tick")
    assert gate.see("doors/O1")["action"] == "work"
    assert inside.read(lambda engine: set(engine.terminal.trucks)) == {"T1", "L1"}
    assert inside.read(lambda engine: engine.terminal.clock_step.off_s) == pytest.approx(step, abs=30)
    assert gate.send("truck.announced", **booking)["status"] == "duplicate"

    gate.tell("clock.confirmed")
    assert gate.see("doors/O1")["action"] == "release"
    assert gate.send("truck.announced", **booking)["status"] == "duplicate"


def test_a_step_raises_its_alert_on_a_terminal_where_nothing_else_happens(daemon_inside, device, monkeypatch):
    machine = SimpleNamespace(off=0, time=lambda: time.time() + machine.off, monotonic=time.monotonic)
    monkeypatch.setattr("dockd.daemon.service.writer.time", machine)
    gate = device(daemon_inside().ready().daemon.mqtt)
    gate.see("plan", alerts=[])
    machine.off = 3 * HOUR
    [alert] = gate.wait(lambda: gate.latest["plan"]["alerts"], "an alert")
    assert alert["kind"] == "clock_stepped"
