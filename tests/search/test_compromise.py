import pytest

from tests.networks import sources
from tests.solving import points_of, solve_body

BENT = sources((1, 9), (2, 2), (9, 1))
"""Its front runs straight from (10, 90) to (20, 20) to (90, 10)."""
LARGEST = {"method": "lp_metric", "options": {"p": "inf"}}


def compromise(instance, cost, emissions, first="cost", **settings):
    weights = {first: cost, "emissions": emissions}
    front = solve_body(
        {"instance": instance, "objectives": list(weights), "weights": weights, "gap": 0, **settings}
    )
    assert front.outcome == "optimal"
    (point,) = points_of(front, *weights)
    return point


@pytest.mark.parametrize("method", ["weighted", "lp_metric"])
@pytest.mark.parametrize(
    ("cost", "emissions", "point"), [(1, 1, (20, 20)), (9, 1, (10, 90)), (0, 1, (90, 10))]
)
def test_weights_pick_one_plan(method, cost, emissions, point):
    assert compromise(BENT, cost, emissions, method=method) == point


def test_the_choice_does_not_depend_on_units():
    in_grams = sources((1, 9e6), (2, 2e6), (9, 1e6))
    assert compromise(in_grams, 1, 1, method="weighted") == (20, 2e7)


def test_the_largest_distance_is_balanced_between_the_corners():
    # 3 (cost - 10) = emissions - 10, on the line emissions = 160 - 7 cost.
    assert compromise(BENT, 3, 1, **LARGEST) == pytest.approx((18, 34), abs=1e-4)


def test_only_the_largest_distance_reaches_an_unsupported_plan():
    instance = sources((1, 9), (6, 6), (9, 1), single_source=True)
    assert compromise(instance, 1, 1, **LARGEST) == (60, 60)
    assert points_of(solve_body({"instance": instance, "method": "weighted"})) == [(10, 90), (90, 10)]


def test_scaling_by_the_ideal_counts_relative_distances():
    # Cost varies by 2% of its best and emissions by 800%, though each spans its own range.
    instance = sources((100, 9), (102, 1))
    assert compromise(instance, 2, 1, method="lp_metric") == (1000, 90)
    assert compromise(instance, 2, 1, method="lp_metric", options={"scale": "ideal"}) == (1020, 10)


@pytest.mark.parametrize("scale", ["range", "ideal"])
def test_ideals_may_be_zero_or_negative(scale):
    instance = sources((5, 8), (6, 1), (13, 0))
    assert compromise(instance, 1, 1, "profit", method="lp_metric", options={"scale": scale}) == (-60, 10)


def test_without_weights_the_weighted_sum_finds_every_corner():
    front = solve_body({"instance": BENT, "method": "weighted"})
    assert (front.outcome, points_of(front)) == ("optimal", [(10, 90), (20, 20), (90, 10)])


@pytest.mark.parametrize("objectives", [["cost", "emissions"], ["cost", "emissions", "m0"]])
def test_without_weights_the_largest_distance_spreads_out(objectives):
    instance = sources((1, 1, 0), (1, 0, 1), (0, 1, 1))
    front = solve_body({"instance": instance, "objectives": objectives, "points": 7, **LARGEST})
    assert (front.outcome, len(front.solutions)) == ("optimal", 7)
