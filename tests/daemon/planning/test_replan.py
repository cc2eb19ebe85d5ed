import asyncio
import threading
from unittest.mock import Mock

import pytest

from dockd.daemon.planning import replan
from dockd.daemon.planning.replan import LONGER_S, SHORT_S, Replanner


class Rig:
    """Stands in for the engine and its search, so that the test says when a slice ends and what it gains."""

    def __init__(self):
        self.transitions, self.gain, self.order = 0, 0, "start"
        self.slices, self.offers, self.cancel = [], 0, None
        self.go, self.running, self.woken = threading.Semaphore(0), threading.Event(), asyncio.Event()
        self.replanner = Replanner(1.0, self.woken.set, Mock())
        self.jobs = 0

    def search_job(self):
        self.jobs += 1
        return self

    def run(self, seconds, _seed, cancel, **_):
        self.slices.append(seconds)
        self.cancel = cancel
        self.running.set()
        self.go.acquire()
        return "found"

    def adopt(self, _order):
        self.offers += 1
        return self.gain

    def transition(self):
        self.transitions += 1
        self.replanner.note_change()

    def begin(self):
        jobs = self.jobs
        self.running.clear()
        self.replanner.search(self)
        return self.jobs > jobs and self.running.wait(60)

    async def finish(self):
        self.go.release()
        await self.woken.wait()
        self.woken.clear()
        return self.replanner.collect(self)

    async def settle(self):
        self.slices.clear()
        while self.begin():
            await self.finish()
        return self.slices


async def test_slices_grow_to_the_budget_and_then_it_idles_even_as_time_passes():
    rig = Rig()
    rig.transition()
    assert await rig.settle() == pytest.approx([0.04, 0.16, 0.64, 1.0])
    rig.transitions += 1
    assert await rig.settle() == [SHORT_S]


async def test_gains_prolong_the_search_but_not_for_ever():
    rig = Rig()
    rig.gain = 1
    rig.transition()
    assert (await rig.settle()).count(1.0) == replan.MOST_FULL_SLICES
    rig.transitions += 1
    assert await rig.settle() == [SHORT_S]


async def test_steady_traffic_cancels_no_short_slice():
    rig = Rig()
    rig.transition()
    for _ in range(8):
        assert rig.begin()
        rig.transition()
        rig.replanner.search(rig)
        assert not rig.cancel.is_set()
        await rig.finish()
    assert rig.slices == [SHORT_S, SHORT_S, SHORT_S, LONGER_S] * 2


async def test_a_transition_cancels_a_long_slice_whose_result_still_counts():
    rig = Rig()
    rig.transition()
    while rig.begin() and rig.slices[-1] <= LONGER_S:
        await rig.finish()
    rig.transition()
    rig.replanner.search(rig)
    assert rig.cancel.is_set()
    rig.gain = 2
    assert await rig.finish()
    assert rig.begin()
    assert rig.slices[-1] == SHORT_S
    await rig.finish()


async def test_hung_searches_are_given_up_and_do_not_pile_up(monkeypatch):
    monkeypatch.setattr(replan, "HUNG_AFTER_S", -1)
    rig = Rig()
    for _ in range(5):
        rig.transition()
        rig.begin()
        assert not rig.replanner.collect(rig)
    assert (len(rig.slices), rig.offers) == (replan.MOST_HUNG, 0)
    rig.go.release(replan.MOST_HUNG)
