"""What it costs to emit less along a front. Less is better in both `cost` and `emissions`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from greenloop.search.points import noise, non_dominated, units_of

Point = tuple[float, float]
"""Cost, then emissions."""

_ROUNDING = 1e-9


@dataclass(frozen=True)
class CurvePoint:
    """One plan's place on the way from the cheapest to the cleanest."""

    plan: int
    abated: float | None
    """The emissions avoided since the rung before. None for the cheapest plan, and for a beaten one."""
    marginal_cost: float | None
    prices: tuple[float, float | None] | None
    """From which price to which, or to no end, no plan has less cost + price × emissions."""
    is_beaten: bool
    """Another plan is at least as good in both, and better in one."""


def abatement_curve(points: Sequence[Point]) -> list[CurvePoint]:
    """The cheapest plan first. Plans with equal values share their rung's figures."""
    costs, emissions = (_levelled([point[axis] for point in points]) for axis in (0, 1))
    points = list(zip(costs, emissions, strict=True))
    values = np.reshape(points, (-1, 2))
    front = [points[k] for k in non_dominated(values / units_of(values))]
    steps = {after: (before[1] - after[1], _slope(before, after)) for before, after in pairwise(front)}
    prices = _price_ranges(front)
    rungs = []
    for point, plan in sorted((point, plan) for plan, point in enumerate(points)):
        abated, marginal_cost = steps.get(point, (None, None))
        is_beaten = abated is None and point != front[0]
        rungs.append(CurvePoint(plan, abated, marginal_cost, prices.get(point), is_beaten))
    return rungs


def _levelled(values: list[float]) -> list[float]:
    """Values that differ only by a solver's noise become one, or that noise would be given a price."""
    levels, level, unit = {}, -np.inf, units_of(np.array([0, *values]))
    for value in sorted(values):
        level = levels[value] = value if value - level > unit * noise(value / unit) else level
    return [levels[value] for value in values]


def _slope(dirtier: Point, cleaner: Point) -> float:
    """The price at which the two are equally good."""
    return (cleaner[0] - dirtier[0]) / (dirtier[1] - cleaner[1])


def _price_ranges(front: list[Point]) -> dict[Point, tuple[float, float | None]]:
    """A corner of the convex hull is best between its edges' slopes. A plan on an edge only ties."""
    corners = _corners(front)
    slopes = [_slope(front[left], front[right]) for left, right in pairwise(corners)]
    ends: list[float | None] = [*slopes, None]
    ranges = {
        front[k]: span for k, span in zip(corners, zip([0.0, *slopes], ends, strict=True), strict=False)
    }
    for (left, right), slope in zip(pairwise(corners), slopes, strict=True):
        tied = (
            point
            for point in front[left + 1 : right]
            if _excess(front[left], point, front[right]) <= _ROUNDING
        )
        ranges |= dict.fromkeys(tied, (slope, slope))
    return ranges


def _corners(front: list[Point]) -> list[int]:
    """Of the lower convex hull, by Andrew's monotone chain."""
    hull: list[int] = []
    for index, point in enumerate(front):
        while len(hull) > 1 and _excess(front[hull[-2]], front[hull[-1]], point) >= -_ROUNDING:
            hull.pop()
        hull.append(index)
    return hull


def _excess(left: Point, middle: Point, right: Point) -> float:
    """How much more the middle plan costs than the line between the others, relative to the costs' size."""
    on_line = left[0] + _slope(left, right) * (left[1] - middle[1])
    return (middle[0] - on_line) / max(abs(left[0]), abs(right[0]))
