"""What happens because time has passed: time-outs, cut-offs, and forgetting."""

from operator import attrgetter

from dockd.daemon.terminal.cut_offs import count_missed
from dockd.daemon.terminal.handlers import yard
from dockd.daemon.terminal.handlers.doors import retire, withdraw_call
from dockd.daemon.terminal.handlers.tasks import withdraw, withdraw_impossible
from dockd.daemon.terminal.state import Task, Terminal, Truck
from dockd.daemon.terminal.whereabouts import set_down, trail_of

DAY_S = 86_400
DONE_KEPT = 2000
"""The completed tasks that can still be undone: so many, for a day at most."""


def hear_time(terminal: Terminal, time: float) -> None:
    """Move an event clock on. It never goes back."""
    if time <= terminal.now:
        return
    if not terminal.now:
        # What happened before any event gave a time happened now, and not in 1970.
        for truck in list(terminal.trucks.values()):
            terminal.trucks.edit(truck.id, since=time, arrived_at=None if truck.arrived_at is None else time)
        for task in list(terminal.tasks):
            terminal.tasks.edit(task, issued_at=time)
        for visit in list(terminal.visits):
            terminal.visits.edit(visit, since=time)
        for done in list(terminal.done):
            terminal.done.edit(done, at=time)
        for pile in list(terminal.floor.values()):
            terminal.floor.edit(pile.id, batches=[(lane, units, time) for lane, units, _ in pile.batches or ()])
        for pallet in list(terminal.pallets):
            terminal.pallets.edit(pallet, since=time)
        for move in list(terminal.moves):
            terminal.moves.edit(move, issued_at=time)
        for table in terminal.hand_over, terminal.noted_alerts:
            for id_ in list(table):
                table.edit(id_, at=time)
        for memo in list(terminal.import_memos.values()):
            terminal.import_memos.edit(memo.id, until=memo.until + time)
    terminal.edit_shift(now=time)


def expected_end(terminal: Terminal, task: Task) -> float:
    return terminal.expected_end(task)


def overdue(terminal: Terminal, truck: Truck) -> bool:
    """The plan no longer waits for this truck."""
    return _late_by(terminal, truck, terminal.config.timeouts.overdue_s)


def given_up(terminal: Terminal, truck: Truck) -> bool:
    """Nor does a last load. That takes longer, since freight that comes after it has no truck."""
    return overdue(terminal, truck) and _late_by(terminal, truck, terminal.config.timeouts.give_up_s)


def _late_by(terminal: Terminal, truck: Truck, seconds: float) -> bool:
    return truck.status == "expected" and truck.eta is not None and terminal.now >= truck.eta + seconds


def release_unanswered(terminal: Terminal, truck: Truck) -> bool:
    """The call to leave stands, but the plan no longer counts on the door."""
    return truck.status == "releasing" and terminal.now > truck.since + terminal.config.timeouts.call_s


def expire(terminal: Terminal) -> None:
    """Withdraw the calls and tasks that nobody answered, and count the cut-offs that have come."""
    now, config = terminal.now, terminal.config
    for task in terminal.task_deadlines.reached(now):
        if task.id in terminal.tasks and now > terminal.expected_end(task) + config.timeouts.task_s:
            trail = trail_of(terminal, task.forklift)
            withdraw(terminal, task, "its forklift is silent")
            terminal.forklifts.edit(task.forklift, status="silent")
            if set_down(terminal, task.forklift, trail):
                withdraw_impossible(terminal)
    yard.expire(terminal)
    for id_ in [truck.id for truck in terminal.truck_deadlines.reached(now)]:
        truck = terminal.trucks[id_]
        if truck.status == "called" and now > terminal.call_lapses_at(truck) and not _has_drivers(terminal, truck):
            withdraw_call(terminal, terminal.trucks.edit(truck.id, was_to_reload=None), "nobody answered")
            terminal.edit_shift(arrivals=terminal.shift.arrivals + 1)
            truck = terminal.trucks.edit(
                truck.id, retry_at=now + config.timeouts.retry_s, place=terminal.shift.arrivals, pulled_from=None
            )
        if truck.depart_by is not None and now >= truck.depart_by and not truck.cut_off:
            _cut_off(terminal, truck)
    for truck in terminal.visit_deadlines.reached(now):  # it left early, and may have had room for what is here by now
        count_missed(terminal, terminal.visits.edit(truck.id, cut_off=True))
    yard.settle(terminal)


def _has_drivers(terminal: Terminal, truck: Truck) -> bool:
    """The call is one of theirs, or waits its turn. It is a driver's silence that ends it then."""
    return terminal.swaps_in_one_move and terminal.reload_at(truck.door) is not truck


def _cut_off(terminal: Terminal, truck: Truck) -> None:
    terminal.trucks.edit(truck.id, cut_off=True)
    if truck.status == "called":
        withdraw_call(terminal, truck, "its cut-off has come")
    count_missed(terminal, terminal.trucks[truck.id])


def forget(terminal: Terminal) -> None:
    """Drop what no event will ask about again, so that a terminal that never stops does not grow."""
    if terminal.clock_step.off_s or terminal.now < terminal.unsure_until:
        return
    day_ago, retained = terminal.now - DAY_S, terminal.now - terminal.config.retention_s
    for task in [task for task in terminal.lapsed.values() if task.issued_at < day_ago]:
        terminal.lapsed.drop(task.id)
    surplus = len(terminal.done) - DONE_KEPT
    for place, done in enumerate(sorted(terminal.done.values(), key=attrgetter("number"))):
        if place >= surplus and done.at >= day_ago:
            break
        terminal.done.drop(done.id)
    for truck in [truck for truck in terminal.visits.values() if truck.since < retained]:
        for pallet in terminal.aboard(truck):
            terminal.pallets.drop(pallet.id)
        terminal.visits.drop(truck.id)
    for pallet in terminal.short() + terminal.written_off():
        if pallet.since < retained:
            terminal.pallets.drop(pallet.id)
    for forklift in list(terminal.forklifts.values()):
        if forklift.status != "online" and forklift.since < retained:
            terminal.forklifts.drop(forklift.id)
    for move in [move for move in terminal.moves.values() if move.status != "open" and move.issued_at < day_ago]:
        terminal.moves.drop(move.id)
    for noted in [noted for noted in terminal.noted_alerts.values() if noted.at < day_ago]:
        terminal.noted_alerts.drop(noted.id)
    for driver in list(terminal.tractor_drivers.values()):
        if driver.status != "online" and driver.since < retained:
            terminal.tractor_drivers.drop(driver.id)
    for truck in [one for one in terminal.trucks.values() if one.door is None and not (one.held or one.load)]:
        never_came = truck.status == "expected" and max(truck.since, truck.eta or 0) < retained
        if never_came or (truck.depart_by is not None and truck.depart_by < day_ago):
            terminal.notice("truck.forgotten", truck=truck.id)
            retire(terminal, truck, "cancelled")
