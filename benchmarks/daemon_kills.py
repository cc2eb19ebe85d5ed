"""kill -9 of the daemon, the store and the broker at random moments, on nights with bills, tractors and reloads. Linux.

python -m benchmarks.daemon_kills

Shifts alternate between Mosquitto with Redis and the embedded servers. The simulated dock checks every instruction.
After each shift, the stored log must hold each answered event exactly once, and the stored moves must be the dock's.
After every stored event, each pallet and each skid of a bill must be in the one place where the dock had it then.
"""

import argparse
import asyncio
import json
import os
import random
import signal
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from benchmarks.daemon_rig import servers, terminal_file_for
from dockd.adapters.endpoints import Address, redis_endpoint
from dockd.adapters.redis.archive import read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.simulator.ledger import Ledger
from dockd.adapters.simulator.over_mqtt import Wire
from dockd.adapters.simulator.scenario import Conditions
from dockd.adapters.simulator.world import Event, World
from dockd.daemon.terminal.records import UNLABELLED
from dockd.solvers.generate.shapes import DOCKS, generate
from dockd.solvers.problem import Problem
from tests.servers import Daemon, Server, wait_for

TERMINAL = "kills"
MOST_EVENTS_BETWEEN = 80
WHILE_RECOVERING = 0.2
"""The share of kills that come within a second of the one before, with no wait for events."""
Place = tuple[str, str, str | None]
"""A label, where its pallet is, and the truck, lane or forklift that has it."""


def dock(seed: int, counts: bool, loose: bool) -> Problem:
    """Pallets that are listed, or known only once they are scanned."""
    if counts:
        return generate("shift", seed, trucks=32)
    listed = seed // 2 % 2
    if loose:
        return generate("dock", seed, **DOCKS["8-listed" if listed else "10-unknown-fcfs"] | {"trucks": 24})
    size: dict[str, Any] = {"doors": 10, "destinations": 8, "trucks": 30, "tractors": 2, "own_trailers": True}
    return generate("night", seed, **size, stowage="listed" if listed else "unknown")


def places_in(ledger: Ledger, known: set[str]) -> Counter[Place]:
    """Of the pallets that the known trucks brought. A bill's skids look alike, so they are counted by its number."""
    places: list[Place] = [(ledger.pallets[id_].label, "floor", lane) for id_, lane in ledger.lane_of.items()]
    places += [(pallet.label, "forks", forklift) for forklift, pallet in ledger.carried.items()]
    places += [(pallet.label, "outbound", truck) for truck, load in ledger.loaded.items() for pallet in load]
    places += [
        (pallet.label, "inbound", truck) for truck in known & ledger.stows.keys() for pallet in ledger.left_on(truck)
    ]
    return Counter(place for place in places if place[0])


class RecordedWorld(World):
    def __init__(self, problem: Problem, seed: int) -> None:
        self.sent: list[Event] = []
        self.places: dict[str, int] = {}
        """By event: a hash of where everything was after it."""
        self._known: set[str] = set()
        super().__init__(problem, Conditions(move_noise=0.2), seed)

    def step(self) -> Event | None:
        if event := super().step():
            self.sent.append(event)
            self._known.add(event.get("truck", ""))
            self.places[event["id"]] = hash(frozenset(places_in(self.ledger, self._known).items()))
        return event


def kill(victim: str, daemon: Daemon, own: dict[str, Server]) -> None:
    """What is not embedded is started again here, as systemd would."""
    if process := daemon if victim == "daemon" else own.get(victim):
        process.alive()
        process.kill()
        process.start()
        return

    def killed() -> bool:
        pids = [line["pid"] for line in daemon.logged("server.started") if victim in line["server"]]
        with suppress(IndexError, ProcessLookupError):
            os.kill(pids[-1], signal.SIGKILL)
            return True
        return False

    wait_for(lambda: daemon.alive() and killed(), f"the embedded {victim} to be running")


