"""Every way of loading keeps the load rules, and no rule sends a trailer away for nothing."""

import pytest

from tests.daemon.yard import START, Yard


def pallets(*kinds, to="A", prefix="p"):
    return [{"id": f"{prefix}{number}", "destination": to, **kind} for number, kind in enumerate(kinds)]


def aboard(yard, truck):
    return sorted(pallet.id for pallet in yard.terminal.pallets.values() if pallet.holder == truck)


@pytest.mark.parametrize(
    ("kinds", "limit"),
    [
        ([{"weight_kg": 500.1}, {"weight_kg": 500.2}], {"max_weight_kg": 1000.3}),
        ([{"weight_kg": 0.1}, {"weight_kg": 0.2}], {"max_weight_kg": 0.3}),
        ([{"space": 1.1}, {"space": 2.2}, {"space": 0.7}], {}),
        ([{"amounts": {"loading_m": 0.1}}, {"amounts": {"loading_m": 0.2}}], {"limits": {"loading_m": 0.3}}),
    ],
)
def test_a_load_that_meets_its_limit_exactly_is_taken(kinds, limit):
    yard = Yard(amounts=["loading_m"])
    yard.outbound("L", "A", 4, "O1", **limit)
    yard.send("truck.arrived", truck="T", pallets=pallets(*kinds))
    yard.work()
    assert yard.terminal.visit("L").load == len(kinds)


def test_a_further_amount_is_kept_like_weight():
    yard = Yard(amounts=["loading_m"])
    yard.outbound("L", "A", 10, "O1", limits={"loading_m": 1})
    yard.send("truck.arrived", truck="T", pallets=pallets(*[{"amounts": {"loading_m": 0.4}}] * 4))
    yard.work()
    assert (yard.terminal.visit("L").load, yard.terminal.on_floor("A")) == (2, 2)


@pytest.mark.parametrize("freak", [{"weight_kg": 45_000}, {"space": 40}, {"amounts": {"loading_m": 40}}])
def test_a_pallet_that_no_trailer_could_take_sends_none_away(freak):
    yard = Yard("I1 O1", 2, amounts=["loading_m"])
    for number in range(3):
        yard.outbound(f"L{number}", "A", 26, max_weight_kg=20_000, limits={"loading_m": 13.6})
    for number in range(3):
        kinds = [{} if number else freak, *[{"weight_kg": 450}] * 4]
        yard.send("truck.arrived", truck=f"T{number}", pallets=pallets(*kinds, prefix=f"p{number}-"))
        yard.work()
        yard.wait(1200)
    assert (yard.door("O1"), yard.terminal.visit("L0").load, yard.terminal.on_floor("A")) == (("work", "L0"), 14, 1)
    assert "freight_unfit" in {kind for kind, _ in yard.alerts()}


@pytest.mark.parametrize("settings", [{}, {"solver": "satellite", "timing": {"shift_weight": 0}}])
@pytest.mark.parametrize(
    ("kinds", "taken"),
    [([{"weight_kg": 900}] * 2, 1), ([{"space": 3}] * 2, 1), ([{"classes": ["3"]}, {"classes": ["5.1"]}], 1)],
)
def test_an_order_that_was_found_for_counts_keeps_the_rules(settings, kinds, taken):
    yard = Yard("I1 O1", 2, keep_apart=[["3", "5.1"]], **settings)
    yard.inbound("T0", A=2)
    yard.outbound("L0", "A", 2)
    yard.search()
    yard.work()
    assert yard.engine._policy.follows
    yard.outbound("L1", "B", 4, "O1", max_weight_kg=1000 if "weight_kg" in kinds[0] else None)
    yard.send("truck.docked", truck="T1", door="I1")
    yard.search()
    yard.send("truck.arrived", truck="T1", pallets=pallets(*kinds, to="B"))
    yard.work()
    assert yard.terminal.visit("L1").load == taken


