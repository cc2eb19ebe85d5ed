"""The shift report, as a running daemon serves it."""

from html import escape

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import MARKUP, PASSWORDS

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def move_some(dock):
    await dock.tell("forklift.status", forklift=MARKUP, status="online")
    await dock.dock_a_pair(inbound=MARKUP, destination=MARKUP)
    [task] = await dock.until(lambda terminal: list(terminal.tasks.values()))
    await dock.tell("task.completed", task=task.id)
    return task


async def test_the_board_leads_to_a_styled_report_that_shows_names_as_text(dock, visit):
    task = await move_some(dock)
    await dock.tell("freight.held", truck=MARKUP, destination=MARKUP, reason=f"damaged {MARKUP}")
    board = await visit(dock, "/")
    page = await visit(dock, "/" + await board.get_by_role("link", name="Report").get_attribute("href"))
    await expect(page.locator("dl div", has_text="Pallets unloaded").locator("dd")).to_have_text(str(task.quantity))
    await expect(page.get_by_role("cell", name=f"damaged {MARKUP}")).to_be_visible()
    await expect(page.get_by_role("img", name="Each forklift's hours")).to_contain_text(MARKUP)
    await expect(page.locator("rect.dark").first).to_have_css("fill", "rgb(29, 79, 145)")
    await expect(page.locator("img, script")).to_have_count(0)
    await page.emulate_media(media="print")
    await expect(page.get_by_role("navigation")).to_be_hidden()


async def test_the_report_needs_a_login_and_says_what_it_cannot_find(open_dock):
    dock = await open_dock(PASSWORDS)
    assert (await dock.http.get("/report")).status == 401
    await dock.http.post("/login", json={"password": PASSWORDS["supervisor"]})
    await move_some(dock)
    answer = await dock.http.get("/report", params={"from": MARKUP}, headers={"Accept": "text/html"})
    assert (answer.status, answer.content_type) == (404, "text/html")
    assert escape(f"{MARKUP!r} is no date or time") in await answer.text()


async def test_the_counter_of_moves_does_not_fall_after_an_undo(dock):
    task = await move_some(dock)
    await dock.tell("task.undone", task=task.id)
    metrics = await (await dock.http.get("/metrics")).text()
    for name in "moves", "moves_undone":
        assert (
            f'dockd_{name}_total{{op="transfer",terminal="{dock.service.config.terminal}"}} {task.quantity}.0'
            in metrics
        )
