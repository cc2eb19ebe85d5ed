"""The dock as the kernel holds it: arrays of rows, each with the fields that are named and explained here.

Rows point to each other by number. Doors are the first places, then come the lanes, and last the middle of the floor.
Fields above a "derived" line are facts, which `model` writes. `survey` works out the others, and the kernel keeps them.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from dockd.solvers.kernel import Array

NOBODY = -1
UNLIMITED = 2**30
EPSILON_S = 1e-4

INBOUND, OUTBOUND, UNDESCRIBED = range(3)
OPEN, LISTED, UNKNOWN = range(3)

GONE, ABSENT, EXPECTED, YARD, CALLED, DOCKED, LEAVING = range(7)
"""A truck's status. ABSENT: it may come, but no plan can count on it, as when it is held or overdue."""

OFFLINE, BUSY, IDLE, HOLDING, TO_SOURCE, PICKING, TO_TARGET, DROPPING = range(8)
"""A forklift's phase. BUSY: with work from before the start, until its `since`.
HOLDING: it has a pallet on its forks, and has not been told where that goes."""

CALL, TASK, RELEASE = range(3)
"""What a decision is."""

EMPTY, FULL, HEAVY, CUT_OFF, DISMISSED, LAST_LOAD, PART_LOAD, NOT_NEEDED = range(8)
"""Why a truck is released."""


class Rules(NamedTuple):
    """What holds for the whole dock."""

    per_door: int
    """Forklifts that fit in a trailer."""
    most_crew: int
    """Forklifts that may be sent to one truck. Where distance counts, more than fit, as some are on their way."""
    reach: int
    """Pallets at the tail of a listed trailer that can be taken."""
    most_units: int
    """In one task."""
    floor_capacity: int
    """Units that the whole floor holds."""
    inbound_queues: bool
    """Inbound trucks dock first come, first served."""
    outbound_queues: bool
    """Outbound trucks do."""
    has_flex: bool
    """Some door takes either side."""
    nearest: bool
    """Among free doors, a truck gets the one that shortens travel."""
    swap_s: float
    """From a call until the truck is docked."""
    door_s: float
    """One pick-up or put-down in a trailer. With no speed, half a move."""
    lane_s: float
    """The same on the floor."""
    pace_s: float
    """To drive one metre. 0 with no speed."""
    metre_s: float
    """What a metre counts for in a choice. With no speed, just enough to settle ties."""
    move_s: float
    """A typical direct move. With no speed, every move."""
    longest_move_s: float
    """The most that a move of one unit can take, queues included."""
    shift_weight: float
    """What an idle forklift's second is worth, beside a working one's."""
    wait_weight: float
    """The same for a second of an inbound truck's stay, while trucks are expected."""
    margin_s: float
    """Loading should end this long before a cut-off."""
    floor_limit_s: float
    """Freight that has been staged this long is loaded first."""
    batch_s: float
    """Counted units that are staged in one lane within this time share a lot."""
    overdue_s: float = inf
    """The plan stops waiting for a truck this long after its eta."""
    give_up_s: float = inf
    """Last loads stop waiting for its freight this long after its eta."""
    answer_s: float = inf
    """The plan stops counting on a door this long after its truck was told to leave."""


