import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import MARKUP, PASSWORDS, middle, posted, press, stop_time

pytestmark = pytest.mark.asyncio(loop_scope="module")

LISTEN = """
window.buzzes = [];
window.tones = 0;
navigator.vibrate = (pattern) => buzzes.push(pattern);
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (time) { tones++; start.call(this, time); };
"""


def moved(terminal):
    return terminal.shift.direct


async def at_work(dock, visit, units=12):
    await dock.dock_a_pair(units)
    await dock.tell("forklift.status", forklift="F1", status="online")
    page = await visit(dock, "/handheld?forklift=F1")
    await expect(page.locator(".large")).to_have_text(["I1", "O1", "4", "YYZ"])
    return page


async def test_a_driver_logs_in_signs_on_and_hears_a_task_that_fits_the_screen(open_dock, visit):
    dock = await open_dock(PASSWORDS)
    page = await visit(dock, "/handheld", LISTEN)
    await page.get_by_label("password").fill("guess")
    await press(page, "Log in")
    await expect(page.get_by_role("alert")).to_have_text("Wrong password")
    await page.get_by_label("password").fill(PASSWORDS["operator"])
    await press(page, "Log in")
    await page.get_by_label("Type its name").fill("F/7 #é")
    await press(page, "Start")
    await expect(page.get_by_role("heading")).to_have_text("No task yet")
    assert await page.evaluate("[buzzes.length, tones]") == [0, 0]

    await dock.dock_a_pair(inbound=MARKUP, destination=MARKUP, trailer="5301")
    await expect(page.locator(".large")).to_have_text(["I1", "O1", "4", MARKUP])
    await expect(page.locator(".from")).to_have_text("From door5301I1")
    assert await page.evaluate("[buzzes.length, tones > 0, document.images.length]") == [1, True, 0]
    for label in "Done", "Short", "Can't do it", "Break":
        box = await page.get_by_role("button", name=label).bounding_box()
        assert min(box["width"], box["height"]) >= 64 and box["y"] + box["height"] <= page.viewport_size["height"]

    await page.goto(dock.url + "/handheld")
    await expect(page.locator("header strong")).to_have_text("F/7 #é")
    await page.goto(dock.url)
    await expect(page.get_by_label("Door O1")).to_contain_text("L1")
    await expect(page.get_by_role("button")).to_have_text(["Log out"])
    await press(page, "Log out")
    await expect(page.get_by_label("password")).to_be_visible()


async def test_short_cannot_and_break(dock, visit):
    page = await at_work(dock, visit)
    events = posted(page)
    await press(page, "Short")
    await press(page, "One fewer")
    await press(page, "Moved 2")
    assert await dock.until(moved) == 2

    await press(page, "Break")
    await press(page, "Start break")
    await expect(page.get_by_role("heading")).to_have_text("On a break")
    assert await dock.state(lambda terminal: (terminal.forklifts["F1"].status, len(terminal.tasks))) == ("offline", 0)

    await press(page, "Back to work")
    await press(page, "Can't do it")
    await press(page, "Freight is damaged")
    await dock.until(lambda terminal: terminal.forklifts["F1"].refused)
    assert (events[-1]["type"], events[-1]["reason"]) == ("task.rejected", "Freight is damaged")
    assert await dock.state(moved) == 2
    board = await visit(dock, "/")
    await expect(board.locator("#forklifts")).to_contain_text("Could not move YYZ from T1 to L1")


async def test_neither_a_second_tap_nor_a_reload_completes_the_next_task(dock, visit):
    page = await at_work(dock, visit, units=7)
    events, done = posted(page), page.get_by_role("button", name="Done")
    await stop_time(page)
    await page.clock.run_for(1600)
    spot = await middle(done)
    await page.mouse.dblclick(*spot)
    await expect(page.locator(".units .large")).to_have_text("3")
    await page.clock.run_for(1000)
    await page.mouse.click(*spot)
    await page.reload()
    await expect(page.locator(".units .large")).to_have_text("3")
    assert len({event["id"] for event in events}) == 1
    assert await dock.state(moved) == 4

    await page.clock.run_for(1600)
    await page.mouse.click(*spot)
    await dock.until(lambda terminal: moved(terminal) == 7)


async def test_taps_are_kept_while_wifi_is_away_and_sent_in_order(dock, visit):
    page = await at_work(dock, visit)
    await page.context.set_offline(True)
    await expect(page.get_by_role("alert")).to_contain_text("No connection")
    await press(page, "Done")
    await press(page, "Break")
    await expect(page.get_by_role("alert")).to_contain_text("2 actions kept")
    assert await dock.state(moved) == 0

    await page.context.set_offline(False)
    await expect(page.get_by_role("heading")).to_have_text("On a break")
    await expect(page.get_by_role("alert")).to_be_empty()
    await press(page, "Back to work")
    await expect(page.get_by_role("button", name="Done", exact=True)).to_be_visible()
    assert await dock.state(moved) == 4


async def test_a_link_that_only_falls_silent_counts_as_lost(dock, visit):
    silence = """window.WebSocket = class { close() {} };
      window.fetch = (_, {signal}) => new Promise((_, no) => signal.aborted ? no() : signal.onabort = no)"""
    page = await visit(dock, "/handheld", silence)
    await expect(page.get_by_role("heading")).to_have_text("Connecting…")
    await page.clock.fast_forward(13_000)
    await expect(page.get_by_role("alert")).to_contain_text("No connection")


async def test_an_action_whose_receipt_was_lost_outlasts_a_reload_and_counts_once(dock, visit):
    page = await at_work(dock, visit, units=7)
    events = posted(page)

    async def portal_answers(route):
        await dock.http.post("/api/events?forklift=F1", json=route.request.post_data_json)
        await route.fulfill(body="<h1>Welcome to the guest Wi-Fi</h1>")

    await page.route("**/api/events*", portal_answers)
    await press(page, "Done")
    await expect(page.get_by_role("heading")).to_have_text("Saved")
    await page.reload()
    await expect(page.get_by_role("alert")).to_contain_text("1 action kept")
    await page.unroute_all(behavior="wait")
    await expect(page.locator(".units .large")).to_have_text("3")
    await expect(page.get_by_role("alert")).to_be_empty()
    assert len(events) >= 3 and all(event == events[0] for event in events)
    assert await dock.state(moved) == 4


async def test_a_task_that_timed_out_can_still_be_reported(open_dock, visit):
    dock = await open_dock(clock="events")
    await dock.tell("clock.tick", time="2027-01-04T18:00:00Z")
    page = await at_work(dock, visit)
    await dock.tell("clock.tick", time="2027-01-04T19:00:00Z")
    await expect(page.locator("main")).to_contain_text("This task was taken back")
    await press(page, "Already done")
    assert await dock.until(moved) == 4
    await expect(page.get_by_role("button", name="Done", exact=True)).to_be_visible()
