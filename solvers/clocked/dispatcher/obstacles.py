"""What is left on a dock that has been worked as far as it goes, why, and what would free it."""

from typing import Literal

import numpy as np

from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.rows import NOBODY, Dock


def unfinished(start: Dock, end: Dock, *, more: bool) -> list[int]:
    """The trucks that have work and get nowhere between two states of a dock, whatever the cause. While `more` freight
    may come, a part load is no work."""
    before, after = start.trucks, end.trucks
    unmoved = (before["units"] == after["units"]) & (before["room"] == after["room"]) & (before["crew"] == 0)
    docked = (before["status"] == rows.DOCKED) & (after["status"] == rows.DOCKED) & unmoved
    waiting = (after["status"] == rows.YARD) | ((before["status"] == rows.ABSENT) & (after["status"] == rows.ABSENT))
    found: list[int] = np.flatnonzero((docked | waiting) & (before["side"] == rows.INBOUND)).tolist()
    loading = after[(after["status"] == rows.DOCKED) & (after["side"] == rows.OUTBOUND) & after["workable"]]
    taken = np.bincount(loading["destination"], loading["room"], len(end.destinations))
    staged = np.minimum(start.destinations["on_floor"], end.destinations["on_floor"])
    left, ready = (end.destinations["unshipped"] - taken).tolist(), (staged - taken).tolist()
    numbers = np.flatnonzero((docked | waiting) & (before["side"] == rows.OUTBOUND))
    fields = after[["status", "workable", "first_stop", "last_stop", "destination", "room", "least"]][numbers].tolist()
    for number, (status, workable, first, last, to, room, least) in zip(numbers.tolist(), fields, strict=True):
        stops = end.stops[first : last + 1].tolist()
        if status == rows.DOCKED:
            # Which of several stops is loaded is not chosen until the dock is worked.
            has_work = not more or not room or (staged[to] > 0 and (first == last or end is not start))
        elif more and workable:
            has_work = sum(max(0, ready[stop]) for stop in stops) >= max(1, least)
        else:
            has_work = any(left[stop] > 0 for stop in stops)
        if has_work:
            found.append(number)
    return found


def obstacle(dock: Dock, snapshot: Snapshot) -> tuple[Literal["floor", "doors"], str]:
    trucks, tally, layout = dock.trucks, dock.tally[0], snapshot.model.layout
    inbound = (trucks["side"] == rows.INBOUND) & trucks["workable"]
    stuck = np.flatnonzero(inbound & (trucks["status"] == rows.DOCKED) & (trucks["units"] > 0))
    if min(tally["floor_room"], tally["lane_room"]) <= 0 and (len(stuck) or tally["holding"]):
        limit = f"floor_capacity {layout.floor_capacity}" if tally["floor_room"] <= 0 else "the lanes"
        if not len(stuck):
            return "floor", f"no plan was found that fits {limit}. More floor, or another outbound truck, would free it"
        aboard = dock.lots["destination"][(dock.lots["truck"] == stuck[0]) & (dock.lots["units"] > 0)].tolist()
        unserved = [
            snapshot.destination_names[to] for to in dict.fromkeys(aboard) if not dock.destinations["booked_room"][to]
        ]
        names = [str(name) for name in unserved[:5] if str(name).isprintable()]
        cure = f"an outbound truck for {', '.join(names)}" if names else "another outbound door or truck"
        places = int(dock.destinations["on_floor"].sum() + trucks["units"][stuck[0]])
        return "floor", (
            f"no plan was found that fits {limit}: emptying truck {snapshot.truck_names[stuck[0]]} needs {places} "
            f"floor places. More floor, or {cure}, would free it"
        )
    for number in np.flatnonzero((trucks["side"] == rows.INBOUND) & (trucks["door"] == NOBODY)).tolist():
        if trucks["status"][number] != rows.GONE and (trucks["workable"][number] or tally["is_whole"]):
            name = snapshot.truck_names[number]
            return "doors", f"truck {name} can get no door. A free inbound door, or lifting a pin, would free it"
    return "doors", (
        "no plan was found in which every outbound truck gets its load before its door is needed. Another door, "
        "moving a truck to one, a lower min_load or a free order would free it"
    )
