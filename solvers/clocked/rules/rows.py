"""The dock as the kernel holds it: arrays of rows, each with the fields that are named and explained here.

Rows point to each other by number. Doors are the first places, then come the lanes, and last the middle of the floor.
Where freight is summed up for a choice, it is in places, as floats. The rules go by amounts, which are whole numbers.
Fields above a "derived" line are facts, which `model` writes. `survey` works out the others, and the kernel keeps them.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from dockd.solvers.amounts import MOST_FURTHER, NO_LIMIT, PARTS
from dockd.solvers.kernel import Array

NOBODY = -1
UNLIMITED = 2**30
EPSILON_S = 1e-4
HOUR_S = 3600
FOR_EVER = 2**62
"""As a number of decisions."""

AMOUNTS = 2 + MOST_FURTHER
Vector = tuple[int, ...]
"""One whole number for each amount, in the order of `dockd.solvers.amounts`."""
NOTHING: Vector = (0,) * AMOUNTS
ONE_PLACE: Vector = (PARTS, *NOTHING[1:])
NO_LIMITS: Vector = (NO_LIMIT,) * AMOUNTS
SIZE_STEPS = 64
"""To a place. Floats add such steps up without error."""

INBOUND, OUTBOUND, UNDESCRIBED = range(3)
OPEN, LISTED, UNKNOWN = range(3)

GONE, ABSENT, EXPECTED, YARD, CALLED, DOCKED, LEAVING = range(7)
"""A truck's status. ABSENT: it may come, but no plan can count on it, as when it is held or overdue."""

OFFLINE, BUSY, IDLE, HOLDING, TO_SOURCE, PICKING, TO_TARGET, DROPPING = range(8)
"""A forklift's phase. One that is OFFLINE for a break comes back when it is due. BUSY:
with work from before the start, until its `since`. HOLDING: it has a pallet on its forks, and has not been told
where that goes."""

CALL, TASK, RELEASE = range(3)
"""What a decision is."""

EMPTY, FULL, NO_FIT, CUT_OFF, DISMISSED, LAST_LOAD, PART_LOAD, NOT_NEEDED, PARKED, RELOADED, TWO_VISITS = range(11)
"""Why a truck is released."""

ADMITTED, CLASH, OTHER_TRUCK, INCOMPLETE, TOO_LATE, KEPT, OVER = range(7)
"""Why a truck refuses a lot. OTHER_TRUCK: its bill rides one. INCOMPLETE: its bill is not all at hand. KEPT: the room
is for another stop, or the freight for another truck. OVER + n: it has too much of amount n."""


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
    stages_in_middle: bool
    """There is no lane for ordinary freight, so the middle of the floor is one."""
    has_hold_lane: bool
    """Some lane is for held freight."""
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
    last_task_s: float
    """No task for a truck is given out later than this before its cut-off."""
    bill_wait_s: float
    """How long past its cut-off a truck waits for the rest of a bill."""
    reload_s: float
    """From the call to load a stripped trailer again until it can be loaded."""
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
    """Last loads stop waiting for its freight this long after its eta, unless they have a cut-off to wait for."""
    answer_s: float = inf
    """The plan stops counting on a door this long after its truck was told to leave."""
    retry_s: float = 0
    """A truck that is pulled to the yard is not called again for this long."""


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
    tractors: int = UNLIMITED
    """Yard moves that can be under way."""
    keeps_breaks: bool = True
    """Forklifts go on their breaks by themselves. To a live dispatcher, their drivers say so."""
    spread: float = 0
    """How uneven the times are, as a share of each."""
    review_s: float = 0
    """To save time, how long a view of the cut-offs and of the calls is gone by, unless a truck comes or goes.
    0: it is renewed for every decision, as on a live terminal."""
    news_at: float = inf
    """In a guessed future, when a truck is next announced. With none to come, the shift is closed then."""
    caution: float = 1
    """Stretches the time that the rest of a bill is feared to take."""
    # Derived.
    largest_truck: int = 0
    """The most units on one inbound truck."""
    has_cut_offs: bool = False
    """Some truck that waits or is at a door has one."""
    heirs: int = 0
    """Waiting outbound trucks that could take over a stripped trailer."""
    reviewed_at: float = -inf
    """When that view was renewed."""
    backlog_s: float = 0
    """How long the crew needs for the freight in the yard."""
    pressure: float = 0
    """The mean `urgency` of the freight that has yet to be stripped."""
    risk: float = 0
    """The highest among the destinations."""
    overload: float = 0
    """The share of the crew's time until the mean cut-off that the work needs, less that of a full night."""
    latest_cut_off: float = -inf
    """Among the destinations' `due_at`."""
    moving: int = 0
    """Yard moves under way."""
    owed: int = 0
    """Pallets whose room is kept, and that nobody has been sent for."""
    misplaced: int = 0
    """Held pallets on the floor that are not in a lane for them."""
    looks: int = 0
    """Goes up with each look through the jobs or a truck's freight, and so outdates what the last one noted."""
    mean_booked: float = 1
    """While a truck is chosen: the `booked_room` of the average destination that has any."""
    contention: float = 0
    """While a truck is chosen: from 0, with a door for every destination that wants one, to 1."""
    shut_out_at: float = inf
    """While a truck is chosen: the first cut-off of freight that is here and needs another trailer."""
    doors_wanted: int = 0
    """By the loads that are due then."""
    doors_to_come: int = 0
    """Those that are free, or should come free in time, beside the one that is being filled."""
    first_cut_off: float = inf
    """The soonest of the destinations' `due_at`."""
    has_starving: bool = False
    """Some truck has a `starves_at`."""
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
    """The earliest `call_by` that has come, among waiting inbound trucks that may use any door."""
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
    """Whole places left in the lanes for ordinary freight, together."""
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
    turns_s: float = 0
    """The same from each one's arrival."""
    headloaded: int = 0
    """Units that stayed aboard a trailer that was loaded again."""
    yard_moves: int = 0
    """Trucks that a tractor was sent for."""
    yard_wait_s: float = 0
    """Forklift time lost while a truck could have had a door, but for a tractor."""
    wants_tractor: bool = False
    """That is so now."""
    late: int = 0
    """Units that were loaded too long after their cut-off."""
    split: int = 0
    """Bills that a truck left without the rest of."""


