"""`report`, `replay` and `simulate` on a recorded night."""

import csv
import json
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from dockd.adapters.cli.main import main
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate
from tests.adapters.reports.nights import worked
from tests.e2e.test_upgrade import fill
from tests.servers import ROOT, dockd

SAMPLES = ROOT / "tests" / "e2e"
BACKUP = SAMPLES / "format-1-shift.jsonl"


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    problem = generate("dock", 1, **DOCKS["8-listed"] | {"trucks": 10})
    world = World(problem, Conditions(), 1)
    history = worked(world, config_for(problem))
    return history.backup(tmp_path_factory.mktemp("night") / "night.jsonl.gz"), world.ledger.score(True)


@pytest.fixture
def run(monkeypatch, capsys):
    """In this process, which saves a second each time."""

    def command(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["dockd", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, errors = capsys.readouterr()
        assert ended.value.code == status, errors
        return errors if status else out

    return command


def test_text_json_csv_and_page_tell_the_same_night(night, run, tmp_path):
    backup, score = night
    text = run("report", backup, "--html", tmp_path / "night.html", "--csv", tmp_path / "f.csv", "--table", "forklifts")
    report = json.loads(run("report", backup, "--json"))
    assert (report["total"], report["shift_s"]) == (260, round(score.shift_s))
    assert report["labour_s"] == round(score.labour_s)
    for shown in text, (tmp_path / "night.html").read_text():
        assert "Was it worth it? An estimate" in shown and "from the real night by" in shown
        assert "\ndoor_s = 40\nlane_s = 20\nswap_s = 480\n" in shown
    with open(tmp_path / "f.csv", encoding="utf-8-sig", newline="") as file:
        assert sum(int(row["moves"]) for row in csv.DictReader(file)) == score.moves
    [summary] = csv.DictReader(run("report", backup, "--csv", "-", "--table", "summary").splitlines())
    assert (summary["total"], summary["worth.labour_saved_s"]) == ("260", str(report["worth"]["labour_saved_s"]))


def test_the_store_and_its_backup_give_the_same_report(night, run, redis_server):
    assert dockd("restore", night[0], "--redis", redis_server.url).returncode == 0
    stored = dockd("report", "--json", "--no-estimate", "--terminal", "t", "--redis", redis_server.url, TZ="UTC")
    assert json.loads(stored.stdout) == json.loads(run("report", night[0], "--json", "--no-estimate"))


def test_data_from_the_first_release_is_reported_and_left_as_it_is(run, redis_server):
    fill(redis_server, SAMPLES / "format-1-store.json")
    stored = json.loads(dockd("report", "--json", "--terminal", "yul", "--redis", redis_server.url, TZ="UTC").stdout)
    assert stored == json.loads(run("report", BACKUP, "--json"))
    assert (stored["total"], stored["direct"], stored["labour_s"], stored["floor_peak"]) == (4, 0, 480, 4)
    assert "does not hold the terminal's settings" in stored["notes"][0]
    assert redis_server.call("HGET", "dockd:{yul}:meta", "format") == "1"


def test_data_from_the_second_release_is_reported(run):
    report = json.loads(run("report", SAMPLES / "format-2-shift.jsonl", "--json", "--no-estimate"))
    assert (report["total"], report["direct"], report["missed_units"], report["yard_moves"]) == (3, 1, 0, 2)


def test_replay_goes_to_a_time(night, run):
    def unloaded(*when):
        [shift] = json.loads(run("replay", night[0], "--json", *when))["state"]["shift"]
        return shift["direct"] + shift["stored"]

    until_seven = json.loads(run("report", night[0], "--json", "--no-estimate", "--to", "7pm"))["total"]
    assert 0 < unloaded("--at", "monday 7pm") == until_seven < unloaded("--shift", "latest") == 260
    whole, late = (run("replay", night[0], "--truck", "T001", *since) for since in ((), ("--from", "18:01")))
    assert "truck.arrived" in whole and "truck.arrived" not in late and "truck.departed" in late


def test_a_question_is_asked_of_last_night(night, run):
    backup, real = night
    scores = json.loads(
        run("simulate", backup, "--what-if", "doors+2", "--what-if=forklifts-2", "--effort=0", "--json")
    )
    assert list(scores) == ["fifo", "auto", "auto, doors+2", "auto, forklifts-2"]
    assert all(score["finished"] for [score] in scores.values())
    assert scores["auto"][0]["labour_s"] == pytest.approx(real.labour_s, rel=0.05)
    assert scores["auto, doors+2"][0]["wait_s"] < real.wait_s
    assert scores["auto, forklifts-2"][0]["shift_s"] > 1.2 * real.shift_s


def test_a_tractor_more_is_asked_of_last_night(run, tmp_path):
    problem = generate("night", 1, **NIGHTS["10-listed"] | {"trucks": 8})
    problem = replace(problem, timing=replace(problem.timing, tractors=1))
    backup = worked(World(problem, Conditions(), 1), config_for(problem)).backup(tmp_path / "night.jsonl")
    scores = json.loads(run("simulate", backup, "--solver=auto", "--what-if", "tractors+1", "--effort=0", "--json"))
    assert scores["auto, tractors+1"][0]["wait_s"] < scores["auto"][0]["wait_s"]


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (("report", BACKUP, "--from", "teatime"), "--from: 'teatime' is no date or time"),
        (("report", BACKUP, "--html", BACKUP), "this is the backup; write the report to another file"),
        (("report", BACKUP, "--json", "--csv", "-"), "--csv: with --json, give it a file"),
        (("report", Path(__file__)), "this is not a dockd backup"),
        (("replay", BACKUP, "--revision", 1, "--at", "7pm"), "give a revision or a time"),
        (("simulate", "--dock", "8-listed", "--shift", "latest"), "--dock: generates a night"),
    ],
)
def test_bad_input_is_named(run, arguments, why):
    assert why in run(*arguments, status=2)
