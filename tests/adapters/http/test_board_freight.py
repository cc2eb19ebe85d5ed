"""Finding freight on the board, holding it, and seeing what a truck takes and leaves."""

import csv

import pytest
from playwright.async_api import expect

from tests.adapters.http.dock import MARKUP, PASSWORDS, choose, fill, find, posted, press

pytestmark = pytest.mark.asyncio(loop_scope="module")

SSCC = "095200000000000011"
PALLETS = [
    {"id": SSCC, "destination": "YYZ", "weight_kg": 410, "note": MARKUP},
    {"id": "=PRO-2", "destination": "YYZ"},
    {"id": "PRO-3", "destination": "YYZ"},
]


async def with_one_loaded(dock):
    await dock.tell("truck.arrived", truck="T1", trailer="5301", pallets=PALLETS, stowage="listed")
    await dock.tell("truck.arrived", truck="L/1", trailer="4800", destination="YYZ", capacity=5)
    await dock.tell("truck.docked", truck="T1", door="I1")
    await dock.tell("truck.docked", truck="L/1", door="O1")
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.tell("dispatch.paused")
    await dock.tell("pallet.scanned", forklift="F1", pallet=SSCC)
    await dock.tell("task.completed", task=await dock.state(lambda terminal: terminal.forklifts["F1"].task))


async def test_a_scan_anywhere_on_the_board_gives_the_pallets_place_and_history(dock, visit):
    await with_one_loaded(dock)
    page = await visit(dock, "/")
    await expect(page.get_by_label("Door I1")).to_be_visible()
    await page.keyboard.type(f"]C100{SSCC}\n")
    dialog = page.get_by_role("dialog")
    await expect(dialog.locator("p b")).to_have_text("Loaded on truck 4800, which is at door O1. ")
    await expect(dialog.locator(".facts")).to_contain_text(f"Came on5301Loaded on4800Weight410 kgNote{MARKUP}")
    steps = dialog.locator("section", has_text="History").locator("td:last-child")
    await expect(steps).to_contain_text(["On inbound truck 5301", "On forklift F1", "moved by forklift F1"])


async def test_search_finds_what_is_here_and_what_has_gone(open_dock):
    dock = await open_dock(routes={"YYZ": ["0042"]}, lanes=[{"id": "Süd", "x": 0, "y": 0}])
    await with_one_loaded(dock)
    await dock.tell("truck.sealed", truck="L/1", seal="S-881")
    await dock.tell("truck.departed", truck="L/1")
    await dock.tell(
        "truck.announced", truck="T10", pallets=[{"id": f"X{n:03}", "destination": "YOW"} for n in range(600)]
    )

    async def found(text):
        answer = await (await dock.http.get("/api/board/search", params={"for": text})).json()
        return [f"{one['kind']} {one['id']}" for one in answer["found"]], answer["more"]

    for text, wanted in {
        " t1 ": ["truck T1", "truck T10"],
        "4800": ["truck L/1"],
        "s-881": ["truck L/1"],
        "00011": [f"pallet {SSCC}"],
        f"https://example.com/00/{SSCC}": [f"pallet {SSCC}"],
        "x599": ["pallet X599"],
        "yow": ["destination YOW"],
        "0042": ["destination YYZ"],
        "o1": ["door O1"],
        "S%C3%BCd": ["lane Süd"],
        "f1": ["forklift F1"],
        "nothing": [],
        "": [],
    }.items():
        assert await found(text) == (wanted, 0), text
    assert await found("X00") == ([f"pallet X00{n}" for n in range(8)], 2)


async def test_look_ups_need_a_login_and_say_what_is_unknown(open_dock):
    dock = await open_dock(PASSWORDS)
    await dock.dock_a_pair()
    paths = [f"/api/board/{name}?id=T1" for name in ("search", "exceptions", "history", "truck", "release", "reports")]
    paths += ["/load-list?truck=L1", "/load-list.csv?truck=L1"]
    assert {(await dock.http.get(path)).status for path in paths} == {401}
    await dock.http.post("/login", json={"password": PASSWORDS["operator"]})
    assert {(await dock.http.get(path)).status for path in paths if "history" not in path} == {200}
    for path, status, reason in [
        ("/api/board/pallet?id=P", 404, "dockd does not know 'P'"),
        ("/load-list?truck=T1", 404, "no outbound truck is called 'T1'"),
        ("/api/board/search?for=" + "9" * 513, 400, "for: has more than 512 characters"),
    ]:
        response = await dock.http.get(path)
        assert (response.status, await response.json()) == (status, {"reason": reason})


async def test_an_operator_sees_the_details_and_no_button_that_acts(open_dock, visit):
    dock = await open_dock(PASSWORDS)
    await with_one_loaded(dock)
    page = await visit(dock, "/")
    await page.get_by_label("Password").fill(PASSWORDS["operator"])
    await page.keyboard.press("Enter")
    dialog = await find(page, "4800")
    await expect(dialog.locator("button")).to_have_text(["✕", SSCC])
    await expect(page.locator("#actions button")).to_have_text(["Log out"])


