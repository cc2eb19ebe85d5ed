"""Which job a free forklift gets, by priorities, and where a pallet on the forks goes."""

from math import ceil, inf

from dockd.solvers.amounts import PARTS
from dockd.solvers.clocked.dispatcher.deadlines import finishing_gain_s
from dockd.solvers.clocked.dispatcher.lanes import choose_lane
from dockd.solvers.clocked.dispatcher.reloads import kept_nose
from dockd.solvers.clocked.rules.admission import admits, aged_lot, is_loading, kept_room, refusal
from dockd.solvers.clocked.rules.loading import slack_s
from dockd.solvers.clocked.rules.lots import can_stage, floor_room, is_reloadable, metres
from dockd.solvers.clocked.rules.moves import carry_on, commit, handling_s, issue, queue_s
from dockd.solvers.clocked.rules.room import takes_all
from dockd.solvers.clocked.rules.rows import (
    ADMITTED,
    DOCKED,
    HOLDING,
    HOUR_S,
    INBOUND,
    LISTED,
    NOBODY,
    OPEN,
    OUTBOUND,
    UNKNOWN,
    Dock,
)
from dockd.solvers.kernel import inlined, inner
from dockd.solvers.tuning import DISPATCH

CHOSEN_DOOR_COST = -1e7
LAST_RESORT_COST = 1e6
DOCKED_FIRST_COST = 1e-9
"""For a second, so that a tie goes to the truck that docked first."""
BOUND_SLACK = ROUNDING = 1e-6
THRIFTY_STAGING_COST, THRIFTY_FETCHING_COST = 1e4, 5e3
"""Where only moves count, these are done when nothing else is left."""


@inner
def refuses(dock: Dock, forklift: int, source: int, target: int, to: int) -> bool:
    for spared in dock.refusals:
        same_route = spared.source == source and spared.target == target and spared.destination == to
        if spared.forklift == forklift and same_route and spared.until > dock.tally[0].now:
            return True
    return False


@inlined
def _offer(dock: Dock, source: int, lot: int, target: int, begins: int, cost: float) -> None:
    """Keep this job if, for some idle forklift, it is the cheapest so far."""
    rules, tally, best, priorities = dock.rules[0], dock.tally[0], dock.best[0], dock.priorities[0]
    for turn in range(tally.idle):
        number = dock.idle[turn]
        forklift = dock.forklifts[number]
        empty_m = metres(dock, forklift.at, begins)
        total = cost + empty_m * rules.metre_s + (CHOSEN_DOOR_COST if forklift.strips == begins else 0.0)
        if total >= best.cost:
            continue
        arrives, wait_s = tally.now + empty_m * rules.pace_s, 0.0
        if source != NOBODY:
            wait_s = queue_s(dock, source, arrives)
            total, arrives = total + priorities.queue * wait_s, arrives + wait_s
        if target != NOBODY:
            arrives += handling_s(dock, begins) + metres(dock, begins, dock.trucks[target].door) * rules.pace_s
            at_target_s = queue_s(dock, target, arrives)
            total, wait_s = total + priorities.queue * at_target_s, wait_s + at_target_s
        if total < best.cost and (wait_s <= priorities.longest_queue_s or forklift.strips == begins):
            to = NOBODY if lot == NOBODY else dock.lots[lot].destination
            if not (len(dock.refusals) and refuses(dock, number, source, target, to)):
                best.cost, best.forklift, best.source, best.lot, best.target = total, number, source, lot, target


@inlined
def _carrying_cost(dock: Dock, target: int, begins: int) -> float:
    return float(dock.priorities[0].carry * metres(dock, begins, dock.trucks[target].door) * dock.rules[0].metre_s)


@inlined
def _loading_cost(dock: Dock, target: int, begins: int) -> float:
    return _carrying_cost(dock, target, begins) + _truck_cost(dock, target)


@inlined
def _truck_cost(dock: Dock, target: int) -> float:
    priorities, truck = dock.priorities[0], dock.trucks[target]
    cost = priorities.left_to_load * min(truck.room, DISPATCH.most_counted)
    other = dock.destinations[truck.destination].first_docked
    while other != NOBODY:
        rival = dock.trucks[other]
        ahead = rival.cut_off < truck.cut_off or (rival.cut_off == truck.cut_off and rival.room < truck.room)
        if ahead and rival.status == DOCKED and is_loading(dock, other):
            cost += priorities.second_trailer
        other = rival.next_docked
    if truck.cut_off < inf:
        cost -= priorities.load_urgent * dock.destinations[truck.destination].urgency
        if priorities.pressing:
            near = min(2.0, max(0.0, 1 - slack_s(dock, target) / DISPATCH.pressing_s))
            cost -= priorities.pressing * DISPATCH.pressing_gain_s * near
    return float(cost)


