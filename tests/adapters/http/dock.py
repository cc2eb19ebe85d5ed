"""Sets a terminal up and looks into it, from behind its pages."""

import asyncio
import json
import time
import uuid

from playwright.async_api import expect

from dockd.adapters.endpoints import Address
from tests.servers import PATIENCE_S

ANY_PORT = Address("127.0.0.1", 0)
DOORS = [{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound"}]
PASSWORDS = {"operator": "pallet jack", "supervisor": "clipboard-é"}
MARKUP = "<img src=x onerror=alert(1)>"


class Dock:
    def __init__(self, daemon, client, stop):
        self.daemon, self.service, self.http, self.stop = daemon, daemon.service, client, stop
        self.url = f"http://{daemon.http}"

    async def tell(self, type_, **fields):
        event = {"id": uuid.uuid4().hex, "type": type_, **fields}
        while (receipt := await self.service.submit("test", json.dumps(event).encode()))["status"] == "busy":
            await self.daemon.ready()  # a loaded machine can cost it its lease for a moment
        assert receipt["status"] != "rejected", receipt

    async def dock_a_pair(self, units=12, inbound="T1", destination="YYZ", **more):
        await self.tell("truck.arrived", truck=inbound, freight={destination: units}, **more)
        await self.tell("truck.arrived", truck="L1", destination=destination, capacity=units)
        await self.tell("truck.docked", truck=inbound, door="I1")
        await self.tell("truck.docked", truck="L1", door="O1")

    async def work(self, world, until, deliver=None):
        """Be this simulated dock for the terminal, until `until(event)`. `deliver` takes the place of `tell`."""
        heard = {}
        while event := world.step():
            fields = {name: value for name, value in event.items() if name != "type"}
            await (deliver or self.tell)(event["type"], **fields)
            orders = await self.service.read(lambda engine: (engine.forklift_messages(), engine.door_messages()))
            for side, bodies in enumerate(orders or ()):
                for id_, body in bodies.items():
                    if body is not heard.get((side, id_)):
                        heard[side, id_] = body
                        world.hear(body)
            if until(event):
                return

    async def state(self, look):
        return await self.service.read(lambda engine: look(engine.terminal))

    async def until(self, look):
        async with asyncio.timeout(PATIENCE_S):
            while True:
                version = self.service.version
                if found := await self.state(look):
                    return found
                await self.service.next_change(version)


async def fill(page, **values):
    for label, value in values.items():
        fields = page.get_by_role("dialog").get_by_label(label.replace("_", " "))
        await fields.and_(page.locator("input:not([type=checkbox]), textarea")).last.fill(str(value))


async def choose(page, *labels):
    """Press these in the dialog, which closes once the event is accepted."""
    for label in labels:
        await press(page.get_by_role("dialog"), label)
    await expect(page.get_by_role("dialog")).to_be_hidden()


async def find(page, text):
    """Search, and open the best match."""
    await page.get_by_label("Search").fill(text)
    await page.get_by_label("Search").press("Enter")
    await expect(page.get_by_role("dialog")).to_be_visible()
    return page.get_by_role("dialog")


async def press(scope, label):
    """Click a button, without waiting out the moment for which a new one is dead."""
    button = scope.get_by_role("button", name=label, exact=True)
    await expect(button).to_be_visible()
    if await button.is_disabled():
        await button.page.clock.run_for(1600)
    await button.click()


async def scan(page, text, end="Enter"):
    """As a scanner does: keys, to whatever has the focus."""
    await page.keyboard.type(text)
    await page.keyboard.press(end)


async def sent(page, text):
    """Scan, and wait for dockd's answer."""
    async with page.expect_response("**/api/events*"):
        await scan(page, text)


async def stop_time(page):
    """No timer fires from now on, so a test's two taps are a double tap however slow the machine is."""
    while True:
        try:
            return await page.clock.pause_at(await page.evaluate("Date.now()") / 1000 + 1)
        except Exception as error:
            if "past" not in str(error):
                raise


async def middle(locator):
    box = await locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def posted(page):
    """The events that the page sends from now on."""
    events = []
    page.on("request", lambda request: "/api/events" in request.url and events.append(request.post_data_json))
    return events


async def next_view(stream):
    async with asyncio.timeout(PATIENCE_S):
        async for line in stream.content:
            if line.startswith(b"data:") and "terminal" in (view := json.loads(line[5:])):
                return view
    return None


async def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.02)
