"""Time and peak memory of `dockd report` on a shift of 10,400 pallets: from a backup, from Redis, and as the last of
a week of such shifts. It takes several minutes.

python -m benchmarks.report_size [SHIFTS]
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from tests.servers import Redis, dockd

PRESET = "120-listed"


def record(folder: Path, shifts: int) -> None:
    from dockd.adapters.simulator.scenario import START, Conditions, config_for
    from dockd.adapters.simulator.world import World
    from dockd.daemon.planning.engine import Engine
    from dockd.solvers.generate.shapes import DOCKS, generate
    from tests.adapters.reports.nights import History

    history, engine = History(), None
    for day in range(shifts):
        night = generate("dock", day, **DOCKS[PRESET])
        inbound, outbound = (
            tuple(replace(truck, id=f"{truck.id}/{day}") for truck in side) for side in (night.inbound, night.outbound)
        )
        night = replace(night, inbound=inbound, outbound=outbound, start=START + timedelta(days=day))
        engine = engine or Engine(config_for(night))
        history.work(World(night, Conditions(lookahead=80, move_noise=0.2), day, strict=False), engine)
        if day in (0, shifts - 1):
            history.backup(folder / f"{day + 1}.jsonl.gz")


def measure(title: str, *arguments: object) -> None:
    began = time.monotonic()
    command = [sys.executable, "-m", "dockd", "report", "--json", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout
        total = json.load(child.stdout)["total"]
        _, _, used = os.wait4(child.pid, 0)
    spent = f"{time.monotonic() - began:.1f} | {used.ru_utime + used.ru_stime:.1f} | {used.ru_maxrss // 1024}"
    print(f"| {title} | {total:,} | {spent} |", flush=True)


def main() -> None:
    shifts = int(sys.argv[1]) if sys.argv[1:] else 7
    with tempfile.TemporaryDirectory() as name, Redis(Path(name, "redis")) as redis:
        # Apart, since a child's peak memory starts from its parent's.
        recorder = multiprocessing.Process(target=record, args=(Path(name), shifts))
        recorder.start()
        recorder.join()
        print("| log | pallets | seconds | CPU seconds | peak MB |\n" + "| --- " * 5 + "|")
        for count in sorted({1, shifts}):
            backup = Path(name, f"{count}.jsonl.gz")
            dockd("restore", backup, "--redis", redis.url, "--force").check_returncode()
            measure(f"{count} in a backup", backup)
            measure(f"{count} in Redis", "--terminal", "t", "--redis", redis.url)
            measure(f"{count} in Redis, `--no-estimate`", "--terminal", "t", "--redis", redis.url, "--no-estimate")


if __name__ == "__main__":
    main()
