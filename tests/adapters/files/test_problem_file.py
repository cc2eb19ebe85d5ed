import json
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from dockd.adapters.files.json_text import format_json
from dockd.adapters.files.problem_file import load_problem, parse_problem, problem_to_json
from dockd.solvers.errors import BadInput
from dockd.solvers.generate.shapes import SHAPES, generate
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing
from tests.adapters.files.conftest import EXAMPLES, dockd, save

TEXT = """{"doors": [{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound"}],
"inbound": [{"id": "7", "freight": {"YUL": 6}}],
"outbound": [{"id": "L1", "destination": "YUL", "capacity": 10}]}"""
PROBLEM = Problem(
    doors=(Door("I1", "inbound"), Door("O1", "outbound")),
    inbound=(Inbound("7", {"YUL": 6}),),
    outbound=(Outbound("L1", "YUL", 10),),
)


def edited(old, new):
    assert old in TEXT
    return load_problem(save(TEXT.replace(old, new, 1), "p.json"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"7"', "7"),
        (": 6", ': " 6"'),
        (": 6", ": 6.0"),
        ('"role": "inbound"', '" Role ": "INBOUND "'),
        ('"YUL": 6', '" YUL ": 6'),
        ('"capacity"', '"trailer": " ", "min_load": null, "note": "cold", "capacity"'),
        ('{"doors"', '\ufeff{"format": 1, "doors"'),
    ],
)
@pytest.mark.filterwarnings("error")
def test_plain_meanings_are_taken(old, new):
    assert edited(old, new) == PROBLEM


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": 6", ": true", "inbound[0].freight.YUL (truck '7'): must be a whole number"),
        (": 6", ": 6.5", "inbound[0].freight.YUL (truck '7'): must be a whole number"),
        (": 6", ": 1e12", "inbound[0].freight.YUL (truck '7'): must be less than"),
        (": 6", ": " + "9" * 5000, "line 2, column 44: 99999"),
        (": 6", ": NaN", "line 2, column 44: NaN is not a number"),
        (": 6", ': 6, "YUL": 2', "line 2, column 47: 'YUL' is given twice"),
        (": 6", ": 6,", "line 2, column 46: JSON allows no comma"),
        (": 6", ": " + "[" * 100_000, "the JSON is nested too deeply"),
        ('"capacity"', '"min_lod": 1, "capacity"', "(truck 'L1'): unknown field 'min_lod'; did you mean 'min_load'?"),
        ('"freight"', '"eat": 1, "freight"', "did you mean 'eta'?"),
        ('"capacity"', '"CAPACITY": 1, "capacity"', "'capacity' is given twice"),
        ('"capacity"', '"min_load": 11, "capacity"', "truck 'L1': min_load must be from 0 to its capacity"),
        ('"role": "inbound"', '"role": "in"', "doors[0].role (door 'I1'): must be 'inbound', 'outbound' or 'flex'"),
        ('"freight"', '"eta": "2027-01-04 18:00", "freight"', "inbound[0].eta (truck '7'): has no time zone"),
        ('"freight"', '"eta": "9999-01-04T18:00Z", "freight"', "must lie between the years"),
        ('"freight"', '"door": "O1", "freight"', "'O1' is not a door for inbound trucks"),
        ('[{"id": "7"', '[3, {"id": "7"', "inbound[0]: must be an object"),
        ('"L1"', '"7"', "truck '7': the id is used 2 times"),
        ('{"doors"', '{"format": 4, "dors"', "format 4 and this dockd reads up to format 3"),
        (TEXT, "[]", "a problem must be a JSON object"),
        (TEXT, " ", "the file is empty"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_names_file_place_and_cause(old, new, message):
    with pytest.raises(BadInput, match=r"^p\.json: [^\n]*$") as caught:
        edited(old, new)
    assert message in str(caught.value)


def test_a_foreign_field_is_noted():
    with pytest.warns(UserWarning, match="'haulier'"):
        assert edited('"freight"', '"haulier": "A", "freight"') == PROBLEM


def timed(start=None, eta=None, depart_by=None):
    data = json.loads(TEXT) | {"start": start}
    data["inbound"][0]["eta"], data["outbound"][0]["depart_by"] = eta, depart_by
    problem = parse_problem(data)
    return problem.start, problem.inbound[0].eta_s, problem.outbound[0].depart_by_s


def test_times_become_seconds_from_the_start_or_else_from_the_first_arrival():
    six = datetime(2027, 1, 4, 18, tzinfo=UTC)
    assert timed("2027-01-04T18:00Z", "2027-01-04T12:50-05:00", "2027-01-04T20:00Z") == (six, -600, 7200)
    assert timed(None, "2027-01-04T18:00Z", "2027-01-04T19:00Z") == (six, 0, 3600)
    with pytest.raises(BadInput, match=r"truck 'L1': depart_by 2072.* is over a year from the start"):
        timed("2027-01-04T18:00Z", None, "2072-01-04T19:00Z")


def test_with_only_cut_offs_the_problem_starts_now_and_says_so():
    cut_off = datetime.now(UTC).replace(hour=23, minute=59)
    with pytest.warns(UserWarning, match="starts now"):
        start, _, seconds = timed(depart_by=cut_off.isoformat())
    assert (cut_off - start).total_seconds() == seconds


def test_every_field_survives_writing_on_the_night_that_the_clocks_change():
    problem = Problem(
        doors=(Door("I1", "flex", 0, 4.5), Door("O1", "outbound", 1, 2)),
        inbound=(Inbound("T1", {"Québec": 6}, eta_s=-60, urgent=True, door="I1"),),
        outbound=(Outbound("L1", "Québec", 10, min_load=0, depart_by_s=36_000.5, eta_s=5),),
        inbound_order="fcfs",
        outbound_order="fcfs",
        floor={"Québec": 1},
        floor_capacity=9,
        timing=Timing(3, 90.5, 0, 1, 0),
        start=datetime(2027, 3, 13, 22, tzinfo=ZoneInfo("America/Toronto")),
        max_wait_s=0,
    )
    assert load_problem(save(format_json(problem_to_json(problem)), "p.json")) == problem


def test_times_survive_without_a_start():
    problem = replace(PROBLEM, inbound=(Inbound("7", {"YUL": 6}, eta_s=600),))
    assert parse_problem(problem_to_json(problem)).inbound == problem.inbound


@pytest.mark.parametrize("shape", SHAPES)
def test_generate_writes_the_seeded_problem(shape):
    dockd("generate", shape, "--seed=3", "--trucks=12", "--inbound-order=FCFS", "--out=p.json")
    assert load_problem("p.json") == generate(shape, 3, trucks=12, inbound_order="fcfs")


def test_the_examples_load():
    assert load_problem(EXAMPLES / "problem.json").clock is None
    assert load_problem(EXAMPLES / "night.json").has_time_rules
    assert load_problem(EXAMPLES / "physical.json").is_physical
    assert load_problem(EXAMPLES / "bills.json").total == 12
