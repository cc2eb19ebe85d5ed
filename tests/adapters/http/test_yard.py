"""The tractor drivers' page, and the yard on the board."""

import re

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import DOORS, MARKUP, PASSWORDS, choose, fill, find, press, scan, sent
from tests.adapters.http.test_handheld_scans import FITS, asks, says

pytestmark = pytest.mark.asyncio(loop_scope="module")

WHOLE = """[...document.querySelectorAll(".place, .keys button, .later")].every((part) =>
  part.getBoundingClientRect().bottom <= part.closest(".body, .keys").getBoundingClientRect().bottom + 1)"""


async def driver(dock, visit, name):
    page = await visit(dock, "/yard")
    await page.get_by_label("type its name").fill(name)
    await press(page, "Start")
    await dock.until(lambda terminal: name in terminal.tractor_drivers)
    return page


async def has_move(page, words):
    await expect(page.get_by_role("group")).to_have_accessible_name(words)


async def answered(page, *labels):
    async with page.expect_response("**/api/events*"):
        for label in labels:
            await press(page, label)


async def test_two_tractor_drivers_confirm_every_move_of_a_night(open_dock, visit):
    doors = [{"id": str(n), "role": "inbound" if n < 13 else "outbound"} for n in range(11, 15)]
    dock = await open_dock(doors=doors, timing={"tractors": 2})
    pages = {name: await driver(dock, visit, name) for name in ("Y1", "Y2")}
    await dock.tell("forklift.status", forklift="F1", status="online")
    towns = ["CHI", "DET", "ATL"]
    for number, town in enumerate(towns):
        freight = {town: 2, towns[number - 1]: 2}
        await dock.tell("truck.arrived", truck=f"T{number}", trailer=f"5310{number}", freight=freight)
        await dock.tell("truck.arrived", truck=f"L{number}", trailer=f"5320{number}", destination=town, capacity=4)
    await dock.tell("shift.closed")

    def next_step(terminal):
        moves = [move for move in terminal.moves.values() if move.status == "open"]
        assert len({move.door for move in moves}) == len(moves)
        assert sum(truck.status == "called" for truck in terminal.trucks.values()) <= 2
        task = terminal.forklifts["F1"].task
        return task or min(moves, key=lambda move: move.issued_at, default=None) or not terminal.trucks

    made = []
    while (step := await dock.until(next_step)) is not True:
        if isinstance(step, str):
            await dock.tell("task.completed", task=step)
            continue
        page = pages[step.tractor]
        await expect(page.locator("section")).to_have_attribute("data-key", f"move {step.id}")
        take, bring = await dock.state(lambda terminal, move=step: [*map(terminal.visit, (move.take, move.bring))])
        wanted = [take.trailer, step.door, *([bring.trailer] if bring else [])] if take else [bring.trailer, step.door]
        await expect(page.locator(".large")).to_have_text(wanted)
        assert await page.evaluate(FITS) and await page.evaluate(WHOLE)
        await answered(page, "Done")
        made.append(step)

    trucks = sorted(f"{side}{number}" for side in "LT" for number in range(3))
    assert sorted(move.bring for move in made if move.bring) == trucks == sorted(m.take for m in made if m.take)
    assert {move.tractor for move in made} == set(pages) and any(move.take and move.bring for move in made)
    assert await dock.state(lambda terminal: [terminal.visits[f"L{n}"].load for n in range(3)]) == [4, 4, 4]


async def with_a_swap(open_dock, visit):
    """5301 is to leave I1, and two more are waiting for that door."""
    dock = await open_dock(timing={"tractors": 1})
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.dock_a_pair(units=40, trailer="5301")
    await dock.tell("freight.corrected", truck="T1", destination="YYZ", quantity=4)
    page = await driver(dock, visit, "Y1")
    for truck, trailer in ("T2", "5302"), ("T3", MARKUP):
        await dock.tell("truck.arrived", truck=truck, trailer=trailer, freight={"YYZ": 4}, urgent=truck == "T2")
    await dock.tell("task.completed", task=await dock.until(lambda terminal: terminal.forklifts["F1"].task))
    await has_move(page, "Take 5301 from door I1, bring 5302")
    return dock, page


async def test_a_move_is_kept_without_a_connection_and_can_be_undone(open_dock, visit):
    dock, page = await with_a_swap(open_dock, visit)
    await expect(page.locator(".later li")).to_contain_text([f"Bring {MARKUP} to door I1"])
    await page.context.set_offline(True)
    await press(page, "Done")
    await says(page, "1 action kept")
    await page.context.set_offline(False)
    await asks(page, "No move yet")
    assert await dock.state(lambda terminal: (terminal.doors["I1"].truck, "T1" in terminal.visits)) == ("T2", True)
    await answered(page, "More", "Undo my last move", "Undo it")
    await has_move(page, "Take 5301 from door I1, bring 5302")

    second = await visit(dock, "/yard?tractor=Y1")
    await asks(second, "Y1 is on another phone")
    await press(second, "Take it over")
    await has_move(second, "Take 5301 from door I1, bring 5302")
    await asks(page, "Y1 is on another phone")


