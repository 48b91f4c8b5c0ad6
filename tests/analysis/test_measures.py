"""Indicators and TOPSIS against worked arithmetic."""

from math import hypot, log, sqrt

import numpy as np
import pytest

from greenloop.analysis.fronts.indicators import indicators
from greenloop.analysis.fronts.ranking import closeness, entropy_weights

FRONT = np.array([[100.0, 50], [120, 30], [200, 10]])
"""Normalised, these are (0, 1), (0.2, 0.5) and (1, 0)."""


def test_indicators():
    # The nearest neighbours lie at 0.7, 0.7 and 1.3, whose mean is 0.9.
    assert indicators(FRONT) == pytest.approx(
        {
            "count": 3,
            "hypervolume": 1.1 * 0.1 + 0.9 * 0.5 + 0.1 * 0.5,
            "spread": hypot(100, 40),
            "spacing": sqrt((0.2**2 + 0.2**2 + 0.4**2) / 2),
            "mean_ideal_distance": (1 + hypot(0.2, 0.5) + 1) / 3,
        }
    )


@pytest.mark.parametrize("objectives", [1, 2, 5])
def test_a_front_of_one_plan(objectives):
    plan = np.full((1, objectives), -7.0)
    expected = {
        "count": 1,
        "hypervolume": 1.1**objectives,
        "spread": 0,
        "spacing": 0,
        "mean_ideal_distance": 0,
    }
    assert indicators(plan) == pytest.approx(expected)
    assert closeness(plan).tolist() == [1]


def test_entropy_weights():
    def diversity(*merits):
        return 1 + sum(m / sum(merits) * log(m / sum(merits)) for m in merits) / log(3)

    first, second = diversity(1, 0.8), diversity(0.5, 1)
    with_a_constant = np.column_stack([FRONT, [4, 4, 4]])
    assert entropy_weights(with_a_constant) == pytest.approx(np.array([first, second, 0]) / (first + second))


def test_closeness():
    to_best, to_worst = hypot(0.15, 0.125), hypot(0.6, 0.125)
    assert closeness(FRONT, np.array([0.75, 0.25])) == pytest.approx(
        [0.75, to_worst / (to_best + to_worst), 0.25]
    )


@pytest.mark.parametrize(("weights", "choice"), [([1, 0], 0), ([1, 1], 1), ([1, 9], 2)])
def test_weights_move_the_choice(weights, choice):
    assert closeness(FRONT, np.array(weights)).argmax() == choice
