"""docs/first-night.md, followed step by step: each block pasted whole into a shell, and its phone in a browser."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.adapters.http.conftest import QUIET
from tests.servers import PATIENCE_S, ROOT, Process, environment, free_port, program, wait_for

PAGE = (ROOT / "docs/first-night.md").read_text("utf-8")
STEPS = re.compile(r"(?ms)^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?|^\| on `/(\w+)` \|.*?--- \|\n(.*?)\n\n")


def shows(output, shown):
    """`...` stands for anything. How much white space there is does not matter."""
    pieces = [re.escape(" ".join(piece.split())) for piece in shown.split("...")]
    return re.fullmatch(".*".join(pieces), " ".join(output.split())) is not None


class Reader:
    """Pastes into a shell that keeps its folder and its variables. Only the addresses differ from the page's."""

    def __init__(self, folder, started):
        self.home, self.shell, self.started, self.daemon = folder / "dockd", folder / "shell", started, None
        self.http, self.mqtt = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
        self.variables = {
            "DOCKD_MQTT": f"mqtt://{self.mqtt}",
            "XDG_STATE_HOME": str(folder / "state"),
            "PYTHONPATH": os.pathsep.join(str(Path(path).resolve()) for path in sys.path if path),
            "TZ": "EST5",
        }
        (tools := self.home / ".venv/bin").mkdir(parents=True)
        (self.home / "examples").symlink_to(ROOT / "examples")
        (tools / "activate").write_text(f"PATH='{tools}':$PATH\n")
        for name, arguments in ("python", ""), ("dockd", "-m dockd"):
            (tools / name).write_text(f"#!/bin/sh\nexec '{sys.executable}' {arguments} \"$@\"\n")
            (tools / name).chmod(0o755)
        self.open_shell()

    def open_shell(self):
        self.shell.write_text(f"cd '{self.home}'\n")

    def paste(self, block, shown):
        block = block.replace("0.0.0.0:8080", self.http).replace("127.0.0.1:1883", self.mqtt)
        script = self.shell.read_text() + block
        if "dockd run" in block:
            return self.start(script, shown)
        script += f"(export -p; printf 'cd %q\\n' \"$PWD\") > '{self.shell}'"
        done = subprocess.run(
            ["bash", "-ec", script], capture_output=True, text=True, env=environment(**self.variables), timeout=180
        )
        assert done.returncode == 0, f"{block}\n{done.stdout}{done.stderr}"
        assert shows(done.stdout + done.stderr, shown), f"{block}\n{done.stdout}{done.stderr}"

    def start(self, script, shown):
        as_on_a_screen = f"DOCKD_MQTT= DOCKD_MQTT_PORT={self.mqtt.partition(':')[2]} DOCKD_LOG_FORMAT=text"
        script = script.replace("dockd run", f"{as_on_a_screen} exec dockd run")
        daemon = self.daemon = self.started(Process(self.home.parent / "log", ["bash", "-ec", script], self.variables))
        wait_for(lambda: daemon.alive() and shows(daemon.output, shown), "the lines that the page shows", 200)
        self.open_shell()

    def drive(self, browser, name, table):
        [address] = re.findall(rf"{name}='(.*?)'", self.daemon.output)
        page = browser.new_page(viewport={"width": 360, "height": 640})
        page.goto(address)
        page.get_by_label("password").fill((self.home.parent / "practice/operator.txt").read_text().strip())
        page.get_by_role("button", name="Log in").click()
        for row in table.splitlines():
            _, does, shown, *_ = row.split("|")
            for typed in re.findall(r"`(.*?)`", does):
                if "the name" in does:
                    page.get_by_label("Type its name").fill(typed)
                else:
                    page.keyboard.type(typed + "\n")
            for button in re.findall(r"\*\*(.*?)\*\*", does):
                page.get_by_role("button", name=button, exact=True).click()
            on_screen = page.locator(".large, h1, .banner, .step, .skid, .why", has_text=shown.strip(" `"))
            expect(on_screen.first).to_be_visible(timeout=PATIENCE_S * 1000)


def test_the_first_night_goes_as_the_page_says(tmp_path, started):
    chromium = shutil.which("chromium-browser") or program("chromium")
    reader, steps = Reader(tmp_path, started), STEPS.findall(PAGE)
    assert sum(bool(block) + bool(shown) for block, shown, _, _ in steps) == PAGE.count("```") / 2
    assert [name for _, _, name, _ in steps if name] == ["yard", "handheld"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser:
        for block, shown, name, table in steps:
            if block:
                reader.paste(block, shown)
            else:
                reader.drive(browser, name, table)
    assert reader.daemon.stop() == 0
    assert "Traceback" not in reader.daemon.output


@pytest.mark.parametrize("output", ["a 2\nc", "a 1\nc\nd", "z\na 1\nc"])
def test_other_output_does_not_pass_for_what_is_shown(output):
    assert shows("a  1\nb\nc\n", "a 1\n...\nc")
    assert not shows(output, "a 1\n...\nc")