class Place(NamedTuple):
    """A door, a lane, or the middle of the floor."""

    x: float = 0
    """Position in metres."""
    y: float = 0
    """Likewise."""
    room: int = 0
    """The space that can still be staged here, as an amount."""
    holds: bool = False
    """It is for held freight alone."""
    # Scratch, for one choice.
    classes: int = 0
    """Those of the freight that is here, or on its way."""
    reach_s: float = 0
    """The least that getting here can cost an idle forklift."""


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
    due_by: float = inf
    """As in the tally, for the trucks that are pinned to it."""
    pinned: bool = False
    """Some waiting truck is pinned to it."""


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
    parked: bool = False
    """A supervisor wants its door back, so it goes to the yard with its load."""
    on_site: bool = False
    """It has arrived, whatever its status."""
    own_trailer: bool = False
    """Inbound: its trailer may be loaded again. Outbound: any such trailer will do."""
    reloading: bool = False
    """It is called to take over a trailer where that stands, so no tractor brings it."""
    place: float = 0
    """Sorts the queue."""
    ready_at: float = 0
    """When it can be called; once called, when it is docked; once released, when it was told to leave."""
    arrived_at: float = 0
    """When it reached the yard."""
    known_at: float = -inf
    """In a guessed future, when an ABSENT inbound truck is announced. Until then no choice knows of its freight."""
    call_by: float = inf
    """From then on, no truck that can wait longer is called before it."""
    stowage: int = OPEN
    """Inbound: OPEN, LISTED or UNKNOWN."""
    capacity: int = 0
    """Outbound: its places."""
    least: int = 0
    """Outbound: those that it should leave with."""
    limits: Vector = NO_LIMITS
    """Outbound: what it holds when it is empty."""
    spare: Vector = NO_LIMITS
    """Outbound: what is left of that, less what is promised or kept for bills."""
    shuns: int = 0
    """Outbound: the classes that may not join its load, one bit each."""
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
    favour: float = 0
    """What a search adds to its worth at a door."""
    # Derived.
    workable: bool = False
    """Its freight or its room counts."""
    given_up: bool = False
    """Inbound: it is so long overdue that it counts as GONE."""
    units: int = 0
    """Inbound: aboard, those of open tasks included."""
    first_lot: int = NOBODY
    """Inbound: the lot at the tail."""
    room: float = 0
    """Outbound: its spare space, in places."""
    stop: int = 0
    """Outbound: the stop that is loaded now, by where it is in `stops`."""
    destination: int = NOBODY
    """Outbound: that stop's."""
    starves_at: float = inf
    """Outbound: on a dock that does not close, when its load will have lain on the floor for too long."""
    gives_way: bool = False
    """Outbound: it keeps no room for earlier stops, as the floor is jammed."""
    owed: int = 0
    """Outbound: pallets whose room it keeps, and that nobody has been sent for."""
    owed_by: float = inf
    """Inbound: the earliest cut-off among the trucks that keep room for its pallets."""
    keeps_nose: bool = False
    """Inbound: its nose is left alone, as a headload."""
    nose_at: float = -inf
    """Inbound: when that was decided."""
    urgency: float = 0
    """Inbound: the mean of its pallets'."""
    risk: float = 0
    """Inbound: likewise."""
    stranded: float = 0
    """Inbound: the share of its pallets that no truck can take any more."""
    filling_at: int = NOBODY
    """Outbound, with one stop: its destination's `changes` when it was last seen to be still filling."""
    sorted_at: int = NOBODY
    """Outbound: its destination's `changes` when the next two were worked out."""
    fitting: float = 0
    """Outbound: the waiting freight of which it could take any one lot or bill."""
    turns_away: int = 0
    """Outbound: why it refuses waiting freight that it could take if it were empty, one bit for each reason."""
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
    missed: int = 0
    """Outbound: units that were at the terminal then, and that it had room for."""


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
    rank: float = 0
    """Aboard, its position from the tail. On the floor, when it was staged."""
    amounts: Vector = ONE_PLACE
    """Of one unit."""
    size: float = 1
    """Its space in places, to the nearest of the `SIZE_STEPS`."""
    classes: int = 0
    """One bit each."""
    shuns: int = 0
    """The classes that it is kept apart from."""
    bill: int = NOBODY
    """The bill that it travels with."""
    # Derived.
    promised: int = 0
    """Units that a forklift is coming for."""
    bound: bool = False
    """A pallet that is promised to an outbound truck, or is in one."""
    next: int = NOBODY
    """The lot behind it on its truck, or the next younger one for its destination on the floor."""
    next_pallet: int = NOBODY
    """The next pallet for its destination, wherever that is."""
    next_in_bill: int = NOBODY
    """The same in its bill."""
    unshared: int = 0
    """While shares are worked out: the units that have none yet."""


