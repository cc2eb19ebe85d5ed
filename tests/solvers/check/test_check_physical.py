"""Each rule of the physical dock, with a plan that keeps it and one that does not."""

from dataclasses import replace

import pytest

from dockd import BadInput, BrokenRule, Door, Inbound, Lane, Outbound, Pallet, Plan, Problem, Step, Timing, check
from dockd.solvers.validation import validate
from tests.problems import doors, physical

P1, P2, P3 = Pallet("p1", "A", 500), Pallet("p2", "A", 300), Pallet("p3", "B", 200)


def dock(truck, door, at=0):
    return Step("dock", truck, door, start_s=at, end_s=at)


def release(truck, at):
    return Step("release", truck, start_s=at, end_s=at)


def move(source, goal, cargo, start, end, **more):
    """A source or goal that is no truck is a lane, or None. The cargo is a pallet, or a destination for one unit."""
    inbound, outbound = (name if name and name[0] in "TL" else None for name in (source, goal))
    op, lane = ("retrieve", source) if not inbound else ("store", goal) if not outbound else ("transfer", None)
    what = (
        {"pallet": cargo.id, "destination": cargo.destination} if isinstance(cargo, Pallet) else {"destination": cargo}
    )
    return Step(op, None, None, inbound, outbound, start_s=start, end_s=end, lane=lane, **{"quantity": 1} | what | more)


def judge(problem, steps, **figures):
    direct = sum(step.quantity for step in steps if step.op == "transfer") + figures.get("headloaded", 0)
    check(problem, Plan(steps=tuple(steps), total=problem.total, **{"direct": direct} | figures))


def refused(problem, steps, message, **figures):
    with pytest.raises(BrokenRule, match=message):
        judge(problem, steps, **figures)


def edit(steps, number, **changes):
    return [step._replace(**changes) if n == number else step for n, step in enumerate(steps, 1)]


def small(inbound, *outbound, **more):
    settings = {"doors": doors(1, 2), "timing": Timing(3, 10, 0)} | more
    return Problem(inbound=(inbound,), outbound=outbound, **settings)


def untimed(steps):
    return [step._replace(start_s=None, end_s=None, picked_s=None) for step in steps]


OPEN = [dock("T", "I1"), dock("L", "O1")]

# The middle of the doors is (10, 0), and the lane is 15 m from each.
DRIVEN = small(
    Inbound("T", pallets=(P1, P2), stowage="listed"),
    Outbound("L", "A", 2),
    doors=(Door("I1", "inbound", 0, 0), Door("O1", "outbound", 20, 0)),
    lanes=(Lane("S", 10, 5, 1), Lane("S2", 10, -5)),
    timing=Timing(2, swap_s=0, speed_m_s=1),
)
DRIVES = [
    *OPEN,
    move("T", "L", P1, 0, 110, picked_s=50, forklift=1),
    move("T", "S", P2, 0, 85, picked_s=50, forklift=2),
    release("T", 50),
    move("S", "L", P2, 85, 160, picked_s=105, forklift=2),
    release("L", 160),
]


def test_a_plan_with_the_least_times_passes():
    judge(DRIVEN, DRIVES)


@pytest.mark.parametrize(
    ("number", "change", "message"),
    [
        (3, {"picked_s": 49}, "empty drive and the pick-up take 50 s"),
        (3, {"end_s": 109}, "loaded drive and the put-down take 60 s"),
        (4, {"end_s": 84}, "loaded drive and the put-down take 35 s"),
        (6, {"picked_s": 104}, "empty drive and the pick-up take 20 s"),
        (6, {"forklift": 1}, "forklift 1 is busy until 110"),
        (3, {"forklift": 3}, "numbered from 1 to 2"),
        (3, {"forklift": None}, "needs forklift and picked_s"),
        (3, {"picked_s": None}, "needs forklift and picked_s"),
        (3, {"picked_s": 111}, "picked_s must lie"),
        (3, {"pallet": None}, "must name one"),
        (3, {"pallet": "p9"}, "unknown pallet"),
        (3, {"quantity": 2}, "moves alone"),
        (4, {"pallet": "p1"}, "not on that truck"),
        (4, {"destination": "B"}, "is for A, not B"),
        (4, {"lane": None}, "has lanes"),
        (4, {"lane": "S9"}, "unknown lane"),
        (5, {"start_s": 49, "end_s": 49}, "worked until 50"),
        (6, {"lane": "S2"}, "is in lane S$"),
        (6, {"pallet": None}, "only 0 unlabelled units"),
        (6, {"pallet": "p1"}, "not on the floor$"),
    ],
)
def test_a_move_on_a_physical_dock(number, change, message):
    refused(DRIVEN, edit(DRIVES, number, **change), f"step {number} .*{message}")


