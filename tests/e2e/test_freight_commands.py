"""`dockd trace` and `dockd loads`, on a log that is written as the daemon writes it."""

import asyncio
import csv
import json
import time

import pytest

from dockd.adapters.cli.event_words import read_events
from dockd.adapters.files.backup import write_backup
from dockd.daemon.service.history import Entry, StoredState
from tests.daemon.bare import Bare, listed
from tests.daemon.test_scans import SSCC
from tests.e2e.test_commands import command  # noqa: F401 (a fixture)


class Logged(Bare):
    def __init__(self):
        self.entries = []
        super().__init__()

    def check(self):
        notices, self.terminal.notices = [notice._asdict() for notice in self.terminal.notices], []
        previous, times = len(self.entries), {"wall": self.now, "now": self.now}
        changes = {"events": [], "notices": notices, "records": self.terminal.take_changes(), "ids": {}}
        self.entries.append(Entry(revision=previous + 1, previous=previous, **times, **changes))

    def back_up(self, path, trimmed=0):
        async def kept():
            for entry in self.entries[trimmed:]:
                yield entry

        records = {}
        for entry in self.entries[:trimmed]:
            entry.patch(records)
        asyncio.run(write_backup(path, "yul", StoredState(trimmed, records), kept()))
        return path


@pytest.fixture
def night():
    dock = Logged()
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
    backup = night.back_up(tmp_path / "night.jsonl")
    found = json.loads(command("trace", f"]C100{SSCC}", "--backup", backup, "--json")[1])
    assert [step["text"] for step in found["steps"]] == [
        "on inbound truck T1, which is in the yard",
        "on inbound truck T1, which is at door I1",
        "redirected from a to A",
        "on forklift F1",
        "held: leaning {0}",
        "in lane S1, moved by forklift F1",
        "its hold was lifted",
        "loaded on truck L1, which is at door O1, moved by forklift F2",
        "its move by forklift F2 was undone",
        "in lane S1",
        "brought to the wrong door, O2, by forklift F2, and refused there",
        "loaded on truck L1, which is at door O1, moved by forklift F2",
        "loaded on truck L1, which has departed",
    ]
    assert command("trace", "lost", "--backup", backup)[1].startswith("Pallet lost: short: not found on truck T1.")
    assert "lost" in command("replay", backup)[1]
    code, said = command("trace", "nothing", "--backup", backup)
    assert (code, "the log has nothing on 'nothing'" in said) == (2, True)


def test_a_trace_begins_where_the_log_does(night, command, tmp_path):  # noqa: F811
    said = command("trace", SSCC, "--backup", night.back_up(tmp_path / "night.jsonl", night.staged_at))[1]
    assert ("in lane S1; the log goes back no further" in said, "on forklift F1" in said) == (True, False)


def test_the_store_gives_traces_and_load_lists(night, command, tmp_path):  # noqa: F811
    store, table, page = ("--terminal", "yul", "--data-dir", tmp_path / "data"), tmp_path / "l.csv", tmp_path / "l.html"
    assert command("restore", night.back_up(tmp_path / "night.jsonl"), *store)[0] == 0
    assert command("trace", "p2", *store)[1].startswith("Pallet p2: loaded on truck L1, which has departed.")
    [load] = json.loads(command("loads", "53", "--json", "--csv", table, "--html", page, *store)[1])
    assert ([line["pallet"] for line in load["lines"]], load["weight_kg"]) == (["p2", SSCC], 400)
    assert [row["place"] for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())] == ["1", "2"]
    assert SSCC in page.read_text()
    assert "Load list for truck L1" in command("loads", *store)[1]
    assert command("loads", "T1", *store) == (2, "dockd: no outbound truck or trailer is called 'T1'\n")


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
    words = ["truck.announced", "truck=[b]", "stops=A,B", "clear=eta", 'pallets=[{"id": "p"}]', "id=1"]
    [event] = read_events(words, None)
    assert [event[name] for name in ("truck", "stops", "clear", "pallets")] == [
        "[b]",
        ["A", "B"],
        ["eta"],
        [{"id": "p"}],
    ]
