"""The handheld page with a scanner."""

import pytest
from playwright.async_api import expect

from dockd.adapters.reports.signs import COMMANDS
from dockd.daemon.terminal.labels import COMMAND, sign_text
from tests.adapters.http.dock import MARKUP, posted, press, scan, stop_time
from tests.adapters.http.test_handheld import LISTEN, at_work, moved

pytestmark = pytest.mark.asyncio(loop_scope="module")

SSCC, GTIN, QUAY = "095200000000000011", "09520000000004", "Quai é"
DOORS = [{"id": id_, "role": "inbound" if "I" in id_ else "outbound"} for id_ in ("I1", "I2", "O1", QUAY)]
PALLETS = [
    {"id": SSCC, "destination": "YYZ", "weight_kg": 410, "note": MARKUP},
    {"id": "P2", "destination": "YQB"},
    {"id": "P3", "destination": "YYZ"},
    {"id": "P4", "destination": "YYZ"},
]
FITS = """[...document.querySelectorAll(".large")].every((name) =>
  name.offsetHeight < 1.5 * parseFloat(getComputedStyle(name).fontSize) && name.scrollWidth <= name.clientWidth)"""


async def at_the_tail(open_dock, visit, stowage="unknown"):
    """F1 has been sent to T1 at I1. YYZ loads at O1, and YQB at the quay."""
    dock = await open_dock(doors=DOORS, lanes=[{"id": "S1", "x": 0, "y": 0}], reach=1)
    await dock.tell("truck.arrived", truck="T1", pallets=PALLETS, stowage=stowage)
    await dock.tell("truck.arrived", truck="L1", destination="YYZ", capacity=9)
    await dock.tell("truck.arrived", truck="L2", destination="YQB", capacity=9)
    for truck, door in ("T1", "I1"), ("L1", "O1"), ("L2", QUAY):
        await dock.tell("truck.docked", truck=truck, door=door)
    await dock.tell("forklift.status", forklift="F1", status="online")
    page = await visit(dock, "/handheld?forklift=F1", LISTEN)
    await shows(page, "I1")
    return dock, page


async def shows(page, place):
    """Whole and on one line: a name that is cut or wraps reads as another door's."""
    await expect(page.locator(".large")).to_have_text([place])
    assert await page.evaluate(FITS)


async def says(page, text):
    await expect(page.locator(".banner", has_text=text)).to_be_visible()


async def asks(page, title):
    await expect(page.get_by_role("heading")).to_have_text(title)


async def move(page, label, place):
    await scan(page, label)
    await shows(page, place)
    await scan(page, sign_text(place))
    await says(page, f"Done at {place}.")


async def where(dock, *labels):
    return await dock.state(lambda terminal: [terminal.pallets[label].holder for label in labels])