@inlined
def _thrifty(dock: Dock) -> bool:
    return bool(not dock.rules[0].shift_weight and not dock.priorities[0].never_waits)


@inlined
def _quiet(dock: Dock) -> bool:
    """No truck is on its way to a door, and nothing is moving directly."""
    return bool(not dock.tally[0].swaps and not dock.tally[0].transfers)


@inlined
def _docked_in_s(dock: Dock, number: int) -> float:
    truck = dock.trucks[number]
    return 0.0 if truck.status == DOCKED else float(max(1.0, truck.ready_at - dock.tally[0].now))


@inner
def _look_at_trailers(dock: Dock, to: int) -> None:
    destination = dock.destinations[to]
    destination.looked_at, destination.trailer_in_s, destination.takes_any = dock.tally[0].looks, inf, True
    number = destination.first_docked
    while number != NOBODY:
        truck = dock.trucks[number]
        if is_loading(dock, number):
            destination.trailer_in_s = min(destination.trailer_in_s, _docked_in_s(dock, number))
            destination.takes_any &= takes_all(dock, number, to) and not truck.owed and truck.stop == truck.first_stop
        number = truck.next_docked


@inner
def _admitted_in_s(dock: Dock, lot: int) -> float:
    soonest, number = inf, dock.destinations[dock.lots[lot].destination].first_docked
    while number != NOBODY:
        if admits(dock, number, lot):
            soonest = min(soonest, _docked_in_s(dock, number))
        number = dock.trucks[number].next_docked
    return soonest


@inlined
def _trailer_in_s(dock: Dock, lot: int) -> float:
    """How soon a trailer can take a unit of this lot: 0 if one is docked, and for ever if none is called."""
    freight = dock.lots[lot]
    destination = dock.destinations[freight.destination]
    if destination.first_docked == NOBODY:
        return inf
    if destination.looked_at != dock.tally[0].looks:
        _look_at_trailers(dock, freight.destination)
    alike = destination.takes_any and freight.bill == NOBODY
    return float(destination.trailer_in_s) if alike or destination.trailer_in_s == inf else _admitted_in_s(dock, lot)


@inlined
def _nearest_idle_s(dock: Dock, begins: int) -> float:
    """The least that getting to a job can add to its cost."""
    least = inf
    for turn in range(dock.tally[0].idle):
        forklift = dock.forklifts[dock.idle[turn]]
        drive_s = metres(dock, forklift.at, begins) * dock.rules[0].metre_s
        least = min(least, drive_s + CHOSEN_DOOR_COST if forklift.strips == begins else drive_s)
    return least


@inlined
def _offer_transfers(dock: Dock, source: int, lot: int, cost: float, reach_s: float) -> None:
    begins, number = dock.trucks[source].door, dock.destinations[dock.lots[lot].destination].first_docked
    while number != NOBODY:
        truck = dock.trucks[number]
        has_place = truck.status == DOCKED and truck.crew < dock.rules[0].most_crew
        if has_place:
            this_cost = cost + _loading_cost(dock, number, begins)
            has_chance = this_cost + reach_s <= dock.best[0].cost
            if has_chance and admits(dock, number, lot) and aged_lot(dock, number) == NOBODY:
                _offer(dock, source, lot, number, begins, this_cost)
        number = truck.next_docked


@inlined
def _staging_cost(dock: Dock, lot: int, trailer_in_s: float) -> float:
    rules, priorities, destination = dock.rules[0], dock.priorities[0], dock.destinations[dock.lots[lot].destination]
    cost = priorities.stage + priorities.stage_busy * min(destination.at_doors, DISPATCH.most_counted)
    cost += priorities.stage_overload * (dock.tally[0].overload + DISPATCH.most_overload)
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
        return float(cost + THRIFTY_STAGING_COST) if _quiet(dock) else inf
    return float(cost)


