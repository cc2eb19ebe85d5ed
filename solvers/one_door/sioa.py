"""Sequencing incoming and outgoing trucks (thesis 2.4.1): swaps in both orders, each scored exactly by `lua`."""

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.exact.support import require_support
from dockd.solvers.one_door.evolution import Evolution
from dockd.solvers.one_door.lua import best_loading
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem


def solve(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
    require_support(problem, "sioa", one_door=True)
    numbered = Numbered(problem)
    search = Evolution(numbered, deadline, seed, best_loading)
    sides = (search.inbound, numbered.inbound_fcfs), (search.outbound, numbered.outbound_fcfs)
    return search.run([order for order, fixed in sides if not fixed])
