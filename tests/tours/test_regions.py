"""Large routing problems, which are built depot by depot and improved region by region."""

import pytest

from tests.solving import tuned
from tests.tours.test_heuristic import BRIEF, cheapest
from tests.tours.test_optima import CASES
from tests.tours.towns import town

IN_PARTS = {"params": tuned(routing={"max_stops_at_once": 0, "stops_in_region": 10})}
ALONE = {"method": "nsga2", **BRIEF}
"""A metaheuristic has no set partitioning that could make up for poor tours."""


@pytest.mark.parametrize("quantity", [1, 1e-3, 1e6])
def test_parts_come_near_the_whole_with_depots_that_fill_up(quantity):
    network = town(1, yards=3, quantity=quantity)
    whole, parts = (cheapest(network, **ALONE, **settings) for settings in ({}, IN_PARTS))
    assert len({tour.depot for tour in parts.tours}) > 1
    assert parts.values["cost"] <= 1.02 * whole.values["cost"]


@pytest.mark.parametrize(
    "name", ["one tour", "a pick-up forces a crossing", "two modes share a stop", "discounting"]
)
def test_parts_find_the_worked_optima(name):
    instance, cost = CASES[name]
    assert cheapest(instance, **IN_PARTS).values["cost"] == pytest.approx(cost)
