"""What each waiting truck is worth at a free door, by priorities. The thesis's idea, with a clock and distances."""

from math import inf

from dockd.solvers.clocked.dispatcher.deadlines import is_stranded
from dockd.solvers.clocked.rules.doors import is_free
from dockd.solvers.clocked.rules.loading import docked_room, is_loaded, lacking, slack_s
from dockd.solvers.clocked.rules.lots import at_hand, is_reloadable, metres, nose_of
from dockd.solvers.clocked.rules.rows import HOUR_S, INBOUND, LISTED, NOBODY, OUTBOUND, UNLIMITED, Dock
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

URGENT, PRESSING = 1e6, 1e9
"""Each outranks all below it."""


@inlined
def weighs_sides(dock: Dock) -> bool:
    """A yard move is worth saving, so it goes to the best of all free doors and not to the first."""
    tally = dock.tally[0]
    return bool((tally.tractors < UNLIMITED or tally.heirs) and not dock.priorities[0].in_door_order)


@inlined
def _needs_a_door(dock: Dock, to: int) -> bool:
    destination = dock.destinations[to]
    here = destination.waiting - destination.on_road
    return bool(destination.due_at < inf and here > 0 and here > docked_room(dock, to, False))


@inner
def _count_doors(dock: Dock, door: int) -> None:
    """Set the doors that the loads with the first cut-off still need against those that they can hope for."""
    tally = dock.tally[0]
    tally.shut_out_at, tally.doors_wanted, tally.doors_to_come = inf, 0, 0
    for to in range(len(dock.destinations)):
        due_at = dock.destinations[to].due_at
        if due_at <= tally.shut_out_at and _needs_a_door(dock, to):
            tally.shut_out_at, tally.doors_wanted = (
                due_at,
                1 + (tally.doors_wanted if due_at == tally.shut_out_at else 0),
            )
    for other in range(len(dock.doors)):
        spec = dock.doors[other]
        if other != door and spec.takes_outbound and not spec.blocked:
            truck = dock.trucks[spec.truck]
            passes = spec.truck == NOBODY or truck.side != OUTBOUND or truck.cut_off < tally.shut_out_at
            tally.doors_to_come += passes or not _stands(dock, spec.truck, 0.0)


@inlined
def _stands(dock: Dock, number: int, room: float) -> float:
    """From 0 to 1: how likely a truck is to keep its door until its cut-off, or until all its freight has come, as it
    cannot be filled beside so much room in others."""
    destination = dock.destinations[dock.trucks[number].destination]
    unfilled = max(0.0, 1 - (destination.waiting - room) / max(1.0, lacking(dock, number)))
    return float(unfilled if destination.open or not unfilled else 1.0)


@inner
def look_outbound(dock: Dock, door: int) -> None:
    """Sum up, by destination, the freight that a trailer at this door could get."""
    rules, tally = dock.rules[0], dock.tally[0]
    for destination in dock.destinations:
        destination.coming = destination.at_tails = destination.detour_m = destination.noses = 0.0
    for source in range(len(dock.doors)):
        number = dock.doors[source].truck
        if number == NOBODY or dock.trucks[number].side != INBOUND or not dock.trucks[number].workable:
            continue
        truck, detour_m = dock.trucks[number], metres(dock, source, door) - dock.doors[source].across_m
        lot, depth = truck.first_lot, 0
        while lot != NOBODY:
            aboard = dock.lots[lot]
            destination = dock.destinations[aboard.destination]
            destination.detour_m += aboard.units * detour_m
            # A trailer that is called now misses the very tail, as the swap takes time.
            soon = (
                depth < DISPATCH.tail_pallets
                if truck.stowage == LISTED
                else min(1.0, DISPATCH.tail_pallets / truck.units)
            )
            destination.at_tails += aboard.units * aboard.size * soon
            lot, depth = aboard.next, depth + 1
        if tally.heirs and is_reloadable(dock, number):
            nose, units = nose_of(dock, number)
            if units:
                destination = dock.destinations[dock.lots[nose].destination]
                destination.noses = max(destination.noses, units)
    sight, seen = DISPATCH.coming_trucks * max(1, tally.inbound_doors), 0
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side != INBOUND or truck.ready_at > tally.now + 2 * rules.swap_s:
            continue
        in_order = rules.inbound_queues and not dock.priorities[0].never_waits
        lot, share = truck.first_lot, 2 - 2 * seen / sight if in_order else 1.0
        while lot != NOBODY:
            aboard = dock.lots[lot]
            dock.destinations[aboard.destination].coming += share * aboard.units * aboard.size
            lot = aboard.next
        seen += 1
        if seen == sight:
            break
    booked, served, doorless, free = 1.0, 0, 0, 0
    for destination in dock.destinations:
        booked, served = booked + destination.booked_room, served + (destination.booked_room > 0)
        doorless += destination.first_docked == NOBODY and destination.booked_room > 0 and destination.waiting > 0
    for destination in dock.destinations:
        destination.flow = destination.booked_room * DISPATCH.trailer_load * tally.inbound_doors / booked
    for other in range(len(dock.doors)):
        free += dock.doors[other].takes_outbound and is_free(dock, other)
    tally.contention, tally.mean_booked = max(0.0, 1 - free / max(1, doorless)), booked / max(1, served)
    if tally.has_cut_offs and dock.priorities[0].shuts_out:
        _count_doors(dock, door)


