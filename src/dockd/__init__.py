"""dockd, a real-time scheduler for cross-dock terminals.

The names in `__all__` are the public Python interface. Everything under `dockd.solvers`, `dockd.daemon` and
`dockd.adapters` is internal and may change.
"""

from typing import TYPE_CHECKING

from dockd.solvers.budget import Budget
from dockd.solvers.check.replay import check
from dockd.solvers.errors import BadInput, BrokenRule, DockdError, NoPlan, Unsupported
from dockd.solvers.plan import Plan, Step
from dockd.solvers.problem import Break, Door, Inbound, Lane, Outbound, Pallet, Problem, Shipment, Timing

if TYPE_CHECKING:
    from dockd.adapters.files.problem_file import load_problem
    from dockd.solvers.api import solve

__all__ = [
    "BadInput",
    "Break",
    "BrokenRule",
    "Budget",
    "DockdError",
    "Door",
    "Inbound",
    "Lane",
    "NoPlan",
    "Outbound",
    "Pallet",
    "Plan",
    "Problem",
    "Shipment",
    "Step",
    "Timing",
    "Unsupported",
    "check",
    "load_problem",
    "solve",
]

_ON_USE = {"solve": "dockd.solvers.api", "load_problem": "dockd.adapters.files.problem_file"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """numba and pydantic are slow to import, and not every command needs them."""
        if name not in _ON_USE:
            raise AttributeError(f"module 'dockd' has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(_ON_USE[name]), name)
