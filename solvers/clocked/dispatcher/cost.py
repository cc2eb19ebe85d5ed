"""What a worked dock has cost, in forklift seconds. Every search and every comparison of policies goes by this."""

from math import inf

from dockd.solvers.clocked.dispatcher.deadlines import retrieval_s
from dockd.solvers.clocked.dispatcher.shift import work_until
from dockd.solvers.clocked.rules.room import some_fits
from dockd.solvers.clocked.rules.rows import DOCKED, FOR_EVER, GONE, INBOUND, OFFLINE, OUTBOUND, YARD, Dock
from dockd.solvers.kernel import inlined, inner, kernel
from dockd.solvers.pointer import by_pointer
from dockd.solvers.tuning import COST


@inlined
def _missed(dock: Dock) -> float:
    moves = 0.0
    for truck in dock.trucks:
        if truck.short:
            moves += COST.missed_truck + COST.missed_unit * truck.short
    return float((moves + COST.split_bill * dock.tally[0].split) * dock.rules[0].move_s)


@inner
def faults_at_end(dock: Dock) -> int:
    """The work that a stall has left undone. While more freight is awaited, outbound trucks may wait for it."""
    tally = dock.tally[0]
    faults, awaited = tally.holding, tally.open_ended
    for destination in dock.destinations:
        awaited |= destination.open
    for number in range(len(dock.trucks)):
        truck = dock.trucks[number]
        if truck.status == GONE or not (truck.workable or (tally.is_whole and truck.side == INBOUND)):
            continue
        if truck.side == INBOUND:
            faults += truck.units + (not truck.held)
        elif truck.side == OUTBOUND and not awaited:
            faults += truck.status == DOCKED and not truck.held
            if truck.status == YARD:
                for stop in range(truck.first_stop, truck.last_stop + 1):
                    faults += some_fits(dock, number, dock.stops[stop])
    return int(faults)


@inner
def cost_at_end(dock: Dock) -> float:
    rules, tally = dock.rules[0], dock.tally[0]
    span_s, cost = tally.ended_at - tally.began_at, tally.labour_s + _missed(dock)
    if tally.open_ended:
        free_s = 0.0
        for door in dock.doors:
            if door.takes_inbound and not door.blocked:
                free_s += max(0.0, door.free_at - tally.began_at)
        span_s = COST.open_end_share * (tally.worked_at - tally.began_at)
        span_s += (1 - COST.open_end_share) * free_s / max(1, tally.inbound_doors)
    for destination in dock.destinations:
        later_s = retrieval_s(dock) * (1 + rules.shift_weight / 2)
        cost += destination.on_floor * (later_s if destination.open else COST.stranded_unit * rules.move_s)
    if tally.has_expected:
        cost += rules.wait_weight * tally.stays_s
    return float(cost + rules.shift_weight * tally.crew * span_s)


@kernel
def score(dock: Dock) -> tuple[int, float]:
    """For a dock that has been worked to its end. Lower is better."""
    return faults_at_end(by_pointer(dock)), cost_at_end(by_pointer(dock))


@inner
def cost_ahead(dock: Dock, until: float) -> float:
    """Work a dock up to a time and let the open tasks end. What is left then is counted at its usual cost."""
    rules, tally = dock.rules[0], dock.tally[0]
    if work_until(dock, until, FOR_EVER) and not tally.open_ended:
        return float(cost_at_end(dock) + COST.stranded_unit * rules.move_s * faults_at_end(dock))
    tally.paused, tally.timer_at = True, inf
    work_until(dock, inf, FOR_EVER)
    crew_s = left_s = 0.0
    for forklift in dock.forklifts:
        if forklift.phase != OFFLINE:
            crew_s += max(until, forklift.since) - tally.began_at
    for destination in dock.destinations:
        aboard = destination.unshipped - destination.on_floor
        left_s += aboard * COST.unit_aboard * rules.move_s + destination.on_floor * retrieval_s(dock)
    return float(tally.labour_s + left_s + rules.shift_weight * (crew_s + left_s) + _missed(dock))
