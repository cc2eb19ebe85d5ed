import pytest

from dockd.daemon.terminal.clock_steps import UNSURE_S, ClockWatch, trim_times
from tests.daemon.bare import START, Bare

HOUR, DAY = 3600, 86_400


class Machine(Bare):
    """A dock with an open task, an empty trailer whose cut-off is in an hour, and a booking for tomorrow."""

    def __init__(self):
        super().__init__()
        self.steady, self.watch = 5000.0, ClockWatch()
        self.watch.resume(self.terminal, self.now, self.steady)
        self.truck("T1", "I1", freight={"A": 4})
        self.truck("L1", "O1", destination="A", capacity=4, depart_by=START + HOUR)
        self.send("truck.announced", truck="booked", freight={"A": 1}, eta=START + DAY)
        self.give("F1", "T1", "L1", "A")

    def run(self, seconds, step=0):
        self.steady += seconds
        self.watch.read(self.terminal, self.now + seconds + step, self.steady)
        self.wait(seconds + step)

    def stop_for(self, seconds, step=0, same_process=False):
        self.terminal.edit_shift()  # as most writes do
        self.restart_at(self.now + seconds + step)
        self.steady, self.watch = (self.steady + seconds, self.watch) if same_process else (7.0, ClockWatch())
        self.watch.resume(self.terminal, self.now, self.steady)
        self.wait(0)

    def restart_at(self, wall):
        self.terminal, self.now = type(self.terminal)(self.config, self.terminal.records()), wall

    def untouched(self):
        trucks = self.terminal.trucks
        return self.task() == "t1" and not trucks["L1"].cut_off and "booked" in trucks


@pytest.mark.parametrize("step", [3 * HOUR, 30 * DAY, -3 * HOUR, -3650 * DAY])
def test_a_passing_step_does_nothing_but_leave_its_record(step):
    dock = Machine()
    dock.run(1, step)
    dock.run(2)
    assert (dock.terminal.now, dock.terminal.clock_step.off_s) == (START + 3, step)
    assert trim_times(dock.terminal, dock.now)[0] <= START + 3
    dock.run(1, -step)
    seen = dock.terminal.clock_step
    assert (dock.untouched(), dock.terminal.now, seen.off_s, seen.by_s, seen.seen_at) == (
        True,
        START + 4,
        0,
        step,
        START + 1,
    )
    dock.send("clock.confirmed")
    assert (dock.terminal.clock_step.seen_at, dock.terminal.now) == (None, START + 4)
    dock.refused("has not stepped", "clock.confirmed")


@pytest.mark.parametrize("step", [30 * DAY, -3 * HOUR])
def test_time_outs_and_cut_offs_fall_on_time_through_a_lasting_step(step):
    dock = Machine()
    dock.run(720, step)
    assert dock.untouched()
    dock.run(1)
    assert (dock.task(), dock.terminal.trucks["L1"].cut_off) == (None, False)
    dock.run(HOUR - 721)
    assert dock.terminal.trucks["L1"].cut_off


def test_a_small_step_is_followed():
    dock = Machine()
    dock.run(1, -20)
    assert (dock.terminal.now, dock.terminal.clock_step.seen_at) == (START - 19, None)


@pytest.mark.parametrize("step", [3 * HOUR, -3 * HOUR])
def test_a_confirmed_step_moves_the_cut_offs_and_not_the_time_outs(step):
    dock = Machine()
    dock.run(100, step)
    dock.send("clock.confirmed")
    dock.run(620)
    assert (dock.terminal.now, dock.task(), dock.terminal.trucks["L1"].cut_off) == (dock.now, "t1", step > 0)
    dock.run(1)
    assert dock.task() is None


def test_a_confirmed_step_does_not_age_the_log():
    dock = Machine()
    dock.run(0, 30 * DAY)
    dock.send("clock.confirmed")
    dock.run(7 * DAY)
    assert trim_times(dock.terminal, dock.now) == (START + 7 * DAY,) * 2
    dock.run(DAY)
    assert trim_times(dock.terminal, dock.now) == (dock.now,) * 2


@pytest.mark.parametrize("step", [30 * DAY, -3 * HOUR])
@pytest.mark.parametrize("mended", [False, True])
def test_a_step_outlasts_a_restart_unless_the_clock_was_mended(step, mended):
    dock = Machine()
    dock.run(1, step)
    dock.stop_for(60, -step * mended)
    assert (dock.untouched(), dock.terminal.now) == (True, START + 61)
    assert dock.terminal.clock_step.off_s == (0 if mended else step)


def test_a_step_while_the_store_was_away_is_seen():
    dock = Machine()
    dock.stop_for(60, 30 * DAY, same_process=True)
    assert (dock.untouched(), dock.terminal.now) == (True, START + 60)


def test_a_clock_set_back_during_a_stop_does_not_stall_the_time_outs():
    dock = Machine()
    dock.stop_for(60, -DAY)
    dock.run(721)
    assert (dock.task(), dock.terminal.clock_step.seen_at) == (None, START)


def test_a_long_stop_forgets_nothing_until_the_clock_could_have_been_mended():
    dock = Machine()
    dock.stop_for(30 * DAY)
    dock.run(UNSURE_S - 1)
    assert ("booked" in dock.terminal.trucks, trim_times(dock.terminal, dock.now)) == (True, None)
    dock.run(1)
    assert "booked" not in dock.terminal.trucks


def test_a_wrong_clock_at_start_up_that_is_then_mended_loses_no_booking_and_no_truck():
    dock = Machine()
    dock.stop_for(60, 30 * DAY)
    dock.send_off("L1")
    dock.run(5, -30 * DAY)
    dock.run(2 * UNSURE_S)
    assert trim_times(dock.terminal, dock.now)[0] == dock.now
    dock.send("clock.confirmed")
    dock.run(1)
    trucks = dock.terminal.trucks
    assert ("booked" in trucks, trucks["L1"].cut_off, trucks["L1"].status) == (True, False, "docked")