@inlined
def _dock_slack_s(dock: Dock, number: int) -> float:
    """How long a waiting truck can wait, and still be loaded after another truck."""
    rules = dock.rules[0]
    loading_s = (dock.trucks[number].capacity + DISPATCH.trailer_load) * rules.move_s / rules.per_door
    return float(slack_s(dock, number) - 2 * rules.swap_s - loading_s)


@inner
def must_dock_now(dock: Dock, number: int) -> bool:
    """An outbound truck has freight at the terminal, and its cut-off leaves no time to wait for a better moment."""
    truck = dock.trucks[number]
    destination = dock.destinations[truck.destination]
    if truck.cut_off == inf:
        return False
    if dock.priorities[0].last_call_s:
        left_s = min(destination.slack_s, truck.cut_off - dock.tally[0].now) - dock.rules[0].swap_s
        presses = left_s <= dock.priorities[0].last_call_s
    else:
        presses = _dock_slack_s(dock, number) <= 0
    here = destination.waiting - destination.on_road
    return bool(presses and (is_loaded(dock, number) or here > docked_room(dock, truck.destination, False)))


@inlined
def has_starved(dock: Dock, number: int) -> bool:
    truck = dock.trucks[number]
    pile = dock.destinations[truck.destination]
    return bool(truck.starves_at <= dock.tally[0].now and pile.on_floor and pile.first_docked == NOBODY)


@inner
def _cut_off_worth(dock: Dock, number: int, room: float) -> float:
    """What its cut-off adds to an outbound truck, beside so much room in those at the doors."""
    tally, priorities, truck = dock.tally[0], dock.priorities[0], dock.trucks[number]
    destination = dock.destinations[truck.destination]
    worth = priorities.cut_off * max(0.0, 1 - _dock_slack_s(dock, number) / DISPATCH.cut_off_sight_s)
    here = min(truck.room, max(0.0, destination.waiting - destination.on_road - room))
    worth += priorities.due * destination.urgency * here + priorities.loads_at_risk * destination.risk
    if priorities.due_soon_s > 0:
        worth += priorities.due_soon * here * max(0.0, 1 - destination.slack_s / priorities.due_soon_s)
    stands = _stands(dock, number, room)
    if stands:
        hours = min(truck.cut_off - tally.now, DISPATCH.longest_stand_s) / HOUR_S
        later_h = min(tally.latest_cut_off - truck.cut_off, DISPATCH.longest_stand_s) / HOUR_S
        worth += tally.contention * stands * (priorities.leaves_first * later_h - priorities.stands * hours)
        if truck.cut_off > tally.shut_out_at:
            worth -= priorities.crowds_out * stands * tally.doors_wanted / (tally.doors_wanted + tally.doors_to_come)
            if not tally.doors_to_come and (destination.open or destination.on_road):
                worth -= priorities.shuts_out
    return float(worth)


