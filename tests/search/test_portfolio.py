"""`auto` stores a plan before anything long starts, and each search of its portfolio does its part alone."""

import itertools
from functools import cache

import numpy as np
import pytest

from benchmarks.shapes.cases import shapes
from greenloop.generators.families import generate
from greenloop.model.backends import SolveLimits, mip
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.branch_and_bound.tree import Tree
from greenloop.search.core import Gaps, Search
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.design_model import DesignModel
from greenloop.search.local_search.front_search import FrontSearch
from greenloop.search.local_search.lns import NeighbourhoodSearch
from greenloop.search.local_search.neighbourhoods import Neighbourhoods
from greenloop.search.local_search.slope_scaling import slope_scaled
from greenloop.search.points import gap_widths, spread_out
from tests.networks import one_lane, sources
from tests.solving import AS_IF_LARGE, optimum, problem_of, solve_body, tuned

SHAPES = {shape.name.removesuffix("-tiny"): shape for shape in shapes(size="tiny")}
GAP = 5e-3
USUAL = ["p_median", "lot_sizing", "fixed_charge"]


def body_of(kind):
    return SHAPES[kind].body() | {"gap": GAP, "time_limit": 300}


@cache
def plain_optimum(kind):
    """By HiGHS on the model as it is built, within `GAP`."""
    problem = problem_of(body_of(kind))
    cost = problem.model.objectives[problem.objectives[0]]
    return float(cost @ mip.solve(problem.model.milp, cost, SolveLimits(gap=GAP)).x)


def search_of(body):
    search = Search(problem_of(body), SolveLimits(gap=GAP).within(600), 1, lambda front: None)
    return search, Formulations(search).reduction()


def with_first_plan(body):
    search, reduction = search_of(body)
    evaluator = DesignEvaluator(search, reduction)
    designs = DesignModel(search, evaluator.relaxation)
    search.keep(FrontSearch(search, evaluator, Gaps(search), designs).first_plan())
    return search, reduction


@pytest.mark.parametrize("kind", SHAPES)
def test_a_plan_is_reported_before_the_tree_starts(kind, monkeypatch):
    class StartedError(Exception):
        pass

    def start(*_):
        raise StartedError

    reports = []
    monkeypatch.setattr(Tree, "minimise", start)
    with pytest.raises(StartedError):
        solve_body(body_of(kind) | {"time_limit": 600}, reports.append)
    assert len(reports[0].solutions) == 1


def test_a_network_too_tight_for_an_average_period_gets_a_first_plan():
    search, _ = with_first_plan(generate("reliability", "small", 1))
    assert len(search.archive) == 1


def test_the_first_plan_is_returned_if_the_search_is_stopped_after_it():
    stop = SolveLimits().stop
    front = solve_body(body_of("retail"), lambda _: stop.set(), stop)
    assert (front.outcome, len(front.solutions)) == ("feasible", 1)


@pytest.mark.wide(but=USUAL)
@pytest.mark.parametrize("kind", SHAPES)
def test_the_portfolio_proves_the_optimum_of_the_plain_model(kind):
    for threads in (1, 2):
        front = solve_body(body_of(kind) | {"params": AS_IF_LARGE}, threads=threads)
        (value,) = (front.solutions[0].plan.values[name] for name in body_of(kind)["objectives"])
        assert (front.outcome, abs(value)) == ("optimal", pytest.approx(abs(plain_optimum(kind)), rel=GAP))


@pytest.mark.parametrize("kind", USUAL)
def test_highs_proves_a_plan_that_the_tree_cannot(kind, monkeypatch):
    monkeypatch.setattr(Tree, "minimise", lambda *_: -np.inf)
    assert solve_body(body_of(kind) | {"params": AS_IF_LARGE}).outcome == "optimal"


@pytest.mark.parametrize("kind", ["random_costs", "lot_sizing", "lost_sales", "retail"])
def test_neighbourhood_search_alone_takes_the_first_plan_to_the_optimum(kind):
    params = tuned(neighbourhoods={"first_size": 4, "first_step": 5})
    search, reduction = with_first_plan(body_of(kind) | {"params": params})
    goal, unit = plain_optimum(kind) + GAP * abs(plain_optimum(kind)), search.units[0]
    assert search.archive.points[0, 0] * unit > goal
    steps = itertools.islice(NeighbourhoodSearch(search, reduction, lambda: None, 0).steps(), 60)
    assert any(search.archive.points[0, 0] * unit <= goal for _ in steps)


