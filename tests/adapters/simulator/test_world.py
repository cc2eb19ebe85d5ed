"""The simulated dock by itself, given its instructions by hand."""

from dataclasses import replace
from statistics import fmean

import pytest

from dockd import Break, BrokenRule, Door, Inbound, Lane, Outbound, Pallet, Problem, Shipment, Timing
from dockd.adapters.simulator.scenario import LIFELIKE, Conditions
from dockd.adapters.simulator.world import World
from dockd.solvers.generate.shapes import generate

PALLETS = Pallet("p1", "A", 500), Pallet("p2", "A", 400), Pallet("p3", "B", 100), Pallet("p4", "B", 100)
# The middle of the doors is (10, 0), and the lane is 15 m from I1 and from O1.
DOCK = Problem(
    doors=(
        Door("I1", "inbound", 0, 0),
        Door("O1", "outbound", 20, 0),
        Door("O2", "outbound", 10, 0, destinations=("B",)),
    ),
    lanes=(Lane("S", 10, 5, 1),),
    inbound=(Inbound("T", pallets=PALLETS, stowage="listed"),),
    outbound=(Outbound("L", "A", 2, trailer="V"), Outbound("M", "B", 2, trailer="V"), Outbound("N", "A", 2)),
    timing=Timing(2, swap_s=0, speed_m_s=1),
)
COUNTED = replace(DOCK, inbound=(Inbound("T", {"A": 1, "B": 3}),), timing=Timing(2, swap_s=0))


def changed(problem=DOCK, *, stowage=None, **loading):
    inbound = (replace(problem.inbound[0], stowage=stowage),) if stowage else problem.inbound
    return replace(problem, inbound=inbound, outbound=(replace(problem.outbound[0], **loading),))


def until(world, type_):
    while (event := world.step())["type"] != type_:
        pass
    return event


def call(world, door, truck, action="dock", reloads=None):
    world.hear({"door": door, "action": action, "truck": truck, "reloads": reloads})


def docked(problem=DOCK, seed=0, **conditions):
    world = World(problem, Conditions(**conditions), seed)
    until(world, "dispatch.resumed")
    for door, truck in ("I1", "T"), ("O1", "L"):
        call(world, door, truck)
        until(world, "truck.docked")
    return world


def send(world, forklift, op, pallet=None, to=None, **more):
    unloads, loads = op != "retrieve", op in ("transfer", "retrieve")
    task = {
        "id": f"{forklift} {op} {pallet} {world.now}",
        "op": op,
        "quantity": 1,
        "pallet": pallet,
        "destination": to or (pallet and world.ledger.pallets[pallet].destination),
        **({"inbound": "T", "from_door": "I1"} if unloads else {"inbound": None, "from_door": None, "from_lane": "S"}),
        **({"outbound": "L", "to_door": "O1"} if loads else {"outbound": None, "to_door": None}),
        "to_lane": "S" if op == "store" else None,
    }
    world.hear({"forklift": forklift, "task": task | more})


def test_drives_and_handling_take_their_time():
    world = docked()
    send(world, "F1", "transfer", "p2")
    send(world, "F2", "store", "p1")
    heard = [(event["type"], event.get("pallet"), world.now) for event in (world.step() for _ in range(4))]
    scans = [("pallet.scanned", "p2", 50), ("pallet.scanned", "p1", 50)]
    assert heard == [*scans, ("task.completed", None, 85), ("task.completed", None, 110)]
    send(world, "F2", "retrieve", "p1")
    assert (world.step()["type"], world.now) == ("task.completed", 110 + 20 + 15 + 40)
    assert world.ledger.loaded["L"] == [PALLETS[1], PALLETS[0]]
    score = world.ledger.score(False)
    assert (score.labour_s, score.metres, score.moves, score.trailers, score.dug) == (110 + 85 + 75, 70, 3, 1, 0)


