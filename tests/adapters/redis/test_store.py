import json
from contextlib import AsyncExitStack
from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from dockd.adapters.embedded.servers import embedded_store, locked
from dockd.adapters.endpoints import redis_endpoint
from dockd.adapters.files.backup import read_backup
from dockd.adapters.redis import archive, fitness, stored
from dockd.adapters.redis.link import Link
from dockd.adapters.redis.store import RedisStore
from dockd.daemon.service.history import Entry
from dockd.daemon.service.ports import Fenced, StoreAway
from dockd.solvers.errors import BadInput, DockdError
from tests.servers import Redis

DAY, FIRST = 86_400, 1_800_000_000_000_000


@pytest.fixture(params=["embedded", "redis"])
async def url(request, tmp_path):
    if request.param == "redis":
        yield request.getfixturevalue("redis_server").url
    else:
        async with locked(tmp_path / "data") as folder, embedded_store(folder) as server:
            yield str(server.endpoint)


@pytest.fixture
async def linked(url):
    async with AsyncExitStack() as stack:

        def link(terminal="yul"):
            stack.push_async_callback((made := Link(redis_endpoint(url), terminal)).close)
            return made

        yield link


def entry(number, *, wall=0.0, now=0.0):
    """The numbers count from 1. Each entry makes a pile and clears the one from three entries before."""
    return Entry(
        revision=FIRST + number,
        previous=FIRST + number - 1 if number > 1 else 0,
        wall=wall,
        now=now,
        events=[],
        notices=[],
        records={f"floor:é/{number}": json.dumps({"id": f"é/{number}"}), f"floor:é/{number - 3}": None},
        ids={f"key{number}": f"hash{number}"},
    )


def piles(number):
    return {f"floor:é/{pile}" for pile in range(max(1, number - 2), number + 1)}


async def filled(link, count, stamp=lambda _: {}):
    store = RedisStore(link)
    await store.acquire()
    for number in range(1, count + 1):
        await store.commit(entry(number, **stamp(number)))
    return store


async def test_only_the_latest_lease_can_write(linked):
    link = linked()
    old, new = await filled(link, 1), RedisStore(linked())
    await link.call("PERSIST", link.key("lease"))
    assert await new.acquire() is None
    assert await RedisStore(linked("yul}:other")).acquire() is not None
    await link.call("DEL", link.key("lease"))
    assert (await new.acquire()).state.records.keys() == piles(1)
    for stale in old.commit(entry(2)), old.renew(0), old.recall(["key1"]), old.trim(9e9, 9e9, 1):
        with pytest.raises(Fenced):
            await stale
    await link.call("PERSIST", link.key("lease"))
    await old.release()
    assert await old.acquire() is None
    await new.commit(entry(2))
    assert await new.recall(["key1", "key3"]) == ["hash1", None]


async def test_a_write_is_refused_by_a_store_that_lacks_the_one_before(linked):
    store = await filled(linked(), 1)
    with pytest.raises(Fenced, match="another revision"):
        await store.commit(entry(3))


async def test_the_next_leader_learns_the_highest_revision_that_was_published(linked):
    store = await filled(linked(), 1)
    await store.renew(FIRST + 77)
    await store.release()
    assert (await RedisStore(linked()).acquire()).highest_revision == FIRST + 77


async def test_a_restore_gives_way_to_a_daemon_that_starts_meanwhile(linked, url, tmp_path, monkeypatch):
    link, place, path = linked(), stored.StoreLocation(url, None), tmp_path / "copy"
    store = await filled(link, 2)
    await stored.backup(place, "yul", path)
    await store.commit(entry(3))
    await store.release()
    script = Link.script

    async def with_a_daemon_starting(self, name, *arguments, **more):
        if name == "swap":
            await store.acquire()
            await link.call("PERSIST", link.key("lease"))
        return await script(self, name, *arguments, **more)

    monkeypatch.setattr(Link, "script", with_a_daemon_starting)
    with pytest.raises(DockdError, match="daemon"):
        await stored.restore(place, None, path, replace=True)
    assert await store.recall(["key3"]) == ["hash3"]


