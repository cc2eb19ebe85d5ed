"""A supervisor's night: people's words, a driver who vanishes, and handing over."""

import re

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import MARKUP, choose, fill, find, press
from tests.adapters.http.test_board_doors import EVENING

pytestmark = pytest.mark.asyncio(loop_scope="module")

LANES = [{"id": "S1", "x": 0, "y": 0}, {"id": "S2", "x": 9, "y": 0}]
INBOUND, LOAD = "5301-0104", "4801-0104-out"


async def at_work(open_dock, **settings):
    """F1 has P1 on its forks, on the way from I1 to O1."""
    dock = await open_dock(clock="events", lanes=LANES, stowage="unknown", **settings)
    pallets = [{"id": f"P{n}", "destination": "Albany", "weight_kg": 400} for n in (1, 2, 3)]
    await dock.tell("truck.arrived", time=EVENING, truck=INBOUND, trailer="5301", pallets=pallets)
    load = {"destination": "Albany", "capacity": 9, "depart_by": EVENING + 7200, "max_weight_kg": 5000}
    await dock.tell("truck.arrived", truck=LOAD, trailer="4801", **load)
    for truck, door in (INBOUND, "I1"), (LOAD, "O1"):
        await dock.tell("truck.docked", truck=truck, door=door)
    await dock.tell("pallet.scanned", forklift="F1", pallet="P1")
    return dock


async def task_of(dock):
    return await dock.state(lambda terminal: terminal.forklifts["F1"].task)


async def test_a_hand_over_sends_nothing_away_and_gives_one_page_of_what_is_open(open_dock, visit):
    dock = await at_work(open_dock)
    await dock.tell("task.completed", task=await task_of(dock), time=EVENING + 120)
    await dock.tell("freight.held", pallet="P3", reason="leaking")
    await dock.tell("truck.announced", truck="T2", trailer="5302", freight={"Albany": 4}, eta=EVENING + 1800)
    task, page = await task_of(dock), await visit(dock, "/")
    await press(page, "Hand over…")
    await fill(page, Note=f"Door O1 sticks. {MARKUP}")
    await choose(page, "Hand over")
    await expect(page.locator("#left")).to_contain_text("0 units done")
    assert await dock.state(lambda t: (t.trucks[LOAD].status, t.shift.closed)) == ("docked", False)
    assert await task_of(dock) == task

    relief = await visit(dock, "/")
    async with relief.context.expect_page() as opened:
        await relief.get_by_role("link", name="See what is open").click()
    sheet = await opened.value
    await expect(sheet.locator(".note")).to_have_text(f"Handed over at 22:02. Door O1 sticks. {MARKUP}")
    await expect(sheet.locator("h2")).to_have_text(
        ["Alerts · 1", "Held freight · 1", "Loads to go · 1", "Trailers to strip · 2"]
    )
    for row in "00:004801Albanydoor O11/95", "5301At door I12", "5302Expected at 22:304", "P3leaking":
        await expect(sheet.locator("tr", has_text=row)).to_be_visible()
    assert len(re.findall(rb"/Type /Page\b", await sheet.pdf())) == 1
    await expect(sheet.get_by_role("link", name="Report")).to_have_attribute("href", "report?shift=1")
    await relief.bring_to_front()
    await press(relief, "OK")
    await relief.reload()
    await expect(relief.get_by_label("Door I1")).to_be_visible()
    await expect(relief.locator("#banners")).to_be_empty()


@pytest.mark.parametrize(
    ("answer", "place"), [("It is loaded on 4801", ("outbound", LOAD)), ("It is in this lane", ("floor", "S2"))]
)
async def test_a_vanished_drivers_pallet_is_looked_for_and_settled(open_dock, visit, answer, place):
    dock = await at_work(open_dock)
    await dock.tell("forklift.status", forklift="F1", status="offline", time=EVENING + 900)
    where = "ast seen on forklift F1 at door I1, going to door O1"
    page = await visit(dock, "/")
    await expect(await find(page, "P1")).to_contain_text(where)
    await page.keyboard.press("Escape")
    await page.locator("#alert-rows").get_by_text(where).click()
    await expect(page.get_by_role("dialog")).to_contain_text("That was at 22:00")
    await page.get_by_role("dialog").get_by_label("Lane").select_option("S2")
    await choose(page, answer)
    await expect(page.locator("#alert-rows")).not_to_contain_text(where)
    assert await dock.state(lambda terminal: (terminal.pallets["P1"].where, terminal.pallets["P1"].holder)) == place


