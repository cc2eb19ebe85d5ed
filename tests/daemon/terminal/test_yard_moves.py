"""Tractors and their drivers, reloads, pulls and breaks."""

import pytest

from dockd.daemon.planning import yard
from dockd.daemon.planning.views import Messages
from dockd.daemon.service.parse import parse
from dockd.daemon.terminal.access import Grant
from dockd.daemon.terminal.handlers.undo import recent
from dockd.daemon.terminal.loads import load_list
from tests.daemon.bare import START, Bare, check_books, listed
from tests.daemon.terminal.test_bills import bill
from tests.daemon.yard import Yard

LATE_S = 360 + 600 + 1


def with_drivers(*drivers, **settings):
    """T1 is empty at I1, and T2 and T3 wait."""
    dock = Bare(**settings)
    dock.truck("T1", "I1", freight={}, trailer="53201")
    for truck in "T2", "T3":
        dock.truck(truck, freight={"A": 2})
    for driver in drivers:
        dock.send("tractor.status", tractor=driver, status="online", device=f"{driver}'s phone")
    return dock


def move_of(dock, driver):
    move = dock.terminal.moves.get(dock.terminal.tractor_drivers[driver].move)
    return move and (move.door, move.take, move.bring)


def done(dock, driver):
    move = dock.terminal.tractor_drivers[driver].move
    dock.send("move.completed", Grant("yard", driver), move=move)
    return move


def door(dock, id_):
    message = Messages(dock.terminal).doors()[id_]
    return message["action"], message["truck"], message["reloads"]


def status(dock, *trucks):
    return [dock.terminal.visit(truck).status for truck in trucks]


def test_one_press_takes_a_trailer_away_and_docks_the_next():
    dock = with_drivers("X")
    dock.call("T2", "I1")
    dock.call("T3", "I2")
    assert (door(dock, "I1"), move_of(dock, "X")) == (("release", "T1", None), ("I1", "T1", "T2"))
    assert yard.waiting(dock.terminal) == [("I2", None, "T3", False)]
    dock.restart()
    dock.wait(200)
    done(dock, "X")
    assert (status(dock, "T1", "T2"), move_of(dock, "X")) == (["departed", "docked"], ("I2", None, "T3"))
    assert dock.noticed("truck.docked")[0].items() >= {"truck": "T2", "called_s": 200, "reloads": None}.items()


def test_two_drivers_never_share_a_door_and_one_who_signs_off_hands_the_move_on():
    dock = with_drivers("X", "Y")
    dock.send_off("T1")
    dock.hand_out()
    dock.call("T2", "I1")
    assert (move_of(dock, "X"), move_of(dock, "Y")) == (("I1", "T1", None), None)
    dock.send("tractor.status", tractor="X", status="offline")
    assert move_of(dock, "Y") == ("I1", "T1", "T2")


def test_a_move_ends_when_others_report_it_and_a_second_report_does_no_harm():
    dock = with_drivers("X")
    dock.call("T2", "I1")
    move = dock.terminal.tractor_drivers["X"].move
    dock.send("truck.departed", truck="T1")
    assert (door(dock, "I1"), dock.terminal.tractor_drivers["X"].move) == (("dock", "T2", None), move)
    dock.send("truck.docked", truck="T2", door="I1")
    dock.send("move.completed", move=move)
    assert (move_of(dock, "X"), len(dock.noticed("move.completed"))) == (None, 1)


def test_a_silent_driver_frees_the_tractor_and_is_still_heard_late():
    dock = with_drivers("X")
    dock.call("T2", "I1")
    dock.call("T3", "I2")
    move = dock.terminal.tractor_drivers["X"].move
    dock.wait(LATE_S - 100)
    dock.send("tractor.status", tractor="Y", status="online")
    dock.wait(100)
    assert (dock.terminal.tractor_drivers["X"].status, status(dock, "T2", "T3")) == ("silent", ["yard", "called"])
    assert dock.terminal.trucks["T2"].retry_at is None
    dock.send("move.completed", move=move)
    assert (dock.terminal.tractor_drivers["X"].status, status(dock, "T1", "T2")) == ("online", ["departed", "docked"])


def test_a_trailer_that_was_taken_after_its_call_was_withdrawn_is_in_the_yard_and_not_gone():
    dock = with_drivers("X")
    dock.truck("L1", "O1", destination="A", capacity=5)
    dock.send("freight.corrected", truck="L1", destination="A", quantity=2)
    dock.send("shift.closed")
    dock.send_off("L1")
    dock.hand_out()
    move = dock.terminal.tractor_drivers["X"].move
    dock.send("shift.reopened")
    assert (status(dock, "L1"), move_of(dock, "X"), dock.terminal.shift.closed) == (["docked"], None, False)
    dock.send("move.completed", move=move)
    assert (status(dock, "L1"), dock.terminal.trucks["L1"].load) == (["yard"], 2)


