"""A real daemon in the test's own event loop, and Chromium. The servers and the browser last for a module."""

import gc
import itertools
import os
import shutil
import sys
from contextlib import AsyncExitStack

import aiohttp
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from dockd.adapters.embedded.servers import embedded_broker, embedded_store, locked
from dockd.adapters.endpoints import Address
from dockd.adapters.runtime import DaemonOptions, running_daemon
from dockd.daemon.terminal.config import TerminalConfig
from tests.adapters.http.dock import ANY_PORT, DOORS, Dock
from tests.servers import PATIENCE_S, program

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Chromium draws its address bar's pop-ups for every window, at twice the cost of the page. This list replaces
# Playwright's own, so the later lines repeat that: it keeps the browser off the network, among other things.
QUIET += [
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,"
    "MediaRouter,DialMediaRouteProvider,OptimizationHints,Translate,HttpsUpgrades,PaintHolding,"
    "DestroyProfileOnBrowserClose,AvoidUnnecessaryBeforeUnloadCheckSync,HttpsFirstBalancedModeAutoEnable,LensOverlay,"
    "ThirdPartyStoragePartitioning,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch,"
    "SkipListAccountsWithoutGaiaCookies"
]
_numbers = itertools.count(1)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def servers(tmp_path_factory):
    switch_interval = sys.getswitchinterval()
    async with (
        locked(tmp_path_factory.mktemp("servers")) as folder,
        embedded_broker(folder, ANY_PORT) as broker,
        embedded_store(folder) as store,
    ):
        yield {"data_dir": folder.path, "mqtt": str(broker.endpoint), "redis": str(store.endpoint)}
    # A daemon tunes its whole process.
    sys.setswitchinterval(switch_interval)
    gc.unfreeze()


@pytest_asyncio.fixture(loop_scope="module")
async def open_dock(servers, monkeypatch):
    """`await open_dock(clock="events")` is a new terminal, ready. With `standby_of`, it is that one's standby."""
    for name in [name for name in os.environ if name.startswith("DOCKD_")]:
        monkeypatch.delenv(name)
    async with AsyncExitStack() as stack:

        async def start(passwords=None, standby_of=None, port=0, **settings):
            for role, password in (passwords or {}).items():
                monkeypatch.setenv(f"DOCKD_HTTP_{role.upper()}_PASSWORD", password)
            # A rule and not a search, so that the same events give the same tasks.
            settings = {"terminal": f"t{next(_numbers)}", "doors": DOORS, "solver": "satellite"} | settings
            config = standby_of.service.config if standby_of else TerminalConfig.model_validate(settings)
            life = await stack.enter_async_context(AsyncExitStack())
            options = DaemonOptions(**servers, http=Address(ANY_PORT.host, port))
            daemon = await life.enter_async_context(running_daemon(config, options))
            if not standby_of:
                await daemon.ready()
            client = aiohttp.ClientSession(f"http://{daemon.http}", cookie_jar=aiohttp.CookieJar(unsafe=True))
            return Dock(daemon, await stack.enter_async_context(client), life.aclose)

        yield start


@pytest_asyncio.fixture(loop_scope="module")
async def dock(open_dock):
    return await open_dock()


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    chromium = shutil.which("chromium-browser") or program("chromium")
    expect.set_options(timeout=PATIENCE_S * 1000)
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser,
    ):
        yield browser


@pytest_asyncio.fixture(loop_scope="module")
async def visit(browser):
    """`await visit(dock, path)` is a page in a browser of its own. A script error or a breach of the content policy
    fails the test."""
    faults = []
    async with AsyncExitStack() as stack:

        async def open_page(dock, path, script=None, size=None):
            usual = (360, 640) if path.startswith(("/handheld", "/yard")) else (1280, 900)
            size = dict(zip(("width", "height"), size or usual, strict=True))
            context = await stack.enter_async_context(await browser.new_context(viewport=size, timezone_id="UTC"))
            context.set_default_timeout(PATIENCE_S * 1000)
            await context.clock.install()
            if script:
                await context.add_init_script(script)
            page = await context.new_page()
            page.on("pageerror", faults.append)
            page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
            await page.goto(dock.url + path)
            return page

        yield open_page
    assert not faults
