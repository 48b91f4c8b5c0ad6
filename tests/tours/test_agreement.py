"""Both levels of the model against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from benchmarks.exactness.tour_enumeration import front
from benchmarks.networks.random_tours import as_network, random_case
from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits
from greenloop.model.formulation import formulate
from greenloop.network.arrays import Tour
from greenloop.network.load import load
from greenloop.plan.checker import check
from tests.solving import points_of, solve_body

OBJECTIVES = ["cost", "emissions"]
SEEDS = range(40)


@cache
def true_front(seed):
    return front(random_case(seed))


FEASIBLE = [seed for seed in SEEDS if true_front(seed)]


def test_the_seeds_hold_infeasible_networks_and_long_fronts():
    lengths = [len(true_front(seed)) for seed in SEEDS]
    assert lengths.count(0) >= 3
    assert sum(length >= 3 for length in lengths) >= 5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.wide(but=[20, 22, 24, 26, 28, 30, 32, 34, 36, 38])
def test_the_least_cost_is_that_of_brute_force(seed):
    found = solve_body({"instance": as_network(random_case(seed)), "objectives": ["cost"], "gap": 0})
    assert found.outcome == ("optimal" if true_front(seed) else "infeasible")
    assert points_of(found, "cost") == [(cost,) for cost, _ in list(true_front(seed))[:1]]


@pytest.mark.parametrize("seed", FEASIBLE[:6])
def test_the_complete_front_is_that_of_brute_force(seed):
    found = solve_body({"instance": as_network(random_case(seed)), "points": "all"})
    assert (found.outcome, found.notes) == ("optimal", [])
    assert points_of(found) == list(true_front(seed))


@pytest.mark.parametrize("seed", FEASIBLE)
def test_the_model_without_legs_is_a_relaxation(seed):
    model = formulate(load(as_network(random_case(seed))).network, OBJECTIVES, legs=False)
    for name, least in zip(OBJECTIVES, np.min(list(true_front(seed)), axis=0), strict=True):
        assert (
            -np.inf < mip.solve(model.milp, model.objectives[name], SolveLimits(gap=0)).bound <= least + 1e-6
        )


@pytest.mark.parametrize(("seed", "legs"), [*product(FEASIBLE, [False]), *product(FEASIBLE[:6], [True])])
def test_efficient_tours_once_fixed_give_their_true_plan(seed, legs):
    network = load(as_network(random_case(seed))).network
    model, site = formulate(network, OBJECTIVES, legs), network.sites.ids.index
    for point, named in true_front(seed).items():
        tours = [Tour(0, period, site(depot), tuple(map(site, stops))) for period, depot, stops in named]
        columns, values = model.tour_model.fixed(tours)
        assert (values <= model.milp.upper[columns]).all()
        milp = model.milp.bounded(columns, values, values).with_rows(model.tour_model.load_rows(tours))
        x = model.completed(mip.solve(milp, sum(model.objectives.values()), SolveLimits(gap=0)).x)
        plan = model.plan(x, tours)
        assert check(network, plan) == []
        assert [plan.values[name] for name in OBJECTIVES] == pytest.approx(point)
