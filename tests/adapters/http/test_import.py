"""Importing into a running terminal: from the board, and night after night with the command."""

import asyncio
import base64
import hashlib
import json
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import expect

from dockd.solvers.errors import BadInput, DockdError
from tests.adapters.files.conftest import dockd, own_folder, save, xlsx  # noqa: F401
from tests.adapters.http.dock import MARKUP, PASSWORDS, press
from tests.adapters.importing.shipments import SSCCS, desadv, x12

pytestmark = pytest.mark.asyncio(loop_scope="module")

A, B, C, D = SSCCS
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def digest(content):
    """As earlier releases made it."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]


async def trucks(dock, field="freight"):
    return await dock.state(lambda terminal: {id_: getattr(truck, field) for id_, truck in terminal.trucks.items()})


async def test_a_dropped_file_is_shown_and_sent_only_on_confirmation(dock, visit):
    board = await visit(dock, "/")
    await expect(board.get_by_role("button", name="Import")).to_be_visible()
    await board.evaluate(DROP, ["night.csv", f"Truck,Dest,Pallets\nT1,YUL,2\nT1,{MARKUP},3\nTotal,,5"])
    dialog = board.get_by_role("dialog")
    await expect(dialog.get_by_role("row").last).to_have_text(f"T1inboundYUL 2, {MARKUP} 3")
    await expect(dialog).to_contain_text("night.csv: row 4: 'Total' is taken as a total")
    assert await trucks(dock) == {}
    await press(dialog, "Send to the terminal")
    await expect(dialog).to_contain_text("Trucks: 1 announced, 0 unchanged, 0 rejected.")
    assert await trucks(dock) == {"T1": {"YUL": 2, MARKUP: 3}}


async def test_errors_are_listed_and_an_option_mends_them(dock, visit):
    board = await visit(dock, "/")
    await press(board, "Import")
    dialog = board.get_by_role("dialog")
    book = xlsx(S=[["Trailer", "Dest", "Pallets", "ETA"], [5301, "YUL", 2, "22:00"]])
    await dialog.get_by_label("Manifests").set_input_files({"name": "m.xlsx", "mimeType": "text/x", "buffer": book})
    await expect(dialog).to_contain_text("'22:00' has no date")
    await dialog.get_by_label("Shift start").fill("2097-01-04 18:00")
    await press(dialog, "Read again")
    await expect(dialog).to_contain_text("2097-01-04 22:00 UTC")
    await dialog.get_by_label("Outbound capacity").fill("26")
    await expect(dialog.get_by_role("button", name="Send to the terminal")).to_be_hidden()
    await press(dialog, "Read again")
    await press(dialog, "Send to the terminal")
    await expect(dialog).to_contain_text("2 announced")
    assert await trucks(dock, "trailer") == {"5301-0104": "5301", "YUL-0104-1": None}


async def test_only_a_supervisor_on_the_boards_own_site_may_import(open_dock):
    dock = await open_dock(PASSWORDS)
    files = {"files": [{"name": "m.csv", "data": base64.b64encode(b"Truck,Dest,Pallets\nT1,YUL,2").decode()}]}

    async def statuses(**how):
        return {(await dock.http.post(path, **how)).status for path in ("/api/import/preview", "/api/import")}

    assert await statuses(json=files) == {401}
    await dock.http.post("/login", json={"password": PASSWORDS["operator"]})
    assert await statuses(json=files) == {403}
    await dock.http.post("/login", json={"password": PASSWORDS["supervisor"]})
    assert await statuses(json=files, headers={"Sec-Fetch-Site": "cross-site"}) == {403}
    assert await statuses(json={"files": [{"name": "big.csv", "data": "A" * 12 * 2**20}]}) == {422}
    assert (await dock.http.post("/api/import", json={"files": 7})).status == 422
    assert await trucks(dock) == {}


@pytest.fixture
def command(dock, servers):
    async def run(content, *options):
        where = "--terminal", dock.service.config.terminal, "--mqtt", servers["mqtt"], "--timezone=UTC", "--timeout=60"
        return (await asyncio.to_thread(dockd, "import", save(content), *where, *options)).stdout

    return run


@pytest.fixture
def send(command):
    async def run(content, *options):
        return (await command(content, "--answer=past=keep", *options)).splitlines()[-1]

    return run


def night(day, units=6, key="Trailer", at="22:00"):
    return f"{key},Dir,Dest,Pallets,ETA\n1,in,YUL,{units},2027-01-0{day} {at}\n1,out,YUL,26,\n"


async def test_a_trailer_comes_again_the_next_night(dock, send, tmp_path):
    await send(night(4))
    assert "1 announced, 1 unchanged" in await send(night(4, 7))
    assert "1 announced, 1 unchanged" in await send(night(5, 7, at="04:30"))  # late, in the same night
    await dock.tell("truck.arrived", truck="1", direction="inbound")
    assert await trucks(dock, "status") in [
        {"1-0104": status, "1-0104-out": "expected"} for status in ("yard", "called")
    ]
    for id_ in "1-0104", "1-0104-out":
        await dock.tell("truck.cancelled", truck=id_)
    assert "2 announced" in await send(night(5))
    assert not (tmp_path / "state").exists()  # so it is the same from any computer
    assert "1 announced, 1 unchanged" in await send(night(5, 9))
    assert "2 announced" in await send(night(6))
    assert "2 announced" in await send(night(6, 3, at="06:00"))
    inbound = {id_: load["YUL"] for id_, load in (await trucks(dock)).items() if load}
    assert inbound == {"1-0105": 9, "1-0106": 6, "1-0106-0600": 3}


async def test_trucks_that_are_numbered_from_one_each_night(dock, send):
    await send(night(4, key="Truck"))
    for id_ in "1-in", "1-out":
        await dock.tell("truck.cancelled", truck=id_)
    with pytest.raises(DockdError, match=r"1-in: .*cancelled"):
        await send(night(4, 7, key="Truck"))
    assert "2 announced" in await send(night(5, key="Truck"))
    assert "0 announced, 2 unchanged" in await send(night(5, key="Truck"))
    assert await trucks(dock, "trailer") == {"1-0105": "1", "1-0105-out": "1"}


async def test_the_two_sides_imported_apart_may_share_a_number(dock, send):
    await send("Truck,Dest,Pallets\n1,YUL,6")
    assert "1 announced" in await send("Outbound truck,Dest,Capacity\n1,YUL,26")
    assert await trucks(dock, "direction") == {"1": "inbound", "1-out": "outbound"}


async def test_visits_that_dockd_0_1_made_under_bare_numbers_are_updated(dock, send):
    for trailer in "51", "52", "53":
        event = {"type": "truck.announced", "truck": trailer, "direction": "inbound"}
        event |= {"eta": "2027-01-04T22:00:00Z", "freight": {"YUL": 6}}
        event_id = "import-" + digest([digest(event), ""])
        await dock.service.submit("import", json.dumps({"id": event_id, **event}).encode())
    await dock.tell("truck.cancelled", truck="53")
    manifest = "Trailer,Dest,Pallets,ETA\n51,YUL,6,22:00\n52,YUL,9,22:00\n53,YUL,6,22:00\n54,YUL,1,22:00"
    assert "2 announced, 2 unchanged" in await send(manifest, "--start=2027-01-04 18:00")
    assert await trucks(dock) == {"51": {"YUL": 6}, "52": {"YUL": 9}, "54-0104": {"YUL": 1}}
    assert "4 announced" in await send(manifest, "--start=2027-01-05 18:00")
    assert len(await trucks(dock)) == 7


async def test_a_blank_cell_clears_its_detail_and_a_missing_column_does_not(dock, send):
    async def details():
        return [(await trucks(dock, name))["L1"] for name in ("depart_by", "min_load", "urgent", "pin")]

    header = "Outbound truck,Dest,Capacity,Cut-off,Min load,Urgent,Pinned door\n"
    full = header + "L1,YUL,26,2027-01-04 23:00,20,yes,O1"
    await send(full, "--start=2027-01-04 18:00")
    await send("Outbound truck,Dest,Capacity\nL1,YUL,24")
    assert await details() == [1799103600, 20, True, "O1"]
    await send(header + "L1,YUL,12,,,,")
    assert await details() == [None, None, False, None]
    await send(full)
    assert await details() == [1799103600, 20, True, "O1"]


@pytest.mark.parametrize("notice", [x12, desadv])
async def test_notices_that_come_one_by_one_add_up_replace_and_cancel(dock, send, notice):
    await send(notice({A: "YUL"}))
    await send(notice({B: "YYZ"}, "S2"))
    assert await trucks(dock) == {"5301-0104": {"YUL": 1, "YYZ": 1}}
    assert "0 announced, 1 unchanged" in await send(notice({A: "YUL"}))
    await send(notice({A: "YOW", C: "YOW"}, purpose="05", trailer="", written="1300"))
    assert "0 announced, 1 unchanged" in await send(notice({A: "YUL"}))  # the older one, come late
    assert await trucks(dock) == {"5301-0104": {"YOW": 2, "YYZ": 1}}
    await send(notice({}, purpose="01", trailer="", written="1400"))
    assert await trucks(dock) == {"5301-0104": {"YYZ": 1}}
    await send(notice({C: "YUL"}, "S3", due="20270105*2200"))
    assert "1 cancelled" in await send(notice({}, "S2", purpose="01", written="1400"))
    assert await trucks(dock) == {"5301-0105": {"YUL": 1}}
    await send(notice({B: "YYZ"}, "S2", written="1500"))
    await send(notice({B: "YYZ"}, "S2", purpose="05", trailer="77", written="1600"))
    assert await trucks(dock) == {"5301-0105": {"YUL": 1}, "77-0104": {"YYZ": 1}}
    with pytest.raises(DockdError, match="the notice that it cancels was not imported"):
        await send(notice({}, "S9", purpose="01"))


async def test_a_clerk_mends_a_column_and_tomorrows_file_needs_nothing(dock, visit, command):
    board = await visit(dock, "/")
    await expect(board.get_by_role("button", name="Import")).to_be_visible()
    header = "Wagen,Dest,Qty,Ladung,Status\n"
    await board.evaluate(DROP, ["night.csv", header + "T1,YUL,48,2,Booked\nT2,YYZ,60,3,On hold"])
    dialog = board.get_by_role("dialog")
    await expect(dialog).to_contain_text("no column is the truck")
    await dialog.get_by_label("Wagen").select_option(label="Truck")
    await expect(dialog).to_contain_text("are the rows that say 'On hold' meant?")
    await expect(dialog.get_by_role("button", name="Send to the terminal")).to_be_hidden()
    await press(dialog, "Leave them out")
    await expect(dialog.get_by_role("row", name="Qty")).to_contain_text("48, 60")
    await expect(dialog.get_by_label("Qty")).to_have_value("quantity")
    await dialog.get_by_label("Ladung").select_option(label="Number of pallets")
    await expect(dialog.get_by_label("Qty")).to_have_value("ignore")
    await dialog.get_by_label("These trailers are our own").check()
    await expect(dialog).to_contain_text("Own trailers")
    async with board.expect_download() as saved:
        await press(dialog, "Save these choices for dockd import --layout")
    await press(dialog, "Send to the terminal")
    await expect(dialog).to_contain_text("1 announced")
    assert (await trucks(dock), await trucks(dock, "own_trailer")) == ({"T1": {"YUL": 2}}, {"T1": True})

    tomorrow = header + "T3,YUL,50,4,Booked\nT4,YUL,50,5,On hold"
    assert "Added:             T3: inbound; pallets YUL 4\n" in await command(tomorrow)
    at_a_desk = dockd("import", save(tomorrow), "--dry-run", "--layout", await (await saved.value).path())
    assert "Pallets:           4\n" in at_a_desk.stdout


async def test_changes_are_shown_and_a_correction_stands_until_the_file_says_something_new(dock, visit, command):
    manifest = "Truck,Dest,Pallets,ETA\nT1,YUL,6,2097-01-04 22:00\nT2,YUL,4,2097-01-04 23:00"
    await command(manifest)
    await dock.tell("freight.corrected", truck="T1", destination="YUL", quantity=5)
    later = manifest.replace("22:00", "22:30").rpartition("\n")[0]
    shown = await command(later, "--dry-run")
    assert "T1: arrival from 2097-01-04 22:00 to 2097-01-04 22:30\n" in shown
    assert "T1: pallets YUL 5, as corrected at the terminal; the file still has YUL 6\n" in shown
    assert "No longer listed:  T2" in shown
    assert "1 announced" in await command(later)
    assert await trucks(dock) == {"T1": {"YUL": 5}, "T2": {"YUL": 4}}

    board = await visit(dock, "/")
    await expect(board.get_by_role("button", name="Import")).to_be_visible()
    await board.evaluate(DROP, ["night.csv", later.replace(",6,", ",7,")])
    changes = board.get_by_role("region", name="Changes")
    await expect(changes).to_contain_text("OverridesT1pallets from YUL 5 to YUL 7, which undoes a correction")
    assert (await trucks(dock))["T1"] == {"YUL": 5}


async def test_a_correction_under_yesterdays_date_is_a_question(dock, command):
    def schedule(cut_off):
        return f"Trailer,Dest,Capacity,Cut-off\n53202,YUL,26,{cut_off:%Y-%m-%d %H:%M}"

    cut_off = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(hours=3)
    await command(schedule(cut_off))
    slip = schedule(cut_off + timedelta(minutes=30, days=-1))
    with pytest.raises(BadInput, match=r"(?s)'53202', .* is 2[01] hours in the past.*--answer past=next-day"):
        await command(slip)
    assert "Changed:           53202: cut-off from" in await command(slip, "--answer=past=next-day")
    assert [*(await trucks(dock, "depart_by")).values()] == [cut_off.timestamp() + 1800]


async def test_an_arrival_hours_ago_is_a_question_and_a_late_truck_is_not(command):
    def manifest(minutes):
        return f"Truck,Dest,Pallets,ETA\nT1,YUL,6,{datetime.now(UTC) - timedelta(minutes=minutes):%Y-%m-%d %H:%M}"

    with pytest.raises(BadInput, match=r"The arrival of 'T1', .* is 3 hours in the past"):
        await command(manifest(180))
    assert "1 announced" in await command(manifest(20))


async def test_unloading_is_not_taken_for_a_person_s_correction(dock, command):
    manifest = "Truck,Dest,Pallets\nT1,YUL,6"
    await command(manifest)
    await dock.tell("truck.arrived", truck="T1")
    await dock.tell("truck.docked", truck="T1", door="I1")
    await dock.tell("forklift.status", forklift="F1", status="online")
    await dock.tell("task.completed", task=await dock.until(lambda terminal: terminal.forklifts["F1"].task))
    assert (await command(manifest, "--dry-run")).endswith("Nothing would change at the terminal.\n")


async def test_a_time_that_has_passed_since_it_was_imported_is_no_question(command):
    manifest = "Truck,Dest,Pallets,ETA\nT1,YUL,6,2020-01-04 22:00"
    await command(manifest, "--answer=past=keep")
    assert "1 announced" in await command(manifest.replace(",6,", ",7,"))


async def test_the_memory_that_an_earlier_release_kept_in_a_file_is_taken_over(dock, send, tmp_path):
    event = {"type": "truck.announced", "truck": "T1", "direction": "inbound", "freight": {"YUL": 6}}
    await dock.tell("truck.announced", truck="T1", freight={"YUL": 5})
    await dock.tell("truck.announced", truck="night-5301", pallets=[{"id": A, "destination": "YUL"}])
    notice = {"place": "a.edi", "sender": "ACME", "id": "S1", "trailer": "5301", "lots": [["YUL", 1, A, 9, None, None]]}
    now = datetime.now(UTC).isoformat()
    visit = {"id": "night-5301", "imported": now, "shift": None, "due": None, "trailer": "5301", "notices": [notice]}
    old = tmp_path / "state" / "dockd" / f"import-{digest([dock.service.config.terminal, 'import'])}.json"
    old.parent.mkdir(parents=True)
    save(json.dumps({"truck.announced T1": [digest(event), "import-1"]}), old)
    save(json.dumps({"since": now, "by_name": {"inbound 5301": [visit]}}), old.with_suffix(".visits.json"))
    assert "0 announced, 1 unchanged" in await send("Truck,Dest,Pallets\nT1,YUL,6")
    assert not old.exists()
    await send(x12({B: "YYZ"}, "S2"))
    assert await trucks(dock) == {"T1": {"YUL": 5}, "night-5301": {"YUL": 1, "YYZ": 1}}


async def test_changes_deletions_and_carriers_hold_from_one_import_to_the_next(dock, send):
    await send(desadv({A: "YUL", B: "YUL", C: "YUL"}))
    await send(desadv({B: "YYZ"}, purpose="04", written="1300"))
    await send(desadv({C: "YUL"}, purpose="03", written="1400", trailer=""))
    assert await trucks(dock) == {"5301-0104": {"YUL": 1, "YYZ": 1}}
    await send(x12({C: "YOW"}, "S2", trailer="77"))
    await send(x12({D: "YOW"}, "S3", trailer="77").replace("ABCD", "WXYZ"))
    assert (await trucks(dock)).keys() == {"5301-0104", "77-0104", "WXYZ77-0104"}


async def test_bills_and_a_memory_of_many_pages_reach_the_terminal(dock, send):
    rows = "".join(f"{trailer},YUL,9{trailer},2,1000\n" for trailer in range(350))
    assert "350 announced" in await send("Trailer,Dest,PRO,Skids,Weight (lb)\n" + rows)
    assert "0 announced, 350 unchanged" in await send("Trailer,Dest,PRO,Skids,Weight (lb)\n" + rows)
    skids = await dock.state(lambda terminal: terminal.shipment("97"))
    assert [skid.weight_kg for skid in skids] == pytest.approx([226.8, 226.8], abs=0.01)
