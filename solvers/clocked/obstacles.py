"""Why a dock that has been worked as far as it goes is not finished, and what would free it."""

from typing import Literal

import numpy as np

from dockd.solvers.clocked import rows
from dockd.solvers.clocked.model import Snapshot
from dockd.solvers.clocked.rows import NOBODY, Dock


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