def test_a_pallet_is_fetched_only_once_it_is_down():
    refused(
        replace(DRIVEN, timing=replace(DRIVEN.timing, forklifts=3)), edit(DRIVES, 6, start_s=80, forklift=3), "step 6"
    )
    problem = small(Inbound("T", pallets=(P1,)), Outbound("L", "A", 1))
    refused(problem, [*OPEN, move("T", None, P1, 0, 10), move(None, "L", P1, 9, 19)], "step 4 .*not on the floor yet")


def test_with_a_speed_only_forklifts_inside_a_trailer_count():
    problem = replace(DRIVEN, timing=replace(DRIVEN.timing, forklifts_per_door=1))
    refused(problem, DRIVES, "step 4 .*more than 1 forklifts work on T")
    queued = [*DRIVES[:3], move("T", "L", P2, 0, 150, picked_s=90, forklift=2), release("T", 90), release("L", 160)]
    judge(problem, queued)
    refused(problem, edit(queued, 3, end_s=111), "step 4 .*more than 1 forklifts work on L")


def test_counted_freight_keeps_its_truck_until_it_is_put_down():
    problem = replace(DRIVEN, inbound=(Inbound("T", {"A": 2}),))
    steps = [step._replace(pallet=None) for step in DRIVES]
    refused(problem, steps, "step 5 .*worked until 110")
    judge(problem, edit(steps, 5, start_s=110, end_s=110))
    judge(replace(problem, stowage="unknown"), steps)
    refused(problem, edit(steps, 3, quantity=2), "step 3 .*of one unit")
    refused(replace(problem, stowage="unknown"), edit(steps, 6, lane="S2"), "step 6 .*lane S2 has only 0 units")


def test_freight_at_the_start_lies_in_the_middle():
    problem = replace(DRIVEN, inbound=(), floor={"A": 1})
    steps = [dock("L", "O1"), move(None, "L", "A", 0, 70, picked_s=20, forklift=1), release("L", 70)]
    judge(problem, steps)
    refused(problem, edit(steps, 2, end_s=69), "take 50 s")


def test_from_an_unknown_truck_the_outbound_one_is_needed_only_from_the_scan():
    problem = small(Inbound("T", {"A": 2}, stowage="unknown"), Outbound("L", "A", 2), timing=Timing(2, 10, 0, 1))
    steps = [dock("T", "I1"), dock("L", "O1", 5), move("T", "L", "A", 0, 10, picked_s=5)]
    steps += [move("T", "L", "A", 5, 15, picked_s=10), release("T", 10), release("L", 15)]
    judge(problem, steps)
    judge(problem, edit(steps, 4, picked_s=9))  # it waits on the forks for a place in the trailer
    refused(problem, edit(steps, 2, start_s=6, end_s=6), "step 3 .*docked at 6")
    refused(problem, edit(steps, 3, end_s=11), "step 4 .*more than 1 forklifts work on L")
    refused(problem, edit(steps, 4, start_s=4), "step 4 .*more than 1 forklifts work on T")
    refused(problem, edit(steps, 3, quantity=2), "step 3 .*one unit at a time")
    refused(replace(problem, inbound=(Inbound("T", {"A": 2}),)), steps, "step 3 .*docked at 5")


