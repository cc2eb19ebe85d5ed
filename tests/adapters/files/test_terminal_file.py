import re
import tomllib
from pathlib import Path

import pytest

from dockd import Pallet
from dockd.adapters.cli.options import terminal_id
from dockd.adapters.files.terminal_file import load_terminal, sections
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput
from tests.adapters.files.conftest import EXAMPLES, dockd, save

TEXT = 'terminal = "yul"\ndoors = [{id = 1, role = "Flex"}]\nSolver = "fifo"\n[Timing]\nMove_S = 90\nswap_s = 30\n'


def load(text=TEXT, **environ):
    return load_terminal(save(text, "t.toml"), environ)


def test_variables_outrank_the_file_and_leave_the_rest():
    config = load(DOCKD_SOLVER="VNS", DOCKD_MOVE_S="45", DOCKD_FLOOR_CAPACITY="7", DOCKD_CLOCK="")
    assert (config.solver, config.floor_capacity, config.clock) == ("vns", 7, "wall")
    assert (config.timing.move_s, config.timing.swap_s) == (45, 30)
    assert load(DOCKD_TIMING__MOVE_S="1", DOCKD_MOVE_S="2").timing.move_s == 1
    assert load(DOCKD_TIMING='{"move_s": 3}').timing == load(DOCKD_MOVE_S="3").timing


def test_the_daemon_logs_what_variables_override_and_warns_of_another_terminal(start_daemon):
    variables = {"DOCKD_TERMINAL": "yyz", "DOCKD_MOVE_S": "45", "DOCKD_TIMING__MOVE_S": "50", "DOCKD_REACH": "3"}
    daemon = start_daemon(TEXT, env=variables).ready()
    facts = "level", "variable", "value", "in_file"
    assert {line["setting"]: tuple(map(line.get, facts)) for line in daemon.logged("setting.overridden")} == {
        "terminal": ("warning", "DOCKD_TERMINAL", "yyz", "yul"),
        "reach": ("info", "DOCKD_REACH", "3", None),
        "timing.move_s": ("info", "DOCKD_TIMING__MOVE_S", "50", 90),
    }


@pytest.mark.filterwarnings("error")
def test_a_command_warns_when_a_variable_names_another_terminal_than_its_file(monkeypatch):
    file = save(TEXT, "t.toml")
    monkeypatch.setenv("DOCKD_TERMINAL", "yul")
    assert terminal_id("yul", file) == terminal_id("yul", Path("missing.toml")) == "yul"
    monkeypatch.setenv("DOCKD_TERMINAL", "yyz")
    assert terminal_id("yow", file) == "yow"
    with pytest.warns(UserWarning, match="'yyz' and not the file's 'yul', since DOCKD_TERMINAL is set"):
        assert terminal_id("yyz", file) == "yyz"


def test_variables_alone_make_a_terminal():
    doors = '[{"id": "D1", "role": "flex"}]'
    config = load_terminal(None, {"DOCKD_TERMINAL": "007", "DOCKD_DOORS": doors, "DOCKD_ROLES": '{"g": "gate"}'})
    assert (config.terminal, config.doors[0].id, config.roles) == ("007", "D1", {"g": "gate"})
    with pytest.raises(BadInput, match=r"doors: is missing; .*--config.*DOCKD_DOORS"):
        load_terminal(None, {"DOCKD_TERMINAL": "yul"})


@pytest.mark.filterwarnings("error")
def test_the_commands_own_variables_are_left_alone():
    names = "MQTT", "REDIS", "HTTP", "CONFIG", "DATA_DIR", "SOURCE", "TIMEOUT", "SEED", "BUDGET", "WORKERS"
    assert load(**{f"DOCKD_{name}": "x" for name in names}) == load()


def test_a_misspelt_variable_is_noted():
    with pytest.warns(UserWarning, match="did you mean DOCKD_SOLVER"):
        load(DOCKD_SOLVR="vns")


