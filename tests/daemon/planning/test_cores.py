import os

import pytest

from dockd.daemon.planning.cores import Cores, spare_cores


@pytest.mark.parametrize(
    ("cores", "quota", "threads"),
    [(1, None, 1), (4, None, 3), (64, "max 100000", 4), (64, "300000 100000", 2), (64, "50000 100000", 1)],
)
def test_the_search_leaves_a_core_to_the_events_and_keeps_within_a_containers_share(
    cores, quota, threads, monkeypatch, tmp_path
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    if quota:
        (tmp_path / "cpu.max").write_text(quota)
    assert spare_cores(tmp_path / "cpu.max") == threads


def test_the_search_waits_for_events_but_not_for_ever():
    cores = Cores()
    with pytest.raises(ConnectionError), cores.for_events():
        assert not cores.give_way()
        raise ConnectionError
    assert cores.give_way()
