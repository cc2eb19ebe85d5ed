"""The state that a problem starts in: trucks at doors, freight on the floor, tasks under way."""

import math
from collections import Counter

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.problem import Problem, Timing
from dockd.solvers.untimed import arrays
from dockd.solvers.untimed.arrays import INBOUND, LATEST, NEVER, NOBODY, ROUNDING, Facts, State


def slots(seconds: float, timing: Timing) -> int:
    """Rounded up, so that nothing is planned too early."""
    return min(LATEST, max(0, math.ceil(seconds / timing.move_s - ROUNDING)))


def start_state(
    problem: Problem, timing: Timing, facts: Facts, truck_number: dict[str, int], number: dict[str, int]
) -> State:
    rules, trucks, doors = facts.rules[0], facts.trucks, len(problem.doors)
    first_out, count = len(problem.inbound), len(truck_number)
    # Wide enough to look back over a few visits, and to hold the tasks under way.
    span = 2 * (rules["swap"] + rules["typical_load"] / rules["per_door"])
    window = 1 << min(10, max(6, math.ceil(math.log2(span))))
    dock = State(
        np.zeros(1, arrays.TALLY),
        np.zeros(doors, arrays.BAY),
        np.zeros((doors, len(facts.destinations)), np.int32),
        np.zeros(len(facts.destinations), arrays.PILE),
        np.zeros((window, doors + 1), np.int16),
        np.zeros(doors, np.int32),
    )
    bays, piles, tally = dock.bays, dock.piles, dock.tally
    at_door = np.array([truck_number.get(door.truck or "", NOBODY) for door in problem.doors], np.int32)
    specs, docked = trucks[at_door], at_door != NOBODY
    trucks["found_docked"][at_door[docked]] = 1
    loaded = [problem.outbound[truck - first_out].loaded if truck >= first_out else 0 for truck in at_door.tolist()]
    bays["truck"], bays["label"] = at_door, np.where(docked, at_door, count + np.arange(doors))
    bays["side"], bays["destination"] = specs["side"], specs["destination"]
    bays["left"], bays["mix"] = specs["units"] - loaded, specs["mix"] - loaded
    bays["ready"] = bays["busy_until"] = bays["open_from"] = [slots(door.ready_s, timing) for door in problem.doors]
    unloading = specs["side"] == INBOUND
    dock.cargo[unloading] = facts.freight[at_door[unloading]]

    outbound = trucks[first_out:count]
    room = outbound["units"] - [truck.loaded for truck in problem.outbound]
    piles["units"][[number[name] for name in problem.floor]] = list(problem.floor.values())
    piles["unshipped"] = piles["units"] + facts.freight.sum(axis=0)
    piles["room"] = np.bincount(outbound["destination"], room, len(piles))
    piles["firm_room"] = np.bincount(outbound["destination"], room * (outbound["cut_off"] == NEVER), len(piles))
    tally["floor"] = tally["held"] = sum(problem.floor.values())
    tally["waiting_in"] = first_out - unloading.sum()
    _book_underway(problem, timing, dock, number)
    return dock


def _book_underway(problem: Problem, timing: Timing, dock: State, number: dict[str, int]) -> None:
    if not problem.underway:
        return
    column = {door.id: place for place, door in enumerate(problem.doors)}
    ending = np.zeros((len(dock.crews) + 1, len(column) + 1), np.int16)
    counts: Counter[tuple[int, int]] = Counter()
    piles, tally = dock.piles, dock.tally[0]
    for task in problem.underway:
        end = min(len(dock.crews), slots(task.end_s, timing))
        counts.update((end, column[door]) for door in (task.from_door, task.to_door) if door in column)
        counts[end, len(column)] += 1
        pile = piles[number[task.destination]] if task.destination in number else None
        if task.to_door is None and pile is not None:
            pile["fresh"], pile["fresh_at"] = pile["fresh"] + task.quantity, max(pile["fresh_at"], end)
        elif pile is not None and end > pile["loaded_at"]:
            pile["loaded_at"] = end
        if task.from_door is None:
            tally["held"], tally["freed_at"] = tally["held"] + task.quantity, max(tally["freed_at"], end)
    ending[tuple(zip(*counts, strict=True))] = list(counts.values())
    dock.crews[:] = np.cumsum(ending[:0:-1], axis=0)[::-1]
    busy = np.count_nonzero(dock.crews, axis=0)
    dock.bays["busy_until"] = np.maximum(dock.bays["busy_until"], busy[:-1])
    tally["end"] = busy[-1]


def form_fleets(trucks: Array, piles: Array) -> None:
    """Of like trucks in the yard, the one with the earliest cut-off should always go first. Left to choose, a search
    would spend a late cut-off whenever that cost nothing on paper, and miss the early one when things slip."""
    plain = (trucks["cut_off"] != NEVER) & (trucks["due"] == NEVER) & (trucks["pin"] == NOBODY)
    waiting = np.flatnonzero(plain & (trucks["eta"] == 0) & (trucks["found_docked"] == 0))
    waiting = waiting[np.argsort(trucks["cut_off"][waiting], kind="stable")]
    fleets: dict[int, tuple[tuple[int, int], list[int]]] = {}
    for truck, (to, *size) in zip(
        waiting.tolist(), trucks[["destination", "units", "least"]][waiting].tolist(), strict=True
    ):
        like, fleet = fleets.setdefault(to, ((size[0], size[1]), []))
        if like == tuple(size):
            fleet.append(truck)
    for to, (_, fleet) in fleets.items():
        piles["next_truck"][to], trucks["in_fleet"][fleet], trucks["queued_after"][fleet[:-1]] = fleet[0], 1, fleet[1:]
