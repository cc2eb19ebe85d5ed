"""Faults in dockd's own code cost plan quality, or one event, and never the shift."""

import asyncio
import threading

import pytest

from dockd.adapters.redis.store import RedisStore
from dockd.daemon.planning import engine as core
from dockd.daemon.planning.engine import Engine, SearchJob
from dockd.daemon.terminal.whereabouts import recount_floor
from tests.device import Crew
from tests.servers import wait_for


def broken(*_):
    raise RuntimeError("put in by the test")


@pytest.mark.parametrize("fault", ["throws", "hangs", "returns nonsense"])
def test_the_shift_goes_on_when_the_search(fault, monkeypatch, mosquitto, daemon_inside, device):
    began, release = threading.Event(), threading.Event()

    def run(*_, **__):
        began.set()
        return {"throws": broken, "hangs": release.wait, "returns nonsense": object}[fault]()

    monkeypatch.setattr(SearchJob, "run", run)
    daemon_inside(mqtt=mosquitto.url).ready()
    try:
        crew = Crew(device(mosquitto.url))
        crew.work()
    finally:
        release.set()
    assert began.is_set()
    assert crew.moves["transfer"] + crew.moves["store"] == 32


def test_an_event_is_stored_and_answered_though_dispatch_fails(
    monkeypatch, mosquitto, redis_server, daemon_inside, device
):
    begun = []

    def half_done(terminal, *_):
        recount_floor(terminal, "nowhere", 9)
        begun.append(terminal.on_floor("nowhere"))
        broken()

    inside = daemon_inside(mqtt=mosquitto.url, redis=redis_server.url).ready()
    gate = device(mosquitto.url)
    gate.tell("forklift.status", forklift="F1", status="online")
    with monkeypatch.context() as patch:
        patch.setattr(core, "dispatch", half_done)
        patch.setattr(Engine, "refresh_forecast", broken)
        gate.tell("truck.arrived", truck="L1", direction="outbound", destination="YYZ", capacity=6)
        gate.tell("truck.arrived", truck="T1", direction="inbound", freight={"YYZ": 6})
        keys = set(redis_server.call("HKEYS", "dockd:{yul}:state"))
        assert keys >= {"truck:L1", "truck:T1"}
        assert set(begun) == {9}
        assert "floor:nowhere" not in keys
        patch.setattr(core, "apply", broken)
        assert "dockd failed" in gate.send("clock.tick")["reason"]
    gate.see("doors/I1", action="dock", truck="T1")
    assert inside.read(lambda engine: engine.terminal.on_floor("nowhere")) == 0


def test_a_reader_never_sees_what_is_not_stored(monkeypatch, mosquitto, redis_server, daemon_inside, device):
    writing, go_on, commit = threading.Event(), threading.Event(), RedisStore.commit

    async def held(store, entry):
        if entry.events:
            writing.set()
            await asyncio.to_thread(go_on.wait)
        await commit(store, entry)

    monkeypatch.setattr(RedisStore, "commit", held)
    inside = daemon_inside(mqtt=mosquitto.url, redis=redis_server.url).ready()
    event = (gate := device(mosquitto.url)).post("dispatch.paused")
    wait_for(writing.is_set)
    seen = inside.run(inside.service.read(lambda engine: engine.terminal.shift.paused))
    change = inside.run(inside.service.next_change(version := inside.service.version))
    redis_server.call("CONFIG", "SET", "maxmemory", 1)
    go_on.set()
    assert seen.result(60) is None
    assert change.result(60) > version
    redis_server.call("CONFIG", "SET", "maxmemory", 0)
    gate.tell("dispatch.paused", id=event["id"])
    assert inside.read(lambda engine: engine.terminal.shift.paused)
