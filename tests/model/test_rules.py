"""Each rule of the format on a tiny network, with the arithmetic of its optimum."""

import json

import pytest

from greenloop.model.formulation import formulate
from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum

LANE = {"from": "works", "to": "town", "unit_cost": 1}
SUPPLY = {"site": "works", "item": "a", "unit_cost": 2}
DEMAND = {"site": "town", "item": "a", "quantity": 10}
STOCK = {"site": "works", "item": "a"}
TOWN = {"id": "town"}
CHEAP_AND_CLEAN = ((2, 3), (5, 1))


def works(quantity, **fields):
    demands = [{**DEMAND, "quantity": quantity}]
    return one_lane(periods=len(quantity), sites=[{"id": "works", **fields}, TOWN], demands=demands)


def two_sources(first, second=None, town=None, **changes):
    sites = [{"id": "s0", "group": "source", **first}, {"id": "s1", "group": "source", **(second or {})}]
    return sources(*CHEAP_AND_CLEAN, sites=[*sites, {**TOWN, **(town or {})}], **changes)


def limited(**limit):
    return sources(*CHEAP_AND_CLEAN, periods=2, limits=[limit])


def discounted(min_quantity, **changes):
    supply = {**SUPPLY, "discounts": [{"min_quantity": min_quantity, "unit_cost": 1}]}
    return one_lane(supplies=[supply], **changes)


def van(**fields):
    return one_lane(modes=[{"id": "van", "vehicle_capacity": 4, **fields}])


def taking_back(*returns, **changes):
    return one_lane(
        items=[{"id": "a"}, {"id": "used"}],
        returns=[{"site": "town", "item": "used", **fields} for fields in returns],
        processes=[{"id": "dump", "site": "works", "inputs": {"used": 1}, "unit_cost": 7}],
        **{"lanes": [{**LANE, "item": "a"}, {"from": "town", "to": "works", "item": "used"}], **changes},
    )


LATE_RETURN = {"from": "town", "to": "works", "item": "used", "lead_time": 1, "past_horizon": True}
TWO_DUMPS = one_lane(
    sites=[{"id": "works"}, {"id": "tip"}, {"id": "town", "single_destination": True}],
    supplies=[],
    demands=[],
    returns=[DEMAND],
    processes=[
        {"id": "dump", "site": "works", "inputs": {"a": 1}, "unit_cost": 7},
        {"id": "dump", "site": "tip", "inputs": {"a": 1}, "unit_cost": 1, "capacity": 9},
    ],
    lanes=[{"from": "town", "to": ["works", "tip"]}],
)

