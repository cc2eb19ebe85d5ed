"""Browsers as they are: many tabs, old versions, cookies, and addresses that fail."""

import re
from graphlib import TopologicalSorter
from importlib.resources import files
from pathlib import Path

import aiohttp
import pytest
from playwright.async_api import expect

from dockd.adapters.http.logins import Logins
from tests.adapters.http.dock import MARKUP, PASSWORDS, press

pytestmark = pytest.mark.asyncio(loop_scope="module")

SCRIPTS = list(Path(str(files("dockd.adapters.http"))).resolve().glob("static/*/*.js"))


async def log_in(page, role):
    await page.get_by_label("Password").fill(PASSWORDS[role])
    await page.keyboard.press("Enter")


async def test_a_seventh_tab_is_live_and_can_act(dock, visit):
    first = await visit(dock, "/")
    for _ in range(6):
        last = await first.context.new_page()
        await last.goto(dock.url)
        await expect(last.get_by_label("Door I1")).to_be_visible()
    await press(last, "Pause")
    for page in first, last:
        await expect(page.locator("header")).to_contain_text("Paused")


async def test_a_page_is_live_where_no_websocket_gets_through(dock, visit):
    page = await visit(
        dock, "/", "WebSocket = class extends WebSocket { constructor(url) { super(url + '/refused'); } }"
    )
    await press(page, "Pause")
    await expect(page.locator("header")).to_contain_text("Paused")


async def test_only_the_pages_own_site_gets_a_websocket(dock):
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "http://127.0.0.1:1", "Host": "127.0.0.1"},
    ):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await dock.http.ws_connect("/api/board", headers=headers)
    async with dock.http.ws_connect("/api/board", origin=dock.url) as socket:
        assert (await socket.receive_str()).startswith("event: login")


async def test_an_old_browser_gets_a_sentence(dock, visit):
    for path in "/", "/handheld", "/yard":
        page = await visit(dock, "/healthz", "delete window.TextDecoderStream")
        await page.route(re.compile(r"/(board|handheld|yard)\.js"), lambda route: route.abort())  # it cannot read them
        await page.goto(dock.url + path)
        await expect(page.locator("body")).to_have_text(re.compile("^This browser is too old for dockd"))


async def test_a_login_over_plain_http_leaves_the_cookie_from_tls_alone(open_dock):
    """A browser would refuse to replace it, and show the login form again."""
    dock = await open_dock(PASSWORDS)
    body, secure = {"password": PASSWORDS["operator"]}, dock.url.replace("http", "https")
    [over_tls] = (await dock.http.post("/login", json=body, headers={"Origin": secure})).cookies.values()
    assert (await dock.http.get("/")).status == 401
    [plain] = (await dock.http.post("/login", json=body, headers={"Origin": dock.url})).cookies.values()
    assert over_tls["secure"] and not plain["secure"] and plain.key != over_tls.key
    assert (await dock.http.get("/")).status == 200
    logins = Logins(dock.service.config.terminal, PASSWORDS)
    assert logins.role_in({over_tls.key: over_tls.value}) == "operator"


async def test_a_browser_that_has_logged_in_over_tls_logs_in_over_plain_http(open_dock, browser):
    """A browser takes loopback for secure, so dockd is reached by a name, as its own proxy."""
    dock = await open_dock(PASSWORDS)
    headers = {"Origin": dock.url.replace("http", "https")}
    [cookie] = (
        await dock.http.post("/login", json={"password": PASSWORDS["operator"]}, headers=headers)
    ).cookies.values()
    async with await browser.new_context(proxy={"server": dock.url}) as context:
        await context.add_cookies(
            [{"name": cookie.key, "value": cookie.value, "url": "https://dock.test/", "secure": True}]
        )
        page = await context.new_page()
        await page.goto("http://dock.test/")
        await log_in(page, "supervisor")
        await expect(page.get_by_role("button", name="Pause")).to_be_visible()


async def test_a_login_that_the_browser_does_not_keep_says_so(open_dock, visit):
    page = await visit(await open_dock(PASSWORDS), "/")
    await page.route("**/login", lambda route: route.fulfill(json={"role": "operator"}))
    await log_in(page, "operator")
    await expect(page.get_by_role("alert")).to_contain_text("did not keep the login")


async def test_an_address_that_fails_gives_a_page(open_dock, visit):
    dock = await open_dock(PASSWORDS)
    page = await visit(dock, f"/load-list?truck={MARKUP}")
    await log_in(page, "operator")
    await expect(page.locator("main p")).to_have_text(f"No outbound truck is called '{MARKUP}'.")
    for path, status, text in ("/no/such/page", 404, "has no page at this address"), ("/report?shift=9", 404, "shift"):
        assert (await page.goto(dock.url + path)).status == status
        await expect(page.locator("main p")).to_contain_text(text)
        await expect(page.locator("main")).to_have_css("display", "grid")
    await page.get_by_role("link", name="Go to the board").click()
    await expect(page.get_by_label("Door I1")).to_be_visible()


async def test_no_scripts_import_each_other():
    imports = {
        script: {(script.parent / name).resolve() for name in re.findall(r'from "(\..+?)"', script.read_text("utf-8"))}
        for script in SCRIPTS
    }
    assert len(imports) > 30 and set(TopologicalSorter(imports).static_order()) == set(imports)
