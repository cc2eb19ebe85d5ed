"""The kernel's building blocks, with arithmetic that can be followed by hand."""

from math import inf

import pytest

from dockd import Break, Door, Inbound, Lane, Outbound, Pallet, Problem, Timing
from dockd.solvers.amounts import SPACE
from dockd.solvers.clocked.dispatcher.deadlines import finishing_gain_s, is_stranded, retrieval_s, review_cut_offs
from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.admission import refusal
from dockd.solvers.clocked.rules.crew import back_at
from dockd.solvers.clocked.rules.loading import lacking, slack_s
from dockd.solvers.clocked.rules.lots import metres, nose_of
from dockd.solvers.clocked.rules.policy import Policy
from dockd.solvers.clocked.rules.problems import model_of
from dockd.solvers.clocked.rules.room import book, fit, keep_room, withdraw_room

TIMING = Timing(forklifts=2, speed_m_s=2, door_s=40, lane_s=20, breaks=(Break(0, 600, 1),))
PALLETS = (
    Pallet("paint", "A", 300, classes=("3",)),
    Pallet("bleach", "A", 100, classes=("5.1",)),
    Pallet("steel", "A", 701),
    Pallet("first", "A", 100, shipment="bill", space=2),
    Pallet("other", "B"),
    Pallet("second", "A", 150, shipment="bill", space=0.5),
    Pallet("long", "A", space=2),
)
PAINT, BLEACH, STEEL, FIRST, OTHER, SECOND, LONG = range(len(PALLETS))
SOURCE, TRUCK, SPARE = 1, 2, 3


@pytest.fixture
def dock():
    problem = Problem(
        doors=(Door("I", "inbound", 0, 0, "T"), Door("O", "outbound", 16, 24, "L")),
        lanes=(Lane("S", 4, 12),),
        inbound=(Inbound("T", pallets=PALLETS, stowage="listed"),),
        outbound=(Outbound("L", "A", 5, depart_by_s=1500, max_weight_kg=1000), Outbound("M", "A", 5)),
        keep_apart=(("3", "5.1"),),
        timing=TIMING,
    )
    model = model_of(problem.routed(), TIMING)
    return model.snapshot(0, open_ended=False).start(model.rule("satellite"))


def test_distances_run_at_right_angles_and_set_the_usual_times(dock):
    assert (metres(dock, 0, 1), metres(dock, 0, 2)) == (16 + 24, 4 + 12)
    assert dock.rules["move_s"][0] == 2 * 40 + 1.5 * 40 / 2
    assert retrieval_s(dock) == 40 + 20 + 30 / 2


def test_a_truck_says_why_it_has_no_room(dock):
    book(dock, TRUCK, PAINT, 1)
    assert [fit(dock, TRUCK, lot) for lot in (BLEACH, STEEL, FIRST)] == [rows.CLASH, rows.OVER + 1, rows.ADMITTED]
    assert (dock.trucks["room"][TRUCK], lacking(dock, TRUCK)) == (4, 4)


def test_a_bill_takes_all_its_room_with_its_first_pallet(dock):
    book(dock, TRUCK, PAINT, 1)
    book(dock, TRUCK, FIRST, 1)
    keep_room(dock, dock.lots["bill"][FIRST])
    assert (dock.trucks["room"][TRUCK], dock.trucks["owed"][TRUCK]) == (5 - 1 - 2 - 0.5, 1)
    assert fit(dock, TRUCK, LONG) == rows.OVER + SPACE
    assert (fit(dock, TRUCK, SECOND), fit(dock, SPARE, SECOND)) == (rows.ADMITTED, rows.OTHER_TRUCK)


def test_the_nose_is_the_last_run_for_one_destination(dock):
    assert nose_of(dock, SOURCE) == (SECOND, 2)


def test_time_in_hand_before_a_cut_off(dock):
    assert slack_s(dock, TRUCK) == 1500 - 5 * 110 / 2
    assert [finishing_gain_s(dock, cut_off) for cut_off in (inf, 3000, 1500, 0)] == [0, 0, 750, 3000]


