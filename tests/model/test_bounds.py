"""Big-Ms are tight, and cut off no optimum."""

from fractions import Fraction

import numpy as np
import pytest

from greenloop.model.backends import Lp, SolveLimits
from greenloop.model.formulation import formulate
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, points_of, problem_of, solve_body

SITES = [{"id": "works", "fixed_cost": 5}, {"id": "town"}]
LANE = {"from": "works", "to": "town", "unit_cost": 1}
BACK = {"from": "town", "to": "works", "unit_cost": 1}


def flow_bounds(instance, objective="cost"):
    model = formulate(load(instance).network, [objective])
    return model.milp.upper[model.layout.variables("flow")].tolist()


def selling_at(price, **changes):
    return one_lane(
        processes=[{"id": "sell", "site": "works", "inputs": {"a": 1}, "price": price}], **changes
    )


def test_a_huge_capacity_does_not_become_a_big_m():
    instance = one_lane(sites=[{"id": "works", "fixed_cost": 5, "capacity": 1e14}, {"id": "town"}])
    assert flow_bounds(instance) == [10]
    assert optimum(instance).values["cost"] == 35


def test_lanes_that_can_carry_nothing_are_dropped():
    every_item = [{"from": lane["from"], "to": lane["to"]} for lane in TWO_DEPOTS["lanes"][:1]]
    assert (
        flow_bounds({**TWO_DEPOTS, "lanes": [*every_item, *TWO_DEPOTS["lanes"][1:]]}) == [100] * 4 + [20] * 2
    )


@pytest.mark.parametrize(
    "waste",
    [
        {"stocks": [{"site": ["works", "town"], "item": "a"}]},
        {"processes": [{"id": "dump", "site": ["works", "town"], "inputs": {"a": 1}}]},
        {"lanes": [LANE, BACK]},
    ],
    ids=["hoarding", "dumping", "circling"],
)
def test_endless_waste_needs_no_capacity(waste):
    instance = one_lane(sites=SITES, **waste)
    assert np.isfinite(flow_bounds(instance)).all()
    assert optimum(instance).values["cost"] == 35


def test_goods_may_circle_to_meet_a_minimum():
    sites = [{"id": "works", "min_throughput": 500}, {"id": "town"}]
    assert optimum(one_lane(sites=sites, lanes=[LANE, BACK])).values["cost"] == pytest.approx(20 + 500 + 490)


def test_a_product_may_be_dumped_for_its_by_product():
    instance = one_lane(
        sites=SITES,
        items=[{"id": "a"}, {"id": "bulk"}],
        supplies=[],
        processes=[
            {"id": "make", "site": "works", "outputs": {"bulk": 1, "a": 0.001}, "unit_cost": 1},
            {"id": "dump", "site": "town", "inputs": {"bulk": 1}},
        ],
    )
    assert optimum(instance).values["cost"] == pytest.approx(5 + 10_000 + 10_010)


def test_a_price_that_never_repays_its_goods_needs_no_capacity():
    assert optimum(selling_at(1, sites=SITES), "profit").values["profit"] == -35


def test_endless_profit_is_unbounded_where_opening_is_free():
    assert solve_body({"instance": selling_at(9), "objectives": ["profit"]}).outcome == "unbounded"


def test_endless_profit_is_no_excuse_for_an_infeasible_network():
    instance = selling_at(9, lanes=[{**LANE, "capacity": 3}])
    assert solve_body({"instance": instance, "objectives": ["profit"]}).outcome == "infeasible"


def test_endless_profit_behind_a_fixed_cost_asks_for_a_capacity():
    with pytest.raises(InvalidInputError, match="'works'") as refusal:
        solve_body({"instance": selling_at(9, sites=SITES), "objectives": ["profit"]})
    assert [(f.code, f.pointer) for f in refusal.value.faults] == [("needs_capacity", "/instance/sites/0")]


@pytest.mark.parametrize("large", [1e7, 1e9])
def test_a_nearly_closed_site_carries_nothing(large):
    instance = sources((0, 0), (0, 0), demands=[{"site": "town", "item": "a", "quantity": large + 1.5}])
    instance["sites"][0]["fixed_cost"] = 1000
    instance["supplies"][1]["capacity"] = large
    assert optimum(instance).values["cost"] == 1000