@inner
def _offer_known(dock: Dock, source: int, nose: int, cost: float, last_resort: bool) -> None:
    """The jobs on a truck whose pallets can be named, up to the lot at which its headload begins."""
    priorities, truck = dock.priorities[0], dock.trucks[source]
    reach = dock.rules[0].reach if truck.stowage == LISTED else len(dock.lots)
    lot, depth, direct, stage_lot, stage_cost = truck.first_lot, 0, 0, NOBODY, inf
    stage_base, reach_s = (
        cost + priorities.stage_left * min(truck.units, DISPATCH.most_counted),
        _nearest_idle_s(dock, truck.door),
    )
    while lot != nose and depth < reach + DISPATCH.behind_reach:
        if dock.lots[lot].units:
            trailer_in_s = _trailer_in_s(dock, lot)
            if trailer_in_s == 0:
                if truck.stowage == OPEN or depth >= reach:
                    direct += dock.lots[lot].units
                if depth < reach:
                    _offer_transfers(dock, source, lot, cost, reach_s)
            if depth < reach and can_stage(dock, lot, dock.tally[0].unloads):
                if last_resort:  # its route may have been refused
                    _offer(dock, source, lot, NOBODY, truck.door, LAST_RESORT_COST + (trailer_in_s < inf))
                elif trailer_in_s > 0:
                    this_cost = _staging_cost(dock, lot, trailer_in_s)
                    if len(dock.refusals):
                        _offer(dock, source, lot, NOBODY, truck.door, stage_base + this_cost)
                    elif this_cost < stage_cost:
                        stage_lot, stage_cost = lot, this_cost
        lot, depth = dock.lots[lot].next, depth + 1
        if depth >= reach and stage_lot == NOBODY:
            return  # what lies behind counts only for staging
    if stage_lot != NOBODY:
        stage_cost += min(direct, DISPATCH.most_direct) * (
            priorities.stage_early if truck.stowage == OPEN else -priorities.stage_unblocks
        )
        _offer(dock, source, stage_lot, NOBODY, truck.door, stage_base + stage_cost)


@inner
def _offer_unknown(dock: Dock, source: int, cost: float) -> None:
    """Whatever is at the tail needs a place, so on a full floor every pallet aboard must have a trailer."""
    priorities, truck = dock.priorities[0], dock.trucks[source]
    has_floor = floor_room(dock) > 0
    if truck.units <= truck.crew or (truck.crew and not has_floor):
        return
    lot, units, staged, called, crew, carry_m = truck.first_lot, 0, 0, 0, 0, 0.0
    bill, trailer_in_s = NOBODY, inf
    while lot != NOBODY:
        count = dock.lots[lot].units
        if bill == NOBODY or dock.lots[lot].bill != bill:  # a bill's pallets fare alike
            bill, trailer_in_s = dock.lots[lot].bill, _trailer_in_s(dock, lot)
        units += count
        if trailer_in_s == inf:
            staged += count
        elif trailer_in_s > 0:
            staged, called = staged + count, called + count
        else:
            target = dock.trucks[dock.destinations[dock.lots[lot].destination].first_docked]
            crew, carry_m = crew + count * target.crew, carry_m + count * metres(dock, truck.door, target.door)
        lot = dock.lots[lot].next
    if not units or (staged and not has_floor):
        return
    if _thrifty(dock) and called:
        return
    cost += priorities.unload + priorities.carry * carry_m * dock.rules[0].metre_s / units
    cost += (priorities.unload_staged * staged + priorities.unload_called * called) / units
    _offer(dock, source, NOBODY, NOBODY, truck.door, cost + priorities.unload_crowded * crew / units)


@inlined
def _fetching_cost(dock: Dock, target: int) -> float:
    """For any staged lot that goes into this truck, wherever it lies."""
    tally, priorities, truck = dock.tally[0], dock.priorities[0], dock.trucks[target]
    pile = dock.destinations[truck.destination]
    cost = priorities.retrieve if tally.open_ended else priorities.retrieve - priorities.retrieve_late
    if pile.at_doors >= truck.room:
        cost += priorities.retrieve_crowds
    if pile.on_floor >= truck.room:
        cost -= priorities.retrieve_fills
    if truck.cut_off < inf and priorities.hurry_s > 0:
        near = 1 - pile.slack_s / priorities.hurry_s
        cost += -priorities.hurry * min(2.0, near) if near > 0 else priorities.retrieve_defers * tally.pressure
        if near <= 0:
            cost += priorities.retrieve_risk * tally.risk + priorities.retrieve_safe * (tally.risk - pile.risk)
        cost += priorities.retrieve_queued * min(tally.backlog_s, DISPATCH.longest_backlog_s) / HOUR_S
        later_s = min(max(0.0, truck.cut_off - tally.first_cut_off), DISPATCH.longest_backlog_s)
        cost += priorities.retrieve_later * tally.pressure * later_s / HOUR_S
    if floor_room(dock) < DISPATCH.tight_floor:
        cost -= DISPATCH.pressing_gain_s
    return float(cost + _truck_cost(dock, target))


