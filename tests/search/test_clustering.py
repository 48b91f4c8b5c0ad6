"""Customers are clustered by their lanes, and a design of the clusters is one of the whole network."""

import numpy as np
import pytest

from greenloop.generators.families import generate
from greenloop.search.aggregation.customers import clustered, plain_customers
from tests.solving import AS_IF_LARGE, problem_of, solve_body, tuned


def towns(**changes):
    """Two depots, and three customers near each, with no coordinates."""
    customers = [f"{side}{k}" for side in "ab" for k in range(3)]
    instance = {
        "items": [{"id": "x"}, {"id": "y"}],
        "sites": [
            {"id": "a", "fixed_cost": 9},
            {"id": "b", "fixed_cost": 9},
            *({"id": each} for each in customers),
        ],
        "supplies": [{"site": ["a", "b"], "item": "x"}, {"site": ["a", "b"], "item": "y"}],
        "demands": [{"site": each, "item": "x", "quantity": 1 + int(each[1])} for each in customers],
        "lanes": [
            {"from": depot, "to": each, "unit_cost": int(each[1]) + (1 if each[0] == depot else 50)}
            for depot in "ab"
            for each in customers
        ],
    }
    instance |= {table: instance.get(table, []) + rows for table, rows in changes.items()}
    return problem_of({"instance": instance}).network


def orders(network):
    demands = network.demands
    keys = zip(demands.site, demands.item, demands.quantity[:, 0], strict=True)
    return {(network.sites.ids[site], network.items.ids[item]): amount for site, item, amount in keys}


def test_the_most_central_customer_orders_for_its_town():
    coarse = clustered(towns(), 2)
    assert orders(coarse) == {("a1", "x"): 6, ("b1", "x"): 6}
    assert {coarse.sites.ids[site] for site in coarse.links.destination[coarse.lanes.link]} == {"a1", "b1"}


def test_a_customer_of_other_items_stays_apart():
    found = orders(clustered(towns(demands=[{"site": "b0", "item": "y", "quantity": 7}]), 3))
    assert found == {("a1", "x"): 6, ("b0", "x"): 1, ("b0", "y"): 7, ("b2", "x"): 5}


@pytest.mark.parametrize(
    "change",
    [
        {"stocks": [{"site": "a0", "item": "x"}]},
        {"limits": [{"measure": "inflow", "site": "a0", "max": 5}]},
        {"supplies": [{"site": "a0", "item": "x", "unit_cost": 99}]},
    ],
)
def test_a_customer_with_rules_of_its_own_is_not_clustered(change):
    assert np.flatnonzero(plain_customers(towns(**change))).tolist() == [3, 4, 5, 6, 7]


def test_clusters_keep_all_demand_and_returns():
    network = problem_of(generate("continental", "60", 2)).network
    coarse = clustered(network, 10)
    assert len(np.unique(coarse.demands.site)) == 10
    assert coarse.demands.quantity.sum() == network.demands.quantity.sum()
    assert (coarse.demands.site[coarse.returns.demand] == coarse.returns.site).all()
    assert (coarse.demands.item[coarse.returns.demand] == coarse.returns.of).all()


def test_sites_chosen_on_clusters_lead_to_the_optimum_of_the_whole():
    body = generate("continental", "60", 2) | {"objectives": ["cost"]}
    coarse = tuned(
        portfolio=vars(AS_IF_LARGE.portfolio), aggregation={"min_clusters": 12, "clusters_per_site": 0}
    )
    costs = [
        solve_body(body | {"params": each}).solutions[0].plan.values["cost"] for each in (coarse, tuned())
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-4)
