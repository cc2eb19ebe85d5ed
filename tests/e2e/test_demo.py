"""`dockd demo`, as it is first tried."""

import signal
import sys
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import urlopen

from tests.servers import PATIENCE_S, Process, free_port, listening, wait_for


def demo(folder, *flags, **settings):
    return Process(folder, [sys.executable, "-m", "dockd", "demo", *flags], settings)


def test_it_keeps_to_the_port_settings_and_ends_with_missed_pallets_beside_a_good_supervisor_s(tmp_path):
    http, mqtt, redis = (free_port() for _ in range(3))
    ports = {"DOCKD_HTTP": f"127.0.0.1:{http}", "DOCKD_MQTT_PORT": str(mqtt), "DOCKD_REDIS_PORT": str(redis)}
    with demo(tmp_path, "--doors", "6", **ports) as running:
        wait_for(lambda: running.alive() and all(map(listening, (http, mqtt, redis))), "the three ports")
        assert running.process.wait(3 * PATIENCE_S) == 0, running.output
    lines = [line.split() for line in running.output.splitlines()]
    rows = {" ".join(row[:-2]): row[-2:] for row in lines[lines.index(["dockd", "practice"]) + 2 :]}
    assert next(iter(rows)) == "Missed pallets"
    hours, practice = map(float, rows["Forklift hours"])
    assert 0.7 * practice < hours < 1.1 * practice
    assert f"dockd missed {rows['Missed pallets'][0]} of " in running.output


def test_a_slow_one_shows_a_larger_dock_in_real_names_until_it_is_stopped(tmp_path):
    port = free_port()

    def places():
        with suppress(HTTPError), urlopen(f"http://127.0.0.1:{port}/api/board/search?for=chic") as answer:
            return b"Chicago" in answer.read()

    with demo(tmp_path, "--slow", "--doors", "40", "--http", f"127.0.0.1:{port}") as running:
        wait_for(lambda: running.alive() and "To take part" in running.output, "the pages")
        wait_for(places, "a load for Chicago")
        running.stop(signal.SIGINT)
    assert "A night at 40 doors" in running.output and "Traceback" not in running.output
    assert not listening(port)
