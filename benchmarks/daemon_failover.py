"""What a planned SENTINEL FAILOVER loses, with a sender that never pauses. About two minutes.

python -m benchmarks.daemon_failover
"""

import argparse
import time
from contextlib import ExitStack
from itertools import pairwise

from benchmarks.daemon_rig import servers, terminal_file
from tests.device import Device
from tests.servers import Daemon, wait_for, watched_master

AFTER_S = 15
"""By then the sentinels have made the old master a replica."""


def fail_over(waited_for: int) -> str:
    with ExitStack() as stack:
        folder, broker, _ = stack.enter_context(servers())
        _, replicas, sentinels = watched_master(stack.enter_context, folder)
        wait_for(lambda: all(len(one.call("SENTINEL", "SENTINELS", "docks")) == 2 for one in sentinels), "a quorum")
        url = "redis+sentinel://" + ",".join(f"127.0.0.1:{one.port}" for one in sentinels) + "/docks"
        terminal = terminal_file([("I1", "inbound"), ("O1", "outbound")], "wall")
        flags = ["--redis-replicas", waited_for]
        stack.enter_context(Daemon(folder / "daemon", terminal, broker.url, url, flags)).ready()
        gate, answered = stack.enter_context(Device(broker.url, terminal="bench")), [time.monotonic()]
        sentinels[0].call("SENTINEL", "FAILOVER", "docks")
        while answered[-1] < answered[0] + AFTER_S:
            gate.tell("freight.corrected", destination="YYZ", quantity=len(answered) % 2)
            answered.append(time.monotonic())
        [master] = [one for one in replicas if one.call("ROLE")[0] == "master"]
        sent, kept = len(answered) - 1, master.call("HLEN", "dockd:{bench}:ids")
        pause_s = max(later - earlier for earlier, later in pairwise(answered))
        return f"{sent - kept} of {sent} accepted events lost; the longest wait for a receipt was {pause_s:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=2, help="for each setting")
    runs = parser.parse_args().runs
    for waited_for in 0, 1, 2:
        for _ in range(runs):
            print(f"--redis-replicas {waited_for}: {fail_over(waited_for)}", flush=True)


if __name__ == "__main__":
    main()
