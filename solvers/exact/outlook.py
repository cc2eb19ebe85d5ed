"""Kernels for the relaxed one-door problem, in which any inbound truck may visit at any turn, for a fee."""

from typing import NamedTuple

import numpy as np

from dockd.solvers.exact.visit_labels import DESTINATION, GAIN, KIND, PROGRESS, ROOM, VisitStates, list_moves, servable
from dockd.solvers.kernel import Array, inlined, kernel

NEVER = -1e18
ROUNDING = 1e-4
"""Far above the error in a sum of fees, and far below one unit."""


class Prospect(NamedTuple):
    future: Array  # [turn, progress, destination, room]: the most that the remaining turns move, less their fees
    fees: Array  # [kind]


@inlined
def _weigh_visit(visits: VisitStates, outlook: Prospect, turn: int, progress: int, docked: int, kind: int) -> None:
    """Raise a state's future, for every room at once, to the best that `list_moves` offers for this kind."""
    future, later = outlook.future[turn, progress, docked], outlook.future[turn + 1]
    lot, capacity, step = visits.lots[kind, docked], visits.capacity[docked], visits.stride[1 << docked]
    fee = outlook.fees[kind]
    another = visits.sent[progress, docked] + 1 < visits.fleet[docked]
    once = twice = back = NEVER
    options = servable(visits, progress, docked, kind, visits.fleet)
    served = options
    while True:
        after, gain = progress + step + visits.stride[served], visits.carried[kind, served]
        if another and visits.reachable[turn + 1, after]:
            back = max(back, gain + later[after, docked, capacity])
            for room in range(lot):
                future[room] = max(future[room], gain + lot + later[after, docked, capacity - lot + room] - fee)
        near = visits.reachable[turn + 1, after]
        far = another and visits.reachable[turn + 1, after + step]
        if near or far:
            for last in range(len(visits.fleet)):
                if last != docked and not served >> last & 1:
                    units = visits.lots[kind, last]
                    if near:
                        once = max(once, gain + units + later[after, last, visits.capacity[last] - units])
                    if far:
                        twice = max(twice, gain + units + later[after + step, last, visits.capacity[last] - units])
        if not served:
            break
        served = (served - 1) & options
    stay = later[progress, docked]
    when_full = max(once, stay[0])
    for room in range(lot):
        future[room] = max(future[room], max(when_full + room, twice + lot) - fee)
    when_gone = max(once, back)
    for room in range(lot, capacity + 1):
        future[room] = max(future[room], lot + max(when_gone, stay[room - lot]) - fee)


@kernel
def look_back(visits: VisitStates, outlook: Prospect, turn: int, first: int, last: int) -> None:
    """Fill one turn's future from the next turn's, for a range of progress. Other states must hold NEVER."""
    for progress in range(first, last):
        if not visits.reachable[turn, progress]:
            continue
        for docked in range(len(visits.fleet)):
            if visits.sent[progress, docked] == visits.fleet[docked]:
                continue
            ended = turn == len(outlook.future) - 1
            for room in range(visits.capacity[docked] + 1):
                outlook.future[turn, progress, docked, room] = 0 if ended else NEVER
            if not ended:
                for kind in range(len(visits.copies)):
                    _weigh_visit(visits, outlook, turn, progress, docked, kind)


@kernel
def follow(visits: VisitStates, outlook: Prospect, route: Array, moves: Array) -> None:
    """Write the best relaxed route from the state in `route[0]`."""
    for turn in range(len(route) - 1):
        here, best = route[turn], -np.inf
        for kind in range(len(visits.copies)):
            rows = list_moves(visits, here[PROGRESS], here[DESTINATION], here[ROOM], kind, visits.fleet, moves)
            for row in range(rows):
                move = moves[row]
                worth = move[GAIN] - outlook.fees[kind]
                worth += outlook.future[turn + 1, move[PROGRESS], move[DESTINATION], move[ROOM]]
                if worth > best:
                    best = worth
                    for column in range(KIND):
                        route[turn + 1, column] = move[column]
                    route[turn + 1, KIND] = kind


@kernel
def look_ahead(
    visits: VisitStates, outlook: Prospect, turn: int, first: int, last: int, least: float, past: Array, moves: Array
) -> None:
    """Extend by one turn the best earnings so far, `past[turn % 2]`, along the routes that can still earn `least`."""
    now, then = past[turn % 2], past[1 - turn % 2]
    for progress in range(first, last):
        for docked in range(len(visits.fleet)):
            for room in range(visits.capacity[docked] + 1):
                if now[progress, docked, room] <= NEVER:
                    continue
                for kind in range(len(visits.copies)):
                    earned = now[progress, docked, room] - outlook.fees[kind]
                    for row in range(list_moves(visits, progress, docked, room, kind, visits.fleet, moves)):
                        state = moves[row, PROGRESS], moves[row, DESTINATION], moves[row, ROOM]
                        if earned + moves[row, GAIN] + outlook.future[turn + 1][state] >= least:
                            then[state] = max(then[state], earned + moves[row, GAIN])
