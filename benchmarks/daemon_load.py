"""Latency, burst, restart, takeover and idling on a hub: 60 doors, 500 trucks, 40 forklifts. Linux, about 3 minutes.

python -m benchmarks.daemon_load
"""

import argparse
import sys
import time
from pathlib import Path

from benchmarks.daemon_rig import Dock, cpu_s, resident_mb, servers, spread, terminal_file
from dockd.solvers.generate.shapes import generate
from dockd.solvers.problem import Problem
from tests.servers import Daemon, Process, wait_for

RATE, FORKLIFTS = 100, 40


def open_shift(dock: Dock, hub: Problem) -> None:
    dock.post({"type": "dispatch.paused"})
    for number in range(FORKLIFTS):
        dock.post({"type": "forklift.status", "forklift": f"F{number}", "status": "online"})
    for inbound in hub.inbound:
        dock.post({"type": "truck.arrived", "truck": inbound.id, "freight": dict(inbound.freight)})
    for truck in hub.outbound:
        dock.post(
            {"type": "truck.arrived", "truck": truck.id, "destination": truck.destination, "capacity": truck.capacity}
        )
    dock.settle()
    dock.listen(2)
    dock.post({"type": "dispatch.resumed"})
    dock.settle()


def steady(dock: Dock, seconds: float) -> str:
    dock.latencies_s.clear()
    began = time.perf_counter()
    for number in range(int(seconds * RATE)):
        dock.listen(began + number / RATE - time.perf_counter())
        if not dock.agenda:
            dock.after(60, "clock.tick")
        dock.step()
    return f"{spread(dock.latencies_s)} at {len(dock.latencies_s) / (time.perf_counter() - began):.0f} events/s"


def burst(dock: Dock, hub: Problem, count: int) -> str:
    """Recounts of the floor, each of which changes what has to be planned."""
    destinations = sorted({truck.destination for truck in hub.outbound})
    began = time.perf_counter()
    for number in range(count):
        destination = destinations[number % len(destinations)]
        dock.post({"type": "freight.corrected", "destination": destination, "quantity": 30 + number % 3})
    dock.settle()
    return f"{count / (time.perf_counter() - began):.0f} events/s, none lost"


def idle(daemon: Daemon, seconds: float) -> str:
    time.sleep(8)  # the last search runs out
    before = cpu_s(daemon.process.pid)
    time.sleep(seconds)
    return f"{100 * (cpu_s(daemon.process.pid) - before) / seconds:.2f}% of a core"


def until_ready(killed: Daemon, successor: Daemon) -> str:
    began = time.monotonic()
    killed.kill()
    if successor is killed:
        killed.start()
    successor.ready()
    return f"{time.monotonic() - began:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=30, help="of steady load, and of idling")
    parser.add_argument("--burst", type=int, default=10_000, help="events")
    options, hub = parser.parse_args(), generate("hub", 1)
    doors = [(door.id, door.role) for door in hub.doors]
    with servers() as (folder, broker, store):
        echo = [sys.executable, Path(__file__).with_name("daemon_echo.py").resolve(), broker.port, store.url]
        with Process(folder / "echo", echo) as process:
            wait_for(lambda: process.alive() and "subscribed" in process.output)
            dock = Dock(broker.url, "echo")
            print("echo, event to receipt:  ", steady(dock, options.seconds / 2))
            print("echo, burst:             ", burst(dock, hub, options.burst))
            dock.close()
        with Daemon(folder / "leader", terminal_file(doors), broker.url, store.url) as leader:
            leader.ready()
            open_shift(dock := Dock(broker.url), hub)
            print("dockd, event to receipt: ", steady(dock, options.seconds))
            print("dockd, burst:            ", burst(dock, hub, options.burst))
            print("dockd, resident memory:  ", f"{resident_mb(leader.process.pid):.0f} MB")
            dock.close()
            print("dockd, kill -9 to ready: ", until_ready(leader, leader))
            # On the wall clock, where the passing of time is work too.
            with Daemon(folder / "standby", terminal_file(doors, "wall"), broker.url, store.url) as standby:
                standby.not_ready("standing by")
                print("dockd, standby idling:   ", idle(standby, options.seconds / 3))
                print("dockd, standby takes over:", until_ready(leader, standby))
                print("dockd, leader idling:    ", idle(standby, options.seconds))


if __name__ == "__main__":
    main()
