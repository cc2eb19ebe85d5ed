"""A further amount takes a name in the settings and numbers on the freight, and no code."""

from tests.daemon.yard import Yard


def test_loading_metres_fill_a_trailer_that_has_places_left():
    yard = Yard(amounts=["loading_m"])
    pallets = [{"id": f"P{number}", "destination": "A", "amounts": {"loading_m": 0.4}} for number in range(5)]
    yard.send("truck.arrived", truck="T1", pallets=pallets)
    yard.outbound("L1", "A", 26, "O1", limits={"loading_m": 1.2})
    yard.outbound("L2", "A", 26)
    yard.send("shift.closed")
    yard.work()
    assert [yard.terminal.visits[truck].load for truck in ("L1", "L2")] == [3, 2]
