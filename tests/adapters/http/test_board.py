from datetime import UTC, datetime

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import DOORS, MARKUP, choose, fill, find, middle, posted, press, stop_time

pytestmark = pytest.mark.asyncio(loop_scope="module")

EVENING = datetime(2027, 1, 4, 22, 0, tzinfo=UTC).timestamp()


async def test_a_terminal_with_no_sensors_runs_from_the_two_pages(open_dock, visit):
    dock = await open_dock(solver="auto", solve_budget_s=0.05)
    board, handheld = await visit(dock, "/"), await visit(dock, "/handheld")
    await press(board, "Check in inbound")
    await fill(board, Truck="T1", Trailer=5301, Units=4, Destination="YYZ")
    await fill(board, Units=2, Destination="YOW")
    await choose(board, "Check in")
    await press(board, "Check in outbound")
    await fill(board, Truck="L1", Destination="YYZ", Capacity=10)
    await choose(board, "Check in")
    for door in "I1", "O1":
        await press(board.get_by_label(f"Door {door}"), "Confirm docked")
    await expect(board.get_by_label("Door I1")).to_contain_text("0 of 6")

    await handheld.get_by_label("Type its name").fill("F1")
    await press(handheld, "Start")
    await press(handheld, "Done")
    await expect(board.locator("#left b")).not_to_have_text("6")
    await press(handheld, "Done")
    await press(board.get_by_label("Door I1"), "Confirm departed")
    await expect(board.get_by_label("Door O1")).to_contain_text("4 of 10")
    await expect(board.locator("#floor li")).to_have_text(["YOW2"])
    await expect(board.locator("#rate b")).to_have_text("67%")
    await expect(board.locator("#alerts")).to_contain_text("2 units for YOW have no truck")

    await press(board, "Last loads…")
    await choose(board, "Send last loads")
    await press(board.get_by_label("Door O1"), "Confirm departed")
    await expect(board.locator(".door .state")).to_have_text(["Free", "Free"])
    assert await dock.state(lambda terminal: (terminal.visits["L1"].load, len(terminal.trucks))) == (4, 0)


async def test_last_loads_are_shown_before_they_are_sent_and_can_be_kept(open_dock, visit):
    dock = await open_dock(doors=[*DOORS, {"id": "O2", "role": "outbound"}])
    await dock.dock_a_pair()
    await dock.tell("truck.arrived", truck="L2", trailer="4802", destination="YOW", capacity=26)
    await dock.tell("truck.docked", truck="L2", door="O2")
    for truck, destination in ("L1", "YYZ"), ("L2", "YOW"):
        await dock.tell("freight.corrected", truck=truck, destination=destination, quantity=7)
    page = await visit(dock, "/")
    states, dialog = page.locator(".door .state"), page.get_by_role("dialog")
    await press(page, "Last loads…")
    await expect(dialog).to_contain_text("1 trailer would be told to leave now")
    await expect(dialog.locator("td")).to_have_text(["4802", "O2", "YOW", "7 of 26"])
    assert await dock.state(lambda terminal: (terminal.shift.closed, terminal.trucks["L2"].status)) == (False, "docked")
    await choose(page, "Send last loads")
    await expect(states).to_have_text(["Unloading", "Loading", "To leave"])
    await press(page, "More is coming")
    await expect(states).to_have_text(["Unloading", "Loading", "Loading"])


async def test_a_driver_or_a_supervisor_gives_breaks_and_a_time_to_go_home(open_dock, visit):
    dock = await open_dock(clock="events")
    await dock.tell("forklift.status", forklift="F1", status="online", time=EVENING)
    handheld, board = await visit(dock, "/handheld?forklift=F1"), await visit(dock, "/")

    def hours(terminal):
        forklift = terminal.forklifts["F1"]
        breaks = [((start - EVENING) / 60, (end - EVENING) / 60) for start, end in forklift.breaks or ()]
        return breaks, forklift.until and (forklift.until - EVENING) / 60, forklift.status

    await dock.until(lambda terminal: terminal.forklifts["F1"].device)
    await expect(handheld.get_by_role("heading")).to_have_text("No task yet")
    for label in "More", "My hours":
        await press(handheld, label)
    await handheld.get_by_label("Break 1 from").fill("23:45")
    await press(handheld, "Save")
    await expect(handheld.get_by_label("Break 1 to")).to_be_focused()
    await handheld.get_by_label("Break 1 to").fill("00:15")
    await handheld.get_by_label("Going home at").fill("06:00")
    await press(handheld, "Save")
    await expect(handheld.get_by_role("status")).to_have_text("Your hours are saved.")
    assert await dock.state(hours) == ([(105, 135)], 480, "online")

    await dock.tell("forklift.status", forklift="F1", status="offline")
    await expect(board.locator("#forklifts")).to_contain_text("Off work")
    await expect(await find(board, "F1")).to_contain_text("Breaks23:45 to 00:15Goes home06:00")
    await press(board, "Hours")
    await fill(board, Break_2_from="03:00", Break_2_to="03:10", Going_home_at="")
    await choose(board, "Save")
    assert await dock.state(hours) == ([(105, 135), (300, 310)], None, "offline")