@inlined
def _offer_retrievals(dock: Dock, target: int, lane_s: float, last_resort: bool) -> None:
    """No lane is nearer to an idle forklift than `lane_s`."""
    truck, cost = dock.trucks[target], _fetching_cost(dock, target)
    finishing = dock.priorities[0].finish + finishing_gain_s(dock, truck.cut_off) if truck.owed else 0.0
    shunned = dock.priorities[0].retrieve_shunned if dock.destinations[truck.destination].shuns else 0.0
    has_chance = cost - max(0.0, finishing, shunned) + lane_s <= dock.best[0].cost or dock.priorities[0].carry < 0
    if has_chance and truck.crew < dock.rules[0].most_crew:
        _offer_staged(dock, target, cost, finishing, last_resort)


@inner
def _offer_staged(dock: Dock, target: int, cost: float, finishing: float, last_resort: bool) -> None:
    if not is_loading(dock, target):
        return
    truck, aged = dock.trucks[target], aged_lot(dock, target)
    pile = dock.destinations[truck.destination]
    if _thrifty(dock) and floor_room(dock) >= DISPATCH.tight_floor and (pile.open or pile.waiting > pile.on_floor):
        hurries = truck.owed or aged != NOBODY or last_resort or slack_s(dock, target) <= DISPATCH.pressing_s
        # A place that the floor takes is lost to a direct move, so wait until that frees the door.
        if not hurries and (not _quiet(dock) or pile.on_floor < truck.room):
            return
        cost += 0.0 if hurries else THRIFTY_FETCHING_COST
    lot, seen, offered = pile.first_lot if aged == NOBODY else aged, 0, NOBODY
    while lot != NOBODY and seen < (DISPATCH.lots_compared if aged == NOBODY else 1):
        staged = dock.lots[lot]
        rides = truck.owed > 0 and staged.bill != NOBODY and dock.bills[staged.bill].kept
        gain = finishing if rides else dock.priorities[0].retrieve_shunned if staged.shuns & ~truck.shuns else 0.0
        if staged.units and staged.place == offered and not rides and not gain:
            seen += not truck.owed  # it is no better a job than the last
        elif staged.units:
            this_cost = cost + _carrying_cost(dock, target, staged.place) - gain
            if this_cost + dock.places[staged.place].reach_s > dock.best[0].cost:
                seen += not truck.owed
            elif admits(dock, target, lot):
                _offer(dock, NOBODY, lot, target, staged.place, this_cost)
                offered, seen = staged.place, seen + (not truck.owed)
        lot = staged.next


@inlined
def _look_at_lanes(dock: Dock) -> float:
    """Note in each lane the least that getting to it can cost, and return the least of those."""
    least = inf
    for lane in range(len(dock.doors), len(dock.places)):
        dock.places[lane].reach_s = _nearest_idle_s(dock, lane)
        least = min(least, dock.places[lane].reach_s)
    return least


@inner
def _offer_to_put_aside(dock: Dock) -> None:
    """Held pallets that lie among other freight go to a lane of their own, once the crew has little else to do."""
    for pile in dock.destinations:
        lot = pile.first_lot if pile.held else NOBODY
        while lot != NOBODY:
            staged = dock.lots[lot]
            moves = staged.units and not dock.places[staged.place].holds and can_stage(dock, lot, dock.tally[0].unloads)
            if moves and dock.places[choose_lane(dock, staged.place, lot)].holds:
                _offer(dock, NOBODY, lot, NOBODY, staged.place, DISPATCH.put_aside_s)
            lot = staged.next


