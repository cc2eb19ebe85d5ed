"""How forklift, task and count events change the terminal."""

from dockd.daemon.terminal import events, freight
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.state import Forklift, Task, Terminal
from dockd.daemon.terminal.stock import Stock
from dockd.daemon.terminal.tables import edited
from dockd.solvers.problem import MAX_UNITS


def set_forklift(terminal: Terminal, event: events.ForkliftStatus) -> None:
    forklift = known_or_new(terminal, event.forklift)
    if event.status == "offline":
        if forklift.task is not None:
            withdraw(terminal, terminal.tasks[forklift.task], "its forklift went offline")
        freight.set_down(terminal, forklift.id)
    terminal.forklifts.edit(forklift.id, status=event.status, since=terminal.now)


def known_or_new(terminal: Terminal, id_: str) -> Forklift:
    if id_ not in terminal.forklifts and len(terminal.forklifts) >= terminal.config.limits.forklifts:
        raise Rejected(f"the terminal already knows {len(terminal.forklifts)} forklifts, which is its limit")
    return terminal.forklifts.get(id_) or terminal.forklifts.put(Forklift(id=id_))


def complete(terminal: Terminal, event: events.TaskCompleted) -> None:
    task = _task(terminal, event.task)
    units = task.quantity if event.quantity is None else event.quantity
    if units > task.quantity:
        raise Rejected(f"quantity: the task is for {task.quantity} units; send freight.corrected if there are more")
    if units and task.op == "unload":
        raise Rejected("scan the pallet first, or report its destination: dockd then says where it goes")
    elsewhere = event.place not in (None, task.to_door or task.to_lane)
    if elsewhere:
        task = _put_down_at(terminal, task, str(event.place))
    if task.id in terminal.lapsed:
        _complete_late(terminal, task, units)
        return
    close(terminal, task)
    freight.move(terminal, task, units)
    _settle_lapsed(terminal, task, units)
    terminal.forklifts.edit(task.forklift, at=task.to_door or task.to_lane)
    if not units:
        freight.put_back(terminal, task.forklift)
        _refuse(terminal, task)
    if elsewhere:
        withdraw_impossible(terminal)


def _put_down_at(terminal: Terminal, task: Task, place: str) -> Task:
    """The task as it was done. Any lane will do, and no door but its own."""
    right = f"door {task.to_door}" if task.to_door else f"lane {task.to_lane}" if task.to_lane else "the floor"
    if place in terminal.doors:
        raise Rejected(f"place: {place} is the wrong door; this goes to {right}")
    if all(lane.id != place for lane in terminal.config.lanes):
        raise Rejected(f"place: {place!r} is no door or lane; this goes to {right}")
    terminal.notice("task.at_other_lane", task=task.id, lane=place, instead_of=task.to_door or task.to_lane)
    return edited(task, outbound=None, to_door=None, to_lane=place)


def reject(terminal: Terminal, event: events.TaskRejected) -> None:
    task = _task(terminal, event.task)
    terminal.notice("task.rejected", task=task.id, forklift=task.forklift, why=event.reason)
    if task.id in terminal.lapsed:
        terminal.lapsed.drop(task.id)
        _hear_from(terminal, task.forklift)
    else:
        close(terminal, task)
        _refuse(terminal, task)


def correct(terminal: Terminal, event: events.FreightCorrected) -> None:
    destination, units = terminal.config.destination_of(event.destination), event.quantity
    truck = None if event.truck is None else terminal.trucks.get(event.truck)
    if event.truck is None:
        was = terminal.on_floor(destination)
        if sum(pile.units for pile in terminal.floor.values()) - was + units > MAX_UNITS:
            raise Rejected(f"quantity: the floor would have more than {MAX_UNITS} units, which is the limit")
        freight.recount_floor(terminal, destination, units)
    elif truck is None or truck.direction is None:
        raise Rejected(f"truck {event.truck!r} is unknown, has gone, or has no details yet")
    elif truck.direction == "inbound":
        was = truck.freight.get(destination, 0)
        if sum(truck.freight.values()) - was + units > (most := terminal.config.limits.truck_units):
            raise Rejected(f"quantity: truck {truck.id!r} would have more than {most} units, which is the limit")
        truck = freight.recount_inbound(terminal, truck, destination, units)
    elif destination not in truck.serves:
        raise Rejected(f"destination: truck {truck.id!r} goes to {', '.join(map(repr, truck.serves))}")
    else:
        was = (truck.by_stop or {}).get(destination, 0) if truck.stops else truck.load
        if truck.load - was + units > truck.capacity:
            raise Rejected(f"quantity: truck {truck.id!r} holds only {truck.capacity} units")
        truck = freight.recount_outbound(terminal, truck, destination, was, units)
    terminal.notice("freight.corrected", truck=event.truck, destination=destination, was=was, now=units)
    if truck and units != was:
        freight.keep_if_unfinished(terminal, truck, "its count was corrected")
    withdraw_impossible(terminal)


def withdraw(terminal: Terminal, task: Task, why: str, *, counted: int = 0) -> None:
    """Take a task back. Its forklift may have done it already, so a late completion is still heard."""
    close(terminal, task)
    terminal.lapsed.put(edited(task, owed=task.quantity - counted, successors_from=terminal.shift.tasks + 1))
    terminal.notice("task.withdrawn", task=task.id, forklift=task.forklift, why=why)


def withdraw_tasks_on(terminal: Terminal, truck: str, why: str) -> None:
    for task in [task for task in terminal.tasks.values() if truck in task.trucks]:
        withdraw(terminal, task, why)


def withdraw_impossible(terminal: Terminal) -> None:
    """After a count changed, keep the oldest tasks that the freight and the room still cover."""
    stock = Stock(terminal, reserve_open=False)
    for task in sorted(terminal.tasks.values(), key=lambda task: task.number):
        if stock.covers(task):
            stock.reserve(task)
        else:
            withdraw(terminal, task, "the freight or the room for it is not there")


def _complete_late(terminal: Terminal, task: Task, reported: int) -> None:
    terminal.lapsed.drop(task.id)
    _hear_from(terminal, task.forklift)
    units = Stock(terminal, reserve_open=False).could_have_moved(task, min(reported, task.owed))
    terminal.notice("task.completed_late", task=task.id, forklift=task.forklift, reported=reported, counted=units)
    if not units:
        return
    freight.move(terminal, task, units)
    _settle_lapsed(terminal, task, units)
    for other in sorted(terminal.tasks.values(), key=lambda other: other.number):
        if units and _reissues(other, task):
            counted = min(units, other.quantity)
            withdraw(terminal, other, f"task {task.id} moved its units after all", counted=counted)
            units -= counted
    withdraw_impossible(terminal)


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
    raise Rejected(f"task {id_!r} is not open: it is done already, or was never issued")
