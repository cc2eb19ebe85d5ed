from itertools import permutations

import pytest

from dockd.solvers.budget import Budget
from dockd.solvers.exact.numbered import Numbered
from dockd.solvers.generate.shapes import generate
from dockd.solvers.one_door import lua
from dockd.solvers.one_door.sioga import greedy_loading
from tests.solvers.exact.brute_force import make, table_2_2
from tests.solvers.exact.cases import run, solved, unlimited

FIXED = {"inbound_order": "fcfs", "outbound_order": "fcfs"}


def test_lua_gives_29_for_table_2_2_which_is_optimal_only_if_the_orders_are_fixed():
    free, fixed = run("lua", table_2_2()), run("lua", table_2_2(**FIXED))
    assert (free.direct, free.optimal, fixed.direct, fixed.optimal) == (29, False, 29, True)
    assert free.bound >= 38


@pytest.mark.parametrize(
    ("inbound", "outbound", "direct"), [([1, 0, 4, 3, 2], [1, 0, 3, 4, 2], 38), ([0, 4, 1, 2, 3], [0, 1, 2, 4, 3], 37)]
)
def test_lua_scores_the_two_printed_solutions(inbound, outbound, direct):
    assert lua.best_loading(Numbered(table_2_2()), inbound, outbound, unlimited()).direct == direct


@pytest.mark.parametrize("seed", range(40))
def test_lua_matches_brute_force(seed):
    problem, best = solved(seed, trucks=6, **FIXED)
    plan = run("lua", problem)
    assert (plan.direct, plan.optimal) == (best, True)


def test_a_dominated_option_never_ends_better():
    def best_end(arrivals, option, truck):
        if truck == len(yard.outbound):
            return option.direct
        return max(best_end(arrivals, later, truck + 1) for later in load(arrivals, option, truck))

    def load(arrivals, option, truck):
        sent = sum(yard.capacity[other] for other in yard.fleets[yard.bound_for[truck]] if other < truck)
        return arrivals.ways_to_load(option, truck, sent)

    compared = 0
    for seed in range(15):
        yard = Numbered(generate("single", seed, trucks=14, capacity=6, **FIXED))
        arrivals, options = lua.Arrivals(yard, yard.inbound), [lua.START]
        for truck in range(4):
            options = [later for option in options for later in load(arrivals, option, truck)]
            ends = [(option, best_end(arrivals, option, truck + 1)) for option in options]
            for (option, end), (other, other_end) in permutations(ends, 2):
                if lua.dominates(option, other):
                    assert end >= other_end
                    compared += 1
    assert compared > 100


@pytest.mark.parametrize("name", ["sioa", "sioga"])
def test_the_swap_searches_reach_the_thesis_result_for_table_2_2(name):
    assert run(name, table_2_2(), Budget(iterations=2000)).direct in {"sioa": [38], "sioga": [37, 38]}[name]


@pytest.mark.parametrize(("name", "share"), [("sioa", 1), ("sioga", 0.95)])
def test_the_swap_searches_come_close_to_brute_force(name, share):
    results = [(run(name, problem, Budget(iterations=500)), best) for problem, best in map(solved, range(30))]
    assert all(plan.direct <= best <= plan.bound for plan, best in results)
    assert sum(plan.direct for plan, _ in results) >= share * sum(best for _, best in results)


def test_the_greedy_rule_picks_the_outbound_order_that_stores_least():
    yard = Numbered(make([{"C": 2}, {"A": 2}, {"B": 2}], [("A", 2), ("B", 2), ("C", 2)]))
    best = greedy_loading(yard, yard.inbound, yard.outbound, unlimited())
    assert (best.direct, best.path(yard.inbound).outbound) == (6, [2, 0, 1])