DUMP = {"id": "dump", "site": "town", "inputs": {"a": 1}}
JOBS = [{"id": "jobs", "sense": "max"}]


def making_jobs(**changes):
    """A unit bought makes 3 jobs, and dumping it ends 2. So 10 delivered make 30, and each further one 1."""
    supply = {"site": "works", "item": "a", "unit_cost": 2, "metrics": {"jobs": 3}}
    dump = {**DUMP, "metrics": {"jobs": -2}}
    return one_lane(**{"sites": SITES, "metrics": JOBS, "supplies": [supply], "processes": [dump]} | changes)


def with_a_market():
    """Goods that cost 2 sell for 9 at a market, without end."""
    return one_lane(
        sites=[{"id": "works"}, {"id": "town"}, {"id": "market", "fixed_cost": 1}],
        processes=[{"id": "sell", "site": "market", "inputs": {"a": 1}, "price": 9}],
        lanes=[LANE, {"from": "works", "to": "market"}],
    )


def test_a_reward_on_whole_trips_that_never_repays_needs_no_capacity():
    """Three trips earn 5 each. A fourth would take over 2 more units, at 3 each."""
    lane = {**LANE, "vehicle_capacity": 4, "whole_trips": True, "trip_cost": -5}
    assert optimum(one_lane(sites=SITES, processes=[DUMP], lanes=[lane])).values["cost"] == pytest.approx(
        5 + 30 - 15
    )


def test_a_minimum_on_an_objective_needs_no_capacity():
    instance = making_jobs(limits=[{"measure": "jobs", "min": 5030}])
    assert optimum(instance).values["cost"] == pytest.approx(5 + 3 * 5010)


def test_a_maximum_on_the_objective_itself_needs_no_capacity():
    instance = making_jobs(limits=[{"measure": "jobs", "max": 5030}])
    assert optimum(instance, "jobs").values["jobs"] == pytest.approx(5030)


def test_a_front_under_a_limit_on_an_objective_keeps_both_ends():
    instance = making_jobs(limits=[{"measure": "jobs", "max": 130}])
    front = solve_body({"instance": instance, "objectives": ["cost", "jobs"], "points": 3, "gap": 0})
    assert points_of(front, "cost", "jobs") == [(35, 30), (185, 80), (335, 130)]


def test_the_middle_of_a_front_may_hold_more_than_its_ends():
    """The jobs come from 100 units dumped, at 300 and 100 emitted, or from one of two sites."""
    sites = [
        {"id": "dirty", "fixed_cost": 10, "fixed_emissions": 900, "metrics": {"jobs": 100}},
        {"id": "dear", "fixed_cost": 900, "metrics": {"jobs": 100}},
    ]
    instance = making_jobs(sites=SITES + sites, limits=[{"measure": "jobs", "min": 130}])
    instance["processes"][0]["unit_emissions"] = 1
    model = formulate(load(instance).network, ["cost", "emissions"])
    assert 110 <= model.milp.upper[model.layout.variables("flow")].item() < 1000


def test_objectives_that_do_not_conflict_need_no_capacity():
    instance = making_jobs(limits=[{"measure": "jobs", "min": 130}])
    front = solve_body({"instance": instance, "objectives": ["shortage", "emissions"]})
    assert points_of(front, "shortage", "emissions") == [(0, 0)]


@pytest.mark.parametrize(
    "rule",
    [
        {"measure": "open_sites", "site": "market", "max": 0},
        {"measure": "stock", "site": "market", "scope": "site", "min": 1},
    ],
)
def test_a_market_that_a_rule_keeps_closed_needs_no_capacity(rule):
    assert optimum(with_a_market() | {"limits": [rule]}, "profit").values["profit"] == pytest.approx(-30)


def test_a_market_that_a_single_destination_rules_out_needs_no_capacity():
    instance = with_a_market()
    instance["sites"][0]["single_destination"] = True
    assert optimum(instance, "profit").values["profit"] == pytest.approx(-30)


