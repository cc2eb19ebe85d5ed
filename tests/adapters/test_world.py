"""The simulated dock by itself, given its instructions by hand."""

from dataclasses import replace

import pytest

from dockd import BrokenRule, Door, Inbound, Lane, Outbound, Pallet, Problem, Timing
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.world import World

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


def call(world, door, truck, action="dock"):
    world.hear({"door": door, "action": action, "truck": truck})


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


def test_a_withdrawn_commitment_is_caught():
    world = docked()
    send(world, "F1", "transfer", "p1")
    call(world, "O2", "M")
    with pytest.raises(BrokenRule, match="withdrawn"):
        world.hear({"forklift": "F1", "task": None})
    with pytest.raises(BrokenRule, match="withdrawn"):
        call(world, "O2", None, "idle")
