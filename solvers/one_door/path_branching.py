"""The path-branching algorithm (thesis 3.4): branch on when outbound trucks leave, and only then on which they are."""

import math
from collections.abc import Sequence
from contextlib import suppress

from dockd.solvers.budget import Deadline
from dockd.solvers.errors import Unsupported
from dockd.solvers.exact import Heuristic, sat
from dockd.solvers.exact.door_changes import plan_of
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.proof import Proof, consult, quick_bound
from dockd.solvers.exact.support import require_support
from dockd.solvers.one_door.model_z import Fixed, ModelZ, Relaxed
from dockd.solvers.one_door.sequencing import Sequencing
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

_MOST_CELLS = 300_000
_CELLS_PER_S = 30_000
"""A relaxation larger than this for its budget would hardly be built and solved once."""
_DIVES = 3
_TIE = 1e-4


class _OutOfBudget(Exception):
    pass


def pseudo_cost(relaxed: Relaxed, turn: int, place: int) -> float:
    """3.14: the direct units in the states that this departure rules out, per unit that its arc has yet to rise."""
    lost = sum(
        units
        for (at, truck), units in relaxed.moved.items()
        if (at > turn and truck <= place) or (at < turn and truck > place)
    )
    return lost / max(_TIE, 1 - relaxed.leaves.get((turn, place), 0))


