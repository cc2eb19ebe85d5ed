"""The methods that prove, and the thesis's methods for one door a side. See docs/exact.md.

Each is imported on first use, since OR-Tools and the compiled kernels are slow to load.
"""

from collections.abc import Callable, Mapping
from importlib import import_module

from dockd.solvers.budget import Deadline
from dockd.solvers.exact import Heuristic
from dockd.solvers.plan import Plan
from dockd.solvers.problem import Problem

Method = Callable[[Problem, Deadline, int, Heuristic], Plan]
"""Takes a problem, a deadline, a seed, and a search to call for a hint or an incumbent."""

_MODULES = {
    "exact": "exact.strongest",
    "cp-sat": "exact.cp_sat",
    "lua": "one_door.lua",
    "sioa": "one_door.sioa",
    "sioga": "one_door.sioga",
    "path-branching": "one_door.path_branching",
}


def prepare(name: str) -> None:
    """Import and compile all that a method needs, so that none of it is charged to its budget."""
    module = import_module(f"dockd.solvers.{_MODULES[name]}")
    if hasattr(module, "warm_up"):
        module.warm_up()


def _on_use(name: str) -> Method:
    def method(problem: Problem, deadline: Deadline, seed: int, heuristic: Heuristic) -> Plan:
        solve: Method = import_module(f"dockd.solvers.{_MODULES[name]}").solve
        return solve(problem, deadline, seed, heuristic)

    return method


METHODS: Mapping[str, Method] = {name: _on_use(name) for name in _MODULES}