class Tally(NamedTuple):
    """The clock, the running totals, and what the dispatcher has yet to look at."""

    now: float = 0
    """The time."""
    open_ended: bool = False
    """More inbound trucks may come than are known."""
    paused: bool = False
    """Only a forklift that holds a pallet is given a task."""
    follows: bool = False
    """Freight moves as the trucks' `leaves` say, and not by priorities."""
    seed: int = 0
    """Guesses what is at the tail of a trailer of unknown stowage. 0: labelled pallets lie as they are listed."""
    asks: bool = False
    """Stop before each call that is a matter of choice, so that a search can make it."""
    is_whole: bool = False
    """This is a whole problem, and not a live terminal: a truck that can never be worked is a fault."""
    # Derived.
    began_at: float = 0
    """`now` at the start."""
    ended_at: float = 0
    """When the last pallet was put down or the last truck left."""
    worked_at: float = 0
    """When the last pallet was put down."""
    timer_at: float = 0
    """When a truck next arrives, docks, leaves or reaches its cut-off."""
    calls_due: bool = True
    """Something has happened that may let a truck be called."""
    releases_due: bool = True
    """The same, for a truck to leave."""
    shares_due: bool = True
    """The shares must be worked out again."""
    asking: int = NOBODY
    """With `asks`: the door for which the kernel has stopped."""
    waiting: int = 0
    """Entries in `queue`."""
    waiting_inbound: int = 0
    """Inbound trucks among them."""
    yard_units: int = 0
    """Units aboard those that have arrived."""
    inbound_doors: int = 0
    """Doors in use that take inbound trucks."""
    first_inbound: int = NOBODY
    """Where inbound trucks queue, the one whose turn it is."""
    first_outbound: int = NOBODY
    """The same for outbound trucks."""
    due_by: float = inf
    """The earliest `call_by` that has come, among waiting inbound trucks."""
    crew: int = 0
    """Forklifts online."""
    idle: int = 0
    """Entries in `idle`."""
    holding: int = 0
    """Forklifts that hold a pallet and have no task."""
    tasks: int = 0
    """Open tasks."""
    transfers: int = 0
    """Those from truck to truck."""
    unloads: int = 0
    """Those whose pallet is not known yet. Each keeps a place on the floor."""
    swaps: int = 0
    """Trucks on their way to a door or from one."""
    floor_room: int = 0
    """Places left under `floor_capacity`, less those promised."""
    lane_room: int = 0
    """The same in all lanes together."""
    spare_lot: int = NOBODY
    """The first of the lots that are not in use."""
    spare_lots: int = 0
    """How many there are."""
    shares: int = 0
    """Entries in `shares`."""
    decisions: int = 0
    """Decisions made. The log has as many as it has room for."""
    has_expected: bool = False
    """Some truck was still on the road at the start."""
    labour_s: float = 0
    """Forklift time on the tasks that are done."""
    metres: float = 0
    """Driven."""
    direct: int = 0
    """Units moved from truck to truck."""
    moves: int = 0
    """Units moved in all."""
    stays_s: float = 0
    """The time until each inbound truck left, added up."""


class Place(NamedTuple):
    """A door, a lane, or the middle of the floor."""

    x: float = 0
    """Position in metres."""
    y: float = 0
    """Likewise."""
    room: int = 0
    """Units that can still be staged here."""


class Door(NamedTuple):
    takes_inbound: bool = False
    """By its role."""
    takes_outbound: bool = False
    """Likewise."""
    first_standing: int = 0
    """For a standing door, where its destinations begin in `stops`."""
    end_standing: int = 0
    """Where they end."""
    across_m: float = 0
    """The mean distance to the doors of the other side."""
    remote_m: float = 0
    """How much more that is than at the average door."""
    blocked: bool = False
    """Out of use."""
    truck: int = NOBODY
    """At the door, or called to it."""
    free_at: float = 0
    """No truck can be called before this. Afterwards, when the last one left."""
    # Derived.
    next_planned: int = NOBODY
    """The first of the waiting trucks that the plan has for this door."""
    present: int = NOBODY
    """While shares are worked out: the truck that will be here."""