@inner
def _why_staged(dock: Dock, lot: int, takes_s: float) -> int:
    """Why the docked trucks for a lot's destination refuse it, if there are some and they all do."""
    number, why = dock.destinations[dock.lots[lot].destination].first_docked, ADMITTED
    while number != NOBODY:
        if dock.trucks[number].status == DOCKED:
            why = refusal(dock, number, lot, takes_s)
            if why == ADMITTED:
                break
        number = dock.trucks[number].next_docked
    return why


@inner
def task_units(dock: Dock, source: int, target: int, units: int, lane: int) -> int:
    """How many of so many units one task takes: no more than there is room and time for, and no more than its share
    of what forklifts could move side by side."""
    rules, tally = dock.rules[0], dock.tally[0]
    if target == NOBODY:
        units = min(units, floor_room(dock), dock.places[lane].room // PARTS)
    else:
        units = min(units, int(dock.trucks[target].room - kept_room(dock, target)))
    truck, abreast = dock.trucks[target if source == NOBODY else source], min(rules.per_door, tally.crew)
    under_way = truck.crew * max(0.0, truck.busy_until - tally.now) / rules.move_s
    units = min(units, rules.most_units, ceil((units + under_way) / abreast - ROUNDING))
    if target != NOBODY and dock.trucks[target].cut_off < inf:
        units = min(units, int((dock.trucks[target].cut_off - tally.now) / rules.last_task_s))
    return max(1, units)


@inlined
def _least_cost(dock: Dock, source: int) -> float:
    """No job on a truck adds less than this to what the truck itself and the drive to it cost."""
    priorities, stowage = dock.priorities[0], dock.trucks[source].stowage
    loading = min(priorities.queue, priorities.carry, priorities.left_to_load, priorities.second_trailer)
    if stowage == UNKNOWN:
        others = min(priorities.unload_staged, priorities.unload_called, priorities.unload_crowded)
        return float(priorities.unload) if min(loading, others) >= 0 else -inf
    staging = min(priorities.stage_called, priorities.stage_soon, priorities.stage_full, priorities.stage_busy)
    staging = min(staging, priorities.stage_overload)
    if min(loading, staging, priorities.stage_left, priorities.stage_early, priorities.stage_unblocks) < 0:
        return -inf
    least = min(0.0, priorities.stage - (0 if stowage == OPEN else DISPATCH.behind_reach * priorities.stage_unblocks))
    if dock.tally[0].has_cut_offs:
        least -= max(0.0, priorities.load_urgent) * DISPATCH.most_urgency
        least -= 2 * priorities.pressing * DISPATCH.pressing_gain_s
    return float(least)


@inlined
def _offer_stripping(dock: Dock, source: int, last_resort: bool) -> None:
    rules, tally, priorities, truck = dock.rules[0], dock.tally[0], dock.priorities[0], dock.trucks[source]
    cost = priorities.left_aboard * min(truck.units, DISPATCH.most_counted)
    cost += priorities.remote * dock.doors[truck.door].remote_m * rules.pace_s
    if priorities.never_waits:
        cost += DOCKED_FIRST_COST * (truck.ready_at - tally.now)
    if tally.has_cut_offs:
        cost += priorities.strip_stranded * truck.stranded - priorities.strip_urgent * truck.urgency
        cost -= priorities.strip_at_risk * truck.risk
        if truck.owed_by < inf:
            cost -= priorities.finish + finishing_gain_s(dock, truck.owed_by)
    least = _least_cost(dock, source)
    if not last_resort and cost + least + _nearest_idle_s(dock, truck.door) > dock.best[0].cost:
        return
    _offer_aboard(dock, source, cost, last_resort)


@inner
def _offer_aboard(dock: Dock, source: int, cost: float, last_resort: bool) -> None:
    tally, priorities, truck = dock.tally[0], dock.priorities[0], dock.trucks[source]
    nose = NOBODY
    if tally.heirs and priorities.headload and not last_resort and is_reloadable(dock, source):
        nose = kept_nose(dock, source)
    if truck.stowage == OPEN or truck.stowage == LISTED:
        _offer_known(dock, source, nose, cost, last_resort)
    elif nose == NOBODY:
        _offer_unknown(dock, source, cost)


@inlined
def _can_be_stripped(dock: Dock, number: int, most_unloading: int) -> bool:
    truck = dock.trucks[number]
    return bool(truck.side == INBOUND and truck.status == DOCKED and truck.workable and truck.crew < most_unloading)


@inner
def _bound_by_nearest(dock: Dock, most_unloading: int) -> None:
    """A first look, at the trailer that is nearest to an idle forklift, spares most of the others a close one. Its job
    is found again in its turn, so the choice is the same."""
    nearest, least, at = NOBODY, inf, dock.forklifts[dock.idle[0]].at
    for door in range(len(dock.doors)):
        number = dock.doors[door].truck
        if number != NOBODY and metres(dock, at, door) < least and _can_be_stripped(dock, number, most_unloading):
            nearest, least = number, metres(dock, at, door)
    if nearest != NOBODY:
        _offer_stripping(dock, nearest, False)
        dock.best[0].cost += BOUND_SLACK


@inner
def give_jobs(dock: Dock, last_resort: bool) -> None:
    """Give out the cheapest job, again and again. As a `last_resort`, any one that lets the work go on."""
    rules, tally, priorities, best = dock.rules[0], dock.tally[0], dock.priorities[0], dock.best[0]
    most_unloading = rules.per_door if priorities.never_waits else rules.most_crew
    while tally.idle:
        best.cost, tally.looks = inf, tally.looks + 1
        if not last_resort and len(dock.doors) >= DISPATCH.long_dock:
            _bound_by_nearest(dock, most_unloading)
        lane_s = _look_at_lanes(dock)
        for door in range(len(dock.doors)):
            number = dock.doors[door].truck
            if number == NOBODY:
                continue
            truck = dock.trucks[number]
            if truck.status != DOCKED or not truck.workable:
                continue
            if truck.side == INBOUND and truck.crew < most_unloading:
                _offer_stripping(dock, number, last_resort)
            elif truck.side == OUTBOUND and dock.destinations[truck.destination].on_floor:
                _offer_retrievals(dock, number, lane_s, last_resort)
        if tally.misplaced and rules.has_hold_lane:
            _offer_to_put_aside(dock)
        if best.cost == inf:
            return
        units, lane, why = 1, NOBODY, ADMITTED
        if best.lot != NOBODY:
            lot = dock.lots[best.lot]
            if best.target == NOBODY:
                begins = lot.place if best.source == NOBODY else dock.trucks[best.source].door
                lane = choose_lane(dock, begins, best.lot)
                why = _why_staged(dock, best.lot, rules.last_task_s) if len(dock.log) else ADMITTED
            # While time counts, a better job may turn up before a second unit is staged.
            one_by_one = priorities.never_waits or (best.target == NOBODY and rules.shift_weight)
            if lot.units > 1 and not (one_by_one and rules.most_units <= DISPATCH.few_units):
                units = task_units(dock, best.source, best.target, lot.units, lane)
        issue(dock, best.forklift, best.source, best.lot, best.target, units, lane, why)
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
        lot, best, least, why = dock.lots[forklift.lot], NOBODY, inf, ADMITTED
        target = dock.destinations[lot.destination].first_docked
        while target != NOBODY:
            truck = dock.trucks[target]
            carry_m, aged = metres(dock, forklift.begins, truck.door), aged_lot(dock, target)
            takes_s = rules.last_task_s if tally.is_whole or not rules.pace_s else carry_m * rules.pace_s + rules.door_s
            has_place = truck.status == DOCKED and truck.crew < rules.most_crew
            in_turn = aged == NOBODY or (forklift.source == NOBODY and lot.rank <= dock.lots[aged].rank)
            if has_place and in_turn and refusal(dock, target, forklift.lot, takes_s) == ADMITTED:
                cost = carry_m * rules.metre_s + _loading_cost(dock, target, forklift.begins)
                cost += priorities.queue * queue_s(dock, target, tally.now + carry_m * rules.pace_s)
                if cost < least and not refuses(dock, number, forklift.source, target, lot.destination):
                    best, least = target, cost
            target = truck.next_docked
        if best != NOBODY:
            forklift.ends = dock.trucks[best].door
        elif can_stage(dock, forklift.lot, 0) and not refuses(dock, number, forklift.source, NOBODY, lot.destination):
            forklift.ends = choose_lane(dock, forklift.begins, forklift.lot)
            why = _why_staged(dock, forklift.lot, rules.last_task_s) if len(dock.log) else ADMITTED
        else:
            continue
        forklift.target, forklift.since, tally.holding = best, tally.now, tally.holding - 1
        commit(dock, number, carry_on(dock, number), why)
