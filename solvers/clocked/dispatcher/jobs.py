"""Which job a free forklift gets, by priorities, and where a pallet on the forks goes."""

from math import ceil, inf

from dockd.solvers.clocked.rules.loading import slack_s
from dockd.solvers.clocked.rules.lots import aged_lot, floor_room, metres, middle, takes
from dockd.solvers.clocked.rules.moves import carry_on, handling_s, issue, note_task, queue_s
from dockd.solvers.clocked.rules.rows import DOCKED, HOLDING, INBOUND, LISTED, NOBODY, OPEN, OUTBOUND, Dock
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

CHOSEN_DOOR_COST = -1e7
LAST_RESORT_COST = 1e6


@inner
def refuses(dock: Dock, forklift: int, source: int, target: int, to: int) -> bool:
    for refusal in dock.refusals:
        same_route = refusal.source == source and refusal.target == target and refusal.destination == to
        if refusal.forklift == forklift and same_route and refusal.until > dock.tally[0].now:
            return True
    return False


@inlined
def _offer(dock: Dock, source: int, lot: int, target: int, begins: int, cost: float) -> None:
    """Keep this job if, for some idle forklift, it is the cheapest so far."""
    rules, tally, best, weight = dock.rules[0], dock.tally[0], dock.best[0], dock.priorities[0].queue
    for turn in range(tally.idle):
        number = dock.idle[turn]
        forklift = dock.forklifts[number]
        empty_m = metres(dock, forklift.at, begins)
        total = cost + empty_m * rules.metre_s + (CHOSEN_DOOR_COST if forklift.strips == begins else 0.0)
        if total >= best.cost:
            continue
        arrives = tally.now + empty_m * rules.pace_s
        if source != NOBODY:
            wait_s = queue_s(dock, source, arrives)
            total, arrives = total + weight * wait_s, arrives + wait_s
        if target != NOBODY:
            arrives += handling_s(dock, begins) + metres(dock, begins, dock.trucks[target].door) * rules.pace_s
            total += weight * queue_s(dock, target, arrives)
        if total < best.cost:
            to = NOBODY if lot == NOBODY else dock.lots[lot].destination
            if not (len(dock.refusals) and refuses(dock, number, source, target, to)):
                best.cost, best.forklift, best.source, best.lot, best.target = total, number, source, lot, target


@inlined
def _loading_cost(dock: Dock, target: int, begins: int) -> float:
    priorities, truck = dock.priorities[0], dock.trucks[target]
    cost = priorities.carry * metres(dock, begins, truck.door) * dock.rules[0].metre_s
    cost += priorities.left_to_load * min(truck.room, 40)
    other = dock.destinations[truck.destination].first_docked
    while other != NOBODY:
        rival = dock.trucks[other]
        ahead = rival.cut_off < truck.cut_off or (rival.cut_off == truck.cut_off and rival.room < truck.room)
        if ahead and rival.status == DOCKED and takes(dock, other, 0.0):
            cost += priorities.second_trailer
        other = rival.next_docked
    if truck.cut_off < inf:
        cost -= DISPATCH.pressing_gain_s * min(2.0, max(0.0, 1 - slack_s(dock, target) / DISPATCH.pressing_s))
    return float(cost)


@inlined
def _thrifty(dock: Dock) -> bool:
    return bool(not dock.rules[0].shift_weight and not dock.priorities[0].never_waits)


@inlined
def _quiet(dock: Dock) -> bool:
    """No truck is on its way to a door, and nothing is moving directly."""
    return bool(not dock.tally[0].swaps and not dock.tally[0].transfers)


@inlined
def _trailer_in_s(dock: Dock, lot: int) -> float:
    """How soon a trailer can take a unit of this lot: 0 if one is docked, and for ever if none is called."""
    soonest, number = inf, dock.destinations[dock.lots[lot].destination].first_docked
    while number != NOBODY:
        truck = dock.trucks[number]
        if takes(dock, number, dock.lots[lot].weight_kg):
            soonest = min(soonest, 0.0 if truck.status == DOCKED else max(1.0, truck.ready_at - dock.tally[0].now))
        number = truck.next_docked
    return soonest


