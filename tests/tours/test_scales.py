"""Tours in any units, and beside lengths, tolls and loads that are far larger or smaller than the rest."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from benchmarks.exactness.tour_enumeration import front
from benchmarks.networks.random_tours import as_network, random_case
from greenloop.model.formulation import formulate
from greenloop.network.graph.unservable import unserved
from greenloop.network.load import load
from tests.solving import solve_body
from tests.tours.networks import DEMAND, rectangle, van
from tests.tours.test_heuristic import BRIEF, HEURISTIC, cheapest
from tests.tours.towns import SHOPS, blocked, legs_into, some_legs, town

NO_ROAD = 999_999_999
DEAR = 2000
"""More than any detour in a town, yet of an ordinary size."""
NEAR = 0.01
ALONE = {"method": "nsga2", **BRIEF}
"""A metaheuristic has no set partitioning that could make up for poor tours."""


def cost_of(instance, **settings):
    return cheapest(instance, **settings).values["cost"]


def test_a_long_distance_that_stands_for_no_road_leaves_the_other_tours():
    case = json.loads((Path(__file__).parent / "cases" / "no-road-as-a-long-distance.json").read_text())
    assert cost_of(case["request"]["instance"]) <= case["expect"]["at_most"] == 1782


@pytest.mark.parametrize("share", [0.2, 0.7], ids=["few", "most"])
@pytest.mark.parametrize(("field", "limit"), [("distance", None), ("distance", 400), ("trip_cost", None)])
@pytest.mark.wide(but=["distance-None-few", "distance-400-most"])
def test_prohibitive_legs_cost_the_others_no_precision(share, field, limit):
    network, legs = town(1, max_length=limit), some_legs(1, share)
    dear, prohibitive = (
        cost_of(blocked(network, legs, field, amount), **ALONE) for amount in (DEAR, NO_ROAD)
    )
    assert prohibitive <= dear * (1 + NEAR) < 2 * DEAR


@pytest.mark.parametrize("island", [1, 3])
@pytest.mark.parametrize(("field", "rate"), [("trip_cost", 1), ("distance", 2)])
@pytest.mark.wide(but=["trip_cost-1-1", "distance-2-3"])
def test_stops_behind_prohibitive_legs_are_reached_by_just_two(island, field, rate):
    dear, prohibitive = (
        cost_of(blocked(town(1), legs_into(SHOPS[:island]), field, amount), **ALONE) - 2 * rate * amount
        for amount in (DEAR, NO_ROAD)
    )
    assert prohibitive == pytest.approx(dear, rel=NEAR)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.wide(but=[0, 4, 8])
def test_of_unequal_prohibitive_legs_it_pays_those_of_brute_force(seed):
    """Every leg has a toll of up to 1e9, but for one in four."""
    case = random_case(seed)
    legs = {
        pair: {"distance": 1 + leg["distance"], "trip_cost": [0, 1e7, 3e7, 1e9][leg["distance"] % 4]}
        for pair, leg in case.legs.items()
    }
    amounts = {stop: {"a": [3], "b": [0], "used": [0]} for stop in case.amounts}
    rates = {"vehicle_capacity": 10, "trip_cost": 5, "trip_cost_per_distance": 1}
    depots = {depot: fields | {"capacity": 1000} for depot, fields in case.depots.items()}
    case = replace(
        case, periods=1, legs=legs, amounts=amounts, van=case.van | rates, limits={}, depots=depots
    )
    assert cost_of(as_network(case)) == pytest.approx(min(front(case))[0], rel=1e-4)


@pytest.mark.parametrize("field", ["distance", "trip_emissions"])
def test_a_cap_leaves_a_stop_that_is_reached_only_through_others(field):
    """The way round emits 14, and needs no leg between the depot and q."""
    network = rectangle(van(trip_emissions_per_distance=1), carbon={"cap": 15})
    assert cost_of(blocked(network, [("depot", "q")], field, NO_ROAD)) == pytest.approx(114)


def test_a_huge_trip_cost_leaves_the_legs_their_order():
    dear, huge = (cost_of(town(1, trip_cost=c), **ALONE) - 4 * c for c in (DEAR, 1e12))
    assert huge == pytest.approx(dear, rel=NEAR)


def test_a_huge_vehicle_leaves_the_depots_their_capacities():
    large, huge = (cost_of(town(1, yards=3, vehicle_capacity=size), **ALONE) for size in (400, 1e12))
    assert huge == pytest.approx(large, rel=NEAR)


@cache
def cost_in(quantity, money, length):
    network = town(1, quantity=quantity, money=money, length=length, yards=3, max_length=220)
    return cost_of(network, **ALONE) / money


@pytest.mark.parametrize(
    "units",
    [(1e8, 1e-6, 1e3), (1e-3, 1, 1), (1, 1e-6, 1), (1e-3, 1e6, 1e-6), (1, 1e6, 1), (1e8, 1, 1)],
    ids=str,
)
@pytest.mark.wide(but=["(100000000.0, 1e-06, 1000.0)", "(0.001, 1000000.0, 1e-06)"])
def test_other_units_give_tours_as_good(units):
    assert cost_in(*units) == pytest.approx(cost_in(1, 1, 1), rel=NEAR)


def test_a_tiny_load_beside_huge_ones_is_visited():
    network = town(1, quantity=1e7)
    network["demands"][3]["quantity"] = 0.001
    assert sum(len(tour.stops) for tour in cheapest(network, **ALONE).tours) == len(SHOPS)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("excess", "count"), [(1, 0), (1.0001, 1)])
def test_a_stop_is_unservable_in_every_unit_or_in_none(unit, excess, count):
    """0.1 + 0.2 is a little more than 0.3 in floating point, and must fit."""
    far = rectangle(van({"max_length": 0.3 * unit}), demands=[{**DEMAND, "site": "p"}])
    far["distances"] = [
        {"from": a, "to": b, "distance": length * excess * unit}
        for a, b, length in (("depot", "p", 0.1), ("p", "depot", 0.2))
    ]
    far["lanes"] = [{"from": "depot", "to": "p", "item": "a"}]
    heavy = rectangle(
        van(vehicle_capacity=0.3 * unit),
        items=[{"id": "a", "size": 0.1}],
        demands=[{**DEMAND, "site": "p", "quantity": 3 * excess * unit}],
    )
    assert [len(list(unserved(load(each).network))) for each in (far, heavy)] == [count, count]


@pytest.mark.parametrize("unit", [1e-7, 1, 1e11 / 3])
@pytest.mark.parametrize(("wanted", "needed"), [(0.1 + 0.2, 0), (0.5, 0.2)])
def test_a_visit_must_bring_what_the_stop_lacks_and_no_rounding_error(unit, wanted, needed):
    network = rectangle(
        van(vehicle_capacity=unit),
        supplies=[{"site": "depot", "item": "a"}, {"site": "p", "item": "a", "capacity": 0.3 * unit}],
        demands=[{**DEMAND, "site": "p", "quantity": wanted * unit}],
    )
    (fleet,) = formulate(load(network).network, ["cost"], legs=False).tour_model.fleets
    assert fleet.size_needed.sum() / unit == pytest.approx(needed, abs=0, rel=1e-9)


def test_a_stop_beyond_the_longest_tour_by_a_prohibitive_leg_is_infeasible():
    network = blocked(town(1, max_length=400), legs_into(SHOPS[:1]), "distance", NO_ROAD)
    assert solve_body({"instance": network, "objectives": ["cost"], **HEURISTIC}).outcome == "infeasible"
