"""Each rule for shipments and loads, with a plan that keeps it and one that does not."""

from dataclasses import replace

import pytest

from dockd import Inbound, Lane, Outbound, Pallet, Shipment
from dockd.solvers.validation import validate
from tests.problems import ruled
from tests.solvers.check.test_check_physical import OPEN, dock, edit, judge, move, refused, release, small, untimed

APART = (("3", "5.1"),)


def cargo(*kinds):
    return tuple(Pallet(f"p{n}", "A", **kind) for n, kind in enumerate(kinds, 1))


def sent(pallets, *goals):
    """One pallet after another goes to its goal, and then the trucks leave. The first move is step 3, or 4 with L2."""
    trucks = ["L", "L2"] if "L2" in goals else ["L"]
    steps = [dock("T", "I1"), *(dock(truck, f"O{n}") for n, truck in enumerate(trucks, 1))]
    steps += [move("T", *pair, 10 * n, 10 * n + 10) for n, pair in enumerate(zip(goals, pallets, strict=True))]
    return steps + [release(truck, 10 * len(goals)) for truck in ("T", *trucks)]


def night(pallets, *capacities, settings=None, **outbound):
    trucks = (Outbound(name, "A", room, **outbound) for name, room in zip(("L", "L2"), capacities, strict=False))
    return small(Inbound("T", pallets=pallets), *trucks, **{"keep_apart": APART} | (settings or {}))


@pytest.mark.parametrize(
    ("kinds", "exact", "less", "message"),
    [
        ([{"space": 0.5}, {"space": 2}, {"space": 0.5}], {"capacity": 3}, {"capacity": 2}, "2.5 places aboard"),
        (
            [{"weight_kg": 500.1}, {"weight_kg": 500.2}],
            {"max_weight_kg": 1000.3},
            {"max_weight_kg": 1000.2},
            "1000.3 kg",
        ),
        ([{"amounts": {"m": 0.1}}, {"amounts": {"m": 0.2}}], {"limits": {"m": 0.3}}, {"limits": {"m": 0.29}}, "0.3 m"),
    ],
)
def test_each_amount_may_meet_its_limit_and_not_exceed_it(kinds, exact, less, message):
    pallets = cargo(*kinds)
    problem, steps = night(pallets, 9, settings={"amounts": ("m",)}), sent(pallets, *"L" * len(pallets))
    judge(replace(problem, outbound=(replace(problem.outbound[0], **exact),)), steps)
    refused(replace(problem, outbound=(replace(problem.outbound[0], **less),)), steps, f"step 4 .*{message}")


def test_classes_are_kept_apart_in_any_letter_case():
    pallets = cargo({"classes": ("Food",)}, {"classes": ("8", "6.1")})
    judge(night(pallets, 2), sent(pallets, "L", "L"))
    problem = night(pallets, 2, settings={"keep_apart": (("6.1", "feed", "food"),)})
    refused(problem, sent(pallets, "L", "L"), "step 4 .*classes 6.1 and food aboard")
    judge(problem, sent(pallets, "L", None))


def test_a_shipment_leaves_whole_on_one_truck():
    pallets = cargo({"shipment": "B"}, {"shipment": "B"}, {})
    problem = night(pallets, 2, 2, min_load=1)
    judge(problem, sent(pallets, "L", "L", "L2"))
    refused(problem, sent(pallets, "L", "L2", "L2"), "step 5 .*shipment B is begun on L")
    refused(problem, sent(pallets, "L", None, "L2"), "step 8 .*only a part of shipment B")
    refused(problem, untimed(sent(pallets, "L", None, "L2")), "step 8 .*only a part of shipment B")
    refused(problem, sent(pallets, "L", "L", "L2"), "says that shipment B is split", split=("B",))


def test_a_shipment_is_begun_only_if_it_all_fits_and_then_its_room_is_kept():
    loose, first, second = cargo({}, {"shipment": "B"}, {"shipment": "B"})
    problem = night((loose, first, second), 2, 2)
    refused(problem, sent((loose, first), "L", "L"), "step 4 .*all of shipment B, the truck would have 3 places")
    refused(problem, sent((first, loose), "L", "L"), "step 4 .*all of shipment B, the truck would have 3 places")


def test_one_bill_number_for_two_destinations_is_two_shipments():
    pallets = Pallet("p1", "A", shipment="B"), Pallet("p2", "Z", shipment="B")
    judge(night(pallets, 1), sent(pallets, "L", None))