@inlined
def _offer_transfers(dock: Dock, source: int, lot: int, cost: float) -> None:
    begins, number = dock.trucks[source].door, dock.destinations[dock.lots[lot].destination].first_docked
    while number != NOBODY:
        truck = dock.trucks[number]
        has_place = truck.status == DOCKED and truck.crew < dock.rules[0].most_crew
        if has_place and takes(dock, number, dock.lots[lot].weight_kg) and aged_lot(dock, number) == NOBODY:
            _offer(dock, source, lot, number, begins, cost + _loading_cost(dock, number, begins))
        number = truck.next_docked


@inlined
def _staging_cost(dock: Dock, lot: int, trailer_in_s: float) -> float:
    rules, priorities, destination = dock.rules[0], dock.priorities[0], dock.destinations[dock.lots[lot].destination]
    cost = priorities.stage + priorities.stage_busy * min(destination.at_doors, 40)
    # With no truck waiting for its door, and nothing buried behind the pallet, staging gains nothing yet.
    unhurried = not dock.tally[0].waiting_inbound and dock.trucks[dock.lots[lot].truck].stowage == OPEN
    if unhurried and dock.tally[0].swaps and destination.booked_room and not priorities.never_waits:
        return inf
    if trailer_in_s < inf:
        weight = 1.0 if priorities.never_waits else rules.shift_weight
        if not weight or trailer_in_s * 2 * weight < priorities.patience_s * (1 + weight):
            return inf
        cost += priorities.stage_called + priorities.stage_soon * max(0.0, 1 - trailer_in_s / (rules.swap_s + 1))
    elif destination.first_docked != NOBODY:
        cost += priorities.stage_full
    if _thrifty(dock) or (floor_room(dock) < DISPATCH.tight_floor and not priorities.never_waits):
        return float(cost + 1e4) if _quiet(dock) else inf
    return float(cost)


@inner
def _offer_known(dock: Dock, source: int, cost: float, last_resort: bool) -> None:
    """The jobs on a truck whose pallets can be named."""
    priorities, truck = dock.priorities[0], dock.trucks[source]
    reach = dock.rules[0].reach if truck.stowage == LISTED else len(dock.lots)
    lot, depth, direct, stage_lot, stage_cost = truck.first_lot, 0, 0, NOBODY, inf
    stage_base = cost + priorities.stage_left * min(truck.units, 40)
    while lot != NOBODY and depth < reach + DISPATCH.behind_reach:
        if dock.lots[lot].units:
            trailer_in_s = _trailer_in_s(dock, lot)
            if trailer_in_s == 0:
                direct += dock.lots[lot].units * (truck.stowage == OPEN or depth >= reach)
                if depth < reach:
                    _offer_transfers(dock, source, lot, cost)
            if depth < reach and floor_room(dock) > 0:
                if last_resort:  # its route may have been refused
                    _offer(dock, source, lot, NOBODY, truck.door, LAST_RESORT_COST + (trailer_in_s < inf))
                elif trailer_in_s > 0:
                    this_cost = _staging_cost(dock, lot, trailer_in_s)
                    if len(dock.refusals):
                        _offer(dock, source, lot, NOBODY, truck.door, stage_base + this_cost)
                    elif this_cost < stage_cost:
                        stage_lot, stage_cost = lot, this_cost
        lot, depth = dock.lots[lot].next, depth + 1
    if stage_lot != NOBODY:
        stage_cost += min(direct, 10) * (
            priorities.stage_early if truck.stowage == OPEN else -priorities.stage_unblocks
        )
        _offer(dock, source, stage_lot, NOBODY, truck.door, stage_base + stage_cost)


