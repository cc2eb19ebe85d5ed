"""Bills, load rules and pounds, on the board and the handheld."""

import csv
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import MARKUP, choose, fill, find, press, scan, sent
from tests.adapters.http.test_handheld_scans import asks, says, shows

pytestmark = pytest.mark.asyncio(loop_scope="module")

POUND = 0.45359237
DOORS = [{"id": id_, "role": "inbound" if "I" in id_ else "outbound"} for id_ in ("I1", "O1", "O2")]
LANES = [{"id": "S1", "x": 0, "y": 0}, {"id": "H1", "x": 9, "y": 0, "holds": True}]
# Trailer, bill, destination, skids, pounds, remarks.
BILLS = [
    ("48117", "5520931", "MSP", 3, 2911, ""),
    ("48117", "5520948", "STL", 2, 1307, "HAZMAT UN1993"),
    ("48117", "5520955", "OMA", 2, 1850, ""),
    ("48117", "5520962", "MSP", 1, 733, "DO NOT STACK"),
    ("26004", "5520979", "OMA", 3, 4106, ""),
    ("26004", "5520986", "MSP", 2, 2219, ""),
    ("26004", "5520993", "STL", 1, 418, ""),
]
# Trailer, destination, places, pounds. The first one's bills meet its weight limit exactly.
LOADS = [("48230", "MSP", 26, 5863), ("26231", "STL", 14, 22000), ("26232", "OMA", 14, 22000)]