@inner
def outbound_worth(dock: Dock, number: int, door: int) -> float:
    rules, tally, priorities, truck = dock.rules[0], dock.tally[0], dock.priorities[0], dock.trucks[number]
    to = truck.destination
    destination, room = dock.destinations[to], docked_room(dock, to, False)
    staged, flow = min(destination.on_floor, truck.capacity + room), destination.flow if tally.open_ended else 0.0
    worth = destination.at_doors + priorities.at_tails * destination.at_tails + priorities.coming * destination.coming
    worth += (priorities.on_floor if tally.open_ended else priorities.on_floor + priorities.on_floor_late) * staged
    worth += priorities.floor_beyond * (destination.on_floor - staged) + priorities.flow * flow
    if weighs_sides(dock):
        worth += priorities.on_road * min(destination.on_road, truck.capacity)
        worth += priorities.free_door * (1 - tally.contention)
    worth -= priorities.docked_room * room
    if room > DISPATCH.far_from_full * truck.capacity:
        worth -= priorities.docked
    worth -= priorities.surplus * max(0.0, worth - truck.capacity)
    wants = lacking(dock, number) + room
    if not destination.open:
        wants = min(wants, destination.waiting)
    worth -= priorities.lack * max(0.0, wants - at_hand(dock, to) - destination.coming / DISPATCH.coming_trucks)
    worth += truck.favour - priorities.detour * destination.detour_m * rules.metre_s / 60
    later = (destination.coming / DISPATCH.coming_trucks + flow) / 2
    worth -= priorities.remote_flow * later * dock.doors[door].remote_m * rules.metre_s / 60
    if truck.cut_off < inf:
        worth += _cut_off_worth(dock, number, room)
        if must_dock_now(dock, number):
            return float(URGENT + worth if priorities.last_call_s else PRESSING - (truck.cut_off - tally.now))
    if truck.call_by <= tally.now or truck.pin != NOBODY or truck.owed or has_starved(dock, number):
        worth += URGENT
    return float(worth)


@inlined
def goes_first(dock: Dock, one: int, other: int) -> bool:
    """Of two trucks for one destination, whether the second in the queue is called before the first."""
    first, second, now = dock.trucks[one], dock.trucks[other], dock.tally[0].now
    if is_loaded(dock, one) != is_loaded(dock, other):
        return is_loaded(dock, other)
    if (second.call_by <= now) != (first.call_by <= now):
        return bool(second.call_by <= now)
    if second.cut_off != first.cut_off:
        return bool(second.cut_off < first.cut_off)
    return bool(second.pin > first.pin or second.last_stop - second.first_stop > first.last_stop - first.first_stop)


@inner
def look_inbound(dock: Dock, door: int) -> None:
    """Work out, by destination, what a unit is worth to a truck at this door."""
    rules, priorities = dock.rules[0], dock.priorities[0]
    for to in range(len(dock.destinations)):
        destination = dock.destinations[to]
        number, nearest_m, across_m, presses = destination.first_docked, inf, 0.0, False
        while number != NOBODY:
            truck = dock.trucks[number]
            if metres(dock, door, truck.door) < nearest_m:
                nearest_m, across_m = metres(dock, door, truck.door), dock.doors[truck.door].across_m
            presses |= truck.cut_off < inf and slack_s(dock, number) < DISPATCH.cut_off_sight_s / 2
            number = truck.next_docked
        destination.free_room = destination.value = 0.0
        if nearest_m < inf:
            destination.free_room = max(0.0, docked_room(dock, to, False) - destination.at_doors)
            destination.value = priorities.next_trailer
            if presses and destination.free_room > destination.on_floor:
                destination.value += priorities.pressing
            drive_m = priorities.inbound_detour * (nearest_m - across_m) + priorities.inbound_drive * nearest_m
            destination.value -= (
                drive_m * rules.metre_s / 60 + priorities.crowds * destination.at_doors / DISPATCH.trailer_load
            )
        else:
            destination.value = priorities.gathers * min(1.0, at_hand(dock, to) / DISPATCH.trailer_load)
        if dock.tally[0].has_cut_offs:
            # By the time that half of the truck is stripped.
            if is_stranded(dock, to, rules.swap_s + DISPATCH.trailer_load / 2 * rules.move_s / rules.per_door):
                destination.value -= priorities.brings_stranded
            else:
                destination.value += priorities.brings_urgent * destination.urgency
                destination.value += priorities.brings_at_risk * destination.risk