class Truck(NamedTuple):
    side: int = UNDESCRIBED
    """INBOUND or OUTBOUND."""
    status: int = GONE
    """From GONE to LEAVING."""
    door: int = NOBODY
    """Where it is or was called to."""
    pin: int = NOBODY
    """The only door that it may use."""
    same_trailer: int = NOBODY
    """The next in a ring of the visits of one trailer."""
    held: bool = False
    """It is not to be released."""
    dismissed: bool = False
    """A supervisor has told it to leave."""
    place: float = 0
    """Sorts the queue."""
    ready_at: float = 0
    """When it can be called; once called, when it is docked; once released, when it was told to leave."""
    arrived_at: float = 0
    """When it reached the yard."""
    call_by: float = inf
    """From then on, no truck that can wait longer is called before it."""
    stowage: int = OPEN
    """Inbound: OPEN, LISTED or UNKNOWN."""
    capacity: int = 0
    """Outbound: the units that it holds."""
    least: int = 0
    """Outbound: those that it should leave with."""
    room: int = 0
    """Outbound: places left, less those promised."""
    spare_kg: float = inf
    """Outbound: the same in weight."""
    cut_off: float = inf
    """Outbound: when it leaves, whatever it has."""
    first_stop: int = 0
    """Outbound: where its destinations begin in `stops`, in order of delivery."""
    last_stop: int = 0
    """Outbound: the last that can still be loaded."""
    # The plan, if there is one.
    planned_door: int = NOBODY
    """Where it is to dock."""
    docks: int = UNLIMITED
    """The turn in which it is called."""
    leaves: int = UNLIMITED
    """The turn in which it leaves."""
    # Derived.
    workable: bool = False
    """Its freight or its room counts."""
    units: int = 0
    """Inbound: aboard, those of open tasks included."""
    first_lot: int = NOBODY
    """Inbound: the lot at the tail."""
    destination: int = NOBODY
    """Outbound: the stop that is loaded now."""
    kept_room: int = 0
    """Outbound: places kept for earlier stops."""
    next_docked: int = NOBODY
    """Outbound: the next truck at a door for that destination."""
    next_planned: int = NOBODY
    """The truck after it at its planned door."""
    crew: int = 0
    """Forklifts that have been sent to it."""
    planned_crew: int = 0
    """While a plan is followed: the same a moment from now."""
    busy_until: float = 0
    """When the last of them should be done."""
    unshared: int = 0
    """While shares are worked out: the room that has none yet."""
    shared: int = UNLIMITED
    """Outbound: units that the plan still has for it."""
    worth: float = -inf
    """Its score for the door that was looked at last."""
    called_at: float = inf
    """When this run called it."""
    left_at: float = inf
    """When this run released it."""
    short: int = 0
    """Outbound: units that it lacks at its cut-off."""


class Lot(NamedTuple):
    """Like units in one place: a pallet, or a count."""

    destination: int = NOBODY
    """NOBODY for a row that is not in use."""
    units: int = 0
    """Those not promised to a task."""
    truck: int = NOBODY
    """The inbound truck that has it."""
    place: int = NOBODY
    """Or where it is staged. With neither, it is on a forklift."""
    single: bool = False
    """It is one pallet, which is scanned, and keeps this row wherever it goes."""
    weight_kg: float = 0
    """Of one unit."""
    rank: float = 0
    """Aboard, its position from the tail. On the floor, when it was staged."""
    # Derived.
    promised: int = 0
    """Units that a forklift is coming for."""
    bound: bool = False
    """A pallet that is promised to an outbound truck, or is in one."""
    next: int = NOBODY
    """The lot behind it on its truck, or the next younger one for its destination on the floor."""
    unshared: int = 0
    """While shares are worked out: the units that have none yet."""


class Destination(NamedTuple):
    open: bool = False
    """More freight may come for it than the plan knows."""
    # Derived.
    unshipped: int = 0
    """Known units that are not yet put down in an outbound truck."""
    waiting: int = 0
    """Those of them that are not promised to one."""
    awaited: int = 0
    """Known units that cannot be planned, as their truck is held, overdue or shut out."""
    on_road: int = 0
    """Those aboard expected trucks."""
    at_doors: int = 0
    """Those aboard trucks at doors, or called to them, and promised to nobody."""
    on_floor: int = 0
    """Those on the floor, and promised to nobody."""
    first_lot: int = NOBODY
    """Its oldest lot on the floor."""
    last_lot: int = NOBODY
    """Its youngest."""
    first_docked: int = NOBODY
    """The first of its outbound trucks that are at a door or called to one."""
    last_door: int = NOBODY
    """Where the last of them was called to."""
    booked_room: int = 0
    """Room in all of its trucks that have not left."""
    sure_room: int = 0
    """Room in those that no cut-off, weight or other stop can take away."""
    lightest_kg: float = inf
    """Of its waiting units."""
    heaviest_kg: float = 0
    """Likewise."""
    weights_due: bool = False
    """Those two must be worked out again."""
    # Scratch, for one choice.
    coming: float = 0
    """Units aboard the next inbound trucks in the yard."""
    at_tails: float = 0
    """Units that are soon to come off the docked ones."""
    detour_m: float = 0
    """Metres that its freight at the doors would travel to a door, beyond those to the average door."""
    value: float = 0
    """What a unit for it adds to an inbound truck's score."""
    spare: int = 0
    """Room at the doors beyond the freight at the doors; or, for shares, units on the floor."""