async def work(world: RecordedWorld, daemon: Daemon, own: dict[str, Server], most: int, kills: Counter[str]) -> None:
    dice, over = random.Random(f"{world.seed} kills"), asyncio.Event()

    async def keep_killing() -> None:
        while kills.total() < most:
            recovering = bool(world.sent) and dice.random() < WHILE_RECOVERING
            due = len(world.sent) + (0 if recovering else dice.randint(2, MOST_EVENTS_BETWEEN))
            while len(world.sent) < due and not over.is_set():  # noqa: ASYNC110
                await asyncio.sleep(0.001)
            await asyncio.sleep(dice.uniform(0, 1 if recovering else 0.01))
            if over.is_set():
                return
            await asyncio.to_thread(kill, victim := dice.choice(["daemon", "store", "broker"]), daemon, own)
            kills[victim] += 1

    async def go_on(_: World) -> bool:
        return not (killer.done() and killer.exception())

    killer = asyncio.create_task(keep_killing())
    try:
        await Wire(world, Address("127.0.0.1", int(daemon.mqtt_url.rpartition(":")[2])), TERMINAL).work(go_on)
    finally:
        over.set()
        await killer


async def audit(world: RecordedWorld, store_url: str) -> Counter[str]:
    link, stored = Link(redis_endpoint(store_url), TERMINAL), Counter[str]()
    places, misplaced = dict[str, Place](), 0
    try:
        snapshot, entries = await read_history(link)
        async for entry in entries:
            entry.patch(snapshot.records)
            stored.update(sent["event"]["id"] for sent in entry.events)
            for key, text in entry.records.items():
                places.pop(key, None)
                if (
                    text
                    and key.startswith("pallet:")
                    and (label := (pallet := json.loads(text))["id"].partition(UNLABELLED)[0])
                ):
                    places[key] = label, pallet["where"], pallet.get("holder")
            if entry.events:
                misplaced += (
                    hash(frozenset(Counter(places.values()).items())) != world.places[entry.events[-1]["event"]["id"]]
                )
    finally:
        await link.close()
    shift = json.loads(snapshot.records["shift:"])
    moves = sum(shift.get(name, 0) for name in ("direct", "stored", "retrieved"))
    score = world.ledger.score(world.finished)
    return Counter(
        events=len(world.sent),
        scans=sum(event["type"] == "pallet.scanned" for event in world.sent),
        lost=sum(event["id"] not in stored for event in world.sent),
        doubled=sum(count > 1 for count in stored.values()),
        miscounted=abs(moves - score.moves - score.headloaded),  # a headload counts as direct, and is no move
        misplaced=misplaced,
        skids=sum(pallet.id != pallet.label for pallet in world.ledger.pallets.values()),
        reloads=sum(event["type"] == "truck.docked" for event in world.sent) - score.yard_moves,
        headloaded=score.headloaded,
        unfinished=int(not world.finished),
    )


def run_shift(problem: Problem, seed: int, most: int, kills: Counter[str]) -> Counter[str]:
    world = RecordedWorld(problem, seed)
    terminal = terminal_file_for(problem, terminal=TERMINAL)
    with ExitStack() as stack:
        folder, broker, store = stack.enter_context(servers())
        own, urls = ({"broker": broker, "store": store}, (broker.url, store.url)) if seed % 2 else ({}, ())
        daemon = stack.enter_context(Daemon(Path(folder, "daemon"), terminal, *urls)).ready()
        asyncio.run(work(world, daemon, own, most, kills))
        if not world.finished:
            print("the shift stalled. The daemon's last lines:", *daemon.output.splitlines()[-200:], sep="\n")
        [places] = daemon.ready().logged("daemon.listening")
        return asyncio.run(audit(world, places["redis"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1, help="of the first shift; an even one has embedded servers")
    parser.add_argument("--counts", action="store_true", help="a dock that reports only counts")
    parser.add_argument("--loose", action="store_true", help="labelled pallets, with no bills, cut-offs or tractors")
    options, kills, total = parser.parse_args(), Counter[str](), Counter[str]()
    seed = options.seed
    while kills.total() < options.kills:
        total.update(found := run_shift(dock(seed, options.counts, options.loose), seed, options.kills, kills))
        print(f"shift {seed}: {dict(found)}; {kills.total()} kills so far", flush=True)
        seed += 1
    print(
        f"{kills.total()} kills {dict(kills)} in {seed - options.seed} shifts, {total['events']} events, "
        f"{total['scans']} scans, {total['skids']} unlabelled skids, {total['reloads']} reloads, "
        f"{total['headloaded']} pallets headloaded: {total['lost']} lost, {total['doubled']} doubled, "
        f"{total['misplaced']} stored states with a pallet out of place, "
        f"{total['miscounted']} moves miscounted, {total['unfinished']} shifts unfinished"
    )
    raise SystemExit(any(total[fault] for fault in ("lost", "doubled", "misplaced", "miscounted", "unfinished")))


if __name__ == "__main__":
    main()
