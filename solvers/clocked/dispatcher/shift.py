"""The dispatcher, and the loop that works a shift with it. A live terminal runs the first alone, after each event."""

from math import inf

from dockd.solvers.clocked.dispatcher.calls import call_trucks, waits_for_tractor
from dockd.solvers.clocked.dispatcher.deadlines import review_cut_offs
from dockd.solvers.clocked.dispatcher.jobs import give_jobs, route_held
from dockd.solvers.clocked.dispatcher.reloads import reload_trailers
from dockd.solvers.clocked.dispatcher.shares import follow_shares, share_out
from dockd.solvers.clocked.dispatcher.worth import weighs_sides
from dockd.solvers.clocked.rules.departures import release_trucks
from dockd.solvers.clocked.rules.loading import choose_stop, turn_to_stop
from dockd.solvers.clocked.rules.lots import jammed
from dockd.solvers.clocked.rules.moves import advance
from dockd.solvers.clocked.rules.rows import DOCKED, EPSILON_S, LEAVING, NOBODY, OUTBOUND, Dock
from dockd.solvers.clocked.rules.stays import keep_time
from dockd.solvers.kernel import inner, kernel
from dockd.solvers.pointer import by_pointer


@inner
def _skip_a_stop(dock: Dock) -> None:
    """On a jammed floor, a truck with several stops gives up waiting for one, and takes what there is for another."""
    for door in dock.doors:
        truck = dock.trucks[door.truck]
        if door.truck == NOBODY or truck.status != DOCKED or not truck.workable or truck.first_stop == truck.last_stop:
            continue
        for stop in range(truck.last_stop, truck.first_stop - 1, -1):
            turn_to_stop(dock, door.truck, stop, True)
            route_held(dock)
            if not dock.tally[0].tasks:
                give_jobs(dock, True)
            if dock.tally[0].tasks:
                return
        choose_stop(dock, door.truck)


@inner
def _clears_floor_first(dock: Dock) -> bool:
    """A whole load lies on the floor, and every load door is being changed over: nothing more is staged until one of
    them is at work again."""
    changes_over = False
    for door in dock.doors:
        truck = dock.trucks[door.truck]
        if door.truck != NOBODY and truck.side == OUTBOUND and truck.ready_at < inf:
            if truck.status == DOCKED:
                return False
            changes_over |= truck.status == LEAVING or truck.starves_at <= dock.tally[0].now
    return changes_over


@inner
def _decide(dock: Dock) -> None:
    tally = dock.tally[0]
    if tally.now >= tally.reviewed_at + tally.review_s:
        tally.reviewed_at = tally.now
        if tally.has_cut_offs or weighs_sides(dock):
            review_cut_offs(dock)
            tally.calls_due = True  # what a move is worth has changed
        elif tally.review_s or (dock.rules[0].has_flex and not tally.is_whole):
            tally.calls_due = True
    if tally.holding:
        route_held(dock)
    if tally.paused:
        return
    if tally.follows and tally.shares_due:
        share_out(dock)
    if tally.releases_due and tally.heirs:
        reload_trailers(dock)
    if tally.releases_due:
        release_trucks(dock, False)
    if tally.calls_due:
        call_trucks(dock, False)
    if tally.asking != NOBODY:
        return
    if tally.releases_due:  # a call may have brought freight for a truck that needs a door
        release_trucks(dock, False)
    waits = tally.has_starving and not dock.priorities[0].never_waits and _clears_floor_first(dock)
    if tally.idle and tally.follows and not waits:
        follow_shares(dock)
    elif tally.idle and not waits:
        give_jobs(dock, False)
    # Nothing is under way, so nothing would change. Plans and priorities give way to whatever lets the work go on.
    if not tally.tasks and not tally.swaps:
        call_trucks(dock, True)
    if not tally.tasks and not tally.swaps and tally.asking == NOBODY:
        release_trucks(dock, True)
    if not tally.tasks and not tally.swaps and tally.asking == NOBODY:
        give_jobs(dock, True)
        tally.shares_due = True
        if not tally.tasks and jammed(dock):
            _skip_a_stop(dock)
    tally.wants_tractor = not tally.review_s and waits_for_tractor(dock)


@inner
def work_until(dock: Dock, until: float, most_decisions: int) -> bool:
    tally = dock.tally[0]
    news = True
    while True:
        if news:
            _decide(dock)
            if tally.asking != NOBODY or tally.decisions >= most_decisions:
                return False
        soonest, forklift = inf, NOBODY
        for number in range(len(dock.due)):
            if dock.due[number] < soonest:
                soonest, forklift = dock.due[number], number
        if min(soonest, tally.timer_at) == inf:
            return True
        if tally.wants_tractor:
            tally.yard_wait_s += tally.idle * max(0.0, min(soonest, tally.timer_at, until) - tally.now)
        if min(soonest, tally.timer_at) > until:
            tally.now = until
            return False
        if tally.timer_at <= soonest + EPSILON_S:
            tally.now, news = max(tally.now, tally.timer_at), True
            keep_time(dock)
        else:
            tally.now = max(tally.now, soonest)
            news = advance(dock, forklift)


@kernel
def work_kernel(dock: Dock, until: float, most_decisions: int) -> bool:
    return work_until(by_pointer(dock), until, most_decisions)


def work(dock: Dock, until: float, most_decisions: int) -> bool:
    """Work the dock up to a time, a number of decisions, or a call that is asked about. True if nothing is left that
    can be done."""
    return work_kernel(dock, float(until), most_decisions)  # a whole number would have it all compiled again


def dispatch(dock: Dock) -> None:
    """Make every decision that can be made now, and log it."""
    work(dock, inf, 0)