def manifests():
    day = f"Date: {datetime.now(UTC) + timedelta(days=2):%Y-%m-%d}"
    inbound = ["Inbound manifest", day, "", "Trailer,ETA,PRO #,Dest,Pcs,Skids,Weight (lbs),Remarks"]
    inbound += [f'{t},9:30 PM,{pro},{to},{12 * n},{n},"{lb:,}",{note}' for t, pro, to, n, lb, note in BILLS]
    outbound = ["Outbound schedule", day, "Trailer,Dest,Skid spots,Max lbs,Cut time"]
    outbound += [f'{trailer},{to},{places},"{lb:,}",11:45 PM' for trailer, to, places, lb in LOADS]
    return [
        {"name": name, "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
        for name, lines in (("inbound.csv", inbound), ("outbound.csv", outbound))
    ]


def next_step(terminal):
    """The door that awaits a confirmation, or else the forklift's task."""
    calls = [truck.door for truck in terminal.at_doors() if truck.status != "docked"]
    return calls[0] if calls else terminal.tasks.get(terminal.forklifts["F1"].task) or not terminal.trucks


async def test_a_night_of_bills_is_imported_and_worked_by_typed_numbers(open_dock, visit):
    dock = await open_dock(doors=DOORS, lanes=LANES, weight_unit="lb")
    board, handheld = await visit(dock, "/"), await visit(dock, "/handheld?forklift=F1")
    await press(board, "Import")
    await board.get_by_label("Manifests").set_input_files(manifests())
    await press(board.get_by_role("dialog"), "Send to the terminal")
    await dock.until(lambda terminal: len(terminal.trucks) == 5)
    await board.keyboard.press("Escape")
    ids = await dock.state(lambda terminal: {truck.trailer: truck.id for truck in terminal.trucks.values()})
    for id_ in ids.values():
        await dock.tell("truck.arrived", truck=id_)
    await press(handheld, "Start")
    await press(board, "Last loads…")
    await choose(board, "Send last loads")

    seen, notes = set(), set()
    while (step := await dock.until(next_step)) is not True:
        if isinstance(step, str):
            truck = await dock.state(lambda terminal, door=step: terminal.trucks[terminal.doors[door].truck])
            card = board.get_by_label(f"Door {step}")
            await expect(card.locator(".who")).to_have_text(truck.trailer)
            async with board.expect_response("**/api/events"):
                await press(card, "Confirm docked" if truck.status == "called" else "Confirm departed")
            continue
        await expect(handheld.locator("section")).to_have_attribute("data-key", f"task {step.id}")
        bill = await handheld.locator(".pallet b").inner_text()
        await sent(handheld, bill)
        place = await handheld.locator(".to .large").inner_text()
        seen.add(f"{bill} {await handheld.locator('.skid').inner_text()}")
        notes.update((bill, text) for text in await handheld.locator(".note").all_inner_texts())
        await sent(handheld, place)

    assert seen == {f"{pro} skid {n + 1} of {skids}" for _, pro, _, skids, *_ in BILLS for n in range(skids)}
    assert notes == {(pro, note) for _, pro, *_, note in BILLS if note}
    for trailer, destination, *_ in LOADS:
        own = [bill for bill in BILLS if bill[2] == destination]
        pounds = sum(bill[4] for bill in own)
        sheet = await (await dock.http.get("/load-list.csv", params={"truck": ids[trailer]})).text()
        rows = list(csv.DictReader(sheet.splitlines()))
        assert Counter(row["shipment"] for row in rows) == {bill[1]: bill[3] for bill in own}
        assert sum(float(row["weight_lb"]) for row in rows) == pytest.approx(pounds, abs=0.05)
        await expect(await find(board, trailer)).to_contain_text(f"Weight{pounds:,} lb of")
        await board.keyboard.press("Escape")
        assert f"{pounds:,} lb" in await (await dock.http.get("/load-list", params={"truck": ids[trailer]})).text()


async def with_bills(open_dock, *bills, **settings):
    dock = await open_dock(doors=DOORS, lanes=LANES, weight_unit="lb", **settings)
    await dock.tell("truck.arrived", truck="T1", trailer="5301", shipments=bills, stowage="unknown")
    await dock.tell("truck.arrived", truck="L1", trailer="4800", destination="YYZ", capacity=9)
    for truck, door in ("T1", "I1"), ("L1", "O1"):
        await dock.tell("truck.docked", truck=truck, door=door)
    return dock


async def at_work(dock, visit):
    await dock.tell("forklift.status", forklift="F1", status="online")
    page = await visit(dock, "/handheld?forklift=F1")
    await dock.until(lambda terminal: terminal.forklifts["F1"].device)
    await shows(page, "I1")
    return page


def bill(number, skids, **more):
    return {"id": number, "destination": "YYZ", "pallets": skids, **more}


async def test_a_driver_sees_classes_and_why_a_skid_is_staged_and_takes_held_freight_to_its_lane(open_dock, visit):
    paint, bleach = bill("B1", 1, classes=["3"], note=MARKUP, weight_kg=900 * POUND), bill("B2", 2, classes=["5.1"])
    dock = await with_bills(open_dock, paint, bleach, keep_apart=[["3", "5.1"]])
    page = await at_work(dock, visit)
    await sent(page, "B1")
    await expect(page.locator(".pallet")).to_have_text("B1skid 1 of 1YYZ · 900 lb")
    await expect(page.locator(".note")).to_have_text(f"Class 3 · {MARKUP}")
    await sent(page, "O1")
    await shows(page, "I1")
    await sent(page, "B2")
    await shows(page, "S1")
    await expect(page.locator(".why")).to_have_text("Staged: it may not ride with that trailer's load")
    await sent(page, "DOCKD-HOLD-LEAKING")
    await says(page, "Held as leaking: skid 1 of bill B2.")
    await expect(page.locator(".to")).to_have_text("To hold laneH1")
    await sent(page, "H1")
    await shows(page, "I1")
    await sent(page, "B2")
    await shows(page, "S1")
    await sent(page, "S1")

    await dock.tell("freight.held", pallet="B2", skid=2, reason="wet")
    await expect(page.locator(".from")).to_have_text("From laneS1")
    await expect(page.locator(".pallet")).to_have_text("B2skid 2 of 2YYZ · to lane H1")
    await sent(page, "B2")
    await shows(page, "H1")
    await sent(page, "H1")
    assert await dock.state(lambda terminal: {one.holder for one in terminal.shipment("B2")}) == {"H1"}


async def test_a_trailer_is_reported_full_by_card_and_on_the_board(open_dock, visit):
    dock = await with_bills(open_dock, bill("B1", 3, space=1.5))
    page, board = await at_work(dock, visit), await visit(dock, "/")
    door = board.get_by_label("Door O1")
    await sent(page, "B1")
    await shows(page, "O1")
    await sent(page, "O1")
    await expect(door).to_contain_text("0.5 of 9")
    await scan(page, "DOCKD-FULL")
    await asks(page, "Which is full?")
    await scan(page, "O1")
    await asks(page, "Is the trailer at O1 full?")
    await sent(page, "DOCKD-YES")
    await expect(door).to_contain_text("To leave")
    dialog = await find(board, "4800")
    await expect(dialog).to_contain_text("Bill B1: the trailer was reported full")
    await choose(board, "It is not full")
    await expect(door).to_contain_text("Loading")
    await find(board, "4800")
    await choose(board, "Trailer is full", "Trailer is full")
    await expect(door).to_contain_text("To leave")


async def test_a_bill_is_found_held_split_and_reported_short(open_dock, visit):
    dock = await with_bills(open_dock, bill("7104-22", 5, weight_kg=3364 * POUND, classes=["food"]))
    page = await visit(dock, "/")
    await page.get_by_label("Search").fill("04-2")
    await expect(page.get_by_role("option")).to_have_text(["7104-22bill5 skids for YYZ"])
    await expect(dialog := await find(page, "7104-22")).to_contain_text("5 skids, 5 places, 3,364 lb")
    await expect(dialog.locator("tr", has_text="skid 2 of 5")).to_contain_text("673 lbfood")
    await press(dialog, "Hold")
    await fill(page, Reason="wet", Skids=2)
    await choose(page, "Hold")
    await find(page, "7104-22")
    await choose(page, "Let it travel in parts", "Allow it")
    await press(await find(page, "7104-22"), "skid 4 of 5")
    await choose(page, "It is missing", "It is missing")
    await find(page, "7104-22")
    await choose(page, "Some are missing", "They are missing")

    await press(page, "Over, short, held")
    await expect(dialog.locator("h3")).to_have_text(["Held · 2", "Short · 2", "Over · 0"])
    await press(dialog.locator("tr", has_text="2 skids of bill 7104-22"), "Release")
    await fill(page, Units=1)
    await choose(page, "Release")
    skids = await dock.state(lambda terminal: terminal.shipment("7104-22"))
    assert [one.skid for one in skids if one.where == "short"] == [4, 5]
    assert [one.held for one in skids if one.held] == ["wet"] and all(one.may_split for one in skids)


async def test_check_in_takes_bills_in_pounds_and_a_load_that_meets_its_limit_is_taken(open_dock, visit):
    dock = await open_dock(weight_unit="lb", amounts=["metres"])
    page = await visit(dock, "/")
    await press(page, "Check in outbound")
    await fill(page, Truck="L1", Destination="YYZ", Capacity=9, Weight_limit=4001, Limit_of_metres=13.6)
    await page.get_by_label("own trailers").check()
    await choose(page, "Check in")
    await press(page, "Check in inbound")
    await page.get_by_label("Freight given as").select_option("bills")
    await fill(page, Truck="T1", Destination="YYZ", Skids=3, Weight=3334, Places=1.5, Classes="3, food", Bill="B1")
    await fill(page, Destination="YYZ", Skids=1, Weight=667, metres=0.4, Note="top load", Bill="B2")
    await choose(page, "Check in")
    await press(page, "Check in inbound")
    await page.get_by_label("Freight given as").select_option("pallets")
    await fill(page, Truck="T2", Pallets_from="P1,YOW,1,250")
    await press(page.get_by_role("dialog"), "Check in")
    await expect(page.locator("#outcome")).to_contain_text("write a weight with no comma")
    await fill(page, Pallets_from="P1, YOW, 1250, B3, 2, 8 food")
    await page.get_by_label("Our own trailer").check()
    await choose(page, "Check in")
    pallets = await dock.state(lambda terminal: [terminal.shipment(number)[0] for number in ("B1", "B2", "B3")])
    assert [(one.label, one.space, one.classes, one.note, one.amounts) for one in pallets] == [
        ("B1", 0.5, ["3", "food"], None, None),
        ("B2", None, None, "top load", {"metres": 0.4}),
        ("P1", 2, ["8", "food"], None, None),
    ]
    assert pallets[2].weight_kg == 1250 * POUND

    await press(await find(page, "L1"), "Change details")
    await expect(page.get_by_label("Weight limit (lb)")).to_have_value("4001")
    await page.get_by_label("own trailers").uncheck()
    async with page.expect_request("**/api/events") as request:
        await choose(page, "Save")
    assert (await request.value).post_data_json.keys() == {"id", "type", "truck", "clear"}
    assert await dock.state(lambda terminal: [bool(one.own_trailer) for one in terminal.trucks.values()]) == [0, 0, 1]
    for truck, door in ("T1", "I1"), ("L1", "O1"):
        await dock.tell("truck.docked", truck=truck, door=door)
    await dock.tell("forklift.status", forklift="F1", status="online")
    for _ in range(4):
        task = await dock.until(lambda terminal: terminal.tasks.get(terminal.forklifts["F1"].task))
        assert task.outbound == "L1"
        await dock.tell("task.completed", task=task.id)
    await expect(page.get_by_label("Door O1")).to_contain_text(re.compile("2.5 of 9|To leave"))
    await expect(await find(page, "L1")).to_contain_text("4,001 lb of 4,001 lb")


async def test_a_scan_that_nearly_matches_is_asked_about_and_another_barcode_is_named(open_dock, visit):
    dock = await with_bills(open_dock, bill("AB-1200", 2), bill("AB1200", 1))
    await dock.tell("truck.arrived", truck="T2", shipments=[bill("0071044", 2)])
    page = await at_work(dock, visit)
    await sent(page, "]C142060606")
    await says(page, "scan the barcode that begins with (00)")
    await sent(page, "AB 1200")
    await asks(page, "Which is it?")
    await press(page, "AB1200")
    await expect(page.locator(".pallet b")).to_have_text("AB1200")
    await sent(page, "O1")
    await shows(page, "I1")
    await sent(page, "71044")
    await asks(page, "Is it 0071044?")
    await sent(page, "DOCKD-YES")
    await expect(page.locator(".pallet b")).to_have_text("0071044")
    await expect(page.locator(".why")).to_have_text("Staged: its bill must leave together")
    await sent(page, "S1")
    await shows(page, "I1")
    await sent(page, "71044")
    await asks(page, "Is it 0071044?")
    await sent(page, "DOCKD-NO")
    await asks(page, "Where does it go?")
    await sent(page, "DOCKD-TO-YYZ")
    await says(page, "recorded as over")
    assert await dock.state(lambda terminal: terminal.on_forks("F1").id) == "71044"