def test_a_region_keeps_to_its_own_part_of_a_network():
    """Two markets, each with its own two depots, and no lane between them."""
    depots = [{"id": f"{side}{k}", "group": f"{side}s", "fixed_cost": 1 + k} for side in "ab" for k in (0, 1)]
    instance = {
        "items": [{"id": "x"}],
        "sites": [*depots, {"id": "a"}, {"id": "b"}],
        "supplies": [{"site": ["as", "bs"], "item": "x"}],
        "demands": [{"site": ["a", "b"], "item": "x", "quantity": 1}],
        "lanes": [{"from": f"{side}s", "to": side, "unit_cost": 1} for side in "ab"],
    }
    search, reduction = with_first_plan({"instance": instance, "objectives": ["cost"]})
    near, sites = Neighbourhoods(reduction, np.random.default_rng(0)), reduction.layout.sites()[0]
    x, own = search.archive.entries[0].x[reduction.columns], np.flatnonzero(near.is_decision)
    nearest = {frozenset(sites[own[near.region(x)[own].argsort()[:2]]].tolist()) for _ in range(20)}
    assert nearest == {frozenset({0, 1}), frozenset({2, 3})}


@pytest.mark.parametrize("kind", SHAPES)
def test_every_integer_variable_declares_its_sites(kind):
    model = problem_of(body_of(kind)).model
    assert (model.layout.sites()[:, model.milp.integer] >= 0).all()


def test_slope_scaling_merges_two_half_empty_trips():
    """Two trips cost 2 × 100. One, and holding 10 units for a period, costs 110."""
    modes = [{"id": "truck", "vehicle_capacity": 20, "whole_trips": True, "trip_cost": 100}]
    instance = one_lane(periods=2, modes=modes, stocks=[{"site": "town", "item": "a", "holding_cost": 1}])
    instance["supplies"], instance["lanes"] = (
        [{"site": "works", "item": "a"}],
        [{"from": "works", "to": "town"}],
    )
    search, reduction = search_of({"instance": instance, "objectives": ["cost"]})
    x = slope_scaled(search, reduction, np.ones(1), search.limits)
    assert search.entry_if_feasible(x).plan.values["cost"] == 110


def test_binaries_replace_the_flows_of_single_sourced_stores():
    search, reduction = search_of(body_of("retail"))
    program, model = reduction.program, search.model
    assert len(program.milp.lower) < len(model.milp.lower)
    x = reduction.expanded(mip.solve(program.milp, program.objectives[0], SolveLimits(gap=GAP)).x)
    assert model.milp.rows.violation(x).max() < 1e-5
    assert model.objectives["cost"] @ x == pytest.approx(plain_optimum("retail"), rel=GAP)


def test_an_optimal_plan_of_a_heuristic_has_its_ties_broken():
    for emissions in ((5, 1), (1, 5)):
        instance = sources(*[(1, each) for each in emissions])
        for site in instance["sites"]:
            site["status"] = "open"
        assert optimum(instance, params=AS_IF_LARGE).values["emissions"] == 10


def test_a_gap_at_the_knee_counts_more_than_one_as_long_on_the_tail():
    knee, tail = gap_widths(np.array([[0.1, 0.1], [0.8, 0]]), np.array([[0.2, 0.1], [0.9, 0]]))
    assert knee > 10 * tail


def test_all_gaps_of_a_straight_front_count_alike():
    share = np.linspace(0, 1, 6)
    points = np.column_stack([share, 1 - share])
    assert gap_widths(points[:-1], points[1:]) == pytest.approx(np.full(5, 0.2 * 2**0.5))


def test_thinning_keeps_both_ends_and_most_plans_at_the_knee():
    cost = np.geomspace(1, 100, 400)
    points = np.column_stack([cost, 100 / cost])
    kept = points[spread_out(points, 20)]
    assert (kept[0].tolist(), kept[-1].tolist()) == ([1, 100], [100, 1])
    assert (kept.max(axis=1) < 30).sum() >= 12


def test_a_solution_that_ships_from_a_closed_site_is_no_plan():
    """Without the 1.5 from the closed source, a demand of a billion is met within every tolerance."""
    instance = sources((0, 0), (0, 0), demands=[{"site": "town", "item": "a", "quantity": 1e9 + 1.5}])
    instance["sites"][0]["fixed_cost"] = 1000
    instance["supplies"][1]["capacity"] = 1e9
    search, reduction = with_first_plan({"instance": instance, "objectives": ["cost"]})
    x = search.archive.entries[0].x
    assert search.entry_if_feasible(x).plan.values["cost"] == 1000
    x[reduction.layout.places(reduction.layout.open)[0]] = 1.5e-9
    assert search.entry_if_feasible(x) is None
