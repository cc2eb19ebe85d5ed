"""Putting slips right on the board."""

from datetime import UTC, datetime

import pytest
from playwright.async_api import expect

from dockd.daemon.planning.alerts.alert import Alert, remedy
from dockd.daemon.planning.alerts.raising import Lookout
from tests.adapters.http.dock import MARKUP, choose, fill, find, posted, press

pytestmark = pytest.mark.asyncio(loop_scope="module")

EVENING = datetime(2027, 1, 4, 22, 0, tzinfo=UTC).timestamp()


async def test_a_departure_that_was_not_called_is_undone_or_confirmed_from_its_alert(dock, visit):
    await dock.dock_a_pair()
    page = await visit(dock, "/")
    for truck in "T1", "L1":
        await find(page, truck)
        await choose(page, "It has left", "It has left")
    alerts = page.locator("#alerts li:not(.gone)")
    await press(alerts.filter(has_text="T1 was reported gone"), "Undo")
    await expect(page.get_by_label("Door I1")).to_contain_text("0 of 12")
    await press(alerts.filter(has_text="L1 was reported gone"), "It did leave")
    await expect(alerts.filter(has_text="reported gone")).to_have_count(0)
    assert await dock.state(lambda terminal: (list(terminal.trucks), terminal.uncalled_departures())) == (["T1"], [])


async def test_a_wrong_done_docking_and_cancellation_are_undone(dock, visit):
    await dock.dock_a_pair()
    await dock.tell("truck.announced", truck="T2", freight={"YOW": 4})
    await dock.tell("truck.cancelled", truck="T2")
    await dock.tell("forklift.status", forklift="F1", status="online")
    task = await dock.until(lambda terminal: terminal.forklifts["F1"].task)
    await dock.tell("dispatch.paused")
    await dock.tell("task.completed", task=task)
    page = await visit(dock, "/")
    dialog = page.get_by_role("dialog")
    await expect(page.get_by_label("Door O1")).to_contain_text("4 of 12")
    for report in "F1 4 units for YYZ, T1 → L1", "L1 docked at O1":
        await press(page, "Undo…")
        await press(dialog.locator("tr", has_text=report), "Undo")
        await expect(dialog).to_be_hidden()
    await expect(page.get_by_label("Door I1")).to_contain_text("0 of 12")
    await expect(page.get_by_label("Door O1")).to_contain_text("Free")
    await expect(await find(page, "F1")).to_contain_text("T1 → L1Undone")
    await page.keyboard.press("Escape")
    await find(page, "T2")
    await choose(page, "Undo cancellation")
    await find(page, "T1")
    await choose(page, "Undo docking")
    trucks = await dock.state(lambda terminal: {one.id: (one.status, one.freight) for one in terminal.trucks.values()})
    assert trucks == {"T1": ("yard", {"YYZ": 12}), "T2": ("expected", {"YOW": 4}), "L1": ("yard", {})}


async def test_a_docked_trailers_details_are_changed_and_cleared(open_dock, visit):
    dock = await open_dock(clock="events")
    details = {"destination": "YYZ", "capacity": 10, "min_load": 4, "trailer": "4800", "depart_by": EVENING + 3600}
    await dock.tell("truck.arrived", truck="L1", **details, time=EVENING)
    await dock.tell("truck.docked", truck="L1", door="O1")
    await dock.tell("truck.announced", truck="T1", pallets=[{"id": "P1", "destination": "YYZ"}], eta=EVENING + 600)
    page = await visit(dock, "/")
    await press(await find(page, "L1"), "Change details")
    await fill(page, Capacity=12, Least_load="", **{"Cut-off": "23:30"})
    await choose(page, "Save")
    truck = await dock.state(lambda terminal: terminal.trucks["L1"])
    assert (truck.capacity, truck.min_load, truck.depart_by, truck.trailer) == (12, None, EVENING + 5400, "4800")
    await expect(page.get_by_label("Door O1")).to_contain_text("by 23:30")
    await press(await find(page, "L1"), "Change details")
    await fill(page, Trailer="", **{"Cut-off": ""})
    await choose(page, "Save")
    await press(await find(page, "T1"), "Change details")
    await fill(page, Due_at="")
    await choose(page, "Save")
    trucks, pallets = await dock.state(lambda terminal: (dict(terminal.trucks), list(terminal.pallets)))
    assert (trucks["L1"].status, trucks["L1"].depart_by, trucks["L1"].trailer) == ("docked", None, None)
    assert (trucks["T1"].status, trucks["T1"].eta, pallets) == ("expected", None, ["P1"])