async def test_a_full_store_takes_no_part_of_a_write(linked):
    link = linked()
    store = await filled(link, 3)
    await link.call("CONFIG", "SET", "maxmemory", 1)
    for refused in store.commit(entry(4)), store.renew(0):
        with pytest.raises(StoreAway, match="is full"):
            await refused
    await link.call("CONFIG", "SET", "maxmemory", 0)
    assert (await store.acquire()).state.records.keys() == piles(3)
    assert await store.recall(["key4"]) == [None]


async def test_trimming_keeps_the_state_the_recent_ids_and_every_later_revision(linked, url):
    link, place = linked(), stored.StoreLocation(url, None)
    store = await filled(link, 200, lambda number: {"wall": number * DAY / 10, "now": number * DAY / 10})
    while await store.trim(20 * DAY, 20 * DAY, 7 * DAY):
        pass
    assert await store.recall(["key129", "key130"]) == [None, "hash130"]
    assert await link.call("XLEN", link.key("log")) == await link.call("HLEN", link.key("ids")) == 71
    for number in 129, 130, 200:
        assert (await stored.replay_store(place, "yul", FIRST + number, None)).records.keys() == piles(number)
    with pytest.raises(BadInput, match=f"the oldest is {FIRST + 129}"):
        await stored.replay_store(place, "yul", FIRST + 128, None)
    assert (await store.acquire()).state.records.keys() == piles(200)


async def test_an_event_clock_trims_by_its_own_time_but_never_what_was_just_sent(linked):
    store = await filled(linked(), 4, lambda number: {"wall": 1000, "now": (number - 1) * 4 * DAY})
    keys = [f"key{number}" for number in range(1, 5)]
    await store.trim(1001, 12 * DAY, 7 * DAY)
    assert None not in await store.recall(keys)
    await store.trim(2000, 12 * DAY, 7 * DAY)
    assert await store.recall(keys) == [None, None, "hash3", "hash4"]


async def test_a_reader_that_a_trim_overtakes_is_told(linked, monkeypatch):
    monkeypatch.setattr(archive, "PAGE", 2)
    store = await filled(linked(), 6, lambda number: {"wall": number})
    _, entries = await archive.read_history(linked())
    await store.trim(10, 0, 5)
    with pytest.raises(archive.Overtaken):
        _ = [found async for found in entries]


async def test_a_newer_format_is_refused_and_left_alone(linked, url, tmp_path):
    link, place = linked(), stored.StoreLocation(url, None)
    await (await filled(link, 2)).release()
    await stored.backup(place, "yul", tmp_path / "copy")
    await link.call("HSET", link.key("meta"), "format", 4)
    before = await link.call("HGETALL", link.key("meta")), sorted(await link.call("KEYS", "*"))
    for refused in (
        RedisStore(linked()).acquire(),
        stored.backup(place, "yul", tmp_path / "other"),
        stored.restore(place, "yul", tmp_path / "copy", replace=True),
    ):
        with pytest.raises(BadInput, match="format 4"):
            await refused
    assert (await link.call("HGETALL", link.key("meta")), sorted(await link.call("KEYS", "*"))) == before


@pytest.mark.parametrize("name", ["copy.jsonl", "copy.gz"])
async def test_a_restore_brings_back_the_state_the_log_and_the_ids(linked, url, tmp_path, name):
    place, path = stored.StoreLocation(url, None), tmp_path / name
    store = await filled(linked(), 10, lambda number: {"wall": number})
    await store.trim(10, 0, 5)
    assert await stored.backup(place, "yul", path) == FIRST + 10
    await store.commit(entry(11))
    await store.release()
    with pytest.raises(BadInput, match="--force"):
        await stored.restore(place, None, path, replace=False)
    with pytest.raises(BadInput, match="not 'yyz'"):
        await stored.restore(place, "yyz", path, replace=True)
    assert await stored.restore(place, None, path, replace=True) == ("yul", FIRST + 10)
    with pytest.raises(Fenced):
        await store.commit(replace(entry(11), revision=FIRST + 12))
    assert (await store.acquire()).state.records.keys() == piles(10)
    assert await store.recall(["key4", "key5", "key10", "key11"]) == [None, "hash5", "hash10", None]
    assert (await stored.replay_store(place, "yul", FIRST + 6, None)).records.keys() == piles(6)


