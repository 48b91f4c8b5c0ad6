"""The marginal abatement cost curve of a front. Less is better in both cost and emissions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from greenloop.search.points import noise, non_dominated, units_of

Point = tuple[float, float]
"""A plan's cost and emissions."""
_Prices = tuple[float, float | None]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class CurvePoint:
    """One plan on the abatement curve, which runs from the cheapest plan to the cleanest."""

    plan: int
    abated: float | None
    """The emissions avoided since the point before. None for the cheapest plan, and for a dominated one."""
    marginal_cost: float | None
    prices: _Prices | None
    """The range of carbon prices, perhaps open above, in which it has the least cost + price × emissions."""
    is_dominated: bool


def abatement_curve(points: Sequence[Point]) -> list[CurvePoint]:
    """Every plan's point on the curve, the cheapest first. Plans with equal values get equal figures."""
    costs, emissions = (_without_noise([point[axis] for point in points]) for axis in (0, 1))
    points = list(zip(costs, emissions, strict=True))
    values = np.reshape(points, (-1, 2))
    front = [points[k] for k in non_dominated(values / units_of(values))]
    steps = {after: (before[1] - after[1], _slope(before, after)) for before, after in pairwise(front)}
    prices = _price_ranges(front)
    curve = []
    for point, plan in sorted((point, plan) for plan, point in enumerate(points)):
        abated, marginal_cost = steps.get(point, (None, None))
        is_dominated = abated is None and point != front[0]
        curve.append(CurvePoint(plan, abated, marginal_cost, prices.get(point), is_dominated))
    return curve


def _without_noise(values: list[float]) -> list[float]:
    """Makes values equal that differ only by a solver's noise, which would otherwise be given a price."""
    levels, level, unit = {}, -np.inf, units_of(np.array([0, *values]))
    for value in sorted(values):
        level = levels[value] = value if value - level > unit * noise(value / unit) else level
    return [levels[value] for value in values]


def _slope(dirtier: Point, cleaner: Point) -> float:
    """The carbon price at which two plans are equally good."""
    return (cleaner[0] - dirtier[0]) / (dirtier[1] - cleaner[1])


def _price_ranges(front: list[Point]) -> dict[Point, _Prices]:
    """The prices that favour each supported point: between its edges' slopes at a corner of the hull."""
    ranges: dict[Point, _Prices] = {}
    low = 0.0
    for left, right in pairwise(_corners(front)):
        slope = _slope(front[left], front[right])
        ranges[front[left]], low = (low, slope), slope
        for point in front[left + 1 : right]:
            if _excess(front[left], point, front[right]) <= _ROUNDING:  # On the edge, it only ties.
                ranges[point] = (slope, slope)
    return ranges | dict.fromkeys(front[-1:], (low, None))


def _corners(front: list[Point]) -> list[int]:
    """The positions of the corners of the lower convex hull, by Andrew's monotone chain."""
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