class Forklift(NamedTuple):
    phase: int = OFFLINE
    """From OFFLINE to DROPPING."""
    at: int = 0
    """The place where it is, or that it last left."""
    since: float = 0
    """When it was there."""
    strips: int = NOBODY
    """The door that its driver has chosen."""
    lot: int = NOBODY
    """What it moves. NOBODY until the pallet at the tail of an unknown trailer is scanned."""
    units: int = 0
    """How many."""
    source: int = NOBODY
    """The inbound truck."""
    target: int = NOBODY
    """The outbound truck."""
    begins: int = NOBODY
    """The place where it picks up."""
    ends: int = NOBODY
    """The place where it puts down."""
    # Derived.
    sent_at: float = 0
    """When its task began."""
    picked_at: float = inf
    """When its pallet was on the forks."""
    scanned: bool = False
    """The pallet has left its source, by the books."""
    decision: int = NOBODY
    """Its task's row in the log."""


class Refusal(NamedTuple):
    """A route that one forklift is spared."""

    forklift: int = NOBODY
    """Who refused."""
    source: int = NOBODY
    """The inbound truck, if any."""
    target: int = NOBODY
    """The outbound truck, if any."""
    destination: int = NOBODY
    """NOBODY for an `unload`."""
    until: float = 0
    """When it may be offered again."""


class Job(NamedTuple):
    """Freight that could be moved: the best that the dispatcher has seen so far, or a share in a plan."""

    source: int = NOBODY
    """The inbound truck, or NOBODY for the floor."""
    target: int = NOBODY
    """The outbound truck, or NOBODY for the floor."""
    lot: int = NOBODY
    """NOBODY for whatever is at the tail, or in a share for any lot on the floor."""
    units: int = 0
    """In a share: how many are left."""
    staged_before: int = 0
    """In a share: the floor places that earlier turns need."""
    forklift: int = NOBODY
    """The best one for it."""
    cost: float = inf
    """In seconds. Lower is better."""


class Decision(NamedTuple):
    kind: int = CALL
    """CALL, TASK or RELEASE."""
    at: float = 0
    """When the call went out, or the forklift was sent."""
    truck: int = NOBODY
    """The truck that is called or released, or a task's inbound truck."""
    place: int = NOBODY
    """Its door, or where a task begins."""
    why: int = 0
    """For a release: from EMPTY to NOT_NEEDED."""
    forklift: int = NOBODY
    """The rest are a task's, as in `Forklift`."""
    lot: int = NOBODY
    destination: int = NOBODY
    units: int = 0
    target: int = NOBODY
    ends: int = NOBODY
    picked_at: float = inf
    ended_at: float = inf
    """Until it is done, when it should be."""


class Dock(NamedTuple):
    """One state of the dock. The first three arrays do not change while it is worked."""

    rules: Array
    stops: Array
    """Destinations: those of outbound trucks, and of standing doors."""
    refusals: Array
    priorities: Array
    tally: Array
    places: Array
    doors: Array
    trucks: Array
    lots: Array
    destinations: Array
    forklifts: Array
    due: Array
    """By forklift: when its phase ends."""
    idle: Array
    """The forklifts with nothing to do, the longest idle first."""
    queue: Array
    """The trucks that wait for a door, by their `place`."""
    inside: Array
    """By door: when each of the places in its trailer comes free."""
    arrivals: Array
    """By door: when the forklifts that were last sent there should get in."""
    best: Array
    """One job."""
    shares: Array
    log: Array


FIXED_ARRAYS = 3
_KINDS = {int: np.int64, float: np.float64, bool: np.bool_}
_DTYPES: dict[type, np.dtype[np.void]] = {}


def dtype_of(row: type) -> np.dtype[np.void]:
    """Always the same object, which lets numba find a kernel without comparing fields."""
    if row not in _DTYPES:
        _DTYPES[row] = np.dtype([(name, _KINDS[kind]) for name, kind in row.__annotations__.items()], align=True)
    return _DTYPES[row]


def rows(row: tuple[Any, ...], count: int = 1) -> Array:
    """An array of so many copies of a row."""
    return np.repeat(np.array([tuple(row)], dtype_of(type(row))), count)


def copied(array: Array) -> Array:
    """numpy would copy rows field by field, which takes ten times as long."""
    return array.view(np.uint8).copy().view(array.dtype)


def duplicate(dock: Dock) -> Dock:
    return Dock(*dock[:FIXED_ARRAYS], *map(copied, dock[FIXED_ARRAYS:]))
