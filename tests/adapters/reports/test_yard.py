"""Tractors, reloads, pulls and breaks in the report, and in the night as it is worked again."""

from dockd.adapters.reports.shift.again import problem_of
from dockd.adapters.reports.shift.sheets import trucks
from dockd.solvers.problem import Break
from dockd.solvers.validation import validate
from tests.adapters.reports.nights import LoggedDock
from tests.adapters.reports.test_figures import pick
from tests.daemon.bare import START, listed
from tests.daemon.terminal.test_bills import bill

FLEX = [{"id": f"D{number}", "role": "flex"} for number in (1, 2, 3)]


def one_tractor(**settings):
    return LoggedDock(doors=FLEX, timing={"tractors": 1}, timeouts={"call_s": 7200}, **settings)


def bring(dock, truck, door, seconds=300, **how):
    dock.call(truck, door, **how)
    dock.wait(seconds)
    dock.send("truck.docked", truck=truck, door=door)


def reloaded(**settings):
    """T1 takes five minutes to come. Its tail is stripped, and a minute later it is L1, with a bill in its nose."""
    dock, paint = one_tractor(**settings), bill("B", 2, space=2)
    dock.truck("T1", pallets=listed("p1:Z"), shipments=[paint], stowage="listed", trailer="5301", own_trailer=True)
    dock.truck("L1", destination="A", capacity=4, own_trailer=True)
    bring(dock, "T1", "D1")
    dock.move("F1", "T1", "S1", "p1")
    bring(dock, "L1", "D1", 60, reloads=True)
    return dock


def test_a_headload_is_direct_and_takes_no_move_and_no_tractor():
    report = reloaded().report()
    assert pick(report, "total", "direct", "loaded", "headloaded", "moves") == (3, 2, 2, 2, 1)
    assert pick(report, "yard_moves", "reloads", "tractors", "tractor_s", "tractor_use") == (1, 1, 1, 300, 0.8333)
    assert pick(report, "trailer_wait_s", "exceptions") == (2 * 300, [])
    assert [pick(row, "forklift", "moves") for row in report["forklifts"]] == [("F1", 1), ("F2", 0)]
    assert [pick(row, "trailer", "pallets", "reloads") for row in report["trucks"]] == [
        ("5301", ["p1", "B", "B"], None),
        ("5301", ["B", "B"], "T1"),
    ]
    assert [(row[0], row[-1]) for row in trucks(report).rows] == [
        ("5301", "headload of 2"),
        ("5301", "reloaded at its door, headload of 2"),
    ]


def test_a_reload_that_was_a_slip_leaves_no_trace():
    dock = reloaded()
    dock.send("truck.reinstated", truck="T1", door="D1")
    assert pick(dock.report(), "total", "direct", "headloaded", "reloads", "yard_moves") == (1, 0, 0, 0, 1)


def test_reloads_do_not_spoil_the_measured_swap():
    dock = one_tractor()
    for number, door in enumerate(("D1", "D2", "D3")):
        dock.truck(f"T{number}", freight={}, own_trailer=True)
        dock.truck(f"L{number}", destination="A", capacity=4, own_trailer=True)
        bring(dock, f"T{number}", door, 400)
        bring(dock, f"L{number}", door, 20, reloads=True)
    assert dock.report()["timing"]["swap_s"] == 400


def test_a_trailer_that_is_pulled_and_spotted_again_takes_two_moves():
    dock = one_tractor()
    dock.truck("L1", destination="A", capacity=4)
    bring(dock, "L1", "D1")
    dock.send("truck.parked", truck="L1")
    dock.wait(100)
    dock.send("truck.undocked", truck="L1")
    dock.wait(1000)
    bring(dock, "L1", "D2")
    report = dock.report()
    assert pick(report, "yard_moves", "pulls", "tractor_s") == (2, 1, 600)
    assert [pick(row, "trucks", "occupied_s") for row in report["doors"]] == [(1, 100), (1, 0), (0, 0)]