@inner
def inbound_worth(dock: Dock, number: int) -> float:
    rules, tally, priorities, truck = dock.rules[0], dock.tally[0], dock.priorities[0], dock.trucks[number]
    if priorities.never_waits and not (tally.has_cut_offs and priorities.brings_urgent):
        return float(tally.now - truck.arrived_at)
    lot, depth, worth = truck.first_lot, 0, 0.0
    tally.looks += 1
    while lot != NOBODY:
        aboard = dock.lots[lot]
        destination = dock.destinations[aboard.destination]
        seen = destination.seen if destination.seen_at == tally.looks else 0.0
        fitting = min(aboard.units, max(0.0, destination.free_room - seen))
        share = 1 + priorities.depth * (0.5 - depth / truck.units) if truck.stowage == LISTED else 1.0
        worth += share * (aboard.units * destination.value + fitting * (1 - priorities.next_trailer))
        destination.seen, destination.seen_at = seen + aboard.units * aboard.size, tally.looks
        lot, depth = aboard.next, depth + 1
    if tally.heirs and truck.own_trailer:
        nose, units = nose_of(dock, number)
        to = dock.lots[nose].destination
        if units and dock.destinations[to].waiting > docked_room(dock, to, False):
            worth += priorities.brings_nose * units
    if tally.has_cut_offs:
        worth -= priorities.brings_many * truck.units**2 / DISPATCH.trailer_load
    backlog_s = rules.swap_s + 1 + tally.yard_units * rules.move_s / max(1, tally.crew)
    waited_s = tally.now - truck.arrived_at
    if waited_s > DISPATCH.longest_wait * backlog_s:
        return float(URGENT + waited_s // DISPATCH.together_s + worth / max(1, truck.units) / 8)
    worth = worth / max(1, truck.units) + truck.favour + priorities.waited * waited_s / backlog_s
    return float(worth if truck.pin == NOBODY else worth + URGENT / 2)


@inner
def strip_worth(dock: Dock, number: int, door: int) -> float:
    """What one more trailer to strip is worth, in an outbound truck's points. Little freight at the doors makes it
    much; and at a door that could not be used for loading, it is always worth an idle tractor."""
    rules, tally, priorities = dock.rules[0], dock.tally[0], dock.priorities[0]
    units = trucks = 0
    for other in dock.doors:
        if other.truck != NOBODY and dock.trucks[other.truck].side == INBOUND and dock.trucks[other.truck].workable:
            units, trucks = units + dock.trucks[other.truck].units, trucks + 1
    crew = max(1, tally.crew)
    swaps = units * rules.move_s / crew / max(rules.swap_s, rules.move_s)
    worth = priorities.strip - priorities.strip_work * swaps - priorities.strip_trucks * trucks / crew
    worth += priorities.strip_pressure * tally.pressure + priorities.strip_overload * tally.overload
    worth += priorities.strip_fits * min(dock.trucks[number].worth, DISPATCH.best_fit)
    if trucks * rules.per_door < crew:
        worth = max(worth + priorities.strip_starved + priorities.strip_risk * tally.risk, DISPATCH.least_worth)
    return float(worth if dock.doors[door].takes_outbound else max(worth, DISPATCH.least_worth))


@inner
def travel_m(dock: Dock, number: int, door: int) -> float:
    """The metres between a truck at this door and its partners at the others, unit by unit."""
    truck, total = dock.trucks[number], 0.0
    lot = truck.first_lot
    while lot != NOBODY:
        partner = dock.destinations[dock.lots[lot].destination].first_docked
        if partner != NOBODY:
            total += dock.lots[lot].units * metres(dock, door, dock.trucks[partner].door)
        lot = dock.lots[lot].next
    if truck.side == OUTBOUND:
        for source in range(len(dock.doors)):
            inbound = dock.doors[source].truck
            lot = NOBODY if inbound == NOBODY else dock.trucks[inbound].first_lot
            while lot != NOBODY:
                if dock.lots[lot].destination == truck.destination:
                    total += dock.lots[lot].units * metres(dock, source, door)
                lot = dock.lots[lot].next
        if weighs_sides(dock):
            quiet = 1 - dock.destinations[truck.destination].booked_room / dock.tally[0].mean_booked
            total -= dock.priorities[0].quiet_far * quiet * truck.capacity * dock.doors[door].across_m
    # Partners that are still to come may be at any door.
    return float(total + 0.5 * max(truck.units, truck.capacity) * dock.doors[door].across_m)
