"""The board's advice on the crew."""

import json

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import PASSWORDS, press
from tests.adapters.http.test_board_doors import EVENING

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_supervisor_asks_how_many_drivers_and_events_go_on_meanwhile(open_dock, visit):
    """80 moves of 100 s and an hour to do them in take three drivers."""
    doors = [{"id": f"{side[0]}{n}", "role": side} for side in ("inbound", "outbound") for n in range(4)]
    dock = await open_dock(clock="events", doors=doors, timing={"move_s": 100, "swap_s": 60, "tractors": 2})
    await dock.tell("dispatch.paused", time=EVENING)
    for forklift in "F1", "F2":
        await dock.tell("forklift.status", forklift=forklift, status="online")
    for number, town in enumerate(["Albany", "Boston", "Camden", "Dover"]):
        # A schedule may give no ETA, on either side.
        await dock.tell("truck.arrived" if number else "truck.announced", truck=f"T{number}", freight={town: 20})
        load = {"destination": town, "capacity": 20, "depart_by": EVENING + 3600}
        await dock.tell("truck.announced", truck=f"L{number}-out", trailer=f"480{number}", **load)
    await dock.tell("truck.arrived", truck="T9", freight={"Dover": 50})
    await dock.tell("truck.held", truck="T9")
    page = await visit(dock, "/")
    async with page.expect_response("**/api/board/crew"):
        await press(page, "How many?")
    dialog = page.get_by_role("dialog")
    await dock.tell("truck.sealed", truck="4800", seal="1")
    await expect(dialog.get_by_role("progressbar")).to_be_visible()

    await expect(dialog.locator(".verdict")).to_have_text("The known trucks need 3 drivers. You have 2.")
    crews = dialog.get_by_role("group", name="Crews").get_by_role("button")
    await expect(crews.locator("small")).to_have_text(["send one home", "as now", "call one in", "", ""])
    await expect(crews.nth(2)).to_contain_text("3 drivers0 missedends 22:")
    await expect(dialog.get_by_role("img", name="Pallets missed").locator("polyline")).to_have_count(3)
    await expect(dialog.get_by_role("img", name="Work ends").locator("circle")).to_have_count(15)
    await expect(dialog.locator(".key b")).to_have_text(["1 tractor", "2 tractors", "3 tractors"])
    await expect(dialog).to_contain_text("for 80 pallets")
    await expect(dialog).to_contain_text("having no ETA: 5 trucks. Left out, being on hold: 1 truck.")
    await expect(dialog.locator("tr").nth(1)).to_contain_text("480")
    await expect(dialog.locator("tr").nth(1)).to_contain_text("23:00")
    await crews.nth(2).click()
    await expect(dialog).to_contain_text("Cut-offs in danger with 3 driversNone.")

    await expect(dialog).not_to_contain_text("send nobody home")
    await dock.tell("truck.arrived", truck="L9", destination="Erie", capacity=60)
    await page.reload()
    await press(page, "How many?")
    await expect(dialog.locator(".unsure")).to_contain_text("room for 140 pallets, and dockd knows of 80")


async def test_the_advice_needs_a_login_and_freight(open_dock):
    dock = await open_dock(PASSWORDS)
    assert (await dock.http.get("/api/board/crew")).status == 401
    await dock.http.post("/login", json={"password": PASSWORDS["operator"]})
    assert json.loads(await (await dock.http.get("/api/board/crew")).text()) == {
        "reason": "there is no freight to move"
    }