class Bill(NamedTuple):
    """The pallets of one shipment for one destination. Held and missing ones are no part of it."""

    destination: int = NOBODY
    """NOBODY for a row that is not in use."""
    truck: int = NOBODY
    """The outbound truck that it rides, since one of its pallets is aboard or on its way there."""
    loaded: Vector = NOTHING
    """What its loaded pallets come to."""
    loaded_classes: int = 0
    """And their classes."""
    loose: bool = False
    """It may travel in parts."""
    # Derived. These are of the pallets that nobody has been sent to load.
    oversize: bool = False
    """It has to travel in parts, as no truck could take it all."""
    opened: bool = False
    """Some of its pallets have come off a truck."""
    kept: bool = False
    """Its truck keeps the room for them."""
    pallets: int = 0
    away: int = 0
    """Those aboard trucks that are not at a door."""
    first_lot: int = NOBODY
    amounts: Vector = NOTHING
    size: float = 0
    classes: int = 0
    shuns: int = 0


class Destination(NamedTuple):
    open: bool = False
    """More freight may come for it than the plan knows."""
    held: bool = False
    """It stands for held freight, which no truck takes."""
    first_limits: int = 0
    """Where those of its trucks begin in `limits`, the trucks that have left included."""
    end_limits: int = 0
    """Where they end."""
    # Derived.
    unshipped: float = 0
    """Known freight that is not yet put down in an outbound truck."""
    waiting: float = 0
    """That of it which has no room promised or kept in one."""
    owed: float = 0
    """That whose room is kept, and that nobody has been sent for."""
    awaited: float = 0
    """Known freight that cannot be planned, as its truck is held, overdue or shut out."""
    overdue: bool = False
    """A truck that has been given up has freight for it."""
    on_road: float = 0
    """That aboard expected trucks."""
    at_doors: float = 0
    """That aboard trucks at doors, or called to them, which nobody has been sent for."""
    on_floor: float = 0
    """The same on the floor."""
    counted: int = 0
    """Waiting units that are only counted."""
    irregular: int = 0
    """Waiting pallets that are not like counted units: in a bill, with a class, or of another size."""
    amounts: Vector = NOTHING
    """What the waiting freight comes to."""
    largest: Vector = ONE_PLACE
    """No waiting lot or bill has more of any amount."""
    classes: int = 0
    """Nor any class but these."""
    shuns: int = 0
    """What those are kept apart from."""
    changes: int = 0
    """Goes up whenever the waiting freight changes, or `open` does."""
    first_pallet: int = NOBODY
    """Begins the list of its pallets."""
    missed: float = 0
    """The freight that its trucks have `missed`."""
    due_at: float = inf
    """The next cut-off among its trucks with room."""
    urgency: float = 0
    """The time that it takes to strip what has come, as a share of the time until then."""
    risk: float = 0
    """That the crew will not have stripped the night's freight by then: 1 with no time to spare."""
    slack_s: float = inf
    """How long fetching its staged freight could be put off, and still end by then."""
    first_lot: int = NOBODY
    """Its oldest lot on the floor."""
    last_lot: int = NOBODY
    """Its youngest."""
    first_docked: int = NOBODY
    """The first of its outbound trucks that are at a door or called to one."""
    last_door: int = NOBODY
    """Where the last of them was called to."""
    booked_room: float = 0
    """Room in all of its trucks that have not left."""
    sure_room: float = 0
    """Room in those that no cut-off, other limit or other stop can take away."""
    # Scratch, for one choice.
    coming: float = 0
    """Freight aboard the next inbound trucks in the yard."""
    at_tails: float = 0
    """Freight that is soon to come off the docked ones."""
    detour_m: float = 0
    """Metres that its freight at the doors would travel to a door, beyond those to the average door."""
    flow: float = 0
    """The freight that its share of the booked trailers suggests in a dock's worth."""
    noses: float = 0
    """The most that a docked trailer has for it in the nose, as a headload."""
    value: float = 0
    """What a unit for it adds to an inbound truck's score."""
    free_room: float = 0
    """Room at the doors beyond the freight at the doors."""
    seen: float = 0
    """Its freight that has been looked at so far, on one truck."""
    seen_at: int = NOBODY
    """The tally's `looks` for that truck."""
    looked_at: int = NOBODY
    """The tally's `looks` when the next two were worked out."""
    trailer_in_s: float = inf
    """How soon one of its trucks can load: 0 if one is docked, and for ever if none is called."""
    takes_any: bool = False
    """That holds for each of its lots that is in no bill."""
    nominee: int = NOBODY
    """The truck that it puts up for a door."""
    unshared: int = 0
    """While shares are worked out: the units on the floor that have none yet."""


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


