"""The linear relaxation of model Z (thesis 3.2) with its valid inequalities (3.3), on OR-Tools' GLOP.

A state is an inbound and an outbound place. From it the path takes a `stay` arc, when the inbound truck leaves, or
a `leave` arc, when the outbound one does. Arcs are split by the outbound truck's kind: destination and capacity.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from dockd.solvers.budget import Deadline
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.one_door.path_rules import departure_limits, longest_stay, most_departures, windows

State = tuple[int, int]
Fixed = Mapping[int, int]
"""Part of a path: the inbound place at which each of some outbound places leaves."""
Terms = Iterable[tuple[Any, float]]

_SLICE_S = 0.05

_RELATIVE_ERROR, _ERROR = 1e-6, 1e-3
"""What a bound from the solver may be off by."""
_LONGEST_S = 1e6
"""The solver takes no endless limit."""


class Relaxed(NamedTuple):
    value: float
    """-inf if there is no solution; inf if GLOP could not tell."""
    leaves: Mapping[State, float]
    moved: Mapping[State, float]

    @property
    def bound(self) -> float:
        """In whole units, with a margin for GLOP's rounding."""
        return math.floor(self.value * (1 + _RELATIVE_ERROR) + _ERROR) if math.isfinite(self.value) else self.value


class ModelZ:
    def __init__(self, numbered: Numbered) -> None:
        self.numbered, self.windows = numbered, windows(numbered)
        self.lp: Any = pywraplp.Solver.CreateSolver("GLOP")
        # With no presolve, the basis carries over from one solve to the next.
        self.lp.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self.order: dict[tuple[int, int], Any] = {}  # by (inbound place, truck)
        self.stay: dict[State, dict[int, Any]] = defaultdict(dict)  # by state, then kind
        self.leave: dict[State, dict[int, Any]] = defaultdict(dict)
        self.leaves: dict[State, Any] = {}
        self.moved: dict[State, Any] = {}
        self.share: dict[State, dict[int, dict[int, Any]]] = {}  # by state, destination and inbound truck
        self.struck: set[State] = set()

    def build(self) -> Iterator[None]:
        """Add the model in small pieces, so that the caller can give up between them."""
        self._assignment()
        for place in self.numbered.outbound:
            first = self.windows[place - 1].start if place else 0
            for turn in range(first, self.windows[place].stop):
                self._state(turn, place)
                yield
        self._path()
        for place in self.numbered.outbound:
            self._capacity(place)
            yield
        for turn in self.numbered.inbound:
            self._lots(turn)
            self._full_loads(turn)
            yield
        yield from self._departure_limits()
        self._stay_limits()
        self.lp.Objective().SetMaximization()

    def relax(self, fixed: Fixed, deadline: Deadline) -> Relaxed | None:
        """Solve with part of the path fixed. None: out of time."""
        for (turn, place), arc in self.leaves.items():
            arc.SetBounds(int(fixed.get(place) == turn), int((turn, place) not in self.struck))
        slice_s = _SLICE_S
        while left_s := deadline.left_s:
            # GLOP cannot be interrupted, so where a cancel may come it runs in slices that resume from its basis.
            limit_s = min(left_s, _LONGEST_S if deadline.budget.cancel is None else slice_s)
            self.lp.SetTimeLimit(math.ceil(limit_s * 1000))
            began_s = deadline.elapsed_s
            status = self.lp.Solve()
            if status == pywraplp.Solver.OPTIMAL:
                leaves = {state: arc.solution_value() for state, arc in self.leaves.items()}
                moved = {state: units.solution_value() for state, units in self.moved.items()}
                return Relaxed(self.lp.Objective().Value(), leaves, moved)
            if status == pywraplp.Solver.INFEASIBLE:
                return Relaxed(-math.inf, {}, {})
            if deadline.elapsed_s - began_s < limit_s / 2:
                return Relaxed(math.inf, {}, {})
            slice_s *= 1.1
        return None

    def _row(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        row = self.lp.Constraint(least, most)
        for variable, weight in terms:
            row.SetCoefficient(variable, row.GetCoefficient(variable) + weight)

    def _fraction(self, least: int = 0) -> Any:
        return self.lp.NumVar(least, 1, "")

    def _arcs(self, arcs: Mapping[State, Mapping[int, Any]], states: Iterable[State], destination: int) -> list[Any]:
        bound_for = self.numbered.bound_for
        return [arc for state in states for kind, arc in arcs.get(state, {}).items() if bound_for[kind] == destination]

    def _assignment(self) -> None:
        """3.6 and 3.7."""
        trucks = self.numbered.inbound
        for turn in trucks:
            for truck in trucks:
                self.order[turn, truck] = self._fraction(int(self.numbered.inbound_fcfs and turn == truck))
        for one in trucks:
            self._row(_each((self.order[one, truck] for truck in trucks), 1), 1, 1)
            self._row(_each((self.order[turn, one] for turn in trucks), 1), 1, 1)

    def _state(self, turn: int, place: int) -> None:
        """Its arcs and transfers: 3.1, 3.2, 3.8 and 3.11."""
        numbered, state = self.numbered, (turn, place)
        for twins in numbered.outbound_twins:
            if numbered.outbound_fcfs and place not in twins:
                continue
            if turn + 1 < self.windows[place].stop:
                self.stay[state][twins[0]] = self._fraction()
            if turn in self.windows[place]:
                self.leave[state][twins[0]] = self._fraction()
            if (came := self.stay[turn - 1, place].get(twins[0])) is not None:
                onward = [arcs[state][twins[0]] for arcs in (self.stay, self.leave) if arcs[state]]
                self._row([(came, 1), *_each(onward, -1)], most=0)
        if turn in self.windows[place]:
            self.leaves[state] = self._fraction()
            self._row([(self.leaves[state], -1), *_each(self.leave[state].values(), 1)], 0, 0)
        self.share[state], units = {}, []
        for destination in numbered.destinations:
            if arcs := self._arcs(self.stay, [state], destination) + self._arcs(self.leave, [state], destination):
                trucks = [turn] if numbered.inbound_fcfs else numbered.inbound
                shares = {truck: self._fraction() for truck in trucks if destination in numbered.lots[truck]}
                self.share[state][destination] = shares
                self._row([*_each(shares.values(), 1), *_each(arcs, -1)], most=0)
                units += self._units(state, destination)
        self.moved[state] = self.lp.NumVar(0, self.numbered.problem.total, "")
        self._row([(self.moved[state], -1), *units], 0, 0)
        self.lp.Objective().SetCoefficient(self.moved[state], 1)

    def _units(self, state: State, destination: int) -> list[tuple[Any, float]]:
        shares = self.share.get(state, {}).get(destination, {})
        return [(share, self.numbered.lots[truck][destination]) for truck, share in shares.items()]

    def _path(self) -> None:
        """3.9 and 3.10; and each kind leaves as often as it has trucks."""
        for turn, place in self.share:
            onward = [*self.stay[turn, place].values(), *self.leave[turn, place].values()]
            inward = [*self.stay[turn - 1, place].values(), *self.leave[turn, place - 1].values()]
            starts = int(turn == place == 0)
            self._row([*_each(onward, 1), *_each(inward, -1)], starts, starts)
        for twins in self.numbered.outbound_twins:
            arcs = [kinds[twins[0]] for kinds in self.leave.values() if twins[0] in kinds]
            self._row(_each(arcs, 1), len(twins), len(twins))

    def _capacity(self, place: int) -> None:
        """3.4."""
        states = [(turn, place) for turn in self.numbered.inbound]
        for destination in self.numbered.destinations:
            units = [term for state in states for term in self._units(state, destination)]
            self._row([*units, *self._sent(states, destination)], most=0)

    def _sent(self, states: Iterable[State], destination: int) -> list[tuple[Any, float]]:
        """Minus the capacity that leaves for the destination from these states."""
        numbered = self.numbered
        arcs = (item for state in states for item in self.leave[state].items())
        return [(arc, -numbered.capacity[kind]) for kind, arc in arcs if numbered.bound_for[kind] == destination]

    def _lots(self, turn: int) -> None:
        """3.3; property 2, that the last truck stores nothing that will ship; and 3.12, that an outbound truck stays
        on only if it took the whole lot. The last outbound truck may have to stay though it is full."""
        numbered = self.numbered
        states = [(turn, place) for place in numbered.outbound]
        for destination in numbered.destinations:
            emptied = []
            all_direct = turn == numbered.inbound[-1] and numbered.room[destination] >= numbered.supply[destination]
            for truck in numbered.inbound:
                if destination not in numbered.lots[truck]:
                    emptied.append(self.order[turn, truck])
                    continue
                by_state = (self.share.get(state, {}).get(destination, {}) for state in states)
                shares = [shares[truck] for shares in by_state if truck in shares]
                self._row([*_each(shares, 1), (self.order[turn, truck], -1)], 0 if all_direct else -math.inf, 0)
                emptied += shares
            self._row([*_each(self._arcs(self.stay, states[:-1], destination), 1), *_each(emptied, -1)], most=0)

    def _full_loads(self, turn: int) -> None:
        """3.5. Spare capacity may leave only once all of the destination's freight has come."""
        numbered, turns = self.numbered, range(turn + 1)
        for destination in numbered.destinations:
            arrived = [
                (self.order[earlier, truck], lots[destination])
                for truck, lots in enumerate(numbered.lots)
                if destination in lots
                for earlier in turns
            ]
            sent = self._sent(((earlier, place) for earlier in turns for place in numbered.outbound), destination)
            if spare := numbered.spare(destination):
                complete = self._fraction()
                self._row([*arrived, (complete, numbered.floor[destination] - numbered.supply[destination])], least=0)
                sent.append((complete, spare))
            self._row([*arrived, *sent], least=-numbered.floor[destination])

    def _departure_limits(self) -> Iterator[None]:
        """3.13."""
        for limit in departure_limits(self.numbered):
            turns = range(limit.unloaded)
            light = [self.order[turn, truck] for turn in turns for truck in limit.light if limit.per_other]
            states = ((turn, place) for turn in turns for place in self.numbered.outbound)
            gone = self._arcs(self.leave, states, limit.destination)
            most = limit.most + limit.per_other * limit.unloaded
            self._row([*_each(light, limit.per_other), *_each(gone, 1)], most=most)
            yield

    def _stay_limits(self) -> None:
        """Property 3, which also binds inside the windows."""
        numbered, stay, per_visit = self.numbered, longest_stay(self.numbered), most_departures(self.numbered)
        for turn in numbered.inbound[:-1]:
            self._row(((arc, 1) for state, arc in self.leaves.items() if state[0] == turn), most=per_visit)
        for (turn, place), arc in self.leaves.items():
            if 0 < place < numbered.outbound[-1] and turn - stay > self.windows[place - 1].start:
                recent = [self.leaves[at, place - 1] for at in self.windows[place - 1] if at >= turn - stay]
                self._row([(arc, 1), *_each(recent, -1)], most=0)


def _each(variables: Iterable[Any], weight: float) -> list[tuple[Any, float]]:
    return [(variable, weight) for variable in variables]