@pytest.mark.parametrize(
    ("text", "environ", "message"),
    [
        (TEXT.replace("90", "-1"), {"DOCKD_SWAP_S": "5"}, "t.toml: timing.move_s: must be greater than"),
        (TEXT, {"DOCKD_MOVE_S": "soon"}, "DOCKD_MOVE_S: timing.move_s: must be a valid number"),
        (TEXT, {"DOCKD_DOORS": "I1,O1"}, "DOCKD_DOORS: must be JSON"),
        (TEXT, {"DOCKD_DOORS": '[{"id": 1, "role": "inbound"}]'}, "DOCKD_DOORS: doors: none takes outbound"),
        (TEXT, {"DOCKD_TIMING__MOV_S": "1"}, "DOCKD_TIMING__MOV_S: there is no such setting; did you mean"),
        (TEXT.replace("Solver", "solvr"), {}, "t.toml: unknown field 'solvr'; did you mean 'solver'?"),
        (TEXT + "floor_capacity = 9", {}, "t.toml: timing.floor_capacity: floor_capacity belongs at the top"),
        ("move_s = 9\n" + TEXT, {}, "t.toml: move_s: move_s belongs under [timing]"),
        (TEXT.replace('"yul"', "yul"), {}, "t.toml: line 1, column 12: invalid value; text goes in straight quotes"),
        (TEXT + "swap_s = 1\n", {}, "t.toml: line 7, column 11: this setting is given twice"),
    ],
)
def test_a_fault_names_the_file_or_the_variable(text, environ, message):
    with pytest.raises(BadInput, match="^" + re.escape(message)):
        load(text, **environ)


def test_init_writes_a_terminal_and_shows_every_setting_at_its_default():
    dockd("init", "--terminal", 'Québec "Nord"', "--inbound-doors=1", "--flex-doors=1")
    config = load_terminal(Path("terminal.toml"))
    assert (config.terminal, [door.id for door in config.doors]) == ('Québec "Nord"', ["I1", "O1", "O2", "F1"])
    text = re.sub(r"(?m)^# (?=\w+ = )", "", Path("terminal.toml").read_text(encoding="utf-8"))
    shown = tomllib.loads(text)
    assert shown.keys() == TerminalConfig.model_fields.keys()
    assert all(shown[name].keys() == model.model_fields.keys() for name, model in sections().items())
    with pytest.raises(BadInput, match="'I1' needs x and y"):
        load(text)
    loaded = load(text.replace("speed_m_s = 2\n", "").replace("tractors = 2\n", ""))
    assert all(value == getattr(config, name) for name, value in loaded if getattr(config, name) not in (None, {}, ()))


def test_init_starts_a_table_for_us_road_freight_and_says_that_it_is_an_aid():
    dockd("init", "--keep-apart=US")
    rules = load_terminal(Path("terminal.toml")).load_rules

    def apart(*classes):
        return rules.clash(rules.cargo(Pallet(name, "A", classes=(name,)) for name in classes)) is not None

    assert all(apart(*pair) for pair in [("3", "5.1"), ("8", "4.2"), ("6.1", "Food"), ("2.3", "feed"), ("1.4", "1.6")])
    assert not any([apart("3", "8", "2.1", "2.2", "food"), apart("1.4", "5.1"), apart("7", "6.1", "9")])
    assert "This table is an aid, and compliance stays the carrier's" in " ".join(
        Path("terminal.toml").read_text().replace("# ", "").split()
    )


def test_init_overwrites_only_by_force():
    mine = save("mine", "terminal.toml")
    with pytest.raises(BadInput, match="--force"):
        dockd("init")
    assert mine.read_text() == "mine"
    dockd("init", "--force")
    assert load_terminal(mine).terminal == "main"


def test_the_example_loads():
    assert [door.id for door in load_terminal(EXAMPLES / "terminal.toml").doors] == ["I1", "I2", "O1", "O2"]