class Break(NamedTuple):
    """A time in which one forklift begins no task."""

    forklift: int = NOBODY
    begins: float = 0
    ends: float = inf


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
    """For a release, one of the reasons for that. For a task that stages, why a docked truck refused its lot."""
    reloads: int = NOBODY
    """For a call: the inbound truck whose trailer it takes over."""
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
    """One state of the dock. The first five arrays do not change while it is worked."""

    rules: Array
    stops: Array
    """Destinations: those of outbound trucks, and of standing doors."""
    limits: Array
    """What the empty trucks of each destination hold."""
    refusals: Array
    breaks: Array
    priorities: Array
    tally: Array
    places: Array
    doors: Array
    trucks: Array
    lots: Array
    bills: Array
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
    sum: Array
    """One bill, in which a headload is added up."""
    fetch_s: Array
    """By half hour from now: the forklift time that it takes to fetch the staged freight that is due by then."""
    shares: Array
    log: Array


FIXED_ARRAYS = 5
_KINDS: dict[object, Any] = {int: np.int64, float: np.float64, bool: np.bool_, Vector: (np.int64, (AMOUNTS,))}
_DTYPES: dict[type, np.dtype[np.void]] = {}


def dtype_of(row: type) -> np.dtype[np.void]:
    """Always the same object, which lets numba find a kernel without comparing fields."""
    if row not in _DTYPES:
        _DTYPES[row] = np.dtype([(name, _KINDS[kind]) for name, kind in row.__annotations__.items()], align=True)
    return _DTYPES[row]


def rows(row: tuple[Any, ...], count: int = 1) -> Array:
    """An array of so many copies of a row."""
    one = np.array([tuple(row)], dtype_of(type(row)))
    return one if count == 1 else np.ndarray(count, one.dtype, bytearray(one.tobytes()) * count)


def copied(array: Array, *more: Array) -> Array:
    """The rows of one array or several, in a new one. A blank row lies before it, which is what the kernel finds at
    NOBODY. They are copied as bytes: numpy would go field by field, and let the search have the interpreter."""
    if not array.dtype.names:
        return array.copy()
    size = array.itemsize
    joined = bytearray().join((bytes(size), array, *more))  # type: ignore[arg-type]
    return np.ndarray(len(joined) // size - 1, array.dtype, joined, size)


def duplicate(dock: Dock) -> Dock:
    return Dock(*dock[:FIXED_ARRAYS], *map(copied, dock[FIXED_ARRAYS:]))