async def test_scan_the_pallet_and_its_door_with_no_tap_and_a_wrong_door_is_red(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    events = posted(page)
    await page.keyboard.type("]C110LOT7")
    await page.keyboard.press("Control+]")
    await scan(page, f"00{SSCC}", "Tab")
    await shows(page, "O1")
    assert events[0]["pallet"] == f"]C110LOT7\x1d00{SSCC}"
    await expect(page.locator(".pallet")).to_have_text(f"{SSCC}YYZ · 410 kg")
    await expect(page.locator(".note")).to_have_text(MARKUP)
    assert await page.locator(".large").evaluate("node => parseFloat(getComputedStyle(node).fontSize)") >= 120

    await page.keyboard.press("Tab")  # a scanner's second ending leaves the focus on a button
    tones = await page.evaluate("tones")
    await scan(page, sign_text(QUAY))
    await asks(page, "Wrong door")
    await scan(page, sign_text(QUAY))  # a second try is the same misload
    await shows(page, "O1")
    await expect(page.locator("body")).to_have_css("background-color", "rgb(196, 18, 12)")
    assert await page.evaluate("tones") > tones
    assert await where(dock, SSCC) == ["F1"]

    await scan(page, "o1", "Control+j")
    await says(page, "Done at O1.")
    await page.keyboard.insert_text("P2\n")  # whole text and no keys, as some Android scanners send
    await shows(page, QUAY)
    await page.keyboard.insert_text(f"{sign_text(QUAY)}\t")
    await says(page, f"Done at {QUAY}.")
    assert await where(dock, SSCC, "P2") == ["L1", "L2"]
    assert [event["place"] for event in events if event["type"] == "task.misdirected"] == [QUAY]
    assert await page.evaluate("document.images.length") == 0


async def test_each_odd_scan_gets_its_own_words(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    await dock.tell("truck.announced", truck="T2", pallets=[{"id": "X1", "destination": "YQB"}])
    for text, words in [
        (GTIN, "that is a product code"),
        ("O1", "That is the sign of door O1. Scan a pallet first."),
        ("DOCKD-FLY", "is no command"),
        ("X1", "It was listed on truck T2, and is recorded as found on T1."),
        ("X1", f"You have scanned this one already. Take it to door {QUAY}."),
        ("P3", "X1 was not delivered, so it counts as put back."),
        ("S1", "Recorded in lane S1, not at door O1."),
    ]:
        await scan(page, text)
        await says(page, words)
    await move(page, "P4", "O1")
    await dock.tell("truck.departed", truck="L1", confirmed=True)
    await scan(page, "P4")
    await asks(page, "This pallet has left")
    await expect(page.locator("main")).to_contain_text("has already left on truck 'L1'")
    await press(page, "It is on my forks")
    await shows(page, "S1")
    assert await where(dock, "X1", "P3", "P4") == ["T1", "S1", "F1"]


async def test_a_typed_label_an_unlisted_one_and_none_at_all(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    field = page.get_by_label("Scan or type a label")
    await page.keyboard.type("x")  # a knock, which must not spoil the next scan
    await page.clock.run_for(6000)
    await expect(field).to_have_value("")
    await field.click()
    await expect(field).to_have_attribute("inputmode", "text")
    await page.keyboard.type("NEW")
    await page.clock.run_for(6000)
    await scan(page, " 1")
    await asks(page, "Where does it go?")
    await page.reload()
    await expect(page.locator("main")).to_contain_text("No manifest lists NEW 1.")
    await scan(page, "O1")
    await says(page, "Answer the question about NEW 1 first.")
    await scan(page, "yqb")
    await shows(page, QUAY)
    await press(page, "Done")

    await press(page, "No label")
    await page.get_by_role("button", name="YYZ").click()
    await shows(page, "O1")
    await scan(page, "O1")
    await dock.until(lambda terminal: moved(terminal) == 2)
    assert await dock.state(lambda terminal: [terminal.trucks[id_].load for id_ in ("L1", "L2")]) == [1, 1]
    assert await where(dock, "NEW 1") == ["L2"]


async def test_scans_without_wifi_say_so_outlast_a_reload_and_count_once(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)

    async def answer_is_lost(route):
        await route.fetch()
        await route.abort()

    await page.context.set_offline(True)
    await scan(page, "P3")
    await asks(page, "No answer yet")
    for text in "P3", "O1", "O1", "P2", "O1", "P4":
        await scan(page, text)
    await expect(page.locator(".kept li")).to_have_text(["P3", "O1", "P2", "O1", "P4"])
    assert await where(dock, "P3") == ["T1"]

    await page.route("**/api/events*", answer_is_lost)
    await page.context.set_offline(False)
    await dock.until(lambda terminal: terminal.on_forks("F1"))
    await page.reload()
    await expect(page.locator(".kept li")).to_have_count(5)
    await page.unroute_all(behavior="wait")
    await asks(page, "Wrong door")  # P2 went in at O1, and P4 waits until that is put right
    await shows(page, QUAY)
    assert await where(dock, "P3", "P2", "P4") == ["L1", "F1", "T1"]
    await scan(page, sign_text(QUAY))
    await shows(page, "O1")
    assert (await where(dock, "P3", "P2", "P4"), await dock.state(moved)) == (["L1", "L2", "F1"], 2)

    await page.context.set_offline(True)
    await scan(page, sign_text(QUAY))
    await asks(page, "Wrong door")
    await scan(page, "O1")
    await asks(page, "No answer yet")
    await page.context.set_offline(False)
    await says(page, "Done at O1.")
    assert await dock.state(moved) == 3


async def test_a_kept_scan_that_is_refused_stops_those_behind_it(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    await page.context.set_offline(True)
    for text in GTIN, "P3":
        await scan(page, text)
    await page.context.set_offline(False)
    await asks(page, "Stop")
    await expect(page.locator("main")).to_contain_text("that is a product code")
    assert await where(dock, "P3") == ["T1"]
    await scan(page, "DOCKD-YES")
    await shows(page, "O1")


async def test_a_door_scanned_twice_finishes_one_counted_task(dock, visit):
    page = await at_work(dock, visit, units=7)
    await stop_time(page)
    await scan(page, "O1")
    await expect(page.locator(".units .large")).to_have_text("3")
    await scan(page, "O1")
    await says(page, "That scan has counted already.")
    assert await dock.state(moved) == 4
    await page.clock.run_for(6000)
    await scan(page, "O1")
    await dock.until(lambda terminal: moved(terminal) == 7)


async def test_a_driver_strips_a_door_by_its_sign_or_by_a_tap(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    await dock.tell("truck.arrived", truck="T2", freight={"YQB": 3}, stowage="unknown")
    await dock.tell("truck.docked", truck="T2", door="I2")
    await press(page, "More")
    await press(page, "Strip a door")
    await page.get_by_role("button", name="I2").click()
    await shows(page, "I2")
    await move(page, "DOCKD-TO-YQB", QUAY)
    await shows(page, "I2")
    await scan(page, "I1")
    await shows(page, "I1")
    await expect(page.locator("header")).to_contain_text("strips I1")
    await scan(page, "DOCKD-ANY-DOOR")
    await dock.until(lambda terminal: terminal.forklifts["F1"].strips is None)


async def test_a_named_pallet_is_scanned_missing_held_or_undone_by_taps(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit, "listed")
    await expect(page.locator(".note")).to_have_text(MARKUP)
    await scan(page, "O1")
    await says(page, f"Scan pallet {SSCC} first")
    await press(page, "Not there")
    await press(page, "It is missing")
    await expect(page.locator(".pallet b")).to_have_text("P2")
    await move(page, "P2", QUAY)
    await press(page, "More")
    await press(page, "Undo my last task")
    await press(page, "Undo it")
    await says(page, "Undone.")
    assert (await where(dock, "P2"), await dock.state(moved)) == (["T1"], 0)

    await scan(page, "P2")
    await press(page, "Hold")
    await page.get_by_label("Another reason").fill(MARKUP)
    await press(page, "Hold")
    await shows(page, "S1")
    await expect(page.locator(".note")).to_have_text(f"Held: {MARKUP}")
    await scan(page, "S1")
    await says(page, "Done at S1.")
    await press(page, "More")
    await press(page, "Trailer is empty")
    await press(page, "It is empty")
    await asks(page, "No task yet")
    assert await dock.state(lambda terminal: sorted(pallet.id for pallet in terminal.short())) == [SSCC, "P3", "P4"]


async def test_a_driver_is_told_when_the_pallet_on_the_forks_has_another_place(open_dock, visit):
    dock, page = await at_the_tail(open_dock, visit)
    await scan(page, "P3")
    await shows(page, "O1")
    await dock.tell("door.status", door="O1", status="blocked")
    await shows(page, "S1")
    await says(page, "Your task has changed.")
    await scan(page, "O1")
    await asks(page, "Wrong door")
    await scan(page, "S1")
    await says(page, "Done at S1.")
    assert await where(dock, "P3") == ["S1"]


async def test_a_driver_holds_a_count(dock, visit):
    page = await at_work(dock, visit)
    for label in "More", "Hold freight", "One more", "Leaking":
        await press(page, label)
    await says(page, "Held as leaking: 2 units.")
    assert await dock.state(lambda terminal: [pallet.held for pallet in terminal.held()]) == ["leaking"] * 2


async def test_a_second_phone_is_warned_and_so_is_the_first(open_dock, visit):
    dock, first = await at_the_tail(open_dock, visit)
    second = await visit(dock, "/handheld")
    await expect(second.get_by_role("button", name="F1")).to_contain_text("on another handheld")
    await scan(second, "F1")
    await asks(second, "F1 is on another handheld")
    await scan(second, "P3")
    await says(second, "Not taken: P3")
    await press(second, "Take it over")
    await asks(first, "F1 is on another handheld")
    await move(second, "P2", QUAY)
    assert await where(dock, "P2", "P3") == ["L2", "T1"]


async def test_the_page_knows_every_barcode_on_the_card(dock, visit):
    page = await visit(dock, "/handheld")
    outcomes = await page.evaluate(
        """async (texts) => {
          const { meaning } = await import("./static/handheld/scan-meaning.js");
          return texts.map((text) => JSON.stringify(meaning({ text }, { view: { destinations: [], loading: [] } })));
        }""",
        [COMMAND + word for word in (*COMMANDS, "TO-YYZ", "FLY")],
    )
    assert ["is no command" in outcome for outcome in outcomes] == [False] * (len(COMMANDS) + 1) + [True]
