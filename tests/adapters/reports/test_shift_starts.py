"""The daemon's notes of where shifts begin, against going through the whole log."""

import asyncio

import pytest

from dockd.adapters.reports.shift.figures import figures
from dockd.adapters.reports.shift.period import Asked
from dockd.adapters.reports.shift.reading import Backup, read
from tests.adapters.reports.nights import LoggedYard
from tests.adapters.reports.test_figures import docked, pick, plain_shift
from tests.daemon.bare import listed
from tests.daemon.yard import START


def four_shifts(upgraded_after):
    """The last has freight and a trailer that have stood since the one before, and misses their cut-off."""

    class Upgraded(LoggedYard):
        marks_shifts = property(lambda self: len(self.entries) >= upgraded_after)

    yard = plain_shift(Upgraded(max_task_quantity=1))
    yard.wait(600)
    plain_shift(yard, 2)
    yard.wait(86_400 - yard.now)
    plain_shift(yard, 3)
    yard.send("dispatch.paused")
    yard.send("truck.arrived", truck="T9", pallets=listed("p1:C:600", "p2:C:600"))
    yard.outbound("L9", "C", 9, max_weight_kg=1000, depart_by=START + 2 * 86_400 + 400)
    for truck in "T9", "L9":
        yard.send("truck.held", truck=truck)
    yard.wait(2 * 86_400 - yard.now)
    docked(5, yard, 4, freight={"A": 2}).done_after(200)
    return yard


@pytest.mark.parametrize("upgraded_after", [0, 9, 12, 17, 20, 30])
def test_a_log_gives_the_same_reports_whenever_the_daemon_began_to_mark_it(upgraded_after):
    marked, old = four_shifts(upgraded_after), four_shifts(10**6)
    for asked in *({"shift": back} for back in "0123"), {"since": "15 Jan 08:10", "until": "16 Jan 08:10"}:
        assert marked.report(**asked) == old.report(**asked)
    assert [pick(row, "pallet", "why") for row in marked.report()["missed"]] == [("p1", "held"), ("p2", "no_room")]


def test_nothing_before_the_chosen_shift_is_read():
    yard = four_shifts(0)
    report, before = yard.report(), yard.terminal.starts[""].before
    for entry in yard.entries[12:before]:  # the first few say whether an older release wrote any shift
        entry.notices.append(None)
    assert yard.report() == report


@pytest.mark.parametrize("tail", [1, 20, 1000])
def test_a_backup_gives_each_shift_however_much_of_its_end_is_kept(tail, tmp_path, monkeypatch):
    monkeypatch.setattr("dockd.adapters.files.backup.TAIL_LINES", tail)
    yard = four_shifts(0)
    yard.entries[-1].events.append({"source": "test", "event": {"note": "half a pair: \ud83d"}})
    backup = Backup(yard.backup(tmp_path / "week.jsonl.gz"))
    for back in "0123":
        night = asyncio.run(read(backup, Asked(back), None))
        assert figures(night, with_estimate=False) == yard.report(shift=back)


def test_shifts_that_have_left_the_log_are_not_offered():
    yard = four_shifts(0)
    report = yard.report()
    yard.trim(len(yard.entries) - yard.terminal.starts[""].earlier[2][0] - 5)
    assert (len(yard.report()["shifts"]), yard.report()["trucks"]) == (2, report["trucks"])
    assert [any("left the log" in note for note in yard.report(shift=back)["notes"]) for back in "01"] == [False, True]


def test_the_notes_do_not_grow_for_ever():
    yard = LoggedYard(max_task_quantity=1)
    for day in range(12):
        yard.wait(day * 86_400 - yard.now)
        plain_shift(yard, day)
    assert len(yard.terminal.starts[""].earlier) == 9
