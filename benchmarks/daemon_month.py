"""A month round the clock with no shift end, on a real daemon, broker and Redis. Linux, about 4 minutes.

python -m benchmarks.daemon_month
"""

import argparse
import random
from collections import Counter

from benchmarks.daemon_rig import Dock, resident_mb, servers, spread, terminal_file
from tests.servers import Daemon

DAY_S, CAPACITY, FORKLIFTS = 86_400, 12, 4
DESTINATIONS = ("YUL", "YYZ", "YOW", "YQB", "YHZ", "YWG")
DOORS = [(f"I{number}", "inbound") for number in range(3)] + [(f"O{number}", "outbound") for number in range(5)]


def book_day(dock: Dock, day: int, trucks: int, room: Counter[str]) -> None:
    """Inbound trucks all day long, and a trailer for a destination whenever its freight outgrows those that came."""
    dice = random.Random(day)
    for number in range(trucks):
        in_s = (day + (number + dice.random()) / trucks) * DAY_S - dock.now
        freight = Counter(dice.choices(dice.sample(DESTINATIONS, 3), k=CAPACITY))
        dock.after(in_s, "truck.arrived", truck=f"T{day}-{number}", freight=dict(freight))
        room.subtract(freight)
        for destination in -room:
            room[destination] += CAPACITY
            name = f"{destination}{day}-{number}"
            dock.after(in_s, "truck.arrived", truck=name, destination=destination, capacity=CAPACITY)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--trucks", type=int, default=80, help="inbound trucks a day")
    options, room = parser.parse_args(), Counter[str]()
    with (
        servers() as (folder, broker, store),
        Daemon(folder / "daemon", terminal_file(DOORS), broker.url, store.url) as daemon,
    ):
        daemon.ready()
        dock = Dock(broker.url)
        for number in range(FORKLIFTS):
            dock.after(0, "forklift.status", forklift=f"F{number}", status="online")
        print("day  events  daemon MB  Redis MB  log entries  records  event to receipt")
        for day in range(options.days):
            book_day(dock, day, options.trucks, room)
            dock.latencies_s.clear()
            while dock.agenda and dock.agenda[0][0] < (day + 1) * DAY_S:
                dock.step()
            stored_mb = store.call("INFO")["used_memory"] / 2**20
            entries, records = store.call("XLEN", "dockd:{bench}:log"), store.call("HLEN", "dockd:{bench}:state")
            sizes = f"{resident_mb(daemon.process.pid):9.0f}  {stored_mb:8.1f}  {entries:11}  {records:7}"
            print(f"{day + 1:3}  {len(dock.latencies_s):6}  {sizes}  {spread(dock.latencies_s)}", flush=True)


if __name__ == "__main__":
    main()