async def test_the_driver_who_is_sent_for_it_is_told_where_to_look(open_dock, visit):
    dock = await at_work(open_dock)
    await dock.tell("truck.undocked", truck=INBOUND)
    await dock.tell("clock.tick", time=EVENING + 900)
    await dock.tell("forklift.status", forklift="F2", status="online")
    handheld = await visit(dock, "/handheld")
    await handheld.get_by_role("button", name="F2").click()
    await expect(handheld.locator(".note")).to_have_text("Last seen on forklift F1 at door I1, going to door O1")


async def test_screens_and_refusals_name_trailers_and_buttons(open_dock, visit):
    dock = await at_work(open_dock)
    await dock.tell("task.completed", task=(task := await task_of(dock)))
    await dock.tell("pallet.missing", pallet="P3")
    await dock.tell("truck.arrived", truck="4802-0104-out", trailer="4802", destination="Boston", capacity=9)
    page = await visit(dock, "/")

    async def in_peoples_words(text):
        await expect(page.locator("body")).to_contain_text(text)
        await expect(page.locator("body")).not_to_contain_text("Looking it up")
        assert not re.search(rf"-0104|{task}|\b(truck|task|pallet|freight)\.[a-z]", await page.inner_text("body"))

    for name, text in ("4801", "Load list"), ("5301", "Pallets aboard"), ("P1", "History"), ("F1", "last moves"):
        await find(page, name)
        await in_peoples_words(text)
        await page.keyboard.press("Escape")
    dialog = await find(page, "4802")
    await dialog.get_by_label("Door").select_option("O1")
    await press(dialog, "Docked there")
    await in_peoples_words("is occupied by truck '4801'. Click that trailer, then It has left or Undo docking.")
    await page.keyboard.press("Escape")
    await in_peoples_words("5301 is 1 unit short")
    await press(page, "The shipper is told")
    await expect(page.locator("#alert-count")).to_be_empty()
    for path, text in (f"/load-list?truck={LOAD}", "trailer 4801"), ("/handover", "Loads to go"):
        await page.goto(dock.url + path)
        await in_peoples_words(text)


async def test_a_trailer_is_checked_in_by_its_number_night_after_night(dock, visit):
    page = await visit(dock, "/")
    for visits in 1, 2:
        await press(page, "Check in inbound")
        await fill(page, Trailer=5301, Units=4, Destination="Albany")
        await choose(page, "Check in")
        await dock.tell("truck.departed", truck="5301", confirmed=True)
        assert await dock.state(lambda terminal: [one.name for one in terminal.visits.values()]) == ["5301"] * visits
        await expect(page.get_by_label("Door I1")).not_to_contain_text("5301")


async def test_a_mistyped_weight_is_corrected_in_pounds_from_its_alert(open_dock, visit):
    dock = await at_work(open_dock, weight_unit="lb")
    await dock.tell("pallet.corrected", pallet="P2", weight_kg=45_359.237)
    page = await visit(dock, "/")
    await page.locator("#alert-rows").get_by_text("it weighs 100,000 lb").click()
    await press(page.get_by_role("dialog"), "Correct its figures")
    await fill(page, Weight=1000, Classes="3, food")
    await choose(page, "Correct")
    await expect(page.locator("#alert-rows")).not_to_contain_text("it weighs")
    pallet = await dock.state(lambda terminal: terminal.pallets["P2"])
    assert (round(pallet.weight_kg, 1), pallet.classes, pallet.space) == (453.6, ["3", "food"], None)


async def test_the_hand_over_of_a_busy_dock_has_every_load_that_is_begun(open_dock, visit):
    dock = await at_work(open_dock)
    for number in range(40):
        load = {"destination": f"Town {number}", "capacity": 9, "depart_by": EVENING + 3600}
        await dock.tell("truck.arrived", truck=f"L{number}", **load)
    loads = (await visit(dock, "/handover")).locator("section", has_text="Loads to go")
    await expect(loads.locator("tr").nth(1)).to_contain_text("4801")
    await expect(loads).to_contain_text("and 40 not begun")
