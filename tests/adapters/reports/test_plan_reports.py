import csv
import io
import json
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser

import pytest

from dockd.adapters.files.plan_file import load_plan, plan_to_json
from dockd.adapters.reports.timeline import timeline_html
from dockd.adapters.reports.work_list import work_list_csv
from dockd.solvers.errors import BadInput
from dockd.solvers.plan import Plan, Step
from dockd.solvers.problem import Door, Inbound, Outbound, Problem, Timing
from tests.adapters.files.conftest import own_folder, save  # noqa: F401


def shift(truck="T1", destination="YUL", door="O1"):
    problem = Problem(
        doors=(Door("I1", "inbound"), Door(door, "outbound")),
        inbound=(Inbound(truck, {destination: 6}),),
        outbound=(Outbound("L1", destination, 6, depart_by_s=1500),),
        timing=Timing(),
        start=datetime.fromisoformat("2027-01-04T23:50:00-05:00"),
    )
    steps = (
        Step("dock", truck, "I1", start_s=0, end_s=360),
        Step("store", inbound=truck, destination=destination, quantity=2, start_s=360, end_s=600),
        Step("dock", "L1", door, start_s=240, end_s=600),
        Step("transfer", inbound=truck, outbound="L1", quantity=4, start_s=600, end_s=1080),
        Step("release", truck, start_s=1080, end_s=1080),
        Step("retrieve", outbound="L1", quantity=2, start_s=1080, end_s=1320),
        Step("release", "L1", start_s=1320, end_s=1320),
    )
    return problem, Plan(steps=steps, direct=4, total=6, solver="vns")


def untimed(plan):
    return replace(plan, steps=tuple(step._replace(start_s=None, end_s=None) for step in plan.steps))


def test_a_plan_survives_its_file():
    problem, plan = shift()
    full = replace(plan, bound=5, metres=1.5, left_behind={"YUL": 1}, short={"L1": 2}, operators={"swap": (9, 3)})
    for one in full, untimed(plan):
        assert load_plan(save(json.dumps(plan_to_json(one, problem)), "plan.json")) == one


def test_a_step_carries_its_own_fields_and_its_times():
    problem, plan = shift()
    step = plan.steps[3]._replace(destination="YUL", end_s=1080.25004)
    written = plan_to_json(replace(plan, steps=(step,)), problem)
    assert written["steps"] == [
        {"op": "transfer", "inbound": "T1", "outbound": "L1", "quantity": 4, "start_s": 600, "end_s": 1080.25}
        | {"start": "2027-01-05T00:00:00-05:00", "end": "2027-01-05T00:08:00.250-05:00"}
    ]
    contract = {"format", "direct", "total", "solver", "elapsed_s", "optimal", "steps"}
    assert written.keys() - contract == {"moves", "shift_s"}
    assert plan_to_json(untimed(plan), problem).keys() - contract == {"moves", "sequences"}


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"op": "dock", "truck": "T1"}, r"steps\[0\]: a dock step needs 'door'"),
        ({"op": "fly"}, r"steps\[0\].op: must be 'dock'"),
        ({"op": "retrieve", "outbound": "L1", "quantity": True}, r"steps\[0\].quantity: must be a whole number"),
        ({"op": "retrieve", "outbound": "L1", "quantiy": 1}, "did you mean 'quantity'"),
    ],
)
def test_a_malformed_step_is_named(step, message):
    with pytest.raises(BadInput, match=r"plan\.json: .*" + message):
        load_plan(save(json.dumps({"direct": 0, "total": 0, "steps": [step]}), "plan.json"))


def work_rows(problem, plan, **dialect):
    return list(csv.DictReader(io.StringIO(work_list_csv(problem, plan).removeprefix("\ufeff")), **dialect))


def test_the_work_list_runs_in_time_order_with_doors_and_destinations():
    rows = work_rows(*shift())
    assert [row["step"] for row in rows] == list("1324567")
    assert [value for value in rows[3].values() if value] == (
        ["4", "2027-01-05 00:00:00", "2027-01-05 00:08:00", "transfer", "T1", "I1", "L1", "O1", "YUL", "4"]
    )
    assert (rows[-1]["op"], rows[-1]["door"]) == ("release", "O1")


def test_an_untimed_work_list_keeps_the_plans_order():
    problem, plan = shift()
    rows = work_rows(problem, untimed(plan))
    assert [row["step"] for row in rows] == list("1234567")
    assert "start" not in rows[0]


@pytest.mark.parametrize("separator", ",;")
def test_no_id_becomes_a_formula(separator):
    text = work_list_csv(*shift(truck="=1+1", destination="a;@SUM(A1)", door="-2"))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert "'=1+1" in text
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def places(self, kind):
        return [attributes["style"] for _, attributes in self.elements if attributes.get("class") == kind]


def test_the_timeline_puts_trucks_where_their_times_are():
    problem, plan = shift()
    page = Page(timeline_html(problem, plan))
    assert page.places("visit inbound") == [f"left:{360 / 1320:.3%};width:{720 / 1320:.3%}"]
    assert {"23:50", "00:12", "66.7%"} <= set(page.texts)
    assert Page(timeline_html(problem, untimed(plan))).places("visit inbound") == [f"left:0.000%;width:{5 / 7:.3%}"]


def test_the_timeline_shows_ids_as_text():
    name = '"><img src=x> $rows'
    problem, plan = shift(name, name, name)
    page = Page(timeline_html(problem, replace(plan, solver=name, left_behind={name: 1}, short={name: 1})))
    assert name in page.texts
    assert not [tag for tag, attributes in page.elements if tag in ("img", "script") or "src" in attributes]


def test_an_empty_plan_has_reports():
    problem, plan = replace(shift()[0], inbound=()), Plan(steps=(), direct=0, total=0)
    assert "0 of 0" in Page(timeline_html(problem, plan)).texts
    assert work_rows(problem, plan) == []
