"""How tasks end: done, refused, or taken back."""

from collections.abc import Iterable

from dockd.daemon.terminal import events, whereabouts
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.labels import place_meant
from dockd.daemon.terminal.state import Task, Terminal
from dockd.daemon.terminal.stock import Stock
from dockd.daemon.terminal.tables import edited


def complete(terminal: Terminal, event: events.TaskCompleted) -> None:
    task = _task(terminal, event.task)
    units = task.quantity if event.quantity is None else event.quantity
    if units > task.quantity:
        raise Rejected(
            f"quantity: the task is for {task.quantity} units; have the count corrected if there are more",
            instead=["freight.corrected"],
        )
    if units and task.op == "unload":
        raise Rejected("scan the pallet first, or report its destination: dockd then says where it goes")
    place = event.place and (place_meant(terminal.config, event.place) or event.place)
    elsewhere = place not in (None, task.to_door or task.to_lane)
    if elsewhere:
        task = _put_down_at(terminal, task, str(place))
    if task.id in terminal.lapsed:
        _complete_late(terminal, task, units)
        return
    close(terminal, task)
    whereabouts.move(terminal, task, units)
    _settle_lapsed(terminal, task, units)
    if units:
        terminal.forklifts.edit(task.forklift, at=task.to_door or task.to_lane, last_done=task.id)
    else:
        terminal.forklifts.edit(task.forklift, at=task.from_door or task.from_lane)
        _refuse(terminal, task)
    if (not units and whereabouts.put_back(terminal, task.forklift)) or elsewhere:
        withdraw_impossible(terminal)


def _put_down_at(terminal: Terminal, task: Task, place: str) -> Task:
    """The task as it was done. Any lane will do, and no door but its own."""
    if place in terminal.doors:
        raise Rejected(f"place: {place} is the wrong door; this goes to {_goal(task)}", "wrong_door")
    if all(lane.id != place for lane in terminal.config.lanes):
        raise Rejected(f"place: {place[:60]!r} is no door or lane; this goes to {_goal(task)}")
    terminal.notice("task.at_other_lane", task=task.id, lane=place, instead_of=task.to_door or task.to_lane)
    return edited(task, outbound=None, to_door=None, to_lane=place)


def _goal(task: Task) -> str:
    return f"door {task.to_door}" if task.to_door else f"lane {task.to_lane}" if task.to_lane else "the floor"


def note_wrong_door(terminal: Terminal, event: events.TaskMisdirected) -> None:
    """A rejected completion leaves no trace, so this is how a near misload gets into the log."""
    task = terminal.done.get(event.task) or _task(terminal, event.task)
    if (door := place_meant(terminal.config, event.place)) not in terminal.doors:
        raise Rejected(f"place: {event.place[:60]!r} is no door")
    facts = {"forklift": task.forklift, "pallet": task.pallet, "destination": task.destination}
    terminal.notice("task.misdirected", task=task.id, door=door, **facts)


def reject(terminal: Terminal, event: events.TaskRejected) -> None:
    task = _task(terminal, event.task)
    label = {"pallet": task.pallet} if task.pallet else {}
    terminal.notice("task.rejected", task=task.id, forklift=task.forklift, why=event.reason, **label)
    if task.id in terminal.lapsed:
        terminal.lapsed.drop(task.id)
        _hear_from(terminal, task.forklift)
    else:
        close(terminal, task)
        _refuse(terminal, task)


def withdraw(terminal: Terminal, task: Task, why: str, *, counted: int = 0) -> None:
    """Take a task back. Its forklift may have done it already, so a late completion is still heard."""
    close(terminal, task)
    terminal.lapsed.put(edited(task, owed=task.quantity - counted, successors_from=terminal.shift.tasks + 1))
    terminal.notice("task.withdrawn", task=task.id, forklift=task.forklift, why=why)


def withdraw_tasks_on(terminal: Terminal, truck: str, why: str) -> None:
    for task in [task for task in terminal.tasks.values() if truck in task.trucks]:
        withdraw(terminal, task, why)


def withdraw_tasks_for(terminal: Terminal, pallet: str, why: str, *, but: Task | None = None) -> None:
    """These cannot have been done, since the pallet is known to be elsewhere."""
    for task in [task for task in terminal.tasks.values() if task.pallet == pallet and task is not but]:
        withdraw(terminal, task, why, counted=task.quantity)


