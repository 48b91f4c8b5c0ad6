import numpy as np
import pytest

from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty
from tests.networks import TWO_DEPOTS, one_lane, sources

LANE = {"from": "works", "to": "town"}
BOTH_WAYS = [LANE, {"from": "town", "to": "works"}]


def network_of(document, **uncertainty):
    return load(document, Uncertainty(**uncertainty)).network


def test_defaults_follow_from_what_a_site_does():
    sites = network_of(one_lane()).sites
    assert sites.status.tolist() == ["candidate", "open"]
    assert sites.throughput_is_inflow.tolist() == [False, True]


def test_null_is_an_absent_field():
    network = network_of(one_lane(supplies=[{"site": "works", "item": "a", "capacity": None}], carbon=None))
    assert network.supplies.capacity.tolist() == [[np.inf]]


@pytest.mark.parametrize("order", [1, -1])
def test_the_more_specific_row_wins_field_by_field_wherever_it_stands(order):
    rows = [
        {"site": "source", "item": "a", "unit_cost": 1, "capacity": 7, "metrics": {"m0": 1, "m1": 2}},
        {"site": "s1", "item": "a", "unit_cost": 9, "metrics": {"m1": 5}},
    ]
    supplies = network_of(sources((0, 0, 0, 0), (0, 0, 0, 0), supplies=rows[::order])).supplies
    assert supplies.unit_cost.value.tolist() == [[1], [9]]
    assert supplies.capacity.tolist() == [[7], [7]]
    assert [supplies.metrics[name].value.tolist() for name in ("m0", "m1")] == [[[1], [1]], [[2], [5]]]


def test_a_more_specific_row_settles_a_tie():
    lanes = [
        {**LANE, "item": "a", "unit_cost": 1},
        {**LANE, "mode": "default", "unit_cost": 2},
        {**LANE, "item": "a", "mode": "default", "unit_cost": 3},
    ]
    assert network_of(one_lane(lanes=lanes)).lanes.unit_cost.value.tolist() == [[3]]


def test_one_number_agrees_with_the_same_number_for_each_period():
    lanes = [{**LANE, "item": "a", "unit_cost": 4}, {**LANE, "mode": "default", "unit_cost": [4, 4]}]
    assert network_of(one_lane(periods=2, lanes=lanes)).lanes.unit_cost.value.tolist() == [[4, 4]]


def test_a_lane_row_overrides_its_mode():
    modes = [{"id": "road", "capacity": 5, "lead_time": 1}, {"id": "rail", "capacity": 6}]
    links = network_of(one_lane(modes=modes, lanes=[LANE, {**LANE, "mode": "road", "capacity": 8}])).links
    assert links.capacity.tolist() == [[8], [6]]
    assert links.lead_time.tolist() == [1, 0]


def test_a_site_has_no_lane_to_itself():
    links = network_of({**TWO_DEPOTS, "lanes": [{"from": "depot", "to": "depot"}]}).links
    assert list(zip(links.origin, links.destination, strict=True)) == [(1, 2), (2, 1)]


def test_a_distance_serves_the_way_back_unless_that_has_its_own():
    there = {**LANE, "distance": 3}
    assert network_of(one_lane(lanes=BOTH_WAYS, distances=[there])).links.distance.tolist() == [3, 3]
    both = [there, {**BOTH_WAYS[1], "distance": 4}]
    assert network_of(one_lane(lanes=BOTH_WAYS, distances=both)).links.distance.tolist() == [3, 4]


def test_a_distance_for_one_mode_wins_and_circuity_stretches_only_coordinates():
    sites = [{"id": "works", "x": 0, "y": 0}, {"id": "town", "x": 3, "y": 4}]
    modes = [{"id": "road", "circuity": 2}, {"id": "rail", "circuity": 2}]
    network = network_of(
        one_lane(sites=sites, modes=modes, distances=[{**LANE, "mode": "rail", "distance": 7}])
    )
    assert network.links.distance.tolist() == [10, 7]


@pytest.mark.parametrize(("unit", "degree"), [("km", 111.19508), ("mi", 69.09342)])
def test_great_circles_cross_the_date_line(unit, degree):
    sites = [{"id": "works", "lat": 0, "lon": 179.5}, {"id": "town", "lat": 0, "lon": -179.5}]
    assert network_of(one_lane(sites=sites, units={"distance": unit})).links.distance == pytest.approx(
        [degree]
    )


@pytest.mark.parametrize(
    ("reading", "quantity", "capacity", "cost", "price"),
    [
        ({}, 10, 10, 10, 10),
        # Planned: 10 + 0.75 x 12. Expected: (4 + 40 + 22) / 6 = 11, which is also what is sold.
        ({"method": "fuzzy", "confidence": 0.75}, 19, 5.5, 11, 11 * 11 / 19),
        ({"method": "robust", "level": 0.5}, 16, 7, 16, 7 * 10 / 16),
        ({"method": "robust", "level": 0.5, "budget": 1}, 16, 7, 10, 10 * 10 / 16),
    ],
)
def test_readings_of_uncertain_numbers(reading, quantity, capacity, cost, price):
    number = {"low": 4, "likely": 10, "high": 22}
    document = one_lane(
        supplies=[{"site": "works", "item": "a", "unit_cost": [number], "capacity": number}],
        demands=[{"site": "town", "item": "a", "quantity": number, "price": number}],
    )
    network = network_of(document, **reading)
    demands, supplies = network.demands, network.supplies
    read = [demands.quantity, supplies.capacity, supplies.unit_cost.value, demands.price.value]
    assert np.ravel(read) == pytest.approx([quantity, capacity, cost, price])