async def test_a_damaged_backup_changes_nothing(linked, url, tmp_path):
    link, place, path = linked(), stored.StoreLocation(url, None), tmp_path / "copy"
    await (await filled(link, 5)).release()
    await stored.backup(place, "yul", path)
    whole = path.read_bytes()
    await link.call("FLUSHALL")
    for damaged, cause in [
        (whole[: whole.rindex(b"{")], "cut short"),
        (whole[:-120], "damaged"),
        (whole.replace(b"hash3", b"hash9"), "checksum"),
        (whole.replace(b'"revision":0', b'"revision":"0"'), "checksum"),
        (whole.replace(b'"format":3', b'"format":4'), "format 4"),
        (b"terminal = 'yul'", "not a dockd backup"),
        (b"\x1f\x8b\x08junk", "damaged"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(BadInput, match=cause):
            await stored.restore(place, None, path, replace=True)
        with pytest.raises(BadInput, match=cause):
            read_backup(path)  # before any reader can use what is damaged
    assert await link.call("KEYS", "*") == []


async def test_it_warns_of_a_redis_that_would_not_keep_its_data(linked):
    with capture_logs() as logged:
        await RedisStore(link := linked()).acquire()
        assert logged == []
        await link.call("CONFIG", "SET", "appendonly", "no")
        await RedisStore(linked()).acquire()
    assert [line["event"] for line in logged] == ["store.not_durable"]
    assert "appendonly yes" in logged[0]["why"]


async def test_a_redis_that_is_too_old_is_refused_before_anything_is_written(linked, monkeypatch):
    monkeypatch.setattr(fitness, "LEAST_VERSION", (60, 2))
    with pytest.raises(BadInput, match=r"is Redis \d+\.\d+\.\d+, and dockd needs 60\.2 or later"):
        await RedisStore(link := linked()).acquire()
    assert await link.call("KEYS", "*") == []


async def test_a_command_that_is_first_needed_in_eight_days_is_missed_at_once(linked):
    link = linked()
    await link.call("ACL", "SETUSER", "default", "-xtrim", "-xrange")
    with pytest.raises(StoreAway, match=r"refuses XRANGE, XTRIM .*6\.2 or later"):
        await (store := RedisStore(link)).acquire()
    assert await link.call("KEYS", "*") == []
    await link.call("ACL", "SETUSER", "default", "+@all")
    assert await store.acquire()


async def test_the_version_is_found_where_hello_is_unknown(started, tmp_path, monkeypatch):
    server = started(Redis(tmp_path / "redis", 'rename-command HELLO ""'))
    monkeypatch.setattr(fitness, "LEAST_VERSION", (60, 2))
    with pytest.raises(BadInput, match=r"needs 60\.2"):
        await RedisStore(link := Link(redis_endpoint(server.url), "yul")).acquire()
    await link.close()


async def test_a_new_event_is_known_without_asking_and_no_stored_one_is_ever_missed(linked, monkeypatch):
    monkeypatch.setattr("dockd.adapters.redis.store.IDS_AT_ONCE", 100)
    monkeypatch.setattr("dockd.adapters.redis.store.REFILL_AFTER", 20)
    link, old = linked(), {f"old{number}": "hash" for number in range(1500)}
    store = await filled(link, 0)
    await store.commit(replace(entry(1), ids=old))
    await store.acquire()
    for number in range(2, 40):  # the ids are read, and read again, between these writes
        await store.commit(entry(number))
        await store.trim(0, 0, 1)
        for key in f"old{number * 37}", "key2", f"key{number}":
            assert await store.recall([key]) != [None]
    while await store.trim(0, 0, 1):
        pass
    for key in old:
        assert not store._ids.rules_out(key)

    await link.call("HSET", link.key("meta"), "writer", "another")
    new = next(key for key in ("new1", "new2", "new3") if store._ids.rules_out(key))
    assert await store.recall([new]) == [None]
    with pytest.raises(Fenced):
        await store.confirm()
