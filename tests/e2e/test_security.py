"""TLS, client certificates, passwords and roles, on the server settings that deploy/ ships."""

import re
import ssl
import subprocess

import pytest
import redis
import trustme
from structlog.testing import capture_logs

from dockd.adapters.endpoints import redis_endpoint
from dockd.adapters.mqtt.client import NoAnswer, send_events
from dockd.adapters.redis.link import Link
from dockd.daemon.service.ports import StoreAway
from tests.conftest import TERMINAL
from tests.device import Crew
from tests.servers import ROOT, Mosquitto, Redis, free_port, program, wait_for

SECRET = "c0rrect$horse"
TICK = [{"id": 1, "type": "clock.tick"}]


@pytest.fixture
def certificates(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other-ca.pem")
    for name, identity in ("server", "127.0.0.1"), ("dockd", "dockd.test"), ("tms", "tms.test"):
        issued = authority.issue_cert(identity, common_name=name)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    return tmp_path


def shipped_mosquitto(folder, users, tls=False):
    (passwords := folder / "passwords").write_text("".join(f"{user}:{SECRET}\n" for user in users))
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
    (folder / "acl").write_text((ROOT / "deploy/mosquitto/acl").read_text())
    settings = (ROOT / "deploy/mosquitto/mosquitto.conf").read_text()
    if tls:
        settings = re.sub(r"(?m)^#(?=\w)", "", settings)
    settings = re.sub(r"(?m)^listener .*", "", re.sub("/mosquitto/(config|data)", str(folder), settings))
    return Mosquitto(folder / "mosquitto", settings)


def tls_redis(folder):
    port = free_port()
    settings = (ROOT / "deploy/redis/redis.conf").read_text().replace("dir /data", "")
    settings += f"port 0\ntls-port {port}\ntls-ca-cert-file {folder}/ca.pem\nrequirepass {SECRET}\n"
    settings += f"tls-cert-file {folder}/server.pem\ntls-key-file {folder}/server.key"
    return Redis(folder / "redis", settings, port=port)


def tls_files(server, folder, name):
    files = {"CA": "ca.pem", "CERT": f"{name}.pem", "KEY": f"{name}.key"}
    return {f"DOCKD_{server}_{kind}_FILE": str(folder / file) for kind, file in files.items()}


def test_tls_with_client_certificates_and_a_password_that_no_log_shows(
    started, certificates, start_daemon, monkeypatch
):
    broker, store = started(shipped_mosquitto(certificates, ["unused"], tls=True)), started(tls_redis(certificates))
    url = f"mqtts://127.0.0.1:{broker.port}"
    env = tls_files("MQTT", certificates, "dockd") | tls_files("REDIS", certificates, "dockd")
    daemon = start_daemon(mqtt=url, redis=f"rediss://:{SECRET}@127.0.0.1:{store.port}", env=env).ready()
    assert not daemon.logged("store.not_durable")

    with pytest.raises(NoAnswer, match="certificate verify failed"):
        send_events(url, "yul", "tms", TICK, 30)
    monkeypatch.setenv("DOCKD_MQTT_CA_FILE", str(certificates / "ca.pem"))
    with pytest.raises(NoAnswer, match="cannot use the broker"):
        send_events(url, "yul", "tms", TICK, 30)
    for name, value in tls_files("MQTT", certificates, "tms").items():
        monkeypatch.setenv(name, value)
    big = [{"id": number, "type": "clock.tick", "note": "x" * 40_000} for number in range(3)]
    assert {receipt["status"] for receipt in send_events(url, "yul", "tms", big, 30)} <= {"accepted", "duplicate"}

    store.kill()
    daemon.not_ready("cannot use the store")
    assert SECRET not in daemon.output + daemon.get("/readyz")[1] + daemon.get("/metrics")[1]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"PASSWORD": "wr0ng-horse"}, "password"),
        ({"CERT_FILE": "", "KEY_FILE": ""}, "cannot use the store"),
        ({"CA_FILE": "other-ca.pem"}, "certificate verify failed"),
    ],
)
async def test_redis_and_dockd_each_refuse_a_stranger(changes, cause, started, certificates, monkeypatch):
    store = started(tls_redis(certificates))
    monkeypatch.chdir(certificates)
    env = tls_files("REDIS", certificates, "dockd") | {"DOCKD_REDIS_PASSWORD": SECRET}
    for name, value in (env | {f"DOCKD_REDIS_{name}": value for name, value in changes.items()}).items():
        monkeypatch.setenv(name, value)
    with pytest.raises(StoreAway, match=cause) as refusal:
        await Link(redis_endpoint(f"rediss://127.0.0.1:{store.port}"), "yul").call("PING")
    assert "horse" not in str(refusal.value)


