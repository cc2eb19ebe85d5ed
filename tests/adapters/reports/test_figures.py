"""Short stories whose figures can be worked out on paper. Each begins at 08:00 on 15 January 2027."""

import csv
import io
import json

import pytest

from dockd.adapters.reports.shift.again import problem_of
from dockd.adapters.reports.shift.sheets import as_csv
from dockd.solvers.errors import BadInput
from tests.adapters.reports.nights import LoggedYard
from tests.daemon.bare import listed
from tests.daemon.yard import START
from tests.servers import dockd


def docked(capacity=4, yard=None, number=1, leaves=None, **freight):
    """T1 and L1 are called at once, and dock five minutes later."""
    yard = yard or LoggedYard(max_task_quantity=1)
    yard.send("dispatch.paused")
    yard.send("truck.arrived", truck=f"T{number}", **freight)
    yard.outbound(f"L{number}", "A", capacity, depart_by=leaves and START + leaves)
    yard.send("shift.closed")
    yard.send("dispatch.resumed")
    yard.after(300, "truck.docked", truck=f"L{number}", door="O1")
    yard.send("truck.docked", truck=f"T{number}", door="I1")
    return yard


def labelled(*labels):
    return docked(pallets=listed(*(f"{label}:A" for label in labels)), stowage="listed")


def carry(yard, label, **scan):
    yard.after(40, "pallet.scanned", forklift="F1", pallet=label, **scan)
    return yard.done_after(60)


def pick(figures, *names):
    return tuple(figures[name] for name in names)


def exceptions(yard):
    return [pick(row, "kind", "pallet", "truck", "units") for row in yard.report()["exceptions"]]


def pallets(yard):
    return {truck["truck"]: truck["pallets"] for truck in yard.report()["trucks"]}


def plain_shift(yard=None, number=1):
    yard = docked(5, yard, number, freight={"A": 4, "B": 2})
    for _ in range(6):
        yard.done_after(100)
    yard.after(100, "truck.departed", truck=f"T{number}")
    yard.after(200, "truck.departed", truck=f"L{number}")
    return yard


def test_every_figure_of_a_plain_shift():
    report = plain_shift().report()
    assert pick(report, "start", "end") == ("2027-01-15T08:00:00+00:00", "2027-01-15T08:20:00+00:00")
    assert pick(report, "total", "direct", "loaded", "direct_rate", "pallets_an_hour") == (6, 4, 4, 0.6667, 18)
    assert pick(report, "shift_s", "labour_s", "idle_s", "mean_wait_s", "longest_wait_s") == (1200, 600, 600, 300, 300)
    assert pick(report, "load_factor", "floor_peak", "floor_at_end", "exceptions", "cut_offs") == (0.8, 2, 2, [], 0)
    assert [pick(row, "forklift", "moves", "direct", "use") for row in report["forklifts"]] == [("F1", 6, 4, 0.5)]
    assert [pick(row, "door", "trucks", "occupied_s") for row in report["doors"]] == [("I1", 1, 700), ("O1", 1, 900)]
    assert [pick(row, "unloaded", "direct", "loaded", "floor_peak") for row in report["hours"]] == [(6, 4, 4, 2)]


def test_a_forklift_is_not_idle_while_it_is_signed_off():
    yard = docked(freight={"A": 1})
    yard.done_after(200)
    yard.send("forklift.status", forklift="F1", status="offline")
    yard.after(900, "truck.departed", truck="T1")
    assert pick(yard.report(), "shift_s", "labour_s", "idle_s") == (1400, 200, 300)


def test_pallets_are_listed_in_the_order_in_which_they_really_moved():
    yard = labelled("p1", "p2", "p3")
    for label in "p3", "p1", "p2":
        carry(yard, label)
    assert pallets(yard) == {"T1": ["p3", "p1", "p2"], "L1": ["p3", "p1", "p2"]}
    assert yard.report()["labour_s"] == 300


def test_an_undone_move_counts_only_when_it_is_done_again():
    yard = labelled("p1", "p2")
    yard.send("task.undone", task=carry(yard, "p1"))
    assert pick(yard.report(), "total", "labour_s") == (0, 0)
    carry(yard, "p2")
    carry(yard, "p1")
    assert pick(yard.report(), "total", "direct", "loaded") == (2, 2, 2)
    assert pallets(yard) == {"T1": ["p2", "p1"], "L1": ["p2", "p1"]}


