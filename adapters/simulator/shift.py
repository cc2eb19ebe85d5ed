"""Works a simulated shift against the real engine, with no servers between. A seed always gives the same shift."""

import math
import random
from collections.abc import Callable
from itertools import compress
from operator import is_not
from typing import Any

from dockd.adapters.simulator.ledger import Score
from dockd.adapters.simulator.mishaps import UnluckyWorld
from dockd.adapters.simulator.scenario import Conditions, config_for
from dockd.adapters.simulator.world import World
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.events import EVENT_TYPES
from dockd.solvers.problem import Problem

EFFORT = 3000
"""Search iterations after each change among the trucks. A real terminal has time for a hundred times more."""
OPENING = 40
"""The search before the shift begins is this many times longer."""
_NO_NEWS = frozenset({"task.completed", "pallet.scanned", "clock.tick"})
SEARCH_EVERY_S = 600


def simulate(
    problem: Problem,
    conditions: Conditions,
    seed: int,
    *,
    effort: int = EFFORT,
    watch: Callable[[World, Engine], None] | None = None,
    progress: Callable[[int], None] | None = None,
    **settings: Any,
) -> Score:
    """`settings` are those of a terminal file. `watch` is called after each event, and `progress` is told how many
    units have been unloaded. Raises BrokenRule if the engine breaks a promise."""
    world, engine = UnluckyWorld(problem, conditions, seed), Engine(config_for(problem, **settings))
    revision, searched_s = 0, 0.0
    heard: list[dict[str, Any]] = []
    store: dict[str, str | None] = {}
    dice = random.Random(f"{seed} restarts")

    def decide() -> None:
        nonlocal revision, heard
        revision += 1
        engine.decide(0, revision)
        bodies = [*engine.forklift_messages().values(), *engine.door_messages().values()]
        # The engine gives the very same object for a message that has not changed.
        for body in compress(bodies, map(is_not, bodies, heard)) if len(bodies) == len(heard) else bodies:
            world.hear(body)
        heard = bodies

    def search(iterations: int) -> bool:
        job = engine.search_job() if iterations else None
        return job is not None and engine.adopt(job.run(math.inf, seed + revision, iterations=iterations)) > 0

    while event := world.step():
        if event["type"] == "dispatch.resumed":
            search(OPENING * effort)
        engine.apply(EVENT_TYPES[event["type"]].model_validate(event), 0)
        decide()
        if not engine.terminal.shift.paused and (
            event["type"] not in _NO_NEWS or world.now > searched_s + SEARCH_EVERY_S
        ):
            searched_s, world.excused = world.now, False
            if search(effort):
                decide()
        if progress and event["type"] == "task.completed":
            progress(world.ledger.direct + world.ledger.stored)
        if not conditions.restarts:
            engine.take_changes()
        else:
            store |= engine.take_changes().records
            if dice.random() < conditions.restarts:
                engine = Engine(engine.config, {key: text for key, text in store.items() if text is not None})
        if watch:
            watch(world, engine)
    return world.ledger.score(world.finished)
