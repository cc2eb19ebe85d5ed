"""The multi-door problem of thesis 4.2.2 and 5.3 as a CP-SAT model over stages (see stages.py)."""

from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr, LinearExprT

from dockd.solvers.exact.door_changes import events_of, plan_of
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.stages import Stay, Stays, events_in, stage_count, stays_of
from dockd.solvers.plan import Plan


class _Truck:
    """By stage: whether it has docked, whether it has left by the stage's end, and whether it is there in between."""

    def __init__(self, model: CpModel, stages: range) -> None:
        self.came, self.left, self.there = ([model.new_bool_var("") for _ in stages] for _ in range(3))
        for stage in stages:
            model.add_implication(self.left[stage], self.came[stage])
            model.add(self.there[stage] == self.came[stage] - (self.left[stage - 1] if stage else 0))
        for flags in self.came, self.left:
            for earlier, later in pairwise(flags):
                model.add_implication(earlier, later)
        model.add(self.left[-1] == 1)

    def stays_on(self, stage: int) -> LinearExpr:
        return self.came[stage] - self.left[stage]

    def precede(self, model: CpModel, other: "_Truck", *, leaving_too: bool) -> None:
        pairs = [(self.came, other.came), (self.left, other.left)]
        for mine, theirs in pairs[: 1 + leaving_too]:
            for first, second in zip(mine, theirs, strict=True):
                model.add_implication(second, first)

    def hint(self, model: CpModel, stay: Stay) -> None:
        for stage, (came, left, there) in enumerate(zip(self.came, self.left, self.there, strict=True)):
            model.add_hint(came, stage >= stay.first)
            model.add_hint(left, stage >= stay.last)
            model.add_hint(there, stay.first <= stage <= stay.last)

    def stay(self, solver: CpSolver) -> Stay:
        return Stay(*(sum(not solver.value(flag) for flag in flags) for flags in (self.came, self.left)))


