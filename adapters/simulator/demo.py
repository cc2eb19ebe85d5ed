"""A whole terminal in one process: embedded servers, the daemon, and a simulated night over real MQTT."""

import asyncio
import tempfile
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from dockd.adapters.endpoints import Address
from dockd.adapters.reports.tables import score_table
from dockd.adapters.runtime import Daemon, DaemonOptions, running_daemon
from dockd.adapters.simulator.demo_night import demo_night
from dockd.adapters.simulator.ledger import Score
from dockd.adapters.simulator.over_mqtt import Wire
from dockd.adapters.simulator.scenario import LIFELIKE, config_for, start_of, timing_of
from dockd.adapters.simulator.shared_world import SharedWorld
from dockd.adapters.simulator.shift import simulate
from dockd.adapters.simulator.world import World
from dockd.daemon.terminal.state import Shift, Terminal
from dockd.solvers.errors import DockdError
from dockd.solvers.problem import Problem

TERMINAL = "demo"
PACE_S = 0.004
"""Between events, so that the search gets some of the machine."""
SLOW_SPEED = 48
"""In slow mode eight hours pass in ten minutes."""
PERSON_S = 60
"""The real time that a person who takes part has for a task."""
FIGURES = "Missed pallets", "Forklift hours", "Direct rate", "Moves", "Shift length"


class Seen(NamedTuple):
    shift: Shift
    on_floor: int
    has_work: bool


async def run_demo(
    seed: int, slow: bool, http: Address | None, doors: int = 12, mqtt_port: int = 0, redis_port: int = 0
) -> None:
    problem, console = demo_night(seed, doors), Console(highlight=False, soft_wrap=True)
    # A driver who keeps no books cannot find a trailer loaded otherwise than its list says.
    conditions = replace(LIFELIKE, out_of_order=0) if slow else LIFELIKE
    world = SharedWorld(problem, conditions, seed) if slow else World(problem, conditions, seed)
    patience: dict[str, Any] = {"timeouts": {"task_s": PERSON_S * SLOW_SPEED}} if slow else {}
    config = config_for(problem, terminal=TERMINAL, **patience)
    console.print(_described(problem))
    with tempfile.TemporaryDirectory(prefix="dockd-demo-") as folder:
        options = DaemonOptions(data_dir=Path(folder), mqtt_port=mqtt_port, redis_port=redis_port, http=http)
        async with running_daemon(config, options) as daemon:
            for name, path in ("Dock board", ""), ("Handheld", "handheld"), ("Yard", "yard"):
                console.print(f"{name:<12}http://{daemon.http}/{path}")
            console.print(f"Broker      {daemon.mqtt}, topics dockd/v1/{TERMINAL}/#")
            if slow:
                console.print("To take part, open the handheld and sign in as a new forklift. Ctrl-C stops.")
            await daemon.ready()
            await _work(daemon, world, slow, console)
            seen = await _look(daemon)
    if not slow and not world.finished:
        raise DockdError("the simulated night stalled")
    score = _score_with_people(world, seen) if slow else world.ledger.score(True)
    console.print("Working the same night again, as a good supervisor would with no planner (practice).")
    practice = simulate(problem, conditions, seed, solver="practice")
    console.print(score_table({"dockd": [score], "practice": [practice]}, only=FIGURES))
    console.print(
        f"dockd missed {score.missed_pallets} of {problem.total:,} pallets, and practice {practice.missed_pallets}. "
        f"It took {score.labour_s / practice.labour_s:.0%} of practice's forklift hours"
        + (", not counting those of people who took part." if slow else ".")
    )


def _described(problem: Problem) -> str:
    timing = timing_of(problem)
    return (
        f"A night at {len(problem.doors)} doors: {problem.total:,} pallets on {len(problem.inbound)} trucks, for "
        f"{len({truck.destination for truck in problem.outbound})} cities, each with a cut-off.\n"
        f"Forklifts: {timing.forklifts}. Yard tractors: {timing.tractors}. Trucks come early and late, drivers take "
        "a meal break, and bills stay whole."
    )


def _score_with_people(world: World, seen: Seen) -> Score:
    """By dockd's own counts, which have their moves too."""
    shift = seen.shift
    return replace(
        world.ledger.score(not seen.has_work),
        missed_pallets=seen.on_floor,
        direct_rate=shift.direct / max(1, shift.direct + shift.stored),
        moves=shift.direct + shift.stored + shift.retrieved,
        shift_s=(shift.worked_at or shift.now) - start_of(world.problem),
    )


def _seen(terminal: Terminal) -> Seen:
    has_work = any(
        truck.door
        or truck.direction == "inbound"
        or (not truck.cut_off and any(map(terminal.on_floor, truck.open_stops)))
        for truck in terminal.trucks.values()
    )
    return Seen(terminal.shift, sum(map(terminal.on_floor, terminal.floor)), has_work)


async def _look(daemon: Daemon) -> Seen:
    while not (seen := await daemon.service.read(lambda engine: _seen(engine.terminal))):
        await daemon.ready()
        await asyncio.sleep(0.05)
    return seen


async def _work(daemon: Daemon, world: World, slow: bool, console: Console) -> None:
    problem = world.problem
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    began, tenths = time.monotonic(), 0

    async def pace(world: World) -> bool:
        nonlocal tenths
        shift, _, has_work = await _look(daemon)
        unloaded, clock = shift.direct + shift.stored, datetime.fromisoformat(world.clock(world.now)).astimezone()
        text = f"{clock:%H:%M}  {unloaded} pallets unloaded, {shift.direct} of them direct"
        progress.update(bar, completed=unloaded, description=text)
        if not console.is_terminal and 10 * unloaded // problem.total > tenths:
            tenths = 10 * unloaded // problem.total
            console.print(text)
        if not slow:
            await asyncio.sleep(PACE_S)
            return True
        # A person's action may put something on the agenda at any moment.
        due_s = world.next_s
        while (due_s := min(due_s, world.next_s)) > (now_s := SLOW_SPEED * (time.monotonic() - began)):
            world.now = max(world.now, now_s)
            await asyncio.sleep(min((due_s - now_s) / SLOW_SPEED, 0.1))
        return has_work or not world.all_announced

    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Checking trucks in", total=problem.total)
        await Wire(world, daemon.mqtt.addresses[0], TERMINAL).work(pace)