def test_forklifts_queue_at_a_door():
    world = docked(replace(DOCK, timing=replace(DOCK.timing, forklifts_per_door=1)))
    send(world, "F1", "transfer", "p1")
    send(world, "F2", "transfer", "p2")
    assert [world.step() and world.now for _ in range(4)] == [50, 90, 110, 150]


def test_an_unknown_trailer_gives_up_its_tail_and_the_driver_waits_to_hear_where_it_goes():
    world = docked(changed(stowage="unknown"))
    send(world, "F1", "unload")
    assert world.step()["pallet"] == "p1"
    world.hear({"forklift": "F1", "task": None})
    assert (world.step()["type"], world.ledger.carried) == ("clock.tick", {"F1": PALLETS[0]})
    send(world, "F1", "transfer", "p1")
    assert (world.step()["type"], world.now, world.ledger.labour_s) == ("task.completed", 410, 410)


def test_unlabelled_freight_is_scanned_by_its_destination_and_only_from_the_tail():
    world = docked(changed(COUNTED, stowage="unknown"))
    send(world, "F1", "unload")
    assert world.step().keys() == {"id", "time", "type", "forklift", "destination"}
    world = docked(COUNTED)
    send(world, "F1", "transfer", to="A")
    assert (world.step()["type"], world.now) == ("task.completed", 120)


def test_a_buried_pallet_is_dug_out():
    world = docked(changed(stowage="unknown"))
    send(world, "F1", "store", "p4")
    assert (world.step()["pallet"], world.now, world.ledger.dug) == ("p4", 10 + 40 + 2 * 60, 2)


def test_where_the_list_is_wrong_the_driver_takes_what_is_at_the_tail():
    def first_scan(seed, share):
        world = docked(replace(DOCK, reach=1), seed, out_of_order=share)
        tail = world.ledger.stows["T"].inside[0].id
        send(world, "F1", "transfer", "p1")
        assert (world.step()["pallet"], world.ledger.dug) == (tail, 0)
        assert world.excused == (tail != "p1") == ("F1" not in world.tasks)
        return tail

    assert {first_scan(seed, 0) for seed in range(20)} == {"p1"} < {first_scan(seed, 1) for seed in range(20)}


@pytest.mark.parametrize(
    ("problem", "tasks", "fault"),
    [
        (COUNTED, [("transfer", None, "A"), ("store", None, "A")], "the freight for A is not on T"),
        (COUNTED, [("transfer", None, "B")], "L does not go to B"),
        (COUNTED, [("retrieve", None, "A")], "the freight for A is not in lane S"),
        (COUNTED, [("unload",)], "it is not scanned"),
        (replace(COUNTED, floor_capacity=0), [("store", None, "A")], "no room on the floor"),
        (replace(DOCK, timing=Timing(2, 60, 0, 1)), [("transfer", "p1"), ("store", "p2")], "too many forklifts"),
        (DOCK, [("store", "p3")], "p3 is out of reach"),
        (DOCK, [("transfer", None, "A")], "it names none"),
        (DOCK, [("transfer", "p1"), ("store", "p1")], "two forklifts are sent for pallet p1"),
        (DOCK, [("store", "p1"), ("store", "p2")], "no room in lane S"),
        (DOCK, [("retrieve", "p1")], "not in lane S"),
        (changed(capacity=1), [("transfer", "p1"), ("transfer", "p2")], "on L, the truck would have 2 places"),
        (changed(max_weight_kg=899), [("transfer", "p1"), ("transfer", "p2")], "would have 900 kg aboard"),
        (
            changed(stowage="open", destination="", stops=("A", "B")),
            [("transfer", "p3"), ("transfer", "p1")],
            "its stops",
        ),
        (replace(DOCK, inbound=(Inbound("T", {"A": 1}, stowage="unknown"),)), [("unload",)] * 2, "than it has pallets"),
    ],
)
def test_tasks_that_cannot_all_be_done_are_caught(problem, tasks, fault):
    world = docked(problem)
    for number, task in enumerate(tasks, 1):
        send(world, f"F{number}", *task)
    with pytest.raises(BrokenRule, match=f"cannot be done: .*{fault}"):
        world.step()


