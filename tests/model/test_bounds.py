"""Big-Ms are tight, and cut off no optimum."""

import numpy as np
import pytest

from greenloop.model.formulation import formulate
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, solve_body

SITES = [{"id": "works", "fixed_cost": 5}, {"id": "town"}]
LANE = {"from": "works", "to": "town", "unit_cost": 1}
BACK = {"from": "town", "to": "works", "unit_cost": 1}


def flow_bounds(instance):
    model = formulate(load(instance).network, ["cost"])
    return model.milp.upper[model.layout.named("flow")].tolist()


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
