"""A plan as the search holds it: turns and a log in arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dockd.solvers.kernel import Array
from dockd.solvers.problem import Problem
from dockd.solvers.untimed.arrays import (
    CUT_OFF,
    DOCK,
    DROPPED,
    MOVE,
    NEITHER,
    NEVER,
    NOBODY,
    PASSED,
    RELEASE,
    ROW,
    STAYS_SHORT,
    State,
    duplicate,
)
from dockd.solvers.untimed.evaluator import replay
from dockd.solvers.untimed.next_truck import TAKEN
from dockd.solvers.untimed.order import Order
from dockd.solvers.untimed.pack import Packed
from dockd.solvers.untimed.priority import Build, build_turns

_NO_LOG = np.empty(0, ROW)


@dataclass(frozen=True, eq=False)
class Draft:
    packed: Packed
    cost: float
    end: State
    """The state that it ends in."""
    log: Array
    turns: tuple[Array, Array]
    """Who leaves and who docks at each turn."""
    counts: Array | None = field(default=None, kw_only=True)
    """Tries and successes of the operators that found it."""

    @property
    def problem(self) -> Problem:
        return self.packed.problem

    @property
    def clocked(self) -> bool:
        return bool(self.end.tally["clocked"][0])

    @property
    def faults(self) -> int:
        return int(self.end.tally["faults"][0])

    @property
    def score(self) -> tuple[int, float]:
        """Lower is better."""
        return self.faults, round(self.cost, 6)

    @property
    def has_choices(self) -> bool:
        """Whether a search could find anything."""
        if len(self.turns[0]) < 2:
            return False
        return len(self.packed.waiting) > 0 or bool(self.packed.clock_matters and len(self.moves))

    @cached_property
    def calls(self) -> Array:
        """The log's DOCK rows, but for trucks that turned out not to be needed."""
        calls: Array = self.log[self.log["op"] == DOCK]
        dropped = self.log["source"][self.log["op"] == DROPPED]
        return calls[~np.isin(calls["source"], dropped)] if len(dropped) else calls

    @cached_property
    def releases(self) -> Array:
        ops = self.log["op"]
        releases: Array = self.log[(ops == RELEASE) | (ops == CUT_OFF)]
        return releases

    @cached_property
    def shortfalls(self) -> Array:
        """The rows of the trucks that lack units at their cut-off."""
        rows: Array = self.log[
            np.isin(self.log["op"], (CUT_OFF, DROPPED, PASSED, STAYS_SHORT)) & (self.log["lacking"] > 0)
        ]
        return rows

    @cached_property
    def moves(self) -> Array:
        moves: Array = self.log[self.log["op"] == MOVE]
        return moves

    @cached_property
    def order(self) -> Order:
        names, trucks = self.packed.names, len(self.packed.names) - len(self.problem.doors)
        leaves = self.releases["source"].tolist()
        # Doors that are empty at the start keep their turns too, and a truck may leave in another's turn.
        turns = list(zip(self.releases["label"].tolist(), leaves, strict=True))
        left_at, at_the_end = dict(turns), [truck for label, truck in turns if label == NOBODY]
        leaves = [left_at.get(n, n) for n in self.turns[0].tolist() if n >= trucks or n in left_at] + at_the_end
        docks = self.calls["source"].tolist()
        unused = sorted({*self.packed.waiting.tolist()} - {*docks})
        return Order(*(tuple([names[n] for n in numbers]) for numbers in (docks, leaves, unused)))


def best(drafts: Iterable[Draft]) -> Draft:
    return min(drafts, key=lambda draft: draft.score)


def from_turns(packed: Packed, leaves: Array, docks: Array, *, clocked: bool, eager: bool = False) -> Draft:
    dock, log = _start(packed, clocked, eager), _log(packed, clocked)
    cost = replay(packed.facts, dock, log, np.full(len(packed.facts.trucks), NEVER, np.int32), leaves, docks)
    return Draft(packed, cost, dock, log[: dock.tally["rows"][0]], (leaves, docks))


def by_priority(packed: Packed, *, clocked: bool) -> Draft:
    """The priority heuristic's plan, with its own handling policy."""
    ranks = np.full(len(packed.facts.trucks), NEVER, np.int32)
    return from_turns(packed, *_build(packed, packed.waiting.copy(), 0, ranks, eager=True), clocked=clocked, eager=True)