def test_a_network_that_only_integrality_makes_infeasible_says_so():
    instance = with_a_market()
    instance["sites"][1]["single_source"] = True
    instance["lanes"] += [{"from": "market", "to": "town", "capacity": 6}]
    instance["lanes"][0] = {**LANE, "capacity": 6}
    assert solve_body({"instance": instance, "objectives": ["profit"]}).outcome == "infeasible"


@pytest.mark.parametrize("capacity", [999_999_999, 1e12])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e3])
def test_a_huge_capacity_on_a_price_that_never_repays_does_not_become_a_big_m(capacity, unit):
    instance = one_lane(
        sites=SITES,
        demands=[{"site": "town", "item": "a", "quantity": 10 * unit}],
        processes=[{**DUMP, "price": 2.5, "capacity": capacity * unit}],
    )
    assert flow_bounds(instance, "profit") == [10 * unit]


def test_a_huge_capacity_on_a_price_that_repays_is_used():
    instance = one_lane(sites=SITES, processes=[{**DUMP, "price": 3.001, "capacity": 1e6}])
    assert optimum(instance, "profit").values["profit"] == pytest.approx(1000 - 35)


@pytest.mark.parametrize("quantity", [1e-12, 0.001, 0.3, 6e8 + 0.1])
def test_the_bound_of_a_flow_is_exactly_its_demand_in_any_units(quantity):
    instance = one_lane(sites=SITES, demands=[{"site": "town", "item": "a", "quantity": quantity}])
    assert flow_bounds(instance) == [quantity]


@pytest.mark.parametrize("large", [6e8, 1e9])
@pytest.mark.parametrize("small", [0.001, 0.002, 0.003, 0.007])
def test_a_sum_of_far_apart_demands_is_not_rounded_down(large, small):
    instance = one_lane(
        sites=[*SITES, {"id": "village"}],
        demands=[
            {"site": "town", "item": "a", "quantity": large},
            {"site": "village", "item": "a", "quantity": small},
        ],
        lanes=[LANE, {"from": "town", "to": "village"}],
    )
    assert large + small == pytest.approx(max(flow_bounds(instance)), rel=1e-12)
    assert Fraction(max(flow_bounds(instance))) >= Fraction(large) + Fraction(small)


def test_a_lossy_loop_that_nothing_feeds_is_dropped():
    instance = one_lane(
        items=[{"id": "a"}, {"id": "b"}, {"id": "c"}],
        processes=[
            {
                "id": "bc",
                "site": "works",
                "inputs": {"b": 1},
                "outputs": {"c": 0.5},
                "capacity": 9,
                "price": 1,
            },
            {"id": "cb", "site": "works", "inputs": {"c": 1}, "outputs": {"b": 0.5}},
        ],
    )
    assert not formulate(load(instance).network, ["profit"]).layout.variables("run").any()


def test_a_small_load_pays_for_a_whole_trip_in_the_lp_with_variable_upper_bounds():
    """Of ten items, all but one can go by post. That one pays a tenth of the trip, or with them all of it."""
    items = [f"i{k}" for k in range(10)]
    instance = {
        "items": [{"id": item} for item in items],
        "modes": [
            {"id": "truck", "vehicle_capacity": 100, "whole_trips": True, "trip_cost": 50},
            {"id": "post"},
        ],
        "sites": [{"id": "a"}, {"id": "b"}],
        "supplies": [{"site": "a", "item": items}],
        "demands": [{"site": "b", "item": items, "quantity": 1}],
        "lanes": [
            {"from": "a", "to": "b", "mode": "truck"},
            {"from": "a", "to": "b", "mode": "post", "item": items[1:], "unit_cost": 1},
        ],
    }
    model = problem_of({"instance": instance}).model
    strong = model.milp.with_rows(model.vubs.rows(model.vubs.all_cuts()))
    bounds = [
        Lp(milp, SolveLimits()).minimise(model.objectives["cost"]).bound for milp in (model.milp, strong)
    ]
    assert bounds == pytest.approx([50 / 10 + 9, 50])
