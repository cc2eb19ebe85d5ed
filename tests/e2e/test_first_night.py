"""docs/first-night.md, followed step by step: its commands in a shell, and its phone in a browser."""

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
STEPS = re.compile(r"(?ms)^```console\n(.*?)^```|^\| the driver \|.*?--- \|\n(.*?)\n\n")


def shows(output, shown):
    """`...` stands for anything. How much white space there is does not matter."""
    pieces = [re.escape(" ".join(piece.split())) for piece in shown.split("...")]
    return re.fullmatch(".*".join(pieces), " ".join(output.split())) is not None


class Reader:
    """Types into a shell that keeps its folder and its variables. Only the addresses differ from the page's."""

    def __init__(self, folder, started):
        self.home, self.started, self.daemon = folder / "dockd", started, None
        self.http, self.mqtt = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
        self.typed = [f"cd '{self.home}'"]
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

    def type(self, command, shown):
        command = command.replace("0.0.0.0:8080", self.http).replace("127.0.0.1:1883", self.mqtt)
        if "dockd run" in command:
            return self.start(command, shown)
        script = "\n".join([*self.typed, command])

        def run():
            done = subprocess.run(
                ["bash", "-ec", script], capture_output=True, text=True, env=environment(**self.variables), timeout=180
            )
            assert done.returncode == 0, f"{command}\n{done.stderr}"
            return done.stdout + done.stderr

        output = run()
        if command == "dockd status" and not shows(output, shown):  # alerts come a moment after their event
            wait_for(lambda: shows(run(), shown), f"{command} to show\n{shown}\nand not\n{output}", 20)
        else:
            assert shows(output, shown), f"{command}\n{output}"
        if command.startswith((".", "export")):
            self.typed.append(command)
        elif " && cd " in command:
            self.typed.append(command.partition(" && ")[2])

    def start(self, command, shown):
        script = "\n".join([*self.typed, f"exec env {command}"])
        variables = self.variables | {"DOCKD_MQTT": "", "DOCKD_MQTT_PORT": self.mqtt.partition(":")[2]}
        variables["DOCKD_LOG_FORMAT"] = "text"  # as on a screen
        daemon = self.daemon = self.started(Process(self.home.parent / "log", ["bash", "-ec", script], variables))
        wait_for(lambda: daemon.alive() and shows(daemon.output, shown), "the lines that the page shows", 200)
        self.typed = self.typed[:1]  # the second shell

    def drive(self, table, chromium):
        [address] = re.findall(r"handheld='(.*?)'", self.daemon.output)
        (name, first), *scans = [re.findall(r"`(.*?)`", row)[:2] for row in table.splitlines()]
        with (
            sync_playwright() as playwright,
            playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser,
        ):
            page = browser.new_page(viewport={"width": 360, "height": 640})

            def sees(text):
                expect(page.locator(".large, h1, .banner", has_text=text).first).to_be_visible(
                    timeout=PATIENCE_S * 1000
                )

            page.goto(address)
            page.get_by_label("password").fill((self.home.parent / "practice/operator.txt").read_text().strip())
            page.get_by_role("button", name="Log in").click()
            page.get_by_label("Type its name").fill(name)
            page.get_by_role("button", name="Start").click()
            sees(first)
            for barcode, shown in scans:
                page.keyboard.type(barcode + "\n")
                sees(shown)


def test_the_first_night_goes_as_the_page_says(tmp_path, started):
    chromium = shutil.which("chromium-browser") or program("chromium")
    reader, steps = Reader(tmp_path, started), STEPS.findall(PAGE)
    assert sum(commands.count("$ ") for commands, _ in steps) == PAGE.count("\n$ ")
    assert sum(bool(table) for _, table in steps) == 1
    for commands, table in steps:
        if table:
            reader.drive(table, chromium)
        for command, shown in re.findall(r"(?ms)^\$ (.*?)\n(.*?)(?=^\$ |\Z)", commands):
            reader.type(command, shown)
    assert reader.daemon.stop() == 0
    assert "Traceback" not in reader.daemon.output


def test_the_page_shows_the_terminal_file_that_it_copies():
    assert re.findall(r"(?ms)^```toml\n(.*?)^```", PAGE) == [(ROOT / "examples/first-night/described.toml").read_text()]


@pytest.mark.parametrize("output", ["a 2\nc", "a 1\nc\nd", "z\na 1\nc"])
def test_other_output_does_not_pass_for_what_is_shown(output):
    assert shows("a  1\nb\nc\n", "a 1\n...\nc")
    assert not shows(output, "a 1\n...\nc")
