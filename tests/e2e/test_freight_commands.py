"""`dockd trace` and `dockd loads`, on a log that is written as the daemon writes it."""

import csv
import json
import time

import pytest

from dockd.adapters.cli.event_words import read_events
from tests.adapters.reports.nights import LoggedDock
from tests.adapters.reports.test_yard import reloaded
from tests.daemon.bare import listed
from tests.daemon.terminal.test_bills import bill, skid
from tests.daemon.terminal.test_scans import SSCC
from tests.e2e.test_commands import command  # noqa: F401 (a fixture)

POUND = 0.45359237


@pytest.fixture
def night():
    dock = LoggedDock()
    dock.truck("T1", "I1", pallets=listed(f"{SSCC}:a:400", "p2:A", "lost:A"))
    dock.truck("L1", "O1", destination="A", capacity=3, trailer="53")
    dock.send("freight.redirected", destination="a", to="A")
    dock.move("F1", "T1", "L1", "p2")
    dock.scan(SSCC)
    dock.send("freight.held", forklift="F1", reason="leaning {0}")
    dock.move("F1", "T1", "S1", SSCC)
    dock.staged_at = len(dock.entries)
    dock.send("truck.emptied", truck="T1")
    dock.send("freight.unheld", pallet=SSCC)
    dock.send("task.undone", task=dock.move("F2", "S1", "L1", SSCC))
    dock.send("task.misdirected", task=(task := dock.give("F2", "S1", "L1", SSCC)), place="O2")
    dock.send("task.completed", task=task)
    dock.send("truck.departed", truck="L1")
    return dock


def test_a_trace_tells_a_pallets_whole_story(night, command, tmp_path):  # noqa: F811
    backup = night.backup(tmp_path / "night.jsonl")
    found = json.loads(command("trace", f"]C100{SSCC}", "--backup", backup, "--json")[1])
    assert [step["text"] for step in found["steps"]] == [
        "on inbound truck T1, which is in the yard",
        "on inbound truck T1, which is at door I1",
        "redirected from a to A",
        "on forklift F1",
        "held: leaning {0}",
        "in lane S1, moved by forklift F1",
        "its hold was lifted",
        "loaded on truck 53, which is at door O1, moved by forklift F2",
        "its move by forklift F2 was undone",
        "in lane S1",
        "brought to the wrong door, O2, by forklift F2, and refused there",
        "loaded on truck 53, which is at door O1, moved by forklift F2",
        "loaded on truck 53, which has departed",
    ]
    assert command("trace", "lost", "--backup", backup)[1].startswith("Pallet lost: short: not found on truck T1.")
    assert "lost" in command("replay", backup)[1]
    code, said = command("trace", "nothing", "--backup", backup)
    assert (code, "the log has nothing on 'nothing'" in said) == (2, True)


def test_a_trace_begins_where_the_log_does(night, command, tmp_path):  # noqa: F811
    night.trim(len(night.entries) - night.staged_at)
    said = command("trace", SSCC, "--backup", night.backup(tmp_path / "night.jsonl"))[1]
    assert ("in lane S1; the log goes back no further" in said, "on forklift F1" in said) == (True, False)


def test_the_store_gives_traces_and_load_lists(night, command, tmp_path):  # noqa: F811
    store, table, page = ("--terminal", "t", "--data-dir", tmp_path / "data"), tmp_path / "l.csv", tmp_path / "l.html"
    assert command("restore", night.backup(tmp_path / "night.jsonl"), *store)[0] == 0
    assert command("trace", "p2", *store)[1].startswith("Pallet p2: loaded on truck 53, which has departed.")
    [load] = json.loads(command("loads", "53", "--json", "--csv", table, "--html", page, *store)[1])
    assert ([line["pallet"] for line in load["lines"]], load["weight_kg"]) == (["p2", SSCC], 400)
    assert [row["place"] for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())] == ["1", "2"]
    assert SSCC in page.read_text()
    assert "Load list for trailer 53" in command("loads", *store)[1]
    assert command("loads", "T1", *store) == (
        2,
        "dockd: no outbound truck or trailer is called 'T1', and no such bill is loaded\n",
    )


