"""Turns the plan into commitments: calls to leave, calls to dock, and tasks."""

from collections.abc import Callable

from dockd.daemon.planning.calls import call_trucks, release_as_planned, release_finished
from dockd.daemon.planning.crew import Crew
from dockd.daemon.planning.work import Backlog, give_tasks
from dockd.daemon.terminal.state import Task, Terminal
from dockd.daemon.terminal.stock import Stock
from dockd.solvers.untimed.draft import Draft


def dispatch(
    terminal: Terminal, plan: Callable[[], Draft], revision: int, backlog: Backlog | None = None
) -> list[Task]:
    """Issue all that can be done now, and return the new tasks. `plan` is called only if there is a choice to make.
    With a `backlog` it is not called at all, and no truck is called."""
    if terminal.shift.paused or not terminal.trucks:
        return []
    stock = Stock(terminal)
    release_finished(terminal, stock)
    if backlog is None:
        call_trucks(terminal, plan)
        release_as_planned(terminal, stock, plan)
    crew = Crew(terminal, stock, revision)
    if crew.workable and backlog is None:
        give_tasks(terminal, crew, plan())
    elif crew.workable and backlog is not None:
        backlog.give_tasks(terminal, crew)
    return crew.issued


def end_pauses(terminal: Terminal) -> bool:
    """An event clock stands still while nothing is under way, so it would never reach the time to try a lapsed call
    or a rejected task again. Once any time has passed, they may be tried. Returns whether any was waiting."""
    config, mark = terminal.config, terminal.mark()
    if config.clock != "events" or terminal.shift.paused or not terminal.at_a_standstill():
        return False
    now, fresh = terminal.now, terminal.now + config.timeouts.retry_s
    for truck in list(terminal.trucks.values()):
        if truck.retry_at is not None and now < truck.retry_at < fresh:
            terminal.trucks.edit(truck.id, retry_at=None)
    for forklift in list(terminal.forklifts.values()):
        if any(now < until < fresh for until in forklift.refused.values()):
            terminal.forklifts.edit(forklift.id, refused={})
    return terminal.mark() != mark
