"""A pallet that is on the forks when its driver vanishes."""

import pytest

from dockd.daemon.terminal.events import Rejected
from tests.daemon.bare import check_books, listed
from tests.daemon.planning.alerts.test_alerts import alert, kinds, press
from tests.daemon.yard import Yard

LANES = [{"id": "S1", "x": 0, "y": 0}, {"id": "S2", "x": 9, "y": 0}]


def vanished(silent=True, labelled=True, **load):
    yard = Yard(lanes=LANES, stowage="unknown")
    yard.send("truck.arrived", truck="T1", **{"pallets": listed("p1:A:500")} if labelled else {"freight": {"A": 1}})
    yard.send("truck.docked", truck="T1", door="I1")
    yard.outbound("L1", "A", 9, "O1", trailer="4801", **load)
    yard.send("pallet.scanned", forklift="F1", **{"pallet": "p1"} if labelled else {"destination": "A"})
    yard.lost = yard.task()["id"]
    yard.wait(900) if silent else yard.send("forklift.status", forklift="F1", status="offline")
    return yard


def place(yard):
    check_books(yard.terminal)
    [pallet] = yard.terminal.pallets.values()
    assert "pallet_astray" not in kinds(yard) and pallet.trail is None
    return pallet.where, pallet.holder


@pytest.mark.parametrize("silent", [True, False])
def test_the_alert_says_where_to_look_until_somebody_scans_it(silent):
    yard = vanished(silent)
    assert "'p1' was last seen on forklift F1 at door I1, going to door O1" in alert(yard, "pallet_astray", "F1").text
    yard.send("forklift.status", forklift="F2", status="online")
    assert yard.task("F2")["pallet"] == "p1" and "pallet_astray" in kinds(yard)
    yard.send("pallet.scanned", forklift="F2", pallet="p1")
    assert (place(yard), yard.task("F2")["to_door"]) == (("forks", "F2"), "O1")


def test_its_driver_comes_back_and_says_that_it_was_done():
    yard = vanished()
    yard.send("task.completed", task=yard.lost)
    assert place(yard) == ("outbound", "L1")


@pytest.mark.parametrize("which", [{"pallet": "p1"}, {"forklift": "F1"}])
@pytest.mark.parametrize(
    ("said", "where"),
    [
        ({"lane": "S2"}, ("floor", "S2")),
        ({"truck": "4801"}, ("outbound", "L1")),
        ({"missing": True}, ("short", None)),
        ({}, ("floor", None)),
    ],
)
def test_a_supervisor_settles_it_once(which, said, where):
    yard = vanished(labelled="pallet" in which)
    yard.send("forklift.status", forklift="F2", status="online")
    yard.send("pallet.settled", **which, **said)
    assert place(yard) == where
    assert yard.task("F2")["from_lane"] == where[1] if where[0] == "floor" else yard.task("F2") is None
    with pytest.raises(Rejected, match="known already"):
        yard.send("pallet.settled", **which, **said)
    yard.send("task.completed", task=yard.lost)
    assert place(yard) == where


def test_it_was_on_a_trailer_that_has_left_since():
    yard = vanished()
    yard.send("truck.departed", truck="L1")
    yard.send("pallet.settled", pallet="p1", truck="L1")
    assert (place(yard), yard.terminal.visits["L1"].load_kg) == (("outbound", "L1"), 500)


def test_a_place_where_it_cannot_be_is_refused():
    yard = vanished(max_weight_kg=600)
    yard.send("truck.announced", truck="L1", max_weight_kg=400)
    for said, why in [
        ({"truck": "L1"}, "would"),
        ({"truck": "T1"}, "has not been loading for A"),
        ({"lane": "O1"}, "is no lane"),
        ({"lane": "S1", "missing": True}, "one of"),
    ]:
        with pytest.raises(Rejected, match=why):
            yard.send("pallet.settled", pallet="p1", **said)
    press(yard, alert(yard, "forklift_silent"))
    assert kinds(yard) & {"forklift_silent", "pallet_astray"} == {"pallet_astray"}