async def test_freight_under_a_misspelt_destination_is_moved_in_one_step(dock, visit):
    await dock.dock_a_pair(destination="Toronto")
    await dock.tell("truck.arrived", truck="T2", freight={"toronto": 4, "Torotno": 2})
    page = await visit(dock, "/")
    await press(page.locator("#alerts"), "Move to Toronto")
    await dock.until(lambda terminal: terminal.trucks["T2"].freight == {"Toronto": 4, "Torotno": 2})
    await press(await find(page, "torot"), "Move to another destination")
    await fill(page, Should_go_to="Toronto")
    await choose(page, "Move")
    assert await dock.state(lambda terminal: terminal.trucks["T2"].freight) == {"Toronto": 6}


async def test_typing_an_expected_truck_checks_it_in(dock, visit):
    await dock.tell("dispatch.paused")
    await dock.tell("truck.announced", truck="T1", pallets=[{"id": "P1", "destination": "YYZ"}])
    await dock.tell("truck.announced", truck="T2", trailer="AB-5302", freight={"YYZ": 4})
    await dock.tell("truck.announced", truck="L1", destination="YYZ", capacity=10)
    await dock.tell("truck.announced", truck="L2", destination="YYZ", capacity=10)
    page = await visit(dock, "/")
    dialog = page.get_by_role("dialog")
    for side, typed, more in (
        ("inbound", "T1", {}),
        ("inbound", "ab-5302", {}),
        ("inbound", "L1", {}),
        ("outbound", "L2", {"Capacity": 12}),
    ):
        await press(page, f"Check in {side}")
        await fill(page, Truck=typed, **more)
        await expect(dialog).to_contain_text(": Expected. ")
        await choose(page, "Check in")
    trucks, pallets = await dock.state(lambda terminal: (list(terminal.trucks.values()), list(terminal.pallets)))
    assert [(one.status, one.freight, one.capacity) for one in trucks] == [
        ("yard", {"YYZ": 1}, 0),
        ("yard", {"YYZ": 4}, 0),
        ("yard", {}, 10),
        ("yard", {}, 12),
    ]
    assert pallets == ["P1"]

    await expect(page.locator("#yard h3")).to_have_text(["Waiting · 4"])
    events = posted(page)
    await press(page, "Check in inbound")
    await fill(page, Truck="T2", Units=1, Destination="YOW")
    await press(dialog, "Check in")
    await expect(page.locator("#outcome")).to_have_text("AB-5302 is checked in already. In the yard.")
    assert not events


async def test_alerts_of_any_kind_are_shown_in_their_order_with_their_remedies(open_dock, visit, monkeypatch):
    raised = [
        Alert("new_kind", "it", f"mind the {MARKUP}", remedy("Stop all", "dispatch.paused")),
        Alert("no_forklifts", "crew", "nobody is at work"),
    ]
    monkeypatch.setattr(Lookout, "alerts", lambda *_: raised)
    dock = await open_dock()
    page = await visit(dock, "/")
    await expect(page.locator("#alerts .row")).to_have_text([f"Mind the {MARKUP}", "!Nobody is at work"])
    await press(page.locator("#alerts"), "Stop all")
    await dock.until(lambda terminal: terminal.shift.paused)
