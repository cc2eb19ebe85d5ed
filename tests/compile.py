"""Compiles the kernels once, side by side, so that the test workers and their daemons do not each do it."""

from concurrent.futures import ProcessPoolExecutor
from importlib import import_module


def prepare(part):
    if part == "kernel":
        import_module("dockd.solvers.clocked.search.plans").warm_up(turns=False)
    elif part == "turns":
        import_module("dockd.solvers.untimed.heuristics").warm_up()
    else:
        exact = import_module("dockd.solvers.methods")
        for name in exact.METHODS:
            exact.prepare(name)


if __name__ == "__main__":
    print("Compiling the search, unless it is compiled already")
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(prepare, ("kernel", "turns", "exact")))
