"""The named arrays that the kernels work on.

Trucks are numbered: inbound, then outbound, then one stand-in for each door, which holds it while it is empty at
the start. Time is counted in slots of one forklift move, and cost in forklift moves.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dockd.solvers.kernel import Array, copy_array, inlined

INBOUND, OUTBOUND, NEITHER = 0, 1, 2
NOBODY = -1
FLOOR = -1
NEVER = 2**30
LATEST = NEVER // 4
"""The last slot that a time may name, so that a few of them can be added up."""
ROUNDING = 1e-9
"""More than the error of a little arithmetic, and less than anything that matters."""
COST_ERROR = 1e-6
"""The same for a sum over a whole plan."""
Wide = Annotated[int, 64]
"""Other whole numbers have 32 bits, as states are copied all the time."""

DOCK, MOVE, RELEASE, CUT_OFF, DROPPED, PASSED, STAYS_SHORT, OVERFLOW = range(8)
"""What a log row says. CUT_OFF is a release that waits for the cut-off. DROPPED cancels a truck's DOCK row. PASSED is a
truck that never docks, STAYS_SHORT one that never leaves, and OVERFLOW one whose freight the floor cannot hold."""


class Rules(NamedTuple):
    """What holds for the whole dock."""

    slot_cost: float
    """What a slot of the shift costs."""
    wait_cost: float
    """What a slot of an inbound truck's stay costs."""
    fault_cost: float
    """For each unit of a broken rule. The search raises and lowers it."""
    floor_cost: float
    """For each unit left on the floor while more trucks may come."""
    end_share: float
    """How much the plan's end counts, beside the time when the inbound doors come free."""
    typical_load: float
    """The mean of all trucks' units."""
    inbound: int
    """The number of inbound trucks."""
    trucks: int
    """The number of all trucks."""
    forklifts: int
    """The crew."""
    per_door: int
    """Forklifts that fit in a trailer."""
    swap: int
    """Slots from a call until the truck is docked."""
    floor_capacity: int
    """Units that the floor holds."""
    fcfs_in: int
    """1 if inbound trucks dock first come, first served."""
    fcfs_out: int
    """The same for outbound trucks."""
    has_waits: int
    """1 if some truck is urgent, or has a longest wait."""
    has_cut_offs: int
    """1 if some truck has a cut-off."""
    has_flex: int
    """1 if some door takes either side."""
    open_ended: int
    """1 if more inbound trucks may come than are known."""


class Truck(NamedTuple):
    key: Wide = 0
    """A random number that stands for it in fingerprints."""
    mix: Wide = 0
    """The fingerprint of its freight or its room."""
    side: int = NEITHER
    """INBOUND or OUTBOUND, or NEITHER for a stand-in."""
    destination: int = 0
    """Outbound: where it goes."""
    units: int = 0
    """An inbound truck's freight, or an outbound truck's capacity."""
    least: int = 0
    """Outbound: the units that it should leave with."""
    eta: int = 0
    """The first slot in which it can be called."""
    last_slot: int = NEVER
    """Outbound: when its loading must end."""
    cut_off: int = NEVER
    """Outbound: when it leaves, whatever it has."""
    call_by: int = NEVER
    """From this slot on, it may not be overtaken."""
    due: int = NEVER
    """Its place among such trucks."""
    pin: int = NOBODY
    """The only door that it may use."""
    found_docked: int = 0
    """1 if it has a door at the start."""
    in_fleet: int = 0
    """1 if it differs from others for its destination only in its cut-off. Whichever of them a turn names, the one with
    the earliest cut-off docks."""
    queued_after: int = NOBODY
    """The next of that fleet or, in a beam, the next truck for its destination."""


class Door(NamedTuple):
    key: Wide
    """For fingerprints. Like doors share it."""
    takes_in: int
    """1 if it takes inbound trucks."""
    takes_out: int
    """1 if it takes outbound trucks."""


class Destination(NamedTuple):
    key: Wide
    """For fingerprints."""
    open: int
    """1 if more freight may come for it than the plan knows."""


class Bay(NamedTuple):
    """A door, and the truck that is at it."""

    mix: Wide
    """The fingerprint of what is left to do here."""
    label: int
    """The truck whose turn frees this door. It differs from `truck` when a newcomer was passed over."""
    truck: int
    """The truck that is here."""
    side: int
    """That truck's."""
    destination: int
    """Likewise."""
    left: int
    """The units that are still to be moved here: off an inbound truck, or onto an outbound one."""
    ready: int
    """The slot in which the truck is docked."""
    busy_until: int
    """When the work that is booked here ends."""
    open_from: int
    """The first slot that may have a place for a forklift."""
    called_free: int
    """When the door was last free."""