@pytest.mark.parametrize(
    "kinds",
    [
        ({"space": 2}, {"space": 1}),
        ({"weight_kg": 600}, {"weight_kg": 600}),
        ({"classes": ("3",)}, {"classes": ("5.1",)}),
    ],
)
def test_a_shipment_that_no_truck_could_take_whole_goes_in_parts(kinds):
    pallets = cargo(*(kind | {"shipment": "B"} for kind in kinds))
    problem, steps = night(pallets, 2, 2, max_weight_kg=1000), sent(pallets, "L", "L2")
    judge(problem, steps)
    judge(problem, steps, split=("B",))
    if not pallets[0].classes:
        refused(
            replace(problem, outbound=(*problem.outbound, Outbound("L3", "A", 3))), steps, "step 4 .*all of shipment"
        )


def test_skids_go_by_the_number_of_their_bill():
    problem = small(Inbound("T", shipments=(Shipment("B", "A", 2, 900, 1),)), Outbound("L", "A", 1, max_weight_kg=900))
    steps = edit(edit(sent([Pallet("B", "A")] * 2, "L", "L"), 3, skid=1), 4, skid=2)
    judge(problem, steps)
    refused(problem, edit(steps, 4, skid=1), r"step 4 .*skid 1\): the pallet is not on that truck")
    refused(problem, edit(steps, 4, skid=3), "step 4 .*unknown pallet")
    refused(problem, edit(steps, 4, skid=None), "step 4 .*needs skid")
    refused(replace(problem, stowage="listed", reach=1), edit(edit(steps, 3, skid=2), 4, skid=1), "step 3 .*behind B$")


class TestPastTheCutOff:
    PALLETS = FIRST, SECOND, LOOSE = cargo({"shipment": "B"}, {"shipment": "B"}, {})
    PROBLEM = night(PALLETS, 5, depart_by_s=50, settings={"shipment_wait_s": 100})
    STEPS = (*OPEN, move("T", "L", LOOSE, 0, 10), move("T", "L", FIRST, 40, 50), move("T", "L", SECOND, 150, 160))
    STEPS += (release("T", 160), release("L", 160))

    def test_a_truck_waits_for_a_bill_that_it_has_begun_and_no_longer(self):
        judge(self.PROBLEM, self.STEPS)
        refused(self.PROBLEM, edit(self.STEPS, 7, start_s=161, end_s=161), "step 7 .*after its cut-off at 50")
        refused(replace(self.PROBLEM, shipment_wait_s=99), self.STEPS, "step 7 .*after its cut-off")

    def test_nothing_else_is_begun_meanwhile(self):
        refused(self.PROBLEM, edit(self.STEPS, 4, start_s=51, end_s=61), "step 7 .*after its cut-off")
        refused(self.PROBLEM, edit(self.STEPS, 3, start_s=45, end_s=55), "step 3 .*loaded at 55 s, after the cut-off")

    def test_it_gives_up_only_after_the_whole_wait_and_the_plan_says_so(self):
        steps = edit(edit(self.STEPS, 5, op="store", outbound=None), 7, start_s=150, end_s=150)
        judge(self.PROBLEM, steps, split=("B",))
        refused(self.PROBLEM, steps, "L leaves with only a part of shipment B, and the plan does not say so")
        refused(self.PROBLEM, edit(steps, 7, start_s=149, end_s=149), "step 7 .*only a part", split=("B",))
        refused(self.PROBLEM, edit(steps, 7, start_s=151, end_s=151), "step 7 .*after its cut-off", split=("B",))