@inner
def _offer_unknown(dock: Dock, source: int, cost: float) -> None:
    """Whatever is at the tail needs a place, so on a full floor every pallet aboard must have a trailer."""
    priorities, truck = dock.priorities[0], dock.trucks[source]
    lot, units, staged, called, crew, carry_m = truck.first_lot, 0, 0, 0, 0, 0.0
    while lot != NOBODY:
        count, trailer_in_s = dock.lots[lot].units, _trailer_in_s(dock, lot)
        units, staged = units + count, staged + count * (trailer_in_s > 0)
        called += count * (0 < trailer_in_s < inf)
        if trailer_in_s == 0:
            target = dock.trucks[dock.destinations[dock.lots[lot].destination].first_docked]
            crew, carry_m = crew + count * target.crew, carry_m + count * metres(dock, truck.door, target.door)
        lot = dock.lots[lot].next
    if truck.units <= truck.crew or not units or (floor_room(dock) <= 0 and (staged or truck.crew)):
        return
    if _thrifty(dock) and called:
        return
    cost += priorities.unload + priorities.carry * carry_m * dock.rules[0].metre_s / units
    cost += (priorities.unload_staged * staged + priorities.unload_called * called) / units
    _offer(dock, source, NOBODY, NOBODY, truck.door, cost + priorities.unload_crowded * crew / units)


@inner
def _offer_retrievals(dock: Dock, target: int, last_resort: bool) -> None:
    tally, priorities, truck = dock.tally[0], dock.priorities[0], dock.trucks[target]
    if truck.crew >= dock.rules[0].most_crew or not takes(dock, target, 0.0):
        return
    pile, aged = dock.destinations[truck.destination], aged_lot(dock, target)
    cost = priorities.retrieve - priorities.retrieve_late * (not tally.open_ended)
    cost += priorities.retrieve_crowds * (pile.at_doors >= truck.room)
    cost -= priorities.retrieve_fills * (pile.on_floor >= truck.room)
    hurries = aged != NOBODY or last_resort or slack_s(dock, target) <= DISPATCH.pressing_s
    if floor_room(dock) < DISPATCH.tight_floor:
        cost -= DISPATCH.pressing_gain_s
    elif _thrifty(dock) and not hurries and (pile.open or pile.waiting > pile.on_floor):
        # A place that the floor takes is lost to a direct move, so wait until that frees the door.
        if not _quiet(dock) or pile.on_floor < truck.room:
            return
        cost += 5e3
    lot, seen = pile.first_lot if aged == NOBODY else aged, 0
    while lot != NOBODY and seen < (DISPATCH.lots_compared if aged == NOBODY else 1):
        staged = dock.lots[lot]
        if staged.units and staged.weight_kg <= truck.spare_kg:
            _offer(dock, NOBODY, lot, target, staged.place, cost + _loading_cost(dock, target, staged.place))
            seen += 1
        lot = staged.next


@inner
def choose_lane(dock: Dock, begins: int, to: int) -> int:
    if middle(dock) == len(dock.doors):
        return middle(dock)
    priorities, destination = dock.priorities[0], dock.destinations[to]
    goal, weight = destination.last_door if destination.last_door != NOBODY else middle(dock), priorities.lane_to_guess
    number = destination.first_docked
    while number != NOBODY:
        if dock.trucks[number].room:
            goal, weight = dock.trucks[number].door, priorities.lane_to_door
        number = dock.trucks[number].next_docked
    alike = NOBODY if destination.last_lot == NOBODY else dock.lots[destination.last_lot].place
    best, least = NOBODY, inf
    for lane in range(len(dock.doors), middle(dock)):
        cost = metres(dock, begins, lane) + weight * metres(dock, lane, goal) - priorities.lane_alike * (lane == alike)
        if dock.places[lane].room > 0 and cost < least:
            best, least = lane, cost
    return best


@inner
def task_units(dock: Dock, source: int, target: int, units: int, lane: int) -> int:
    """How many of so many units one task takes: no more than there is room and time for, and no more than its share
    of what forklifts could move side by side."""
    rules, tally = dock.rules[0], dock.tally[0]
    if target == NOBODY:
        units = min(units, floor_room(dock), dock.places[lane].room)
    else:
        units = min(units, dock.trucks[target].room - dock.trucks[target].kept_room)
    truck, abreast = dock.trucks[target if source == NOBODY else source], min(rules.per_door, tally.crew)
    under_way = truck.crew * max(0.0, truck.busy_until - tally.now) / rules.move_s
    units = min(units, rules.most_units, ceil((units + under_way) / abreast - 1e-6))
    if target != NOBODY and dock.trucks[target].cut_off < inf:
        units = min(units, int((dock.trucks[target].cut_off - tally.now) / rules.longest_move_s))
    return max(1, units)