async def test_a_supervisor_steers_trucks_in_the_yard(open_dock, visit):
    dock = await open_dock(doors=[*DOORS, {"id": "X1", "role": "flex"}])
    page = await visit(dock, "/")
    await press(page, "Pause")
    await expect(page.locator("header")).to_contain_text("Paused")
    await dock.tell("truck.announced", truck="T1", freight={"YYZ": 4})
    await dock.tell("truck.arrived", truck="T2", freight={"YYZ": 4})
    row = page.locator("#yard").get_by_role("button", name="T1")

    await row.click()
    await page.locator("select").select_option("O1")
    await press(page, "Pin to it")
    await expect(page.get_by_role("dialog")).to_contain_text("Door 'O1' does not take inbound trucks")
    await page.locator("select").select_option("X1")
    await choose(page, "Pin to it")
    for label in "It has arrived", "Urgent", "Hold":
        await row.click()
        await choose(page, label)
    await expect(row.locator(".tag")).to_have_text(["urgent", "held", "pinned to X1"])
    await row.click()
    await choose(page, "Lift the hold")
    await page.locator("#yard").get_by_role("button", name="T2").click()
    await choose(page, "Cancel truck", "Cancel truck")
    await press(page, "Resume")
    await expect(page.get_by_label("Door X1")).to_contain_text("CalledT1")
    assert await dock.state(lambda terminal: terminal.visits["T2"].status) == "cancelled"


async def test_a_supervisor_corrects_counts_blocks_a_door_and_releases_a_truck(open_dock, visit):
    dock = await open_dock(solver="auto", solve_budget_s=0.05)
    await dock.dock_a_pair()
    page = await visit(dock, "/")
    inbound, outbound = page.get_by_label("Door I1"), page.get_by_label("Door O1")
    await inbound.get_by_role("button", name="T1").click()
    await press(page.get_by_role("dialog"), "Correct a count")
    await fill(page, True_count=9)
    await choose(page, "Correct")
    await expect(inbound).to_contain_text("0 of 9")
    await press(page.locator("#floor"), "Correct a count")
    await fill(page, Destination="YOW", True_count=3)
    await choose(page, "Correct")
    await expect(page.locator("#stored b")).to_have_text("3")

    await outbound.locator(".head").click()
    await choose(page, "Block")
    await expect(page.locator("#alerts")).to_contain_text("L1 cannot be worked: door O1 is blocked")
    await outbound.locator(".head").click()
    await choose(page, "Unblock")
    await inbound.get_by_role("button", name="T1").click()
    await choose(page, "Release now", "Release now")
    await expect(inbound).to_contain_text("To leave")
    assert not await dock.state(lambda terminal: terminal.doors["O1"].blocked)


async def test_details_can_be_given_late_and_changed(open_dock, visit):
    dock = await open_dock(clock="events")
    await dock.tell("truck.docked", truck="L1", door="O1", time=EVENING)
    await dock.tell("truck.announced", truck="T1", freight={"YYZ": 4, "YOW": 1}, eta=EVENING + 3 * 86_400)
    page = await visit(dock, "/")
    await page.locator("#alerts").get_by_role("button", name="has not been checked in").click()
    await press(page, "Check in as outbound")
    await fill(page, Destination="YYZ", Capacity=10, Least_load=0)
    await choose(page, "Save")
    await page.locator("#yard").get_by_role("button", name="T1").click()
    await press(page, "Change details")
    await fill(page, Units=2, Destination="YYZ")
    await choose(page, "Save")
    trucks = await dock.state(lambda terminal: dict(terminal.trucks))
    assert (trucks["L1"].status, trucks["L1"].capacity, trucks["L1"].min_load) == ("docked", 10, 0)
    assert (trucks["T1"].status, trucks["T1"].eta) == ("expected", EVENING + 3 * 86_400)
    assert trucks["T1"].freight == {"YYZ": 6, "YOW": 1}


