import json
import re
import shutil

import pytest

from tests.servers import ROOT, dockd

PROBLEM, NIGHT = ROOT / "examples/problem.json", ROOT / "examples/night.json"


def ok(*arguments):
    done = dockd(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("problem", [PROBLEM, NIGHT])
def test_solve_writes_a_plan_that_check_accepts_until_it_is_spoiled(problem, tmp_path):
    reports = "--html", tmp_path / "plan.html", "--csv", tmp_path / "plan.csv"
    plan = json.loads(ok("solve", problem, "--json", "--budget", 0.05, *reports))
    assert ("shift_s" in plan) == (problem == NIGHT) != ("sequences" in plan)
    assert all(plan["steps"][0]["truck"] in path.read_text() for path in reports[1::2])
    (file := tmp_path / "plan.json").write_text(json.dumps(plan))
    assert ok("check", problem, file).startswith(f"valid: {plan['direct']} of {plan['total']}")
    file.write_text(json.dumps(plan | {"steps": plan["steps"][:-1]}))
    failed = dockd("check", problem, file)
    assert failed.returncode == 1
    assert "at the end" in failed.stderr


def test_exit_statuses_and_messages(tmp_path):
    stuck = {"doors": [{"id": "F", "role": "flex"}], "inbound": [{"id": "T", "freight": {"A": 2}}], "outbound": []}
    (file := tmp_path / "stuck.json").write_text(json.dumps(stuck | {"floor_capacity": 1}))
    for arguments, status, words in [
        ((file, "--budget", 0.01), 1, "would free it"),
        ((tmp_path / "none.json",), 2, "none.json"),
        ((NIGHT, "--solver", "lua"), 2, "lua"),
    ]:
        done = dockd("solve", *arguments)
        assert (done.returncode, done.stdout) == (status, "")
        assert words in done.stderr
        assert "Traceback" not in done.stderr


def test_each_freedom_is_worth_something():
    direct = [plan["direct"] for plan in json.loads(ok("compare", PROBLEM, "--budget", 0.05, "--json")).values()]
    assert len(direct) == 4
    assert direct == sorted(direct)
    assert direct[0] < direct[-1]


def test_the_comparison_has_the_rows_that_the_manual_explains():
    rows = re.findall(r"(?m)^ *(\S.*?) +[\d.]+% ", ok("compare", PROBLEM, "--budget", 0.05))
    assert rows == re.findall(r"(?m)^\| (.*?) \| as (?:listed|dockd)", (ROOT / "docs/solvers.md").read_text())
    assert len(rows) == 4


def test_bench_sets_solvers_beside_the_best_known(tmp_path):
    shutil.copy(PROBLEM, tmp_path)
    (tmp_path / "reference.csv").write_text("Results\n\nProblem;Best known\nproblem;77.0\n", encoding="utf-16")
    runs = json.loads(ok("bench", tmp_path, "--solver", "fifo,lua", "--json"))
    assert [(run["solver"], run["best_known"], bool(run["failure"])) for run in runs] == [
        ("fifo", 77, False),
        ("lua", 77, True),
    ]
    assert "Gap, points" in ok("bench", tmp_path, "--solver", "satellite")


def test_crew_names_the_drivers_that_a_night_needs(tmp_path):
    night = json.loads(NIGHT.read_text())
    advice = json.loads(ok("crew", NIGHT, "--json"))
    missed = {option["forklifts"]: option["missed_units"] for option in advice["options"]}
    allowed = advice["large"]["missed_units"] + 0.005 * advice["total"]
    assert missed[advice["forklifts"]] <= allowed < missed[advice["forklifts"] - 1]
    assert all(option["end"][:4] == night["start"][:4] for option in advice["options"])
    night["timing"]["forklifts"] = advice["forklifts"] - 1
    (short := tmp_path / "short.json").write_text(json.dumps(night))
    text = ok("crew", short)
    assert f"needs {advice['forklifts']} drivers" in text and "Cut-offs in danger" in text


def test_simulate_answers_what_if():
    scores = json.loads(ok("simulate", NIGHT, "--what-if", "forklifts=1", "--effort", 100, "--noise", 0.2, "--json"))
    assert list(scores) == ["fifo", "auto", "auto, forklifts=1"]
    assert scores["auto, forklifts=1"][0]["shift_s"] > scores["auto"][0]["shift_s"]
