"""The dock of `dockd demo --slow`, on which people work beside the simulated drivers."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from dockd.adapters.simulator.demo_night import demo_night
from dockd.adapters.simulator.scenario import LIFELIKE, config_for
from dockd.adapters.simulator.shared_world import SharedWorld
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.events import EVENT_TYPES, Rejected


@pytest.mark.parametrize("doors", [4, 120])
def test_every_size_has_a_name_for_each_destination_and_a_number_for_each_trailer(doors):
    night = demo_night(0, doors)
    assert all(truck.destination.isalpha() for truck in night.outbound)
    assert len({truck.trailer for truck in night.trucks}) == len(night.trucks)
    assert {door.id for door in night.doors} == {str(number + 1) for number in range(doors)}


def test_the_night_ends_though_people_move_freight_and_trailers_and_check_one_in():
    night, dice, by_people = demo_night(1, 6), random.Random(1), Counter()
    world, engine = SharedWorld(night, LIFELIKE, 1), Engine(config_for(night, solver="satellite"))
    terminal, revisions = engine.terminal, iter(range(1, 10**6))

    def send(event):
        engine.apply(EVENT_TYPES[event["type"]].model_validate(event), 0)
        engine.decide(0, next(revisions))
        engine.take_changes()
        for body in *engine.forklift_messages().values(), *engine.door_messages().values():
            world.hear(body)

    def person(type_, **fields):
        with suppress(Rejected):
            send({"id": "p", "type": type_, **fields})
            by_people[type_] += 1

    while event := world.step():
        send(event)
        if event["type"] == "dispatch.resumed":
            person("forklift.status", forklift="Guest", status="online")
            person("truck.arrived", truck="Extra", freight={"Chicago": 3})
        if (guest := terminal.forklifts.get("Guest")) and guest.task and dice.random() < 0.3:
            person("task.completed", task=guest.task)
        if world.calls and dice.random() < 0.05:
            door, call = next(iter(world.calls.items()))
            person("truck.docked" if call.action == "dock" else "truck.departed", truck=call.truck, door=door)
    assert by_people["task.completed"] > 20 and by_people["truck.docked"] > 3
    assert terminal.shift.direct + terminal.shift.stored == night.total + 3
    assert not terminal.tasks and not any(truck.door for truck in terminal.trucks.values())