def test_nothing_goes_in_behind_an_earlier_stop():
    world = docked(changed(destination="", stops=("A", "B")))
    send(world, "F1", "transfer", "p1")
    until(world, "task.completed")
    send(world, "F1", "transfer", "p3")
    with pytest.raises(BrokenRule, match="order of its stops"):
        world.step()


@pytest.mark.parametrize(
    ("instruction", "fault"),
    [
        (("O2", "N"), "does not take it"),
        (("O1", "N"), "is occupied"),
        (("O2", "M"), "trailer V is at another"),
        (("O2", "L"), "not in the yard"),
        (("I1", "T", "release"), "with freight aboard"),
        (("O1", "L", "release"), "leave short"),
    ],
)
def test_a_bad_call_is_caught(instruction, fault):
    world = docked()
    call(world, *instruction)
    with pytest.raises(BrokenRule, match=fault):
        world.step()


def test_a_truck_may_leave_short_by_weight_and_not_with_a_task_open():
    world = docked(changed(max_weight_kg=899))
    send(world, "F1", "transfer", "p1")
    until(world, "task.completed")
    call(world, "O1", "L", "release")
    assert world.step()["type"] == "truck.departed"
    world = docked(changed(min_load=0))
    send(world, "F1", "transfer", "p1")
    call(world, "O1", "L", "release")
    with pytest.raises(BrokenRule, match="told to leave"):
        world.step()


def test_a_truck_is_not_called_to_two_doors():
    world = opened(billed(LOOSE))
    call(world, "O1", "L")
    call(world, "O2", "L")
    caught(world, "and to another door")


def test_nothing_is_sent_to_a_trailer_that_was_called_full():
    world = docked()
    world.ledger.fill("L")
    send(world, "F1", "transfer", "p1")
    caught(world, "L is full")


def test_a_withdrawn_commitment_is_caught():
    world = docked()
    send(world, "F1", "transfer", "p1")
    call(world, "O2", "M")
    with pytest.raises(BrokenRule, match="withdrawn"):
        world.hear({"forklift": "F1", "task": None})
    with pytest.raises(BrokenRule, match="withdrawn"):
        call(world, "O2", None, "idle")


def billed(*pallets, shipments=(), capacity=2, **more):
    """Three trucks for A, which any door takes."""
    return replace(
        DOCK,
        doors=tuple(replace(door, role="flex", destinations=()) for door in DOCK.doors),
        inbound=(Inbound("T", pallets=pallets, shipments=shipments, own_trailer=True),),
        outbound=tuple(Outbound(name, "A", capacity, depart_by_s=900, own_trailer=True) for name in "LMN"),
        **{"keep_apart": (("3", "8"),)} | more,
    )


def done(world, *task, **more):
    send(world, "F1", *task, **more)
    until(world, "task.completed")


def caught(world, fault):
    with pytest.raises(BrokenRule, match=fault):
        world.step()


B1, B2, LOOSE = Pallet("b1", "A", shipment="B"), Pallet("b2", "A", shipment="B"), Pallet("p", "A")
ACID, FUEL = Pallet("acid", "A", classes=("8",)), Pallet("fuel", "A", classes=("3",))
TO_M = {"outbound": "M", "to_door": "O2"}


