from greenloop.plan.breakdown import breakdown
from greenloop.plan.checker import check
from greenloop.plan.columns import COLUMNS
from greenloop.plan.tables import tabulate
from tests.plan.round_trip import round_trip, tour
from tests.tours.networks import van


def two_periods():
    """One tour of 16 with a toll, and then two of 12 and 10 at half the price."""
    return round_trip(
        tour("prq"),
        tour("rp", period=1),
        tour("q", period=1),
        mode=van(trip_emissions_per_distance=2),
        periods=2,
        discount_rate=1,
        carbon={"price": 1},
        distances=[{"from": "q", "to": "r", "trip_cost": 7, "trip_emissions": 1}],
    )


def test_the_table_has_a_row_for_each_leg():
    tables = tabulate(*two_periods())
    assert tables["trips"] == []
    assert tables["tours"] == [
        (1, "van", 1, "depot", 1, "depot", "p", 12, 4, 0, 3, 100 + 3, 6, 16, 123, 33),
        (1, "van", 1, "depot", 2, "p", "r", 8, 4, 0, 5, 5, 10, 16, 123, 33),
        (1, "van", 1, "depot", 3, "r", "q", 4, 4, 10, 3, 3 + 7, 6 + 1, 16, 123, 33),
        (1, "van", 1, "depot", 4, "q", "depot", 10, 0, 0, 5, 5, 10, 16, 123, 33),
        (2, "van", 2, "depot", 1, "depot", "r", 8, 4, 0, 4, 104 / 2, 8, 12, 56, 24),
        (2, "van", 2, "depot", 2, "r", "p", 4, 4, 0, 5, 5 / 2, 10, 12, 56, 24),
        (2, "van", 2, "depot", 3, "p", "depot", 0, 0, 0, 3, 3 / 2, 6, 12, 56, 24),
        (3, "van", 2, "depot", 1, "depot", "q", 4, 4, 10, 5, 105 / 2, 10, 10, 55, 20),
        (3, "van", 2, "depot", 2, "q", "depot", 10, 0, 0, 5, 5 / 2, 10, 10, 55, 20),
    ]
    assert list(map(type, tables["tours"][0])) == [column.kind for column in COLUMNS["tours"]]


def test_tours_are_booked_to_their_depot_and_period():
    network, plan = two_periods()
    split = breakdown(network, plan)
    assert check(network, plan) == []
    assert split.cost.by_category == {"tours": 123 + 56 + 55, "carbon": 33 + 44 / 2}
    assert split.cost.by_site == {"depot": 123 + 56 + 55}
    assert split.emissions.by_period == [33, 24 + 20]
