from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest

from dockd import BadInput, Break, Door, Inbound, Lane, Outbound, Pallet, Problem, Shipment, Timing
from dockd.solvers.validation import validate
from tests.problems import doors

PROBLEM = Problem(doors=doors(), inbound=(Inbound("T", {"A": 3}),), outbound=(Outbound("L", "A", 3),))
P = Pallet("P", "A")


def inbound(*freight, **fields):
    return {"inbound": (Inbound("T", *freight, **fields),)}


def outbound(destination="A", capacity=3, **fields):
    return {"outbound": (Outbound("L", destination, capacity, **fields),)}


def door(role="outbound", **fields):
    return {"doors": (Door("I1", "inbound"), Door("O1", role, **fields))}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inbound_order": "FCFS"}, "inbound_order: must be 'free' or 'fcfs' (got 'FCFS')"),
        ({"outbound_order": None}, "outbound_order: must be 'free' or 'fcfs'"),
        ({"stowage": "Listed"}, "stowage: must be 'open', 'listed' or 'unknown'"),
        ({"reach": 0}, "reach: must be from 1"),
        ({"floor": {"A": 0.5}}, "floor for 'A' must be a whole number"),
        ({"floor_capacity": 2.5}, "floor_capacity: must be a whole number"),
        ({"max_floor_s": nan}, "max_floor_s: must be a finite number"),
        ({"max_wait_s": -1}, "max_wait_s: must not be negative"),
        ({"start": "18:00"}, "start: must be a datetime"),
        ({"open_ended": "no"}, "open_ended: must be True or False"),
        ({"awaited": "YUL"}, "awaited: must be a tuple of names"),
        ({"doors": ({"id": "I1"},)}, "doors[0]: must be Door, not dict"),
        ({"inbound": PROBLEM.outbound}, "inbound[0]: must be Inbound, not Outbound"),
        ({"timing": {"forklifts": 2}}, "timing: must be a Timing"),
        ({"timing": Timing(1.5)}, "timing.forklifts: must be a whole number"),
        ({"timing": Timing(swap_s=nan)}, "timing.swap_s: must be a finite number"),
        ({"timing": Timing(speed_m_s=0)}, "timing.speed_m_s: must be above 0"),
        ({"timing": Timing(speed_m_s=2)}, "door 'I1': it needs x and y"),
        ({"lanes": (Lane("O1", 0, 0),)}, "lane 'O1': the id is used 2 times among doors and lanes"),
        ({"lanes": (Lane("S", 0, inf),)}, "lane 'S': y must be a finite number"),
        ({"lanes": (Lane("S", 0, 0, -1),)}, "lane 'S': capacity must be from 0"),
        ({"routes": {"A": "0042"}}, "routes: 'A' must be a tuple of names"),
        ({"routes": {"A": ["x"], "B": ["x"]}}, "routes: 'x' travels with both"),
        ({"routes": {"B": ["A"]}}, "truck 'L': routes send the freight for 'A' with 'B'"),
        (door("Outbound"), "door 'O1': role must be 'inbound', 'outbound' or 'flex'"),
        (door(x=nan, y=0), "door 'O1': x must be a finite number"),
        (door("inbound", destinations=("A",)), "door 'O1': it takes only inbound trucks"),
        (door(destinations=("B",)) | outbound(door="O1"), "truck 'L': door 'O1' takes only trucks for 'B'"),
        (inbound({"A": 2.5}), "truck 'T': freight for 'A' must be a whole number (got 2.5)"),
        (inbound({"A": True}), "truck 'T': freight for 'A' must be a whole number (got True)"),
        (inbound({"A": "3"}), "truck 'T': freight for 'A' must be a whole number"),
        (inbound({"A": -1}), "truck 'T': freight for 'A' must be from 0"),
        (inbound({None: 1}), "truck 'T': freight: a destination must be text"),
        (inbound(eta_s=nan), "truck 'T': eta_s must be a finite number"),
        (inbound({"A": 1}, stowage="listed"), "truck 'T': stowage 'listed' needs pallets"),
        (inbound({"A": 2}, pallets=(P,)), "truck 'T': its pallets do not add up"),
        (inbound(pallets=(P, P)), "pallet 'P': the label is used 2 times, on 'T'"),
        (inbound(pallets=(Pallet("P", "A", -1),)), "truck 'T': pallet 'P': weight_kg must not be negative"),
        (outbound(capacity=2.5), "truck 'L': capacity must be a whole number"),
        (outbound(capacity=0), "truck 'L': capacity must be from 1"),
        (outbound(min_load=1.5), "truck 'L': min_load must be a whole number"),
        (outbound(depart_by_s=nan), "truck 'L': depart_by_s must be a finite number"),
        (outbound(max_weight_kg="9t"), "truck 'L': max_weight_kg must be a finite number"),
        (outbound(""), "truck 'L': it needs a destination, or stops"),
        (outbound(stops=("A", "B")), "truck 'L': stops stand in place of destination"),
        (outbound("", stops=("A", "A")), "truck 'L': the stop 'A' is listed 2 times"),
        (outbound("", stops="AB"), "truck 'L': stops must be a tuple of names"),
        ({"keep_apart": ("3", "5.1")}, "keep_apart[0]: must be a tuple of names"),
        ({"keep_apart": (("3",),)}, "keep_apart[0]: must name two or more different classes"),
        ({"keep_apart": (("3", "8"), ("Food", "food"))}, "keep_apart[1]: must name two or more different classes"),
        ({"keep_apart": (tuple(map(str, range(63))),)}, "keep_apart: may name at most 62 classes"),
        ({"amounts": ("a", "b", "c")}, "amounts: may name at most 2"),
        ({"amounts": ("space",)}, "amounts: the name 'space' is taken"),
        ({"shipment_wait_s": -1}, "shipment_wait_s: must not be negative"),
        ({"timing": Timing(tractors=0)}, "timing.tractors: must be from 1"),
        ({"timing": Timing(reload_s=-1)}, "timing.reload_s: must not be negative"),
        ({"timing": Timing(breaks=((0, 60),))}, "timing.breaks[0]: must be Break, not tuple"),
        ({"timing": Timing(breaks=(Break(60, 60),))}, "timing.breaks[0]: it must end after it begins"),
        ({"timing": Timing(breaks=(Break(0, 60, 0),))}, "timing.breaks[0]: forklifts must be from 1"),
        ({"lanes": (Lane("S", 0, 0, holds="yes"),)}, "lane 'S': holds must be True or False"),
        (inbound(own_trailer="no"), "truck 'T': own_trailer must be True or False"),
        (inbound(pallets=(replace(P, space=0),)), "truck 'T': pallet 'P': space must be from 0.01 to 1000"),
        (inbound(pallets=(replace(P, classes="food"),)), "truck 'T': pallet 'P': classes must be a tuple of names"),
        (inbound(pallets=(replace(P, shipment=1.5),)), "truck 'T': pallet 'P': shipment must be text"),
        (inbound(pallets=(replace(P, weight_kg=1e13),)), "truck 'T': pallet 'P': weight_kg must be at most"),
        (inbound(pallets=(replace(P, amounts={"m": 1}),)), "truck 'T': pallet 'P': 'm' is not in the problem's"),
        (inbound(shipments=(Shipment("B", "A", 0),)), "truck 'T': shipment 'B': pallets must be from 1"),
        (inbound(shipments=(Shipment("B", "A", 2, space=0.01),)), "truck 'T': shipment 'B': space must be from"),
        (inbound({"A": 3}, shipments=(Shipment("B", "A", 2),)), "truck 'T': its pallets do not add up"),
        (inbound(shipments=[Shipment("B", to, 10**6) for to in "AB"]), "the problem's shipments have more than"),
        (outbound(limits={"m": -1}), "truck 'L': limits for 'm' must not be negative"),
        (outbound(limits={"m": 1}), "truck 'L': limits: 'm' is not in the problem's amounts"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(BadInput) as caught:
        validate(replace(PROBLEM, **change))
    assert str(caught.value).startswith(message)


@pytest.mark.parametrize("three", [3.0, np.int64(3), np.uint8(3), np.float32(3)])
def test_a_whole_number_of_any_type_is_a_count(three):
    problem = replace(PROBLEM, **inbound({"A": three}), **outbound(capacity=three, urgent=np.True_), max_wait_s=inf)
    validate(replace(problem, doors=list(problem.doors), timing=Timing(three, three)))
