"""The comparison of methods against worked arithmetic."""

from dataclasses import asdict
from math import hypot, log, sqrt

import numpy as np
import pytest

from greenloop.analysis.fronts.comparison import Run, compare

WHOLE = [[100, 50], [120, 30], [200, 10]]
"""On its own scale (0, 1), (0.2, 0.5) and (1, 0), with a hypervolume of 0.11 + 0.45 + 0.05 = 0.61."""
POOR = [[110, 50], [150, 30], [200, 20]]
"""On that scale (0.1, 1), (0.5, 0.5) and (1, 0.25)."""


def run(method, points, seconds=10, seed=1):
    return Run(method, seed, np.array(points, dtype=float), seconds)


def order(comparison):
    return [(each.method, each.rank) for each in comparison.ranking]


def test_the_joint_front_holds_each_non_dominated_plan_once():
    runs = [run("a", WHOLE[1:]), run("b", POOR), run("c", [[100, 50], [120 - 1e-9, 30 + 1e-9]])]
    assert np.array(compare(runs).joint_front) == pytest.approx(np.array(WHOLE))


def test_a_run_is_measured_on_the_scale_of_the_joint_front():
    whole, poor = (asdict(each) for each in compare([run("a", WHOLE), run("b", POOR, 7)]).scores)
    assert (whole["hypervolume_share"], whole["igd"], whole["rpd"]) == (1, 0, [0, 0])
    assert poor.pop("rpd") == pytest.approx([100 * (110 - 100) / 100, 100 * (20 - 10) / 10])
    # The nearest neighbours lie at 0.9, 0.75 and 0.75, whose mean is 0.8.
    assert poor == pytest.approx(
        {
            "count": 3,
            "hypervolume_share": (1.0 * 0.1 + 0.6 * 0.5 + 0.1 * 0.25) / 0.61,
            "spread": hypot(0.9, 0.75),
            "spacing": sqrt((0.1**2 + 0.05**2 + 0.05**2) / 2),
            "mean_ideal_distance": (hypot(0.1, 1) + hypot(0.5, 0.5) + hypot(1, 0.25)) / 3,
            "igd": (0.1 + 0.3 + 0.25) / 3,
            "seconds": 7,
        }
    )


@pytest.mark.parametrize(
    ("best", "found", "percent"),
    [(200, 250, 25), (-200, -150, 25), (-200, 100, 150), (0, 0, 0), (0, 1e-9, 0), (0, 5, None)],
    ids=["a cost", "a profit", "a loss for a profit", "both 0", "0 but for rounding", "a best of 0"],
)
def test_rpd(best, found, percent):
    assert compare([run("a", [[best]]), run("b", [[found]]), run("c", [[300]])]).scores[1].rpd == [percent]


def test_a_missed_best_of_zero_is_not_averaged_away():
    (standing,) = compare([run("a", [[0, 10]]), run("a", [[5, 11]], seed=2)]).ranking
    assert standing.means.rpd == [None, 5]


def test_one_objective_is_measured_relative_to_its_best():
    comparison = compare([run("dear", [[220]]), run("cheap", [[200]])])
    dear = comparison.scores[0]
    assert (dear.hypervolume_share, dear.igd, dear.mean_ideal_distance) == pytest.approx((1 / 1.1, 0.1, 0.1))
    assert (dear.spread, dear.spacing) == (0, None)
    assert order(comparison) == [("cheap", 1), ("dear", 2)]


def test_plans_worse_than_the_joint_fronts_worst_add_no_spread():
    comparison = compare([run("whole", WHOLE), run("wild", [[150, 900], [900, 30]])])
    assert comparison.scores[1].spread == pytest.approx(hypot(1 - 0.5, 1 - 0.5))


def test_one_plan_gets_no_credit_for_even_spacing():
    comparison = compare([run("lone", WHOLE[1:2]), run("whole", WHOLE)])
    assert comparison.scores[0].spacing is None
    assert order(comparison) == [("whole", 1), ("lone", 2)]


def test_a_run_with_no_plan_lowers_the_means_of_count_and_share():
    (standing,) = compare([run("a", WHOLE, 10), run("a", [], 20, seed=2)]).ranking
    means = standing.means
    assert (standing.runs, standing.runs_with_plans) == (2, 1)
    assert (means.count, means.hypervolume_share, means.seconds, means.igd) == (1.5, 0.5, 15, 0)


def test_the_ranking_is_entropy_weighted_topsis():
    comparison = compare([run("dear", [[120]], 10), run("fair", [[110]], 30), run("cheap", [[100]], 30)])
    # Share, distance and IGD each give the merits (0, 0.5, 1), and time gives (1, 0, 0), whose entropy is 0.
    diversity = 1 + (log(1 / 3) / 3 + log(2 / 3) * 2 / 3) / log(3)
    quality, time = diversity / (3 * diversity + 1), 1 / (3 * diversity + 1)
    assert comparison.weights == pytest.approx(
        dict.fromkeys(("count", "spread", "spacing"), 0)
        | dict.fromkeys(("hypervolume_share", "mean_ideal_distance", "igd"), quality)
        | {"seconds": time}
    )
    full, half = sqrt(3) * quality, sqrt(3) * quality / 2
    assert {each.method: each.closeness for each in comparison.ranking} == pytest.approx(
        {
            "dear": time / (full + time),
            "cheap": full / (time + full),
            "fair": half / (hypot(half, time) + half),
        }
    )
    assert order(comparison) == [("dear", 1), ("cheap", 2), ("fair", 3)]


def test_negligible_differences_decide_nothing():
    comparison = compare([run("a", [[100]], 20.3), run("b", [[100.001]], 20)])
    assert order(comparison) == [("a", 1), ("b", 1)]


def test_a_method_that_found_nothing_ranks_last_however_quick():
    comparison = compare([run("idle", [], 0.1), run("poor", POOR, 60), run("whole", WHOLE, 60)])
    assert order(comparison) == [("whole", 1), ("poor", 2), ("idle", 3)]
    assert comparison.ranking[-1].closeness is None


def test_no_method_wins_where_none_found_a_plan():
    comparison = compare([run("a", []), run("b", [])])
    assert (comparison.joint_front, order(comparison)) == ([], [("a", None), ("b", None)])
