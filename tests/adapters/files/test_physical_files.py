import json
from dataclasses import replace

import pytest

from dockd import BadInput, Break, Door, Inbound, Lane, Outbound, Pallet, Plan, Problem, Shipment, Step, Timing
from dockd.adapters.files.json_text import format_json
from dockd.adapters.files.plan_file import parse_plan, plan_to_json
from dockd.adapters.files.problem_file import NOMINAL_START, load_problem, parse_problem, problem_to_json
from dockd.adapters.reports.timeline import timeline_html
from dockd.solvers.generate.shapes import DOCKS, NIGHTS, generate
from tests.adapters.files.conftest import dockd, save
from tests.adapters.reports.test_plan_reports import Page, work_rows

SSCC = "095200000000000015"
PLAIN = Problem(
    doors=(Door("I1", "inbound", 0, 0), Door("O1", "outbound", 0, 20)),
    inbound=(Inbound("T", {"A": 1}),),
    outbound=(Outbound("L", "A", 2),),
    timing=Timing(),
)
NEW = [
    {"doors": (PLAIN.doors[0], replace(PLAIN.doors[1], destinations=("A", "B")))},
    {"lanes": (Lane("S1", 0, 10.5, 0), Lane("S2", 4, 10))},
    {"inbound": (Inbound("T", {"A": 1}, stowage="open"),)},
    {"inbound": (Inbound("T", pallets=(Pallet(SSCC, "B", 410.5), Pallet("<b>", "A")), stowage="listed", trailer="9"),)},
    {"outbound": (Outbound("L", "A", 2, max_weight_kg=900),)},
    {"outbound": (Outbound("L", capacity=2, stops=("B", "A"), trailer="9"),)},
    {"timing": Timing(door_s=30)},
    {"timing": Timing(speed_m_s=1.5)},
    {"stowage": "unknown"},
    {"reach": 3},
    {"max_floor_s": 0},
    {"routes": {"A": ("0042",)}},
]
DOCK = replace(PLAIN, **{name: value for change in NEW for name, value in change.items()})
ONE = {"quantity": 1, "forklift": 1}
PLAN = Plan(
    steps=(
        Step("dock", "T", "I1", start_s=0, end_s=360),
        Step("dock", "L", "O1", start_s=0, end_s=360),
        Step(
            "store", inbound="T", destination="B", pallet=SSCC, lane="S2", start_s=360, picked_s=410.5, end_s=450, **ONE
        ),
        Step(
            "transfer",
            inbound="T",
            outbound="L",
            destination="A",
            pallet="<b>",
            start_s=450,
            picked_s=500,
            end_s=560,
            **ONE,
        ),
        Step(
            "retrieve",
            outbound="L",
            destination="B",
            pallet=SSCC,
            lane="S2",
            start_s=560,
            picked_s=590,
            end_s=640,
            **ONE,
        ),
    ),
    direct=1,
    total=2,
)


@pytest.mark.parametrize("change", NEW)
@pytest.mark.filterwarnings("error")
def test_each_new_field_survives_and_raises_the_format(change):
    written = problem_to_json(problem := replace(PLAIN, **change))
    assert written["format"] == 2
    assert load_problem(save(format_json(written), "p.json")) == problem


BILL = Shipment("B1", "A", 3, 900.5, 1.5, ("3", "food"), "UN1263", {"loading_m": 1.2})
NEWER = [
    {"lanes": (Lane("H", 0, 10, holds=True),)},
    {"inbound": (Inbound("T", pallets=(Pallet("p", "A", shipment="B1"),)),)},
    {"inbound": (Inbound("T", pallets=(Pallet("p", "A", space=0.5),)),)},
    {"inbound": (Inbound("T", pallets=(Pallet("p", "A", classes=("5.1",)),)),)},
    {"inbound": (Inbound("T", {"A": 1}, own_trailer=True),)},
    {"inbound": (Inbound("T", shipments=(Shipment("B1", "A", 2),)),)},
    {"outbound": (Outbound("L", "A", 2, own_trailer=True),)},
    {"timing": Timing(tractors=2)},
    {"timing": Timing(reload_s=0)},
    {"keep_apart": (("3", "5.1"), ("6.1", "food", "feed"))},
    {"shipment_wait_s": 0},
    {
        "amounts": ("loading_m",),
        "inbound": (Inbound("T", pallets=(Pallet("p", "A", amounts={"loading_m": 0.4}),), shipments=(BILL,)),),
        "outbound": (Outbound("L", "A", 2, limits={"loading_m": 13.6}),),
    },
    {"timing": Timing(breaks=(Break(600, 2400, 2), Break(-60, 60))), "start": NOMINAL_START},
]