def test_roles_and_the_acl_keep_a_handheld_to_its_own_work(started, tmp_path, daemon_inside, device):
    users = ["dockd", "supervisor", "handheld-F1", "handheld-F2", "visitor"]
    broker = started(shipped_mosquitto(tmp_path, users))
    roles = "\n".join(re.findall(r"(?m)^#   (.*)", (ROOT / "deploy/mosquitto/acl").read_text()))
    inside = daemon_inside(TERMINAL + roles, mqtt=f"mqtt://dockd:{SECRET}@127.0.0.1:{broker.port}").ready()
    boss, first, second, visitor = (device(broker.url, source=user, login=(user, SECRET)) for user in users[1:])
    first.tell("forklift.status", forklift="F1", status="online")
    boss.tell("truck.arrived", truck="T1", direction="inbound", freight={"YYZ": 6})
    boss.tell("truck.arrived", truck="L1", direction="outbound", destination="YYZ", capacity=6)
    boss.tell("truck.docked", truck="L1", door="O1")
    boss.tell("truck.docked", truck="T1", door="I1")
    task = first.wait(lambda: first.latest["forklifts/F1"]["task"])

    second.post("door.status", source="supervisor", door="I1", status="blocked")
    second.publish("doors/I1", {"revision": 2**52, "action": "release"}, retain=True)
    assert "may not send door.status" in second.send("door.status", door="I1", status="blocked")["reason"]
    assert "not 'F1'" in second.send("task.completed", task=task["id"])["reason"]
    assert "has no role" in visitor.send("clock.tick")["reason"]
    first.tell("task.completed", task=task["id"])
    boss.tell("clock.tick")
    assert not inside.read(lambda engine: engine.terminal.doors["I1"].blocked)
    assert boss.latest["doors/I1"]["action"] == "work"
    assert {topic for topic, _ in second.heard if topic.startswith("receipts")} == {"receipts/handheld-F2"}
    with pytest.raises(NoAnswer, match="Not authorized"):
        send_events(broker.url, "yul", "supervisor", TICK, 30)