def from_order(packed: Packed, order: Order, *, clocked: bool) -> Draft:
    """Follow an earlier plan's order as far as it still works. An empty door either keeps its turn or is filled
    at once, whichever is better."""
    number = {name: place for place, name in enumerate(packed.names)}
    docks = np.array([number.get(name, NOBODY) for name in order.docks], np.int32)
    leaves = np.array([number.get(name, NOBODY) for name in order.leaves], np.int32)
    bays = packed.start.bays
    empty = bays["label"][(bays["side"] == NEITHER) & (bays["busy_until"] == 0)]
    kept = from_numbers(packed, leaves, docks, clocked=clocked)
    if not len(kept.calls) or not len(empty):
        return kept
    is_empty = np.zeros(len(packed.facts.trucks), np.bool_)
    is_empty[empty] = True
    prompt = leaves[np.argsort(~is_empty[leaves], kind="stable")]
    if np.array_equal(prompt[prompt != NOBODY], leaves[leaves != NOBODY]):
        return kept
    return best((from_numbers(packed, prompt, docks, clocked=clocked), kept))


def from_numbers(packed: Packed, leaves: Array, docks: Array, *, clocked: bool) -> Draft:
    """The same for trucks given by number, with NOBODY for those that are gone."""
    ranks = np.full(len(packed.facts.trucks), NEVER, np.int32)
    ranks[leaves] = np.arange(len(leaves))
    ranks[NOBODY] = NEVER
    unplaced = np.zeros(len(ranks), np.bool_)
    unplaced[packed.waiting] = True
    hinted = docks[unplaced[docks]]
    unplaced[hinted] = False
    waiting = np.concatenate((hinted, np.flatnonzero(unplaced)), dtype=np.int32)
    return from_turns(packed, *_build(packed, waiting, len(hinted), ranks, eager=False), clocked=clocked)


def _build(packed: Packed, waiting: Array, hinted: int, ranks: Array, *, eager: bool) -> tuple[Array, Array]:
    dock = _start(packed, packed.has_time_rules, eager)
    doors = len(dock.bays)
    leaves, docks = np.empty((2, len(waiting) + doors), np.int32)
    build = Build(waiting, hinted, ranks, leaves, docks, np.empty(len(dock.piles), np.int32), np.empty(doors, np.int32))
    made, _ = build_turns(packed.facts, dock, _NO_LOG, build)
    if made < len(leaves):
        made = _add_unused(packed, leaves, docks, made, waiting[waiting != TAKEN])
    return leaves[:made], docks[:made]


def _add_unused(packed: Packed, leaves: Array, docks: Array, made: int, unused: Array) -> int:
    """Give the trucks that were not called a turn at the very end, from where the search can bring them in."""
    door_of = {label: door for door, label in enumerate(packed.start.bays["label"].tolist())}
    last_turn = {}
    for place, (leaver, newcomer) in enumerate(zip(leaves[:made].tolist(), docks[:made].tolist(), strict=True)):
        door_of[newcomer], last_turn[door_of[leaver]] = door_of[leaver], place
    takes = packed.facts.doors[["takes_in", "takes_out"]].tolist()
    for truck, (side, pin) in zip(unused.tolist(), packed.facts.trucks[["side", "pin"]][unused].tolist(), strict=True):
        if usable := [door for door in last_turn if takes[door][side] and pin in (NOBODY, door)]:
            door = max(usable, key=last_turn.__getitem__)
            docks[last_turn[door]], leaves[made], docks[made] = truck, truck, NOBODY
            last_turn[door], made = made, made + 1
    return made


def _start(packed: Packed, clocked: bool, eager: bool) -> State:
    dock = duplicate(packed.start)
    dock.tally["clocked"], dock.tally["eager"] = clocked, eager
    return dock


def _log(packed: Packed, clocked: bool) -> Array:
    lots = 2 * packed.facts.freight.size + len(packed.names) * (len(packed.start.bays) + 4)
    return np.empty(packed.log_rows if clocked else min(lots, packed.log_rows), ROW)
