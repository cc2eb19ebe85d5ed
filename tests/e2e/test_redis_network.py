"""Redis Cluster and Sentinel."""

import signal

import pytest

from tests.conftest import TERMINAL
from tests.device import Crew
from tests.servers import Redis, free_port, wait_for, watched_master


def hosts(servers):
    return ",".join(f"127.0.0.1:{server.port}" for server in servers)


def test_terminals_share_a_broker_and_a_three_node_cluster(started, tmp_path, mosquitto, daemon_inside, device):
    buses = [free_port() for _ in range(3)]
    nodes = [
        started(Redis(tmp_path / f"node-{bus}", f"{Redis.DURABLE}cluster-enabled yes\ncluster-port {bus}"))
        for bus in buses
    ]
    for number, node in enumerate(nodes):
        node.call("CLUSTER", "ADDSLOTSRANGE", number * 5462, min(16383, number * 5462 + 5461))
        node.call("CLUSTER", "SET-CONFIG-EPOCH", number + 1)
    for node, bus in zip(nodes[1:], buses[1:], strict=True):
        nodes[0].call("CLUSTER", "MEET", "127.0.0.1", node.port, bus)
    wait_for(lambda: all("cluster_state:ok" in node.call("CLUSTER", "INFO") for node in nodes), "the cluster to form")

    slots = {name: nodes[0].call("CLUSTER", "KEYSLOT", name) for name in (f"t{number}" for number in range(30))}
    names = [next(name for name, slot in slots.items() if slot // 5462 == number) for number in range(3)]
    for name in names:
        daemon_inside(TERMINAL.replace("yul", name), mqtt=mosquitto.url, redis=f"redis://{hosts(nodes)}").ready()
    crews = [Crew(device(mosquitto.url, terminal=name), pairs=1) for name in names]
    for crew in crews:
        crew.work(4)
    for name, node in zip(names, nodes, strict=True):
        assert {key.split(":")[1] for key in node.call("KEYS", "*")} == {f"{{{name}}}"}

    source, target, slot = nodes[0], nodes[1], slots[names[0]]
    source_id, target_id = source.call("CLUSTER", "MYID"), target.call("CLUSTER", "MYID")
    target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
    source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
    while keys := source.call("CLUSTER", "GETKEYSINSLOT", slot, 100):
        source.call("MIGRATE", "127.0.0.1", target.port, "", 0, 30_000, "KEYS", *keys)
    for node in target, source, nodes[2]:
        node.call("CLUSTER", "SETSLOT", slot, "NODE", target_id)
    for crew in crews:
        crew.work()
    assert source.call("KEYS", "*") == []


@pytest.mark.parametrize("waited_for", [0, 2])
def test_a_planned_failover_loses_nothing(waited_for, started, tmp_path, mosquitto, daemon_inside, device):
    master, replicas, sentinels = watched_master(started, tmp_path)
    wait_for(lambda: all(len(one.call("SENTINEL", "SENTINELS", "docks")) == 2 for one in sentinels), "a quorum")
    url = f"redis+sentinel://{hosts(sentinels[:1])}/docks"  # not the one that fails over, which has to be found
    daemon_inside(mqtt=mosquitto.url, redis=url, redis_replicas=waited_for).ready()
    gate, counted = device(mosquitto.url), []

    def count():
        counted.append(destination := f"D{len(counted)}")
        return gate.tell("freight.corrected", destination=destination, quantity=1)

    def promoted():
        return next((one for one in replicas if one.call("ROLE")[0] == "master"), None)

    count()
    sentinels[2].call("SENTINEL", "FAILOVER", "docks")
    if waited_for:  # the old master has to be a replica again, which the sentinels would see to in ten seconds
        gate.post("freight.corrected", id="crossing", destination="YQB", quantity=1)
        master.call("REPLICAOF", "127.0.0.1", wait_for(promoted).port)
        gate.tell("freight.corrected", id="crossing", destination="YQB", quantity=1)
        counted.append("YQB")
    new = wait_for(lambda: count() and promoted())
    for _ in range(20):
        count()
    assert set(new.call("HKEYS", "dockd:{yul}:state")) >= {f"floor:{destination}" for destination in counted}


def test_a_shift_goes_on_through_a_sentinel_failover(started, tmp_path, mosquitto, daemon_inside, device):
    master, replicas, sentinels = watched_master(started, tmp_path)
    url = f"redis+sentinel://127.0.0.1:{free_port()},{hosts(sentinels)}/docks"  # the first sentinel is down
    inside = daemon_inside(mqtt=mosquitto.url, redis=url, redis_replicas=1).ready()
    crew = Crew(gate := device(mosquitto.url))
    crew.work(8)
    wait_for(lambda: all(len(one.call("SENTINEL", "SENTINELS", "docks")) == 2 for one in sentinels), "a quorum")

    master.kill()
    crew.work()
    assert sorted(one.call("ROLE")[0] for one in replicas) == ["master", "slave"]
    assert inside.read(lambda engine: engine.terminal.shift.direct) == crew.moves["transfer"]

    last = next(one for one in replicas if one.call("ROLE")[0] == "slave")
    last.process.send_signal(signal.SIGSTOP)
    receipt = gate.answer(gate.post("clock.tick")["id"])
    assert receipt["status"] == "busy"
    assert "replicas" in receipt["reason"]
