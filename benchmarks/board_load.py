"""What an open dock board costs on a hub: 120 doors, 400 inbound trucks, 64 forklifts. Linux, about 3 minutes.

python -m benchmarks.board_load
"""

import argparse
import asyncio
import shutil
import statistics
import time
import types
from collections.abc import Callable, Coroutine, Generator
from typing import Any

from playwright.async_api import async_playwright

from benchmarks.daemon_rig import servers, spread, terminal_file_for
from dockd.adapters.endpoints import Address
from dockd.adapters.http.board import Board, Viewer
from dockd.adapters.http.search import search
from dockd.adapters.simulator.over_mqtt import Wire
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.events import EVENT_TYPES
from dockd.solvers.generate.shapes import DOCKS, generate
from dockd.solvers.problem import Problem
from tests.servers import Daemon, program

RATE, TURN_S = 250, 10


class Reader:
    """As much of the service as the board's feed uses."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.config, self.fault = engine, engine.config, None

    async def read(self, look: Callable[[Engine], Any]) -> Any:
        return look(self.engine)


@types.coroutine
def timed(work: Coroutine[Any, Any, Any], holds_s: list[float]) -> Generator[Any, None, Any]:
    """Notes the processor time of each stretch for which the work holds the event loop."""
    while True:
        began = time.thread_time()
        try:
            waiting = work.send(None)
        except StopIteration as end:
            return end.value
        finally:
            holds_s.append(time.thread_time() - began)
        yield waiting


async def feed_alone(hub: Problem, updates: int) -> None:
    """With a second's events between updates, and the whole plan in every fifth."""
    world, engine = World(hub, Conditions(), 1, strict=False), Engine(config_for(hub, solver="satellite"))
    reader, board, viewer, revision = Reader(engine), Board(engine.config), Viewer(), 0

    async def update() -> str:
        return viewer.news(await board.look(reader))

    costs, sizes = [], []
    for number in range(updates + 1):
        for _ in range(RATE if number else 2000):
            event = world.step()
            engine.apply(EVENT_TYPES[event["type"]].model_validate(event), 0)
            engine.decide(0, revision := revision + 1)
            engine.take_changes()
            for body in [*engine.forklift_messages().values(), *engine.door_messages().values()]:
                world.hear(body)
        if number % 5 == 0:
            engine.refresh_forecast()
            board._stays_due = 0
        costs.append(holds := [])
        sizes.append(len(await timed(update(), holds)))
    await timed(search(reader, "T123"), searching := [])
    print("opening the board:", describe(costs[:1]), f"{sizes[0] / 1000:.0f} kB")
    print("one update:       ", describe(costs[1:]), f"{statistics.mean(sizes[1:]) / 1000:.0f} kB")
    print("one search:       ", describe([searching]).rstrip(","))


def describe(costs: list[list[float]]) -> str:
    total, longest = (1000 * statistics.median(map(measure, costs)) for measure in (sum, max))
    return f"{total:.1f} ms, at most {longest:.2f} ms at a stretch,"


async def open_and_closed(hub: Problem, broker: Address, url: str, turns: int) -> None:
    """By turns within one shift, so that both meet the same work and the same machine."""
    wire = Wire(World(hub, Conditions(), 1, strict=False), broker, "bench")
    latencies: dict[str, list[float]] = {"closed": [], "open": []}
    due, over, drawing_s = 0.0, False, 0.0

    moving = asyncio.get_running_loop().create_future()

    async def pace(world: World) -> bool:
        nonlocal due
        if world.ledger.direct and not moving.done():
            moving.set_result(None)
        due = max(due + 1 / RATE, time.monotonic() - 0.1)
        await asyncio.sleep(due - time.monotonic())
        return not over

    working = asyncio.create_task(wire.work(pace))
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=shutil.which("chromium-browser") or program("chromium")
        )
        page = await browser.new_page(viewport={"width": 1920, "height": 1080})
        tools = await browser.new_browser_cdp_session()

        async def browser_s() -> float:
            return sum(one["cpuTime"] for one in (await tools.send("SystemInfo.getProcessInfo"))["processInfo"])

        await asyncio.wait([working, moving], return_when=asyncio.FIRST_COMPLETED)
        for state in ("closed", "open") * turns:
            await page.goto(url if state == "open" else "about:blank")
            await asyncio.sleep(2)
            before, used_s = len(wire.latencies_s), await browser_s()
            await asyncio.sleep(TURN_S)
            latencies[state] += wire.latencies_s[before:]
            drawing_s += await browser_s() - used_s if state == "open" else 0
        await browser.close()
    over = True
    await working
    for state, taken in latencies.items():
        print(f"board {state:6}, event to receipt: {spread(taken)} at {len(taken) / turns / TURN_S:.0f} events/s")
    print(f"the browser, all its processes: {100 * drawing_s / turns / TURN_S:.0f}% of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--turns", type=int, default=3, choices=range(4), help=f"of {TURN_S} s each, open and closed")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--solver", default="auto")
    options = parser.parse_args()
    hub = generate("dock", options.seed, **DOCKS["120-listed"])
    asyncio.run(feed_alone(hub, 15))
    if options.turns:
        with (
            servers() as (folder, broker, store),
            Daemon(
                folder / "leader",
                terminal_file_for(hub, terminal="bench", solver=options.solver),
                broker.url,
                store.url,
            ) as leader,
        ):
            leader.ready()
            asyncio.run(open_and_closed(hub, Address("127.0.0.1", broker.port), leader.http_url, options.turns))


if __name__ == "__main__":
    main()
