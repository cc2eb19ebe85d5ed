"""A hand-over ends the report's period, and changes nothing on the dock."""

from dataclasses import replace

import pytest

from dockd.adapters.simulator.scenario import LIFELIKE, config_for
from dockd.adapters.simulator.world import World
from dockd.solvers.generate.shapes import generate
from tests.adapters.reports.nights import LoggedYard, worked
from tests.daemon.bare import listed


def night(hand_over_s=None):
    problem = generate("night", 2, doors=6, trucks=10, destinations=4, forklifts=1, capacity=26, own_trailers=True)
    due = [replace(truck, depart_by_s=3600 * (2.5, 4.5)[n % 2]) for n, truck in enumerate(problem.outbound)]
    problem = replace(problem, outbound=tuple(due))
    world = World(problem, LIFELIKE, 2)
    if hand_over_s:
        world.report(hand_over_s, "shift.handed_over")
    return worked(world, config_for(problem, solver="satellite"))


def test_the_two_periods_add_up_to_the_night_without_it():
    whole, handed = night().report(), night(3 * 3600)
    first, second = handed.report(shift="previous"), handed.report(estimate=True)
    assert first["end"] == second["start"] and first["end"][11:16] != whole["end"][11:16]
    assert first["total"] > 0 < second["total"] and first["missed_units"] > 0 < second["missed_units"]
    for figure in "total", "direct", "loaded", "yard_moves", "reloads", "split_shipments":
        assert first[figure] + second[figure] == whole[figure], figure
    for figure in "labour_s", "shift_s", "tractor_s":
        assert first[figure] + second[figure] == pytest.approx(whole[figure], abs=2), figure
    rows = [
        [(row["truck"], (row["pallet"], row["skid"]), row["why"]) for row in one["missed"]]
        for one in (first, second, whole)
    ]
    assert [row[:2] for row in rows[0] + rows[1]] == [row[:2] for row in rows[2]]
    early, late = ({pallet for _, pallet, why in half if why != "no_room"} for half in rows[:2])
    assert [one["missed_units"] for one in (first, second, whole)] == [len(early), len(late), len(early | late)]
    assert first["notes"] == [] and "unavailable" not in second["worth"]


def at_work():
    yard = LoggedYard(forklifts=0)
    yard.inbound("T1", "I1", A=8)
    yard.outbound("L1", "A", 20, "O1")
    yard.send("forklift.status", forklift="F1", status="online")
    yard.done_after(300)
    return yard


def test_it_sends_nothing_away_and_a_second_press_only_changes_the_note():
    yard = at_work()
    orders = yard.engine.door_messages(), yard.engine.forklift_messages()
    for note in "Door 3 sticks", "Door 4 sticks":
        yard.after(10, "shift.handed_over", note=note)
    assert (yard.engine.door_messages(), yard.engine.forklift_messages()) == orders
    assert (yard.terminal.shift.unloaded, yard.terminal.hand_over[""].note) == ((0, 0), "Door 4 sticks")
    assert (len(yard.report()["shifts"]), yard.report(estimate=True)["total"]) == (2, 0)
    yard.done_after(300)
    assert [yard.report(shift=back)["total"] for back in "10"] == [4, 4]


def test_on_an_empty_dock_the_night_stays_the_latest_shift_until_the_next_call():
    yard = at_work()
    yard.send("shift.closed")
    yard.work()
    yard.after(60, "shift.handed_over")
    assert (len(yard.report()["shifts"]), yard.report()["total"]) == (1, 8)
    yard.now += 600
    yard.inbound("T2", A=1)
    assert [yard.report(shift=back)["total"] for back in "10"] == [8, 0]


def test_a_pallet_that_a_supervisor_finds_loaded_is_on_the_report():
    yard = LoggedYard(stowage="unknown")
    yard.send("truck.arrived", truck="T1", pallets=listed("p1:A"))
    yard.send("truck.docked", truck="T1", door="I1")
    yard.outbound("L1", "A", 9, "O1")
    yard.after(30, "pallet.scanned", forklift="F1", pallet="p1")
    yard.after(30, "forklift.status", forklift="F1", status="offline")
    yard.after(30, "pallet.settled", pallet="p1", truck="L1")
    report = yard.report()
    assert (report["total"], report["loaded"], report["headloaded"]) == (1, 1, 0)
    assert [truck["pallets"] for truck in report["trucks"]] == [["p1"], ["p1"]]
