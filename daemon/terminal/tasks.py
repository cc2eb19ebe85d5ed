"""How forklift, task and count events change the terminal."""

from dataclasses import replace

from dockd.daemon.terminal import events
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.state import Forklift, Table, Task, Terminal, Truck
from dockd.daemon.terminal.stock import Stock
from dockd.solvers.problem import MAX_UNITS


def set_forklift(terminal: Terminal, event: events.ForkliftStatus) -> None:
    forklift = terminal.forklifts.get(event.forklift)
    if forklift is None:
        if len(terminal.forklifts) >= terminal.config.limits.forklifts:
            raise Rejected(f"the terminal already knows {len(terminal.forklifts)} forklifts, which is its limit")
        forklift = terminal.forklifts.put(Forklift(id=event.forklift))
    if event.status == "offline" and forklift.task is not None:
        withdraw(terminal, terminal.tasks[forklift.task], "its forklift went offline")
    terminal.forklifts.edit(forklift.id, status=event.status, since=terminal.now)


def complete(terminal: Terminal, event: events.TaskCompleted) -> None:
    task = _task(terminal, event.task)
    units = task.quantity if event.quantity is None else event.quantity
    if units > task.quantity:
        raise Rejected(f"quantity: the task is for {task.quantity} units; send freight.corrected if there are more")
    if task.id in terminal.lapsed:
        _complete_late(terminal, task, units)
        return
    _close(terminal, task)
    _move(terminal, task, units)
    _settle_lapsed(terminal, task, units)
    terminal.forklifts.edit(task.forklift, at=task.to_door)
    if not units:
        _refuse(terminal, task)


def reject(terminal: Terminal, event: events.TaskRejected) -> None:
    task = _task(terminal, event.task)
    terminal.notice("task.rejected", task=task.id, forklift=task.forklift, why=event.reason)
    if task.id in terminal.lapsed:
        terminal.lapsed.drop(task.id)
        _hear_from(terminal, task.forklift)
    else:
        _close(terminal, task)
        _refuse(terminal, task)


def correct(terminal: Terminal, event: events.FreightCorrected) -> None:
    destination, units = event.destination, event.quantity
    truck = None if event.truck is None else terminal.trucks.get(event.truck)
    if event.truck is None:
        was = terminal.on_floor(destination)
        if sum(pile.units for pile in terminal.floor.values()) - was + units > MAX_UNITS:
            raise Rejected(f"quantity: the floor would have more than {MAX_UNITS} units, which is the limit")
        terminal.set_floor(destination, units)
    elif truck is None or truck.direction is None:
        raise Rejected(f"truck {event.truck!r} is unknown, has gone, or has no details yet")
    elif truck.direction == "inbound":
        was = truck.freight.get(destination, 0)
        if sum(truck.freight.values()) - was + units > (most := terminal.config.limits.truck_units):
            raise Rejected(f"quantity: truck {truck.id!r} would have more than {most} units, which is the limit")
        truck = terminal.trucks.edit(truck.id, freight=_with_units(truck, destination, units))
    elif destination != truck.destination:
        raise Rejected(f"destination: truck {truck.id!r} goes to {truck.destination!r}")
    elif units > truck.capacity:
        raise Rejected(f"quantity: truck {truck.id!r} holds only {truck.capacity} units")
    else:
        was = truck.load
        truck = terminal.trucks.edit(truck.id, load=units)
    terminal.notice("freight.corrected", truck=event.truck, destination=destination, was=was, now=units)
    if truck and units != was:
        _keep_if_unfinished(terminal, truck)
    withdraw_impossible(terminal)


def withdraw(terminal: Terminal, task: Task, why: str, *, counted: int = 0) -> None:
    """Take a task back. Its forklift may have done it already, so a late completion is still heard."""
    _close(terminal, task)
    terminal.lapsed.put(replace(task, owed=task.quantity - counted, successors_from=terminal.shift.tasks + 1))
    terminal.notice("task.withdrawn", task=task.id, forklift=task.forklift, why=why)


def withdraw_tasks_on(terminal: Terminal, truck: str, why: str) -> None:
    for task in [task for task in terminal.tasks.values() if truck in (task.inbound, task.outbound)]:
        withdraw(terminal, task, why)


def withdraw_impossible(terminal: Terminal) -> None:
    """After a count changed, keep the oldest tasks that the freight and the room still cover."""
    stock = Stock(terminal, reserve_open=False)
    for task in sorted(terminal.tasks.values(), key=lambda task: task.number):
        if stock.movable(task.inbound, task.outbound, task.destination) >= task.quantity:
            stock.reserve(task)
        else:
            withdraw(terminal, task, "the freight or the room for it is not there")


def _complete_late(terminal: Terminal, task: Task, reported: int) -> None:
    terminal.lapsed.drop(task.id)
    _hear_from(terminal, task.forklift)
    source, target = _visit(terminal, task.inbound), _visit(terminal, task.outbound)
    at_source = terminal.on_floor(task.destination) if task.inbound is None else 0
    at_source += source.freight.get(task.destination, 0) if source else 0
    room = reported if task.outbound is None else target.capacity - target.load if target else 0
    units = min(reported, task.owed, at_source, room)
    terminal.notice("task.completed_late", task=task.id, forklift=task.forklift, reported=reported, counted=units)
    if not units:
        return
    _move(terminal, task, units)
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
    same_freight = (task.inbound, task.destination) == (lapsed.inbound, lapsed.destination)
    return same_freight and task.number >= lapsed.successors_from


def _move(terminal: Terminal, task: Task, units: int) -> None:
    destination, shift = task.destination, terminal.shift
    if source := _visit(terminal, task.inbound):
        freight = _with_units(source, destination, source.freight.get(destination, 0) - units)
        _table(terminal, source).edit(source.id, freight=freight, unloaded=source.unloaded + units)
    if target := _visit(terminal, task.outbound):
        _table(terminal, target).edit(target.id, load=target.load + units)
    if task.op == "transfer":
        terminal.edit_shift(direct=shift.direct + units)
    elif task.op == "store":
        terminal.set_floor(destination, terminal.on_floor(destination) + units)
        terminal.edit_shift(stored=shift.stored + units)
    else:
        terminal.set_floor(destination, terminal.on_floor(destination) - units)
        terminal.edit_shift(retrieved=shift.retrieved + units)
    terminal.notice("task.completed", task=task.id, op=task.op, quantity=units)


def _keep_if_unfinished(terminal: Terminal, truck: Truck) -> None:
    unfinished = truck.freight or (truck.load < truck.least_load and not truck.cut_off)
    if truck.status == "releasing" and unfinished and not truck.dismissed:
        terminal.notice("call.withdrawn", truck=truck.id, door=truck.door, why="its count was corrected")
        terminal.trucks.edit(truck.id, status="docked", since=terminal.now)


def _close(terminal: Terminal, task: Task) -> None:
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


def _with_units(truck: Truck, destination: str, units: int) -> dict[str, int]:
    return {name: count for name, count in {**truck.freight, destination: units}.items() if count}


def _visit(terminal: Terminal, id_: str | None) -> Truck | None:
    return None if id_ is None else terminal.trucks.get(id_) or terminal.visits.get(id_)


def _table(terminal: Terminal, truck: Truck) -> Table[Truck]:
    return terminal.trucks if truck.id in terminal.trucks else terminal.visits


def _task(terminal: Terminal, id_: str) -> Task:
    if task := terminal.tasks.get(id_) or terminal.lapsed.get(id_):
        return task
    raise Rejected(f"task {id_!r} is not open: it is done already, or was never issued")
