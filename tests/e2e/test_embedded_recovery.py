"""The embedded servers after a power cut, a full disk or a crash, with nobody there to help."""

import asyncio
import json
import os
import re
import resource
import signal
import subprocess
from datetime import timedelta

import aiomqtt
import nats
import pytest

from dockd.adapters.embedded import server_process, servers, sessions
from dockd.adapters.embedded.servers import embedded_broker, embedded_store, locked
from dockd.adapters.endpoints import Address
from dockd.adapters.mqtt import broker
from dockd.adapters.redis.link import Link
from dockd.adapters.redis.store import RedisStore
from dockd.solvers.errors import BadInput, DockdError
from tests.adapters.redis.test_store import filled, piles
from tests.servers import free_port, listening

ANY_PORT = Address("127.0.0.1", 0)


@pytest.fixture
async def folder(tmp_path):
    async with locked(tmp_path / "data") as taken:
        yield taken


async def store_log(folder):
    async with embedded_store(folder) as server:
        await (await filled(link := Link(server.endpoint, "yul"), 5)).release()
        await link.close()
    [path] = folder.path.glob("store/appendonlydir/*.incr.aof")
    return path


async def stored_piles(folder):
    async with embedded_store(folder) as server:
        lease = await (store := RedisStore(link := Link(server.endpoint, "yul"))).acquire()
        await store.release()
        await link.close()
    return lease.state.records.keys()


@pytest.mark.parametrize(
    "tail",
    [
        bytes(200_000),
        b"*1\r\n$5\r\nMULTI\r\n*2\r\n$3\r\nDEL\r\n$17\r\ndockd:{yul}:state\r\n*1\r\n$4\r\nEX" + bytes(4),
        b"*1\r" + bytes(4096),
    ],
    ids=["zeros", "a write without its end", "half a line"],
)
async def test_zeros_at_the_end_of_the_log_are_cut_and_a_copy_is_kept(tail, folder):
    path = await store_log(folder)
    path.write_bytes(damaged := path.read_bytes() + tail)
    assert await stored_piles(folder) == piles(5)
    assert await stored_piles(folder) == piles(5)
    assert [copy.read_bytes() for copy in folder.path.glob("store/damaged/*")] == [damaged]


async def test_damage_among_accepted_writes_is_left_alone_with_advice_that_works(folder):
    whole = (path := await store_log(folder)).read_bytes()
    last = whole.rindex(b"*1\r\n$5\r\nMULTI")
    path.write_bytes(damaged := whole[:last] + bytes(20) + whole[last + 20 :])
    with pytest.raises(DockdError, match="may have been accepted") as refusal:
        await stored_piles(folder)
    assert path.read_bytes() == damaged
    command = re.search(r"`([^`]* --fix [^`]*)`", str(refusal.value))[1]
    await asyncio.to_thread(subprocess.run, command, shell=True, input=b"y\n", check=True, capture_output=True)
    async with embedded_store(folder) as server:
        link = Link(server.endpoint, "yul")
        assert await link.call("HLEN", link.key("ids")) == 4
        await link.close()


async def test_a_frozen_store_is_restarted(folder, monkeypatch):
    monkeypatch.setattr(servers, "PING_S", 0.1)
    monkeypatch.setattr(server_process, "LEAST_LIFE_S", 0)
    async with embedded_store(folder) as server:
        os.kill((frozen := server.child._process).pid, signal.SIGSTOP)
        assert await frozen.wait() == -signal.SIGKILL
        await asyncio.sleep(0.1)
        await server.child.up_for(0)
        assert listening(server.endpoint.addresses[0].port)


@pytest.mark.parametrize("fault", ["frozen", "could not write"])
def test_a_wedged_broker_is_restarted(fault, daemon_inside, device, monkeypatch):
    for name, seconds in {"BEAT_S": 0.125, "QUIET_S": 0.25, "PATIENCE_S": 1.0}.items():
        monkeypatch.setattr(broker, name, seconds)
    monkeypatch.setattr("dockd.adapters.mqtt.session.TIMEOUT_S", 0.5)
    monkeypatch.setattr(server_process, "LEAST_LIFE_S", 0)
    inside = daemon_inside().ready()
    gate = device(inside.daemon.mqtt)
    gate.tell("dispatch.paused", id="before")
    process = inside.service._parts.broker._server.child._process
    if fault == "frozen":
        os.kill(process.pid, signal.SIGSTOP)
    else:  # no file of this process can grow, as on a full disk
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert gate.send("dispatch.paused", id="before")["status"] == "duplicate"
    assert process.returncode == -signal.SIGKILL
    inside.ready()