def test_one_of_two_forklifts_is_on_its_break(dock):
    assert sorted(back_at(dock, number) for number in (0, 1)) == [0, 600]


def started(inbound, outbound, *, open_ended=False, **priorities):
    """T is docked to be stripped, and L to be loaded. A direct move takes 110 s."""
    doors = (Door("I", "inbound", 0, 0, "T"), Door("O", "outbound", 16, 24, "L"))
    model = model_of(Problem(doors=doors, inbound=inbound, outbound=outbound, timing=TIMING).routed(), TIMING)
    policy = Policy(model.rule("satellite").priorities._replace(**priorities))
    return model.snapshot(0, open_ended=open_ended).start(policy)


def test_a_truck_that_leaves_without_the_rest_of_a_bill_splits_it(dock):
    book(dock, TRUCK, FIRST, 1)
    keep_room(dock, dock.lots["bill"][FIRST])
    withdraw_room(dock, TRUCK)
    assert (dock.tally["split"][0], dock.tally["owed"][0], dock.trucks["missed"][TRUCK]) == (1, 0, 1)


def test_a_bill_is_not_begun_while_part_of_it_is_in_the_yard():
    inbound = tuple(Inbound(name, pallets=(Pallet(f"on {name}", "A", shipment="bill"),)) for name in "TU")
    assert refusal(started(inbound, (Outbound("L", "A", 5),)), 3, 0, 110) == rows.INCOMPLETE


@pytest.mark.parametrize(("in_the_way", "why"), [(0, rows.ADMITTED), (30, rows.TOO_LATE)])
def test_only_the_pallets_ahead_of_a_bill_make_it_too_late(in_the_way, why):
    """Thirty take two forklifts 1,650 s, and the truck waits until 600 + 840 s."""
    others = [Pallet(f"other {number}", "B") for number in range(30)]
    first, last = (Pallet(name, "A", shipment="bill") for name in ("first", "last"))
    pallets = (first, *others[:in_the_way], last, *others[in_the_way:])
    dock = started((Inbound("T", pallets=pallets, stowage="listed"),), (Outbound("L", "A", 5, depart_by_s=600),))
    assert refusal(dock, 2, 0, 110) == why


@pytest.mark.parametrize(("space", "why"), [(2, rows.ADMITTED), (2.5, rows.KEPT)])
def test_the_last_stop_leaves_half_of_a_truck_to_the_first(space, why):
    pallets = (Pallet("far", "B", space=space), Pallet("near", "A", space=2), Pallet("small", "B", space=0.5))
    assert (
        refusal(started((Inbound("T", pallets=pallets),), (Outbound("L", None, 4, stops=("A", "B")),)), 2, 0, 110)
        == why
    )


def test_freight_is_past_saving_once_it_cannot_be_loaded_by_its_last_cut_off():
    dock = started((Inbound("T", {"A": 3, "B": 1}),), (Outbound("L", "A", 5, depart_by_s=1500),))
    review_cut_offs(dock)
    assert [is_stranded(dock, 0, in_s) for in_s in (1500, 1501)] == [False, True]
    assert dock.trucks["stranded"][SOURCE] == 1 / 4


@pytest.mark.parametrize(("open_ended", "pallets"), [(False, 20), (True, 0.92 * (63 - 26 / 2))])
def test_the_risk_to_a_cut_off_counts_the_breaks_and_the_freight_that_is_not_announced(open_ended, pallets):
    outbound = (Outbound("L", "A", 63, depart_by_s=3600),)
    dock = started((Inbound("T", {"A": 20}),), outbound, open_ended=open_ended, risk_s=3000, risk_work=1)
    review_cut_offs(dock)
    spare_s = 3600 - (pallets * 110 + 600) / 2
    assert dock.destinations["risk"][0] == pytest.approx(1 - spare_s / 3000)
    assert dock.tally["overload"][0] == pytest.approx(max(-0.2, pallets * 110 / (2 * 3600 - 600) - 0.85))
