"""The board of a terminal with too many doors for cards."""

import json

import pytest
from playwright.async_api import expect

from dockd.adapters.http.board import Board, Viewer
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from dockd.solvers.generate.shapes import DOCKS, generate
from tests.adapters.http.dock import find, middle, posted, press, stop_time

pytestmark = pytest.mark.asyncio(loop_scope="module")

SCREEN = 1920, 1080
DOORS = [{"id": f"{role[0].upper()}{n}", "role": role} for role in ("inbound", "outbound") for n in range(1, 13)]
FAULTS = """() => {
    const boxes = (selector) =>
        [...document.querySelectorAll(selector)].map((part) => [part.title || part.id, part.getBoundingClientRect()]);
    const [parts, panels] = [boxes("#map button"), boxes("#waiting, #alerts, #loads, #timeline")];
    const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    const { scrollWidth, scrollHeight } = document.documentElement;
    return [
        ...(scrollWidth > innerWidth || scrollHeight > innerHeight ? ["the page scrolls"] : []),
        ...[...parts, ...panels]
            .filter(([, { width, height, right, bottom }]) =>
                width < 15 || height < 15 || right > innerWidth || bottom > innerHeight)
            .map(([name]) => `${name} cannot be seen`),
        ...parts.flatMap(([name, box], place) =>
            parts.slice(0, place).filter(([, other]) => meet(box, other)).map(([other]) => `${name} covers ${other}`)),
    ];
}"""


async def with_calls(open_dock, trucks):
    dock = await open_dock(doors=DOORS)
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.tell("truck.arrived", truck="L1", destination="YYZ", capacity=100)
    await dock.tell("truck.docked", truck="L1", door="O1")
    for number in range(1, trucks + 1):
        await dock.tell("truck.arrived", truck=f"T{number}", freight={"YYZ": 4})
    await dock.until(lambda terminal: len(list(terminal.at_doors())) == trucks + 1)
    return dock


async def test_a_whole_hub_is_on_one_screen(open_dock, visit):
    hub = generate("dock", 1, **DOCKS["120-listed"])
    dock = await open_dock(**config_for(hub, solver="satellite").model_dump(exclude_defaults=True))
    world = World(hub, Conditions(), 1, strict=False)
    await dock.work(world, until=lambda _: world.ledger.direct + world.ledger.stored >= 20)
    await dock.tell("door.status", door="O47", status="blocked")
    truck = await dock.state(lambda terminal: next(one for one in terminal.at_doors() if one.unloaded))
    await dock.tell("truck.released", truck=truck.id)
    await dock.tell("truck.announced", truck="T900", freight={"d014": 3})
    page = await visit(dock, "/", size=SCREEN)
    await expect(page.locator("#alerts").get_by_role("button", name="Move to D014")).to_be_in_viewport()
    for kind, number in (".tile", 120), (".lane", 30), ("button.forklift", 64):
        await expect(page.locator(f"#map {kind}")).to_have_count(number)
    assert await page.evaluate(FAULTS) == []
    calls = await dock.state(lambda terminal: [one for one in terminal.at_doors() if one.status != "docked"])
    await expect(page.locator("#waiting .confirm")).to_have_count(len(calls))
    for wall in 0, 24:
        doors = sorted((door for door in hub.doors if door.y == wall), key=lambda door: door.x)
        await expect(page.locator(f"#{'far' if wall else 'near'}-wall .at")).to_have_text([door.id for door in doors])
    signs = await page.locator(".tile").evaluate_all(
        "tiles => tiles.map((tile) => [tile.title.split(', ')[1], tile.querySelector('.sign').firstChild?.data ?? ''])"
    )
    states = {tuple(pair) for pair in signs}
    assert len(states) >= 3 and len(states) == len(dict(states)) == len({sign for _, sign in states})

    last = page.locator("#stays .timeline-row").last
    await last.scroll_into_view_if_needed()
    await expect(last.locator(".stay").first).to_be_in_viewport()
    await expect(page.locator("#axis")).to_be_in_viewport(ratio=1)
    await page.get_by_label(f"Door {truck.door},").click()
    await page.get_by_role("dialog").get_by_role("button", name=truck.id).click()
    await expect(page.get_by_role("dialog")).to_contain_text("Pallets aboard")
    await page.keyboard.press("Escape")
    await expect(await find(page, hub.inbound[-1].pallets[-1].id)).to_contain_text("On inbound truck T400")


