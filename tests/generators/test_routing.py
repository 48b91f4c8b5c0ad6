import math
from collections import Counter

import pytest

from greenloop.generators import generate
from greenloop.generators.routing import DEPOTS_A_TRUCK, SIZES
from greenloop.generators.rows import lane
from greenloop.network.load import load
from tests.generators.feasibility import has_plan
from tests.solving import problem_of, solve_body


def district_lanes(retailers):
    """One way to and from each site, so that a solver has only the tours to find."""
    depots = math.ceil(math.sqrt(retailers))
    for index in range(retailers):
        depot, retailer = f"dc{index % depots + 1}", f"retailer{index + 1}"
        yield lane(depot, retailer, "product", mode="van")
        yield lane(retailer, depot, "used", mode="van")
    for index in range(depots):
        depot, number = f"dc{index + 1}", index // DEPOTS_A_TRUCK + 1
        yield lane(f"plant{number}", depot, "product", mode="truck")
        yield lane(depot, f"recycler{number}", "used", mode="freight")
        if index % DEPOTS_A_TRUCK == 0:
            yield lane(f"recycler{number}", f"plant{number}", "recyclate", mode="truck")


@pytest.mark.parametrize("size", ["6", "S2", "M9", "L14"])
@pytest.mark.parametrize("seed", range(2))
def test_a_plan_keeps_to_the_vehicles_and_the_caps_on_sites(size, seed):
    instance = generate("routing", size, seed)["instance"]
    instance["lanes"] = list(district_lanes(SIZES[size].retailers))
    assert has_plan(load(instance).network)


def test_the_largest_size_has_the_papers_counts_and_no_warning():
    body = generate("routing", "L14")
    groups = Counter(site["group"] for site in body["instance"]["sites"])
    assert groups == {"plant": 41, "dc": 44, "retailer": 45, "recycler": 23}
    problem = problem_of(body)
    assert [fleet.vehicles[0] for fleet in problem.network.fleets] == [48, 47]
    assert problem.warnings == []


@pytest.mark.parametrize("size", SIZES)
def test_one_truck_can_fill_any_two_depots(size):
    instance = generate("routing", size)["instance"]
    largest = max(site["capacity"] for site in instance["sites"] if site["group"] == "dc")
    goods = largest / (1 + instance["returns"][0]["rate"])
    assert 2 * goods <= instance["modes"][0]["vehicle_capacity"]


def test_the_smallest_front_changes_its_sites_and_has_real_tours_at_both_levels():
    front = solve_body(generate("routing", "1") | {"method": "epsilon", "points": 2})
    cheapest, cleanest = (solution.plan for solution in front.solutions)
    assert front.outcome == "optimal"
    assert cleanest.values["emissions"] < 0.8 * cheapest.values["emissions"]
    assert (cheapest.open != cleanest.open).any()
    assert {tour.fleet for tour in cheapest.tours if len(tour.stops) > 1} == {0, 1}
