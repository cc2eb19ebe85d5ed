"""Turns a problem into arrays."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.layout import door_distances
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing
from dockd.solvers.search import arrays
from dockd.solvers.search.arrays import INBOUND, NEITHER, NEVER, NOBODY, OUTBOUND, Dock, Yard

FAULT_COST = 3.0
"""For each unit of a fault, in moves, when a search begins."""
OPEN_FLOOR_COST = 0.5
"""While more trucks may come: for each unit that the plan leaves on the floor, where time is weighed."""
OPEN_END_SHARE = 0.3
"""And how much the plan's end then counts, beside the time at which the inbound doors come free."""

_KEYS = np.random.default_rng(0).integers(1, 2**62, 4096) * 2 + 1


@dataclass(frozen=True)
class Packed:
    problem: Problem
    timing: Timing
    yard: Yard
    start: Dock
    names: list[str]
    """By truck number. A stand-in bears the name of the truck that left its door last."""
    destinations: list[str]
    waiting: Array
    """The trucks that have no door at the start."""
    log_rows: int
    """The most rows that a plan's log can have."""

    @cached_property
    def has_time_rules(self) -> bool:
        return self.problem.has_time_rules

    @property
    def clock_matters(self) -> bool:
        return self.timing.shift_weight > 0 or self.has_time_rules


def pack(problem: Problem, timing: Timing | None = None) -> Packed:
    """`timing` stands in for a problem that has no clock of its own."""
    timing = problem.clock or timing or Timing(shift_weight=0)
    listed = list(chain.from_iterable(truck.freight for truck in problem.inbound))
    destinations = list(dict.fromkeys(chain((t.destination for t in problem.outbound), listed, problem.floor))) or [""]
    number = {name: place for place, name in enumerate(destinations)}
    freight = np.zeros((len(problem.inbound), len(destinations)), np.int32)
    rows = np.repeat(np.arange(len(problem.inbound)), [len(truck.freight) for truck in problem.inbound])
    units = np.fromiter(chain.from_iterable(truck.freight.values() for truck in problem.inbound), np.int32, len(listed))
    freight[rows, np.fromiter(map(number.__getitem__, listed), np.intp, len(listed))] = units

    places = np.zeros(len(destinations), arrays.DESTINATION)
    places["key"] = _keys(len(destinations), 1)
    places["open"] = problem.open_ended or [name in problem.awaited for name in destinations]
    trucks, due_slots = _trucks(problem, timing, freight, number, places["key"])
    rules = _rules(problem, timing, trucks, len(due_slots))
    doors, travel = _doors(problem, trucks)
    yard = Yard(rules, trucks, freight, doors, places, due_slots, travel)
    names = [truck.id for truck in problem.trucks]
    start = _start(problem, timing, yard, {name: place for place, name in enumerate(names)}, number)
    if rules["has_cut_offs"][0] and problem.outbound_order == "free":
        _form_fleets(trucks, start.piles)
    waiting = np.flatnonzero(trucks["found_docked"][: len(names)] == 0).astype(np.int32)
    names += [door.vacated_by or f"\t{door.id}" for door in problem.doors]
    log_rows = 2 * (int(units.sum()) + sum(problem.floor.values())) + 4 * len(names)
    return Packed(problem, timing, yard, start, names, destinations, waiting, log_rows)


