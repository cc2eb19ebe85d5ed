"""What is left on a dock that has been worked as far as it goes, why, and what would free it."""

from typing import Literal

import numpy as np

from dockd.solvers.clocked.rules import rows
from dockd.solvers.clocked.rules.model import Snapshot
from dockd.solvers.clocked.rules.room import misfit_when_empty
from dockd.solvers.clocked.rules.rows import ADMITTED, GONE, NOBODY, OUTBOUND, Dock
from dockd.solvers.kernel import Array, kernel
from dockd.solvers.pointer import by_pointer


def staged_units(dock: Dock) -> Array:
    """By destination: those on the floor that nobody has been sent for."""
    lots = dock.lots[["destination", "place", "units"]]
    staged = (lots["place"] != NOBODY) & (lots["destination"] != NOBODY)
    return np.bincount(lots["destination"][staged], lots["units"][staged], len(dock.destinations)).astype(int)


@kernel
def find_unfit(arrays: Dock, reasons: Array) -> None:
    """Give each waiting pallet, by its lot, ADMITTED if some known truck could take it when empty, and otherwise the
    reason of one that could not. One with no truck keeps what it has."""
    dock = by_pointer(arrays)
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.side != OUTBOUND or truck.status == GONE:
            continue
        for stop in range(truck.first_stop, truck.last_stop + 1):
            lot = dock.destinations[dock.stops[stop]].first_pallet
            while lot != NOBODY:
                if reasons[lot] != ADMITTED:
                    reasons[lot] = ADMITTED if dock.lots[lot].bound else misfit_when_empty(dock, number, lot)
                lot = dock.lots[lot].next_pallet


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
    # Freight that no truck could take, or not whole, is no work. It has an alert of its own.
    unfit = np.full(len(end.lots), NOBODY)
    find_unfit(end, unfit)
    lots = end.lots[["destination", "size"]][unfit > ADMITTED]
    never = np.bincount(lots["destination"], lots["size"], len(end.destinations))
    staged = np.minimum(start.destinations["on_floor"], end.destinations["on_floor"]) - never
    left, ready = (end.destinations["unshipped"] - taken - never).tolist(), (staged - taken).tolist()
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
    if min(tally["floor_room"], tally["lane_room"] - dock.lots["size"].max(initial=1) + 1) <= 0 and (
        len(stuck) or tally["holding"]
    ):
        limit = f"floor_capacity {layout.floor_capacity}" if tally["floor_room"] <= 0 else "the lanes"
        if not len(stuck):
            return "floor", f"no plan was found that fits {limit}. More floor, or another outbound truck, would free it"
        aboard = dock.lots["destination"][(dock.lots["truck"] == stuck[0]) & (dock.lots["units"] > 0)].tolist()
        unserved = [
            snapshot.destination_names[to] for to in dict.fromkeys(aboard) if not dock.destinations["booked_room"][to]
        ]
        names = [str(name) for name in unserved[:5] if str(name).isprintable()]
        cure = f"an outbound truck for {', '.join(names)}" if names else "another outbound door or truck"
        places = int(staged_units(dock).sum() + trucks["units"][stuck[0]])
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