@pytest.mark.parametrize("change", NEWER)
@pytest.mark.filterwarnings("error")
def test_load_rules_and_the_yard_survive_in_a_format_that_older_releases_refuse(change):
    written = problem_to_json(problem := replace(PLAIN, **change))
    assert written["format"] == 3
    assert load_problem(save(format_json(written), "p.json")) == problem


@pytest.mark.parametrize(
    ("pause", "message"),
    [
        ({"from": "2027-01-04T18:00:00Z"}, r"timing.breaks\[0\].to: is missing"),
        ({"form": "2027-01-04T18:00:00Z"}, "did you mean 'from'"),
        ({"from": "2027-01-04T18:00:00Z", "to": "2027-01-04T17:00:00Z"}, "must end after it begins"),
        ({"from": "2027-01-04T18:00:00Z", "to": "2072-01-04T19:00:00Z"}, "timing.breaks: to .* over a year"),
    ],
)
def test_a_faulty_break_is_placed(pause, message):
    with pytest.raises(BadInput, match=message):
        parse_problem(problem_to_json(PLAIN) | {"start": "2027-01-04T16:00:00Z", "timing": {"breaks": [pause]}})


@pytest.mark.filterwarnings("error")
def test_skids_reloads_and_split_bills_survive_a_plan_file():
    steps = (PLAN.steps[0], PLAN.steps[2]._replace(pallet="B1", skid=2), PLAN.steps[1]._replace(door="I1", reloads="T"))
    written = plan_to_json(plan := replace(PLAN, steps=steps, headloaded=1, split=("B1",)), DOCK)
    assert written["format"] == 3
    assert parse_plan(json.loads(json.dumps(written))) == plan


def test_a_file_with_nothing_new_keeps_format_1():
    written = problem_to_json(PLAIN)
    assert list(written) == ["format", "timing", "doors", "inbound", "outbound"]
    assert written["format"] == 1
    assert list(written["timing"]) == ["forklifts", "move_s", "swap_s", "forklifts_per_door", "shift_weight"]


@pytest.mark.filterwarnings("error")
def test_a_pallets_note_and_cartons_are_ignored():
    written = problem_to_json(DOCK)
    written["inbound"][0]["pallets"][0] |= {"note": "do not stack", "cartons": ["c1"]}
    assert parse_problem(written) == DOCK


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("410.5", "-1", r"inbound\[0\].pallets\[0\].weight_kg \(truck 'T'\): must be greater"),
        ('"weight_kg"', '"weight"', "did you mean 'weight_kg'"),
        ('"y": 10.5', '"y": "far"', r"lanes\[0\].y \(lane 'S1'\)"),
        ('"pallets"', '"_pallets"', r"inbound\[0\] \(truck 'T'\): freight is missing"),
        ('"stops"', '"_stops"', "truck 'L': it needs a destination, or stops"),
    ],
)
def test_a_fault_is_placed(old, new, message):
    with pytest.raises(BadInput, match=message):
        parse_problem(json.loads(json.dumps(problem_to_json(DOCK)).replace(old, new, 1)))


@pytest.mark.filterwarnings("error")
def test_a_physical_plan_survives_its_file():
    written = plan_to_json(PLAN, DOCK)
    assert written["format"] == 2
    assert parse_plan(json.loads(json.dumps(written))) == PLAN


def test_reports_show_pallets_lanes_and_stops():
    rows = work_rows(DOCK, PLAN)
    assert [(row["destination"], row["pallet"], row["lane"], row["forklift"]) for row in rows[1:4]] == [
        ("B, A", "", "", ""),
        ("B", f"(00) {SSCC}", "S2", "1"),
        ("A", "<b>", "", "1"),
    ]
    texts = Page(timeline_html(DOCK, PLAN)).texts
    assert {"outbound to B, A", f"{SSCC} to S2, <b>", f"<b>, {SSCC} from S2"} <= set(texts)


def test_generate_writes_a_dock():
    dockd("generate", "dock", "--preset=30-listed-weighed", "--trucks=3", "--stowage=Unknown", "--out=p.json")
    assert load_problem("p.json") == generate(
        "dock", **DOCKS["30-listed-weighed"] | {"trucks": 3, "stowage": "unknown"}
    )


def test_generate_writes_a_night():
    said = dockd("generate", "night", "--preset=10-listed", "--tractors=5", "--own-trailers", "--out=p.json")
    night = generate("night", **NIGHTS["10-listed"], tractors=5, own_trailers=True)
    assert load_problem("p.json") == replace(night, start=NOMINAL_START)
    assert f"{night.total} units" in said.output
