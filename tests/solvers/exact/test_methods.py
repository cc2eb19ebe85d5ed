"""What every method promises."""

import subprocess
import sys
from dataclasses import replace
from threading import Event

import pytest

from dockd.solvers.budget import Budget, Deadline
from dockd.solvers.errors import NoPlan, Unsupported
from dockd.solvers.exact import depth_first, event_labels, outlook
from dockd.solvers.exact.door_changes import listed_plan
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.generate.shapes import generate
from dockd.solvers.methods import METHODS, prepare
from dockd.solvers.problem import Timing, Underway
from tests.solvers.exact.brute_force import make, table_2_2
from tests.solvers.exact.cases import DOORS, run, solved

PROVERS = "exact", "cp-sat", "path-branching"
ONE_DOOR = "lua", "sioa", "sioga", "path-branching"


def test_importing_the_package_loads_neither_ortools_nor_numba():
    code = "import sys, dockd.solvers.exact; print([name for name in ('ortools', 'numba') if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_prepare_leaves_nothing_to_compile():
    prepare("exact")
    kernels = depth_first.descend, event_labels.extend, outlook.look_back, outlook.look_ahead, outlook.follow
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5
    run("exact", generate("single", trucks=16, destinations=4))
    run("exact", generate("satellite", trucks=10, doors=4, destinations=3))
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5


@pytest.mark.parametrize("name", PROVERS)
def test_table_2_2_is_38_at_best_and_34_with_the_inbound_order_fixed(name):
    for problem, best in (table_2_2(), 38), (table_2_2(inbound_order="fcfs"), 34):
        plan = run(name, problem)
        assert (plan.direct, plan.bound, plan.optimal) == (best, best, True)


@pytest.mark.parametrize("doors", DOORS)
def test_exact_proves_the_optimum(doors):
    for seed in range(12):
        problem, best = solved(seed, doors)
        plan = run("exact", problem)
        assert (plan.direct, plan.bound, plan.optimal) == (best, best, True), seed


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("iterations", [0, 2, 20])
def test_a_search_cut_short_is_valid_honest_and_repeatable(name, iterations):
    plan = run(name, table_2_2(), Budget(iterations=iterations))
    assert plan.direct <= 38 <= plan.bound
    assert plan.optimal == (plan.direct == plan.bound)
    assert iterations or plan.steps == listed_plan(Numbered(table_2_2())).steps
    assert plan == run(name, table_2_2(), Budget(iterations=iterations))


@pytest.mark.parametrize("name", METHODS)
def test_a_cancelled_method_returns_its_first_plan(name):
    problem, cancel = generate("single", trucks=40, destinations=4), Event()
    cancel.set()
    plan = run(name, problem, Budget(cancel=cancel))
    assert (plan.direct, plan.optimal) == (listed_plan(Numbered(problem)).direct, False)


@pytest.mark.parametrize("name", PROVERS)
def test_a_problem_too_large_to_model_gives_the_heuristic_the_whole_budget(name):
    problem, given = generate("single", trucks=400, destinations=12, capacity=30), []

    def heuristic(deadline):
        given.append(deadline.budget.iterations)
        return listed_plan(Numbered(problem))

    plan = METHODS[name](problem, Deadline(Budget(iterations=1000)), 0, heuristic)
    assert given == [1000]
    assert plan.direct < plan.bound < plan.total


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("problem", "direct", "left_behind"),
    [
        (make([], []), 0, {}),
        (make([], [("A", 2), ("A", 2)], floor={"A": 3}), 0, {}),
        (make([{"A": 2}, {}], [], doors=(1, 0)), 0, {"A": 2}),
        (make([{"A": 2}], [("B", 2)]), 0, {"A": 2}),
        (make([{}, {"A": 0}], [("A", 2)], floor={"A": 1}), 0, {}),
        (make([{"A": 9, "B": 1}], [("A", 2), ("A", 3)], floor_capacity=10), 5, {"A": 4, "B": 1}),
    ],
)
def test_problems_with_little_to_decide(name, problem, direct, left_behind):
    plan = run(name, problem)
    assert (plan.direct, plan.optimal, plan.left_behind) == (direct, True, left_behind)


def with_first(problem, side, **fields):
    first, *rest = getattr(problem, side)
    return replace(problem, **{side: (replace(first, **fields), *rest)})


@pytest.mark.parametrize("name", METHODS)
def test_what_cannot_be_honoured_is_named(name):
    problem = table_2_2()
    refused = {
        "timing": replace(problem, timing=Timing()),
        "max_wait_s": replace(problem, max_wait_s=60),
        "floor_capacity": replace(problem, floor_capacity=20),
        "open_ended": replace(problem, open_ended=True),
        "underway": replace(problem, underway=(Underway(5, "I0", None, "A", 1),)),
        "role 'flex'": with_first(problem, "doors", role="flex"),
        "'I0': truck": with_first(problem, "doors", truck="T0"),
        "'T0': eta": with_first(problem, "inbound", eta_s=5),
        "'T0': urgent": with_first(problem, "inbound", urgent=True),
        "'T0': door": with_first(problem, "inbound", door="I0"),
        "'L0': depart_by": with_first(problem, "outbound", depart_by_s=900),
        "'L0': min_load": with_first(problem, "outbound", min_load=9),
    }
    for field, harder in refused.items():
        with pytest.raises(Unsupported, match=f"{field}: the solver '{name}' .* 'auto' can"):
            run(name, harder)


@pytest.mark.parametrize("name", ONE_DOOR)
def test_one_door_methods_refuse_more_doors(name):
    with pytest.raises(Unsupported, match=r"^doors: .*1 inbound and 2 outbound; 'exact'"):
        run(name, make([{"A": 1}], [("A", 1)], doors=(1, 2)))


@pytest.mark.parametrize(("doors", "side"), [((0, 1), "inbound"), ((1, 0), "outbound")])
def test_trucks_without_a_door_have_no_plan(doors, side):
    with pytest.raises(NoPlan, match=f"no door takes {side}"):
        run("exact", make([{"A": 1}], [("A", 1)], doors))


@pytest.mark.parametrize("name", PROVERS)
def test_large_counts_scale_the_optimum(name):
    small = table_2_2()
    freights = [{place: units * 9973 for place, units in truck.freight.items()} for truck in small.inbound]
    plan = run(name, make(freights, [(truck.destination, truck.capacity * 9973) for truck in small.outbound]))
    assert (plan.direct, plan.optimal) == (38 * 9973, True)
