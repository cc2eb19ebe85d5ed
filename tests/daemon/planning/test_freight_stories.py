"""Exceptions and slips with the real dispatcher: each shift must still end with the right loads."""

import random
from contextlib import suppress

import pytest

from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.loads import load_list
from tests.daemon.bare import LANES, check_books, listed
from tests.daemon.terminal.test_books import any_event
from tests.daemon.yard import START, Yard, at_work


def load(yard, truck):
    return [line.pallet for line in load_list(yard.terminal, yard.terminal.visit(truck)).lines]


def test_a_blind_trailer_with_a_wrong_door_an_overage_a_shortage_and_a_damaged_pallet():
    yard = Yard("I1 O1 O2", lanes=LANES)
    yard.outbound("LA", "A", 9, "O1")
    yard.outbound("LB", "B", 9, "O2")
    yard.send("truck.arrived", truck="T1", stowage="unknown", pallets=listed("a1:A", "a2:A", "b1:B", "gone:B"))
    yard.send("truck.docked", truck="T1", door="I1")
    yard.send("shift.closed")
    assert yard.task()["op"] == "unload"

    yard.send("pallet.scanned", forklift="F1", pallet="b1")
    with pytest.raises(Rejected, match="this goes to door O2"):
        yard.finish(place="O1")
    yard.finish(place="O2")
    yard.send("pallet.scanned", forklift="F1", pallet="extra", destination="A")
    yard.finish(place="O1")
    yard.send("pallet.scanned", forklift="F1", pallet="a2")
    yard.finish(place="O1")
    yard.send("pallet.scanned", forklift="F1", pallet="a1")
    yard.send("freight.held", forklift="F1", reason="damaged")
    assert (yard.task()["op"], yard.task()["pallet"]) == ("store", "a1")
    yard.finish(place=yard.task()["to_lane"])
    yard.send("truck.emptied", truck="T1")
    yard.work()

    assert (load(yard, "LA"), load(yard, "LB"), yard.terminal.trucks) == (["extra", "a2"], ["b1"], {})
    assert [[pallet.id for pallet in group] for group in (yard.terminal.held(), yard.terminal.short())] == [
        ["a1"],
        ["gone"],
    ]
    yard.outbound("next", "A", 1)
    yard.send("freight.unheld", pallet="a1")
    yard.work()
    assert load(yard, "next") == ["a1"]


def test_a_held_count_is_staged_and_the_rest_leaves_without_it():
    yard = at_work()
    yard.send("freight.held", truck="T1", destination="A", quantity=2, reason="damaged")
    yard.send("shift.closed")
    yard.work()
    assert (yard.terminal.visits["L1"].load, yard.terminal.on_floor("A")) == (4, 2)


@pytest.mark.parametrize(
    "slip",
    [
        [("truck.departed", {"truck": "T1"}), ("truck.reinstated", {"truck": "T1", "door": "I1"})],
        [("truck.departed", {"truck": "T1"}), ("truck.reinstated", {"truck": "T1"})],
        [("truck.departed", {"truck": "L1"}), ("truck.reinstated", {"truck": "L1", "door": "O1"})],
        [("truck.departed", {"truck": "L1"}), ("truck.reinstated", {"truck": "L1"})],
        [("truck.undocked", {"truck": "T1"})],
        [("truck.undocked", {"truck": "L1"})],
        [("task.undone", {})],
        [("truck.emptied", {"truck": "T1"}), ("shortage.undone", {"truck": "T1"})],
        [
            ("freight.redirected", {"destination": "A", "to": "a"}),
            ("freight.redirected", {"destination": "a", "to": "A"}),
        ],
    ],
    ids=lambda slip: " ".join(" ".join([type_, *fields.values()]) for type_, fields in slip),
)
@pytest.mark.parametrize("brings", [{"freight": {"A": 6}}, {"pallets": listed(*(f"p{n}:A" for n in range(6)))}])
def test_after_a_slip_is_put_right_the_whole_load_leaves(slip, brings):
    yard = Yard(stowage="listed" if "pallets" in brings else "open")
    yard.outbound("L1", "A", 6)
    yard.send("truck.arrived", truck="T1", **brings)
    for truck, door in ("L1", "O1"), ("T1", "I1"):
        yard.send("truck.docked", truck=truck, door=door)
    first = yard.task()["id"]
    yard.finish()
    for type_, fields in slip:
        yard.send(type_, task=first, **fields)
    yard.work()
    terminal = yard.terminal
    assert (terminal.trucks, terminal.floor, terminal.visits["L1"].load, terminal.shift.unloaded[1]) == ({}, {}, 6, 6)


def test_a_cut_off_that_is_put_back_keeps_the_trailer_at_work():
    yard = Yard(forklifts=0)
    yard.inbound("T1", "I1", A=2)
    yard.outbound("L1", "A", 2, "O1", depart_by=START + 3600)
    yard.wait(3600)
    assert yard.door("O1") == ("release", "L1")
    yard.send("truck.announced", truck="L1", depart_by=START + 9000)
    yard.send("forklift.status", forklift="F1", status="online")
    yard.work()
    assert yard.terminal.visits["L1"].load == 2


@pytest.mark.parametrize("seed", range(8))
def test_the_dispatcher_gives_only_tasks_that_can_be_done_whatever_is_reported(seed):
    flex = [{"id": door, "role": "flex"} for door in ("I1", "I2", "O1", "O2")]
    dice, yard = (
        random.Random(seed),
        Yard(flex if seed % 2 else "I1 I2 O1 O2", 2, lanes=LANES, keep_apart=[["3", "5.1"]]),
    )
    for _ in range(200):
        type_, fields = any_event(dice, yard.terminal)
        with suppress(Rejected):
            yard.send(type_, **fields)
        yard.now += 5
        check_books(yard.terminal)
    assert yard.terminal.shift.tasks > 0