class TestBelowTheLeastLoad:
    def test_it_counts_places(self):
        pallets = cargo({"space": 0.5}, {"space": 0.5}, {})
        refused(night(pallets, 4, 4, min_load=2), sent(pallets, "L", "L", None), "with 1 of at least 2")
        pallets = cargo({"space": 2}, {})
        judge(night(pallets, 4, 4, min_load=2), [*sent(pallets, "L", None), *fetched(pallets[1])])

    @pytest.mark.parametrize("misfit", [{"space": 4}, {"classes": ("5.1",)}])
    def test_a_truck_leaves_for_what_does_not_fit_only_when_it_is_nearly_full(self, misfit):
        def leaving_with(places):
            pallets = cargo({"space": places, "classes": ("3",)}, misfit, {"space": 0.25})
            problem = night(pallets, 4)
            problem = replace(problem, outbound=(*problem.outbound, Outbound("L2", "A", 9)))
            return problem, [*sent(pallets, "L", None, None), *fetched(*pallets[1:])]

        judge(*leaving_with(3))
        refused(*leaving_with(2.9), "step 7 .*2.9 of at least 4")

    @pytest.mark.parametrize("unfit", [{"weight_kg": 45_000}, {"space": 9}, {"classes": ("3", "5.1")}])
    def test_freight_that_no_truck_could_take_sends_none_away_and_keeps_none_waiting(self, unfit):
        pallets = cargo({"space": 6}, unfit, {})
        problem = night(pallets, 8, max_weight_kg=20_000)
        judge(problem, sent(pallets, "L", None, "L"))
        refused(problem, sent(pallets, "L", None, None), "step 7 .*6 of at least 8")
        refused(replace(problem, open_ended=True), sent(pallets, "L", None, "L"), "step 7 .*7 of at least 8")

    def test_a_bill_that_rides_another_truck_keeps_none_waiting(self):
        pallets = cargo({"shipment": "B"}, {}, {"shipment": "B"})
        *steps, last_move, inbound_leaves, _, other_leaves = sent(pallets, "L2", "L", "L2")
        judge(night(pallets, 4, 4), [*steps, release("L", 20), last_move, inbound_leaves, other_leaves])


def fetched(*pallets):
    moves = [move(None, "L2", pallet, 100 + 10 * n, 110 + 10 * n) for n, pallet in enumerate(pallets)]
    return [dock("L2", "O2", 100), *moves, release("L2", 200)]


def test_a_bill_stays_behind_only_if_no_truck_had_room_for_all_of_it():
    pallets = cargo({"space": 2}, *[{"shipment": "B"}] * 3)
    judge(night(pallets, 4, min_load=1), sent(pallets, "L", None, None, None))
    refused(night(pallets, 5, min_load=1), sent(pallets, "L", None, None, None), "3 units for A stay behind")


def test_a_bill_that_has_lain_too_long_goes_first_only_if_it_fits_whole():
    def overtaken(*capacities):
        return night(pallets, *capacities, min_load=1, settings={"max_floor_s": 5})

    pallets = cargo({"shipment": "B"}, {"shipment": "B"}, {})
    steps = [*sent(pallets, None, None, "L"), *fetched(*pallets[:2])]
    judge(overtaken(1, 2), steps)
    refused(overtaken(2, 2), steps, "step 5 .*pallet p1 for A has lain")


def staged(pallets, lanes, *goals):
    problem = small(Inbound("T", pallets=pallets), lanes=lanes, keep_apart=APART)
    return problem, [step for step in sent(pallets, *goals) if step.truck != "L"]


def test_a_lane_counts_places():
    lanes = (Lane("S", 0, 0, 1),)
    judge(*staged(cargo({"space": 0.5}, {"space": 0.5}), lanes, "S", "S"))
    refused(*staged(cargo({"space": 2}), lanes, "S"), "step 2 .*lane S would hold more than 1")


def test_ordinary_freight_never_goes_to_a_lane_for_held_freight():
    lanes = (Lane("H", 0, 0, holds=True),)
    refused(*staged(cargo({}), lanes, "H"), "step 2 .*for held freight")
    judge(*staged(cargo({}), lanes, None))


def test_classes_that_are_kept_apart_share_a_lane_only_when_no_other_will_do():
    pallets, near = cargo({"classes": ("3",)}, {"classes": ("3",)}, {"classes": ("5.1",)}), Lane("S", 0, 0)
    refused(*staged(pallets, (near, Lane("S2", 9, 9, 1)), "S", "S", "S"), "step 4 .*lane S2 would do")
    judge(*staged(pallets, (near, Lane("S2", 9, 9)), "S", "S2", "S"))
    judge(*staged(cargo({"classes": ("3", "5.1")}, {"classes": ("food",)}), (near, Lane("S2", 9, 9)), "S", "S"))
    for useless in Lane("S2", 9, 9, 0), Lane("S2", 9, 9, holds=True):
        judge(*staged(pallets, (near, useless), "S", "S", "S"))


def test_the_small_problems_with_every_rule_are_well_formed():
    problems = [ruled(seed) for seed in range(100)]
    for problem in problems:
        validate(problem)
        validate(problem.routed())
    assert sum(any(truck.shipments for truck in problem.inbound) for problem in problems) > 15