@pytest.fixture
def bills(tmp_path):
    """Of bill B1's three skids one is held, and follows on a second trailer. Weights are whole pounds."""
    dock = LoggedDock(weight_unit="lb", amounts=["metres"])
    paint = bill("B1", 3, weight_kg=1000 * POUND, space=1.5, classes="3", note="UN1263", amounts={"metres": 1.2})
    loose = {"id": "p1", "destination": "A", "weight_kg": 250 * POUND, "cartons": ["c1", "c2"]}
    dock.truck("in", "I1", trailer="77", pallets=[loose], shipments=[paint, bill("=B2", 2, weight_kg=1801 * POUND)])
    for truck, door, trailer in ("out-1", "O1", "5301"), ("out-2", "O2", "5302"):
        limits = {"max_weight_kg": 44_000 * POUND, "limits": {"metres": 13.6}}
        dock.truck(truck, door, destination="A", capacity=26, trailer=trailer, **limits)
    dock.send("freight.held", pallet="B1", skid=3, reason="leaking")
    for pallet in skid(1, "B1"), skid(1, "=B2"), skid(2, "B1"), skid(2, "=B2"), "p1":
        dock.move("F1", "in", "out-1", pallet)
    dock.send("truck.departed", truck="out-1")
    dock.send("freight.unheld", pallet="B1")
    dock.move("F2", "in", "out-2", skid(3, "B1"))
    return "--backup", dock.backup(tmp_path / "bills.jsonl")


def test_a_load_list_adds_up_by_bill_in_skids_and_pounds(bills, command, tmp_path):  # noqa: F811
    lines = [" ".join(line.split()) for line in command("loads", "5301", *bills)[1].splitlines()]
    assert lines[:9] == [
        "Load list for trailer 5301",
        "Destination: A",
        "Door: O1",
        "Bills: 2",
        "Skids: 5",
        "Places: 4 of 26",
        "Weight: 2,718 lb of 44,000 lb",
        "metres: 0.8 of 13.6",
        "Classes: 3",
    ]
    assert lines[10:19] == [
        "SPLIT: bill B1 has 2 of 3 aboard, as part of it is held. More is on 5302.",
        "",
        "Bill Skids Places Stop Weight (lb) Classes Note",
        "B1 2 of 3 1 A 666.7 3 SPLIT; UN1263",
        "=B2 2 2 A 1,801",
        "(no bill) 1 1 A 250",
        "Total 5 4 2,717.7",
        "",
        "No. Pallet Bill Places Stop Weight (lb) Classes Came on Note",
    ]
    assert lines[19] == "1 skid 1 of 3 B1 0.5 A 333.3 3 77 SPLIT; UN1263"

    both = json.loads(command("loads", "B1", "--json", "--csv", tmp_path / "b.csv", "--by-bill", *bills)[1])
    assert [(load["trailer"], load["splits"][0]["why"]) for load in both] == [("5301", "held"), ("5302", "held")]
    rows = csv.DictReader((tmp_path / "b.csv").read_text("utf-8-sig").splitlines())
    assert [(row["trailer"], row["shipment"], row["units"], row["weight_lb"], row["split"]) for row in rows] == [
        ("5301", "B1", "2", "666.667", "held"),
        ("5301", "'=B2", "2", "1801.0", ""),
        ("5301", "", "1", "250.0", ""),
        ("5302", "B1", "1", "333.333", "held"),
    ]
    assert command("loads", "--by-bill", *bills)[0] == 2


