"""Importing into a real daemon."""

from datetime import UTC, datetime

import pytest

from dockd.adapters.importing.manifest.schedule import Calendar
from dockd.adapters.importing.understand import InputFile, Options, understand
from dockd.adapters.mqtt.client import read_retained, send_events
from dockd.solvers.errors import BadInput, DockdError
from tests.adapters.files.conftest import dockd, save
from tests.servers import wait_for

A = "Truck,Dest,Qty\nT1,YUL,6\nT2,YUL,4\n"
B = A.replace("6", "9")


def test_importing_again_changes_only_what_the_manifest_changes(daemon):
    def announce(content, *options):
        return dockd("import", save(content), "--terminal=yul", "--mqtt", daemon.mqtt_url, *options).stdout

    def report(kind, **fields):
        event = {"id": f"{kind} {fields}", "type": kind, **fields}
        assert send_events(daemon.mqtt_url, "yul", "gate", [event], 30)[0]["status"] == "accepted"

    def expect_units(units):
        def planned():
            return read_retained(daemon.mqtt_url, "yul", 30).get("plan", {}).get("total") == units

        wait_for(planned, f"a plan for {units} units")

    assert "2 announced, 0 unchanged" in announce(A)
    for truck in "T1", "T2":
        report("truck.arrived", truck=truck)
    expect_units(10)
    assert "0 announced, 2 unchanged" in announce("Qty,Dest,Truck\n4,YUL,T2\n6,YUL,T1\n")
    assert "1 announced, 1 unchanged" in announce(B)
    expect_units(13)
    assert "1 announced, 1 unchanged" in announce(A)
    expect_units(10)

    report("freight.corrected", truck="T1", destination="YUL", quantity=5)
    assert "0 announced, 2 unchanged" in announce(A)
    expect_units(9)
    assert "2 announced" in announce(A, "--resend")
    expect_units(10)

    report("truck.docked", truck="T1", door="I1")
    report("truck.cancelled", truck="T2")
    assert "0 announced, 2 unchanged" in announce(A)
    with pytest.raises(DockdError, match=r"(?s)T1: .*has docked.*T2: .*cancelled"):
        announce(B.replace("4", "3"))
    assert "0 announced, 2 unchanged" in announce(A)
    expect_units(6)

    assert "2 announced" in announce("Truck,Dest,Qty,Pinned door\nT3,YYZ,2,I1\n", "--capacity=26")


def test_a_terminal_is_never_sent_a_guessed_day():
    with pytest.raises(BadInput, match=r"row 2, column D \(ETA\): '22:00' has no date; .*--start"):
        dockd("import", save("Truck,Dest,Qty,ETA\nT1,YUL,6,22:00\n"), "--send")


def test_a_date_that_reads_both_ways_is_this_week_s_at_a_terminal():
    def start(now, is_live=True):
        options = Options(Calendar(zone=UTC, may_assume_day=not is_live))
        return understand(
            [InputFile("m", b"Date: 01/04/2027\nTruck,Dest,Qty,ETA\n1,A,1,22:00")], options, now
        ).fleet.start

    assert start(datetime(2027, 1, 4, tzinfo=UTC)).month == 1
    assert start(datetime(2027, 3, 31, tzinfo=UTC)).month == 4
    for now, is_live in (datetime(2027, 2, 1, tzinfo=UTC), True), (datetime(2027, 1, 4, tzinfo=UTC), False):
        with pytest.raises(BadInput, match="give --date-order"):
            start(now, is_live)