def test_a_listed_pallet_must_be_in_reach():
    problem = small(Inbound("T", pallets=(P1, P2, P3)), stowage="listed")
    steps = [dock("T", "I1"), move("T", None, P2, 0, 10, picked_s=5), move("T", None, P3, 5, 15, picked_s=9)]
    steps += [move("T", None, P1, 15, 25), release("T", 25)]
    judge(problem, steps)
    judge(problem, untimed(steps))
    early = edit(steps, 3, start_s=4)
    refused(problem, early, "step 3 .*out of reach, behind p2, p1")
    refused(problem, edit(steps, 2, picked_s=None), "step 3 .*out of reach")
    refused(replace(problem, reach=1), untimed(steps), "step 2 .*out of reach, behind p1")
    for other in {"reach": 3}, {"stowage": "unknown"}, {"stowage": "open"}:
        judge(replace(problem, **other), early)


@pytest.mark.parametrize(
    "limit", [{"lanes": (Lane("S", 0, 0, 1),)}, {"lanes": (Lane("S", 0, 0),), "floor_capacity": 1}]
)
def test_room_is_taken_when_a_store_is_decided_and_freed_when_the_retrieval_ends(limit):
    problem = small(Inbound("T", {"A": 2}), Outbound("L", "A", 1), **limit)
    steps = [*OPEN, move("T", "S", "A", 0, 10), move("S", "L", "A", 10, 20), move("T", "S", "A", 20, 30)]
    steps += [release("T", 30), release("L", 30)]
    judge(problem, steps)
    refused(problem, edit(steps, 5, start_s=19), "step 5 .*would hold more than 1")
    judge(replace(problem, stowage="unknown"), edit(steps, 5, start_s=15, picked_s=20))
    refused(problem, untimed([*steps[:3], steps[4]]), "step 4 .*(more than|only) 1 units")


def test_weight_is_never_exceeded_and_lets_a_truck_leave_short():
    def weighing(most_kg):
        return small(Inbound("T", pallets=(P1, P2)), Outbound("L", "A", 5, max_weight_kg=most_kg))

    both = [*OPEN, move("T", "L", P1, 0, 10), move("T", "L", P2, 0, 10), release("T", 10), release("L", 10)]
    judge(weighing(800), both)
    refused(weighing(799), both, "step 4 .*would have 800 kg aboard, and its limit is 799")
    one = edit(both, 4, op="store", outbound=None)
    judge(weighing(799), one)
    refused(weighing(800), one, "step 6 .*1 of at least 5")
    none = [dock("T", "I1"), move("T", None, P1, 0, 10), move("T", None, P2, 0, 10), release("T", 10)]
    judge(weighing(299), none)
    refused(weighing(300), none, "stay behind though L had room")


def test_the_last_stop_is_loaded_first():
    problem = small(Inbound("T", {"A": 1, "B": 1}), Outbound("L", capacity=5, stops=("A", "B")))
    steps = [*OPEN, move("T", "L", "A", 0, 12), move("T", "L", "B", 1, 11), release("T", 20), release("L", 20)]
    judge(problem, steps)
    refused(problem, edit(steps, 4, end_s=13), "step 4 .*after freight for A")
    refused(problem, untimed(steps), "step 4 .*after freight for A")
    refused(problem, edit(steps, 4, destination=None), "step 4 .*a destination among A, B")
    judge(problem, edit(steps, 4, op="store", outbound=None))
    refused(problem, edit(steps, 3, op="store", outbound=None), "step 6 .*1 of at least 5")
    early = replace(problem, outbound=(replace(problem.outbound[0], min_load=1),))
    refused(early, edit(steps, 3, op="store", outbound=None), "1 units for A stay behind")


def test_a_standing_door_takes_only_its_destinations():
    def standing(*destinations):
        gates = (Door("I1", "inbound"), Door("O1", "outbound", destinations=destinations))
        return small(Inbound("T", {"A": 1}), Outbound("L", capacity=1, stops=("A", "B")), doors=gates)

    steps = [*OPEN, move("T", "L", "A", 0, 10), release("T", 10), release("L", 10)]
    judge(standing("B", "C", "A"), steps)
    refused(standing("A", "C"), steps, "step 2 .*only trucks for A, C")
    left = [dock("T", "I1"), move("T", None, "A", 0, 10), release("T", 10)]
    judge(standing("A", "C"), left)
    refused(standing("A", "B"), left, "stay behind")