class StageModel:
    def __init__(self, numbered: Numbered) -> None:
        self.numbered, self.model = numbered, CpModel()
        self.stages = range(stage_count(numbered))
        self.inbound: list[_Truck] = []
        self.outbound: list[_Truck] = []
        self.skipped: dict[int, IntVar] = {}
        self.taken: dict[int, list[IntVar]] = {}
        """Direct units, by outbound truck and stage."""

    def build(self) -> Iterator[None]:
        """Add the model in small pieces, so that the caller can give up between them."""
        for trucks, numbers in (self.inbound, self.numbered.inbound), (self.outbound, self.numbered.outbound):
            for _ in numbers:
                trucks.append(_Truck(self.model, self.stages))
                yield
        self.skipped = {
            truck: self.model.new_bool_var("") for truck in self.numbered.outbound if self.numbered.may_skip(truck)
        }
        yield from self._orders()
        for stage in self.stages:
            self._inbound_doors(stage)
            self._outbound_doors(stage)
            yield
        for destination in self.numbered.destinations:
            yield from self._transfers(destination)
            yield from self._full_loads(destination)

    def aim(self, plan: Plan, bound: int) -> None:
        """Maximise the direct units, starting from this plan."""
        direct = LinearExpr.sum([units for taken in self.taken.values() for units in taken])
        self.model.add_linear_constraint(direct, plan.direct, bound)
        self.model.maximize(direct)
        stays = stays_of(self.numbered, events_of(self.numbered, plan.steps))
        for truck, flag in self.skipped.items():
            self.model.add_hint(flag, truck not in stays.outbound)
        # A truck that the plan does not use waits to the end, or is passed as the next in the queue docks.
        stage = self.stages[-1]
        for truck in reversed(self.numbered.outbound):
            first = stays.outbound.setdefault(truck, Stay(stage, stage)).first
            stage = first if self.numbered.outbound_fcfs else stage
        for twins in [] if self.numbered.inbound_fcfs else self.numbered.inbound_twins:
            stays.inbound.update(zip(twins, sorted(stays.inbound[truck] for truck in twins), strict=True))
        for twins in self._rotations():
            firsts, lasts = zip(*(stays.outbound[truck] for truck in twins), strict=True)
            stays.outbound.update(zip(twins, map(Stay, sorted(firsts), sorted(lasts)), strict=True))
        for trucks, known in (self.inbound, stays.inbound), (self.outbound, stays.outbound):
            for number, stay in known.items():
                trucks[number].hint(self.model, stay)

    def plan(self, solver: CpSolver) -> Plan:
        stays = Stays(
            *(dict(enumerate(truck.stay(solver) for truck in side)) for side in (self.inbound, self.outbound))
        )
        for truck, flag in self.skipped.items():
            if solver.value(flag):
                del stays.outbound[truck]
        ceilings = {
            (inbound, outbound): sum(map(solver.value, self.taken[outbound][: stay.last + 1]))
            for outbound in stays.outbound
            if self._may_hoard(self.numbered.bound_for[outbound])
            for inbound, stay in stays.inbound.items()
        }
        return plan_of(self.numbered, events_in(self.numbered, stays), ceilings)

    def _rotations(self) -> list[list[int]]:
        """Groups of like outbound trucks, which may as well come and go in turn."""
        return [twins for twins in self.numbered.outbound_twins if twins[0] not in self.skipped]

    def _may_hoard(self, destination: int) -> bool:
        """Whether a truck can hold freight that one docked after it needs in order to leave."""
        in_turn = self.numbered.alike[destination] and self.numbered.fleets[destination][0] not in self.skipped
        return self.numbered.outbound_doors > 1 and not in_turn

    def _orders(self) -> Iterator[None]:
        numbered = self.numbered
        lines = [(self.outbound, twins, True) for twins in self._rotations()]
        if numbered.outbound_fcfs:
            lines.append((self.outbound, list(numbered.outbound), False))
        if numbered.inbound_fcfs:
            lines.append((self.inbound, list(numbered.inbound), False))
        else:
            lines += ((self.inbound, twins, False) for twins in numbered.inbound_twins)
        for trucks, line, leaving_too in lines:
            for earlier, later in pairwise(line):
                trucks[earlier].precede(self.model, trucks[later], leaving_too=leaving_too)
                yield

    def _inbound_doors(self, stage: int) -> None:
        self.model.add(
            LinearExpr.sum([truck.came[stage] for truck in self.inbound]) == self.numbered.inbound_doors + stage
        )
        self.model.add(LinearExpr.sum([truck.there[stage] for truck in self.inbound]) == self.numbered.inbound_doors)

    def _outbound_doors(self, stage: int) -> None:
        """Those that stay on fit the doors, and those that hold a door ahead of a newcomer leave one free."""
        model, doors = self.model, self.numbered.outbound_doors
        staying = [truck.stays_on(stage) for truck in self.outbound]
        model.add(LinearExpr.sum(staying) <= doors)
        if self.numbered.outbound_fcfs:
            for number, truck in enumerate(self.outbound):
                docks = truck.there[stage] - self.skipped.get(number, 0)
                model.add(LinearExpr.sum(staying[:number]) + docks <= doors)
        elif stage:
            through = [model.new_bool_var("") for _ in self.outbound]
            for truck, flag in zip(self.outbound, through, strict=True):
                model.add(flag >= truck.came[stage - 1] - truck.left[stage])
            blocked = model.new_bool_var("")
            model.add(LinearExpr.sum(through) <= doors - 1 + blocked)
            for truck in self.outbound:
                model.add(truck.came[stage] - truck.came[stage - 1] + blocked <= 1)

    def _transfers(self, destination: int) -> Iterator[None]:
        numbered, model = self.numbered, self.model
        given = []
        for number, (truck, lots) in enumerate(zip(self.inbound, numbered.lots, strict=True)):
            if lot := lots.get(destination):
                earliest = max(0, number - numbered.inbound_doors + 1) if numbered.inbound_fcfs else 0
                given.append((lot, self._flows(truck, lot, earliest)))
                yield
        for number in numbered.fleets[destination]:
            self.taken[number] = self._flows(self.outbound[number], numbered.capacity[number], 0)
            if number in self.skipped:
                model.add(LinearExpr.sum(self.taken[number]) == 0).only_enforce_if(self.skipped[number])
                for stage in self.stages:
                    model.add(self.outbound[number].stays_on(stage) + self.skipped[number] <= 1)
            yield
        most = sum(sorted((lot for lot, _ in given), reverse=True)[: numbered.inbound_doors])
        for stage in self.stages:
            taken = [self.taken[number][stage] for number in numbered.fleets[destination]]
            model.add(LinearExpr.sum(taken) == LinearExpr.sum([flows[stage] for _, flows in given]))
            # Implied, but without it the relaxation serves a whole lot from a fraction of a truck.
            served = LinearExpr.sum([self.outbound[number].there[stage] for number in numbered.fleets[destination]])
            for lot, flows in given:
                model.add(flows[stage] <= lot * served)
            model.add(LinearExpr.sum(taken) <= most * served)
            yield

    def _flows(self, truck: _Truck, most: int, earliest: int) -> list[IntVar]:
        flows = [self.model.new_int_var(0, most * (stage >= earliest), "") for stage in self.stages]
        for units, there in zip(flows, truck.there, strict=True):
            self.model.add(units <= most * there)
        self.model.add(LinearExpr.sum(flows) <= most)
        return flows

    def _full_loads(self, destination: int) -> Iterator[None]:
        """Until all its freight has come, a destination's trucks hold no more than has; those gone hold a full load."""
        numbered, model = self.numbered, self.model
        fleet, spare = numbered.fleets[destination], numbered.spare(destination)
        passed = [numbered.capacity[number] * self.skipped[number] for number in fleet if number in self.skipped]
        model.add(LinearExpr.sum(passed) <= spare)
        carriers = [
            (truck, lots[destination])
            for truck, lots in zip(self.inbound, numbered.lots, strict=True)
            if destination in lots
        ]
        for stage in self.stages[:-1]:
            arrived = numbered.floor[destination] + LinearExpr.sum([lot * truck.came[stage] for truck, lot in carriers])
            held = LinearExpr.sum([self._held(number, stage) for number in fleet])
            complete = model.new_bool_var("")
            model.add(arrived >= numbered.supply[destination] * complete)
            model.add(held <= arrived + spare * complete)
            yield

    def _held(self, number: int, stage: int) -> LinearExprT:
        capacity, gone = self.numbered.capacity[number], self.outbound[number].left[stage]
        hoards = self._may_hoard(self.numbered.bound_for[number])
        if not hoards and number not in self.skipped:
            return capacity * gone
        held = self.model.new_int_var(0, capacity, "")
        self.model.add(held >= capacity * (gone - self.skipped.get(number, 0)))
        if hoards:
            self.model.add(held >= LinearExpr.sum(self.taken[number][: stage + 1]))
        return held