def client(server, name, **options):
    return aiomqtt.Client(*server.endpoint.addresses[0], identifier=name, **options)


async def queue(port, stream=sessions.MESSAGES):
    async with await nats.connect(f"nats://127.0.0.1:{port}") as control:
        reply = await control.request(f"$JS.API.STREAM.INFO.{stream}", timeout=30)
    return json.loads(reply.data)["state"]


async def test_nothing_is_kept_for_a_clean_session_and_only_so_much_for_a_lasting_one(folder, monkeypatch):
    monkeypatch.setenv("DOCKD_MQTT_CONTROL_PORT", str(port := free_port()))
    monkeypatch.setattr(sessions, "QUEUED_BYTES", 100_000)
    async with embedded_broker(folder, ANY_PORT) as server:
        async with client(server, "lasting", clean_session=False) as lasting:
            await lasting.subscribe("doors", 1)
        async with client(server, "screen") as screen:
            await screen.subscribe("plan", 1)
            await asyncio.sleep(0.2)  # for its session to reach the disk
            os.kill(server.child._process.pid, signal.SIGKILL)
            with pytest.raises(aiomqtt.MqttError):
                await anext(screen.messages)
    monkeypatch.setattr(sessions, "KEPT_FOR", timedelta())
    async with embedded_broker(folder, ANY_PORT) as server, client(server, "daemon") as daemon:
        for _ in range(5):
            await daemon.publish("plan", bytes(10_000), 1)
        assert (await queue(port))["messages"] == 0
        assert (await queue(port, sessions.SESSIONS))["messages"] == 2  # "lasting" and "daemon"
        for number in range(30):
            await daemon.publish("doors", bytes([number]) * 10_000, 1)
        assert (await queue(port))["messages"] == 9
        async with client(server, "lasting", clean_session=False) as lasting:
            assert [(await anext(lasting.messages)).payload[0] for _ in range(9)] == list(range(21, 30))


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: bytes(len(data))], ids=["empty", "zeros"])
async def test_the_broker_starts_on_files_that_a_power_cut_has_spoilt(damage, folder):
    async def passes_a_message():
        async with embedded_broker(folder, ANY_PORT) as server, client(server, "one", clean_session=False) as one:
            await one.subscribe("doors", 1)
            await one.publish("doors", b"dock", 1, retain=True)
            return (await asyncio.wait_for(anext(one.messages), 30)).payload == b"dock"

    assert await passes_a_message()
    for path in folder.path.glob("broker/**/*.*"):
        if path.is_file():
            path.write_bytes(damage(path.read_bytes()))
    assert await passes_a_message()


async def test_files_that_the_broker_cannot_start_on_are_set_aside(folder):
    (folder.path / "broker").mkdir()
    (folder.path / "broker/jetstream").write_text("where a folder should be")
    async with embedded_broker(folder, ANY_PORT) as server, client(server, "one"):
        assert (folder.path / "broker.damaged/jetstream").read_text() == "where a folder should be"


async def test_a_bad_control_port_is_named(folder, monkeypatch):
    monkeypatch.setenv("DOCKD_MQTT_CONTROL_PORT", "many")
    with pytest.raises(BadInput, match=r"DOCKD_MQTT_CONTROL_PORT: .*integer"):
        await embedded_broker(folder, ANY_PORT).__aenter__()


async def test_a_client_that_asks_for_mqtt_5_is_told_to_use_3_1_1(folder):
    async with embedded_broker(folder, ANY_PORT) as server:
        with pytest.raises(aiomqtt.MqttError, match="Unsupported protocol version"):
            await client(server, "new", protocol=aiomqtt.ProtocolVersion.V5).__aenter__()


async def test_a_subscription_that_is_half_made_while_the_broker_starts_is_not_tidied_away(folder, monkeypatch):
    tidy, kept = sessions.Keeper._tidy, []

    async def tidy_beside_a_newcomer(keeper):
        control = await nats.connect(f"nats://127.0.0.1:{keeper._control_port}")
        config = {"durable_name": "newcomer", "deliver_subject": "nobody.yet", "ack_policy": "explicit"}
        create = f"CONSUMER.DURABLE.CREATE.{sessions.MESSAGES}.newcomer"
        await sessions._call(control, create, stream_name=sessions.MESSAGES, config=config)
        await tidy(keeper)
        kept.extend((await sessions._call(control, f"CONSUMER.NAMES.{sessions.MESSAGES}"))["consumers"])
        await control.close()

    monkeypatch.setattr(sessions.Keeper, "_tidy", tidy_beside_a_newcomer)
    async with embedded_broker(folder, ANY_PORT):
        assert "newcomer" in kept
