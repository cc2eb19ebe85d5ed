"""Model Z in whole numbers on CP-SAT, for a given path: which trucks take its places.

Without transfers this is the feasibility model F of thesis 3.4.2, which also takes part of a path.
"""

from collections.abc import Mapping

from ortools.sat.python.cp_model import CHOOSE_FIRST, SELECT_MAX_VALUE, CpModel, CpSolver, IntVar, LinearExpr

from dockd.solvers.exact.door_changes import Path
from dockd.solvers.exact.numbered import Numbered


class Sequencing:
    def __init__(self, numbered: Numbered, leaves_at: Mapping[int, int]) -> None:
        self.numbered, self.leaves_at, self.model = numbered, leaves_at, CpModel()
        self.inbound = self._order(numbered.inbound_twins, numbered.inbound_fcfs)
        self.outbound = self._order(numbered.outbound_twins, numbered.outbound_fcfs)
        # Places that are not fixed leave as late as they can, with the next one that is.
        for turn, place in {turn: place for place, turn in sorted(leaves_at.items())}.items():
            for destination in numbered.destinations:
                self._full_loads(turn, place, destination)

    def maximise_direct(self, least: int) -> None:
        """Add the transfers along a whole path. In whole numbers they need no split by inbound truck."""
        numbered, model, every = self.numbered, self.model, []
        for destination in numbered.destinations:
            largest = max(lots.get(destination, 0) for lots in numbered.lots)
            by_turn: list[list[IntVar]] = [[] for _ in numbered.inbound]
            for place in numbered.outbound:
                kinds = self._kinds(place, destination)
                serves, taken = LinearExpr.sum([flag for flag, _ in kinds]), []
                for turn in range(self.leaves_at.get(place - 1, 0), self.leaves_at[place] + 1):
                    taken.append(model.new_int_var(0, largest, ""))
                    model.add(taken[-1] <= largest * serves)
                    by_turn[turn].append(taken[-1])
                model.add(LinearExpr.sum(taken) <= LinearExpr.sum([flag * capacity for flag, capacity in kinds]))
                every += taken
            for turn, given in enumerate(by_turn):
                model.add(LinearExpr.sum(given) <= self._lot(turn, destination))
        model.add(LinearExpr.sum(every) >= least)
        model.maximize(LinearExpr.sum(every))
        outbound_first = [flag for side in (self.outbound, self.inbound) for flags in side for flag in flags]
        model.add_decision_strategy(outbound_first, CHOOSE_FIRST, SELECT_MAX_VALUE)

    def path(self, solver: CpSolver) -> Path:
        orders = []
        for side, groups in (self.inbound, self.numbered.inbound_twins), (self.outbound, self.numbered.outbound_twins):
            waiting = [iter(twins) for twins in groups]
            orders.append([next(waiting[[solver.value(flag) for flag in flags].index(1)]) for flags in side])
        return Path(orders[0], orders[1], [self.leaves_at[place] for place in self.numbered.outbound])

    def _order(self, groups: list[list[int]], fcfs: bool) -> list[list[IntVar]]:
        """By place, a flag for each group of like trucks."""
        places = [[self.model.new_bool_var("") for _ in groups] for _ in range(sum(map(len, groups)))]
        for flags in places:
            self.model.add_exactly_one(flags)
        for kind, twins in enumerate(groups):
            self.model.add(LinearExpr.sum([flags[kind] for flags in places]) == len(twins))
            if fcfs:
                self.model.add_bool_and([places[truck][kind] for truck in twins])
        return places

    def _lot(self, turn: int, destination: int) -> LinearExpr:
        lots = [self.numbered.lots[twins[0]].get(destination, 0) for twins in self.numbered.inbound_twins]
        return LinearExpr.weighted_sum(self.inbound[turn], lots)

    def _kinds(self, place: int, destination: int) -> list[tuple[IntVar, int]]:
        return [
            (flag, self.numbered.capacity[twins[0]])
            for flag, twins in zip(self.outbound[place], self.numbered.outbound_twins, strict=True)
            if self.numbered.bound_for[twins[0]] == destination
        ]

    def _full_loads(self, turn: int, place: int, destination: int) -> None:
        numbered = self.numbered
        lots = [self._lot(earlier, destination) for earlier in range(turn + 1)]
        arrived = numbered.floor[destination] + LinearExpr.sum(lots)
        sent = [flag * capacity for earlier in range(place + 1) for flag, capacity in self._kinds(earlier, destination)]
        complete = self.model.new_bool_var("")
        self.model.add(arrived >= numbered.supply[destination] * complete)
        self.model.add(LinearExpr.sum(sent) <= arrived + numbered.spare(destination) * complete)
