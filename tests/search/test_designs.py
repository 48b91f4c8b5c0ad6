"""Jobs that hold a design."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks.random_networks import random_network
from benchmarks.networks.random_tours import as_network, random_case
from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits
from greenloop.model.formulation import formulate
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.plan.checker import check
from greenloop.plan.input.reading import read_plan
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import open_sites, tabulate
from greenloop.search.aggregation.pooling import can_pool, pooled
from greenloop.search.design import Design, hold
from greenloop.search.request import METAHEURISTICS, OPTIONS
from tests.analysis.examining import tables_of
from tests.plan.round_trip import round_trip, tour
from tests.service.networks import two_mills
from tests.solving import AS_IF_LARGE, optimum, points_of, problem_of, solve_body, tuned
from tests.tours.networks import rectangle

BUDGET = {"method": "robust", "level": 0.8, "budget": 2.5}


def mills(coal=(), electric=(), **changes):
    """Coal is there today, and costs 40 to close. Electric costs 70 to open."""
    network = two_mills(**changes)
    network["sites"][0] |= {"status": "existing", "closing_cost": 40, **dict(coal)}
    network["sites"][1] |= {"opening_cost": 70, **dict(electric)}
    return network


def flow(origin, quantity, to="town"):
    return {"from": origin, "to": to, "item": "steel", "quantity": quantity}


def with_flows(*flows, sites=("coal", "electric", "town")):
    return {"plan": {"openings": [{"site": site} for site in sites], "flows": [*flows]}, "with_flows": True}


def refusal(instance, design):
    with pytest.raises(InvalidInputError) as refused:
        problem_of({"instance": instance, "design": design})
    return [(fault.code, fault.pointer, fault.detail) for fault in refused.value.faults]


@pytest.mark.parametrize(
    ("design", "cost", "opened"),
    [
        ({"sites": "today"}, 100 + 2000, ["coal"]),
        ({"sites": ["electric"]}, 40 + 70 + 150 + 3000, ["electric"]),
        ({"sites": ["coal", "electric"]}, 100 + 70 + 150 + 2000, ["coal", "electric"]),
        (with_flows(flow("coal", 30), flow("electric", 70)), 320 + 600 + 2100, ["coal", "electric"]),
    ],
)
def test_changes_of_state_are_charged_and_idle_sites_stay_open(design, cost, opened):
    plan = optimum(mills(), design=design)
    assert plan.values["cost"] == pytest.approx(cost)
    assert open_sites(load(mills()).network, plan) == [*opened, "town"]


def test_sites_are_held_by_period():
    instance = mills({"timing": "any", "opening_cost": 5}, {"timing": "any"}, periods=3)
    openings = [{"site": site, "period": t + 1} for t, site in enumerate(["coal", "electric", "coal"])]
    plan = optimum(instance, design={"plan": {"openings": openings}})
    assert plan.values["cost"] == pytest.approx(2100 + (40 + 70 + 3150) + (5 + 2100))


@pytest.mark.parametrize("method", OPTIONS)
def test_every_method_keeps_the_design(method):
    body = {"instance": mills(), "method": method, "points": 3}
    body |= {"options": {"iterations": 1, "population": 6}} if method in METAHEURISTICS else {}
    front = solve_body(body | {"design": {"sites": ["coal", "electric"]}})
    assert front.solutions
    for cost, emissions in points_of(front):
        assert cost == pytest.approx(2320 + (900 - emissions) * 10 / 7)
    held = solve_body(body | {"design": with_flows(flow("coal", 30), flow("electric", 70))})
    assert points_of(held) == [(3020, 410)]


def test_held_flows_may_be_wasteful():
    """No optimal plan would buy goods to dump them, or send them in a circle."""
    instance = mills(
        lanes=[{"from": "mill", "to": ["mill", "town"], "unit_cost": 1}],
        processes=[{"id": "dump", "site": "town", "inputs": {"steel": 1}}],
    )
    circle = flow("coal", 9000, "electric"), flow("electric", 9000, "coal")
    plan = optimum(instance, design=with_flows(flow("coal", 5000), *circle))
    assert plan.values["cost"] == pytest.approx(320 + 5000 * 21 + 18_000)


@pytest.mark.parametrize("method", ["auto", "epsilon", "mosa"])
def test_flows_that_a_spreadsheet_has_rounded_are_held(method):
    instance = mills(demands=[{"site": "town", "item": "steel", "quantity": 100_000 / 3}])
    body = {"instance": instance, "method": method, "design": with_flows(flow("coal", 33_333.33333))}
    body |= {"options": {"iterations": 1, "population": 6}} if method == "mosa" else {}
    assert points_of(solve_body(body), "emissions") == [(pytest.approx(300_000),)]


@pytest.mark.parametrize("design", [{"sites": []}, with_flows(flow("coal", 99))])
def test_a_design_that_allows_no_plan_is_infeasible(design):
    assert solve_body({"instance": mills(), "design": design}).outcome == "infeasible"


@pytest.mark.parametrize(
    ("instance", "design", "rule"),
    [
        (mills({"status": "closed"}), {"sites": ["coal"]}, "status"),
        (mills(), {"plan": {"openings": [{"site": "town", "open": False}]}}, "status"),
        (mills(periods=2), {"plan": {"openings": [{"site": "coal", "period": 2}]}}, "timing"),
        (mills(stocks=[{"site": "coal", "item": "steel", "initial": 1}]), {"sites": []}, "initial_stock"),
        (mills(), with_flows(flow("coal", 100), sites=["electric"]), "closed_site"),
        (mills({"capacity": 60}), with_flows(flow("coal", 100)), "site_capacity"),
    ],
)
def test_a_design_that_breaks_a_rule_is_refused(instance, design, rule):
    ((code, _, detail),) = refusal(instance, design)
    assert (code, f"the rule '{rule}'" in detail) == ("design_forbidden", True)


@pytest.mark.parametrize(
    ("design", "code", "place"),
    [
        ({}, "invalid_value", "/design"),
        ({"sites": "today", "with_flows": True}, "invalid_value", "/design"),
        ({"sites": "coal"}, "invalid_choice", "/design/sites"),
        ({"sites": ["coal", "cole"]}, "unknown_reference", "/design/sites/1"),
        ({"sites": ["coal", "coal"]}, "repeated_id", "/design/sites/1"),
        ({"plan": []}, "wrong_type", "/design/plan"),
        ({"plan": {"openings": []}, "with_flows": True}, "missing_field", "/design/plan/flows"),
        ({"plan": {"openings": [], "tour": []}}, "unknown_field", "/design/plan/tour"),
        (with_flows(flow("town", 1, "coal")), "not_in_network", "/design/plan/flows/0"),
    ],
)
def test_a_faulty_design_names_its_place(design, code, place):
    assert [fault[:2] for fault in refusal(mills(), design)] == [(code, place)]


def test_the_checker_sees_a_plan_that_strays_from_the_design():
    network, plan = round_trip()
    design = {"plan": as_records(tabulate(network, plan)), "with_flows": True}
    held, _ = hold(network, Design(**design))
    assert check(held, plan) == []
    fewer = replace(plan.flows, quantity=plan.flows.quantity - (plan.flows.quantity == 10))
    for strayed in (round_trip(closed=["t"])[1], round_trip(tour("rpq"))[1], replace(plan, flows=fewer)):
        assert [each.rule for each in check(held, strayed)].count("design") == 1


def cleanest(seed):
    """A body, and its least-emitting plan: seldom the cheapest design."""
    instance = random_network(seed, uncertain=True) if seed % 3 else as_network(random_case(seed))
    body = {
        "instance": instance,
        "uncertainty": BUDGET,
        "gap": 0,
        "method": "auto" if seed % 3 else "epsilon",
    }
    front = solve_body(body | {"objectives": ["emissions"]})
    return body | {"objectives": ["cost"]}, front.solutions[0].plan


def least_cost_with(network, is_open):
    """By bounds on the model of the network without a design, which shares no path with `held`."""
    model = formulate(network, ["cost"])
    columns = model.layout.places(model.layout.open)
    own = columns > 0
    milp = model.milp.bounded(columns[own], is_open[own], is_open[own])
    return mip.solve(milp, model.objectives["cost"], SolveLimits(gap=0)).bound


@pytest.mark.parametrize("seed", [2, 4, 6])
def test_on_random_networks_the_rest_is_optimal(seed):
    body, plan = cleanest(seed)
    network, tables = problem_of(body).network, tables_of(body["instance"], plan)
    (sites,) = solve_body(body | {"design": {"plan": tables}}).solutions
    (flows,) = solve_body(body | {"design": {"plan": tables, "with_flows": True}}).solutions
    assert sites.plan.values["cost"] == pytest.approx(least_cost_with(network, plan.open), rel=1e-6)
    assert sites.plan.values["cost"] - 1e-4 <= flows.plan.values["cost"] <= plan.values["cost"] + 1e-4
    for found in (sites.plan, flows.plan):
        assert check(network, found) == []
        assert np.array_equal(found.open, plan.open)
    assert flows.plan.flows.quantity == pytest.approx(plan.flows.quantity)
    assert flows.plan.tours == plan.tours


@pytest.mark.parametrize("method", ["auto", "nsga2"])
def test_tours_are_held_with_the_flows_or_else_planned(method):
    best = optimum(rectangle(), method="epsilon")
    tables = tables_of(rectangle(), best)
    apart = [{"tour": k + 1, "depot": "depot", "to": stop} for k, stop in enumerate("pqr")]
    wasteful = read_plan(load(rectangle()).network, tables | {"tours": apart})
    assert wasteful.values["cost"] > best.values["cost"]
    body = {"instance": rectangle(), "objectives": ["cost"], "method": method, "time_limit": 20}
    body["params"] = tuned(routing={"max_legs_of_auto": 0})
    body |= {"options": {"iterations": 1, "population": 4}} if method == "nsga2" else {}
    for tours, expected in ((apart, wasteful), (None, best)):
        front = solve_body(body | {"design": {"plan": tables | {"tours": tours}, "with_flows": True}})
        assert points_of(front, "cost") == [(pytest.approx(expected.values["cost"]),)]


def test_the_search_for_large_models_keeps_the_design():
    body = {"instance": mills(periods=3), "points": 2, "design": {"sites": ["coal", "electric"]}}
    assert points_of(solve_body(body | {"params": AS_IF_LARGE})) == [
        (70 + 3 * 2250, 2700),
        (70 + 3 * 3250, 600),
    ]


def test_the_pooled_model_keeps_the_sites_and_is_not_used_with_flows():
    network = problem_of({"instance": mills(), "design": {"sites": ["electric"]}}).network
    model = formulate(pooled(network), ["cost"])
    assert mip.solve(model.milp, model.objectives["cost"], SolveLimits(gap=0)).bound == pytest.approx(3260)
    assert not can_pool(problem_of({"instance": mills(), "design": with_flows(flow("coal", 100))}).network)
