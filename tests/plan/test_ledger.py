import pytest

from greenloop.plan.breakdown import breakdown
from greenloop.plan.checker import check
from tests.plan.building import build
from tests.plan.priced_loop import COSTS, EMISSIONS_BY_PERIOD, REVENUES, priced_loop


def two_sites(periods=1, a=(), b=(), **tables):
    sites = [{"id": "a", **dict(a)}, {"id": "b", **dict(b)}]
    return {"periods": periods, "items": [{"id": "x"}, {"id": "y", "size": 3}], "sites": sites, **tables}


def test_every_objective_of_the_loop():
    network, plan = priced_loop()
    cost, revenue = sum(COSTS.values()), sum(REVENUES.values())
    assert check(network, plan) == []
    assert plan.values == {
        "cost": cost,
        "revenue": revenue,
        "profit": revenue - cost,
        "emissions": sum(EMISSIONS_BY_PERIOD),
        "shortage": 2,
        "jobs": 2 * 7 + 18 * 1 + 2 * 2 + 4 * 3 + 2 * 4 + 4 * 5,
    }


def test_breakdown_by_category():
    parts = breakdown(*priced_loop())
    assert parts.cost.by_category == COSTS
    assert parts.revenue.by_category == REVENUES
    assert parts.emissions.by_category == {
        "fixed": 2 * 5,
        "opening": 3,
        "handling": 36 * 0.5,
        "purchase": 18,
        "processing": 2 * -3,
        "holding": 2 * 2,
        "collection": 4,
        "transport": 36 * 4 * 0.125 + 4 * 2,
        "trips": 5 * (1 + 4 * 0.5),
    }


def test_breakdown_books_lanes_to_their_origin_and_carbon_to_no_site():
    parts = breakdown(*priced_loop())
    old, town = 9 + 40 / 2, COSTS["shortage"] + COSTS["collection"] + COSTS["uncollected"] + 4 * 3 / 2
    works = sum(COSTS.values()) - COSTS["carbon"] - old - town
    assert parts.cost.by_site == {"works": works, "old": old, "town": town}
    assert parts.revenue.by_site == {"works": 11, "town": 700 + 2}


def test_breakdown_by_period():
    network, plan = priced_loop()
    parts = breakdown(network, plan)
    first = 100 + 9 + 70 + 20 + 12 * 8 + 2 * 3 + 20 + 3 * 16 + 2 * (EMISSIONS_BY_PERIOD[0] - 10)
    assert parts.cost.by_period == [first, plan.values["cost"] - first]
    assert parts.emissions.by_period == EMISSIONS_BY_PERIOD
    assert parts.cumulative_profit == [500 - first, plan.values["profit"]]


@pytest.mark.parametrize(
    ("status", "states", "cost"),
    [
        ("candidate", [1, 0, 1], 2 * 100 + 1),
        ("candidate", [0, 0, 0], 0),
        ("existing", [0, 0, 1], 1 + 100),
        ("existing", [1, 1, 1], 0),
        ("open", [1, 1, 1], 0),
        ("closed", [0, 0, 0], 0),
    ],
)
def test_opening_and_closing_are_paid_on_each_change(status, states, cost):
    site = {"status": status, "timing": "any", "opening_cost": 100, "closing_cost": 1}
    _, plan = build(two_sites(3, a=site), open={"a": states})
    assert plan.values["cost"] == cost


@pytest.mark.parametrize(("bought", "price"), [(9.999, 5), (10 - 5e-8, 4), (10, 4), (19, 4), (20, 1)])
def test_the_highest_level_reached_reprices_every_unit(bought, price):
    levels = [{"min_quantity": 10, "unit_cost": 4}, {"min_quantity": 20, "unit_cost": 1}]
    supplies = [{"site": ["a", "b"], "item": "x", "unit_cost": 5, "discounts": levels}]
    _, plan = build(two_sites(supplies=supplies), supplies={"a x": 20, "b x": bought})
    assert plan.values["cost"] == pytest.approx(20 * 1 + bought * price)


@pytest.mark.parametrize(
    ("whole", "x", "trips"),
    [(False, 9, 1.5), (True, 9, 2), (True, 4, 1), (True, 4 + 1e-6, 1), (True, 4.001, 2)],
)
def test_items_share_trips(whole, x, trips):
    lanes = [{"from": "a", "to": "b", "vehicle_capacity": 10, "whole_trips": whole, "trip_cost": 100}]
    _, plan = build(two_sites(lanes=lanes), flows={"a b x": x, "a b y": 2})  # 2 of y have size 6.
    assert plan.values["cost"] == 100 * trips


def test_cost_falls_at_departure_and_price_and_inbound_handling_on_arrival():
    lane = {
        "from": "a",
        "to": "b",
        "lead_time": 1,
        "past_horizon": True,
        "unit_cost": [1, 2],
        "price": [30, 40],
    }
    document = two_sites(2, b={"handling_cost": [500, 600]}, lanes=[lane], discount_rate=1)
    parts = breakdown(*build(document, flows={"a b x": [5, 7]}))  # The 7 never arrive.
    assert parts.cost.by_period == [5 * 1, (7 * 2 + 5 * 600) / 2]
    assert parts.revenue.by_period == [0, 5 * 40 / 2]


def test_a_backlog_pays_for_each_period_that_it_stands():
    demand = {"site": "b", "item": "x", "quantity": 10, "shortage": "backlog", "shortage_cost": [1, 2, 3]}
    _, plan = build(two_sites(3, demands=[demand]), deliveries={"b x": [6, 9, 15]})
    assert (plan.values["shortage"], plan.values["cost"]) == (4 + 5, 4 * 1 + 5 * 2)


def test_rounding_is_no_shortage():
    demand = {"site": "b", "item": "x", "quantity": 0.1 + 0.2, "shortage": "lost", "shortage_cost": 1e12}
    _, plan = build(two_sites(demands=[demand]), deliveries={"b x": 0.3})
    assert plan.values["cost"] == 0


def test_an_unused_allowance_is_sold():
    _, plan = build(two_sites(a={"fixed_emissions": 4}, carbon={"price": 3, "allowance": 10}))
    assert plan.values["cost"] == 3 * (4 - 10)
