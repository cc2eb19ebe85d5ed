import signal

from tests.device import Crew


def test_a_standby_takes_over_from_a_frozen_leader_and_hands_back_when_stopped(
    mosquitto, redis_server, start_daemon, device
):
    servers = {"mqtt": mosquitto.url, "redis": redis_server.url}
    first = start_daemon(**servers).ready()
    second = start_daemon(**servers).not_ready("standing by")
    crew = Crew(gate := device(mosquitto.url))
    crew.work(5)

    first.process.send_signal(signal.SIGSTOP)
    unread = gate.post("freight.corrected", destination="YQB", quantity=5)  # it waits in the frozen leader's socket
    second.ready()
    assert gate.answer(unread["id"])["status"] == "accepted"
    gate.tell("freight.corrected", destination="YQB", quantity=0)
    crew.work(5)

    first.process.send_signal(signal.SIGCONT)
    first.not_ready("standing by")
    crew.work(5)
    assert unread["id"] not in [line["event_id"] for line in first.logged("event.accepted")]
    assert not redis_server.call("HEXISTS", "dockd:{yul}:state", "floor:YQB")
    assert device(mosquitto.url).see("status", state="online")

    assert second.stop() == 0
    crew.work()
    assert 'dockd_leader{terminal="yul"} 1.0' in first.get("/metrics")[1]


def test_a_leader_that_has_been_replaced_rejects_nothing(mosquitto, redis_server, daemon_inside, device):
    inside = daemon_inside(mqtt=mosquitto.url, redis=redis_server.url).ready()
    device(mosquitto.url).tell("clock.tick")
    redis_server.call("SET", "dockd:{yul}:lease", "another")
    redis_server.call("HSET", "dockd:{yul}:meta", "writer", "another")
    event = b'{"id": 1, "type": "truck.departed", "truck": "one that the new leader may know"}'
    assert inside.run(inside.service.submit("gate", event)).result(60)["status"] == "busy"
