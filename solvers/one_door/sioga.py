"""The greedy variant (thesis 2.4.2): swaps in the inbound order only; a greedy rule picks the outbound order."""

from collections.abc import Sequence
from itertools import accumulate

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.support import require_support
from dockd.solvers.one_door.evolution import Evolution
from dockd.solvers.one_door.lua import START, Arrivals, Option, best_loading
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem


def greedy_loading(
    numbered: Numbered, inbound: Sequence[int], outbound: Sequence[int], deadline: Deadline
) -> Option | None:
    """Load one truck at a time, choosing the truck and the moment it leaves for the best direct share so far."""
    arrivals = Arrivals(numbered, inbound)
    unloaded = [0, *accumulate(sum(numbered.lots[truck].values()) for truck in inbound)]
    lines = [list(outbound)] if numbered.outbound_fcfs else numbered.outbound_twins
    waiting = [line[::-1] for line in lines]
    sent = [0] * len(numbered.destinations)

    def efficiency(choice: tuple[Option, list[int]]) -> tuple[float, int]:
        option = choice[0]
        handled = unloaded[option.place] + sum(option.taken.values())
        return option.direct / handled if handled else 1.0, option.direct

    option = START
    while deadline.left_s:
        for line in waiting:
            while line and sent[numbered.bound_for[line[-1]]] >= numbered.supply[numbered.bound_for[line[-1]]]:
                line.pop()
        choices = [
            (loaded, line)
            for line in waiting
            if line
            for loaded in arrivals.ways_to_load(option, line[-1], sent[numbered.bound_for[line[-1]]])
        ]
        if not choices:
            return option
        option, line = max(choices, key=efficiency)
        sent[numbered.bound_for[option.truck]] += numbered.capacity[line.pop()]
    return None


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "sioga", one_door=True)
    numbered = Numbered(problem)
    search = Evolution(numbered, deadline, seed, greedy_loading)
    return search.run([] if numbered.inbound_fcfs else [search.inbound], polish=best_loading)
