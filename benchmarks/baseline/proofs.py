"""What a list of solves says about a plan."""

import math

from benchmarks.baseline.persistent import Point, Solve

SLACK = 1e-7
"""Relative. Values this close count as equal."""


def loosened(value: float) -> float:
    return value + SLACK * max(1, abs(value))


def is_within(point: Point, caps: Point) -> bool:
    return all(value <= loosened(cap) for value, cap in zip(point, caps, strict=True))


def weighted(weights: Point, point: Point) -> float:
    return sum(weight * value for weight, value in zip(weights, point, strict=True))


def efficient(points: list[Point]) -> list[Point]:
    """Without repeats and dominated points, the best on the first objective first."""
    kept: list[Point] = []
    for point in sorted(points):
        if not any(is_within(other, point) for other in kept):
            kept = [other for other in kept if not is_within(point, other)] + [point]
    return kept


def proven_gap(point: Point, solves: list[Solve]) -> float | None:
    """How much the first objective could still improve with no other getting worse, relative to its size."""
    room = min(
        (
            (weighted(solve.weights, point) - solve.bound) / solve.weights[0]
            for solve in solves
            if solve.weights[0] and math.isfinite(solve.bound) and is_within(point, solve.caps)
        ),
        default=math.inf,
    )
    return None if room == math.inf else max(0, room) / max(1, abs(point[0]))
