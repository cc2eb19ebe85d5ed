"""Tractors, reloading and breaks, each with a plan that keeps the rule and one that does not."""

from dataclasses import replace

import pytest

from dockd import Break, Door, Inbound, Outbound, Pallet, Plan, Step, Timing
from dockd.adapters.cli.plans import summary
from dockd.adapters.reports.timeline import timeline_html
from tests.adapters.reports.test_plan_reports import Page, work_rows
from tests.problems import doors
from tests.solvers.check.test_check_physical import dock, edit, judge, move, refused, release, small


def test_no_more_trailers_are_on_the_move_than_there_are_tractors():
    problem = small(Inbound("T", {"A": 1}), Outbound("L", "A", 1), timing=Timing(1, 10, 100, tractors=1))
    steps = [Step("dock", "T", "I1", start_s=0, end_s=100), Step("dock", "L", "O1", start_s=100, end_s=200)]
    steps += [move("T", "L", "A", 200, 210), release("T", 210), release("L", 210)]
    judge(problem, steps)
    refused(problem, edit(steps, 2, start_s=99), "step 2 .*more than the 1 tractors")
    judge(replace(problem, timing=replace(problem.timing, tractors=2)), edit(steps, 2, start_s=0))
    called = replace(problem, doors=(Door("I1", "inbound", truck="T", ready_s=100), problem.doors[1]))
    judge(called, steps[1:])
    refused(called, edit(steps[1:], 1, start_s=99), "step 1 .*more than the 1 tractors")


TAIL, MIDDLE, NOSE = Pallet("p1", "Z"), Pallet("p2", "A", 400, "B", classes=("3",)), Pallet("p3", "A", 400, "B")
STRIPPED = Inbound("T", pallets=(TAIL, MIDDLE, NOSE), stowage="listed", trailer="V", own_trailer=True)
OWN = Outbound("L", "A", 2, own_trailer=True)
CARRIER = small(STRIPPED, OWN, doors=doors(0, 0, 2), timing=Timing(2, 10, 0, tractors=1, reload_s=60))
RELOADED = [
    dock("T", "F1"),
    move("T", None, TAIL, 0, 10),
    Step("dock", "L", "F1", start_s=10, end_s=70, reloads="T"),
    release("L", 70),
]


def test_a_headload_stays_aboard_and_counts_as_direct():
    judge(CARRIER, RELOADED, headloaded=2)
    judge(CARRIER, RELOADED, direct=2)
    judge(
        replace(CARRIER, inbound=(Inbound("T", {"Z": 1, "A": 2}, own_trailer=True),)),
        edit(RELOADED, 2, pallet=None),
        direct=2,
    )
    refused(CARRIER, RELOADED, "says 0 of 3 units move directly; its steps move 2")
    refused(CARRIER, RELOADED, "says 1 units stay aboard", direct=2, headloaded=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inbound": (replace(STRIPPED, own_trailer=False),)}, "both trucks need own_trailer"),
        ({"outbound": (replace(OWN, own_trailer=False),)}, "both trucks need own_trailer"),
        ({"outbound": (replace(OWN, destination="Z"),)}, "freight for A is still aboard"),
        ({"outbound": (replace(OWN, destination="", stops=("A", "Z")),)}, "a headload must all be for Z"),
        ({"outbound": (replace(OWN, capacity=1),)}, "2 places aboard"),
        ({"outbound": (replace(OWN, max_weight_kg=799),)}, "800 kg aboard"),
        ({"outbound": (replace(OWN, depart_by_s=69),)}, "headload is ready at 70 s, after its cut-off"),
        ({"outbound": (replace(OWN, eta_s=11),)}, "arrives at 11"),
        ({"outbound": (replace(OWN, door="F2"),)}, "pinned to door F2"),
        ({"timing": replace(CARRIER.timing, reload_s=61)}, "a reload takes 61 s"),
    ],
)
def test_a_reload_keeps_every_rule(change, message):
    refused(replace(CARRIER, **change), RELOADED, f"step 3 .*reloads T.*{message}", headloaded=2)


def test_a_reload_needs_a_stripped_trailer_at_that_flex_door():
    refused(CARRIER, edit(RELOADED, 3, door="F2"), "step 3 .*no such inbound truck is at the door")
    refused(CARRIER, edit(RELOADED, 3, start_s=9), "step 3 .*T is worked until 10")
    refused(CARRIER, [*RELOADED[:3], release("T", 70)], "step 4 .*not docked")
    found = Door("O1", "outbound", truck="T")
    refused(replace(CARRIER, doors=(found,)), edit(RELOADED[1:], 2, door="O1"), "step 2 .*only at a flex door")