@pytest.mark.parametrize(
    ("problem", "tasks", "fault"),
    [
        (billed(ACID, FUEL), [("transfer", "acid"), ("transfer", "fuel")], "classes 3 and 8 aboard"),
        (billed(B1, B2, LOOSE), [("transfer", "b1"), ("transfer", "p")], "all of shipment B, .* 3 places"),
        (billed(replace(LOOSE, space=2)), [("store", "p")], "no room in lane S"),
        (billed(LOOSE, lanes=(Lane("S", 0, 0, holds=True),)), [("store", "p")], "lane S is for held freight"),
        (billed(shipments=(Shipment("B", "A", 1),)), [("transfer", "B", "A")] * 2, "two forklifts are sent"),
    ],
)
def test_tasks_that_break_a_load_rule_are_caught(problem, tasks, fault):
    world = docked(problem)
    for number, task in enumerate(tasks, 1):
        send(world, f"F{number}", *task)
    caught(world, fault)


def test_a_lane_is_shared_with_a_class_that_is_kept_apart_only_if_no_other_will_do():
    def staged_together(room):
        world = docked(billed(ACID, FUEL, lanes=(Lane("S", 0, 0), Lane("S2", 0, 0, room))))
        done(world, "store", "acid")
        send(world, "F1", "store", "fuel")
        return world

    caught(staged_together(1), "lane S2 would do")
    assert staged_together(0).step()["type"] == "pallet.scanned"


def test_skids_are_scanned_by_their_bill_and_any_will_do():
    world = docked(billed(shipments=(Shipment("B", "A", 2), Shipment("C", "A", 1), Shipment("C", "Z", 1))))
    send(world, "F1", "transfer", "B", "A", skid=7)
    send(world, "F2", "store", "B", "A", skid=8)
    assert [world.step().get("pallet") for _ in range(4)] == ["B", "B", None, None]
    done(world, "retrieve", "B", "A", skid=8)
    assert [pallet.label for pallet in world.ledger.loaded["L"]] == ["B", "B"]
    send(world, "F1", "store", "C", "Z")
    assert world.step().items() >= {"pallet": "C", "destination": "Z"}.items()


def test_a_bill_is_not_sent_to_two_trucks():
    for first in send, lambda world, _, *task: done(world, *task):
        world = docked(billed(B1, B2))
        call(world, "O2", "M")
        until(world, "truck.docked")
        first(world, "F1", "transfer", "b1")
        send(world, "F2", "transfer", "b2", **TO_M)
        caught(world, "shipment B is (also sent to|begun on)")


@pytest.mark.parametrize("excuse", [None, "cut-off", "waited", "full"])
def test_a_split_needs_an_excuse_and_is_counted(excuse):
    world = docked(billed(B1, B2, shipment_wait_s=0 if excuse == "waited" else 840))
    done(world, "transfer", "b1")
    if excuse == "full":
        world.ledger.fill("L")
    while excuse in ("cut-off", "waited") and world.now < 900:
        world.step()
    call(world, "O1", "L", "release")
    if excuse in (None, "cut-off"):
        caught(world, "L is told to leave with only a part of shipment B")
    else:
        until(world, "truck.departed")
        score = world.ledger.score(False)
        assert (score.split_shipments, score.missed_pallets) == (1, 1)


def test_a_pallet_is_missed_if_it_is_loaded_long_after_its_cut_off():
    for waits_until, missed in (900, 0), (1200, 1):
        world = docked(billed(LOOSE))
        while world.now < waits_until:
            world.step()
        done(world, "transfer", "p")
        assert world.ledger.score(False).missed_pallets == missed


def opened(problem, **more):
    world = World(problem, Conditions(), 0, **more)
    until(world, "dispatch.resumed")
    return world


def test_calls_beyond_the_tractors_are_a_breach_and_otherwise_wait_their_turn():
    problem = billed(LOOSE, timing=Timing(2, swap_s=100, tractors=1))
    strict, lenient = opened(problem), opened(problem, strict=False)
    for world in strict, lenient:
        call(world, "I1", "T")
        call(world, "O1", "L")
    caught(strict, "all 1 tractors are busy")
    assert [(lenient.step()["truck"], lenient.now) for _ in range(2)] == [("T", 100), ("L", 200)]