def test_a_new_inbound_truck_takes_back_only_the_calls_that_rested_on_the_close():
    dock = Bare()
    for truck in "L1", "L2":
        dock.truck(truck, f"O{truck[1]}", destination="A", capacity=5)
    dock.send_off("L1")
    dock.wait(1)
    dock.send("shift.closed")
    dock.send_off("L2")
    dock.truck("T1", freight={"A": 1})
    assert status(dock, "L1", "L2") == ["releasing", "docked"]


def test_undoing_a_move_gives_it_back_and_keeps_to_the_tractors():
    dock = with_drivers("X", timing={"tractors": 1})
    dock.call("T2", "I1")
    move = done(dock, "X")
    dock.call("T3", "I2")
    dock.refused("speaks for tractor 'Y'", "move.undone", grant=Grant("yard", "Y"), move=move)
    dock.refused("another device", "move.undone", grant=Grant("yard", "X", "another"), move=move)
    dock.send("move.undone", Grant("yard", "X"), move=move)
    assert (status(dock, "T1", "T2", "T3"), move_of(dock, "X")) == (["releasing", "called", "yard"], ("I1", "T1", "T2"))
    done(dock, "X")
    dock.move("F1", "T2", "S1", "A")
    dock.refused("work has begun on T2", "move.undone", move=move)


def test_a_trailer_that_cannot_be_found_is_set_aside_until_it_turns_up():
    dock = with_drivers("X")
    dock.call("T2", "I1")
    dock.send("truck.missing", Grant("yard", "X"), truck="T2")
    lost = dock.terminal.trucks["T2"]
    assert (lost.status, lost.held, lost.lost, move_of(dock, "X")) == ("yard", True, True, ("I1", "T1", None))
    dock.refused("'53201' is not expected to be in the yard", "truck.missing", truck="T1")
    dock.send("truck.arrived", truck="T2")
    assert not dock.terminal.trucks["T2"].held


def test_fewer_tractors_take_back_the_calls_that_nobody_has_begun():
    dock = with_drivers("X", timing={"tractors": 2})
    dock.call("T3", "I2")
    dock.call("T2", "I1")
    dock.send("tractors.changed", tractors=1)
    assert status(dock, "T2", "T3") == ["yard", "called"]
    dock.send("tractors.changed", tractors=0)
    assert (status(dock, "T3"), dock.terminal.tractors) == (["yard"], 0)
    dock.send("tractors.changed")
    assert dock.terminal.tractors == 2


def test_a_number_of_tractors_outlasts_a_restart_and_gives_way_to_a_changed_terminal_file():
    dock = Bare(timing={"tractors": 2})
    dock.send("tractors.changed", tractors=1)
    for in_file, expected in (2, 1), (3, 3), (2, 2):
        dock.config = Bare(timing={"tractors": in_file}).config
        dock.restart()
        assert dock.terminal.tractors == expected
        dock.terminal.note_settings()


@pytest.mark.parametrize("slip", ["truck.held", "door.status"])
def test_what_keeps_the_old_truck_or_blocks_the_door_takes_the_following_call_back(slip):
    dock = with_drivers("X")
    dock.call("T2", "I1")
    dock.send(slip, truck="T1", door="I1", status="blocked")
    assert (status(dock, "T2"), dock.terminal.doors["I1"].following) == (["yard"], None)


def test_a_pulled_load_waits_until_its_door_has_been_used():
    dock = with_drivers("X")
    dock.truck("L1", "O1", destination="A", capacity=5)
    dock.send("freight.corrected", truck="L1", destination="A", quantity=2)
    for parked, action in (False, "work"), (True, "pull"):
        dock.send("truck.parked", truck="L1")
        dock.send_off("L1")
        dock.send("truck.parked", truck="L1", parked=parked)
        assert door(dock, "O1") == (action, "L1", None)
    done(dock, "X")
    pulled = dock.terminal.trucks["L1"]
    assert (pulled.status, pulled.load, pulled.parked, pulled.retry_at) == ("yard", 2, None, START + 600)
    dock.truck("L2", "O1", destination="B", capacity=5)
    assert dock.terminal.trucks["L1"].retry_at is None


def reloading():
    """T1 still has p2 and, in its nose, p3, and L1 is called to take its trailer over."""
    dock = Bare()
    dock.truck("T1", "I1", pallets=listed("p1:B", "p2:A:100", "p3:A:200"), trailer="53201", own_trailer=True)
    dock.truck("L1", destination="A", capacity=5, own_trailer=True, trailer="any")
    dock.move("F1", "T1", "S1", "p1")
    dock.call("L1", "I1", reloads=True)
    return dock


