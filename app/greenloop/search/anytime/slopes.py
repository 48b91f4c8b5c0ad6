"""Weightings of the objectives that aim at a part of the front."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.goal import Goal
from greenloop.search.points import spans

TIE_BREAK = 1e-5


def weighted(weights: Floats) -> Goal:
    return Goal(weights, np.full(len(weights), np.inf))


def towards_end(objective: int, points: Floats) -> Floats:
    """The other objectives only break ties."""
    size = np.abs(points).max(axis=0, initial=1)
    weights = TIE_BREAK * size[objective] / size * bool(len(points))
    weights[objective] = 1
    return weights


def across(one: Floats, other: Floats) -> Floats:
    """With two objectives: the weights under which two plans are equally good."""
    rise = np.abs(one - other)
    return np.array([1, rise[0] / rise[1]])


def around(index: int, points: Floats) -> Floats:
    """Weights under which a plan of the front is about the best."""
    if (best := np.flatnonzero(points.argmin(axis=0) == index)).size:
        return towards_end(int(best[0]), points)
    if points.shape[1] == 2:
        return across(points[index - 1], points[index + 1])
    span = spans(points)
    weights = 1 / (points[index] - points.min(axis=0) + 0.05 * span)
    return weights / weights[0]


def along(index: int, points: Floats) -> Floats:
    """Like `around`, but a bound under them always says something of the first objective."""
    if points.shape[1] == 2 and index == len(points) - 1 > 0:
        return across(points[index - 1], points[index]) * [1, 2]
    return around(index, points)