def test_a_reload_takes_no_tractor_and_keeps_its_headload():
    world = docked(billed(B1, B2, timing=Timing(2, swap_s=0, tractors=1)))
    call(world, "O2", "N")
    call(world, "I1", "M", reloads="T")
    assert [(world.step()["truck"], world.now) for _ in range(2)] == [("N", 0), ("M", 60)]
    score = world.ledger.score(False)
    assert (world.ledger.loaded["M"], "T" in world.ledger.gone) == ([B2, B1], True)
    assert (score.yard_moves, score.headloaded, score.direct_rate, score.moves) == (3, 2, 1, 0)


@pytest.mark.parametrize(
    ("problem", "task", "fault"),
    [
        (billed(LOOSE, Pallet("z", "Z")), None, "not all that is aboard is for A"),
        (billed(ACID, FUEL), None, "classes 3 and 8"),
        (billed(B1, B2, LOOSE), None, "3 places"),
        (replace(billed(), inbound=(Inbound("T", {"A": 1}),)), None, "both need own_trailer"),
        (billed(LOOSE), ("store", "p"), "T is told to leave"),
    ],
)
def test_a_bad_reload_is_caught(problem, task, fault):
    world = docked(problem)
    if task:
        send(world, "F1", *task)
    call(world, "I1", "M", reloads="T")
    caught(world, fault)


def test_only_a_parked_truck_is_pulled_and_it_comes_back_with_its_load():
    def pulled(*parked):
        world = docked(billed(B1, B2))
        done(world, "transfer", "b1")
        world.ledger.parked.update(parked)
        call(world, "O1", "L", "pull")
        return world

    caught(pulled(), "nobody has parked it")
    until(world := pulled("L"), "truck.undocked")
    call(world, "O2", "L")
    until(world, "truck.docked")
    done(world, "transfer", "b2", to_door="O2")
    assert world.ledger.loaded["L"] == [B1, B2]


def test_a_trailer_that_is_still_full_is_not_called_to_be_loaded():
    world = opened(replace(DOCK, inbound=(replace(DOCK.inbound[0], trailer="V"),)))
    call(world, "O1", "L")
    caught(world, "trailer V waits to be stripped")


def test_a_driver_tells_of_a_break_and_takes_it_once_the_pallet_is_down():
    world = World(replace(DOCK, timing=replace(DOCK.timing, breaks=(Break(60, 500),))), Conditions(), 0)
    assert [len(until(world, "forklift.status").get("breaks", ())) for _ in world.forklifts] == [1, 0]
    world = docked(world.problem)
    done(world, "transfer", "p1")
    assert [(until(world, "forklift.status")["status"], world.now) for _ in range(2)] == [
        ("offline", 110),
        ("online", 500),
    ]


def test_on_a_lifelike_night_trucks_come_early_and_late_at_short_notice():
    problem = generate("night", trucks=200, capacity=2)
    world, told, came = World(problem, LIFELIKE, 1), {}, {}
    while len(came) < len(problem.trucks):
        event = world.step()
        {"truck.announced": told, "truck.arrived": came}.get(event["type"], {})[event.get("truck")] = world.now
    due = {truck.id: truck.eta_s for truck in problem.inbound if truck.eta_s > 5400}
    assert {eta_s - told[truck] for truck, eta_s in due.items()} == {5400}
    late = sorted(came[truck] - eta_s for truck, eta_s in due.items())
    assert -900 <= late[0] < -600 < 600 < late[len(late) * 9 // 10] and late[-1] > 1800


def test_uneven_times_spread_around_the_planned_ones():
    def move_s(seed):
        done(world := docked(seed=seed, uneven=0.3), "transfer", "p1")
        return world.now

    times = [move_s(seed) for seed in range(100)]
    assert min(times) < 80 < 150 < max(times)
    assert fmean(times) == pytest.approx(110, rel=0.07)
