"""Reading the dock at a glance: its doors at every size, and the loads in order of cut-off."""

from datetime import UTC, datetime

import pytest
from playwright.async_api import expect

pytestmark = pytest.mark.asyncio(loop_scope="module")

EVENING = datetime(2027, 1, 4, 22, 0, tzinfo=UTC).timestamp()
TOWNS = ["Toronto", "Ottawa", "Halifax", "Boston", "Albany", "Buffalo", "Québec", "Moncton"]
UNREADABLE = """() => [...document.querySelectorAll(".tile :is(.at, .who, .goes, .work, .left)")].filter((part) => {
    const [box, tile] = [part, part.closest(".tile")].map((one) => one.getBoundingClientRect());
    const { writingMode, fontSize } = getComputedStyle(part);
    return writingMode !== "horizontal-tb" || parseFloat(fontSize) < 11 || part.scrollWidth > part.clientWidth + 1 ||
        box.right > tile.right || box.bottom > tile.bottom || tile.right > innerWidth || tile.bottom > innerHeight;
}).map((part) => part.textContent)"""


async def busy_dock(open_dock, doors):
    """A trailer at every door. The first load cannot make its cut-off."""
    strip = doors // 3
    roles = ["inbound"] * strip + ["outbound"] * (doors - strip)
    dock = await open_dock(clock="events", doors=[{"id": str(n), "role": role} for n, role in enumerate(roles, 1)])
    await dock.tell("dispatch.paused", time=EVENING)
    for number in range(doors // 2):
        await dock.tell("forklift.status", forklift=f"F{number + 1}", status="online")
    for place, role in enumerate(roles):
        truck, town = f"{53100 + place}-0104", TOWNS[place % len(TOWNS)]
        if role == "inbound":
            details = {"freight": {TOWNS[strip % len(TOWNS)] if place == 0 else town: 24}}
        else:
            details = {"destination": town, "capacity": 26, "depart_by": EVENING + 600 + 4800 * (place > strip) + place}
        await dock.tell("truck.arrived", truck=truck, trailer=str(53100 + place), **details)
        await dock.tell("truck.docked", truck=truck, door=str(place + 1))
        if role == "outbound":
            await dock.tell("freight.corrected", truck=truck, destination=town, quantity=12)
    return dock


@pytest.mark.parametrize("doors", [12, 24, 40, 60, 120])
async def test_every_door_reads_upright_on_one_screen(open_dock, visit, doors):
    dock = await busy_dock(open_dock, doors)
    page = await visit(dock, "/", size=(1366, 768))
    first = doors // 3
    late, safe = (page.get_by_label(f"Door {door},") for door in (first + 1, doors))
    await expect(late.locator(".alarm")).to_have_text("!")
    await expect(late.locator(".who, .goes, .work, .left")).to_have_text(
        [str(53100 + first), TOWNS[first % len(TOWNS)], "12/26", "10m"]
    )
    await expect(late).not_to_have_css("box-shadow", "none")
    await expect(safe).to_have_css("box-shadow", "none")
    await expect(page.locator(".tile .who")).to_have_count(doors)
    assert await page.evaluate(UNREADABLE) == []
    await page.set_viewport_size({"width": 1920, "height": 1080})
    await page.evaluate("dispatchEvent(new Event('resize'))")
    assert await page.evaluate(UNREADABLE) == []


async def test_a_door_is_marked_when_the_load_after_it_would_miss_their_cut_off(open_dock, visit):
    doors = [{"id": str(n), "role": "inbound" if n < 5 else "outbound"} for n in range(1, 13)]
    for door in doors[5:]:
        door["destinations"] = ["Boston"]
    dock = await open_dock(clock="events", doors=doors)
    await dock.tell("dispatch.paused", time=EVENING)
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.tell("truck.arrived", truck="T1", freight={"Albany": 24})
    for truck, town, capacity in ("L1", "Albany", 4), ("L2", "Albany", 20), ("L3", "Boston", 9):
        await dock.tell("truck.arrived", truck=truck, destination=town, capacity=capacity, depart_by=EVENING + 2400)
    for truck, door in ("T1", "1"), ("L1", "5"), ("L3", "6"):
        await dock.tell("truck.docked", truck=truck, door=door)
    page = await visit(dock, "/")
    await expect(page.locator("#alert-rows li", has_text="behind at its cut-off")).to_contain_text("L2 for Albany")
    await expect(page.locator(".tile.risk .who")).to_have_text(["L1"])


async def test_loads_are_listed_by_cut_off_with_where_their_freight_is(open_dock, visit):
    dock = await open_dock(clock="events")
    await dock.tell("dispatch.paused", time=EVENING)
    for truck, town, hours in ("L3", "YYZ", 9), ("L2", "YOW", 8), ("L1", "YYZ", 7):
        details = {"destination": town, "capacity": 10, "depart_by": EVENING + 3600 * hours}
        await dock.tell("truck.arrived", truck=truck, trailer=f"480{truck[1]}", **details)
    await dock.tell("truck.arrived", truck="T1", freight={"YYZ": 3, "YOW": 1})
    await dock.tell("truck.arrived", truck="T2", freight={"YYZ": 4})
    await dock.tell("truck.announced", truck="T3", freight={"YYZ": 12, "YOW": 5})
    for truck, door in ("T1", "I1"), ("L1", "O1"):
        await dock.tell("truck.docked", truck=truck, door=door)
    await dock.tell("freight.corrected", truck="L1", destination="YYZ", quantity=2)
    await dock.tell("freight.corrected", destination="YYZ", quantity=3)
    await dock.tell("freight.held", destination="YYZ", quantity=1, reason="wet")
    page = await visit(dock, "/")
    rows = page.locator("#load-rows .load")
    await expect(rows.locator("small.muted")).to_have_text(["4801 · door O1", "4802 · yard", "4803 · yard"])
    for place, cells in enumerate(["2/10 2 3 3 -", "0/10 - 1 - 5", "0/10 - - 1 12"]):
        await expect(rows.nth(place).locator("> [title]")).to_have_text(cells.replace("-", "\N{EN DASH}").split())
    await expect(rows.first).to_contain_text("05:00")
    await rows.first.click()
    await expect(page.locator("#dialog-title")).to_have_text("Trailer 4801")