def test_a_bill_is_traced_skid_by_skid(bills, command):  # noqa: F811
    assert command("trace", "c2", *bills)[1].startswith("Pallet p1: loaded on truck 5301, which has departed.")
    head, steps = command("trace", "b1", *bills)[1].split("\n\n")
    assert head.splitlines() == [
        "Bill B1: 2 loaded on truck 5301, which has departed; 1 loaded on truck 5302, which is at door O2.",
        "For: A",
        "Came on: 77",
        "Weight: 1,000 lb",
        "Classes: 3",
        "Note: UN1263",
        "Split: part of it is held",
    ]
    assert [line.split("  ")[1] for line in steps.splitlines()] == [
        "all 3: on inbound truck 77, which is in the yard",
        "all 3: on inbound truck 77, which is at door I1",
        "skid 3: held: leaking",
        "skid 1: loaded on truck 5301, which is at door O1, moved by forklift F1",
        "skid 2: loaded on truck 5301, which is at door O1, moved by forklift F1",
        "skid 1, skid 2: loaded on truck 5301, which has departed",
        "skid 1, skid 2: left without the rest of its bill, as part of it is held",
        "skid 3: its hold was lifted",
        "skid 3: loaded on truck 5302, which is at door O2, moved by forklift F2",
    ]


def test_the_report_has_a_split_bill_once_and_names_each_skid_by_its_bill(bills, command):  # noqa: F811
    report = json.loads(command("report", bills[1], "--json", "--no-estimate")[1])
    assert report["split_shipments"] == 1
    assert [(row["trailer"], row["aboard"], row["pallets"], row["why"]) for row in report["splits"]] == [
        ("5301", 2, 3, "held")
    ]
    assert [truck["pallets"] for truck in report["trucks"][1:]] == [["B1", "=B2", "B1", "=B2", "p1"], ["B1"]]


def test_a_headload_is_on_the_load_list_and_in_the_trace(command, tmp_path):  # noqa: F811
    dock = reloaded()
    dock.send("truck.parked", truck="L1")
    dock.send("truck.undocked", truck="L1")
    backup = "--backup", dock.backup(tmp_path / "night.jsonl")
    lines = [" ".join(line.split()) for line in command("loads", "5301", *backup)[1].splitlines()]
    assert lines[0] == "Load list for trailer 5301"
    assert {"Headload: 2 stayed aboard in the nose", "Status: in the yard, part loaded"} < set(lines)
    assert lines[-2:] == ["1 skid 2 of 2 B A 5301 headload", "2 skid 1 of 2 B A 5301 headload"]
    assert [step["text"] for step in json.loads(command("trace", "B", "--json", *backup)[1])["steps"]][-3:] == [
        "all 2: stayed aboard as a headload",
        "all 2: loaded on truck 5301, which is at door D1",
        "all 2: loaded on truck 5301, which is in the yard",
    ]


@pytest.mark.parametrize(
    ("typed", "sent"),
    [
        ("2027-01-04 22:00", "2027-01-04T22:00:00-05:00"),
        ("2027-07-04T22:00:30", "2027-07-04T22:00:30-04:00"),
        ("2027-01-04T22:00Z", "2027-01-04T22:00Z"),
        ("1799085600", "1799085600"),
        ("2027-02-30 22:00", "2027-02-30 22:00"),
        ("2027-03-14 02:30", "2027-03-14 02:30"),  # the clocks skip it
        ("2027-11-07 01:30", "2027-11-07 01:30"),  # it comes twice
    ],
)
def test_a_time_in_words_is_in_this_computers_zone_unless_that_is_in_doubt(typed, sent):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", "EST5EDT,M3.2.0,M11.1.0")
            time.tzset()
            [event] = read_events(["truck.announced", f"depart_by={typed}", f"trailer={typed}"], None)
    finally:
        time.tzset()
    assert (event["depart_by"], event["trailer"]) == (sent, typed)


def test_lists_can_be_sent_in_words():
    [event] = read_events(["truck.arrived", 'shipments=[{"id": "B"}]', "breaks=", "limits.metres=2"], None)
    assert (event["shipments"], event["breaks"], event["limits"]) == ([{"id": "B"}], [], {"metres": "2"})
    words = ["truck.announced", "truck=[b]", "stops=A,B", "clear=eta", 'pallets=[{"id": "p"}]', "id=1"]
    [event] = read_events(words, None)
    assert [event[name] for name in ("truck", "stops", "clear", "pallets")] == [
        "[b]",
        ["A", "B"],
        ["eta"],
        [{"id": "p"}],
    ]
