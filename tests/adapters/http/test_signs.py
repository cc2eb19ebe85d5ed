"""The signs as a browser draws them, read by a barcode reader that shares no code with their maker."""

import io
import json
import re

import pytest
import zxingcpp
from PIL import Image

from dockd.adapters.files.terminal_file import load_terminal
from dockd.adapters.reports.signs import COMMANDS
from dockd.daemon.terminal.labels import place_meant
from tests.servers import dockd

DOORS = ["I1", "7", "99", "9901", "O1", "o1", "A/1 <b>", "Quai é", "50%41", "]C1x", "North wall, door 1234567"]


@pytest.mark.asyncio(loop_scope="module")
async def test_every_sign_reads_back_as_its_place_and_takes_one_page(browser, tmp_path):
    config, out = tmp_path / "terminal.toml", tmp_path / "signs.html"
    doors = ", ".join(f'{{id = {json.dumps(door)}, role = "flex"}}' for door in DOORS)
    config.write_text(f'terminal = "yul"\ndoors = [{doors}]\nlanes = [{{id = "S1", x = 0, y = 0}}]')
    assert dockd("labels", "--config", config, "--out", out).returncode == 0
    async with await browser.new_context() as context:
        page = await context.new_page()
        await page.goto(out.as_uri())
        assert await page.locator("h1").all_inner_texts() == [*DOORS, "S1"]
        pictures = [Image.open(io.BytesIO(await sign.screenshot())) for sign in await page.locator("section").all()]
        sheets = len(re.findall(rb"/Type /Page\b", await page.pdf(prefer_css_page_size=True)))
    read = [zxingcpp.read_barcode(picture).bytes.decode("ascii") for picture in pictures]
    assert [place_meant(load_terminal(config), text) for text in read] == [*DOORS, "S1"]
    assert (read[:6], sheets) == (DOORS[:6], len(DOORS) + 1)

    assert dockd("labels", "s1", "--config", config).stdout.count("<section>") == 1
    refused = dockd("labels", "S9", "--config", config)
    assert (refused.returncode, "'S9' is no door or lane" in refused.stderr) == (2, True)


@pytest.mark.asyncio(loop_scope="module")
async def test_the_drivers_card_reads_back_and_takes_one_page(browser, tmp_path):
    config, out = tmp_path / "terminal.toml", tmp_path / "card.html"
    config.write_text('terminal = "yul"\ndoors = [{id = "D1", role = "flex"}]\nroutes = {YYZ = ["0042"]}')
    assert dockd("labels", "--card", "--destination", "Québec <b>", "--config", config, "--out", out).returncode == 0
    async with await browser.new_context(device_scale_factor=3) as context:
        page = await context.new_page()
        await page.goto(out.as_uri())
        assert (await page.locator("h2").all_inner_texts())[-2:] == ["Goes to Québec <b>", "Goes to YYZ"]
        codes = zxingcpp.read_barcodes(Image.open(io.BytesIO(await page.screenshot(full_page=True))))
        assert len(re.findall(rb"/Type /Page\b", await page.pdf())) == 1
    words = [*COMMANDS, "TO-Qu%C3%A9bec <b>", "TO-YYZ"]
    assert sorted(code.bytes.decode("ascii") for code in codes) == sorted(f"DOCKD-{word}" for word in words)
    refused = dockd("labels", "--destination", "YYZ", "--config", config)
    assert (refused.returncode, "add --card" in refused.stderr) == (2, True)
