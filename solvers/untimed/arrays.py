"""The named arrays that the kernels work on.

Trucks are numbered: inbound, then outbound, then one stand-in for each door, which holds it while it is empty at
the start. Time is counted in slots of one forklift move, and cost in forklift moves.
"""

from typing import NamedTuple

import numpy as np

from dockd.solvers.kernel import Array, copy_array, inlined

INBOUND, OUTBOUND, NEITHER = 0, 1, 2
NOBODY = -1
FLOOR = -1
NEVER = 2**30

DOCK, MOVE, RELEASE, CUT_OFF, DROPPED, PASSED, STAYS_SHORT, OVERFLOW = range(8)
"""What a log row says. CUT_OFF is a release that waits for the cut-off. DROPPED cancels a truck's DOCK row. These two,
PASSED and STAYS_SHORT hold in `slots` the units that the truck will lack at its cut-off. OVERFLOW holds there the
floor places that emptying a truck would need."""


def _record(ints: str, floats: str = "", wide: str = "") -> np.dtype[np.void]:
    kinds = (wide, np.int64), (floats, np.float64), (ints, np.int32)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


RULES = _record(
    "inbound trucks forklifts per_door swap floor_capacity fcfs_in fcfs_out has_waits has_cut_offs has_flex open_ended",
    floats="slot_cost wait_cost fault_cost floor_cost end_share typical_load",
)
TRUCK = _record(
    # units: an inbound truck's freight, or an outbound truck's capacity. last_slot: when its loading must end.
    # due: its place among the trucks that may not be overtaken, from the slot `call_by` on.
    # in_fleet: it differs from others for its destination only in its cut-off. Whichever of them a turn names, the one
    # with the earliest cut-off docks. queued_after: the next of these or, in a beam, the next for its destination.
    "side destination units least eta last_slot cut_off call_by due pin found_docked in_fleet queued_after",
    wide="key mix",
)
DOOR = _record("takes_in takes_out", wide="key")
DESTINATION = _record("open", wide="key")

BAY = _record(
    # label: the truck whose turn frees this door. It differs from `truck` when a newcomer was passed over.
    # left: units aboard an inbound truck, or room in an outbound one.
    # open_from: its first slot that may have a place for a forklift. called_free: when the door was last free.
    "label truck side destination left ready busy_until open_from called_free",
    wide="mix",
)
PILE = _record(
    # spare, firm_spare: room in the trucks that have not left; in those of them with no cut-off.
    # fresh: the units stored last, which lie there from `fresh_at`; the others from `aged_at`.
    "units unshipped spare firm_spare fresh fresh_at aged_at loaded_at next_truck"
)
TALLY = _record(
    # held: floor places that may be in use, counting retrievals that end only at `freed_at`.
    # base: the first slot in the window of `lanes`. passed: see `visits._mind_waits`.
    "clocked eager stored faults floor held freed_at stores_from base open_from end rows waiting_in "
    "last_call_in last_call_out last_out passed",
    floats="penalty",
    wide="mix",
)
ROW = _record("op source target destination start slots crew")
"""A move is `crew` forklifts for `slots` slots. For a truck's rows, `source` is the truck and `target` its door;
a release has its label in `destination`."""


class Yard(NamedTuple):
    """What does not change while a plan is worked."""

    rules: Array
    trucks: Array
    freight: Array
    """Units by inbound truck and destination."""
    doors: Array
    destinations: Array
    due_slots: Array
    """When each place in the queue of trucks that may not be overtaken falls due, ascending."""
    travel: Array
    """The cost of carrying a unit between two doors, the floor being the last. Empty where travel is not weighed."""


class Dock(NamedTuple):
    """The terminal at one point of a plan. With one more dimension on each array, a shelf of such states."""

    tally: Array
    bays: Array
    cargo: Array
    """Units aboard, by door and destination."""
    piles: Array
    lanes: Array
    """Forklifts at work by slot (a ring) and door. The last column is the whole crew."""
    partners: Array
    """Scratch."""


def shelf(dock: Dock, size: int) -> Dock:
    """Room for `size` states like this one."""
    return Dock(*(np.empty((size, *array.shape), array.dtype) for array in dock))


def duplicate(dock: Dock) -> Dock:
    return Dock(*(array.copy() for array in dock))


@inlined
def shelved(docks: Dock, place: int) -> Dock:
    return Dock(
        docks.tally[place],
        docks.bays[place],
        docks.cargo[place],
        docks.piles[place],
        docks.lanes[place],
        docks.partners[place],
    )


@inlined
def copy_dock(source: Dock, target: Dock, clocked: bool) -> None:
    copy_array(source.tally, target.tally)
    copy_array(source.bays, target.bays)
    copy_array(source.cargo, target.cargo)
    copy_array(source.piles, target.piles)
    if clocked:
        copy_array(source.lanes, target.lanes)


@inlined
def fingerprint(yard: Yard, dock: Dock) -> int:
    """Equal for states that differ only in the clock, the cost so far, or which of two like doors a truck is at."""
    mark: int = dock.tally[0].mix
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        mark += yard.trucks[bay.label].key * (bay.mix + yard.doors[door].key + bay.truck)
    return mark