def test_a_yard_move_that_is_undone_counts_when_it_is_made():
    dock = reloaded()
    dock.send("tractor.status", tractor="X", status="online")
    dock.truck("T2", freight={"A": 1})
    dock.call("T2", "D1")
    move = dock.terminal.tractor_drivers["X"].move
    for event, seconds in ("move.completed", 10), ("move.undone", 10), ("move.completed", 280):
        dock.wait(seconds)
        dock.send(event, move=move)
    assert pick(dock.report(), "yard_moves", "tractor_s", "pulls") == (2, 600, 0)


def test_with_every_tractor_broken_down_a_free_door_is_no_help():
    dock = one_tractor()
    dock.truck("L1", destination="A", capacity=4, depart_by=START + 3600)
    dock.truck("T1", freight={"A": 2})
    bring(dock, "L1", "D1")
    dock.send("tractors.changed", tractors=0)
    dock.wait(3300)
    dock.send("tractors.changed", tractors=2)
    bring(dock, "T1", "D2")
    report = dock.report()
    assert [pick(row, "units", "why", "because_of") for row in report["missed"]] == [(2, "tractor", "T1")]
    assert pick(report, "trailer_wait_s", "tractor_use") == (2 * 3900, round(600 / (300 + 2 * 300), 4))


def test_the_night_is_worked_again_with_its_bills_rules_tractors_and_breaks():
    dock = reloaded(keep_apart=[["3", "5.1"]], amounts=["metres"])
    dock.truck("T2", shipments=[bill("C", 2, weight_kg=300, space=1, classes="3", amounts={"metres": 1})])
    dock.send("truck.announced", truck="L1", limits={"metres": 9})
    dock.send("forklift.status", forklift="F2", status="offline")
    bring(dock, "T2", "D2", 600)
    dock.send("forklift.status", forklift="F2", status="online")
    for pallet in dock.terminal.shipment("C"):
        dock.wait(100)
        dock.move("F2", "T2", "L1", pallet.id)
    validate(again := problem_of(dock.night()))
    assert (again.timing.forklifts, again.timing.tractors, again.timing.breaks) == (2, 1, (Break(360, 960),))
    assert (again.keep_apart, again.amounts) == ((("3", "5.1"),), ("metres",))
    assert [(truck.own_trailer, [one.shipment for one in truck.pallets]) for truck in again.inbound] == [
        (True, [None, "B", "B"]),
        (False, ["C", "C"]),
    ]
    paint = again.inbound[1].pallets[0]
    assert (paint.weight_kg, paint.space, paint.classes, paint.amounts) == (150, 0.5, ("3",), {"metres": 0.5})
    assert [(one.own_trailer, one.capacity, one.limits) for one in again.outbound] == [(True, 4, {"metres": 9})]


def test_a_bill_is_missed_whole_and_for_the_sake_of_its_last_part():
    dock = one_tractor()
    dock.truck("L1", "D1", destination="A", capacity=6, depart_by=START + 3600)
    dock.truck("T1", "D2", shipments=[bill("whole", 2), bill("part", 2), bill("long", 2, space=4)])
    dock.send("truck.announced", truck="T2", shipments=[bill("part", 1)], eta=START + 600)
    dock.wait(3600)
    report = dock.report()
    assert sorted(pick(row, "shipment", "why", "because_of") for row in report["missed"]) == [
        *[("long", "forklift", None)] * 2,
        *[("part", "no_room", None)] * 2,
        *[("whole", "forklift", None)] * 2,
    ]
    dock = one_tractor()
    dock.truck("L1", "D1", destination="A", capacity=6, depart_by=START + 3600)
    dock.truck("T1", "D2", shipments=[bill("part", 2)])
    dock.send("truck.announced", truck="T2", shipments=[bill("part", 1)], eta=START + 600)
    dock.wait(3600)
    assert [pick(row, "skid", "why", "because_of") for row in dock.report()["missed"]] == [
        (1, "late", "T2"),
        (2, "late", "T2"),
    ]
