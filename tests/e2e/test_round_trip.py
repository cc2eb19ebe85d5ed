"""A broker that is up and passes nothing on, or not everything."""

import json
import signal
import subprocess

import pytest

from dockd.adapters.mqtt import broker, echoes
from dockd.daemon.service import leadership
from tests.conftest import TERMINAL
from tests.device import Crew
from tests.servers import Mosquitto, program, wait_for

EVERYTHING = "topic readwrite dockd/#\n"
RETAINED = "".join(f"topic readwrite dockd/v1/yul/{name}\n" for name in ("doors/+", "forklifts/+", "plan", "status"))
RECEIPTS = "topic write dockd/v1/yul/receipts/+\n"


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    for name, seconds in {"BEAT_S": 0.125, "QUIET_S": 0.25, "PATIENCE_S": 1.0}.items():
        monkeypatch.setattr(broker, name, seconds)
    monkeypatch.setattr(echoes, "PLAN_PATIENCE_S", 0.5)
    monkeypatch.setattr(leadership, "GIVE_WAY_S", 1)


class Guarded(Mosquitto):
    """Devices have no login, and may do anything. Each daemon's user may do what its rules say."""

    def __init__(self, folder, **rules):
        super().__init__(folder, f"{self.OPEN}password_file {folder}/passwords\nacl_file {folder}/acl\n")
        (folder / "passwords").write_text("".join(f"{user}:secret\n" for user in rules))
        subprocess.run([program("mosquitto_passwd"), "-U", folder / "passwords"], check=True, capture_output=True)
        self.allow(**rules)

    def allow(self, **rules):
        (self.folder / "acl").write_text(EVERYTHING + "".join(f"user {user}\n{rules[user]}" for user in rules))
        if self.process:
            self.process.send_signal(signal.SIGHUP)

    def login(self, user):
        return self.url.replace("//", f"//{user}:secret@")


@pytest.mark.parametrize(
    ("rules", "lost"),
    [
        ("topic readwrite dockd/v1/yyz/#\n", "status"),
        (RETAINED + RECEIPTS + "topic write dockd/v1/yul/events/+\n", "events/dockd"),
    ],
    ids=["another terminal", "events cannot be read"],
)
def test_a_daemon_is_ready_only_while_the_acl_lets_messages_round(
    rules, lost, started, tmp_path, daemon_inside, device
):
    server = started(Guarded(tmp_path / "mosquitto", dockd=rules))
    inside, gate = daemon_inside(mqtt=server.login("dockd")), device(server.url)

    def deaf():
        assert inside.service.fault
        return f"dockd/v1/yul/{lost} did not come back" in inside.service.fault

    wait_for(deaf)
    assert ("status", {"state": "online"}) not in gate.heard
    server.allow(dockd=EVERYTHING)
    inside.ready()
    assert gate.send("clock.tick")["status"] == "accepted"
    assert gate.receipts.keys() == {"e1"}
    server.allow(dockd=rules)
    wait_for(lambda: "did not come back" in (inside.service.fault or ""))


def test_a_daemon_that_may_only_read_events_is_ready_by_its_status(started, tmp_path, daemon_inside, device):
    server = started(Guarded(tmp_path / "mosquitto", dockd=RETAINED + RECEIPTS + "topic read dockd/v1/yul/events/+\n"))
    inside = daemon_inside(mqtt=server.login("dockd")).ready()
    assert device(server.url).send("clock.tick")["status"] == "accepted"
    server.allow(dockd="")
    wait_for(lambda: "status did not come back" in (inside.service.fault or ""))


def test_a_leader_gives_way_only_to_a_standby_that_can_reach_the_broker(
    started, tmp_path, redis_server, daemon_inside, device
):
    server = started(Guarded(tmp_path / "mosquitto", first=EVERYTHING, second=""))
    first = daemon_inside(mqtt=server.login("first"), redis=redis_server.url).ready()
    second = daemon_inside(mqtt=server.login("second"), redis=redis_server.url)
    crew = Crew(device(server.url))
    crew.work(5)
    writer = redis_server.call("HGET", "dockd:{yul}:meta", "writer")

    server.allow(first="", second="")
    wait_for(lambda: "as dockd-yul-standby" in server.output, "the standby to try the broker in vain")
    assert redis_server.call("HMGET", "dockd:{yul}:meta", "writer", "relief") == [writer, "wanted"]
    server.allow(first="", second=EVERYTHING)
    second.ready()
    assert first.service.fault == leadership.STANDING_BY
    crew.work()


@pytest.mark.parametrize(
    ("setting", "told"),
    [("max_packet_size 5000", True), ("max_packet_size 5000", False), ("message_size_limit 5000", False)],
    ids=["limit given", "broker hangs up", "broker drops it"],
)
def test_a_plan_above_the_brokers_limit_is_shortened_and_events_go_on(
    setting, told, started, tmp_path, daemon_inside, device, monkeypatch
):
    if told:
        monkeypatch.setenv("DOCKD_MQTT_MESSAGE_BYTES", "4900")
    server = started(Mosquitto(tmp_path / "mosquitto", f"{Mosquitto.OPEN}{setting}\n"))
    daemon_inside('solver = "satellite"' + TERMINAL, mqtt=server.url).ready()
    gate = device(server.url)
    for number in range(40):
        gate.tell("truck.announced", truck=f"{number:060}", direction="inbound", freight={"YYZ": 1}, eta=1_700_000_000)

    def overdue_in_all():
        plan = gate.latest.get("plan", {})
        return "left_out" in plan and len(plan["alerts"]) + plan["left_out"]["alerts"] >= 40

    gate.wait(overdue_in_all, "a shortened plan")
    assert len(json.dumps(gate.latest["plan"], separators=(",", ":"))) <= 5000
    assert gate.send("clock.tick")["status"] in ("accepted", "duplicate")
    if told:
        assert ("status", {"state": "offline"}) not in gate.heard


def test_only_the_latest_plan_waits_behind_one_that_is_on_its_way():
    gate = echoes.PlanGate(120_000)
    sent = []
    for plan in b"1", b"2", b"3":
        gate.waiting = plan
        sent.append(gate.next())
    assert not gate.came_back(b"another leader's")
    assert gate.came_back(b"1")
    assert [*sent, gate.next()] == [b"1", None, None, b"3"]


def test_a_plan_that_is_lost_by_chance_leaves_the_limit_alone():
    gate = echoes.PlanGate(120_000)
    for _ in range(3):
        gate.waiting = plan = bytes(50_000)
        gate.next()
        gate.disconnected()
        gate.waiting = plan
        assert gate.came_back(gate.next())
    assert gate.limit == 120_000
