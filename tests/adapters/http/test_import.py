"""Importing into a running terminal: from the board, and night after night with the command."""

import asyncio
import base64
import hashlib
import json
import shutil

import pytest
from playwright.async_api import expect

from dockd.solvers.errors import DockdError
from tests.adapters.files.conftest import dockd, own_folder, save, xlsx  # noqa: F401
from tests.adapters.http.dock import MARKUP, PASSWORDS, press
from tests.adapters.importing.shipments import SSCCS, desadv, x12

pytestmark = pytest.mark.asyncio(loop_scope="module")

A, B, C, _ = SSCCS
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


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
    await dialog.get_by_label("Shift start").fill("2027-01-04 18:00")
    await press(dialog, "Read again")
    await expect(dialog).to_contain_text("2027-01-04 22:00 UTC")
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
def send(dock, servers):
    async def run(content, *options):
        where = "--terminal", dock.service.config.terminal, "--mqtt", servers["mqtt"], "--timezone=UTC", "--timeout=60"
        result = await asyncio.to_thread(dockd, "import", save(content), *where, *options)
        return result.stdout.splitlines()[-1]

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
    shutil.rmtree(tmp_path / "state")  # as from another computer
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
    def digest(content):
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]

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