def test_a_reload_ends_the_inbound_visit_and_keeps_its_headload():
    dock = reloading()
    dock.send("tractor.status", tractor="X", status="online")
    assert (door(dock, "I1"), move_of(dock, "X")) == (("dock", "L1", "T1"), None)
    assert [truck.id for truck in yard.reloads(dock.terminal)] == ["L1"]
    dock.refused("may not send", "truck.docked", grant=Grant("handheld", "F1"), truck="L1", door="O1")
    dock.restart()
    dock.send("truck.docked", Grant("handheld", "F1"), truck="L1", door="I1")
    dock.send("truck.announced", truck="L1", own_trailer=True, trailer="any")
    truck, gone = dock.terminal.trucks["L1"], dock.terminal.visits["T1"]
    assert (truck.name, truck.own_trailer, truck.load_kg, dock.totals()) == ("53201", False, 300, (2, 1, 0))
    assert (gone.freight, gone.unloaded, gone.uncalled, door(dock, "I1")) == ({}, 3, None, ("work", "L1", None))
    assert [(one.pallet, one.headload) for one in load_list(dock.terminal, truck).lines] == [("p3", True), ("p2", True)]
    assert dock.noticed("truck.reloaded")[0].items() >= {"inbound": "T1", "pallets": ["p3", "p2"]}.items()


@pytest.mark.parametrize("grant", [Grant("door"), Grant("handheld", "F1"), Grant("yard", "X")])
def test_a_reload_is_answered_by_the_number_on_the_trailer(grant):
    dock = reloading()
    dock.send("truck.docked", truck="T1", door="I1")
    assert door(dock, "I1") == ("dock", "L1", "T1")
    for _ in range(2):
        dock.send("truck.docked", grant, truck="53201", door="I1")
        assert (door(dock, "I1"), status(dock, "T1")) == (("work", "L1", None), ["departed"])
    assert dock.terminal.trucks["L1"].headload_units == 2


def test_a_reload_is_undone_until_more_is_loaded():
    dock = reloading()
    dock.send("truck.docked", truck="L1", door="I1")
    [event] = [dict(one.event) for one in recent(dock.terminal) if one.kind != "completed"]
    dock.send(event.pop("type"), **event)
    inbound, outbound = dock.terminal.trucks["T1"], dock.terminal.trucks["L1"]
    assert ([one.id for one in dock.terminal.aboard(inbound)], inbound.door) == (["p2", "p3"], "I1")
    assert (outbound.status, outbound.load, outbound.trailer, dock.totals()) == ("yard", 0, "any", (0, 1, 0))
    dock.call("L1", "I1", reloads=True)
    dock.send("truck.docked", truck="L1", door="I1")
    dock.send("freight.redirected", pallet="p1", to="A")
    dock.move("F1", "S1", "L1", "p1")
    dock.refused("has changed since it was reloaded", "truck.reinstated", truck="T1")


def test_a_counted_headload_is_a_line_of_its_own():
    dock = Bare()
    dock.truck("T1", "I1", freight={"A": 3}, own_trailer=True)
    dock.truck("L1", destination="A", capacity=5, own_trailer=True)
    dock.move("F1", "T1", "S1", "A")
    dock.call("L1", "I1", reloads=True)
    dock.send("truck.docked", truck="L1", door="I1")
    dock.move("F1", "S1", "L1", "A")
    lines = load_list(dock.terminal, dock.terminal.trucks["L1"]).lines
    assert [(line.units, line.headload) for line in lines] == [(2, True), (1, False)]


@pytest.mark.parametrize(
    ("why", "type_", "fields"),
    [
        ("is held", "freight.held", {"pallet": "p3", "reason": "wet"}),
        ("freight for B", "freight.redirected", {"pallet": "p3", "to": "B"}),
        ("300 kg", "truck.announced", {"truck": "L1", "max_weight_kg": 299}),
    ],
)
def test_a_headload_that_would_break_a_rule_is_stripped_after_all(why, type_, fields):
    dock = reloading()
    dock.send(type_, **fields)
    assert (door(dock, "I1"), status(dock, "L1")) == (("work", "T1", None), ["yard"])
    dock.refused(f"'53201' cannot be loaded again yet: .*{why}", "truck.docked", truck="L1", door="I1")


def test_a_reload_call_that_has_lapsed_is_still_heard():
    dock = reloading()
    dock.wait(LATE_S)
    assert door(dock, "I1") == ("work", "T1", None)
    dock.send("truck.docked", truck="L1", door="I1")
    assert dock.terminal.trucks["L1"].load == 2