@pytest.mark.parametrize("forklifts", [1, 2])
@pytest.mark.parametrize("stowage", ["open", "listed"])
def test_room_that_the_forecast_keeps_for_an_earlier_stop_is_kept(stowage, forklifts):
    yard = Yard("I1 O1", forklifts)
    yard.send("dispatch.paused")
    yard.send("truck.arrived", truck="milk", stops=["A", "B"], capacity=4)
    yard.send("truck.docked", truck="milk", door="O1")
    yard.outbound("LB", "B", 4, min_load=1)
    order = [{"id": f"p{number}", "destination": to} for number, to in enumerate("BBBBAA")]
    yard.send("truck.arrived", truck="T", pallets=order, stowage=stowage)
    yard.send("shift.closed")
    yard.send("dispatch.resumed")
    yard.work()
    assert dict(yard.terminal.visit("milk").loaded) == {"A": 2, "B": 2}
    assert not yard.terminal.floor


def test_a_bill_is_begun_only_where_all_of_it_fits_and_its_room_is_kept():
    yard = Yard()
    yard.outbound("L1", "A", 4, "O1")
    yard.outbound("L2", "A", 4)
    bills = [
        {"shipment": "three"},
        {"shipment": "two"},
        {"shipment": "three"},
        {"shipment": "two"},
        {"shipment": "three"},
    ]
    yard.send("truck.arrived", truck="T", pallets=pallets(*bills), stowage="listed")
    yard.send("shift.closed")
    yard.work()
    assert sorted([aboard(yard, "L1"), aboard(yard, "L2")]) == [["p0", "p2", "p4"], ["p1", "p3"]]


def test_a_bill_s_classes_count_from_its_first_pallet():
    yard = Yard(keep_apart=[["3", "5.1"]], reach=1)
    yard.outbound("L", "A", 4, "O1")
    kinds = {"shipment": "B"}, {"classes": ["5.1"]}, {"shipment": "B", "classes": ["3"]}
    yard.send("truck.arrived", truck="T", pallets=pallets(*kinds), stowage="listed")
    yard.work()
    assert aboard(yard, "L") == ["p0", "p2"]


@pytest.mark.parametrize(("cut_off_s", "load"), [(400, 0), (1000, 5)])
def test_a_bill_is_not_begun_too_near_the_cut_off(cut_off_s, load):
    """Five pallets take one forklift 600 s."""
    yard = Yard()
    yard.outbound("L", "A", 26, "O1", depart_by=START + cut_off_s)
    yard.send("truck.arrived", truck="T", pallets=pallets(*[{"shipment": "B"}] * 5))
    yard.work()
    assert yard.terminal.visit("L").load == load


def test_a_truck_waits_past_its_cut_off_for_the_rest_of_a_bill_but_not_for_ever():
    yard = Yard(shipment_wait_s=500)
    yard.outbound("L", "A", 26, "O1", depart_by=START + 600)
    yard.send("truck.arrived", truck="T", pallets=pallets(*[{"shipment": "B"}] * 2))
    yard.send("truck.docked", truck="T", door="I1")
    yard.send("dispatch.paused")
    yard.finish()
    yard.send("forklift.status", forklift="F1", status="offline")
    yard.send("dispatch.resumed")
    yard.wait(1099)
    assert yard.door("O1") == ("work", "L")
    yard.wait(2)
    assert yard.door("O1") == ("release", "L")


@pytest.mark.parametrize("clashing", [False, True])
def test_classes_that_clash_are_staged_in_different_lanes(clashing):
    doors = [{"id": "I1", "role": "inbound", "x": 0, "y": 0}, {"id": "O1", "role": "outbound", "x": 0, "y": 20}]
    lanes = [
        {"id": "near", "x": 0, "y": 10},
        {"id": "far", "x": 30, "y": 10},
        {"id": "H", "x": 0, "y": 1, "holds": True},
    ]
    yard = Yard(doors, lanes=lanes, keep_apart=[["3", "5.1"]])
    yard.send(
        "truck.arrived", truck="T", pallets=pallets({"classes": ["3"]}, {"classes": ["5.1" if clashing else "3"]})
    )
    yard.work()
    assert {pallet.holder for pallet in yard.terminal.pallets.values()} == ({"near", "far"} if clashing else {"near"})
