from dataclasses import replace

import pytest

from dockd import BrokenRule, Inbound, Outbound, Plan, Problem, Step, Timing, check
from tests.problems import doors

PROBLEM = Problem(
    doors=doors(2, 1),
    inbound=(Inbound("T1", {"A": 3, "B": 2}), Inbound("T2", {"A": 1})),
    outbound=(Outbound("LA", "A", 4), Outbound("LB", "B", 2)),
    timing=Timing(forklifts=2, move_s=10, swap_s=100),
)
STEPS = (
    Step("dock", "T1", "I1", start_s=0, end_s=100),
    Step("dock", "T2", "I2", start_s=0, end_s=100),
    Step("dock", "LA", "O1", start_s=0, end_s=100),
    Step("transfer", inbound="T1", outbound="LA", quantity=3, start_s=100, end_s=130),
    Step("store", inbound="T1", destination="B", quantity=2, start_s=100, end_s=120),
    Step("release", "T1", start_s=130, end_s=130),
    Step("transfer", inbound="T2", outbound="LA", quantity=1, start_s=120, end_s=130),
    Step("release", "T2", start_s=130, end_s=130),
    Step("release", "LA", start_s=130, end_s=130),
    Step("dock", "LB", "O1", start_s=130, end_s=230),
    Step("retrieve", outbound="LB", quantity=2, start_s=230, end_s=250),
    Step("release", "LB", start_s=250, end_s=250),
)
PLAN = Plan(steps=STEPS, direct=4, total=6)


def with_step(number, **changes):
    return replace(PLAN, steps=(*STEPS[: number - 1], STEPS[number - 1]._replace(**changes), *STEPS[number:]))


def without(*numbers):
    return replace(PLAN, steps=tuple(step for number, step in enumerate(STEPS, 1) if number not in numbers))


def with_truck(name, **changes):
    def edit(trucks):
        return tuple(replace(truck, **changes) if truck.id == name else truck for truck in trucks)

    return replace(PROBLEM, inbound=edit(PROBLEM.inbound), outbound=edit(PROBLEM.outbound))


def test_a_valid_plan_passes_and_adds_up():
    check(PROBLEM, PLAN)
    assert (PLAN.moves, PLAN.shift_s, PLAN.sequences) == (8, 250, 3)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (with_step(1, truck="T9"), "step 1 .*unknown truck"),
        (with_step(1, door="O1"), "step 1 .*does not take inbound"),
        (with_step(2, door="I1"), "step 2 .*occupied"),
        (with_step(2, truck="T1"), "step 2 .*only once"),
        (with_step(4, op="lift"), "step 4 .*unknown op"),
        (with_step(4, outbound=None), "step 4 .*outbound is missing"),
        (with_step(4, outbound="LB"), "step 4 .*no such outbound truck is docked"),
        (with_step(4, quantity=0), "step 4 .*above 0"),
        (with_step(4, quantity=4, end_s=140), "step 4 .*has only 3 units for A"),
        (with_step(11, quantity=3, end_s=260), "step 11 .*would have 3 places aboard, and its limit is 2"),
        (without(5), "step 5 .*leaves empty"),
        (without(7, 8), "step 7 .*3 of at least 4"),
        (without(11), "step 11 .*does not leave empty"),
        (without(12), "LB is still docked"),
        (without(10, 11, 12), "2 units for B stay behind though LB had room"),
        (replace(PLAN, direct=5), "says 5 of 6"),
        (with_step(3, end_s=50), "step 3 .*a swap takes 100"),
        (with_step(4, start_s=90), "step 4 .*docked at 100"),
        (with_step(4, end_s=120), "step 4 .*10 s for each unit"),
        (with_step(6, start_s=125, end_s=125), "step 6 .*worked until 130"),
        (with_step(7, start_s=105), "step 7 .*more than the 2 forklifts"),
        (with_step(10, start_s=120), "step 10 .*free at 130"),
        (with_step(10, start_s=None), "step 10 .*needs start_s"),
    ],
)
def test_the_first_broken_rule_is_named(plan, message):
    with pytest.raises(BrokenRule, match=message):
        check(PROBLEM, plan)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (with_truck("T2", eta_s=60), "step 2 .*arrives at 60"),
        (with_truck("LB", depart_by_s=240), "step 12 .*after its cut-off"),
        (with_truck("T2", door="I1"), "step 2 .*pinned to door I1"),
        (with_truck("T2", urgent=True), "step 1 .*overtakes T2"),
        (replace(with_truck("T2", eta_s=-500), max_wait_s=400), "step 1 .*overtakes T2"),
        (replace(PROBLEM, floor_capacity=1), "step 5 .*floor holds only 1"),
        (replace(PROBLEM, inbound=PROBLEM.inbound[::-1], inbound_order="fcfs"), "step 1 .*first come"),
        (replace(PROBLEM, outbound=PROBLEM.outbound[::-1], outbound_order="fcfs"), "step 10 .*first come"),
        (
            replace(PROBLEM, timing=Timing(2, 10, 100, forklifts_per_door=1)),
            "step 5 .*more than 1 forklifts work on T1",
        ),
    ],
)
def test_the_terminals_rules_are_checked(problem, message):
    with pytest.raises(BrokenRule, match=message):
        check(problem, PLAN)


def test_a_short_load_may_leave_at_its_cut_off_and_not_before():
    stored = with_step(7, op="store", outbound=None, destination="A")
    plan = replace(stored, direct=3)
    check(with_truck("LA", depart_by_s=130), plan)
    with pytest.raises(BrokenRule, match="3 of at least 4"):
        check(with_truck("LA", depart_by_s=500), plan)


def test_freight_cannot_be_fetched_before_it_is_on_the_floor():
    problem = Problem(
        doors=doors(), inbound=(Inbound("T", {"A": 1}),), outbound=(Outbound("L", "A", 1),), timing=Timing(2, 10, 0)
    )
    steps = (
        Step("dock", "T", "I1", start_s=0, end_s=0),
        Step("dock", "L", "O1", start_s=0, end_s=0),
        Step("store", inbound="T", destination="A", quantity=1, start_s=0, end_s=10),
        Step("retrieve", outbound="L", quantity=1, start_s=5, end_s=15),
    )
    with pytest.raises(BrokenRule, match=r"step 4 .*not on the floor yet"):
        check(problem, Plan(steps=steps, direct=0, total=1))
