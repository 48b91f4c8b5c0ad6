"""Stochastic jobs that can be worked out by hand, solved in every way."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks.units import Units, rescaled
from benchmarks.scenarios.cases import job
from greenloop.model.export import export
from greenloop.model.stochastic.two_stage import two_stage
from greenloop.network.faults import InvalidInputError
from greenloop.plan.rules.violation import Rule
from greenloop.plan.stochastic import tail_weights
from greenloop.search.methods.stochastic import is_decomposed
from tests.solving import points_of, problem_of, solve_body
from tests.stochastic.jobs import NETWORK, WAYS, at, flood, network, stochastic

each_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
NO_SALES = [{"table": "processes", "field": "capacity", "set": 0}]


def best(body):
    front = solve_body(body)
    assert front.outcome == "optimal"
    (solution,) = front.solutions
    return solution.plan


def by_scenario(plan, objective="cost"):
    return pytest.approx([own.values[objective] for own in plan.by_scenario])


@each_way
def test_the_usual_objectives_are_expected_values(way):
    plan = best(flood(**way))
    assert by_scenario(plan) == [20, 260]
    # The worst fifth is half flood: (20 + 260) / 2.
    assert (plan.values["cost"], plan.values["cost_at_risk"]) == pytest.approx((44, 140))
    assert (plan.values["shortage"], plan.values["shortage_at_risk"]) == pytest.approx((1, 5))


@each_way
def test_the_front_of_cost_and_cost_at_risk_is_the_price_of_resilience(way):
    front = solve_body(flood("cost", "cost_at_risk", **way))
    assert (front.outcome, points_of(front, "cost", "cost_at_risk")) == ("optimal", [(44, 140), (55, 75)])


@each_way
@pytest.mark.parametrize(("quantity", "money"), [(1e9, 1e6), (1e-3, 1e-6), (1e9, 1e-6)])
def test_the_front_is_the_same_in_any_units(quantity, money, way):
    units = Units(quantity=quantity, money=money)
    front = solve_body(flood("cost", "cost_at_risk", instance=rescaled(network(), units), **way))
    found = [each.plan.values[name] / money for each in front.solutions for name in ("cost", "cost_at_risk")]
    assert (front.outcome, found) == ("optimal", pytest.approx([44, 140, 55, 75]))


@pytest.mark.parametrize("method", ["weighted", "lp_metric"])
def test_the_compromise_methods_take_scenarios(method):
    body = flood("cost", "cost_at_risk", method=method, weights={"cost": 1, "cost_at_risk": 3})
    assert points_of(solve_body(body), "cost", "cost_at_risk") == [(55, 75)]


@each_way
def test_emissions_stand_beside_both(way):
    names = ("cost", "cost_at_risk", "emissions")
    front = solve_body(flood(*names, points=4, **way))
    # With nothing open, all demand is lost and nothing is emitted.
    assert {(44, 140, 27), (55, 75, 28), (250, 250, 0)} <= set(points_of(front, *names))
    assert front.outcome == "optimal"


@each_way
def test_a_scenario_outside_the_tail_has_its_best_recourse(way):
    """Only the boom counts, and whole trucks make the other scenario a MILP of its own."""
    trucks = network(modes=[{"id": "road", "vehicle_capacity": 4, "trip_cost": 3, "whole_trips": True}])
    boom = [{"table": "demands", "field": "quantity", "scale": 4}, at("cheap", "capacity", 8)]
    plan = best(
        flood("cost_at_risk", instance=trucks, uncertainty=stochastic([], boom, risk_level=0.6), **way)
    )
    assert by_scenario(plan) == [40 + 10 + 3 * 3, 40 + 8 + 32 * 6 + 10 * 3]


@each_way
def test_a_scenario_of_probability_0_must_have_a_plan_and_gets_its_best(way):
    body = flood(chance=0, instance=network(demands=[{"site": "town", "item": "a", "quantity": 10}]), **way)
    assert by_scenario(best(body)) == [50, 100]


@each_way
def test_an_objective_that_ignores_money_gets_the_cheapest_of_its_optima(way):
    assert best(flood("shortage_at_risk", **way)).values["cost"] == pytest.approx(55)


@each_way
def test_a_limit_holds_in_each_scenario_and_not_on_average(way):
    plan = best(flood(instance=network(limits=[{"measure": "cost", "max": 95}]), **way))
    assert by_scenario(plan) == [90, 90]


@each_way
def test_a_held_design_is_planned_for_each_scenario(way):
    assert by_scenario(best(flood(design={"sites": ["cheap", "dear"]}, **way))) == [50, 100]


@each_way
def test_scenarios_that_need_different_sites_are_infeasible(way):
    one_source = [{"measure": "open_sites", "site": "source", "max": 1}]
    instance = network(demands=[{"site": "town", "item": "a", "quantity": 10}], limits=one_source)
    uncertainty = {"method": "stochastic", "outages": {"site": "source"}}
    assert solve_body(flood(instance=instance, uncertainty=uncertainty, **way)).outcome == "infeasible"


def test_a_metric_keeps_its_name_from_an_objective_at_risk():
    sites = [site | {"metrics": {"cost_at_risk": 2}} for site in NETWORK["sites"]]
    instance = network(metrics=[{"id": "cost_at_risk", "sense": "max"}], sites=sites)
    assert best(flood("cost_at_risk", instance=instance)).values["cost_at_risk"] == 6


def earning(price):
    """`dear` is free to open, and can sell what it buys without limit."""
    sites = [site | {"fixed_cost": 0} for site in NETWORK["sites"]]
    return network(
        sites=sites, processes=[{"id": "sell", "site": "dear", "inputs": {"a": 1}, "price": price}]
    )


@each_way
def test_a_gain_without_limit_in_one_scenario_is_unbounded(way):
    uncertainty = stochastic([], [{"table": "processes", "field": "price", "set": 9}])
    assert (
        solve_body(flood("profit", instance=earning(1), uncertainty=uncertainty, **way)).outcome
        == "unbounded"
    )


def test_a_site_is_not_fixed_open_for_one_scenario_where_that_costs_another():
    uncertainty = stochastic([], [at("dear", "fixed_cost", 50), at("dear", "capacity", 0), *NO_SALES])
    with pytest.raises(InvalidInputError) as refusal:
        problem_of(flood("profit", instance=earning(9), uncertainty=uncertainty))
    assert [(f.code, f.pointer) for f in refusal.value.faults] == [
        ("needs_capacity", "/uncertainty/scenarios/0")
    ]


def test_the_tail_splits_the_scenario_at_its_edge():
    weights = tail_weights(np.array([1.0, 9, 5]), np.array([0.6, 0.1, 0.3]), 0.75)
    assert weights == pytest.approx([0, 0.4, 0.6])


def test_the_checker_checks_every_scenario_the_shared_sites_and_the_values():
    body = flood()
    problem, plan = problem_of(body), best(body)
    usual, _ = plan.by_scenario
    assert problem.check(plan) == []
    (broken,) = problem.check(replace(plan, by_scenario=[usual, usual]))
    assert (broken.rule, "'flood'" in broken.detail) == (Rule.SITE_CAPACITY, True)
    other = best(flood("cost_at_risk")).by_scenario[1]
    assert [each.rule for each in problem.check(replace(plan, by_scenario=[usual, other]))] == [Rule.DESIGN]
    (false,) = problem.check(replace(plan, values=plan.values | {"cost_at_risk": 139}))
    assert false.rule == Rule.CLAIMED_VALUE


def test_an_exported_model_names_the_scenario_of_all_but_its_sites():
    text = export(problem_of(flood("cost_at_risk")).exact_model(), "cost_at_risk", "lp").decode()
    assert all(
        name in text for name in ("open(cheap)", "supply(flood,dear,a)", "tail_excess(cost_at_risk,usual)")
    )


def test_auto_decomposes_only_a_large_job():
    assert not is_decomposed(problem_of(job(10, 3)))
    assert is_decomposed(problem_of(job(100, 8)))


def test_demands_and_outages_share_one_matrix():
    problem = problem_of(job(10, 8))
    stages = two_stage(problem.scenarios, problem.networks[-1], {"cost": 1}, lambda: True)
    assert any((each.sites.capacity == 0).any() for each in problem.networks)
    assert len({id(recourse.template) for recourse in stages.recourses}) <= 2
    assert [len(recourse.entries.values) for recourse in stages.recourses] == [0] * 8


def test_two_cores_decompose_to_the_optimum_of_the_extensive_form():
    body = job(10, 6) | {"objectives": ["cost_at_risk"], "gap": 1e-6}
    fronts = [solve_body(body | WAYS[way], threads=2) for way in ("decomposed", "epsilon")]
    assert [front.outcome for front in fronts] == ["optimal"] * 2
    one, other = (front.solutions[0].plan.values["cost_at_risk"] for front in fronts)
    assert one == pytest.approx(other, rel=2e-6)