class Pile(NamedTuple):
    """One destination's freight."""

    units: int
    """On the floor."""
    unshipped: int
    """Not yet loaded, wherever they are."""
    room: int
    """Room in the trucks that have not left."""
    firm_room: int
    """Room in those of them with no cut-off."""
    fresh: int
    """The units that were staged last."""
    fresh_at: int
    """From when those lie on the floor."""
    aged_at: int
    """From when the others do."""
    loaded_at: int
    """When the last unit so far is loaded."""
    next_truck: int
    """The first of its fleet."""


class Tally(NamedTuple):
    """The running totals."""

    mix: Wide
    """The fingerprint of the trucks that have had their turn."""
    penalty: float
    """All costs but staged units, faults and the shift's length."""
    clocked: int
    """1 if forklifts are booked by slot."""
    eager: int
    """1 if freight moves as soon as it can, and not when the first of its trucks leaves."""
    stored: int
    """Units staged so far."""
    faults: int
    """Units by which rules are broken."""
    floor: int
    """Units on the floor."""
    held: int
    """Floor places that may be in use, counting retrievals that have not ended."""
    freed_at: int
    """When those end."""
    stores_from: int
    """No unit is staged before this slot, as the floor may be full until then."""
    base: int
    """The first slot in the window of `crews`."""
    open_from: int
    """The first slot that may have a free forklift."""
    end: int
    """When the booked work ends."""
    rows: int
    """Rows in the log."""
    waiting_in: int
    """Inbound trucks that have not been called."""
    last_call_in: int
    """The slot of the last inbound call."""
    last_call_out: int
    """The slot of the last outbound call."""
    last_out: int
    """The outbound truck that was called last."""
    passed: int
    """The latest place in the queue of due trucks that a call has overtaken."""


class Row(NamedTuple):
    """One line of a plan's log."""

    op: int
    """From DOCK to OVERFLOW."""
    source: int
    """What the row is about: a truck, or the FLOOR that a move takes from."""
    target: int
    """Where to: a move's outbound truck or FLOOR, and otherwise the door."""
    destination: int
    """A move's."""
    start: int
    """Its slot."""
    slots: int
    """How long a move goes on."""
    crew: int
    """The forklifts that work on it."""
    label: int
    """Of a release: the truck in whose turn it leaves."""
    lacking: int
    """The units that a truck will lack at its cut-off."""
    places: int
    """Of an OVERFLOW: the floor places that emptying the truck would need."""


def _dtype(row: type) -> np.dtype[np.void]:
    kinds = {Wide: np.int64, float: np.float64, int: np.int32}
    return np.dtype([(name, kinds[kind]) for name, kind in row.__annotations__.items()], align=True)


RULES, TRUCK, DOOR, DESTINATION, BAY, PILE, TALLY, ROW = map(
    _dtype, (Rules, Truck, Door, Destination, Bay, Pile, Tally, Row)
)


class Facts(NamedTuple):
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


class State(NamedTuple):
    """The terminal at one point of a plan. With one more dimension on each array, many such states."""

    tally: Array
    bays: Array
    cargo: Array
    """Units aboard, by door and destination."""
    piles: Array
    crews: Array
    """Forklifts at work by slot (a ring) and door. The last column is the whole crew."""
    partners: Array
    """Scratch."""


def room_for_states(dock: State, size: int) -> State:
    """Room for `size` states like this one."""
    return State(*(np.empty((size, *array.shape), array.dtype) for array in dock))


def duplicate(dock: State) -> State:
    return State(*(array.copy() for array in dock))


@inlined
def state_at(docks: State, place: int) -> State:
    return State(
        docks.tally[place],
        docks.bays[place],
        docks.cargo[place],
        docks.piles[place],
        docks.crews[place],
        docks.partners[place],
    )


@inlined
def copy_state(source: State, target: State, clocked: bool) -> None:
    copy_array(source.tally, target.tally)
    copy_array(source.bays, target.bays)
    copy_array(source.cargo, target.cargo)
    copy_array(source.piles, target.piles)
    if clocked:
        copy_array(source.crews, target.crews)


@inlined
def fingerprint(facts: Facts, dock: State) -> int:
    """Equal for states that differ only in the clock, the cost so far, or which of two like doors a truck is at."""
    mark: int = dock.tally[0].mix
    for door in range(len(dock.bays)):
        bay = dock.bays[door]
        mark += facts.trucks[bay.label].key * (bay.mix + facts.doors[door].key + bay.truck)
    return mark