def test_a_docking_and_a_departure_that_were_slips_leave_no_trace():
    yard = docked(freight={"A": 2})
    yard.send("truck.undocked", truck="T1")
    yard.after(100, "truck.docked", truck="T1", door="I1")
    yard.done_after(200)
    yard.send("truck.departed", truck="T1")
    assert exceptions(yard) == [("left aboard", None, "T1", 1)]
    yard.after(50, "truck.reinstated", truck="T1", door="I1")
    yard.done_after(200)
    yard.send("truck.departed", truck="T1")
    report = yard.report()
    assert pick(report, "total", "longest_wait_s", "exceptions") == (2, 400, [])
    assert pick(report["doors"][0], "trucks", "occupied_s") == (1, 450)


def test_over_and_short_stand_until_they_are_put_right():
    yard = labelled("p1", "p2", "p3")
    carry(yard, "extra", destination="A")
    yard.send("truck.emptied", truck="T1")
    assert pick(yard.report(), "over", "short") == (1, 3)
    yard.send("shortage.undone", truck="T1")
    yard.send("pallet.missing", pallet="p1")
    yard.send("pallet.missing", pallet="p2")
    carry(yard, "p2")
    assert exceptions(yard) == [("over", "extra", "T1", 1), ("short", "p1", "T1", 1)]
    assert pallets(yard)["T1"] == ["extra", "p2"]


@pytest.mark.parametrize("freight", [{"freight": {"A": 3}}, {"pallets": listed("p1:A", "p2:A", "p3:A")}])
def test_a_recount_counts_each_unit_once(freight):
    yard, seen = docked(**freight), []
    for quantity in 1, 2, 3, 5, 2:
        yard.send("freight.corrected", truck="T1", destination="A", quantity=quantity)
        seen.append(pick(yard.report(), "over", "short"))
    assert seen == [(0, 2), (0, 1), (0, 0), (2, 0), (0, 1)]


def test_a_count_of_the_floor_is_not_the_shippers_fault():
    yard = docked(freight={"A": 4})
    yard.send("freight.corrected", destination="B", quantity=7)
    assert exceptions(yard) == [("recounted", None, None, 7)]
    assert pick(yard.report(), "over", "floor_peak") == (0, 7)


def test_holds_are_told_apart_and_one_that_is_lifted_is_dropped():
    yard = labelled("p1", "p2", "p3")
    for label, reason in ("p1", "customs"), ("p1", "Damaged"), ("p2", "customs"), ("p3", "damaged"):
        yard.send("freight.held", pallet=label, reason=reason)
    yard.send("freight.unheld", pallet="p3")
    carry(yard, "p1")
    yard.send("freight.written_off", pallet="p1")
    assert [row[:2] for row in exceptions(yard)] == [("damaged", "p1"), ("held", "p2"), ("written off", "p1")]
    assert pick(yard.report(), "damaged", "total", "direct", "floor_peak", "floor_at_end") == (1, 1, 0, 1, 0)


def test_a_misloaded_pallet_is_unloaded_once_and_loaded_once():
    yard = labelled("p1", "p2")
    carry(yard, "p1")
    yard.send("task.misdirected", task=carry(yard, "p2"), place="I1")
    yard.send("pallet.scanned", forklift="F1", pallet="p1", found=True)
    assert pallets(yard)["L1"] == ["p2"]
    yard.done_after(60)
    assert pallets(yard) == {"T1": ["p1", "p2"], "L1": ["p2", "p1"]}
    assert exceptions(yard) == [("stopped at the wrong door", "p2", None, 1), ("misloaded", "p1", "L1", 1)]
    assert pick(yard.report(), "total", "loaded", "moves", "misloaded") == (2, 2, 3, 1)


def test_a_missed_cut_off_names_what_stayed_behind():
    yard = docked(leaves=1500, freight={"A": 4})
    yard.done_after(200)
    yard.wait(1000)
    report = yard.report()
    assert [pick(row, "truck", "load", "left_behind") for row in report["missed_cut_offs"]] == [("L1", 1, 3)]
    assert (report["cut_offs"], [truck["missed_cut_off"] for truck in report["trucks"]]) == (1, [False, True])


@pytest.fixture(scope="module")
def three_shifts():
    """The second opens ten minutes after the first has closed, and the third a day after the first."""
    yard = plain_shift()
    yard.wait(600)
    plain_shift(yard, 2)
    yard.wait(86_400 - yard.now)
    return plain_shift(yard, 3)