@pytest.mark.parametrize(
    "spots",
    [
        [(None, None)] * 150,
        [(0, 4 * n) for n in range(120)],
        [(x, 4 * n) for n in range(40) for x in (0, 30)] + [(4 * n, y) for n in range(1, 7) for y in (-4, 170)],
        [(4 * n, 0) for n in range(60)] + [(0, 4 * n) for n in range(1, 30)],
    ],
    ids=["unplaced", "one wall", "four walls", "corner"],
)
async def test_the_map_holds_a_dock_of_any_shape(open_dock, visit, spots):
    doors = [{"id": f"DOOR-{n}", "role": "flex", "x": x, "y": y} for n, (x, y) in enumerate(spots)]
    dock = await open_dock(doors=doors, lanes=[{"id": f"S{n}", "x": 9, "y": n // 2} for n in range(50)])
    for number in range(70):
        await dock.tell("forklift.status", forklift=f"forklift-{number}", status="online")
    page = await visit(dock, "/", size=SCREEN)
    await expect(page.locator("#plan-of-dock button")).to_have_count(len(doors) + 50 + 70)
    await expect(page.get_by_label("Forklift forklift-69,")).to_have_text("69")
    assert await page.evaluate(FAULTS) == []


async def test_a_hub_is_worked_by_keyboard(open_dock, visit):
    dock = await with_calls(open_dock, 2)
    page = await visit(dock, "/", size=SCREEN)
    keys, focused = page.keyboard, page.locator(":focus")
    await expect(page.locator("#waiting .confirm:enabled")).to_have_count(2)
    await page.get_by_role("link", name="Yard").focus()
    for link in "How many?", "no limit set", "Over, short, held":
        await keys.press("Tab")
        await expect(focused).to_have_text(link)
    for key in "Tab", "ArrowRight", "ArrowRight":
        await keys.press(key)
    await expect(focused).to_have_accessible_name("Door I3, Free")
    await keys.press("Enter")
    await expect(page.locator("#dialog-title")).to_have_text("Door I3")
    await keys.press("Escape")
    for key in "Tab", "ArrowDown", "ArrowRight", "Enter", "Enter":
        await keys.press(key)
    await dock.until(lambda terminal: terminal.trucks["T2"].status == "docked")
    await expect(focused).to_have_id("waiting-rows")
    await keys.press("Enter")
    assert await dock.state(lambda terminal: terminal.trucks["T1"].status) == "called"

    await keys.type("/t")
    await expect(page.get_by_role("option")).to_contain_text(["T1", "T2"])
    await keys.press("ArrowDown")
    await keys.press("Enter")
    await expect(page.locator("#dialog-title")).to_have_text("Truck T2")


async def test_no_confirmation_slides_under_the_pointer(open_dock, visit):
    dock = await with_calls(open_dock, 3)
    page = await visit(dock, "/", size=SCREEN)
    events, rows = posted(page), page.locator("#waiting li")
    await expect(page.locator("#waiting .confirm:enabled")).to_have_count(3)
    await stop_time(page)
    spot = await middle(rows.first.locator(".confirm"))
    await page.mouse.click(*spot)
    await expect(page.locator("#waiting-count")).to_have_text("2")
    await page.clock.run_for(1000)
    await page.mouse.click(*spot)
    await expect(rows).to_have_count(3)
    await page.clock.run_for(3000)
    await expect(rows).to_contain_text(["T2", "T3"])
    await press(page, "Pause")
    await dock.until(lambda terminal: terminal.shift.paused)
    assert [event["type"] for event in events] == ["truck.docked", "dispatch.paused"]


async def test_a_page_is_sent_only_what_has_changed_since_it_last_heard(dock):
    await dock.tell("dispatch.paused")
    for number in range(50):
        await dock.tell("truck.announced", truck=f"T{number}", pallets=[{"id": f"P-{number}", "destination": "YYZ"}])
    board, quick, slow = Board(dock.service.config), Viewer(), Viewer()
    picture = await board.look(dock.service)
    whole = quick.news(picture)
    assert whole == slow.news(picture) and len(json.loads(whole)["trucks"]) == 50 and "P-" not in whole
    assert quick.news(picture) == "{}"

    await dock.tell("truck.held", truck="T7")
    news = json.loads(quick.news(await board.look(dock.service)))
    assert [truck["id"] for truck in news["trucks"]] == ["T7"] and not news.keys() & {"whole", "layout", "gone"}
    await dock.tell("truck.cancelled", truck="T8")
    await dock.tell("truck.announced", truck="T50", freight={"YYZ": 1})
    news = json.loads(slow.news(await board.look(dock.service)))
    assert ([truck["id"] for truck in news["trucks"]], news["gone"]) == (["T7", "T50"], {"trucks": ["T8"]})