RULES = {
    "recovery": (TWO_DEPOTS, 300 + 90 * (20 + 4) + 100 * 3 + 20 * (3 + 4)),
    "open once": (works([10, 0, 10], fixed_cost=50, opening_cost=5, closing_cost=7), 60 + 3 * 50 + 5),
    "open phased": (works([0, 10, 0], fixed_cost=50, opening_cost=5, timing="phased"), 30 + 2 * 50 + 5),
    "close phased": (
        works([0, 10, 0], fixed_cost=50, closing_cost=7, timing="phased", status="existing"),
        137,
    ),
    "open any": (
        works([10, 0, 10], fixed_cost=50, opening_cost=5, closing_cost=7, timing="any"),
        60 + 110 + 7,
    ),
    "a grant is paid only on opening": (works([10, 10], opening_cost=-5, timing="any"), 60 - 5),
    "always open": (two_sources({}, {"status": "open", "fixed_cost": 9, "opening_cost": 99}), 20 + 9),
    "never open": (two_sources({"status": "closed", "fixed_cost": 9}), 50),
    "capacity in size": (two_sources({"capacity": 8}, items=[{"id": "a", "size": 2}]), 4 * 2 + 6 * 5),
    "min throughput": (two_sources({"capacity": 8}, {"min_throughput": 5}), 5 * 2 + 5 * 5),
    "handling": (two_sources({"handling_cost": 1}, town={"handling_cost": 0.5}), 10 * (2 + 1 + 0.5)),
    "single source": (two_sources({"capacity": 8}, town={"single_source": True}), 10 * 5),
    "single source, some lost": (
        two_sources(
            {"capacity": 8},
            town={"single_source": True},
            demands=[{**DEMAND, "shortage": "lost", "shortage_cost": 9, "min_fill": 0.5}],
        ),
        8 * 2 + 2 * 9,
    ),
    "single destination": (TWO_DUMPS, 10 * 7),
    "discount on all units": (discounted(10), 10 * (1 + 1)),
    "discount out of reach": (discounted(12), 10 * (2 + 1)),
    "buying more for a discount": (discounted(12, stocks=[{**STOCK, "holding_cost": 0.5}]), 12 + 1 + 10),
    "lost sales": (
        one_lane(demands=[{**DEMAND, "shortage": "lost", "shortage_cost": 1, "min_fill": 0.3}]),
        9 + 7,
    ),
    "backlog": (
        one_lane(
            periods=3,
            supplies=[{**SUPPLY, "capacity": [0, 4, 20]}],
            demands=[{**DEMAND, "quantity": [10, 0, 0], "shortage": "backlog", "shortage_cost": 5}],
        ),
        30 + 5 * (10 + 6),
    ),
    "stock": (
        one_lane(
            periods=2,
            supplies=[{**SUPPLY, "unit_cost": [2, 9]}],
            stocks=[{**STOCK, "holding_cost": 1, "capacity": 6, "initial": 3, "final": 1}],
        ),
        13 * 2 + 5 * 9 + 20 + 6 + 1,
    ),
    "lagged returns": (taking_back({"of": "a", "rate": [0.9, 0.5], "lag": 1}, periods=2), 60 + 5 * 7),
    "returns left behind": (taking_back({"quantity": 6, "uncollected_cost": 2}), 30 + 6 * 2),
    "past the horizon": (taking_back({"quantity": 6}, lanes=[{**LANE, "item": "a"}, LATE_RETURN]), 30),
    "lead time": (
        one_lane(
            periods=2,
            supplies=[{**SUPPLY, "unit_cost": [4, 2]}],
            demands=[{**DEMAND, "quantity": [0, 10]}],
            lanes=[{**LANE, "lead_time": 1}],
        ),
        10 * (4 + 1),
    ),
    "link capacity": (
        one_lane(
            modes=[{"id": "rail", "capacity": 6}, {"id": "road"}],
            lanes=[LANE, {**LANE, "mode": "road", "unit_cost": 4}],
        ),
        20 + 6 * 1 + 4 * 4,
    ),
    "part trips": (van(trip_cost=10, load_factor=0.5), 30 + 5 * 10),
    "whole trips": (van(trip_cost=10, whole_trips=True), 30 + 3 * 10),
    "a subsidy pays no empty trip": (van(trip_cost=-10, whole_trips=True, capacity=100), 30 - 3 * 10),
    "toll": ({**van(), "distances": [{"from": "town", "to": "works", "trip_cost": 2}]}, 30 + 2.5 * 2),
    "discounting": (one_lane(periods=2, discount_rate=0.25), 30 + 30 / 1.25),
    "carbon tax": (sources(*CHEAP_AND_CLEAN, carbon={"price": 2}), 10 * (5 + 2)),
    "cap and trade": (sources(*CHEAP_AND_CLEAN, carbon={"price": 2, "allowance": 25}), 50 + 2 * (10 - 25)),
    "carbon cap": (sources(*CHEAP_AND_CLEAN, carbon={"cap": 20}), 5 * 2 + 5 * 5),
    "weighted limit": (limited(measure="outflow", site="s0", weights={"a": 3}, max=12), 2 * (4 * 2 + 6 * 5)),
    "minimum while open": (limited(measure="supply", site="s1", min=4), 2 * 20),
    "minimum in each period": (limited(measure="supply", site="s1", min=4, scope="period"), 2 * (12 + 20)),
    "horizon limit": (limited(measure="supply", site="s0", scope="horizon", max=15), 15 * 2 + 5 * 5),
    "site count": (
        two_sources({"capacity": 8}, limits=[{"measure": "open_sites", "site": "source", "max": 1}]),
        10 * 5,
    ),
    "objective limit": (limited(measure="emissions", max=40), 10 * 2 + 10 * 5),
}


@pytest.mark.parametrize(("instance", "cost"), RULES.values(), ids=RULES)
def test_least_cost(instance, cost):
    assert optimum(instance).values["cost"] == pytest.approx(cost, abs=1e-7)


def test_revenue_comes_from_demands_lanes_and_processes():
    instance = one_lane(
        demands=[{**DEMAND, "price": 1}],
        lanes=[{**LANE, "price": 4}],
        processes=[{"id": "sell", "site": "works", "inputs": {"a": 1}, "price": 9, "capacity": 2}],
    )
    assert optimum(instance, "profit").values["profit"] == pytest.approx(10 * (1 + 4 - 3) + 2 * (9 - 2))


BUDGETED = {"method": "robust", "level": 1}
MAY_TRIPLE = sources(
    (0, 0), (0, 0), supplies=[{**SUPPLY, "site": "source", "unit_cost": {"low": 2, "likely": 2, "high": 6}}]
)


@pytest.mark.parametrize(("budget", "cost"), [(0, 20), (0.5, 20 + 2.5 * 4), (1, 20 + 5 * 4), (9, 60)])
def test_a_budget_of_uncertainty_spreads_the_risk(budget, cost):
    plan = optimum(MAY_TRIPLE, uncertainty={**BUDGETED, "budget": budget})
    assert plan.values["cost"] == pytest.approx(cost)


def test_every_family_of_rows_in_the_docs_is_exercised_here(request):
    networks = [load(instance).network for instance, _ in RULES.values()]
    networks.append(load(MAY_TRIPLE, Uncertainty(**BUDGETED, budget=1)).network)
    blocks = [block for network in networks for block in formulate(network, ["cost"]).layout.row_blocks]
    page = (request.config.rootpath / "docs" / "formulation.md").read_text()
    section = page.split("## Constraints")[1].split("\n## ")[0]
    documented = {line.split("`")[1] for line in section.splitlines() if line.startswith("| `")}
    exercised = {block.name for block in blocks if block.present.any()}
    # Some rows come in a family for each kind of activity or partner.
    assert {
        name for name in exercised if not name.endswith(("_if_open", "destination", "destination_is_open"))
    } == (documented - {"…_if_open"})


def test_the_network_in_the_docs_costs_what_they_say(request):
    page = (request.config.rootpath / "docs" / "format.md").read_text()
    cost = optimum(json.loads(page.split("```json")[1].split("```")[0])).values["cost"]
    assert f"costs {cost:.0f}." in page