def test_a_trailer_that_was_docked_to_load_and_is_still_full_is_stripped_first():
    dock = Bare()
    dock.truck("out", "O1", destination="A", capacity=5, trailer="53")
    dock.send("truck.announced", truck="in", freight={"B": 2}, trailer="53")
    dock.send("truck.arrived", truck="53", direction="inbound")
    assert status(dock, "in") == ["yard"]
    dock.send("truck.docked", truck="in", door="O1")
    assert status(dock, "in", "out") == ["docked", "yard"]


def test_breaks_stay_until_they_are_replaced_or_past():
    dock = Bare()

    def plans(id_="F1"):
        forklift = dock.terminal.forklifts[id_]
        return forklift.status, [(a - START, b - START) for a, b in forklift.breaks or ()], forklift.until

    breaks = [{"from": START + a, "TO": START + b} for a, b in ((500, 600), (100, 200), (150, 300), (-9, -1))]
    task = dock.truck("T1", "I1", freight={"A": 1}) or dock.give("F1", "T1", "S1", "A")
    dock.send("forklift.status", forklift="F1", breaks=breaks, until=START + 400)
    dock.send("forklift.status", forklift="F1", status="online")
    assert (plans(), dock.task()) == (("online", [(100, 300), (500, 600)], START + 400), task)
    dock.restart()
    dock.wait(450)
    dock.send("forklift.status", forklift="F1", status="online")
    assert plans() == ("online", [(500, 600)], None)
    dock.send("forklift.status", forklift="F1", breaks=[])
    dock.send("forklift.status", forklift="F9", until=START + 900)
    assert (plans(), plans("F9")) == (("online", [], None), ("offline", [], START + 900))


def test_a_break_is_logged_as_it_can_be_sent():
    sent = b'{"id": 1, "type": "forklift.status", "forklift": "F1", "breaks": [{"from": 1800000000, "to": "%s"}]}'
    one, other = (parse("s", sent % end, Bare().config) for end in (b"2027-01-15T09:00Z", b"2027-01-15T10:00+01:00"))
    assert one.content["breaks"] == [{"from": "2027-01-15T08:00:00+00:00", "to": "2027-01-15T09:00:00+00:00"}]
    assert one.digest == other.digest


def test_two_drivers_confirm_every_move_of_a_night_with_bills_and_reloads():
    night = Yard("F1 F2 F3", 2, timing={"tractors": 2}, stowage="listed")
    terminal = night.terminal
    for driver in "XY":
        night.send("tractor.status", tractor=driver, status="online")
    for n in range(6):
        bills = [bill(f"B{n}{to}", 2, to) for to in "ABC"[n % 2 :][:2]]
        night.send("truck.arrived", truck=f"T{n}", trailer=f"53{n}", shipments=bills, own_trailer=n < 3)
    for n, to in enumerate("ABBC"):
        night.outbound(f"L{n}", to, 6, own_trailer=n < 2)
    night.send("shift.closed")
    while terminal.trucks:
        check_books(terminal)
        night.now += 30
        if terminal.tasks:
            night.send("task.completed", task=next(iter(terminal.tasks)))
        elif called := yard.reloads(terminal):
            night.send("truck.docked", truck=called[0].id, door=called[0].door)
        else:
            night.send("move.completed", move=terminal.open_moves()[0].id)
    moves, reloads = night.noticed("move.completed"), night.noticed("truck.reloaded")
    assert ([terminal.visits[f"L{n}"].load for n in range(4)], night.noticed("shipment.parted")) == ([6] * 4, [])
    assert sum(bool(move["bring"]) for move in moves) == 10 - len(reloads) < 10
    assert any(move["take"] and move["bring"] for move in moves)
    assert not night.noticed("move.withdrawn")


def test_a_pulled_load_gives_its_door_to_another_and_comes_back_for_the_rest_of_its_bill():
    night = Yard(forklifts=1)
    night.send("truck.arrived", truck="T1", shipments=[bill("B", 2), bill("C", 1, "Z")], stowage="listed")
    night.outbound("L1", "A", 2, "O1")
    night.outbound("L2", "Z", 1)
    night.send("truck.docked", truck="T1", door="I1")
    night.send("truck.parked", truck="L1")
    night.finish()
    assert night.door("O1") == ("pull", "L1")
    night.send("truck.undocked", truck="L1")
    assert (night.door("O1"), night.alerts()) == (("dock", "L2"), set())
    night.work()
    assert (night.terminal.visits["L1"].load, night.noticed("shipment.parted")) == (2, [])


def test_a_truck_that_gets_a_trailer_of_its_own_after_all_is_not_taken_for_a_reload():
    dock = reloading()
    dock.send("truck.announced", truck="L1", own_trailer=False)
    assert door(dock, "I1") == ("work", "T1", None)
    dock.refused("occupied by truck '53201'", "truck.docked", truck="L1", door="I1")