@pytest.mark.parametrize(
    ("asked", "trucks", "total"),
    [
        ({}, "T3 L3", 6),
        ({"shift": "previous"}, "T2 L2", 6),
        ({"shift": "2"}, "T1 L1", 6),
        ({"shift": "Saturday"}, "T3 L3", 6),
        ({"since": "Friday 8am", "until": "9:00"}, "T1 L1 T2 L2", 12),
        ({"since": "15 Jan 08:10", "until": "08:13"}, "T1 L1", 2),
        ({"since": "2027-01-15"}, "T1 L1 T2 L2 T3 L3", 18),
    ],
)
def test_a_period_is_a_shift_or_lies_between_two_times(three_shifts, asked, trucks, total):
    report = three_shifts.report(**asked)
    assert ([truck["truck"] for truck in report["trucks"]], report["total"]) == (trucks.split(), total)


def test_a_later_shift_is_found_alike_in_a_backup_and_in_the_store(three_shifts, redis_server, tmp_path):
    backup = three_shifts.backup(tmp_path / "three.jsonl")
    assert dockd("restore", backup, "--redis", redis_server.url).returncode == 0
    for place in [backup], ["--terminal", "t", "--redis", redis_server.url]:
        found = dockd("report", *place, "--shift", "previous", "--json", "--no-estimate", TZ="UTC")
        assert json.loads(found.stdout) == three_shifts.report(shift="previous")


def test_a_slip_that_is_put_right_in_the_next_shift_changes_its_own():
    yard = docked(freight={"A": 3})
    yard.done_after(100)
    slip = yard.done_after(100)
    yard.send("forklift.status", forklift="F1", status="offline")
    yard.after(4 * 3600, "forklift.status", forklift="F1", status="online")
    yard.after(10, "task.undone", task=slip)
    yard.done_after(100)
    assert [yard.report(shift=back)["total"] for back in "10"] == [1, 1]
    assert problem_of(yard.night()).outbound[0].capacity == 3


def test_a_shift_begins_with_the_floor_that_the_last_one_left(three_shifts):
    assert problem_of(three_shifts.night()).floor == {"B": 4}
    assert pick(three_shifts.report(shift="1"), "floor_peak", "shift_s", "idle_s") == (4, 1200, 600)


@pytest.mark.parametrize(
    ("asked", "why"),
    [
        ({"shift": "3"}, "--shift: the log has no shift '3'. Its latest began at 0: 2027-01-16 08:00"),
        ({"shift": "0", "since": "8:00"}, "--shift: give a shift, or --from and --to"),
        ({"since": "16 Jan 8:10", "until": "15 Jan 9:00"}, "--to: .* is not after --from"),
        ({"until": "2026-01-01"}, "nothing at that time; it runs from 2027-01-15 08:00"),
    ],
)
def test_a_period_that_the_log_lacks_is_refused(three_shifts, asked, why):
    with pytest.raises(BadInput, match=why):
        three_shifts.report(**asked)


def test_a_log_that_was_trimmed_in_mid_shift_says_so():
    yard = plain_shift()
    yard.trim(4)
    report = yard.report()
    assert pick(report, "total", "labour_s") == (2, 200)
    assert "Older entries have left the log, so the start of this period may be missing." in report["notes"]


def test_a_spreadsheet_runs_and_rounds_nothing():
    yard = labelled("=1+1", "095200000000000011")
    yard.send("freight.held", pallet="095200000000000011", reason="@SUM(A1);=2")
    carry(yard, "=1+1")
    [held] = csv.DictReader(io.StringIO(as_csv(yard.report(), "exceptions")))
    assert pick(held, "pallet", "why") == ("(00) 095200000000000011", "'@SUM(A1);'=2")
    assert [row["pallets"] for row in csv.DictReader(io.StringIO(as_csv(yard.report(), "trucks")))] == ["'=1+1"] * 2


def test_a_cancelled_order_that_is_taken_off_a_trailer_is_no_misload():
    yard = labelled("p1", "p2")
    carry(yard, "p1")
    yard.send("pallet.scanned", forklift="F1", pallet="p1", found=True)
    yard.send("freight.held", pallet="p1", reason="order cancelled")
    report = yard.report()
    assert [pick(row, "kind", "truck", "why") for row in report["exceptions"]] == [
        ("taken off", "L1", "order cancelled"),
        ("held", "T1", "order cancelled"),
    ]
    assert pick(report, "misloaded", "loaded") == (0, 0)