def withdraw_impossible(terminal: Terminal, among: Iterable[Task] | None = None, last: str | None = None) -> None:
    """After a count changed, keep the oldest tasks that the freight and the room still cover. `among` are those that
    the change can touch, and the task of forklift `last` gives way to the others."""
    stock, tasks = Stock(terminal), terminal.tasks.values() if among is None else among
    for task in sorted(tasks, key=lambda task: (task.forklift == last, task.number)):
        if stock.covers(task):
            stock.reserve(task)
        else:
            withdraw(terminal, task, "the freight or the room for it is not there")


def _complete_late(terminal: Terminal, task: Task, reported: int) -> None:
    """Units that a reissue has moved are counted already. The others count now, or the report is refused."""
    terminal.lapsed.drop(task.id)
    _hear_from(terminal, task.forklift)
    units = min(reported, task.owed)
    if task.pallet is None and (truck := terminal.visit(task.inbound)):
        lacking = units - whereabouts.counted_aboard(terminal, truck, task.destination)
        if (found := min(lacking, (truck.short or {}).get(task.destination, 0))) > 0:
            whereabouts.count_short(terminal, truck, task.destination, -found)
    if units > (possible := Stock(terminal).could_have_moved(task, units)):
        raise Rejected(f"that task was taken back, and {_why_not(terminal, task, possible)}")
    terminal.notice("task.completed_late", task=task.id, forklift=task.forklift, reported=reported, counted=units)
    if not units:
        return
    if task.forklift in terminal.forklifts:
        terminal.forklifts.edit(task.forklift, last_done=task.id)
    whereabouts.move(terminal, task, units)
    _settle_lapsed(terminal, task, units)
    for other in sorted(terminal.tasks.values(), key=lambda other: other.number):
        if units and _reissues(other, task):
            counted = min(units, other.quantity)
            withdraw(terminal, other, f"task {task.id} moved its units after all", counted=counted)
            units -= counted
    withdraw_impossible(terminal)


def _why_not(terminal: Terminal, task: Task, possible: int) -> str:
    pallet = terminal.pallets.get(task.pallet or "")
    if pallet and pallet.held:
        return f"{pallet.name} is held ({pallet.held}); scan it, and take it where the new task says"
    if pallet:
        return f"{pallet.name} cannot go there now; scan it, and take it where the new task says"
    return (
        f"there is the freight and the room for only {possible} of its units; report quantity {possible}, "
        "and have a supervisor correct the counts"
    )


def _settle_lapsed(terminal: Terminal, done: Task, units: int) -> None:
    """Units that a reissue moved cannot be claimed again by the task that it replaced, nor the other way round."""
    for task in sorted(terminal.lapsed.values(), key=lambda task: task.number):
        if units and task.owed and (_reissues(done, task) or (done.successors_from and _reissues(task, done))):
            settled = min(units, task.owed)
            terminal.lapsed.edit(task.id, owed=task.owed - settled)
            units -= settled


def _reissues(task: Task, lapsed: Task) -> bool:
    if task.pallet or lapsed.pallet:
        return task.pallet == lapsed.pallet and task.number >= lapsed.successors_from
    same_freight = (task.inbound, task.destination) == (lapsed.inbound, lapsed.destination)
    return same_freight and task.number >= lapsed.successors_from


def close(terminal: Terminal, task: Task) -> None:
    terminal.tasks.drop(task.id)
    terminal.forklifts.edit(task.forklift, task=None, since=terminal.now)


def _refuse(terminal: Terminal, task: Task) -> None:
    refused = {
        route: until for route, until in terminal.forklifts[task.forklift].refused.items() if until > terminal.now
    }
    terminal.forklifts.edit(
        task.forklift, refused=refused | {task.route: terminal.now + terminal.config.timeouts.retry_s}
    )


def _hear_from(terminal: Terminal, id_: str) -> None:
    if (forklift := terminal.forklifts.get(id_)) and forklift.status == "silent":
        terminal.forklifts.edit(id_, status="online", since=terminal.now)


def _task(terminal: Terminal, id_: str) -> Task:
    if task := terminal.tasks.get(id_) or terminal.lapsed.get(id_):
        return task
    if (done := terminal.done.get(id_)) and done.undone:
        raise Rejected("that task is not open: it was undone, and its units are moved under a new task", "task_closed")
    raise Rejected("that task is not open: it is done already, or was never issued", "task_closed")
