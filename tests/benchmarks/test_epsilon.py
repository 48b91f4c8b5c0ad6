import math
import time

import pytest

from benchmarks.baseline.epsilon import EpsilonSearch, grid
from benchmarks.baseline.persistent import PersistentModel, Solve
from benchmarks.baseline.proofs import efficient, proven_gap
from tests.networks import one_lane, sources


def search(network, points=5):
    model = PersistentModel(network, ["cost", "emissions"])
    method = EpsilonSearch(model, points, gap=0, deadline=time.monotonic() + 600, threads=1)
    return method.run(lambda _: None), method.front()


def test_the_front_is_even_and_its_ends_waste_nothing():
    outcome, plans = search(sources((2, 9), (2, 5), (6, 1), (8, 1)))
    assert outcome == "optimal"
    expected = [(20, 50), (30, 40), (40, 30), (50, 20), (60, 10)]
    assert [plan.point for plan in plans] == [pytest.approx(point, abs=1e-3) for point in expected]
    assert max(plan.gap for plan in plans) < 1e-5


def test_an_infeasible_network_has_no_front():
    assert search(one_lane(supplies=[{"site": "works", "item": "a", "capacity": 9}])) == ("infeasible", [])


def test_coinciding_ends_need_no_grid():
    assert grid([(1, 2), (1, 2)], 18) == []


def test_repeated_and_dominated_points_are_dropped():
    assert efficient([(3, 1), (1, 4), (1, 4), (1 + 1e-9, 3), (4, 1)]) == [(1 + 1e-9, 3), (3, 1)]


def test_a_gap_comes_from_the_strongest_bound_that_covers_the_plan():
    def proof(weights, cap, bound):
        return Solve(weights, (math.inf, cap), None, bound, is_finished=False, design=[])

    solves = [proof((1, 0), math.inf, 50), proof((1, 0.5), 10, 95), proof((1, 0), 9, 99)]
    assert proven_gap((100, 10), solves) == pytest.approx((100 + 0.5 * 10 - 95) / 100)
    assert proven_gap((100, 10), [proof((0, 1), math.inf, 10)]) is None
