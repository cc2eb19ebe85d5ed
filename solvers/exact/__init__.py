"""Proofs and bounds. See docs/exact.md."""

from collections.abc import Callable

from dockd.solvers.budget import Deadline
from dockd.solvers.plan import Plan

Heuristic = Callable[[Deadline], Plan]
"""A search to call for a hint or an incumbent."""
