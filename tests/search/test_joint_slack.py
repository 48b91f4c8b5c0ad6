"""`DualBounds.joint_slack`, against hand-worked numbers and against brute force on sets of points."""

import numpy as np
import pytest

from greenloop.search.core.dual_bounds import DualBounds

INF = np.inf


def slack_of(point, *rows, size=None):
    """Each row is weights, caps and a bound. A maximised objective is negated, as in a search."""
    point, bounds = np.array(point, float), DualBounds(len(point))
    for weights, caps, bound in rows:
        assert bounds.add(np.array(weights, float), np.array(caps, float), bound)
    return bounds.joint_slack(point, np.abs(point) if size is None else np.array(size, float))


@pytest.mark.parametrize(
    ("point", "rows", "slack"),
    [
        pytest.param((100, 50), [], INF, id="no bound"),
        pytest.param((100, 50), [((1, 0), (INF, INF), 60)], 40 / 100, id="first objective"),
        pytest.param((100, 50), [((1, 0), (INF, INF), 60), ((0, 1), (INF, INF), 49)], 1 / 50, id="flat tail"),
        pytest.param((100, 50), [((1, 2), (INF, INF), 180)], 20 / 200, id="weighted sum"),
        pytest.param((100, 50), [((1, 0), (INF, 60), 90)], 10 / 100, id="within the cap"),
        pytest.param((100, 50), [((1, 0), (INF, 40), 130)], 10 / 50, id="the cap decides"),
        pytest.param((100, 50), [((1, 0), (INF, 45), 70)], 30 / 100, id="the bound beyond a cap decides"),
        pytest.param((100, 50, 10), [((1, 0, 0), (INF, 45, 7), 100)], 3 / 10, id="the farthest cap decides"),
        pytest.param((-200, 50), [((1, 0), (INF, INF), -230)], 30 / 200, id="maximised"),
        pytest.param((-200, 50), [((1, 4), (INF, INF), -40)], 40 / 400, id="a sum that cancels"),
        pytest.param((100, -20), [((1, 0), (INF, -25), 100)], 5 / 20, id="cap on a maximised objective"),
    ],
)
def test_hand_worked_slacks(point, rows, slack):
    assert slack_of(point, *rows) == pytest.approx(slack)


def test_a_value_of_zero_is_measured_by_the_size_given():
    assert slack_of((0, 50), ((1, 0), (INF, INF), -3), size=(0.5, 50)) == pytest.approx(3 / 0.5)
    assert slack_of((100, 0), ((1, 0), (INF, -2), 100), size=(100, 0.5)) == pytest.approx(2 / 0.5)
    assert slack_of((100, 0), ((0, 1), (INF, INF), 0), size=(100, 0.5)) == 0


def random_points(draw, count):
    """Whole multiples of each objective's unit, with ties and zeros. Some objectives are maximised."""
    units = 10.0 ** draw.integers(-2, 4, count)
    points = draw.integers(0, 12, (30, count)) * draw.choice([-1, 1], count) * units
    return points, np.where(points != 0, np.abs(points), units), units


def tightest_row(points, weights, caps):
    return weights, caps, (points[(points <= caps).all(axis=1)] @ weights).min(initial=INF)


def true_slack(points, point, size):
    return ((point - points) / size).min(axis=1).max()


def least_excluded_share(point, size, rows):
    """By bisection: the least s at which some row denies that a plan lies at `point - s × size`."""
    low, high = -1e3, 1e3
    for _ in range(50):
        share = (low + high) / 2
        target = point - share * size
        is_excluded = any(
            (target <= caps).all() and weights @ target < bound for weights, caps, bound in rows
        )
        low, high = (low, share) if is_excluded else (share, high)
    return high


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_true_bounds_rule_out_no_point_and_are_used_in_full(seed, count):
    draw = np.random.default_rng([seed, count])
    points, sizes, units = random_points(draw, count)
    rows = []
    for k in range(8):
        weights = (np.eye(count)[k % count] + draw.random(count) * (draw.random(count) < 0.5)) / units
        caps = np.where(draw.random(count) < 0.5, INF, draw.choice(points))
        rows.append(tightest_row(points, weights, caps))
    for point, size in zip(points, sizes, strict=True):
        slack = slack_of(point, *rows, size=size)
        assert slack >= true_slack(points, point, size) - 1e-12
        assert slack == pytest.approx(least_excluded_share(point, size, rows), abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_of_a_complete_front_give_the_true_slack(seed):
    points, sizes, units = random_points(np.random.default_rng(seed), 2)
    caps = [INF, *(np.unique(points[:, 1]) - 1e-7 * units[1])]
    rows = [tightest_row(points, np.array([1, 0]), np.array([INF, cap])) for cap in caps]
    rows.append(tightest_row(points, np.array([0, 1]), np.full(2, INF)))
    for point, size in zip(points, sizes, strict=True):
        assert slack_of(point, *rows, size=size) == pytest.approx(true_slack(points, point, size), abs=1e-6)