@inner
def give_jobs(dock: Dock, last_resort: bool) -> None:
    """Give out the cheapest job, again and again. As a `last_resort`, any one that lets the work go on."""
    rules, tally, priorities, best = dock.rules[0], dock.tally[0], dock.priorities[0], dock.best[0]
    most_unloading = rules.per_door if priorities.never_waits else rules.most_crew
    while tally.idle:
        best.cost = inf
        for door in range(len(dock.doors)):
            number = dock.doors[door].truck
            if number == NOBODY:
                continue
            truck = dock.trucks[number]
            if truck.status != DOCKED or not truck.workable:
                continue
            if truck.side == INBOUND and truck.crew < most_unloading:
                cost = priorities.left_aboard * min(truck.units, 40)
                cost += priorities.remote * dock.doors[door].remote_m * rules.pace_s
                if priorities.never_waits:
                    cost += 1e-9 * (truck.ready_at - tally.now)
                if truck.stowage == OPEN or truck.stowage == LISTED:
                    _offer_known(dock, number, cost, last_resort)
                else:
                    _offer_unknown(dock, number, cost)
            elif truck.side == OUTBOUND and dock.destinations[truck.destination].on_floor:
                _offer_retrievals(dock, number, last_resort)
        if best.cost == inf:
            return
        units, lane = 1, NOBODY
        if best.lot != NOBODY:
            lot = dock.lots[best.lot]
            if best.target == NOBODY:
                lane = choose_lane(dock, dock.trucks[best.source].door, lot.destination)
            # While time counts, a better job may turn up before a second unit is staged.
            one_by_one = priorities.never_waits or (best.target == NOBODY and rules.shift_weight)
            if lot.units > 1 and not (one_by_one and rules.most_units <= DISPATCH.few_units):
                units = task_units(dock, best.source, best.target, lot.units, lane)
        issue(dock, best.forklift, best.source, best.lot, best.target, units, lane)
        if last_resort:
            return


@inner
def route_held(dock: Dock) -> None:
    """Tell each forklift that has a pallet and no task where that goes: to a trailer if any can take it."""
    rules, tally, priorities = dock.rules[0], dock.tally[0], dock.priorities[0]
    for number in range(len(dock.forklifts)):
        forklift = dock.forklifts[number]
        if forklift.phase != HOLDING:
            continue
        lot, best, least = dock.lots[forklift.lot], NOBODY, inf
        target = dock.destinations[lot.destination].first_docked
        while target != NOBODY:
            truck = dock.trucks[target]
            has_place = truck.status == DOCKED and truck.crew < rules.most_crew and takes(dock, target, lot.weight_kg)
            aged = aged_lot(dock, target)
            if has_place and (aged == NOBODY or (forklift.source == NOBODY and lot.rank <= dock.lots[aged].rank)):
                carry_m = metres(dock, forklift.begins, truck.door)
                cost = carry_m * rules.metre_s + _loading_cost(dock, target, forklift.begins)
                cost += priorities.queue * queue_s(dock, target, tally.now + carry_m * rules.pace_s)
                if cost < least and not refuses(dock, number, forklift.source, target, lot.destination):
                    best, least = target, cost
            target = truck.next_docked
        if best != NOBODY:
            forklift.ends = dock.trucks[best].door
        elif min(tally.floor_room, tally.lane_room) > 0 and not refuses(
            dock, number, forklift.source, NOBODY, lot.destination
        ):
            forklift.ends = choose_lane(dock, forklift.begins, lot.destination)
        else:
            continue
        forklift.target, forklift.since, tally.holding = best, tally.now, tally.holding - 1
        note_task(dock, number, carry_on(dock, number))