async def test_a_trailer_that_cannot_be_found_is_set_aside_until_the_board_finds_it(open_dock, visit):
    dock, page = await with_a_swap(open_dock, visit)
    board = await visit(dock, "/")
    await answered(page, "Can't find it", "It is not there")
    await has_move(page, f"Take 5301 from door I1, bring {MARKUP}")
    await expect(board.locator("#yard .truck")).to_contain_text("5302urgentnot found")
    await find(board, "5302")
    await choose(board, "It is found")
    assert await dock.state(lambda terminal: (terminal.trucks["T2"].lost, terminal.trucks["T2"].held)) == (None, False)


async def test_the_number_of_tractors_is_changed_and_a_move_that_was_taken_back_is_asked_about(open_dock, visit):
    dock = await open_dock(timing={"tractors": 1})
    await dock.tell("forklift.status", forklift="F1", status="online")
    page, board = await driver(dock, visit, "Y1"), await visit(dock, "/")
    await dock.tell("truck.arrived", truck="T1", trailer="5301", freight={"YYZ": 4})
    await has_move(page, "Bring 5301 to door I1")
    await expect(board.locator("#tractors")).to_have_text("Tractors1busy, of 1")
    await press(board.locator("#tractors"), "busy, of 1")
    await expect(board.get_by_role("dialog").locator("tr")).to_contain_text("Y1has a move at door I1")
    await fill(board, Tractors_in_service=0)
    await choose(board, "Save")
    await expect(board.locator("#tractors")).to_have_text("Tractors0busy, of 0")
    await says(page, "This move was taken back")
    await answered(page, "Already done")
    await expect(board.get_by_label("Door I1")).to_contain_text("Unloading")


async def test_a_part_load_is_pulled_to_the_yard(open_dock, visit):
    dock = await open_dock()
    await dock.tell("truck.arrived", truck="L1", trailer="4800", destination="YYZ", capacity=26)
    await dock.tell("truck.docked", truck="L1", door="O1")
    await dock.tell("freight.corrected", truck="L1", destination="YYZ", quantity=7)
    page, board = await driver(dock, visit, "Y1"), await visit(dock, "/")
    await find(board, "4800")
    await choose(board, "Pull to the yard", "Pull to the yard")
    await expect(board.get_by_label("Door O1")).to_contain_text("To pull4800")
    await has_move(page, "Park 4800 from door O1")
    await press(board.get_by_label("Door O1"), "Confirm pulled")
    await expect(board.locator("#yard .truck")).to_contain_text(re.compile(r"4800part load\d+ minFor YYZ \(7 of 26\)"))
    await asks(page, "No move yet")


async def test_a_reload_and_its_headload_are_shown_on_all_three_pages(open_dock, visit):
    dock = await open_dock(doors=[{"id": "14", "role": "flex"}], timing={"tractors": 1})
    pallets = [{"id": f"P{n}", "destination": "YOW" if n == 1 else "YYZ"} for n in (1, 2, 3)]
    await dock.tell("truck.arrived", truck="L1", destination="YYZ", capacity=26, own_trailer=True)
    await dock.tell("truck.arrived", truck="T1", trailer="5301", pallets=pallets, stowage="listed", own_trailer=True)
    await dock.tell("truck.docked", truck="T1", door="14")
    await dock.tell("shift.closed")  # or its only door would be kept for stripping
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.tell("task.completed", task=await dock.until(lambda terminal: terminal.forklifts["F1"].task))
    page, board = await driver(dock, visit, "Y1"), await visit(dock, "/")
    handheld, door = await visit(dock, "/handheld?forklift=F1"), board.get_by_label("Door 14")
    await expect(door).to_contain_text("Reload5301")
    await expect(door).to_contain_text("headload 2")
    await press(page, "5301 stays at door 14")
    await asks(page, "Is 5301 ready to load for YYZ?")
    await expect(handheld.get_by_role("button", name="Reload at door 14")).to_be_visible()
    await dock.until(lambda terminal: terminal.forklifts["F1"].device)
    await asks(handheld, "No task yet")
    await scan(handheld, "14")
    await sent(handheld, "DOCKD-YES")
    await expect(door).to_contain_text("To leave5301headloadFor YYZ")
    await expect((await find(board, "L1")).locator("tr", has_text="headload")).to_contain_text(["P3", "P2"])


async def test_an_operator_in_a_tractor_may_do_only_yard_work(open_dock):
    dock = await open_dock(PASSWORDS, doors=DOORS)
    assert [(await dock.http.get(path)).status for path in ("/yard", "/api/yard")] == [401, 401]
    await dock.http.post("/login", json={"password": PASSWORDS["operator"]})
    for number, (fields, code) in enumerate(
        [
            ({"type": "tractor.status", "tractor": "Y1", "status": "online"}, None),
            ({"type": "tractor.status", "tractor": "Y2", "status": "online"}, "forbidden"),
            ({"type": "tractors.changed", "tractors": 0}, "forbidden"),
        ]
    ):
        receipt = await (await dock.http.post("/api/events?tractor=Y1", json={"id": number, **fields})).json()
        assert receipt.get("code") == code
