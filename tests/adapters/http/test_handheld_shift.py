"""A simulated dock whose drivers have only a scanner and the handheld page."""

import csv
import json
import random

import pytest
from playwright.async_api import expect

from dockd.adapters.files.problem_file import parse_problem
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from tests.adapters.http.dock import scan, sent

pytestmark = pytest.mark.asyncio(loop_scope="module")

OVER, DAMAGED, SHORT = "P1-1", "P2-2", "P3-9"


def night():
    """Three trailers of five pallets, for three destinations through two doors."""
    dice, names = random.Random(1), ["YOW", "YQB", "YYZ"]
    goes_to = iter(dice.sample(names * 5, 15))
    doors = [("I1", "inbound", 0, 0), ("I2", "inbound", 4, 0), ("O1", "outbound", 0, 20), ("O2", "outbound", 4, 20)]
    return parse_problem(
        {
            "format": 2,
            "stowage": "unknown",
            "timing": {"forklifts": 2, "speed_m_s": 2},
            "doors": [dict(zip(("id", "role", "x", "y"), door, strict=True)) for door in doors],
            "lanes": [{"id": "S1", "x": 0, "y": 10}, {"id": "S2", "x": 4, "y": 10}],
            "inbound": [
                {"id": f"T{t}", "pallets": [{"id": f"P{t}-{n}", "destination": next(goes_to)} for n in range(1, 6)]}
                for t in (1, 2, 3)
            ],
            "outbound": [{"id": f"L{name}", "destination": name, "capacity": 6} for name in names],
        }
    )


class Crew:
    """Turns the forklifts' events into scans. A driver takes a pallet to the place that the screen shows."""

    def __init__(self, dock, world, pages):
        self.dock, self.ledger, self.pages = dock, world.ledger, pages
        self.misloaded, self.put_down = None, {}

    async def deliver(self, type_, **fields):
        if "pallets" in fields:  # the paperwork lacks one pallet, and lists one that was never loaded
            fields["pallets"] = [pallet for pallet in fields["pallets"] if pallet["id"] != OVER]
            fields["pallets"] += [{"id": SHORT, "destination": "YYZ"}] * (fields["truck"] == "T3")
        if not type_.startswith(("forklift.", "pallet.", "task.")):
            return await self.dock.tell(type_, **fields)
        task = await self.dock.state(lambda terminal: terminal.tasks.get(fields.get("task")))
        page = self.pages[task.forklift if task else fields["forklift"]]
        if type_ == "forklift.status":
            await expect(page.get_by_role("heading")).to_have_text("Ready?")
            await sent(page, "DOCKD-YES")
        elif type_ == "pallet.scanned":
            await self.pick_up(page, fields["pallet"])
        elif type_ == "task.completed":
            await self.finish(page, task)
        else:
            await expect(page.locator("section")).to_have_attribute("data-key", f"task {task.id}")
            await scan(page, "DOCKD-EMPTY")
            await expect(page.get_by_role("heading")).to_have_text(f"Is the trailer at {task.from_door} empty?")
            await sent(page, "DOCKD-YES")

    async def pick_up(self, page, label):
        await sent(page, label)
        if label == OVER:
            await expect(page.get_by_role("heading")).to_have_text("Where does it go?")
            await sent(page, f"DOCKD-TO-{self.ledger.pallets[label].destination}")
            await expect(page.get_by_role("alert")).to_contain_text("recorded as over")
        if label == DAMAGED:
            await expect(page.locator(".pallet b")).to_have_text(label)
            await sent(page, "DOCKD-HOLD-DAMAGED")
            await expect(page.locator(".note")).to_have_text("Held: damaged")

    async def finish(self, page, task):
        await expect(page.locator(".pallet b")).to_have_text(task.pallet)
        if task.picked_at is None:
            await sent(page, task.pallet)
        place = await page.locator(".to .large").inner_text()
        if place in self.ledger.doors and not self.misloaded:
            self.misloaded = task.pallet
            await sent(page, "O1" if place == "O2" else "O2")
            await expect(page.get_by_role("heading")).to_have_text("Wrong door")
            await expect(page.locator(".large")).to_have_text(place)
        await sent(page, place)
        await expect(page.get_by_role("status")).to_have_text(f"Done at {place}.")
        self.put_down.setdefault(self.ledger.truck_at.get(place, "floor"), []).append(task.pallet)


async def test_a_whole_shift_is_worked_by_scans_alone_and_its_load_lists_are_true(open_dock, visit):
    problem = night()
    dock = await open_dock(**config_for(problem, solver="satellite").model_dump(exclude_defaults=True))
    world = World(problem, Conditions(), 1, strict=False)
    crew = Crew(dock, world, {name: await visit(dock, f"/handheld?forklift={name}") for name in world.forklifts})
    await dock.work(world, until=lambda _: False, deliver=crew.deliver)

    assert world.finished and world.ledger.retrieved
    for truck, pallets in world.ledger.loaded.items():
        sheet = await (await dock.http.get("/load-list.csv", params={"truck": truck})).text()
        listed = [row["pallet"] for row in csv.DictReader(sheet.splitlines())]
        assert listed == [pallet.id for pallet in pallets] == crew.put_down[truck]
    shipped = {pallet.id for pallets in world.ledger.loaded.values() for pallet in pallets}
    assert (world.ledger.pallets.keys() - shipped, list(world.ledger.lane_of)) == ({DAMAGED}, [DAMAGED])
    pallets = await dock.state(lambda terminal: dict(terminal.pallets))
    assert (pallets[OVER].unlisted, pallets[SHORT].where, pallets[DAMAGED].held) == ("over", "short", "damaged")
    assert pallets[DAMAGED].holder == world.ledger.lane_of[DAMAGED]
    history = await (await dock.http.get("/api/board/history", params={"id": crew.misloaded})).json()
    assert "brought to the wrong door" in json.dumps(history)
