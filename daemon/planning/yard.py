"""Shares the open calls out among the tractor drivers. Dispatch decides what is to be done, and this only by whom."""

from typing import NamedTuple

import numpy as np

from dockd.daemon.terminal.handlers.yard import facts, settle
from dockd.daemon.terminal.state import Terminal, Truck, YardMove


class Job(NamedTuple):
    """All that a tractor has to do at one door."""

    door: str
    take: str | None
    bring: str | None
    pull: bool


def hand_out(terminal: Terminal, revision: int) -> None:
    """Give each free driver the next job. New moves are named after `revision`."""
    settle(terminal)
    free = [driver for driver in terminal.tractor_drivers.values() if driver.status == "online" and not driver.move]
    free.sort(key=lambda driver: (driver.since, driver.id))
    for number, (driver, job) in enumerate(zip(free, waiting(terminal) if free else (), strict=False), 1):
        id_ = f"{np.base_repr(revision, 36).lower()}-y{number}"
        move = terminal.moves.put(YardMove(id=id_, tractor=driver.id, issued_at=terminal.now, **job._asdict()))
        terminal.tractor_drivers.edit(driver.id, move=move.id, since=terminal.now)
        terminal.notice("move.issued", **facts(move))


def waiting(terminal: Terminal) -> list[Job]:
    """The jobs that no driver has, the next first. An empty trailer can wait until another is to take its place."""
    taken, jobs = {move.door for move in terminal.open_moves()}, list[tuple[bool, float, Job]]()
    for door in terminal.doors.values():
        if door.truck is None or door.id in taken or terminal.reload_at(door.id):
            continue
        truck = terminal.trucks[door.truck]
        if truck.status == "called":
            jobs.append((False, truck.since, Job(door.id, None, truck.id, False)))
        elif truck.status == "releasing":
            can_wait = not (door.following or truck.load or truck.closed)
            jobs.append((can_wait, truck.since, Job(door.id, truck.id, door.following, bool(truck.parked))))
    return [job for _, _, job in sorted(jobs, key=lambda entry: entry[:2])]


def reloads(terminal: Terminal) -> list[Truck]:
    """The outbound trucks that are called to take a trailer over. That needs no tractor, so anyone may confirm it."""
    return [truck for door in terminal.followed_doors() if (truck := terminal.reload_at(door.id))]
