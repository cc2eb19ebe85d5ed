"""Steps of the machine's clock. The terminal's own time runs on evenly through one, so that no cut-off, time-out or
forgetting comes of it, until the machine's clock comes back or a supervisor confirms that it is right."""

from dockd.daemon.terminal import events
from dockd.daemon.terminal.events import Rejected
from dockd.daemon.terminal.state import Terminal
from dockd.daemon.terminal.whereabouts import keep_if_unfinished

SMALL_STEP_S = 30
"""A step up to this is simply followed: time services make them."""
LONG_STOP_S = 86_400
UNSURE_S = 300
"""After a long stop, the time that a time service has to show that the stop was no more than a wrong clock."""


class ClockWatch:
    """Compares the machine's clock with one that never steps. Keep one for as long as the process runs."""

    def __init__(self) -> None:
        self._skew: float | None = None

    def resume(self, terminal: Terminal, wall: float, steady: float) -> None:
        """On taking the lead. No steady clock spans a restart, so go by the earliest reading that is not before
        what is stored: too early a time delays things, and too late a time loses them."""
        unseen, step = self._step(wall, steady), terminal.clock_step
        latest = step.seen_at or 0
        if terminal.config.clock == "wall":
            latest = max(latest, terminal.now, *(truck.since for truck in terminal.trucks.values()))
        possible = [off_s for off_s in (0, step.off_s, step.off_s + unseen) if wall - off_s >= latest - SMALL_STEP_S]
        _note(terminal, wall, max(possible, default=wall - latest))
        if terminal.config.clock == "wall" and latest and wall - terminal.clock_step.off_s > latest + LONG_STOP_S:
            terminal.unsure_until = wall - terminal.clock_step.off_s + UNSURE_S

    def read(self, terminal: Terminal, wall: float, steady: float) -> None:
        """Before the terminal is given `wall`."""
        if step_s := self._step(wall, steady):
            _note(terminal, wall, terminal.clock_step.off_s + step_s)

    def _step(self, wall: float, steady: float) -> float:
        step_s, self._skew = 0 if self._skew is None else wall - steady - self._skew, wall - steady
        return step_s if abs(step_s) > SMALL_STEP_S else 0


def steady_wall(terminal: Terminal, wall: float) -> float:
    """The machine's time without its unconfirmed steps, as the log records it."""
    return wall - terminal.clock_step.off_s


def trim_times(terminal: Terminal, wall: float) -> tuple[float, float] | None:
    """The wall time and the terminal's time by which the log's entries have aged, or None while that is not known.
    A step, confirmed or not, makes none older: senders rely on their ids being remembered."""
    step = terminal.clock_step
    if terminal.now < terminal.unsure_until:
        return None
    aged = min(wall, steady_wall(terminal, wall))
    if aged < step.confirmed_at + terminal.config.retention_s:
        aged -= step.skipped_s
    return aged, aged if terminal.config.clock == "wall" else terminal.now


def confirm(terminal: Terminal, _event: events.ClockConfirmed) -> None:
    step = terminal.clock_step
    if step.seen_at is None:
        raise Rejected("the machine's clock has not stepped, so there is nothing to confirm")
    by_wall = terminal.config.clock == "wall"
    at = (terminal.now if by_wall else step.seen_at) + step.off_s
    recent = at - step.off_s < step.confirmed_at + terminal.config.retention_s
    skipped_s = max(0, step.off_s + step.skipped_s * recent)
    terminal.edit_clock_step(off_s=0, seen_at=None, skipped_s=skipped_s, confirmed_at=at)
    terminal.notice("clock.confirmed", by_s=round(step.off_s))
    if by_wall and step.off_s:
        terminal.edit_shift(now=at)
        terminal.unsure_until = 0
        _move_times(terminal, step.off_s)


def _note(terminal: Terminal, wall: float, off_s: float) -> None:
    if abs(off_s) <= SMALL_STEP_S:
        if terminal.clock_step.off_s:
            terminal.edit_clock_step(off_s=0)
            terminal.notice("clock.back")
    elif off_s != terminal.clock_step.off_s:
        terminal.edit_clock_step(off_s=off_s, by_s=off_s, seen_at=wall - off_s)
        terminal.notice("clock.stepped", by_s=round(off_s))


def _move_times(terminal: Terminal, by_s: float) -> None:
    """What dockd timed itself keeps its age, so no time-out falls or stalls. An eta or a cut-off is a time of day."""
    for table in terminal.trucks, terminal.visits:
        for truck in list(table.values()):
            times = {name: at + by_s for name in ("since", "arrived_at", "retry_at") if (at := getattr(truck, name))}
            table.edit(truck.id, **times)
    for truck in list(terminal.trucks.values()):
        if truck.cut_off and truck.depart_by is not None and truck.depart_by > terminal.now:
            keep_if_unfinished(terminal, terminal.trucks.edit(truck.id, cut_off=False), "its cut-off has not come")
    for tasks in terminal.tasks, terminal.lapsed:
        for task in list(tasks.values()):
            tasks.edit(task.id, issued_at=task.issued_at + by_s, picked_at=task.picked_at and task.picked_at + by_s)
    for done in list(terminal.done.values()):
        terminal.done.edit(done.id, at=done.at + by_s, staged_since=done.staged_since and done.staged_since + by_s)
    for forklift in list(terminal.forklifts.values()):
        refused = {route: until + by_s for route, until in forklift.refused.items()}
        terminal.forklifts.edit(forklift.id, since=forklift.since + by_s, refused=refused)
    for move in list(terminal.moves.values()):
        terminal.moves.edit(move.id, issued_at=move.issued_at + by_s, ended_at=move.ended_at and move.ended_at + by_s)
    for driver in list(terminal.tractor_drivers.values()):
        terminal.tractor_drivers.edit(driver.id, since=driver.since + by_s)
    if closed_at := terminal.shift.closed_at:
        terminal.edit_shift(closed_at=closed_at + by_s)
    for pile in list(terminal.floor.values()):
        terminal.floor.edit(pile.id, batches=[(lane, units, at + by_s) for lane, units, at in pile.batches or ()])
    for pallet in [pallet for pallet in terminal.pallets.values() if pallet.where not in ("inbound", "outbound")]:
        terminal.pallets.edit(pallet.id, since=pallet.since + by_s)
