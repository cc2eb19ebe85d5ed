import csv
import io

from dockd.adapters.reports.load_lists import load_lists_csv, load_lists_html, load_lists_text, stored_load_lists
from dockd.daemon.terminal.loads import LeftBehind, left_behind, load_list
from tests.daemon.bare import Bare, listed
from tests.daemon.terminal.test_scans import SSCC


def loaded():
    """For stops A and then B: two counted units, the SSCC, one more, and two pallets for A, of which one was undone."""
    dock = Bare(routes={"B": ["0042"]})
    odd = {"id": "=<b>", "destination": "A", "note": "@do not\nstack \x1b[2J"}
    dock.truck("T1", "I1", freight={"B": 3})
    dock.truck("T2", "I2", pallets=[*listed(f"{SSCC}:0042:410.5", "slip:A:100"), odd])
    dock.truck("L1", "O1", stops=["A", "B"], capacity=9, max_weight_kg=9000, trailer="53")
    for source, what, units in ("T1", "B", 2), ("T2", SSCC, 1), ("T1", "B", 1), ("T2", "slip", 1), ("T2", "=<b>", 1):
        dock.move("F1", source, "L1", what, units)
    dock.send("task.undone", task="t4")
    dock.send("truck.departed", truck="L1")
    dock.send("truck.sealed", truck="L1", seal="00881")
    return dock, load_list(dock.terminal, dock.terminal.visits["L1"])


def test_a_load_list_runs_from_the_nose_with_counted_units_in_their_places():
    dock, load = loaded()
    lines = [(line.place, line.units, line.destination, line.pallet) for line in load.lines]
    assert lines == [(1, 2, "B", None), (3, 1, "B", SSCC), (4, 1, "B", None), (5, 1, "A", "=<b>")]
    assert stored_load_lists(dock.terminal.records()) == [load]


def test_a_load_list_keeps_what_people_wrote_as_text():
    load = loaded()[1]
    text, page = load_lists_text([load]), load_lists_html([load])
    for fact in "A (1), then B (4)", "410 kg of 9,000 kg, and 4 not weighed", "00881", "0042", "1-2":
        assert (fact in text, fact in page) == (True, True)
    assert ("\x1b" in text, "<b>" in page, "=&lt;b&gt;" in page) == (False, False, True)
    rows = list(csv.DictReader(io.StringIO(load_lists_csv([load]).removeprefix("\ufeff"))))
    assert [row["pallet"] for row in rows] == ["", f"(00) {SSCC}", "", "'=<b>"]
    assert (rows[1]["weight_kg"], rows[3]["note"], rows[3]["seal"]) == ("410.5", "'@do not stack [2J", "00881")


def test_an_empty_truck_has_a_list_too():
    dock = Bare()
    dock.truck("L1", destination="A", capacity=2)
    loads = stored_load_lists(dock.terminal.records())
    assert ("Units: 0 of 2" in load_lists_text(loads), "Nothing is loaded" in load_lists_html(loads)) == (True, True)


def test_what_a_release_would_leave_is_neither_held_nor_on_its_way():
    dock = Bare()
    dock.truck("T1", "I1", freight={"A": 9, "B": 1})
    dock.truck("T2", freight={"A": 2})
    dock.send("truck.announced", truck="T3", freight={"A": 1})
    dock.truck("L1", "O1", destination="A", capacity=9)
    dock.truck("L2", destination="A", capacity=5)
    dock.move("F1", "T1", "S1", "A", 4)
    dock.send("freight.held", destination="A", reason="damaged")
    dock.give("F1", "T1", "L1", "A", 2)
    terminal = dock.terminal
    assert left_behind(terminal, terminal.trucks["L1"]) == [
        LeftBehind("A", on_floor=3, at_doors=3, in_yard=2, expected=1, other_room=5)
    ]
    assert left_behind(terminal, terminal.trucks["T1"]) == [LeftBehind("A", at_doors=3), LeftBehind("B", at_doors=1)]
