"""What the tractor drivers' page shows."""

import heapq
from collections.abc import Iterable

from dockd.adapters.http.cabs import Body, Cabs
from dockd.daemon.planning import yard
from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.state import Terminal, YardMove

MOST_AFTER = 3


def _common(engine: Engine) -> Body:
    """Only as many trucks are called as there are tractors, so the moves after those come from the plan."""
    terminal, trucks = engine.terminal, engine.terminal.trucks
    stays = ((one.call, one.door, one.truck) for one in engine.forecast.stays if one.call and not one.reloads)
    later = heapq.nsmallest(MOST_AFTER, (stay for stay in stays if stay[2] in trucks and not trucks[stay[2]].door))
    return {
        "waiting": [_job(terminal, job) for job in yard.waiting(terminal)[:MOST_AFTER]],
        "planned": [{"at": call // 60 * 60, "door": door, "bring": _truck(terminal, id_)} for call, door, id_ in later],
    }


def _own(engine: Engine, names: Iterable[str]) -> dict[str, Body]:
    terminal = engine.terminal
    taken_back = [move for move in terminal.moves.values() if move.status == "withdrawn"]
    return {
        driver.id: {
            "status": driver.status,
            "device": driver.device,
            "move": _move(terminal, driver.move, "open"),
            "last": _move(terminal, driver.last_done, "done"),
            "taken_back": [move.id for move in taken_back if move.tractor == driver.id],
        }
        for driver in filter(None, map(terminal.tractor_drivers.get, names))
    }


def _move(terminal: Terminal, id_: str | None, status: str) -> Body | None:
    move = terminal.moves.get(id_ or "")
    return {"id": id_} | _job(terminal, move) if move and move.status == status else None


def _job(terminal: Terminal, job: yard.Job | YardMove) -> Body:
    return {
        "door": job.door,
        "take": _truck(terminal, job.take),
        "bring": _truck(terminal, job.bring),
        "pull": job.pull,
    }


def _truck(terminal: Terminal, id_: str | None) -> Body | None:
    if (truck := terminal.visit(id_)) is None:
        return None
    any_empty = bool(truck.serves and truck.own_trailer and not (truck.trailer or truck.load))
    return {"id": id_, "name": truck.name, "serves": truck.serves, "laden": bool(truck.freight), "any_empty": any_empty}


TRACTORS = Cabs("yard", "tractor", lambda terminal: terminal.tractor_drivers.values(), _common, _own)