def slots(seconds: float, timing: Timing) -> int:
    """Rounded up, so that nothing is planned too early."""
    return min(NEVER // 4, max(0, math.ceil(seconds / timing.move_s - 1e-9)))


def _keys(count: int, salt: int) -> Array:
    """Fixed random numbers for fingerprints."""
    steps = np.arange(count)
    keys: Array = _KEYS[(steps + 1361 * salt) % len(_KEYS)] * _KEYS[steps // len(_KEYS) + salt]
    return keys


def _trucks(
    problem: Problem, timing: Timing, freight: Array, number: dict[str, int], keys: Array
) -> tuple[Array, Array]:
    everyone, first_out = problem.trucks, len(problem.inbound)
    # The last record answers for NOBODY.
    trucks = np.zeros(len(everyone) + len(problem.doors) + 1, arrays.TRUCK)
    trucks[:] = np.array(_BLANK_TRUCK, arrays.TRUCK)
    trucks["key"] = _keys(len(trucks), 2)
    inbound, outbound = trucks[:first_out], trucks[first_out : len(everyone)]
    inbound["side"], inbound["units"], inbound["mix"] = INBOUND, freight.sum(axis=1), freight @ keys
    outbound["side"] = OUTBOUND
    outbound["destination"] = [number[truck.destination] for truck in problem.outbound]
    outbound["units"] = outbound["mix"] = [truck.capacity for truck in problem.outbound]
    outbound["least"] = [truck.least_load for truck in problem.outbound]
    doors = {door.id: place for place, door in enumerate(problem.doors)}
    for place, truck in enumerate(everyone):
        if truck.eta_s > 0:
            trucks["eta"][place] = slots(truck.eta_s, timing)
        if truck.door is not None:
            trucks["pin"][place] = doors[truck.door]
    for place, truck in enumerate(problem.outbound):
        if (until := truck.depart_by_s) is not None:
            margin = min(problem.cut_off_margin_s, until / 4)
            outbound["cut_off"][place] = slots(until, timing)
            outbound["last_slot"][place] = min(NEVER // 4, max(0, math.floor((until - margin) / timing.move_s + 1e-9)))
    return trucks, _queue_due_trucks(problem, timing, everyone, trucks)


_BLANK_TRUCK = tuple(
    {"side": NEITHER, "pin": NOBODY, "queued_after": NOBODY}.get(name, 0)
    if name not in ("last_slot", "cut_off", "call_by", "due")
    else NEVER
    for name in arrays.TRUCK.names or ()
)


def _queue_due_trucks(problem: Problem, timing: Timing, everyone: Sequence[Inbound | Outbound], trucks: Array) -> Array:
    pressed = [(n, truck) for n, truck in enumerate(everyone) if truck.urgent or problem.max_wait_s is not None]
    due = {n: call_by for n, truck in pressed if (call_by := problem.call_by_s(truck)) is not None}
    times = {time: place for place, time in enumerate(sorted(set(due.values())))}
    for place, time in due.items():
        trucks["call_by"][place], trucks["due"][place] = slots(time, timing), times[time]
    return np.array([slots(time, timing) for time in times], np.int32)


def _form_fleets(trucks: Array, piles: Array) -> None:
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


def _doors(problem: Problem, trucks: Array) -> tuple[Array, Array]:
    doors = np.zeros(len(problem.doors), arrays.DOOR)
    doors["takes_in"] = [door.role != "outbound" and not door.held for door in problem.doors]
    doors["takes_out"] = [door.role != "inbound" and not door.held for door in problem.doors]
    kinds = doors["takes_in"] + 2 * doors["takes_out"]
    pinned = trucks["pin"][trucks["pin"] != NOBODY]
    kinds[pinned] = 4 + pinned
    metres = door_distances(problem.doors) if problem.travel_weight else None
    if metres is None:
        doors["key"] = _keys(4 + len(doors), 0)[kinds]
        return doors, np.empty((0, 0))
    doors["key"] = _keys(len(doors), 0)
    # Only what the choice of doors adds or saves counts, so that travel has no say in what goes by the floor.
    travel = metres.copy()
    travel[:-1, :-1] -= np.average(metres[:-1, :-1], weights=np.outer(doors["takes_in"], doors["takes_out"]) + 1e-9)
    travel[-1] = travel[:, -1] = metres[-1] - metres[-1, :-1].mean()
    return doors, travel * problem.travel_weight


def _rules(problem: Problem, timing: Timing, trucks: Array, due: int) -> Array:
    count = len(problem.inbound) + len(problem.outbound)
    slot_cost = timing.shift_weight * timing.forklifts
    cut_offs = bool((trucks["cut_off"] != NEVER).any())
    values = {
        "inbound": len(problem.inbound),
        "trucks": count,
        "forklifts": min(timing.forklifts, 30_000),
        "per_door": min(timing.forklifts_per_door, 30_000),
        "swap": slots(timing.swap_s, timing),
        "floor_capacity": NEVER if problem.floor_capacity is None else min(NEVER, problem.floor_capacity),
        "fcfs_in": problem.inbound_order == "fcfs",
        "fcfs_out": problem.outbound_order == "fcfs",
        "has_waits": due > 0,
        "has_cut_offs": cut_offs,
        "has_flex": any(door.role == "flex" for door in problem.doors),
        "open_ended": problem.open_ended,
        "slot_cost": slot_cost,
        "fault_cost": FAULT_COST * (1 + 2 * timing.shift_weight) * (1000 if cut_offs else 1),
        "floor_cost": OPEN_FLOOR_COST * timing.shift_weight + 0.01,
        "end_share": OPEN_END_SHARE if problem.open_ended else 1,
        "typical_load": max(1.0, float(trucks["units"].sum()) / max(1, count)),
    }
    return np.array([tuple(values[name] for name in arrays.RULES.names or ())], arrays.RULES)


def _start(problem: Problem, timing: Timing, yard: Yard, truck_number: dict[str, int], number: dict[str, int]) -> Dock:
    rules, trucks, doors = yard.rules[0], yard.trucks, len(problem.doors)
    first_out, count = len(problem.inbound), len(truck_number)
    # Wide enough to look back over a few visits, and to hold the tasks under way.
    span = 2 * (rules["swap"] + rules["typical_load"] / rules["per_door"])
    window = 1 << min(10, max(6, math.ceil(math.log2(span))))
    dock = Dock(
        np.zeros(1, arrays.TALLY),
        np.zeros(doors, arrays.BAY),
        np.zeros((doors, len(yard.destinations)), np.int32),
        np.zeros(len(yard.destinations), arrays.PILE),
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
    dock.cargo[unloading] = yard.freight[at_door[unloading]]

    outbound = trucks[first_out:count]
    room = outbound["units"] - [truck.loaded for truck in problem.outbound]
    piles["units"][[number[name] for name in problem.floor]] = list(problem.floor.values())
    piles["unshipped"] = piles["units"] + yard.freight.sum(axis=0)
    piles["spare"] = np.bincount(outbound["destination"], room, len(piles))
    piles["firm_spare"] = np.bincount(outbound["destination"], room * (outbound["cut_off"] == NEVER), len(piles))
    tally["floor"] = tally["held"] = sum(problem.floor.values())
    tally["waiting_in"] = first_out - unloading.sum()
    _book_underway(problem, timing, dock, number)
    return dock


def _book_underway(problem: Problem, timing: Timing, dock: Dock, number: dict[str, int]) -> None:
    if not problem.underway:
        return
    column = {door.id: place for place, door in enumerate(problem.doors)}
    ending = np.zeros((len(dock.lanes) + 1, len(column) + 1), np.int16)
    counts: Counter[tuple[int, int]] = Counter()
    piles, tally = dock.piles, dock.tally[0]
    for task in problem.underway:
        end = min(len(dock.lanes), slots(task.end_s, timing))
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
    dock.lanes[:] = np.cumsum(ending[:0:-1], axis=0)[::-1]
    busy = np.count_nonzero(dock.lanes, axis=0)
    dock.bays["busy_until"] = np.maximum(dock.bays["busy_until"], busy[:-1])
    tally["end"] = busy[-1]
