"""Turns a problem into arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.layout import door_distances
from dockd.solvers.problem import Inbound, Outbound, Problem, Timing
from dockd.solvers.tuning import COST, TURN_COST
from dockd.solvers.untimed import arrays
from dockd.solvers.untimed.arrays import INBOUND, LATEST, NEVER, NOBODY, OUTBOUND, ROUNDING, Facts, State
from dockd.solvers.untimed.start import form_fleets, slots, start_state

_KEYS = np.random.default_rng(0).integers(1, 2**62, 4096) * 2 + 1
_MOST_FORKLIFTS = 30_000
"""A slot counts them in 16 bits."""


@dataclass(frozen=True)
class Packed:
    problem: Problem
    timing: Timing
    facts: Facts
    start: State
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
    facts = Facts(rules, trucks, freight, doors, places, due_slots, travel)
    names = [truck.id for truck in problem.trucks]
    start = start_state(problem, timing, facts, {name: place for place, name in enumerate(names)}, number)
    if rules["has_cut_offs"][0] and problem.outbound_order == "free":
        form_fleets(trucks, start.piles)
    waiting = np.flatnonzero(trucks["found_docked"][: len(names)] == 0).astype(np.int32)
    names += [door.vacated_by or f"\t{door.id}" for door in problem.doors]
    # Every row moves at least one unit off a truck or onto one.
    arriving = int(units.sum())
    log_rows = arriving + min(arriving + sum(problem.floor.values()), int(start.piles["room"].sum())) + 4 * len(names)
    return Packed(problem, timing, facts, start, names, destinations, waiting, log_rows)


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
    trucks[:] = np.array(tuple(arrays.Truck()), arrays.TRUCK)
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
            outbound["last_slot"][place] = min(LATEST, max(0, math.floor((until - margin) / timing.move_s + ROUNDING)))
    return trucks, _queue_due_trucks(problem, timing, everyone, trucks)


def _queue_due_trucks(problem: Problem, timing: Timing, everyone: Sequence[Inbound | Outbound], trucks: Array) -> Array:
    pressed = [(n, truck) for n, truck in enumerate(everyone) if truck.urgent or problem.max_wait_s is not None]
    due = {n: call_by for n, truck in pressed if (call_by := problem.call_by_s(truck)) is not None}
    times = {time: place for place, time in enumerate(sorted(set(due.values())))}
    for place, time in due.items():
        trucks["call_by"][place], trucks["due"][place] = slots(time, timing), times[time]
    return np.array([slots(time, timing) for time in times], np.int32)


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
    travel[:-1, :-1] -= np.average(metres[:-1, :-1], weights=np.outer(doors["takes_in"], doors["takes_out"]) + ROUNDING)
    travel[-1] = travel[:, -1] = metres[-1] - metres[-1, :-1].mean()
    return doors, travel * problem.travel_weight


def _rules(problem: Problem, timing: Timing, trucks: Array, due: int) -> Array:
    count = len(problem.inbound) + len(problem.outbound)
    slot_cost = timing.shift_weight * timing.forklifts
    cut_offs = bool((trucks["cut_off"] != NEVER).any())
    values = arrays.Rules(
        inbound=len(problem.inbound),
        trucks=count,
        forklifts=min(timing.forklifts, _MOST_FORKLIFTS),
        per_door=min(timing.forklifts_per_door, _MOST_FORKLIFTS),
        swap=slots(timing.swap_s, timing),
        floor_capacity=NEVER if problem.floor_capacity is None else min(NEVER, problem.floor_capacity),
        fcfs_in=problem.inbound_order == "fcfs",
        fcfs_out=problem.outbound_order == "fcfs",
        has_waits=due > 0,
        has_cut_offs=cut_offs,
        has_flex=any(door.role == "flex" for door in problem.doors),
        open_ended=problem.open_ended,
        slot_cost=slot_cost,
        wait_cost=problem.wait_weight * timing.move_s / 3600 if trucks["eta"].any() else 0,
        fault_cost=TURN_COST.fault * (1 + 2 * timing.shift_weight) * (TURN_COST.cut_off_fault if cut_offs else 1),
        floor_cost=TURN_COST.open_floor * timing.shift_weight + TURN_COST.least_floor,
        end_share=COST.open_end_share if problem.open_ended else 1,
        typical_load=max(1.0, float(trucks["units"].sum()) / max(1, count)),
    )
    return np.array([values], arrays.RULES)
