"""A whole terminal in one process: embedded servers, the daemon, and a simulated shift over real MQTT."""

import asyncio
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from dockd.adapters.endpoints import Address
from dockd.adapters.reports.tables import duration, score_table
from dockd.adapters.runtime import Daemon, DaemonOptions, running_daemon
from dockd.adapters.simulator.over_mqtt import Wire
from dockd.adapters.simulator.scenario import LIFELIKE, Conditions, config_for, timing_of
from dockd.adapters.simulator.shift import simulate
from dockd.adapters.simulator.world import World
from dockd.daemon.terminal.state import Shift
from dockd.solvers.errors import DockdError
from dockd.solvers.generate.shapes import NIGHTS, generate
from dockd.solvers.problem import Problem, Timing

TERMINAL = "demo"
THINK_S = 1.5
"""Planning time before the first call."""
PACE_S = 0.004
"""Between events, so that the search gets some of the machine."""
SLOW_SPEED = 30
"""In slow mode a minute passes in two seconds."""


async def run_demo(seed: int, slow: bool, http: Address | None, night: bool = False) -> None:
    if night:
        problem, conditions = generate("night", seed, **NIGHTS["10-listed"], own_trailers=True), LIFELIKE
    else:
        problem = generate("dock", seed, doors=8, destinations=8, trucks=24, forklifts=5, stowage="listed")
        conditions = Conditions()
    timing, console = timing_of(problem), Console(highlight=False, soft_wrap=True)
    console.print(
        f"A shift of {len(problem.inbound)} inbound and {len(problem.outbound)} outbound trucks, {problem.total} "
        f"pallets, {len(problem.doors)} doors and {timing.forklifts} forklifts. Trailers unload from the tail."
    )
    # People need real time to take part, so slow mode shortens the work and keeps the wall clock.
    worked = replace(problem, timing=_quickened(timing)) if slow else problem
    config = config_for(worked, terminal=TERMINAL, clock="wall" if slow else "events")
    with tempfile.TemporaryDirectory(prefix="dockd-demo-") as folder:
        async with running_daemon(config, DaemonOptions(data_dir=Path(folder), mqtt_port=0, http=http)) as daemon:
            console.print(f"Dock board  http://{daemon.http}/\nHandheld    http://{daemon.http}/handheld")
            console.print(f"Broker      {daemon.mqtt}, topics dockd/v1/{TERMINAL}/#")
            if slow:
                console.print("To take part, open the handheld and sign in as a new forklift. Ctrl-C stops.")
            await daemon.ready()
            world = World(worked, conditions, seed, strict=not slow)
            await _work(daemon, world, slow, console)
            shift, _ = await _look(daemon)
    if not world.finished and not slow:
        raise DockdError("the simulated shift stalled")
    baseline = simulate(problem, conditions, seed, solver="fifo")
    score = world.ledger.score(world.finished)
    if slow:
        # The world does not see the moves of people who take part.
        score = replace(
            score,
            direct_rate=shift.direct / max(1, shift.direct + shift.stored),
            moves=shift.direct + shift.stored + shift.retrieved,
            labour_s=score.labour_s * SLOW_SPEED,
            shift_s=world.now * SLOW_SPEED,
        )
    figures = "Direct rate", "Moves", "Forklift hours", "Shift length", *("Missed pallets", "Yard moves") * night
    console.print(score_table({"dockd": [score], "FIFO": [baseline]}, only=figures))
    console.print(
        f"dockd took {score.labour_s / baseline.labour_s:.0%} of FIFO's forklift hours and "
        f"{score.shift_s / baseline.shift_s:.0%} of its shift."
    )


def _quickened(timing: Timing) -> Timing:
    return replace(
        timing,
        speed_m_s=timing.speed_m_s and timing.speed_m_s * SLOW_SPEED,
        door_s=timing.door_s / SLOW_SPEED,
        lane_s=timing.lane_s / SLOW_SPEED,
        swap_s=timing.swap_s / SLOW_SPEED,
    )


async def _look(daemon: Daemon) -> tuple[Shift, int]:
    """The shift so far, and the number of trucks that have not left."""
    while not (seen := await daemon.service.read(lambda engine: (engine.terminal.shift, len(engine.terminal.trucks)))):
        await daemon.ready()
        await asyncio.sleep(0.05)
    return seen


async def _work(daemon: Daemon, world: World, slow: bool, console: Console) -> None:
    problem: Problem = world.problem
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    began, thought, tenths = time.monotonic(), False, 0

    async def pace(world: World) -> bool:
        nonlocal thought, tenths
        shift, trucks = await _look(daemon)
        unloaded = shift.direct + shift.stored
        elapsed = duration(world.now * (SLOW_SPEED if slow else 1))
        text = f"{elapsed} in: {unloaded} pallets unloaded, {shift.direct} of them direct"
        progress.update(bar, completed=unloaded, description=text)
        if not console.is_terminal and 10 * unloaded // problem.total > tenths:
            tenths = 10 * unloaded // problem.total
            console.print(text)
        if shift.closed and shift.paused and not thought:
            thought = True
            await asyncio.sleep(THINK_S)
        # A person's action may put something on the agenda at any moment.
        while slow and (wait_s := began + world.next_s - time.monotonic()) > 0:
            await asyncio.sleep(min(wait_s, 0.1))
            world.now = min(world.next_s, time.monotonic() - began) if wait_s > 0.1 else world.now
        await asyncio.sleep(0 if slow else PACE_S)
        return not (shift.closed and not trucks)

    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Checking trucks in", total=problem.total)
        await Wire(world, daemon.mqtt.addresses[0], TERMINAL).work(pace)