class PathBranching:
    """An iteration is one relaxation solved; the count also limits the conflicts of each call to CP-SAT."""

    def __init__(self, model: ModelZ, proof: Proof, deadline: Deadline, seed: int) -> None:
        self.model, self.numbered, self.proof, self.deadline, self.seed = model, model.numbered, proof, deadline, seed
        self.frontier: Fixed = {}
        self.relaxations = 0
        self.sequenced: set[tuple[int, ...]] = set()

    def run(self) -> None:
        """Algorithm 2."""
        with suppress(_OutOfBudget):
            self._tighten(self._relax({}).bound)
            for phase in self.find_frontier, self.dive, self.strike_states, self.branch:
                if not self.proof.closed:
                    phase()

    def find_frontier(self) -> None:
        """3.4.2: a feasible path that lets each truck leave as early as it can. Any later path is feasible too."""
        path: dict[int, int] = {}
        for place in self.numbered.outbound:
            turns = range(max(path.get(place - 1, 0), self.model.windows[place].start), len(self.numbered.inbound))
            path[place] = next(turn for turn in turns if self.feasible({**path, place: turn}))
        self.frontier = path

    def feasible(self, fixed: Fixed) -> bool:
        if self.frontier and all(turn >= self.frontier[place] for place, turn in fixed.items()):
            return True
        answer = sat.run(Sequencing(self.numbered, fixed).model, self.deadline, self.seed)
        if not (answer.found or answer.settled):
            raise _OutOfBudget
        return answer.found

    def dive(self) -> None:
        """3.4.3: fix the departures in order, each where the relaxation is highest; then go back to the ties."""
        stack: list[Fixed] = [{}]
        dives = 0
        while stack and dives < _DIVES and not self.proof.closed:
            fixed = stack.pop()
            if len(fixed) == len(self.numbered.outbound):
                self._sequence(fixed)
                dives += 1
                continue
            ties = self._best_next(fixed)
            stack += reversed(ties)
            dives += not ties

    def _best_next(self, fixed: Fixed) -> list[Fixed]:
        """The relaxation tends to rise and then fall as a departure is put off, so the first fall ends the scan."""
        best, ties = self.proof.direct + 1.0, list[Fixed]()
        for turn in self._turns(fixed, len(fixed)):
            child = {**fixed, len(fixed): turn}
            value = self._relax(child).value
            if value < best - _TIE:
                if ties:
                    break
            elif self.feasible(child):
                ties = [child] if value > best + _TIE else [*ties, child]
                best = max(best, value)
        return ties

    def strike_states(self) -> None:
        """The remark in 3.4.1: drop each departure whose relaxation cannot beat the best plan."""
        for turn, place in self.model.leaves:
            if self._relax({place: turn}).bound <= self.proof.direct:
                self.model.struck.add((turn, place))
                if not self._turns({}, place):
                    self._tighten(self.proof.direct)
                    return

    def branch(self) -> None:
        """3.4.4, depth first. Every child fixes an arc to one, and the cheapest goes first."""
        stack: list[tuple[float, Fixed]] = [(self.proof.bound, {})]
        while stack and not self.proof.closed:
            bound, fixed = stack.pop()
            if bound > self.proof.direct:
                relaxed = self._relax(fixed)
                bound = min(bound, relaxed.bound)
                if bound > self.proof.direct and self.feasible(fixed):
                    if len(fixed) == len(self.numbered.outbound):
                        self._sequence(fixed)
                    else:
                        stack += ((bound, child) for child in reversed(self._children(fixed, relaxed)))
            self._tighten(max((bound for bound, _ in stack), default=-math.inf))

    def _children(self, fixed: Fixed, relaxed: Relaxed) -> list[Fixed]:
        costs = {
            place: {turn: pseudo_cost(relaxed, turn, place) for turn in self._turns(fixed, place)}
            for place in self.numbered.outbound
            if place not in fixed
        }
        place = min(costs, key=lambda place: sum(costs[place].values()))
        return [{**fixed, place: turn} for turn in sorted(costs[place], key=costs[place].__getitem__)]

    def _turns(self, fixed: Fixed, place: int) -> Sequence[int]:
        """Where a place can still leave, between its fixed neighbours."""
        first = max((turn for other, turn in fixed.items() if other < place), default=0)
        last = min((turn for other, turn in fixed.items() if other > place), default=len(self.numbered.inbound))
        window = self.model.windows[place]
        return [turn for turn in window if first <= turn <= last and (turn, place) not in self.model.struck]

    def _sequence(self, path: Fixed) -> None:
        """Step B10: the best trucks for a whole path, if they beat the best plan."""
        key = tuple(path[place] for place in self.numbered.outbound)
        if key in self.sequenced:
            return
        sequencing = Sequencing(self.numbered, path)
        sequencing.maximise_direct(self.proof.direct + 1)
        answer = sat.run(sequencing.model, self.deadline, self.seed)
        if answer.found:
            self.proof.offer(plan_of(self.numbered, sequencing.path(answer.solver).events()))
        if not answer.settled:
            raise _OutOfBudget
        self.sequenced.add(key)

    def _relax(self, fixed: Fixed) -> Relaxed:
        relaxed = None if self.deadline.over(self.relaxations) else self.model.relax(fixed, self.deadline)
        if relaxed is None:
            raise _OutOfBudget
        self.relaxations += 1
        return relaxed

    def _tighten(self, bound: float) -> None:
        self.proof.tighten(int(max(0, min(bound, self.proof.bound))))


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "path-branching", one_door=True)
    numbered = Numbered(problem)
    if any(map(numbered.may_skip, numbered.outbound)):
        raise Unsupported("outbound_order: the solver 'path-branching' cannot skip a queue's spare trucks; 'exact' can")
    bound = quick_bound(numbered)
    cells = (
        len(numbered.inbound) * len(numbered.outbound) * (sum(map(len, numbered.lots)) + len(numbered.outbound_twins))
    )
    if cells > min(_MOST_CELLS, _CELLS_PER_S * deadline.left_s):
        return Proof(consult(heuristic, deadline, 1), bound).result()
    proof = Proof(consult(heuristic, deadline, 0.1, most_s=len(problem.trucks) / 100), bound)
    if not proof.closed:
        began_s, model = deadline.elapsed_s, ModelZ(numbered)
        if all(deadline.left_s for _ in model.build()):
            # The solvers overrun their limits a little, by more on a larger model.
            PathBranching(model, proof, deadline.share(1, less_s=(deadline.elapsed_s - began_s) / 4), seed).run()
    return proof.result()