def test_freight_that_has_lain_too_long_goes_first():
    def limited(seconds, most_kg=None):
        return small(Inbound("T", pallets=(P1, P2)), Outbound("L", "A", 1, max_weight_kg=most_kg), max_floor_s=seconds)

    steps = [*OPEN, move("T", None, P1, 0, 10), move("T", "L", P2, 100, 110), release("T", 110), release("L", 110)]
    judge(limited(91), steps)
    refused(limited(89), steps, "step 4 .*pallet p1 for A has lain on the floor for 90 s")
    judge(limited(89, most_kg=499), steps)
    younger = [*steps[:3], move("T", None, P2, 50, 60), move(None, "L", P2, 100, 110), *steps[4:]]
    refused(limited(89), younger, "step 5 .*pallet p1")
    judge(limited(89), edit(younger, 5, pallet="p1"))
    roomy = replace(limited(89), outbound=(Outbound("L", "A", 2),))
    judge(roomy, [*steps[:4], move(None, "L", P1, 100, 110), *steps[4:]])
    refused(roomy, [*steps[:4], move(None, "L", P1, 101, 111), steps[4], release("L", 111)], "step 4 .*pallet p1")


def test_counts_leave_their_lane_oldest_first():
    problem = small(
        Inbound("T", {"A": 2}), Outbound("L", "A", 1), max_floor_s=80, lanes=(Lane("S", 0, 0), Lane("S2", 0, 0))
    )
    steps = [*OPEN, move("T", "S", "A", 0, 10), move("T", "S", "A", 50, 60), move("S", "L", "A", 100, 110)]
    steps += [release("T", 110), release("L", 110)]
    judge(problem, steps)
    refused(problem, edit(edit(steps, 4, lane="S2"), 5, lane="S2"), "step 5 .*a unit for A has lain")


def test_a_held_truck_stays():
    gates = (Door("I1", "inbound"), Door("O1", "outbound", truck="L", held=True))
    problem = small(Inbound("T", {"A": 1, "B": 1}), Outbound("L", "A", 1), Outbound("L2", "B", 1), doors=gates)
    steps = [dock("T", "I1"), move("T", "L", "A", 0, 10), move("T", None, "B", 0, 10), release("T", 10)]
    judge(problem, steps)
    refused(problem, [*steps, release("L", 10)], "step 5 .*held at its door")


def test_a_trailer_is_at_one_door_at_a_time():
    problem = small(Inbound("T", {"A": 1}, trailer="V"), Outbound("L", "A", 1, trailer="V"))
    steps = [dock("T", "I1"), move("T", None, "A", 0, 10), release("T", 10), dock("L", "O1", 10)]
    steps += [move(None, "L", "A", 10, 20), release("L", 20)]
    judge(problem, steps)
    refused(problem, edit(steps, 4, start_s=9), "step 4 .*trailer V is at a door until 10")
    refused(problem, [dock("L", "O1")], "step 1 .*trailer V still waits to be stripped, as T")
    refused(problem, untimed(OPEN), "step 2 .*trailer V is still at door I1")


def test_ship_to_names_travel_with_their_destination():
    problem = small(Inbound("T", pallets=(Pallet("p1", "0042"),)), Outbound("L", "A", 1), routes={"A": ("0042",)})
    steps = [*OPEN, move("T", "L", P1, 0, 10), release("T", 10), release("L", 10)]
    judge(problem, steps)
    refused(replace(problem, routes={}), steps, "is for 0042, not A")


def test_a_faulty_problem_is_not_judged():
    with pytest.raises(BadInput, match="inbound_order"):
        judge(replace(DRIVEN, inbound_order="FCFS"), DRIVES)


def test_the_small_physical_problems_are_well_formed():
    problems = [physical(seed) for seed in range(200)]
    for problem in problems:
        validate(problem)
    assert sum(problem.is_physical for problem in problems) > 190