def test_the_embedded_broker_asks_for_its_password_once_it_has_one(daemon_inside, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("DOCKD_MQTT_USERNAME", "dock")
        patch.setenv("DOCKD_MQTT_PASSWORD", SECRET)
        url = str(daemon_inside().ready().daemon.mqtt)
        assert send_events(url, "yul", "tms", TICK, 30)[0]["status"] == "accepted"
    with pytest.raises(NoAnswer, match="Not authorized"):
        send_events(url, "yul", "tms", TICK, 30)


def test_the_documented_redis_user_runs_its_terminal_and_no_other(started, tmp_path, mosquitto, daemon_inside, device):
    [rule] = re.findall(r"(?m)^user yul .*", (ROOT / "docs/security.md").read_text())
    store = started(Redis(tmp_path / "redis", f"{Redis.DURABLE}masterauth {SECRET}\n{rule}"))
    servers = {"mqtt": mosquitto.url, "redis": f"redis://yul:PASSWORD@127.0.0.1:{store.port}"}
    with capture_logs() as logged:
        daemon_inside(**servers).ready()
    assert [line["event"] for line in logged if line["log_level"] != "info"] == ["store.unchecked"]
    Crew(device(mosquitto.url), pairs=1).work()
    with redis.Redis.from_url(store.url, decode_responses=True) as admin:
        assert [refusal["object"].partition("|")[0] for refusal in admin.acl_log()] == ["config"]
    with redis.Redis.from_url(servers["redis"]) as user:
        for prying in ("CONFIG", "GET", "masterauth"), ("ACL", "LIST"), ("SCAN", 0), ("RANDOMKEY",):
            with pytest.raises(redis.exceptions.NoPermissionError):
                user.execute_command(*prying)
    other = daemon_inside(TERMINAL.replace("yul", "yyz"), **servers)
    wait_for(lambda: "permissions" in other.service.fault)


async def test_an_authority_that_python_3_13_refuses_gets_a_remedy_that_works(started, tmp_path, monkeypatch):
    def openssl(words):
        subprocess.run([program("openssl"), *words.split()], cwd=tmp_path, check=True, capture_output=True)

    def strict(*arguments, usual=ssl.create_default_context, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    (tmp_path / "extensions").write_text("subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid\n")
    openssl(f"req -x509 {new_key} -subj /CN=ca -extensions v3_ca -keyout ca.key -out ca.pem")
    openssl(f"req {new_key} -subj /CN=server -keyout server.key -out server.csr")
    openssl("x509 -req -in server.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile extensions -out server.pem")
    broker = started(
        Mosquitto(
            tmp_path / "mosquitto", f"{Mosquitto.OPEN}certfile {tmp_path}/server.pem\nkeyfile {tmp_path}/server.key\n"
        )
    )
    store = started(tls_redis(tmp_path))
    monkeypatch.setattr(ssl, "create_default_context", strict)
    for server in "MQTT", "REDIS":
        monkeypatch.setenv(f"DOCKD_{server}_CA_FILE", str(tmp_path / "ca.pem"))
    url = f"mqtts://127.0.0.1:{broker.port}"
    with pytest.raises(StoreAway, match=r"key usage.*DOCKD_REDIS_CA_FILE.*subjectAltName`"):
        await Link(redis_endpoint(f"rediss://127.0.0.1:{store.port}"), "yul").call("PING")
    with pytest.raises(NoAnswer, match=r"key usage.*DOCKD_MQTT_CA_FILE") as refusal:
        send_events(url, "yul", "tms", [], 30)
    openssl(f"req -x509 -key ca.key -subj /CN=ca -out ca.pem {re.search('`(-addext.*?)`', str(refusal.value))[1]}")
    assert send_events(url, "yul", "tms", [], 30) == []


@pytest.mark.parametrize("rules", [1, 2], ids=["the address only", "all that is documented"])
async def test_the_documented_sentinel_user_finds_the_master(rules, started, tmp_path, redis_server, monkeypatch):
    allowed = " ".join(re.findall(r"`(\+sentinel.*?)`", (ROOT / "docs/security.md").read_text())[:rules])
    watch = f"user dockd on >{SECRET} {allowed}\nsentinel monitor docks 127.0.0.1 {redis_server.port} 1"
    sentinel = started(Redis(tmp_path / "sentinel", watch, ["--sentinel"]))
    monkeypatch.setenv("DOCKD_SENTINEL_USERNAME", "dockd")
    monkeypatch.setenv("DOCKD_SENTINEL_PASSWORD", SECRET)
    link = Link(redis_endpoint(f"redis+sentinel://127.0.0.1:{sentinel.port}/docks"), "yul")
    assert (await link.server()).port == redis_server.port
    await link.close()
    refused = re.findall(r"sentinel\|\w+|subscribe|\+try-failover", str(sentinel.call("ACL", "LOG")))
    assert bool(refused) == (rules == 1)