def test_a_headload_does_not_split_a_shipment():
    problem = replace(CARRIER, outbound=(OWN, Outbound("L2", "A", 2)))
    steps = [*RELOADED[:2], dock("L2", "F2"), move("T", "L2", MIDDLE, 0, 10), *RELOADED[2:]]
    refused(problem, steps, "step 5 .*shipment B is begun on L2")
    steps = [*RELOADED[:2], move("T", None, MIDDLE, 0, 10), *RELOADED[2:]]
    refused(CARRIER, steps, "step 5 .*only a part of shipment B")
    judge(CARRIER, [*steps[:4], move(None, "L", MIDDLE, 70, 80), release("L", 80)], headloaded=1)


def test_a_reload_needs_no_tractor_and_keeps_the_trailer():
    def meanwhile(trailer):
        return replace(CARRIER, inbound=(STRIPPED, Inbound("T2", {"A": 0}, trailer=trailer)))

    steps = [*RELOADED[:3], Step("dock", "T2", "F2", start_s=10, end_s=70), release("T2", 70), RELOADED[3]]
    judge(meanwhile("W"), steps, headloaded=2)
    refused(meanwhile("V"), steps, "step 4 .*trailer V is still at door F1, as L")


def test_a_driver_ends_a_move_before_a_break_and_begins_none_within_it():
    def resting(*breaks):
        return small(Inbound("T", {"A": 3}), timing=Timing(2, 10, 0, breaks=breaks))

    steps = [dock("T", "I1"), move("T", None, "A", 0, 30), move("T", None, "A", 10, 40), move("T", None, "A", 30, 50)]
    steps += [release("T", 50)]
    judge(resting(Break(11, 99)), steps)
    judge(resting(Break(10, 30)), steps)
    refused(resting(Break(10, 31)), steps, "step 4 .*at 30 s 1 of the 2 forklifts are on a break")
    refused(resting(Break(11, 99), Break(20, 40)), steps, "step 4 .*2 of the 2 forklifts")


def test_the_reports_show_reloads_bills_and_breaks():
    problem = replace(CARRIER, timing=replace(CARRIER.timing, breaks=(Break(20, 50),)))
    steps = (*RELOADED[:2], move("T", None, MIDDLE, 0, 10), *RELOADED[2:])
    plan = Plan(steps=steps, direct=1, total=3, headloaded=1, split=("<B>",))
    lines = {" ".join(line.split()) for line in summary(problem, plan).splitlines()}
    assert {
        "Yard moves 1",
        "Trailers reloaded 1",
        "Units headloaded 1",
        "Split shipments <B>",
    } <= lines
    texts = {text.strip() for text in Page(timeline_html(problem, plan)).texts}
    assert {"In the trailer of T, with a headload of 1", "<B>", "1 away", "3 units"} <= texts
    rows = [[row[name] for name in ("shipment", "classes", "reloads", "headload")] for row in work_rows(problem, plan)]
    assert rows[2:4] == [["B", "3", "", ""], ["", "", "T", "1"]]


def test_an_urgent_truck_that_is_pinned_holds_up_only_its_own_door():
    trucks = Inbound("T", {"A": 0}), Inbound("T2", {"A": 0}, urgent=True, door="I1")
    problem = replace(small(trucks[0], doors=doors(2)), inbound=trucks)
    steps = [dock("T", "I2"), release("T", 0), dock("T2", "I1", 10), release("T2", 10)]
    judge(problem, steps)
    refused(problem, edit(steps, 1, door="I1"), "step 1 .*overtakes T2")


def test_an_urgent_truck_is_not_overtaken_while_its_trailer_stands_at_another_door():
    trucks = Inbound("T", {"A": 0}), *(Inbound(name, {"A": 0}, urgent=True, trailer="V") for name in ("T2", "T3"))
    problem = replace(small(trucks[0], doors=doors(3)), inbound=trucks)
    steps = [
        dock("T2", "I2"),
        dock("T", "I1", 5),
        release("T", 5),
        release("T2", 10),
        dock("T3", "I2", 10),
        release("T3", 10),
    ]
    judge(problem, steps)
    refused(problem, edit(steps, 4, start_s=4, end_s=4), "step 2 .*overtakes T3")