async def test_a_load_list_has_its_seal_in_print_and_as_csv_after_the_truck_has_left(dock, visit):
    await with_one_loaded(dock)
    await dock.tell("truck.departed", truck="L/1", confirmed=True)
    page = await visit(dock, "/")
    await press(await find(page, "4800"), "Add a seal")
    await fill(page, Seal="A-881")
    await choose(page, "Save")
    dialog = await find(page, "A-881")
    await expect(dialog.locator("td")).to_have_text(["1", SSCC, "YYZ", "410 kg", MARKUP])
    async with page.expect_download() as saving:
        await dialog.get_by_role("link", name="CSV").click()
    download = await saving.value
    [row] = csv.DictReader((await download.path()).read_text("utf-8-sig").splitlines())
    assert (download.suggested_filename, row["truck"], row["seal"]) == ("load-list-4800.csv", "L/1", "A-881")
    assert row["pallet"].endswith(SSCC)

    sheet = await visit(dock, "/" + await dialog.get_by_role("link", name="Print").get_attribute("href"))
    await expect(sheet.locator("section")).to_contain_text("SealA-881")
    await expect(sheet.locator("td").last).to_have_text(MARKUP)
    await expect(sheet.locator("table")).to_have_css("border-collapse", "collapse")


async def test_an_early_release_first_shows_what_it_leaves_behind(dock, visit):
    await with_one_loaded(dock)
    await dock.tell("truck.arrived", truck="T2", freight={"YYZ": 4})
    page = await visit(dock, "/")
    events = posted(page)
    await press(dialog := await find(page, "T1"), "Release now")
    await expect(dialog).to_contain_text("It would take 2 units away again")
    await choose(page, "Back")
    await press(await find(page, "L/1"), "Release now")
    await expect(dialog).to_contain_text("It would leave 6 units behind")
    await expect(dialog.locator("th, td")).to_have_text(
        ["For", "At doors", "In the yard", "Room on other trucks", "YYZ", "2", "4", "none"]
    )
    assert not events
    await choose(page, "Release now")
    assert await dock.state(lambda terminal: terminal.trucks["L/1"].dismissed)


async def test_a_supervisor_holds_and_releases_freight_and_sees_what_is_over_and_short(dock, visit):
    await with_one_loaded(dock)
    await dock.tell("freight.corrected", destination="YOW", quantity=5)
    await dock.tell("pallet.scanned", forklift="F1", pallet="STRAY", destination="YHZ")
    page = await visit(dock, "/")
    await press(dialog := await find(page, "=pro-2"), "Hold")
    await fill(page, Reason=MARKUP)
    await choose(page, "Hold")
    await press(await find(page, "YOW"), "Hold freight")
    await fill(page, Units=3, Reason="wet")
    await choose(page, "Hold")
    await find(page, "PRO-3")
    await choose(page, "It is missing", "It is missing")
    await expect(page.locator("#held b")).to_have_text("4")

    await press(page, "Over, short, held")
    await expect(dialog.locator("h3")).to_have_text(["Held · 4", "Short · 1", "Over · 1"])
    await expect(dialog.locator("tr", has_text="PRO-3")).to_contain_text("short: not found on truck 5301")
    await expect(dialog.locator("tr", has_text="STRAY")).to_contain_text("on forklift F1")
    await press(dialog.locator("tr", has_text="3 unitsYOWwet"), "Release")
    await fill(page, Units=1)
    await choose(page, "Release")
    await press(page, "Over, short, held")
    await press(dialog.locator("tr", has_text=MARKUP), "Release")
    await expect(page.locator("#held b")).to_have_text("2")
    await press(page, "Over, short, held")
    await choose(page, "Write off", "Write off")
    assert await dock.state(lambda terminal: (terminal.held(), terminal.on_floor("YOW"))) == ([], 3)


async def test_a_trailer_is_reported_empty_and_then_not(dock, visit):
    await dock.dock_a_pair(units=3)
    await dock.tell("dispatch.paused")
    page = await visit(dock, "/")
    await find(page, "T1")
    await choose(page, "It is empty", "It is empty")
    await press(page, "Over, short, held")
    await press(page.locator("tr", has_text="3 unitsYYZ"), "T1")
    await choose(page, "It is aboard after all")
    assert await dock.state(lambda terminal: terminal.trucks["T1"].freight) == {"YYZ": 3}


async def test_check_in_takes_stops_a_weight_limit_and_stowage(dock, visit):
    page = await visit(dock, "/")
    await press(page, "Check in outbound")
    await fill(page, Truck="L1", Destination="YOW", Stop_2="YYZ", Stop_3="YHM", Capacity=26, Weight_limit=18000.5)
    await choose(page, "Check in")
    await press(page, "Check in inbound")
    await page.get_by_label("Stowage").select_option("unknown")
    await fill(page, Truck="T1", Units=4, Destination="YYZ")
    await choose(page, "Check in")
    await press(page, "Check in inbound")
    await page.get_by_label("Stowage").select_option("listed")
    await fill(page, Truck="T2", Pallets_from="B, YYZ, 410\nA")
    await press(page.get_by_role("dialog"), "Check in")
    await expect(page.locator("#outcome")).to_contain_text("Line 2 needs a label and a destination")
    await fill(page, Pallets_from="B, YYZ, 410\n\nA\tLaval, QC\n")
    await choose(page, "Check in")

    trucks = await dock.state(lambda terminal: dict(terminal.trucks))
    assert (trucks["L1"].stops, trucks["L1"].max_weight_kg) == (["YOW", "YYZ", "YHM"], 18000.5)
    assert (trucks["T1"].stowage, trucks["T2"].stowage) == ("unknown", "listed")
    aboard = await dock.state(lambda terminal: terminal.aboard(trucks["T2"]))
    assert [(one.id, one.destination, one.weight_kg) for one in aboard] == [("B", "YYZ", 410), ("A", "Laval, QC", 0)]
    await expect(await find(page, "L1")).to_contain_text("For YOW, then YYZ, then YHM")