async def test_times_are_the_terminals_and_text_is_text(open_dock, visit):
    dock = await open_dock(clock="events", terminal=MARKUP)
    await dock.tell("forklift.status", forklift=MARKUP, status="online", time=EVENING)
    await dock.tell("truck.arrived", truck=MARKUP, trailer=MARKUP, freight={MARKUP: 200})
    page = await visit(dock, "/")
    events = posted(page)
    await press(page, "Check in outbound")
    await fill(page, Truck="L1", Destination=MARKUP, Capacity=200, **{"Cut-off": "00:30"})
    await choose(page, "Check in")
    assert events[0]["depart_by"] == "2027-01-05T00:30:00.000Z" and "time" not in events[0]
    await expect(page.locator("#alerts li.bad")).to_contain_text("Cut-off 00:30, in 2 h 30")
    await expect(page.locator("#timeline .cut-off.bad")).to_have_count(1)
    await expect(page.locator("#timeline .stay")).to_have_text([MARKUP, "L1"])
    await expect(page.locator("#end b")).not_to_have_text("–")  # noqa: RUF001
    await expect(page.locator("time b")).to_have_text("22:00")
    await page.get_by_label("Door I1").get_by_role("button", name=MARKUP).click()
    for part in "h1", "#forklifts", "#dialog-title":
        await expect(page.locator(part)).to_contain_text(MARKUP)
    await expect(page.locator("img")).to_have_count(1)  # the logo


async def test_a_live_update_wipes_no_form_and_takes_no_click(dock, visit):
    await dock.tell("dispatch.paused")
    await dock.tell("truck.announced", truck="T2", freight={"YYZ": 4})
    page = await visit(dock, "/")
    await page.get_by_label("Search").fill("t")
    await press(page, "Check in inbound")
    await fill(page, Truck="half typ")
    await dock.tell("truck.arrived", truck="T3", freight={"YYZ": 4})
    await expect(page.locator("#yard .truck")).to_have_count(2)
    await page.keyboard.type("ed")
    await expect(page.get_by_role("dialog").get_by_label("Truck")).to_have_value("half typed")
    await page.keyboard.press("Escape")
    await expect(page.get_by_label("Search")).to_have_value("t")
    await expect(page.locator("#alerts")).to_contain_text("4 units for YYZ have no truck")  # which moves the yard down

    await stop_time(page)
    await page.evaluate("""() => {
        const parse = JSON.parse;
        JSON.parse = (text) => ((window.heard ||= text?.includes('"T1"')), parse(text));
    }""")
    await page.mouse.move(*await middle(page.locator("#yard").get_by_role("button", name="T2")))
    await page.mouse.down()
    await dock.tell("truck.arrived", truck="T1", freight={"YYZ": 4})  # its row goes where the pointer is
    while not await page.evaluate("window.heard"):
        await page.wait_for_timeout(50)
    await page.mouse.up()
    await expect(page.locator("#dialog-title")).to_have_text("Truck T2")
    await page.clock.resume()
    await expect(page.locator("#yard .truck")).to_have_count(3)


async def test_a_double_click_on_departed_does_not_dock_the_next_truck(dock, visit):
    await dock.dock_a_pair()
    await dock.tell("truck.arrived", truck="T2", freight={"YYZ": 4})
    await dock.tell("truck.released", truck="T1")
    page = await visit(dock, "/")
    events, door = posted(page), page.get_by_label("Door I1")
    await expect(door.locator(".confirm")).to_be_enabled()
    await stop_time(page)
    spot = await middle(door.locator(".confirm"))
    await page.mouse.click(*spot)
    await expect(door.locator(".confirm")).to_have_text("Confirm docked")
    await page.mouse.click(*spot)
    await page.clock.resume()
    await press(page, "Pause")
    await dock.until(lambda terminal: terminal.shift.paused)
    assert [event["type"] for event in events] == ["truck.departed", "dispatch.paused"]


async def test_the_board_says_when_the_daemon_is_away_and_keeps_the_action(open_dock, visit):
    first = await open_dock()
    page = await visit(first, "/")
    await expect(page.get_by_label("Door I1")).to_be_visible()
    await first.stop()
    await expect(page.locator("#banners")).to_contain_text("The board is not live")
    await press(page, "Pause")
    await expect(page.locator("#banners")).to_contain_text("1 action kept")
    await open_dock(standby_of=first, port=first.daemon.http.port)
    await expect(page.locator("header")).to_contain_text("Paused")
    await expect(page.locator("#banners")).to_be_empty()
