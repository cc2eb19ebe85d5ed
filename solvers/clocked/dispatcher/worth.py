"""What each waiting truck is worth at a free door, by priorities. The thesis's idea, with a clock and distances."""

from math import inf

from dockd.solvers.clocked.rules.loading import docked_room, lacking, slack_s
from dockd.solvers.clocked.rules.lots import at_hand, metres
from dockd.solvers.clocked.rules.rows import INBOUND, LISTED, NOBODY, OUTBOUND, Dock
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

URGENT, PRESSING = 1e6, 1e9
"""Each outranks all below it."""


@inner
def look_outbound(dock: Dock, door: int) -> None:
    """Sum up, by destination, the freight that a trailer at this door could get."""
    rules, tally = dock.rules[0], dock.tally[0]
    for destination in dock.destinations:
        destination.coming = destination.at_tails = destination.detour_m = 0.0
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
            destination.at_tails += aboard.units * soon
            lot, depth = aboard.next, depth + 1
    sight, seen = DISPATCH.coming_trucks * max(1, tally.inbound_doors), 0
    for number in dock.queue[: tally.waiting]:
        truck = dock.trucks[number]
        if truck.side != INBOUND or truck.ready_at > tally.now + 2 * rules.swap_s:
            continue
        in_order = rules.inbound_queues and not dock.priorities[0].never_waits
        lot, share = truck.first_lot, 2 - 2 * seen / sight if in_order else 1.0
        while lot != NOBODY:
            dock.destinations[dock.lots[lot].destination].coming += share * dock.lots[lot].units
            lot = dock.lots[lot].next
        seen += 1
        if seen == sight:
            break
    booked = 1
    for destination in dock.destinations:
        booked += destination.booked_room
    for destination in dock.destinations:
        destination.value = destination.booked_room * DISPATCH.trailer_load * tally.inbound_doors / booked


@inner
def outbound_worth(dock: Dock, number: int, door: int) -> float:
    rules, tally, priorities, truck = dock.rules[0], dock.tally[0], dock.priorities[0], dock.trucks[number]
    to = truck.destination
    destination, room = dock.destinations[to], docked_room(dock, to, False)
    staged, flow = min(destination.on_floor, truck.capacity + room), destination.value * tally.open_ended
    worth = destination.at_doors + priorities.at_tails * destination.at_tails + priorities.coming * destination.coming
    worth += (priorities.on_floor + priorities.on_floor_late * (not tally.open_ended)) * staged
    worth += priorities.floor_beyond * (destination.on_floor - staged) + priorities.flow * flow
    worth -= priorities.docked_room * room + priorities.docked * (3 * room > truck.capacity)
    worth -= priorities.surplus * max(0.0, worth - truck.capacity)
    wants = lacking(dock, number) + room
    if not destination.open:
        wants = min(wants, destination.waiting)
    worth -= priorities.lack * max(0.0, wants - at_hand(dock, to) - destination.coming / DISPATCH.coming_trucks)
    worth -= priorities.detour * destination.detour_m * rules.metre_s / 60
    later = (destination.coming / DISPATCH.coming_trucks + flow) / 2
    worth -= priorities.remote_flow * later * dock.doors[door].remote_m * rules.metre_s / 60
    if truck.cut_off < inf:
        # It must dock about now if it could not be loaded after another truck.
        slack = (
            slack_s(dock, number)
            - 2 * rules.swap_s
            - (truck.capacity + DISPATCH.trailer_load) * rules.move_s / rules.per_door
        )
        worth += priorities.cut_off * max(0.0, 1 - slack / DISPATCH.cut_off_sight_s)
        if slack <= 0 and destination.waiting - destination.on_road > room:
            return float(PRESSING - (truck.cut_off - tally.now))
    if truck.call_by <= tally.now or truck.pin != NOBODY:
        worth += URGENT
    return float(worth)


@inlined
def goes_first(dock: Dock, one: int, other: int) -> bool:
    """Of two trucks for one destination, whether the second in the queue is called before the first."""
    first, second, now = dock.trucks[one], dock.trucks[other], dock.tally[0].now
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
        destination.spare = destination.value = 0
        if nearest_m < inf:
            destination.spare = max(0, docked_room(dock, to, False) - destination.at_doors)
            destination.value = priorities.next_trailer + (presses and destination.spare > destination.on_floor)
            drive_m = priorities.inbound_detour * (nearest_m - across_m) + priorities.inbound_drive * nearest_m
            destination.value -= (
                drive_m * rules.metre_s / 60 + priorities.crowds * destination.at_doors / DISPATCH.trailer_load
            )
        else:
            destination.value = priorities.gathers * min(1.0, at_hand(dock, to) / DISPATCH.trailer_load)
        destination.coming = 0.0


@inner
def inbound_worth(dock: Dock, number: int) -> float:
    rules, tally, priorities, truck = dock.rules[0], dock.tally[0], dock.priorities[0], dock.trucks[number]
    if priorities.never_waits:
        return float(tally.now - truck.arrived_at)
    lot, depth, worth = truck.first_lot, 0, 0.0
    while lot != NOBODY:
        aboard = dock.lots[lot]
        destination = dock.destinations[aboard.destination]
        fitting = min(aboard.units, max(0.0, destination.spare - destination.coming))
        share = 1 + priorities.depth * (0.5 - depth / truck.units) if truck.stowage == LISTED else 1.0
        worth += share * (aboard.units * destination.value + fitting * (1 - priorities.next_trailer))
        destination.coming += aboard.units
        lot, depth = aboard.next, depth + 1
    lot = truck.first_lot
    while lot != NOBODY:
        dock.destinations[dock.lots[lot].destination].coming, lot = 0.0, dock.lots[lot].next
    backlog_s = rules.swap_s + 1 + tally.yard_units * rules.move_s / max(1, tally.crew)
    waited_s = tally.now - truck.arrived_at
    if waited_s > DISPATCH.longest_wait * backlog_s:
        return float(URGENT + waited_s // DISPATCH.together_s + worth / max(1, truck.units) / 8)
    return float(
        worth / max(1, truck.units) + priorities.waited * waited_s / backlog_s + URGENT / 2 * (truck.pin != NOBODY)
    )


@inner
def travel_m(dock: Dock, number: int, door: int) -> float:
    """The metres between a truck at this door and its partners at the others, unit by unit."""
    truck, total = dock.trucks[number], 0.0
    for source in range(len(dock.doors) if truck.side == OUTBOUND else 1):
        inbound = dock.doors[source].truck if truck.side == OUTBOUND else number
        lot = NOBODY if inbound == NOBODY else dock.trucks[inbound].first_lot
        while lot != NOBODY:
            aboard = dock.lots[lot]
            partner = dock.destinations[aboard.destination].first_docked
            if truck.side == OUTBOUND and aboard.destination == truck.destination:
                total += aboard.units * metres(dock, source, door)
            elif truck.side == INBOUND and partner != NOBODY:
                total += aboard.units * metres(dock, door, dock.trucks[partner].door)
            lot = aboard.next
    # Partners that are still to come may be at any door.
    return float(total + 0.5 * max(truck.units, truck.capacity) * dock.doors[door].across_m)
