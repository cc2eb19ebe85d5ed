import os
import signal
import socket

import pytest

from dockd.adapters.embedded.servers import DataDirTaken, embedded_broker, locked
from dockd.adapters.endpoints import Address
from dockd.adapters.http import server as http
from dockd.solvers.errors import BadInput
from tests.device import Crew
from tests.servers import listening, wait_for


def ports(daemon):
    [line] = daemon.logged("daemon.listening")
    return [int(line[server].rpartition(":")[2]) for server in ("mqtt", "redis", "http")]


def test_embedded_servers_are_restarted_keep_their_data_and_never_outlive_the_daemon(daemon, device):
    crew = Crew(gate := device(daemon.mqtt_url))
    for server in daemon.logged("server.started"):
        crew.work(3)
        os.kill(server["pid"], signal.SIGKILL)
    crew.work(3)
    assert len(daemon.logged("server.died")) == 2

    counts = [gate.post("freight.corrected", destination="YQB", quantity=count) for count in range(600, -1, -1)]
    gate.answer(counts[0]["id"])
    used = ports(daemon)
    daemon.kill()
    wait_for(lambda: not any(map(listening, used)), "the servers to follow the daemon")
    daemon.start().ready()
    crew.work()
    gate.wait(lambda: counts[-1]["id"] in gate.receipts)
    assert 'dockd_floor_units{terminal="yul"} 0.0' in daemon.get("/metrics")[1]

    used = ports(daemon)
    assert daemon.stop(signal.SIGINT) == 0
    assert not any(map(listening, used))
    assert "Traceback" not in daemon.output


async def test_a_taken_port_or_folder_gets_a_clear_message(tmp_path):
    async with locked(tmp_path) as folder:
        with pytest.raises(DataDirTaken, match="another dockd is using"):
            await locked(tmp_path, wait_s=0).__aenter__()
        with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(BadInput, match=r"in use.*--mqtt-port"):
            await embedded_broker(folder, Address(*other.getsockname())).__aenter__()


async def test_the_embedded_broker_leaves_loopback_only_with_credentials(tmp_path):
    async with locked(tmp_path) as folder:
        with pytest.raises(BadInput, match="DOCKD_MQTT_PASSWORD"):
            await embedded_broker(folder, Address("0.0.0.0", 0)).__aenter__()


def test_phones_are_given_the_computers_name_when_it_listens_on_every_address():
    for everywhere in "0.0.0.0", "::":
        assert http.to_type(Address(everywhere, 8080)) == (socket.gethostname(), 8080)
    assert http.to_type(Address("127.0.0.1", 8080)) == ("127.0.0.1", 8080)


async def test_http_moves_off_a_taken_port_only_if_that_is_the_default(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        monkeypatch.setattr(http, "DEFAULT_ADDRESS", taken := Address(*other.getsockname()))
        async with http.serving(http.web.Application(), None) as address:
            assert address.port != taken.port
            assert listening(address.port)
        with pytest.raises(BadInput, match=r"in use.*--http"):
            await http.serving(http.web.Application(), taken).__aenter__()


def test_a_receipt_follows_its_instruction_for_a_device_with_two_subscriptions(daemon, device):
    """NATS gives no guarantee, but sent together about half of the receipts would come first."""
    scanner = device(daemon.mqtt_url, topics="receipts/+")
    scanner.client.subscribe(scanner.root + "forklifts/+", 1)
    in_order = 0
    for status in ("online", "offline") * 50:
        scanner.tell("forklift.status", forklift="F1", status=status)
        scanner.see("forklifts/F1", status=status)
        in_order += scanner.heard[-1][0].startswith("receipts/")
    assert in_order >= 90
