"""In other units, a network has the same prices, diagnosis and trips, scaled."""

import pytest

from benchmarks.networks.units import Units, rescaled
from tests.analysis.diagnosis.repairing import only_finding
from tests.analysis.examining import prices_of
from tests.networks import one_lane, sources
from tests.solving import optimum


@pytest.fixture(params=[(1e-7, 1), (1e-3, 1e6), (1e9, 1e-6), (1e9, 1e6), (1, 1e-12)], ids=str)
def units(request):
    quantity, money = request.param
    return Units(quantity=quantity, money=money, emissions=money)


def test_shadow_prices(units):
    network = sources((1, 5), (4, 3))
    network["supplies"][0]["capacity"] = 6
    network = rescaled(network, units)
    prices, rate = prices_of(network, optimum(network)), units.money / units.quantity
    assert [each.shadow_price / rate for each in prices.binding] == pytest.approx([4 - 1])
    assert [each.marginal_cost / rate for each in prices.customers] == pytest.approx([4])


def test_a_missing_capacity(units):
    network = one_lane(supplies=[{"site": "works", "item": "a", "capacity": 9.995}])
    finding = only_finding(rescaled(network, units))
    assert (finding.code, finding.amount / units.quantity) == ("supply_capacity", pytest.approx(0.005))


def test_a_carbon_cap_out_of_reach(units):
    finding = only_finding(rescaled(sources((1, 5), (4, 3), carbon={"cap": 29}), units))
    assert (finding.amount / units.emissions, finding.bound / units.emissions) == pytest.approx((1, 30))


def test_a_load_just_past_a_full_vehicle_takes_another_trip(units):
    truck = {"id": "truck", "vehicle_capacity": 9.999, "whole_trips": True, "trip_cost": 100}
    plan = optimum(rescaled(one_lane(modes=[truck]), units))
    assert plan.values["cost"] / units.money == pytest.approx(10 * 3 + 2 * 100)


def test_a_purchase_just_short_of_a_level_gets_no_discount(units):
    supply = {"site": "works", "item": "a", "unit_cost": 2}
    supply["discounts"] = [{"min_quantity": 10.001, "unit_cost": 1}]
    plan = optimum(rescaled(one_lane(supplies=[supply]), units))
    assert plan.values["cost"] / units.money == pytest.approx(10 * 3)
